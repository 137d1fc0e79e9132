//! Ranks nodes for several seeds with a measure that can only be asked about one at a time. A node's
//! score is then the weighted mean of its scores with the seeds.

use super::candidates::Margin;
use super::node_table::NodeTable;
use super::{Scorer, Seed, Ties};
use crate::base::error::Result;
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Score, Wanted};

/// The hits that are taken of each seed. The margin is a rule of thumb.
const HITS_PER_SEED: Margin = Margin { extra: 1000, factor: 10 };

/// What the seeds have given one node so far, each in proportion to its weight.
#[derive(Clone, Copy, Default)]
struct Sums {
    score: f64,
    error: f64,
    /// The lowest scores of the full lists of hits in which the node stands.
    last_scores: f64,
}

/// Fills `ranking` with the nodes of the highest weighted mean score, apart from the seeds.
///
/// A node that is missing from a seed's full list of hits may score as much as the last hit there,
/// which its error allows for.
pub fn rank_by_mean<'a>(
    scorer: &mut (impl Scorer<'a> + ?Sized),
    seeds: &[Seed],
    ties: &mut Ties,
    wanted: &mut Wanted<Place>,
    ranking: &mut Ranking<Place>,
) -> Result<()> {
    if let [seed] = seeds {
        return scorer.related(seed.item, wanted, ranking);
    }
    let takes_all = wanted.top == 0 || scorer.usual_basis() == Basis::Exact;
    let top = if takes_all { 0 } else { HITS_PER_SEED.count(wanted) };
    let mut admits = |node: Place| {
        Ok(seeds.binary_search_by_key(&node, |seed| seed.item.node).is_err()
            && (wanted.admits)(node)?)
    };
    let mut wanted_of_seed = Wanted {
        top,
        min_score: 0.0,
        among: wanted.among,
        nominees: None,
        admits: &mut admits,
        is_filtered: true,
    };

    let mut sums = NodeTable::<Sums>::default();
    let mut all_last_scores = 0.0;
    let mut of_seed = Ranking::default();
    ranking.basis = Basis::Exact;
    for seed in seeds {
        of_seed.clear();
        scorer.related(seed.item, &mut wanted_of_seed, &mut of_seed)?;
        ranking.is_cut_short |= of_seed.is_cut_short;
        ranking.has_read_fingerprints |= scorer.reads().accesses > 0;
        // The answer has the basis of its least certain part.
        let has_reached_bound = matches!(ranking.basis, Basis::CutShort | Basis::OverBound);
        if !has_reached_bound && of_seed.basis != Basis::Exact {
            ranking.basis = of_seed.basis;
        }

        let last_hit = of_seed.best.last().filter(|_| of_seed.best.len() == top);
        let last_score = last_hit.map_or(0.0, |hit| seed.weight * hit.score.score);
        all_last_scores += last_score;
        for hit in &of_seed.best {
            let sums = sums.get_or_insert(hit.node.0);
            sums.score += seed.weight * hit.score.score;
            sums.error += seed.weight * hit.score.error;
            sums.last_scores += last_score;
        }
    }

    if all_last_scores > 0.0 && ranking.basis == Basis::Exact {
        ranking.basis = Basis::CutShort;
        ranking.is_cut_short = true;
    }
    for entry in sums.entries().iter().filter(|entry| entry.value.score >= wanted.min_score) {
        let Sums { score, error, last_scores } = entry.value;
        let error = error + (all_last_scores - last_scores).max(0.0);
        ranking.best.push(RankedNode {
            node: Place(entry.node),
            score: Score::new(score, error, ranking.basis),
        });
    }
    ties.keep_best(ranking, wanted.limit())
}
