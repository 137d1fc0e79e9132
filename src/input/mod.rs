//! Bytes to records, for every reader of users' files.
//!
//! [`source`] unpacks, [`text`] decodes, [`blocks`] cuts at line ends, [`dialect`] splits a line,
//! and [`layout`] and [`columns`] find a table's header and what it says. [`lines`] and [`table`]
//! go through a file on one thread. A [`grid`] is a table or Parquet. [`graphs`], [`cells`],
//! [`events`], [`prose`], [`lists`], [`word_lists`] and [`categories`] give the meaning.

pub mod container;
mod dialect;
pub mod graph;
mod notes;
mod reading;
pub mod records;
mod table;
pub mod values;

pub use container::source::Source;
pub use reading::{Column, Format, Reading};

use crate::base::error::Error;

/// The longest name, in bytes.
pub const MAX_NAME_BYTES: usize = 65_535;

/// How deep lists or elements may lie within each other.
const MAX_NESTING: usize = 200;

/// A name as it was read. A number stands for its usual decimal spelling, so `007` is text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Name<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Name<'a> {
    #[inline]
    pub fn of(bytes: &'a [u8]) -> Self {
        let push_digit = |number: u64, byte: &u8| {
            let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
            number.checked_mul(10)?.checked_add(digit)
        };
        match bytes {
            [] | [b'0', _, ..] => Self::Text(bytes),
            _ => bytes.iter().try_fold(0, push_digit).map_or(Self::Text(bytes), Self::Number),
        }
    }
}

impl std::fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(bytes) => String::from_utf8_lossy(bytes).fmt(out),
        }
    }
}

/// Why a line cannot be used. Whoever knows the file and the line makes an error of it.
#[derive(Debug)]
pub struct LineError {
    pub cause: String,
    pub remedy: &'static str,
}

impl LineError {
    pub fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy }
    }

    pub fn at(self, source: &Source, line: u64) -> Error {
        let Self { cause, remedy } = self;
        Error::BadLine { file: source.to_string(), line, cause, remedy }
    }
}

/// What stops the work on a line: a fault in it, which may be skipped, or anything else.
pub enum ParseError {
    Line(LineError),
    Other(Error),
}

/// The outcome of the work on one line.
pub type Parsed<T = ()> = Result<T, ParseError>;

impl From<LineError> for ParseError {
    fn from(fault: LineError) -> Self {
        Self::Line(fault)
    }
}

impl From<Error> for ParseError {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Refuses what cannot be a name.
fn check_name(bytes: &[u8]) -> Result<Name<'_>, LineError> {
    let name = Name::of(bytes);
    if let Name::Number(_) = name {
        Ok(name)
    } else if bytes.is_empty() {
        Err(LineError::new("a name is empty", "fill it in or delete the line"))
    } else if bytes.len() > MAX_NAME_BYTES {
        let cause = format!("a name has {} bytes, and the limit is {MAX_NAME_BYTES}", bytes.len());
        Err(LineError::new(cause, "shorten it or delete the line"))
    } else if memchr::memchr3(0, b'\r', b'\n', bytes).is_some() {
        let cause = format!("the name {} holds a NUL or a line break", excerpt(bytes));
        Err(LineError::new(cause, "check the quotes, or save the file with one kind of line end"))
    } else if std::str::from_utf8(bytes).is_err() {
        let cause = format!("{} is not in the file's encoding, UTF-8 or other", excerpt(bytes));
        Err(LineError::new(cause, "name the right one with --encoding, or pass --skip-bad-lines"))
    } else {
        Ok(name)
    }
}

/// A whole number, with any leading zeros.
fn whole_number(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// The number of nodes or rows that a file declares.
fn declared_count(word: Option<&[u8]>) -> Result<u32, LineError> {
    let count = word.and_then(whole_number).and_then(|count| u32::try_from(count).ok());
    count.filter(|&count| count < u32::MAX).ok_or_else(|| {
        let cause = format!("{} is not a size below {}", excerpt(word.unwrap_or(b"")), u32::MAX);
        LineError::new(cause, "correct the line, or name another format with --input-format")
    })
}

/// The start of some input, quoted and escaped for a message.
fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let more = if bytes.len() > SHOWN { "…" } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_usual_spelling_of_a_number_is_a_number() {
        assert_eq!(Name::of(b"0"), Name::Number(0));
        assert_eq!(Name::of(b"18446744073709551615"), Name::Number(u64::MAX));
        for text in ["007", "+7", "-7", "7.0", "18446744073709551616", "7 "] {
            assert_eq!(Name::of(text.as_bytes()), Name::Text(text.as_bytes()));
        }
    }
}
