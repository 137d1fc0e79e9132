//! The diagonal correction, which is the one part of refined SimRank that is sampled.
//!
//! Two walks that stand on a node w may meet again later, and a push would count both meetings.
//! The factor D(w) takes the worth of that away. With d in-links and the decay c,
//!
//! ```text
//! D(w) = 1 − c/d − c · (1 − 1/d) · x
//! ```
//!
//! where x is the mean SimRank of two different in-neighbours of w, within the steps that are
//! left. An [experiment](super::experiments) estimates x by starting a few walks on in-neighbours and
//! seeing which meet.
//!
//! The constants were fitted for precision against time on the graphs of `docs/performance.md`.

use super::experiments::Batch;
use super::pruning::{PendingList, PushSettings};
use crate::base::error::Result;
use crate::graph::links::{LocatedList, NeighbourLists};

/// The experiments that one query shares out among its visits, at an effort of 1.
const EXPERIMENTS: f64 = 20.0;

/// One experiment's estimate of x varies about as much as the mean of this many independent trials.
const TRIALS_PER_EXPERIMENT: f64 = 8.0;

/// A node gets one more experiment for every so many steps at which a walk may stand on it.
const STEPS_PER_EXTRA_EXPERIMENT: u8 = 12;

/// A visit's estimate counts the mean of all visits as this many experiments of its own. Nodes that are
/// near each other have much the same x, so this helps those with few experiments or none.
const POOLED_EXPERIMENTS: f64 = 0.5;

/// A 95% interval reaches about this many standard deviations to either side.
const DEVIATIONS: f64 = 2.0;

/// A node on which a walk may stand after some steps.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The node, with its in-links.
    pub in_list: LocatedList,
    /// The steps that the walk may still take.
    pub steps_left: u8,
    /// The decay to the power of the steps taken.
    pub worth: f64,
    /// The chance of standing here, which [`Diagonal::apply`] multiplies by D. For a pair, it is
    /// first replaced by the visit's whole term of the score.
    pub mass: f64,
    /// How much of the answer rests on this visit. Experiments are shared out in proportion to it.
    pub importance: f64,
}

impl Visit {
    /// Describes the in-links of this visit as work that may be pruned.
    pub fn pending_in_list(&self) -> PendingList {
        PendingList { worth: self.worth * self.mass, degree: self.in_list.degree }
    }

    /// Returns whether x can be other than zero: two walks must be able to part, and then to meet.
    fn needs_sampling(&self) -> bool {
        self.in_list.degree > 1 && self.steps_left > 1
    }
}

/// Some estimates of x, added up.
#[derive(Clone, Copy, Default)]
struct Estimates {
    sum: f64,
    experiments: f64,
}

impl Estimates {
    /// Adds the result of one more experiment.
    fn add_experiment(&mut self, estimate: f64) {
        self.merge(Self { sum: estimate, experiments: 1.0 });
    }

    /// Adds other estimates to these.
    fn merge(&mut self, other: Self) {
        self.sum += other.sum;
        self.experiments += other.experiments;
    }
}

/// A visit, in a form that sorts those of one node together with the earliest last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct VisitKey {
    node: u32,
    steps_left: u8,
    /// Its place in the list of visits.
    index: u32,
}

/// Samples the diagonal, and keeps its buffers from query to query.
pub struct Diagonal {
    decay: f64,
    /// The experiments that one query shares out.
    experiments: f64,
    /// The estimates of each visit.
    estimates: Vec<Estimates>,
    by_node: Vec<VisitKey>,
    batch: Batch,
}

impl Diagonal {
    /// Makes empty buffers for queries with these settings.
    pub fn new(settings: PushSettings) -> Self {
        Self {
            decay: settings.decay,
            experiments: EXPERIMENTS * settings.effort,
            estimates: Vec::new(),
            by_node: Vec::new(),
            batch: Batch::new(settings.decay),
        }
    }

    /// Multiplies the mass of each visit by its D. Returns the half-width of a 95% interval for a
    /// score that is made of these visits, as a share of that score.
    pub fn apply(&mut self, visits: &mut [Visit], inward: &mut impl NeighbourLists) -> Result<f64> {
        let importance_where = |needs_sampling: bool| -> f64 {
            let chosen = visits.iter().filter(|visit| visit.needs_sampling() == needs_sampling);
            chosen.map(|visit| visit.importance).sum()
        };
        let sampled_importance = importance_where(true);
        let total_importance = sampled_importance + importance_where(false);

        // Where little of the answer rests on sampling, few experiments will do.
        let geometric_mean = sampled_importance.sqrt() * total_importance.sqrt();
        // The floor keeps the quotient finite when nothing needs sampling.
        let experiments_per_importance =
            self.experiments / geometric_mean.max(f64::MIN_POSITIVE.sqrt());
        self.batch.clear();
        self.estimates.clear();
        self.estimates.resize(visits.len(), Estimates::default());
        let pooled = self.share_out_experiments(visits, experiments_per_importance, inward)?;
        self.add_experiments_for_repeated_visits(visits, inward)?;

        let deviation = self.correct_masses(visits, pooled);
        Ok(if deviation > 0.0 { DEVIATIONS * deviation / total_importance } else { 0.0 })
    }

