//! Measures how well a ranking agrees with the tree of classes.
//!
//! Each hit has a *distance* from the query in the tree: 0 in the query's class, 1 in a sibling
//! class, and so on. Two hits with different scores and different distances are a *pair*, which is
//! in the right order if the hit with the higher score is the nearer. Goodman and Kruskal's Γ is
//! (right − wrong) / (right + wrong).
//!
//! If the hits lie at the distances 0, 1, 0 and 2, best first, then four pairs are right and one is
//! wrong, so familial Γ is 3/5. Sibling Γ counts only the pairs of a 0 and a 1. One of those is
//! right and one is wrong, so it is 0.
//!
//! A *page*, as in `gamma_pages`, is a query: Fogaras and Rácz ask about web pages.

use serde::Serialize;

use crate::eval::comparison::SLOTS;
use crate::eval::statistics::Moments;
use crate::names::Node;

/// The hits of a query that are judged. `docs/quality.md` defines Γ on this many.
pub const MAX_HITS: usize = 100;

/// Scores that are this near, as a share of their size, are taken to differ by rounding alone.
const RELATIVE_TIE: f64 = 1e-9;

/// How well rankings agree with the categories, as means over the queries.
///
/// Each error is the half-width of a 95% interval, and is `None` with fewer than two queries.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Sibling Γ: among the 100 best labelled hits, over pairs of one from the query's class and
    /// one from a sibling class, with different scores: the share in the right order less the
    /// share in the wrong one. None if no query has such a pair.
    pub gamma: Option<f64>,
    /// The error of `gamma`.
    pub gamma_error: Option<f64>,
    /// The number of queries that `gamma` is the mean of: those that have such a pair.
    pub gamma_pages: u64,
    /// Familial Γ: the same over all pairs that lie at different distances from the query in the
    /// tree.
    pub familial_gamma: Option<f64>,
    /// The error of `familial_gamma`.
    pub familial_gamma_error: Option<f64>,
    /// The number of queries that `familial_gamma` is the mean of.
    pub familial_gamma_pages: u64,
    /// The share of ten slots that are filled from the query's class, over all queries.
    pub precision_at_10: f64,
    /// The error of `precision_at_10`.
    pub precision_at_10_error: Option<f64>,
}

/// A hit, as a measure gives it.
#[derive(Clone, Copy)]
pub struct ScoredNode {
    pub node: Node,
    pub score: f64,
}

/// A hit, as it is judged.
#[derive(Debug, Clone, Copy)]
pub struct JudgedHit {
    pub score: f64,
    /// How far the hit's class is from the query's in the tree.
    pub distance: u32,
}

/// The numbers of pairs of hits that a ranking has in the right and in the wrong order.
#[derive(Default)]
struct PairCounts {
    right: u32,
    wrong: u32,
}

impl PairCounts {
    /// Counts `pairs` pairs whose higher-scoring hits lie at the distance `better`, and whose other
    /// hits lie at the different distance `worse`.
    fn add(&mut self, pairs: u32, better: u32, worse: u32) {
        debug_assert_ne!(better, worse);
        if better < worse {
            self.right += pairs;
        } else {
            self.wrong += pairs;
        }
    }

    /// Returns Γ, or `None` if there is no pair.
    fn gamma(&self) -> Option<f64> {
        if self.right == 0 && self.wrong == 0 {
            return None;
        }
        let right = f64::from(self.right);
        let wrong = f64::from(self.wrong);
        Some((right - wrong) / (right + wrong))
    }
}

/// The figures of one query, of which an [`Agreement`] has the means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct QueryAgreement {
    /// Sibling Γ, if the query has a pair for it.
    sibling: Option<f64>,
    /// Familial Γ, if the query has a pair for it.
    familial: Option<f64>,
    /// Precision at 10.
    precision: f64,
}

impl QueryAgreement {
    /// Judges the hits of one query, which must come best first. It counts the pairs by distance,
    /// so its time is that of the hits times the depth of the tree.
    pub fn of(hits: &[JudgedHit]) -> Self {
        let mut sibling = PairCounts::default();
        let mut familial = PairCounts::default();
        // For each distance, this counts the hits there that score higher than the current ones.
        let mut better_hits: Vec<u32> = Vec::new();
        for tied in hits.chunk_by(|hit, next| hit.score - next.score <= RELATIVE_TIE * hit.score) {
            for hit in tied {
                for (distance, &count) in (0..).zip(&better_hits) {
                    if distance != hit.distance {
                        familial.add(count, distance, hit.distance);
                    }
                    // Only a 0 and a 1 add up to 1.
                    if distance + hit.distance == 1 {
                        sibling.add(count, distance, hit.distance);
                    }
                }
            }

            // Hits that tie make no pair with each other, so they are counted only now.
            for hit in tied {
                let distance = hit.distance as usize;
                better_hits.resize(better_hits.len().max(distance + 1), 0);
                better_hits[distance] += 1;
            }
        }

        let in_class = hits.iter().take(SLOTS).filter(|hit| hit.distance == 0).count();
        let precision = in_class as f64 / SLOTS as f64;
        Self { sibling: sibling.gamma(), familial: familial.gamma(), precision }
    }
}

/// Adds up the figures of many queries.
#[derive(Default)]
pub struct AgreementSums {
    sibling: Moments,
    familial: Moments,
    precision: Moments,
}

