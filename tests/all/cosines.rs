//! This module finds similar pairs by dense arithmetic, and holds an index's pairs against them.
//! The tests of vectors, series and text share it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use simforest::{Index, Pair, Query};

/// The names of two items, in an order that does not depend on which was found first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NamePair {
    pub first: String,
    pub second: String,
}

impl NamePair {
    /// Puts the lesser name first.
    fn new(one: &str, other: &str) -> Self {
        Self { first: one.min(other).into(), second: one.max(other).into() }
    }
}

/// The score of each similar pair.
pub type Pairs = BTreeMap<NamePair, f64>;

/// Collects what the index's all-pairs search finds. It fails if a pair comes twice.
pub fn pairs(index: &Index, query: &Query) -> Pairs {
    let mut found = Pairs::new();
    let visit = |pair: Pair| {
        let earlier = found.insert(NamePair::new(pair.a, pair.b), pair.score);
        assert!(earlier.is_none());
        ControlFlow::Continue(())
    };
    index.searcher(query).unwrap().pairs(&(), visit).unwrap();
    found
}

/// Returns the share of the true pairs that the index finds: the lower of the shares that `pairs`
/// and `related` reach. It fails at a false pair or a wrong score.
#[track_caller]
pub fn recall(index: &Index, query: &Query, truth: &Pairs) -> f64 {
    let from_pairs = pairs(index, query);
    for (pair, &score) in &from_pairs {
        assert_true_pair(truth, pair, score);
    }

    let mut searcher = index.searcher(&query.clone().top(0)).unwrap();
    let mut hit_count: usize = 0;
    for item in index.items() {
        let item = item.unwrap();
        for hit in searcher.related(&item).unwrap() {
            assert_true_pair(truth, &NamePair::new(&item, &hit.item), hit.score);
            hit_count += 1;
        }
    }

    // Asking about every item can find each pair twice, once from each side.
    let from_related = hit_count as f64 / 2.0;
    (from_pairs.len() as f64).min(from_related) / truth.len() as f64
}

/// Fails unless `truth` has this pair with this score.
#[track_caller]
fn assert_true_pair(truth: &Pairs, pair: &NamePair, score: f64) {
    let is_true = truth.get(pair).is_some_and(|exact| (exact - score).abs() < 1e-6);
    assert!(is_true, "{pair:?}: {score}");
}

/// Returns the dot product of two dense vectors.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

/// Tries every pair of dense vectors, and returns those whose cosine is at least `min_score`.
/// `name` gives the name of the vector at a position.
pub fn cosine_pairs(vectors: &[Vec<f64>], min_score: f64, name: impl Fn(usize) -> String) -> Pairs {
    let lengths: Vec<f64> = vectors.iter().map(|vector| dot(vector, vector).sqrt()).collect();
    let mut similar = Pairs::new();
    for b in 0..vectors.len() {
        for a in 0..b {
            let cosine = dot(&vectors[a], &vectors[b]) / lengths[a] / lengths[b];
            // The slack keeps a pair that lies on the threshold but for rounding.
            if cosine >= min_score - 1e-9 {
                similar.insert(NamePair::new(&name(a), &name(b)), cosine);
            }
        }
    }
    similar
}
