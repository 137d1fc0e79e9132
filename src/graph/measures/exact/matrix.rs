//! A graph in memory, and the operations on square matrices that the exact measures iterate.
//!
//! A matrix has a row for each node, and is stored row after row.

use super::PairTable;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::graph::links::{NeighbourLists, WeightedLists};
use crate::graph::measures::Request;
use crate::names::order::Place;
use crate::store::memory::Slab;

/// The side of the squares in which a matrix is mirrored. Two of them fit the fastest cache.
const TILE: usize = 32;

/// All lists of a graph, and the threads to work on it with.
pub struct DenseGraph {
    pub inward: Vec<Vec<u32>>,
    pub outward: Vec<Vec<u32>>,
    /// The weights of each inward list over their mean, if weights count.
    weights: Option<Vec<Vec<f64>>>,
    threads: usize,
}

impl DenseGraph {
    /// Reads all links of the index, unless a table with `bits_per_pair` for each pair of nodes
    /// would take more than the default memory budget.
    pub fn load(request: &Request, bits_per_pair: u32) -> Result<Self> {
        let mut links = request.link_readers("--exact")?;
        let budget = Budget::new(None, request.threads, std::env::temp_dir())?;
        let nodes = request.node_count;

        let needed = u128::from(nodes).pow(2) * u128::from(bits_per_pair) / 8;
        if needed > budget.memory as u128 {
            return Err(Error::TooLargeForExact {
                nodes: nodes.into(),
                needed: needed.try_into().unwrap_or(u64::MAX),
                available: budget.memory as u64,
            });
        }

        let inward = read_all(&mut links.inward, nodes)?;
        let outward = read_all(&mut links.outward, nodes)?;
        let weights =
            request.is_weighted.then(|| read_weights(&mut links.inward, nodes)).transpose()?;
        Ok(Self { inward, outward, weights, threads: budget.threads })
    }

    /// Returns the weight of a node's in-link at an index, over the mean of those.
    fn relative_weight(&self, node: usize, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[node][index])
    }

    /// Returns the chance that a walk on a node takes its in-link at an index.
    pub fn share(&self, node: usize, index: usize) -> f64 {
        self.relative_weight(node, index) / self.inward[node].len() as f64
    }

    /// Returns the number of nodes.
    pub fn node_count(&self) -> usize {
        self.inward.len()
    }

    /// Calls `fill` with each node and its row of a matrix, on all threads.
    pub fn each_row<T: Send>(
        &self,
        matrix: &mut [T],
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<()> {
        let mut rows = matrix.chunks_mut(matrix.len() / self.node_count()).enumerate();
        parallel::share(
            &mut vec![(); self.threads],
            |()| Ok(rows.next()),
            |(), (node, row)| {
                fill(node, row);
                Ok(())
            },
        )
    }

    /// Makes each node's row of `out` the sum of its in-neighbours' rows of `matrix`, times what
    /// `factor` makes of its in-degree. Each counts by its weight over their mean. A node without in-links gets a
    /// row of zeros.
    pub fn sum_in_neighbours(
        &self,
        matrix: &[f64],
        out: &mut [f64],
        factor: impl Fn(f64) -> f64 + Sync,
    ) -> Result<()> {
        self.each_row(out, |node, row| {
            row.fill(0.0);
            for (index, &source) in self.inward[node].iter().enumerate() {
                let weight = self.relative_weight(node, index);
                let source_row = &matrix[source as usize * row.len()..];
                row.iter_mut().zip(source_row).for_each(|(sum, value)| *sum += weight * value);
            }
            let factor = factor(self.inward[node].len().max(1) as f64);
            row.iter_mut().for_each(|sum| *sum *= factor);
        })
    }

    /// Swaps the rows and the columns of a matrix.
    pub fn transpose(&self, matrix: &mut [f64]) {
        self.each_mirrored_pair(matrix, |upper, lower| [lower, upper]);
    }

    /// Gives each entry above the diagonal and its mirror image the value that `combine` makes of both.
    pub fn make_symmetric(&self, matrix: &mut [f64], combine: impl Fn(f64, f64) -> f64) {
        self.each_mirrored_pair(matrix, |upper, lower| [combine(upper, lower); 2]);
    }

    /// Replaces each entry above the diagonal and its mirror image, a tile at a time.
    fn each_mirrored_pair(&self, matrix: &mut [f64], change: impl Fn(f64, f64) -> [f64; 2]) {
        let size = self.node_count();
        for top in (0..size).step_by(TILE) {
            for left in (top..size).step_by(TILE) {
                for row in top..size.min(top + TILE) {
                    for column in left.max(row + 1)..size.min(left + TILE) {
                        let upper = row * size + column;
                        let lower = column * size + row;
                        [matrix[upper], matrix[lower]] = change(matrix[upper], matrix[lower]);
                    }
                }
            }
        }
    }
}

/// Reads every list of one direction. A neighbour that is no node, which only a forged file can
/// hold, is left out.
fn read_all(reader: &mut impl NeighbourLists, nodes: u32) -> Result<Vec<Vec<u32>>> {
    let mut lists = vec![Vec::new(); nodes as usize];
    for (node, list) in (0..).zip(&mut lists) {
        reader.each_neighbour(node, |neighbour| {
            if neighbour < nodes {
                list.push(neighbour);
            }
        })?;
    }
    Ok(lists)
}

/// Reads the weights beside those lists, each over the mean of its list.
fn read_weights(reader: &mut impl WeightedLists, nodes: u32) -> Result<Vec<Vec<f64>>> {
    let mut lists = vec![Vec::new(); nodes as usize];
    for (node, weights) in (0..).zip(&mut lists) {
        let list = reader.locate(node)?;
        let mean = reader.sums(list)?.total / f64::from(list.degree);
        reader.each_weighted(list, |neighbour, weight| {
            if neighbour < nodes {
                weights.push(weight / mean);
            }
        })?;
    }
    Ok(lists)
}

/// Turns the scores for walks of some length into those for one step more. Its arguments are the
/// graph, the decay, the scores, and a spare matrix of the same size.
pub type Iteration = fn(&DenseGraph, f64, &mut [f64], &mut [f64]) -> Result<()>;

/// The score of every pair of nodes.
pub struct ScoreMatrix {
    nodes: usize,
    scores: Slab<f64>,
}

impl ScoreMatrix {
    /// Starts from the identity matrix, and iterates once for each step of the request's length.
    /// It takes time in proportion to nodes × arcs × length, and two matrices of memory.
    pub fn by_iterating(request: &Request, iterate: Iteration) -> Result<Self> {
        Self::by_iterating_in(2, request, iterate)
    }

    /// Does the same with an iteration that needs so many matrices in all.
    pub fn by_iterating_in(matrices: u32, request: &Request, iterate: Iteration) -> Result<Self> {
        // A pair has an `f64` in each matrix.
        let graph = DenseGraph::load(request, matrices * u64::BITS)?;
        let nodes = graph.node_count();
        let mut scores = Slab::zeroed(nodes * nodes)?;
        let mut spare = Slab::zeroed(nodes * nodes)?;

        scores.iter_mut().step_by(nodes + 1).for_each(|diagonal| *diagonal = 1.0);
        for _ in 0..request.length {
            iterate(&graph, request.decay, &mut scores, &mut spare)?;
        }
        Ok(Self { nodes, scores })
    }
}

impl PairTable for ScoreMatrix {
    fn score(&self, one: Place, other: Place) -> f64 {
        self.scores[one.0 as usize * self.nodes + other.0 as usize]
    }
}
