//! XJaccard by its definition: every node's neighbourhood at every level, as a row of bits.

use super::level_factor;
use crate::base::error::Result;
use crate::graph::measures::Request;
use crate::graph::measures::exact::PairTable;
use crate::graph::measures::exact::matrix::DenseGraph;
use crate::names::order::Place;
use crate::store::memory::Slab;

/// The neighbourhoods of all nodes. They take one bit for each pair of nodes and each level.
pub struct AllNeighbourhoods {
    /// The words in the row of one node.
    row_words: usize,
    levels: Vec<Level>,
}

/// The neighbourhoods at one level.
struct Level {
    factor: f64,
    rows: Slab<u64>,
}

impl AllNeighbourhoods {
    /// Works out as many levels as the request's length.
    pub fn new(request: &Request) -> Result<Self> {
        let graph = DenseGraph::load(request, request.length)?;
        let row_words = graph.node_count().div_ceil(64);
        let mut levels: Vec<Level> = Vec::new();
        for level in 1..=request.length as usize {
            let mut rows = Slab::zeroed(graph.node_count() * row_words)?;
            widen(&graph, levels.last(), &mut rows)?;
            levels.push(Level { factor: level_factor(request.decay, level), rows });
        }
        Ok(Self { row_words, levels })
    }
}

/// Makes each node's row the union of itself, its in-neighbours, and their rows at the level before.
fn widen(graph: &DenseGraph, level_before: Option<&Level>, rows: &mut [u64]) -> Result<()> {
    let rows_before = level_before.map(|level| &level.rows[..]);
    graph.each_row(rows, |node, row| {
        let in_neighbours = graph.inward[node].iter().map(|&source| source as usize);
        for source in in_neighbours.chain([node]) {
            row[source / 64] |= 1 << (source % 64);
            if let Some(rows_before) = rows_before {
                let source_row = &rows_before[source * row.len()..];
                row.iter_mut().zip(source_row).for_each(|(bits, more)| *bits |= more);
            }
        }
    })
}

impl PairTable for AllNeighbourhoods {
    fn score(&self, one: Place, other: Place) -> f64 {
        let mut score = 0.0;
        for level in &self.levels {
            let row_of =
                |node: Place| &level.rows[node.0 as usize * self.row_words..][..self.row_words];
            let mut shared = 0;
            let mut union = 0;
            for (left, right) in row_of(one).iter().zip(row_of(other)) {
                shared += (left & right).count_ones();
                union += (left | right).count_ones();
            }
            score += level.factor * f64::from(shared) / f64::from(union);
        }
        score
    }
}
