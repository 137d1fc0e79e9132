//! Takes a graph from numpy's array or scipy's sparse matrix. Their rows and columns are numbered from 0.
//!
//! An array has an arc in each row, or is PyTorch Geometric's `edge_index` of two rows, or is a square matrix.

use super::feed::{Feed, LinkKind, name_of};
use super::named_matrix::{each_entry, value_of};
use super::{FileReading, table_arcs};
use crate::base::error::Result;
use crate::input::container::archive::is_zip;
use crate::input::table::numpy::{DenseArray, SparseMatrix};
use crate::input::table::{BufferedRows, RowSource, TableFile, TableHints};
use crate::input::{Format, Name, Source};

/// The most columns of an array with an arc in each row: two ends, a weight and a time.
const MAX_ARC_COLUMNS: u64 = 4;

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(file: TableFile, feed: &mut Feed) -> Result<FileReading> {
    if is_zip(file.head()) {
        return read_sparse(file, feed);
    }
    let source = file.source.clone();
    let progress = file.progress;
    let mut array = DenseArray::open(file)?;
    let is_table = source.reading.describes_a_table_of_arcs();
    if array.rows == 2 && array.columns != 2 && !is_table {
        progress.note(&format!("{source}: its two rows are the sources and the targets; pass --source and --target if each is an arc"));
        array = array.transposed();
    }
    let DenseArray { rows: row_count, columns, .. } = array;
    let mut rows = BufferedRows::open(
        Box::new(array.into_rows()?),
        TableHints::new(&|_| false),
        &source,
        progress,
    )?;

    let is_square = row_count == columns && columns > 2;
    if is_table || columns <= MAX_ARC_COLUMNS && !(is_square && looks_like_matrix(&mut *rows)) {
        return table_arcs::read_rows(&mut *rows, "a numpy array", &source, progress, feed);
    }
    if !is_square {
        let cause = format!("it is not clear what its {row_count} rows of {columns} values are");
        return Err(
            source.refuse(cause, "pass --source and --target, or save a matrix as a sparse one")
        );
    }
    feed.nodes(0, columns as u32)?;
    rows.each_row(&mut |row| {
        let cells = (0..row.len()).map(|column| row.get(column));
        each_entry(cells, |column, value| {
            let weight = feed.weights.of_entry(value)?;
            feed.link(
                Name::Number(row.place - 1),
                name_of(column as u32),
                LinkKind::Directed,
                weight,
            )
        })
    })?;
    progress.note(&format!("{source}: it is a matrix, whose arcs go from a row to a column"));
    Ok(FileReading::of(Format::Numpy))
}

/// Tells whether a small square has only zeros and ones, or zeros down its diagonal.
fn looks_like_matrix(rows: &mut dyn RowSource) -> bool {
    let sample = rows.sample();
    let is = |cell: &String, value| value_of(cell.as_bytes()) == Some(value);
    sample.iter().flatten().all(|cell| is(cell, 0.0) || is(cell, 1.0))
        || sample.iter().enumerate().all(|(at, row)| is(&row[at], 0.0))
}

/// Reads a sparse matrix. One that is not square has two sets of nodes, as in Matrix Market.
fn read_sparse(file: TableFile, feed: &mut Feed) -> Result<FileReading> {
    let source = file.source.clone();
    let progress = file.progress;
    let matrix = SparseMatrix::open(file)?;
    let is_square = matrix.rows == matrix.columns;
    if is_square {
        feed.nodes(0, node_count(matrix.rows, &source)?)?;
    } else {
        progress.note(&format!(
            "{source}: it is not square, so its nodes are named row:N and column:N"
        ));
    }

    let mut rows =
        BufferedRows::open(Box::new(matrix), TableHints::new(&|_| false), &source, progress)?;
    rows.each_row(&mut |entry| {
        let [row, column] = [0, 1].map(|field| Name::of(entry.get(field)));
        each_entry([entry.get(2)].into_iter(), |_, value| {
            let weight = feed.weights.of_entry(value)?;
            if is_square {
                feed.link(row, column, LinkKind::Directed, weight)
            } else {
                feed.arc_between_sides(row, column, weight)
            }
        })
    })?;
    Ok(FileReading::of("a sparse matrix"))
}

/// Checks that a graph can have so many nodes.
fn node_count(rows: u64, source: &Source) -> Result<u32> {
    let count = u32::try_from(rows).ok().filter(|&count| count < u32::MAX);
    count.ok_or_else(|| {
        source.refuse(format!("it has {rows} rows, which is too many nodes"), "is it damaged?")
    })
}
