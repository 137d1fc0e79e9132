//! The first two steps of PSimRank for one pair, from the stored links.
//!
//! The *coefficient* of two nodes is the Jaccard coefficient of their in-neighbours: the number
//! that both have, over the number that either has. Two walks meet at the first step with that
//! chance. They meet at the second with the mean coefficient of the pairs of nodes that they can
//! move to. A few of those coefficients say more about that mean than many samples that either meet
//! or do not.
//!
//! Work is counted in arcs. The bounds are rules of thumb for an effort of 1, which
//! `docs/measures.md` states.

use crate::base::error::Result;
use crate::base::random::{mix, scale};
use crate::graph::links::upcoming::Upcoming;
use crate::graph::links::{NeighbourLists, Part};
use crate::names::order::Place;

/// The arcs that the first step of a query may follow.
pub const FIRST_STEP_WORK: f64 = 80_000.0;

/// The arcs that the second step of one pair may follow.
const SECOND_STEP_WORK: f64 = 8000.0;

/// The pairs of in-neighbours that the second step of one pair tries.
const SECOND_STEP_TRIALS: f64 = 32.0;

/// A 95% interval reaches about this many standard deviations to either side.
const DEVIATIONS: f64 = 2.0;

/// The error allows for one value of this size that no trial has come across.
const UNSEEN_VALUE: f64 = 0.25;

/// The chance that two walks first meet at the second step.
#[derive(Clone, Copy, Default)]
pub struct SecondStep {
    pub chance: f64,
    /// The half-width of a 95% interval.
    pub error: f64,
}

/// The sizes of the intersection and the union of two sets of in-neighbours.
#[derive(Clone, Copy)]
struct SetSizes {
    shared: f64,
    /// It is at least 1, so that it can divide.
    union: f64,
}

/// The in-neighbours of two nodes, each in rising order.
#[derive(Default)]
struct ListPair {
    left: Vec<u32>,
    right: Vec<u32>,
}

impl ListPair {
    /// Reads the in-neighbours of two nodes and compares them, at the cost of their degrees.
    /// Returns `None` if that is more than the work left.
    fn compare(
        &mut self,
        [left, right]: [u32; 2],
        work_left: &mut f64,
        inward: &mut impl NeighbourLists,
    ) -> Result<Option<SetSizes>> {
        let degrees = f64::from(inward.degree(left)?) + f64::from(inward.degree(right)?);
        *work_left -= degrees;
        if *work_left < 0.0 {
            return Ok(None);
        }
        for (node, list) in [(left, &mut self.left), (right, &mut self.right)] {
            list.clear();
            inward.each_neighbour(node, |source| list.push(source))?;
        }
        let shared = f64::from(count_shared(&self.left, &self.right));
        Ok(Some(SetSizes { shared, union: (degrees - shared).max(1.0) }))
    }

    /// Returns how likely two coupled walks are to move to the different nodes `left` and `right`.
    /// The unit is one over the number of pairs times the size of the union.
    ///
    /// The walks part if the first node of the union is in one list alone. The walk that has it
    /// goes there, and the other to any node of its own list.
    fn ways_to_part(&self, left: u32, right: u32) -> usize {
        let left_comes_first =
            if self.right.binary_search(&left).is_ok() { 0 } else { self.left.len() };
        let right_comes_first =
            if self.left.binary_search(&right).is_ok() { 0 } else { self.right.len() };
        left_comes_first + right_comes_first
    }
}

/// Counts the numbers that two rising lists have in common, by a merge without branches.
#[inline(always)]
fn count_shared(left: &[u32], right: &[u32]) -> u32 {
    let mut left_index = 0;
    let mut right_index = 0;
    let mut shared = 0;
    while let Some(one) = left.get(left_index)
        && let Some(other) = right.get(right_index)
    {
        shared += u32::from(one == other);
        left_index += usize::from(one <= other);
        right_index += usize::from(other <= one);
    }
    shared
}

/// Compares in-neighbours, and keeps its buffers from query to query.
#[derive(Default)]
pub struct Overlap {
    effort: f64,
    /// The in-neighbours of a pair of nodes.
    first_lists: ListPair,
    /// The in-neighbours of one in-neighbour of each.
    second_lists: ListPair,
    upcoming: Upcoming,
}

impl Overlap {
    /// Makes empty buffers for queries with this effort.
    pub fn new(effort: f64) -> Self {
        Self { effort, ..Self::default() }
    }

    /// Returns the Jaccard coefficient of two nodes, or `None` if that is too much work.
    pub fn first_step(
        &mut self,
        one: Place,
        other: Place,
        inward: &mut impl NeighbourLists,
    ) -> Result<Option<f64>> {
        let mut work_left = FIRST_STEP_WORK * self.effort;
        inward.fetch([one.0, other.0].into_iter(), Part::Lists);
        let sizes = self.first_lists.compare([one.0, other.0], &mut work_left, inward)?;
        Ok(sizes.map(|sizes| sizes.shared / sizes.union))
    }

