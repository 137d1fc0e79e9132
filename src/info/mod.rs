//! What an index tells its users about itself, and the words that its settings are made of.
//!
//! These are plain data. They lie below the kinds of index, so that each kind's builder can return
//! an [`Info`] and a query can name a [`Measure`] without knowing how any kind works.

mod graph;
pub mod measure;
mod series;
mod sketches;
mod text;
mod updates;
mod vectors;

use std::fmt;

use serde::Serialize;

pub use graph::{GraphInfo, Links, Order, Sides, WeightScale, Weights};
pub use measure::Measure;
pub use series::{Missing, SeriesInfo};
pub use sketches::{Probe, SketchInfo};
pub use text::{Distribution, TextInfo, Variant, Weighting};
pub use updates::Updates;
pub use vectors::VectorsInfo;

use crate::store::FIRST_FORMAT_VERSION;

/// What an index was made from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// An edge list.
    Graph,
    /// Items with weighted features.
    Vectors,
    /// Items with counts over time.
    Series,
    /// Plain text.
    Text,
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What an index holds. Of its optional parts, it has those of its kind.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// What it was made from.
    pub kind: Kind,
    /// The version of its files.
    pub format_version: u32,
    /// The names that occur or were declared.
    pub items: u64,
    /// Where its randomness came from.
    pub seed: u64,
    /// The size of all its files.
    pub bytes: u64,
    /// What has been changed since its build or its last compaction, if anything has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub updates: Option<Updates>,
    /// For a graph.
    #[serde(flatten)]
    pub graph: Option<GraphInfo>,
    /// For vectors.
    #[serde(flatten)]
    pub vectors: Option<VectorsInfo>,
    /// For series.
    #[serde(flatten)]
    pub series: Option<SeriesInfo>,
    /// For vectors and series.
    #[serde(flatten)]
    pub sketches: Option<SketchInfo>,
    /// For text.
    #[serde(flatten)]
    pub text: Option<TextInfo>,
}

impl Info {
    /// Starts the description of an index. The kind then fills in its own optional parts.
    pub(crate) fn new(kind: Kind, items: u32, seed: u64, bytes: u64) -> Self {
        Self {
            kind,
            format_version: FIRST_FORMAT_VERSION,
            items: items.into(),
            seed,
            bytes,
            updates: None,
            graph: None,
            vectors: None,
            series: None,
            sketches: None,
            text: None,
        }
    }
}
