//! Answers queries in a [`Space`]: from the tables, or exactly where that is hardly slower.
//!
//! A search by the tables narrows its candidates in three steps, each dearer than the last:
//!
//! 1. The probed buckets give the nodes whose tags are near the subject's.
//! 2. Those whose whole sketches are too far from the subject's are dropped.
//! 3. The rest are scored from their vectors, or from their sketches if the index has no vectors.
//!
//! Either search finds only representatives. Their duplicates are added when the hits are ranked.
//! [`super::duplicates`] defines those words and *excluded*, and [`super::tables`] defines *tag*.

use super::contents::QueryCosts;
use super::index::Hashed;
use super::sketch::SKETCH_SLACK;
use super::sketched::Sketcher;
use super::tables::{EntryFilter, SearchEnd, TableSearch};
use super::{Found, Lsh, SCORE_SLACK, Space, prefetch_ahead, sketch};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::names::Node;
use crate::query::{
    Basis, Engine, Explanation, Query, RankedNode, Ranking, Reads, Score, Subject, Wanted,
};

/// The most entries of one bucket, candidates, or unwanted duplicates that a query looks at, at an
/// effort of 1. It is a rule of thumb, which trades a query's worst time against its recall.
const WORK_BOUND: f64 = 20_000.0;

/// The `from` of a search that leaves no node out.
const FIRST_NODE: u32 = 0;

/// A bound that never cuts a search short.
pub const UNBOUNDED: u64 = u64::MAX;

/// An exact search misses nothing, so it is taken up to this many times the cost of the tables.
/// The factor is a rule of thumb.
const EXACT_PREFERENCE: f64 = 1.5;

/// Below their threshold the tables find less, so there an exact search is also taken if it costs
/// at most this many nanoseconds. A user hardly notices these 20 ms.
const EXACT_ALLOWANCE_BELOW_THRESHOLD: f64 = 2e7;

/// What an exact search costs among the later nodes alone, as a share of a whole one. It scores
/// half as many nodes, while the tables probe no fewer buckets. The figure is a rule of thumb.
const LATER_NODES_COST_SHARE: f64 = 0.7;

/// A score up to this is zero but for rounding, and makes no hit.
const ROUNDED_ZERO: f64 = 1e-12;

/// How many candidates ahead a sketch is asked for. Comparing one is quick, so the lead is long.
const SKETCHES_AHEAD: usize = 16;

/// How a finder chooses between its two ways to search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Exact,
    Tables,
    /// The modelled costs decide. An index without them uses its tables, if it has any.
    ByCost,
}

/// What an index keeps of each item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    /// It keeps the vector beside the sketch, so scores are exact.
    Vectors,
    /// It keeps only the sketch, so scores are estimated.
    SketchesOnly,
}

/// The sign of the scores that a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    /// The search finds items that resemble the subject.
    Positive,
    /// The search finds opposites, by turning the subject upside down.
    Negative,
}

impl Sign {
    /// Returns 1 or −1.
    #[inline]
    pub fn factor(self) -> f64 {
        match self {
            Self::Positive => 1.0,
            Self::Negative => -1.0,
        }
    }
}

/// The settings of a query that matter to a [`Finder`].
#[derive(Clone, Copy)]
pub struct SearchHints {
    pub strategy: Strategy,
    /// Whether the index keeps the vectors, and not just their sketches.
    pub has_vectors: bool,
    /// Whether opposites are wanted. The space must multiply its subject by this sign.
    pub sign: Sign,
    /// The factor by which the bound on a query's work is raised.
    pub effort: f64,
}

impl SearchHints {
    /// Takes the settings from a query, for an index that has `kept` this of its items.
    pub fn of(query: &Query, kept: Kept) -> Self {
        let has_vectors = kept == Kept::Vectors;
        let strategy = if query.exact {
            Strategy::Exact
        } else if query.lsh || !has_vectors {
            Strategy::Tables
        } else {
            Strategy::ByCost
        };
        let sign = if query.negative { Sign::Negative } else { Sign::Positive };
        Self { strategy, has_vectors, sign, effort: query.effort }
    }

    /// Says whether the query asks for an exact search.
    pub fn is_exact(&self) -> bool {
        self.strategy == Strategy::Exact
    }
}

/// The [`Engine`] of vectors and series. It keeps its buffers from one query to the next.
pub struct Finder<'a, S> {
    lsh: &'a Lsh,
    hints: SearchHints,
    subject: Sketcher<S>,
    search: TableSearch,
    /// The representatives that the last search found. The subject's own may be among them.
    pub found: Vec<Found>,
}

