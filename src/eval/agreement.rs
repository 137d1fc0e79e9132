//! How well a ranking agrees with the familial order of classes.

use serde::Serialize;

/// The hits that are looked at.
pub const LISTED: usize = 100;

/// The slots of `precision_at_10`.
const SLOTS: usize = 10;

/// Scores this near, as a share of their size, differ by rounding alone.
const TIE: f64 = 1e-9;

/// Means over queries. Each error is the half-width of a 95% interval, and needs two queries.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Sibling Γ: among the 100 best labelled hits, over pairs of one from the query's class and
    /// one from a sibling class, with different scores: the share in the right order less the
    /// share in the wrong one. None if no query has such a pair.
    pub gamma: Option<f64>,
    /// Its error.
    pub gamma_error: Option<f64>,
    /// The queries that have such a pair.
    pub gamma_pages: u64,
    /// The same over all pairs that lie at different distances from the query in the tree.
    pub familial_gamma: Option<f64>,
    /// Its error.
    pub familial_gamma_error: Option<f64>,
    /// The queries that have such a pair.
    pub familial_gamma_pages: u64,
    /// The share of ten slots that are filled from the query's class, over all queries.
    pub precision_at_10: f64,
    /// Its error.
    pub precision_at_10_error: Option<f64>,
}

/// What one query adds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Verdict {
    sibling: Option<f64>,
    familial: Option<f64>,
    precision: f64,
}

impl Verdict {
    /// `hits` are scores, best first, each with its distance from the query in the tree.
    pub fn of(hits: &[(f64, u32)]) -> Self {
        // The right and the wrong pairs, and how many of the better hits lie at each distance.
        let (mut sibling, mut familial, mut better) = ([0u32; 2], [0u32; 2], Vec::new());
        for tied in hits.chunk_by(|one, next| one.0 - next.0 <= TIE * one.0) {
            for &(_, distance) in tied {
                for (other, &count) in (0..).zip(&better).filter(|(other, _)| *other != distance) {
                    familial[usize::from(other > distance)] += count;
                    sibling[usize::from(other > distance)] +=
                        if other + distance == 1 { count } else { 0 };
                }
            }
            for &(_, distance) in tied {
                better.resize(better.len().max(distance as usize + 1), 0);
                better[distance as usize] += 1;
            }
        }
        let gamma = |pairs: [u32; 2]| {
            let [right, wrong] = pairs.map(f64::from);
            (pairs != [0, 0]).then(|| (right - wrong) / (right + wrong))
        };
        let own = hits.iter().take(SLOTS).filter(|hit| hit.1 == 0).count();
        Self {
            sibling: gamma(sibling),
            familial: gamma(familial),
            precision: own as f64 / SLOTS as f64,
        }
    }
}

#[derive(Default, Clone, Copy)]
struct Mean {
    count: u64,
    sum: f64,
    squares: f64,
}

impl Mean {
    fn value(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    fn error(self) -> Option<f64> {
        let count = self.count as f64;
        let spread = (self.squares - self.sum * self.sum / count).max(0.0);
        (self.count > 1).then(|| 1.96 * (spread / (count - 1.0) / count).sqrt())
    }
}

#[derive(Default)]
pub struct Verdicts([Mean; 3]);

impl Verdicts {
    pub fn add(&mut self, Verdict { sibling, familial, precision }: Verdict) {
        for (mean, value) in self.0.iter_mut().zip([sibling, familial, Some(precision)]) {
            if let Some(value) = value {
                *mean = Mean {
                    count: mean.count + 1,
                    sum: mean.sum + value,
                    squares: mean.squares + value * value,
                };
            }
        }
    }

