//! Goes through the lines of a file on one thread.

use super::blocks::{Block, Blocks};
use crate::base::error::Result;
use crate::input::{LineError, Parsed, Source};

/// A line without its end, or one piece of a very long one.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a [u8],
    pub number: u64,
    /// Whether this is the line's first piece, and its last.
    pub starts: bool,
    pub ends: bool,
}

pub struct Lines<'a> {
    pub blocks: Blocks<'a>,
    block: Block,
    at: usize,
    next_number: u64,
    /// The number of the line last given.
    pub number: u64,
    goes_on: bool,
}

impl<'a> Lines<'a> {
    pub fn new(blocks: Blocks<'a>) -> Self {
        Self { blocks, block: Block::default(), at: 0, next_number: 1, number: 0, goes_on: false }
    }

    pub fn source(&self) -> &Source {
        &self.blocks.source
    }

    /// The first thing that `parse` makes of the lines to come. A fault is located, or skipped.
    #[inline]
    pub fn find<T>(
        &mut self,
        mut parse: impl FnMut(Line) -> Parsed<Option<T>>,
    ) -> Result<Option<T>> {
        loop {
            if self.at >= self.block.text().len() {
                if !self.blocks.next(&mut self.block)? {
                    self.blocks.skipped.report(self.blocks.progress);
                    return Ok(None);
                }
                (self.at, self.next_number) = (0, self.block.first_line);
            }
            let (text, next, lines) = self.block.record(self.at);
            let (number, starts, ends) = (self.next_number, !self.goes_on, !self.block.goes_on);
            (self.at, self.number, self.next_number) = (next, number, number + lines);
            self.goes_on = !ends;
            let outcome = parse(Line { text, number, starts, ends });
            if let Some(Some(found)) = self.blocks.skipped.judge(outcome, number)? {
                return Ok(Some(found));
            }
        }
    }

    /// The same for a line that the rest cannot do without, and that is therefore never skipped.
    pub fn require<T>(
        &mut self,
        what: &str,
        mut parse: impl FnMut(&[u8]) -> std::result::Result<Option<T>, LineError>,
    ) -> Result<T> {
        match self.find(|line| Ok(parse(line.text).transpose()))? {
            Some(outcome) => outcome.map_err(|fault| fault.at(self.source(), self.number)),
            None => Err(self
                .source()
                .refuse(format!("it has no {what}"), "is it cut off, or of another format?")),
        }
    }

    /// Passes all lines that are left to `visit`.
    pub fn each(&mut self, mut visit: impl FnMut(Line) -> Parsed) -> Result<()> {
        self.find(|line| visit(line).map(|()| None::<()>)).map(drop)
    }
}
