//! Answers queries by name, for every kind of index: one at a time, in a [`batch`], for all
//! [`pairs`], or to [`expand`] a search.
//!
//! A [`Searcher`] looks the names up, has the index's [`Engine`] score the nodes, and names the
//! hits.

mod batch;
mod expand;
mod pairs;

pub use expand::Expansion;
pub use pairs::Pair;

use super::{
    Engine, Explanation, Filter, Hit, Hits, Query, RankedNode, Ranking, Reads, Score, Searchable,
    Subject, Wanted, WeightedNode, options,
};
use crate::base::error::{Error, Result};
use crate::info::Measure;
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};

/// Answers queries with one set of settings. Once its buffers have grown, it allocates nothing.
/// A clone has buffers of its own, and shares what an exact query has prepared.
///
/// # Examples
///
/// ```
/// # use simforest::{GraphBuilder, Index, Query};
/// # let folder = tempfile::tempdir()?;
/// # let edges = folder.path().join("links.tsv");
/// # let path = folder.path().join("index");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
/// let index = Index::open(&path)?;
///
/// let mut searcher = index.searcher(&Query::new().decay(0.8))?;
/// assert_eq!(searcher.related("news")?[0].item, "sport");
/// assert_eq!(searcher.sim("news", "sport")?.score, 0.8);
/// assert_eq!(searcher.explain("news", "sport")?.meetings.unwrap().shared, ["home"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Searcher<'a> {
    index: &'a dyn Searchable,
    /// The index's dictionary, which is kept at hand because every hit needs it.
    dictionary: &'a Dictionary,
    query: Query,
    engine: Box<dyn Engine<'a> + 'a>,
    filter: Filter,
    /// The dictionary decodes names in these.
    buffers: LookupBuffers,
    /// The filter spells out a candidate's name here.
    name_buffer: String,
    /// The seeds of the last recommendation.
    seeds: Vec<WeightedNode>,
    /// The last answer, by node.
    ranking: Ranking,
    /// The last answer, by name.
    hits: Hits,
}

impl Clone for Searcher<'_> {
    fn clone(&self) -> Self {
        let engine = self.engine.fork();
        Self::with_empty_buffers(self.index, self.query.clone(), engine, self.filter.clone())
    }
}

impl<'a> Searcher<'a> {
    /// Checks the query against the index, and prepares to answer it.
    pub(crate) fn new(index: &'a dyn Searchable, query: &Query) -> Result<Self> {
        query.check()?;
        options::check_kind(query, index.kind())?;
        let engine = index.engine(query)?;
        let filter = Filter::new(index.dictionary(), query)?;
        Ok(Self::with_empty_buffers(index, query.clone(), engine, filter))
    }

    /// Puts a searcher together from parts that have been checked.
    fn with_empty_buffers(
        index: &'a dyn Searchable,
        query: Query,
        engine: Box<dyn Engine<'a> + 'a>,
        filter: Filter,
    ) -> Self {
        Self {
            index,
            dictionary: index.dictionary(),
            query,
            engine,
            filter,
            buffers: LookupBuffers::default(),
            name_buffer: String::new(),
            seeds: Vec::new(),
            ranking: Ranking::default(),
            hits: Hits::default(),
        }
    }

    /// Gives the lowest score of a hit: the query's, or else the threshold that the index was built
    /// for, or else 0.
    pub fn min_score(&self) -> f64 {
        self.query.min_score.or_else(|| self.index.threshold()).unwrap_or(0.0)
    }

    /// Finds the items most like `item`. The next query overwrites the answer.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownItem`] if no item has that name, [`Error::LeftOut`] if the build left it
    /// out, and [`Error::Damaged`] if what is read fails its checks.
    pub fn related(&mut self, item: &str) -> Result<&Hits> {
        let node = self.index.require(item, &mut self.buffers)?;
        self.answer(|engine, wanted, ranking| {
            engine.related(Subject::Item(node), wanted, ranking)
        })?;
        // A filter or a lowest score could be the cause, and then the engine is not asked for one.
        if self.ranking.best.is_empty() && !self.query.has_filter() && self.min_score() <= 0.0 {
            self.engine.explain_emptiness(node, &mut self.ranking)?;
        }
        self.name_hits()
    }

