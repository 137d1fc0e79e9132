//! Makes a [`RowSource`] of a format that can only give one row after another.
//!
//! The first rows are kept, so that they can serve as the sample and show the header before they are read.

use std::collections::VecDeque;

use super::header::{SampledRow, find_header};
use super::{Row, RowSource, SAMPLE_ROWS, Sample, TableHints, Titles};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::container::skipped::Skipped;
use crate::input::{LineError, Parsed, Source};

/// No further row is kept once the kept ones take about this much memory.
const MAX_KEPT_BYTES: usize = 4 << 20;

/// The most columns of a table in such a format, which is the most of a spreadsheet.
pub const MAX_COLUMNS: usize = 16_384;

/// One row, as a [`RowReader`] gives it. Its buffers serve for row after row.
#[derive(Default)]
pub struct OwnedRow {
    /// What a message calls the row.
    pub place: u64,
    pub fields: Vec<Vec<u8>>,
    /// What is wrong with the row, if anything is.
    pub problem: Option<LineError>,
}

impl OwnedRow {
    /// Returns the buffer of a column, after adding empty fields up to it.
    pub fn field_mut(&mut self, column: usize) -> &mut Vec<u8> {
        if self.fields.len() <= column {
            self.fields.resize(column + 1, Vec::new());
        }
        &mut self.fields[column]
    }

    /// Returns the fields as text.
    fn texts(&self) -> Vec<String> {
        self.fields.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect()
    }
}

/// Where the titles of a table are.
pub enum TitlePlace {
    /// The format has them apart from the rows.
    Declared(Vec<String>),
    /// One of the first rows may have them.
    AmongRows,
    Nowhere,
}

/// Gives the rows of one open table in order.
pub trait RowReader: Send {
    /// Fills in the next row, whose fields are all empty. Returns false if there is none.
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool>;

    /// Says where the titles are. It is called once, after the first rows have been read.
    fn titles(&mut self) -> TitlePlace;

    /// Does the work of [`RowSource::select`].
    fn select(&mut self, _columns: &[usize]) -> Result<()> {
        Ok(())
    }
}

/// A [`RowReader`] with its first rows.
pub struct BufferedRows<'a> {
    reader: Box<dyn RowReader + 'a>,
    has_ended: bool,
    kept: VecDeque<OwnedRow>,
    row: OwnedRow,
    titles: Option<Titles>,
    width: usize,
    skipped: Skipped,
    progress: &'a dyn Progress,
}

impl<'a> BufferedRows<'a> {
    /// Reads the first rows, and finds the titles.
    pub fn open(
        reader: Box<dyn RowReader + 'a>,
        hints: TableHints,
        source: &Source,
        progress: &'a dyn Progress,
    ) -> Result<Box<dyn RowSource + 'a>> {
        let mut rows = Self {
            reader,
            has_ended: false,
            kept: VecDeque::new(),
            row: OwnedRow::default(),
            titles: None,
            width: 0,
            skipped: Skipped::new(source),
            progress,
        };
        rows.keep_first_rows()?;
        let titles = match rows.reader.titles() {
            TitlePlace::Declared(titles) => Some(titles),
            TitlePlace::AmongRows => rows.take_header(hints, source)?,
            TitlePlace::Nowhere => None,
        };

        let widest = rows.kept.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        rows.width = titles.as_ref().map_or(widest, Vec::len);
        rows.titles = titles.as_deref().map(Titles::new);
        Ok(Box::new(rows))
    }

    /// Fills `kept`.
    fn keep_first_rows(&mut self) -> Result<()> {
        let mut bytes = 0;
        while self.kept.len() < SAMPLE_ROWS && bytes < MAX_KEPT_BYTES && self.read_row()? {
            bytes +=
                self.row.fields.iter().map(|field| field.len() + size_of_val(field)).sum::<usize>();
            self.kept.push_back(std::mem::take(&mut self.row));
        }
        Ok(())
    }

    /// Replaces `row` by the reader's next. Returns false at the end.
    fn read_row(&mut self) -> Result<bool> {
        self.row.fields.iter_mut().for_each(Vec::clear);
        self.has_ended = self.has_ended || !self.reader.read(&mut self.row)?;
        Ok(!self.has_ended)
    }

    /// Removes the header and what lies above it from the kept rows, and returns its titles.
    fn take_header(&mut self, hints: TableHints, source: &Source) -> Result<Option<Vec<String>>> {
        let lines: Vec<Vec<u8>> = self.kept.iter().map(|row| row.fields.join(&b'\t')).collect();
        let mut rows: Vec<SampledRow> = (self.kept.iter().zip(&lines))
            .map(|(row, text)| SampledRow { line: row.place, text, fields: row.texts() })
            .collect();
        let Some(position) = find_header(&rows, hints, source)? else { return Ok(None) };

        let above = if position > 0 { ", and what comes above it as a title" } else { "" };
        let number = rows[position].line;
        self.progress.note(&format!("{source}: row {number} was taken as a header{above}"));
        self.kept.drain(..=position);
        Ok(Some(rows.swap_remove(position).fields))
    }
}

impl RowSource for BufferedRows<'_> {
    fn titles(&self) -> Option<&Titles> {
        self.titles.as_ref()
    }

    fn width(&self) -> usize {
        self.width
    }

    fn sample(&mut self) -> Sample {
        let good_rows = self.kept.iter().filter(|row| row.problem.is_none());
        let mut sample: Sample = good_rows.map(OwnedRow::texts).collect();
        for row in sample.iter_mut().filter(|row| row.len() < self.width) {
            row.resize(self.width, String::new());
        }
        sample
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        self.reader.select(columns)
    }

    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool> {
        loop {
            if let Some(row) = self.kept.pop_front() {
                self.row = row;
            } else if !self.read_row()? {
                self.skipped.report(self.progress);
                return Ok(false);
            }
            self.row.field_mut(self.width.saturating_sub(1));

            let outcome = match self.row.problem.take() {
                Some(problem) => Err(problem.into()),
                None => visit(Row::new(self.row.place, &self.row.fields)),
            };
            if self.skipped.skip_if_bad(outcome, self.row.place)?.is_some() {
                return Ok(true);
            }
        }
    }

    fn skipped_rows(&self) -> u64 {
        self.skipped.count()
    }
}
