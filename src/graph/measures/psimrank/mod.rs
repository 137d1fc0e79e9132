//! PSimRank: SimRank with coupled walks. At each step, all walks take the in-neighbour that comes
//! first in one random order, so two walks meet with the Jaccard coefficient of their in-links.
//!
//! Its fingerprints are a [`super::forest`]. By default the [`scorer`] only nominates candidates from
//! those and from the query's [`siblings`]. A [`race`] then scores the candidates from the stored links,
//! in one [`trial`] after another. Its [`first_step`] is exact. Each later [`step`] samples [`moves`], and
//! compares lists by [`lanes`]. [`weighted`] has the trials and the exact scores for weighted arcs.

mod first_step;
mod lanes;
mod moves;
mod race;
mod scorer;
mod siblings;
mod step;
mod trial;
mod weighted;

use super::candidates::Margin;
use super::exact::ExactScorer;
use super::exact::matrix::{DenseGraph, ScoreMatrix};
use super::forest::{self, StepRule, Walks};
use super::{GraphMeasure, LengthUnit, Request, Sampling, Scorer};
use crate::base::error::Result;
use crate::query::Query;

/// The forests of this measure. The code is its number in the format.
const WALKS: Walks = Walks { code: 2, rule: StepRule::Coupled, nominees: Some(NOMINEES) };

/// The forests nominate so many candidates, and SimRank as many again. Mostly they are siblings too.
const NOMINEES: Margin = Margin { extra: 14, factor: 2 };

/// The measure of Fogaras and Rácz.
pub struct PSimRank;

impl GraphMeasure for PSimRank {
    fn default_decay(&self) -> Option<f64> {
        Some(Query::DEFAULT_DECAY)
    }

    fn default_length(&self) -> u32 {
        forest::DEFAULT_LENGTH
    }

    fn length_unit(&self) -> Option<LengthUnit> {
        Some(LengthUnit::Step)
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn has_weighted_form(&self) -> bool {
        true
    }

    fn sampling(&self) -> Option<&dyn Sampling> {
        Some(&WALKS)
    }

    fn scorer<'a>(&self, request: &Request<'a>) -> Result<Box<dyn Scorer<'a> + 'a>> {
        if request.exact {
            let table = if request.is_weighted {
                ScoreMatrix::by_iterating_in(
                    weighted::exact::MATRICES,
                    request,
                    weighted::exact::iterate,
                )?
            } else {
                ScoreMatrix::by_iterating(request, iterate)?
            };
            return Ok(ExactScorer::<ScoreMatrix>::boxed(request, table));
        }
        Ok(Box::new(scorer::PSimRankScorer::new(request)))
    }
}

/// Runs one round of the definition.
///
/// Each in-neighbour w of either of two nodes is equally likely to come first. If both have it, the
/// walks meet. If only one has it, that walk goes to w and the other to any of its own
/// in-neighbours. The new score is the decay times the mean of those outcomes over all w.
fn iterate(graph: &DenseGraph, decay: f64, scores: &mut [f64], spare: &mut [f64]) -> Result<()> {
    // The entry for (v, w) becomes the outcome if the other node's walk goes to w. If v has w too,
    // that is a meeting. It is reached from both nodes' sides, so each counts half of it.
    graph.sum_in_neighbours(scores, spare, |degree| 1.0 / degree)?;
    graph.each_row(spare, |node, row| {
        for &source in &graph.inward[node] {
            row[source as usize] = 0.5;
        }
    })?;

    // The outcomes are added up over one node's in-neighbours, and then over both nodes'.
    graph.transpose(spare);
    graph.sum_in_neighbours(spare, scores, |_| decay)?;
    graph.make_symmetric(scores, |upper, lower| upper + lower);

    graph.each_row(scores, |node, row| {
        for (score, union) in row.iter_mut().zip(union_sizes(graph, node)) {
            *score /= union.max(1) as f64;
        }
        row[node] = 1.0;
    })
}

/// Returns, for every node, the size of the union of its in-neighbours and those of `node`.
fn union_sizes(graph: &DenseGraph, node: usize) -> Vec<usize> {
    let degree = graph.inward[node].len();
    let mut sizes: Vec<usize> = graph.inward.iter().map(|list| degree + list.len()).collect();
    for &source in &graph.inward[node] {
        for &sibling in &graph.outward[source as usize] {
            sizes[sibling as usize] -= 1;
        }
    }
    sizes
}
