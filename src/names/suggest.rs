//! Finds the names that start with some text, by looking where the text would sort.
//!
//! That costs a few lookups however many names there are. [`super::search`] finds a text anywhere
//! in a name.

use std::fmt::Write;
use std::ops::Range;

use super::Node;
use super::dictionary::{Dictionary, LookupBuffers};
use crate::base::error::Result;
use crate::input::Name;

/// A byte that is greater than any in UTF-8.
const ABOVE_UTF8: u8 = 0xFF;

/// Returns the nodes whose names start with some spelling of `prefix`, with shorter numbers first.
pub fn starting_with(dictionary: &Dictionary, prefix: &str) -> Result<Vec<Range<u32>>> {
    if prefix.is_empty() {
        let all_nodes = 0..dictionary.count();
        return Ok(vec![all_nodes]);
    }
    let mut buffers = LookupBuffers::default();
    let mut ranges = numbers_starting_with(dictionary, prefix, &mut buffers)?;
    for spelling in spellings(prefix) {
        if spelling.is_empty() {
            continue;
        }
        let first = spelling.as_bytes();
        let last = [first, &[ABOVE_UTF8]].concat();
        ranges.push(nodes_between(dictionary, Name::Text(first), Name::Text(&last), &mut buffers)?);
    }
    Ok(ranges)
}

/// Returns the nodes whose names are numbers that start with `prefix`, the shorter ones first.
pub(super) fn numbers_starting_with(
    dictionary: &Dictionary,
    prefix: &str,
    buffers: &mut LookupBuffers,
) -> Result<Vec<Range<u32>>> {
    let mut ranges = Vec::new();

    // Numbers sort by value, so those that start with 12 are 12, 120 to 129, 1200 to 1299 and so
    // on.
    if let Name::Number(number) = Name::of(prefix.as_bytes()) {
        let max_added_digits = if number == 0 { 0 } else { u64::MAX.ilog10() };
        for added_digits in 0..=max_added_digits {
            let scale = 10u64.pow(added_digits);
            let Some(first) = number.checked_mul(scale) else { break };
            let last = Name::Number(first.saturating_add(scale - 1));
            ranges.push(nodes_between(dictionary, Name::Number(first), last, buffers)?);
        }
    }
    Ok(ranges)
}

/// Returns the nodes whose names sort from `first` to `last`, both included.
fn nodes_between(
    dictionary: &Dictionary,
    first: Name,
    last: Name,
    buffers: &mut LookupBuffers,
) -> Result<Range<u32>> {
    let start = sorted_position(dictionary, first, buffers)?;
    let end = match dictionary.search(last, buffers)? {
        Ok(Node(node)) => node + 1,
        Err(position) => position,
    };
    Ok(start..end)
}

/// Returns the number of names that sort before `name`.
pub(super) fn sorted_position(
    dictionary: &Dictionary,
    name: Name,
    buffers: &mut LookupBuffers,
) -> Result<u32> {
    match dictionary.search(name, buffers)? {
        Ok(Node(position)) | Err(position) => Ok(position),
    }
}

/// Returns `text` as typed, and then trimmed in lower case, capitalised and in upper case.
/// No spelling comes twice.
fn spellings(text: &str) -> Vec<String> {
    let lower = text.trim().to_lowercase();
    let capitalised = capitalised(&lower);
    let upper = lower.to_uppercase();

    let mut distinct = Vec::new();
    for spelling in [text.to_owned(), lower, capitalised, upper] {
        if !distinct.contains(&spelling) {
            distinct.push(spelling);
        }
    }
    distinct
}

/// Returns ways in which a name that starts with `text` may be stored: its [`spellings`] and one
/// with every word capitalised, each also with underscores for spaces, and then with escapes too.
pub(super) fn stored_spellings(text: &str) -> Vec<String> {
    let mut cases = spellings(text);
    let words = text.trim().split_inclusive([' ', '_']);
    cases.push(words.map(|word| capitalised(&word.to_lowercase())).collect());

    let mut all = Vec::new();
    for spelling in cases {
        let joined = spelling.replace(' ', "_");
        all.extend([escaped(&joined), joined, spelling]);
    }
    all.sort_unstable();
    all.dedup();
    all
}

/// Returns `text` with its first letter as a capital.
fn capitalised(text: &str) -> String {
    let initial_bytes = text.chars().next().map_or(0, char::len_utf8);
    let (initial, rest) = text.split_at(initial_bytes);
    initial.to_uppercase() + rest
}

/// Returns `text` with percent escapes for the bytes that a URL's path usually has them for.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~/:".contains(&byte) {
            escaped.push(byte.into());
        } else {
            // Writing to a string cannot fail.
            let _ = write!(escaped, "%{byte:02X}");
        }
    }
    escaped
}
