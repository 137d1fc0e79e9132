//! Turns users' files into records. Every reader of such files goes through here.
//!
//! | module | job |
//! |---|---|
//! | [`container`] | unpacks and decodes a file, and cuts it into lines |
//! | [`dialect`] | tells comments from data, and splits a line into fields |
//! | [`json`] | cuts JSON into records |
//! | [`table`] | gives the rows of every table format alike, and chooses their columns |
//! | [`values`] | reads numbers and times |
//! | [`graph`] | reads arcs, from tables and from the formats that only graphs have |
//! | [`records`] | reads the cells of vectors, the events of series, text, and lists |
//!
//! This file has what they all share: a [`Name`], and the errors of one line.

pub mod container;
mod dialect;
mod format;
pub mod graph;
mod json;
mod notes;
mod reading;
pub mod records;
mod table;
pub mod values;

pub use container::source::Source;
pub use format::Format;
pub(crate) use reading::SeriesColumns;
pub use reading::{Column, Reading};

use crate::base::error::Error;

/// The longest name, in bytes.
pub const MAX_NAME_BYTES: usize = 65_535;

/// How deep the lists of GML and JSON, the elements of XML or the subgraphs of DOT may lie within each other. Real files need
/// a handful of levels, and the limit bounds what a damaged one can make a reader hold.
const MAX_NESTING: usize = 200;

/// The most bytes of input that a message quotes, so that it still fits on a line or two.
const MAX_EXCERPT_BYTES: usize = 60;

/// A name as it was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Name<'a> {
    /// The name is the usual decimal spelling of this number. So `7` is a number, and `007` is not.
    Number(u64),
    /// Any other name.
    Text(&'a [u8]),
}

impl<'a> Name<'a> {
    /// Tells whether these bytes are a number or text. It does not check that they can be a name.
    #[inline]
    pub fn of(bytes: &'a [u8]) -> Self {
        let append_digit = |number: u64, byte: &u8| {
            if !byte.is_ascii_digit() {
                return None;
            }
            number.checked_mul(10)?.checked_add(u64::from(byte - b'0'))
        };
        match bytes {
            [] | [b'0', _, ..] => Self::Text(bytes),
            _ => bytes.iter().try_fold(0, append_digit).map_or(Self::Text(bytes), Self::Number),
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

/// Why a line cannot be used. Whoever knows the file and the line makes an [`Error`] of it.
#[derive(Debug)]
pub struct LineError {
    /// What is wrong with the line.
    pub cause: String,
    /// What the user can do about it.
    pub remedy: &'static str,
}

impl LineError {
    /// Makes the error from what is wrong and what to do about it.
    pub fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy }
    }

    /// Makes an error that names the file and the line.
    pub fn at(self, source: &Source, line: u64) -> Error {
        Error::BadLine { file: source.to_string(), line, cause: self.cause, remedy: self.remedy }
    }

    /// Makes an error that names the file alone, for what no single row is to blame for.
    fn in_file(self, source: &Source) -> Error {
        source.refuse(self.cause, self.remedy)
    }
}

/// What stops the work on a line.
pub enum ParseError {
    /// The line itself is bad, and `--skip-bad-lines` may leave it out.
    Line(LineError),
    /// Something else has failed, such as a write. That always ends the job.
    Other(Error),
}

/// The outcome of the work on one line.
pub type Parsed<T = ()> = Result<T, ParseError>;

impl From<LineError> for ParseError {
    fn from(error: LineError) -> Self {
        Self::Line(error)
    }
}

impl From<Error> for ParseError {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// Returns these bytes as a name. A name is UTF-8 without a NUL or a line break, and is neither
/// empty nor longer than [`MAX_NAME_BYTES`].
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

/// Reads a whole number. Unlike a name, it may have leading zeros.
fn whole_number(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// Reads the number of nodes or rows that a file declares. `word` is None if the line lacks it.
fn declared_count(word: Option<&[u8]>) -> Result<u32, LineError> {
    let word = word.unwrap_or_default();
    match whole_number(word) {
        Some(count) if count < u64::from(u32::MAX) => Ok(count as u32),
        _ => {
            let cause = format!("{} is not a size below {}", excerpt(word), u32::MAX);
            let remedy = "correct the line, or name another format with --input-format";
            Err(LineError::new(cause, remedy))
        }
    }
}

/// Returns the start of some input, quoted and escaped for a message.
fn excerpt(bytes: &[u8]) -> String {
    let shown = &bytes[..bytes.len().min(MAX_EXCERPT_BYTES)];
    let ellipsis = if shown.len() < bytes.len() { "…" } else { "" };
    format!("{:?}{ellipsis}", String::from_utf8_lossy(shown))
}

/// Adds the way in which one file was understood to those of the files before, unless it is there.
fn add_description(descriptions: &mut Vec<String>, description: String) {
    if !descriptions.contains(&description) {
        descriptions.push(description);
    }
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
