//! Scores a pair of nodes by the best means that a query's settings and its bound on work allow.

mod related;

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::files::{Extent, Fingerprints, QueryBuffers, Weights};
use crate::graph::index::GraphIndex;
use crate::graph::links::stored::LinkReaders;
use crate::graph::measures::exact::Exact;
use crate::graph::measures::forest::overlap::{Overlap, SecondStep};
use crate::graph::measures::forest::push;
use crate::graph::measures::forest::push::Push;
use crate::graph::measures::forest::search::sum_meetings;
use crate::graph::measures::xjaccard::reach::Reach;
use crate::graph::measures::xjaccard::search::each_match;
use crate::graph::scale::Scale;
use crate::info::Measure;
use crate::names::Node;
use crate::names::members::Member;
use crate::query::{Basis, Reads, Score, sampling_error};

/// A node that has fingerprints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub node: Node,
    pub member: Member,
}

/// A query's settings, checked against the index.
#[derive(Clone)]
pub struct Method<'a> {
    pub index: &'a GraphIndex,
    pub fingerprints: &'a Fingerprints,
    pub extent: Extent,
    pub decay: f64,
    /// None if the query is not to be refined.
    pub effort: Option<f64>,
    pub exact: Option<Arc<Exact>>,
}

pub struct Scorer<'a> {
    pub method: Method<'a>,
    pub links: Option<LinkReaders<'a>>,
    /// The outcome of [`Scorer::related`].
    pub best: Vec<(Node, Score)>,
    /// Without the first 0, 1 and 2 steps.
    weights: [Weights; 3],
    query_buffers: QueryBuffers,
    scores: Scores,
    /// The sums without the first two steps, if `has_later` says that they are whole.
    later: Scores,
    has_later: bool,
    /// Sums, with the member or the node that each belongs to.
    candidates: Vec<(f64, u32)>,
    push: Push,
    overlap: Overlap,
    reaches: [Reach; 2],
}

impl<'a> Scorer<'a> {
    pub fn new(method: Method<'a>) -> Self {
        let (mut weights, links) = ([weights(method.decay); 3], method.index.link_readers());
        weights.iter_mut().zip(0..).for_each(|(weights, skipped)| weights[..=skipped].fill(0.0));
        let (best, query_buffers, scores, later, has_later, candidates, push, overlap, reaches) =
            Default::default();
        Self {
            method,
            links,
            best,
            weights,
            query_buffers,
            scores,
            later,
            has_later,
            candidates,
            push,
            overlap,
            reaches,
        }
    }

    pub fn reads(&self) -> Reads {
        self.query_buffers.reads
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
        let (score, error) =
            Scale { measure: self.measure(), decay, length }.estimate(sum, samples);
        Score { score, error, basis: self.plain_basis() }
    }

    /// PSimRank from the chances of meeting at its first steps, and a sum of the later weights.
    fn with_first_steps(&self, jaccard: f64, second: Option<SecondStep>, later_sum: f64) -> Score {
        let Method { decay, extent: Extent { samples, length }, .. } = self.method;
        let (later, known) = (decay * (later_sum / samples as f64), 1 + u8::from(second.is_some()));
        let range =
            if length > known && jaccard < 1.0 { decay.powi(i32::from(known) + 1) } else { 0.0 };
        let SecondStep { chance, error } = second.unwrap_or(SecondStep { chance: 0.0, error: 0.0 });
        Score {
            score: decay * (jaccard + decay * chance) + later,
            error: decay * decay * error + sampling_error(later, range, samples),
            basis: Basis::Refined,
        }
    }

    /// PSimRank with its second step from the links, if that is within the bound.
    fn with_second_step(
        &mut self,
        query: Item,
        other: Item,
        jaccard: f64,
    ) -> Result<Option<Score>> {
        let is_open = self.method.extent.length > 1 && jaccard < 1.0;
        let (true, Some(effort), Some(links)) = (is_open, self.method.effort, &mut self.links)
        else {
            return Ok(None);
        };
        let Some(second) =
            self.overlap.second_step([query.node, other.node], effort, &mut links.inward)?
        else {
            return Ok(None);
        };
        let sum = match self.has_later {
            true => self.later.get(other.member.0),
            false => self.full_sum(query, other.member, 2)?,
        };
        Ok(Some(self.with_first_steps(jaccard, Some(second), sum)))
    }

    /// The score of two different items. It does not depend on their order.
    pub fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        (self.query_buffers.reads, self.has_later) = (Reads::default(), false);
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
                self.overlap.of_pair(nodes, effort, &mut links.inward)?
            }
            _ => None,
        };
        if self.measure() == Measure::XJaccard {
            let QueryBuffers { rows: [row, _], reads, .. } = &mut self.query_buffers;
            self.method.fingerprints.read_row(one.member, self.method.extent, row, reads)?;
            self.list_reach(0, one.node)?;
        }
        match self.refined(one, other, jaccard)? {
            Some(score) => Ok(score),
            None => {
                let sum = self.full_sum(one, other.member, jaccard.is_some().into())?;
                Ok(self.rough(sum, jaccard))
            }
        }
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

    /// From a sum of weights, which lacks the first step if that has a coefficient.
    fn rough(&self, sum: f64, jaccard: Option<f64>) -> Score {
        jaccard
            .map_or_else(|| self.estimate(sum), |jaccard| self.with_first_steps(jaccard, None, sum))
    }

    /// Work that is done for one pair at a time. XJaccard needs the query's row and reach at hand.
    fn refined(&mut self, query: Item, other: Item, jaccard: Option<f64>) -> Result<Option<Score>> {
        if let Some(jaccard) = jaccard {
            return self.with_second_step(query, other, jaccard);
        }
        let has_levels = self.measure() == Measure::XJaccard && self.list_reach(1, other.node)? > 0;
        has_levels.then(|| self.with_exact_levels(other.member)).transpose()
    }

    /// Reads all of a pair's fingerprints, and leaves out the first `skipped` steps.
    fn full_sum(&mut self, query: Item, other: Member, skipped: usize) -> Result<f64> {
        let Method { fingerprints, extent, .. } = self.method;
        let weights = &self.weights[skipped];
        if self.measure() != Measure::XJaccard {
            return sum_meetings(
                fingerprints,
                [query.member, other],
                extent,
                weights,
                &mut self.query_buffers,
            );
        }
        let mut sum = 0.0;
        each_match(fingerprints, other, extent, &mut self.query_buffers, |level| {
            sum += weights[level]
        })?;
        Ok(sum)
    }

    /// The levels of one sample go together, so their errors add up.
    fn with_exact_levels(&mut self, other: Member) -> Result<Score> {
        let Method { fingerprints, extent, decay, .. } = self.method;
        let mut matches = [0u32; 256];
        each_match(fingerprints, other, extent, &mut self.query_buffers, |level| {
            matches[level] += 1
        })?;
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
