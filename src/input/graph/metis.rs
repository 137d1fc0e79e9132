//! Reads METIS graphs.
//!
//! The header is `nodes edges [fmt [ncon]]`, and then line i lists the neighbours of node i,
//! counted from 1. An empty line is a node without any. Each edge is listed at both its nodes.
//!
//! The three digits of `fmt` say whether a line starts with the node's size, whether `ncon` weights
//! of the node come next, and whether each neighbour is followed by the edge's weight.

use super::feed::{Feed, LinkKind, name_of, parse_node_number};
use crate::base::error::Result;
use crate::input::container::blocks::{Blocks, Cut};
use crate::input::container::lines::{Line, Lines};
use crate::input::dialect::words;
use crate::input::{LineError, Parsed, declared_count, excerpt, whole_number};

/// The values of `fmt`, each of whose digits is 0 or 1.
const FORMAT_CODES: [u64; 8] = [0, 1, 10, 11, 100, 101, 110, 111];

/// As a rule of thumb, a line with an `ncon` of this size is not a header.
const NODE_WEIGHTS_LIMIT: u64 = 1000;

/// What the first line says.
#[derive(Clone, Copy)]
struct Header {
    nodes: u32,
    edges: u64,
    /// The words at the start of a line that describe the node itself.
    node_words: u64,
    /// The words for each neighbour: its number, and perhaps a weight.
    words_per_neighbour: u64,
}

impl Header {
    /// Parses the header. It returns `None` for a comment or an empty line.
    fn parse(line: &[u8]) -> std::result::Result<Option<Self>, LineError> {
        if is_comment(line) || words(line).next().is_none() {
            return Ok(None);
        }

        // A fifth word is enough to show that there are too many.
        let numbers: Option<Vec<u64>> = words(line).take(5).map(whole_number).collect();
        let Some([_nodes, edges, options @ ..]) = numbers.as_deref() else {
            return Err(not_a_header_error(line));
        };
        let code = options.first().copied().unwrap_or(0);
        let node_weights = options.get(1).copied().unwrap_or(1).max(1);
        if options.len() > 2 || !FORMAT_CODES.contains(&code) || node_weights >= NODE_WEIGHTS_LIMIT
        {
            return Err(not_a_header_error(line));
        }

        let size_digit = code / 100;
        let node_weights_digit = code / 10 % 10;
        let edge_weight_digit = code % 10;
        Ok(Some(Self {
            nodes: declared_count(words(line).next())?,
            edges: *edges,
            node_words: size_digit + node_weights_digit * node_weights,
            words_per_neighbour: 1 + edge_weight_digit,
        }))
    }

    /// Returns whether a neighbour's number comes after this many words of a line.
    /// Those are also the points at which a line may end.
    fn expects_neighbour_after(self, word_count: u64) -> bool {
        word_count >= self.node_words
            && (word_count - self.node_words).is_multiple_of(self.words_per_neighbour)
    }

    /// Returns the words of a line that are neighbours.
    fn neighbours(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        (0..)
            .zip(words(line))
            .filter(move |&(position, _)| self.expects_neighbour_after(position))
            .map(|(_, word)| word)
    }

    /// Returns whether `counts` agree with the declared edges. A loop may be listed once or twice,
    /// and some tools declare the number of arcs instead.
    fn agrees_with(self, counts: ArcCounts) -> bool {
        let both_ways = self.edges.saturating_mul(2);
        counts.arcs == both_ways
            || counts.arcs + counts.loops == both_ways
            || counts.arcs == self.edges
    }
}

/// The neighbours that the lists have held.
#[derive(Clone, Copy, Default)]
struct ArcCounts {
    arcs: u64,
    /// Those of `arcs` that lead from a node to itself.
    loops: u64,
}

impl ArcCounts {
    /// Counts one arc.
    fn add(&mut self, source: u32, target: u32) {
        self.arcs += 1;
        self.loops += u64::from(source == target);
    }
}

/// Makes the error for a first line that is no header.
fn not_a_header_error(line: &[u8]) -> LineError {
    let cause = format!("{} is not a METIS header", excerpt(line));
    LineError::new(cause, "it needs `nodes edges [fmt [ncon]]`")
}

/// Returns whether `line` is a comment.
fn is_comment(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"%")
}

/// How well the head of a file reads as METIS.
pub enum Fit {
    /// It contradicts the format, or its own header.
    No,
    /// It could be the start of a METIS file.
    SoFar,
    /// It is the whole file, and has the declared size.
    Whole,
}

