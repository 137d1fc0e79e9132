//! The links that an index keeps for its queries: each node's in-neighbours and out-neighbours.
//!
//! Queries read them through one trait, [`NeighbourLists`], and know nothing of how they are
//! [`stored`]. [`directed`] reads them in the direction of a query, [`neighbours`] lists those of one
//! node, and [`paths`] searches them for explanations. [`allowance`] bounds the pages
//! that a query reads of them. [`WeightedLists`] adds their weights to the trait.
//!
//! "In" and "out" are those of the graph as it was indexed: after `--links out` has reversed its
//! arcs, or `--links both` has added their reverses. A node's number here is its
//! [place](crate::names::order).

pub mod allowance;
pub mod directed;
pub mod neighbours;
pub mod paths;
pub mod stored;
mod weighted;

use std::ops::Range;

use stored::{Form, ListWeights};
pub use weighted::{Comb, WeightSums, WeightedLists};

use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::{PAGE_MEMBERS, Scores};

/// Readers of both directions of an index's links. Each thread needs its own.
pub struct LinkReaders<'a> {
    /// Gives the nodes that link to a node.
    pub inward: stored::ListReader<'a>,
    /// Gives the nodes that a node links to.
    pub outward: stored::ListReader<'a>,
}

/// What a round needs of each node's list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Degrees,
    Lists,
}

/// A list that has been looked up. Its degree tells a caller what reading it would cost.
#[derive(Clone, Copy)]
pub struct LocatedList {
    /// The node whose list it is.
    pub node: u32,
    /// The number of neighbours in it.
    pub degree: u32,
    /// Where its encoding starts, for the reader that located it.
    start: u64,
    /// The length of its encoding, up to any weights.
    bytes: u64,
    weights: ListWeights,
}

impl LocatedList {
    /// Makes a list without neighbours.
    pub fn empty(node: u32) -> Self {
        Self { node, degree: 0, start: 0, bytes: 0, weights: ListWeights::default() }
    }

    /// Returns the sum of its weights, to one part in 4 million. Without weights, that is the degree.
    #[inline(always)]
    pub fn total_weight(self) -> f64 {
        if self.weights.form == Form::Absent {
            self.degree.into()
        } else {
            self.weights.total.get()
        }
    }

    /// Returns the weight of each neighbour, if they are known to be equal.
    #[inline(always)]
    fn only_weight(self) -> Option<f64> {
        (self.weights.form.width() == 0)
            .then(|| self.total_weight() / f64::from(self.degree.max(1)))
    }

    /// Returns what adding to the scores of all its neighbours costs, counted in arcs that are not in runs.
    #[inline(always)]
    pub fn work(self) -> f64 {
        /// A run adds to about this many scores in the time that a single neighbour takes.
        const RUN_MEMBERS_PER_ARC: u32 = 8;
        let in_runs = self.bytes + u64::from(self.degree / RUN_MEMBERS_PER_ARC);
        in_runs.min(self.degree.into()) as f64
    }
}

/// Reads the neighbours of any node in one direction, as node numbers in rising order.
///
/// The methods take `&mut self` because a reader remembers what it decoded last. They fail only if
/// a file is damaged.
pub trait NeighbourLists {
    /// Looks up a node's list without reading its neighbours.
    fn locate(&mut self, node: u32) -> Result<LocatedList>;

    /// Returns the number of a node's neighbours. It costs less than [`Self::locate`].
    fn degree(&mut self, node: u32) -> Result<u32>;

    /// Returns the degrees of all nodes on one page of [`Scores`], for about the cost of one.
    /// Places past the last node have the degree 0.
    fn degrees_of_page(&mut self, page: u32) -> Result<[u32; PAGE_MEMBERS]>;

    /// Passes a list to `visit` as runs of consecutive neighbours: the first, and how many.
    fn each_run(&mut self, list: LocatedList, visit: impl FnMut(u32, u32)) -> Result<()>;

    /// Returns the neighbour at `index`, which is below the degree, without reading the whole list.
    fn neighbour_at(&mut self, list: LocatedList, index: u32) -> Result<u32>;

    /// Passes the neighbours at these indexes to `visit`, without reading those before them.
    fn each_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        visit: impl FnMut(u32),
    ) -> Result<()>;

    /// Returns whether a node is in a list, without reading the whole list.
    fn has_neighbour(&mut self, list: LocatedList, node: u32) -> Result<bool>;

    /// Makes one *round* of the reads of these nodes' lists. If they are not in memory, it asks the
    /// disk for all at once, and otherwise it does not even go through the nodes.
    fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part);

    /// Passes each neighbour of a node to `visit`.
    fn each_neighbour(&mut self, node: u32, mut visit: impl FnMut(u32)) -> Result<()> {
        let list = self.locate(node)?;
        self.each_run(list, |first, count| {
            (first..first.saturating_add(count)).for_each(&mut visit)
        })
    }

    /// Adds `weight` to the score of each neighbour of a node.
    fn add_to_neighbours(&mut self, node: u32, weight: f64, scores: &mut Scores) -> Result<()> {
        let list = self.locate(node)?;
        with_best_instructions(
            #[inline(always)]
            || self.add_to_list(list, weight, scores),
        )
    }

    /// Adds `weight` to the score of each neighbour in a list. It is fastest within
    /// [`with_best_instructions`].
    #[inline(always)]
    fn add_to_list(&mut self, list: LocatedList, weight: f64, scores: &mut Scores) -> Result<()> {
        self.each_run(
            list,
            #[inline(always)]
            |first, count| match count {
                1 => scores.add_one(first, weight),
                _ => scores.add(first, count as usize, weight),
            },
        )
    }
}

/// Plain lists in memory, which let tests write down a graph.
#[cfg(test)]
impl NeighbourLists for Vec<Vec<u32>> {
    fn locate(&mut self, node: u32) -> Result<LocatedList> {
        let degree = self.degree(node)?;
        Ok(LocatedList { degree, bytes: degree.into(), ..LocatedList::empty(node) })
    }

    fn degree(&mut self, node: u32) -> Result<u32> {
        Ok(self[node as usize].len() as u32)
    }

    fn degrees_of_page(&mut self, page: u32) -> Result<[u32; PAGE_MEMBERS]> {
        let first = page as usize * PAGE_MEMBERS;
        Ok(std::array::from_fn(|slot| self.get(first + slot).map_or(0, |list| list.len() as u32)))
    }

    fn each_run(&mut self, list: LocatedList, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        self[list.node as usize].iter().for_each(|&neighbour| visit(neighbour, 1));
        Ok(())
    }

    fn neighbour_at(&mut self, list: LocatedList, index: u32) -> Result<u32> {
        Ok(self[list.node as usize][index as usize])
    }

    fn each_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        visit: impl FnMut(u32),
    ) -> Result<()> {
        indexes.map(|index| self[list.node as usize][index as usize]).for_each(visit);
        Ok(())
    }

    fn has_neighbour(&mut self, list: LocatedList, node: u32) -> Result<bool> {
        Ok(self[list.node as usize].contains(&node))
    }

    fn fetch(&self, _nodes: impl Iterator<Item = u32> + Clone, _part: Part) {}
}
