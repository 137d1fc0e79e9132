//! Answers XJaccard queries, with as many of the first two levels from the links as the bound on
//! work allows, and all other levels from the fingerprints.
//!
//! Two members *match* at a level of a sample if they share its fingerprint.
//! [`samples`](crate::graph::measures::samples) defines the *weight* of a match, and a *sum*. A
//! *coefficient* is the Jaccard coefficient of two neighbourhoods.

use super::matches::{add_matches, each_match};
use super::neighbourhoods::Neighbourhoods;
use super::{XJaccard, level_factor};
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::files::Weights;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin, NO_MIN_SUM};
use crate::graph::measures::samples::{SampleReader, weights_from};
use crate::graph::measures::{Item, Request, Scorer};
use crate::names::members::Member;
use crate::names::order::Place;
use crate::query::{Basis, Ranking, Reads, Score, Wanted, sampling_error};

/// The candidates whose first levels are worked out exactly. That may reorder them, so there are
/// more than the hits that are wanted. The margin is a rule of thumb.
const CANDIDATES_TO_REFINE: Margin = Margin { extra: 30, factor: 2 };

/// The candidates whose whole sums are read after a search that was cut short. Each costs only one
/// row, so there can be many. The margin is a rule of thumb.
const CANDIDATES_TO_COMPLETE: Margin = Margin { extra: 300, factor: 8 };

/// The scorer of estimated XJaccard.
pub struct XJaccardScorer<'a> {
    candidates: Candidates<'a>,
    /// The rough coefficient of each node that overlaps the query at the first level.
    overlaps: Scores,
    levels: LevelScorer<'a>,
}

/// Works out the levels of the scores of one query. [`LevelScorer::start_query`] loads the query's
/// row and neighbourhoods, which all other methods compare with.
struct LevelScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    reader: SampleReader<'a>,
    weights: Weights,
    of_query: Neighbourhoods,
    of_other: Neighbourhoods,
}

impl<'a> XJaccardScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        let levels = LevelScorer {
            request: *request,
            links: request.readers_for_refining(),
            reader: SampleReader::new(request, &XJaccard),
            weights: weights_from(1, request.decay),
            of_query: Neighbourhoods::new(request.effort),
            of_other: Neighbourhoods::new(request.effort),
        };
        Self { candidates: Candidates::new(request), overlaps: Scores::default(), levels }
    }

    /// Nominates the members that overlap the query at the first level. A node with few in-links
    /// shares a fingerprint with few of the nodes that it is like, or with none. The first
    /// neighbourhood of the query must be listed.
    fn nominate_overlapping(&mut self) -> Result<()> {
        let Some(links) = &mut self.levels.links else { return Ok(()) };
        self.levels.of_query.find_overlapping(links, &mut self.overlaps)?;
        for (node, coefficient) in self.overlaps.entries() {
            if let Some(member) = self.levels.request.members.member(Place(node))? {
                self.candidates.nominate(member, coefficient);
            }
        }
        Ok(())
    }

    /// Picks `count` candidates from sums that lack some groups, by reading the whole sums of many
    /// more. Returns [`Coverage::Partial`] if a better one may have been missed.
    fn select_after_cut(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        count: usize,
    ) -> Result<Coverage> {
        let Self { candidates, levels, .. } = self;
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
}

