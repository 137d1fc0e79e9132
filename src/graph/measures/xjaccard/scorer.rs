//! Answers XJaccard queries, with as many levels from the links as the bounds on work allow, and all
//! other levels from the fingerprints.
//!
//! Two members *match* at a level of a sample if they share its fingerprint.
//! [`samples`](crate::graph::measures::samples) defines the *weight* of a match, and a *sum*. A
//! *coefficient* is the Jaccard coefficient of two neighbourhoods.

use super::matches::{add_matches, each_match};
use super::neighbourhoods::{MAX_CANDIDATES, Neighbourhoods};
use super::overlaps::Overlaps;
use super::{NOMINEES, XJaccard, level_factor};
use crate::base::error::Result;
use crate::graph::fingerprints::files::Weights;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin};
use crate::graph::measures::samples::{SampleReader, step_weights};
use crate::graph::measures::{Item, Request, Scorer, Ties};
use crate::names::members::Member;
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Reads, Score, Wanted, sampling_error};

/// The candidates whose whole sums are read after a search that was cut short. Each costs only one
/// row, so there can be many. The margin is a rule of thumb.
const CANDIDATES_TO_COMPLETE: Margin = Margin { extra: 300, factor: 8 };

/// Of all hits above a least score, the fingerprints nominate those that have this share of it there.
const MIN_SCORE_SHARE: f64 = 0.5;

/// A node that should have a sum of this much is as good as sure to have some.
const SURELY_SEEN_SUM: f64 = 10.0;

/// The scorer of estimated XJaccard.
pub struct XJaccardScorer<'a> {
    candidates: Candidates<'a>,
    overlaps: Overlaps<'a>,
    /// The places of the candidates that are to be refined.
    nominees: Vec<u32>,
    levels: LevelScorer<'a>,
    ties: Ties<'a>,
}

/// Works out the levels of the scores of one query.
struct LevelScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    reader: SampleReader<'a>,
    weights: Weights,
    neighbourhoods: Neighbourhoods,
}

impl<'a> XJaccardScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        let levels = LevelScorer {
            request: *request,
            links: request.readers_for_refining(),
            reader: SampleReader::new(request, &XJaccard),
            weights: step_weights(request.decay),
            neighbourhoods: Neighbourhoods::new(request),
        };
        Self {
            candidates: Candidates::new(request),
            overlaps: Overlaps::new(request),
            nominees: Vec::new(),
            levels,
            ties: Ties::new(request.order),
        }
    }

    /// Picks the `count` members with the best sums that are worth `min_score`. Returns
    /// [`Coverage::Partial`] if a better one may have been missed.
    fn select_by_fingerprints(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        count: usize,
        min_score: f64,
    ) -> Result<Coverage> {
        let Self { candidates, levels, .. } = self;
        candidates.clear();
        if add_matches(&mut levels.reader, &levels.weights, &mut candidates.sums)?
            == Coverage::Whole
        {
            candidates.select(query, wanted, count, levels.reader.min_sum(min_score))?;
            return Ok(Coverage::Whole);
        }

        // The sums lack some groups, so the whole sums of many more are read.
        let count_to_complete = CANDIDATES_TO_COMPLETE.count(wanted);
        let selection = candidates.select_by_partial_sums(query, wanted, count_to_complete)?;
        levels.reader.fingerprints.rows.fetch(candidates.members());

        // No member can do better than to match at every level of every sample.
        let all_levels = &levels.weights[1..=levels.request.length as usize];
        let max_sum = levels.reader.sample_count() * all_levels.iter().sum::<f64>();
        candidates.complete(count, |candidate| {
            if candidate.has_reached(max_sum) {
                return Ok(candidate.sum);
            }
            levels.sum_matches(candidate.member)
        })?;
        Ok(selection)
    }

    /// Fills `nominees` from the links and from the fingerprints. Returns [`Coverage::Partial`] if a better
    /// one may have been missed.
    fn nominate(&mut self, query: Item, wanted: &mut Wanted<Place>) -> Result<Coverage> {
        let request = self.levels.request;
        let count = NOMINEES.count(wanted);
        let min_score = if wanted.top == 0 { MIN_SCORE_SHARE * wanted.min_score } else { 0.0 };
        self.nominees.clear();
        // A least score without a limit asks for close pairs, which the fingerprints do not miss.
        if let Some(links) = &mut self.levels.links
            && self.levels.reader.min_sum(min_score) < SURELY_SEEN_SUM
        {
            let is_hit = |node: Place| Ok(node != query.node && request.admits(node.0, wanted)?);
            self.overlaps.nominate(query.node, count, is_hit, links, &mut self.nominees)?;
        }

        // A node that an update has brought has no fingerprints, so those of its best nominee stand in.
        if request.is_new(query.node.0)
            && let Some(&stand_in) = self.nominees.iter().find(|&&node| !request.is_new(node))
            && let Some(member) = request.members.member(Place(stand_in))?
        {
            self.levels.reader.read_query_row(member)?;
        }
        let coverage = if self.candidates.select_given(query, wanted, count.saturating_mul(2))? {
            Coverage::Whole
        } else {
            self.select_by_fingerprints(query, wanted, count, min_score)?
        };
        for member in self.candidates.members() {
            self.nominees.push(request.members.place(member)?.0);
        }
        self.nominees.sort_unstable();
        self.nominees.dedup();
        Ok(coverage)
    }
}