impl<'a, S: Space> Finder<'a, S> {
    /// Prepares to search a space, whose sketches and tables are `lsh`.
    pub fn new(lsh: &'a Lsh, space: S, mut hints: SearchHints) -> Self {
        if hints.strategy == Strategy::ByCost && !lsh.has_tables() {
            hints.strategy = Strategy::Exact;
        }
        let subject = Sketcher::new(space, lsh.planes, lsh.sketch_bits());
        Self { lsh, hints, subject, search: TableSearch::default(), found: Vec::new() }
    }

    /// Makes a stored item the subject: its vector, or its sketch if the index has no vectors. A
    /// vector is not sketched until [`Finder::search_tables`] needs that.
    pub fn load(&mut self, node: Node) -> Result<()> {
        if self.hints.has_vectors {
            return self.subject.space.load(node);
        }
        // The opposite of a vector lies on the other side of every hyperplane.
        let flip = if self.hints.sign == Sign::Negative { u32::MAX } else { 0 };
        let stored = self.lsh.hashed()?.sketches.get(node.0.into())?;
        self.subject.sketch.clear();
        self.subject.sketch.extend(stored.iter().map(|word| word ^ flip));
        Ok(())
    }

    /// Loads the subject of a query. Returns whether it has a direction, and so can have hits.
    fn load_subject(&mut self, subject: Subject, ranking: &mut Ranking) -> Result<bool> {
        match subject {
            Subject::Item(node) => {
                self.load(node)?;
                Ok(!self.lsh.duplicates.is_excluded(node)?)
            }
            Subject::Given(values) => {
                let given = self.subject.space.load_given(values)?;
                ranking.unmatched = given.unmatched;
                self.subject.sketch_subject();
                Ok(given.has_direction)
            }
        }
    }

    /// Returns the modelled costs if they decide how to search.
    fn deciding_costs(&self) -> Option<QueryCosts> {
        match self.hints.strategy {
            Strategy::ByCost => self.lsh.entry.costs,
            Strategy::Exact | Strategy::Tables => None,
        }
    }

    /// Returns the most nanoseconds for which an exact search is preferred to the tables.
    fn exact_allowance(&self, costs: QueryCosts, min_score: f64) -> f64 {
        let is_below_threshold = min_score < self.lsh.entry.threshold;
        let floor = if is_below_threshold { EXACT_ALLOWANCE_BELOW_THRESHOLD } else { 0.0 };
        floor.max(EXACT_PREFERENCE * costs.by_tables)
    }

    /// Decides whether to search exactly for the loaded subject.
    fn is_query_exact(&mut self, min_score: f64) -> Result<bool> {
        let Some(costs) = self.deciding_costs() else {
            return Ok(self.hints.strategy == Strategy::Exact);
        };
        let cost = self.subject.space.exact_cost(min_score - SCORE_SLACK)?;
        Ok(cost <= self.exact_allowance(costs, min_score))
    }

    /// Decides whether to search exactly for all pairs. The mean cost decides, once for all nodes.
    fn are_pairs_exact(&self, min_score: f64) -> bool {
        let Some(costs) = self.deciding_costs() else {
            return self.hints.strategy == Strategy::Exact;
        };
        LATER_NODES_COST_SHARE * costs.exact <= self.exact_allowance(costs, min_score)
    }

    /// Fills `found` with all representatives from the node `from` on that reach `min_score`.
    fn search_exactly(&mut self, min_score: f64, from: u32) -> Result<()> {
        let min_score = min_score - SCORE_SLACK;
        let found = &mut self.found;
        let reads = &mut self.search.reads;
        let counts_reads = self.hints.strategy == Strategy::Tables;
        found.clear();
        self.subject.space.search_exactly(min_score, from, &self.lsh.duplicates, |node, score| {
            reads.scored += u64::from(counts_reads);
            if score >= min_score {
                found.push(Found { node, score });
            }
        })
    }

    /// Fills `found` with the representatives from the node `from` on that the tables give and that
    /// reach `min_score`. The search is cut short if `bound` left candidates out. The subject must
    /// be loaded. In an index without tables, the exact search gives the candidates.
    pub fn search_tables(&mut self, min_score: f64, from: u32, bound: u64) -> Result<SearchEnd> {
        if !self.lsh.has_tables() {
            self.search.reads = Reads::default();
            self.search_exactly(min_score, from)?;
            return Ok(SearchEnd::Finished);
        }
        if self.hints.has_vectors {
            self.subject.sketch_subject();
        }
        let entry = &self.lsh.entry;
        let Hashed { keys, tables, .. } = self.lsh.hashed()?;
        let min_cosine = min_score * entry.fidelity;
        let Sketcher { sketch, projections, .. } = &self.subject;
        let max_tag_distance = tables.split.max_tag_distance(min_cosine, entry.tag_slack);
        let filter = EntryFilter { max_tag_distance, from, bound };
        let end = tables.probe(keys, sketch, projections, &filter, &mut self.search)?;

        self.keep_near_sketches(min_cosine)?;
        self.search.reads.scored = self.found.len() as u64;
        self.score_found()?;
        self.found.retain(|found| found.score >= min_score - SCORE_SLACK);
        Ok(end)
    }