impl AgreementSums {
    /// Adds one query. It counts towards a Γ only if it has a pair for it.
    pub fn add(&mut self, query: QueryAgreement) {
        if let Some(gamma) = query.sibling {
            self.sibling.add(gamma);
        }
        if let Some(gamma) = query.familial {
            self.familial.add(gamma);
        }
        self.precision.add(query.precision);
    }

    /// Returns the means over the queries so far. With no query, no slot is filled, so the
    /// precision is 0.
    pub fn agreement(&self) -> Agreement {
        Agreement {
            gamma: self.sibling.mean(),
            gamma_error: self.sibling.error(),
            gamma_pages: self.sibling.count,
            familial_gamma: self.familial.mean(),
            familial_gamma_error: self.familial.error(),
            familial_gamma_pages: self.familial.count,
            precision_at_10: self.precision.mean().unwrap_or(0.0),
            precision_at_10_error: self.precision.error(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::random::mix;

    /// Makes a hit from its score and its distance.
    fn hit(score: f64, distance: u32) -> JudgedHit {
        JudgedHit { score, distance }
    }

    /// Judges a ranking without ties whose hits lie at these distances, best first.
    fn ranked(distances: impl IntoIterator<Item = u32>) -> QueryAgreement {
        let mut hits = Vec::new();
        for (rank, distance) in (1..).zip(distances) {
            hits.push(hit(1.0 / f64::from(rank), distance));
        }
        QueryAgreement::of(&hits)
    }

    /// Computes Γ by looking at every pair of hits that lie within `max_distance`.
    fn gamma_of_every_pair(hits: &[JudgedHit], max_distance: u32) -> Option<f64> {
        let mut signs = Vec::new();
        for better in hits {
            for worse in hits {
                let is_pair = better.score > worse.score && better.distance != worse.distance;
                if is_pair && better.distance.max(worse.distance) <= max_distance {
                    signs.push(if better.distance < worse.distance { 1.0 } else { -1.0 });
                }
            }
        }
        (!signs.is_empty()).then(|| signs.iter().sum::<f64>() / signs.len() as f64)
    }

    #[test]
    fn ties_in_either_order_are_left_out() {
        // Same class a, c, f; siblings b, d; a cousin e. Sibling pairs: ab, ad, cd are right,
        // bf, df wrong, and bc tied. With e: ae, be, ce are right, ef wrong, and de tied.
        let hits =
            [hit(0.9, 0), hit(0.5, 1), hit(0.5, 0), hit(0.3, 1), hit(0.1 + 0.2, 2), hit(0.1, 0)];
        assert_eq!(
            QueryAgreement::of(&hits),
            QueryAgreement { sibling: Some(1.0 / 5.0), familial: Some(3.0 / 9.0), precision: 0.3 }
        );
        assert_eq!(QueryAgreement::of(&[hit(0.5, 0), hit(0.5, 1)]).sibling, None);
        assert_eq!(
            ranked([2, 0, 0]),
            QueryAgreement { sibling: None, familial: Some(-1.0), precision: 0.2 }
        );
    }

    #[test]
    fn a_perfect_ranking_gives_one_its_reverse_minus_one_and_a_random_one_nothing() {
        let perfect = || (0..99).map(|rank| rank / 33);
        assert_eq!(
            ranked(perfect()),
            QueryAgreement { sibling: Some(1.0), familial: Some(1.0), precision: 1.0 }
        );
        assert_eq!(
            ranked(perfect().rev()),
            QueryAgreement { sibling: Some(-1.0), familial: Some(-1.0), precision: 0.0 }
        );

        let mut random = AgreementSums::default();
        for query in 0..2000 {
            random.add(ranked((0..100).map(|rank| (mix(query * 100 + rank) % 3) as u32)));
        }
        let found = random.agreement();
        assert!(found.gamma.unwrap().abs() < 0.01, "{found:?}");
        assert!(found.familial_gamma.unwrap().abs() < 0.01, "{found:?}");
    }

    #[test]
    fn pages_without_a_pair_count_for_precision_alone() {
        let mut sums = AgreementSums::default();
        for distances in [vec![0, 1], vec![0, 1, 0], vec![], vec![0]] {
            sums.add(ranked(distances));
        }

        // Γ is 1 and 0: their deviation is 0.7071, and 1.96 · 0.7071 / √2 = 0.98.
        let found = sums.agreement();
        assert_eq!(found.gamma, Some(0.5));
        assert_eq!(found.gamma_error, Some(0.98));
        assert_eq!(found.gamma_pages, 2);
        assert!((found.precision_at_10 - 0.1).abs() < 1e-12);
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]
        #[test]
        fn counting_by_groups_agrees_with_looking_at_every_pair(
            mut hits in prop::collection::vec(
                (1..6u8, 0..4u32).prop_map(|(score, distance)| hit(score.into(), distance)),
                0..30,
            ),
        ) {
            hits.sort_by(|left, right| right.score.total_cmp(&left.score));
            let found = QueryAgreement::of(&hits);
            prop_assert_eq!(found.sibling, gamma_of_every_pair(&hits, 1));
            prop_assert_eq!(found.familial, gamma_of_every_pair(&hits, 9));
        }
    }
}
