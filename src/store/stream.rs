//! Lays a sequence of bytes across the payloads of frames. See `formats/container.md`.
//!
//! A frame of 512 bytes has a payload of 508. So byte i of the stream is byte i % 508 of frame
//! i / 508, and a value may begin in one frame and end in the next.

use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};

use super::frames::{CHECKSUM_BYTES, FrameWriter, Frames};
use super::manifest::{FileEntry, Id, Role};
use crate::base::error::Result;

/// The size of a stream's frames, which the format fixes.
const FRAME_BYTES: usize = 512;

/// The bytes of the stream in each frame.
const PAYLOAD_BYTES: usize = FRAME_BYTES - CHECKSUM_BYTES;

/// The number of checked frames that a reader remembers. It is a rule of thumb: 16 KiB of memory
/// spare the checksums of up to 1 MiB of stream.
const REMEMBERED_FRAMES: usize = 2048;

/// A reader times one check in this many, to notice when its file has become cold. Timing all would
/// double their cost.
const CHECKS_PER_WATCH: u32 = 8;

/// Stands for no frame, in a reader's table of checked frames.
const NO_FRAME: u64 = u64::MAX;

/// Writes a stream from start to end.
pub struct StreamWriter {
    frames: FrameWriter,
    /// The frames that are not in the file yet, with zeros in place of their checksums. The last
    /// may be unfinished.
    buffer: Vec<u8>,
    /// The number of frames in the file.
    written_frames: u64,
    /// The number of bytes in the stream.
    position: u64,
}

impl StreamWriter {
    /// Starts a stream in a file that is called `path` until it is finished.
    pub fn create(path: &Path) -> Result<Self> {
        let frames = FrameWriter::open(path, FRAME_BYTES)?;
        Ok(Self { frames, buffer: Vec::new(), written_frames: 0, position: 0 })
    }

    /// Returns the number of bytes in the stream so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Appends bytes to the stream.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        while !bytes.is_empty() {
            let free_in_frame = PAYLOAD_BYTES - self.buffer.len() % FRAME_BYTES;
            let (fitting, rest) = bytes.split_at(free_in_frame.min(bytes.len()));
            self.buffer.extend_from_slice(fitting);
            if fitting.len() == free_in_frame {
                self.end_frame()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Fills the last frame with zeros, and gives the file the name that follows from `role` and
    /// `id`.
    pub fn finish(mut self, role: Role, id: Id) -> Result<FileEntry> {
        self.buffer.resize(self.buffer.len().next_multiple_of(FRAME_BYTES), 0);
        self.flush()?;
        self.frames.finish(role, id, self.written_frames)
    }

    /// Leaves space for the checksum after a full payload, and writes the buffer if it is full.
    #[inline]
    fn end_frame(&mut self) -> Result<()> {
        self.buffer.extend_from_slice(&[0; CHECKSUM_BYTES]);
        if self.buffer.len() >= FrameWriter::BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes the buffer, which must hold whole frames, to the file.
    fn flush(&mut self) -> Result<()> {
        self.frames.write(self.written_frames, &mut self.buffer)?;
        self.written_frames += (self.buffer.len() / FRAME_BYTES) as u64;
        self.buffer.clear();
        Ok(())
    }
}

/// Makes many small reads from a stream. It remembers which frames it has checked lately, so that
/// most reads cost no checksum.
pub struct StreamReader<'a> {
    file: &'a Frames,
    /// The numbers of frames that have passed their check. Frame n is remembered at the index
    /// n % [`REMEMBERED_FRAMES`], until another frame takes that place.
    checked_frames: Box<[u64; REMEMBERED_FRAMES]>,
    /// The number of checks so far.
    checks: u32,
    /// A copy of the bytes of the last read that lay across two frames.
    joined: Vec<u8>,
}

impl<'a> StreamReader<'a> {
    /// Makes a reader that has checked no frame yet.
    pub fn new(file: &'a Frames) -> Self {
        Self { file, checked_frames: Box::new([NO_FRAME; _]), checks: 0, joined: Vec::new() }
    }

