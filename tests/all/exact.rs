//! The quadratic iterations that define the measures, checked against networkx, against values
//! worked out by hand, and against every permutation of a small graph.

use proptest::prelude::*;
use simforest::Measure;

use crate::common::*;
use crate::naive::Graph;

pub type Matrix = Vec<Vec<f64>>;

/// Applies `next(scores, u, v)` to all pairs of different nodes, `length` times.
fn iterate(nodes: usize, length: u32, next: impl Fn(&Matrix, u32, u32) -> f64) -> Matrix {
    let each_pair = |score: &dyn Fn(u32, u32) -> f64| {
        let row = |u| (0..nodes as u32).map(|v| if u == v { 1.0 } else { score(u, v) }).collect();
        (0..nodes as u32).map(row).collect::<Matrix>()
    };
    (0..length).fold(each_pair(&|_, _| 0.0), |scores, _| each_pair(&|u, v| next(&scores, u, v)))
}

fn mean(scores: &Matrix, lefts: &[u32], rights: &[u32]) -> f64 {
    let row = |&left: &u32| {
        rights.iter().map(|&right| scores[left as usize][right as usize]).sum::<f64>()
    };
    lefts.iter().map(row).sum::<f64>() / (lefts.len() * rights.len()).max(1) as f64
}

/// For a graph on the numbers from 0.
pub fn scores(arcs: &[(u32, u32)], measure: Measure, decay: f64, length: u32) -> Matrix {
    let graph = Graph::new(arcs);
    iterate(nodes_of(arcs).len(), length, |scores, u, v| {
        let (left, right) = (graph.sources(u), graph.sources(v));
        if measure == Measure::SimRank {
            return decay * mean(scores, left, right);
        }
        let only = |own: &[u32], other: &[u32]| -> Vec<u32> {
            own.iter().copied().filter(|node| !other.contains(node)).collect()
        };
        let (only_left, only_right) = (only(left, right), only(right, left));
        let (shared, union) = (left.len() - only_left.len(), left.len() + only_right.len());
        let apart = only_left.len() as f64 * mean(scores, &only_left, right)
            + only_right.len() as f64 * mean(scores, left, &only_right);
        decay * (shared as f64 + apart) / union.max(1) as f64
    })
}

#[test]
fn simrank_agrees_with_networkx() {
    let cases: serde_json::Value =
        serde_json::from_str(include_str!("../data/networkx.json")).unwrap();
    assert!(cases.as_array().unwrap().len() >= 5);
    for case in cases.as_array().unwrap() {
        let arcs: Vec<(u32, u32)> = serde_json::from_value(case["arcs"].clone()).unwrap();
        let expected: Matrix = serde_json::from_value(case["scores"].clone()).unwrap();
        let found = scores(&arcs, Measure::SimRank, case["decay"].as_f64().unwrap(), 200);
        for (found, expected) in found.concat().into_iter().zip(expected.concat()) {
            // networkx stops once a round changes each score by less than 1e-5 of it.
            assert!((found - expected).abs() < 1e-4, "{found} against {expected}");
        }
    }
}

#[test]
fn cycles_have_their_known_scores() {
    let found =
        scores(&[(0, 1), (0, 2), (1, 3), (2, 4), (4, 2), (3, 0)], Measure::SimRank, 0.8, 50);
    for (u, v, expected) in [(1, 2, 0.4136), (3, 4, 0.3308), (0, 2, 0.1323), (0, 1, 0.0)] {
        assert!((found[u][v] - expected).abs() < 5e-5, "s({u},{v}) = {}", found[u][v]);
    }
    let ring: Vec<_> =
        (0..5).flat_map(|node| [(node, (node + 1) % 5), ((node + 1) % 5, node)]).collect();
    assert!((scores(&ring, Measure::SimRank, 0.9, 10)[0][1] - 0.326).abs() < 5e-4);
    assert!((scores(&ring, Measure::SimRank, 0.9, 300)[0][1] - 0.395).abs() < 5e-4);
}

#[test]
fn shared_in_links_score_fully_in_psimrank_and_half_in_simrank() {
    let arcs = [(0, 2), (1, 2), (0, 3), (1, 3)];
    assert_eq!(scores(&arcs, Measure::PSimRank, 0.8, 10)[2][3], 0.8);
    assert_eq!(scores(&arcs, Measure::SimRank, 0.8, 10)[2][3], 0.4);
}

fn permutations(count: u32) -> Vec<Vec<u32>> {
    (0..count).fold(vec![vec![]], |shorter, next| {
        let insert = |order: &Vec<u32>, at| [&order[..at], &[next], &order[at..]].concat();
        shorter.iter().flat_map(|order| (0..=order.len()).map(|at| insert(order, at))).collect()
    })
}

proptest! {
    #![proptest_config(seeded(30))]
    #[test]
    fn psimrank_is_the_mean_over_all_permutations(arcs in graphs(2..6)) {
        let arcs = compacted(&arcs);
        let (graph, nodes) = (Graph::new(&arcs), nodes_of(&arcs).len());
        let orders = permutations(nodes as u32);
        let expected = iterate(nodes, 4, |scores, u, v| {
            let score = |order: &Vec<u32>| {
                let first = |node| order.iter().find(|source| graph.sources(node).contains(source));
                Some(scores[*first(u)? as usize][*first(v)? as usize])
            };
            0.7 * orders.iter().filter_map(score).sum::<f64>() / orders.len() as f64
        });
        let found = scores(&arcs, Measure::PSimRank, 0.7, 4);
        for (found, expected) in found.concat().into_iter().zip(expected.concat()) {
            prop_assert!((found - expected).abs() < 1e-12);
        }
    }
}
