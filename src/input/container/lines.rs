//! Goes through the lines of a file in order, on one thread.
//!
//! A parser sees one line at a time and need not know where it is. If it rejects a line, this
//! module adds the file and the line number to the error, or skips the line if the user allows
//! that.

use super::blocks::{Block, Blocks};
use crate::base::error::Result;
use crate::input::{LineError, Parsed, Source};

/// A line without its line end. With [`Cut::Words`](super::blocks::Cut::Words), a line that is
/// longer than a block comes in several pieces, and this is one of them.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a [u8],
    /// Lines are counted from 1.
    pub number: u64,
    /// Whether this is the first piece of its line.
    pub starts: bool,
    /// Whether this is the last piece of its line.
    pub ends: bool,
}

/// A position in the lines of a file.
pub struct Lines<'a> {
    pub blocks: Blocks<'a>,
    /// The block that is being read, and the offset and the number of its next line.
    block: Block,
    next_offset: usize,
    next_number: u64,
    /// The number of the line that was given last.
    pub number: u64,
    /// Whether the piece that was given last did not end its line.
    is_mid_line: bool,
}

impl<'a> Lines<'a> {
    /// Starts at the first line that `blocks` has not handed out.
    ///
    /// Reading even one line takes a whole block, and so uses up the head of `blocks`. Take
    /// whatever is needed from [`Blocks::head_lines`] before that.
    pub fn new(blocks: Blocks<'a>) -> Self {
        Self {
            blocks,
            block: Block::default(),
            next_offset: 0,
            next_number: 1,
            number: 0,
            is_mid_line: false,
        }
    }

    /// Returns the file that is being read.
    pub fn source(&self) -> &Source {
        &self.blocks.source
    }

    /// Passes lines to `parse` until it gives a value, and returns that.
    /// At the end of the file, it reports the skipped lines and returns `None`.
    #[inline]
    pub fn find<T>(
        &mut self,
        mut parse: impl FnMut(Line) -> Parsed<Option<T>>,
    ) -> Result<Option<T>> {
        loop {
            if self.next_offset >= self.block.text().len() && !self.load_block()? {
                return Ok(None);
            }

            let record = self.block.record_at(self.next_offset);
            let line = Line {
                text: record.text,
                number: self.next_number,
                starts: !self.is_mid_line,
                ends: !self.block.ends_mid_line,
            };
            self.next_offset = record.next_offset;
            self.next_number += record.line_count;
            self.number = line.number;
            self.is_mid_line = !line.ends;

            if let Some(Some(found)) = self.blocks.skipped.skip_if_bad(parse(line), line.number)? {
                return Ok(Some(found));
            }
        }
    }

    /// Moves to the next block. At the end, it reports the skipped lines and returns false.
    fn load_block(&mut self) -> Result<bool> {
        if !self.blocks.next(&mut self.block)? {
            self.blocks.skipped.report(self.blocks.progress);
            return Ok(false);
        }
        self.next_offset = 0;
        self.next_number = self.block.first_line;
        Ok(true)
    }

    /// Like [`Lines::find`], for a line that the rest of the file cannot do without, such as a
    /// header. It is an error if that line is bad or missing. `what` names it in the message.
    ///
    /// Like any read, this uses up the head: take a sample from [`Blocks::head_lines`] first.
    pub fn require<T>(
        &mut self,
        what: &str,
        mut parse: impl FnMut(&[u8]) -> std::result::Result<Option<T>, LineError>,
    ) -> Result<T> {
        // An error is passed through `find` as a value, so that the line cannot be skipped.
        let Some(outcome) = self.find(|line| Ok(parse(line.text).transpose()))? else {
            let remedy = "is it cut off, or of another format?";
            return Err(self.source().refuse(format!("it has no {what}"), remedy));
        };
        outcome.map_err(|error| error.at(self.source(), self.number))
    }

    /// Passes all lines that are left to `visit`.
    pub fn each(&mut self, mut visit: impl FnMut(Line) -> Parsed) -> Result<()> {
        self.find::<()>(|line| {
            visit(line)?;
            Ok(None)
        })?;
        Ok(())
    }
}
