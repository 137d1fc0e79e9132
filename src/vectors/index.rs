//! An open index of vectors.

use std::path::Path;

use super::contents::MatrixEntry;
use super::postings::Postings;
use super::row::Cell;
use super::{VectorSpace, VectorsContents};
use crate::base::error::Result;
use crate::input::Name;
use crate::input::records::cells::tokens::Tokenizer;
use crate::input::records::cells::tokens::Tokens;
use crate::lsh::Lsh;
use crate::lsh::finder::{Finder, Kept, SearchHints};
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::query::{Query, TextVector};
use crate::store::array::{Array, Ragged};
use crate::store::frames::Frames;
use crate::store::record::Record;

/// The mapped files of an index of vectors.
pub struct Vectors {
    /// The names of the items.
    pub dictionary: Dictionary,
    pub matrix: Matrix,
    pub lsh: Lsh,
}

impl Vectors {
    /// Maps the files that a manifest names.
    pub fn open(folder: &Path, contents: VectorsContents) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            matrix: Matrix::open(folder, &contents.matrix)?,
            lsh: Lsh::open(folder, &contents.lsh, contents.seed)?,
        })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = Vec::new();
        files.extend(self.dictionary.file());
        files.extend(self.matrix.features.file());
        files.push(&self.matrix.frequencies.file);
        files.extend(self.matrix.rows.files());
        files.extend(self.matrix.postings.files());
        files.extend(self.lsh.files());
        files
    }

    /// Counts the tokens of a text as the build did. Returns `None` if the items are not texts.
    pub fn vector_of_text(&self, text: &str) -> Result<Option<TextVector>> {
        let Some(tokens) = self.matrix.tokens else { return Ok(None) };
        let mut vector = TextVector::default();
        let mut buffers = LookupBuffers::default();
        for (token, count) in Tokenizer::new(tokens).count(text) {
            match self.matrix.features.search(Name::of(token.as_bytes()), &mut buffers)? {
                Ok(_) => vector.known.push((token.into(), count)),
                Err(_) => vector.unknown += 1,
            }
        }
        Ok(Some(vector))
    }

    /// Makes the engine that answers queries with these settings.
    pub fn finder(&self, query: &Query) -> Result<Finder<'_, VectorSpace<'_>>> {
        let hints = SearchHints::of(query, Kept::Vectors);
        Ok(Finder::new(&self.lsh, VectorSpace::new(&self.matrix), hints))
    }
}

/// The vectors, by item and by feature. [`MatrixEntry`] describes the fields.
pub struct Matrix {
    pub(super) items: u32,
    pub(super) tf_idf: bool,
    tokens: Option<Tokens>,
    pub(super) columns: Vec<String>,
    pub(super) features: Dictionary,
    pub(super) frequencies: Array,
    pub(super) rows: Ragged,
    pub(super) postings: Postings,
}

impl Matrix {
    /// Maps the files of the matrix.
    pub(super) fn open(folder: &Path, entry: &MatrixEntry) -> Result<Self> {
        Ok(Self {
            items: entry.items,
            tf_idf: entry.tf_idf,
            tokens: entry.tokens,
            columns: entry.columns.clone(),
            features: Dictionary::open(folder, &entry.features)?,
            frequencies: Array::open(folder, &entry.frequencies, 1)?,
            rows: Ragged::open(folder, &entry.rows, Cell::WORDS)?,
            postings: Postings::open(folder, &entry.postings)?,
        })
    }
}
