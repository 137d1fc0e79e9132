//! Reads the cells of vectors. A cell is one item's weight for one feature.
//!
//! | module | each row or line has |
//! |---|---|
//! | [`long`] | one cell |
//! | [`dense`], [`embeddings`] | all the numbers of a vector |
//! | [`libsvm`] | those that are not zero |
//! | [`texts`] | a text, which [`tokens`] cuts into features |

mod dense;
mod embeddings;
mod libsvm;
mod long;
mod texts;
pub mod tokens;

use std::ops::RangeInclusive;
use std::path::Path;

use dense::DenseColumns;
use embeddings::Embeddings;
use long::CELL_ROLES;
use texts::TextReader;
use tokens::Tokens;

use super::events::parse_count;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::Blocks;
use crate::input::graph::matrix::{Matrix, is_matrix};
use crate::input::notes::Notes;
use crate::input::table::{Opened, Table, TableHints, Titles, numpy};
use crate::input::values::numbers::is_missing;
use crate::input::{Column, Format, LineError, Name, Reading, Source, add_description, check_name};

/// Takes the cells of some vectors, in no particular order.
pub trait CellSink {
    /// Takes one cell. Its weight is finite.
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()>;

    /// Takes items that exist even if no cell has them.
    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()>;

    /// Takes one such item.
    fn item(&mut self, item: Name) -> Result<()>;

    /// Takes the titles of a table's columns of features, in their order. There are none if it has no titles.
    fn order_of_features(&mut self, _titles: &[String]) {}

    /// Takes an item with all its features and weights. A weight that is zero or NaN makes no cell.
    #[inline]
    fn vector<'a>(
        &mut self,
        item: Name,
        cells: impl Iterator<Item = (Name<'a>, f64)>,
    ) -> Result<()> {
        let mut has_cells = false;
        for (feature, weight) in cells.filter(|(_, weight)| weight.abs() > 0.0) {
            has_cells = true;
            self.cell(item, feature, weight)?;
        }
        if has_cells { Ok(()) } else { self.item(item) }
    }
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

    fn item(&mut self, item: Name) -> Result<()> {
        self.inner.item(item)
    }

    fn order_of_features(&mut self, titles: &[String]) {
        self.inner.order_of_features(titles);
    }
}

/// Passes the cells of all files to `sink`, and returns each way in which a file was understood. With `tokens`,
/// the files hold texts. It is an error if there are no cells.
pub fn read_cells(
    sources: &[Source],
    tokens: Option<Tokens>,
    sink: &mut impl CellSink,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    let mut sink = CountingSink { inner: sink, cells: 0 };
    let detected = read_more_cells(sources, tokens, None, &mut sink, progress)?;
    if sink.cells == 0 {
        let remedy = match tokens {
            Some(_) => "check that --text names the column of the texts",
            None => "each line needs an item, a feature and perhaps a weight",
        };
        return Err(Source::refuse_all(sources, "there are no cells", remedy));
    }
    Ok(detected)
}

/// Does the same for files that may have no cells. If other items are there already, rows without names are
/// numbered on from the `last_number` among those.
pub fn read_more_cells(
    sources: &[Source],
    tokens: Option<Tokens>,
    last_number: Option<u64>,
    sink: &mut impl CellSink,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    progress.stage("reading cells", Source::total_bytes(sources)?, Unit::Bytes);
    let notes = Notes::new(progress);
    // The cap leaves room for any number of rows.
    let last_number = last_number.map(|last| last.min(u64::MAX - u64::from(u32::MAX)));
    let start = NumberedRows {
        from_one: last_number.unwrap_or(0),
        dense: last_number.map_or(0, |last| last + 1),
    };
    let mut numbered = start;

    let mut detected = Vec::new();
    if let Some(tokens) = tokens {
        let mut reader = TextReader::new(tokens, &mut numbered.from_one, sink);
        for source in sources {
            add_description(&mut detected, reader.read(source, &notes)?);
        }
    } else {
        for source in sources {
            add_description(&mut detected, read_numbers(source, &mut numbered, &notes, sink)?);
        }
        sink.numbered_items(start.from_one + 1..=numbered.from_one)?;
    }
    if let Some(last) = last_number.filter(|_| numbered != start) {
        progress.note(&format!(
            "rows without names are new items, and their numbers go on after {last}"
        ));
    }
    Ok(detected)
}

/// How many rows without names the files so far have had, since their numbers go on from file to file.
#[derive(Clone, Copy, PartialEq)]
struct NumberedRows {
    /// The rows of libsvm files and the texts count from 1, and dense rows from 0.
    from_one: u64,
    dense: u64,
}

