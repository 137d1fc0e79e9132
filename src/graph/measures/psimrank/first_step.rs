//! The first step of a [`trial`](super::trial), which is exact, and the choice of the walks' first moves.
//!
//! Call an in-neighbour *private* if only one of the two nodes has it. The walks stay apart only if one of
//! them moves to a private node. Two pages of one site may have a thousand in-neighbours and two private
//! ones, which a plain sample would miss. So a candidate's rows are drawn from the private nodes alone:
//!
//! - A private node of the candidate is paired with every lane.
//! - A private node of the query is paired with the lanes that the candidate has too. There the two walks
//!   have swapped sides, which changes no score.

use super::moves::{self, Move, Standing};
use super::step::{LANE_GROUP, Lane};
use crate::base::error::Result;
use crate::base::random::mix;
use crate::graph::links::NeighbourLists;

/// Consecutive nodes of a set.
#[derive(Clone, Copy)]
struct Run {
    first: u32,
    /// The node after its last.
    end: u32,
    /// The number of the set's nodes before it.
    index: u32,
}

/// A set of nodes, as rising runs.
#[derive(Default)]
struct Runs {
    runs: Vec<Run>,
    len: u32,
}

impl Runs {
    /// Empties the set.
    fn clear(&mut self) {
        self.runs.clear();
        self.len = 0;
    }

    /// Adds the nodes from `first` up to `end`, which come after all others, if there are any.
    #[inline(always)]
    fn push(&mut self, first: u32, end: u32) {
        if first < end {
            self.runs.push(Run { first, end, index: self.len });
            self.len = self.len.saturating_add(end - first);
        }
    }

    /// Replaces the set by a node's in-neighbours.
    fn read(&mut self, node: u32, inward: &mut impl NeighbourLists) -> Result<()> {
        self.clear();
        let list = inward.locate(node)?;
        inward.each_run(list, |first, count| self.push(first, first.saturating_add(count)))
    }

    /// Replaces the set by the nodes of `all` that are not in `without`.
    fn subtract(&mut self, all: &Self, without: &Self) {
        self.clear();
        let mut holes = &without.runs[..];
        for &Run { mut first, end, .. } in &all.runs {
            while let Some(hole) = holes.first().filter(|hole| hole.first < end) {
                self.push(first, hole.first);
                first = first.max(hole.end);
                if hole.end > end {
                    break;
                }
                holes = &holes[1..];
            }
            self.push(first, end);
        }
    }

    /// Returns the node at an index below `len`.
    fn get(&self, index: u32) -> u32 {
        let run = self.runs[self.runs.partition_point(|run| run.index <= index) - 1];
        run.first + (index - run.index)
    }

    /// Returns the word of the lanes, which rise, whose nodes are in the set.
    fn lanes_within(&self, lanes: &[Lane]) -> u64 {
        let mut word = 0;
        let mut runs = &self.runs[..];
        for (bit, lane) in lanes.iter().enumerate() {
            runs = &runs[runs.partition_point(|run| run.end <= lane.node)..];
            word |= u64::from(runs.first().is_some_and(|run| run.first <= lane.node)) << bit;
        }
        word
    }
}

/// What the first step has found for one candidate.
pub struct Parting {
    /// The chance that the walks meet at once.
    pub coefficient: f64,
    /// The share of the private nodes that have become rows.
    pub moves_taken: f64,
    /// Whether the walks can both move on without meeting.
    pub goes_on: bool,
}

/// Compares a query with one candidate after another, and keeps its buffers from trial to trial.
#[derive(Default)]
pub struct FirstStep {
    of_query: Runs,
    of_other: Runs,
    /// The private nodes of the candidate, and those of the query.
    private: [Runs; 2],
    moves: Vec<Move>,
}

impl FirstStep {
    /// Reads a query's list, and replaces `lanes` by at most `capacity` of its nodes. Returns the share of
    /// the list that those are.
    pub fn start(
        &mut self,
        query: u32,
        capacity: usize,
        seed: u64,
        inward: &mut impl NeighbourLists,
        lanes: &mut Vec<Lane>,
    ) -> Result<f64> {
        self.of_query.read(query, inward)?;
        let walk = [Standing { move_count: self.of_query.len, mass: 1.0 }];
        let neighbour = |_, index| Ok(self.of_query.get(index));
        let moves_taken = moves::choose(&walk, capacity, seed, neighbour, &mut self.moves)?;
        lanes.clear();
        lanes.extend(self.moves.iter().map(|chosen| Lane { node: chosen.to, mass: chosen.share }));
        Ok(moves_taken)
    }

