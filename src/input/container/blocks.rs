//! Cuts text into blocks of whole lines, which threads can parse apart from each other.

use std::io::{self, Read};
use std::sync::Arc;

use super::skipped::Skipped;
use super::source::Content;
use super::stream::Stream;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::dialect::{Kind, kind_of, record_end};
use crate::input::{LineError, Source};

/// The size of a block, and so the longest line of a table.
const BLOCK_BYTES: usize = 1 << 20;

/// Readable bytes after a block's text, so that a parser may load whole words.
pub const PADDING: usize = 32;

/// Where a block may end.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Cut {
    #[default]
    Lines,
    /// After a line that does not end inside the quotes of a field. This separates the fields.
    Records(u8),
    /// After a line, or at a blank in one that is longer than a block.
    Words,
}

/// Whole lines, each ending in a line feed.
#[derive(Default)]
pub struct Block {
    buffer: Vec<u8>,
    len: usize,
    /// Counted from 1.
    pub first_line: u64,
    /// Whether its only line goes on in the next block.
    pub goes_on: bool,
    cut: Cut,
}

impl Block {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The text and [`PADDING`] bytes of anything.
    pub fn padded(&self) -> &[u8] {
        &self.buffer[..self.len + PADDING]
    }

    /// The record that starts at `at`, without its line end; where the next starts; its lines.
    #[inline]
    pub fn record(&self, at: usize) -> (&[u8], usize, u64) {
        record(self.text(), at, self.cut)
    }
}

/// A record whose quote is never closed is its first line alone.
#[inline]
fn record(text: &[u8], at: usize, cut: Cut) -> (&[u8], usize, u64) {
    let rest = &text[at..];
    let first = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
    let (end, lines) = match cut {
        Cut::Records(mark) => match record_end(rest, mark) {
            Some(end) if end > first => (end, count_lines(&rest[..=end])),
            _ => (first, 1),
        },
        _ => (first, 1),
    };
    let mut line = &rest[..end];
    while let [start @ .., b'\r'] = line {
        line = start;
    }
    // Files that were joined keep their marks.
    (line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line), at + end + 1, lines)
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

pub struct Blocks<'a> {
    pub source: Source,
    pub progress: &'a dyn Progress,
    pub skipped: Arc<Skipped>,
    pub cut: Cut,
    /// None at the end. A terminal would wait if it were read again.
    stream: Option<Stream<'a>>,
    /// What has been read and not handed out: at most a block.
    carried: Vec<u8>,
    next_line: u64,
    /// Whether lines end in a carriage return alone.
    bare_returns: bool,
}

