//! Scores the best nodes of a pass once more from their own in-links, and says how sure their order is.
//!
//! That gives each of these *finalists* what the last step of the push has dropped, and an [error](super::errors)
//! of its own. Two finalists with much the same in-links have much the same error too, so even a tiny gap
//! between them is sure. Each therefore gets a *sketch*: a few sums of its in-neighbours' errors, with random
//! signs. The distance of two sketches is the error of the gap. In-neighbours that look alike get the same
//! signs, since they are likely to be off alike.

use super::errors::{DEVIATIONS, ErrorModel};
use super::push::Push;
use crate::base::error::Result;
use crate::base::random::mix;
use crate::base::scores::{MemberSum, Scores};
use crate::graph::links::{LocatedList, Part, WeightedLists};
use crate::graph::measures::node_table::NodeTable;
use crate::query::{Basis, Score};

/// The sums in a sketch.
const SKETCH_LEN: usize = 8;

/// The in-links that are read for the finalists of a pass. One with a longer list than is left keeps its score.
const MAX_ARCS: u32 = 20_000;

/// The finalists after the cut should have this many different scores. Twins may crowd the others out, and
/// then one *rival* stands for each of the next scores.
const RIVAL_SCORES: usize = 6;

/// The chance that two finalists are in the wrong order is taken to be a half, and to fall by the factor e
/// each time their gap grows by this share of its error.
const DOUBT_SCALE: f64 = 0.4;

/// The losses from pruning are much alike for all nodes, so only this share of them is left in a gap.
const LOSS_IN_GAP: f64 = 0.15;

/// Only this many hits before the cut can be in doubt.
const DOUBT_REACH: usize = 32;

/// A gap or a loss that is less than this does not matter.
const NEGLIGIBLE: f64 = 3e-6;

/// An answer is rough if most errors are more than this share of their scores.
const ROUGH_ERROR: f64 = 0.18;

/// The deviations of the first visits share the error of the usual x, so this part of them adds up in full.
const SHARED_DEVIATION: f64 = 0.3;

/// Values look alike if they agree but for this many of their last bits, which is to about one part in 20.
const IGNORED_BITS: u32 = 48;

/// One of the best nodes of a pass.
#[derive(Clone, Copy)]
pub struct Finalist {
    pub node: u32,
    pub score: Score,
    /// The sketches of its error from sampling, and of that from pruning.
    of_sampling: Sketch,
    of_pruning: Sketch,
}

/// Sums of the errors of a node's in-neighbours, with random signs.
#[derive(Clone, Copy, Default)]
struct Sketch([f32; SKETCH_LEN]);

impl Sketch {
    /// Adds an error to each sum, or takes it away, by the bits of `signs`.
    #[inline(always)]
    fn add(&mut self, signs: u32, error: f64) {
        for (number, sum) in self.0.iter_mut().enumerate() {
            *sum += if signs & 1 << number != 0 { error as f32 } else { -error as f32 };
        }
    }

    /// Estimates the variance of the difference between the errors of two nodes.
    #[inline(always)]
    fn variance_to(&self, other: &Self) -> f64 {
        let differences = self.0.iter().zip(&other.0).map(|(one, other)| one - other);
        let squares: f32 = differences.map(|difference| difference * difference).sum();
        f64::from(squares) / SKETCH_LEN as f64
    }
}

/// How unsure an answer is.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// The share of the hits that are likely to be wrong.
    pub wrong_share: f64,
    /// The share of that which is due to sampling. The rest is due to pruning.
    pub from_sampling: f64,
}

impl Doubt {
    /// The doubt of an answer whose scores are too rough to be judged.
    pub const ROUGH: Self = Self { wrong_share: 1.0, from_sampling: 0.5 };
}

/// What the query's first step has left on one of its in-neighbours.
#[derive(Clone, Copy, Default)]
struct FirstVisit {
    mass: f64,
    deviation: f64,
    /// The chance of standing there, before the diagonal has lowered it to the mass.
    chance: f64,
    degree: u32,
}

/// The finalists of one pass. It keeps its buffers from query to query.
#[derive(Default)]
pub struct Finalists {
    /// Those that may be hits, by falling score, and then the rivals.
    all: Vec<Finalist>,
    rivals: Vec<MemberSum>,
    first_visits: NodeTable<FirstVisit>,
}

