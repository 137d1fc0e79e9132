//! This module holds what the tests share: small graphs, scratch folders and running the command.

mod command;
mod files;
mod graphs;
mod scratch;

use std::sync::{Arc, Mutex};

use proptest::test_runner::{Config, RngSeed};
use simforest::{GraphInfo, Hits, Index, Measure, Progress, Query};
use xxhash_rust::xxh3::xxh3_64;

pub use command::*;
pub use files::*;
pub use graphs::*;
pub use scratch::*;

/// These are the measures that are estimated from random walks.
pub const WALKED: [Measure; 2] = [Measure::SimRank, Measure::PSimRank];

/// These are all the measures of a graph.
pub const ALL: [Measure; 3] = [Measure::SimRank, Measure::PSimRank, Measure::XJaccard];

/// Returns the settings of a property test that runs the same `cases` cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Returns a query that is answered from the fingerprints alone, without refining.
pub fn plain() -> Query {
    Query::new().refine(false)
}

/// Fails unless `text` contains every one of `parts`.
#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

/// Returns the names of the hits, best first.
pub fn hit_names(hits: &Hits) -> Vec<&str> {
    hits.iter().map(|hit| hit.item.as_str()).collect()
}

/// A hit in a graph whose nodes are named by numbers.
#[derive(Debug, PartialEq)]
pub struct ScoredNode {
    pub node: u32,
    pub score: f64,
}

/// Reads the name of each hit as a number, and keeps their order.
pub fn scored_nodes(hits: &Hits) -> Vec<ScoredNode> {
    hits.iter()
        .map(|hit| ScoredNode { node: hit.item.parse().unwrap(), score: hit.score })
        .collect()
}

/// Ranks nodes as `related` does: it drops scores of zero and puts the best first. Ties keep their
/// order.
pub fn ranked(mut nodes: Vec<ScoredNode>) -> Vec<ScoredNode> {
    nodes.retain(|scored| scored.score > 0.0);
    nodes.sort_by(|left, right| right.score.total_cmp(&left.score));
    nodes
}

/// A progress listener that keeps a job's notes.
#[derive(Default)]
pub struct Notes(Mutex<String>);

impl Notes {
    /// Returns an empty listener that a test and a builder can share.
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    /// Returns the notes so far, one to a line.
    pub fn text(&self) -> String {
        self.0.lock().unwrap().clone()
    }
}

impl Progress for Notes {
    fn note(&self, text: &str) {
        *self.0.lock().unwrap() += &format!("{text}\n");
    }
}

/// A shortcut for tests that know that their index is of a graph.
pub trait GraphFacts {
    /// Returns the description of the graph, and panics on any other kind of index.
    fn graph_info(&self) -> &GraphInfo;
}

impl GraphFacts for Index {
    fn graph_info(&self) -> &GraphInfo {
        self.info().graph.as_ref().unwrap()
    }
}

/// A repeatable generator of random numbers, which hashes a counter.
pub struct TestRng {
    counter: u64,
}

impl TestRng {
    /// Starts the counter at `seed`, so seeds that lie close together give overlapping streams.
    pub fn new(seed: u64) -> Self {
        Self { counter: seed }
    }

    /// Returns the stream that the members of a group share. Streams start 2^20 draws apart, and
    /// that far from the stream of seed 0.
    pub fn of_group(group: usize) -> Self {
        Self::new((group as u64 + 1) << 20)
    }

    /// Draws a number from 0 to below 1.
    pub fn fraction(&mut self) -> f64 {
        self.counter += 1;
        // An `f64` holds the top 53 bits of the hash exactly.
        let top_bits = xxh3_64(&self.counter.to_le_bytes()) >> 11;
        top_bits as f64 / (1u64 << 53) as f64
    }

    /// Draws a whole number from 0 to below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        (self.fraction() * count as f64) as usize
    }
}
