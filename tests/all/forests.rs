//! The stored forests against walks simulated one at a time, and against the exact measures.

use proptest::prelude::*;
use simforest::{Index, Measure, Query};

use crate::common::*;
use crate::{exact, naive};

/// Compares `related` for each of `queries` with the naive walks of all nodes, and `sim` for every
/// `stride`-th pair. At decay 1/2 every sum is exact, so one wrong meeting time shows.
fn compare(
    index: &Index,
    arcs: &[(u32, u32)],
    measure: Measure,
    length: u32,
    queries: &[u32],
    stride: usize,
) {
    let (graph, nodes, info) = (naive::Graph::new(arcs), nodes_of(arcs), index.info());
    let paths_in = |sample| {
        let keys = naive::keys(info.seed, measure, sample, length);
        nodes.iter().map(|&node| graph.path(measure, &keys, node)).collect::<Vec<_>>()
    };
    let paths: Vec<_> = (0..index.graph_info().samples).map(paths_in).collect();
    let mut searcher =
        index.searcher(&plain().measure(measure).decay(0.5).length(length).top(0)).unwrap();
    for &query in queries {
        let score = |other: u32| {
            let times = paths.iter().filter_map(|paths| {
                naive::meeting_time(&paths[query as usize], &paths[other as usize])
            });
            times.fold(0.0, |sum, time| sum + 0.5f64.powi(time))
                / f64::from(index.graph_info().samples)
        };
        let mut expected: Vec<(u32, f64)> = nodes
            .iter()
            .filter(|&&other| other != query)
            .map(|&other| (other, score(other)))
            .collect();
        for &(other, score) in expected.iter().step_by(stride) {
            let found = searcher.sim(&query.to_string(), &other.to_string()).unwrap().score;
            assert_eq!(found, score, "{measure} of {query} and {other}");
            assert!(searcher.reads().accesses <= u64::from(index.graph_info().samples) + 2);
        }
        expected.retain(|&(_, score)| score > 0.0);
        expected.sort_by(|left, right| right.1.total_cmp(&left.1));
        let hits = searcher.related(&query.to_string()).unwrap();
        let found: Vec<(u32, f64)> =
            hits.iter().map(|hit| (hit.item.parse().unwrap(), hit.score)).collect();
        assert!(found == expected, "{measure} of {query}");
        assert!(searcher.reads().accesses <= u64::from(index.graph_info().samples) + 1);
        let best = index.related(
            &query.to_string(),
            &plain().measure(measure).decay(0.5).length(length).top(3),
        );
        let best: Vec<u32> = best.unwrap().iter().map(|hit| hit.item.parse().unwrap()).collect();
        assert!(best.iter().eq(expected.iter().take(3).map(|(node, _)| node)));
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
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let builder = scratch.builder(lines(&arcs)).measures(WALKED).samples(samples).length(length);
        let index = scratch.index(&builder.seed(seed).memory(memory));
        for measure in WALKED {
            compare(&index, &arcs, measure, length, &nodes_of(&arcs), 1);
            compare(&index, &arcs, measure, length.div_ceil(2), &nodes_of(&arcs), 1);
        }
    }
}

#[test]
fn trees_that_span_many_blocks_hold_the_same_meeting_times() {
    let (scratch, arcs) = (Scratch::new(), crawl(20_000));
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
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let index = scratch.index(&scratch.builder(lines(&arcs)).measures(WALKED).samples(6400).length(6));
        for measure in WALKED {
            let truth = exact::scores(&arcs, measure, 0.8, 6);
            for samples in [100, 6400] {
                let query: Query = plain().measure(measure).decay(0.8).samples(samples);
                let (mut searcher, mut covered) = (index.searcher(&query).unwrap(), 0);
                for (u, row) in truth.iter().enumerate() {
                    for (v, &exact) in row.iter().enumerate() {
                        let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                        // Five standard deviations of the most variable score.
                        prop_assert!((found.score - exact).abs() < 2.0 / f64::from(samples).sqrt());
                        covered += usize::from((found.score - exact).abs() <= 2.0 * found.error + 1e-12);
                    }
                }
                prop_assert_eq!(covered, truth.len().pow(2));
            }
        }
    }
}
