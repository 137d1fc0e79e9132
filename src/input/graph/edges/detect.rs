//! Finds out what the lines of a delimited edge list mean, from its first block.

use super::WEIGHTED_WIDTH;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, HeadLine};
use crate::input::dialect::{LineKind, Separator, words};
use crate::input::graph::columns::ArcColumns;
use crate::input::graph::table_arcs::DirectionColumn;
use crate::input::graph::weights::WeightReader;
use crate::input::table::Outline;
use crate::input::table::columns::ColumnPair;
use crate::input::table::delimited::Layout;
use crate::input::{Column, whole_number};

/// The number of first comments in which SNAP's and KONECT's words for the kind of graph are looked
/// for. Both put theirs on the first line, and the others allow for a few lines above it.
const MAX_TOP_COMMENTS: usize = 10;

/// In a file of fewer rows than this, a first row that fits the file's size is likely to be chance.
const MIN_ROWS_FOR_SIZES: u64 = 4;

/// A description of one edge list, which the parsers follow.
pub struct EdgeList {
    /// The separator, the header and the width.
    pub layout: Layout,
    /// What the columns mean.
    pub columns: ArcColumns,
    /// Whether titles, relations or the user's flags have said which columns to use.
    pub has_named_columns: bool,
    /// The column that marks single rows as undirected, if there is one.
    pub direction: Option<DirectionColumn>,
    /// Whether a comment at the top says that all rows are undirected.
    pub is_undirected: bool,
    /// Whether a comment at the top says that sources and targets are two sets of nodes. If so,
    /// `is_undirected` and `direction` add no arcs.
    pub is_bipartite: bool,
}

impl EdgeList {
    /// Describes the file from its layout and the head of `blocks`, without using any of that up.
    pub fn detect(
        blocks: &Blocks,
        layout: Layout,
        outline: &Outline,
        weights: &mut WeightReader,
    ) -> Result<Self> {
        let source = &blocks.source;
        let titles = outline.titles.as_ref();
        let columns = ArcColumns::choose(outline, source, weights)?;
        let has_both_flags = source.reading.chosen(Column::Source).is_some()
            && source.reading.chosen(Column::Target).is_some();

        let mut list = Self {
            has_named_columns: titles.is_some() || has_both_flags || columns.has_relations,
            columns,
            direction: titles.and_then(DirectionColumn::find),
            is_undirected: false,
            is_bipartite: false,
            layout,
        };
        list.read_top_comments(blocks);
        Ok(list)
    }

    /// Looks above the first row for KONECT's `% sym` and `% bip`, and SNAP's `# Undirected graph`.
    /// It sets `is_undirected` or `is_bipartite` if it finds one.
    fn read_top_comments(&mut self, blocks: &Blocks) {
        for HeadLine { number, text: line } in blocks.head_lines().take(MAX_TOP_COMMENTS) {
            if self.layout.kind_of(number, line) == LineKind::Data {
                break;
            }
            let first_words: Vec<&[u8]> = words(line).take(3).collect();
            match first_words[..] {
                [b"%", b"sym", ..] | [b"#", b"Undirected", b"graph:" | b"graph"] => {
                    self.is_undirected = true
                }
                [b"%", b"bip", ..] => self.is_bipartite = true,
                _ => {}
            }
        }
    }

    /// Returns what the user should know about how the file will be read.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        notes.extend(self.layout.caption_note.clone());
        notes.extend(self.titles_note());
        notes.extend_from_slice(&self.columns.notes);

        let used = 2 + usize::from(self.columns.weight_column().is_some());
        if self.has_values_beyond(used) && !self.columns.has_attributes() {
            notes.push(format!("only {used} of {} columns are used", self.layout.width));
        }
        if self.mixes_integers_with_reals() {
            let note = "one column has names like 1 and the other like 1.0, which are different \
                        nodes; write both as integers";
            notes.push(note.into());
        }
        if self.is_undirected {
            notes.push("it is marked as undirected, so rows count both ways".into());
        }
        if self.is_bipartite {
            notes.push("it has two sets of nodes, named row:N and column:N".into());
        }
        notes
    }

    /// Says which titles were followed. Titles in a comment are worth a note only if they matter.
    fn titles_note(&self) -> Option<String> {
        let titles = self.layout.titles.as_ref()?;
        let source = titles.show(self.columns.ends.first);
        let target = titles.show(self.columns.ends.second);

        if self.layout.has_header() {
            let line = self.layout.width_line;
            Some(format!("line {line} was taken as a header, with arcs from {source} to {target}"))
        } else if self.columns.ends != ColumnPair::FIRST_TWO {
            Some(format!("arcs go from {source} to {target}, as the comment above them says"))
        } else {
            None
        }
    }

    /// Tells whether the table has more than so many columns, and the others are not just padding.
    fn has_values_beyond(&self, used: usize) -> bool {
        let has_more = |row: &Vec<String>| row.iter().skip(used).any(|field| !field.is_empty());
        self.layout.width > used && self.layout.sample.iter().any(has_more)
    }

    /// Tells whether one end is always like `1` and the other like `1.0`, as pandas writes a column
    /// of integers that once had a gap.
    fn mixes_integers_with_reals(&self) -> bool {
        let ColumnPair { first, second } = self.columns.ends;
        let has_integers = |column| self.holds_numbers_ending_in(column, "");
        let has_reals = |column| self.holds_numbers_ending_in(column, ".0");
        (has_integers(first) && has_reals(second)) || (has_integers(second) && has_reals(first))
    }

    /// Tells whether every sampled field of a column is a whole number followed by `ending`.
    fn holds_numbers_ending_in(&self, column: usize, ending: &str) -> bool {
        let number_in =
            |row: &Vec<String>| whole_number(row.get(column)?.strip_suffix(ending)?.as_bytes());
        let sample = &self.layout.sample;
        !sample.is_empty() && sample.iter().all(|row| number_in(row).is_some())
    }

    /// Tells whether the first of this many rows could give the numbers of nodes and of arcs: its
    /// last field is the number of the other rows.
    pub fn may_start_with_sizes(&self, rows: u64) -> bool {
        if rows < MIN_ROWS_FOR_SIZES || self.layout.titles.is_some() {
            return false;
        }
        let last_field = self.layout.sample.first().and_then(|row| row.last());
        last_field.is_some_and(|field| whole_number(field.as_bytes()) == Some(rows - 1))
    }

    /// Returns the separator, if a line of two plain numbers is an arc and needs no other check.
    pub fn plain_separator(&self) -> Option<u8> {
        let is_plain = self.layout.width <= WEIGHTED_WIDTH
            && self.columns.ends == ColumnPair::FIRST_TWO
            && self.layout.separator != Separator::Colons
            && self.columns.weight_column().is_none()
            && !self.is_undirected
            && !self.is_bipartite;
        is_plain.then_some(self.layout.separator.byte())
    }
}
