//! Reads a table that is a matrix with a name for each row and each column, as pandas, R and Gephi write it.
//!
//! ```text
//! name,ann,bob
//! ann,0,1
//! bob,1,0
//! ```
//!
//! A cell that is neither empty nor zero is an arc from its row to its column.

use std::collections::HashSet;

use super::feed::{Feed, LinkKind};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::dialect::is_numeric;
use crate::input::table::{Outline, RowSource};
use crate::input::{Column, LineError, Parsed, Source, check_name, excerpt};

/// A table whose rows and columns have different names is a matrix only with so many columns of zeros and ones.
const MIN_FLAG_COLUMNS: usize = 3;

/// What the first rows of such a table show.
pub struct NamedMatrix {
    /// The names of the columns that follow the names of the rows.
    columns: Vec<String>,
    /// Whether the table gives the line of those names as its first row.
    starts_with_header: bool,
    /// Whether the rows name other things than the columns do.
    pub has_two_kinds: bool,
}

impl NamedMatrix {
    /// Recognises a matrix, unless the user has named the columns of the arcs.
    pub fn detect(outline: &Outline, source: &Source) -> Option<Self> {
        let reading = &source.reading;
        if reading.chosen(Column::Source).or(reading.chosen(Column::Target)).is_some()
            || reading.header == Some(false)
        {
            return None;
        }
        let (header, rows) = match &outline.titles {
            Some(titles) => (titles.written(), &outline.sample[..]),
            None => (&outline.sample.first()?[..], &outline.sample[1..]),
        };
        // R leaves out the cell above the names of the rows.
        let (corner, columns) =
            header.split_at(header.len().checked_sub(rows.first()?.len().checked_sub(1)?)?);
        let is_whole = |row: &Vec<String>| {
            row.len() == columns.len() + 1
                && row[1..].iter().all(|cell| value_of(cell.as_bytes()).is_some())
        };
        let has_corner = match corner {
            [] => {
                columns.iter().any(|name| !is_numeric(name.as_bytes())) || outline.titles.is_some()
            }
            [corner] => !is_numeric(corner.as_bytes()),
            _ => false,
        };
        if !has_corner || rows.len() < 2 || columns.len() < 2 || !rows.iter().all(is_whole) {
            return None;
        }

        let column_names: HashSet<&str> = columns.iter().map(|name| name.trim()).collect();
        let row_names: HashSet<&str> = rows.iter().map(|row| row[0].trim()).collect();
        let is_square = row_names.is_subset(&column_names);
        let is_flag = |cell: &String| matches!(value_of(cell.as_bytes()), Some(0.0 | 1.0));
        let has_flags = columns.len() >= MIN_FLAG_COLUMNS
            && outline.titles.is_some()
            && rows.iter().all(|row| row[1..].iter().all(is_flag))
            && !super::are_titles_of_arcs(header);
        let are_distinct = row_names.len() == rows.len() && column_names.len() == columns.len();
        (are_distinct && (is_square || has_flags)).then(|| Self {
            columns: columns.iter().map(|name| name.trim().into()).collect(),
            starts_with_header: outline.titles.is_none(),
            has_two_kinds: !is_square,
        })
    }

    /// Passes the nodes and arcs of the table to `feed`.
    pub fn read(
        &self,
        rows: &mut dyn RowSource,
        source: &Source,
        progress: &dyn Progress,
        feed: &mut Feed,
    ) -> Result<()> {
        rows.select(&Vec::from_iter(0..rows.width()))?;
        let mut is_header = self.starts_with_header;
        let mut is_first = true;
        rows.each_row(&mut |row| {
            if std::mem::take(&mut is_first) {
                self.columns.iter().try_for_each(|name| feed.node(check_name(name.as_bytes())?))?;
            }
            if std::mem::take(&mut is_header) {
                return Ok(());
            }
            if row.len() != self.columns.len() + 1 {
                let cause = format!(
                    "{} should have a name and {} cells",
                    row.excerpt(),
                    self.columns.len()
                );
                return Err(
                    LineError::new(cause, "give a cell for each column of the matrix").into()
                );
            }
            let name = check_name(row.get(0).trim_ascii())?;
            feed.node(name)?;
            each_entry((1..row.len()).map(|column| row.get(column)), |column, value| {
                let weight = feed.weights.of_entry(value)?;
                feed.link(
                    name,
                    check_name(self.columns[column].as_bytes())?,
                    LinkKind::Directed,
                    weight,
                )
            })
        })?;
        progress.note(&format!("{source}: it is a matrix, whose arcs go from a row to a column"));
        Ok(())
    }
}

/// Fails if a table that is no matrix is nearly one, since its first two columns would pass for arcs. Half the names
/// in one of its first lines then come again beside numbers.
pub fn refuse_near_matrix(outline: &Outline, source: &Source) -> Result<()> {
    /// The first lines that may have the names of the columns.
    const HEADER_LINES: usize = 3;

    let titles = outline.titles.iter().map(|titles| titles.written());
    let lines: Vec<&[String]> = titles.chain(outline.sample.iter().map(Vec::as_slice)).collect();
    let is_name = |cell: &&String| value_of(cell.as_bytes()).is_none();
    let is_header = |position: usize| {
        let names: HashSet<String> =
            lines[position].iter().filter(is_name).map(|name| name.to_lowercase()).collect();
        let rows = lines[position + 1..]
            .iter()
            .filter(|row| row.len() > 2 && 2 * row.iter().filter(is_name).count() < row.len());
        let row_names: HashSet<String> = rows
            .filter_map(|row| row.iter().find(is_name))
            .map(|name| name.to_lowercase())
            .collect();
        let shared = names.intersection(&row_names).count();
        names.len() > 2 && shared >= 2 && 2 * shared + 1 >= names.len()
    };
    if source.reading.chosen(Column::Source).is_some()
        || !(0..lines.len().min(HEADER_LINES)).any(is_header)
    {
        return Ok(());
    }
    let cause = "it looks like a matrix, but its rows and columns have different names, or a cell is no number";
    Err(source.refuse(cause, "leave only the names and the numbers, or pass --source and --target"))
}

/// Passes the column and the value of each cell of a row that is not zero to `visit`, if all are numbers.
pub fn each_entry<'a>(
    cells: impl Iterator<Item = &'a [u8]> + Clone,
    mut visit: impl FnMut(usize, f64) -> Parsed,
) -> Parsed {
    if let Some(cell) = cells.clone().find(|cell| value_of(cell).is_none()) {
        return Err(
            LineError::new(format!("{} is no number", excerpt(cell)), "correct the cell").into()
        );
    }
    let values = cells.filter_map(value_of).enumerate();
    values.filter(|&(_, value)| value != 0.0).try_for_each(|(column, value)| visit(column, value))
}

/// Reads a cell, which may have a decimal comma. One that is missing is zero.
pub fn value_of(cell: &[u8]) -> Option<f64> {
    match str::from_utf8(cell).ok()?.trim() {
        "" | "-" | "NA" | "NaN" | "nan" | "false" | "False" | "FALSE" => Some(0.0),
        "true" | "True" | "TRUE" => Some(1.0),
        text if is_numeric(text.as_bytes()) => {
            text.parse().or_else(|_| text.replace(',', ".").parse()).ok()
        }
        _ => None,
    }
}
