//! Reads the records of a mapped array, and checks each frame only the first time that it is read.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{ArrayEntry, Layout};
use crate::base::cpu::prefetch;
use crate::base::error::{Error, Result};
use crate::store::frames::Frames;
use crate::store::hints::READ_REQUEST_BYTES;
use crate::store::traffic;

/// A set of frame numbers, with one bit for each, that all threads can add to.
struct FrameSet {
    /// Frame n is bit n % 64 of the element n / 64.
    bits: Box<[AtomicU64]>,
}

impl FrameSet {
    /// The set never holds frames from this number on, so that it takes at most 16 MiB.
    const MAX_FRAMES: u64 = 1 << 27;

    /// Makes an empty set for a file of `frames` frames.
    fn new(frames: u64) -> Self {
        let len = frames.min(Self::MAX_FRAMES).div_ceil(64) as usize;
        Self { bits: bytemuck::zeroed_slice_box(len) }
    }

    /// Tells whether a frame is in the set.
    #[inline(always)]
    fn contains(&self, frame: u64) -> bool {
        match self.bits.get((frame / 64) as usize) {
            Some(bits) => (bits.load(Ordering::Relaxed) >> (frame % 64)) & 1 != 0,
            None => false,
        }
    }

    /// Adds a frame, unless its number is too high for the set.
    fn insert(&self, frame: u64) {
        if let Some(bits) = self.bits.get((frame / 64) as usize) {
            bits.fetch_or(1 << (frame % 64), Ordering::Relaxed);
        }
    }
}

/// A published array, mapped into memory. Any number of threads may read it.
///
/// Record numbers come from other files of the index, so one that is out of range is reported as
/// damage and does not panic.
pub struct Array {
    /// The file that holds the records.
    pub file: Frames,
    /// The number of records.
    len: u64,
    layout: Layout,
    /// The frames that have passed their checksums. Any other frame is checked when it is read.
    checked_frames: FrameSet,
}

impl Array {
    /// Maps the array that `entry` describes, and checks that its records have `width` words.
    pub fn open(folder: &Path, entry: &ArrayEntry, width: usize) -> Result<Self> {
        let file = Frames::open(folder, &entry.file)?;
        let layout = Layout::new(width);
        if entry.width as usize != width
            || entry.file.frame_bytes as usize != layout.frame_bytes()
            || entry.records.div_ceil(layout.records_per_frame) != entry.file.frames
        {
            return Err(file.damaged("its records have another size than they should"));
        }

        let checked_frames = FrameSet::new(entry.file.frames);
        Ok(Self { file, len: entry.records, layout, checked_frames })
    }

    /// Returns the number of records.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Returns the words of one record.
    #[inline(always)]
    pub fn get(&self, record: u64) -> Result<&[u32]> {
        self.first_piece(record.min(self.len)..record.saturating_add(1))
    }

    /// Passes the words of some records to `visit`, in one piece for each frame that they lie in.
    /// It stops early if `visit` returns false.
    #[inline(always)]
    pub fn pieces(
        &self,
        mut records: Range<u64>,
        mut visit: impl FnMut(&[u32]) -> Result<bool>,
    ) -> Result<()> {
        while records.start < records.end {
            let piece = self.first_piece(records.clone())?;
            let wants_more = visit(piece)?;
            if !wants_more {
                break;
            }
            let next_frame = records.start / self.layout.records_per_frame + 1;
            records.start = next_frame * self.layout.records_per_frame;
        }
        Ok(())
    }

    /// Returns the words of some records as one slice. They are copied into `buffer` only if they
    /// lie in several frames.
    #[inline(always)]
    pub fn slice<'a>(&'a self, records: Range<u64>, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        if records.is_empty() {
            return Ok(&[]);
        }

        let first_piece = self.first_piece(records.clone())?;
        let word_count = (records.end - records.start) * self.layout.width as u64;
        if first_piece.len() as u64 == word_count {
            return Ok(first_piece);
        }

        buffer.clear();
        self.pieces(records, |piece| {
            buffer.extend_from_slice(piece);
            Ok(true)
        })?;
        Ok(buffer)
    }

    /// Starts bringing a record into the processor's cache. The number may be out of range.
    #[inline(always)]
    pub fn prefetch(&self, record: u64) {
        let frame = (record / self.layout.records_per_frame) as usize;
        let record_in_frame = (record % self.layout.records_per_frame) as usize;
        let frame_start = frame.wrapping_mul(self.layout.frame_words);
        let first_word = frame_start.wrapping_add(record_in_frame * self.layout.width);
        prefetch(self.file.unchecked_words(), first_word);
    }

    /// Starts bringing records from the disk into memory, without waiting. Call it before reading
    /// many records in order, since the kernel does not read ahead in a published file.
    pub fn will_read(&self, records: Range<u64>) {
        let first_frame = records.start / self.layout.records_per_frame;
        let end_frame = records.end.min(self.len).div_ceil(self.layout.records_per_frame);
        let frames_per_request = READ_REQUEST_BYTES.div_ceil(self.layout.frame_bytes() as u64);
        for frame in (first_frame..end_frame).step_by(frames_per_request as usize) {
            self.file.will_read(frame..frame + frames_per_request);
        }
    }

    /// Makes one round of the reads of some scattered records. The numbers may be out of range.
    pub fn fetch(&self, records: impl Iterator<Item = u64> + Clone) {
        traffic::count_round();
        if self.file.is_cold() {
            let frames = records.map(|record| record / self.layout.records_per_frame);
            self.file.request(frames.map(|frame| frame..frame + 1)).wait();
        }
    }

    /// Returns the words of those of `records` that lie in the same frame as the first of them.
    #[inline(always)]
    pub(super) fn first_piece(&self, records: Range<u64>) -> Result<&[u32]> {
        if records.end > self.len {
            return Err(self.out_of_range());
        }

        let frame = records.start / self.layout.records_per_frame;
        let record_in_frame = records.start % self.layout.records_per_frame;
        if !self.checked_frames.contains(frame) {
            self.check(frame)?;
        }

        let rest_of_frame = self.layout.records_per_frame - record_in_frame;
        let count = (records.end - records.start).min(rest_of_frame) as usize;
        let frame_start = frame as usize * self.layout.frame_words;
        let first_word = frame_start + record_in_frame as usize * self.layout.width;
        Ok(&self.file.unchecked_words()[first_word..first_word + count * self.layout.width])
    }

    /// Checks a frame's checksum, and remembers that it has passed.
    #[cold]
    fn check(&self, frame: u64) -> Result<()> {
        self.file.watch(|| self.file.frame(frame))?;
        self.checked_frames.insert(frame);
        Ok(())
    }

    /// Makes the error for a record number past the end of the array.
    #[cold]
    fn out_of_range(&self) -> Error {
        self.file.damaged("another file of the index refers past its end")
    }
}
