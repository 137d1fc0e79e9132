//! The inverted index: for each member, where it is in each column.
//! See `formats/forest.md`.
//!
//! Rows have one size, so a member's is found by arithmetic and read in one access.

use byteorder::{ByteOrder, LittleEndian};

use crate::base::error::Result;
use crate::names::members::Member;
use crate::store::frames::{CHECKSUM_BYTES, FrameWriter, Frames};

const MAX_ROWS_PER_FRAME: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct RowShape {
    columns: usize,
    /// Bits for each column.
    width: usize,
    row_bytes: usize,
    rows_per_frame: usize,
}

impl RowShape {
    /// For values up to `most`, or any with as many bits.
    pub fn of(columns: usize, most: u32) -> Self {
        let width = most.max(1).ilog2() as usize + 1;
        let row_bytes = (columns * width).div_ceil(8).max(1);
        let rows_per_frame = 1 << (1020 / row_bytes).clamp(1, MAX_ROWS_PER_FRAME).ilog2();
        Self { columns, width, row_bytes, rows_per_frame }
    }

    pub fn frame_bytes(&self) -> usize {
        self.rows_per_frame * self.row_bytes + CHECKSUM_BYTES
    }

    pub fn frames(&self, members: u32) -> u64 {
        u64::from(members).div_ceil(self.rows_per_frame as u64)
    }

    pub fn frame_of(&self, member: Member) -> u64 {
        u64::from(member.0) / self.rows_per_frame as u64
    }

    /// Replaces `out` by the member's row.
    pub fn read(&self, file: &Frames, member: Member, out: &mut Vec<u32>) -> Result<()> {
        let frame = file.frame(self.frame_of(member))?;
        out.clear();
        out.extend(self.unpack(&frame[member.0 as usize % self.rows_per_frame * self.row_bytes..]));
        Ok(())
    }

    /// Each row of a frame, including the empty ones after the last member's.
    pub fn rows_in<'a>(
        self,
        frame: &'a [u8],
    ) -> impl Iterator<Item = impl Iterator<Item = u32>> + 'a {
        frame.chunks_exact(self.row_bytes).map(move |row| self.unpack(row))
    }

    fn unpack(self, row: &[u8]) -> impl Iterator<Item = u32> {
        let (mut bytes, mut word, mut bits) = (row.iter(), 0u64, 0);
        (0..self.columns).map(move |_| {
            while bits < self.width {
                word |= u64::from(bytes.next().copied().unwrap_or(0)) << bits;
                bits += 8;
            }
            let value = word & ((1 << self.width) - 1);
            (word, bits) = (word >> self.width, bits - self.width);
            value as u32
        })
    }
}

/// The number of rows to make at once: a power of two, in whole frames, within about a megabyte.
pub fn rows_at_once(columns: usize) -> usize {
    1 << ((512 << 10) / columns.max(1)).clamp(MAX_ROWS_PER_FRAME, 4096).ilog2()
}

/// Makes rows from columns, [`rows_at_once`] at a time.
pub struct RowWriter<'a> {
    file: &'a FrameWriter,
    shape: RowShape,
    frames: Vec<u8>,
    column: Vec<u32>,
    /// Each row's bits that are not yet in `frames`.
    pending: Vec<u64>,
}

impl<'a> RowWriter<'a> {
    pub fn new(file: &'a FrameWriter, shape: RowShape) -> Self {
        Self { file, shape, frames: Vec::new(), column: Vec::new(), pending: Vec::new() }
    }

    /// Writes `count` rows from that of member `first`, which starts a frame. `column` fills in
    /// their values for the column with a given index.
    pub fn write(
        &mut self,
        first: u32,
        count: usize,
        mut column: impl FnMut(usize, &mut [u32]) -> Result<()>,
    ) -> Result<()> {
        let shape = self.shape;
        self.frames.clear();
        self.frames.resize(shape.frames(count as u32) as usize * shape.frame_bytes(), 0);
        self.column.resize(count, 0);
        self.pending.resize(count, 0);
        let (mut done_bytes, mut bits) = (0, 0);
        for index in 0..shape.columns {
            column(index, &mut self.column)?;
            for (word, &value) in self.pending.iter_mut().zip(&self.column) {
                *word |= u64::from(value) << bits;
            }
            bits += shape.width;
            if bits >= 32 {
                self.store_words(done_bytes);
                (done_bytes, bits) = (done_bytes + 4, bits - 32);
            }
        }
        if bits > 0 {
            self.store_words(done_bytes);
        }
        self.file.write(shape.frame_of(Member(first)), &mut self.frames)
    }

    /// Moves 32 pending bits of each row to `offset` in it. A word that reaches past its row has
    /// zeros there, and the checksum's room takes those of a frame's last row.
    fn store_words(&mut self, offset: usize) {
        let frames = self.frames.chunks_exact_mut(self.shape.frame_bytes());
        for (frame, words) in frames.zip(self.pending.chunks_mut(self.shape.rows_per_frame)) {
            for (row, word) in words.iter_mut().enumerate() {
                let place = &mut frame[row * self.shape.row_bytes + offset..][..4];
                LittleEndian::write_u32(place, LittleEndian::read_u32(place) | *word as u32);
                *word >>= 32;
            }
        }
    }
}
