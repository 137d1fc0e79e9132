//! Goes through the rows of a table on one thread.

use super::layout::{Layout, TableHints};
use crate::base::error::Result;
use crate::input::Parsed;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{Kind, Row, Splitter};

pub struct Table<'a> {
    pub layout: Layout,
    pub lines: Lines<'a>,
    splitter: Splitter,
}

impl<'a> Table<'a> {
    /// Reports what it takes for a title or a header.
    pub fn new(mut blocks: Blocks<'a>, hints: TableHints) -> Result<Self> {
        let layout = Layout::detect(&mut blocks, hints)?;
        let header = format!("line {} was taken as a header", layout.model_line);
        for note in layout.notes.iter().chain(layout.has_header().then_some(&header)) {
            blocks.note(note);
        }
        Ok(Self { layout, lines: Lines::new(blocks), splitter: Splitter::default() })
    }

    /// What `parse` makes of the next good row.
    #[inline]
    pub fn next<T>(&mut self, mut parse: impl FnMut(Row) -> Parsed<T>) -> Result<Option<T>> {
        let Self { layout, lines, splitter } = self;
        lines.find(|line| match layout.kind_of(line.number, line.text) {
            Kind::Data => {
                let row = splitter.split(line.text, layout.separator)?;
                if row.is_blank() { Ok(None) } else { parse(row).map(Some) }
            }
            _ => Ok(None),
        })
    }

    /// Passes all rows that are left to `visit`.
    pub fn each(&mut self, mut visit: impl FnMut(Row) -> Parsed) -> Result<()> {
        while self.next(&mut visit)?.is_some() {}
        Ok(())
    }
}
