//! The measures as they are defined, for all pairs at once, in quadratic memory.

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::graph::links::stored::LinkReaders;
use crate::info::Measure;
use crate::names::Node;
use crate::store::memory::Slab;

pub struct Exact {
    nodes: usize,
    table: Table,
}

enum Table {
    Scores(Slab<f64>),
    /// For each level: its weight, and a row of bits for each node's neighbourhood.
    Sets(Vec<(f64, Slab<u64>)>),
}

/// A graph's lists, and the threads to work on it with.
struct Rows {
    inward: Vec<Vec<u32>>,
    outward: Vec<Vec<u32>>,
    threads: usize,
}

impl Rows {
    /// Runs `fill` on each node's row of a matrix, in parallel.
    fn each<T: Send>(&self, matrix: &mut [T], fill: impl Fn(usize, &mut [T]) + Sync) -> Result<()> {
        let mut rows = matrix.chunks_mut(matrix.len() / self.inward.len()).enumerate();
        parallel::share(
            &mut vec![(); self.threads],
            |()| Ok(rows.next()),
            |(), (node, row)| {
                fill(node, row);
                Ok(())
            },
        )
    }

    /// Makes each node's row of `out` the sum, or the mean, of its in-neighbours' rows.
    fn gather(
        &self,
        matrix: &[f64],
        out: &mut [f64],
        scale: impl Fn(f64) -> f64 + Sync,
    ) -> Result<()> {
        self.each(out, |node, row| {
            row.fill(0.0);
            for &source in &self.inward[node] {
                let other = &matrix[source as usize * row.len()..];
                row.iter_mut().zip(other).for_each(|(sum, value)| *sum += value);
            }
            let factor = scale(self.inward[node].len().max(1) as f64);
            row.iter_mut().for_each(|sum| *sum *= factor);
        })
    }

    /// One round of the iteration. `spare` is as large as `scores`.
    fn iterate(
        &self,
        measure: Measure,
        decay: f64,
        scores: &mut [f64],
        spare: &mut [f64],
    ) -> Result<()> {
        let (nodes, is_coupled) = (self.inward.len(), measure == Measure::PSimRank);
        self.gather(scores, spare, |degree| 1.0 / degree)?;
        if is_coupled {
            // A shared in-neighbour is a sure meeting, and each of the two nodes counts half of it.
            self.each(spare, |node, row| {
                self.inward[node].iter().for_each(|&source| row[source as usize] = 0.5)
            })?;
        }
        each_mirror(spare, nodes, |upper, lower| [lower, upper]);
        self.gather(spare, scores, |degree| if is_coupled { decay } else { decay / degree })?;
        each_mirror(scores, nodes, |upper, lower| {
            [if is_coupled { upper + lower } else { upper }; 2]
        });
        self.each(scores, |node, row| {
            if is_coupled {
                let own = self.inward[node].len();
                let mut unions: Vec<usize> =
                    self.inward.iter().map(|other| own + other.len()).collect();
                let siblings =
                    self.inward[node].iter().flat_map(|&source| &self.outward[source as usize]);
                siblings.for_each(|&sibling| unions[sibling as usize] -= 1);
                row.iter_mut().zip(unions).for_each(|(score, union)| *score /= union.max(1) as f64);
            }
            row[node] = 1.0;
        })
    }

    /// Each node's neighbourhood one link further than in `before`, or than the node alone.
    fn widen(&self, before: Option<&[u64]>) -> Result<Slab<u64>> {
        let mut sets = Slab::<u64>::zeroed(self.inward.len() * self.inward.len().div_ceil(64))?;
        self.each(&mut sets, |node, row| {
            for source in self.inward[node].iter().map(|&source| source as usize).chain([node]) {
                row[source / 64] |= 1 << (source % 64);
                let further = before.map_or(&[][..], |before| &before[source * row.len()..]);
                row.iter_mut().zip(further).for_each(|(bits, more)| *bits |= more);
            }
        })?;
        Ok(sets)
    }
}

/// Replaces each entry above the diagonal and its mirror image, a tile at a time.
fn each_mirror(matrix: &mut [f64], size: usize, change: impl Fn(f64, f64) -> [f64; 2]) {
    const TILE: usize = 32;
    for top in (0..size).step_by(TILE) {
        for left in (top..size).step_by(TILE) {
            for row in top..size.min(top + TILE) {
                for column in left.max(row + 1)..size.min(left + TILE) {
                    let (upper, lower) = (row * size + column, column * size + row);
                    [matrix[upper], matrix[lower]] = change(matrix[upper], matrix[lower]);
                }
            }
        }
    }
}

impl Exact {
    /// Takes time in proportion to nodes × arcs × length.
    pub fn new(
        (nodes, links): (u32, &mut LinkReaders),
        measure: Measure,
        decay: f64,
        length: u32,
        budget: &Budget,
    ) -> Result<Self> {
        let pairs = u128::from(nodes).pow(2);
        let needed =
            if measure == Measure::XJaccard { pairs * u128::from(length) / 8 } else { pairs * 16 };
        if needed > budget.memory as u128 {
            let needed = needed.try_into().unwrap_or(u64::MAX);
            return Err(Error::TooLargeForExact {
                nodes: nodes.into(),
                needed,
                available: budget.memory as u64,
            });
        }
        let [inward, outward] = [&mut links.inward, &mut links.outward].map(|reader| {
            let mut lists = vec![Vec::new(); nodes as usize];
            for (node, list) in (0..).zip(&mut lists) {
                reader.each(node, |member| {
                    list.extend(Some(member).filter(|&member| member < nodes))
                })?;
            }
            Ok(lists)
        });
        let (rows, nodes) =
            (Rows { inward: inward?, outward: outward?, threads: budget.threads }, nodes as usize);
        if measure == Measure::XJaccard {
            let mut levels: Vec<(f64, Slab<u64>)> = Vec::new();
            for level in 1..=length {
                let sets = rows.widen(levels.last().map(|(_, sets)| &sets[..]))?;
                levels.push((decay.powi(level as i32) * (1.0 - decay), sets));
            }
            return Ok(Self { nodes, table: Table::Sets(levels) });
        }
        let (mut scores, mut spare) = (Slab::zeroed(nodes * nodes)?, Slab::zeroed(nodes * nodes)?);
        scores.iter_mut().step_by(nodes + 1).for_each(|own| *own = 1.0);
        (0..length).try_for_each(|_| rows.iterate(measure, decay, &mut scores, &mut spare))?;
        Ok(Self { nodes, table: Table::Scores(scores) })
    }

    /// The score of two different nodes.
    pub fn score(&self, [Node(one), Node(other)]: [Node; 2]) -> f64 {
        let (one, other, words) = (one as usize, other as usize, self.nodes.div_ceil(64));
        let term = |(weight, sets): &(f64, Slab<u64>)| {
            let pairs = sets[one * words..][..words].iter().zip(&sets[other * words..]);
            let count = |(shared, all), (left, right): (&u64, &u64)| {
                (shared + (left & right).count_ones(), all + (left | right).count_ones())
            };
            let (shared, all) = pairs.fold((0, 0), count);
            weight * f64::from(shared) / f64::from(all)
        };
        match &self.table {
            Table::Scores(scores) => scores[one * self.nodes + other],
            Table::Sets(levels) => levels.iter().map(term).sum(),
        }
    }
}
