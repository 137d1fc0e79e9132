//! These tests hold XJaccard against its definition, which they compute from explicit sets.

use std::collections::BTreeSet;

use proptest::prelude::*;
use simforest::{Basis, Index, Measure, Query};

use crate::common::*;
use crate::exact::{Matrix, similarity_matrix};
use crate::naive;

/// Returns a set for each level from 1 to `length`: the node, and all that reach it in so many
/// links.
fn neighbourhoods(graph: &naive::Graph, node: u32, length: u32) -> Vec<BTreeSet<u32>> {
    let mut levels = Vec::new();
    let mut set = BTreeSet::from([node]);
    for _ in 0..length {
        for member in set.clone() {
            set.extend(graph.sources(member));
        }
        levels.push(set.clone());
    }
    levels
}

/// Returns all XJaccard scores: the Jaccard coefficients of two nodes' neighbourhoods, each
/// weighted by `decay^level * (1 - decay)`. The nodes must be numbered from 0 without gaps.
pub fn scores(arcs: &[(u32, u32)], decay: f64, length: u32) -> Matrix {
    let graph = naive::Graph::new(arcs);
    let sets: Vec<_> =
        nodes_of(arcs).into_iter().map(|node| neighbourhoods(&graph, node, length)).collect();
    similarity_matrix(sets.len(), |u, v| {
        let mut score = 0.0;
        for (level, (left, right)) in (1..).zip(sets[u as usize].iter().zip(&sets[v as usize])) {
            let shared = (left & right).len() as f64;
            let union = (left | right).len() as f64;
            score += decay.powi(level) * (1.0 - decay) * shared / union;
        }
        score
    })
}

/// The fingerprint of a node, taken over explicit sets.
struct MinHashes {
    /// `levels[level - 1][sample]` is the lowest rank in that neighbourhood, in that sample's
    /// order.
    levels: Vec<Vec<u32>>,
}

impl MinHashes {
    /// Hashes `length` neighbourhoods of `node`. `keys` holds the key of each sample.
    fn new(graph: &naive::Graph, node: u32, length: u32, keys: &[u64]) -> Self {
        let mut levels = Vec::new();
        for set in neighbourhoods(graph, node, length) {
            let min_rank =
                |&key: &u64| set.iter().map(|&member| naive::rank(key, member)).min().unwrap();
            levels.push(keys.iter().map(min_rank).collect());
        }
        Self { levels }
    }

    /// Estimates XJaccard at decay 1/2 from the first `length` levels.
    fn score(&self, other: &Self, length: u32) -> f64 {
        let samples = self.levels[0].len();
        let mut sum = 0.0;
        for (level, (left, right)) in (1..=length as i32).zip(self.levels.iter().zip(&other.levels))
        {
            let matches = left.iter().zip(right).filter(|(one, other)| one == other).count();
            sum += matches as f64 * 0.5f64.powi(level + 1);
        }
        sum / samples as f64
    }
}

/// Builds an index, and compares `sim` and `related` for every `stride`-th node with min-hashes
/// that are taken over explicit sets. At decay 1/2 every sum is exact.
fn compare(arcs: &[(u32, u32)], samples: u32, length: u32, memory: u64, stride: usize) {
    const SEED: u64 = 3;
    const TOP: usize = 5;

    let scratch = Scratch::new();
    let builder = scratch.builder(lines(arcs)).measures([Measure::XJaccard]).samples(samples);
    let index = scratch.index(&builder.length(length).memory(memory).seed(SEED));

    let graph = naive::Graph::new(arcs);
    let nodes = nodes_of(arcs);
    let keys: Vec<u64> =
        (0..samples).map(|sample| naive::keys(SEED, Measure::XJaccard, sample, 1)[0]).collect();
    let hashes: Vec<_> =
        nodes.iter().map(|&node| MinHashes::new(&graph, node, length, &keys)).collect();

    for length in [length, length.div_ceil(2)] {
        let query = plain().decay(0.5).length(length);
        let mut unlimited = index.searcher(&query.clone().top(0)).unwrap();
        let mut limited = index.searcher(&query.top(TOP)).unwrap();

        for &u in nodes.iter().step_by(stride) {
            let name = u.to_string();
            let mut scores = Vec::new();
            for &v in nodes.iter().filter(|&&v| v != u) {
                let score = hashes[u as usize].score(&hashes[v as usize], length);
                assert_eq!(unlimited.sim(&name, &v.to_string()).unwrap().score, score);
                assert_eq!(unlimited.reads().accesses, 2);
                scores.push(ScoredNode { node: v, score });
            }

            let expected = ranked(scores);
            assert!(scored_nodes(unlimited.related(&name).unwrap()) == expected);

            // A search that is cut short may miss some of the best hits, but its scores are right.
            let hits = limited.related(&name).unwrap();
            let best = scored_nodes(hits);
            assert!(best.iter().all(|hit| expected.contains(hit)));
            if !hits.is_cut_short() {
                assert_eq!(best, expected[..expected.len().min(TOP)]);
                assert!(limited.reads().accesses <= u64::from(1 + samples * length));
            }
        }
    }
}

