//! The work that each kind of index does for a [`crate::Searcher`].
//!
//! The searcher deals with names, and an [`Engine`] only with nodes. It is given a [`Subject`] and
//! what is [`Wanted`], and fills a [`Ranking`].

use std::cmp::Ordering;

use super::{Basis, Explanation, Reads, Score};
use crate::base::error::{Error, Result};
use crate::info::Measure;
use crate::names::Node;

/// The thing that hits should resemble.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// An item of the index.
    Item(Node),
    /// A vector that the caller gives, as weights by feature, time or term.
    Given(&'a [(String, f64)]),
}

/// A seed of a recommendation.
#[derive(Clone, Copy)]
pub struct WeightedNode {
    pub node: Node,
    /// It is finite and above 0.
    pub weight: f64,
}

/// Says which hits the caller wants. `N` is the type by which the engine knows a node.
pub struct Wanted<'a, N = Node> {
    /// The most hits to give, where 0 means all.
    pub top: usize,
    /// Hits that score less are left out.
    pub min_score: f64,
    /// The only nodes that `admits` may accept, in rising order, if they are known. An engine may
    /// then score just these.
    pub among: Option<&'a [Node]>,
    /// The candidates that a refined answer tries in place of the best of its own fingerprints.
    pub nominees: Option<&'a [Node]>,
    /// Says whether a node may be a hit. It can fail, because it may have to read the node's name.
    pub admits: &'a mut dyn FnMut(N) -> Result<bool>,
    /// Whether `admits` may refuse any node. If not, an engine need not ask it.
    pub is_filtered: bool,
}

impl<N> Wanted<'_, N> {
    /// Gives `top` as a number to cut at, which is `usize::MAX` if there is no limit.
    pub fn limit(&self) -> usize {
        if self.top == 0 { usize::MAX } else { self.top }
    }

    /// Gives the length of a shortlist from which the hits will be picked: `extra` more than the
    /// limit, or `factor` times the limit, whichever is larger.
    pub fn widened(&self, extra: usize, factor: usize) -> usize {
        let limit = self.limit();
        limit.saturating_add(extra).max(limit.saturating_mul(factor))
    }
}

/// A hit whose node has not been named yet.
#[derive(Clone, Copy)]
pub struct RankedNode<N = Node> {
    pub node: N,
    pub score: Score,
}

/// An answer whose nodes have not been named yet. The searcher turns it into [`super::Hits`].
pub struct Ranking<N = Node> {
    /// The hits, best first once the engine is done.
    pub best: Vec<RankedNode<N>>,
    /// What the scores were worked out from.
    pub basis: Basis,
    /// Whether a bound on the work ended the search, so that a better hit may be missing.
    pub is_cut_short: bool,
    /// Whether fingerprints were read for any of several seeds.
    pub has_read_fingerprints: bool,
    /// Why nothing can resemble the subject, if that is so.
    pub why_empty: Option<&'static str>,
    /// A measure that would give hits, if there are none.
    pub better_measure: Option<Measure>,
    /// How many entries of a given vector name something that the index does not have.
    pub unmatched: usize,
}

impl<N> Default for Ranking<N> {
    fn default() -> Self {
        Self {
            best: Vec::new(),
            basis: Basis::default(),
            is_cut_short: false,
            has_read_fingerprints: false,
            why_empty: None,
            better_measure: None,
            unmatched: 0,
        }
    }
}

impl<N: Ord> Ranking<N> {
    /// Empties the ranking for the next query, and keeps its buffer.
    pub fn clear(&mut self) {
        let mut best = std::mem::take(&mut self.best);
        best.clear();
        *self = Self { best, ..Self::default() };
    }

    /// Keeps the `limit` hits whose scores are furthest from zero, in that order, ties by node.
    /// It takes linear time, and then sorts only those that it keeps.
    pub fn keep_best(&mut self, limit: usize) {
        if self.best.len() > limit {
            self.best.select_nth_unstable_by(limit, best_first);
            self.best.truncate(limit);
        }
        self.best.sort_unstable_by(best_first);
    }
}

/// Orders hits by the size of their scores, and then by node.
#[inline]
fn best_first<N: Ord>(left: &RankedNode<N>, right: &RankedNode<N>) -> Ordering {
    right.score.score.abs().total_cmp(&left.score.score.abs()).then(left.node.cmp(&right.node))
}

/// Scores the nodes of one index with one set of settings. It owns the buffers for that, so each
/// thread needs an engine of its own. `'a` is the lifetime of the index.
pub trait Engine<'a>: Send + Sync {
    /// Makes an engine with the same settings, and with buffers of its own.
    fn fork(&self) -> Box<dyn Engine<'a> + 'a>;

    /// Fills `ranking`, which is clear, with the wanted nodes that are most like the subject.
    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()>;

    /// Fills `ranking`, which is clear, with the wanted nodes to recommend for some seeds. Those come
    /// in rising order, each once.
    fn recommend(
        &mut self,
        _seeds: &[WeightedNode],
        _wanted: &mut Wanted,
        _ranking: &mut Ranking,
    ) -> Result<()> {
        Err(Error::setting("seeds", "only the index of a graph can recommend"))
    }

    /// Adds to an empty ranking why nothing is like `node`, and which measure would do better, if
    /// the engine knows. It is called only if no filter can be the cause.
    fn explain_emptiness(&self, _node: Node, _ranking: &mut Ranking) -> Result<()> {
        Ok(())
    }

    /// Says whether the order of a pair makes no difference to its score.
    fn is_symmetric(&self) -> bool {
        true
    }

    /// Gives the measure that is used, if the index is of a graph.
    fn measure(&self) -> Option<Measure> {
        None
    }

    /// Scores the second of two different nodes for the first. If the engine is symmetric, the lower
    /// comes first.
    fn sim(&mut self, pair: [Node; 2]) -> Result<Score>;

    /// Adds the reasons to an explanation that has its score already.
    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()>;

    /// Fills `ranking` with all nodes after `node` that score at least `min_score` with it. Asking
    /// this of every node finds each pair once. Of a group of duplicates, only the first takes
    /// part.
    fn later_matches(&mut self, node: Node, min_score: f64, ranking: &mut Ranking) -> Result<()> {
        let mut is_later = |other| Ok(other > node);
        let mut wanted = Wanted {
            top: 0,
            min_score,
            among: None,
            nominees: None,
            admits: &mut is_later,
            is_filtered: true,
        };
        self.related(Subject::Item(node), &mut wanted, ranking)
    }

    /// Says what [`Engine::later_matches`] works out its scores from.
    fn basis_of_pairs(&self, min_score: f64) -> Basis;

    /// Says what the last query read. An engine that does not count gives zeros.
    fn reads(&self) -> Reads {
        Reads::default()
    }

    /// Says whether queries may read fingerprints that are older than the links.
    fn may_be_stale(&self) -> bool {
        false
    }

    /// Says whether the last query did.
    fn is_stale(&self) -> bool {
        false
    }

    /// Gives the most that walks of unlimited length could add to a score.
    fn truncation(&self) -> f64 {
        0.0
    }
}
