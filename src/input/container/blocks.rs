//! Cuts text into blocks of whole lines, which threads can parse apart from each other.
//!
//! [`Blocks`] reads a block's worth of text, hands out everything up to the last line end, and
//! keeps the unfinished line for the start of the next block. Before the first block is taken, the
//! text that it holds is the *head*, from which readers tell a file's format and layout.
//!
//! A *record* is one line, or in CSV several lines if a quoted field has line breaks.

use std::io::{self, Read};
use std::sync::Arc;

use super::binary;
use super::skipped::Skipped;
use super::source::Content;
use super::stream::{Stream, prepend};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::dialect::{Comments, LineKind, kind_of, record_end};
use crate::input::{LineError, Source};

/// The size of a block, and so the longest line of a table. As a rule of thumb, a block is large
/// enough to make handing it to a thread cheap, and small enough to stay in the cache.
const BLOCK_BYTES: usize = 1 << 20;

/// The readable bytes after a block's text, so that a parser may load whole words near its end.
pub const PADDING: usize = 32;

/// The byte-order mark in UTF-8.
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// Where a block may end.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Cut {
    /// After any line.
    #[default]
    Lines,
    /// After a line that does not end inside a quoted field. The byte separates the fields.
    Records(u8),
    /// After any line, or at a blank in a line that is longer than a block.
    Words,
}

impl Cut {
    /// Returns the length of the longest start of `text` that may be a block, if there is one.
    fn longest_block(self, text: &[u8]) -> Option<usize> {
        let last_byte = match self {
            Self::Records(separator) if memchr::memchr(b'"', text).is_some() => {
                // A record whose quote is not closed within a block is its first line alone.
                last_record_end(text, separator).or_else(|| memchr::memchr(b'\n', text))
            }
            Self::Lines | Self::Records(_) => memchr::memrchr(b'\n', text),
            Self::Words => {
                memchr::memrchr(b'\n', text).or_else(|| memchr::memrchr2(b' ', b'\t', text))
            }
        };
        Some(last_byte? + 1)
    }
}

/// Returns the offset of the line feed that ends the last whole record in `text`. Only a scan from
/// the start can tell which line feeds are inside quotes.
fn last_record_end(text: &[u8], separator: u8) -> Option<usize> {
    let mut end = record_end(text, separator)?;
    while let Some(length) = record_end(&text[end + 1..], separator) {
        end += 1 + length;
    }
    Some(end)
}

/// One record of a block.
pub struct TextRecord<'a> {
    /// The record without its line end.
    pub text: &'a [u8],
    /// Where the next record starts.
    pub next_offset: usize,
    /// The number of lines that the record spans.
    pub line_count: u64,
}

impl<'a> TextRecord<'a> {
    /// Finds the record that starts at `offset` in `text`.
    /// A record whose quote is never closed is its first line alone.
    #[inline]
    fn at(text: &'a [u8], offset: usize, cut: Cut) -> Self {
        let rest = &text[offset..];
        let mut end = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        let mut line_count = 1;
        if let Cut::Records(separator) = cut
            && let Some(later_end) = record_end(rest, separator)
            && later_end > end
        {
            end = later_end;
            line_count = count_lines(&rest[..=end]);
        }

        let mut record = &rest[..end];
        while let [start @ .., b'\r'] = record {
            record = start;
        }
        // Files that were joined end to end keep their byte-order marks.
        let text = record.strip_prefix(BYTE_ORDER_MARK).unwrap_or(record);
        Self { text, next_offset: offset + end + 1, line_count }
    }
}

/// Whole lines, each ending in a line feed. One block is filled again and again.
#[derive(Default)]
pub struct Block {
    /// The text, and then at least [`PADDING`] bytes.
    buffer: Vec<u8>,
    /// The length of the text.
    len: usize,
    /// The number of the first line in the file, counted from 1.
    pub first_line: u64,
    /// Whether this is one piece of a long line, which goes on in the next block.
    pub(super) ends_mid_line: bool,
    cut: Cut,
}

impl Block {
    /// Returns the lines.
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Returns the lines, followed by [`PADDING`] bytes of any value.
    pub fn padded(&self) -> &[u8] {
        &self.buffer[..self.len + PADDING]
    }

