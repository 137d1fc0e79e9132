//! Maps a finished file of frames, and checks each frame that is read from it.
//!
//! The kernel's own read-ahead is turned off, since a query reads a few scattered frames. Code that
//! knows what it will read next says so, with [`Frames::request`] or [`Frames::read_ahead`].

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memmap2::{Advice, Mmap};

use super::bus_error::Registration;
use super::rounds::ColdRounds;
use super::{CHECKSUM_BYTES, checked_payload, header};
use crate::base::cpu::prefetch;
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Progress;
use crate::store::hints::{self, READ_REQUEST_BYTES};
use crate::store::manifest::{self, FileEntry, HEADER_BYTES, frame_offset};

/// The bytes that one prefetch instruction brings in, on most processors.
const CACHE_LINE_BYTES: usize = 64;

/// [`Frames::read_ahead`] stays this many requests (4 MiB) ahead of its caller. It is a rule of
/// thumb, which keeps the disk busy without reading much that an early stop would waste.
const STREAM_REQUESTS_AHEAD: u64 = 32;

/// [`Frames::scan`] stays this many requests (8 MiB) ahead. It is a rule of thumb too.
const SCAN_REQUESTS_AHEAD: u64 = 64;

/// [`Frames::verify`] reports its progress in steps of this size, so that reports cost next to
/// nothing.
const PROGRESS_STEP_BYTES: u64 = 1 << 20;

/// A published file, mapped into memory.
pub struct Frames {
    /// It comes first, so that it is dropped before the addresses can be used again.
    _registration: Registration,
    pub(super) map: Mmap,
    pub(super) cold_rounds: ColdRounds,
    path: PathBuf,
    /// The manifest's description of the file, which its length and header have been checked
    /// against.
    entry: FileEntry,
}

