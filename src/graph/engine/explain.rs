//! Says why two nodes have their score: what each step adds, the in-neighbours that they share, and
//! paths that lead to both.

use super::GraphEngine;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::NeighbourLists;
use crate::graph::links::directed::{DirectedReader, Direction};
use crate::graph::links::paths::{PathSearch, meeting_paths};
use crate::graph::measures::{self, LengthUnit, Request};
use crate::names::Node;
use crate::names::order::{NodeOrder, Place};
use crate::query::{Explanation, Meetings};

/// The pairs of paths that are looked for, which are about as many as a reader will look at.
const MAX_PATH_PAIRS: usize = 5;

/// Paths of more links than this add too little to a score to be worth searching for.
const MAX_PATH_LENGTH: u32 = 16;

/// Shared in-neighbours are counted only if one of the nodes has at most this many. That list is
/// held in memory.
const MAX_COMPARED_DEGREE: u32 = 1 << 20;

/// The in-neighbours that two nodes have in common.
struct Shared {
    count: u64,
    /// The first few of them by name.
    first_nodes: Vec<Node>,
}

impl GraphEngine<'_> {
    /// Gathers the reasons for the `score` of two different nodes.
    pub(super) fn meetings(&self, nodes: [Node; 2], score: f64) -> Result<Meetings> {
        let mut links = self.request.link_readers("explain")?;
        let inward = &mut links.inward;
        let order = &self.index.order;
        let pair = [order.place(nodes[0])?.0, order.place(nodes[1])?.0];
        let degrees = [inward.degree(pair[0])?, inward.degree(pair[1])?];
        let shared = shared_in_neighbours(pair, degrees, order, inward)?;

        let search = PathSearch {
            max_length: self.request.length.min(MAX_PATH_LENGTH),
            lengths_may_differ: measures::implementation(self.measure).length_unit()
                == Some(LengthUnit::Level),
            max_pairs: MAX_PATH_PAIRS,
        };
        let mut paths = Vec::new();
        for [left, right] in meeting_paths(pair, search, inward)? {
            paths.push([self.names_at(&left)?, self.names_at(&right)?]);
        }

        let named = shared.as_ref().map_or(&[][..], |shared| &shared.first_nodes);
        Ok(Meetings {
            steps: self.score_by_step(nodes, score)?,
            in_links: degrees.map(u64::from),
            shared_count: shared.as_ref().map(|shared| shared.count),
            shared: self.names_of(named)?,
            weights: self.weights_of_shared(pair, named, Direction::Inward)?,
            paths,
        })
    }

    /// Looks up the weights with which the nodes at two places have each of their `shared` neighbours, if weights
    /// count.
    pub(super) fn weights_of_shared(
        &self,
        pair: [u32; 2],
        shared: &[Node],
        direction: Direction,
    ) -> Result<Vec<[f64; 2]>> {
        let mut reader = DirectedReader::new(self.request.link_readers("explain")?);
        let [one, other] = [reader.locate(pair[0], direction)?, reader.locate(pair[1], direction)?];
        let mut weights = Vec::new();
        for &node in shared.iter().filter(|_| self.request.is_weighted) {
            let Place(place) = self.index.order.place(node)?;
            weights.push([reader.shown_weight(one, place)?, reader.shown_weight(other, place)?]);
        }
        Ok(weights)
    }

    /// Looks up the names of some nodes.
    pub(super) fn names_of(&self, nodes: &[Node]) -> Result<Vec<String>> {
        nodes.iter().map(|&node| self.index.dictionary.name_of(node)).collect()
    }

    /// Looks up the nodes at some places.
    pub(super) fn nodes_at(&self, places: &[u32]) -> Result<Vec<Node>> {
        self.index.order.fetch_nodes(places.iter().copied().map(Place));
        places.iter().map(|&place| self.index.order.node(Place(place))).collect()
    }

    /// Looks up the names of the nodes at some places.
    pub(super) fn names_at(&self, places: &[u32]) -> Result<Vec<String>> {
        self.names_of(&self.nodes_at(places)?)
    }

    /// Splits the `whole` score of a pair into what each step adds: the difference between the
    /// scores with that step and without it. Those scores are estimated apart, so they are made to
    /// rise towards the whole.
    fn score_by_step(&self, pair: [Node; 2], whole: f64) -> Result<Vec<f64>> {
        let mut parts = Vec::new();
        let mut so_far = 0.0;
        for length in 1..=self.request.length {
            let score = if length < self.request.length {
                self.score_at_length(pair, length)?
            } else {
                whole
            };
            let with_step = score.clamp(so_far, whole);
            parts.push(with_step - so_far);
            so_far = with_step;
        }
        Ok(parts)
    }

    /// Scores a pair with the same settings but a shorter length.
    fn score_at_length(&self, pair: [Node; 2], length: u32) -> Result<f64> {
        let Some((one, other)) = self.ordered_items(pair)? else { return Ok(0.0) };
        let request = Request { length, ..self.request };
        let mut scorer = measures::implementation(self.measure).scorer(&request)?;
        Ok(scorer.pair(one, other)?.score)
    }
}

/// Intersects the in-neighbours of two nodes with these degrees. Returns `None` if both have too many.
fn shared_in_neighbours(
    pair: [u32; 2],
    degrees: [u32; 2],
    order: &NodeOrder,
    inward: &mut impl NeighbourLists,
) -> Result<Option<Shared>> {
    let shorter = usize::from(degrees[1] < degrees[0]);
    if degrees[shorter] > MAX_COMPARED_DEGREE {
        return Ok(None);
    }
    let mut in_shorter = Scores::default();
    inward.add_to_neighbours(pair[shorter], 1.0, &mut in_shorter)?;

    let mut places = Vec::new();
    inward.each_neighbour(pair[1 - shorter], |source| {
        if in_shorter.get(source) > 0.0 {
            places.push(Place(source));
        }
    })?;

    order.fetch_nodes(places.iter().copied());
    let mut nodes =
        places.into_iter().map(|place| order.node(place)).collect::<Result<Vec<_>>>()?;
    let count = nodes.len() as u64;
    nodes.sort_unstable();
    nodes.truncate(Explanation::NAMED);
    Ok(Some(Shared { count, first_nodes: nodes }))
}
