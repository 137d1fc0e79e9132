//! Cosine neighbours of sparse vectors. See `formats/vectors.md`.
//!
//! [`build`] sorts cells into a row for each item, and into [`postings`] for exact searches. The
//! [`space`] compares rows.

pub mod builder;
pub mod join;
mod postings;
mod space;
pub mod write;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use space::VectorSpace;

use crate::base::error::Result;
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, VectorsInfo};
use crate::lsh::finder::{Finder, SearchHints};
use crate::lsh::{Lsh, LshEntry};
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::query::Query;
use crate::store::array::{Array, ArrayEntry, Ragged, RaggedEntry};
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct VectorsContents {
    pub seed: u64,
    pub names: NamesEntry,
    pub matrix: MatrixEntry,
    pub lsh: LshEntry,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MatrixEntry {
    pub items: u32,
    pub tf_idf: bool,
    pub min_features: u32,
    pub features: NamesEntry,
    /// The number of items that have each feature.
    pub frequencies: ArrayEntry,
    pub rows: RaggedEntry,
    pub postings: RaggedEntry,
}

impl Contents for VectorsContents {
    const KIND: Kind = Kind::Vectors;

    fn files(&self) -> Vec<&FileEntry> {
        let MatrixEntry { features, frequencies, rows, postings, .. } = &self.matrix;
        let names = self.names.file().into_iter().chain(features.file());
        names
            .chain([&frequencies.file])
            .chain(rows.files())
            .chain(postings.files())
            .chain(self.lsh.files())
            .collect()
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            vectors: Some(self.info()),
            sketches: Some(self.lsh.info()),
            ..Info::new(Self::KIND, self.names.count(), self.seed, bytes)
        }
    }
}

impl VectorsContents {
    pub fn info(&self) -> VectorsInfo {
        let MatrixEntry { tf_idf, min_features, ref features, ref rows, .. } = self.matrix;
        VectorsInfo {
            features: features.count().into(),
            cells: rows.values.records,
            tf_idf,
            min_features,
        }
    }
}

/// The vectors, by item and by feature.
pub struct Matrix {
    items: u32,
    tf_idf: bool,
    features: Dictionary,
    frequencies: Array,
    rows: Ragged,
    postings: Ragged,
}

impl Matrix {
    fn open(folder: &Path, entry: &MatrixEntry) -> Result<Self> {
        Ok(Self {
            items: entry.items,
            tf_idf: entry.tf_idf,
            features: Dictionary::open(folder, &entry.features)?,
            frequencies: Array::open(folder, &entry.frequencies, 1)?,
            rows: Ragged::open(folder, &entry.rows, 2)?,
            postings: Ragged::open(folder, &entry.postings, 3)?,
        })
    }
}

/// The inverse document frequency, smoothed so that no feature loses all its weight.
fn rarity(items: u32, frequency: u32) -> f64 {
    libm::log((1.0 + f64::from(items)) / (1.0 + f64::from(frequency))) + 1.0
}

pub struct Vectors {
    pub dictionary: Dictionary,
    pub matrix: Matrix,
    pub lsh: Lsh,
}

impl Vectors {
    pub fn open(folder: &Path, contents: VectorsContents) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            matrix: Matrix::open(folder, &contents.matrix)?,
            lsh: Lsh::open(folder, &contents.lsh, contents.seed)?,
        })
    }

    pub fn files(&self) -> Vec<&Frames> {
        let Matrix { features, frequencies, rows, postings, .. } = &self.matrix;
        let names = self.dictionary.file().into_iter().chain(features.file());
        names
            .chain([&frequencies.file])
            .chain(rows.files())
            .chain(postings.files())
            .chain(self.lsh.files())
            .collect()
    }

    pub fn finder(&self, query: &Query) -> Result<Finder<'_, VectorSpace<'_>>> {
        Ok(Finder::new(&self.lsh, VectorSpace::new(&self.matrix), SearchHints::of(query, true)))
    }
}
