//! What a measure is given when it is asked, and what it must answer.

use std::path::Path;

use super::Ties;
use crate::base::error::{Error, Result};
use crate::base::scores::{MemberSum, Scores};
use crate::graph::fingerprints::files::Fingerprints;
use crate::graph::links::LinkReaders;
use crate::graph::links::allowance::PageAllowance;
use crate::graph::links::directed::Direction;
use crate::graph::links::stored::StoredLinks;
use crate::names::members::{Member, Members};
use crate::names::order::{NodeOrder, Place};
use crate::query::{Basis, RankedNode, Ranking, Reads, Score, Wanted};

/// Refining gives up before it reads more pages of the links than make this many bytes, at an effort of
/// 1. A popular node of a large crawl takes a quarter of it.
const MAX_REFINING_BYTES: f64 = (16 << 20) as f64;

/// A node that can be asked about, with both of its numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    /// Its number in the links.
    pub node: Place,
    /// Its number in the fingerprints, which differs if the build had an `only` list.
    pub member: Member,
}

/// One of the items that a recommendation starts from.
#[derive(Clone, Copy)]
pub struct Seed {
    pub item: Item,
    /// Its share of the start. The weights of a query's seeds add up to 1.
    pub weight: f64,
}

impl Seed {
    /// Makes the seed of a query that has no other.
    pub fn only(item: Item) -> Self {
        Self { item, weight: 1.0 }
    }
}

/// The part of a pair's score that comes through one node.
#[derive(Clone, Copy)]
pub struct Contribution {
    pub node: u32,
    /// What it adds to the score.
    pub score: f64,
    /// Its weight on the side of the query, and on that of the other item.
    pub values: [f64; 2],
}

/// Answers queries for one measure with one set of settings. It keeps its buffers from query to
/// query, so that it allocates nothing once they have grown.
pub trait Scorer<'a>: Send + Sync {
    /// Makes a scorer with the same settings and buffers of its own, for another thread.
    fn fork(&self) -> Box<dyn Scorer<'a> + 'a>;

    /// Fills `ranking`, which is empty, with the best hits for `query` and with their basis. Hits
    /// are chosen with [`Ties`], and leave out the query itself and scores of zero.
    /// [`Request::rank`] does all that for a table of scores by node.
    fn related(
        &mut self,
        query: Item,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()>;

    /// Does the work of [`Self::related`] for several seeds, which come in the order of their places
    /// and are left out of the hits. By default, a node scores the weighted mean of its scores.
    fn related_to_seeds(
        &mut self,
        seeds: &[Seed],
        ties: &mut Ties,
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        super::seeds::rank_by_mean(self, seeds, ties, wanted, ranking)
    }

    /// Scores `other` for the query `one`. They differ: the searcher gives an item the score 1 with
    /// itself. For a symmetric measure, the lower node comes first.
    fn pair(&mut self, one: Item, other: Item) -> Result<Score>;

    /// For a measure from the links, splits the score of a pair by the nodes through which it comes.
    fn contributions(&mut self, _one: Item, _other: Item) -> Result<Vec<Contribution>> {
        Ok(Vec::new())
    }

    /// Returns a path from the query of the last [`Self::contributions`] to one of its nodes. It is
    /// empty for a measure that follows no paths.
    fn path_to(&mut self, _node: u32) -> Result<Vec<u32>> {
        Ok(Vec::new())
    }

    /// Says what answers rest on, as long as they stay within their bound on work.
    fn usual_basis(&self) -> Basis;

    /// Counts what the last query read of the fingerprints.
    fn reads(&self) -> Reads {
        Reads::default()
    }
}

