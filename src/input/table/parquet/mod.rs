//! Apache Parquet.
//!
//! A file is a series of row groups, in each of which every column is stored apart. So only the
//! columns that are used get decoded, a batch of rows at a time. A row's number from 1 stands for
//! its line in messages.

mod cell;
mod column;
mod limits;

use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use self::column::{ColumnCursor, ColumnType};
use self::limits::CheckedFile;
use super::columns::ColumnPair;
use super::{Row, RowSource, SAMPLE_ROWS, Sample, TableFile, TableFormat, TableHints, Titles};
use crate::base::error::{Result, expecting_panics};
use crate::base::progress::Progress;
use crate::input::container::skipped::Skipped;
use crate::input::{Name, Parsed, Source, check_name};

/// The number of rows that are decoded at once. It is a rule of thumb: enough to spread the cost of
/// a call into the decoder, and few enough to stay in the cache.
const BATCH_ROWS: usize = 4096;

/// The most fields in a sample, so that a table of very many columns gives fewer rows. It is a rule
/// of thumb that keeps a sample to a few megabytes, as one block of text does.
const MAX_SAMPLE_FIELDS: usize = 1 << 16;

/// The most bytes of a field that a sample keeps. No number or time is as long.
const MAX_SAMPLE_FIELD_BYTES: usize = 256;

/// The Parquet format.
pub struct Parquet;

impl TableFormat for Parquet {
    fn name(&self) -> &'static str {
        "parquet"
    }

    fn title(&self) -> &'static str {
        "Parquet"
    }

    /// Text could start with `PAR1` too, but not go on with a control byte.
    fn recognises(&self, _source: &Source, head: &[u8]) -> bool {
        match head.strip_prefix(b"PAR1") {
            Some([next, ..]) => next.is_ascii_control() && !next.is_ascii_whitespace(),
            _ => false,
        }
    }

    fn open<'a>(&self, file: TableFile<'a>, _hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        Ok(Box::new(ParquetRows::open(file)?))
    }
}

/// An open Parquet file, and how far it has been read.
struct ParquetRows<'a> {
    file: SerializedFileReader<CheckedFile>,
    titles: Titles,
    source: Source,
    progress: &'a dyn Progress,
    skipped: Skipped,
    /// The columns that are used. Each holds its cells of the current batch. There are none until
    /// `select` is called.
    cursors: Vec<ColumnCursor>,
    /// The number of row groups that have been started.
    groups_started: usize,
    /// The rows of the current group that no batch has taken yet.
    rows_left_in_group: usize,
    /// The packed size of the current group, which is reported as progress when the group is done.
    group_bytes: u64,
    /// The positions in the current batch of the rows that have not been passed on.
    batch: std::ops::Range<usize>,
    /// The number of the row that was last passed on.
    place: u64,
    /// The text of that row, with a buffer for each column of the file.
    fields: Vec<Vec<u8>>,
}

impl<'a> ParquetRows<'a> {
    /// Reads the schema, which lies at the end of the file.
    fn open(file: TableFile<'a>) -> Result<Self> {
        let source = file.source.clone();
        let progress = file.progress;
        let seekable = file.into_seekable()?;
        let file = guarded(&source, || SerializedFileReader::new(CheckedFile(seekable)))?;

        let columns = file.metadata().file_metadata().schema_descr().columns();
        let titles: Vec<String> = columns.iter().map(title_of).collect();
        Ok(Self {
            file,
            titles: Titles::new(&titles),
            skipped: Skipped::new(&source),
            source,
            progress,
            cursors: Vec::new(),
            groups_started: 0,
            rows_left_in_group: 0,
            group_bytes: 0,
            batch: 0..0,
            place: 0,
            fields: vec![Vec::new(); titles.len()],
        })
    }

    /// Returns what the file declares about each column.
    fn schema(&self) -> &[ColumnDescPtr] {
        self.file.metadata().file_metadata().schema_descr().columns()
    }

    /// Makes a cursor for a column. It refuses one that holds anything but single numbers or texts.
    fn cursor(&self, column: usize) -> Result<ColumnCursor> {
        match self.schema().get(column).and_then(ColumnType::of) {
            Some(column_type) if column_type != ColumnType::Flag => {
                Ok(ColumnCursor::new(column, column_type))
            }
            _ => {
                let title = self.titles.show(column);
                let cause =
                    format!("the column {title} holds lists, flags or bytes, which are not read");
                let remedy =
                    "cast it to text or to double, and explode lists to one value in each row";
                Err(self.source.refuse(cause, remedy))
            }
        }
    }

    /// Decodes the next rows into the cursors. At the end of the file it reports the rows that were
    /// skipped, and returns false.
    fn next_batch(&mut self) -> Result<bool> {
        while self.rows_left_in_group == 0 {
            self.progress.advance(std::mem::take(&mut self.group_bytes));
            if self.groups_started == self.file.num_row_groups() {
                self.skipped.report(self.progress);
                return Ok(false);
            }
            self.start_group()?;
        }

        let count = self.rows_left_in_group.min(BATCH_ROWS);
        for cursor in &mut self.cursors {
            guarded(&self.source, || cursor.decode(count))?;
        }
        self.rows_left_in_group -= count;
        self.batch = 0..count;
        Ok(true)
    }

