//! Spreadsheets of Excel and LibreOffice, through the calamine crate.
//!
//! One sheet is read into memory. A formula gives the value that was saved with it.

use std::fs::File;
use std::io::{self, BufReader, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use calamine::{Data, Ods, Reader, Sheets, Xls, Xlsb, Xlsx};

use super::buffered::{BufferedRows, MAX_COLUMNS, OwnedRow, RowReader, TitlePlace};
use super::{RowSource, TableFile, TableFormat, TableHints};
use crate::base::error::{Error, Result, expecting_panics};
use crate::input::Source;
use crate::input::container::archive::{is_called_edges, is_zip, listed, zip};

/// The most bytes of a workbook, unpacked. A million rows of five columns take about half of it.
const MAX_WORKBOOK_BYTES: u64 = 512 << 20;

/// The most cells of a sheet that are not empty, and the most bytes of their text.
const MAX_CELLS: usize = 16_000_000;
const MAX_TEXT_BYTES: usize = 256 << 20;

/// The spreadsheet formats.
pub struct Spreadsheet;

impl TableFormat for Spreadsheet {
    fn name(&self) -> &'static str {
        "spreadsheet"
    }

    fn title(&self) -> &'static str {
        "a spreadsheet"
    }

    fn recognises(&self, source: &Source, head: &[u8]) -> bool {
        let has_extension = matches!(source.extension().as_str(), "xlsx" | "xlsm" | "xlsb" | "ods");
        is_zip(head) && has_extension || head.starts_with(b"\xD0\xCF\x11\xE0")
    }

    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        let source = file.source.clone();
        let progress = file.progress;
        let is_zip = is_zip(file.head());
        let seekable = file.into_seekable()?;
        check_size(&source, &seekable, is_zip)?;

        // The crate panics at some kinds of damage.
        let read = AssertUnwindSafe(|| read_workbook(&source, seekable, is_zip));
        let outcome = expecting_panics(|| catch_unwind(read));
        let (sheet, note) =
            outcome.unwrap_or_else(|_| Err(damaged(&source, "its parts do not agree")))?;
        if let Some(note) = note {
            progress.note(&format!("{source}: {note}"));
        }
        BufferedRows::open(Box::new(sheet), hints, &source, progress)
    }
}

/// Makes the error for a workbook that the crate cannot read.
fn damaged(source: &Source, detail: impl ToString) -> Error {
    let cause = format!("it is damaged, encrypted or no spreadsheet ({})", detail.to_string());
    source.refuse(cause, "save it again, or as CSV")
}

/// Makes the error for a workbook that is over a limit.
fn too_large(source: &Source) -> Error {
    let cause =
        "the workbook has over 512 MiB unpacked, or the sheet over 16M cells or 256 MiB of text";
    source.refuse(cause, "save the sheet as CSV")
}

/// Fails if a workbook is too large unpacked. The stated sizes are checked, since the crate trusts none.
fn check_size(source: &Source, mut file: &File, is_zip: bool) -> Result<()> {
    let read_error = |error| source.read_error(error);
    let members = if is_zip { zip::list(source, file)? } else { Vec::new() };
    let unpacked = members.iter().map(|member| member.len).fold(0, u64::saturating_add);
    if unpacked.max(file.metadata().map_err(read_error)?.len()) > MAX_WORKBOOK_BYTES {
        return Err(too_large(source));
    }
    let shared = Arc::new(file.try_clone().map_err(read_error)?);
    for member in &members {
        io::copy(&mut member.open(source, &shared, &())?, &mut io::sink()).map_err(read_error)?;
    }
    file.rewind().map_err(read_error)
}

type Workbook = Sheets<BufReader<File>>;

