//! The measures of similarity between nodes: one trait, a module for each, and one dispatch.
//!
//! A measure implements [`GraphMeasure`], which says what it stores and makes its [`Scorer`].
//! [`implementation`] leads from a measure's public name to that. Nothing else in the crate asks
//! which measure it is dealing with. `CONTRIBUTING.md` says how to add one.
//!
//! The measures are [`simrank`], [`psimrank`] and [`xjaccard`]. They share these parts:
//!
//! - [`scorer`] has the trait that answers queries, and the [`Request`] that a scorer is made for.
//! - [`samples`] reads a query's fingerprints, and [`scale`] turns their sums into scores.
//! - [`candidates`] picks the members with the best sums, and [`exact`] answers from a table of
//!   all pairs.
//! - [`forest`] grows and searches the backward walks of SimRank and PSimRank.

mod candidates;
mod exact;
pub mod forest;
mod psimrank;
mod samples;
mod scale;
mod scorer;
mod simrank;
mod xjaccard;

pub use scale::Scale;
pub use scorer::{Item, Request, Scorer, links_not_kept};

use super::fingerprints::writer::{BuildInputs, FingerprintWriter, OnColumnWritten};
use super::fingerprints::{ColumnKind, Layout};
use crate::base::error::Result;
use crate::info::Measure;

/// Returns the code behind a measure's name. This is the only place that tells measures apart.
pub fn implementation(measure: Measure) -> &'static dyn GraphMeasure {
    match measure {
        Measure::SimRank => &simrank::SimRank,
        Measure::PSimRank => &psimrank::PSimRank,
        Measure::XJaccard => &xjaccard::XJaccard,
    }
}

/// A measure of similarity between the nodes of a graph. No method has a default, so that a new
/// measure cannot inherit another's behaviour by oversight.
pub trait GraphMeasure {
    /// Returns the length that is used unless the user sets another. It is 1 for a measure that
    /// looks at direct neighbours alone.
    fn default_length(&self) -> u32;

    /// Says what the length counts.
    fn length_unit(&self) -> LengthUnit;

    /// Says how the measure's fingerprints are drawn. A measure that needs only the stored links
    /// returns `None`: a build then stores nothing more for it, and every index with links answers
    /// it.
    fn sampling(&self) -> Option<&dyn Sampling>;

    /// Makes a scorer for one set of query settings.
    fn scorer<'a>(&self, request: &Request<'a>) -> Result<Box<dyn Scorer<'a> + 'a>>;
}

/// What the length of a measure counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LengthUnit {
    /// Steps that two walks take together. Longer walks come closer to a limit.
    Step,
    /// Levels of neighbourhood, each of which holds those before it. So two nodes may be related by
    /// paths of different lengths, and the length is part of what is measured.
    Level,
}

/// How a measure draws the fingerprints that an index stores for it.
pub trait Sampling {
    /// Returns a number that no other measure has. It keeps their randomness apart, and is part of
    /// the format: see `formats/randomness.md`.
    fn code(&self) -> u32;

    /// Says what the columns of the fingerprints hold.
    fn column_kind(&self) -> ColumnKind;

    /// Grows the samples that `writer` lacks, and reports each finished column to
    /// `on_column_written`. If walks need scans of the arcs, one scan serves `samples_per_scan`
    /// samples. Returns the number of scans.
    fn grow(
        &self,
        writer: &mut FingerprintWriter,
        inputs: &BuildInputs,
        samples_per_scan: u32,
        on_column_written: OnColumnWritten,
    ) -> Result<u32>;

    /// Says what the sums over this measure's samples are worth as scores.
    fn scale(&self, decay: f64, length: u8) -> Scale;
}

/// Returns the shape of a measure's files, or `None` if it has no fingerprints.
pub fn layout(measure: Measure, members: u32, length: u32) -> Option<Layout> {
    let sampling = implementation(measure).sampling()?;
    Some(Layout {
        measure,
        code: sampling.code(),
        column_kind: sampling.column_kind(),
        members,
        length,
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn no_two_measures_draw_the_same_random_numbers() {
        let samplings =
            Measure::ALL.iter().filter_map(|&measure| implementation(measure).sampling());
        let codes: Vec<u32> = samplings.map(Sampling::code).collect();
        assert_eq!(BTreeSet::from_iter(&codes).len(), codes.len());
    }
}
