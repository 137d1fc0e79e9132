//! Finds the names that start with some text, or that resemble a name which does not exist.
//!
//! Both searches do a bounded amount of work, because they look only where the text would sort in
//! the dictionary. So a typing error near the end of a name is found, and one at its start may not
//! be.

use std::ops::Range;

use super::Node;
use super::dictionary::{Dictionary, LookupBuffers};
use crate::base::error::Result;
use crate::input::Name;

/// The names that are read on either side of a position where the wanted one would sort. More
/// would find earlier typing errors, and take longer. This is a rule of thumb.
const NAMES_PER_SIDE: u32 = 1500;

/// Comparing takes quadratic time, so only this many characters at the end of a name count.
/// Names that sort near each other differ at their ends.
const COMPARED_CHARS: usize = 80;

/// As a rule of thumb, a similar name differs by one edit in this many characters,
/// and by at most [`MAX_EDITS`].
const CHARS_PER_EDIT: usize = 4;

/// The most edits in a similar name, however long it is.
const MAX_EDITS: usize = 4;

/// A name that contains the wanted text is similar too, unless the text is shorter than this.
const MIN_CONTAINED_BYTES: usize = 3;

/// The number of similar names that a message offers.
const MAX_SUGGESTIONS: usize = 3;

/// A byte that is greater than any in UTF-8.
const ABOVE_UTF8: u8 = 0xFF;

/// Returns the nodes whose names start with some spelling of `prefix`, with shorter numbers first.
pub fn starting_with(dictionary: &Dictionary, prefix: &str) -> Result<Vec<Range<u32>>> {
    if prefix.is_empty() {
        let all_nodes = 0..dictionary.count();
        return Ok(vec![all_nodes]);
    }
    let mut buffers = LookupBuffers::default();
    let mut ranges = Vec::new();

    // Numbers sort by value, so those that start with 12 are 12, 120 to 129, 1200 to 1299 and so
    // on.
    if let Name::Number(number) = Name::of(prefix.as_bytes()) {
        let max_added_digits = if number == 0 { 0 } else { u64::MAX.ilog10() };
        for added_digits in 0..=max_added_digits {
            let scale = 10u64.pow(added_digits);
            let Some(first) = number.checked_mul(scale) else { break };
            let last = Name::Number(first.saturating_add(scale - 1));
            ranges.push(nodes_between(dictionary, Name::Number(first), last, &mut buffers)?);
        }
    }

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
fn sorted_position(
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
    let initial_bytes = lower.chars().next().map_or(0, char::len_utf8);
    let (initial, rest) = lower.split_at(initial_bytes);
    let capitalised = initial.to_uppercase() + rest;
    let upper = lower.to_uppercase();

    let mut distinct = Vec::new();
    for spelling in [text.to_owned(), lower, capitalised, upper] {
        if !distinct.contains(&spelling) {
            distinct.push(spelling);
        }
    }
    distinct
}

/// A name that resembles the wanted one. Better suggestions sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Suggestion {
    edits: usize,
    length_difference: usize,
    name: String,
}

/// Returns a few names that resemble `wanted`, the best first.
pub fn near_names(
    dictionary: &Dictionary,
    wanted: &str,
    buffers: &mut LookupBuffers,
) -> Result<Vec<String>> {
    if let Dictionary::Range { .. } = dictionary {
        return Ok(Vec::new());
    }

    let pattern = Pattern::new(wanted);
    let mut name = String::new();
    let mut best = Vec::new();
    for node in nodes_around(dictionary, wanted, buffers)? {
        dictionary.name(Node(node), buffers, &mut name)?;
        if let Some(edits) = pattern.edits_if_similar(&name) {
            let length_difference = name.len().abs_diff(wanted.len());
            best.push(Suggestion { edits, length_difference, name: name.clone() });
            best.sort();
            best.truncate(MAX_SUGGESTIONS);
        }
    }
    Ok(best.into_iter().map(|suggestion| suggestion.name).collect())
}

/// Returns the distinct nodes near where any spelling of `wanted` would sort, in rising order.
fn nodes_around(
    dictionary: &Dictionary,
    wanted: &str,
    buffers: &mut LookupBuffers,
) -> Result<Vec<u32>> {
    let mut nodes = Vec::new();
    for spelling in spellings(wanted) {
        let position = sorted_position(dictionary, Name::of(spelling.as_bytes()), buffers)?;
        let start = position.saturating_sub(NAMES_PER_SIDE);
        let end = position.saturating_add(NAMES_PER_SIDE).min(dictionary.count());
        nodes.extend(start..end);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

/// A wanted name, prepared for comparisons that ignore letter case.
struct Pattern {
    lower: String,
    /// The [`reversed_tail`] of `lower`.
    tail: String,
    allowed_edits: usize,
}

impl Pattern {
    /// Prepares `wanted`.
    fn new(wanted: &str) -> Self {
        let lower = wanted.trim().to_lowercase();
        let tail = reversed_tail(&lower);
        let allowed_edits = tail.chars().count().div_ceil(CHARS_PER_EDIT).min(MAX_EDITS);
        Self { lower, tail, allowed_edits }
    }

    /// Returns the edit distance to `name` if that is similar. Swapping two letters is one edit.
    fn edits_if_similar(&self, name: &str) -> Option<usize> {
        let name = name.to_lowercase();
        let mut edits = strsim::osa_distance(&self.tail, &reversed_tail(&name));
        if self.lower.len() >= MIN_CONTAINED_BYTES && name.contains(&self.lower) {
            edits = edits.min(self.allowed_edits);
        }

        let has_something_in_common = edits < self.tail.len();
        (edits <= self.allowed_edits && has_something_in_common).then_some(edits)
    }
}

/// Returns the last [`COMPARED_CHARS`] characters, backwards. Reversing changes no edit distance.
fn reversed_tail(text: &str) -> String {
    text.chars().rev().take(COMPARED_CHARS).collect()
}
