//! The diagonal correction, which is the one part of refined SimRank that is sampled.
//!
//! Two walks that stand on a node w may meet again later, and a push would count both meetings.
//! The factor D(w) takes the worth of that away. With d in-links and the decay c,
//!
//! ```text
//! D(w) = 1 − c/d − c · (1 − 1/d) · x
//! ```
//!
//! where x is the mean SimRank of two different in-neighbours of w, within the steps that are left.
//! With weights, 1/d is the chance that two walks take the same in-link, and the mean is by their chances.
//! [Experiments](super::experiments) estimate x. The nodes on which more of the answer rests get more walks.
//! Nodes that are near each other have much the same x, so each node's estimate is drawn towards the
//! *usual* x of all experiments, the more so the fewer walks it had.
//!
//! The constants were chosen on the graphs that `benches/precision.py` tunes on.

use super::back::Visit;
use super::experiments::{Batch, ExperimentPlan, MAX_WALKS, Meetings};
use super::pruning::PushSettings;
use crate::base::error::Result;
use crate::graph::links::{LocatedList, WeightedLists};
use crate::graph::measures::node_table::NodeTable;

/// The walks that one pass shares out, at an effort of 1.
const WALKS: f64 = 40.0;

/// On a long walk, slight chances add up where they stay, as in a clique that nothing links to. The scores of its
/// nodes rest on its x, which is far from the usual one. So a site gets this many more walks for every so many
/// visits.
const EXTRA_WALKS: f64 = 16.0;
const VISITS_PER_EXTRA_WALKS: u32 = 12;

/// No experiment has fewer walks than this.
const MIN_WALKS: f64 = 6.0;

/// An experiment has walks on two in-neighbours however unequal their weights are, so it counts as this broad.
const MIN_BREADTH: f64 = 1.1;

/// Weighted walks crowd together late, after the experiments have ended, so their deviations are this much wider.
const WEIGHTED_WIDENING: f64 = 1.3;

/// Experiments end where all later steps together are worth less than this, at an effort of 1.
const MAX_TAIL_WORTH: f64 = 0.15;

/// The walks of one experiment differ in how often they meet others. This is the variance of that, over
/// the square of x, times four.
const WALK_SPREAD: f64 = 2.0;

/// The variance of x from node to node is taken to be the usual x, times a share of itself and a share of
/// the decay. The second is divided by the node's degree, since a mean over few pairs varies more.
const NODE_SPREAD: f64 = 0.5;
const FEW_PAIRS_SPREAD: f64 = 0.7;

/// A site whose own estimate is far from the usual x gets this share of the squared distance as that variance.
const OUTLIER_SPREAD: f64 = 0.5;

/// A node that the query's walk visits, and whose x may be above zero.
#[derive(Clone, Copy)]
struct Site {
    in_list: LocatedList,
    breadth: f64,
    /// The most steps that any of its visits has left.
    steps_left: u8,
    /// The sum of the importance of its visits.
    importance: f64,
    visits: u32,
    sample: Sample,
}

impl Default for Site {
    fn default() -> Self {
        let in_list = LocatedList::empty(0);
        Self {
            in_list,
            breadth: 0.0,
            steps_left: 0,
            importance: 0.0,
            visits: 0,
            sample: Sample::default(),
        }
    }
}

/// The experiments of one site.
#[derive(Clone, Copy, Default)]
struct Sample {
    /// Its row in the table of estimates. Row 0 is that of the usual x, and so that of a site without walks.
    row: usize,
    walks: f64,
    pairs: f64,
}

/// An estimate of x, with its variance.
#[derive(Clone, Copy)]
struct Estimate {
    x: f64,
    variance: f64,
}

/// Samples the diagonal, and keeps its buffers from query to query.
#[derive(Default)]
pub struct Diagonal {
    sites: NodeTable<Site>,
    /// Rows of `steps` + 1 values: x if the in-neighbours' walks have 0, 1, 2 and so on steps left.
    estimates: Vec<f64>,
    steps: usize,
    /// The walks and the pairs of all experiments.
    pooled: Sample,
    /// For each row, the walks that its site has.
    walks_by_row: Vec<f64>,
    batch: Batch,
}

impl Diagonal {
    /// Multiplies the mass of each visit by its D, and sets its deviation.
    pub fn apply(
        &mut self,
        visits: &mut [Visit],
        settings: PushSettings,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        let sampled_share = self.gather_sites(visits);
        // Where little of the answer rests on sampling, few walks will do.
        self.run_experiments(WALKS * settings.sampling * sampled_share.sqrt(), settings, inward)?;
        self.add_up_steps(settings.decay);
        visits.iter_mut().for_each(|visit| self.correct(visit, settings));
        Ok(())
    }

    /// Returns the usual x of the last [`Self::apply`], for walks that have all their steps left.
    pub fn usual_x(&self) -> f64 {
        self.estimates[self.steps]
    }

    /// Returns the walks of the last [`Self::apply`].
    pub fn walks(&self) -> f64 {
        self.pooled.walks
    }

    /// Replaces `sites` by those of the visits. Returns the share of all importance that they have.
    fn gather_sites(&mut self, visits: &[Visit]) -> f64 {
        self.sites.clear();
        let mut total = 0.0;
        let mut sampled = 0.0;
        for visit in visits {
            total += visit.importance;
            if visit.needs_sampling() {
                let site = self.sites.get_or_insert(visit.in_list.node);
                site.in_list = visit.in_list;
                site.breadth = visit.breadth;
                site.steps_left = site.steps_left.max(visit.steps_left);
                site.importance += visit.importance;
                site.visits += 1;
                sampled += visit.importance;
            }
        }
        if sampled > 0.0 { sampled / total } else { 0.0 }
    }

