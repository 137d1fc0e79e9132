//! Keeps sorted *runs* of strings in one scratch file, and merges them into one sorted sequence.
//!
//! A record is a key and a [`Tag`]. Of each key, only the part that differs from the key before is
//! stored, which shrinks sorted URLs to a fraction. All numbers are
//! [varints](crate::store::varint):
//!
//! ```text
//! key            shared   length of the rest   tag    the rest
//! example/news   0        12                   7, 0   example/news
//! example/nice   9        3                    2, 0   ice
//! ```

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::base::error::{IoContext, Result};
use crate::base::progress::Progress;
use crate::store::spill::pool::nameless_file;
use crate::store::varint;

/// A merge reads this much of a run at a time. It is a rule of thumb, which trades seeks against
/// the number of runs that can be merged at once.
const READ_BUFFER_BYTES: usize = 32 << 10;

/// The writer gathers this much for each system call. There is only one, so it can afford more.
const WRITE_BUFFER_BYTES: usize = 4 * READ_BUFFER_BYTES;

/// The memory that a merge allows for each run: its buffer, and twice as much for the longest key.
const BYTES_PER_RUN: usize = 3 * READ_BUFFER_BYTES;

/// Merging fewer runs than this at once would make no progress.
const MIN_FAN_IN: usize = 2;

/// No more runs than this are merged at once. It is a rule of thumb, which trades passes over the
/// data against the depth of the heap.
const MAX_FAN_IN: usize = 1024;

/// A merge reports its progress in steps of this many records, so that reports cost next to
/// nothing.
const PROGRESS_STEP: u64 = 1 << 16;

/// Two numbers that a record carries beside its key, with a meaning that the caller gives them.
/// Records with the same key come in the order of their tags.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag {
    pub first: u64,
    pub second: u64,
}

/// Returns the number of leading bytes that two keys have in common.
pub fn shared_prefix(left: &[u8], right: &[u8]) -> usize {
    // Eight bytes are compared at a time for as long as they agree, and then single bytes.
    const BLOCK: usize = 8;
    let (left_blocks, _) = left.as_chunks::<BLOCK>();
    let (right_blocks, _) = right.as_chunks::<BLOCK>();
    let in_blocks = BLOCK * count_leading_equal(left_blocks, right_blocks);
    in_blocks + count_leading_equal(&left[in_blocks..], &right[in_blocks..])
}

