//! The measures of similarity between nodes: one trait, a module for each, and one dispatch.
//!
//! A measure implements [`GraphMeasure`], which says what it stores and makes its [`Scorer`].
//! [`implementation`] leads from a measure's public name to that. Nothing else in the crate asks
//! which measure it is dealing with. `CONTRIBUTING.md` says how to add one.
//!
//! The measures with fingerprints are [`simrank`], [`psimrank`] and [`xjaccard`]. Those from the
//! links alone are [`affinity`], [`pagerank`] and the formulas on [`sets`]. They share these parts:
//!
//! - [`scorer`] has the trait that answers queries, and the [`Request`] that a scorer is made for.
//! - [`samples`] reads a query's fingerprints, and [`scale`] turns their sums into scores.
//! - [`candidates`] picks the members with the best sums, and [`exact`] answers from a table of
//!   all pairs.
//! - [`forest`] grows and searches the backward walks of SimRank and PSimRank.
//! - [`walk`] spreads mass along the links, and [`node_table`] holds a value for each node reached.
//! - [`bits`] counts what many sets share, with a bit for each set.
//! - [`seeds`] answers for several seeds with a measure that takes one at a time.
//! - [`ties`] keeps the best nodes, with ties by name.
//!
//! Here a node's number is its [place](crate::names::order). The engine translates.

mod affinity;
mod bits;
mod candidates;
mod exact;
pub mod forest;
mod node_table;
mod pagerank;
mod psimrank;
mod samples;
mod scale;
mod scorer;
mod seeds;
mod sets;
mod simrank;
mod ties;
mod walk;
mod xjaccard;

pub use candidates::Margin;
pub use node_table::NodeTable;
pub use scale::Scale;
pub use scorer::{Contribution, Item, Request, Scorer, Seed, links_not_kept};
pub use sets::PairComparer;
pub use ties::Ties;

use super::fingerprints::writer::{BuildInputs, FingerprintWriter, OnColumnWritten};
use super::fingerprints::{ColumnKind, Layout};
use crate::base::error::Result;
use crate::info::Measure;
use crate::query::Query;

/// The longest length where no fingerprints limit it. It is far more than it takes any score to
/// settle, at any usual decay.
pub const UNLIMITED_LENGTH: u32 = 10_000;

/// The measure that has an answer for every node with a link.
pub const WIDEST_MEASURE: Measure = Measure::Affinity;

/// The walk with which recommendations are made unless the user sets another. A short walk predicts
/// links better than a long one, which drifts to hubs. Both were tuned for finding hidden links on
/// the four graphs that `docs/performance.md` marks as such.
const RECOMMENDING_DECAY: f64 = 0.95;
const RECOMMENDING_LENGTH: u32 = 3;

/// Returns the code behind a measure's name. This is the only place that tells measures apart.
pub fn implementation(measure: Measure) -> &'static dyn GraphMeasure {
    match measure {
        Measure::SimRank => &simrank::SimRank,
        Measure::PSimRank => &psimrank::PSimRank,
        Measure::XJaccard => &xjaccard::XJaccard,
        Measure::Affinity => &affinity::Affinity,
        Measure::PageRank => &pagerank::PageRank,
        Measure::Common => &sets::Formula::Common,
        Measure::Jaccard => &sets::Formula::Jaccard,
        Measure::Overlap => &sets::Formula::Overlap,
        Measure::Cosine => &sets::Formula::Cosine,
        Measure::AdamicAdar => &sets::Formula::AdamicAdar,
        Measure::ResourceAllocation => &sets::Formula::ResourceAllocation,
    }
}

impl Measure {
    /// Says whether the measure is worked out from the stored links alone. Every index that has links
    /// answers such a measure, and a build stores no fingerprints for it.
    pub fn is_from_links(self) -> bool {
        implementation(self).sampling().is_none()
    }
}

/// Fills in the measure, and for PageRank the decay and the length, with which recommendations are
/// made unless the query has its own.
pub fn with_recommending_defaults(mut query: Query) -> Query {
    if *query.measure.get_or_insert(Measure::PageRank) == Measure::PageRank {
        query.decay.get_or_insert(RECOMMENDING_DECAY);
        query.length.get_or_insert(RECOMMENDING_LENGTH);
    }
    query
}

/// A measure of similarity between the nodes of a graph. No method has a default, so that a new
/// measure cannot inherit another's behaviour by oversight.
pub trait GraphMeasure {
    /// Returns the decay that is used unless the user sets another, or `None` if the measure has none.
    fn default_decay(&self) -> Option<f64>;

    /// Returns the length that is used unless the user sets another. It is 1 for a measure that
    /// looks at direct neighbours alone.
    fn default_length(&self) -> u32;

    /// Says what the length counts, or returns `None` if the user cannot set it.
    fn length_unit(&self) -> Option<LengthUnit>;

    /// Says whether v scores the same for the query u as u does for v.
    fn is_symmetric(&self) -> bool;

    /// Says whether the measure is defined on weighted arcs. Its scorer then follows [`Request::is_weighted`].
    fn has_weighted_form(&self) -> bool;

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

    /// Says what a refined answer takes from the fingerprints.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    fn refining(&self) -> Refining;
}

/// What a refined answer takes from the fingerprints. A frontend goes by this, since its shards have all
/// the links but only some of the samples each.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub struct Refining {
    /// How many of the best members they nominate as candidates, if any.
    pub nominees: Option<Margin>,
    /// Whether a score that has an error rests on them in part.
    pub errors_are_sampled: bool,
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
