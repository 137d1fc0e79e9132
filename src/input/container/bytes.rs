//! Goes through text a byte at a time, for the formats that are not made of lines.

use std::io::{BufRead, BufReader};

use super::blocks::Blocks;
use super::stream::Stream;
use crate::base::error::Result;
use crate::input::Source;

/// A position in a file of text.
pub struct ByteReader<'a> {
    text: BufReader<Stream<'a>>,
    pub source: Source,
    /// The number of the current line.
    pub line: u64,
}

impl<'a> ByteReader<'a> {
    /// Starts at the beginning of a file.
    pub fn new(blocks: Blocks<'a>) -> Self {
        let source = blocks.source.clone();
        let (line, text) = blocks.into_stream();
        Self { text: BufReader::new(text), source, line }
    }

    /// Returns the next byte without taking it.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.text.fill_buf().map_err(|error| self.source.read_error(error))?.first().copied())
    }

    /// Takes the next byte if `is_wanted` accepts it.
    #[inline]
    pub fn take_if(&mut self, is_wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>> {
        let next = self.peek()?.filter(|&byte| is_wanted(byte));
        self.line += u64::from(next == Some(b'\n'));
        self.text.consume(next.is_some().into());
        Ok(next)
    }

    /// Takes the next byte, unless the file has ended.
    pub fn take(&mut self) -> Result<Option<u8>> {
        self.take_if(|_| true)
    }

    /// Passes over the bytes that `is_skipped` accepts.
    pub fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) -> Result<()> {
        while self.take_if(&is_skipped)?.is_some() {}
        Ok(())
    }
}
