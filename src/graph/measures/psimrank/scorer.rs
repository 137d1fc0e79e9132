//! Answers PSimRank queries, with as many of the first two steps from the links as the bound on
//! work allows, and all other steps from the forests.
//!
//! With the decay c, a refined score is
//!
//! ```text
//! c · (chance of meeting at step 1) + c² · (chance of first meeting at step 2) + (other steps)
//! ```
//!
//! In the forests, a meeting at step t has the *weight* c^(t − 1). A member's *sum* is the total of
//! its weights with the query over all samples, and is worth a score of c · sum / samples. A node's
//! *coefficient*, or `jaccard`, is the Jaccard coefficient of its in-neighbours and the query's,
//! which is the chance of meeting at step 1.
//!
//! A refined search has three stages. One search of the forests and the coefficients of the query's
//! [`Siblings`] give each member a sum. Candidates are picked by those sums. Each candidate then has its
//! second step replaced by one from the links.

use super::WALKS;
use super::overlap::{Overlap, SecondStep};
use super::siblings::Siblings;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin, NO_MIN_SUM};
use crate::graph::measures::forest::{CANDIDATES_TO_COMPLETE, CountedSteps, ForestSearch};
use crate::graph::measures::{Item, Request, Scorer};
use crate::names::order::Place;
use crate::query::{Basis, Ranking, Reads, Score, Wanted, sampling_error};

/// The candidates whose second step is worked out. That may reorder them, so there are more than
/// the hits that are wanted. The margin is a rule of thumb.
const CANDIDATES_TO_REFINE: Margin = Margin { extra: 14, factor: 2 };

/// A second search of the forests is considered only for at least this many candidates. Fewer are
/// looked up one by one. It is a rule of thumb.
const MIN_CANDIDATES_FOR_SECOND_SEARCH: usize = 3;

/// Looking one pair up reads about this many blocks in each sample: the block of each member.
const BLOCKS_PER_PAIR: usize = 2;

/// The scorer of estimated PSimRank.
pub struct PSimRankScorer<'a> {
    candidates: Candidates<'a>,
    steps: StepSources<'a>,
}

/// Holds the two sources of a score's steps, the links and the forests, and what they have given
/// for the current query. It serves both a search among all members and a single pair.
struct StepSources<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    siblings: Siblings,
    overlap: Overlap,
    forests: ForestSearch<'a>,
    /// Each member's sum over the steps after the first, from a search of the query's trees.
    sums_after_first: Scores,
    /// The part of that which comes from the second step, if `has_second_sums`.
    second_sums: Scores,
    /// Whether both sorts of sums are whole, and belong to the current query.
    has_second_sums: bool,
}

