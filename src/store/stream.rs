//! A sequence of bytes laid across the payloads of frames. See `formats/container.md`.

use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};

use super::frames::{CHECKSUM_BYTES, FrameWriter, Frames};
use super::manifest::{FileEntry, Id, Role};
use crate::base::error::Result;

const FRAME_BYTES: usize = 512;
const PAYLOAD: usize = FRAME_BYTES - CHECKSUM_BYTES;

/// Writes a stream of bytes across the payloads of frames.
pub struct StreamWriter {
    frames: FrameWriter,
    buffer: Vec<u8>,
    written_frames: u64,
    position: u64,
}

impl StreamWriter {
    pub fn create(path: &Path) -> Result<Self> {
        let frames = FrameWriter::open(path, FRAME_BYTES)?;
        Ok(Self { frames, buffer: Vec::new(), written_frames: 0, position: 0 })
    }

    /// The number of bytes in the stream so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        while !bytes.is_empty() {
            let room = PAYLOAD - self.buffer.len() % FRAME_BYTES;
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.buffer.extend_from_slice(now);
            if now.len() == room {
                self.buffer.extend_from_slice(&[0; CHECKSUM_BYTES]);
                if self.buffer.len() >= 256 << 10 {
                    self.flush()?;
                }
            }
            bytes = later;
        }
        Ok(())
    }

    pub fn finish(mut self, role: Role, id: Id) -> Result<FileEntry> {
        self.buffer.resize(self.buffer.len().next_multiple_of(FRAME_BYTES), 0);
        self.flush()?;
        self.frames.finish(role, id, self.written_frames)
    }

    fn flush(&mut self) -> Result<()> {
        self.frames.write(self.written_frames, &mut self.buffer)?;
        self.written_frames += (self.buffer.len() / FRAME_BYTES) as u64;
        self.buffer.clear();
        Ok(())
    }
}

/// Makes many small reads from a stream. It remembers some of the frames that it has checked.
pub struct StreamReader<'a> {
    file: &'a Frames,
    /// By frame number modulo the length: the number of a checked frame.
    checked: Box<[u64; 2048]>,
    /// For bytes that lie across frames.
    joined: Vec<u8>,
}

impl<'a> StreamReader<'a> {
    pub fn new(file: &'a Frames) -> Self {
        Self { file, checked: Box::new([u64::MAX; _]), joined: Vec::new() }
    }

    #[inline(always)]
    fn payload(&mut self, number: u64) -> Result<&'a [u8]> {
        if self.checked[number as usize % self.checked.len()] != number {
            self.check(number)?;
        }
        Ok(self.file.frame_again::<FRAME_BYTES>(number))
    }

    #[cold]
    fn check(&mut self, number: u64) -> Result<()> {
        if self.file.frame(number)?.len() != PAYLOAD {
            return Err(self.file.damaged("its frames have the wrong size"));
        }
        self.checked[number as usize % self.checked.len()] = number;
        Ok(())
    }

    /// At most a frame's worth.
    #[inline(always)]
    pub fn bytes(&mut self, start: u64, len: usize) -> Result<&[u8]> {
        let (number, offset) = (start / PAYLOAD as u64, (start % PAYLOAD as u64) as usize);
        let rest = &self.payload(number)?[offset..];
        if len <= rest.len() { Ok(&rest[..len]) } else { self.join(rest, number + 1, len) }
    }

    #[cold]
    fn join(&mut self, start: &[u8], next: u64, len: usize) -> Result<&[u8]> {
        let end = &self.payload(next)?[..len - start.len()];
        start.clone_into(&mut self.joined);
        self.joined.extend_from_slice(end);
        Ok(&self.joined)
    }

    /// An integer of 1 to 8 bytes.
    #[inline(always)]
    pub fn number(&mut self, start: u64, width: u64) -> Result<u64> {
        let rest = &self.payload(start / PAYLOAD as u64)?[(start % PAYLOAD as u64) as usize..];
        match rest.first_chunk() {
            Some(&word) => Ok(u64::from_le_bytes(word) & u64::MAX >> (64 - 8 * width)),
            None => Ok(LittleEndian::read_uint(self.bytes(start, width as usize)?, width as usize)),
        }
    }
}
