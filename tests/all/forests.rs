//! These tests hold the stored forests against walks that are simulated one at a time, and against
//! the exact measures.

use proptest::prelude::*;
use simforest::{Index, Measure};

use crate::common::*;
use crate::{exact, naive};

/// The naive walks from every node of a graph that is numbered from 0.
struct Walks {
    /// `paths[sample][node]` is where that walk stands after each step.
    paths: Vec<Vec<Vec<u32>>>,
}

impl Walks {
    /// Simulates the walks that `index` should hold, for `length` steps.
    fn simulate(index: &Index, arcs: &[(u32, u32)], measure: Measure, length: u32) -> Self {
        let graph = naive::Graph::new(arcs);
        let nodes = nodes_of(arcs);
        let mut paths = Vec::new();
        for sample in 0..index.graph_info().samples {
            let keys = naive::keys(index.info().seed, measure, sample, length);
            paths.push(nodes.iter().map(|&node| graph.path(measure, &keys, node)).collect());
        }
        Self { paths }
    }

    /// Returns the mean over the samples of 1/2 to the power of the two nodes' meeting time.
    fn score(&self, one: u32, other: u32) -> f64 {
        let mut sum = 0.0;
        for sample in &self.paths {
            if let Some(time) = naive::meeting_time(&sample[one as usize], &sample[other as usize])
            {
                sum += 0.5f64.powi(time);
            }
        }
        sum / self.paths.len() as f64
    }
}

/// Compares `related` for each of `query_nodes` with the naive walks of all nodes, and `sim` for
/// every `stride`-th pair. At decay 1/2 every sum is exact, so one wrong meeting time shows.
fn compare(
    index: &Index,
    arcs: &[(u32, u32)],
    measure: Measure,
    length: u32,
    query_nodes: &[u32],
    stride: usize,
) {
    let walks = Walks::simulate(index, arcs, measure, length);
    let nodes = nodes_of(arcs);
    let samples = u64::from(index.graph_info().samples);
    let query = plain().measure(measure).decay(0.5).length(length);
    let mut searcher = index.searcher(&query.clone().top(0)).unwrap();

    for &node in query_nodes {
        let name = node.to_string();
        let others = nodes.iter().filter(|&&other| other != node);
        let scores: Vec<_> = others
            .map(|&other| ScoredNode { node: other, score: walks.score(node, other) })
            .collect();

        for other in scores.iter().step_by(stride) {
            let found = searcher.sim(&name, &other.node.to_string()).unwrap().score;
            assert_eq!(found, other.score, "{measure} of {node} and {}", other.node);
            assert!(searcher.reads().accesses <= samples + 2);
        }

        let expected = ranked(scores);
        let found = scored_nodes(searcher.related(&name).unwrap());
        assert!(found == expected, "{measure} of {node}");
        assert!(searcher.reads().accesses <= samples + 1);

        let best = scored_nodes(&index.related(&name, &query.clone().top(3)).unwrap());
        let expected_best = expected.iter().take(3).map(|hit| hit.node);
        assert!(best.iter().map(|hit| hit.node).eq(expected_best));
    }
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn all_pairs_meet_when_their_naive_walks_do(
        arcs in graphs(2..70),
        samples in prop_oneof![Just(1u32), 2..6u32],
        length in 1..30u32,
        seed in any::<u64>(),
        memory in prop::sample::select(vec![16u64 << 10, 64 << 20]),
    ) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let builder = scratch.builder(lines(&arcs)).measures(WALKED).samples(samples);
        let index = scratch.index(&builder.length(length).seed(seed).memory(memory));
        for measure in WALKED {
            compare(&index, &arcs, measure, length, &nodes_of(&arcs), 1);
            compare(&index, &arcs, measure, length.div_ceil(2), &nodes_of(&arcs), 1);
        }
    }
}

#[test]
fn trees_that_span_many_blocks_hold_the_same_meeting_times() {
    let scratch = Scratch::new();
    let arcs = crawl(20_000);
    let index =
        scratch.index(&scratch.builder(lines(&arcs)).measures(WALKED).samples(3).length(14));
    let queries: Vec<u32> = (0..20_000).step_by(997).chain([19_999]).collect();
    for measure in WALKED {
        compare(&index, &arcs, measure, 14, &queries, 7);
        compare(&index, &arcs, measure, 3, &queries, 31);
    }
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn estimates_converge_on_the_exact_measures(arcs in graphs(3..14)) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let builder = scratch.builder(lines(&arcs)).measures(WALKED).samples(6400).length(6);
        let index = scratch.index(&builder);

        for measure in WALKED {
            let truth = exact::scores(&arcs, measure, 0.8, 6);
            for samples in [100, 6400] {
                let query = plain().measure(measure).decay(0.8).samples(samples);
                let mut searcher = index.searcher(&query).unwrap();
                // The bound is five standard deviations of the most variable score.
                let bound = 2.0 / f64::from(samples).sqrt();

                for (u, row) in truth.iter().enumerate() {
                    for (v, &exact) in row.iter().enumerate() {
                        let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                        let deviation = (found.score - exact).abs();
                        prop_assert!(deviation < bound);
                        prop_assert!(deviation <= 2.0 * found.error + 1e-12);
                    }
                }
            }
        }
    }
}
