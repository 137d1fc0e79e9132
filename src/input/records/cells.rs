//! Reads the cells of sparse vectors: from tables, libsvm files, Matrix Market and Parquet.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, kind_of, words};
use crate::input::graph::matrix::{Matrix, is_matrix};
use crate::input::notes::Notes;
use crate::input::table::columns::Titles;
use crate::input::table::grid::{Grid, Opened};
use crate::input::table::places::places;
use crate::input::values::numbers::Numbers;
use crate::input::{
    Column, Format, LineError, Name, Reading, Source, check_name, excerpt, whole_number,
};

pub trait CellSink {
    /// The weight is finite.
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()>;

    /// Items that exist even if no cell has them.
    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()>;
}

/// Returns each way in which a file was understood.
pub fn read_cells(
    sources: &[Source],
    sink: &mut impl CellSink,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    progress.stage("reading cells", Source::total_bytes(sources)?, Unit::Bytes);
    let (notes, mut detected, mut rows, mut cells) = (Notes::new(progress), Vec::new(), 0, 0u64);
    for source in sources {
        let mut take = |item: Name, cell: Option<(Name, f64)>| match (item, cell) {
            (_, Some((feature, weight))) => {
                cells += 1;
                sink.cell(item, feature, weight)
            }
            (Name::Number(last), None) => sink.numbered_items(1..=last),
            _ => Ok(()),
        };
        let opened = Opened::new(source, &notes)?;
        let how = match (format_of(source, &opened)?, opened) {
            (Format::MatrixMarket, Opened::Text(blocks)) => read_matrix(*blocks, &mut take)?,
            (Format::Libsvm, Opened::Text(blocks)) => read_libsvm(*blocks, &mut rows, &mut take)?,
            (_, opened) => {
                let is_header = |titles: &Titles| {
                    titles.has_all(&[Column::Item, Column::Feature], &source.reading)
                        || ["item", "feature"].iter().any(|title| titles.named(title).is_some())
                };
                read_grid(opened.grid(&is_header)?, source, &notes, &mut take)?
            }
        };
        detected.extend(Some(how).filter(|how| !detected.contains(how)));
    }
    if cells == 0 {
        return Err(Source::refuse_all(
            sources,
            "there are no cells",
            "each line needs an item, a feature and perhaps a weight",
        ));
    }
    sink.numbered_items(1..=rows).map(|()| detected)
}

/// Takes an item's cell, or else the last of the items that are numbered from 1.
trait Take: FnMut(Name, Option<(Name, f64)>) -> Result<()> {}
impl<T: FnMut(Name, Option<(Name, f64)>) -> Result<()>> Take for T {}

fn format_of(source: &Source, opened: &Opened) -> Result<Format> {
    match (source.reading.format, opened) {
        (
            Some(
                format @ (Format::Table | Format::MatrixMarket | Format::Libsvm | Format::Parquet),
            ),
            _,
        ) => Ok(format),
        (Some(other), _) => Err(source.refuse(
            format!("vectors cannot be read from {other}"),
            "choose table, libsvm, mtx or parquet",
        )),
        (None, Opened::Text(blocks)) if is_matrix(blocks.head()) => Ok(Format::MatrixMarket),
        (None, Opened::Text(blocks))
            if !source.reading.describes_a_table() && is_libsvm(blocks) =>
        {
            Ok(Format::Libsvm)
        }
        _ => Ok(Format::Table),
    }
}

fn read_grid(
    mut grid: Grid,
    source: &Source,
    progress: &dyn Progress,
    take: &mut impl Take,
) -> Result<String> {
    if grid.width() == 0 {
        return Ok(grid.description());
    }
    let remedy = "name them with --item, --feature and --weight; a row must be one cell, and not a whole vector";
    let ([item, feature], weight) =
        places([Column::Item, Column::Feature], Column::Weight, &grid, source, remedy)?;
    if grid.titles().is_some() || grid.width() > 3 {
        let weight = weight
            .map_or("each row counts 1".into(), |at| format!("{} as --weight", grid.show(at)));
        progress.note(&format!(
            "{source}: {} was taken as --item, {} as --feature, and {weight}",
            grid.show(item),
            grid.show(feature)
        ));
    }
    let numbers = grid.numbers(&source.reading, weight.as_slice());
    grid.each(&[item, feature, weight.unwrap_or(item)], |field| {
        let weight = if weight.is_some() { numbers.parse(field(2))? } else { 1.0 };
        Ok(take(check_name(field(0))?, Some((check_name(field(1))?, weight)))?)
    })?;
    Ok(grid.description())
}

