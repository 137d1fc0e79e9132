//! Writes and reads published arrays of records, and lists of varying length. See
//! `formats/arrays.md`.
//!
//! All records of an array have the same number of words, which is its *width*. No record lies
//! across two frames, so a reader gets slices straight from the mapped file. With a width of 3:
//!
//! ```text
//! | records 0 to 41 (126 words), 1 unused word, checksum | records 42 to 83, ...
//! ```
//!
//! [`ArrayWriter`] writes an array and [`Array`] reads one. [`RaggedWriter`] and [`Ragged`] do the
//! same for numbered lists of records, which are stored as two arrays.

mod ragged;
mod reader;
mod writer;

use serde::{Deserialize, Serialize};

pub use ragged::{Ragged, RaggedEntry, RaggedWriter};
pub use reader::Array;
pub use writer::ArrayWriter;

use super::WORD_BYTES;
use super::frames::CHECKSUM_BYTES;
use super::manifest::FileEntry;

#[cfg(target_endian = "big")]
compile_error!("arrays are mapped as little-endian words");

/// An array, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ArrayEntry {
    /// The number of records.
    pub records: u64,
    /// The number of words in each record.
    pub width: u32,
    /// The file that holds the records.
    pub file: FileEntry,
}

/// How records of one width are laid into frames. The format fixes all of these numbers.
#[derive(Clone, Copy)]
struct Layout {
    /// The number of words in a record.
    width: usize,
    /// The number of records in every frame but the last.
    records_per_frame: u64,
    /// The number of words in a frame, with any unused words and the checksum.
    frame_words: usize,
}

impl Layout {
    /// The words in a standard frame, which has 512 bytes.
    const STANDARD_FRAME_WORDS: usize = 128;

    /// The words of a frame that its checksum takes.
    const CHECKSUM_WORDS: usize = CHECKSUM_BYTES / WORD_BYTES;

    /// Records up to this width get standard frames. Wider ones could leave much of such a frame
    /// unused, so their frames are cut to fit.
    const MAX_STANDARD_WIDTH: usize = 16;

    /// Returns the layout for records of `width` words.
    fn new(width: usize) -> Self {
        let payload_words = Self::STANDARD_FRAME_WORDS - Self::CHECKSUM_WORDS;
        let records_per_frame = (payload_words / width).max(1);
        let frame_words = if width <= Self::MAX_STANDARD_WIDTH {
            Self::STANDARD_FRAME_WORDS
        } else {
            records_per_frame * width + Self::CHECKSUM_WORDS
        };
        Self { width, records_per_frame: records_per_frame as u64, frame_words }
    }

    /// Returns the size of a frame in bytes.
    fn frame_bytes(&self) -> usize {
        self.frame_words * WORD_BYTES
    }

    /// Returns the number of words that the records of a full frame take.
    fn record_words_per_frame(&self) -> usize {
        self.records_per_frame as usize * self.width
    }
}

/// Returns the two words in which an array stores a 64-bit number, the low one first.
#[inline(always)]
pub fn split(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

/// Returns the 64-bit number that [`split`] gave these words for.
#[inline(always)]
pub fn join(low: u32, high: u32) -> u64 {
    (u64::from(high) << 32) | u64::from(low)
}
