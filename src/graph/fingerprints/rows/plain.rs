//! Rows of one size. All fields have the same number of bits, and are
//! packed end to end from the lowest bit of the first byte. With fields of 3 bits, the values 5, 0
//! and 6 make the bytes `0b10_000_101` and `0b1`. Since all rows have one size, a member's row is
//! found by arithmetic and read in one access.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use crate::base::error::Result;
use crate::names::members::Member;
use crate::store::frames::{CHECKSUM_BYTES, FrameWriter, Frames};
use crate::store::manifest::FileEntry;

/// The format's limits on a frame: it holds at most this many rows, and at most this many bytes of
/// them unless one row is longer. A reader has to check a whole frame's checksum to get one row.
pub const MAX_ROWS_PER_FRAME: usize = 16;
const MAX_PAYLOAD_BYTES: usize = 1020;

/// The sizes of the fields, rows and frames in one file of rows.
#[derive(Debug, Clone, Copy)]
pub struct RowShape {
    /// The number of fields in a row.
    pub columns: usize,
    pub field_bits: usize,
    row_bytes: usize,
    /// It is a power of two.
    rows_per_frame: usize,
}

impl RowShape {
    /// Returns the shape of rows with `columns` fields, each with as many bits as `max_value` has.
    pub fn of(columns: usize, max_value: u32) -> Self {
        // This is the number of binary digits of `max_value`, and 1 for zero.
        let field_bits = max_value.max(1).ilog2() as usize + 1;
        let row_bytes = (columns * field_bits).div_ceil(8).max(1);
        let fitting_rows = (MAX_PAYLOAD_BYTES / row_bytes).clamp(1, MAX_ROWS_PER_FRAME);
        Self { columns, field_bits, row_bytes, rows_per_frame: 1 << fitting_rows.ilog2() }
    }

    /// Returns the size of a frame, with its checksum.
    pub fn frame_bytes(&self) -> usize {
        self.rows_per_frame * self.row_bytes + CHECKSUM_BYTES
    }

    /// Returns the number of frames that the rows of this many members take.
    pub fn frames(&self, members: u32) -> u64 {
        u64::from(members).div_ceil(self.rows_per_frame as u64)
    }

    /// Returns the number of the frame that holds a member's row.
    pub fn frame_of(&self, member: Member) -> u64 {
        u64::from(member.0) / self.rows_per_frame as u64
    }

    /// Returns whether a file has the sizes that the rows of so many members take.
    pub fn describes(&self, file: &FileEntry, members: u32) -> bool {
        file.frames == self.frames(members) && file.frame_bytes as usize == self.frame_bytes()
    }

    /// Replaces `out` by the values in a member's row, and returns the number of bytes that it read.
    pub fn read(&self, file: &Frames, member: Member, out: &mut Vec<u32>) -> Result<u64> {
        let payload = file.watch(|| file.frame(self.frame_of(member)))?;
        let row_in_frame = member.0 as usize % self.rows_per_frame;
        out.clear();
        out.extend(self.unpack(&payload[row_in_frame * self.row_bytes..]));
        Ok(self.frame_bytes() as u64)
    }

    /// Does the work of [`super::Rows::read_as_columns`]. The last frame of a file may end in rows of
    /// zeros that belong to no member, and these go into the table too.
    pub fn read_as_columns(
        &self,
        file: &Frames,
        members: Range<u32>,
        table: &mut [u32],
        stride: usize,
    ) -> Result<()> {
        let mut row = 0;
        file.scan(self.frame_of(Member(members.start))..self.frames(members.end), |payload| {
            for bytes in payload.chunks_exact(self.row_bytes) {
                for (column, value) in table.chunks_exact_mut(stride).zip(self.unpack(bytes)) {
                    column[row] = value;
                }
                row += 1;
            }
            Ok(())
        })
    }

    /// Returns the values of the row that `row` starts with.
    fn unpack(self, row: &[u8]) -> impl Iterator<Item = u32> {
        let mut bytes = row.iter();
        // The low `pending_bits` bits of `pending` have been read, but not yet returned.
        let mut pending = 0u64;
        let mut pending_bits = 0;
        (0..self.columns).map(move |_| {
            while pending_bits < self.field_bits {
                pending |= u64::from(bytes.next().copied().unwrap_or(0)) << pending_bits;
                pending_bits += 8;
            }
            let value = pending & ((1 << self.field_bits) - 1);
            pending >>= self.field_bits;
            pending_bits -= self.field_bits;
            value as u32
        })
    }
}

/// Makes rows from columns, a batch at a time, and writes them to a file.
///
/// It shifts one column after another into a word for each row, which is a loop that the compiler
/// can do with vectors. Only when the words have 32 bits does it go to the rows' scattered bytes.
pub struct RowWriter<'a> {
    file: &'a FrameWriter,
    shape: RowShape,
    /// The frames that are being filled.
    frames: Vec<u8>,
    /// Each row's value in the current column.
    values: Vec<u32>,
    /// Each row's bits that are not yet in `frames`. They are all zero between writes.
    pending: Vec<u64>,
}

impl<'a> RowWriter<'a> {
    /// Makes a writer with empty buffers. Several may write different rows of one file at once.
    pub fn new(file: &'a FrameWriter, shape: RowShape) -> Self {
        Self { file, shape, frames: Vec::new(), values: Vec::new(), pending: Vec::new() }
    }

    /// Writes the rows of `count` members from `first_member` on, which must start a frame.
    ///
    /// It calls `read_column` with the index of each column in turn, and a slice to fill with those
    /// members' values.
    pub fn write(
        &mut self,
        first_member: u32,
        count: usize,
        mut read_column: impl FnMut(usize, &mut [u32]) -> Result<()>,
    ) -> Result<()> {
        let shape = self.shape;
        debug_assert!((first_member as usize).is_multiple_of(shape.rows_per_frame));
        self.frames.clear();
        self.frames.resize(shape.frames(count as u32) as usize * shape.frame_bytes(), 0);
        self.values.resize(count, 0);
        self.pending.resize(count, 0);

        let mut stored_bytes = 0;
        let mut pending_bits = 0;
        for column in 0..shape.columns {
            read_column(column, &mut self.values)?;
            for (pending, &value) in self.pending.iter_mut().zip(&self.values) {
                *pending |= u64::from(value) << pending_bits;
            }
            pending_bits += shape.field_bits;

            if pending_bits >= 32 {
                self.store_words(stored_bytes);
                stored_bytes += 4;
                pending_bits -= 32;
            }
        }
        if pending_bits > 0 {
            self.store_words(stored_bytes);
        }

        self.file.write(shape.frame_of(Member(first_member)), &mut self.frames)
    }

    /// Moves the low 32 pending bits of each row to the byte `offset` of that row.
    ///
    /// A row's last word may reach into the next row, or into the place of the checksum. It has
    /// zeros there, and is merged in with a bitwise or, so it changes nothing outside its row.
    fn store_words(&mut self, offset: usize) {
        let frames = self.frames.chunks_exact_mut(self.shape.frame_bytes());
        for (frame, rows) in frames.zip(self.pending.chunks_mut(self.shape.rows_per_frame)) {
            for (row, pending) in rows.iter_mut().enumerate() {
                let bytes = &mut frame[row * self.shape.row_bytes + offset..][..4];
                LittleEndian::write_u32(bytes, LittleEndian::read_u32(bytes) | *pending as u32);
                *pending >>= 32;
            }
        }
    }
}