    /// Returns `len` bytes of the stream from `start` on. `len` must not exceed a frame's payload.
    #[inline(always)]
    pub fn bytes(&mut self, start: u64, len: usize) -> Result<&[u8]> {
        let in_frame = self.rest_of_frame(start)?;
        if len <= in_frame.len() {
            return Ok(&in_frame[..len]);
        }
        let next_frame = start / PAYLOAD_BYTES as u64 + 1;
        self.join_frames(in_frame, next_frame, len)
    }

    /// Reads the little-endian integer of `width` bytes at `start`. The width is from 1 to 8.
    #[inline(always)]
    pub fn number(&mut self, start: u64, width: u64) -> Result<u64> {
        // Loading eight bytes and masking off the surplus is faster than copying `width` of them.
        if let Some(&eight_bytes) = self.rest_of_frame(start)?.first_chunk() {
            let mask = u64::MAX >> (64 - 8 * width);
            return Ok(u64::from_le_bytes(eight_bytes) & mask);
        }
        let bytes = self.bytes(start, width as usize)?;
        Ok(LittleEndian::read_uint(bytes, width as usize))
    }

    /// Returns the stream from `start` to the end of the frame that `start` lies in.
    #[inline(always)]
    fn rest_of_frame(&mut self, start: u64) -> Result<&'a [u8]> {
        let frame = start / PAYLOAD_BYTES as u64;
        let offset = (start % PAYLOAD_BYTES as u64) as usize;
        Ok(&self.payload(frame)?[offset..])
    }

    /// Returns the payload of a frame, and first checks it unless it is remembered as checked.
    #[inline(always)]
    fn payload(&mut self, frame: u64) -> Result<&'a [u8]> {
        if self.checked_frames[frame as usize % REMEMBERED_FRAMES] != frame {
            self.check(frame)?;
        }
        Ok(self.file.already_checked_payload::<FRAME_BYTES>(frame))
    }

    /// Checks a frame's checksum and size, and remembers that it has passed.
    #[cold]
    fn check(&mut self, frame: u64) -> Result<()> {
        self.checks = self.checks.wrapping_add(1);
        let payload = if self.checks.is_multiple_of(CHECKS_PER_WATCH) {
            self.file.watch(|| self.file.frame(frame))?
        } else {
            self.file.frame(frame)?
        };
        if payload.len() != PAYLOAD_BYTES {
            return Err(self.file.damaged("its frames have the wrong size"));
        }
        self.checked_frames[frame as usize % REMEMBERED_FRAMES] = frame;
        Ok(())
    }

    /// Returns a copy of `len` bytes that begin with `head` and go on in `next_frame`.
    #[cold]
    fn join_frames(&mut self, head: &[u8], next_frame: u64, len: usize) -> Result<&[u8]> {
        let tail = &self.payload(next_frame)?[..len - head.len()];
        head.clone_into(&mut self.joined);
        self.joined.extend_from_slice(tail);
        Ok(&self.joined)
    }
}

/// Reads the little-endian integer of `width` bytes at `start`, which is from 1 to 8, without any
/// check. It serves to guess what to ask the disk for. Bytes past the end of the file count as zeros.
#[inline]
pub fn unchecked_number(file: &Frames, start: u64, width: usize) -> u64 {
    let mut frame = start / PAYLOAD_BYTES as u64;
    let mut offset = (start % PAYLOAD_BYTES as u64) as usize;
    if let Some(&eight_bytes) =
        file.unchecked(frame).get(offset..PAYLOAD_BYTES).and_then(<[u8]>::first_chunk)
    {
        return u64::from_le_bytes(eight_bytes) & u64::MAX >> (64 - 8 * width);
    }

    let mut bytes = [0; 8];
    for byte in &mut bytes[..width] {
        if offset == PAYLOAD_BYTES {
            frame += 1;
            offset = 0;
        }
        *byte = file.unchecked(frame).get(offset).copied().unwrap_or(0);
        offset += 1;
    }
    u64::from_le_bytes(bytes)
}
