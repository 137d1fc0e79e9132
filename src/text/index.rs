//! An open index of text: its mapped files, and the look-up of terms by name.

use std::path::Path;

use super::contents::TextContents;
use super::engine::TextEngine;
use super::kept::Kept;
use super::packed::{self, PackedVector};
use super::settings::MAX_DIMENSIONS;
use super::sketcher::SKETCH_WORDS;
use super::spelling::{corpus_spelling, folded_words};
use crate::base::error::{Error, Result};
use crate::input::Name;
use crate::input::records::prose::Words;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::query::{Query, Term};
use crate::store::array::Array;
use crate::store::frames::Frames;
use crate::store::manifest;

/// An open index of text. Its nodes are the terms, and [`TextContents`] describes its arrays.
pub struct Text {
    pub contents: TextContents,
    /// The names of the terms.
    pub dictionary: Dictionary,
    pub(super) vectors: Array,
    pub(super) sketches: Array,
    ratios: Array,
    pub(super) kept: Option<Kept>,
}

impl Text {
    /// Checks the manifest's settings, and maps the files that it names.
    pub fn open(folder: &Path, contents: TextContents) -> Result<Self> {
        let has_valid_dimensions = (1..=MAX_DIMENSIONS).contains(&contents.dimensions);
        if contents.settings.check().is_err() || !has_valid_dimensions {
            let path = folder.join(manifest::FILE_NAME);
            return Err(Error::damaged(&path, "its settings cannot be"));
        }

        let vector_width = packed::width(contents.dimensions as usize);
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            vectors: Array::open(folder, &contents.vectors, vector_width)?,
            sketches: Array::open(folder, &contents.sketches, SKETCH_WORDS)?,
            ratios: Array::open(folder, &contents.ratios, 1)?,
            kept: contents.kept.as_ref().map(|entry| Kept::open(folder, entry)).transpose()?,
            contents,
        })
    }

    /// Lists all open files, so that they can be verified.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = self.kept.as_ref().map(Kept::files).unwrap_or_default();
        files.extend(self.dictionary.files());
        files.extend([&self.vectors.file, &self.sketches.file, &self.ratios.file]);
        files
    }

    /// Makes an engine that answers with the query's settings.
    pub fn engine(&self, query: &Query) -> TextEngine<'_> {
        TextEngine::new(self, query.exact, query.effort)
    }

    /// Returns a term's vector as it is stored, without a copy.
    #[inline(always)]
    pub(super) fn packed_vector(&self, term: Node) -> Result<PackedVector<'_>> {
        Ok(PackedVector::new(self.vectors.get(term.0.into())?))
    }

    /// Returns the entries of a term's vector.
    pub fn vector(&self, term: Node) -> Result<Vec<f64>> {
        let entries = self.packed_vector(term)?.entries();
        Ok(entries.take(self.contents.dimensions as usize).collect())
    }

    /// Returns the ratios of squared distances that the build measured: see [`super::distortion`].
    pub fn ratios(&self) -> Result<Vec<f64>> {
        let mut buffer = Vec::new();
        let ratios = self.ratios.slice(0..self.ratios.len(), &mut buffer)?;
        Ok(ratios.iter().map(|&bits| f32::from_bits(bits).into()).collect())
    }

    /// Says whether a term is a stop word.
    pub fn is_stop_word(&self, term: Node) -> bool {
        self.contents.stop_terms.binary_search(&term.0).is_ok()
    }

    /// Looks a term up as it is written, or else [folded](folded_words), or else with spaces for
    /// its underscores.
    pub fn search(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        if let Some(term) = self.search_verbatim(name, buffers)? {
            return Ok(Some(term));
        }
        for kind in [Words::Spaced, Words::Characters] {
            for spelling in [folded_words(name, kind).join(" "), corpus_spelling(name, kind)] {
                if let Some(term) = self.search_verbatim(&spelling, buffers)? {
                    return Ok(Some(term));
                }
            }
        }
        Ok(None)
    }

    /// Cuts a search into words. A run of Chinese, Japanese or Thai that is no term is cut into characters, if
    /// the index has those.
    fn words_of(&self, search: &str, buffers: &mut LookupBuffers) -> Result<Vec<String>> {
        let mut words = Vec::new();
        for word in folded_words(search, Words::Spaced) {
            let characters = folded_words(&word, Words::Characters);
            let mut is_cut = !self.contents.settings.respects_spaces;
            if self.search_verbatim(&word, buffers)?.is_none() {
                for character in &characters {
                    is_cut |= self.search_verbatim(character, buffers)?.is_some();
                }
            }
            words.extend(if is_cut { characters } else { vec![word] });
        }
        Ok(words)
    }

    /// Looks a term up by exactly this name.
    fn search_verbatim(&self, name: &str, buffers: &mut LookupBuffers) -> Result<Option<Node>> {
        Ok(self.dictionary.search(Name::of(name.as_bytes()), buffers)?.ok())
    }

    /// Splits a search into its distinct words and phrases, in order, each with its node if the
    /// index has it. Two neighbouring words are a phrase if the index has that phrase.
    pub fn terms_of(&self, search: &str) -> Result<Vec<Term>> {
        let mut buffers = LookupBuffers::default();
        let mut words = self.words_of(search, &mut buffers)?.into_iter().peekable();
        let mut terms = Vec::new();

        while let Some(mut name) = words.next() {
            let mut node = None;
            if let Some(next_word) = words.peek() {
                let phrase = format!("{name} {next_word}");
                node = self.search_verbatim(&phrase, &mut buffers)?;
                if node.is_some() {
                    name = phrase;
                    words.next();
                }
            }
            if node.is_none() {
                node = self.search_verbatim(&name, &mut buffers)?;
            }

            let term = Term { text: name, node };
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
        Ok(terms)
    }
}