    pub fn agreement(&self) -> Agreement {
        let [sibling, familial, precision] = self.0;
        Agreement {
            gamma: sibling.value(),
            gamma_error: sibling.error(),
            gamma_pages: sibling.count,
            familial_gamma: familial.value(),
            familial_gamma_error: familial.error(),
            familial_gamma_pages: familial.count,
            precision_at_10: precision.value().unwrap_or(0.0),
            precision_at_10_error: precision.error(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::random::mix;

    fn ranked(distances: impl IntoIterator<Item = u32>) -> Verdict {
        Verdict::of(
            &distances
                .into_iter()
                .zip(1..)
                .map(|(far, rank)| (1.0 / f64::from(rank), far))
                .collect::<Vec<_>>(),
        )
    }

    #[test]
    fn ties_in_either_order_are_left_out() {
        // Same class a, c, f; siblings b, d; a cousin e. Sibling pairs: ab, ad, cd are right,
        // bf, df wrong, and bc tied. With e: ae, be, ce are right, ef wrong, and de tied.
        let found =
            Verdict::of(&[(0.9, 0), (0.5, 1), (0.5, 0), (0.3, 1), (0.1 + 0.2, 2), (0.1, 0)]);
        assert_eq!(
            found,
            Verdict { sibling: Some(1.0 / 5.0), familial: Some(3.0 / 9.0), precision: 0.3 }
        );
        assert_eq!(Verdict::of(&[(0.5, 0), (0.5, 1)]).sibling, None);
        assert_eq!(
            ranked([2, 0, 0]),
            Verdict { sibling: None, familial: Some(-1.0), precision: 0.2 }
        );
    }

    #[test]
    fn a_perfect_ranking_gives_one_its_reverse_minus_one_and_a_random_one_nothing() {
        let perfect = || (0..99).map(|rank| rank / 33);
        assert_eq!(
            ranked(perfect()),
            Verdict { sibling: Some(1.0), familial: Some(1.0), precision: 1.0 }
        );
        assert_eq!(
            ranked(perfect().rev()),
            Verdict { sibling: Some(-1.0), familial: Some(-1.0), precision: 0.0 }
        );
        let mut random = Verdicts::default();
        (0..2000).for_each(|query| {
            random.add(ranked((0..100).map(|hit| (mix(query * 100 + hit) % 3) as u32)))
        });
        let found = random.agreement();
        assert!(
            found.gamma.unwrap().abs() < 0.01 && found.familial_gamma.unwrap().abs() < 0.01,
            "{found:?}"
        );
    }

    #[test]
    fn pages_without_a_pair_count_for_precision_alone() {
        let mut verdicts = Verdicts::default();
        [&[0, 1][..], &[0, 1, 0], &[], &[0]]
            .into_iter()
            .for_each(|list| verdicts.add(ranked(list.iter().copied())));
        // Γ is 1 and 0: their deviation is 0.7071, and 1.96 · 0.7071 / √2 = 0.98.
        let found = verdicts.agreement();
        assert_eq!((found.gamma, found.gamma_error, found.gamma_pages), (Some(0.5), Some(0.98), 2));
        assert!((found.precision_at_10 - 0.1).abs() < 1e-12);
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]
        #[test]
        fn counting_by_groups_agrees_with_looking_at_every_pair(mut hits in prop::collection::vec((1..6u8, 0..4u32), 0..30)) {
            hits.sort_by_key(|hit| std::cmp::Reverse(hit.0));
            let gamma = |farthest: u32| {
                let pairs = hits.iter().flat_map(|one| hits.iter().map(move |other| (one, other)));
                let pairs = pairs.filter(|(one, other)| one.0 > other.0 && one.1 != other.1 && one.1.max(other.1) <= farthest);
                let signs: Vec<f64> = pairs.map(|(one, other)| if one.1 < other.1 { 1.0 } else { -1.0 }).collect();
                (!signs.is_empty()).then(|| signs.iter().sum::<f64>() / signs.len() as f64)
            };
            let found = Verdict::of(&hits.iter().map(|hit| (hit.0.into(), hit.1)).collect::<Vec<_>>());
            prop_assert_eq!((found.sibling, found.familial), (gamma(1), gamma(9)));
        }
    }
}
