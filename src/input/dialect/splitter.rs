//! Cuts a line into its fields.
//!
//! A field is a span of text. In a line without quotes, the spans point into the line itself and
//! nothing is copied. A line with quotes is first rewritten without them, into a reused buffer.

use std::ops::Range;

use super::quotes::{append_unescaped, closing_quote};
use super::{Separator, split_at_byte, words};
use crate::input::{LineError, Name, excerpt};

/// The fields of one line.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The line as it was written, for messages.
    pub line: &'a [u8],
    /// The text that `spans` point into: the line, or its fields without their quotes.
    text: &'a [u8],
    spans: &'a [Range<usize>],
}

impl<'a> Row<'a> {
    /// Returns the number of fields.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Returns the field in `column`, which is empty if the line has no such field. A whole number
    /// comes [`without_padding`].
    #[inline]
    pub fn get(&self, column: usize) -> &'a [u8] {
        match self.spans.get(column) {
            Some(span) => without_padding(&self.text[span.clone()]),
            None => &[],
        }
    }

    /// Returns all fields in order.
    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// Returns whether all fields are empty, as in `"",""`.
    pub fn is_blank(&self) -> bool {
        self.spans.iter().all(Range::is_empty)
    }

    /// Returns the field in `column` and all that follow it, as one text.
    pub fn rest(&self, column: usize) -> &'a [u8] {
        let Some(first) = self.spans.get(column) else { return &[] };
        let last = self.spans.last().unwrap_or(first);
        &self.text[first.start..last.end]
    }
}

/// Drops the spaces around a field that is a [`Name::Number`]. Around any other field, they are
/// part of the name.
pub fn without_padding(field: &[u8]) -> &[u8] {
    let trimmed = field.trim_ascii();
    let is_padded_number =
        trimmed.len() < field.len() && matches!(Name::of(trimmed), Name::Number(_));
    if is_padded_number { trimmed } else { field }
}

/// One thread's buffers for splitting lines. Once they have grown, splitting allocates nothing.
#[derive(Default)]
pub struct Splitter {
    /// The fields of the last line that had quotes, without those, and each with a space after it.
    unquoted: Vec<u8>,
    spans: Vec<Range<usize>>,
}

impl Splitter {
    /// Returns the fields of `line`. It fails only if a quote is misplaced.
    #[inline]
    pub fn split<'a>(
        &'a mut self,
        line: &'a [u8],
        separator: Separator,
    ) -> Result<Row<'a>, LineError> {
        self.spans.clear();
        if !matches!(separator, Separator::Tab | Separator::Colons)
            && memchr::memchr(b'"', line).is_some()
        {
            self.split_quoted(line, separator)?;
            return Ok(Row { line, text: &self.unquoted, spans: &self.spans });
        }

        let span = |field: &[u8]| span_within(line, field);
        match separator {
            Separator::Tab => self.spans.extend(split_at_byte(line, b'\t').map(span)),
            Separator::Mark(mark) => {
                self.spans.extend(split_at_byte(line, mark).map(|field| span(field.trim_ascii())));
            }
            Separator::Blanks => self.spans.extend(words(line).map(span)),
            Separator::Colons => {
                let mut start = 0;
                for end in memchr::memmem::find_iter(line, b"::").chain([line.len()]) {
                    self.spans.push(start..end);
                    start = end + 2;
                }
            }
        }
        Ok(Row { line, text: line, spans: &self.spans })
    }

    /// Splits a line that has quotes, by copying its fields into `unquoted`.
    ///
    /// Spaces around a field are dropped, unless they are inside its quotes. A quote that is not
    /// closed, or has text after it, is an error: CSV libraries accept both, and would misread the
    /// line in silence. Between blanks, though, such a quote is just part of its field.
    fn split_quoted(&mut self, line: &[u8], separator: Separator) -> Result<(), LineError> {
        let is_lenient = separator == Separator::Blanks;
        self.unquoted.clear();

        // After one search for a closing quote has failed, no other is made. That keeps the work
        // linear in the length of the line.
        let mut may_close = true;
        let mut rest = line.trim_ascii_end();
        loop {
            rest = rest.trim_ascii_start();
            let field_start = self.unquoted.len();

            let mut is_quoted = false;
            if may_close && let [b'"', inside @ ..] = rest {
                match closing_quote(inside) {
                    Some(close) => {
                        let after = &inside[close + 1..];
                        if !is_lenient || starts_at_field_end(after, separator) {
                            append_unescaped(&inside[..close], &mut self.unquoted);
                            rest = after;
                            is_quoted = true;
                        }
                    }
                    None if is_lenient => may_close = false,
                    None => return Err(quote_error(line, "is not closed")),
                }
            }

            let field_end = rest.iter().position(|&byte| separator.ends_field(byte));
            let plain = rest[..field_end.unwrap_or(rest.len())].trim_ascii();
            if is_quoted && !plain.is_empty() {
                return Err(quote_error(line, "has text after it"));
            }
            self.unquoted.extend_from_slice(plain);
            self.spans.push(field_start..self.unquoted.len());
            // The space keeps the fields apart in `Row::rest`.
            self.unquoted.push(b' ');

            let Some(field_end) = field_end else { return Ok(()) };
            rest = &rest[field_end + 1..];
        }
    }
}

/// Returns where `field`, which must be a slice of `line`, lies in it.
#[inline(always)]
fn span_within(line: &[u8], field: &[u8]) -> Range<usize> {
    let start = field.as_ptr().addr() - line.as_ptr().addr();
    debug_assert!(start + field.len() <= line.len());
    start..start + field.len()
}

/// Returns whether `text` is empty or starts with a separator.
fn starts_at_field_end(text: &[u8], separator: Separator) -> bool {
    text.first().is_none_or(|&byte| separator.ends_field(byte))
}

/// Makes the error for a misplaced quote in `line`.
#[cold]
fn quote_error(line: &[u8], problem: &str) -> LineError {
    LineError::new(format!("a quote in {} {problem}", excerpt(line)), "quote whole fields")
}