    /// Moves every cursor to the start of the next row group.
    fn start_group(&mut self) -> Result<()> {
        guarded(&self.source, || {
            let group = self.file.get_row_group(self.groups_started)?;
            for cursor in &mut self.cursors {
                cursor.start_group(&*group)?;
            }
            self.groups_started += 1;
            self.rows_left_in_group = group.metadata().num_rows().max(0) as usize;
            self.group_bytes = group.metadata().compressed_size().max(0) as u64;
            Ok(())
        })
    }

    /// Returns the text of a column in the first `wanted` rows, or in all if there are fewer.
    fn sample_column(
        &self,
        mut cursor: ColumnCursor,
        wanted: usize,
    ) -> parquet::errors::Result<Vec<String>> {
        let mut texts = Vec::new();
        let mut text = Vec::new();
        for number in 0..self.file.num_row_groups() {
            if texts.len() == wanted {
                break;
            }
            let group = self.file.get_row_group(number)?;
            let count = (group.metadata().num_rows().max(0) as usize).min(wanted - texts.len());
            cursor.start_group(&*group)?;
            cursor.decode(count)?;

            for position in 0..count {
                cursor.spell(position, &mut text);
                text.truncate(MAX_SAMPLE_FIELD_BYTES);
                texts.push(String::from_utf8_lossy(&text).into_owned());
            }
        }
        Ok(texts)
    }
}

impl RowSource for ParquetRows<'_> {
    fn titles(&self) -> Option<&Titles> {
        Some(&self.titles)
    }

    fn width(&self) -> usize {
        self.titles.len()
    }

    /// A column that cannot be read stays empty, since that matters only if it is chosen.
    fn sample(&mut self) -> Sample {
        let width = self.width();
        let wanted = (MAX_SAMPLE_FIELDS / width.max(1)).clamp(1, SAMPLE_ROWS);

        let mut sample = Sample::new();
        for (column, declared) in self.schema().iter().enumerate() {
            let Some(column_type) = ColumnType::of(declared) else { continue };
            let cursor = ColumnCursor::new(column, column_type);
            let Ok(texts) = guarded(&self.source, || self.sample_column(cursor, wanted)) else {
                continue;
            };

            if sample.len() < texts.len() {
                sample.resize(texts.len(), vec![String::new(); width]);
            }
            for (row, text) in sample.iter_mut().zip(texts) {
                row[column] = text;
            }
        }
        sample
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        debug_assert_eq!(self.groups_started, 0, "columns are selected before rows are read");
        self.cursors = columns.iter().map(|&column| self.cursor(column)).collect::<Result<_>>()?;
        Ok(())
    }

    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool> {
        loop {
            let Some(position) = self.batch.next() else {
                if self.next_batch()? {
                    continue;
                }
                return Ok(false);
            };

            for cursor in &self.cursors {
                cursor.spell(position, &mut self.fields[cursor.column]);
            }
            self.place += 1;
            let outcome = visit(Row::new(self.place, &self.fields));
            if self.skipped.skip_if_bad(outcome, self.place)?.is_some() {
                return Ok(true);
            }
        }
    }

    /// Whole numbers become names without being spelt out.
    fn each_name_pair(
        &mut self,
        columns: ColumnPair,
        visit: &mut dyn FnMut(Name, Name) -> Parsed,
    ) -> Result<()> {
        self.select(&[columns.first, columns.second])?;
        if !self.cursors.iter().all(ColumnCursor::holds_names) {
            return self.each_row(&mut |row| {
                visit(check_name(row.get(columns.first))?, check_name(row.get(columns.second))?)
            });
        }
        let mut first_buffer = itoa::Buffer::new();
        let mut second_buffer = itoa::Buffer::new();

        while self.next_batch()? {
            let [firsts, seconds] = &self.cursors[..] else {
                unreachable!("two columns are selected")
            };
            for (first, second) in firsts.cells().iter().zip(seconds.cells()) {
                let mut visit_row =
                    || visit(first.name(&mut first_buffer)?, second.name(&mut second_buffer)?);
                self.place += 1;
                self.skipped.skip_if_bad(visit_row(), self.place)?;
            }
        }
        Ok(())
    }

    fn skipped_rows(&self) -> u64 {
        self.skipped.count()
    }

    fn declared_non_text(&self) -> Option<Vec<bool>> {
        let is_not_text =
            |declared: &ColumnDescPtr| declared.physical_type() != parquet::basic::Type::BYTE_ARRAY;
        Some(self.schema().iter().map(is_not_text).collect())
    }
}

/// Returns a column's title. That of a list leaves out the levels that Parquet puts below it.
fn title_of(column: &ColumnDescPtr) -> String {
    match column.path().parts() {
        [title, ..] if column.max_rep_level() > 0 => title.clone(),
        _ => column.path().string(),
    }
}

/// Runs a call into the parquet crate, and makes an error about the file of whatever goes wrong.
/// The crate panics at some kinds of damage.
fn guarded<T>(source: &Source, read: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T> {
    let detail = match expecting_panics(|| catch_unwind(AssertUnwindSafe(read))) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its pages do not agree with each other".into(),
    };
    let cause = format!("it is cut off, damaged or packed in an unknown way ({detail})");
    Err(source.refuse(cause, "fetch it again, or write it again with snappy, gzip, lz4 or zstd"))
}
