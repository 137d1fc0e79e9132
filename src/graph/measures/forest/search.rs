//! Answers from the forests alone, and gives a measure that refines them the sums that it needs.
//!
//! [`samples`](crate::graph::measures::samples) defines the *weight* of a meeting, and a *sum*.

use super::fetch::fetch_pairs;
use super::meetings::{add_meetings, sum_meetings};
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::files::Weights;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin};
use crate::graph::measures::samples::{SampleReader, step_weights};
use crate::graph::measures::{Item, Request, Sampling};
use crate::names::members::Member;
use crate::names::order::Place;
use crate::query::{Ranking, Score, Wanted};

/// The candidates whose whole sums are read after a search that was cut short. Each costs two
/// blocks for each sample. The margin is a rule of thumb.
const CANDIDATES_TO_COMPLETE: Margin = Margin { extra: 30, factor: 3 };

/// Reads the forests of one measure for one set of query settings.
pub struct ForestSearch<'a> {
    pub reader: SampleReader<'a>,
    weights: Weights,
}

impl<'a> ForestSearch<'a> {
    /// Prepares to read the forests that the request names.
    pub fn new(request: &Request<'a>, sampling: &dyn Sampling) -> Self {
        Self { reader: SampleReader::new(request, sampling), weights: step_weights(request.decay) }
    }

    /// Adds the weight of each meeting with `member` to `sums`. The sums are partial if the
    /// bound for a search of the `top` best left some meetings out.
    pub fn add_meetings(
        &mut self,
        member: Member,
        top: usize,
        sums: &mut Scores,
    ) -> Result<Coverage> {
        let length = self.reader.extent.length;
        add_meetings(&mut self.reader, member, top, length, &self.weights, sums)
    }

    /// Fetches what [`Self::sum_meetings`] will read for the query and each of `others`.
    pub fn fetch_pairs(
        &mut self,
        query: Member,
        others: impl Iterator<Item = Member> + Clone,
    ) -> Result<()> {
        fetch_pairs(&mut self.reader, query, others)
    }

    /// Returns the sum of the weights of two different members' meetings.
    pub fn sum_meetings(&mut self, one: Member, other: Member) -> Result<f64> {
        sum_meetings(&mut self.reader, [one, other], &self.weights)
    }

    /// Scores two different items from the forests alone.
    pub fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.fetch_pairs(one.member, [other.member].into_iter())?;
        let sum = self.sum_meetings(one.member, other.member)?;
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
        let coverage = self.add_meetings(query.member, wanted.top, &mut candidates.sums)?;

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
                self.sum_meetings(query.member, candidate.member)
            })?;
        } else {
            let min_sum = self.reader.min_sum(wanted.min_score);
            candidates.select(query, wanted, wanted.limit(), min_sum)?;
        }

        ranking.basis = self.reader.unrefined_basis();
        candidates.rank(wanted, ranking, |_, sum| Ok(self.reader.estimate(sum)))
    }
}
