//! Checks the paged sums against a plain map.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;

/// A run of members, and the step that selects its weight.
#[derive(Debug, Clone)]
struct Run {
    first: u32,
    length: u8,
    step: u8,
}

prop_compose! {
    /// Makes runs that often overlap, and that may touch enough pages for the table to grow.
    fn run()(
        first in prop_oneof![0..200u32, 0..1_000_000u32],
        length in prop_oneof![Just(1), 1..60u8],
        step in 0..4u8,
    ) -> Run {
        Run { first, length, step }
    }
}

proptest! {
    #![proptest_config(crate::seeded(20))]
    #[test]
    fn sums_and_their_ranking_are_those_of_a_plain_map(
        runs in prop::collection::vec(run(), 0..900),
        top in 1..40usize,
    ) {
        // These weights add up exactly in any order.
        let weights = std::array::from_fn(|step| 0.5f64.powi(step as i32));
        let mut scores = Scores::default();

        // A short round and a long one are cleared in different ways.
        for runs in [&runs[..runs.len() / 100], &runs[..], &runs[runs.len() / 2..]] {
            let mut model = BTreeMap::new();
            for run in runs {
                for member in run.first..run.first + u32::from(run.length) {
                    *model.entry(member).or_insert(0.0) += weights[usize::from(run.step)];
                }
            }

            let firsts: Vec<u32> = runs.iter().map(|run| run.first).collect();
            let lengths: Vec<u8> = runs.iter().map(|run| run.length).collect();
            let steps: Vec<u8> = runs.iter().map(|run| run.step).collect();
            scores.clear();
            scores.add_runs(Runs { firsts: &firsts, lengths: &lengths }, &steps, &weights);
            prop_assert_eq!(&scores.entries().collect::<BTreeMap<_, _>>(), &model);

            // The sort is stable, so equal sums stay in the order of their members.
            let mut expected: Vec<_> =
                model.iter().map(|(&member, &sum)| MemberSum { sum, member }).collect();
            expected.sort_by(|left, right| right.sum.total_cmp(&left.sum));
            expected.truncate(top);
            let mut best = Vec::new();
            scores.best(top, |_, _| Ok(true), &mut best).unwrap();
            prop_assert_eq!(best, expected);
        }
    }
}
