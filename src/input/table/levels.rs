//! Headers of several rows, as pandas writes columns with several levels, or with units below the titles.
//!
//! ```text
//! Price,Close,Close      date,wind,rain
//! Ticker,AAA,BBB         ,m/s,mm
//! Date,,                 2024-03-01,4,0
//! 2024-03-01,10,12
//! ```

use std::collections::HashSet;

use super::header::is_value;

/// The most rows of such a header.
const MAX_HEADER_ROWS: usize = 5;

/// Counts the rows of a header that starts with the first of `rows`, if it has several above rows of a time and
/// numbers.
pub fn count_header_rows(rows: &[&[String]]) -> Option<usize> {
    let has_digit = |field: &String| field.contains(|letter: char| letter.is_ascii_digit());
    let count =
        rows.iter().take(MAX_HEADER_ROWS + 1).position(|row| row.first().is_some_and(has_digit))?;
    let (header, [first_data, ..]) = rows.split_at(count) else { return None };
    let [first, .., last] = header else { return None };

    let is_filled = |field: &String| !field.trim().is_empty();
    // pandas ends such a header with a row that has just the title of the times.
    let is_closed = !last.iter().skip(1).any(is_filled);
    let has_only_words = header.iter().all(|row| !row.iter().any(|field| is_value(field)));
    let has_numbers = first_data.iter().skip(1).any(|field| is_value(field))
        && first_data.iter().skip(1).all(|field| has_digit(field) || field.len() <= "#N/A".len());
    let is_aligned = header.iter().all(|row| row.len() == first_data.len());
    let has_titles = first.get(1).is_some_and(is_filled);
    (is_aligned && has_titles && has_numbers && (is_closed || has_only_words)).then_some(count)
}

/// Makes one title for each column of such a header. That is its field in the last named row that tells all columns
/// apart, or else its fields in the rows that vary, with spaces between them.
pub fn join_header_rows(header: &[&[String]]) -> Vec<String> {
    let mut levels = Vec::new();
    for row in header {
        let mut fields: Vec<&str> = row.iter().map(|field| field.trim()).collect();
        // A merged cell has its text in its first column alone.
        for column in 2..fields.len() {
            if fields[column].is_empty() {
                fields[column] = fields[column - 1];
            }
        }
        levels.push(fields);
    }
    let time_title =
        levels.iter().rev().map(|level| level[0]).find(|title| !title.is_empty()).unwrap_or("time");
    levels.retain(|level| level[1..].iter().any(|field| !field.is_empty()));

    let width = header[0].len();
    let distinct = |level: &[&str]| level[1..].iter().collect::<HashSet<_>>().len();
    let tells_apart = |level: &&Vec<&str>| distinct(level) == width - 1;
    let named = levels.iter().rev().filter(|level| !level[0].is_empty()).find(tells_apart);
    let used: Vec<&Vec<&str>> = match named.or_else(|| levels.iter().find(tells_apart)) {
        Some(level) => vec![level],
        None if levels.iter().all(|level| distinct(level) == 1) => levels.iter().collect(),
        None => levels.iter().filter(|level| distinct(level) > 1).collect(),
    };

    let title = |column: usize| {
        used.iter().map(|level| level[column]).collect::<Vec<_>>().join(" ").trim().to_owned()
    };
    std::iter::once(time_title.to_owned()).chain((1..width).map(title)).collect()
}
