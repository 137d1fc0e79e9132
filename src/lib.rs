//! Answers "what is most like this?" for graphs far larger than memory.
//!
//! A [`GraphBuilder`] sorts an edge list, draws random fingerprints and writes an index folder.
//! An [`Index`] answers from that folder in a constant number of reads. A [`VectorsBuilder`], a
//! [`SeriesBuilder`] and a [`TextBuilder`] make indexes of other data, which are asked alike.
//!
//! ```
//! use simforest::{GraphBuilder, Index, Query};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let (edges, path) = (folder.path().join("links.tsv"), folder.path().join("index"));
//! std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
//! GraphBuilder::new([&edges]).build(&path)?;
//!
//! let hits = Index::open(&path)?.related("news", &Query::new().decay(0.8))?;
//! assert_eq!((hits[0].item.as_str(), hits[0].score), ("sport", 0.8));
//! # Ok(())
//! # }
//! ```

mod budget;
mod build;
mod bytes;
mod choice;
// The binary and the Python package share it. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod contents;
mod cpu;
mod error;
mod eval;
mod exact;
mod fingerprints;
mod forest;
mod graph;
mod graph_index;
mod index;
mod input;
mod lsh;
mod measure;
mod names;
mod parallel;
mod progress;
mod query;
mod random;
mod scores;
mod searcher;
mod series;
#[cfg(feature = "cli")]
mod serve;
mod site;
mod sort;
mod store;
mod text;
mod vectors;
mod xjaccard;

pub use build::{
    Estimate, Extender, GraphBuilder, GraphEstimate, GraphSummary, Merger, SeriesBuilder, Summary,
    TextBuilder, VectorsBuilder,
};
pub use bytes::Bytes;
pub use contents::{Info, Kind};
pub use error::{Error, Result};
pub use eval::{
    Accuracy, AccuracyTest, Agreement, Baseline, Distortion, Labelling, Method, Quality,
    QualityTest, Ratings, Recall, RecallTest, Sweep, Synonyms, TreeSize, Trial, WordTest,
};
pub use fingerprints::plan::Plan;
pub use graph::Links;
pub use graph::generate::Crawl;
pub use graph_index::contents::GraphInfo;
pub use index::Index;
pub use input::cells::read_vector;
pub use input::lists::{read_names, read_pairs};
pub use input::{Column, Format, Reading};
pub use lsh::SketchInfo;
pub use lsh::scheme::Probe;
pub use measure::Measure;
pub use progress::{Progress, Unit};
pub use query::{Basis, Explanation, Hit, Hits, Meetings, Part, Query, Reads, Score, samples_for};
pub use searcher::{Expansion, Pair, Searcher};
pub use series::{SeriesInfo, TimeUnit};
pub use text::TextInfo;
pub use text::settings::{Distribution, Variant, Weighting, dimensions_for};
pub use vectors::VectorsInfo;
// For the Python package. It is no part of the API.
#[doc(hidden)]
pub use vectors::join::Join;

/// Settings for a property test that runs the same cases every time.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