    /// Returns the record that starts at `offset`.
    #[inline]
    pub fn record_at(&self, offset: usize) -> TextRecord<'_> {
        TextRecord::at(self.text(), offset, self.cut)
    }

    /// Makes sure that the buffer can hold `text_bytes`, an added line feed and the padding.
    fn reserve(&mut self, text_bytes: usize) {
        let needed = text_bytes + 1 + PADDING;
        if self.buffer.len() < needed {
            self.buffer = vec![0; needed];
        }
    }

    /// Makes the first `len` bytes of the buffer the text, and adds a line feed if they lack one.
    fn set_text_len(&mut self, len: usize) {
        let lacks_line_feed = len > 0 && self.buffer[len - 1] != b'\n';
        self.buffer[len] = b'\n';
        self.len = len + usize::from(lacks_line_feed);
    }
}

/// How the lines of a file end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnds {
    /// In a line feed, perhaps with carriage returns before it.
    LineFeed,
    /// In a carriage return alone.
    CarriageReturn,
}

impl LineEnds {
    /// Returns the kind of line end that is more common in `head`.
    fn detect(head: &[u8]) -> Self {
        let is_lone = |offset: &usize| !matches!(head.get(offset + 1), Some(b'\r' | b'\n'));
        let lone_returns = memchr::memchr_iter(b'\r', head).filter(is_lone).count() as u64;
        if lone_returns > count_lines(head.trim_ascii_end()) {
            Self::CarriageReturn
        } else {
            Self::LineFeed
        }
    }

    /// Makes the lines of `text` end in line feeds.
    fn normalise(self, text: &mut [u8]) {
        if self == Self::LineFeed {
            return;
        }
        for byte in text {
            if *byte == b'\r' {
                *byte = b'\n';
            }
        }
    }
}

/// A whole record in the head of a file, from [`Blocks::head_lines`].
#[derive(Clone, Copy)]
pub struct HeadLine<'a> {
    /// The number of its first line.
    pub number: u64,
    pub text: &'a [u8],
}

/// The text of one file, which it hands out a [`Block`] at a time.
pub struct Blocks<'a> {
    pub source: Source,
    pub progress: &'a dyn Progress,
    /// The file's bad lines.
    pub skipped: Arc<Skipped>,
    /// Where blocks may end. A reader sets this once it knows the format.
    pub cut: Cut,
    /// This is `None` after the end, because a terminal would wait if it were read again.
    stream: Option<Stream<'a>>,
    /// The text that has been read and not handed out, which is at most a block.
    pending: Vec<u8>,
    /// The number of the line with which `pending` starts.
    next_line: u64,
    line_ends: LineEnds,
}

impl<'a> Blocks<'a> {
    /// Opens `source` as text, and reads its head.
    pub fn open(source: &Source, progress: &'a dyn Progress) -> Result<Self> {
        Self::from_content(source, source.open(progress)?, progress)
    }

    /// Like [`Blocks::open`], for a source whose `content` is open already.
    pub fn from_content(
        source: &Source,
        content: Content<'a>,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let source = &source.of_content(&content);
        let mut blocks = Self {
            source: source.clone(),
            progress,
            skipped: Arc::new(Skipped::new(source)),
            cut: Cut::Lines,
            stream: Some(source.text(content, progress)?),
            pending: Vec::new(),
            next_line: 1,
            line_ends: LineEnds::LineFeed,
        };
        blocks.refill_head()?;
        binary::refuse_unknown(source, &blocks.pending)?;
        blocks.line_ends = LineEnds::detect(&blocks.pending);
        blocks.line_ends.normalise(&mut blocks.pending);

        blocks.skip_lines(source.reading.skip_lines)?;
        blocks.skip_long_preamble()?;
        Ok(blocks)
    }

    /// Tells the user something about this file.
    pub fn note(&self, text: &str) {
        self.progress.note(&format!("{}: {text}", self.source));
    }

    /// Deals with a file that holds another number of `things` than it declares.
    /// That is an error, or only a note if the user lets bad lines be skipped.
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

    /// Returns the text that comes next. Until a block is taken, that is a block's worth or all.
    /// Afterwards it is only the unfinished line that followed the last block.
    pub fn head(&self) -> &[u8] {
        &self.pending
    }

    /// Returns whether the head reaches to the end of the file.
    pub fn head_is_all(&self) -> bool {
        self.stream.is_none()
    }

