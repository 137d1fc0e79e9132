//! Checks the sizes that a Parquet file claims, since the parquet crate makes room for any.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::store::varint;

/// Writers aim at 1 MiB, and some put a whole column of a row group in one page.
const MAX_PAGE_BYTES: u64 = 256 << 20;

/// Refuses a page that is too large once it is unpacked.
pub struct CheckedFile(pub File);

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for CheckedFile {
    type T = BufReader<File>;

    /// The crate calls this at each page's header, which starts with the page's type and unpacked
    /// size. Thrift writes each as 0x15 and twice its value.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.0.get_read(start)?;
        if let [0x15, _, 0x15, size @ ..] = reader.fill_buf()?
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

/// Refuses a dictionary that claims more values than it has bytes for.
pub struct CheckedPages(pub Box<dyn PageReader>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.0.get_next_page()? {
            // Each type that is read here takes four bytes or more.
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize > buf.len() / 4 =>
            {
                Err(ParquetError::EOF("a dictionary is too short".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.0.at_record_boundary()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
