//! A named scratch file of packed records, which a later run can check and go on from.

use std::fs::File;
use std::marker::PhantomData;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::chunk;
use crate::base::error::{IoContext, Result};
use crate::store::record::Record;

/// The most records in a chunk.
pub const CHUNK_RECORDS: usize = 16 << 10;

/// Chunks of records of `K` words, end to end.
pub struct ScratchFile<R: Record> {
    file: File,
    path: PathBuf,
    end: u64,
    record: PhantomData<R>,
}

impl<R: Record> ScratchFile<R> {
    /// Opens or makes the file, and takes its first `end` bytes as the scratch file so far.
    pub fn open(path: &Path, end: u64) -> Result<Self> {
        let file = crate::store::folder::open_to_write(path)?;
        Ok(Self { file, path: path.into(), end, record: PhantomData })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The length in bytes.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Adds a chunk for every [`CHUNK_RECORDS`] of the records, and one for the rest.
    pub fn append(&mut self, records: &[R]) -> Result<()> {
        for chunk in records.chunks(CHUNK_RECORDS) {
            self.end = self.write_at(self.end, chunk)?;
        }
        Ok(())
    }

    /// The length of a stretch that holds any `chunks` chunks of `records` each. Threads may
    /// write at once to stretches that start at multiples of it.
    pub fn room_for(chunks: u64, records: usize) -> u64 {
        (chunks * chunk::bound(records * R::WORDS) + 1).next_multiple_of(chunk::SYSTEM_PAGE)
    }

    /// Sets the length. What is never written takes no disk.
    pub fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.end = bytes;
        self.file.set_len(bytes).while_to("write", &self.path)
    }

    /// Writes one chunk, and returns the offset after it.
    pub fn write_at(&self, offset: u64, records: &[R]) -> Result<u64> {
        Ok(offset + chunk::write(&self.file, offset, records).while_to("write", &self.path)?)
    }

    /// Reads the chunks in a range that starts with one.
    pub fn reader(&self, bytes: Range<u64>) -> ScratchFileReader<'_, R> {
        ScratchFileReader { scratch_file: self, cursor: chunk::Cursor::new(bytes) }
    }

    /// Passes all records to `visit`, a chunk at a time.
    pub fn scan(&self, visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        self.reader(0..self.end).scan(visit)
    }

    /// Whether all chunks are there and pass their checksums.
    pub fn is_whole(&self) -> bool {
        self.scan(|_| Ok(())).is_ok()
    }
}

pub struct ScratchFileReader<'a, R: Record> {
    scratch_file: &'a ScratchFile<R>,
    cursor: chunk::Cursor,
}

impl<R: Record> ScratchFileReader<'_, R> {
    /// Reads the next chunk into the front of `out`. Returns its number of records: 0 at the end.
    pub fn read(&mut self, out: &mut [R]) -> Result<usize> {
        if self.cursor.is_done() {
            return Ok(0);
        }
        self.cursor.read(&self.scratch_file.file, out).while_to("read", &self.scratch_file.path)
    }

    fn scan(mut self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![R::zeroed(); CHUNK_RECORDS];
        loop {
            match self.read(&mut buffer)? {
                0 => return Ok(()),
                count => visit(&buffer[..count])?,
            }
        }
    }
}
