//! Stores numbered lists of varying length as two arrays.
//!
//! The array `values` has the records of all lists, end to end. The array `starts` has the position
//! of each list among them, and one more entry for the end. For the lists `[a, b]`, `[]` and `[c]`:
//!
//! ```text
//! starts   0 2 2 3
//! values   a b c
//! ```

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Array, ArrayEntry, ArrayWriter, join, split};
use crate::base::error::Result;
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;

/// The width of the array of starts, each of which is a 64-bit number.
const START_WORDS: usize = 2;

/// The two arrays of some lists, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RaggedEntry {
    /// The position of each list in `values`, and then the end of the last.
    pub starts: ArrayEntry,
    /// The records of all lists.
    pub values: ArrayEntry,
}

impl RaggedEntry {
    /// Lists the files of both arrays.
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.starts.file, &self.values.file]
    }
}

/// Writes lists in the order of their numbers.
pub struct RaggedWriter {
    starts: ArrayWriter,
    values: ArrayWriter,
    /// The number of lists whose starts have been written.
    started_lists: u64,
}

impl RaggedWriter {
    /// Starts lists of records of `width` words. Until they are finished, the two files are called
    /// `path` and `path` with the extension `starts`.
    pub fn create(path: &Path, width: usize) -> Result<Self> {
        let starts = ArrayWriter::create(&path.with_extension("starts"), START_WORDS)?;
        let values = ArrayWriter::create(path, width)?;
        Ok(Self { starts, values, started_lists: 0 })
    }

    /// Appends the words of whole records to a list, which must not come before the one that was
    /// written to last. Lists that are skipped stay empty.
    #[inline]
    pub fn write(&mut self, list: u64, words: &[u32]) -> Result<()> {
        while self.started_lists <= list {
            self.starts.write(&split(self.values.record_count()))?;
            self.started_lists += 1;
        }
        self.values.write(words)
    }

    /// Finishes both arrays, with `list_count` lists in all.
    pub fn finish(mut self, list_count: u64) -> Result<RaggedEntry> {
        // The start of one more list is the end of the last real one.
        self.write(list_count, &[])?;
        Ok(RaggedEntry { starts: self.starts.finish()?, values: self.values.finish()? })
    }
}

/// Published lists of records, mapped into memory.
pub struct Ragged {
    /// The position of each list in `values`, and then the end of the last.
    pub starts: Array,
    /// The records of all lists.
    pub values: Array,
}

impl Ragged {
    /// Maps the lists that `entry` describes, and checks that their records have `width` words.
    pub fn open(folder: &Path, entry: &RaggedEntry, width: usize) -> Result<Self> {
        let starts = Array::open(folder, &entry.starts, START_WORDS)?;
        let values = Array::open(folder, &entry.values, width)?;
        Ok(Self { starts, values })
    }

    /// Lists the files of both arrays.
    pub fn files(&self) -> [&Frames; 2] {
        [&self.starts.file, &self.values.file]
    }

    /// Returns the numbers of a list's records in [`Ragged::values`].
    #[inline(always)]
    pub fn range(&self, list: u64) -> Result<Range<u64>> {
        // A list ends where the next one starts. The two starts nearly always share a frame.
        let starts = self.starts.first_piece(list..list + 2)?;
        let next_start = if starts.len() == 2 * START_WORDS {
            &starts[START_WORDS..]
        } else {
            self.starts.get(list + 1)?
        };
        Ok(join(starts[0], starts[1])..join(next_start[0], next_start[1]))
    }

    /// Returns the words of a list. They are copied into `buffer` only if they lie in several
    /// frames.
    #[inline(always)]
    pub fn list<'a>(&'a self, list: u64, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        self.values.slice(self.range(list)?, buffer)
    }

    /// Starts bringing a list's entry in `starts` into the processor's cache. Call it some time
    /// before [`Ragged::prefetch_list`], which reads that entry.
    #[inline(always)]
    pub fn prefetch_location(&self, list: u64) {
        self.starts.prefetch(list);
    }

    /// Starts bringing the first and the last record of a list into the processor's cache.
    #[inline(always)]
    pub fn prefetch_list(&self, list: u64) {
        if let Ok(records) = self.range(list) {
            self.values.prefetch(records.start);
            self.values.prefetch(records.end.saturating_sub(1));
        }
    }

    /// Starts bringing lists that are about to be read in order from the disk into memory.
    pub fn will_read(&self, lists: Range<u64>) -> Result<()> {
        if lists.is_empty() {
            return Ok(());
        }
        self.starts.will_read(lists.clone());

        let first_list = self.range(lists.start)?;
        let last_list = self.range(lists.end - 1)?;
        self.values.will_read(first_list.start..last_list.end);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes up the words of a list, which has up to 149 records of `width` words.
    fn sample_list(number: u32, width: usize) -> Vec<u32> {
        let records = number % 150;
        (0..records * width as u32).map(|word| word ^ number).collect()
    }

    #[test]
    fn lists_of_any_width_and_length_come_back_as_written() {
        let folder = tempfile::tempdir().unwrap();
        for width in [1, 2, 8, 17, 127, 132] {
            let mut writer = RaggedWriter::create(&folder.path().join("draft"), width).unwrap();
            for number in 0..200 {
                writer.write(number.into(), &sample_list(number, width)).unwrap();
            }
            let entry = writer.finish(201).unwrap();

            let ragged = Ragged::open(folder.path(), &entry, width).unwrap();
            let mut buffer = Vec::new();
            for number in 0..200 {
                let list = ragged.list(number.into(), &mut buffer).unwrap();
                assert_eq!(list, sample_list(number, width));
            }
            assert!(ragged.range(200).unwrap().is_empty());
            assert!(ragged.range(201).is_err());
        }
    }
}
