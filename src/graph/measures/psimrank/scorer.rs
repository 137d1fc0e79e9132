//! Answers PSimRank queries, with as many of the first two steps from the links as the bound on
//! work allows, and all other steps from the forests.
//!
//! With the decay c, a refined score is
//!
//! ```text
//! c · (chance of meeting at step 1) + c² · (chance of first meeting at step 2) + (later steps)
//! ```

use super::WALKS;
use super::overlap::{Overlap, SecondStep};
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::{Candidates, Margin};
use crate::graph::measures::forest::{CANDIDATES_TO_COMPLETE, CountedSteps, ForestSearch};
use crate::graph::measures::{Item, Request, Scorer};
use crate::names::Node;
use crate::query::{Basis, Ranking, Reads, Score, Wanted, sampling_error};

/// The candidates whose second step is worked out. That may reorder them, so there are more than
/// the hits that are wanted. The margin is a rule of thumb.
const CANDIDATES_TO_REFINE: Margin = Margin { extra: 14, factor: 2 };

/// With fewer candidates than this, reading the forests for each is always cheap enough.
const MIN_CANDIDATES_FOR_SECOND_SEARCH: usize = 3;

/// The scorer of estimated PSimRank.
pub struct PSimRankScorer<'a> {
    candidates: Candidates<'a>,
    steps: StepScorer<'a>,
}

/// Works out the steps of a score, one pair at a time.
struct StepScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    overlap: Overlap,
    forests: ForestSearch<'a>,
    /// Each member's sum over the steps after the second, if `has_later_sums`.
    later_sums: Scores,
    /// Whether `later_sums` are whole, and belong to the current query.
    has_later_sums: bool,
}

impl<'a> PSimRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        let steps = StepScorer {
            request: *request,
            links: request.readers_for_refining(),
            overlap: Overlap::new(request.effort),
            forests: ForestSearch::new(request, &WALKS),
            later_sums: Scores::default(),
            has_later_sums: false,
        };
        Self { candidates: Candidates::new(request.members), steps }
    }

    /// Ranks the hits for `query`, whose coefficients with all nodes have just been found.
    fn related_refined(
        &mut self,
        query: Item,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let sums_are_partial = self.add_up_sums(query, wanted.top)?;
        let Self { candidates, steps } = self;

        let count = CANDIDATES_TO_REFINE.count(wanted);
        if sums_are_partial {
            let count_to_complete = CANDIDATES_TO_COMPLETE.count(wanted);
            ranking.is_cut_short =
                candidates.select_by_partial_sums(query, wanted, count_to_complete)?;
            steps
                .forests
                .reader
                .will_read_rows(candidates.list().iter().map(|candidate| candidate.member));
            candidates.complete(count, |candidate| {
                let first = steps.first_step_sum(steps.request.members.node(candidate.member)?);
                let rest = steps.forests.sum_meetings(
                    query.member,
                    candidate.member,
                    CountedSteps::AfterFirst,
                )?;
                Ok(first + rest)
            })?;
        } else {
            candidates.select(query, wanted, count, 0.0)?;
            steps.find_later_sums(query, wanted.top, candidates.list().len())?;
        }

        ranking.basis = Basis::Refined;
        let min_score = wanted.min_score;
        candidates.rank(wanted, ranking, |other, sum| {
            let jaccard = steps.overlap.coefficients().get(other.node.0);
            let sum_after_first = (sum - steps.first_step_sum(other.node)).max(0.0);
            let rough = steps.combine(jaccard, None, sum_after_first);
            // A candidate that cannot reach the least wanted score is not worth more work.
            if rough.score + rough.error < min_score {
                return Ok(rough);
            }
            Ok(steps.with_second_step(query, other, jaccard)?.unwrap_or(rough))
        })
    }

    /// Gives each member a sum: its first step from the links, and the other steps from the
    /// forests. Returns whether the bound for a search of the `top` best left some meetings out.
    fn add_up_sums(&mut self, query: Item, top: usize) -> Result<bool> {
        let Self { candidates, steps } = self;
        candidates.clear();
        let samples = steps.forests.reader.sample_count();
        for (node, jaccard) in steps.overlap.coefficients().entries() {
            if let Some(member) = steps.request.members.member(Node(node))? {
                candidates.sums.add_one(member.0, jaccard * samples);
            }
        }
        steps.forests.add_meetings(
            query.member,
            top,
            CountedSteps::AfterFirst,
            &mut candidates.sums,
        )
    }
}

