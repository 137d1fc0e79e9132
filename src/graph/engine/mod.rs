//! Hands a query on a graph to the scorer of its measure.
//!
//! The searcher knows nodes by the ranks of their names, and a scorer by their places. This module
//! translates between the two.
//!
//! [`settings`] checks the query first. [`recommend`] asks for several seeds at once. [`explain`]
//! gives the reasons for a score from fingerprints, and [`explain_links`] for one from the links.

mod explain;
mod explain_links;
mod recommend;
mod settings;

use recommend::KnownNeighbours;

use super::index::{GraphIndex, Side};
use super::measures::{self, Item, Request, Scorer, Seed, Ties};
use crate::base::error::{Error, Result};
use crate::info::{Links, Measure};
use crate::names::Node;
use crate::names::order::Place;
use crate::query::{
    Basis, Engine, Explanation, Query, RankedNode, Ranking, Reads, Score, Subject, Wanted,
    WeightedNode,
};
use crate::store::traffic::Traffic;

/// Answers queries on a graph, with one set of settings.
pub struct GraphEngine<'a> {
    index: &'a GraphIndex,
    measure: Measure,
    /// The links that count, in terms of the user's file.
    links: Links,
    request: Request<'a>,
    scorer: Box<dyn Scorer<'a> + 'a>,
    /// What the last query has read.
    traffic: Traffic,
    /// The last answer, by place.
    placed: Ranking<Place>,
    ties: Ties<'a>,
    /// Whether recommendations may be neighbours of their seeds.
    keeps_linked: bool,
    /// The seeds of the last recommendation, and their neighbours.
    seeds: Vec<Seed>,
    known: Option<KnownNeighbours<'a>>,
}

impl<'a> GraphEngine<'a> {
    /// Checks the query's settings against the index, and makes the measure's scorer. For exact
    /// scores from fingerprint measures, that may take long.
    pub fn new(index: &'a GraphIndex, query: &Query) -> Result<Self> {
        let measure = settings::choose_measure(index, query)?;
        let links = settings::choose_links(index, query, measure)?;
        let request = settings::make_request(index, query, measure, links)?;
        let scorer = measures::implementation(measure).scorer(&request)?;
        Ok(Self {
            index,
            measure,
            links,
            request,
            scorer,
            traffic: Traffic::default(),
            placed: Ranking::default(),
            ties: Ties::new(&index.order),
            keeps_linked: query.keep_linked,
            seeds: Vec::new(),
            known: None,
        })
    }

    /// Returns both numbers of a node, or `None` if the build's `only` list left it out.
    fn item(&self, node: Node) -> Result<Option<Item>> {
        let node = self.index.order.place(node)?;
        Ok(self.index.members.member(node)?.map(|member| Item { node, member }))
    }

    /// Returns the items of two nodes as the scorer takes them, or `None` if either was left out. For
    /// a symmetric measure the lower one comes first, so that rounding does not depend on the order.
    fn ordered_items(&self, pair: [Node; 2]) -> Result<Option<(Item, Item)>> {
        let Some((one, other)) = self.item(pair[0])?.zip(self.item(pair[1])?) else {
            return Ok(None);
        };
        Ok(Some(if self.is_symmetric() { (one.min(other), one.max(other)) } else { (one, other) }))
    }

    /// Runs a query, and notes what it has read.
    fn counting_traffic<T>(&mut self, ask: impl FnOnce(&mut Self) -> T) -> T {
        let before = Traffic::so_far();
        let outcome = ask(self);
        self.traffic = Traffic::since(before);
        outcome
    }

    /// Lets `rank` choose hits by their places, and fills `ranking` with their nodes. If a side is given,
    /// the hits keep to it.
    fn rank_by_place(
        &mut self,
        side: Option<Side>,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
        rank: impl FnOnce(&mut Self, &mut Wanted<Place>, &mut Ranking<Place>) -> Result<()>,
    ) -> Result<()> {
        let Request { order, node_count, .. } = self.request;
        let index = self.index;
        let Wanted { top, min_score, among, nominees, is_filtered, .. } = *wanted;
        let mut admits = |place: Place| {
            Ok(place.0 < node_count
                && (side.is_none() || index.side_of(place)? == side)
                && (!is_filtered || (wanted.admits)(order.node(place)?)?))
        };
        let is_filtered = is_filtered || side.is_some();
        let mut wanted =
            Wanted { top, min_score, among, nominees, admits: &mut admits, is_filtered };

        // The buffer is moved out and back, because `rank` borrows all of the engine.
        let mut placed = std::mem::take(&mut self.placed);
        placed.clear();
        let outcome = rank(self, &mut wanted, &mut placed);
        self.placed = placed;
        outcome?;

        ranking.basis = self.placed.basis;
        ranking.is_cut_short = self.placed.is_cut_short;
        order.fetch_nodes(self.placed.best.iter().map(|hit| hit.node));
        for hit in &self.placed.best {
            ranking.best.push(RankedNode { node: order.node(hit.node)?, score: hit.score });
        }
        ranking.keep_best(wanted.limit());
        Ok(())
    }
}

