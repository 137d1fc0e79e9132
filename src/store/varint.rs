//! LEB128: seven bits to a byte, lowest first, with the top bit set on all but the last.

use std::io::{self, Read};

use byteorder::ReadBytesExt;

pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

#[inline]
pub fn read(input: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = input.read_u8()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(io::ErrorKind::InvalidData.into())
}

/// Takes a number off the front of a slice. None if it is cut off.
#[inline(always)]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut byte = *bytes.split_off_first()?;
    let (mut value, mut shift) = (u64::from(byte & 0x7F), 7);
    while byte >= 0x80 {
        byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7F).checked_shl(shift)?;
        shift += 7;
    }
    Some(value)
}
