//! Refuses the files that would pass for a table of arcs, and give a wrong graph.

use super::adjacency;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::{Separator, words};
use crate::input::table::SAMPLE_ROWS;

/// What people write between the two ends of an arc.
const ARROWS: [&str; 6] = ["->", "-->", "--", "=>", "<->", "→"];

/// The smallest square of zeros and ones that is taken for a matrix. A smaller one is two arcs.
const MIN_BINARY_MATRIX_SIZE: usize = 3;

/// The smallest square of other numbers that is. A smaller one could be three arcs with weights.
const MIN_WEIGHTED_MATRIX_SIZE: usize = 4;

/// Returns an error if the file only looks like a table. `rows` are its first lines of data, up to
/// [`SAMPLE_ROWS`] of them.
pub fn refuse(blocks: &Blocks, rows: &[&[u8]]) -> Result<()> {
    let source = &blocks.source;
    let all_rows = |test: fn(&[u8]) -> bool| !rows.is_empty() && rows.iter().all(|row| test(row));

    let export = "export an edge list or GraphML, or pass --input-format table";
    match source.extension().as_str() {
        "lgl" => return Err(source.refuse("it is LGL", export)),
        "tgf" => return Err(source.refuse("it is TGF", export)),
        _ => {}
    }
    if all_rows(has_arrow) {
        return Err(source.refuse("it has arrows between its names", "pass --source 1 --target 3"));
    }
    if all_rows(is_tuple) {
        let remedy = "take those away, or pass --input-format table";
        return Err(source.refuse("its rows are in brackets", remedy));
    }
    if all_rows(has_tuples_for_names) {
        let remedy = "write it with a tab between the names, as networkx does with delimiter='\\t'";
        return Err(source.refuse("its names are tuples, which have spaces in them", remedy));
    }
    if is_dense_matrix(blocks, rows) {
        let remedy = "export an edge list or Matrix Market, or pass --input-format table";
        return Err(source.refuse("it looks like an adjacency matrix", remedy));
    }
    Ok(())
}

/// Tells whether a row is like `a -> b`.
fn has_arrow(row: &[u8]) -> bool {
    let is_arrow = |word: &[u8]| ARROWS.iter().any(|arrow| arrow.as_bytes() == word);
    let mut after_source = words(row).skip(1);
    after_source.next().is_some_and(is_arrow) && after_source.next().is_some()
}

/// Tells whether a row is like `(1, 2)` or `[1, 2],`, as Python prints a pair.
fn is_tuple(row: &[u8]) -> bool {
    let row = row.trim_ascii();
    match row.strip_suffix(b",").unwrap_or(row) {
        [b'(', inner @ .., b')'] | [b'[', inner @ .., b']'] => {
            inner.contains(&b',') && !inner.iter().any(|byte| b")]\t".contains(byte))
        }
        _ => false,
    }
}

/// Tells whether a row is like `(0, 0) (0, 1)`, as networkx writes an edge of a grid.
fn has_tuples_for_names(row: &[u8]) -> bool {
    let has = |marks: &[u8]| memchr::memmem::find(row, marks).is_some();
    row.starts_with(b"(") && has(b", ") && (has(b") (") || has(b"),(")) && !has(b"\t")
}

/// Tells whether the rows are a square of numbers, or the top of one, that has only zeros and ones
/// or has zeros down its diagonal.
fn is_dense_matrix(blocks: &Blocks, rows: &[&[u8]]) -> bool {
    let separator = Separator::detect(rows);
    let width = rows.first().map_or(0, |row| adjacency::names(row, separator).count());
    let has_more_rows = !blocks.head_is_all() || rows.len() >= SAMPLE_ROWS;
    let is_square = rows.len() == width || (has_more_rows && rows.len() < width);
    if width < MIN_BINARY_MATRIX_SIZE || !is_square {
        return false;
    }

    let mut is_binary = true;
    let mut has_zero_diagonal = true;
    for (position, row) in rows.iter().enumerate() {
        let values = match numbers_in(row, separator) {
            Some(values) if values.len() == width => values,
            _ => return false,
        };
        is_binary &= values.iter().all(|&value| value == 0.0 || value == 1.0);
        has_zero_diagonal &= values[position] == 0.0;
    }
    is_binary || (rows.len() >= MIN_WEIGHTED_MATRIX_SIZE && has_zero_diagonal)
}

/// Returns the fields of a row as numbers, if they all are.
fn numbers_in(row: &[u8], separator: Separator) -> Option<Vec<f64>> {
    adjacency::names(row, separator).map(|field| str::from_utf8(field).ok()?.parse().ok()).collect()
}
