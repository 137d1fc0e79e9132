//! Related terms by random indexing. See `formats/text.md`.
//!
//! The [`corpus`] becomes numbers, and [`contexts`] counts them into the matrix M. [`project`]
//! multiplies it by [`index_vectors`], [`axes`] may turn the result, and [`build`] stores it as
//! [`packed`] vectors, which the [`engine`] scans.

mod axes;
pub mod builder;
mod contexts;
pub mod corpus;
mod distortion;
mod engine;
mod index_vectors;
mod packed;
mod project;
pub mod settings;
pub mod write;

use std::convert::Infallible;
use std::path::Path;

use serde::{Deserialize, Serialize};

use packed::SKETCH_WORDS;
use settings::Settings;

use crate::base::error::{Error, Result};
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, TextInfo};
use crate::input::Name;
use crate::input::records::prose;
use crate::names::Node;
use crate::names::dictionary::{Buffers, Dictionary, NamesEntry};
use crate::query::Query;
use crate::store::array::{Array, ArrayEntry};
use crate::store::frames::Frames;
use crate::store::manifest;
use crate::store::manifest::{FileEntry, Id};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TextContents {
    pub seed: u64,
    pub settings: Settings,
    pub words: u64,
    pub paragraphs: u64,
    pub dimensions: u32,
    pub names: NamesEntry,
    /// In rising order.
    pub stops: Vec<u32>,
    pub vectors: ArrayEntry,
    pub sketches: ArrayEntry,
    /// For a sample of pairs: the square of their distance after projection, over that before.
    pub ratios: ArrayEntry,
    pub kept: Option<KeptEntry>,
}

/// The counts of all words, however rare, from which an index can be extended.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct KeptEntry {
    pub words: NamesEntry,
    pub counts: ArrayEntry,
    pub pairs: ArrayEntry,
    /// Stands for the text that came last.
    pub last_text: Id,
}

impl Contents for TextContents {
    const KIND: Kind = Kind::Text;

    fn files(&self) -> Vec<&FileEntry> {
        let kept = self.kept.iter().flat_map(|kept| {
            kept.words.file().into_iter().chain([&kept.counts.file, &kept.pairs.file])
        });
        kept.chain(self.names.file())
            .chain([&self.vectors, &self.sketches, &self.ratios].map(|array| &array.file))
            .collect()
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            text: Some(self.info()),
            ..Info::new(Self::KIND, self.names.count(), self.seed, bytes)
        }
    }
}

impl TextContents {
    pub fn info(&self) -> TextInfo {
        let Self { words, paragraphs, dimensions, ref settings, .. } = *self;
        TextInfo {
            words,
            paragraphs,
            dimensions,
            window: settings.window,
            weighting: settings.weighting,
            distribution: settings.distribution,
            variant: settings.variant(),
            min_count: settings.min_count,
            stop_words: self.stops.len() as u64,
            can_extend: self.kept.is_some(),
        }
    }
}

pub struct Kept {
    words: Dictionary,
    counts: Array,
    pairs: Array,
}

pub struct Text {
    pub contents: TextContents,
    pub dictionary: Dictionary,
    vectors: Array,
    sketches: Array,
    ratios: Array,
    kept: Option<Kept>,
}

fn words_of(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    let Ok(()) = prose::each_word(text, &mut String::new(), |word| {
        words.push(word.into());
        Ok::<(), Infallible>(())
    });
    words
}

/// A word or a phrase as the corpus would have it. Exports join a phrase by an underscore.
pub fn spelling(name: &str) -> String {
    words_of(&name.replace('_', " ")).join(" ")
}

impl Text {
    pub fn open(folder: &Path, contents: TextContents) -> Result<Self> {
        if contents.settings.check().is_err()
            || !(1..=settings::MAX_DIMENSIONS).contains(&contents.dimensions)
        {
            return Err(Error::damaged(
                &folder.join(manifest::FILE_NAME),
                "its settings cannot be",
            ));
        }
        let kept = |kept: &KeptEntry| {
            let (counts, pairs) =
                (Array::open(folder, &kept.counts, 2)?, Array::open(folder, &kept.pairs, 4)?);
            Dictionary::open(folder, &kept.words).map(|words| Kept { words, counts, pairs })
        };
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            vectors: Array::open(
                folder,
                &contents.vectors,
                packed::width(contents.dimensions as usize),
            )?,
            sketches: Array::open(folder, &contents.sketches, SKETCH_WORDS)?,
            ratios: Array::open(folder, &contents.ratios, 1)?,
            kept: contents.kept.as_ref().map(kept).transpose()?,
            contents,
        })
    }

    pub fn files(&self) -> Vec<&Frames> {
        let kept = self.kept.iter().flat_map(|kept| {
            kept.words.file().into_iter().chain([&kept.counts.file, &kept.pairs.file])
        });
        kept.chain(self.dictionary.file())
            .chain([&self.vectors, &self.sketches, &self.ratios].map(|array| &array.file))
            .collect()
    }

    pub fn engine(&self, query: &Query) -> engine::TextEngine<'_> {
        engine::TextEngine::new(self, query.exact, query.effort)
    }

    pub fn vector(&self, node: Node) -> Result<Vec<f64>> {
        Ok(packed::unpack(self.vectors.get(node.0.into())?)
            .take(self.contents.dimensions as usize)
            .collect())
    }

    pub fn ratios(&self) -> Result<Vec<f64>> {
        Ok(self
            .ratios
            .slice(0..self.ratios.len(), &mut Vec::new())?
            .iter()
            .map(|&bits| f32::from_bits(bits).into())
            .collect())
    }

    pub fn is_stop(&self, node: Node) -> bool {
        self.contents.stops.binary_search(&node.0).is_ok()
    }

    /// A term as it is written, or folded, or with spaces for its underscores.
    pub fn search(&self, name: &str, buffers: &mut Buffers) -> Result<Option<Node>> {
        let mut search = |name: &str| {
            self.dictionary.search(Name::of(name.as_bytes()), buffers).map(std::result::Result::ok)
        };
        match search(name)? {
            None => Ok(search(&words_of(name).join(" "))?.or(search(&spelling(name))?)),
            found => Ok(found),
        }
    }

    /// The distinct words and phrases of a search, in order.
    pub fn terms_of(&self, search: &str) -> Result<Vec<(String, Option<Node>)>> {
        let (mut words, mut terms, mut buffers) =
            (words_of(search).into_iter().peekable(), Vec::new(), Buffers::default());
        let mut find = |term: String| {
            self.dictionary
                .search(Name::of(term.as_bytes()), &mut buffers)
                .map(|found| (term, found.ok()))
        };
        while let Some(word) = words.next() {
            let phrase = words
                .peek()
                .map(|next| find(format!("{word} {next}")))
                .transpose()?
                .filter(|term| term.1.is_some());
            words.next_if(|_| phrase.is_some());
            let term = phrase.map_or_else(|| find(word), Ok)?;
            terms.extend(Some(term).filter(|term| !terms.contains(term)));
        }
        Ok(terms)
    }
}
