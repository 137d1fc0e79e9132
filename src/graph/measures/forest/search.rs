//! Answers from the forests alone, and gives a measure that refines them the sums that it needs.
//!
//! [`samples`](crate::graph::measures::samples) defines the *weight* of a meeting, and a *sum*.

use super::fetch::fetch_pairs;
use super::meetings::{add_meetings, sum_meetings};
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::files::Weights;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin};
use crate::graph::measures::samples::{SampleReader, weights_from};
use crate::graph::measures::{Item, Request, Sampling};
use crate::names::members::Member;
use crate::names::order::Place;
use crate::query::{Ranking, Score, Wanted};

/// The candidates whose whole sums are read after a search that was cut short. Each costs two
/// blocks for each sample. The margin is a rule of thumb.
pub const CANDIDATES_TO_COMPLETE: Margin = Margin { extra: 30, factor: 3 };

/// Which meetings a sum counts. A measure leaves out the steps that it works out from the links.
#[derive(Clone, Copy)]
pub enum CountedSteps {
    All,
    AfterFirst,
    AfterSecond,
}

/// Reads the forests of one measure for one set of query settings.
pub struct ForestSearch<'a> {
    pub reader: SampleReader<'a>,
    /// The weights for each variant of [`CountedSteps`], in their order.
    weights: [Weights; 3],
}

impl<'a> ForestSearch<'a> {
    /// Prepares to read the forests that the request names.
    pub fn new(request: &Request<'a>, sampling: &dyn Sampling) -> Self {
        Self {
            reader: SampleReader::new(request, sampling),
            // These are the first steps that the variants of `CountedSteps` count.
            weights: [1, 2, 3].map(|first_step| weights_from(first_step, request.decay)),
        }
    }

    /// Adds the weight of each counted meeting with `member` to `sums`. The sums are partial if the
    /// bound for a search of the `top` best left some meetings out.
    pub fn add_meetings(
        &mut self,
        member: Member,
        top: usize,
        steps: CountedSteps,
        sums: &mut Scores,
    ) -> Result<Coverage> {
        let length = self.reader.extent.length;
        add_meetings(&mut self.reader, member, top, length, &self.weights[steps as usize], sums)
    }

    /// Adds the weight of each meeting with `member` at step 2 to `sums`. It reads only a part of what
    /// [`Self::add_meetings`] has read for this query, whose sums must have been whole.
    pub fn add_second_step(&mut self, member: Member, sums: &mut Scores) -> Result<Coverage> {
        let weights = &self.weights[CountedSteps::AfterFirst as usize];
        let length = self.reader.extent.length.min(2);
        let unbounded = 0;
        add_meetings(&mut self.reader, member, unbounded, length, weights, sums)
    }

    /// Fetches what [`Self::sum_meetings`] will read for the query and each of `others`.
    pub fn fetch_pairs(
        &mut self,
        query: Member,
        others: impl Iterator<Item = Member> + Clone,
    ) -> Result<()> {
        fetch_pairs(&mut self.reader, query, others)
    }

    /// Returns the sum of the weights of two different members' counted meetings.
    pub fn sum_meetings(&mut self, one: Member, other: Member, steps: CountedSteps) -> Result<f64> {
        sum_meetings(&mut self.reader, [one, other], &self.weights[steps as usize])
    }

    /// Scores two different items from the forests alone.
    pub fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.fetch_pairs(one.member, [other.member].into_iter())?;
        let sum = self.sum_meetings(one.member, other.member, CountedSteps::All)?;
        Ok(self.reader.estimate(sum))
    }

    /// Ranks the hits for `query` from the forests alone. `candidates` is working space.
    pub fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        candidates: &mut Candidates,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        candidates.clear();
        let coverage =
            self.add_meetings(query.member, wanted.top, CountedSteps::All, &mut candidates.sums)?;

        if coverage == Coverage::Partial {
            let count = CANDIDATES_TO_COMPLETE.count(wanted);
            let selection = candidates.select_by_partial_sums(query, wanted, count)?;
            ranking.is_cut_short = selection == Coverage::Partial;
            // No member can do better than to meet the query at step 1 in every sample.
            let max_sum = self.reader.sample_count();
            let incomplete =
                candidates.list().iter().filter(|candidate| !candidate.has_reached(max_sum));
            self.fetch_pairs(query.member, incomplete.map(|candidate| candidate.member))?;
            candidates.complete(wanted.limit(), |candidate| {
                if candidate.has_reached(max_sum) {
                    return Ok(candidate.sum);
                }
                self.sum_meetings(query.member, candidate.member, CountedSteps::All)
            })?;
        } else {
            let min_sum = self.reader.min_sum(wanted.min_score);
            candidates.select(query, wanted, wanted.limit(), min_sum)?;
        }

        ranking.basis = self.reader.unrefined_basis();
        candidates.rank(wanted, ranking, |_, sum| Ok(self.reader.estimate(sum)))
    }
}