/// Reads the sheet that the user named, or that is called `edges`, or that alone has any cells. Returns it with
/// a note if there are others.
fn read_workbook(source: &Source, file: File, is_zip: bool) -> Result<(Sheet, Option<String>)> {
    let file = BufReader::new(file);
    let workbook: std::result::Result<Workbook, calamine::Error> = match source.extension().as_str()
    {
        _ if !is_zip => Xls::new(file).map(Sheets::Xls).map_err(Into::into),
        "ods" => Ods::new(file).map(Sheets::Ods).map_err(Into::into),
        "xlsb" => Xlsb::new(file).map(Sheets::Xlsb).map_err(Into::into),
        _ => Xlsx::new(file).map(Sheets::Xlsx).map_err(Into::into),
    };
    let mut workbook = workbook.map_err(|error| damaged(source, error))?;
    let names = workbook.sheet_names();
    let all: Vec<&str> = names.iter().map(String::as_str).collect();

    let mut wanted = all.clone();
    match &source.reading.sheet {
        Some(sheet) => wanted.retain(|name| name.to_lowercase() == sheet.to_lowercase()),
        None if all.iter().any(|name| is_called_edges(name)) => {
            wanted.retain(|name| is_called_edges(name))
        }
        None => {}
    }
    let unclear = || {
        let cause = format!("it is not clear which of its sheets has the data: {}", listed(&all));
        source.refuse(cause, "name one with --sheet")
    };
    let mut found = None;
    for &name in &wanted {
        let sheet = Sheet::read(source, &mut workbook, name)?;
        if !sheet.cells.is_empty() && found.replace((sheet, name)).is_some() {
            return Err(unclear());
        }
    }
    let Some((sheet, name)) = found else {
        return if wanted.is_empty() { Err(unclear()) } else { Ok((Sheet::default(), None)) };
    };
    let note =
        format!("of its {} sheets, only {name:?} was read; --sheet names another", all.len());
    Ok((sheet, (wanted.len() < all.len()).then_some(note)))
}

/// A cell that is not empty.
struct Cell {
    row: u32,
    column: u32,
    /// Where its text lies in that of the sheet.
    start: u32,
    end: u32,
}

/// The cells of a sheet by row, and how many of them have been read.
#[derive(Default)]
struct Sheet {
    cells: Vec<Cell>,
    text: Vec<u8>,
    /// The first column that has a cell.
    first_column: u32,
    cells_read: usize,
}

impl Sheet {
    /// Reads the cells of a sheet, below the rows that the user skips.
    fn read(source: &Source, workbook: &mut Workbook, name: &str) -> Result<Self> {
        let mut sheet = Self::default();
        if let Sheets::Xlsx(workbook) = workbook {
            // A range would take memory for every empty cell between the others.
            let mut cells = match workbook.worksheet_cells_reader(name) {
                Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(sheet),
                cells => cells.map_err(|error| damaged(source, error))?,
            };
            while let Some(cell) = cells.next_cell().map_err(|error| damaged(source, error))? {
                let (row, column) = cell.get_position();
                sheet.add(source, row, column, &cell.get_value().clone().into())?;
            }
        } else {
            let range = workbook.worksheet_range(name).map_err(|error| damaged(source, error))?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                sheet.add(source, top + row as u32, left + column as u32, value)?;
            }
        }
        sheet.cells.sort_by_key(|cell| cell.row);
        sheet.first_column = sheet.cells.iter().map(|cell| cell.column).min().unwrap_or(0);
        Ok(sheet)
    }

    /// Adds a cell, unless it is empty or skipped.
    fn add(&mut self, source: &Source, row: u32, column: u32, value: &Data) -> Result<()> {
        let text = text_of(value);
        if text.is_empty() || u64::from(row) < source.reading.skip_lines {
            return Ok(());
        }
        let start = self.text.len() as u32;
        self.text.extend_from_slice(text.as_bytes());
        self.cells.push(Cell { row, column, start, end: self.text.len() as u32 });
        let fits = self.cells.len() <= MAX_CELLS && self.text.len() <= MAX_TEXT_BYTES;
        if fits && (column as usize) < MAX_COLUMNS { Ok(()) } else { Err(too_large(source)) }
    }
}

/// Writes a cell as CSV would have it. An error such as `#N/A` is empty, so that it never becomes a name.
fn text_of(value: &Data) -> String {
    match value {
        Data::String(text) => text.trim_matches([' ', '\t', '\r', '\n']).into(),
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let time_of_day = format!("{hour:02}:{minute:02}:{second:02}");
            match time.as_f64() {
                days if days < 1.0 => time_of_day,
                days if days.fract() == 0.0 => date,
                _ => format!("{date}T{time_of_day}"),
            }
        }
        Data::Error(_) | Data::Empty => String::new(),
        other => other.to_string(),
    }
}

impl RowReader for Sheet {
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool> {
        let mut rows = self.cells[self.cells_read..].chunk_by(|one, next| one.row == next.row);
        let Some(cells) = rows.next() else { return Ok(false) };
        row.place = u64::from(cells[0].row) + 1;
        for cell in cells {
            let text = &self.text[cell.start as usize..cell.end as usize];
            text.clone_into(row.field_mut((cell.column - self.first_column) as usize));
        }
        self.cells_read += cells.len();
        Ok(true)
    }

    fn titles(&mut self) -> TitlePlace {
        TitlePlace::AmongRows
    }
}