/// Reads a file of vectors in any format. Returns how it was understood.
fn read_numbers(
    source: &Source,
    numbered: &mut NumberedRows,
    progress: &dyn Progress,
    sink: &mut impl CellSink,
) -> Result<String> {
    let opened = Opened::new(source, progress)?;
    let format = format_of(source, &opened)?;
    let may_be_embeddings = matches!(source.reading.format, None | Some(Format::Wide))
        && !source.reading.describes_a_table()
        && source.reading.separator.is_none();

    match opened {
        Opened::Text(blocks) if format == Format::MatrixMarket => read_matrix(*blocks, sink)?,
        Opened::Text(blocks) if format == Format::Libsvm => {
            libsvm::read(*blocks, &mut numbered.from_one, sink)?
        }
        Opened::Text(blocks) => {
            let Some(embeddings) = Embeddings::detect(&blocks).filter(|_| may_be_embeddings) else {
                return read_table(
                    Opened::Text(blocks),
                    source,
                    &mut numbered.dense,
                    progress,
                    sink,
                );
            };
            embeddings.read(*blocks, sink)?;
            return Ok(embeddings.description());
        }
        opened => return read_table(opened, source, &mut numbered.dense, progress, sink),
    }
    Ok(format.to_string())
}

/// Returns the format that the user named, if vectors can have it, or else the one that text shows.
fn format_of(source: &Source, opened: &Opened) -> Result<Format> {
    if let Some(format) = source.reading.format {
        if format.is_table()
            || matches!(format, Format::MatrixMarket | Format::Libsvm | Format::Wide)
        {
            return Ok(format);
        }
        let cause = format!("vectors cannot be read from {format}");
        return Err(source.refuse(cause, "choose table, wide, libsvm, mtx or parquet"));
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

/// Reads a table with a cell or a vector in each row. Returns how it was understood.
fn read_table(
    opened: Opened,
    source: &Source,
    next_dense_row: &mut u64,
    progress: &dyn Progress,
    sink: &mut impl CellSink,
) -> Result<String> {
    let is_array =
        matches!(&opened, Opened::Listed { file, .. } if numpy::is_dense_array(file.head()));
    let is_header = |titles: &Titles| {
        CELL_ROLES.suit(titles, source)
            || titles.named("item").is_some()
            || titles.named("feature").is_some()
            || dense::are_numbered_titles(titles, source)
    };
    let hints =
        TableHints { is_likely_header: dense::stand_above_lists, ..TableHints::new(&is_header) };
    let mut table = opened.unless_json()?.into_table(hints)?;
    let outline = &table.outline;
    if outline.width == 0 {
        return Ok(table.description);
    }

    let reading = &source.reading;
    let cells = long::choose_columns(outline, source);
    let names_cells =
        reading.chosen(Column::Feature).is_some() || reading.chosen(Column::Weight).is_some();
    let dense = if names_cells || reading.format == Some(Format::Table) {
        None
    } else if is_array && reading.chosen(Column::Item).is_none() {
        Some(DenseColumns::of_array(outline))
    } else {
        let dense = DenseColumns::choose(outline, source)?;
        let is_meant = reading.format == Some(Format::Wide)
            || dense.is_likely(outline, cells.as_ref().ok().copied());
        is_meant.then_some(dense)
    };

    match dense {
        Some(dense) => dense.read(&mut table, source, next_dense_row, progress, sink)?,
        None => long::read(&mut table, cells?, source, progress, sink)?,
    }
    Ok(table.description)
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
/// weight, which is 1 if there is no second column. A row with an empty weight is left out. One row of three or
/// more numbers is a vector whose features are numbered from 0. The path `-` is standard input.
///
/// # Errors
///
/// Fails if the file cannot be read, if it is empty or has rows of more than two columns, or at a bad row.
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
        width if width > 2 && table.outline.sample.len() == 1 => {
            return read_row_of_numbers(&mut table, reading);
        }
        width => {
            let remedy = "give a name and a weight on each line";
            return Err(source.refuse(format!("it has {width} columns"), remedy));
        }
    };
    let has_weights = columns.contains(&WEIGHT);
    let numbers = table.outline.numbers(reading, &[WEIGHT]);

    let mut vector = Vec::new();
    let mut missing_weights = 0;
    table.each_complete(columns, |row| {
        if has_weights && is_missing(row.get(WEIGHT)) {
            missing_weights += 1;
            return Ok(());
        }
        let weight = if has_weights { parse_count(numbers, row.get(WEIGHT))? } else { 1.0 };
        vector.push((check_name(row.get(NAME))?.to_string(), weight));
        Ok(())
    })?;
    if missing_weights > 0 {
        progress.note(&format!(
            "{source}: rows without a value, which are left out: {missing_weights}"
        ));
    }
    Ok(vector)
}

/// Reads a vector that is one row of numbers.
fn read_row_of_numbers(table: &mut Table, reading: &Reading) -> Result<Vec<(String, f64)>> {
    let columns: Vec<usize> = (0..table.outline.width).collect();
    let numbers = table.outline.numbers(reading, &columns);
    let mut vector = Vec::new();
    table.each_complete(&columns, |row| {
        for &column in &columns {
            vector.push((column.to_string(), numbers.parse(row.get(column))?));
        }
        Ok(())
    })?;
    Ok(vector)
}