impl<'a> PSimRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        let steps = StepSources {
            request: *request,
            links: request.readers_for_refining(),
            siblings: Siblings::new(request),
            overlap: Overlap::new(request.effort),
            forests: ForestSearch::new(request, &WALKS),
            sums_after_first: Scores::default(),
            second_sums: Scores::default(),
            has_second_sums: false,
        };
        Self { candidates: Candidates::new(request), steps }
    }

    /// Ranks the hits for `query`. [`Siblings::count_shared`] must just have counted all its siblings.
    fn related_refined(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let Self { candidates, steps } = self;
        let sums = &mut steps.sums_after_first;
        sums.clear();
        let coverage =
            steps.forests.add_meetings(query.member, wanted.top, CountedSteps::AfterFirst, sums)?;
        let margin = if coverage == Coverage::Partial {
            CANDIDATES_TO_COMPLETE
        } else {
            CANDIDATES_TO_REFINE
        };
        if steps.find_coefficients(query, margin.count(wanted), wanted)? == Coverage::Partial {
            return steps.forests.related(query, wanted, candidates, ranking);
        }
        steps.add_up_sums(candidates)?;

        // That search is all that this query has read from the forests so far.
        let bytes_by_search = steps.forests.reader.buffers.reads.bytes;

        let count = CANDIDATES_TO_REFINE.count(wanted);
        if coverage == Coverage::Partial {
            let count_to_complete = CANDIDATES_TO_COMPLETE.count(wanted);
            let selection = candidates.select_by_partial_sums(query, wanted, count_to_complete)?;
            ranking.is_cut_short = selection == Coverage::Partial;
            steps.forests.fetch_pairs(query.member, candidates.members())?;
            candidates.complete(count, |candidate| {
                let first = steps.first_step_sum(steps.request.members.place(candidate.member)?);
                let rest = steps.forests.sum_meetings(
                    query.member,
                    candidate.member,
                    CountedSteps::AfterFirst,
                )?;
                Ok(first + rest)
            })?;
        } else {
            // Refining may raise a score, so no sum is too low.
            candidates.select(query, wanted, count, NO_MIN_SUM)?;
            steps.prepare_later_steps(query, candidates, bytes_by_search)?;
        }
        if let Some(links) = &mut steps.links
            && steps.request.length > 1
        {
            steps.overlap.fetch_second_steps(query.node, candidates.places(), &mut links.inward)?;
        }

        ranking.basis = Basis::Refined;
        let min_score = wanted.min_score;
        candidates.rank(wanted, ranking, |other, sum| {
            let jaccard = steps.siblings.coefficients().get(other.node.0);
            // Rounding could leave the difference just below zero.
            let sum_after_first = (sum - steps.first_step_sum(other.node)).max(0.0);
            let rough = steps.combine(jaccard, None, sum_after_first);
            // A candidate that cannot reach the least wanted score is not worth more work.
            if rough.score + rough.error < min_score {
                return Ok(rough);
            }
            Ok(steps.with_second_step(query, other, jaccard)?.unwrap_or(rough))
        })
    }
}

impl StepSources<'_> {
    /// Forgets what was read for the last query.
    fn start_query(&mut self) {
        self.forests.reader.start_query();
        self.has_second_sums = false;
    }

    /// Works out the coefficients of the siblings that may be among `count` candidates, given their
    /// `sums_after_first`. Returns [`Coverage::Partial`] if that would read too much.
    fn find_coefficients(
        &mut self,
        query: Item,
        count: usize,
        wanted: &mut Wanted<Place>,
    ) -> Result<Coverage> {
        let Self { request, links: Some(links), siblings, sums_after_first, .. } = self else {
            return Ok(Coverage::Partial);
        };
        let is_hit = |node: Place| Ok(node != query.node && request.admits(node.0, wanted)?);
        let bar = siblings.find_bar(count, is_hit, &mut links.inward)?;
        let later_steps = |node| {
            let sum =
                request.members.member(node)?.map_or(0.0, |member| sums_after_first.get(member.0));
            Ok(sum / request.samples as f64)
        };
        siblings.work_out(bar, later_steps, &mut links.inward)
    }

    /// Gives each member a sum: its first step from the links, and the other steps from the forests.
    fn add_up_sums(&self, candidates: &mut Candidates) -> Result<()> {
        candidates.clear();
        let samples = self.forests.reader.sample_count();
        self.siblings.coefficients().each_at_least(f64::MIN_POSITIVE, |node, jaccard| {
            if let Some(member) = self.request.members.member(Place(node))? {
                candidates.sums.add_one(member.0, jaccard * samples);
            }
            Ok(())
        })?;
        candidates.sums.add_all(&self.sums_after_first);
        Ok(())
    }

    /// Returns what a candidate's first step with the query would add up to over all samples, on average.
    fn first_step_sum(&self, node: Place) -> f64 {
        self.siblings.coefficients().get(node.0) * self.forests.reader.sample_count()
    }

    /// Prepares to give each candidate's sum over the steps after the second, once a whole search has
    /// read `bytes_by_search`. It searches the query's trees again for their second step, unless
    /// looking each candidate up reads less.
    fn prepare_later_steps(
        &mut self,
        query: Item,
        candidates: &Candidates,
        bytes_by_search: u64,
    ) -> Result<()> {
        let reader = &self.forests.reader;
        let count = candidates.list().len();
        let bytes_by_pairs = BLOCKS_PER_PAIR
            * count
            * reader.extent.samples
            * reader.fingerprints.layout.frame_bytes();
        if count < MIN_CANDIDATES_FOR_SECOND_SEARCH || bytes_by_search > bytes_by_pairs as u64 {
            return self.forests.fetch_pairs(query.member, candidates.members());
        }
        self.second_sums.clear();
        let coverage = self.forests.add_second_step(query.member, &mut self.second_sums)?;
        self.has_second_sums = coverage == Coverage::Whole;
        Ok(())
    }

    /// Scores a pair whose coefficient is `jaccard`, with its second step from the links. It takes
    /// the steps after that from the second search if there was a whole one, and else looks the
    /// pair up. Returns `None` if there is no second step to take, or if it is too much work.
    fn with_second_step(
        &mut self,
        query: Item,
        other: Item,
        jaccard: f64,
    ) -> Result<Option<Score>> {
        let has_second_step = self.request.length > 1 && can_miss_at_first_step(jaccard);
        let Some(links) = self.links.as_mut().filter(|_| has_second_step) else { return Ok(None) };
        let Some(second) = self.overlap.second_step(query.node, other.node, &mut links.inward)?
        else {
            return Ok(None);
        };
        let sum_after_second = if self.has_second_sums {
            (self.sums_after_first.get(other.member.0) - self.second_sums.get(other.member.0))
                .max(0.0)
        } else {
            self.forests.sum_meetings(query.member, other.member, CountedSteps::AfterSecond)?
        };
        Ok(Some(self.combine(jaccard, Some(second), sum_after_second)))
    }

    /// Makes a score of the steps that are known from the links, and of `sampled_sum`, which is the
    /// sum of weights over the samples for all steps after those: after the second if `second` is
    /// given, and else after the first.
    fn combine(&self, jaccard: f64, second: Option<SecondStep>, sampled_sum: f64) -> Score {
        let Request { decay, length, samples, .. } = self.request;
        let known_steps = if second.is_some() { 2 } else { 1 };
        let second = second.unwrap_or_default();

        let sampled_score = decay * (sampled_sum / samples as f64);
        let has_sampled_steps = length > known_steps && can_miss_at_first_step(jaccard);
        // One sample adds most by a meeting at the first step that is not known.
        let max_sampled = if has_sampled_steps { decay.powi(known_steps as i32 + 1) } else { 0.0 };
        Score {
            score: decay * (jaccard + decay * second.chance) + sampled_score,
            error: decay * decay * second.error
                + sampling_error(sampled_score, max_sampled, samples),
            basis: Basis::Refined,
        }
    }
}

