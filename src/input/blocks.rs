//! Cuts a stream into blocks of whole lines, which threads can parse apart from each other.

use std::io::{self, Read};

use super::{Fault, Source};
use crate::error::Result;
use crate::progress::Progress;

/// The size of a block, and so the longest line.
const BLOCK_BYTES: usize = 1 << 20;

/// Readable bytes after a block's text, so that a parser may load whole words.
pub const PADDING: usize = 32;

/// Whole lines, each ending in a line feed.
#[derive(Default)]
pub struct Block {
    buffer: Vec<u8>,
    len: usize,
    /// Counted from 1.
    pub first_line: u64,
}

impl Block {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The text and [`PADDING`] bytes of anything.
    pub fn padded(&self) -> &[u8] {
        &self.buffer[..self.len + PADDING]
    }

    /// Each line with its number, without its line end.
    pub fn lines(&self) -> impl Iterator<Item = (u64, &[u8])> {
        (self.first_line..).zip(self.text().split_inclusive(|&byte| byte == b'\n').map(without_end))
    }
}

pub fn without_end(mut line: &[u8]) -> &[u8] {
    while let [rest @ .., b'\r' | b'\n'] = line {
        line = rest;
    }
    line
}

pub struct Blocks<'a> {
    pub source: Source,
    /// None at the end. A terminal would wait if it were read again.
    stream: Option<Box<dyn Read + Send + 'a>>,
    /// The start of the line that the last block cut.
    carried: Vec<u8>,
    next_line: u64,
    /// Whether lines end in a carriage return alone, once the first block has shown it.
    bare_returns: Option<bool>,
}

impl<'a> Blocks<'a> {
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        let stream = Some(source.open(progress)?);
        Ok(Self {
            source: source.clone(),
            stream,
            carried: Vec::new(),
            next_line: 1,
            bare_returns: None,
        })
    }

    /// Fills `block`. False at the end.
    pub fn next(&mut self, block: &mut Block) -> Result<bool> {
        if block.buffer.is_empty() {
            block.buffer = vec![0; BLOCK_BYTES + 1 + PADDING];
        }
        let mut len = self.fill(&mut block.buffer[..BLOCK_BYTES])?;
        let text = &mut block.buffer[..len];
        let has_no_feeds = || memchr::memchr(b'\n', text.trim_ascii_end()).is_none();
        if *self.bare_returns.get_or_insert_with(has_no_feeds) {
            text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        let whole = memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        if self.stream.is_some() {
            if whole == 0 {
                let fault = Fault::new("the line is over 1 MiB long", "is this a text file?");
                return Err(fault.at(&self.source, self.next_line));
            }
            self.carried.extend_from_slice(&text[whole..]);
            len = whole;
        } else if whole < len {
            block.buffer[len] = b'\n';
            len += 1;
        }
        (block.len, block.first_line) = (len, self.next_line);
        self.next_line += memchr::memchr_iter(b'\n', block.text()).count() as u64;
        Ok(len > 0)
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut len = self.carried.len();
        buffer[..len].copy_from_slice(&self.carried);
        self.carried.clear();
        while let Some(stream) = self.stream.as_mut().filter(|_| len < buffer.len()) {
            match stream.read(&mut buffer[len..]) {
                Ok(0) => self.stream = None,
                Ok(count) => len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.source.read_error(error)),
            }
        }
        Ok(len)
    }
}
