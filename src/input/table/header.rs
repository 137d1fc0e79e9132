//! Finds the header among the first rows of a table that does not say whether it has one. A
//! *caption* is whatever stands above the header and is no comment, such as a report's title. A
//! *value* is a number, a time or a URL.
//!
//! Three rules are tried in turn. The header is
//!
//! 1. a row with the titles that the reader expects, if only a caption lies above it;
//! 2. the first row, if it is empty above a column of row names, as pandas and R write it;
//! 3. the first row of several fields, if it has a word above a column of numbers or of URLs, or if the
//!    reader finds its words likely to be titles.

use std::collections::HashSet;

use super::levels::count_header_rows;
use super::outline::FIELDS_PER_EXCEPTION;
use super::{TableHints, Titles};
use crate::base::error::Result;
use crate::input::dialect::is_numeric;
use crate::input::{LineError, Source, excerpt};

/// The most rows of a caption above a header, apart from comments and empty lines.
const MAX_CAPTION_ROWS: usize = 10;

/// Known titles below at most this many ordinary rows are a reason to ask the user. Further down
/// they are taken for names. It is a rule of thumb.
const MAX_ROWS_ABOVE_SUSPECT: usize = 2;

/// One of the first rows of a table, which may turn out to be a caption, the header or data.
pub struct SampledRow<'a> {
    /// The number of the row's line.
    pub line: u64,
    /// The row as it is written.
    pub text: &'a [u8],
    /// The text of each field. There are none if the row could not be split.
    pub fields: Vec<String>,
}

impl SampledRow<'_> {
    /// Counts the fields that are not empty.
    fn filled_fields(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }
}

/// Returns the header's position among `rows`. What the user has said comes before all rules.
pub fn find_header(
    rows: &[SampledRow],
    hints: TableHints,
    source: &Source,
) -> Result<Option<usize>> {
    match source.reading.header {
        Some(true) if !rows.is_empty() => return Ok(Some(0)),
        Some(_) => return Ok(None),
        None => {}
    }

    // The first row is then the header for now, and `Table` joins the others to it.
    if hints.header_may_have_levels {
        let fields: Vec<&[String]> = rows.iter().map(|row| row.fields.as_slice()).collect();
        if count_header_rows(&fields).is_some() {
            return Ok(Some(0));
        }
    }
    if let Some(position) = row_of_known_titles(rows, hints, source)? {
        return Ok(Some(position));
    }
    if starts_above_row_names(rows) {
        return Ok(Some(0));
    }
    Ok(row_of_words_above_values(rows, hints))
}

/// Finds a row with the expected titles. It is an error if a few rows of data lie above it.
fn row_of_known_titles(
    rows: &[SampledRow],
    hints: TableHints,
    source: &Source,
) -> Result<Option<usize>> {
    let mut candidates = rows.iter().take(MAX_CAPTION_ROWS + 1);
    let Some(position) = candidates.position(|row| (hints.is_header)(&Titles::new(&row.fields)))
    else {
        return Ok(None);
    };

    let header = &rows[position];
    let below = &rows[position + 1..];
    let is_caption = |row: &SampledRow| {
        row.filled_fields() < header.filled_fields() || are_words_above_values(&row.fields, below)
    };
    if rows[..position].iter().all(is_caption) {
        return Ok(Some(position));
    }
    if position > MAX_ROWS_ABOVE_SUSPECT {
        return Ok(None);
    }

    let cause = format!("{} looks like a header, but is not the first row", excerpt(header.text));
    let remedy = "pass --skip-lines for the lines above it, or --no-header if it is data";
    Err(LineError::new(cause, remedy).at(source, header.line))
}

/// Tells whether only the first field of the first row is empty, and each row below has a name of
/// its own in that column.
fn starts_above_row_names(rows: &[SampledRow]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let width = first.fields.len();
    let lacks_only_first_title =
        first.fields.first().is_some_and(String::is_empty) && first.filled_fields() + 1 == width;
    // It takes two rows to show that their names differ.
    if !lacks_only_first_title || below.len() < 2 {
        return false;
    }

    let all_have_names =
        below.iter().all(|row| row.fields.len() == width && !row.fields[0].is_empty());
    let names: HashSet<&String> = below.iter().filter_map(|row| row.fields.first()).collect();
    all_have_names && names.len() == below.len()
}

/// Finds the first row of several fields, if it is unlike the rows below it.
fn row_of_words_above_values(rows: &[SampledRow], hints: TableHints) -> Option<usize> {
    let position =
        rows.iter().take(MAX_CAPTION_ROWS + 1).position(|row| row.filled_fields() > 1)?;
    let titles = &rows[position].fields;
    let below = &rows[position + 1..];
    let is_likely =
        are_new_words(titles, below) && (hints.is_likely_header)(&Titles::new(titles), below);
    (is_likely || are_words_above_values(titles, below)).then_some(position)
}

/// Tells whether `titles` are all words that no row of data has.
fn are_new_words(titles: &[String], below: &[SampledRow]) -> bool {
    // Files that were joined repeat the whole header, and that does not make its titles names.
    let rows = below.iter().filter(|row| row.fields != titles);
    let fields: HashSet<&String> = rows.flat_map(|row| &row.fields).collect();
    titles.iter().all(|title| title.is_empty() || !is_value(title) && !fields.contains(title))
}

/// Tells whether they are, and one of them stands above a column of numbers or of URLs.
fn are_words_above_values(titles: &[String], below: &[SampledRow]) -> bool {
    are_new_words(titles, below)
        && titles.iter().enumerate().any(|(column, title)| {
            let is_word = title.contains(char::is_alphabetic) && !title.starts_with('{');
            is_word && holds_values(below, column)
        })
}

/// Tells whether a column has values in nearly all rows, or in most rows and nothing in the others.
fn holds_values(rows: &[SampledRow], column: usize) -> bool {
    let mut fields = rows.iter().filter_map(|row| row.fields.get(column));
    let values = fields.clone().filter(|field| is_value(field)).count();
    // A single value could be chance.
    if values < 2 {
        return false;
    }
    if values >= rows.len() - rows.len() / FIELDS_PER_EXCEPTION {
        return true;
    }
    2 * values > rows.len() && fields.all(|field| field.is_empty() || is_value(field))
}

/// Tells whether a field is made of numbers, dates or times, or is a URL.
pub(super) fn is_value(field: &str) -> bool {
    field.split(' ').all(|word| is_numeric(word.as_bytes())) || field.contains("://")
}
