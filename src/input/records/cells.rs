//! Reads the cells of sparse vectors, from tables, libsvm files and Matrix Market. A cell is one
//! item's weight for one feature.

use std::ops::RangeInclusive;
use std::path::Path;

use super::events::parse_count;
use super::libsvm;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::Blocks;
use crate::input::graph::matrix::{Matrix, is_matrix};
use crate::input::notes::Notes;
use crate::input::table::columns::{ColumnTriple, Roles, choose_triple};
use crate::input::table::{Opened, Outline, TableHints, Titles};
use crate::input::{Column, Format, LineError, Name, Reading, Source, add_description, check_name};

/// The two columns that every table of cells has.
const CELL_ROLES: Roles = Roles {
    first: Column::Item,
    second: Column::Feature,
    remedy: "name them with --item, --feature and --weight; a row must be one cell, and not a whole vector",
};

/// Takes the cells of some vectors, in no particular order.
pub trait CellSink {
    /// Takes one cell. Its weight is finite.
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()>;

    /// Takes items that exist even if no cell has them.
    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()>;
}

/// A sink that counts the cells on their way to another.
struct CountingSink<'a, S> {
    inner: &'a mut S,
    cells: u64,
}

impl<S: CellSink> CellSink for CountingSink<'_, S> {
    #[inline]
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()> {
        self.cells += 1;
        self.inner.cell(item, feature, weight)
    }

    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()> {
        self.inner.numbered_items(numbers)
    }
}

/// Passes the cells of all files to `sink`, and returns each way in which a file was understood.
/// It is an error if there are no cells.
pub fn read_cells(
    sources: &[Source],
    sink: &mut impl CellSink,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    progress.stage("reading cells", Source::total_bytes(sources)?, Unit::Bytes);
    let notes = Notes::new(progress);
    let mut sink = CountingSink { inner: sink, cells: 0 };
    let mut libsvm_rows = 0;

    let mut detected = Vec::new();
    for source in sources {
        let opened = Opened::new(source, &notes)?;
        let format = format_of(source, &opened)?;
        let description = match opened {
            Opened::Text(blocks) if format == Format::MatrixMarket => {
                read_matrix(*blocks, &mut sink)?;
                format.to_string()
            }
            Opened::Text(blocks) if format == Format::Libsvm => {
                libsvm::read(*blocks, &mut libsvm_rows, &mut sink)?;
                format.to_string()
            }
            opened => read_table(opened, source, &notes, &mut sink)?,
        };
        add_description(&mut detected, description);
    }

    if sink.cells == 0 {
        let remedy = "each line needs an item, a feature and perhaps a weight";
        return Err(Source::refuse_all(sources, "there are no cells", remedy));
    }
    sink.numbered_items(1..=libsvm_rows)?;
    Ok(detected)
}

/// Returns the format that the user named, if vectors can have it, or else the one that text shows.
fn format_of(source: &Source, opened: &Opened) -> Result<Format> {
    if let Some(format) = source.reading.format {
        if format.is_table() || matches!(format, Format::MatrixMarket | Format::Libsvm) {
            return Ok(format);
        }
        let cause = format!("vectors cannot be read from {format}");
        return Err(source.refuse(cause, "choose table, libsvm, mtx or parquet"));
    }

    let Opened::Text(blocks) = opened else { return Ok(Format::Table) };
    if is_matrix(blocks.head()) {
        Ok(Format::MatrixMarket)
    } else if !source.reading.describes_a_table() && libsvm::is_libsvm(blocks) {
        Ok(Format::Libsvm)
    } else {
        Ok(Format::Table)
    }
}

