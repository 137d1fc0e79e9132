//! Reads Graphviz's DOT. Nodes are named by their ids, and attributes and ports are not used.
//!
//! ```text
//! digraph { a -> b -> c; a -> { d e } }
//! ```
//!
//! The [`scanner`] gives the tokens. An end of an edge may be a subgraph, which stands for all its nodes. So the
//! nodes of a subgraph are kept until the statement that has it ends.

mod scanner;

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
        while !self.scanner.skip(Token::Mark(b'}'))? {
            if depth == 0 {
                self.nodes.clear();
                self.node_bytes = 0;
            }
            if ["graph", "node", "edge"].iter().any(|keyword| self.scanner.is_keyword(keyword)) {
                self.scanner.advance()?;
            } else if self.scanner.token != Token::Mark(b';') {
                self.read_nodes_and_edges(depth)?;
            }
            self.skip_attributes()?;
            self.scanner.skip(Token::Mark(b';'))?;
        }
        Ok(())
    }

    /// Reads a statement such as `a`, `a -> b -> c` or `rankdir = LR`, up to its attributes.
    fn read_nodes_and_edges(&mut self, depth: usize) -> Result<()> {
        let mut sources = self.read_end(depth)?;
        while self.scanner.skip(Token::Edge)? {
            let targets = self.read_end(depth)?;
            for source in &self.nodes[sources] {
                for target in &self.nodes[targets.clone()] {
                    let mut link =
                        || self.feed.link(check_name(source)?, check_name(target)?, self.kind);
                    self.skipped.skip_if_bad(link(), self.scanner.bytes.line)?;
                }
            }
            sources = targets;
        }
        Ok(())
    }

    /// Reads a subgraph, or some nodes with commas between. Returns where its nodes are in `nodes`.
    fn read_end(&mut self, depth: usize) -> Result<std::ops::Range<usize>> {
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

    /// Passes over any lists of attributes.
    fn skip_attributes(&mut self) -> Result<()> {
        while self.scanner.skip(Token::Mark(b'['))? {
            while !self.scanner.skip(Token::Mark(b']'))? {
                if self.scanner.token == Token::EndOfFile {
                    return Err(self.scanner.syntax_error("a list of attributes is not closed"));
                }
                self.has_labels |= self.scanner.is_keyword("label");
                self.scanner.advance()?;
            }
        }
        Ok(())
    }
}
