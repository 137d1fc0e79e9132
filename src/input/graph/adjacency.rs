//! Reads adjacency lists, in which each line has a node and then its targets.
//!
//! Both `1 2 3` and `1: 2 3` give the arcs 1→2 and 1→3, and a node alone on its line has no arcs.
//! Between blanks a line may have any length, since it is read in pieces.

use super::feed::Feed;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::{Line, Lines};
use crate::input::dialect::{Comments, LineKind, Separator, kind_of};
use crate::input::{LineError, Name, Parsed, check_name, excerpt};

/// The rows from which the separator is told, as for a table.
const SAMPLE_ROWS: usize = 1000;

/// Returns the names in a line. Empty fields are padding, and quotes are not special.
pub fn names(line: &[u8], separator: Separator) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(move |&byte| separator.ends_field(byte))
        .map(<[u8]>::trim_ascii)
        .filter(|name| !name.is_empty())
}

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(mut blocks: Blocks, feed: &mut Feed) -> Result<()> {
    let reading = blocks.source.reading.clone();
    let separator = reading.separator.unwrap_or_else(|| detect_separator(&blocks));
    if separator == Separator::Blanks {
        blocks.cut = Cut::Words;
    }

    let mut parser = ListParser {
        separator,
        comments: Comments::of(&reading),
        source: None,
        has_rows: false,
        ambiguous_lines: 0,
    };
    let mut lines = Lines::new(blocks);
    lines.each(|line| parser.parse_line(line, feed))?;

    if parser.ambiguous_lines > 0 {
        lines.blocks.note(&format!(
            "lines like `#word` were taken as comments: {}; pass --no-comments if they are lists",
            parser.ambiguous_lines
        ));
    }
    Ok(())
}

/// The state of reading adjacency lists.
struct ListParser {
    separator: Separator,
    comments: Comments,
    /// The name of the node whose list is being read, or `None` in a comment.
    source: Option<Vec<u8>>,
    /// Whether any list has been read.
    has_rows: bool,
    /// The lines that were taken as comments, and could have been lists.
    ambiguous_lines: u64,
}

impl ListParser {
    /// Passes the arcs in one line, or in one piece of a long line, to `feed`.
    fn parse_line(&mut self, line: Line, feed: &mut Feed) -> Parsed {
        let mut targets = names(line.text, self.separator);
        if line.starts {
            self.start_line(line.text, targets.next());
        }
        let Some(source) = &self.source else { return Ok(()) };
        let source = check_name(source)?;
        self.has_rows = true;

        if line.text.trim_ascii_end().ends_with(b"}") {
            let cause =
                format!("{} has attributes, as in a multiline adjacency list", excerpt(line.text));
            return Err(LineError::new(cause, "write it as an edge list").into());
        }

        // All names are checked first, so that a line with a bad one leaves no arcs behind.
        let mut has_targets = false;
        for target in targets.clone() {
            check_name(target)?;
            has_targets = true;
        }
        if !has_targets {
            return feed.node(source);
        }
        for target in targets {
            feed.arc(source, Name::of(target))?;
        }
        Ok(())
    }

    /// Makes the first name of a new line the source, unless the line is a comment.
    fn start_line(&mut self, text: &[u8], first_name: Option<&[u8]>) {
        let kind = kind_of(text, self.comments);
        // Above the first row such a line is a comment, since networkx writes `#./tool.py` there.
        if kind == LineKind::Ambiguous && self.has_rows {
            self.ambiguous_lines += 1;
        }
        self.source = match first_name {
            Some(name) if kind == LineKind::Data => Some(without_colon(name).to_vec()),
            _ => None,
        };
    }
}

/// Drops the colon from `12:`. After anything but a number, a colon is part of the name.
fn without_colon(name: &[u8]) -> &[u8] {
    match name.strip_suffix(b":") {
        Some(number) if is_number(number) => number,
        _ => name,
    }
}

/// Returns the separator that the head of the file uses.
fn detect_separator(blocks: &Blocks) -> Separator {
    let rows: Vec<_> = blocks
        .head_lines()
        .map(|line| line.text.trim_ascii())
        .filter(|line| kind_of(line, Comments::Allowed) == LineKind::Data)
        .take(SAMPLE_ROWS)
        .collect();
    match Separator::detect(&rows) {
        // In `1<TAB>2 3 4`, the spaces separate too.
        Separator::Tab if rows.iter().all(|row| has_only_numbered_targets(row)) => {
            Separator::Blanks
        }
        separator => separator,
    }
}

/// Returns whether `row` has no comma, and only numbers after its first word.
fn has_only_numbered_targets(row: &[u8]) -> bool {
    names(row, Separator::Blanks).skip(1).all(is_number) && !row.contains(&b',')
}

/// Returns whether `name` is the usual spelling of a number.
fn is_number(name: &[u8]) -> bool {
    matches!(Name::of(name), Name::Number(_))
}