    /// Reads a candidate's list. Returns the runs that comparing it with the query's will take.
    pub fn read_candidate(&mut self, node: u32, inward: &mut impl NeighbourLists) -> Result<u64> {
        self.of_other.read(node, inward)?;
        Ok((self.of_query.runs.len() + self.of_other.runs.len()) as u64)
    }

    /// Returns a hash of the list of the candidate that was read last.
    pub fn candidate_hash(&self) -> u64 {
        let runs = self.of_other.runs.iter();
        runs.fold(0, |hash, run| mix(hash ^ (u64::from(run.first) << 32 | u64::from(run.end))))
    }

    /// Compares the candidate that was read last with the query. It appends at most `capacity` rows to
    /// `nodes`, and their chances in whole groups of lanes to `chances`.
    pub fn part(
        &mut self,
        lanes: &[Lane],
        capacity: usize,
        seed: u64,
        nodes: &mut Vec<u32>,
        chances: &mut Vec<f64>,
    ) -> Result<Parting> {
        let Self { of_query, of_other, private, moves } = self;
        private[0].subtract(of_other, of_query);
        private[1].subtract(of_query, of_other);
        let query_degree = f64::from(of_query.len);
        let other_degree = f64::from(of_other.len);
        let [other_private, query_private] = private.each_ref().map(|set| f64::from(set.len));
        let shared = other_degree - other_private;
        let union = query_degree + other_private;
        let coefficient = shared / union.max(1.0);
        if query_degree == 0.0 || other_degree == 0.0 || shared == union {
            return Ok(Parting { coefficient, moves_taken: 1.0, goes_on: false });
        }

        // A pair of nodes has the chance 1 / union over the degree of the walk that follows, for each of
        // the two that is private. These factors leave out the union and the share of the row and the lane.
        let follows = query_degree / other_degree;
        let factors =
            [[other_private * (1.0 + follows), other_private], [0.0, query_private * follows]];
        let masses = [other_private * (other_degree + query_private), query_private * shared];
        let walk =
            [0, 1].map(|side| Standing { move_count: private[side].len, mass: masses[side] });
        let neighbour = |side: usize, index| Ok(private[side].get(index));
        let moves_taken = moves::choose(&walk, capacity, seed, neighbour, moves)?;

        let shared_lanes = of_other.lanes_within(lanes);
        for &Move { from, to, share } in moves.iter() {
            let by_lane = factors[from].map(|factor| factor * share / union);
            nodes.push(to);
            let lanes = lanes.iter().enumerate();
            chances.extend(
                lanes.map(|(bit, lane)| lane.mass * by_lane[(shared_lanes >> bit & 1) as usize]),
            );
            chances.resize(chances.len().next_multiple_of(LANE_GROUP), 0.0);
        }
        Ok(Parting { coefficient, moves_taken, goes_on: true })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    /// Makes the set of these nodes, with runs that are as long as they can be.
    fn runs_of(nodes: &BTreeSet<u32>) -> Runs {
        let mut set = Runs::default();
        for run in Vec::from_iter(nodes).chunk_by(|one, next| **one + 1 == **next) {
            set.push(*run[0], run[0] + run.len() as u32);
        }
        set
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn a_difference_of_runs_is_that_of_plain_sets(
            all in prop::collection::btree_set(0..40u32, 0..35),
            without in prop::collection::btree_set(0..40u32, 0..35),
        ) {
            let mut private = Runs::default();
            private.subtract(&runs_of(&all), &runs_of(&without));
            let expected: Vec<u32> = all.difference(&without).copied().collect();
            prop_assert_eq!(Vec::from_iter((0..private.len).map(|index| private.get(index))), expected.clone());

            let lanes = Vec::from_iter((0..40).map(|node| Lane { node, mass: 1.0 }));
            prop_assert_eq!(private.lanes_within(&lanes), expected.iter().map(|node| 1u64 << node).sum::<u64>());
        }
    }
}
