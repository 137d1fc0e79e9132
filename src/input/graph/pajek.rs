//! Reads Pajek networks, which declare their nodes and then have sections of links.
//!
//! ```text
//! *Vertices 3
//! 1 "first label"
//! *Arcs
//! 1 2
//! *Edgeslist
//! 3 1 2
//! ```
//!
//! Nodes count from 1, and their lines are optional. `*Vertices 5 2` declares a *two-mode* network,
//! whose first 2 nodes are of one kind and whose other 3 are of another.

use super::feed::{Feed, LinkKind, parse_node_number};
use super::labels::Labels;
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::{Line, Lines};
use crate::input::dialect::words;
use crate::input::{LineError, ParseError, Parsed, Source, declared_count, excerpt, whole_number};

/// What the `*Vertices` line declares.
#[derive(Clone, Copy)]
struct Size {
    nodes: u32,
    /// The nodes of the first kind in a two-mode network, and 0 in any other.
    first_mode: u32,
}

impl Size {
    /// Parses the `*Vertices` line. It returns `None` for a line that may come before that.
    fn parse(line: &[u8]) -> std::result::Result<Option<Self>, LineError> {
        let lower = line.to_ascii_lowercase();
        let mut fields = words(&lower);
        match fields.next() {
            None | Some([b'%', ..] | b"*network") => return Ok(None),
            Some(b"*vertices") => {}
            Some(_) => {
                let cause = format!("{} comes before *Vertices", excerpt(line));
                return Err(LineError::new(cause, "start it with %"));
            }
        }

        let nodes = declared_count(fields.next())?;
        let first_mode = match fields.next().and_then(whole_number) {
            Some(count) if count < nodes.into() => count as u32,
            _ => 0,
        };
        Ok(Some(Self { nodes, first_mode }))
    }

    /// Returns whether there are two kinds of node.
    fn is_two_mode(self) -> bool {
        self.first_mode > 0
    }

    /// Returns the rows of a matrix, which with two modes are the nodes of the first kind.
    fn matrix_rows(self) -> u64 {
        if self.is_two_mode() { self.first_mode.into() } else { self.nodes.into() }
    }

    /// Returns the columns of a matrix, which with two modes are the nodes of the second kind.
    fn matrix_columns(self) -> u64 {
        (self.nodes - self.first_mode).into()
    }
}

/// What the lines under a title hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    /// Each line has a node and perhaps its label.
    Vertices,
    /// Each line has a source, a target and perhaps a weight.
    Pairs { kind: LinkKind },
    /// Each line has a source and all its targets.
    Lists { kind: LinkKind },
    /// The lines have a number for each pair of nodes, row by row.
    Matrix,
    /// This is a partition, a vector or the like in a project file. Each has its own `*Vertices`.
    Unused,
}

impl Section {
    /// Returns the section that the title in `line` begins after this one, if it may come here.
    fn next(self, line: &[u8]) -> Option<Self> {
        // A title may go on with the number of a relation, as in `*Arcs:2`.
        let title = words(line).next()?.split(|&byte| byte == b':').next()?;
        match &title.to_ascii_lowercase()[..] {
            b"*arcs" => Some(Self::Pairs { kind: LinkKind::Directed }),
            b"*edges" => Some(Self::Pairs { kind: LinkKind::Undirected }),
            b"*arcslist" => Some(Self::Lists { kind: LinkKind::Directed }),
            b"*edgeslist" => Some(Self::Lists { kind: LinkKind::Undirected }),
            b"*matrix" => Some(Self::Matrix),
            b"*partition" | b"*vector" | b"*permutation" | b"*cluster" | b"*hierarchy" => {
                Some(Self::Unused)
            }
            b"*vertices" if self == Self::Unused => Some(Self::Unused),
            _ => None,
        }
    }
}

/// Passes the nodes and arcs of a file to `feed`. Its labels may take `memory` bytes.
pub fn read(mut blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    blocks.cut = Cut::Words;
    let source = blocks.source.clone();
    let mut lines = Lines::new(blocks);
    let size = lines.require("*Vertices line", Size::parse)?;

    let mut parser = NetworkParser {
        labels: Labels::new(feed, &source, memory),
        source,
        size,
        section: Section::Vertices,
        skips_line: false,
        list_source: 0,
        cells_expected: 0,
        cells_read: 0,
        has_unused_sections: false,
    };
    lines.each(|line| parser.parse_line(line))?;

    if parser.cells_read < parser.cells_expected {
        lines.blocks.wrong_count(parser.cells_expected, parser.cells_read, "cells")?;
    }
    if parser.has_unused_sections {
        lines.blocks.note("its partitions, vectors and the like are not used");
    }

    let is_named_by_labels = parser.labels.labelled_count().is_some();
    parser.labels.finish(lines.blocks.progress)?;
    if is_named_by_labels { Ok(()) } else { feed.nodes(1, size.nodes) }
}

/// The state of reading the lines after `*Vertices`.
struct NetworkParser<'a, 'b> {
    labels: Labels<'a, 'b>,
    source: Source,
    size: Size,
    section: Section,
    /// Whether the remaining pieces of the current line are ignored, as those of a comment are.
    skips_line: bool,
    /// The node whose list is being read.
    list_source: u32,
    /// The cells that the last matrix must have, and those that it has had.
    cells_expected: u64,
    cells_read: u64,
    has_unused_sections: bool,
}

