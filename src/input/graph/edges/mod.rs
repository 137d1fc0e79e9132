//! Reads delimited edge lists, on several threads.
//!
//! An [`EdgeList`] is detected once, from the first block. Then one thread at a time cuts a block
//! of whole lines, and all threads parse. Lines of two plain numbers take the path in [`plain`],
//! and any other line is split and checked field by field.
//!
//! A line such as `#word` is *ambiguous*: it could be a comment, or an arc from a node of that
//! name. It is taken as a comment, and counted for a note. A file's columns are *named* if it has
//! titles, or if the user gave both `--source` and `--target`. Its other fields are then known not
//! to be pieces of names, so its rows are checked less strictly.

mod detect;
mod plain;

use std::cmp::Ordering;

use self::detect::EdgeList;
use self::plain::plain_line;
use super::FileReading;
use super::columns::{self, ARC_ROLES};
use super::feed::{Feed, LinkKind, NumberedArc};
use super::named_matrix::NamedMatrix;
use super::table_arcs::undirected_rows_note;
use crate::base::error::Result;
use crate::base::parallel;
use crate::input::container::blocks::{Block, Blocks, TextRecord};
use crate::input::container::skipped::Skipped;
use crate::input::dialect::{LineKind, Row, Separator, Splitter, is_numeric};
use crate::input::table::delimited::{DelimitedRows, Layout, check_other_words_are_numbers};
use crate::input::table::{Outline, TableHints, Titles};
use crate::input::{LineError, Parsed, check_name, excerpt};

/// The number of fields in a row of a source, a target and a weight.
const WEIGHTED_WIDTH: usize = 3;

/// Passes the arcs of a file to `feeds`, with a thread for each. Returns how it was understood.
pub fn read(mut blocks: Blocks, feeds: &mut [Feed]) -> Result<FileReading> {
    let source = blocks.source.clone();
    let is_header = |titles: &Titles| ARC_ROLES.suit(titles, &source);
    let hints = TableHints { ambiguous_lines_are_comments: true, ..columns::hints(&is_header) };
    let layout = Layout::detect(&mut blocks, hints)?;
    let outline = Outline::of_layout(&layout);
    if let Some(matrix) = NamedMatrix::detect(&outline, &source) {
        let reading = FileReading::of_matrix(&layout.description(), &matrix);
        let progress = blocks.progress;
        matrix.read(&mut DelimitedRows::new(blocks, layout), &source, progress, &mut feeds[0])?;
        return Ok(reading);
    }

    let mut weights = feeds[0].weights.clone();
    let list = EdgeList::detect(&blocks, layout, &outline, &mut weights)?;
    feeds.iter_mut().for_each(|feed| feed.weights = weights.clone());
    for note in list.notes() {
        blocks.note(&note);
    }

    let skipped = blocks.skipped.clone();
    let threads = if blocks.head_is_all() { 1 } else { feeds.len() };
    let mut parsers: Vec<_> = feeds[..threads].iter_mut().map(Parser::new).collect();
    parallel::share(
        &mut parsers,
        |parser| Ok(blocks.next(&mut parser.block)?.then_some(())),
        |parser, ()| parser.parse_block(&list, &skipped),
    )?;

    skipped.report(blocks.progress);
    let counts = parsers.iter().map(|parser| parser.counts).fold(Counts::default(), Counts::plus);
    counts.report(&list, &blocks);

    let header = if list.layout.has_header() { " and a header" } else { "" };
    Ok(FileReading::of_table(
        &format!("{}{header}", list.layout.description()),
        &outline,
        list.columns,
    ))
}

/// What has been seen in a file, or in one thread's share of it.
#[derive(Clone, Copy, Default)]
struct Counts {
    /// The rows that gave an arc.
    rows: u64,
    /// Those of them that the file's direction column marks as undirected.
    undirected_rows: u64,
    /// The lines such as `#word`, which were taken as comments but could be arcs.
    ambiguous_lines: u64,
    /// The number of the first such line.
    first_ambiguous_line: Option<u64>,
}

impl Counts {
    /// Adds up the counts of two threads.
    fn plus(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            undirected_rows: self.undirected_rows + other.undirected_rows,
            ambiguous_lines: self.ambiguous_lines + other.ambiguous_lines,
            first_ambiguous_line: self
                .first_ambiguous_line
                .into_iter()
                .chain(other.first_ambiguous_line)
                .min(),
        }
    }

    /// Tells the user what could only be known once the whole file was read.
    fn report(self, list: &EdgeList, blocks: &Blocks) {
        if let Some(line) = self.first_ambiguous_line {
            blocks.note(&format!(
                "lines like `#word` were taken as comments: {}; line {line} is the first; \
                 pass --no-comments if they are arcs",
                self.ambiguous_lines
            ));
        }
        if self.undirected_rows > 0 {
            blocks.note(&undirected_rows_note(self.undirected_rows));
        }
        if list.may_start_with_sizes(self.rows) {
            blocks.note(
                "its first row was taken as an arc; pass --skip-lines if that gives its size",
            );
        }
    }
}

/// The state of one thread.
struct Parser<'a, 'b> {
    feed: &'a mut Feed<'b>,
    /// The lines that this thread parses next.
    block: Block,
    splitter: Splitter,
    counts: Counts,
}

impl<'a, 'b> Parser<'a, 'b> {
    /// Makes a parser that has no block yet.
    fn new(feed: &'a mut Feed<'b>) -> Self {
        Self {
            feed,
            block: Block::default(),
            splitter: Splitter::default(),
            counts: Counts::default(),
        }
    }