/// A row is an item, and a column a feature.
fn read_matrix(blocks: Blocks, take: &mut impl Take) -> Result<String> {
    let mut matrix = Matrix::open(blocks)?;
    matrix.each(|[row, column], weight| match weight.is_finite() {
        true => Ok(take(Name::Number(row.into()), Some((Name::Number(column.into()), weight)))?),
        false => Err(LineError::new(
            format!("{weight} is not a finite number"),
            "correct it, or pass --skip-bad-lines",
        )
        .into()),
    })?;
    take(Name::Number(matrix.size[0].into()), None).map(|()| Format::MatrixMarket.to_string())
}

/// The words of a line that should be `index:value`: not its label, its `qid` or its comment.
fn entries(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = words(line).take_while(|word| !word.starts_with(b"#")).enumerate();
    words
        .filter(|&(place, word)| (place > 0 || word.contains(&b':')) && !word.starts_with(b"qid:"))
        .map(|word| word.1)
}

fn index_and_value(word: &[u8]) -> Option<(u64, &[u8])> {
    let colon = word.iter().position(|&byte| byte == b':')?;
    Some((whole_number(&word[..colon])?, &word[colon + 1..]))
}

fn is_libsvm(blocks: &Blocks) -> bool {
    let rows =
        blocks.head_lines().map(|line| line.1).filter(|line| kind_of(line, true) == Kind::Data);
    let (mut all, mut fitting) = (0, 0);
    for word in rows.take(100).flat_map(entries) {
        let value = index_and_value(word)
            .and_then(|entry| str::from_utf8(entry.1).ok()?.parse::<f64>().ok());
        (all, fitting) = (all + 1, fitting + usize::from(value.is_some()));
    }
    4 * fitting > 3 * all
}

/// `rows` counts on from file to file, and through bad lines.
fn read_libsvm(blocks: Blocks, rows: &mut u64, take: &mut impl Take) -> Result<String> {
    blocks.note("items are the rows, numbered from 1; labels are not used");
    let (numbers, mut cells) = (Numbers::new(&Reading::new(), ["0.5"].into_iter()), Vec::new());
    Lines::new(blocks).each(|line| {
        if kind_of(line.text, true) != Kind::Data {
            return Ok(());
        }
        *rows += 1;
        cells.clear();
        for word in entries(line.text) {
            let wrong = || {
                LineError::new(
                    format!("{} is not index:value", excerpt(word)),
                    "correct it, or pass --input-format",
                )
            };
            let (index, value) = index_and_value(word).ok_or_else(wrong)?;
            cells.push((Name::Number(index), numbers.parse(value)?));
        }
        Ok(cells.iter().try_for_each(|&cell| take(Name::Number(*rows), Some(cell)))?)
    })?;
    Ok(Format::Libsvm.to_string())
}

/// Reads one vector or curve: a feature, a time or a term on each line, and then its weight, which
/// is 1 if there is none. The path `-` is standard input.
pub fn read_vector(
    path: &Path,
    reading: &Reading,
    progress: &dyn Progress,
) -> Result<Vec<(String, f64)>> {
    let (source, mut cells) = (Source::new(path, reading), Vec::new());
    let is_header =
        |titles: &Titles| titles.len() == 2 && titles.find("weight count value") == Some(1);
    let mut grid = Opened::new(&source, progress)?.grid(&is_header)?;
    let width = grid.width();
    if !(1..=2).contains(&width) {
        return Err(source
            .refuse(format!("it has {width} columns"), "give a name and a weight on each line"));
    }
    let numbers = grid.numbers(reading, &[1]);
    grid.each(&[0, width - 1], |field| {
        let weight = if width == 2 { super::events::count_of(numbers, field(1))? } else { 1.0 };
        cells.push((check_name(field(0))?.to_string(), weight));
        Ok(())
    })?;
    Ok(cells)
}