impl LevelScorer<'_> {
    /// Reads the row of a new query, and lists its neighbourhoods if answers are to be refined.
    fn start_query(&mut self, query: Item) -> Result<()> {
        self.reader.start_query();
        self.reader.read_query_row(query.member)?;
        if let Some(links) = &mut self.links {
            let levels = self.request.length as usize;
            self.of_query.fetch_all([query.node].into_iter(), levels, &mut links.inward)?;
            self.of_query.list(query.node, levels, &mut links.inward)?;
        }
        Ok(())
    }

    /// Fetches the rows and the lists that refining these candidates will read.
    fn fetch_candidates(&mut self, candidates: &Candidates) -> Result<()> {
        let Some(links) = &mut self.links else { return Ok(()) };
        self.reader.fingerprints.rows.fetch(candidates.members());
        self.of_other.fetch_all(candidates.places(), self.of_query.levels(), &mut links.inward)
    }

    /// Returns whether at least one neighbourhood of the query is listed.
    fn can_refine(&self) -> bool {
        self.of_query.levels() > 0
    }

    /// Returns the sum of the weights of all fingerprints that a member shares with the query.
    fn sum_matches(&mut self, other: Member) -> Result<f64> {
        let mut sum = 0.0;
        each_match(&mut self.reader, other, |level| sum += self.weights[level])?;
        Ok(sum)
    }

    /// Scores an item with the query, taking each level from the links where both have listed it.
    /// Returns `None` if not even the first level could be listed.
    fn with_exact_levels(&mut self, other: Item) -> Result<Option<Score>> {
        let Some(links) = &mut self.links else { return Ok(None) };
        self.of_other.list(other.node, self.of_query.levels(), &mut links.inward)?;
        if self.of_other.levels() == 0 {
            return Ok(None);
        }

        // A level is a byte, so this has a count for any.
        let mut matches_by_level = [0u32; 256];
        each_match(&mut self.reader, other.member, |level| matches_by_level[level] += 1)?;

        let Request { decay, length, samples, .. } = self.request;
        let mut score = 0.0;
        let mut error = 0.0;
        for (level, &matches) in (1..).zip(&matches_by_level[1..=length as usize]) {
            let factor = level_factor(decay, level);
            if let Some(jaccard) = self.of_query.jaccard(&self.of_other, level) {
                score += factor * jaccard;
            } else {
                // The levels of one sample tend to match together, so their errors simply add up.
                let share = f64::from(matches) / samples as f64;
                score += factor * share;
                error += factor * sampling_error(share, 1.0, samples);
            }
        }
        Ok(Some(Score { score, error, basis: Basis::Refined }))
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
        self.candidates.clear();
        let coverage =
            add_matches(&mut self.levels.reader, &self.levels.weights, &mut self.candidates.sums)?;

        let can_refine = self.levels.can_refine();
        if can_refine {
            self.nominate_overlapping()?;
        }
        let count = if can_refine { CANDIDATES_TO_REFINE.count(wanted) } else { wanted.limit() };
        if coverage == Coverage::Partial {
            ranking.is_cut_short =
                self.select_after_cut(query, wanted, count)? == Coverage::Partial;
        } else {
            // Refining may raise a score, so then no sum is too low.
            let min_sum =
                if can_refine { NO_MIN_SUM } else { self.levels.reader.min_sum(wanted.min_score) };
            self.candidates.select(query, wanted, count, min_sum)?;
        }

        let levels = &mut self.levels;
        if can_refine {
            levels.fetch_candidates(&self.candidates)?;
        }
        ranking.basis = if can_refine { Basis::Refined } else { levels.reader.unrefined_basis() };
        let min_score = wanted.min_score;
        self.candidates.rank(wanted, ranking, |other, sum| {
            let rough = levels.reader.estimate(sum);
            // A candidate that cannot reach the least wanted score is not worth more work.
            if !can_refine || rough.score + rough.error < min_score {
                return Ok(rough);
            }
            Ok(levels.with_exact_levels(other)?.unwrap_or(rough))
        })
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        let levels = &mut self.levels;
        levels.start_query(one)?;
        if let Some(links) = &mut levels.links {
            let depth = levels.of_query.levels();
            levels.of_other.fetch_all([other.node].into_iter(), depth, &mut links.inward)?;
        }
        if let Some(score) = levels.with_exact_levels(other)? {
            return Ok(score);
        }
        let sum = levels.sum_matches(other.member)?;
        Ok(levels.reader.estimate(sum))
    }

    fn usual_basis(&self) -> Basis {
        self.levels.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.levels.reader.buffers.reads
    }
}