impl Frames {
    /// Starts bringing the headers of these files from the disk, so that opening them all waits
    /// once. A file that cannot be opened is left for [`Frames::open`] to report.
    pub fn will_open<'a>(folder: &Path, entries: impl IntoIterator<Item = &'a FileEntry>) {
        for entry in entries {
            if let Ok(file) = manifest::open_regular_file(&folder.join(entry.name())) {
                hints::will_read(&file, 0, HEADER_BYTES as u64);
            }
        }
    }

    /// Maps the file that `entry` describes, and checks its length and header. No frame is read.
    pub fn open(folder: &Path, entry: &FileEntry) -> Result<Self> {
        let path = folder.join(entry.name());
        let file = match manifest::open_regular_file(&path) {
            Ok(file) => file,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "the file is missing"));
            }
            Err(error) => return Err(error).while_to("open", &path),
        };

        // SAFETY: a finished file is never written to again. It is replaced by a rename or
        // unlinked, and both leave a mapping intact.
        #[allow(unsafe_code)]
        let map = unsafe { Mmap::map(&file) }.while_to("map", &path)?;
        // Without this, each page that a query misses would bring megabytes around it along.
        let _ = map.advise(Advice::Random);
        let registration = Registration::new(&map, &path);

        if map.len() as u64 != entry.bytes() {
            let cause = format!("it has {} bytes instead of {}", map.len(), entry.bytes());
            return Err(Error::damaged(&path, cause));
        }
        if map[..HEADER_BYTES] != header(entry) || entry.frame_bytes as usize <= CHECKSUM_BYTES {
            return Err(Error::damaged(&path, "its header is not the one the manifest describes"));
        }
        let cold_rounds = ColdRounds::default();
        Ok(Self { _registration: registration, map, cold_rounds, path, entry: entry.clone() })
    }

    /// Tells whether the file is there and every frame passes its checksum. It reads the whole
    /// file.
    pub fn is_whole(folder: &Path, entry: &FileEntry) -> bool {
        Self::open(folder, entry).is_ok_and(|file| file.verify(&()).is_ok())
    }

    /// Checks the whole file, and puts it into another folder too: as a hard link where that is
    /// possible, and else as a copy.
    pub fn copy_to(&self, folder: &Path) -> Result<()> {
        self.verify(&())?;

        let target = folder.join(self.entry.name());
        // A file that is there may be a link to this one, and must not be written through.
        let _ = fs::remove_file(&target);
        if fs::hard_link(&self.path, &target).is_err() {
            fs::write(&target, &self.map).while_to("write", &target)?;
        }
        Ok(())
    }

    /// Returns the manifest's description of the file.
    pub fn entry(&self) -> &FileEntry {
        &self.entry
    }

    /// Makes the error that says that this file is damaged.
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        Error::damaged(&self.path, cause)
    }

    /// Checks a frame and returns its payload. A frame past the end of the file fails the check.
    pub fn frame(&self, number: u64) -> Result<&[u8]> {
        let frame = &self.map[self.byte_range(number..number.saturating_add(1))];
        checked_payload(number, frame)
            .ok_or_else(|| self.damaged(format!("frame {number} fails its checksum")))
    }

    /// Returns a whole frame, with its checksum, and does not check it. This is for a guess that
    /// the caller confirms with [`Frames::frame`]. A frame past the end of the file is empty.
    #[inline]
    pub fn unchecked(&self, number: u64) -> &[u8] {
        &self.map[self.byte_range(number..number + 1)]
    }

    /// Returns the payload of a frame that has passed [`Frames::frame`] before. The size of the
    /// frames is a constant, so that finding one takes no multiplication.
    #[inline(always)]
    pub(in crate::store) fn already_checked_payload<const FRAME_BYTES: usize>(
        &self,
        number: u64,
    ) -> &[u8] {
        debug_assert_eq!(FRAME_BYTES, self.entry.frame_bytes as usize);
        let start = HEADER_BYTES + number as usize * FRAME_BYTES;
        &self.map[start..][..FRAME_BYTES - CHECKSUM_BYTES]
    }

    /// Views all frames as words, with their checksums, and does not check them. The size of a
    /// frame must be a whole number of words.
    #[inline(always)]
    pub(in crate::store) fn unchecked_words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.map[HEADER_BYTES..])
    }

    /// Replaces the contents of `out` by a range of the file's [stream](crate::store::stream). It
    /// checks every frame that the range touches.
    pub fn read(&self, bytes: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let payload_bytes = self.payload_bytes();
        out.clear();

        let mut position = bytes.start;
        while position < bytes.end {
            let payload = self.frame(position / payload_bytes)?;
            let rest = &payload[(position % payload_bytes) as usize..];
            let count = (bytes.end - position).min(rest.len() as u64);
            out.extend_from_slice(&rest[..count as usize]);
            position += count;
        }
        Ok(())
    }

    /// Returns the frames that hold a range of the file's stream.
    pub fn frames_of(&self, bytes: Range<u64>) -> Range<u64> {
        if bytes.is_empty() {
            return 0..0;
        }
        bytes.start / self.payload_bytes()..bytes.end.div_ceil(self.payload_bytes())
    }

    /// Checks a range of frames in order and passes their payloads to `visit`. It reads ahead.
    pub fn scan(
        &self,
        frames: Range<u64>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let frames_per_request = self.frames_per_request();
        let mut requested_end = frames.start;
        for number in frames.clone() {
            let wanted_end = frames.end.min(number + SCAN_REQUESTS_AHEAD * frames_per_request);
            requested_end = self.request_frames(requested_end..wanted_end, frames_per_request);
            visit(self.frame(number)?)?;
        }
        Ok(())
    }

    /// Checks every frame, and reports the bytes of the file as progress.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        let mut unreported_bytes = HEADER_BYTES as u64;
        self.scan(0..self.entry.frames, |_| {
            unreported_bytes += u64::from(self.entry.frame_bytes);
            if unreported_bytes >= PROGRESS_STEP_BYTES {
                progress.advance(unreported_bytes);
                unreported_bytes = 0;
            }
            Ok(())
        })?;
        progress.advance(unreported_bytes);
        Ok(())
    }

    /// Starts bringing a frame from memory into the processor's cache. It never waits.
    pub fn prefetch(&self, number: u64) {
        let cache_lines = self.byte_range(number..number + 1).step_by(CACHE_LINE_BYTES);
        cache_lines.for_each(|offset| prefetch(&self.map, offset));
    }

    /// Starts bringing frames from the disk into memory. It costs a system call, and does not wait.
    pub fn will_read(&self, frames: Range<u64>) {
        let bytes = self.byte_range(frames);
        let _ = self.map.advise_range(Advice::WillNeed, bytes.start, bytes.len());
    }

    /// Starts bringing in what follows the byte `position` of a stream that is being read in order.
    ///
    /// Returns the number of the first frame that has not been requested. The caller passes that as
    /// `requested_end` to the next call, and 0 to the first.
    pub fn read_ahead(&self, position: u64, requested_end: u64) -> u64 {
        let frames_per_request = self.frames_per_request();
        let current = position / self.payload_bytes();
        let wanted_end =
            self.entry.frames.min(current + STREAM_REQUESTS_AHEAD * frames_per_request);
        self.request_frames(requested_end..wanted_end, frames_per_request)
    }

    /// Starts bringing in `frames` with whole requests, so that the last may go past the range.
    /// Returns the frame after the last request, or the start of a range that is empty.
    #[inline]
    fn request_frames(&self, frames: Range<u64>, frames_per_request: u64) -> u64 {
        let mut next = frames.start;
        while next < frames.end {
            self.will_read(next..next + frames_per_request);
            next += frames_per_request;
        }
        next
    }

    /// Returns the number of frames that one request to the disk should ask for.
    fn frames_per_request(&self) -> u64 {
        READ_REQUEST_BYTES.div_ceil(self.entry.frame_bytes.into())
    }

    /// Returns the size of a frame without its checksum.
    fn payload_bytes(&self) -> u64 {
        u64::from(self.entry.frame_bytes) - CHECKSUM_BYTES as u64
    }

    /// Returns where some frames lie in the file. Frames past its end are left out.
    pub(super) fn byte_range(&self, frames: Range<u64>) -> Range<usize> {
        let first = frames.start.min(self.entry.frames);
        let end = frames.end.max(frames.start).min(self.entry.frames);
        let frame_bytes = self.entry.frame_bytes;
        frame_offset(frame_bytes, first) as usize..frame_offset(frame_bytes, end) as usize
    }
}