    /// Finds the items most like a vector that is not in the index, given as weights by feature, by
    /// time or by term. Weights of one name add up, and what is not named is zero.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a weight is not finite or the index is of a graph, and
    /// [`Error::Damaged`] if what is read fails its checks.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{Index, Query, VectorsBuilder};
    /// # let folder = tempfile::tempdir()?;
    /// # let cells = folder.path().join("cells.csv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&cells, "item,feature\nlemon,sour\nhoney,sweet\n")?;
    /// VectorsBuilder::new([&cells]).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// let mut searcher = index.searcher(&Query::new())?;
    /// assert_eq!(searcher.related_to(&[("sweet".into(), 2.0)])?[0].item, "honey");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn related_to(&mut self, vector: &[(String, f64)]) -> Result<&Hits> {
        for (name, weight) in vector {
            if !weight.is_finite() {
                return Err(Error::setting("vector", format!("{name:?} has the weight {weight}")));
            }
        }
        self.answer(|engine, wanted, ranking| {
            engine.related(Subject::Given(vector), wanted, ranking)
        })?;
        self.name_hits()
    }

    /// Finds the items most like a new text. Its tokens that the index lacks are left out, as scikit-learn leaves
    /// them out, and are counted in [`Hits::unmatched`]. [`crate::VectorsBuilder::tokens`] has an example.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless the index was built from texts, and [`Error::Damaged`] if what is read fails its
    /// checks.
    pub fn related_to_text(&mut self, text: &str) -> Result<&Hits> {
        let vector = self.index.vector_of_text(text)?;
        self.answer(|engine, wanted, ranking| {
            engine.related(Subject::Given(&vector.known), wanted, ranking)
        })?;
        self.ranking.unmatched = vector.unknown;
        self.name_hits()
    }

    /// Recommends items of a graph for some seeds, each with a weight. Weights of one name add up. It
    /// leaves out the seeds, and their neighbours unless [`Query::keep_linked`] is set.
    ///
    /// PageRank and affinity start one walk from all seeds. With any other measure, an item scores
    /// the weighted mean of its scores with the seeds. [`crate::Index::recommender`] makes a searcher
    /// with the defaults that suit this, and [`crate::Index::recommend`] has an example.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there is no seed, if a weight is not above 0 and finite, or if the index
    /// is not of a graph. Otherwise those of [`Searcher::related`], for any seed.
    pub fn recommend(&mut self, seeds: &[(String, f64)]) -> Result<&Hits> {
        self.look_up_seeds(seeds)?;
        // The seeds are moved out and back, because `answer` borrows all of the searcher.
        let seeds = std::mem::take(&mut self.seeds);
        let outcome =
            self.answer(|engine, wanted, ranking| engine.recommend(&seeds, wanted, ranking));
        self.seeds = seeds;
        outcome?;
        self.name_hits()
    }

    /// Replaces `self.seeds` by the nodes of these names, in rising order and each once.
    fn look_up_seeds(&mut self, seeds: &[(String, f64)]) -> Result<()> {
        if seeds.is_empty() {
            return Err(Error::setting("seeds", "name at least one item"));
        }
        self.seeds.clear();
        for (name, weight) in seeds {
            if !(weight.is_finite() && *weight > 0.0) {
                let cause =
                    format!("{name:?} has the weight {weight}, but a weight must be above 0");
                return Err(Error::setting("seeds", cause));
            }
            let node = self.index.require(name, &mut self.buffers)?;
            self.seeds.push(WeightedNode { node, weight: *weight });
        }
        // The weights of one node are sorted too, so that their sum does not depend on their order.
        self.seeds.sort_unstable_by(|left, right| {
            left.node.cmp(&right.node).then(left.weight.total_cmp(&right.weight))
        });
        self.seeds.dedup_by(|repeat, first| {
            let is_repeat = repeat.node == first.node;
            if is_repeat {
                first.weight = (first.weight + repeat.weight).min(f64::MAX);
            }
            is_repeat
        });
        Ok(())
    }

    /// Lets `rank` fill the ranking with nodes that pass the query's filter. `hits` still holds the
    /// answer before, until [`Self::name_hits`] runs.
    fn answer(
        &mut self,
        rank: impl FnOnce(&mut dyn Engine<'a>, &mut Wanted, &mut Ranking) -> Result<()>,
    ) -> Result<()> {
        let min_score = self.min_score();
        let Self { dictionary, filter, buffers, name_buffer, .. } = self;
        let mut wanted = Wanted {
            top: self.query.top,
            min_score,
            among: filter.among.as_deref(),
            nominees: filter.nominees.as_deref(),
            admits: &mut |node| filter.admits(dictionary, node, buffers, name_buffer),
            is_filtered: self.query.has_filter(),
        };
        self.ranking.clear();
        rank(&mut *self.engine, &mut wanted, &mut self.ranking)
    }

    /// Copies the ranking into the hits, with names for nodes. It reuses the strings of earlier
    /// hits.
    fn name_hits(&mut self) -> Result<&Hits> {
        let Self { ranking, hits, .. } = self;
        hits.len = ranking.best.len();
        hits.basis = ranking.basis;
        hits.is_cut_short = ranking.is_cut_short;
        hits.is_stale = self.engine.is_stale();
        hits.why_empty = ranking.why_empty;
        hits.better_measure = ranking.better_measure;
        hits.unmatched = ranking.unmatched;
        hits.reads = self.engine.reads();

        if hits.slots.len() < hits.len {
            hits.slots.resize(hits.len, Hit::default());
        }
        self.dictionary.fetch(ranking.best.iter().map(|hit| hit.node), &mut self.buffers)?;
        for (hit, &RankedNode { node, score }) in hits.slots.iter_mut().zip(&ranking.best) {
            self.dictionary.name(node, &mut self.buffers, &mut hit.item)?;
            hit.score = score.score;
            hit.error = score.error;
        }
        Ok(hits)
    }

    /// Finds the nodes most like `node`, of those that `admits` accepts. The query's own filter is
    /// not applied.
    pub(crate) fn rank(
        &mut self,
        node: Node,
        admits: &mut dyn FnMut(Node) -> Result<bool>,
    ) -> Result<&[RankedNode]> {
        let min_score = self.min_score();
        let mut wanted = Wanted {
            top: self.query.top,
            min_score,
            among: None,
            nominees: None,
            admits,
            is_filtered: true,
        };
        self.ranking.clear();
        self.engine.related(Subject::Item(node), &mut wanted, &mut self.ranking)?;
        Ok(&self.ranking.best)
    }

    /// Scores `other` for the query `one`. A node scores exactly 1 with itself.
    fn score(&mut self, one: Node, other: Node) -> Result<Score> {
        if one == other {
            return Ok(Score::exact(1.0));
        }
        let is_swapped = self.engine.is_symmetric() && other < one;
        let score = self.engine.sim(if is_swapped { [other, one] } else { [one, other] })?;
        Ok(Score { is_stale: self.engine.is_stale(), ..score })
    }

    /// Says how alike two items are. Their order matters only for PageRank and affinity, which
    /// score `b` for the query `a`. An item scores 1 with itself.
    ///
    /// # Errors
    ///
    /// Those of [`Searcher::related`], for either item.
    pub fn sim(&mut self, a: &str, b: &str) -> Result<Score> {
        let one = self.index.require(a, &mut self.buffers)?;
        let other = self.index.require(b, &mut self.buffers)?;
        self.score(one, other)
    }

    /// Gives the reasons for the score of two different items.
    ///
    /// # Errors
    ///
    /// Those of [`Searcher::sim`], [`Error::BadInput`] if the two are the same item, and
    /// [`Error::NotKept`] if the build did not keep what an explanation needs.
    pub fn explain(&mut self, a: &str, b: &str) -> Result<Explanation> {
        let one = self.index.require(a, &mut self.buffers)?;
        let other = self.index.require(b, &mut self.buffers)?;
        if one == other {
            return Err(Error::BadInput {
                file: format!("{a:?}"),
                cause: "an item scores 1 with itself by definition".into(),
                remedy: "name two different items",
            });
        }

        let Score { score, error, is_stale, .. } = self.score(one, other)?;
        let may_be_zero = score != 0.0 && score.abs() <= error;
        let mut explanation =
            Explanation { score, error, may_be_zero, is_stale, ..Explanation::default() };
        self.engine.explain([one, other], &mut explanation)?;
        Ok(explanation)
    }

    /// Says what the last query read.
    pub fn reads(&self) -> Reads {
        self.engine.reads()
    }

    /// Says whether answers with these settings may lean on fingerprints that are older than the graph's updates.
    /// [`Hits::is_stale`] says whether one does.
    pub fn may_be_stale(&self) -> bool {
        self.engine.may_be_stale()
    }

    /// Gives the measure that is used, if the index is of a graph.
    pub fn measure(&self) -> Option<Measure> {
        self.engine.measure()
    }

    /// Gives the most that an unlimited length could add to a graph's score: decay^(length + 1).
    /// It is 0 for a measure from the links.
    pub fn truncation(&self) -> f64 {
        self.engine.truncation()
    }
}
