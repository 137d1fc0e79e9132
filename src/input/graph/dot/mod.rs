//! Reads Graphviz's DOT. Nodes are named by their ids, and of the attributes only the weights are used.
//!
//! ```text
//! digraph { a -> b -> c; a -> { d e } }
//! ```
//!
//! The [`scanner`] gives the tokens. An end of an edge may be a subgraph, which stands for all its nodes. So the
//! nodes of a subgraph are kept until the statement that has it ends.

mod scanner;

use std::ops::Range;

use scanner::{Scanner, Token};

use super::feed::{Feed, LinkKind};
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::skipped::Skipped;
use crate::input::{MAX_NESTING, check_name};

/// Passes the nodes and arcs of a file to `feed`. The nodes of its subgraphs may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let source = blocks.source.clone();
    let progress = blocks.progress;
    let skipped = blocks.skipped.clone();
    let mut scanner = Scanner::new(blocks)?;
    if scanner.is_keyword("strict") {
        scanner.advance()?;
    }
    let kind = LinkKind::undirected_if(scanner.is_keyword("graph"));
    if kind == LinkKind::Directed && !scanner.is_keyword("digraph") {
        return Err(scanner.syntax_error("it starts with neither `graph` nor `digraph`"));
    }
    scanner.advance()?;

    let mut parser = Parser {
        scanner,
        feed,
        skipped: &skipped,
        kind,
        nodes: Vec::new(),
        node_bytes: 0,
        memory,
        has_labels: false,
        default_weight: None,
    };
    parser.read_body(0)?;
    parser.scanner.skip(Token::Mark(b';'))?;
    if parser.scanner.token != Token::EndOfFile {
        return Err(parser.scanner.syntax_error("more follows the end of its graph"));
    }

    skipped.report(progress);
    if kind == LinkKind::Undirected {
        progress.note(&format!("{source}: it is undirected, so edges count both ways"));
    }
    if parser.has_labels {
        progress.note(&format!("{source}: nodes are named by their ids, and labels are not used"));
    }
    Ok(())
}

/// The state of reading a graph.
struct Parser<'a, 'b, 'c> {
    scanner: Scanner<'a>,
    feed: &'b mut Feed<'c>,
    skipped: &'b Skipped,
    kind: LinkKind,
    /// The nodes that the current statement of the graph itself has named so far, and their size.
    nodes: Vec<Vec<u8>>,
    node_bytes: usize,
    memory: usize,
    has_labels: bool,
    /// The weight that a statement such as `edge [weight=2]` has set for the rest of its subgraph.
    default_weight: Option<Vec<u8>>,
}

impl Parser<'_, '_, '_> {
    /// Reads the name, if any, and the statements of a graph that lies within so many others.
    fn read_body(&mut self, depth: usize) -> Result<()> {
        if self.scanner.token != Token::Mark(b'{') {
            self.scanner.take_name()?;
        }
        if !self.scanner.skip(Token::Mark(b'{'))? || depth == MAX_NESTING {
            let cause =
                format!("a brace is missing, or subgraphs are nested over {MAX_NESTING} deep");
            return Err(self.scanner.syntax_error(cause));
        }
        let outer_weight = self.default_weight.clone();
        while !self.scanner.skip(Token::Mark(b'}'))? {
            if depth == 0 {
                self.nodes.clear();
                self.node_bytes = 0;
            }
            let is_for_edges = self.scanner.is_keyword("edge");
            let mut ends = Vec::new();
            if is_for_edges || self.scanner.is_keyword("graph") || self.scanner.is_keyword("node") {
                self.scanner.advance()?;
            } else if self.scanner.token != Token::Mark(b';') {
                ends.push(self.read_end(depth)?);
                while self.scanner.skip(Token::Edge)? {
                    ends.push(self.read_end(depth)?);
                }
            }

            let line = self.scanner.bytes.line;
            let weight = self.read_attributes()?;
            if is_for_edges && weight.is_some() {
                self.default_weight = weight;
            } else {
                self.pass_edges(&ends, weight.as_deref(), line)?;
            }
            self.scanner.skip(Token::Mark(b';'))?;
        }
        self.default_weight = outer_weight;
        Ok(())
    }

    /// Passes on the edges of a statement such as `a -> b -> c`, given where each of its `ends` is in `nodes`.
    fn pass_edges(
        &mut self,
        ends: &[Range<usize>],
        weight: Option<&[u8]>,
        line: u64,
    ) -> Result<()> {
        for pair in ends.windows(2) {
            for source in &self.nodes[pair[0].clone()] {
                for target in &self.nodes[pair[1].clone()] {
                    let mut link = || {
                        let weight =
                            self.feed.weights.read(weight.or(self.default_weight.as_deref()))?;
                        self.feed.link(check_name(source)?, check_name(target)?, self.kind, weight)
                    };
                    self.skipped.skip_if_bad(link(), line)?;
                }
            }
        }
        Ok(())
    }

    /// Reads a subgraph, or some nodes with commas between. Returns where its nodes are in `nodes`.
    fn read_end(&mut self, depth: usize) -> Result<Range<usize>> {
        let first = self.nodes.len();
        let has_keyword = self.scanner.is_keyword("subgraph");
        if has_keyword || self.scanner.token == Token::Mark(b'{') {
            if has_keyword {
                self.scanner.advance()?;
            }
            self.read_body(depth + 1)?;
            return Ok(first..self.nodes.len());
        }
        loop {
            let name = self.scanner.take_name()?;
            if self.scanner.skip(Token::Mark(b'='))? {
                return self.scanner.take_name().map(|_| first..first);
            }
            while self.scanner.skip(Token::Mark(b':'))? {
                self.scanner.take_name()?;
            }
            self.add_node(name)?;
            if !self.scanner.skip(Token::Mark(b','))? {
                return Ok(first..self.nodes.len());
            }
        }
    }

    /// Passes a node on, and keeps it for the edges of its statement.
    fn add_node(&mut self, name: Vec<u8>) -> Result<()> {
        let mut declare = || self.feed.node(check_name(&name)?);
        if self.skipped.skip_if_bad(declare(), self.scanner.bytes.line)?.is_some() {
            self.node_bytes += name.capacity() + 3 * size_of_val(&name);
            self.nodes.push(name);
        }
        if self.node_bytes > self.memory {
            let source = &self.scanner.bytes.source;
            return Err(
                source.refuse("the nodes of a subgraph do not fit in memory", "raise --memory")
            );
        }
        Ok(())
    }

    /// Passes over any lists of attributes, and returns the weight if they have one.
    fn read_attributes(&mut self) -> Result<Option<Vec<u8>>> {
        let mut weight = None;
        while self.scanner.skip(Token::Mark(b'['))? {
            while !self.scanner.skip(Token::Mark(b']'))? {
                if self.scanner.token == Token::EndOfFile {
                    return Err(self.scanner.syntax_error("a list of attributes is not closed"));
                }
                self.has_labels |= self.scanner.is_keyword("label");
                let is_weight = self.feed.weights.is_attribute(&self.scanner.text);
                self.scanner.advance()?;
                if is_weight && self.scanner.skip(Token::Mark(b'='))? {
                    weight = Some(self.scanner.take_name()?);
                }
            }
        }
        Ok(weight)
    }
}
