//! The counts that an index keeps so that more text can be added to it.
//!
//! They cover all words, however rare, since more text can make a rare word a term. An extension
//! adds its own counts to them and computes every vector again.

use std::path::Path;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::store::array::{Array, ArrayEntry, join, split};
use crate::store::frames::Frames;
use crate::store::manifest::{FileEntry, Id};
use crate::store::record::Record;

/// The number of low bits of [`WordPair::later_and_gap`] that hold the gap.
pub const GAP_BITS: u32 = 4;

/// A 64-bit count as two fields of a record.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct SplitCount {
    low: u32,
    high: u32,
}

impl SplitCount {
    /// Splits a count into its halves.
    #[inline(always)]
    pub fn new(count: u64) -> Self {
        let [low, high] = split(count);
        Self { low, high }
    }

    /// Joins the halves again.
    #[inline(always)]
    pub fn get(self) -> u64 {
        join(self.low, self.high)
    }
}

/// Two words that stand within one window, in the order of the text.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct WordPair {
    pub earlier: u32,
    /// The later word in the high bits, and the gap in the low [`GAP_BITS`]. Sharing a field keeps
    /// the largest sort of a build to eight bytes for a record.
    later_and_gap: u32,
}

impl WordPair {
    /// Makes a pair. `later` must leave [`GAP_BITS`] free, and `gap` must fit into them.
    #[inline(always)]
    pub fn new(earlier: u32, later: u32, gap: u32) -> Self {
        debug_assert!(later.leading_zeros() >= GAP_BITS && gap < 1 << GAP_BITS);
        Self { earlier, later_and_gap: later << GAP_BITS | gap }
    }

    /// Returns the word that comes second.
    #[inline(always)]
    pub fn later(self) -> u32 {
        self.later_and_gap >> GAP_BITS
    }

    /// Returns the number of words between the two, or 0 if the variant ignores distances.
    #[inline(always)]
    pub fn gap(self) -> u32 {
        self.later_and_gap % (1 << GAP_BITS)
    }
}

/// A pair of words and how often it has occurred: a record of [`Kept::pairs`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CountedPair {
    pub pair: WordPair,
    pub count: SplitCount,
}

/// What the manifest says about the kept counts. [`Kept`] describes the first three fields.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct KeptEntry {
    pub words: NamesEntry,
    pub counts: ArrayEntry,
    pub pairs: ArrayEntry,
    /// A hash of the text that was added last, by which a repeated extension is recognised.
    pub last_text: Id,
}

impl KeptEntry {
    /// Lists the manifest's entries for the files of the counts.
    pub fn files(&self) -> Vec<&FileEntry> {
        let arrays = [&self.counts.file, &self.pairs.file];
        self.words.file().into_iter().chain(arrays).collect()
    }
}

/// The kept counts of an open index.
pub struct Kept {
    /// The names of all words.
    pub words: Dictionary,
    /// A [`SplitCount`] for each word.
    counts: Array,
    /// A [`CountedPair`] for each distinct pair of words, in rising order.
    pub pairs: Array,
}

impl Kept {
    /// Maps the files that `entry` names.
    pub fn open(folder: &Path, entry: &KeptEntry) -> Result<Self> {
        let counts = Array::open(folder, &entry.counts, SplitCount::WORDS)?;
        let pairs = Array::open(folder, &entry.pairs, CountedPair::WORDS)?;
        let words = Dictionary::open(folder, &entry.words)?;
        Ok(Self { words, counts, pairs })
    }

    /// Returns how often a word has occurred.
    pub fn count_of(&self, word: u32) -> Result<u64> {
        let record = self.counts.get(word.into())?;
        Ok(SplitCount::from_words(record)[0].get())
    }

    /// Lists the open files, in the order of [`KeptEntry::files`].
    pub fn files(&self) -> Vec<&Frames> {
        let arrays = [&self.counts.file, &self.pairs.file];
        self.words.files().into_iter().chain(arrays).collect()
    }
}
