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
//! left. A *round* estimates x by starting a few walks on in-neighbours and seeing which meet.
//!
//! The constants were fitted for precision against time on the graphs of `docs/performance.md`.

use super::pruning::{PendingList, PushSettings};
use crate::base::error::Result;
use crate::base::random::{mix, scale};
use crate::graph::links::{LocatedList, NeighbourLists};

/// The rounds that one query shares out among its visits, at an effort of 1.
const ROUNDS: f64 = 20.0;

/// The walks that start together in a round. Every pair of them is a trial.
const WALKS_PER_ROUND: usize = 8;

/// A round ends once a meeting would be worth less than this share of one at its start.
const MIN_WORTH: f64 = 0.1;

/// One round's estimate of x varies about as much as the mean of this many independent trials.
const TRIALS_PER_ROUND: f64 = 8.0;

/// A node gets one more round for every so many steps at which a walk may stand on it.
const STEPS_PER_EXTRA_ROUND: u8 = 12;

/// A visit's estimate counts the mean of all visits as this many rounds of its own. Nodes that are
/// near each other have much the same x, so this helps those with few rounds or none.
const POOLED_ROUNDS: f64 = 0.5;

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
    /// How much of the answer rests on this visit. Rounds are shared out in proportion to it.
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
    rounds: f64,
}

impl Estimates {
    /// Adds the result of one more round.
    fn add_round(&mut self, estimate: f64) {
        self.merge(Self { sum: estimate, rounds: 1.0 });
    }

