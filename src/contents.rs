//! What the manifest of an index says, and the summary of it that users get.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::graph_index::contents::{GraphContents, GraphInfo};
use crate::lsh::SketchInfo;
use crate::series::{SeriesContents, SeriesInfo};
use crate::store::FORMAT_VERSION;
use crate::store::manifest::FileEntry;
use crate::text::{TextContents, TextInfo};
use crate::vectors::{VectorsContents, VectorsInfo};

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

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Contents {
    Graph(GraphContents),
    Vectors(VectorsContents),
    Series(SeriesContents),
    Text(TextContents),
}

impl Contents {
    /// Each once: two parts with the same content share a file.
    pub fn files(&self) -> Vec<&FileEntry> {
        let mut files = match self {
            Self::Graph(graph) => graph.files(),
            Self::Vectors(vectors) => vectors.files(),
            Self::Series(series) => series.files(),
            Self::Text(text) => text.files(),
        };
        files.sort_by_key(|file| file.name());
        files.dedup();
        files
    }

    pub fn info(&self, bytes: u64) -> Info {
        let bare = |kind, items: u32, seed| Info {
            kind,
            format_version: FORMAT_VERSION,
            items: items.into(),
            seed,
            bytes,
            graph: None,
            vectors: None,
            series: None,
            sketches: None,
            text: None,
        };
        match self {
            Self::Graph(it) => Info {
                graph: Some(it.info()),
                ..bare(Kind::Graph, it.graph.names.count(), it.seed)
            },
            Self::Vectors(it) => Info {
                vectors: Some(it.info()),
                sketches: Some(it.lsh.info()),
                ..bare(Kind::Vectors, it.names.count(), it.seed)
            },
            Self::Series(it) => Info {
                series: Some(it.info()),
                sketches: Some(it.lsh.info()),
                ..bare(Kind::Series, it.names.count(), it.seed)
            },
            Self::Text(it) => {
                Info { text: Some(it.info()), ..bare(Kind::Text, it.names.count(), it.seed) }
            }
        }
    }
}