/// A query's settings, checked against an index, and the parts of that index that a measure reads.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The index's folder, for messages.
    pub folder: &'a Path,
    /// The number of nodes. Every node's number is below it.
    pub node_count: u32,
    /// The number of those that the build had.
    pub built_node_count: u32,
    /// The order of the nodes, which leads from a place to the rank of its name.
    pub order: &'a NodeOrder,
    /// The nodes that can be asked about, and that can be hits.
    pub members: &'a Members,
    /// The links, unless the index was built without them.
    pub links: Option<&'a StoredLinks>,
    /// Which of the stored lists hold the neighbours, for a measure from the links.
    pub direction: Direction,
    /// Whether the weights of the links count.
    pub is_weighted: bool,
    /// The fingerprints of the measure, if it is one that has any.
    pub fingerprints: Option<&'a Fingerprints>,
    /// What each further step keeps of the worth of a meeting.
    pub decay: f64,
    /// The steps or levels that count. Only an exact query may have more than the fingerprints.
    pub length: u32,
    /// The number of samples to read, from the first on.
    pub samples: usize,
    /// Whether estimates from the fingerprints are to be refined from the links.
    pub refine: bool,
    /// Scales the bounds on the work of a query.
    pub effort: f64,
    /// Whether refining also has a bound on the pages that it reads. An index of format 1 has none, so
    /// that it gives the answers that it has always given.
    pub bounds_pages: bool,
    /// Whether true scores are wanted, whatever they cost.
    pub exact: bool,
    /// The most threads for work that is done before the first query.
    pub threads: Option<usize>,
}

impl<'a> Request<'a> {
    /// Returns the links. If the index has none, the error says that `job` needs them.
    pub fn stored_links(&self, job: &'static str) -> Result<&'a StoredLinks> {
        self.links.ok_or_else(|| links_not_kept(self.folder, job))
    }

    /// Makes readers of the [`Self::stored_links`].
    pub fn link_readers(&self, job: &'static str) -> Result<LinkReaders<'a>> {
        Ok(self.stored_links(job)?.readers())
    }

    /// Scales a bound on work by the effort, to at least 1. An exact query has no bound.
    pub fn bound(&self, at_effort_one: f64) -> u64 {
        if self.exact { u64::MAX } else { (at_effort_one * self.effort).ceil() as u64 }
    }

    /// Makes the allowance of pages for refining one query at a time.
    pub fn page_allowance(&self) -> PageAllowance {
        let max_bytes = if self.bounds_pages { self.bound(MAX_REFINING_BYTES) } else { u64::MAX };
        PageAllowance::new(self.links, self.node_count, max_bytes)
    }

    /// Returns whether a node may be a hit: it passes the query's filters, and the build's `only` list.
    pub fn admits(&self, node: u32, wanted: &mut Wanted<Place>) -> Result<bool> {
        Ok(node < self.node_count
            && (wanted.admits)(Place(node))?
            && self.members.member(Place(node))?.is_some())
    }

    /// Returns whether an update has brought the node at this place, which then has no fingerprints.
    pub fn is_new(&self, place: u32) -> bool {
        place >= self.built_node_count
    }

    /// Makes readers of the links if estimates are to be refined, and the index allows that.
    pub fn readers_for_refining(&self) -> Option<LinkReaders<'a>> {
        self.links.filter(|_| self.refine).map(StoredLinks::readers)
    }

    /// Fills `ranking` with the best nodes of `scores` that the query wants as hits.
    ///
    /// `describe` gives a score its error and its basis. `buffers` are working space, which the
    /// caller keeps from query to query.
    pub fn rank(
        &self,
        query: Item,
        scores: &Scores,
        describe: impl Fn(f64) -> Score,
        wanted: &mut Wanted<Place>,
        buffers: &mut RankBuffers,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        let limit = wanted.limit();
        let is_hit = |score: f64, node: u32| {
            Ok(score >= wanted.min_score
                && node != query.node.0
                && (wanted.admits)(Place(node))?
                && self.members.member(Place(node))?.is_some())
        };
        buffers.ties.best_of(scores, limit, |node| Ok(Place(node)), is_hit, &mut buffers.best)?;
        let to_hit =
            |best: &MemberSum| RankedNode { node: Place(best.member), score: describe(best.sum) };
        ranking.best.extend(buffers.best.iter().map(to_hit));
        Ok(())
    }
}

/// The working space of [`Request::rank`].
pub struct RankBuffers<'a> {
    ties: Ties<'a>,
    best: Vec<MemberSum>,
}

impl<'a> RankBuffers<'a> {
    /// Makes empty buffers.
    pub fn new(request: &Request<'a>) -> Self {
        Self { ties: Ties::new(request.order), best: Vec::new() }
    }
}

/// Says that `job` needs the links, which the index in `folder` was built without.
pub fn links_not_kept(folder: &Path, job: &'static str) -> Error {
    Error::NotKept { path: folder.into(), job, remedy: "build it without --no-links" }
}
