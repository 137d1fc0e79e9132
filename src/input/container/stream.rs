//! Bytes on their way from a file, through unpacking and decoding.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

/// Bytes that can be read once, from start to end.
pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Returns a stream of `start` and then `rest`. This puts back bytes that were read ahead.
pub fn prepend(start: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(io::Cursor::new(start).chain(rest))
}

/// Reads a file from an offset on. It has a position of its own, so several can share one file.
pub struct FileRange {
    file: Arc<File>,
    offset: u64,
}

impl FileRange {
    /// Starts at `offset`.
    pub fn from_offset(file: Arc<File>, offset: u64) -> Self {
        Self { file, offset }
    }
}

impl Read for FileRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The system refuses an offset that does not fit a signed number, and no file is so long.
        if self.offset > i64::MAX as u64 / 2 {
            return Ok(0);
        }
        let count = self.file.read_at(buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