    /// Fills `found` with the candidates whose sketches are near enough to the subject's. Until
    /// [`Finder::score_found`] runs, each has the distance of its sketch in place of a score.
    fn keep_near_sketches(&mut self, min_cosine: f64) -> Result<()> {
        let sketch_bits = self.lsh.sketch_bits() as u32;
        let max_distance = sketch::max_distance(min_cosine, sketch_bits, SKETCH_SLACK);
        let sketches = &self.lsh.hashed()?.sketches;
        let subject_sketch = &self.subject.sketch;
        let candidates = self.search.candidates.nodes();
        let found = &mut self.found;

        found.clear();
        with_best_instructions(
            #[inline(always)]
            || {
                for (place, &node) in candidates.iter().enumerate() {
                    if let Some(&soon) = candidates.get(place + SKETCHES_AHEAD) {
                        sketches.prefetch(soon.into());
                    }
                    let distance = sketch::distance(subject_sketch, sketches.get(node.into())?);
                    if distance <= max_distance {
                        found.push(Found { node: Node(node), score: distance.into() });
                    }
                }
                Ok(())
            },
        )
    }

    /// Replaces the distances that [`Finder::keep_near_sketches`] has left in `found` by scores.
    fn score_found(&mut self) -> Result<()> {
        for place in 0..self.found.len() {
            let Found { node, score: distance } = self.found[place];
            let score = if self.hints.has_vectors {
                prefetch_ahead(&self.subject.space, &self.found, place, |found| found.node);
                self.subject.space.score(node)?
            } else {
                sketch::estimate(distance as u32, self.lsh.sketch_bits()).score
            };
            self.found[place] = Found { node, score };
        }
        Ok(())
    }

    /// Scores any one node with the subject. An excluded node scores zero.
    fn score_of(&mut self, node: Node) -> Result<Score> {
        if self.lsh.duplicates.is_excluded(node)? {
            return Ok(Score::exact(0.0));
        }
        if self.hints.has_vectors {
            return Ok(Score::exact(self.subject.space.score(node)?));
        }
        let stored = self.lsh.hashed()?.sketches.get(node.0.into())?;
        let distance = sketch::distance(&self.subject.sketch, stored);
        Ok(sketch::estimate(distance, self.lsh.sketch_bits()))
    }

    /// Turns a found node's score into the one that users see, with its sign and its error. Returns
    /// `None` unless the score is above zero.
    fn reported_score(&mut self, node: Node, score: f64, min_score: f64) -> Result<Option<Score>> {
        let with_error =
            if self.hints.has_vectors { Score::exact(score) } else { self.score_of(node)? };
        if score > ROUNDED_ZERO {
            // A score that only the slack let in is raised to the minimum that was asked for.
            Ok(Some(Score { score: self.hints.sign.factor() * score.max(min_score), ..with_error }))
        } else {
            Ok(None)
        }
    }

    /// Returns the basis of an answer, given the one that it has if the index keeps its vectors.
    fn basis(&self, with_vectors: Basis) -> Basis {
        if self.hints.has_vectors { with_vectors } else { Basis::Sketches }
    }

    /// Adds the hits among a short list of nodes to `ranking`, by scoring each of them.
    fn rank_listed(
        &mut self,
        nodes: &[Node],
        query_node: Option<Node>,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let min_score = wanted.min_score;
        for &node in nodes {
            let score = self.score_of(node)?.score;
            let is_wanted = Some(node) != query_node
                && score >= min_score - SCORE_SLACK
                && (wanted.admits)(node)?;
            if is_wanted && let Some(score) = self.reported_score(node, score, min_score)? {
                ranking.best.push(RankedNode { node, score });
            }
        }
        Ok(())
    }

