//! Recommends nodes for some seeds, leaving out those that the seeds are linked to already.

use super::GraphEngine;
use crate::base::error::Result;
use crate::graph::index::Side;
use crate::graph::links::NeighbourLists;
use crate::graph::links::directed::{DirectedReader, Direction, NodeLists};
use crate::graph::measures::{Item, NodeTable, Seed};
use crate::info::{Links, Measure};
use crate::names::order::Place;
use crate::query::{Ranking, Wanted, WeightedNode};

/// The neighbours of the seeds are held in a table while they are at most this many, which takes a
/// few megabytes. The lists of further seeds are searched for each candidate instead.
const MAX_HELD_NEIGHBOURS: u64 = 1 << 17;

/// A source that stands for its targets does so for at most this many, spread evenly over its list.
const MAX_TARGETS_PER_SEED: u32 = 1000;

/// The neighbours of a query's seeds. It keeps its buffers from query to query.
pub struct KnownNeighbours<'a> {
    reader: DirectedReader<'a>,
    direction: Direction,
    held: NodeTable<()>,
    /// The lists of the seeds whose neighbours are not held.
    unread_lists: Vec<NodeLists>,
}

impl<'a> KnownNeighbours<'a> {
    /// Makes empty buffers for neighbours in this direction.
    pub fn new(reader: DirectedReader<'a>, direction: Direction) -> Self {
        Self { reader, direction, held: NodeTable::default(), unread_lists: Vec::new() }
    }

    /// Forgets the last query, and takes the neighbours of these seeds.
    fn read(&mut self, seeds: &[Seed]) -> Result<()> {
        self.held.clear();
        let nodes = seeds.iter().map(|seed| seed.item.node.0);
        self.reader.locate_all(nodes, self.direction, &mut self.unread_lists)?;

        self.unread_lists.sort_unstable_by_key(|lists| std::cmp::Reverse(lists.arcs()));
        let mut arcs_left = MAX_HELD_NEIGHBOURS;
        while let Some(lists) = self.unread_lists.pop_if(|lists| lists.arcs() <= arcs_left) {
            arcs_left -= lists.arcs();
            self.reader.each_arc(lists, |node| {
                self.held.get_or_insert(node);
            })?;
        }
        Ok(())
    }

    /// Returns whether a node is a neighbour of any seed.
    fn contains(&mut self, node: Place) -> Result<bool> {
        if self.held.get(node.0).is_some() {
            return Ok(true);
        }
        for &lists in &self.unread_lists {
            if self.reader.contains(lists, node.0)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl GraphEngine<'_> {
    /// On a graph with two sides, shares the weight of each seed that is a source among its targets. A measure that
    /// compares neighbours finds only a node's own side, so it recommends what is like those targets.
    fn replace_sources_by_their_targets(&mut self) -> Result<()> {
        if !self.index.has_two_sides() || self.index.links.is_none() {
            return Ok(());
        }
        let mut readers = self.index.link_readers("recommending")?;
        let is_reversed = self.index.contents.graph.links == Links::Out;
        let lists = if is_reversed { &mut readers.inward } else { &mut readers.outward };
        for seed in std::mem::take(&mut self.seeds) {
            if self.index.side_of(seed.item.node)? == Some(Side::Targets) {
                self.seeds.push(seed);
                continue;
            }
            let list = lists.locate(seed.item.node.0)?;
            let indexes = (0..list.degree)
                .step_by(list.degree.div_ceil(MAX_TARGETS_PER_SEED).max(1) as usize);
            let weight = (seed.weight / indexes.len() as f64).max(f64::MIN_POSITIVE);
            for index in indexes {
                let node = Place(lists.neighbour_at(list, index)?);
                let member = self.index.members.member(node)?;
                self.seeds
                    .extend(member.map(|member| Seed { item: Item { node, member }, weight }));
            }
        }
        Ok(())
    }

    /// Fills `ranking` with the best nodes for these seeds, which come in rising order, each once.
    pub(super) fn recommend_for(
        &mut self,
        nodes: &[WeightedNode],
        wanted: &mut Wanted<Place>,
        ranking: &mut Ranking<Place>,
    ) -> Result<()> {
        // Dividing by the largest weight first keeps the sum finite.
        let max_weight = nodes.iter().fold(0.0, |max, seed| seed.weight.max(max));
        let total_weight: f64 = nodes.iter().map(|seed| seed.weight / max_weight).sum();
        self.seeds.clear();
        self.index.order.fetch_places(nodes.iter().map(|seed| seed.node));
        for seed in nodes {
            if let Some(item) = self.item(seed.node)? {
                let weight = (seed.weight / max_weight / total_weight).max(f64::MIN_POSITIVE);
                self.seeds.push(Seed { item, weight });
            }
        }
        if !self.keeps_linked {
            let known = match &mut self.known {
                Some(known) => known,
                none => {
                    let readers = self.request.link_readers("leaving out known neighbours")?;
                    none.insert(KnownNeighbours::new(
                        DirectedReader::new(readers),
                        self.request.direction,
                    ))
                }
            };
            known.read(&self.seeds)?;
        }
        if !matches!(self.measure, Measure::PageRank | Measure::Affinity) {
            self.replace_sources_by_their_targets()?;
        }
        self.seeds.sort_unstable_by_key(|seed| seed.item);
        self.seeds.dedup_by(|repeat, first| {
            first.weight += if repeat.item == first.item { repeat.weight } else { 0.0 };
            repeat.item == first.item
        });
        let Some(known) = &mut self.known else {
            return self.scorer.related_to_seeds(&self.seeds, &mut self.ties, wanted, ranking);
        };

        let Wanted { top, min_score, among, .. } = *wanted;
        let mut admits = |node| Ok(!known.contains(node)? && (wanted.admits)(node)?);
        let mut wanted_if_new = Wanted {
            top,
            min_score,
            among,
            nominees: None,
            admits: &mut admits,
            is_filtered: true,
        };
        self.scorer.related_to_seeds(&self.seeds, &mut self.ties, &mut wanted_if_new, ranking)
    }
}
