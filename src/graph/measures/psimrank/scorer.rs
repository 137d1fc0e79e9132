//! Answers PSimRank queries: it nominates candidates, and scores those from the stored links.
//!
//! The nominees are the [`Siblings`] with the highest coefficients, and the members with the highest
//! sums in the forests. Where scores are too low for the forests to tell apart, the nodes with the highest
//! SimRank join them. A [`Race`] then scores them all. So the fingerprints only say where to look, and two
//! indexes that nominate the same nodes give the same answer whatever their samples.

use super::race::{Cut, Race, Runner};
use super::siblings::Siblings;
use super::{NOMINEES, WALKS};
use crate::base::error::Result;
use crate::base::scores::MemberSum;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::{Candidates, Coverage, Margin};
use crate::graph::measures::forest::ForestSearch;
use crate::graph::measures::simrank::Nominator;
use crate::graph::measures::{Item, Request, Scorer, Ties};
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Reads, Score, Wanted};

/// If unread hubs could add more than this to a score, the forests give a better one.
const MAX_UNREAD_SCORE: f64 = 0.02;

/// Of all hits above a least score, the forests nominate those that have this share of it there.
const MIN_SCORE_SHARE: f64 = 0.5;

/// The siblings nominate so many candidates.
const SIBLINGS: Margin = Margin { extra: 24, factor: 2 };

/// SimRank nominates too, if the last hit is not sure to score this share of a meeting at the second step.
const LOW_SCORE_SHARE: f64 = 0.25;

/// With weights, the coefficient of a sibling is a guess, and is taken to be right within this factor.
const WEIGHTED_SLACK: f64 = 1.3;

/// The scorer of estimated PSimRank.
pub struct PSimRankScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    siblings: Siblings<'a>,
    forests: ForestSearch<'a>,
    candidates: Candidates<'a>,
    by_simrank: Nominator<'a>,
    race: Race,
    ties: Ties<'a>,
}

impl<'a> PSimRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        Self {
            request: *request,
            links: request.readers_for_refining(),
            siblings: Siblings::new(request),
            forests: ForestSearch::new(request, &WALKS),
            candidates: Candidates::new(request),
            by_simrank: Nominator::new(request),
            race: Race::new(request),
            ties: Ties::new(request.order),
        }
    }

    /// Enters the best siblings into the race. Returns a score that all hits reach, or `None` if
    /// finding the siblings was too much work.
    fn nominate_siblings(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
    ) -> Result<Option<f64>> {
        let max_later = self.max_later_score();
        let Self { request, links: Some(links), siblings, race, .. } = self else {
            return Ok(None);
        };
        let count = SIBLINGS.count(wanted);
        let is_hit = |node: Place| Ok(node != query.node && request.admits(node.0, wanted)?);
        if siblings.find_best(query.node, count, is_hit, links)? == Coverage::Partial {
            return Ok(None);
        }

        let decay = request.decay;
        let last_hit = siblings.best().get(wanted.limit() - 1);
        let slack = if request.is_weighted { WEIGHTED_SLACK } else { 1.0 };
        let bar = last_hit.map_or(0.0, |sibling| decay * sibling.sum / slack).max(wanted.min_score);
        for &MemberSum { sum: coefficient, member: node } in siblings.best() {
            let first = decay * coefficient;
            let later = max_later * (1.0 - coefficient);
            if slack * first + later >= bar {
                race.runners.push(if later == 0.0 && !request.is_weighted {
                    Runner::known(node, first)
                } else {
                    Runner::new(node)
                });
            }
        }
        Ok(Some(bar))
    }

    /// Returns the most that walks can score which miss each other at the first step.
    fn max_later_score(&self) -> f64 {
        if self.request.length > 1 { self.request.decay.powi(2) } else { 0.0 }
    }

    /// Enters the nodes with the highest SimRank into the race.
    fn nominate_by_simrank(&mut self, query: Item, wanted: &mut Wanted<Place>) -> Result<()> {
        let Self { request, links: Some(links), siblings, by_simrank, race, .. } = self else {
            return Ok(());
        };
        let count = NOMINEES.count(wanted);
        let is_hit = |node: Place| Ok(node != query.node && request.admits(node.0, wanted)?);
        let best = by_simrank.best(query.node, count, is_hit, links)?;
        let new = best.iter().filter(|best| !siblings.is_among_best(Place(best.member)));
        race.runners.extend(new.map(|best| Runner::new(best.member)));
        Ok(())
    }

    /// Enters the best members of the forests into the race, or those that the query gives.
    /// Returns [`Coverage::Partial`] if a better one may have been missed.
    fn nominate_others(&mut self, query: Item, wanted: &mut Wanted<Place>) -> Result<Coverage> {
        let Self { request, siblings, forests, candidates, race, .. } = self;
        let count = NOMINEES.count(wanted);
        let coverage = if candidates.select_given(query, wanted, count.saturating_mul(2))? {
            Coverage::Whole
        } else if forests.add_meetings(query.member, wanted.top, &mut candidates.sums)?
            == Coverage::Whole
        {
            let min_score = if wanted.top == 0 { MIN_SCORE_SHARE * wanted.min_score } else { 0.0 };
            candidates.select(query, wanted, count, forests.reader.min_sum(min_score))?;
            Coverage::Whole
        } else {
            candidates.select_by_partial_sums(query, wanted, count)?
        };

        for member in candidates.members() {
            let node = request.members.place(member)?;
            if !siblings.is_among_best(node) {
                race.runners.push(Runner::new(node.0));
            }
        }
        Ok(coverage)
    }

    /// Ranks the runners of the race that has just been run.
    fn rank_runners(
        &mut self,
        query: Item,
        wanted: &Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let Self { request, forests, race, ties, .. } = self;
        let member_of = |runner: &Runner| request.members.member(Place(runner.node));
        let refined = |runner: &Runner| refined(request, query, runner);
        let unrefined = race.runners.iter().filter(|runner| refined(runner).is_none());
        ranking.basis = Basis::Refined;
        if unrefined.clone().next().is_some() {
            forests.fetch_pairs(
                query.member,
                unrefined.filter_map(|runner| member_of(runner).ok()?),
            )?;
        }

        for runner in &race.runners {
            let score = match refined(runner) {
                Some(score) => score,
                None => {
                    let Some(member) = member_of(runner)? else { continue };
                    let sum = forests.sum_meetings(query.member, member)?;
                    forests.reader.estimate(sum)
                }
            };
            if score.score > 0.0 && score.score >= wanted.min_score {
                ranking.best.push(RankedNode { node: Place(runner.node), score });
            }
        }
        ties.keep_best(ranking, wanted.limit())?;
        if ranking.best.iter().any(|hit| hit.score.basis == Basis::OverBound) {
            ranking.basis = Basis::OverBound;
        }
        Ok(())
    }
}

