//! Writes an array from start to end, and names its file after its content.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::{ArrayEntry, Layout};
use crate::base::error::Result;
use crate::store::WORD_BYTES;
use crate::store::frames::FrameWriter;
use crate::store::manifest::{Id, Role};

/// Appends records to a new array.
pub struct ArrayWriter {
    frames: FrameWriter,
    layout: Layout,
    /// The frames that are not in the file yet, with zeros in place of their checksums. The last
    /// may be unfinished.
    buffer: Vec<u32>,
    /// The number of words of records that the current frame still takes.
    free_in_frame: usize,
    /// The number of frames in the file.
    written_frames: u64,
    /// The number of words that have been appended.
    word_count: u64,
    /// The hash of the frames in the file, from which its id is made.
    digest: Xxh3,
}

impl ArrayWriter {
    /// Starts an array of records of `width` words, in a file that is called `path` until it is
    /// finished.
    pub fn create(path: &Path, width: usize) -> Result<Self> {
        let layout = Layout::new(width);
        Ok(Self {
            frames: FrameWriter::open(path, layout.frame_bytes())?,
            layout,
            buffer: Vec::new(),
            free_in_frame: layout.record_words_per_frame(),
            written_frames: 0,
            word_count: 0,
            digest: Xxh3::new(),
        })
    }

    /// Appends the words of whole records.
    #[inline]
    pub fn write(&mut self, mut words: &[u32]) -> Result<()> {
        self.word_count += words.len() as u64;
        while words.len() >= self.free_in_frame {
            let (fitting, rest) = words.split_at(self.free_in_frame);
            self.buffer.extend_from_slice(fitting);
            self.end_frame()?;
            words = rest;
        }
        self.buffer.extend_from_slice(words);
        self.free_in_frame -= words.len();
        Ok(())
    }

    /// Writes the last frame, and gives the file the name that follows from its content.
    pub fn finish(mut self) -> Result<ArrayEntry> {
        debug_assert!(self.word_count.is_multiple_of(self.layout.width as u64));
        self.end_frame()?;
        self.flush()?;

        let records = self.record_count();
        let width = self.layout.width as u32;
        let id = Id::of(&[self.digest.digest(), records, width.into()]);
        let file = self.frames.finish(Role::Array, id, self.written_frames)?;
        Ok(ArrayEntry { records, width, file })
    }

    /// Returns the number of records that have been appended.
    #[inline]
    pub(super) fn record_count(&self) -> u64 {
        self.word_count / self.layout.width as u64
    }

    /// Fills the current frame with zeros, if it has been begun, and writes the buffer if it is
    /// full.
    fn end_frame(&mut self) -> Result<()> {
        self.buffer.resize(self.buffer.len().next_multiple_of(self.layout.frame_words), 0);
        self.free_in_frame = self.layout.record_words_per_frame();
        if self.buffer.len() >= FrameWriter::BUFFER_BYTES / WORD_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes the buffer, which must hold whole frames, to the file.
    fn flush(&mut self) -> Result<()> {
        // The format hashes the frames with zeros for checksums, so hashing comes before writing.
        self.digest.update(bytemuck::cast_slice(&self.buffer));
        self.frames.write(self.written_frames, bytemuck::cast_slice_mut(&mut self.buffer))?;
        self.written_frames += (self.buffer.len() / self.layout.frame_words) as u64;
        self.buffer.clear();
        Ok(())
    }
}