    /// Gives each visit experiments in proportion to its importance, carrying fractions of an experiment over
    /// to the next visit. Returns all estimates together.
    fn share_out_experiments(
        &mut self,
        visits: &[Visit],
        experiments_per_importance: f64,
        inward: &mut impl NeighbourLists,
    ) -> Result<Estimates> {
        // Starting from a half rounds the total to the nearest whole number.
        let mut experiments_owed = 0.5;
        let Self { batch, estimates, .. } = self;
        let mut note = |index: usize, estimate| estimates[index].add_experiment(estimate);
        for (index, visit) in visits.iter().enumerate() {
            if visit.needs_sampling() {
                experiments_owed += visit.importance * experiments_per_importance;
            }
            let mut experiment = 0;
            while experiments_owed >= 1.0 {
                // The seed depends on nothing else, so the same query always gets the same answer.
                let seed = u64::from(visit.in_list.node) << 32
                    | u64::from(visit.steps_left) << 24
                    | experiment;
                batch.add(index, visit, seed, inward, &mut note)?;
                experiment += 1;
                experiments_owed -= 1.0;
            }
        }
        batch.finish(inward, &mut note)?;

        let mut pooled = Estimates::default();
        estimates.iter().for_each(|&estimates| pooled.merge(estimates));
        Ok(pooled)
    }

    /// Lets all visits of one node share some more experiments, if there are many of them.
    ///
    /// On a long walk, slight chances add up where they stay, as in a clique that nothing links to.
    /// The scores of its nodes rest on its x, which is far from the usual one.
    fn add_experiments_for_repeated_visits(
        &mut self,
        visits: &[Visit],
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        if visits.iter().all(|visit| visit.steps_left <= STEPS_PER_EXTRA_EXPERIMENT) {
            return Ok(());
        }
        self.by_node.clear();
        for (visit, index) in visits.iter().zip(0..) {
            if visit.needs_sampling() {
                self.by_node.push(VisitKey {
                    node: visit.in_list.node,
                    steps_left: visit.steps_left,
                    index,
                });
            }
        }
        self.by_node.sort_unstable();

        let Self { batch, estimates, by_node, .. } = self;
        let mut note = |first_key: usize, estimate| {
            let node = by_node[first_key].node;
            for key in by_node[first_key..].iter().take_while(|key| key.node == node) {
                estimates[key.index as usize].add_experiment(estimate);
            }
        };
        let mut first_key = 0;
        for keys in by_node.chunk_by(|one, other| one.node == other.node) {
            let earliest = keys[keys.len() - 1];
            for experiment in 0..keys.len() / usize::from(STEPS_PER_EXTRA_EXPERIMENT) {
                let seed = u64::from(earliest.node) << 32 | experiment as u64;
                batch.add(first_key, &visits[earliest.index as usize], seed, inward, &mut note)?;
            }
            first_key += keys.len();
        }
        batch.finish(inward, &mut note)
    }

    /// Multiplies each mass by its D. Returns the sum over the visits of their importance times the
    /// relative standard deviation of their D.
    fn correct_masses(&self, visits: &mut [Visit], pooled: Estimates) -> f64 {
        let decay = self.decay;
        let usual_x = pooled.sum / pooled.experiments.max(1.0);
        // Counting one meeting more than were seen keeps the deviation above zero when none was.
        let unseen = decay / TRIALS_PER_EXPERIMENT / (pooled.experiments + 1.0);
        let experiment_deviation = (decay * (usual_x + unseen) / TRIALS_PER_EXPERIMENT).sqrt();

        let mut deviation = 0.0;
        for (visit, estimates) in visits.iter_mut().zip(&self.estimates) {
            // Walks that cannot move cannot meet again, so D is 1.
            if visit.in_list.degree == 0 || visit.steps_left == 0 {
                continue;
            }
            let degree = f64::from(visit.in_list.degree);
            let mut diagonal = 1.0 - decay / degree;
            if visit.needs_sampling() {
                let weight_of_x = decay * (1.0 - 1.0 / degree);
                let Estimates { sum, experiments } = *estimates;
                diagonal -= weight_of_x * (sum + POOLED_EXPERIMENTS * usual_x)
                    / (experiments + POOLED_EXPERIMENTS);
                deviation += visit.importance * weight_of_x * experiment_deviation
                    / (experiments + 1.0).sqrt()
                    / diagonal;
            }
            visit.mass *= diagonal;
        }
        deviation
    }
}
