//! Knows the files that would pass for a table of arcs, and give a wrong graph.

use super::adjacency::names;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::{Separator, words};

const ARROWS: [&str; 6] = ["->", "-->", "--", "=>", "<->", "→"];

/// `rows` are the first lines of data, and `is_all` says whether there are no more.
pub fn refuse(blocks: &Blocks, rows: &[&[u8]], is_all: bool) -> Result<()> {
    let all = |is: fn(&[u8]) -> bool| !rows.is_empty() && rows.iter().all(|row| is(row));
    let export = "export an edge list or GraphML, or pass --input-format table";
    let (cause, remedy) = match blocks.source.extension().as_str() {
        "lgl" => ("it is LGL", export),
        "tgf" => ("it is TGF", export),
        _ if all(has_arrow) => ("it has arrows between its names", "pass --source 1 --target 3"),
        _ if all(is_tuple) => {
            ("its rows are in brackets", "take those away, or pass --input-format table")
        }
        _ if is_dense_matrix(rows, is_all) => (
            "it looks like an adjacency matrix",
            "export an edge list or Matrix Market, or pass --input-format table",
        ),
        _ => return Ok(()),
    };
    Err(blocks.source.refuse(cause, remedy))
}

fn has_arrow(row: &[u8]) -> bool {
    let is_arrow = |word: &[u8]| ARROWS.iter().any(|arrow| arrow.as_bytes() == word);
    words(row).nth(1).is_some_and(is_arrow) && words(row).nth(2).is_some()
}

/// As Python prints a pair.
fn is_tuple(row: &[u8]) -> bool {
    let row = row.trim_ascii();
    match row.strip_suffix(b",").unwrap_or(row) {
        [b'(', inner @ .., b')'] | [b'[', inner @ .., b']'] => {
            inner.contains(&b',') && !inner.iter().any(|byte| b")]\t".contains(byte))
        }
        _ => false,
    }
}

/// A square of numbers that are all 0 or 1, or that has zeros down its diagonal.
fn is_dense_matrix(rows: &[&[u8]], is_all: bool) -> bool {
    let separator = Separator::detect(rows);
    let values =
        |row| names(row, separator).map(|field| str::from_utf8(field).ok()?.parse::<f64>().ok());
    let width = rows.first().map_or(0, |row| values(row).count());
    let is_square = width >= 3 && (rows.len() == width || (!is_all && rows.len() < width));
    let is_binary =
        || rows.iter().all(|row| values(row).all(|value| matches!(value, Some(0.0 | 1.0))));
    let has_no_loops =
        || rows.iter().enumerate().all(|(at, row)| values(row).nth(at) == Some(Some(0.0)));
    is_square
        && rows.iter().all(|row| values(row).count() == width && values(row).all(|it| it.is_some()))
        && (is_binary() || (rows.len() >= 4 && has_no_loops()))
}
