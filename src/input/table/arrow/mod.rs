//! Apache Arrow's files and streams, which Feather files of version 2 are too.
//!
//! Both are a series of *messages*: the [`schema`], any dictionaries, and one [`batch`] of rows after another.
//! Each is a [`flatbuffer`] with a body. A stream is read from start to end, and a file by its [`footer`].
//! Arrow's own crates are not used, since they are slow to compile and allocate
//! whatever size a file claims.

mod batch;
mod flatbuffer;
mod footer;
mod schema;

use std::io::{self, BufRead, BufReader, Read};

use batch::{Array, Batch, Dictionaries};
use byteorder::{LittleEndian, ReadBytesExt};
use flatbuffer::Table;
use footer::Footer;
use schema::Field;

use super::buffered::{BufferedRows, OwnedRow, RowReader, TitlePlace};
use super::{RowSource, TableFile, TableFormat, TableHints};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::input::Source;
use crate::input::container::stream::Stream;

/// The first bytes of a file, and those of a message.
const FILE_MARK: &[u8] = b"ARROW1\0\0";
const MESSAGE_MARK: [u8; 4] = [0xFF; 4];

/// The most bytes in the description of a message.
const MAX_DESCRIPTION_BYTES: u64 = 16 << 20;

/// The most bytes in a batch, packed or unpacked, and in all dictionaries.
const MAX_BATCH_BYTES: usize = 256 << 20;

/// The kinds of message, as `Message.fbs` numbers them.
const SCHEMA: i64 = 1;
const DICTIONARY: i64 = 2;
const ROWS: i64 = 3;

/// The Arrow formats.
pub struct Arrow;

impl TableFormat for Arrow {
    fn name(&self) -> &'static str {
        "arrow"
    }

    fn title(&self) -> &'static str {
        "Arrow"
    }

    fn recognises(&self, _source: &Source, head: &[u8]) -> bool {
        head.starts_with(FILE_MARK) || head.starts_with(&MESSAGE_MARK)
    }

    fn open<'a>(&self, file: TableFile<'a>, hints: TableHints) -> Result<Box<dyn RowSource + 'a>> {
        let source = file.source.clone();
        let progress = file.progress;
        BufferedRows::open(Box::new(ArrowRows::open(file)?), hints, &source, progress)
    }
}

/// An open file, and how far it has been read.
struct ArrowRows<'a> {
    stream: BufReader<Stream<'a>>,
    source: Source,
    progress: &'a dyn Progress,
    /// Where the messages are, if it is a file.
    footer: Option<Footer>,
    /// The two parts of the last message.
    description: Vec<u8>,
    body: Vec<u8>,
    fields: Vec<Field>,
    /// Whether each column is read.
    wanted: Vec<bool>,
    dictionaries: Dictionaries,
    dictionary_bytes_left: usize,
    /// The columns of the current batch, and its rows that have not been read.
    columns: Vec<Array>,
    unread: std::ops::Range<usize>,
    rows_read: u64,
}

impl<'a> ArrowRows<'a> {
    /// Reads the schema.
    fn open(file: TableFile<'a>) -> Result<Self> {
        let source = file.source.clone();
        let progress = file.progress;
        let (stream, seekable): (Stream, _) = if file.head().starts_with(FILE_MARK) {
            (Box::new(io::empty()), Some(file.into_seekable()?))
        } else {
            (file.into_content().stream, None)
        };
        let mut rows = Self {
            stream: BufReader::new(stream),
            source,
            progress,
            footer: None,
            description: Vec::new(),
            body: Vec::new(),
            fields: Vec::new(),
            wanted: Vec::new(),
            dictionaries: Dictionaries::new(),
            dictionary_bytes_left: MAX_BATCH_BYTES,
            columns: Vec::new(),
            unread: 0..0,
            rows_read: 0,
        };
        let fields = if let Some(file) = seekable {
            let footer = Footer::read(file, &mut rows.description)
                .map_err(|error| rows.read_error(error))?;
            rows.footer = Some(footer);
            Footer::schema(&rows.description).and_then(Field::all_of)
        } else {
            let kind = rows.read_message().map_err(|error| rows.read_error(error))?;
            rows.header().filter(|_| kind == Some(SCHEMA)).and_then(Field::all_of)
        };
        rows.fields = fields.filter(|fields| !fields.is_empty()).ok_or_else(|| rows.damaged())?;
        rows.wanted = rows.fields.iter().map(Field::can_be_read).collect();
        Ok(rows)
    }

    /// Makes the error for a file that does not agree with itself, or is over a limit.
    fn damaged(&self) -> Error {
        let cause = "it is cut off or damaged, or has a batch over 256 MiB or a list over 1 MiB";
        self.source.refuse(cause, "fetch it again, or write it in smaller batches or as Parquet")
    }

