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

/// A count or a size that lies between two values, which are equal if it is known.
#[derive(Clone, Copy)]
pub struct Bounds<T = u64> {
    pub low: T,
    pub high: T,
}

/// Compares sets of neighbours, and keeps its buffers from pair to pair.
pub struct PairComparer<'a> {
    pub reader: DirectedReader<'a>,
    direction: Direction,
    /// Whether the weights of the arcs count.
    pub is_weighted: bool,
    /// The arcs that may still be read. The caller sets it before each query.
    pub work_left: u64,
    /// The shared neighbours that the last comparison found, in rising order.
    shared: Vec<u32>,
    /// The weight of each of those, once [`Self::score`] has run.
    weights: Vec<Entry<f64>>,
    /// Working space for one set, and for the lists of the shared neighbours.
    nodes: Vec<u32>,
    lists: Vec<NodeLists>,
    weighted_nodes: Vec<(u32, f64)>,
}

impl<'a> PairComparer<'a> {
    /// Makes empty buffers for neighbours in this direction.
    pub fn new(reader: DirectedReader<'a>, direction: Direction) -> Self {
        Self {
            reader,
            direction,
            is_weighted: false,
            work_left: 0,
            shared: Vec::new(),
            weights: Vec::new(),
            nodes: Vec::new(),
            lists: Vec::new(),
            weighted_nodes: Vec::new(),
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

    /// Returns what is known of the size of a node's set without reading its neighbours.
    pub fn rough_size(&mut self, formula: Formula, lists: NodeLists) -> Result<Bounds<f64>> {
        if !self.is_weighted {
            return Ok(Bounds { low: lists.min_neighbours() as f64, high: lists.arcs() as f64 });
        }
        let [inward, outward] = self.reader.sums(lists)?.map(|sums| formula.size(sums));
        Ok(Bounds { low: inward.max(outward), high: inward + outward })
    }

    /// Returns the size of a node's set in a formula. It is [`Self::size_of`] unless weights count.
    pub fn size_in(&mut self, formula: Formula, lists: NodeLists) -> Result<Bounds<f64>> {
        if !self.is_weighted {
            let Bounds { low, high } = self.size_of(lists)?;
            return Ok(Bounds { low: low as f64, high: high as f64 });
        }
        if lists.min_neighbours() == lists.arcs() || !self.try_charge(lists.arcs()) {
            return self.rough_size(formula, lists);
        }
        self.reader.read_weighted_neighbours(lists, u64::MAX, &mut self.weighted_nodes)?;
        let size =
            self.weighted_nodes.iter().map(|&(_, weight)| formula.overlap(weight, weight)).sum();
        Ok(Bounds { low: size, high: size })
    }

    /// Returns the weights with which two nodes have a neighbour.
    pub fn weights_of(&mut self, node: u32, [one, other]: [NodeLists; 2]) -> Result<[f64; 2]> {
        let both = [self.reader.weights_to(one, node)?, self.reader.weights_to(other, node)?];
        Ok(both.map(|[inward, outward]| inward.max(outward)))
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
        let mut max_found_sum = self.weigh_shared(formula)?;
        let mut unknown = unknown as f64;
        if self.is_weighted {
            let least_sum: f64 = self.weights.iter().map(|entry| entry.value).sum();
            let doubt_in_degrees = if least_sum > 0.0 { max_found_sum / least_sum } else { 1.0 };
            let max_rest = self.apply_arc_weights(formula, [one, other])?;
            max_found_sum =
                doubt_in_degrees * self.weights.iter().fold(0.0, |sum, entry| sum + entry.value);
            unknown = if unknown > 0.0 { max_rest } else { 0.0 };
        }
        let min_sum = self.weights.iter().fold(0.0, |sum, entry| sum + entry.value);
        // No weight is larger than that of a neighbour which only these two have.
        let max_sum = max_found_sum + unknown * formula.weight(2);

        let mut low = min_sum;
        let mut high = max_sum;
        if formula.needs_sizes() && max_sum > 0.0 {
            let one_size = self.size_in(formula, one)?;
            let other_size = self.size_in(formula, other)?;
            low = formula.score(min_sum, one_size.high, other_size.high, self.is_weighted);
            high = formula.score(max_sum, one_size.low, other_size.low, self.is_weighted);
        }
        Ok(between(low, high))
    }

    /// Multiplies the weight of each shared neighbour by what its two arcs count. Returns the most that all other
    /// neighbours could count.
    fn apply_arc_weights(&mut self, formula: Formula, pair: [NodeLists; 2]) -> Result<f64> {
        let mut rests =
            [self.rough_size(formula, pair[0])?.high, self.rough_size(formula, pair[1])?.high];
        for index in 0..self.weights.len() {
            let weights = self.weights_of(self.weights[index].node, pair)?;
            self.weights[index].value *= formula.overlap(weights[0], weights[1]);
            for (rest, weight) in rests.iter_mut().zip(weights) {
                *rest = (*rest - formula.overlap(weight, weight)).max(0.0);
            }
        }
        let [one, other] = if formula == Formula::Cosine { rests.map(f64::sqrt) } else { rests };
        Ok(formula.overlap(one, other))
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
    Score::new(low, high - low, Basis::CutShort)
}
