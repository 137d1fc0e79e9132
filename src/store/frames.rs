//! The container of every published file: a header, then frames of one size, each ending in a
//! checksum. A query checks just the frames that it reads. See `formats/container.md`.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use byteorder::{ByteOrder, LittleEndian};
use memmap2::{Advice, Mmap};

use super::manifest::{FileEntry, HEADER_BYTES, Id, Role, frame_offset as offset};
use super::{FORMAT_VERSION, hints};
use crate::base::cpu::prefetch;
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Progress;

pub const CHECKSUM_BYTES: usize = 4;

fn header(entry: &FileEntry) -> [u8; HEADER_BYTES] {
    let mut header = [0; HEADER_BYTES];
    let role = entry.role.extension().as_bytes();
    header[..8].copy_from_slice(b"SIMFORST");
    header[8..8 + role.len()].copy_from_slice(role);
    LittleEndian::write_u32_into(&[FORMAT_VERSION, entry.frame_bytes], &mut header[16..24]);
    LittleEndian::write_u64_into(&[entry.frames, entry.id.0], &mut header[24..40]);
    header
}

/// Starting from the frame's number makes a frame in the wrong place fail its check.
fn checksum(number: u64, payload: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

fn checked(number: u64, frame: &[u8]) -> Option<&[u8]> {
    let (payload, sum) = frame.split_last_chunk()?;
    (checksum(number, payload) == *sum).then_some(payload)
}

/// Writes frames in any order, from any thread.
pub struct FrameWriter {
    file: File,
    path: PathBuf,
    frame_bytes: u32,
}

impl FrameWriter {
    /// Opens or makes the file, keeping the frames that an earlier run wrote.
    pub fn open(path: &Path, frame_bytes: usize) -> Result<Self> {
        let file = super::folder::open_to_write(path)?;
        Ok(Self { file, path: path.into(), frame_bytes: frame_bytes as u32 })
    }

    /// Fills in the checksums of whole frames and writes them from frame number `first` on.
    pub fn write(&self, first: u64, frames: &mut [u8]) -> Result<()> {
        for (number, frame) in (first..).zip(frames.chunks_exact_mut(self.frame_bytes as usize)) {
            let (payload, sum) = frame.split_at_mut(frame.len() - CHECKSUM_BYTES);
            sum.copy_from_slice(&checksum(number, payload));
        }
        let start = offset(self.frame_bytes, first);
        self.file.write_all_at(frames, start).while_to("write", &self.path)?;
        // Each time the writes pass a mark, send off the stretch before it.
        const STRETCH: u64 = 2 << 20;
        let (from, to) = (start / STRETCH, (start + frames.len() as u64) / STRETCH);
        if from < to {
            hints::start_writing(&self.file, from * STRETCH, (to - from) * STRETCH);
        }
        Ok(())
    }

    /// Whether these frames are all there and pass their checksums.
    pub fn is_whole(&self, frames: Range<u64>) -> bool {
        let size = self.frame_bytes as usize;
        let per_read = (1usize << 20).div_ceil(size);
        let mut buffer = vec![0; per_read * size];
        frames.clone().step_by(per_read).all(|first| {
            let buffer = &mut buffer[..(frames.end - first).min(per_read as u64) as usize * size];
            self.file.read_exact_at(buffer, offset(self.frame_bytes, first)).is_ok()
                && (first..)
                    .zip(buffer.chunks(size))
                    .all(|(at, frame)| checked(at, frame).is_some())
        })
    }

    /// Cuts the file to `frames`, writes the header, and gives the file its name in its folder.
    pub fn finish(self, role: Role, id: Id, frames: u64) -> Result<FileEntry> {
        let entry = FileEntry { role, id, frame_bytes: self.frame_bytes, frames };
        let finish = || {
            self.file.set_len(entry.bytes())?;
            self.file.write_all_at(&header(&entry), 0)?;
            std::fs::rename(&self.path, self.path.with_file_name(entry.name()))
        };
        finish().while_to("write", &self.path)?;
        Ok(entry)
    }
}

/// A mapped file. Opening reads the header and nothing else.
pub struct Frames {
    map: Mmap,
    path: PathBuf,
    entry: FileEntry,
}

impl Frames {
    pub fn open(folder: &Path, entry: &FileEntry) -> Result<Self> {
        let path = folder.join(entry.name());
        let file = match super::manifest::open_plain(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "the file is missing"));
            }
            other => other.while_to("open", &path)?,
        };
        // SAFETY: a finished file is never written to again. It is replaced by a rename or
        // unlinked, and both leave a mapping intact.
        #[allow(unsafe_code)]
        let map = unsafe { Mmap::map(&file) }.while_to("map", &path)?;
        // Without this, each page that a query misses would bring megabytes around it along.
        let _ = map.advise(Advice::Random);
        if map.len() as u64 != entry.bytes() {
            let cause = format!("it has {} bytes instead of {}", map.len(), entry.bytes());
            return Err(Error::damaged(&path, cause));
        }
        if map[..HEADER_BYTES] != header(entry) || entry.frame_bytes as usize <= CHECKSUM_BYTES {
            return Err(Error::damaged(&path, "its header is not the one the manifest describes"));
        }
        Ok(Self { map, path, entry: entry.clone() })
    }

    /// Whether the file is there and every frame passes its checksum.
    pub fn is_whole(folder: &Path, entry: &FileEntry) -> bool {
        Self::open(folder, entry).and_then(|file| file.verify(&())).is_ok()
    }

    /// Checks the file, and links or copies it into another folder.
    pub fn copy_to(&self, folder: &Path) -> Result<()> {
        self.verify(&())?;
        let path = folder.join(self.entry.name());
        // A file that is there may be a link to this one, and must not be written through.
        let _ = std::fs::remove_file(&path);
        let linked = std::fs::hard_link(&self.path, &path);
        linked.or_else(|_| std::fs::write(&path, &self.map)).while_to("write", &path)
    }

    pub fn entry(&self) -> &FileEntry {
        &self.entry
    }

    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        Error::damaged(&self.path, cause)
    }

    fn bytes_of(&self, frames: Range<u64>) -> Range<usize> {
        let at =
            |number: u64| offset(self.entry.frame_bytes, number.min(self.entry.frames)) as usize;
        at(frames.start)..at(frames.end.max(frames.start))
    }

    /// The payload of a frame that [`Frames::frame`] has checked before.
    #[inline(always)]
    pub(super) fn frame_again<const FRAME_BYTES: usize>(&self, number: u64) -> &[u8] {
        &self.map[HEADER_BYTES + number as usize * FRAME_BYTES..][..FRAME_BYTES - CHECKSUM_BYTES]
    }

    /// All frames as words, unchecked. Frames must be a whole number of words.
    #[inline(always)]
    pub(super) fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.map[HEADER_BYTES..])
    }

    /// The payload of a frame, checked.
    pub fn frame(&self, number: u64) -> Result<&[u8]> {
        checked(number, &self.map[self.bytes_of(number..number.saturating_add(1))])
            .ok_or_else(|| self.damaged(format!("frame {number} fails its checksum")))
    }

    /// Replaces `out` by a range of what a [`super::stream::StreamWriter`] wrote.
    pub fn read(&self, bytes: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let payload = u64::from(self.entry.frame_bytes) - CHECKSUM_BYTES as u64;
        out.clear();
        let mut at = bytes.start;
        while at < bytes.end {
            let rest = &self.frame(at / payload)?[(at % payload) as usize..];
            let taken = (bytes.end - at).min(rest.len() as u64);
            out.extend_from_slice(&rest[..taken as usize]);
            at += taken;
        }
        Ok(())
    }

    /// Starts bringing a frame from memory into the cache. Never waits.
    pub fn prefetch(&self, number: u64) {
        self.bytes_of(number..number + 1).step_by(64).for_each(|at| prefetch(&self.map, at));
    }

    /// Starts bringing frames from the disk into memory. Costs a system call, and does not wait.
    pub fn will_read(&self, frames: Range<u64>) {
        let bytes = self.bytes_of(frames);
        let _ = self.map.advise_range(Advice::WillNeed, bytes.start, bytes.len());
    }

    /// For a stream that is being read in order at byte `at`: starts bringing in what comes next.
    /// `asked` is what the last call returned, or 0.
    pub fn read_ahead(&self, at: u64, mut asked: u64) -> u64 {
        let stride = (128u64 << 10).div_ceil(self.entry.frame_bytes.into());
        let frame = at / u64::from(self.entry.frame_bytes - CHECKSUM_BYTES as u32);
        while asked < self.entry.frames.min(frame + 32 * stride) {
            self.will_read(asked..asked + stride);
            asked += stride;
        }
        asked
    }

    /// The payload of a frame, for a guess that the caller will confirm with [`Frames::frame`].
    #[inline]
    pub fn unchecked(&self, number: u64) -> &[u8] {
        &self.map[self.bytes_of(number..number + 1)]
    }

    /// Checks a range of frames and passes their payloads to `visit`, reading ahead.
    pub fn scan(
        &self,
        frames: Range<u64>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        // One request reads no more than the device's read-ahead, which is often 128 KiB.
        let stride = (128u64 << 10).div_ceil(self.entry.frame_bytes.into());
        let mut asked = frames.start;
        for number in frames.clone() {
            while asked < frames.end.min(number + 64 * stride) {
                self.will_read(asked..asked + stride);
                asked += stride;
            }
            visit(self.frame(number)?)?;
        }
        Ok(())
    }

    /// Checks every frame, and reports the bytes as progress.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        let mut unreported = HEADER_BYTES as u64;
        self.scan(0..self.entry.frames, |_| {
            unreported += u64::from(self.entry.frame_bytes);
            if unreported >= 1 << 20 {
                progress.advance(std::mem::take(&mut unreported));
            }
            Ok(())
        })?;
        progress.advance(unreported);
        Ok(())
    }
}