    /// Makes the error for a read that failed.
    fn read_error(&self, error: io::Error) -> Error {
        if error.raw_os_error().is_some() { self.source.read_error(error) } else { self.damaged() }
    }

    /// Reads the next message. Returns its kind, or `None` after the last.
    fn read_message(&mut self) -> io::Result<Option<i64>> {
        if let Some(footer) = &mut self.footer {
            self.progress.advance(self.body.len() as u64);
            let Some(message) = footer.next_message() else { return Ok(None) };
            self.stream = BufReader::new(Box::new(message));
        } else if self.stream.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut len = self.stream.read_u32::<LittleEndian>()?;
        // Writers before version 0.15 left the mark out.
        if len.to_le_bytes() == MESSAGE_MARK {
            len = self.stream.read_u32::<LittleEndian>()?;
        }
        if len == 0 {
            return Ok(None);
        }
        read_part(&mut self.stream, len.into(), MAX_DESCRIPTION_BYTES, &mut self.description)?;
        let message = Table::root(&self.description).ok_or(io::ErrorKind::InvalidData)?;
        let body_len = message.number(3, 8).unwrap_or(0) as u64;
        read_part(&mut self.stream, body_len, MAX_BATCH_BYTES as u64, &mut self.body)?;
        Ok(Some(message.number(1, 1).ok_or(io::ErrorKind::InvalidData)?))
    }

    /// Returns the table that the last message is about.
    fn header(&self) -> Option<Table<'_>> {
        Table::root(&self.description)?.table(2)
    }

    /// Takes the last message as a batch of rows.
    fn take_rows(&mut self) -> Option<()> {
        self.columns.clear();
        let header = Table::root(&self.description)?.table(2)?;
        let mut batch = Batch::new(header, &self.body, MAX_BATCH_BYTES);
        for (field, &is_wanted) in self.fields.iter().zip(&self.wanted) {
            self.columns.push(batch.column(field, is_wanted)?);
        }
        self.unread = 0..header.number(0, 8).unwrap_or(0).try_into().ok()?;
        Some(())
    }

    /// Takes the last message as a dictionary, or as more values for one.
    fn take_dictionary(&mut self) -> Option<()> {
        let header = Table::root(&self.description)?.table(2)?;
        let id = header.number(0, 8).unwrap_or(0);
        let field = self.fields.iter().find_map(|field| field.with_dictionary(id))?;
        let mut batch = Batch::new(header.table(1)?, &self.body, self.dictionary_bytes_left);
        let values = batch.array(field.value_type, &field.children, field.can_be_read())?;

        let pieces = self.dictionaries.entry(id).or_default();
        if header.number(2, 1) != Some(1) && !pieces.is_empty() {
            pieces.clear();
        } else {
            self.dictionary_bytes_left = batch.bytes_left;
        }
        pieces.push(values);
        Some(())
    }
}

/// Replaces `part` by the next `len` bytes of a stream, unless those are more than `max_len`.
fn read_part(stream: &mut dyn Read, len: u64, max_len: u64, part: &mut Vec<u8>) -> io::Result<()> {
    part.clear();
    if len > max_len || stream.take(len).read_to_end(part)? as u64 != len {
        return Err(io::ErrorKind::InvalidData.into());
    }
    Ok(())
}

impl RowReader for ArrowRows<'_> {
    fn read(&mut self, row: &mut OwnedRow) -> Result<bool> {
        let index = loop {
            if let Some(index) = self.unread.next() {
                break index;
            }
            let taken = match self.read_message().map_err(|error| self.read_error(error))? {
                None => return Ok(false),
                Some(ROWS) => self.take_rows(),
                Some(DICTIONARY) => self.take_dictionary(),
                Some(_) => None,
            };
            taken.ok_or_else(|| self.damaged())?;
        };

        self.rows_read += 1;
        row.place = self.rows_read;
        for (column, array) in
            self.columns.iter().enumerate().filter(|&(column, _)| self.wanted[column])
        {
            let spelt = array.spell(index, &self.dictionaries, row.field_mut(column));
            spelt.ok_or_else(|| self.damaged())?;
        }
        Ok(true)
    }

    fn titles(&mut self) -> TitlePlace {
        TitlePlace::Declared(self.fields.iter().map(|field| field.title.clone()).collect())
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        for (column, field) in self.fields.iter().enumerate() {
            self.wanted[column] = columns.contains(&column);
            if self.wanted[column] && !field.can_be_read() {
                let cause = format!("the column {:?} has a type that is not read", field.title);
                return Err(self.source.refuse(cause, "cast it to text, numbers or times"));
            }
        }
        Ok(())
    }
}
