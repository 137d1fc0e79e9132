//! What a kind of index does for a [`crate::Searcher`], in terms of nodes.

use super::{Basis, Explanation, Reads, Score};
use crate::base::error::Result;
use crate::names::Node;

/// What hits are to be like.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Item(Node),
    /// Weights by feature, time or term.
    Given(&'a [(String, f64)]),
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
    pub fn limit(&self) -> usize {
        if self.top == 0 { usize::MAX } else { self.top }
    }

    /// This many more than the limit, or that many times it, whichever is more.
    pub fn widened(&self, more: usize, times: usize) -> usize {
        self.limit().saturating_add(more).max(self.limit().saturating_mul(times))
    }
}

/// An answer before its nodes are named. The fields are those of [`super::Hits`].
#[derive(Default)]
pub struct Ranking {
    pub best: Vec<(Node, Score)>,
    pub basis: Basis,
    pub is_cut_short: bool,
    pub why_empty: Option<&'static str>,
    pub unmatched: usize,
}

impl Ranking {
    pub fn clear(&mut self) {
        self.best.clear();
        *self = Self { best: std::mem::take(&mut self.best), ..Self::default() };
    }

    /// Keeps the `limit` whose scores are furthest from zero, in that order, ties by name.
    pub fn keep_best(&mut self, limit: usize) {
        let order = |left: &(Node, Score), right: &(Node, Score)| {
            right.1.score.abs().total_cmp(&left.1.score.abs()).then(left.0.cmp(&right.0))
        };
        if self.best.len() > limit {
            self.best.select_nth_unstable_by(limit, order);
            self.best.truncate(limit);
        }
        self.best.sort_unstable_by(order);
    }
}

pub trait Engine<'a>: Send + Sync {
    /// The same settings, with buffers of its own.
    fn fork(&self) -> Box<dyn Engine<'a> + 'a>;

    /// Fills `ranking`, which is clear.
    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()>;

    /// For two different nodes, the lower first.
    fn sim(&mut self, pair: [Node; 2]) -> Result<Score>;

    /// Adds the reasons to an explanation that has its score.
    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()>;

    /// Fills `ranking` with the nodes after this one that score at least so much with it. Of
    /// duplicates, only the first takes part.
    fn later(&mut self, node: Node, min_score: f64, ranking: &mut Ranking) -> Result<()> {
        let admits = &mut |other| Ok(other > node);
        self.related(
            Subject::Item(node),
            &mut Wanted { top: 0, min_score, among: None, admits },
            ranking,
        )
    }

    /// What [`Engine::later`] works from.
    fn basis_of_pairs(&self, min_score: f64) -> Basis;

    fn reads(&self) -> Reads {
        Reads::default()
    }

    /// The most that an unlimited length could add to a score.
    fn truncation(&self) -> f64 {
        0.0
    }
}