/// The settings of a query whose scores are held against the definition.
struct Convergence {
    length: u32,
    refine: bool,
    samples: u32,
}

proptest! {
    #![proptest_config(seeded(25))]
    #[test]
    fn fingerprints_are_the_least_members_of_explicit_sets(
        arcs in graphs(2..130),
        samples in 1..20u32,
        length in 1..7u32,
        memory in prop::sample::select(vec![16u64 << 10, 64 << 20]),
    ) {
        compare(&compacted(&arcs), samples, length, memory, 3);
    }

    #[test]
    fn estimates_converge_on_the_definition(arcs in graphs(3..14)) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let builder = scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(1600);
        let index = scratch.index(&builder);

        let cases = [
            Convergence { length: 4, refine: false, samples: 100 },
            Convergence { length: 4, refine: false, samples: 1600 },
            Convergence { length: 4, refine: true, samples: 1600 },
            Convergence { length: 2, refine: true, samples: 1 },
        ];
        for Convergence { length, refine, samples } in cases {
            let query = Query::new().refine(refine).samples(samples).length(length);
            let mut searcher = index.searcher(&query).unwrap();
            // Refining makes two levels exact. Otherwise the bound is five standard deviations
            // of the most variable score.
            let bound = if length == 2 { 1e-12 } else { 1.3 / f64::from(samples).sqrt() };

            for (u, row) in scores(&arcs, 0.6, length).iter().enumerate() {
                for (v, &exact) in row.iter().enumerate() {
                    let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                    prop_assert!((found.score - exact).abs() < bound, "{found:?} against {exact}");
                }
            }
        }
    }
}

#[test]
fn groups_that_span_blocks_and_partitions_hold_the_same_fingerprints() {
    compare(&crawl(3000), 9, 3, 64 << 10, 211);
}

#[test]
fn a_group_of_most_nodes_costs_little_space_and_little_reading() {
    // The group takes every other number, so that its members do not pack into runs.
    let arcs: Vec<_> =
        (1..30_000).flat_map(|node| [(0, 2 * node), (2 * node - 1, 2 * node - 1)]).collect();
    let scratch = Scratch::new();
    let path =
        scratch.build(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(16));

    let (_, forest) =
        digest(&path).into_iter().find(|(name, _)| name.ends_with(".forest")).unwrap();
    assert!(forest.length < 64 << 10, "listing them all would take about a megabyte");

    let index = Index::open(path).unwrap();
    let mut searcher = index.searcher(&Query::new().top(3)).unwrap();
    let hits = searcher.related("40000").unwrap().clone();
    assert_eq!(hits.len(), 3);
    assert!(hits.is_cut_short());
    assert_eq!(hits.basis(), Basis::Refined);
    assert!(searcher.reads().accesses < 1000);
}

#[test]
fn a_node_without_in_links_is_related_to_what_it_links_to() {
    // The one sample all but never picks node 0 out of the thousands around 1 and 2.
    let crowds = (10..3000).flat_map(|node| [(node, 1), (node / 2 + 5, 2)]);
    let arcs: Vec<_> = crowds.chain([(0, 1), (0, 2)]).collect();
    let scratch = Scratch::new();
    let index =
        scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(1));
    assert!(index.related("0", &plain()).unwrap().is_empty());
    let hits = index.related("0", &Query::new()).unwrap();
    assert_eq!(hit_names(&hits), ["2", "1"], "{hits:?}");
}
