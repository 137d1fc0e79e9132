//! Reads the tables of a FlatBuffer, in which Arrow describes its data.
//!
//! A table starts with the distance to its *vtable*, which says where each field is, or that it has its default.
//! Everything here returns `None` for what lies outside the buffer.

use byteorder::{ByteOrder, LittleEndian};

/// Reads the little-endian number of so many bytes at an offset, with its sign.
pub fn signed_at(buffer: &[u8], offset: usize, bytes: usize) -> Option<i64> {
    Some(LittleEndian::read_int(buffer.get(offset..)?.get(..bytes)?, bytes))
}

/// Follows the 32-bit distance that is stored at an offset.
fn follow(buffer: &[u8], offset: usize) -> Option<usize> {
    offset.checked_add(signed_at(buffer, offset, 4)?.try_into().ok()?)
}

/// One table, whose fields are numbered from 0.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    buffer: &'a [u8],
    start: usize,
}

impl<'a> Table<'a> {
    /// Returns the table that a buffer starts with.
    pub fn root(buffer: &'a [u8]) -> Option<Self> {
        Some(Self { buffer, start: follow(buffer, 0)? })
    }

    /// Returns where a field is, if the table has it.
    fn offset_of(self, field: usize) -> Option<usize> {
        let vtable =
            usize::try_from(self.start as i64 - signed_at(self.buffer, self.start, 4)?).ok()?;
        let entry_at =
            |offset| Some(usize::from(signed_at(self.buffer, vtable + offset, 2)? as u16));
        // The vtable starts with its own length and that of the table.
        let offset = 4 + 2 * field;
        let distance = if offset < entry_at(0)? { entry_at(offset)? } else { 0 };
        (distance != 0).then_some(self.start + distance)
    }

    /// Returns a field that is a number of so many bytes, if the table has it.
    pub fn number(self, field: usize, bytes: usize) -> Option<i64> {
        signed_at(self.buffer, self.offset_of(field)?, bytes)
    }

    /// Returns a field that is a table.
    pub fn table(self, field: usize) -> Option<Self> {
        Some(Self { start: follow(self.buffer, self.offset_of(field)?)?, ..self })
    }

    /// Returns where the items of a vector start, and their bytes. Each has so many.
    fn vector(self, field: usize, item_bytes: usize) -> Option<(usize, &'a [u8])> {
        let start = follow(self.buffer, self.offset_of(field)?)?;
        let len = usize::try_from(signed_at(self.buffer, start, 4)?).ok()?;
        Some((start + 4, self.buffer[start + 4..].get(..len * item_bytes)?))
    }

    /// Returns a field that is a string.
    pub fn string(self, field: usize) -> Option<&'a [u8]> {
        Some(self.vector(field, 1)?.1)
    }

    /// Yields the items of a vector, each of which is `N` numbers of 64 bits.
    pub fn records<const N: usize>(self, field: usize) -> impl Iterator<Item = [i64; N]> + 'a {
        let (_, bytes) = self.vector(field, 8 * N).unwrap_or_default();
        let record_of =
            |item: &[u8]| std::array::from_fn(|at| LittleEndian::read_i64(&item[8 * at..]));
        bytes.chunks_exact(8 * N).map(record_of)
    }

    /// Yields the items of a vector of tables.
    pub fn tables(self, field: usize) -> impl Iterator<Item = Option<Self>> + 'a {
        let (start, bytes) = self.vector(field, 4).unwrap_or_default();
        let offsets = (start..start + bytes.len()).step_by(4);
        offsets.map(move |offset| Some(Self { start: follow(self.buffer, offset)?, ..self }))
    }
}
