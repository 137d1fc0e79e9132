//! Answers "what is most like this?" for graphs far larger than memory.
//!
//! A [`GraphBuilder`] sorts an edge list, draws random fingerprints and writes an index folder.
//! An [`Index`] answers from that folder with a bounded amount of work. The number of its reads is
//! constant only for a query that is [not refined](Query::refine). A [`VectorsBuilder`], a
//! [`SeriesBuilder`] and a [`TextBuilder`] make indexes of other data, which are asked alike.
//!
//! ```
//! use simforest::{GraphBuilder, Index, Query};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let edges = folder.path().join("links.tsv");
//! let path = folder.path().join("index");
//! std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
//! GraphBuilder::new([&edges]).build(&path)?;
//!
//! let hits = Index::open(&path)?.related("news", &Query::new().decay(0.8))?;
//! assert_eq!(hits[0].item, "sport");
//! assert_eq!(hits[0].score, 0.8);
//! # Ok(())
//! # }
//! ```
//!
//! The folder `examples/` has whole programs, and `docs/architecture.md` tours the code.

mod base;
// The binary and the Python package share it. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod eval;
mod graph;
mod index;
mod indexing;
mod info;
mod input;
mod lsh;
mod names;
mod query;
mod series;
#[cfg(feature = "cli")]
mod serve;
mod store;
mod text;
mod vectors;

pub use base::bytes::Bytes;
pub use base::error::{Error, Result};
pub use base::progress::{Progress, Unit};
pub use eval::{
    Accuracy, AccuracyTest, Agreement, Baseline, Comparison, Distortion, HiddenLinks, HoldOutTest,
    Labelling, Method, Quality, QualityTest, Ratings, Recall, RecallTest, Standing, Sweep,
    Synonyms, TreeSize, Trial, WordTest,
};
pub use graph::fingerprints::plan::Plan;
pub use graph::generate::Crawl;
pub use graph::indexing::{GraphBuilder, GraphEstimate, GraphSummary, Merger};
pub use index::{Extender, Index, Neighbours, Suggestions, Updater};
pub use indexing::common::{Estimate, Summary};
pub use indexing::update::UpdateSummary;
pub use info::{
    Distribution, GraphInfo, Info, Kind, Links, Measure, Missing, Order, Probe, SeriesInfo, Sides,
    SketchInfo, TextInfo, Updates, Variant, VectorsInfo, WeightScale, Weighting, Weights,
};
#[doc(hidden)]
pub use input::graph::are_titles_of_arcs;
pub use input::records::cells::read_vector;
pub use input::records::cells::tokens::Tokens;
pub use input::records::lists::{read_names, read_pairs};
pub use input::{Column, Format, Reading};
pub use query::searcher::{Expansion, Pair, Searcher};
pub use query::{
    Basis, Explanation, Hit, Hits, Meetings, Part, Query, Reads, Route, Score, samples_for,
};
pub use series::TimeUnit;
pub use series::builder::SeriesBuilder;
pub use text::builder::TextBuilder;
pub use text::settings::dimensions_for;
pub use vectors::builder::VectorsBuilder;
// For the Python package. It is no part of the API.
#[doc(hidden)]
pub use vectors::join::{Join, JoinCell, JoinMember, JoinPair, JoinSketch, JoinTables};

/// Returns the settings for a property test that runs the same cases every time.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
