//! This module computes SimRank and PSimRank by the quadratic iterations that define them. Its
//! tests check those against networkx, against values worked out on paper, and against every
//! permutation of a small graph.

use proptest::prelude::*;
use simforest::Measure;

use crate::common::*;
use crate::naive::Graph;

/// The score of every pair of nodes, as `matrix[u][v]`.
pub type Matrix = Vec<Vec<f64>>;

/// Returns the matrix with 1 on its diagonal and `score(u, v)` everywhere else.
pub fn similarity_matrix(nodes: usize, score: impl Fn(u32, u32) -> f64) -> Matrix {
    let mut matrix = vec![vec![1.0; nodes]; nodes];
    for (u, row) in (0..).zip(&mut matrix) {
        for (v, cell) in (0..).zip(row) {
            if u != v {
                *cell = score(u, v);
            }
        }
    }
    matrix
}

/// Starts from the identity, and applies `next(scores, u, v)` to all pairs of different nodes,
/// `length` times.
fn iterate(nodes: usize, length: u32, next: impl Fn(&Matrix, u32, u32) -> f64) -> Matrix {
    let mut scores = similarity_matrix(nodes, |_, _| 0.0);
    for _ in 0..length {
        scores = similarity_matrix(nodes, |u, v| next(&scores, u, v));
    }
    scores
}

/// Returns the mean score of a node of `lefts` with a node of `rights`, or 0 if either is empty.
fn mean(scores: &Matrix, lefts: &[u32], rights: &[u32]) -> f64 {
    let mut total = 0.0;
    for &left in lefts {
        let row = &scores[left as usize];
        total += rights.iter().map(|&right| row[right as usize]).sum::<f64>();
    }
    total / (lefts.len() * rights.len()).max(1) as f64
}

/// Returns the members of `nodes` that are not in `excluded`.
fn difference(nodes: &[u32], excluded: &[u32]) -> Vec<u32> {
    nodes.iter().copied().filter(|node| !excluded.contains(node)).collect()
}

/// Returns the next PSimRank score of two nodes whose in-neighbours are `left` and `right`.
///
/// Each node of the union is equally likely to come first in a random order. If it is shared, both
/// walks go there and meet. Otherwise one walk goes there, and the other to any of its own choices.
fn next_psimrank(scores: &Matrix, decay: f64, left: &[u32], right: &[u32]) -> f64 {
    let only_left = difference(left, right);
    let only_right = difference(right, left);
    let shared = left.len() - only_left.len();
    let union = left.len() + only_right.len();

    let apart = only_left.len() as f64 * mean(scores, &only_left, right)
        + only_right.len() as f64 * mean(scores, left, &only_right);
    decay * (shared as f64 + apart) / union.max(1) as f64
}

/// Returns all SimRank or PSimRank scores after `length` steps. The nodes must be numbered from 0
/// without gaps.
pub fn scores(arcs: &[(u32, u32)], measure: Measure, decay: f64, length: u32) -> Matrix {
    let graph = Graph::new(arcs);
    iterate(nodes_of(arcs).len(), length, |scores, u, v| {
        let left = graph.sources(u);
        let right = graph.sources(v);
        if measure == Measure::SimRank {
            decay * mean(scores, left, right)
        } else {
            next_psimrank(scores, decay, left, right)
        }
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
    let cycles = [(0, 1), (0, 2), (1, 3), (2, 4), (4, 2), (3, 0)];
    let found = scores(&cycles, Measure::SimRank, 0.8, 50);
    let assert_score = |u: usize, v: usize, expected: f64| {
        assert!((found[u][v] - expected).abs() < 5e-5, "s({u},{v}) = {}", found[u][v]);
    };
    assert_score(1, 2, 0.4136);
    assert_score(3, 4, 0.3308);
    assert_score(0, 2, 0.1323);
    assert_score(0, 1, 0.0);

    // On a ring of five with arcs both ways, ten steps fall well short of the limit.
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

/// Returns every order of the numbers below `count`, by inserting each number at every place.
fn permutations(count: u32) -> Vec<Vec<u32>> {
    let mut orders = vec![Vec::new()];
    for next in 0..count {
        let mut longer_orders = Vec::new();
        for order in &orders {
            for place in 0..=order.len() {
                let mut longer = order.clone();
                longer.insert(place, next);
                longer_orders.push(longer);
            }
        }
        orders = longer_orders;
    }
    orders
}

proptest! {
    #![proptest_config(seeded(30))]
    #[test]
    fn psimrank_is_the_mean_over_all_permutations(arcs in graphs(2..6)) {
        let arcs = compacted(&arcs);
        let graph = Graph::new(&arcs);
        let nodes = nodes_of(&arcs).len();
        let orders = permutations(nodes as u32);

        // Under one order, each walk steps to its in-neighbour that comes first.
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
