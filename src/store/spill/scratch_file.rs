//! Keeps records in a named file, which a later run can check and resume from.
//!
//! The file is a series of [chunks](super::chunk), and is written in one of two ways:
//!
//! - [`ScratchFile::append`] puts the chunks end to end.
//! - [`ScratchFile::reserve`] and [`ScratchFile::write_at`] let several threads fill regions of
//!   their own, with holes between them. [`ScratchFile::region_bytes`] gives the size of a region.

use std::fs::File;
use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::chunk;
use crate::base::error::{IoContext, Result};
use crate::store::folder;
use crate::store::record::Record;

/// The maximum number of records in a chunk, and so the length of a reader's buffer. It is a rule
/// of thumb, which trades system calls against the memory and the cache that each reader takes.
pub const CHUNK_RECORDS: usize = 16 << 10;

/// A named file of packed records of the type `R`.
pub struct ScratchFile<R: Record> {
    file: File,
    path: PathBuf,
    /// The number of bytes that count. The file may go on with padding, or with what an
    /// interrupted run left.
    end: u64,
    record_type: PhantomData<R>,
}

impl<R: Record> ScratchFile<R> {
    /// Opens or makes the file, and takes its first `end` bytes as what has been written so far.
    pub fn open(path: &Path, end: u64) -> Result<Self> {
        let file = folder::open_to_write(path)?;
        Ok(Self { file, path: path.into(), end, record_type: PhantomData })
    }

    /// Returns the path of the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the length in bytes, which a later run passes to [`ScratchFile::open`].
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Appends a chunk for every [`CHUNK_RECORDS`] of the records, and one for the rest.
    pub fn append(&mut self, records: &[R]) -> Result<()> {
        for chunk in records.chunks(CHUNK_RECORDS) {
            self.end = self.write_at(self.end, chunk)?;
        }
        Ok(())
    }

    /// Returns the size in bytes of a region that holds any `chunk_count` chunks of
    /// `records_per_chunk` records.
    ///
    /// The size is a whole number of system pages, so the padding after a chunk stays within its
    /// region. Threads may therefore write at once to regions that start at multiples of the size.
    pub fn region_bytes(chunk_count: u64, records_per_chunk: usize) -> u64 {
        let max_bytes = chunk_count * chunk::max_bytes(records_per_chunk * R::WORDS);
        (max_bytes + 1).next_multiple_of(chunk::SYSTEM_PAGE_BYTES)
    }

    /// Sets the length of the file. The parts that are never written take no disk.
    pub fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.end = bytes;
        self.file.set_len(bytes).while_to("write", &self.path)
    }

    /// Writes `records` as one chunk at `offset`, and returns the offset after that chunk. It does
    /// not move [`ScratchFile::end`], so the space must have been reserved.
    pub fn write_at(&self, offset: u64, records: &[R]) -> Result<u64> {
        let length = chunk::write(&self.file, offset, records).while_to("write", &self.path)?;
        Ok(offset + length)
    }

    /// Makes a reader for the chunks in a range of bytes, which must start with a chunk.
    pub fn reader(&self, bytes: Range<u64>) -> ScratchFileReader<'_, R> {
        ScratchFileReader { scratch_file: self, cursor: chunk::Cursor::new(bytes) }
    }

    /// Passes all records to `visit`, a chunk at a time. The chunks must lie end to end.
    pub fn scan(&self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        let mut reader = self.reader(0..self.end);
        let mut buffer = vec![R::zeroed(); CHUNK_RECORDS];
        loop {
            let count = reader.read(&mut buffer)?;
            if count == 0 {
                return Ok(());
            }
            visit(&buffer[..count])?;
        }
    }

    /// Tells whether all chunks are there and pass their checksums. It reads the whole file.
    pub fn is_whole(&self) -> bool {
        self.scan(|_| Ok(())).is_ok()
    }
}

/// Reads the chunks in one range of a [`ScratchFile`], in order.
pub struct ScratchFileReader<'a, R: Record> {
    scratch_file: &'a ScratchFile<R>,
    cursor: chunk::Cursor,
}

impl<R: Record> ScratchFileReader<'_, R> {
    /// Reads the next chunk into the front of `out`, which must be long enough for it. Returns its
    /// number of records, or 0 at the end of the range.
    pub fn read(&mut self, out: &mut [R]) -> Result<usize> {
        if self.cursor.is_done() {
            return Ok(0);
        }
        let ScratchFile { file, path, .. } = self.scratch_file;
        self.cursor.read(file, out).while_to("read", path)
    }
}
