//! An open index of vectors.

use std::path::Path;

use super::contents::{LayerEntry, MatrixEntry, SegmentEntry};
use super::postings::Postings;
use super::row::Cell;
use super::updates::{LayeredFinder, Segment};
use super::{VectorSpace, VectorsContents};
use crate::base::error::Result;
use crate::input::Name;
use crate::input::records::cells::tokens::Tokenizer;
use crate::input::records::cells::tokens::Tokens;
use crate::lsh::Lsh;
use crate::lsh::finder::{Finder, Kept, SearchHints};
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::query::{Engine, Query, TextVector};
use crate::store::array::{Array, Ragged};
use crate::store::frames::Frames;
use crate::store::record::Record;

/// The mapped files of an index of vectors.
pub struct Vectors {
    /// The names of the items, with those that updates have brought or removed.
    pub dictionary: Dictionary,
    /// The vectors and the tables as they were built.
    pub matrix: Matrix,
    pub lsh: Lsh,
    /// The segments of updates, the oldest first.
    pub segments: Vec<Segment>,
}

impl Vectors {
    /// Maps the files that a manifest names.
    pub fn open(folder: &Path, contents: VectorsContents) -> Result<Self> {
        let VectorsContents { seed, names, matrix, lsh, updates, .. } = contents;
        let built = Self::open_layer(folder, &LayerEntry { names, matrix, lsh }, seed)?;
        let mut segments = updates.iter().flat_map(|updates| &updates.segments);
        segments.try_fold(built, |vectors, segment| vectors.with_segment(folder, segment, seed))
    }

    /// Maps the files of one layer, as an index without updates.
    pub(super) fn open_layer(folder: &Path, entry: &LayerEntry, seed: u64) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(folder, &entry.names)?,
            matrix: Matrix::open(folder, &entry.matrix)?,
            lsh: Lsh::open(folder, &entry.lsh, seed)?,
            segments: Vec::new(),
        })
    }

    /// Maps the files of one more segment.
    pub(super) fn with_segment(
        mut self,
        folder: &Path,
        entry: &SegmentEntry,
        seed: u64,
    ) -> Result<Self> {
        if let Some(names) = &entry.names {
            self.dictionary = self.dictionary.with_inserted(folder, names)?;
        }
        self.segments.push(Segment::open(folder, entry, seed)?);
        Ok(self)
    }

    /// Lists the mapped files.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = Vec::new();
        files.extend(self.dictionary.files());
        files.extend(self.matrix.features.files());
        files.push(&self.matrix.frequencies.file);
        files.extend(self.matrix.rows.files());
        files.extend(self.matrix.postings.files());
        files.extend(self.lsh.files());
        files.extend(self.segments.iter().flat_map(Segment::files));
        files
    }

    /// Counts the tokens of a text as the build did. Returns `None` if the items are not texts.
    pub fn vector_of_text(&self, text: &str) -> Result<Option<TextVector>> {
        let Some(tokens) = self.matrix.tokens else { return Ok(None) };
        let mut vector = TextVector::default();
        let mut buffers = LookupBuffers::default();
        for (token, count) in Tokenizer::new(tokens).count(text) {
            if self.has_feature(Name::of(token.as_bytes()), &mut buffers)? {
                vector.known.push((token.into(), count));
            } else {
                vector.unknown += 1;
            }
        }
        Ok(Some(vector))
    }

    /// Makes the engine that answers queries with these settings.
    pub fn finder(&self, query: &Query) -> Box<dyn Engine<'_> + '_> {
        let hints = SearchHints::of(query, Kept::Vectors);
        if self.segments.is_empty() {
            return Box::new(Finder::new(&self.lsh, VectorSpace::new(&self.matrix), hints));
        }
        Box::new(LayeredFinder::new(self, hints))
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
    /// Returns the title of the column whose place a name is, or else that name.
    pub(super) fn title_of<'a>(&'a self, name: &'a str) -> &'a str {
        name.parse()
            .ok()
            .and_then(|place: usize| self.columns.get(place))
            .map_or(name, String::as_str)
    }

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
