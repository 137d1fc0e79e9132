//! Answers queries by name, for every kind of index: one at a time, in a [`batch`], for all
//! [`pairs`], or to [`expand`] a search.

mod batch;
mod expand;
mod pairs;

pub use expand::Expansion;
pub use pairs::Pair;

use super::{
    Engine, Explanation, Filter, Hit, Hits, Query, Ranking, Reads, Score, Subject, Wanted,
};
use crate::base::error::{Error, Result};
use crate::index::Index;
use crate::names::Node;
use crate::names::dictionary::Buffers;

impl Index {
    /// The items most like `item`: best first, ties by name, without itself and without zeros.
    pub fn related(&self, item: &str, query: &Query) -> Result<Hits> {
        Ok(self.searcher(query)?.related(item)?.clone())
    }

    /// How alike two items are.
    pub fn sim(&self, a: &str, b: &str, query: &Query) -> Result<Score> {
        self.searcher(query)?.sim(a, b)
    }

    /// Prepares for many queries with the same settings.
    pub fn searcher(&self, query: &Query) -> Result<Searcher<'_>> {
        query.check()?;
        let (engine, filter) = (self.engine(query)?, Filter::new(self.dictionary(), query)?);
        Ok(Searcher::new(self, query.clone(), engine, filter))
    }
}

/// Answers queries with one set of settings. Once its buffers have grown, it allocates nothing.
/// A clone has buffers of its own, and shares what an exact query has prepared.
pub struct Searcher<'a> {
    index: &'a Index,
    query: Query,
    engine: Box<dyn Engine<'a> + 'a>,
    filter: Filter,
    buffers: Buffers,
    name: String,
    ranking: Ranking,
    hits: Hits,
}

impl Clone for Searcher<'_> {
    fn clone(&self) -> Self {
        Self::new(self.index, self.query.clone(), self.engine.fork(), self.filter.clone())
    }
}

impl<'a> Searcher<'a> {
    fn new(
        index: &'a Index,
        query: Query,
        engine: Box<dyn Engine<'a> + 'a>,
        filter: Filter,
    ) -> Self {
        let (buffers, name, ranking, hits) = Default::default();
        Self { index, query, engine, filter, buffers, name, ranking, hits }
    }

    /// The least score of a hit: the query's, or else the threshold that the index was built for.
    pub fn min_score(&self) -> f64 {
        self.query.min_score.or(self.index.lsh().map(|lsh| lsh.entry.threshold)).unwrap_or(0.0)
    }

    /// The items most like `item`.
    pub fn related(&mut self, item: &str) -> Result<&Hits> {
        let node = self.index.node(item, &mut self.buffers)?;
        self.answer(Subject::Item(node))
    }

    /// The items most like a vector that is not in the index, given as weights by feature, by
    /// time or by term. Weights of one name add up, and what is not named is zero.
    pub fn related_to(&mut self, vector: &[(String, f64)]) -> Result<&Hits> {
        match vector.iter().find(|cell| !cell.1.is_finite()) {
            Some((name, weight)) => {
                Err(Error::setting("vector", format!("{name:?} has the weight {weight}")))
            }
            None => self.answer(Subject::Given(vector)),
        }
    }

    fn answer(&mut self, subject: Subject) -> Result<&Hits> {
        let (dictionary, min_score) = (self.index.dictionary(), self.min_score());
        let Self { query, engine, filter, buffers, name, ranking, hits, .. } = self;
        let admits = &mut |node| filter.admits(dictionary, node, buffers, name);
        ranking.clear();
        let among = filter.among.as_deref();
        engine.related(
            subject,
            &mut Wanted { top: query.top, min_score, among, admits },
            ranking,
        )?;
        (hits.len, hits.basis, hits.is_cut_short) =
            (ranking.best.len(), ranking.basis, ranking.is_cut_short);
        (hits.why_empty, hits.unmatched) = (ranking.why_empty, ranking.unmatched);
        hits.room.resize(hits.room.len().max(hits.len), Hit::default());
        for (hit, &(node, score)) in hits.room.iter_mut().zip(&ranking.best) {
            dictionary.name(node, buffers, &mut hit.item)?;
            (hit.score, hit.error) = (score.score, score.error);
        }
        Ok(hits)
    }

    /// The nodes most like one, of those that `admits` accepts.
    pub(crate) fn rank(
        &mut self,
        node: Node,
        admits: &mut dyn FnMut(Node) -> Result<bool>,
    ) -> Result<&[(Node, Score)]> {
        let mut wanted =
            Wanted { top: self.query.top, min_score: self.min_score(), among: None, admits };
        self.ranking.clear();
        self.engine.related(Subject::Item(node), &mut wanted, &mut self.ranking)?;
        Ok(&self.ranking.best)
    }

    fn nodes(&mut self, a: &str, b: &str) -> Result<[Node; 2]> {
        Ok([self.index.node(a, &mut self.buffers)?, self.index.node(b, &mut self.buffers)?])
    }

    fn score(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        if one == other {
            Ok(Score::exact(1.0))
        } else {
            self.engine.sim([one.min(other), one.max(other)])
        }
    }

    /// How alike two items are. Their order does not matter.
    pub fn sim(&mut self, a: &str, b: &str) -> Result<Score> {
        let pair = self.nodes(a, b)?;
        self.score(pair)
    }

    /// The reasons for the score of two different items.
    pub fn explain(&mut self, a: &str, b: &str) -> Result<Explanation> {
        let pair = self.nodes(a, b)?;
        if pair[0] == pair[1] {
            let (file, cause) =
                (format!("{a:?}"), "an item scores 1 with itself by definition".into());
            return Err(Error::BadInput { file, cause, remedy: "name two different items" });
        }
        let Score { score, error, .. } = self.score(pair)?;
        let mut explanation = Explanation { score, error, ..Explanation::default() };
        self.engine.explain(pair, &mut explanation)?;
        Ok(explanation)
    }

    /// What the last query read from the fingerprints of a graph, or from the tables of sketches.
    pub fn reads(&self) -> Reads {
        self.engine.reads()
    }

    /// The most that an unlimited length could add to a graph's score: decay^(length + 1).
    pub fn truncation(&self) -> f64 {
        self.engine.truncation()
    }
}