    /// Adds other estimates to these.
    fn merge(&mut self, other: Self) {
        self.sum += other.sum;
        self.rounds += other.rounds;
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
    /// The rounds that one query shares out.
    rounds: f64,
    /// The estimates of each visit.
    estimates: Vec<Estimates>,
    by_node: Vec<VisitKey>,
}

impl Diagonal {
    /// Makes empty buffers for queries with these settings.
    pub fn new(settings: PushSettings) -> Self {
        Self {
            decay: settings.decay,
            rounds: ROUNDS * settings.effort,
            estimates: Vec::new(),
            by_node: Vec::new(),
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

        // Where little of the answer rests on sampling, few rounds will do.
        let geometric_mean = sampled_importance.sqrt() * total_importance.sqrt();
        // The floor keeps the quotient finite when nothing needs sampling.
        let rounds_per_importance = self.rounds / geometric_mean.max(f64::MIN_POSITIVE.sqrt());
        let pooled = self.share_out_rounds(visits, rounds_per_importance, inward)?;
        self.add_rounds_for_repeated_visits(visits, inward)?;

        let deviation = self.correct_masses(visits, pooled);
        Ok(if deviation > 0.0 { DEVIATIONS * deviation / total_importance } else { 0.0 })
    }

    /// Gives each visit rounds in proportion to its importance, carrying fractions of a round over
    /// to the next visit. Returns all estimates together.
    fn share_out_rounds(
        &mut self,
        visits: &[Visit],
        rounds_per_importance: f64,
        inward: &mut impl NeighbourLists,
    ) -> Result<Estimates> {
        // Starting from a half rounds the total to the nearest whole number.
        let mut rounds_owed = 0.5;
        let mut pooled = Estimates::default();
        self.estimates.clear();
        for visit in visits {
            if visit.needs_sampling() {
                rounds_owed += visit.importance * rounds_per_importance;
            }
            let mut estimates = Estimates::default();
            while rounds_owed >= 1.0 {
                // The seed depends on nothing else, so the same query always gets the same answer.
                let seed = u64::from(visit.in_list.node) << 32
                    | u64::from(visit.steps_left) << 24
                    | estimates.rounds as u64;
                estimates.add_round(run_round(visit, self.decay, seed, inward)?);
                rounds_owed -= 1.0;
            }
            pooled.merge(estimates);
            self.estimates.push(estimates);
        }
        Ok(pooled)
    }

    /// Lets all visits of one node share some more rounds, if there are many of them.
    ///
    /// On a long walk, slight chances add up where they stay, as in a clique that nothing links to.
    /// The scores of its nodes rest on its x, which is far from the usual one.
    fn add_rounds_for_repeated_visits(
        &mut self,
        visits: &[Visit],
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        if visits.iter().all(|visit| visit.steps_left <= STEPS_PER_EXTRA_ROUND) {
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

        for keys in self.by_node.chunk_by(|one, other| one.node == other.node) {
            let earliest = keys[keys.len() - 1];
            let mut extra = Estimates::default();
            for round in 0..keys.len() / usize::from(STEPS_PER_EXTRA_ROUND) {
                let seed = u64::from(earliest.node) << 32 | round as u64;
                extra.add_round(run_round(
                    &visits[earliest.index as usize],
                    self.decay,
                    seed,
                    inward,
                )?);
            }
            for key in keys {
                self.estimates[key.index as usize].merge(extra);
            }
        }
        Ok(())
    }

    /// Multiplies each mass by its D. Returns the sum over the visits of their importance times the
    /// relative standard deviation of their D.
    fn correct_masses(&self, visits: &mut [Visit], pooled: Estimates) -> f64 {
        let decay = self.decay;
        let usual_x = pooled.sum / pooled.rounds.max(1.0);
        // Counting one meeting more than were seen keeps the deviation above zero when none was.
        let unseen = decay / TRIALS_PER_ROUND / (pooled.rounds + 1.0);
        let round_deviation = (decay * (usual_x + unseen) / TRIALS_PER_ROUND).sqrt();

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
                let Estimates { sum, rounds } = *estimates;
                diagonal -=
                    weight_of_x * (sum + POOLED_ROUNDS * usual_x) / (rounds + POOLED_ROUNDS);
                deviation += visit.importance * weight_of_x * round_deviation
                    / (rounds + 1.0).sqrt()
                    / diagonal;
            }
            visit.mass *= diagonal;
        }
        deviation
    }
}

/// Walks of one round that have met, and now move together.
#[derive(Clone, Copy)]
struct Group {
    node: u32,
    walks: u32,
}

/// The SplitMix64 generator.
struct Rng(u64);

impl Rng {
    /// Returns a uniform number below `count`.
    fn below(&mut self, count: u32) -> u32 {
        /// The generator's increment: 2^64 over the golden ratio.
        const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;
        self.0 = self.0.wrapping_add(INCREMENT);
        scale(mix(self.0), count.into()) as u32
    }
}

/// Estimates x once. It starts walks on different in-neighbours of the visit's node, and returns
/// the mean worth of the first meeting over all pairs of them.
fn run_round(
    visit: &Visit,
    decay: f64,
    seed: u64,
    inward: &mut impl NeighbourLists,
) -> Result<f64> {
    debug_assert!(visit.needs_sampling());
    let mut rng = Rng(mix(seed));
    let walks = WALKS_PER_ROUND.min(visit.in_list.degree as usize);
    let mut groups = [Group { node: 0, walks: 1 }; WALKS_PER_ROUND];
    start_walks(visit.in_list, &mut groups[..walks], &mut rng, inward)?;

    let mut group_count = walks;
    let mut worth = 1.0;
    let mut sum = 0.0;
    // The walks took the first of the steps left by starting on in-neighbours.
    for _ in 1..visit.steps_left {
        if group_count < 2 || worth < MIN_WORTH {
            break;
        }
        worth *= decay;
        // The groups that have moved are written over the front of those that have yet to.
        for index in 0..std::mem::take(&mut group_count) {
            let moving = groups[index];
            let list = inward.locate(moving.node)?;
            if list.degree == 0 {
                continue;
            }
            let node = inward.neighbour_at(list, rng.below(list.degree))?;
            if let Some(met) = groups[..group_count].iter_mut().find(|group| group.node == node) {
                sum += worth * f64::from(moving.walks * met.walks);
                met.walks += moving.walks;
            } else {
                groups[group_count] = Group { node, walks: moving.walks };
                group_count += 1;
            }
        }
    }
    let pairs = walks * (walks - 1) / 2;
    Ok(sum / pairs as f64)
}

/// Puts each group on a different random neighbour of a list, by Floyd's way of sampling without
/// replacement.
#[inline(always)]
fn start_walks(
    list: LocatedList,
    groups: &mut [Group],
    rng: &mut Rng,
    inward: &mut impl NeighbourLists,
) -> Result<()> {
    let mut taken = [u32::MAX; WALKS_PER_ROUND];
    for (walk, last) in (list.degree - groups.len() as u32..list.degree).enumerate() {
        let index = rng.below(last + 1);
        taken[walk] = if taken.contains(&index) { last } else { index };
        groups[walk].node = inward.neighbour_at(list, taken[walk])?;
    }
    Ok(())
}