    /// Returns the whole records in the head, without using them up. Call it before the first block
    /// is taken, which the first read through a `Lines` does: after that it gives nothing, or a
    /// piece of a later line.
    pub fn head_lines(&self) -> impl Iterator<Item = HeadLine<'_>> {
        let text = self.head_without_partial_line();
        let mut offset = 0;
        let mut next_number = self.next_line;
        std::iter::from_fn(move || {
            if offset >= text.len() {
                return None;
            }
            let record = TextRecord::at(text, offset, self.cut);
            let number = next_number;
            offset = record.next_offset;
            next_number += record.line_count;
            Some(HeadLine { number, text: record.text })
        })
    }

    /// Returns the head without a last line that may be cut off, unless that is its only line.
    fn head_without_partial_line(&self) -> &[u8] {
        match memchr::memrchr(b'\n', self.head()) {
            Some(end) if !self.head_is_all() => &self.head()[..end],
            _ => self.head(),
        }
    }

    /// Reads until the head is a block's worth, or the file ends.
    fn refill_head(&mut self) -> Result<()> {
        let Some(stream) = &mut self.stream else { return Ok(()) };
        let old_len = self.pending.len();
        let missing = BLOCK_BYTES - old_len;

        let outcome = stream.take(missing as u64).read_to_end(&mut self.pending);
        let count = outcome.map_err(|error| self.source.read_error(error))?;
        if count < missing {
            self.stream = None;
        }
        self.line_ends.normalise(&mut self.pending[old_len..]);
        Ok(())
    }

    /// Drops `count` lines of any length from the start of the head, and refills it.
    fn skip_lines(&mut self, mut count: u64) -> Result<()> {
        while count > 0 && !self.pending.is_empty() {
            let end = match memchr::memchr_iter(b'\n', &self.pending).nth((count - 1) as usize) {
                Some(line_feed) => line_feed + 1,
                None => self.pending.len(),
            };
            let dropped = count_lines(&self.pending[..end]);
            self.pending.drain(..end);
            count -= dropped;
            self.next_line += dropped;
            self.refill_head()?;
        }
        Ok(())
    }

    /// Drops comments for as long as they fill the head, since formats are told by the head.
    fn skip_long_preamble(&mut self) -> Result<()> {
        while !self.head_is_all() && self.head_has_only_comments() {
            self.skip_lines(count_lines(self.head()))?;
        }
        Ok(())
    }

    /// Returns whether the head has whole lines, all of which are comments or blank.
    fn head_has_only_comments(&self) -> bool {
        let comments = Comments::of(&self.source.reading);
        // The banner of a Matrix Market file only looks like a comment.
        let has_banner = self.head().starts_with(b"%%");
        !has_banner
            && self.head().contains(&b'\n')
            && self.head_lines().all(|line| kind_of(line.text, comments) == LineKind::Ignored)
    }

    /// Fills `block` with the next lines. Returns false at the end of the file.
    pub fn next(&mut self, block: &mut Block) -> Result<bool> {
        let capacity = if self.head_is_all() { self.pending.len() } else { BLOCK_BYTES };
        block.reserve(capacity);
        block.cut = self.cut;
        block.ends_mid_line = false;

        let len = loop {
            let filled = self.read_into(&mut block.buffer[..capacity])?;
            if self.head_is_all() {
                break filled;
            }
            let text = &block.buffer[..filled];
            if let Some(len) = self.cut.longest_block(text) {
                self.pending.extend_from_slice(&text[len..]);
                block.ends_mid_line = text[len - 1] != b'\n';
                break len;
            }
            self.skip_overlong_line()?;
        };

        block.first_line = self.next_line;
        self.next_line += count_lines(&block.buffer[..len]);
        block.set_text_len(len);
        Ok(len > 0)
    }

    /// Drops the rest of a line that has filled a whole block, or fails if lines may not be
    /// skipped.
    fn skip_overlong_line(&mut self) -> Result<()> {
        let remedy = "if it is not a table, pass --input-format";
        let error = LineError::new("the line is over 1 MiB long", remedy);
        self.skipped.skip_if_bad::<()>(Err(error.into()), self.next_line)?;
        self.refill_head()?;
        self.skip_lines(1)
    }

    /// Moves the pending text into `buffer`, and reads on until that is full or the file ends.
    /// Returns the number of bytes in the buffer.
    fn read_into(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let pending_len = self.pending.len();
        debug_assert!(pending_len <= BLOCK_BYTES);
        buffer[..pending_len].copy_from_slice(&self.pending);
        self.pending.clear();

        let mut len = pending_len;
        while len < buffer.len()
            && let Some(stream) = &mut self.stream
        {
            match stream.read(&mut buffer[len..]) {
                Ok(0) => self.stream = None,
                Ok(count) => len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.source.read_error(error)),
            }
        }
        self.line_ends.normalise(&mut buffer[pending_len..len]);
        Ok(len)
    }

    /// Returns the number of the next line and all the text that is left, for a format that is not
    /// made of lines.
    pub fn into_stream(self) -> (u64, Stream<'a>) {
        let rest = self.stream.unwrap_or(Box::new(io::empty()));
        (self.next_line, prepend(self.pending, rest))
    }
}

/// Returns the number of line feeds in `text`.
pub fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}