    /// Shares about so many walks out among the sites, and fills `estimates` with the chance of a first
    /// meeting at each step.
    fn run_experiments(
        &mut self,
        all_walks: f64,
        settings: PushSettings,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        let PushSettings { decay, length, sampling, .. } = settings;
        let min_worth = MAX_TAIL_WORTH * (1.0 - decay) / sampling / decay;
        self.steps = (min_worth.log(decay).ceil().max(1.0) as usize).min(length.into());
        let width = self.steps + 1;
        self.plan_samples(all_walks);
        self.estimates.clear();
        self.estimates.resize(self.walks_by_row.len() * width, 0.0);

        let Self { sites, estimates, steps, walks_by_row, batch, .. } = self;
        let mut note = |Meetings { label: row, walks, steps_done, share }| {
            for row in [row, 0] {
                estimates[row * width + steps_done + 1] += share * walks as f64 / walks_by_row[row];
            }
        };
        batch.start(decay, settings.is_weighted);
        for Site { in_list, steps_left, sample, .. } in
            sites.entries().iter().map(|site| site.value)
        {
            let walks = sample.walks as usize;
            let experiments = walks.div_ceil(MAX_WALKS);
            for number in 0..experiments {
                let plan = ExperimentPlan {
                    label: sample.row,
                    in_list,
                    walks: (walks + number) / experiments,
                    steps: usize::from(steps_left - 1).min(*steps),
                    // The seed depends on nothing else, so the same query always gets the same answer.
                    seed: u64::from(in_list.node) << 32 | number as u64,
                };
                batch.add(plan, inward, &mut note)?;
            }
        }
        batch.finish(inward, &mut note)
    }

    /// Gives each site walks by its importance, and a row. A site whose part is too small for an experiment passes it on,
    /// until one of those has enough.
    fn plan_samples(&mut self, all_walks: f64) {
        let importance: f64 = self.sites.entries().iter().map(|site| site.value.importance).sum();
        self.pooled = Sample::default();
        self.walks_by_row.clear();
        self.walks_by_row.push(0.0);

        // Starting from a half rounds to the nearest whole experiment.
        let mut walks_owed = MIN_WALKS / 2.0;
        for site in self.sites.values_mut().filter(|site| site.importance > 0.0) {
            walks_owed += all_walks * (site.importance / importance);
            walks_owed += EXTRA_WALKS * f64::from(site.visits / VISITS_PER_EXTRA_WALKS);
            if walks_owed >= MIN_WALKS {
                let walks = walks_owed.floor();
                walks_owed -= walks;
                let per_experiment = walks / (walks / MAX_WALKS as f64).ceil();
                let starts = per_experiment.min(site.breadth.max(MIN_BREADTH));
                let pairs = walks * per_experiment * (1.0 - 1.0 / starts) / 2.0;
                site.sample = Sample { row: self.walks_by_row.len(), walks, pairs };
                self.walks_by_row.push(walks);
                self.pooled.walks += walks;
                self.pooled.pairs += pairs;
            }
        }
        self.walks_by_row[0] = self.pooled.walks;
    }

    /// Turns the chances in `estimates` into the worth of all meetings up to each step.
    fn add_up_steps(&mut self, decay: f64) {
        for row in self.estimates.chunks_mut(self.steps + 1) {
            let mut worth = 1.0;
            let mut sum = 0.0;
            for value in row {
                sum += worth * *value;
                *value = sum;
                worth *= decay;
            }
        }
    }

    /// Multiplies a visit's mass by its D, and sets its deviation.
    #[inline(always)]
    fn correct(&self, visit: &mut Visit, settings: PushSettings) {
        let decay = settings.decay;
        let widening = if settings.is_weighted { WEIGHTED_WIDENING } else { 1.0 };
        // Walks that cannot move cannot meet again, so D is 1.
        if visit.in_list.degree == 0 || visit.steps_left == 0 {
            return;
        }
        let degree = visit.breadth;
        let mut diagonal = 1.0 - decay / degree;
        if visit.needs_sampling() {
            let Estimate { x, variance } = self.estimate(visit, decay);
            let weight_of_x = decay * (1.0 - 1.0 / degree);
            diagonal -= weight_of_x * x;
            visit.deviation = visit.mass * weight_of_x * variance.sqrt() * widening;
        }
        visit.mass *= diagonal;
    }

    /// Combines the usual x with that of a visit's own site, each by the inverse of its variance.
    #[inline(always)]
    fn estimate(&self, visit: &Visit, decay: f64) -> Estimate {
        let steps = usize::from(visit.steps_left - 1).min(self.steps);
        let usual = self.estimates[steps];
        // Counting one meeting more than were seen keeps the variances above zero when none was.
        let typical = usual + decay / (self.pooled.pairs + 1.0);
        let few_pairs = FEW_PAIRS_SPREAD * decay / visit.breadth;
        let between_nodes = typical * (NODE_SPREAD * typical + few_pairs);

        let site = self.sites.get(visit.in_list.node);
        let Sample { row, walks, pairs } = site.map_or(Sample::default(), |site| site.sample);
        if row == 0 {
            return Estimate { x: usual, variance: between_nodes };
        }
        let own = self.estimates[row * (self.steps + 1) + steps];
        let size = own.midpoint(typical);
        let between_nodes = between_nodes.max(OUTLIER_SPREAD * (own - usual).powi(2));
        let of_own = size * (decay / pairs + WALK_SPREAD * size / walks);
        let trust = between_nodes / (between_nodes + of_own);
        Estimate { x: usual + trust * (own - usual), variance: trust * of_own }
    }
}
