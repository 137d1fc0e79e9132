//! Hands a query on a graph to the scorer of its measure.
//!
//! [`settings`] checks the query first. [`recommend`] asks for several seeds at once. [`explain`]
//! gives the reasons for a score from fingerprints, and [`explain_links`] for one from the links.

mod explain;
mod explain_links;
mod recommend;
mod settings;

use recommend::KnownNeighbours;

use super::index::GraphIndex;
use super::measures::{self, Item, Request, Scorer, Seed};
use crate::base::error::{Error, Result};
use crate::info::{Links, Measure};
use crate::names::Node;
use crate::query::{
    Basis, Engine, Explanation, Query, Ranking, Reads, Score, Subject, Wanted, WeightedNode,
};

/// Answers queries on a graph, with one set of settings.
pub struct GraphEngine<'a> {
    index: &'a GraphIndex,
    measure: Measure,
    /// The links that count, in terms of the user's file.
    links: Links,
    request: Request<'a>,
    scorer: Box<dyn Scorer<'a> + 'a>,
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
            keeps_linked: query.keep_linked,
            seeds: Vec::new(),
            known: None,
        })
    }

    /// Returns both numbers of a node, or `None` if the build's `only` list left it out.
    fn item(&self, node: Node) -> Result<Option<Item>> {
        Ok(self.index.members.member(node)?.map(|member| Item { node, member }))
    }

    /// Returns the items of two nodes as the scorer takes them, or `None` if either was left out. For
    /// a symmetric measure the lower one comes first, so that rounding does not depend on the order.
    fn ordered_items(&self, mut pair: [Node; 2]) -> Result<Option<(Item, Item)>> {
        if self.is_symmetric() {
            pair.sort_unstable();
        }
        Ok(self.item(pair[0])?.zip(self.item(pair[1])?))
    }
}

impl<'a> Engine<'a> for GraphEngine<'a> {
    fn fork(&self) -> Box<dyn Engine<'a> + 'a> {
        Box::new(Self { scorer: self.scorer.fork(), seeds: Vec::new(), known: None, ..*self })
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
        let Some(item) = self.item(node)? else { return Ok(()) };
        self.scorer.related(item, wanted, ranking)
    }

    fn explain_emptiness(&self, node: Node, ranking: &mut Ranking) -> Result<()> {
        if self.index.links.is_none() {
            return Ok(());
        }
        if !self.index.has_other_neighbour(node)? {
            ranking.why_empty = Some("nothing is related, since it is linked to no other node");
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
        self.recommend_for(seeds, wanted, ranking)
    }

    fn is_symmetric(&self) -> bool {
        measures::implementation(self.measure).is_symmetric()
    }

    fn sim(&mut self, pair: [Node; 2]) -> Result<Score> {
        match self.ordered_items(pair)? {
            Some((one, other)) => self.scorer.pair(one, other),
            None => Ok(Score::exact(0.0)),
        }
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
        self.scorer.reads()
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