    /// Fetches what [`Self::second_step`] will read for `one` and each of `others`: their own lists in
    /// one round, and those of the trials in another.
    pub fn fetch_second_steps(
        &mut self,
        one: Place,
        others: impl Iterator<Item = Place> + Clone,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        inward.fetch(others.clone().map(|other| other.0), Part::Lists);
        self.upcoming.fetch(inward, |inward, add| {
            for other in others {
                let nodes = [one.min(other).0, one.max(other).0];
                let left = inward.locate(nodes[0])?;
                let right = inward.locate(nodes[1])?;
                if f64::from(left.degree) + f64::from(right.degree) > SECOND_STEP_WORK * self.effort
                {
                    continue;
                }
                for trial in
                    Trials::new(nodes, left.degree.into(), right.degree.into(), self.effort).iter()
                {
                    add(inward.neighbour_at(left, trial.left_index as u32)?);
                    add(inward.neighbour_at(right, trial.right_index as u32)?);
                }
            }
            Ok(())
        })
    }

    /// Estimates the chance that the walks of two nodes first meet at the second step, or returns
    /// `None` if that is too much work. The order of the nodes does not matter.
    pub fn second_step(
        &mut self,
        one: Place,
        other: Place,
        inward: &mut impl NeighbourLists,
    ) -> Result<Option<SecondStep>> {
        let nodes = [one.min(other).0, one.max(other).0];
        let mut work_left = SECOND_STEP_WORK * self.effort;
        let Some(first_sizes) = self.first_lists.compare(nodes, &mut work_left, inward)? else {
            return Ok(None);
        };
        let lists = &self.first_lists;
        let plan =
            Trials::new(nodes, lists.left.len() as u64, lists.right.len() as u64, self.effort);
        let Trials { pairs, count: trials, .. } = plan;

        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        for Trial { left_index, right_index, stratum_len } in plan.iter() {
            let left = lists.left[left_index];
            let right = lists.right[right_index];

            // This is the chance of moving to these two nodes, times the number of pairs.
            let relative_chance = lists.ways_to_part(left, right) as f64 / first_sizes.union;
            if relative_chance > 0.0 {
                let Some(sizes) =
                    self.second_lists.compare([left, right], &mut work_left, inward)?
                else {
                    return Ok(None);
                };
                // Strata differ by a pair in length, so each counts in proportion to its own.
                let value = relative_chance * sizes.shared / sizes.union
                    * (stratum_len * trials) as f64
                    / pairs as f64;
                sum += value;
                sum_of_squares += value * value;
            }
        }

        // Walks on identical in-neighbours always meet at step 1, so their chance is exactly 0.
        let is_exact = trials == pairs || lists.left == lists.right;
        let trials = trials.max(1) as f64;
        let chance = sum / trials;
        let variance = (sum_of_squares / trials - chance * chance).max(0.0);
        let error = DEVIATIONS * (variance / trials).sqrt() + UNSEEN_VALUE / trials;
        Ok(Some(SecondStep { chance, error: if is_exact { 0.0 } else { error } }))
    }
}

/// The pairs of in-neighbours that the second step of two nodes tries.
///
/// All pairs are numbered and cut into equal *strata*, and one is tried from each. If there are no more
/// pairs than trials, all are tried and the result is exact.
#[derive(Clone, Copy)]
struct Trials {
    right_degree: u64,
    pairs: u64,
    count: u64,
    seed: u64,
}

/// One pair of in-neighbours, by their indexes in the two lists.
struct Trial {
    left_index: usize,
    right_index: usize,
    /// The number of pairs that it stands for.
    stratum_len: u64,
}

impl Trials {
    /// Plans the trials of two nodes with these degrees.
    fn new(nodes: [u32; 2], left_degree: u64, right_degree: u64, effort: f64) -> Self {
        let pairs = left_degree * right_degree;
        let count = pairs.min((SECOND_STEP_TRIALS * effort).ceil() as u64);
        Self {
            right_degree,
            pairs,
            count,
            seed: mix(u64::from(nodes[0]) << 32 | u64::from(nodes[1])),
        }
    }

    /// Yields the trial of each stratum.
    fn iter(self) -> impl Iterator<Item = Trial> {
        (0..self.count).map(move |trial| {
            let stratum_start = share_of(self.pairs, trial, self.count);
            let stratum_len = share_of(self.pairs, trial + 1, self.count) - stratum_start;
            let pair = stratum_start + scale(mix(self.seed ^ trial), stratum_len);
            Trial {
                left_index: (pair / self.right_degree) as usize,
                right_index: (pair % self.right_degree) as usize,
                stratum_len,
            }
        })
    }
}

/// Returns `total` times `numerator` over `denominator`, rounded down, without overflow.
fn share_of(total: u64, numerator: u64, denominator: u64) -> u64 {
    (u128::from(numerator) * u128::from(total) / u128::from(denominator)) as u64
}
