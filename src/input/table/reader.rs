//! Opens a table in whichever format it has, and goes through its rows.

use super::delimited::DelimitedRows;
use super::levels::{count_header_rows, join_header_rows};
use super::{Outline, Row, RowSource, TableFile, TableFormat, TableHints, Titles};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::blocks::Blocks;
use crate::input::dialect::Separator;
use crate::input::{Format, LineError, Parsed, Source};

/// A file whose format is known as far as the list of table formats can tell.
pub enum Opened<'a> {
    /// The file is in one of [`super::FORMATS`].
    Listed { format: &'static dyn TableFormat, file: TableFile<'a> },
    /// The file is text. The caller may look at its start for formats of its own.
    Text(Box<Blocks<'a>>),
}

impl<'a> Opened<'a> {
    /// Opens a file in the format that the user named, or else in the one that it shows.
    pub fn new(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        match source.reading.format {
            // A wide table is an arrangement of columns, which any format can hold.
            None | Some(Format::Wide) => Self::recognised(source, progress),
            Some(format) => {
                Self::in_format(TableFile::open(source, progress)?, super::listed(format))
            }
        }
    }

    /// Opens a file in the format that it shows. This is for lists, to which `--input-format` does
    /// not apply.
    pub fn recognised(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let file = TableFile::open(source, progress)?;
        let format = super::recognise(&file.source, file.head());
        Self::in_format(file, format)
    }

    /// Keeps a file for its listed format, or decodes it as text if it has none.
    fn in_format(file: TableFile<'a>, format: Option<&'static dyn TableFormat>) -> Result<Self> {
        match format {
            Some(format) => Ok(Self::Listed { format, file }),
            None => Ok(Self::Text(Box::new(file.into_text()?))),
        }
    }

    /// Refuses JSON, whose commas would make it pass for delimited text.
    pub fn unless_json(self) -> Result<Self> {
        if let Self::Text(blocks) = &self
            && is_json(blocks.head())
        {
            let remedy = "write a record for each row, or pass --input-format jsonl or json";
            return Err(blocks.source.refuse("it is JSON", remedy));
        }
        Ok(self)
    }

    /// Reads the table's titles and its sample. Text is taken as delimited.
    pub fn into_table(self, hints: TableHints) -> Result<Table<'a>> {
        match self {
            Self::Listed { format, file } => {
                let rows = format.open(file, hints)?;
                Ok(Table::new(rows, format.title().into()))
            }
            Self::Text(blocks) => {
                let rows = DelimitedRows::open(*blocks, hints)?;
                let description = rows.description();
                Ok(Table::new(Box::new(rows), description))
            }
        }
    }
}

/// Tells whether text starts as a JSON object does, or an array of objects.
fn is_json(head: &[u8]) -> bool {
    let marks = head.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
    let start: Vec<u8> = marks.take(3).collect();
    start.starts_with(b"{\"") || start == b"[{\""
}

/// An open table of any format.
pub struct Table<'a> {
    /// What is known before the rows are read.
    pub outline: Outline,
    /// How the file was understood, such as `a table with tabs`.
    pub description: String,
    rows: Box<dyn RowSource + 'a>,
    /// The number of first rows that are further rows of the header, and have yet to be passed over.
    header_rows_ahead: usize,
}

impl<'a> Table<'a> {
    /// Takes the outline of a table of which no row has been read.
    fn new(mut rows: Box<dyn RowSource + 'a>, description: String) -> Self {
        let outline = Outline::of(&mut *rows);
        Self { outline, description, rows, header_rows_ahead: 0 }
    }

    /// Joins the first rows to the titles, if they are further rows of the header. Returns how many rows the header
    /// then has. Call it before any row is read.
    pub fn join_header_rows(&mut self) -> Option<usize> {
        let Outline { titles, sample, .. } = &mut self.outline;
        let below = sample.iter().map(Vec::as_slice);
        let rows: Vec<&[String]> =
            std::iter::once(titles.as_ref()?.written()).chain(below).collect();
        let count = count_header_rows(&rows)?;

        *titles = Some(Titles::new(&join_header_rows(&rows[..count])));
        self.header_rows_ahead = count - 1;
        sample.drain(..self.header_rows_ahead);
        Some(count)
    }

    /// Says which columns [`Self::next`] will use, and must be called before it. The fields of the
    /// others may be left empty.
    pub fn select(&mut self, columns: &[usize]) -> Result<()> {
        let mut present = columns.to_vec();
        present.retain(|&column| column < self.outline.width);
        self.rows.select(&present)?;
        for _ in 0..std::mem::take(&mut self.header_rows_ahead) {
            self.rows.next_row(&mut |_| Ok(()))?;
        }
        Ok(())
    }

    /// Returns what `parse` makes of the next good row, or None at the end. The row may have any
    /// number of fields. Call [`Self::select`] first, or a format such as Parquet leaves every
    /// field empty.
    pub fn next<T>(&mut self, mut parse: impl FnMut(Row) -> Parsed<T>) -> Result<Option<T>> {
        let mut parsed = None;
        self.rows.next_row(&mut |row| {
            parsed = Some(parse(row)?);
            Ok(())
        })?;
        Ok(parsed)
    }

    /// Passes every row to `visit`, which uses only `columns`. A row may have any number of fields.
    pub fn each(&mut self, columns: &[usize], mut visit: impl FnMut(Row) -> Parsed) -> Result<()> {
        self.select(columns)?;
        self.rows.each_row(&mut visit)
    }

    /// Does the same, but a row is bad if it lacks one of `columns` or has text in a field beyond
    /// the table's width.
    #[inline]
    pub fn each_complete(
        &mut self,
        columns: &[usize],
        visit: impl FnMut(Row) -> Parsed,
    ) -> Result<()> {
        self.each_complete_except(columns, |_| false, visit)
    }

    /// Does the same, but first passes over the rows that `is_left_out` picks, whatever their width.
    #[inline]
    pub fn each_complete_except(
        &mut self,
        columns: &[usize],
        mut is_left_out: impl FnMut(Row) -> bool,
        mut visit: impl FnMut(Row) -> Parsed,
    ) -> Result<()> {
        let width = self.outline.width;
        let separator = self.outline.separator;
        let last_used = columns.iter().copied().max().unwrap_or(0);

        self.each(columns, |row| {
            if is_left_out(row) {
                return Ok(());
            }
            // A row with more fields has a separator inside a name or a number.
            let is_too_wide = (width..row.len()).any(|column| !row.get(column).is_empty());
            if is_too_wide || row.len() <= last_used {
                return Err(wrong_width(row, width, separator).into());
            }
            visit(row)
        })
    }

    /// Returns the number of bad rows that have been skipped so far.
    pub fn skipped_rows(&self) -> u64 {
        self.rows.skipped_rows()
    }
}

/// Describes a row that does not have the table's `width`.
#[cold]
fn wrong_width(row: Row, width: usize, separator: Option<Separator>) -> LineError {
    let cause = format!("{} should have {width} fields, and has {}", row.excerpt(), row.len());
    let remedy = match separator {
        None | Some(Separator::Tab) => "correct it, or pass --skip-bad-lines",
        Some(_) => "quote names that hold the separator, or use tabs",
    };
    LineError::new(cause, remedy)
}
