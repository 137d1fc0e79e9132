//! Published arrays of records of a few words, and lists of varying length made of two such
//! arrays. See `formats/arrays.md`.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::frames::{FrameWriter, Frames};
use super::manifest::{FileEntry, Id, Role};
use crate::base::cpu::prefetch;
use crate::base::error::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("arrays are mapped as little-endian words");

/// Frames past this many are checked on every read, so that the marks take at most 16 MiB.
const MAX_MARKED: u64 = 1 << 27;

/// The two words of a 64-bit number, low first.
#[inline(always)]
pub fn split(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

#[inline(always)]
pub fn join(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// The records in a frame, and its words with the checksum. No record lies across two frames.
fn framing(width: usize) -> (usize, usize) {
    let records = (127 / width).max(1);
    (records, if width <= 16 { 128 } else { records * width + 1 })
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ArrayEntry {
    pub records: u64,
    pub width: u32,
    pub file: FileEntry,
}

pub struct ArrayWriter {
    frames: FrameWriter,
    width: usize,
    buffer: Vec<u32>,
    /// The words that the last frame of `buffer` still takes.
    room: usize,
    written_frames: u64,
    words: u64,
    digest: Xxh3,
}

impl ArrayWriter {
    pub fn create(path: &Path, width: usize) -> Result<Self> {
        let (records, frame_words) = framing(width);
        Ok(Self {
            frames: FrameWriter::open(path, 4 * frame_words)?,
            width,
            buffer: Vec::new(),
            room: records * width,
            written_frames: 0,
            words: 0,
            digest: Xxh3::new(),
        })
    }

    /// Appends whole records.
    #[inline]
    pub fn write(&mut self, mut words: &[u32]) -> Result<()> {
        self.words += words.len() as u64;
        while words.len() >= self.room {
            let (now, later) = words.split_at(self.room);
            self.buffer.extend_from_slice(now);
            self.end_frame()?;
            words = later;
        }
        self.buffer.extend_from_slice(words);
        self.room -= words.len();
        Ok(())
    }

    fn end_frame(&mut self) -> Result<()> {
        let (records, frame_words) = framing(self.width);
        self.buffer.resize(self.buffer.len().next_multiple_of(frame_words), 0);
        self.room = records * self.width;
        if self.buffer.len() >= 64 << 10 { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.digest.update(bytemuck::cast_slice(&self.buffer));
        self.frames.write(self.written_frames, bytemuck::cast_slice_mut(&mut self.buffer))?;
        self.written_frames += (self.buffer.len() / framing(self.width).1) as u64;
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<ArrayEntry> {
        self.end_frame()?;
        self.flush()?;
        let (records, width) = (self.words / self.width as u64, self.width as u32);
        let id = Id::of(&[self.digest.digest(), records, width.into()]);
        Ok(ArrayEntry {
            records,
            width,
            file: self.frames.finish(Role::Array, id, self.written_frames)?,
        })
    }
}

/// A mapped array. Each frame is checked when it is first read, by any thread.
pub struct Array {
    pub file: Frames,
    records: u64,
    width: usize,
    per_frame: u64,
    frame_words: usize,
    checked: Box<[AtomicU64]>,
}

impl Array {
    /// `width` is what the reader expects.
    pub fn open(folder: &Path, entry: &ArrayEntry, width: usize) -> Result<Self> {
        let (file, (per_frame, frame_words)) = (Frames::open(folder, &entry.file)?, framing(width));
        if entry.width as usize != width
            || entry.file.frame_bytes as usize != 4 * frame_words
            || entry.records.div_ceil(per_frame as u64) != entry.file.frames
        {
            return Err(file.damaged("its records have another size than they should"));
        }
        let marks = entry.file.frames.min(MAX_MARKED).div_ceil(64) as usize;
        let checked = bytemuck::zeroed_slice_box(marks);
        Ok(Self {
            file,
            records: entry.records,
            width,
            per_frame: per_frame as u64,
            frame_words,
            checked,
        })
    }

    pub fn len(&self) -> u64 {
        self.records
    }

    /// The words from a record to the end of its frame, or to the record `end`.
    #[inline(always)]
    fn piece(&self, start: u64, end: u64) -> Result<&[u32]> {
        if end > self.records {
            return Err(self.too_short());
        }
        let (frame, skipped) = (start / self.per_frame, start % self.per_frame);
        let mark = self.checked.get((frame / 64) as usize);
        if mark.is_none_or(|mark| mark.load(Ordering::Relaxed) >> (frame % 64) & 1 == 0) {
            self.check(frame)?;
        }
        let count = (end - start).min(self.per_frame - skipped) as usize;
        let first = frame as usize * self.frame_words + skipped as usize * self.width;
        Ok(&self.file.words()[first..first + count * self.width])
    }

    #[cold]
    fn too_short(&self) -> Error {
        self.file.damaged("another file of the index refers past its end")
    }

    #[cold]
    fn check(&self, frame: u64) -> Result<()> {
        self.file.frame(frame)?;
        if let Some(mark) = self.checked.get((frame / 64) as usize) {
            mark.fetch_or(1 << (frame % 64), Ordering::Relaxed);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, record: u64) -> Result<&[u32]> {
        self.piece(record.min(self.records), record.saturating_add(1))
    }

    /// Passes some records to `visit` a frame at a time, for as long as it says yes.
    #[inline(always)]
    pub fn pieces(
        &self,
        mut records: Range<u64>,
        mut visit: impl FnMut(&[u32]) -> Result<bool>,
    ) -> Result<()> {
        while records.start < records.end {
            let piece = self.piece(records.start, records.end)?;
            if !visit(piece)? {
                break;
            }
            records.start = (records.start / self.per_frame + 1) * self.per_frame;
        }
        Ok(())
    }

    /// Some records, copied into `room` only if they lie in several frames.
    #[inline(always)]
    pub fn slice<'a>(&'a self, records: Range<u64>, room: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        if records.is_empty() {
            return Ok(&[]);
        }
        let first = self.piece(records.start, records.end)?;
        if first.len() as u64 == (records.end - records.start) * self.width as u64 {
            return Ok(first);
        }
        room.clear();
        self.pieces(records, |piece| {
            room.extend_from_slice(piece);
            Ok(true)
        })?;
        Ok(room)
    }

    /// Starts bringing a record into the cache. Any number is allowed.
    #[inline(always)]
    pub fn prefetch(&self, record: u64) {
        let (frame, skipped) =
            ((record / self.per_frame) as usize, (record % self.per_frame) as usize);
        prefetch(
            self.file.words(),
            frame.wrapping_mul(self.frame_words).wrapping_add(skipped * self.width),
        );
    }

    /// Starts bringing records from the disk, which a mapped file does not do by itself.
    pub fn will_read(&self, records: Range<u64>) {
        let stride = (32usize << 10).div_ceil(self.frame_words);
        let frames =
            records.start / self.per_frame..records.end.min(self.records).div_ceil(self.per_frame);
        frames.step_by(stride).for_each(|first| self.file.will_read(first..first + stride as u64));
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RaggedEntry {
    pub starts: ArrayEntry,
    pub values: ArrayEntry,
}

impl RaggedEntry {
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.starts.file, &self.values.file]
    }
}

pub struct RaggedWriter {
    starts: ArrayWriter,
    values: ArrayWriter,
    started: u64,
}

impl RaggedWriter {
    pub fn create(path: &Path, width: usize) -> Result<Self> {
        let starts = ArrayWriter::create(&path.with_extension("starts"), 2)?;
        Ok(Self { starts, values: ArrayWriter::create(path, width)?, started: 0 })
    }

    /// Appends to a list that is not before the last one written to.
    #[inline]
    pub fn write(&mut self, list: u64, words: &[u32]) -> Result<()> {
        while self.started <= list {
            self.starts.write(&split(self.values.words / self.values.width as u64))?;
            self.started += 1;
        }
        self.values.write(words)
    }

    pub fn finish(mut self, lists: u64) -> Result<RaggedEntry> {
        self.write(lists, &[])?;
        Ok(RaggedEntry { starts: self.starts.finish()?, values: self.values.finish()? })
    }
}

/// Numbered lists of records.
pub struct Ragged {
    pub starts: Array,
    pub values: Array,
}

impl Ragged {
    pub fn open(folder: &Path, entry: &RaggedEntry, width: usize) -> Result<Self> {
        let starts = Array::open(folder, &entry.starts, 2)?;
        Ok(Self { starts, values: Array::open(folder, &entry.values, width)? })
    }

    pub fn files(&self) -> [&Frames; 2] {
        [&self.starts.file, &self.values.file]
    }

    /// Where a list lies among the values.
    #[inline(always)]
    pub fn range(&self, list: u64) -> Result<Range<u64>> {
        let ends = self.starts.piece(list, list + 2)?;
        let end = if ends.len() == 4 { &ends[2..] } else { self.starts.get(list + 1)? };
        Ok(join(ends[0], ends[1])..join(end[0], end[1]))
    }

    #[inline(always)]
    pub fn list<'a>(&'a self, list: u64, room: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        self.values.slice(self.range(list)?, room)
    }

    /// Starts bringing in where a list lies or, once that has come, its start.
    #[inline(always)]
    pub fn prefetch(&self, list: u64, is_located: bool) {
        if !is_located {
            self.starts.prefetch(list);
        } else if let Ok(range) = self.range(list) {
            self.values.prefetch(range.start);
            self.values.prefetch(range.end.saturating_sub(1));
        }
    }

    /// For lists that are about to be read in order.
    pub fn will_read(&self, lists: Range<u64>) -> Result<()> {
        if !lists.is_empty() {
            self.starts.will_read(lists.clone());
            self.values.will_read(self.range(lists.start)?.start..self.range(lists.end - 1)?.end);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_any_width_and_length_come_back_as_written() {
        let folder = tempfile::tempdir().unwrap();
        for width in [1, 2, 8, 17, 127, 132] {
            let list = |number: u32| {
                (0..number % 150 * width).map(|word| word ^ number).collect::<Vec<_>>()
            };
            let mut writer =
                RaggedWriter::create(&folder.path().join("draft"), width as usize).unwrap();
            (0..200).for_each(|number| writer.write(number.into(), &list(number)).unwrap());
            let ragged =
                Ragged::open(folder.path(), &writer.finish(201).unwrap(), width as usize).unwrap();
            for number in 0..200 {
                assert_eq!(ragged.list(number.into(), &mut Vec::new()).unwrap(), list(number));
            }
            assert!(ragged.range(200).unwrap().is_empty() && ragged.range(201).is_err());
        }
    }
}