/// Says whether two walks may still be apart after step 1. A coefficient of 1 means identical
/// in-neighbours, and those always meet at step 1, so no other step adds anything.
fn can_miss_at_first_step(jaccard: f64) -> bool {
    jaccard < 1.0
}

impl<'a> Scorer<'a> for PSimRankScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(&self.steps.request))
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let steps = &mut self.steps;
        steps.start_query();
        if let Some(links) = &mut steps.links
            && steps.siblings.count_shared(query.node, links)? == Coverage::Whole
        {
            return self.related_refined(query, wanted, ranking);
        }
        steps.forests.related(query, wanted, &mut self.candidates, ranking)
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        let steps = &mut self.steps;
        steps.start_query();
        let jaccard = match &mut steps.links {
            Some(links) => steps.overlap.first_step(one.node, other.node, &mut links.inward)?,
            None => None,
        };
        let Some(jaccard) = jaccard else { return steps.forests.pair(one, other) };

        steps.forests.fetch_pairs(one.member, [other.member].into_iter())?;
        if let Some(links) = &mut steps.links {
            steps.overlap.fetch_second_steps(
                one.node,
                [other.node].into_iter(),
                &mut links.inward,
            )?;
        }
        if let Some(score) = steps.with_second_step(one, other, jaccard)? {
            return Ok(score);
        }
        let sum_after_first =
            steps.forests.sum_meetings(one.member, other.member, CountedSteps::AfterFirst)?;
        Ok(steps.combine(jaccard, None, sum_after_first))
    }

    /// An answer that stays within its bound on work is refined, if the request allows refining.
    fn usual_basis(&self) -> Basis {
        self.steps.forests.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.steps.forests.reader.buffers.reads
    }
}
