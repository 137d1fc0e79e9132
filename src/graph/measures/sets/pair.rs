//! Compares the neighbours of two nodes, with bounded work.
//!
//! The smaller set is read, and each of its nodes is looked for in the larger one. So a hub costs
//! little unless both nodes are hubs. What the bound leaves unknown is kept as a [`Bounds`].

use super::Formula;
use crate::base::error::Result;
use crate::graph::links::directed::{DirectedReader, Direction, NodeLists};
use crate::graph::measures::node_table::Entry;
use crate::query::{Basis, Score};

/// Looking for one node in a list costs about as much as reading this many arcs of it.
const SEARCH_WORK: u64 = 32;

/// A count that lies between two values, which are equal if it is known.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: u64,
    pub high: u64,
}

/// Compares sets of neighbours, and keeps its buffers from pair to pair.
pub struct PairComparer<'a> {
    pub reader: DirectedReader<'a>,
    direction: Direction,
    /// The arcs that may still be read. The caller sets it before each query.
    pub work_left: u64,
    /// The shared neighbours that the last comparison found, in rising order.
    shared: Vec<u32>,
    /// The weight of each of those, once [`Self::score`] has run.
    weights: Vec<Entry<f64>>,
    /// Working space for one set, and for the lists of the shared neighbours.
    nodes: Vec<u32>,
    lists: Vec<NodeLists>,
}

impl<'a> PairComparer<'a> {
    /// Makes empty buffers for neighbours in this direction.
    pub fn new(reader: DirectedReader<'a>, direction: Direction) -> Self {
        Self {
            reader,
            direction,
            work_left: 0,
            shared: Vec::new(),
            weights: Vec::new(),
            nodes: Vec::new(),
            lists: Vec::new(),
        }
    }

    /// Takes so much work off what is left. Returns false, and takes nothing, if that is too little.
    pub fn try_charge(&mut self, work: u64) -> bool {
        let is_affordable = work <= self.work_left;
        if is_affordable {
            self.work_left -= work;
        }
        is_affordable
    }

    /// Counts a node's distinct neighbours. Two lists have to be merged for that; if the work left
    /// does not allow it, only their lengths are used.
    pub fn size_of(&mut self, lists: NodeLists) -> Result<Bounds> {
        let bounds = Bounds { low: lists.min_neighbours(), high: lists.arcs() };
        if bounds.low == bounds.high || !self.try_charge(lists.arcs()) {
            return Ok(bounds);
        }
        self.reader.read_neighbours(lists, &mut self.nodes)?;
        let size = self.nodes.len() as u64;
        Ok(Bounds { low: size, high: size })
    }

    /// Returns the shared neighbours that the last comparison found, in rising order.
    pub fn shared(&self) -> &[u32] {
        &self.shared
    }

    /// Returns those neighbours with their weights in the last [`Self::score`].
    pub fn weights(&self) -> &[Entry<f64>] {
        &self.weights
    }

    /// Finds the neighbours that two nodes share. Returns how many more there may be, which is 0
    /// unless the work ran out.
    pub fn find_shared(&mut self, one: NodeLists, other: NodeLists) -> Result<u64> {
        let mut pair = [one, other];
        pair.sort_by_key(NodeLists::arcs);
        let [smaller, larger] = pair;

        let search_work = smaller.arcs().saturating_mul(SEARCH_WORK);
        let merge_work = smaller.arcs() + larger.arcs();
        if merge_work <= search_work && self.try_charge(merge_work) {
            self.reader.read_neighbours(smaller, &mut self.shared)?;
            self.reader.read_neighbours(larger, &mut self.nodes)?;
            let mut larger_nodes = self.nodes.iter().peekable();
            self.shared.retain(|node| {
                while larger_nodes.next_if(|&other| other < node).is_some() {}
                larger_nodes.peek() == Some(&node)
            });
            return Ok(0);
        }

        // As many arcs of the smaller set as the work allows are looked for in the larger one.
        let limit = (self.work_left / SEARCH_WORK).max(1);
        let mut tried = 0;
        self.nodes.clear();
        self.reader.each_sampled_arc(smaller, limit, |node| {
            self.nodes.push(node);
            tried += 1;
        })?;
        self.work_left = self.work_left.saturating_sub(tried * SEARCH_WORK);
        self.nodes.sort_unstable();
        self.nodes.dedup();

        self.shared.clear();
        for &node in &self.nodes {
            if self.reader.contains(larger, node)? {
                self.shared.push(node);
            }
        }
        Ok(smaller.arcs().saturating_sub(tried))
    }

    /// Scores two different nodes.
    pub fn score(&mut self, formula: Formula, one: NodeLists, other: NodeLists) -> Result<Score> {
        let unknown = self.find_shared(one, other)?;
        let max_found_sum = self.weigh_shared(formula)?;
        let min_sum = self.weights.iter().fold(0.0, |sum, entry| sum + entry.value);
        // No weight is larger than that of a neighbour which only these two have.
        let max_sum = max_found_sum + unknown as f64 * formula.weight(2);

        let mut low = min_sum;
        let mut high = max_sum;
        if formula.needs_sizes() && max_sum > 0.0 {
            let one_size = self.size_of(one)?;
            let other_size = self.size_of(other)?;
            low = formula.score(min_sum, one_size.high, other_size.high);
            high = formula.score(max_sum, one_size.low, other_size.low);
        }
        Ok(between(low, high))
    }

    /// Gives each shared neighbour the lowest weight that its degree allows. Returns the sum of the
    /// highest weights, which is more only if the work ran out.
    fn weigh_shared(&mut self, formula: Formula) -> Result<f64> {
        self.weights.clear();
        if !formula.needs_degrees() {
            self.weights.extend(self.shared.iter().map(|&node| Entry { node, value: 1.0 }));
            return Ok(self.shared.len() as f64);
        }
        self.reader.locate_all(
            self.shared.iter().copied(),
            self.direction.opposite(),
            &mut self.lists,
        )?;
        let mut max_sum = 0.0;
        for index in 0..self.lists.len() {
            let lists = self.lists[index];
            let degree = self.size_of(lists)?;
            self.weights.push(Entry { node: lists.node(), value: formula.weight(degree.high) });
            max_sum += formula.weight(degree.low);
        }
        Ok(max_sum)
    }
}

/// Makes the score of a value that lies between two bounds.
pub fn between(low: f64, high: f64) -> Score {
    if high <= low {
        return Score::exact(low);
    }
    Score { score: low, error: high - low, basis: Basis::CutShort }
}