impl LevelScorer<'_> {
    /// Reads the row of a new query, which all other methods compare with.
    fn start_query(&mut self, query: Item) -> Result<()> {
        self.reader.start_query();
        self.reader.read_query_row(query.member)
    }

    /// Returns the sum of the weights of all fingerprints that a member shares with the query.
    fn sum_matches(&mut self, other: Member) -> Result<f64> {
        let mut sum = 0.0;
        each_match(&mut self.reader, other, |level| sum += self.weights[level])?;
        Ok(sum)
    }

    /// Scores at most [`MAX_CANDIDATES`] places with the query, and passes each score to `visit`.
    fn score_all(
        &mut self,
        query: Item,
        nodes: &[u32],
        mut visit: impl FnMut(Place, Score),
    ) -> Result<()> {
        let Request { members, length, .. } = self.request;
        if let Some(links) = &mut self.links {
            self.neighbourhoods.compare(query.node.0, nodes, &mut links.inward)?;
        }
        let is_sampled = |&(index, _): &(usize, &u32)| {
            self.neighbourhoods.coefficient(index, length as usize).is_none()
        };
        let sampled = nodes.iter().enumerate().filter(is_sampled);
        if sampled.clone().next().is_some() {
            let sampled = sampled.filter_map(|(_, &node)| members.member(Place(node)).ok()?);
            self.reader.fingerprints.rows.fetch(sampled);
        }

        for (index, &node) in nodes.iter().enumerate() {
            if let Some(member) = members.member(Place(node))? {
                let is_new = self.request.is_new(query.node.0) || self.request.is_new(node);
                let score = if is_new {
                    self.score_without_fingerprints(index)
                } else {
                    self.score(index, member)?
                };
                visit(Place(node), score);
            }
        }
        Ok(())
    }

    /// Scores such a candidate if an update has brought it or the query. A level that the links have not given
    /// is taken to be like the one before, and could be anything.
    fn score_without_fingerprints(&self, index: usize) -> Score {
        let mut jaccard = 0.0;
        let mut score = 0.0;
        let mut error = 0.0;
        for level in 1..=self.request.length as usize {
            let factor = level_factor(self.request.decay, level);
            match self.neighbourhoods.coefficient(index, level) {
                Some(known) => jaccard = known,
                None => error += factor * f64::max(jaccard, 1.0 - jaccard),
            }
            score += factor * jaccard;
        }
        let basis = if self.links.is_some() { Basis::Refined } else { Basis::Fingerprints };
        Score::new(score, error, basis)
    }

    /// Scores the candidate with this index in the last comparison of neighbourhoods.
    fn score(&mut self, index: usize, member: Member) -> Result<Score> {
        let Request { decay, length, samples, .. } = self.request;
        if self.neighbourhoods.coefficient(index, 1).is_none() {
            let sum = self.sum_matches(member)?;
            return Ok(self.reader.estimate(sum));
        }

        // A level is a byte, so this has a count for any.
        let mut matches_by_level = [0u32; 256];
        if self.neighbourhoods.coefficient(index, length as usize).is_none() {
            each_match(&mut self.reader, member, |level| matches_by_level[level] += 1)?;
        }
        let mut score = 0.0;
        let mut error = 0.0;
        for (level, &matches) in (1..).zip(&matches_by_level[1..=length as usize]) {
            let factor = level_factor(decay, level);
            if let Some(jaccard) = self.neighbourhoods.coefficient(index, level) {
                score += factor * jaccard;
            } else {
                // The levels of one sample tend to match together, so their errors simply add up.
                let share = f64::from(matches) / samples as f64;
                score += factor * share;
                error += factor * sampling_error(share, 1.0, samples);
            }
        }
        Ok(Score::new(score, error, Basis::Refined))
    }
}

impl<'a> Scorer<'a> for XJaccardScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(&self.levels.request))
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.levels.start_query(query)?;
        ranking.basis = self.levels.reader.unrefined_basis();
        if self.levels.links.is_none() {
            let coverage =
                self.select_by_fingerprints(query, wanted, wanted.limit(), wanted.min_score)?;
            ranking.is_cut_short = coverage == Coverage::Partial;
            return self
                .candidates
                .rank(wanted, ranking, |_, sum| Ok(self.levels.reader.estimate(sum)));
        }

        ranking.is_cut_short = self.nominate(query, wanted)? == Coverage::Partial;
        for nodes in self.nominees.chunks(MAX_CANDIDATES) {
            self.levels.score_all(query, nodes, |node, score| {
                if score.score > 0.0 && score.score >= wanted.min_score {
                    ranking.best.push(RankedNode { node, score });
                }
            })?;
        }
        self.ties.keep_best(ranking, wanted.limit())?;
        if ranking.best.iter().all(|hit| hit.score.basis == Basis::Refined) {
            ranking.basis = Basis::Refined;
        }
        Ok(())
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.levels.start_query(one)?;
        let mut found = Score::exact(0.0);
        self.levels.score_all(one, &[other.node.0], |_, score| found = score)?;
        Ok(found)
    }

    fn usual_basis(&self) -> Basis {
        self.levels.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.levels.reader.buffers.reads
    }
}