    /// Parses the current block. Runs of plain lines alternate with single other lines.
    fn parse_block(&mut self, list: &EdgeList, skipped: &Skipped) -> Result<()> {
        let block = std::mem::take(&mut self.block);
        let len = block.text().len();
        let padded = block.padded();
        let plain_separator = list.plain_separator();

        let mut offset = 0;
        let mut line_number = block.first_line;
        while offset < len {
            if let Some(separator) = plain_separator
                && line_number >= list.layout.first_line
            {
                let first_of_run = line_number;
                while offset < len
                    && let Some(line) = plain_line(&padded[offset..], separator)
                {
                    self.feed.numbers(NumberedArc { source: line.source, target: line.target })?;
                    offset += line.len;
                    line_number += 1;
                }
                self.counts.rows += line_number - first_of_run;
            }

            if offset < len {
                let TextRecord { text: line, next_offset, line_count } = block.record_at(offset);
                skipped.skip_if_bad(self.parse_line(line, line_number, list), line_number)?;
                offset = next_offset;
                line_number += line_count;
            }
        }

        self.block = block;
        Ok(())
    }

    /// Parses any line: a row, a comment or a repeat of the header.
    fn parse_line(&mut self, line: &[u8], number: u64, list: &EdgeList) -> Parsed {
        match list.layout.kind_of(number, line) {
            LineKind::Data => {}
            LineKind::Ignored => return Ok(()),
            LineKind::Ambiguous => {
                self.counts.ambiguous_lines += 1;
                self.counts.first_ambiguous_line.get_or_insert(number);
                return Ok(());
            }
        }

        let row = self.splitter.split(line, list.layout.separator)?;
        if row.is_blank() {
            return Ok(());
        }
        check_fields(row, number, list)?;
        let source = row.get(list.columns.ends.first);
        let target = row.get(list.columns.ends.second);
        let is_undirected_row = list
            .direction
            .is_some_and(|direction| direction.is_undirected(row.get(direction.column)));
        let weight =
            list.columns.weight_in(|column| row.get(column), Some(line), &mut self.feed.weights)?;
        self.counts.rows += 1;
        self.counts.undirected_rows += u64::from(is_undirected_row);

        // With two sets of nodes, an arc always goes from the first set to the second, as in a
        // matrix that is not square. Neither way of marking rows as undirected applies: KONECT
        // calls a file either `bip` or `sym`, and its files have no direction column.
        if list.is_bipartite {
            return self.feed.arc_between_sides(check_name(source)?, check_name(target)?, weight);
        }
        let both_ways = list.is_undirected || is_undirected_row;
        list.columns.pass([source, target], LinkKind::undirected_if(both_ways), weight, self.feed)
    }
}

/// Checks that a row has fields that suit the file. One that does not means that a name has been
/// split, or that the file is not an edge list. The file's `width` is that of line `width_line`,
/// which is its header or else a typical row.
fn check_fields(row: Row, line: u64, list: &EdgeList) -> std::result::Result<(), LineError> {
    let Layout { width, width_line, separator, .. } = list.layout;
    let count = row.len();
    if count < 2 {
        return Err(single_field(row, line, &list.layout));
    }

    if separator == Separator::Blanks {
        // Between blanks, a further word may be the rest of a name that has a space in it.
        let is_each_word_a_column = list.has_named_columns && count == width;
        if !is_each_word_a_column {
            check_other_words_are_numbers(row, list.columns.ends)?;
        }
        // The attributes that networkx writes in `{…}` may have any number of words.
        if row.iter().skip(2).any(|word| word.starts_with(b"{")) {
            return Ok(());
        }
    }

    let fits = match count.cmp(&width) {
        Ordering::Equal => true,
        // A row may lack its weight or, where the columns are named, any last unused fields.
        Ordering::Less => {
            let has_both_ends = count > list.columns.ends.first.max(list.columns.ends.second);
            has_both_ends && (list.has_named_columns || width == WEIGHTED_WIDTH)
        }
        // A row may be padded with empty fields, or have a weight that the others lack.
        Ordering::Greater => {
            row.iter().skip(width).all(<[u8]>::is_empty)
                || (count == WEIGHTED_WIDTH && is_numeric(row.get(2)))
                || has_further_numbers(row, list)
        }
    };
    if fits {
        return Ok(());
    }

    let cause =
        format!("{} has {count} fields, but line {width_line} has {width}", excerpt(row.line));
    Err(LineError::new(cause, "give one arc on each line, or pass --input-format adjacency"))
}

/// Tells whether a row between tabs has only numbers after its two named ends. No name holds a tab, and so no
/// field has been split.
fn has_further_numbers(row: Row, list: &EdgeList) -> bool {
    let ends = list.columns.ends;
    let mut further = row.iter().skip(ends.first.max(ends.second) + 1);
    list.layout.separator == Separator::Tab
        && list.layout.width > 2
        && list.has_named_columns
        && further.all(is_numeric)
}

/// Describes a row that has only one field.
#[cold]
fn single_field(row: Row, line: u64, layout: &Layout) -> LineError {
    let mut cause = format!("{} has one field", excerpt(row.line));
    if layout.width > 1 {
        cause += &format!(", in a file separated by {}", layout.separator.name());
    }
    if line == 1 && layout.width > 1 {
        return LineError::new(
            cause,
            "pass --skip-lines 1 if it is a count or a title; or else give a source and a target",
        );
    }
    LineError::new(cause, "give a source and a target with a tab, a space or a comma between")
}
