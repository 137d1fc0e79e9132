//! Reads GML, which is made of keys with values. A value is a word, a string, or a list in
//! brackets.
//!
//! ```text
//! graph [
//!   directed 1
//!   node [ id 1 label "a" ]
//!   node [ id 2 label "b" ]
//!   edge [ source 1 target 2 ]
//! ]
//! ```
//!
//! The [`scanner`] knows the syntax, and this module knows what the keys mean.

mod entities;
mod scanner;

use scanner::{Scanner, Value};

use super::feed::{Feed, LinkKind};
use super::labels::Labels;
use crate::base::error::Result;
use crate::input::container::blocks::Blocks;
use crate::input::container::skipped::Skipped;
use crate::input::{LineError, Parsed};

/// Passes the nodes and arcs of a file to `feed`. Its labels may take `memory` bytes.
pub fn read(blocks: Blocks, memory: usize, feed: &mut Feed) -> Result<()> {
    let progress = blocks.progress;
    let skipped = blocks.skipped.clone();
    let mut labels = Labels::new(feed, &blocks.source, memory);
    let mut scanner = Scanner::new(blocks);

    let mut has_graph = false;
    while let Some(value) = scanner.next_top_level_pair()? {
        if value == Value::Scalar {
            continue;
        }
        if scanner.key != b"graph" {
            scanner.skip_list()?;
            continue;
        }
        if has_graph {
            let error = LineError::new("a second graph begins", "keep one in the file");
            return Err(error.at(&scanner.source, scanner.line));
        }
        has_graph = true;

        let graph = read_graph(&mut scanner, &mut labels, &skipped)?;
        let file = &scanner.source;
        if !graph.is_directed {
            progress.note(&format!("{file}: it is undirected, so edges count both ways"));
        }
    }
    skipped.report(progress);
    labels.finish(progress)
}

/// What has been learnt about a graph so far.
#[derive(Default)]
struct GraphFacts {
    is_directed: bool,
    has_edges: bool,
    /// The key under which edges have their weights.
    weight_key: Vec<u8>,
}

/// Reads the list of a `graph`, and passes its nodes and edges to `labels`.
fn read_graph(scanner: &mut Scanner, labels: &mut Labels, skipped: &Skipped) -> Result<GraphFacts> {
    let mut graph =
        GraphFacts { weight_key: labels.weights().attribute().into(), ..GraphFacts::default() };
    while let Some(value) = scanner.next_pair()? {
        let line = scanner.line;
        match value {
            Value::List if scanner.key == b"node" => {
                skipped.skip_if_bad(read_node(scanner, labels), line)?;
            }
            Value::List if scanner.key == b"edge" => {
                skipped.skip_if_bad(read_edge(scanner, labels, &mut graph), line)?;
            }
            Value::List => scanner.skip_list()?,
            Value::Scalar if scanner.key == b"directed" => {
                let is_false =
                    scanner.value == b"0" || scanner.value.eq_ignore_ascii_case(b"false");
                graph.is_directed = !is_false;
                // Earlier edges have been passed on both ways already.
                if graph.is_directed && graph.has_edges {
                    let error =
                        LineError::new("`directed` comes after edges", "move it above them");
                    return Err(error.at(&scanner.source, line));
                }
            }
            Value::Scalar => {}
        }
    }
    Ok(graph)
}

/// Reads the list of a `node`. If it has no `label`, its `name` serves as one.
fn read_node(scanner: &mut Scanner, labels: &mut Labels) -> Parsed {
    let [id, label, name] = scanner.read_fields([b"id", b"label", b"name"])?;
    let id = id.ok_or_else(|| incomplete_error("a node has no id"))?;
    labels.node(&id, label.or(name).as_deref())
}

/// Reads the list of an `edge`.
fn read_edge(scanner: &mut Scanner, labels: &mut Labels, graph: &mut GraphFacts) -> Parsed {
    let [source, target, weight, value] =
        scanner.read_fields([b"source", b"target", &graph.weight_key, b"value"])?;
    graph.has_edges = true;
    let text = weight.or(value.filter(|_| labels.weights().is_fallback(b"value")));
    let weight = labels.weights().read(text.as_deref())?;

    let Some((source, target)) = source.zip(target) else {
        return Err(incomplete_error("an edge lacks its source or its target").into());
    };
    let both_ways = !graph.is_directed;
    labels.link(&source, &target, LinkKind::undirected_if(both_ways), weight)
}

/// Makes the error for a node or an edge that lacks a field.
fn incomplete_error(cause: &str) -> LineError {
    LineError::new(cause, "complete or delete it")
}
