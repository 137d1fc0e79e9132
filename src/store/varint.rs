//! Writes and reads integers of varying length, in the encoding known as LEB128.
//!
//! Each byte holds seven bits of the number, lowest first. The top bit of a byte is set if another
//! byte follows. For example, 300 = 2 · 128 + 44 is the two bytes `0x80 | 44` and `2`.

use std::io::{self, Read};

use byteorder::ReadBytesExt;

/// The number of bits of the value in each byte.
const BITS_PER_BYTE: u32 = 7;

/// The bits of a byte that belong to the value.
const VALUE_MASK: u8 = 0x7F;

/// The bit of a byte that says that another byte follows. The last byte is below this.
const CONTINUES: u8 = 0x80;

/// Appends a number to `out`, in one to ten bytes.
pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= u64::from(CONTINUES) {
        out.push(value as u8 | CONTINUES);
        value >>= BITS_PER_BYTE;
    }
    out.push(value as u8);
}

/// Reads a number from a stream. It fails if the number is cut off or has more than ten bytes.
#[inline]
pub fn read(input: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..u64::BITS).step_by(BITS_PER_BYTE as usize) {
        let byte = input.read_u8()?;
        value |= u64::from(byte & VALUE_MASK) << shift;
        if byte < CONTINUES {
            return Ok(value);
        }
    }
    Err(io::ErrorKind::InvalidData.into())
}

/// Takes a number off the front of a slice. Returns `None` if the number is cut off or has more
/// than ten bytes.
#[inline(always)]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut byte = *bytes.split_off_first()?;
    let mut value = u64::from(byte & VALUE_MASK);
    let mut shift = BITS_PER_BYTE;
    while byte >= CONTINUES {
        byte = *bytes.split_off_first()?;
        value |= u64::from(byte & VALUE_MASK).checked_shl(shift)?;
        shift += BITS_PER_BYTE;
    }
    Some(value)
}
