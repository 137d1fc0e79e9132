//! Checks the sizes that a Parquet file claims, since the parquet crate would allocate any.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use parquet::basic::Type;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};
use parquet::schema::types::ColumnDescriptor;

use crate::store::varint;

/// The largest page, unpacked. Writers aim at 1 MiB, but some put a whole column of a row group in
/// one page.
const MAX_PAGE_BYTES: u64 = 256 << 20;

/// The byte with which Thrift starts a 32-bit integer that is the next field of its struct.
const NEXT_INTEGER_FIELD: u8 = 0x15;

/// The fewest bytes that a value in a dictionary takes, unless its column declares a length.
const MIN_VALUE_BYTES: usize = 4;

/// A file that refuses a page which is too large once it is unpacked, or which ends after the file.
pub struct CheckedFile(pub File);

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for CheckedFile {
    type T = BufReader<File>;

    /// The crate calls this at each page's header, which starts with the page's type and its
    /// unpacked size. Thrift writes each as [`NEXT_INTEGER_FIELD`] and a varint of twice its value.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.0.get_read(start)?;
        if let [NEXT_INTEGER_FIELD, _page_type, NEXT_INTEGER_FIELD, size @ ..] =
            reader.fill_buf()?
            && varint::take(&mut &*size).is_some_and(|twice| twice / 2 > MAX_PAGE_BYTES)
        {
            return Err(ParquetError::General("a page is over 256 MiB long".into()));
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if length as u64 > self.len().saturating_sub(start) {
            return Err(ParquetError::EOF("a page ends after the file".into()));
        }
        self.0.get_bytes(start, length)
    }
}

/// The pages of one column. They refuse a dictionary that claims more values than it has bytes for.
pub struct CheckedPages {
    pages: Box<dyn PageReader>,
    min_value_bytes: usize,
}

impl CheckedPages {
    /// Checks the pages of a column that is declared so.
    pub fn new(pages: Box<dyn PageReader>, declared: &ColumnDescriptor) -> Self {
        let has_own_length = declared.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        let min_value_bytes =
            if has_own_length { declared.type_length().max(1) as usize } else { MIN_VALUE_BYTES };
        Self { pages, min_value_bytes }
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.pages.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize > buf.len() / self.min_value_bytes =>
            {
                Err(ParquetError::EOF("a dictionary is too short".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
