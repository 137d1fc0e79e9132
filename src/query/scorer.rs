//! Scores nodes by the best means that a query's settings and its bound on work allow.

use std::sync::Arc;

use super::answer::{Basis, Score, sampling_error};
use crate::error::Result;
use crate::exact::Exact;
use crate::fingerprints::files::{Desk, Extent, Fingerprints, Reads, Weights};
use crate::forest::overlap::Overlap;
use crate::forest::push::{self, Push};
use crate::forest::search::{Allowance, add_meetings, sum_meetings};
use crate::graph::stored::LinkReaders;
use crate::index::Index;
use crate::measure::Measure;
use crate::names::Node;
use crate::names::members::Member;
use crate::scores::Scores;
use crate::xjaccard::reach::Reach;
use crate::xjaccard::search::{add_matches, each_match};

/// A node that has fingerprints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub node: Node,
    pub member: Member,
}

/// A query's settings, checked against the index.
#[derive(Clone)]
pub struct Method<'a> {
    pub index: &'a Index,
    pub fingerprints: &'a Fingerprints,
    pub extent: Extent,
    pub decay: f64,
    /// None if the query is not to be refined.
    pub effort: Option<f64>,
    pub exact: Option<Arc<Exact>>,
}

/// Which hits are wanted.
pub struct Wanted<'a> {
    /// 0 means all.
    pub top: usize,
    pub min_score: f64,
    /// If known, the only nodes that `admits` may accept.
    pub among: Option<&'a [Node]>,
    pub admits: &'a mut dyn FnMut(Node) -> Result<bool>,
}

impl Wanted<'_> {
    fn limit(&self) -> usize {
        if self.top == 0 { usize::MAX } else { self.top }
    }

    /// This many more than the limit, or that many times it, whichever is more.
    fn widened(&self, more: usize, times: usize) -> usize {
        self.limit().saturating_add(more).max(self.limit().saturating_mul(times))
    }
}

pub struct Scorer<'a> {
    pub method: Method<'a>,
    pub links: Option<LinkReaders<'a>>,
    /// The outcome of [`Scorer::related`].
    pub best: Vec<(Node, Score)>,
    /// All weights, and those of steps after the first.
    weights: [Weights; 2],
    desk: Desk,
    scores: Scores,
    /// Sums, with the member or the node that each belongs to.
    candidates: Vec<(f64, u32)>,
    push: Push,
    overlap: Overlap,
    reaches: [Reach; 2],
}

impl<'a> Scorer<'a> {
    pub fn new(method: Method<'a>) -> Self {
        let (all, links) = (weights(method.decay), method.index.link_readers());
        let mut later = all;
        later[1] = 0.0;
        let (best, desk, scores, candidates, push, overlap, reaches) = Default::default();
        Self {
            method,
            links,
            best,
            weights: [all, later],
            desk,
            scores,
            candidates,
            push,
            overlap,
            reaches,
        }
    }

    pub fn reads(&self) -> Reads {
        self.desk.reads
    }

    fn measure(&self) -> Measure {
        self.method.fingerprints.layout.measure
    }

    /// That of an answer from the fingerprints alone.
    fn plain_basis(&self) -> Basis {
        if self.method.effort.is_some() { Basis::OverBound } else { Basis::Fingerprints }
    }

    fn push_settings(&self) -> Option<push::Settings> {
        let Method { decay, extent, effort, .. } = self.method;
        let effort = effort.filter(|_| self.measure() == Measure::SimRank)?;
        Some(push::Settings { decay, length: extent.length, effort })
    }

    /// From a sum of weights over the samples.
    fn estimate(&self, sum: f64) -> Score {
        let Method { decay, extent: Extent { samples, length }, .. } = self.method;
        let (first, range) = match self.measure() {
            Measure::XJaccard => (decay * (1.0 - decay), decay - decay.powi(i32::from(length) + 1)),
            _ => (decay, decay),
        };
        let score = first * (sum / samples as f64);
        Score { score, error: sampling_error(score, range, samples), basis: self.plain_basis() }
    }

