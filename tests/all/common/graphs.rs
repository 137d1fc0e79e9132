//! This module makes graphs for the tests, as lists of `(source, target)` arcs and as edge lists.

use std::ops::Range;

use proptest::prelude::*;
use simforest::Crawl;

/// Many tests use this graph, in the notation of [`arrows`]. The nodes a, b and c share the
/// in-neighbour p, and c has q as well.
pub const G: &str = "p>a p>b p>c q>c";

/// Generates random graphs whose number of nodes is drawn from `nodes`. They have loops, repeated
/// arcs and dead ends, and some numbers may be left unused.
pub fn graphs(nodes: Range<u32>) -> impl Strategy<Value = Vec<(u32, u32)>> {
    nodes.prop_flat_map(|nodes| prop::collection::vec((0..nodes, 0..nodes), 1..4 * nodes as usize))
}

/// Returns the nodes that the arcs mention, in rising order.
pub fn nodes_of(arcs: &[(u32, u32)]) -> Vec<u32> {
    let mut nodes: Vec<u32> = arcs.iter().flat_map(|&(source, target)| [source, target]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// Renumbers the nodes from 0 without gaps, and keeps their order.
pub fn compacted(arcs: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let nodes = nodes_of(arcs);
    let rank = |node| nodes.binary_search(&node).unwrap() as u32;
    arcs.iter().map(|&(source, target)| (rank(source), rank(target))).collect()
}

/// Generates a synthetic web crawl, which is the same on every call.
pub fn crawl(nodes: u32) -> Vec<(u32, u32)> {
    const MEAN_DEGREE: f64 = 6.0;
    const SEED: u64 = 1;

    let mut arcs = Vec::new();
    let add = |source, targets: &[u32]| {
        arcs.extend(targets.iter().map(|&target| (source, target)));
        Ok::<(), ()>(())
    };
    Crawl::new(nodes, MEAN_DEGREE, SEED).unwrap().arcs(add).unwrap();
    arcs
}

/// Writes [`crawl`] as an edge list whose nodes have the names n0, n1 and so on.
pub fn named_crawl(nodes: u32) -> String {
    crawl(nodes).iter().map(|(source, target)| format!("n{source} n{target}\n")).collect()
}

/// Writes arcs as an edge list with tabs.
pub fn lines(arcs: &[(u32, u32)]) -> String {
    arcs.iter().map(|(source, target)| format!("{source}\t{target}\n")).collect()
}

/// Turns arcs that are written as `p>a p>b` into an edge list with tabs.
pub fn arrows(text: &str) -> String {
    text.split(' ').map(|arc| arc.replace('>', "\t") + "\n").collect()
}
