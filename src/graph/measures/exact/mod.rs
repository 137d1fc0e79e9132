//! Answers from a table of the true scores of all pairs, which takes quadratic memory.
//!
//! Each measure works out its own [`PairTable`] from its definition, with the help of [`matrix`].

pub mod matrix;

use std::sync::Arc;

use super::scorer::RankBuffers;
use super::{Item, Request, Scorer};
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::names::order::Place;
use crate::query::{Basis, Ranking, Score, Wanted};

/// The true scores of all pairs of nodes.
pub trait PairTable: Send + Sync {
    /// Returns the score of two different nodes.
    fn score(&self, one: Place, other: Place) -> f64;
}

/// A scorer that looks its answers up. Its forks share the table.
pub struct ExactScorer<'a, T> {
    request: Request<'a>,
    table: Arc<T>,
    /// The query's score with every node.
    scores: Scores,
    buffers: RankBuffers<'a>,
}

impl<'a, T: PairTable + 'a> ExactScorer<'a, T> {
    /// Makes a scorer of a finished table.
    pub fn boxed(request: &Request<'a>, table: impl Into<Arc<T>>) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self {
            request: *request,
            table: table.into(),
            scores: Scores::default(),
            buffers: RankBuffers::new(request),
        })
    }
}

impl<'a, T: PairTable + 'a> Scorer<'a> for ExactScorer<'a, T> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Self::boxed(&self.request, self.table.clone())
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.scores.clear();
        for node in 0..self.request.node_count {
            self.scores.add_one(node, self.table.score(query.node, Place(node)));
        }
        ranking.basis = Basis::Exact;
        self.request.rank(query, &self.scores, Score::exact, wanted, &mut self.buffers, ranking)
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        Ok(Score::exact(self.table.score(one.node, other.node)))
    }

    fn usual_basis(&self) -> Basis {
        Basis::Exact
    }
}
