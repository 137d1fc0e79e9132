//! XJaccard against its definition, computed from explicit sets.

use std::collections::BTreeSet;

use proptest::prelude::*;
use simforest::{Basis, Measure, Query};

use crate::common::*;
use crate::naive;

/// The node and all within 1, 2, … `length` links before it.
fn neighbourhoods(graph: &naive::Graph, node: u32, length: u32) -> Vec<BTreeSet<u32>> {
    let mut set = BTreeSet::from([node]);
    let widen = |_| {
        set.extend(set.clone().into_iter().flat_map(|member| graph.sources(member)));
        set.clone()
    };
    (0..length).map(widen).collect()
}

/// For a graph on the numbers from 0.
pub fn scores(arcs: &[(u32, u32)], decay: f64, length: u32) -> Vec<Vec<f64>> {
    let graph = naive::Graph::new(arcs);
    let sets: Vec<_> =
        nodes_of(arcs).into_iter().map(|node| neighbourhoods(&graph, node, length)).collect();
    let score = |u: usize, v: usize| {
        let term = |(level, (left, right)): (i32, (&BTreeSet<u32>, &BTreeSet<u32>))| {
            decay.powi(level) * (1.0 - decay) * (left & right).len() as f64
                / (left | right).len() as f64
        };
        if u == v { 1.0 } else { (1..).zip(sets[u].iter().zip(&sets[v])).map(term).sum() }
    };
    (0..sets.len()).map(|u| (0..sets.len()).map(|v| score(u, v)).collect()).collect()
}

/// Compares `sim` and `related` with min-hashes taken over explicit sets. At decay 1/2 sums are
/// exact.
fn compare(arcs: &[(u32, u32)], samples: u32, length: u32, memory: u64, stride: usize) {
    let (scratch, graph, nodes) = (Scratch::new(), naive::Graph::new(arcs), nodes_of(arcs));
    let builder = scratch.builder(lines(arcs)).measures([Measure::XJaccard]).samples(samples);
    let index = scratch.index(&builder.length(length).memory(memory).seed(3));
    let keys: Vec<u64> =
        (0..samples).map(|sample| naive::keys(3, Measure::XJaccard, sample, 1)[0]).collect();
    let least_ranks = |set: &BTreeSet<u32>| -> Vec<u32> {
        keys.iter()
            .map(|&key| set.iter().map(|&node| naive::rank(key, node)).min().unwrap())
            .collect()
    };
    let prints: Vec<Vec<Vec<u32>>> = nodes
        .iter()
        .map(|&node| neighbourhoods(&graph, node, length).iter().map(least_ranks).collect())
        .collect();
    for length in [length, length.div_ceil(2)] {
        let query = plain().decay(0.5).length(length);
        let [mut all, mut best] =
            [0, 5].map(|top| index.searcher(&query.clone().top(top)).unwrap());
        for &u in nodes.iter().step_by(stride) {
            let score = |v: u32| {
                let term = |level: usize| {
                    let pairs = prints[u as usize][level].iter().zip(&prints[v as usize][level]);
                    pairs.filter(|(left, right)| left == right).count() as f64
                        * 0.5f64.powi(level as i32 + 2)
                };
                (0..length as usize).map(term).sum::<f64>() / f64::from(samples)
            };
            let mut expected: Vec<(u32, f64)> =
                nodes.iter().filter(|&&v| v != u).map(|&v| (v, score(v))).collect();
            for &(v, score) in &expected {
                assert_eq!(all.sim(&u.to_string(), &v.to_string()).unwrap().score, score);
                assert_eq!(all.reads().accesses, 2);
            }
            expected.retain(|&(_, score)| score > 0.0);
            expected.sort_by(|left, right| right.1.total_cmp(&left.1));
            let numbered = |hits: &simforest::Hits| -> Vec<(u32, f64)> {
                hits.iter().map(|hit| (hit.item.parse().unwrap(), hit.score)).collect()
            };
            assert!(numbered(all.related(&u.to_string()).unwrap()) == expected);
            let hits = best.related(&u.to_string()).unwrap().clone();
            assert!(numbered(&hits).iter().all(|hit| expected.contains(hit)));
            if !hits.is_cut_short() {
                assert_eq!(numbered(&hits), expected[..expected.len().min(5)]);
                assert!(best.reads().accesses <= u64::from(1 + samples * length));
            }
        }
    }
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
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let index = scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(1600));
        for (length, refine, samples) in [(4, false, 100), (4, false, 1600), (4, true, 1600), (2, true, 1)] {
            let query = Query::new().refine(refine).samples(samples).length(length);
            let mut searcher = index.searcher(&query).unwrap();
            for (u, row) in scores(&arcs, 0.6, length).iter().enumerate() {
                for (v, &exact) in row.iter().enumerate() {
                    let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                    // Five standard deviations of the most variable score. Two levels are exact.
                    let bound = if length == 2 { 1e-12 } else { 1.3 / f64::from(samples).sqrt() };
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
    // Every other number, so that the members do not pack into runs.
    let arcs: Vec<_> =
        (1..30_000).flat_map(|node| [(0, 2 * node), (2 * node - 1, 2 * node - 1)]).collect();
    let scratch = Scratch::new();
    let path =
        scratch.build(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(16));
    let lists = digest(&path).into_iter().find(|(name, _)| name.ends_with(".forest")).unwrap();
    assert!(lists.1.0 < 64 << 10, "listing them all would take about a megabyte");
    let index = simforest::Index::open(path).unwrap();
    let mut searcher = index.searcher(&Query::new().top(3)).unwrap();
    let hits = searcher.related("40000").unwrap().clone();
    assert!(hits.len() == 3 && hits.is_cut_short() && hits.basis() == Basis::Refined);
    assert!(searcher.reads().accesses < 1000);
}

#[test]
fn a_node_without_in_links_is_related_to_what_it_links_to() {
    // The one sample all but never picks node 0 out of the thousands around 1 and 2.
    let crowds = (10..3000).flat_map(|node| [(node, 1), (node / 2 + 5, 2)]);
    let (scratch, arcs) = (Scratch::new(), crowds.chain([(0, 1), (0, 2)]).collect::<Vec<_>>());
    let index =
        scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(1));
    assert!(index.related("0", &plain()).unwrap().is_empty());
    let hits = index.related("0", &Query::new()).unwrap();
    assert!(hits.iter().map(|hit| &hit.item).eq(["2", "1"]), "{hits:?}");
}
