//! Answers SimRank queries: from the stored links if that is within the bound on work, and from
//! the forests otherwise.

use super::WALKS;
use super::pruning::PushSettings;
use super::push::Push;
use crate::base::error::Result;
use crate::graph::links::LinkReaders;
use crate::graph::measures::candidates::Candidates;
use crate::graph::measures::forest::ForestSearch;
use crate::graph::measures::scorer::RankBuffers;
use crate::graph::measures::{Item, Request, Scorer};
use crate::names::order::Place;
use crate::query::{Basis, Ranking, Reads, Score, Wanted};

/// The scorer of estimated SimRank.
pub struct SimRankScorer<'a> {
    request: Request<'a>,
    /// The links, if answers are to be refined.
    links: Option<LinkReaders<'a>>,
    push: Push,
    /// Working space for ranking the scores of a push.
    buffers: RankBuffers<'a>,
    forests: ForestSearch<'a>,
    candidates: Candidates<'a>,
}

impl<'a> SimRankScorer<'a> {
    /// Makes a scorer whose buffers are empty.
    pub fn new(request: &Request<'a>) -> Self {
        let settings = PushSettings {
            decay: request.decay,
            length: request.length as u8,
            effort: request.effort,
        };
        Self {
            request: *request,
            links: request.readers_for_refining(),
            push: Push::new(settings, request.page_allowance()),
            buffers: RankBuffers::new(request),
            forests: ForestSearch::new(request, &WALKS),
            candidates: Candidates::new(request),
        }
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
        if let Some(links) = &mut self.links
            && let Some(error_bound) = self.push.score_all(query.node, links)?
        {
            ranking.basis = Basis::Refined;
            let describe = |score| error_bound.around(score);
            return self.request.rank(
                query,
                self.push.scores(),
                describe,
                wanted,
                &mut self.buffers,
                ranking,
            );
        }
        self.forests.related(query, wanted, &mut self.candidates, ranking)
    }

    fn pair(&mut self, one: Item, other: Item) -> Result<Score> {
        self.forests.reader.start_query();
        if let Some(links) = &mut self.links
            && let Some(score) = self.push.score_pair(one.node, other.node, &mut links.inward)?
        {
            return Ok(score);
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
