//! The end of an Arrow file, which has its schema and says where its other messages are.
//!
//! The file starts with its schema too, but polars writes that one without its length.

use std::fs::File;
use std::io;
use std::sync::Arc;

use byteorder::{LittleEndian, ReadBytesExt};

use super::flatbuffer::Table;
use super::{MAX_DESCRIPTION_BYTES, read_part};
use crate::input::container::stream::FileRange;

/// The footer is followed by its length in four bytes, and by this mark.
const END_MARK: &[u8] = b"ARROW1";
const TAIL_BYTES: u64 = 4 + END_MARK.len() as u64;

/// The messages of a file that have not been read.
pub struct Footer {
    file: Arc<File>,
    /// Where each starts. The dictionaries come first.
    offsets: std::vec::IntoIter<u64>,
}

impl Footer {
    /// Reads the footer of a file, whose table is left in `description`.
    pub fn read(file: File, description: &mut Vec<u8>) -> io::Result<Self> {
        let file = Arc::new(file);
        let end = file.metadata()?.len().saturating_sub(TAIL_BYTES);
        let mut tail = FileRange::from_offset(file.clone(), end);
        let len = u64::from(tail.read_u32::<LittleEndian>()?);
        read_part(&mut tail, END_MARK.len() as u64, TAIL_BYTES, description)?;
        let start = end
            .checked_sub(len)
            .filter(|_| description == END_MARK)
            .ok_or(io::ErrorKind::InvalidData)?;
        read_part(
            &mut FileRange::from_offset(file.clone(), start),
            len,
            MAX_DESCRIPTION_BYTES,
            description,
        )?;

        let table = Table::root(description).ok_or(io::ErrorKind::InvalidData)?;
        let blocks = table.records::<3>(2).chain(table.records::<3>(3));
        let offsets: Vec<u64> = blocks.map(|[offset, ..]| offset as u64).collect();
        Ok(Self { file, offsets: offsets.into_iter() })
    }

    /// Returns the schema in a footer's table.
    pub fn schema(description: &[u8]) -> Option<Table<'_>> {
        Table::root(description)?.table(1)
    }

    /// Returns the file from its next message on, if there is one.
    pub fn next_message(&mut self) -> Option<FileRange> {
        Some(FileRange::from_offset(self.file.clone(), self.offsets.next()?))
    }
}