/// Returns the score of a runner, unless too much of it lies in lists that were not read and the forests
/// have a better one.
fn refined(request: &Request, query: Item, runner: &Runner) -> Option<Score> {
    let score = Score::new(runner.score(), runner.error(), Basis::Refined);
    let lacks_forests = request.is_new(query.node.0) || request.is_new(runner.node);
    (runner.unread() <= MAX_UNREAD_SCORE || lacks_forests).then_some(score)
}

impl<'a> Scorer<'a> for PSimRankScorer<'a> {
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a> {
        Box::new(Self::new(&self.request))
    }

    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        self.forests.reader.start_query();
        if self.links.is_none() {
            return self.forests.related(query, wanted, &mut self.candidates, ranking);
        }

        self.race.runners.clear();
        let bar = self.nominate_siblings(query, wanted)?;
        let max_later = self.max_later_score();
        if bar.is_none_or(|bar| max_later > 0.0 && bar <= max_later) {
            ranking.is_cut_short = self.nominate_others(query, wanted)? == Coverage::Partial;
        }
        // The forests cannot nominate for a node that an update has brought.
        let is_new = self.request.is_new(query.node.0) && bar.is_none_or(|bar| bar <= max_later);
        if is_new || wanted.top > 0 && bar.is_some_and(|bar| bar < LOW_SCORE_SHARE * max_later) {
            self.nominate_by_simrank(query, wanted)?;
        }
        if let Some(links) = &mut self.links {
            let cut = Cut { limit: wanted.limit(), min_score: wanted.min_score };
            self.race.run(query.node.0, cut, &mut links.inward)?;
        }
        self.rank_runners(query, wanted, ranking)
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.forests.reader.start_query();
        if let Some(links) = &mut self.links
            && let Some(score) = refined(
                &self.request,
                one,
                &self.race.run_pair(one.node.0, other.node.0, &mut links.inward)?,
            )
        {
            return Ok(score);
        }
        self.forests.pair(one, other)
    }

    /// An answer that stays within its bound on work is refined, if the request allows refining.
    fn usual_basis(&self) -> Basis {
        self.forests.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.forests.reader.buffers.reads
    }
}
