//! Tables in JSON: a record on each line, or one array of records.
//!
//! A record is an object, whose keys are the titles, or an array of fields. The columns are the keys of the
//! first records. A record that lacks one has an empty field there.

use std::collections::HashMap;

use super::buffered::{BufferedRows, MAX_COLUMNS, OwnedRow, RowReader, TitlePlace};
use super::{RowSource, TableFile, TableFormat, TableHints};
use crate::base::error::Result;
use crate::input::Source;
use crate::input::container::lines::Lines;
use crate::input::json::{Container, JsonStream, each_field};

/// The format with a record on each line.
pub struct JsonLines;

/// The format with one array of records.
pub struct JsonArray;

impl TableFormat for JsonLines {
    fn name(&self) -> &'static str {
        "jsonl"
    }

    fn title(&self) -> &'static str {
        "JSON Lines"
    }

    fn recognises(&self, source: &Source, head: &[u8]) -> bool {
        let mut lines = start_of(head).split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let is_object =
            |line: &[u8]| line.starts_with(b"{") && each_field(line, &mut |_, _| {}).is_ok();
        matches!(source.extension().as_str(), "jsonl" | "ndjson")
            || lines.next().is_some_and(is_object) && lines.any(|line| line.starts_with(b"{"))
            || is_one_flat_object(start_of(head))
    }

    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        open(file, hints, |file| Ok(Records::Lines(Box::new(Lines::new(file.into_text()?)))))
    }
}

impl TableFormat for JsonArray {
    fn name(&self) -> &'static str {
        "json"
    }

    fn title(&self) -> &'static str {
        "JSON"
    }

    fn recognises(&self, _source: &Source, head: &[u8]) -> bool {
        let marks = start_of(head).iter().copied().filter(|byte| !byte.is_ascii_whitespace());
        let start: Vec<u8> = marks.take(3).collect();
        matches!(start[..], [b'[', b'{', b'"'] | [b'[', b'[', b'"' | b'0'..=b'9' | b'-'])
    }

    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        open(file, hints, |file| {
            let mut stream = JsonStream::new(file.into_text()?);
            let array = stream.enter()?;
            Ok(Records::Array { stream, array, text: Vec::new() })
        })
    }
}

/// Returns the first bytes of a file without a byte-order mark and blanks.
fn start_of(head: &[u8]) -> &[u8] {
    head.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(head).trim_ascii_start()
}

/// Tells whether a file is a single record of plain values, as a part with one row is.
fn is_one_flat_object(text: &[u8]) -> bool {
    let is_one_line = !text.trim_ascii_end().contains(&b'\n');
    let is_flat = text.starts_with(b"{\"") && !text[1..].iter().any(|byte| b"[{".contains(byte));
    is_one_line && is_flat && each_field(text, &mut |_, _| {}).is_ok()
}

/// Opens a table whose records `start` makes of its file.
fn open<'a>(
    file: TableFile<'a>,
    hints: TableHints,
    start: impl FnOnce(TableFile<'a>) -> Result<Records<'a>>,
) -> Result<Box<dyn RowSource + 'a>> {
    let source = file.source.clone();
    let progress = file.progress;
    let reader = JsonRows { records: start(file)?, keys: Keys::default() };
    BufferedRows::open(Box::new(reader), hints, &source, progress)
}

/// Where the records come from.
enum Records<'a> {
    Lines(Box<Lines<'a>>),
    Array { stream: JsonStream<'a>, array: Container, text: Vec<u8> },
}

/// The columns that the keys stand for.
#[derive(Default)]
struct Keys {
    titles: Vec<String>,
    columns: HashMap<String, usize>,
    /// Whether the titles have been handed out, so that a new key gets no column.
    are_final: bool,
}

impl Keys {
    /// Returns the column of a key, which is a new one while the titles are not final.
    fn column_of(&mut self, key: &str) -> Option<usize> {
        if let Some(&column) = self.columns.get(key) {
            return Some(column);
        }
        if self.are_final || self.titles.len() == MAX_COLUMNS {
            return None;
        }
        self.columns.insert(key.into(), self.titles.len());
        self.titles.push(key.into());
        Some(self.titles.len() - 1)
    }

    /// Fills a row from a record.
    fn fill(&mut self, record: &[u8], row: &mut OwnedRow) {
        let mut positions = 0..MAX_COLUMNS;
        let outcome = each_field(record, &mut |key, field| {
            let column = match key {
                Some(key) => self.column_of(key),
                None => positions.next(),
            };
            if let Some(column) = column {
                field.text().as_bytes().clone_into(row.field_mut(column));
            }
        });
        row.problem = outcome.err();
    }
}

/// The rows of one open file.
struct JsonRows<'a> {
    records: Records<'a>,
    keys: Keys,
}

impl RowReader for JsonRows<'_> {
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool> {
        match &mut self.records {
            Records::Lines(lines) => {
                let found = lines.find(|line| {
                    let is_record = !line.text.trim_ascii().is_empty();
                    row.place = line.number;
                    Ok(is_record.then(|| self.keys.fill(line.text, row)))
                })?;
                Ok(found.is_some())
            }
            Records::Array { stream, array, text } => {
                if !stream.next_item(array)? {
                    return stream.expect_end().map(|()| false);
                }
                stream.read_value(text)?;
                row.place = stream.bytes.line;
                self.keys.fill(text, row);
                Ok(true)
            }
        }
    }

    fn titles(&mut self) -> TitlePlace {
        self.keys.are_final = true;
        match std::mem::take(&mut self.keys.titles) {
            titles if titles.is_empty() => TitlePlace::AmongRows,
            titles => TitlePlace::Declared(titles),
        }
    }
}
