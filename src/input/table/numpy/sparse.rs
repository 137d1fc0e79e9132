//! A sparse matrix as `scipy.sparse.save_npz` writes it, in the layout CSR, CSC or COO.
//!
//! Each of its arrays is a member of the archive, and all are read side by side. The benchmarks of graph
//! networks have the arrays of a CSR matrix under names that start with `adj_`.

use std::io::{self, BufReader};
use std::sync::Arc;

use super::header::{Header, ValueType};
use crate::base::error::Result;
use crate::input::Source;
use crate::input::container::archive::zip;
use crate::input::container::stream::Stream;
use crate::input::table::TableFile;
use crate::input::table::buffered::{OwnedRow, RowReader, TitlePlace};

/// One array of the matrix.
struct Values<'a> {
    stream: BufReader<Stream<'a>>,
    value_type: ValueType,
    len: u64,
}

impl Values<'_> {
    /// Reads the next value, which must be an index.
    fn next_index(&mut self) -> io::Result<u64> {
        let whole = self.value_type.whole(&mut self.stream)?;
        whole.try_into().map_err(|_| io::Error::other("an index is negative"))
    }
}

/// Gives the first index of each entry: its row, or in CSC its column.
enum FirstIndexes<'a> {
    Listed(Values<'a>),
    /// `ends` says where the entries of each index end. `count` of those have been read, and `end` is the last.
    Compressed {
        ends: Values<'a>,
        count: u64,
        end: u64,
    },
}

/// A sparse matrix, and how many of its entries have been read.
pub struct SparseMatrix<'a> {
    pub rows: u64,
    pub columns: u64,
    first_indexes: FirstIndexes<'a>,
    second_indexes: Values<'a>,
    values: Values<'a>,
    is_by_column: bool,
    entries_read: u64,
    source: Source,
}

impl<'a> SparseMatrix<'a> {
    /// Opens the arrays of the matrix.
    pub fn open(file: TableFile<'a>) -> Result<Self> {
        let source = file.source.clone();
        let progress = file.progress;
        let file = Arc::new(file.into_seekable()?);
        let members = zip::list(&source, &file)?;
        let has_prefix = members.iter().any(|member| member.name == "adj_indptr.npy");
        let read_error = |error| source.read_error(error);
        let not_read = || {
            let cause = "it is not a sparse matrix in the layout CSR, CSC or COO";
            source.refuse(cause, "call tocsr() before saving it")
        };
        let open = |name: &str| {
            let name = format!("{}{name}.npy", if has_prefix { "adj_" } else { "" });
            let member = members.iter().find(|member| member.name == name).ok_or_else(not_read)?;
            let mut stream = BufReader::new(member.open(&source, &file, progress)?);
            let Header { value_type, shape, .. } = Header::read(&source, &mut stream)?;
            let len = shape.into_iter().fold(1, u64::saturating_mul);
            Ok(Values { stream, value_type, len })
        };

        let mut layout = b"csr".to_vec();
        if !has_prefix {
            let mut name: Values = open("format")?;
            layout.clear();
            name.value_type.spell(&mut name.stream, &mut layout).map_err(read_error)?;
        }
        let (first_indexes, second_indexes) = match &layout[..] {
            b"coo" => (FirstIndexes::Listed(open("row")?), open("col")?),
            b"csr" | b"csc" => {
                let mut ends = open("indptr")?;
                let end = ends.next_index().map_err(read_error)?;
                (FirstIndexes::Compressed { ends, count: 0, end }, open("indices")?)
            }
            _ => return Err(not_read()),
        };
        let mut shape = open("shape")?;
        Ok(Self {
            rows: shape.next_index().map_err(read_error)?,
            columns: shape.next_index().map_err(read_error)?,
            first_indexes,
            second_indexes,
            values: open("data")?,
            is_by_column: layout == b"csc",
            entries_read: 0,
            source: source.clone(),
        })
    }

    /// Fills `row` with the next entry.
    fn read_entry(&mut self, row: &mut OwnedRow) -> io::Result<()> {
        let first = match &mut self.first_indexes {
            FirstIndexes::Listed(indexes) => indexes.next_index()?,
            FirstIndexes::Compressed { ends, count, end } => {
                while *end <= self.entries_read {
                    *end = ends.next_index()?;
                    *count += 1;
                }
                count.wrapping_sub(1)
            }
        };
        let second = self.second_indexes.next_index()?;
        let position = if self.is_by_column { [second, first] } else { [first, second] };
        if position[0] >= self.rows || position[1] >= self.columns {
            return Err(io::Error::other("an entry lies outside the matrix"));
        }
        for (column, index) in position.into_iter().enumerate() {
            itoa::Buffer::new().format(index).as_bytes().clone_into(row.field_mut(column));
        }
        self.values.value_type.spell(&mut self.values.stream, row.field_mut(position.len()))
    }
}

impl RowReader for SparseMatrix<'_> {
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool> {
        if self.entries_read == self.values.len {
            return Ok(false);
        }
        self.read_entry(row).map_err(|error| self.source.read_error(error))?;
        self.entries_read += 1;
        row.place = self.entries_read;
        Ok(true)
    }

    fn titles(&mut self) -> TitlePlace {
        TitlePlace::Nowhere
    }
}