/// Tries the head of a file as METIS. The format has no mark of its own to be told by.
pub fn fit(blocks: &Blocks) -> Fit {
    let mut lines = blocks.head_lines().map(|line| line.text).filter(|line| !is_comment(line));
    let Some(Ok(header)) = lines.find_map(|line| Header::parse(line).transpose()) else {
        return Fit::No;
    };

    let mut counts = ArcCounts::default();
    for (node, line) in (1u32..).zip(lines) {
        for word in header.neighbours(line) {
            match parse_node_number(Some(word), header.nodes) {
                Ok(target) if node <= header.nodes => counts.add(node, target),
                _ => return Fit::No,
            }
        }
    }

    // Each edge is listed at both its nodes, so half of the arcs is the number of edges seen.
    let has_all_edges_twice = counts.arcs + counts.loops >= header.edges.saturating_mul(2);
    if blocks.head_is_all() && has_all_edges_twice && header.agrees_with(counts) {
        Fit::Whole
    } else if counts.arcs / 2 <= header.edges {
        Fit::SoFar
    } else {
        Fit::No
    }
}

/// Passes the nodes and arcs of a file to `feed`.
pub fn read(mut blocks: Blocks, feed: &mut Feed) -> Result<()> {
    blocks.cut = Cut::Words;
    let mut lines = Lines::new(blocks);
    let header = lines.require("METIS header", Header::parse)?;

    let mut parser = ListParser {
        header,
        node: 0,
        line_words: 0,
        in_comment: false,
        counts: ArcCounts::default(),
        targets: Vec::new(),
        unweighed: None,
    };
    lines.each(|line| parser.parse_line(line, feed))?;

    // A file that is cut off halfway must not pass for one whose header counts arcs.
    let is_cut_in_half = parser.counts.arcs == header.edges && parser.node < header.nodes.into();
    if is_cut_in_half || !header.agrees_with(parser.counts) {
        lines.blocks.wrong_count(header.edges, parser.counts.arcs / 2, "edges")?;
    }
    if header.node_words > 0 {
        lines.blocks.note("the sizes and weights of its nodes are not used");
    }
    feed.nodes(1, header.nodes)
}

/// The state of reading the lists after the header.
struct ListParser {
    header: Header,
    /// The node whose line is being read. Empty lines at the end may take it beyond the last node.
    node: u64,
    /// The words that the current line has had so far, in all its pieces.
    line_words: u64,
    in_comment: bool,
    counts: ArcCounts,
    /// The neighbours in one piece, with their weights. They are passed on only if all are valid.
    targets: Vec<(u32, f64)>,
    /// The neighbour whose weight is the next word, which may be in the next piece.
    unweighed: Option<u32>,
}

impl ListParser {
    /// Passes the arcs in one line, or in one piece of a long line, to `feed`.
    fn parse_line(&mut self, line: Line, feed: &mut Feed) -> Parsed {
        if line.starts {
            self.in_comment = is_comment(line.text);
            self.node += u64::from(!self.in_comment);
            self.line_words = 0;
            self.unweighed = None;
        }
        if self.in_comment {
            return Ok(());
        }

        let earlier_words = self.line_words;
        self.line_words += words(line.text).count() as u64;
        if self.line_words == earlier_words {
            return Ok(());
        }
        self.check_against_header(line)?;

        self.targets.clear();
        for (position, word) in (earlier_words..).zip(words(line.text)) {
            if self.header.expects_neighbour_after(position) {
                let target = parse_node_number(Some(word), self.header.nodes)?;
                if self.header.words_per_neighbour == 1 {
                    self.targets.push((target, 1.0));
                } else {
                    self.unweighed = Some(target);
                }
            } else if let Some(target) = self.unweighed.take() {
                self.targets.push((target, feed.weights.read(Some(word))?));
            }
        }
        let source = self.node as u32;
        for &(target, weight) in &self.targets {
            self.counts.add(source, target);
            feed.link(name_of(source), name_of(target), LinkKind::Directed, weight)?;
        }
        Ok(())
    }

    /// Checks that a line with words belongs to a declared node, and does not end too early.
    fn check_against_header(&self, line: Line) -> std::result::Result<(), LineError> {
        if self.node > self.header.nodes.into() {
            let cause = format!("there are more lists than the {} declared", self.header.nodes);
            return Err(LineError::new(cause, "correct the header, or delete stray empty lines"));
        }
        if line.ends && !self.header.expects_neighbour_after(self.line_words) {
            let remedy = "correct the line, or the header's fmt";
            return Err(LineError::new("a weight is missing", remedy));
        }
        Ok(())
    }
}