impl Finalists {
    /// Returns the finalists that may be hits, by falling score.
    pub fn candidates(&self) -> &[Finalist] {
        &self.all[..self.all.len() - self.rivals.len()]
    }

    /// Chooses the rivals, given the nodes that come after the cut, if more may follow those.
    pub fn choose_rivals(
        &mut self,
        after_cut: Option<&[MemberSum]>,
        scores: &Scores,
        mut is_hit: impl FnMut(f64, u32) -> Result<bool>,
    ) -> Result<()> {
        self.rivals.clear();
        let Some(after_cut @ [.., last]) = after_cut else { return Ok(()) };
        let different = after_cut.chunk_by(|one, other| one.sum == other.sum).count();
        let wanted = RIVAL_SCORES.saturating_sub(different);
        if wanted == 0 {
            return Ok(());
        }

        let mut floor = 0.0;
        for (first, sums) in scores.pages() {
            if !sums.iter().fold(false, |any, &sum| any | (floor < sum && sum < last.sum)) {
                continue;
            }
            for (member, &sum) in (first..=u32::MAX).zip(sums) {
                let is_new = || self.rivals.iter().all(|rival| rival.sum != sum);
                if floor < sum && sum < last.sum && is_new() && is_hit(sum, member)? {
                    let place = self.rivals.partition_point(|rival| rival.sum > sum);
                    self.rivals.insert(place, MemberSum { sum, member });
                    self.rivals.truncate(wanted);
                    floor = self.rivals.get(wanted - 1).map_or(0.0, |rival| rival.sum);
                }
            }
        }
        Ok(())
    }

    /// Replaces the finalists by the `best` nodes of a pass, and by the rivals that have been chosen.
    #[inline(always)]
    pub fn score(
        &mut self,
        best: &[MemberSum],
        push: &Push,
        errors: &ErrorModel,
        inward: &mut impl WeightedLists,
    ) -> Result<()> {
        self.first_visits.clear();
        for visit in push.first_visits() {
            let LocatedList { node, degree, .. } = visit.in_list;
            *self.first_visits.get_or_insert(node) = FirstVisit {
                mass: visit.mass,
                deviation: visit.deviation,
                chance: visit.chance,
                degree,
            };
        }

        self.all.clear();
        let nodes = best.iter().chain(&self.rivals);
        inward.fetch(nodes.clone().map(|best| best.member), Part::Lists);
        let mut arcs_left = MAX_ARCS;
        for &MemberSum { sum, member: node } in nodes {
            let list = inward.locate(node)?;
            let finalist = if list.degree <= arcs_left {
                arcs_left -= list.degree;
                self.score_from_list(list, push.values_before_last_step(), errors, inward)?
            } else {
                let blank = Sketch::default();
                Finalist { node, score: errors.typical(sum), of_sampling: blank, of_pruning: blank }
            };
            self.all.push(finalist);
        }
        self.all[..best.len()].sort_unstable_by(|one, other| {
            other.score.score.total_cmp(&one.score.score).then(one.node.cmp(&other.node))
        });
        Ok(())
    }

    /// Judges the answer that has the first `limit` finalists for its hits, if they reach `min_score`.
    pub fn doubt(&self, limit: usize, min_score: f64, errors: &ErrorModel) -> Doubt {
        let hit_count = limit.min(self.candidates().len());
        let hits = &self.all[..hit_count];
        let rough = hits.iter().filter(|hit| hit.score.error > ROUGH_ERROR * hit.score.score);
        // A node that the push has not reached at all may have a true score up to the loss.
        let cut = hits.get(limit - 1).map_or(min_score, |last| last.score.score);
        let may_miss_nodes = limit < usize::MAX && errors.loss_of_unreached() > cut + NEGLIGIBLE;
        if may_miss_nodes || 2 * rough.count() > hit_count {
            return Doubt::ROUGH;
        }
        self.compare_across_cut(hit_count)
    }

