//! Forests of backward walks that merge when they meet: the fingerprints of SimRank and PSimRank.
//!
//! One sample is one forest. It is stored as a sequence in which every group of walks that has met
//! is contiguous. Each member is labelled with the step at which it met its left neighbour, so the
//! meeting time of two members is the largest label between them.
//!
//! To build a forest, [`pick`], [`weighted`] and [`sets`] say where each walk goes, and [`grow`] runs the
//! samples. To ask it, [`search`] ranks members by the meeting times that [`meetings`] reads, once
//! [`fetch`] has brought them from the disk.

mod fetch;
mod grow;
mod meetings;
mod minhash;
mod pick;
mod search;
mod sets;
pub mod sizes;
mod weighted;

pub(super) use pick::StepRule;
pub(super) use search::ForestSearch;

use super::{Margin, Refining, Sampling, Scale};
use crate::base::error::Result;
use crate::graph::fingerprints::ColumnKind;
use crate::graph::fingerprints::writer::{BuildInputs, FingerprintWriter, OnColumnWritten};

/// The steps of a walk unless the user sets another number. It is the choice of Fogaras and Rácz,
/// and at the default decay it leaves out less than 0.004 of any score.
pub(super) const DEFAULT_LENGTH: u32 = 10;

/// The sampling of a measure whose fingerprints are forests.
pub(super) struct Walks {
    /// See [`Sampling::code`].
    pub code: u32,
    /// How a walk chooses among the in-neighbours of its node.
    pub rule: StepRule,
    /// See [`Refining::nominees`].
    pub nominees: Option<Margin>,
}

impl Sampling for Walks {
    fn code(&self) -> u32 {
        self.code
    }

    fn column_kind(&self) -> ColumnKind {
        ColumnKind::Forest
    }

    fn grow(
        &self,
        writer: &mut FingerprintWriter,
        inputs: &BuildInputs,
        samples_per_scan: u32,
        on_column_written: OnColumnWritten,
    ) -> Result<u32> {
        grow::grow(self.rule, writer, inputs, samples_per_scan, on_column_written)
    }

    /// Two walks meet at most once, and at best after one step.
    fn scale(&self, decay: f64, _length: u8) -> Scale {
        Scale { unit: decay, max_score: decay }
    }

    fn refining(&self) -> Refining {
        Refining { nominees: self.nominees, errors_are_sampled: false }
    }
}
