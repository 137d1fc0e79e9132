//! Tells comments and blank lines from data.

use crate::input::Reading;

/// The bytes of a row without content: separators, blanks, and the end-of-file mark of DOS.
const BLANK_ROW_BYTES: &[u8] = b",;|\t \x1A";

/// What a line is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineKind {
    /// A row to be read.
    Data,
    /// A blank line, or one that is clearly a comment.
    Ignored,
    /// A comment mark with a word right after it, as in `#rust`. It could be a comment or data.
    Ambiguous,
}

/// Whether a line that starts with `#` or `%` may be a comment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    Allowed,
    /// Such a line is data like any other.
    Disabled,
}

impl Comments {
    /// Returns what the user has chosen.
    pub fn of(reading: &Reading) -> Self {
        if reading.no_comments { Self::Disabled } else { Self::Allowed }
    }
}

/// Classifies a line.
pub fn kind_of(line: &[u8], comments: Comments) -> LineKind {
    let line = line.trim_ascii_start();
    if line.iter().all(|byte| BLANK_ROW_BYTES.contains(byte)) {
        return LineKind::Ignored;
    }
    if comments == Comments::Disabled || starts_with_url_escape(line) {
        return LineKind::Data;
    }
    match line {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%' | b'-' | b'=', ..] => {
            LineKind::Ignored
        }
        [b'#' | b'%', ..] => LineKind::Ambiguous,
        _ => LineKind::Data,
    }
}

/// Returns whether `line` starts like `%C3%85land`. Two small letters count as an escape only if
/// another escape follows, since `%be` may as well start a comment.
fn starts_with_url_escape(line: &[u8]) -> bool {
    let [b'%', high, low, rest @ ..] = line else { return false };
    let is_hex = high.is_ascii_hexdigit() && low.is_ascii_hexdigit();
    let may_be_word = high.is_ascii_lowercase() && low.is_ascii_lowercase();
    is_hex && (!may_be_word || rest.starts_with(b"%"))
}
