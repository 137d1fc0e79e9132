//! What the manifest of an index of vectors says. See `formats/vectors.md`.

use serde::{Deserialize, Serialize};

use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, VectorsInfo};
use crate::input::records::cells::tokens::Tokens;
use crate::lsh::LshEntry;
use crate::names::dictionary::NamesEntry;
use crate::store::array::{ArrayEntry, RaggedEntry};
use crate::store::manifest::FileEntry;

/// The body of the manifest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct VectorsContents {
    /// The manifest has this beside its body, and writes it itself.
    #[serde(skip_serializing)]
    pub format_version: u32,
    /// The seed of the hyperplanes.
    pub seed: u64,
    /// The names of the items.
    pub names: NamesEntry,
    pub matrix: MatrixEntry,
    pub lsh: LshEntry,
}

/// The files that hold the vectors, and the settings that shaped them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MatrixEntry {
    /// The number of items, including those that are left out.
    pub items: u32,
    /// Whether each weight was multiplied by its feature's inverse document frequency.
    pub tf_idf: bool,
    /// What the features are, if the items are texts.
    #[serde(default)]
    pub tokens: Option<Tokens>,
    /// The features in the order of the input's columns, if those had titles that are no numbers. A query may
    /// then name a feature by its place.
    #[serde(default)]
    pub columns: Vec<String>,
    /// Items with fewer features were left out.
    pub min_features: u32,
    /// The names of the features.
    pub features: NamesEntry,
    /// For each feature, the number of items that have it.
    pub frequencies: ArrayEntry,
    /// For each item, its features with their weights.
    pub rows: RaggedEntry,
    /// For each feature, the representatives that have it.
    pub postings: RaggedEntry,
}

impl Contents for VectorsContents {
    const KIND: Kind = Kind::Vectors;

    fn format_version(&self) -> u32 {
        self.format_version
    }

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = Vec::new();
        files.extend(self.names.file());
        files.extend(self.matrix.features.file());
        files.push(&self.matrix.frequencies.file);
        files.extend(self.matrix.rows.files());
        files.extend(self.matrix.postings.files());
        files.extend(self.lsh.files());
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            format_version: self.format_version,
            vectors: Some(self.info()),
            sketches: Some(self.lsh.info()),
            ..Info::new(Self::KIND, self.names.count(), self.seed, bytes)
        }
    }
}

impl VectorsContents {
    /// Describes the matrix for users.
    fn info(&self) -> VectorsInfo {
        VectorsInfo {
            features: self.matrix.features.count().into(),
            cells: self.matrix.rows.values.records,
            tf_idf: self.matrix.tf_idf,
            tokens: self.matrix.tokens,
            min_features: self.matrix.min_features,
        }
    }
}