    /// Compares each of the last hits with each finalist that is none.
    fn compare_across_cut(&self, hit_count: usize) -> Doubt {
        let (hits, rest) = self.all.split_at(hit_count);
        let first_rival = rest.len() - self.rivals.len();
        let mut all_chances = f64::MIN_POSITIVE;
        let mut from_sampling = 0.0;
        let mut entering = 0.0;
        let mut leaving = [0.0; DOUBT_REACH];
        for (index, other) in rest.iter().enumerate() {
            // Twins have the same error, so a hit can lose its place only once to all of them.
            let is_twin = index > 0 && rest[index - 1].score.score == other.score.score;
            let mut may_enter: f64 = 0.0;
            for (hit, may_leave) in hits.iter().rev().zip(&mut leaving) {
                let gap = hit.score.score - other.score.score + NEGLIGIBLE;
                let of_sampling = hit.of_sampling.variance_to(&other.of_sampling);
                let variance = of_sampling + hit.of_pruning.variance_to(&other.of_pruning);
                if variance > 0.0 && gap < hit.score.error + other.score.error {
                    let chance = 0.5 * (-gap.max(0.0) / (DOUBT_SCALE * variance.sqrt())).exp();
                    may_enter = may_enter.max(chance);
                    *may_leave += if is_twin { 0.0 } else { chance };
                    all_chances += chance;
                    from_sampling += chance * of_sampling / variance;
                }
            }
            // A rival may have any number of twins.
            entering += may_enter * if index < first_rival { 1.0 } else { hit_count as f64 };
        }

        let leaving: f64 = leaving.iter().map(|chance| chance.min(1.0)).sum();
        Doubt {
            wrong_share: leaving.min(entering) / hit_count.max(1) as f64,
            from_sampling: from_sampling / all_chances,
        }
    }

    /// Scores a node by the mean value of its in-neighbours.
    #[inline(always)]
    fn score_from_list(
        &self,
        list: LocatedList,
        values: &Scores,
        errors: &ErrorModel,
        inward: &mut impl WeightedLists,
    ) -> Result<Finalist> {
        let total =
            if errors.is_weighted { inward.sums(list)?.total } else { list.degree.max(1).into() };
        let scale = errors.decay / total;
        let share_of_loss = LOSS_IN_GAP / total;
        let mut sum = 0.0;
        let mut own_variance = 0.0;
        let mut shared_deviation = 0.0;
        let mut of_sampling = Sketch::default();
        let mut of_pruning = Sketch::default();
        let mut add_source = {
            #[inline(always)]
            |source: u32, weight: f64| {
                let value = values.get(source);
                let visit = self.first_visits.get(source).copied().unwrap_or_default();
                // The true value is the mean score of the source with the query's in-neighbours, of which it may be
                // one. That bounds it closely if one heavy link leads there.
                let value = if errors.is_weighted {
                    value.max(visit.chance).min(visit.chance + errors.decay * (1.0 - visit.chance))
                } else {
                    value
                };
                let deviation = weight * visit.deviation;
                let later_deviation =
                    weight * (value - visit.mass).max(0.0) * errors.later_deviation;
                sum += weight * value;
                own_variance += deviation * deviation;
                shared_deviation += SHARED_DEVIATION * deviation + later_deviation;

                let is_visit = visit.mass > 0.0;
                let look =
                    if is_visit { visit.degree.into() } else { value.to_bits() >> IGNORED_BITS };
                let signs = mix(look + 1) as u32;
                let loss = weight * errors.loss(errors.decay * value);
                of_sampling.add(signs, scale * (deviation + later_deviation));
                of_pruning.add(signs, share_of_loss * loss);
            }
        };
        if errors.is_weighted {
            inward.each_weighted(list, add_source)?;
        } else {
            inward.each_run(
                list,
                #[inline(always)]
                |first, count| {
                    for source in first..first.saturating_add(count) {
                        add_source(source, 1.0);
                    }
                },
            )?;
        }

        let score = scale * sum;
        let deviation = scale * (own_variance + shared_deviation * shared_deviation).sqrt();
        let error = DEVIATIONS * deviation + errors.loss(score);
        let score = Score::new(score, error, Basis::Refined);
        Ok(Finalist { node: list.node, score, of_sampling, of_pruning })
    }
}