    /// Searches the whole index in the better of the two ways, and adds the hits to `ranking`.
    fn search_and_rank(
        &mut self,
        query_node: Option<Node>,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let wants_all = wanted.top == 0 || self.hints.strategy == Strategy::Exact;
        let bound = if wants_all { UNBOUNDED } else { (WORK_BOUND * self.hints.effort) as u64 };

        if self.is_query_exact(wanted.min_score)? {
            self.search_exactly(wanted.min_score, FIRST_NODE)?;
        } else {
            let end = self.search_tables(wanted.min_score, FIRST_NODE, bound)?;
            ranking.is_cut_short = end == SearchEnd::CutShort;
            ranking.basis = self.basis(Basis::Candidates);
        }
        ranking.is_cut_short |=
            self.rank_found(query_node, wanted, bound, ranking)? == SearchEnd::CutShort;
        Ok(())
    }

    /// Adds the found nodes and their duplicates to `ranking`, best first, until it has enough. It
    /// is cut short if that used up `max_skipped`, the unwanted duplicates that it may pass over.
    fn rank_found(
        &mut self,
        query_node: Option<Node>,
        wanted: &mut Wanted,
        max_skipped: u64,
        ranking: &mut Ranking,
    ) -> Result<SearchEnd> {
        self.found.sort_unstable_by(|left, right| {
            right.score.total_cmp(&left.score).then(left.node.cmp(&right.node))
        });

        let limit = wanted.limit();
        let mut skips_left = max_skipped;
        let mut last_score = None;
        for place in 0..self.found.len() {
            let Found { node: representative, score } = self.found[place];
            let Some(score) = self.reported_score(representative, score, wanted.min_score)? else {
                break;
            };
            // A node that ties with the last one may still come before it by name.
            if ranking.best.len() >= limit && Some(score.score) != last_score {
                break;
            }
            last_score = Some(score.score);

            // For the same reason, each group may add up to `limit` of its nodes.
            let max_hits = ranking.best.len().saturating_add(limit);
            self.lsh.duplicates.each(Some(representative), |node| {
                if Some(node) != query_node && (wanted.admits)(node)? {
                    ranking.best.push(RankedNode { node, score });
                } else if node != representative {
                    skips_left = skips_left.saturating_sub(1);
                }
                Ok(ranking.best.len() < max_hits && skips_left > 0)
            })?;
        }
        Ok(if skips_left == 0 { SearchEnd::CutShort } else { SearchEnd::Finished })
    }
}

impl<'a, S: Space + 'a> Engine<'a> for Finder<'a, S> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self::new(self.lsh, self.subject.space.clone(), self.hints))
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        self.search.reads = Reads::default();
        ranking.basis = self.basis(Basis::Exact);
        let has_direction = self.load_subject(subject, ranking)?;
        if !has_direction {
            ranking.why_empty = Some(self.subject.space.why_blank());
            return Ok(());
        }

        let query_node = match subject {
            Subject::Item(node) => Some(node),
            Subject::Given(_) => None,
        };
        match wanted.among {
            Some(nodes) if nodes.len() as f64 <= WORK_BOUND => {
                self.rank_listed(nodes, query_node, wanted, ranking)?;
            }
            _ => self.search_and_rank(query_node, wanted, ranking)?,
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }

    fn sim(&mut self, [one, other]: [Node; 2]) -> Result<Score> {
        if self.lsh.duplicates.is_excluded(one)? {
            return Ok(Score::exact(0.0));
        }
        self.load(one)?;
        let score = self.score_of(other)?;
        // Adding zero turns −0 into 0.
        Ok(Score { score: self.hints.sign.factor() * score.score + 0.0, ..score })
    }

    fn explain(&mut self, [one, other]: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        self.subject.space.load(one)?;
        let is_one_excluded = self.lsh.duplicates.is_excluded(one)?;
        let is_other_excluded = self.lsh.duplicates.is_excluded(other)?;
        if is_one_excluded || is_other_excluded {
            return Ok(());
        }
        self.subject.space.explain(other, explanation)
    }

    fn later_matches(&mut self, node: Node, min_score: f64, ranking: &mut Ranking) -> Result<()> {
        self.load(node)?;
        if self.basis_of_pairs(min_score) == Basis::Exact {
            self.search_exactly(min_score, node.0 + 1)?;
        } else {
            self.search_tables(min_score, node.0 + 1, UNBOUNDED)?;
        }

        for place in 0..self.found.len() {
            let Found { node: other, score } = self.found[place];
            if let Some(score) = self.reported_score(other, score, min_score)? {
                ranking.best.push(RankedNode { node: other, score });
            }
        }
        ranking.best.sort_unstable_by_key(|hit| hit.node);
        Ok(())
    }

    fn basis_of_pairs(&self, min_score: f64) -> Basis {
        self.basis(if self.are_pairs_exact(min_score) { Basis::Exact } else { Basis::Candidates })
    }

    fn reads(&self) -> Reads {
        self.search.reads
    }
}