impl StepScorer<'_> {
    /// Forgets what was read for the last query.
    fn start_query(&mut self) {
        self.forests.reader.start_query();
        self.has_later_sums = false;
    }

    /// Returns what a node's first step with the query would add up to over all samples, on average.
    fn first_step_sum(&self, node: Node) -> f64 {
        self.overlap.coefficients().get(node.0) * self.forests.reader.sample_count()
    }

    /// Searches the query's trees a second time, for the steps after the second, if that reads much
    /// less than looking each of so many candidates up would.
    fn find_later_sums(&mut self, query: Item, top: usize, candidates: usize) -> Result<()> {
        let reader = &self.forests.reader;
        // Looking one pair up takes about two blocks for each sample.
        let bytes_by_pairs =
            2 * candidates * reader.extent.samples * reader.fingerprints.layout.frame_bytes();
        let bytes_by_search = reader.buffers.reads.bytes;
        if candidates < MIN_CANDIDATES_FOR_SECOND_SEARCH
            || bytes_by_search > bytes_by_pairs as u64 / 2
        {
            return Ok(());
        }
        self.later_sums.clear();
        let sums_are_partial = self.forests.add_meetings(
            query.member,
            top,
            CountedSteps::AfterSecond,
            &mut self.later_sums,
        )?;
        self.has_later_sums = !sums_are_partial;
        Ok(())
    }

    /// Scores a pair with its second step from the links. Returns `None` if there is no second step
    /// to take, or if it is too much work.
    fn with_second_step(
        &mut self,
        query: Item,
        other: Item,
        jaccard: f64,
    ) -> Result<Option<Score>> {
        let can_meet_later = self.request.length > 1 && jaccard < 1.0;
        let Some(links) = self.links.as_mut().filter(|_| can_meet_later) else { return Ok(None) };
        let Some(second) = self.overlap.second_step(query.node, other.node, &mut links.inward)?
        else {
            return Ok(None);
        };
        let later_sum = if self.has_later_sums {
            self.later_sums.get(other.member.0)
        } else {
            self.forests.sum_meetings(query.member, other.member, CountedSteps::AfterSecond)?
        };
        Ok(Some(self.combine(jaccard, Some(second), later_sum)))
    }

    /// Makes a score of the steps that are known from the links, and of `later_sum`, which is the
    /// sum of weights over the samples for all steps after those.
    fn combine(&self, jaccard: f64, second: Option<SecondStep>, later_sum: f64) -> Score {
        let Request { decay, length, samples, .. } = self.request;
        let known_steps = if second.is_some() { 2 } else { 1 };
        let second = second.unwrap_or_default();

        let later = decay * (later_sum / samples as f64);
        let can_meet_later = length > known_steps && jaccard < 1.0;
        let max_later = if can_meet_later { decay.powi(known_steps as i32 + 1) } else { 0.0 };
        Score {
            score: decay * (jaccard + decay * second.chance) + later,
            error: decay * decay * second.error + sampling_error(later, max_later, samples),
            basis: Basis::Refined,
        }
    }
}

impl<'a> Scorer<'a> for PSimRankScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(&self.steps.request))
    }

    fn related(&mut self, query: Item, wanted: &mut Wanted, ranking: &mut Ranking) -> Result<()> {
        let steps = &mut self.steps;
        steps.start_query();
        if let Some(links) = &mut steps.links
            && steps.overlap.find_all(query.node, links)?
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

        if let Some(score) = steps.with_second_step(one, other, jaccard)? {
            return Ok(score);
        }
        let later_sum =
            steps.forests.sum_meetings(one.member, other.member, CountedSteps::AfterFirst)?;
        Ok(steps.combine(jaccard, None, later_sum))
    }

    fn usual_basis(&self) -> Basis {
        self.steps.forests.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.steps.forests.reader.buffers.reads
    }
}