impl<'a> Blocks<'a> {
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        Self::of(source, source.open(progress)?, progress)
    }

    pub fn of(source: &Source, content: Content<'a>, progress: &'a dyn Progress) -> Result<Self> {
        let mut blocks = Self {
            source: source.clone(),
            progress,
            skipped: Arc::new(Skipped::new(source)),
            cut: Cut::Lines,
            stream: Some(source.text(content, progress)?),
            carried: Vec::new(),
            next_line: 1,
            bare_returns: false,
        };
        blocks.look_ahead()?;
        let bare = memchr::memchr_iter(b'\r', &blocks.carried)
            .filter(|at| !matches!(blocks.carried.get(at + 1), Some(b'\r' | b'\n')));
        blocks.bare_returns = bare.count() as u64 > count_lines(blocks.carried.trim_ascii_end());
        mend_returns(&mut blocks.carried, blocks.bare_returns);
        blocks.skip_lines(source.reading.skip_lines)?;
        blocks.skip_long_preamble()?;
        Ok(blocks)
    }

    /// Tells the user something about this file.
    pub fn note(&self, text: &str) {
        self.progress.note(&format!("{}: {text}", self.source));
    }

    /// Refuses a file that holds another number of things than it declares, unless lines may be
    /// skipped.
    pub fn wrong_count(&self, declared: u64, found: u64, things: &str) -> Result<()> {
        let cause = format!("it declares {declared} {things}, and has {found}");
        if !self.source.reading.skips_bad_lines {
            let remedy =
                "fetch it again if it is cut off, or pass --skip-bad-lines to use it as it is";
            return Err(self.source.refuse(cause, remedy));
        }
        self.note(&cause);
        Ok(())
    }

    /// The text that comes next: a block's worth, or all that is left.
    pub fn head(&self) -> &[u8] {
        &self.carried
    }

    pub fn head_is_all(&self) -> bool {
        self.stream.is_none()
    }

    /// The whole records in the head, each with the number of its line.
    pub fn head_lines(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let end = memchr::memrchr(b'\n', self.head()).filter(|_| !self.head_is_all());
        let (text, mut at) = (&self.head()[..end.unwrap_or(self.head().len())], 0);
        let mut number = self.next_line;
        std::iter::from_fn(move || {
            let (line, next, lines) = (at < text.len()).then(|| record(text, at, self.cut))?;
            (at, number) = (next, number + lines);
            Some((number - lines, line))
        })
    }

    fn look_ahead(&mut self) -> Result<()> {
        let (start, missing) = (self.carried.len(), (BLOCK_BYTES - self.carried.len()) as u64);
        let Some(stream) = &mut self.stream else { return Ok(()) };
        let read = stream.take(missing).read_to_end(&mut self.carried);
        if (read.map_err(|error| self.source.read_error(error))? as u64) < missing {
            self.stream = None;
        }
        mend_returns(&mut self.carried[start..], self.bare_returns);
        Ok(())
    }

    fn skip_lines(&mut self, mut count: u64) -> Result<()> {
        while count > 0 && !self.carried.is_empty() {
            let end = memchr::memchr_iter(b'\n', &self.carried).nth((count - 1) as usize);
            let end = end.map_or(self.carried.len(), |end| end + 1);
            let lines = count_lines(&self.carried[..end]);
            self.carried.drain(..end);
            (count, self.next_line) = (count - lines, self.next_line + lines);
            self.look_ahead()?;
        }
        Ok(())
    }

    /// Formats are told by the head, which must therefore hold more than comments.
    fn skip_long_preamble(&mut self) -> Result<()> {
        let comments = !self.source.reading.no_comments;
        while !self.head_is_all()
            && !self.head().starts_with(b"%%")
            && self.head().contains(&b'\n')
            && self.head_lines().all(|(_, line)| kind_of(line, comments) == Kind::Ignored)
        {
            self.skip_lines(count_lines(self.head()))?;
        }
        Ok(())
    }

    /// Fills `block`. False at the end.
    pub fn next(&mut self, block: &mut Block) -> Result<bool> {
        let room = if self.head_is_all() { self.carried.len() } else { BLOCK_BYTES };
        if block.buffer.len() < room + 1 + PADDING {
            block.buffer = vec![0; room + 1 + PADDING];
        }
        (block.cut, block.goes_on) = (self.cut, false);
        let len = loop {
            let filled = self.fill(&mut block.buffer[..room])?;
            let text = &block.buffer[..filled];
            if self.head_is_all() {
                break filled;
            } else if let Some(whole) = self.last_cut(text) {
                self.carried.extend_from_slice(&text[whole..]);
                block.goes_on = text[whole - 1] != b'\n';
                break whole;
            }
            let fault = LineError::new(
                "the line is over 1 MiB long",
                "if it is not a table, pass --input-format",
            );
            self.skipped.judge::<()>(Err(fault.into()), self.next_line)?;
            self.look_ahead()?;
            self.skip_lines(1)?;
        };
        block.first_line = self.next_line;
        self.next_line += count_lines(&block.buffer[..len]);
        block.len = len + usize::from(len > 0 && block.buffer[len - 1] != b'\n');
        block.buffer[len] = b'\n';
        Ok(len > 0)
    }

    /// The length of the most that can be cut off the front.
    fn last_cut(&self, text: &[u8]) -> Option<usize> {
        let last_line = memchr::memrchr(b'\n', text).map(|at| at + 1);
        match self.cut {
            Cut::Words => last_line.or(memchr::memrchr2(b' ', b'\t', text).map(|at| at + 1)),
            Cut::Records(mark) if memchr::memchr(b'"', text).is_some() => {
                let mut at = 0;
                while let Some(end) = record_end(&text[at..], mark) {
                    at += end + 1;
                }
                if at > 0 { Some(at) } else { memchr::memchr(b'\n', text).map(|at| at + 1) }
            }
            _ => last_line,
        }
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let (start, mut len) = (self.carried.len(), self.carried.len());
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
        mend_returns(&mut buffer[start..len], self.bare_returns);
        Ok(len)
    }

    /// The number of the next line and all the text, for a format that is not made of lines.
    pub fn into_stream(self) -> (u64, Stream<'a>) {
        let rest = self.stream.unwrap_or(Box::new(io::empty()));
        (self.next_line, super::stream::joined(self.carried, rest))
    }
}

fn mend_returns(text: &mut [u8], are_bare: bool) {
    if are_bare {
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
}