    /// PSimRank from its exact first step, and a sum of the weights of later ones.
    fn with_first_step(&self, jaccard: f64, later_sum: f64) -> Score {
        let Method { decay, extent: Extent { samples, length }, .. } = self.method;
        let later = decay * (later_sum / samples as f64);
        let range = if length > 1 && jaccard < 1.0 { decay * decay } else { 0.0 };
        Score {
            score: decay * jaccard + later,
            error: sampling_error(later, range, samples),
            basis: Basis::Refined,
        }
    }

    /// The score of two different items. It does not depend on their order.
    pub fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.desk.reads = Reads::default();
        let (one, other) = (one.min(other), one.max(other));
        let nodes = [one.node, other.node];
        if let Some(exact) = &self.method.exact {
            return Ok(Score { score: exact.score(nodes), error: 0.0, basis: Basis::Exact });
        }
        if let Some(settings) = self.push_settings()
            && let Some(links) = &mut self.links
            && let Some((score, doubt)) = self.push.of_pair(nodes, settings, &mut links.inward)?
        {
            return Ok(Score { score, error: doubt.of(score), basis: Basis::Refined });
        }
        let jaccard = match (self.measure(), self.method.effort, &mut self.links) {
            (Measure::PSimRank, Some(effort), Some(links)) => {
                self.overlap.of_pair(nodes, effort, links)?
            }
            _ => None,
        };
        if self.measure() == Measure::XJaccard {
            let Desk { rows: [row, _], reads, .. } = &mut self.desk;
            self.method.fingerprints.read_row(one.member, self.method.extent, row, reads)?;
            self.list_reach(0, one.node)?;
        }
        self.in_full(one, other, jaccard)
    }

    /// XJaccard's exact levels for the query (side 0), or as many for a node to compare it with.
    fn list_reach(&mut self, side: usize, node: Node) -> Result<usize> {
        let levels =
            if side == 0 { self.method.extent.length.into() } else { self.reaches[0].levels() };
        match (self.method.effort, &mut self.links) {
            (Some(effort), Some(links)) => {
                self.reaches[side].list(node, levels, effort, &mut links.inward)
            }
            _ => Ok(0),
        }
    }

    /// Reads all of a pair's fingerprints. XJaccard needs the query's row and reach to be at hand.
    fn in_full(&mut self, query: Item, other: Item, jaccard: Option<f64>) -> Result<Score> {
        if self.measure() == Measure::XJaccard && self.list_reach(1, other.node)? > 0 {
            return self.with_exact_levels(other.member);
        }
        let sum = self.full_sum(query, other.member, jaccard.is_some())?;
        Ok(jaccard.map_or_else(|| self.estimate(sum), |jaccard| self.with_first_step(jaccard, sum)))
    }

    fn full_sum(&mut self, query: Item, other: Member, skips_first: bool) -> Result<f64> {
        let Method { fingerprints, extent, .. } = self.method;
        let weights = &self.weights[usize::from(skips_first)];
        if self.measure() != Measure::XJaccard {
            return sum_meetings(
                fingerprints,
                [query.member, other],
                extent,
                weights,
                &mut self.desk,
            );
        }
        let mut sum = 0.0;
        each_match(fingerprints, other, extent, &mut self.desk, |level| sum += weights[level])?;
        Ok(sum)
    }

    /// The levels of one sample go together, so their errors add up.
    fn with_exact_levels(&mut self, other: Member) -> Result<Score> {
        let Method { fingerprints, extent, decay, .. } = self.method;
        let mut matches = [0u32; 256];
        each_match(fingerprints, other, extent, &mut self.desk, |level| matches[level] += 1)?;
        let (mut score, mut error) = (0.0, 0.0);
        for (level, &count) in matches.iter().enumerate().skip(1).take(extent.length.into()) {
            let (weight, share) = (
                decay.powi(level as i32) * (1.0 - decay),
                f64::from(count) / extent.samples as f64,
            );
            let exact = self.reaches[0].jaccard(&self.reaches[1], level);
            score += weight * exact.unwrap_or(share);
            error += if exact.is_some() {
                0.0
            } else {
                weight * sampling_error(share, 1.0, extent.samples)
            };
        }
        Ok(Score { score, error, basis: Basis::Refined })
    }

    /// Fills `best`. Returns its basis, and whether the search was cut short.
    pub fn related(&mut self, query: Item, wanted: &mut Wanted) -> Result<(Basis, bool)> {
        self.desk.reads = Reads::default();
        self.best.clear();
        let (members, limit, min_score) =
            (&self.method.index.members, wanted.limit(), wanted.min_score);
        let mut is_hit = |score: f64, node: u32| {
            Ok(score >= min_score
                && node != query.node.0
                && (wanted.admits)(Node(node))?
                && members.member(Node(node))?.is_some())
        };
        if let Some(exact) = &self.method.exact {
            self.scores.clear();
            let nodes = 0..self.method.index.dictionary.count();
            nodes.for_each(|node| self.scores.add_one(node, exact.score([query.node, Node(node)])));
            self.scores.best(limit, is_hit, &mut self.candidates)?;
            let hit = |&(score, node): &(f64, u32)| {
                (Node(node), Score { score, error: 0.0, basis: Basis::Exact })
            };
            self.best.extend(self.candidates.iter().map(hit));
            return Ok((Basis::Exact, false));
        }
        if let Some(settings) = self.push_settings()
            && let Some(links) = &mut self.links
            && let Some((scores, doubt)) = self.push.with_all(query.node, settings, links)?
        {
            scores.best(limit, &mut is_hit, &mut self.candidates)?;
            let hit = |&(score, node): &(f64, u32)| {
                (Node(node), Score { score, error: doubt.of(score), basis: Basis::Refined })
            };
            self.best.extend(self.candidates.iter().map(hit));
            return Ok((Basis::Refined, false));
        }
        self.related_by_fingerprints(query, wanted)
    }

    fn related_by_fingerprints(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
    ) -> Result<(Basis, bool)> {
        let members = &self.method.index.members;
        let has_first_step = self.start_with_first_step(query)?;
        let is_cut = self.add_fingerprints(query, wanted.top, has_first_step)?;
        let has_levels = self.measure() == Measure::XJaccard && self.list_reach(0, query.node)? > 0;

        let count = if has_levels { wanted.widened(30, 2) } else { wanted.limit() };
        let least = if is_cut || has_levels { 0.0 } else { wanted.min_score };
        let cut_short =
            self.find_candidates(query, wanted, count, least, (is_cut, has_first_step))?;
        for index in 0..self.candidates.len() {
            let (sum, member) = self.candidates[index];
            let other = Item { node: members.node(Member(member))?, member: Member(member) };
            let score = if has_levels {
                self.in_full(query, other, None)?
            } else if has_first_step {
                let jaccard = self.overlap.found(other.node);
                self.with_first_step(
                    jaccard,
                    (sum - jaccard * self.method.extent.samples as f64).max(0.0),
                )
            } else {
                self.estimate(sum)
            };
            self.best.extend(
                (score.score > 0.0 && score.score >= wanted.min_score)
                    .then_some((other.node, score)),
            );
        }
        self.best.sort_unstable_by(|left, right| {
            right.1.score.total_cmp(&left.1.score).then(left.0.cmp(&right.0))
        });
        self.best.truncate(wanted.limit());
        Ok((
            if has_first_step || has_levels { Basis::Refined } else { self.plain_basis() },
            cut_short,
        ))
    }

    /// Clears the sums. For refined PSimRank, starts them with what the first step is worth.
    fn start_with_first_step(&mut self, query: Item) -> Result<bool> {
        self.scores.clear();
        let (Measure::PSimRank, Some(effort), Some(links)) =
            (self.measure(), self.method.effort, &mut self.links)
        else {
            return Ok(false);
        };
        let Some(jaccards) = self.overlap.with_all(query.node, effort, links)? else {
            return Ok(false);
        };
        for (node, jaccard) in jaccards.entries() {
            if let Some(Member(member)) = self.method.index.members.member(Node(node))? {
                self.scores.add_one(member, jaccard * self.method.extent.samples as f64);
            }
        }
        Ok(true)
    }

    /// Returns whether some meetings were left out.
    fn add_fingerprints(&mut self, query: Item, top: usize, skips_first: bool) -> Result<bool> {
        let Method { fingerprints, extent, .. } = self.method;
        let Self { weights, desk, scores, .. } = self;
        let weights = &weights[usize::from(skips_first)];
        match fingerprints.layout.measure {
            Measure::XJaccard => {
                add_matches(fingerprints, query.member, extent, weights, desk, scores)
            }
            _ => add_meetings(
                fingerprints,
                query.member,
                (extent, Allowance::for_top(top)),
                weights,
                desk,
                scores,
            ),
        }
    }

    /// Leaves the `count` best members in `candidates`, with their whole sums. If meetings were left
    /// out, it takes more by their partial sums and completes those. Returns whether it may have missed some.
    fn find_candidates(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
        count: usize,
        least: f64,
        (is_cut, has_first_step): (bool, bool),
    ) -> Result<bool> {
        let (members, samples) = (&self.method.index.members, self.method.extent.samples as f64);
        let is_cheap = self.measure() == Measure::XJaccard;
        let room = match is_cut {
            false => count,
            true if is_cheap => wanted.widened(300, 8),
            true => wanted.widened(30, 3),
        };
        // Rounding must not lose a hit here; the caller applies the exact test.
        let least_sum = least / self.estimate(1.0).score * (1.0 - 1e-9);
        let few = wanted.among.filter(|among| is_cut && among.len() <= room);
        let mut is_candidate = |sum: f64, member: u32| {
            Ok(sum >= least_sum
                && member != query.member.0
                && (wanted.admits)(members.node(Member(member))?)?)
        };
        let tries_all = few.is_some() || (is_cut && wanted.top == 0);
        if let Some(among) = few {
            for &node in among {
                members
                    .member(node)?
                    .inspect(|member| self.scores.add_one(member.0, f64::MIN_POSITIVE));
            }
        } else if tries_all {
            self.scores.add(0, members.count() as usize, f64::MIN_POSITIVE);
        }
        self.scores.best(room, &mut is_candidate, &mut self.candidates)?;
        if !is_cut {
            return Ok(false);
        }

        let most = samples
            * if is_cheap {
                self.weights[0][1..=self.method.extent.length.into()].iter().sum()
            } else {
                1.0
            };
        if self.desk.was_cold {
            self.candidates
                .iter()
                .for_each(|&(_, member)| self.method.fingerprints.will_read_row(Member(member)));
        }
        for index in 0..self.candidates.len() {
            let (partial, member) = self.candidates[index];
            // A sum that is as high as any can be is whole.
            if has_first_step || partial < most * (1.0 - 1e-12) {
                let first = if has_first_step {
                    self.overlap.found(members.node(Member(member))?) * samples
                } else {
                    0.0
                };
                self.candidates[index].0 =
                    first + self.full_sum(query, Member(member), has_first_step)?;
            }
        }
        self.candidates
            .sort_unstable_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1)));
        self.candidates.truncate(count);
        Ok(!tries_all)
    }
}

/// decay^(step − 1), rounded to 32 bits. Sums of such weights are mostly exact, so that two items
/// with the same meeting times tie in whatever order those came.
fn weights(decay: f64) -> Weights {
    let mut weights = [0.0; 256];
    let mut power = 1.0f64;
    for weight in &mut weights[1..] {
        *weight = f64::from_bits((power.to_bits() + (1 << 19)) >> 20 << 20);
        power *= decay;
    }
    weights
}
