//! The arrays of numpy, and the sparse matrices of scipy, as tables without titles.
//!
//! A `.npy` file has one array, whose rows are those of the table. A `.npz` file is a zip archive of those. If its
//! members make up a [`sparse`] matrix, each entry is a row of its row, its column and its value. Any other
//! is read as an archive, which gives one of its arrays.

mod header;
mod sparse;

use std::fs::File;
use std::io::BufReader;
use std::sync::Arc;

use header::{Header, MAGIC};
pub use sparse::SparseMatrix;

use super::buffered::{BufferedRows, MAX_COLUMNS, OwnedRow, RowReader, TitlePlace};
use super::{RowSource, TableFile, TableFormat, TableHints};
use crate::base::error::Result;
use crate::input::Source;
use crate::input::container::archive::is_zip;
use crate::input::container::stream::FileRange;

/// The read buffers of an array's columns share this much memory.
const BUFFER_BYTES: usize = 1 << 20;

/// Tells from its first bytes whether a file is one dense array.
pub fn is_dense_array(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

/// The formats of numpy.
pub struct Numpy;

impl TableFormat for Numpy {
    fn name(&self) -> &'static str {
        "npy"
    }

    fn title(&self) -> &'static str {
        "a numpy array"
    }

    fn recognises(&self, source: &Source, head: &[u8]) -> bool {
        is_dense_array(head) || is_zip(head) && source.extension() == "npz"
    }

    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        let source = file.source.clone();
        let progress = file.progress;
        let reader: Box<dyn RowReader> = if is_zip(file.head()) {
            Box::new(SparseMatrix::open(file)?)
        } else {
            Box::new(DenseArray::open(file)?.into_rows()?)
        };
        BufferedRows::open(reader, hints, &source, progress)
    }
}

/// An array of one or two dimensions, of which no value has been read.
pub struct DenseArray {
    pub rows: u64,
    pub columns: u64,
    header: Header,
    file: Arc<File>,
    source: Source,
}

impl DenseArray {
    /// Reads the header, and checks it against the length of the file.
    pub fn open(file: TableFile) -> Result<Self> {
        let source = file.source.clone();
        let mut file = file.into_seekable()?;
        let header = Header::read(&source, &mut file)?;
        let (rows, columns) = match header.shape[..] {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                let cause = format!("its array has {} dimensions", header.shape.len());
                return Err(source.refuse(cause, "save an array of one or two"));
            }
        };

        let file_bytes = file.metadata().map_err(|error| source.read_error(error))?.len();
        let value_bytes =
            rows.saturating_mul(columns).saturating_mul(header.value_type.bytes as u64);
        if header.len.saturating_add(value_bytes) != file_bytes || columns == 0 {
            let cause = "its array is empty, or does not fill the file";
            return Err(source.refuse(cause, "fetch it again, or save one array in it"));
        }
        Ok(Self { rows, columns, header, file: Arc::new(file), source })
    }

    /// Swaps its rows and its columns.
    pub fn transposed(mut self) -> Self {
        std::mem::swap(&mut self.rows, &mut self.columns);
        self.header.is_by_column = !self.header.is_by_column;
        self
    }

    /// Starts to read the rows.
    pub fn into_rows(self) -> Result<impl RowReader> {
        if self.columns > MAX_COLUMNS as u64 {
            let cause = format!("its array has over {MAX_COLUMNS} columns");
            return Err(self.source.refuse(cause, "save it as a sparse matrix, or transposed"));
        }
        let cursor_count = if self.header.is_by_column { self.columns } else { 1 };
        let column_bytes = self.rows * self.header.value_type.bytes as u64;
        let cursor = |column: u64| {
            let range =
                FileRange::from_offset(self.file.clone(), self.header.len + column * column_bytes);
            BufReader::with_capacity(BUFFER_BYTES / cursor_count.max(1) as usize, range)
        };
        Ok(DenseRows {
            cursors: (0..cursor_count).map(cursor).collect(),
            rows_read: 0,
            array: self,
        })
    }
}

/// The rows of a [`DenseArray`].
struct DenseRows {
    array: DenseArray,
    /// There is one for each column if the array is stored by column, and otherwise one for all.
    cursors: Vec<BufReader<FileRange>>,
    rows_read: u64,
}

impl RowReader for DenseRows {
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool> {
        let DenseArray { rows, columns, ref header, ref source, .. } = self.array;
        if self.rows_read == rows {
            return Ok(false);
        }
        self.rows_read += 1;
        row.place = self.rows_read;
        for column in 0..columns as usize {
            let cursor = &mut self.cursors[if header.is_by_column { column } else { 0 }];
            let spelt = header.value_type.spell(cursor, row.field_mut(column));
            spelt.map_err(|error| source.read_error(error))?;
        }
        Ok(true)
    }

    fn titles(&mut self) -> TitlePlace {
        TitlePlace::Nowhere
    }
}
