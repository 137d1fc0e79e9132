//! Writes a file of frames, and fills in their checksums.

use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::{CHECKSUM_BYTES, checked_payload, checksum, header};
use crate::base::error::{IoContext, Result};
use crate::store::manifest::{FileEntry, Id, Role, frame_offset};
use crate::store::{folder, hints};

/// The kernel is asked to write the file to the disk in blocks of this size. It is a rule of thumb,
/// which trades system calls against the data that is left for the final sync.
const WRITEBACK_BYTES: u64 = 2 << 20;

/// [`FrameWriter::is_whole`] reads about this much at a time. It is a rule of thumb, which trades
/// system calls against memory.
const CHECK_BUFFER_BYTES: usize = 1 << 20;

/// Writes the frames of a file in any order, from any thread.
pub struct FrameWriter {
    file: File,
    /// The name of the file until it is finished.
    path: PathBuf,
    /// The size of each frame, with its checksum.
    frame_bytes: u32,
}

impl FrameWriter {
    /// Streams and arrays gather this much for each call of [`FrameWriter::write`]. It is a rule of
    /// thumb, which trades system calls against memory.
    pub(in crate::store) const BUFFER_BYTES: usize = 256 << 10;

    /// Opens or makes the file, and keeps the frames that an earlier run wrote.
    pub fn open(path: &Path, frame_bytes: usize) -> Result<Self> {
        let file = folder::open_to_write(path)?;
        Ok(Self { file, path: path.into(), frame_bytes: frame_bytes as u32 })
    }

    /// Fills in the checksums of `frames`, and writes them from the frame number `first` on. The
    /// slice must hold whole frames, each with space for its checksum.
    pub fn write(&self, first: u64, frames: &mut [u8]) -> Result<()> {
        let frame_bytes = self.frame_bytes as usize;
        debug_assert!(frames.len().is_multiple_of(frame_bytes));

        for (number, frame) in (first..).zip(frames.chunks_exact_mut(frame_bytes)) {
            let (payload, stored_checksum) = frame.split_at_mut(frame_bytes - CHECKSUM_BYTES);
            stored_checksum.copy_from_slice(&checksum(number, payload));
        }

        let start = frame_offset(self.frame_bytes, first);
        self.file.write_all_at(frames, start).while_to("write", &self.path)?;
        self.start_writeback(start..start + frames.len() as u64);
        Ok(())
    }

    /// Starts sending to the disk each block of [`WRITEBACK_BYTES`] whose last byte lies in the
    /// range that was just written.
    fn start_writeback(&self, written: Range<u64>) {
        let start = written.start / WRITEBACK_BYTES * WRITEBACK_BYTES;
        let end = written.end / WRITEBACK_BYTES * WRITEBACK_BYTES;
        if start < end {
            hints::start_writing(&self.file, start, end - start);
        }
    }

    /// Tells whether these frames are all in the file and pass their checksums. A resumed build
    /// asks this before it trusts the work of an earlier run.
    pub fn is_whole(&self, frames: Range<u64>) -> bool {
        let frame_bytes = self.frame_bytes as usize;
        let frames_per_read = CHECK_BUFFER_BYTES.div_ceil(frame_bytes);
        let mut buffer = vec![0; frames_per_read * frame_bytes];

        for first in frames.clone().step_by(frames_per_read) {
            let count = (frames.end - first).min(frames_per_read as u64) as usize;
            let bytes = &mut buffer[..count * frame_bytes];
            if self.file.read_exact_at(bytes, frame_offset(self.frame_bytes, first)).is_err() {
                return false;
            }
            for (number, frame) in (first..).zip(bytes.chunks(frame_bytes)) {
                if checked_payload(number, frame).is_none() {
                    return false;
                }
            }
        }
        true
    }

    /// Cuts the file to `frames` frames and writes its header. The file stays in its folder, and
    /// gets the name that follows from `role` and `id`.
    pub fn finish(self, role: Role, id: Id, frames: u64) -> Result<FileEntry> {
        let entry = FileEntry { role, id, frame_bytes: self.frame_bytes, frames };
        let final_path = self.path.with_file_name(entry.name());

        self.file.set_len(entry.bytes()).while_to("write", &self.path)?;
        self.file.write_all_at(&header(&entry), 0).while_to("write", &self.path)?;
        fs::rename(&self.path, final_path).while_to("write", &self.path)?;
        Ok(entry)
    }
}
