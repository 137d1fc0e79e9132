//! Finds a name that is written a little differently from the one in the index.
//!
//! Two names *look the same* if they differ only in their Unicode form, in their kinds of space, or in the spaces
//! around them. A name may also come back with the escapes that our own output gave it.

use unicode_normalization::UnicodeNormalization;

use super::Node;
use super::dictionary::{Dictionary, LookupBuffers};
use crate::base::error::Result;
use crate::input::Name;

/// The spaces that are tried in place of any: the usual one, and those that do not break or are wide.
const SPACES: [&str; 4] = [" ", "\u{A0}", "\u{202F}", "\u{3000}"];

/// Returns the form that all names have which look the same as this one.
pub fn plain_form(name: &str) -> String {
    name.trim().replace(is_space, " ").nfc().collect()
}

/// Tells whether a letter is a space of any kind. A tab is none.
fn is_space(letter: char) -> bool {
    letter.is_whitespace() && !letter.is_control()
}

/// Tells whether a name has no other spellings.
pub fn is_simple(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_graphic() && !b"\\'".contains(&byte))
}

/// Looks up the other spellings of a name that the dictionary lacks. Returns their node if there is just one.
pub fn find(
    dictionary: &Dictionary,
    name: &str,
    buffers: &mut LookupBuffers,
) -> Result<Option<Node>> {
    if is_simple(name) {
        return Ok(None);
    }
    let plain = plain_form(name);
    let mut spellings = vec![name.trim().into(), without_escapes(name)];
    for space in SPACES {
        let spaced = plain.replace(' ', space);
        spellings.extend([spaced.nfd().collect(), spaced]);
    }
    spellings.sort_unstable();
    spellings.dedup();

    let mut found = Vec::new();
    for spelling in spellings.iter().filter(|spelling| !spelling.is_empty()) {
        found.extend(dictionary.search(Name::of(spelling.as_bytes()), buffers)?.ok());
    }
    Ok(found.pop().filter(|_| found.is_empty()))
}

/// Undoes the escapes of TSV output, and the apostrophe that CSV output puts before what looks like a formula.
fn without_escapes(name: &str) -> String {
    let unguarded =
        name.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@']));
    match unguarded {
        Some(name) => name.into(),
        None => name
            .split("\\\\")
            .map(|piece| piece.replace("\\t", "\t"))
            .collect::<Vec<_>>()
            .join("\\"),
    }
}
