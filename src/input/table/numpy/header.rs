//! The header of a `.npy` file, and the values that follow it. `numpy.lib.format` specifies both.

use std::io::{self, Read, Write};

use byteorder::{BigEndian, ByteOrder, LittleEndian, ReadBytesExt};

use crate::base::error::Result;
use crate::input::{MAX_NAME_BYTES, Source};

/// The first bytes of every such file.
pub const MAGIC: &[u8] = b"\x93NUMPY";

/// The longest header, which is also the longest that numpy reads by default.
const MAX_HEADER_BYTES: u64 = 10_000;

/// The type of an array's values.
#[derive(Clone, Copy)]
pub struct ValueType {
    /// numpy's letter for its kind, such as `i` or `f`.
    kind: u8,
    pub bytes: usize,
    is_big_endian: bool,
}

impl ValueType {
    /// Reads a description such as `<i8`. Returns `None` for a type that is not read.
    fn parse(description: &str) -> Option<Self> {
        let [order, kind, size @ ..] = description.as_bytes() else { return None };
        let size: usize = str::from_utf8(size).ok()?.parse().ok()?;
        let bytes = match (kind, size) {
            (b'i' | b'u', 1 | 2 | 4 | 8) | (b'f', 4 | 8) | (b'b', 1) => size,
            (b'S', 1..=MAX_NAME_BYTES) => size,
            (b'U', 1..=MAX_NAME_BYTES) => 4 * size,
            _ => return None,
        };
        Some(Self { kind: *kind, bytes, is_big_endian: *order == b'>' })
    }

    /// Reads the next value, and appends it to `text` as delimited text would have it.
    pub fn spell(self, values: &mut dyn Read, text: &mut Vec<u8>) -> io::Result<()> {
        match self.kind {
            b'S' => {
                text.resize(self.bytes, 0);
                values.read_exact(text)?;
                text.truncate(text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
                Ok(())
            }
            b'U' => (0..self.bytes / 4).try_for_each(|_| match self.bits(values, 4)? as u32 {
                0 => Ok(()),
                code => {
                    write!(text, "{}", char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
                }
            }),
            b'f' if self.bytes == 4 => {
                write!(text, "{}", f32::from_bits(self.bits(values, 4)? as u32))
            }
            b'f' => write!(text, "{}", f64::from_bits(self.bits(values, 8)?)),
            _ => text.write_all(itoa::Buffer::new().format(self.whole(values)?).as_bytes()),
        }
    }

    /// Reads the next value, which must be a whole number.
    pub fn whole(self, values: &mut dyn Read) -> io::Result<i128> {
        if !b"iub".contains(&self.kind) {
            return Err(io::Error::other("an index is no whole number"));
        }
        let bits = self.bits(values, self.bytes)?;
        let unused = 64 - 8 * self.bytes;
        Ok(if self.kind == b'i' { ((bits << unused) as i64 >> unused).into() } else { bits.into() })
    }

    /// Reads up to eight bytes as a number.
    fn bits(self, values: &mut dyn Read, bytes: usize) -> io::Result<u64> {
        let mut buffer = [0; 8];
        values.read_exact(&mut buffer[..bytes])?;
        let read = if self.is_big_endian { BigEndian::read_uint } else { LittleEndian::read_uint };
        Ok(read(&buffer, bytes))
    }
}

/// What the header says.
pub struct Header {
    pub value_type: ValueType,
    /// Whether one column comes after another, and not one row.
    pub is_by_column: bool,
    pub shape: Vec<u64>,
    /// The bytes before the first value.
    pub len: u64,
}

impl Header {
    /// Reads a header, and leaves `file` at the first value.
    pub fn read(source: &Source, file: &mut dyn Read) -> Result<Self> {
        let (text, len) = read_text(file).map_err(|error| source.read_error(error))?;
        let value_of = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1.trim_start());
        let quoted_type =
            value_of("descr").and_then(|rest| rest.strip_prefix('\'')?.split('\'').next());
        let Some(value_type) = quoted_type.and_then(ValueType::parse) else {
            let cause = "its array holds objects, records or another type that is not read";
            return Err(source.refuse(cause, "save an array of plain numbers or strings"));
        };

        let sizes = value_of("shape").and_then(|rest| rest.strip_prefix('(')?.split(')').next());
        let parse_sizes = |sizes: &str| -> Option<Vec<u64>> {
            // Python 2 wrote an L after a long integer.
            let sizes = sizes.split([',', ' ', 'L']).filter(|size| !size.is_empty());
            sizes.map(|size| size.parse().ok()).collect()
        };
        let Some(shape) = sizes.and_then(parse_sizes) else {
            return Err(source.refuse("its header has no shape", "save the array again"));
        };
        let is_by_column = value_of("fortran_order").is_some_and(|rest| rest.starts_with("True"));
        Ok(Self { value_type, is_by_column, shape, len })
    }
}

/// Reads the text of a header, which is a dictionary in Python. Returns it with the bytes that were read.
fn read_text(file: &mut dyn Read) -> io::Result<(String, u64)> {
    // The magic number is followed by the major and the minor version.
    let mut start = [0; MAGIC.len() + 2];
    file.read_exact(&mut start)?;
    let length_bytes = if start[MAGIC.len()] == 1 { 2 } else { 4 };
    let len = file.read_uint::<LittleEndian>(length_bytes)?;
    if !start.starts_with(MAGIC) || len > MAX_HEADER_BYTES {
        return Err(io::Error::other("it has no numpy header of up to 10,000 bytes"));
    }
    let mut text = vec![0; len as usize];
    file.read_exact(&mut text)?;
    Ok((String::from_utf8_lossy(&text).into_owned(), (start.len() + length_bytes) as u64 + len))
}
