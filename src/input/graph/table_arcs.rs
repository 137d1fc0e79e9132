//! Takes arcs from the rows of any listed table format.
//!
//! Delimited text has the same columns, and a faster reader in [`super::edges`].

use super::FileReading;
use super::columns::{self, ARC_ROLES, ArcColumns};
use super::feed::{Feed, LinkKind};
use super::named_matrix::NamedMatrix;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::table::{Outline, RowSource, TableFile, TableFormat, Titles};
use crate::input::{Name, Source};

/// A column that says of each row whether it is an undirected edge.
#[derive(Clone, Copy)]
pub struct DirectionColumn {
    /// The column's position in the table.
    pub column: usize,
    /// The values that mark a row as undirected, in any letter case.
    undirected_values: &'static [&'static str],
}

impl DirectionColumn {
    /// Finds such a column by its title. One titled `directed` comes before Gephi's `Type`.
    pub fn find(titles: &Titles) -> Option<Self> {
        if let Some(column) = titles.find(&["directed", "isdirected"]) {
            return Some(Self { column, undirected_values: &["false", "0", "no"] });
        }
        let column = titles.find(&["type", "direction"])?;
        Some(Self { column, undirected_values: &["undirected", "mutual"] })
    }

    /// Tells whether a field of this column marks its row as undirected.
    #[inline]
    pub fn is_undirected(self, field: &[u8]) -> bool {
        let field = field.trim_ascii();
        self.undirected_values.iter().any(|value| field.eq_ignore_ascii_case(value.as_bytes()))
    }
}

/// Words the note about rows that a [`DirectionColumn`] has marked.
pub fn undirected_rows_note(count: u64) -> String {
    format!("rows marked as undirected count both ways: {count}")
}

/// Passes the arcs of a table to `feed`.
pub fn read(format: &dyn TableFormat, file: TableFile, feed: &mut Feed) -> Result<FileReading> {
    let source = file.source.clone();
    let progress = file.progress;
    let is_header = |titles: &Titles| ARC_ROLES.suit(titles, &source);
    let mut rows = format.open(file, columns::hints(&is_header))?;
    read_rows(&mut *rows, format.title(), &source, progress, feed)
}

/// Does the same for a table that is open, and whose format has this title.
pub fn read_rows(
    rows: &mut dyn RowSource,
    format: &str,
    source: &Source,
    progress: &dyn Progress,
    feed: &mut Feed,
) -> Result<FileReading> {
    let outline = Outline::of(rows);
    // Spark writes parts without any rows.
    if outline.width == 0 {
        rows.each_row(&mut |_| Ok(()))?;
        return Ok(FileReading::of(format));
    }
    if let Some(matrix) = NamedMatrix::detect(&outline, source) {
        matrix.read(rows, source, progress, feed)?;
        return Ok(FileReading::of_matrix(format, &matrix));
    }
    let columns = ArcColumns::choose(&outline, source, &mut feed.weights)?;
    // Of a table with a schema, such as Parquet, only the ends and the weights are read.
    let has_schema = rows.declared_non_text().is_some();
    let direction = outline.titles.as_ref().filter(|_| !has_schema).and_then(DirectionColumn::find);

    let from = outline.show(columns.ends.first);
    let to = outline.show(columns.ends.second);
    let unused = if outline.width > 2 && columns.weight_column().is_none() {
        "; no other column is used"
    } else {
        ""
    };
    progress.note(&format!("{source}: arcs go from {from} to {to}{unused}"));
    columns.notes.iter().for_each(|note| progress.note(&format!("{source}: {note}")));

    if has_schema && columns.has_names_alone() {
        rows.each_name_pair(columns.ends, &mut |from: Name, to: Name| feed.arc(from, to))?;
    } else {
        let undirected_rows = read_each_row(rows, &columns, direction, feed)?;
        if undirected_rows > 0 {
            progress.note(&format!("{source}: {}", undirected_rows_note(undirected_rows)));
        }
    }
    Ok(FileReading::of_table(format, &outline, columns))
}

/// Reads a table by the text of its cells. Returns the number of rows that count both ways.
fn read_each_row(
    rows: &mut dyn RowSource,
    columns: &ArcColumns,
    direction: Option<DirectionColumn>,
    feed: &mut Feed,
) -> Result<u64> {
    let mut used = vec![columns.ends.first, columns.ends.second];
    used.extend(direction.map(|direction| direction.column));
    used.extend(columns.weight_column());
    rows.select(&used)?;

    let mut undirected_rows = 0;
    rows.each_row(&mut |row| {
        let both_ways =
            direction.is_some_and(|direction| direction.is_undirected(row.get(direction.column)));
        undirected_rows += u64::from(both_ways);
        let weight = columns.weight_in(|column| row.get(column), None, &mut feed.weights)?;
        columns.pass(
            [row.get(used[0]), row.get(used[1])],
            LinkKind::undirected_if(both_ways),
            weight,
            feed,
        )
    })?;
    Ok(undirected_rows)
}
