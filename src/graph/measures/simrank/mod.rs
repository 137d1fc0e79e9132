//! SimRank: the mean of c^τ, where c is the decay and τ is the step at which two independent
//! backward walks first meet.
//!
//! Its fingerprints are a [`super::forest`]. By default the [`scorer`] does not read them: it works
//! the score out from the stored links by a [`push`], with [`pruning`] and a sampled [`diagonal`].
//! The [`finalists`] get [`errors`] of their own, and finer [`passes`] follow while their order is in doubt.
//! It falls back on the forests when the first pass is too much work.

mod back;
mod diagonal;
mod errors;
mod experiments;
mod finalists;
mod nominator;
mod passes;
mod pruning;
mod push;
mod scorer;

pub(super) use nominator::Nominator;

use super::exact::ExactScorer;
use super::exact::matrix::{DenseGraph, ScoreMatrix};
use super::forest::{self, StepRule, Walks};
use super::{GraphMeasure, LengthUnit, Request, Sampling, Scorer};
use crate::base::error::Result;
use crate::query::Query;

/// The forests of this measure. The code is its number in the format.
const WALKS: Walks = Walks { code: 1, rule: StepRule::Independent, nominees: None };

/// The measure of Jeh and Widom.
pub struct SimRank;

impl GraphMeasure for SimRank {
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
            let table = ScoreMatrix::by_iterating(request, iterate)?;
            return Ok(ExactScorer::<ScoreMatrix>::boxed(request, table));
        }
        Ok(Box::new(scorer::SimRankScorer::new(request)))
    }
}

/// Runs one round of the definition: the new score of two different nodes is the decay times the
/// mean score of their pairs of in-neighbours.
fn iterate(graph: &DenseGraph, decay: f64, scores: &mut [f64], spare: &mut [f64]) -> Result<()> {
    // The mean over pairs is the mean over one node's in-neighbours, and then over the other's.
    graph.sum_in_neighbours(scores, spare, |degree| 1.0 / degree)?;
    graph.transpose(spare);
    graph.sum_in_neighbours(spare, scores, |degree| decay / degree)?;

    // The two halves differ only by rounding, but a score must not depend on the order of a pair.
    graph.make_symmetric(scores, |upper, _| upper);
    graph.each_row(scores, |node, row| row[node] = 1.0)
}
