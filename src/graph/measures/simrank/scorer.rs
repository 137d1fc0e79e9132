//! Answers SimRank queries: from the stored links if that is within the bound on work, and from
//! the forests otherwise.

use super::WALKS;
use super::errors::ErrorModel;
use super::finalists::Finalists;
use super::passes::Passes;
use super::push::Push;
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::MemberSum;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::Candidates;
use crate::graph::measures::forest::ForestSearch;
use crate::graph::measures::{Item, Request, Scorer, Ties};
use crate::names::order::Place;
use crate::query::{Basis, RankedNode, Ranking, Reads, Score, Wanted};

/// This many nodes after the last hit are finalists too.
const RUNNERS_UP: usize = 14;

/// The most finalists. Further hits get the error of a typical node.
const MAX_FINALISTS: usize = 512;

/// The scorer of estimated SimRank.
pub struct SimRankScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    push: Push,
    /// The best nodes of the last pass, by falling score.
    best: Vec<MemberSum>,
    finalists: Finalists,
    ties: Ties<'a>,
    forests: ForestSearch<'a>,
    candidates: Candidates<'a>,
}

impl<'a> SimRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        Self {
            request: *request,
            links: request.readers_for_refining(),
            push: Push::new(request.page_allowance()),
            best: Vec::new(),
            finalists: Finalists::default(),
            ties: Ties::new(request.order),
            forests: ForestSearch::new(request, &WALKS),
            candidates: Candidates::new(request),
        }
    }

    /// Fills `ranking` from one pass after another. Returns false if even the first was too much work.
    fn refine(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<bool> {
        let mut passes = Passes::new(&self.request);
        let mut has_answer = false;
        self.push.pages.reset();
        while let Some(links) = &mut self.links
            && let Some(pass) = self.push.score_all(query.node, passes.settings, links)?
        {
            self.score_finalists(query, wanted, &pass.errors)?;
            self.rank(wanted, &pass.errors, ranking)?;
            has_answer = true;

            let doubt = self.finalists.doubt(wanted.limit(), wanted.min_score, &pass.errors);
            if !(self.push.pages.has_counted_few() && passes.plan_next(pass.work, doubt)) {
                break;
            }
        }
        Ok(has_answer)
    }

    /// Picks the best nodes of the last pass that may be hits, and scores the finalists among them.
    fn score_finalists(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        errors: &ErrorModel,
    ) -> Result<()> {
        let Self { request, links: Some(links), push, best, finalists, ties, .. } = self else {
            return Ok(());
        };
        let limit = wanted.limit();
        let count = limit.saturating_add(RUNNERS_UP);
        let mut is_hit = |score: f64, node: u32| {
            Ok(score >= wanted.min_score && node != query.node.0 && request.admits(node, wanted)?)
        };
        ties.best_of(push.scores(), count, |node| Ok(Place(node)), &mut is_hit, best)?;

        let best = &best[..best.len().min(MAX_FINALISTS)];
        let after_cut = (best.len() == count).then(|| &best[limit..]);
        finalists.choose_rivals(after_cut, push.scores(), is_hit)?;
        with_best_instructions(
            #[inline(always)]
            || finalists.score(best, push, errors, &mut links.inward),
        )
    }

    /// Replaces the hits of `ranking` by those of the last pass.
    fn rank(
        &mut self,
        wanted: &Wanted<Place>,
        errors: &ErrorModel,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let finalists = self.finalists.candidates();
        let others = &self.best[finalists.len()..];
        let finalists = finalists.iter().map(|finalist| (finalist.node, finalist.score));
        let others = others.iter().map(|other| (other.member, errors.typical(other.sum)));
        let hits = finalists.chain(others).filter(|(_, score)| score.score >= wanted.min_score);

        ranking.basis = Basis::Refined;
        ranking.best.clear();
        ranking.best.extend(hits.map(|(node, score)| RankedNode { node: Place(node), score }));
        self.ties.keep_best(ranking, wanted.limit())
    }
}

impl<'a> Scorer<'a> for SimRankScorer<'a> {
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
        if self.refine(query, wanted, ranking)? {
            return Ok(());
        }
        self.forests.related(query, wanted, &mut self.candidates, ranking)
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.forests.reader.start_query();
        if let Some(links) = &mut self.links {
            let request = &self.request;
            for settings in [Passes::for_pair(request), Passes::new(request).settings] {
                self.push.pages.reset();
                let pair = [one.node, other.node];
                if let Some(score) = self.push.score_pair(pair, settings, &mut links.inward)? {
                    return Ok(score);
                }
            }
        }
        self.forests.pair(one, other)
    }

    fn usual_basis(&self) -> Basis {
        self.forests.reader.usual_basis()
    }

    fn reads(&self) -> Reads {
        self.forests.reader.buffers.reads
    }
}
