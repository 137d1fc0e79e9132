//! Delimited text: TSV, CSV, and columns between spaces.
//!
//! [`Layout`] is what the first lines show, and [`DelimitedRows`] reads by it on one thread. An
//! edge list is read by the same layout on several threads, in `input::graph::edges`.

mod layout;

pub use layout::{Layout, stated_separator};

use super::columns::ColumnPair;
use super::{Row, RowSource, Sample, TableHints, Titles};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::lines::Lines;
use crate::input::dialect::{self, LineKind, Separator, Splitter, is_numeric};
use crate::input::{LineError, Parsed, excerpt};

/// The rows of a file of delimited text.
pub struct DelimitedRows<'a> {
    layout: Layout,
    lines: Lines<'a>,
    splitter: Splitter,
}

impl<'a> DelimitedRows<'a> {
    /// Detects the layout, and tells the user what was taken for a caption or a header.
    pub fn open(mut blocks: Blocks<'a>, hints: TableHints) -> Result<Self> {
        let layout = Layout::detect(&mut blocks, hints)?;
        if let Some(note) = &layout.caption_note {
            blocks.note(note);
        }
        if layout.has_header() {
            blocks.note(&format!("line {} was taken as a header", layout.width_line));
        }
        Ok(Self::new(blocks, layout))
    }

    /// Starts to read text whose layout has been detected.
    pub fn new(blocks: Blocks<'a>, layout: Layout) -> Self {
        Self { layout, lines: Lines::new(blocks), splitter: Splitter::default() }
    }

    /// Says how the file was understood, such as `a table with tabs`.
    pub fn description(&self) -> String {
        self.layout.description()
    }
}

impl RowSource for DelimitedRows<'_> {
    fn titles(&self) -> Option<&Titles> {
        self.layout.titles.as_ref()
    }

    fn width(&self) -> usize {
        self.layout.width
    }

    fn sample(&mut self) -> Sample {
        std::mem::take(&mut self.layout.sample)
    }

    #[inline]
    fn next_row(&mut self, visit: &mut dyn FnMut(Row) -> Parsed) -> Result<bool> {
        let visited = self.lines.find(|line| {
            if self.layout.kind_of(line.number, line.text) != LineKind::Data {
                return Ok(None);
            }
            let fields = self.splitter.split(line.text, self.layout.separator)?;
            if fields.is_blank() {
                return Ok(None);
            }
            visit(Row::of_line(line.number, fields)).map(Some)
        })?;
        Ok(visited.is_some())
    }

    fn skipped_rows(&self) -> u64 {
        self.lines.blocks.skipped.count()
    }

    fn separator(&self) -> Option<Separator> {
        Some(self.layout.separator)
    }
}

/// Checks a line of two names that was split at blanks. All its other words must be numbers, up to
/// networkx's `{…}`, or else a name with a space in it has been cut in two.
pub fn check_other_words_are_numbers(
    row: dialect::Row,
    names: ColumnPair,
) -> std::result::Result<(), LineError> {
    for (column, word) in row.iter().enumerate() {
        // The first two words are taken for names even if they start with a brace.
        if column >= 2 && word.starts_with(b"{") {
            break;
        }
        if !names.contains(column) && !is_numeric(word) {
            return Err(too_many_names(row.line));
        }
    }
    Ok(())
}

/// Describes a line that has more words than two names and some numbers.
#[cold]
fn too_many_names(line: &[u8]) -> LineError {
    let cause = format!("{} has more than two names, or names with spaces in them", excerpt(line));
    // If this line has a tab, some other line has kept tabs from being taken as the separator.
    let remedy = if line.trim_ascii().contains(&b'\t') {
        "pass --separator tab, with --skip-lines for any title; or else --source and --target"
    } else {
        "put a tab between the names, or pass --source and --target, or --input-format adjacency"
    };
    LineError::new(cause, remedy)
}
