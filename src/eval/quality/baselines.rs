//! Two measures that look one step back, for an index's measures to be compared with.
//!
//! Both are computed from the links, exactly and with no bound on their work. If u is linked from
//! a, b and c, and v from b, c and d, then their co-citation is 2 and their Jaccard coefficient
//! 2/4.

use super::agreement::{MAX_HITS, ScoredNode};
use super::classes::Classes;
use crate::base::error::Result;
use crate::base::scores::{MemberSum, Scores};
use crate::graph::links::{LinkReaders, NeighbourLists};
use crate::graph::measures::Ties;
use crate::names::Node;
use crate::names::order::{NodeOrder, Place};

/// How two nodes are scored from their in-neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BaselineMeasure {
    /// The score is the number of in-neighbours that they share.
    CoCitation,
    /// The score is that number divided by the number of in-neighbours that either has.
    Jaccard,
}

impl BaselineMeasure {
    /// The baselines, in the order in which they are reported.
    pub const ALL: [Self; 2] = [Self::CoCitation, Self::Jaccard];

    /// Returns the name under which it is reported.
    pub fn name(self) -> &'static str {
        match self {
            Self::CoCitation => "co-citation",
            Self::Jaccard => "jaccard",
        }
    }
}

/// Ranks nodes by a baseline, on one thread. It keeps its buffers from one query to the next.
pub struct BaselineRanker<'a> {
    links: LinkReaders<'a>,
    order: &'a NodeOrder,
    ties: Ties<'a>,
    measure: BaselineMeasure,
    /// The in-neighbours of the query.
    in_neighbours: Vec<u32>,
    scores: Scores,
    /// The best scores, each with its place.
    best: Vec<MemberSum>,
}

impl<'a> BaselineRanker<'a> {
    /// Makes a ranker with empty buffers.
    pub fn new(links: LinkReaders<'a>, order: &'a NodeOrder, measure: BaselineMeasure) -> Self {
        Self {
            links,
            order,
            ties: Ties::new(order),
            measure,
            in_neighbours: Vec::new(),
            scores: Scores::default(),
            best: Vec::new(),
        }
    }

    /// Returns the [`MAX_HITS`] best labelled nodes other than `query`, best first.
    pub fn rank(&mut self, query: Node, classes: &Classes) -> Result<Vec<ScoredNode>> {
        let query = self.order.place(query)?;
        self.count_shared_in_neighbours(query)?;
        if self.measure == BaselineMeasure::Jaccard {
            self.divide_by_unions()?;
        }

        let is_wanted =
            |_, place| Ok(place != query.0 && classes.has(self.order.node(Place(place))?));
        self.ties.best_of(
            &self.scores,
            MAX_HITS,
            |place| Ok(Place(place)),
            is_wanted,
            &mut self.best,
        )?;

        let mut hits = Vec::new();
        for best in &self.best {
            hits.push(ScoredNode { node: self.order.node(Place(best.member))?, score: best.sum });
        }
        hits.sort_by(|left, right| {
            right.score.total_cmp(&left.score).then(left.node.cmp(&right.node))
        });
        Ok(hits)
    }

    /// Sets each node's score to the number of in-neighbours that it shares with the query, and leaves
    /// the query's own in `self.in_neighbours`.
    fn count_shared_in_neighbours(&mut self, Place(query): Place) -> Result<()> {
        self.in_neighbours.clear();
        self.scores.clear();
        self.links.inward.each_neighbour(query, |source| self.in_neighbours.push(source))?;
        for &source in &self.in_neighbours {
            self.links.outward.add_to_neighbours(source, 1.0, &mut self.scores)?;
        }
        Ok(())
    }

    /// Divides each count of shared in-neighbours by the size of the union of the two sets. It
    /// works on the scores and the in-neighbours that `count_shared_in_neighbours` has left.
    fn divide_by_unions(&mut self) -> Result<()> {
        let query_degree = self.in_neighbours.len() as f64;
        for (page_number, page) in self.scores.pages_mut() {
            for (shared, degree) in
                page.iter_mut().zip(self.links.inward.degrees_of_page(page_number)?)
            {
                *shared /= query_degree + f64::from(degree) - *shared;
            }
        }
        Ok(())
    }
}
