//! Reads the manifest of an index whose kind is not known beforehand.

use serde::Deserialize;

use crate::graph::contents::GraphContents;
use crate::indexing::contents::Contents;
use crate::info::Info;
use crate::series::SeriesContents;
use crate::text::TextContents;
use crate::vectors::VectorsContents;

/// The body of a manifest, told apart by its member `kind`.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum AnyContents {
    Graph(GraphContents),
    Vectors(VectorsContents),
    Series(SeriesContents),
    Text(TextContents),
}

impl AnyContents {
    /// Describes the index for its users. Its size includes that of the manifest.
    pub fn describe(&self, manifest_bytes: u64) -> Info {
        match self {
            Self::Graph(graph) => graph.describe_stored(manifest_bytes),
            Self::Vectors(vectors) => vectors.describe_stored(manifest_bytes),
            Self::Series(series) => series.describe_stored(manifest_bytes),
            Self::Text(text) => text.describe_stored(manifest_bytes),
        }
    }
}
