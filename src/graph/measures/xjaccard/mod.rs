//! XJaccard: how much the neighbourhoods of two nodes overlap, within 1, 2, … links.
//!
//! A node's neighbourhood at *level* k is the node and all within k links before it. With the decay
//! c, the score is the sum over the levels of c^k · (1 − c) times their Jaccard coefficient.
//!
//! A node's fingerprint at a level is the node of its neighbourhood that a random permutation puts
//! first. Members with one fingerprint are a *group*, and each sample and level is a column of
//! groups. A row names its member's groups, so two rows are all that it takes to compare two nodes.
//!
//! To build an index, [`spread`] finds the fingerprints and [`grow`] stores the groups. To ask it,
//! the [`scorer`] takes candidates from their [`matches`] and from the query's [`overlaps`], and works out
//! as many levels of their [`neighbourhoods`] from the stored links as it can afford. [`exact`] has the definition.

mod exact;
mod grow;
mod matches;
mod neighbourhoods;
mod overlaps;
mod scorer;
mod spread;

use super::exact::ExactScorer;
use super::{GraphMeasure, LengthUnit, Margin, Refining, Request, Sampling, Scale, Scorer};
use crate::base::error::Result;
use crate::graph::fingerprints::ColumnKind;
use crate::graph::fingerprints::writer::{BuildInputs, FingerprintWriter, OnColumnWritten};
use crate::query::Query;

/// The levels unless the user sets another number. It is the choice of Fogaras and Rácz.
const DEFAULT_LEVELS: u32 = 4;

/// The overlaps nominate so many candidates, and the fingerprints as many again. Many are the same.
const NOMINEES: Margin = Margin { extra: 50, factor: 2 };

/// The label of the second member of a group that is too large to be listed in full. A group is a
/// tree of one step, whose other labels are 1 and `NEVER`, so 2 is free.
const CUT_GROUP: u8 = 2;

/// The extended Jaccard coefficient of Fogaras and Rácz.
pub struct XJaccard;

impl GraphMeasure for XJaccard {
    fn default_decay(&self) -> Option<f64> {
        Some(Query::DEFAULT_DECAY)
    }

    fn default_length(&self) -> u32 {
        DEFAULT_LEVELS
    }

    fn length_unit(&self) -> Option<LengthUnit> {
        Some(LengthUnit::Level)
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn has_weighted_form(&self) -> bool {
        false
    }

    fn sampling(&self) -> Option<&dyn Sampling> {
        Some(self)
    }

    fn scorer<'a>(&self, request: &Request<'a>) -> Result<Box<dyn Scorer<'a> + 'a>> {
        if request.exact {
            let table = exact::AllNeighbourhoods::new(request)?;
            return Ok(ExactScorer::<exact::AllNeighbourhoods>::boxed(request, table));
        }
        Ok(Box::new(scorer::XJaccardScorer::new(request)))
    }
}

impl Sampling for XJaccard {
    fn code(&self) -> u32 {
        3
    }

    fn column_kind(&self) -> ColumnKind {
        ColumnKind::Level
    }

    fn grow(
        &self,
        writer: &mut FingerprintWriter,
        inputs: &BuildInputs,
        _samples_per_scan: u32,
        on_column_written: OnColumnWritten,
    ) -> Result<u32> {
        grow::grow(writer, inputs, on_column_written)
    }

    /// One sample may match at every level, and the weights of the levels are a geometric series.
    fn scale(&self, decay: f64, length: u8) -> Scale {
        Scale { unit: decay * (1.0 - decay), max_score: decay - decay.powi(i32::from(length) + 1) }
    }

    fn refining(&self) -> Refining {
        Refining { nominees: Some(NOMINEES), errors_are_sampled: true }
    }
}

/// Returns what the coefficient at a level, counted from 1, is multiplied by in a score. It is the
/// level's weight times the unit of the [`Scale`].
fn level_factor(decay: f64, level: usize) -> f64 {
    decay.powi(level as i32) * (1.0 - decay)
}
