//! Sorted runs of strings in one scratch file, and their merge.
//!
//! A record is a key and two numbers. Each key is stored as the length that it shares with the
//! key before and the rest, which shrinks sorted URLs to a fraction.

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

const BUFFER_BYTES: usize = 32 << 10;

/// Room for a run's buffer and for the longest key.
const BYTES_PER_RUN: usize = 3 * BUFFER_BYTES;

/// What a record carries beside its key. Records with one key come in the order of their tags.
pub type Tag = [u64; 2];

/// The number of leading bytes that two keys have in common.
pub fn shared_prefix(left: &[u8], right: &[u8]) -> usize {
    let words = left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(left, right)| left == right).count();
    whole
        + left[whole..]
            .iter()
            .zip(&right[whole..])
            .take_while(|(left, right)| left == right)
            .count()
}

pub struct Runs {
    folder: PathBuf,
    file: File,
    runs: Vec<Range<u64>>,
    records: u64,
    /// The bytes in the file. Those in `buffer` follow them.
    written: u64,
    buffer: Vec<u8>,
    last_key: Vec<u8>,
}

impl Runs {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            folder: folder.into(),
            file: nameless_file(folder)?,
            runs: Vec::new(),
            records: 0,
            written: 0,
            buffer: Vec::new(),
            last_key: Vec::new(),
        })
    }

    pub fn records(&self) -> u64 {
        self.records
    }

    /// Adds a record to the current run. It must not sort before the last one.
    pub fn push(&mut self, key: &[u8], tag: Tag) -> Result<()> {
        let shared = shared_prefix(&self.last_key, key);
        for number in [shared as u64, (key.len() - shared) as u64, tag[0], tag[1]] {
            varint::put(&mut self.buffer, number);
        }
        self.buffer.extend_from_slice(&key[shared..]);
        self.last_key.truncate(shared);
        self.last_key.extend_from_slice(&key[shared..]);
        self.records += 1;
        if self.buffer.len() >= 4 * BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn end_run(&mut self) -> Result<()> {
        self.flush()?;
        self.last_key.clear();
        let start = self.runs.last().map_or(0, |run| run.end);
        if start < self.written {
            self.runs.push(start..self.written);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write_all(&self.buffer).while_to("write scratch data in", &self.folder)?;
        self.written += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Passes all records to `visit` in order. Takes several passes if `memory` is too small
    /// to read from every run at once.
    pub fn merge(
        mut self,
        memory: usize,
        progress: &dyn Progress,
        mut visit: impl FnMut(&[u8], Tag) -> Result<()>,
    ) -> Result<()> {
        let fan_in = (memory / BYTES_PER_RUN).clamp(2, 1024);
        while self.runs.len() > fan_in {
            let mut longer = Self::new(&self.folder)?;
            for group in self.runs.chunks(fan_in) {
                self.merge_group(group, |key, tag| longer.push(key, tag))?;
                longer.end_run()?;
            }
            self = longer;
        }
        let mut done = 0u64;
        self.merge_group(&self.runs, |key, tag| {
            done += 1;
            if done.is_multiple_of(1 << 16) {
                progress.advance(1 << 16);
            }
            visit(key, tag)
        })
    }

    fn merge_group(
        &self,
        runs: &[Range<u64>],
        mut visit: impl FnMut(&[u8], Tag) -> Result<()>,
    ) -> Result<()> {
        let advance =
            |head: &mut Head| head.advance().while_to("read scratch data in", &self.folder);
        let mut heads = BinaryHeap::new();
        for run in runs {
            let section = Section { file: &self.file, rest: run.clone() };
            let input = BufReader::with_capacity(BUFFER_BYTES, section);
            let mut head = Box::new(Head { key: Vec::new(), tag: [0; 2], input });
            advance(&mut head)?;
            heads.push(head);
        }
        while let Some(mut least) = heads.peek_mut() {
            visit(&least.key, least.tag)?;
            if !advance(&mut least)? {
                PeekMut::pop(least);
            }
        }
        Ok(())
    }
}

struct Section<'a> {
    file: &'a File,
    rest: Range<u64>,
}

impl Read for Section<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.rest.end - self.rest.start).min(buffer.len() as u64) as usize;
        self.file.read_exact_at(&mut buffer[..count], self.rest.start)?;
        self.rest.start += count as u64;
        Ok(count)
    }
}

/// The current record of a run. The order is reversed, since the heap gives its greatest.
struct Head<'a> {
    key: Vec<u8>,
    tag: Tag,
    input: BufReader<Section<'a>>,
}

impl Head<'_> {
    fn advance(&mut self) -> io::Result<bool> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let mut number = || varint::read(&mut self.input);
        let (shared, rest) = (number()? as usize, number()? as usize);
        self.tag = [number()?, number()?];
        self.key.resize(shared + rest, 0);
        self.input.read_exact(&mut self.key[shared..])?;
        Ok(true)
    }
}

impl Ord for Head<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (&other.key, other.tag).cmp(&(&self.key, self.tag))
    }
}

impl PartialOrd for Head<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head<'_> {}
