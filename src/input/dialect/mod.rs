//! The ways in which text files write their rows.
//!
//! [`comments`] tells comments from data, [`separator`] finds what separates the fields of a file,
//! [`splitter`] cuts a line into its fields, and [`quotes`] has the rules of CSV's quoting.

mod comments;
mod quotes;
mod separator;
mod splitter;

pub use comments::{Comments, LineKind, kind_of};
pub use quotes::record_end;
pub use separator::Separator;
pub use splitter::{Row, Splitter, without_padding};

/// Returns the pieces of `line` between runs of spaces and tabs.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|&byte| byte == b' ' || byte == b'\t').filter(|word| !word.is_empty())
}

/// Returns whether `word` looks like a number, a date or a time: it has a digit, starts with no
/// letter, and has only the marks that those are written with.
pub fn is_numeric(word: &[u8]) -> bool {
    word.iter().any(u8::is_ascii_digit)
        && !word[0].is_ascii_alphabetic()
        && word.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE:T/Z%".contains(byte))
}

/// Returns the pieces of `line` between each `separator` and the next, empty ones included.
/// This does what [`slice::split`] does, with a vectorised search.
fn split_at_byte(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr_iter(separator, line).chain([line.len()]);
    ends.map(move |end| {
        let piece = &line[start..end];
        start = end + 1;
        piece
    })
}