impl<'a> Engine<'a> for GraphEngine<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self {
            scorer: self.scorer.fork(),
            placed: Ranking::default(),
            ties: Ties::new(&self.index.order),
            seeds: Vec::new(),
            known: None,
            ..*self
        })
    }

    fn related(
        &mut self,
        subject: Subject,
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let Subject::Item(node) = subject else {
            return Err(Error::setting("vector", "a graph is asked by the name of a node"));
        };
        let rank = |engine: &mut Self, wanted: &mut Wanted<Place>, placed: &mut Ranking<Place>| {
            let Some(item) = engine.item(node)? else { return Ok(()) };
            engine.scorer.related(item, wanted, placed)
        };
        self.counting_traffic(|engine| {
            let index = engine.index;
            index.order.fetch_places([node].into_iter());
            // Walks that meet are on one side anyway, and XJaccard relates a node to its neighbours by design.
            let may_cross = engine.measure.is_from_links() && index.has_two_sides();
            let side = if may_cross { index.side_of(index.order.place(node)?)? } else { None };
            engine.rank_by_place(side, wanted, ranking, rank)
        })
    }

    fn explain_emptiness(&self, node: Node, ranking: &mut Ranking) -> Result<()> {
        if self.index.links.is_none() {
            return Ok(());
        }
        if !self.index.has_other_neighbour(node)? {
            ranking.why_empty = Some("nothing is related, since it is linked to no other node");
        } else if self.index.is_alone_on_its_side(node)? {
            ranking.why_empty = Some(
                "nothing is related, since no other node on its side shares a neighbour with it",
            );
        } else if self.measure != measures::WIDEST_MEASURE {
            ranking.why_empty = Some(if self.measure.is_from_links() {
                "nothing is related by this measure and these links; affinity with both directions gives an answer"
            } else {
                "nothing is related; it has no in-links, or none that lead near another node's; the measure affinity gives an answer"
            });
            ranking.better_measure = Some(measures::WIDEST_MEASURE);
        } else if self.links != Links::Both {
            ranking.why_empty =
                Some("nothing is related in this direction; both directions give an answer");
        }
        Ok(())
    }

    fn recommend(
        &mut self,
        seeds: &[WeightedNode],
        wanted: &mut Wanted,
        ranking: &mut Ranking,
    ) -> Result<()> {
        let rank = |engine: &mut Self, wanted: &mut Wanted<Place>, placed: &mut Ranking<Place>| {
            engine.recommend_for(seeds, wanted, placed)
        };
        let side = self.index.has_two_sides().then_some(Side::Targets);
        self.counting_traffic(|engine| engine.rank_by_place(side, wanted, ranking, rank))
    }

    fn is_symmetric(&self) -> bool {
        measures::implementation(self.measure).is_symmetric()
    }

    fn sim(&mut self, pair: [Node; 2]) -> Result<Score> {
        self.placed.clear();
        self.counting_traffic(|engine| {
            engine.index.order.fetch_places(pair.into_iter());
            match engine.ordered_items(pair)? {
                Some((one, other)) => engine.scorer.pair(one, other),
                None => Ok(Score::exact(0.0)),
            }
        })
    }

    fn explain(&mut self, pair: [Node; 2], explanation: &mut Explanation) -> Result<()> {
        if !self.measure.is_from_links() {
            explanation.meetings = Some(self.meetings(pair, explanation.score)?);
        } else if let Some((one, other)) = self.item(pair[0])?.zip(self.item(pair[1])?) {
            self.explain_from_links(one, other, explanation)?;
        }
        Ok(())
    }

    fn basis_of_pairs(&self, _min_score: f64) -> Basis {
        self.scorer.usual_basis()
    }

    fn reads(&self) -> Reads {
        let Traffic { rounds, requests, bytes } = self.traffic;
        Reads { rounds, requests, total_bytes: bytes, ..self.scorer.reads() }
    }

    fn may_be_stale(&self) -> bool {
        let Request { fingerprints, exact, .. } = self.request;
        fingerprints.is_some() && !exact && self.index.contents.graph.update_counts().differ()
    }

    fn is_stale(&self) -> bool {
        let has_read_fingerprints =
            self.placed.has_read_fingerprints || self.scorer.reads().accesses > 0;
        has_read_fingerprints && self.may_be_stale()
    }

    fn measure(&self) -> Option<Measure> {
        Some(self.measure)
    }

    fn truncation(&self) -> f64 {
        if self.measure.is_from_links() {
            return 0.0;
        }
        self.request.decay.powi(self.request.length as i32 + 1)
    }
}