/// Reads a table with one cell in each row. Returns how it was understood.
fn read_table(
    opened: Opened,
    source: &Source,
    progress: &dyn Progress,
    sink: &mut impl CellSink,
) -> Result<String> {
    let is_header = |titles: &Titles| {
        CELL_ROLES.suit(titles, source)
            || titles.named("item").is_some()
            || titles.named("feature").is_some()
    };
    let mut table = opened.unless_json()?.into_table(TableHints::new(&is_header))?;
    let outline = &table.outline;
    if outline.width == 0 {
        return Ok(table.description);
    }

    let columns =
        outline.choose(|outline| choose_triple(CELL_ROLES, Column::Weight, outline, source))?;
    if !ColumnTriple::go_without_saying(outline) {
        progress.note(&format!("{source}: {}", columns_note(columns, outline)));
    }
    let numbers = outline.numbers(&source.reading, columns.amount.as_slice());

    table.each_complete(&columns.all(), |row| {
        let weight = match columns.amount {
            Some(column) => numbers.parse(row.get(column))?,
            None => 1.0,
        };
        let item = check_name(row.get(columns.pair.first))?;
        let feature = check_name(row.get(columns.pair.second))?;
        Ok(sink.cell(item, feature, weight)?)
    })?;
    Ok(table.description)
}

/// Says which columns were chosen.
fn columns_note(columns: ColumnTriple, outline: &Outline) -> String {
    let item = outline.show(columns.pair.first);
    let feature = outline.show(columns.pair.second);
    let weight = columns.show_amount(Column::Weight, outline);
    format!("{item} was taken as --item, {feature} as --feature, and {weight}")
}

/// Reads a matrix in which each row is an item and each column is a feature.
fn read_matrix(blocks: Blocks, sink: &mut impl CellSink) -> Result<()> {
    let mut matrix = Matrix::open(blocks)?;
    matrix.each(|cell, weight| {
        if !weight.is_finite() {
            let cause = format!("{weight} is not a finite number");
            return Err(LineError::new(cause, "correct it, or pass --skip-bad-lines").into());
        }
        Ok(sink.cell(Name::Number(cell.row.into()), Name::Number(cell.column.into()), weight)?)
    })?;

    sink.numbered_items(1..=matrix.shape.rows.into())
}

/// Reads one vector or curve from a table. Each row has a feature, a time or a term, and then its
/// weight, which is 1 if there is no second column. The path `-` is standard input.
///
/// # Errors
///
/// Fails if the file cannot be read, if it is empty or has more than two columns, or at a bad row.
///
/// # Examples
///
/// ```
/// use simforest::{Reading, read_vector};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("taste.csv");
/// std::fs::write(&path, "tag,weight\njazz,2\nblues,0.5\n")?;
///
/// let vector = read_vector(&path, &Reading::new(), &())?;
/// assert_eq!(vector, [("jazz".into(), 2.0), ("blues".into(), 0.5)]);
/// # Ok(())
/// # }
/// ```
pub fn read_vector(
    path: &Path,
    reading: &Reading,
    progress: &dyn Progress,
) -> Result<Vec<(String, f64)>> {
    const NAME: usize = 0;
    const WEIGHT: usize = 1;

    let source = Source::new(path, reading);
    let is_header = |titles: &Titles| {
        titles.len() == 2 && titles.find(&["weight", "count", "value"]) == Some(WEIGHT)
    };
    let opened = Opened::new(&source, progress)?.unless_json()?;
    let mut table = opened.into_table(TableHints::new(&is_header))?;

    let columns: &[usize] = match table.outline.width {
        1 => &[NAME],
        2 => &[NAME, WEIGHT],
        width => {
            let remedy = "give a name and a weight on each line";
            return Err(source.refuse(format!("it has {width} columns"), remedy));
        }
    };
    let has_weights = columns.contains(&WEIGHT);
    let numbers = table.outline.numbers(reading, &[WEIGHT]);

    let mut vector = Vec::new();
    table.each_complete(columns, |row| {
        let weight = if has_weights { parse_count(numbers, row.get(WEIGHT))? } else { 1.0 };
        vector.push((check_name(row.get(NAME))?.to_string(), weight));
        Ok(())
    })?;
    Ok(vector)
}