/// Counts the items at the front of two slices that are equal.
#[inline(always)]
fn count_leading_equal<T: PartialEq>(left: &[T], right: &[T]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

/// Sorted runs of records, end to end in a nameless file.
pub struct Runs {
    /// The folder that holds the file.
    folder: PathBuf,
    file: File,
    /// Where each finished run lies in the file. None of them is empty.
    runs: Vec<Range<u64>>,
    /// The number of records in all runs.
    record_count: u64,
    /// The length of the file.
    written_bytes: u64,
    /// The bytes that follow those in the file.
    buffer: Vec<u8>,
    /// The last key of the current run. It is empty at the start of a run.
    last_key: Vec<u8>,
}

impl Runs {
    /// Makes a nameless file in `folder`, and starts the first run.
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            folder: folder.into(),
            file: nameless_file(folder)?,
            runs: Vec::new(),
            record_count: 0,
            written_bytes: 0,
            buffer: Vec::new(),
            last_key: Vec::new(),
        })
    }

    /// Returns the number of records in all runs.
    pub fn records(&self) -> u64 {
        self.record_count
    }

    /// Adds a record to the current run. It must not sort before the run's last record.
    pub fn push(&mut self, key: &[u8], tag: Tag) -> Result<()> {
        let shared = shared_prefix(&self.last_key, key);
        let rest = &key[shared..];

        varint::put(&mut self.buffer, shared as u64);
        varint::put(&mut self.buffer, rest.len() as u64);
        varint::put(&mut self.buffer, tag.first);
        varint::put(&mut self.buffer, tag.second);
        self.buffer.extend_from_slice(rest);

        self.last_key.truncate(shared);
        self.last_key.extend_from_slice(rest);
        self.record_count += 1;

        if self.buffer.len() >= WRITE_BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Ends the current run and starts the next. A run that is never ended is not merged.
    pub fn end_run(&mut self) -> Result<()> {
        self.flush()?;
        self.last_key.clear();

        let start = self.runs.last().map_or(0, |run| run.end);
        if start < self.written_bytes {
            self.runs.push(start..self.written_bytes);
        }
        Ok(())
    }

    /// Passes all records to `visit` in order, and counts them as progress, in whole steps of
    /// [`PROGRESS_STEP`]. It takes several passes over the data if `memory` bytes are too few to
    /// read from every run at once.
    pub fn merge(
        mut self,
        memory: usize,
        progress: &dyn Progress,
        mut visit: impl FnMut(&[u8], Tag) -> Result<()>,
    ) -> Result<()> {
        let fan_in = (memory / BYTES_PER_RUN).clamp(MIN_FAN_IN, MAX_FAN_IN);
        while self.runs.len() > fan_in {
            self = self.merge_into_longer_runs(fan_in)?;
        }

        let mut merged = 0u64;
        self.merge_group(&self.runs, |key, tag| {
            merged += 1;
            if merged.is_multiple_of(PROGRESS_STEP) {
                progress.advance(PROGRESS_STEP);
            }
            visit(key, tag)
        })
    }

    /// Appends the buffer to the file.
    fn flush(&mut self) -> Result<()> {
        self.file.write_all(&self.buffer).while_to("write scratch data in", &self.folder)?;
        self.written_bytes += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Merges every `fan_in` runs into one run of a new file.
    fn merge_into_longer_runs(&self, fan_in: usize) -> Result<Self> {
        let mut longer = Self::new(&self.folder)?;
        for group in self.runs.chunks(fan_in) {
            self.merge_group(group, |key, tag| longer.push(key, tag))?;
            longer.end_run()?;
        }
        Ok(longer)
    }

    /// Passes the records of some runs to `visit` in order. A heap holds a reader for each run, and
    /// has the one with the smallest record on top.
    fn merge_group(
        &self,
        runs: &[Range<u64>],
        mut visit: impl FnMut(&[u8], Tag) -> Result<()>,
    ) -> Result<()> {
        // The readers are boxed so that the heap moves only pointers.
        let mut readers = BinaryHeap::new();
        for run in runs {
            let mut reader = Box::new(RunReader::new(&self.file, run.clone()));
            let has_record = reader.advance().while_to("read scratch data in", &self.folder)?;
            debug_assert!(has_record, "no run is empty");
            readers.push(reader);
        }

        while let Some(mut smallest) = readers.peek_mut() {
            visit(&smallest.key, smallest.tag)?;
            let has_record = smallest.advance().while_to("read scratch data in", &self.folder)?;
            if !has_record {
                PeekMut::pop(smallest);
            }
        }
        Ok(())
    }
}

/// Reads one range of a file. It leaves the file's own position alone, so many can share a file.
struct FileRange<'a> {
    file: &'a File,
    unread: Range<u64>,
}

impl Read for FileRange<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.unread.end - self.unread.start).min(buffer.len() as u64) as usize;
        self.file.read_exact_at(&mut buffer[..count], self.unread.start)?;
        self.unread.start += count as u64;
        Ok(count)
    }
}

/// Reads one run, and holds its current record.
struct RunReader<'a> {
    key: Vec<u8>,
    tag: Tag,
    input: BufReader<FileRange<'a>>,
}

impl<'a> RunReader<'a> {
    /// Makes a reader that stands before the first record of a run.
    fn new(file: &'a File, run: Range<u64>) -> Self {
        let input = BufReader::with_capacity(READ_BUFFER_BYTES, FileRange { file, unread: run });
        Self { key: Vec::new(), tag: Tag::default(), input }
    }

    /// Moves to the next record. Returns false if the run has no more.
    fn advance(&mut self) -> io::Result<bool> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(false);
        }

        let shared = varint::read(&mut self.input)? as usize;
        let rest_len = varint::read(&mut self.input)? as usize;
        self.tag.first = varint::read(&mut self.input)?;
        self.tag.second = varint::read(&mut self.input)?;

        // The shared bytes are still there from the key before.
        self.key.resize(shared + rest_len, 0);
        self.input.read_exact(&mut self.key[shared..])?;
        Ok(true)
    }
}

impl Ord for RunReader<'_> {
    /// Orders readers by their current records, in reverse, since a `BinaryHeap` has its greatest
    /// item on top.
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key).then_with(|| other.tag.cmp(&self.tag))
    }
}

impl PartialOrd for RunReader<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for RunReader<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for RunReader<'_> {}