impl NetworkParser<'_, '_> {
    /// Handles one line, or one piece of a long line.
    fn parse_line(&mut self, line: Line) -> Parsed {
        let text = line.text.trim_ascii();
        if line.starts {
            self.skips_line = text.starts_with(b"%");
        }
        if self.skips_line || text.is_empty() {
            return Ok(());
        }
        if line.starts && text.starts_with(b"*") {
            return self.begin_section(text);
        }

        match self.section {
            Section::Vertices if line.starts => self.parse_vertex(text),
            Section::Pairs { kind } if line.starts => self.parse_pair(text, kind),
            Section::Lists { kind } => self.parse_list(Line { text, ..line }, kind),
            Section::Matrix => words(text).try_for_each(|word| self.parse_cell(word)),
            Section::Vertices | Section::Pairs { .. } | Section::Unused => Ok(()),
        }
    }

    /// Ends the current section, and begins the one whose title is in `line`.
    fn begin_section(&mut self, line: &[u8]) -> Parsed {
        if self.cells_read < self.cells_expected {
            return Err(self.structure_error("a matrix has too few cells"));
        }
        let Some(section) = self.section.next(line) else {
            let cause = format!("{} starts a second network or an unknown section", excerpt(line));
            return Err(self.structure_error(&cause));
        };

        self.section = section;
        self.has_unused_sections |= section == Section::Unused;
        if section == Section::Matrix {
            self.cells_expected = self.size.matrix_rows() * self.size.matrix_columns();
            self.cells_read = 0;
        }

        // No more labels can come.
        if self.labels.labelled_count().is_some_and(|count| count < self.size.nodes as usize) {
            self.labels.use_ids("not all have a label".into())?;
        }
        Ok(())
    }

    /// Makes the error for sections that do not add up to one network.
    fn structure_error(&self, cause: &str) -> ParseError {
        self.source.refuse(cause, "keep one whole network in the file").into()
    }

    /// Handles a node's number and its label, which is one word or is quoted.
    fn parse_vertex(&mut self, text: &[u8]) -> Parsed {
        let mut fields = words(text);
        let number = fields.next();
        let id = parse_node_number(number, self.size.nodes)?.to_string();

        let rest = text[number.unwrap_or_default().len()..].trim_ascii_start();
        let label = match rest.strip_prefix(b"\"") {
            Some(quoted) => Some(unquoted(quoted)),
            None => fields.next().map(Vec::from),
        };
        self.labels.node(id.as_bytes(), label.as_deref())
    }

    /// Handles a line of `*Arcs` or `*Edges`.
    fn parse_pair(&mut self, text: &[u8], kind: LinkKind) -> Parsed {
        let mut fields = words(text);
        let source = parse_node_number(fields.next(), self.size.nodes)?;
        let target = parse_node_number(fields.next(), self.size.nodes)?;
        // The words of a drawing, such as `c Blue`, may follow a weight or stand in its place.
        let is_drawing = |word: &&[u8]| word.len() <= 2 && word.iter().all(u8::is_ascii_alphabetic);
        let weight = self.labels.weights().read(fields.next().filter(|word| !is_drawing(word)))?;
        self.link(source, target, kind, weight)
    }

    /// Handles a line of `*Arcslist` or `*Edgeslist`, or one piece of it.
    fn parse_list(&mut self, line: Line, kind: LinkKind) -> Parsed {
        let mut fields = words(line.text);
        if line.starts {
            let source = parse_node_number(fields.next(), self.size.nodes);
            // Without a source, later pieces of the line would be added to the previous list.
            self.skips_line = source.is_err();
            self.list_source = source?;
        }

        // All targets are checked first, so that a bad line leaves no arcs behind.
        let mut targets = Vec::new();
        for word in fields {
            targets.push(parse_node_number(Some(word), self.size.nodes)?);
        }
        for target in targets {
            self.link(self.list_source, target, kind, 1.0)?;
        }
        Ok(())
    }

    /// Handles the next cell of a matrix. A bad one cannot be skipped, since all after it would
    /// move.
    fn parse_cell(&mut self, word: &[u8]) -> Parsed {
        let value = match str::from_utf8(word).map(str::parse::<f64>) {
            Ok(Ok(value)) if self.cells_read < self.cells_expected => value,
            _ => {
                let cause =
                    format!("{} in its matrix is no number, or one too many", excerpt(word));
                let remedy = "give a number for each pair of nodes";
                return Err(self.source.refuse(cause, remedy).into());
            }
        };
        let index = self.cells_read;
        self.cells_read += 1;
        if value == 0.0 {
            return Ok(());
        }

        let weight = self.labels.weights().of_entry(value)?;
        let columns = self.size.matrix_columns();
        // Nodes count from 1, and with two modes the columns are the nodes after the first mode.
        let source = (index / columns) as u32 + 1;
        let target = (index % columns) as u32 + 1 + self.size.first_mode;
        self.link(source, target, LinkKind::undirected_if(self.size.is_two_mode()), weight)
    }

    /// Adds a link between two numbered nodes, whose ids are those numbers in decimal.
    fn link(&mut self, source: u32, target: u32, kind: LinkKind, weight: f64) -> Parsed {
        let mut source_digits = itoa::Buffer::new();
        let mut target_digits = itoa::Buffer::new();
        let source_id = source_digits.format(source).as_bytes();
        let target_id = target_digits.format(target).as_bytes();
        self.labels.link(source_id, target_id, kind, weight)
    }
}

/// Returns the label that `text` has up to its closing quote. A backslash escapes a quote or a backslash, as in a
/// shell. Before the last quote of a line it does not, since Pajek itself knows no escapes.
fn unquoted(mut text: &[u8]) -> Vec<u8> {
    let mut label = Vec::new();
    loop {
        text = match text {
            [] | [b'"', ..] => return label,
            [b'\\', escaped @ (b'"' | b'\\'), rest @ ..] if rest.contains(&b'"') => {
                label.push(*escaped);
                rest
            }
            [byte, rest @ ..] => {
                label.push(*byte);
                rest
            }
        };
    }
}
