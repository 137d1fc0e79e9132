//! What the manifest says about an index of text.

use serde::{Deserialize, Serialize};

use super::kept::KeptEntry;
use super::settings::Settings;
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, TextInfo};
use crate::names::dictionary::NamesEntry;
use crate::store::array::ArrayEntry;
use crate::store::manifest::FileEntry;

/// The settings, sizes and files of an index of text. The fields' order is part of the format.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TextContents {
    /// The seed of the index vectors and of the sketches' rotation.
    pub seed: u64,
    /// The settings of the first build, which every extension uses too.
    pub settings: Settings,
    /// The number of running words in all text so far. A phrase counts as one.
    pub words: u64,
    /// The number of paragraphs in all text so far.
    pub paragraphs: u64,
    /// The number of entries in a vector.
    pub dimensions: u32,
    /// The names of the terms.
    pub names: NamesEntry,
    /// The terms that are stop words, in rising order.
    #[serde(rename = "stops")]
    pub stop_terms: Vec<u32>,
    /// A [packed](super::packed) vector for each term.
    pub vectors: ArrayEntry,
    /// A [sketch](super::sketcher) for each term.
    pub sketches: ArrayEntry,
    /// For a sample of pairs of terms, their squared distance after projection over that before.
    pub ratios: ArrayEntry,
    /// The counts from which the index can be extended, if the build kept them.
    pub kept: Option<KeptEntry>,
}

impl Contents for TextContents {
    const KIND: Kind = Kind::Text;

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = self.kept.as_ref().map(KeptEntry::files).unwrap_or_default();
        files.extend(self.names.file());
        files.extend([&self.vectors.file, &self.sketches.file, &self.ratios.file]);
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        let general = Info::new(Self::KIND, self.names.count(), self.seed, bytes);
        Info { text: Some(self.info()), ..general }
    }
}

impl TextContents {
    /// Returns the facts that users are told about the index.
    pub fn info(&self) -> TextInfo {
        TextInfo {
            words: self.words,
            paragraphs: self.paragraphs,
            dimensions: self.dimensions,
            window: self.settings.window,
            weighting: self.settings.weighting,
            distribution: self.settings.distribution,
            variant: self.settings.variant(),
            min_count: self.settings.min_count,
            stop_words: self.stop_terms.len() as u64,
            can_extend: self.kept.is_some(),
        }
    }
}
