//! Reads a node's neighbours in the direction that a query has chosen, many nodes at a time.
//!
//! A node's *arcs* are the entries of its lists in that direction. With both directions, a
//! neighbour that is linked both ways has two arcs.
//!
//! A measure works in *rounds*: it collects the nodes whose lists it needs, and looks them all up
//! with [`DirectedReader::locate_all`]. On a cold disk, a round then waits a few times in all, and
//! not once for each node.

use super::{Comb, LinkReaders, LocatedList, NeighbourLists, Part, WeightSums, WeightedLists};
use crate::base::error::Result;
use crate::base::random::{fraction, mix, scale};
use crate::graph::weight::Weight;

/// A sample of a long list is made of stretches of this many consecutive arcs. Finding a stretch
/// costs about as much as decoding a few dozen arcs.
const STRETCH_ARCS: u64 = 8;

/// Which of the stored lists hold a node's neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Inward,
    Outward,
    Both,
}

impl Direction {
    /// Returns the direction that leads from a neighbour back to the node.
    pub fn opposite(self) -> Self {
        match self {
            Self::Inward => Self::Outward,
            Self::Outward => Self::Inward,
            Self::Both => Self::Both,
        }
    }
}

/// The lists of one node. The list of a direction that was not asked for is empty.
#[derive(Clone, Copy)]
pub struct NodeLists {
    pub inward: LocatedList,
    pub outward: LocatedList,
}

impl NodeLists {
    /// Returns the node whose lists these are.
    pub fn node(&self) -> u32 {
        self.inward.node
    }

    /// Returns the number of arcs, which is the most neighbours that there can be.
    pub fn arcs(&self) -> u64 {
        u64::from(self.inward.degree) + u64::from(self.outward.degree)
    }

    /// Returns the length of the longer list, which is the fewest neighbours that there can be.
    pub fn min_neighbours(&self) -> u64 {
        self.inward.degree.max(self.outward.degree).into()
    }
}

/// One thread's reader of the links, in any direction.
pub struct DirectedReader<'a> {
    links: LinkReaders<'a>,
    /// Working space for the first of two lists that are merged.
    inward_nodes: Vec<u32>,
    /// Working space for both, with their weights.
    weighted_arcs: Vec<(u32, f64)>,
}

impl<'a> DirectedReader<'a> {
    /// Wraps the readers of the two stored directions.
    pub fn new(links: LinkReaders<'a>) -> Self {
        Self { links, inward_nodes: Vec::new(), weighted_arcs: Vec::new() }
    }

    /// Looks up the lists of one node.
    #[inline]
    pub fn locate(&mut self, node: u32, direction: Direction) -> Result<NodeLists> {
        let empty = LocatedList::empty(node);
        let mut lists = NodeLists { inward: empty, outward: empty };
        if direction != Direction::Outward {
            lists.inward = self.links.inward.locate(node)?;
        }
        if direction != Direction::Inward {
            lists.outward = self.links.outward.locate(node)?;
        }
        Ok(lists)
    }

    /// Replaces `lists` by those of these nodes, in their order. It fetches them in one round.
    pub fn locate_all(
        &mut self,
        nodes: impl Iterator<Item = u32> + Clone,
        direction: Direction,
        lists: &mut Vec<NodeLists>,
    ) -> Result<()> {
        self.fetch(nodes.clone(), direction);
        lists.clear();
        for node in nodes {
            lists.push(self.locate(node, direction)?);
        }
        Ok(())
    }

    /// Makes one round of the reads of these nodes' lists.
    pub fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, direction: Direction) {
        match direction {
            Direction::Inward => self.links.inward.fetch(nodes, Part::Lists),
            Direction::Outward => self.links.outward.fetch(nodes, Part::Lists),
            Direction::Both => self.links.fetch_both(nodes, Part::Lists),
        }
    }

    /// Passes the far end of each arc to `visit`: first those of the inward list, and then those of
    /// the outward one.
    #[inline(always)]
    pub fn each_arc(&mut self, lists: NodeLists, mut visit: impl FnMut(u32)) -> Result<()> {
        self.links.inward.each_in_range(lists.inward, 0..lists.inward.degree, &mut visit)?;
        self.links.outward.each_in_range(lists.outward, 0..lists.outward.degree, &mut visit)
    }

    /// Passes [`sample_size`] of a node's arcs to `visit`. If it has more than `limit`, they are a
    /// fixed sample: the arcs are cut into equal parts, and one stretch is taken from each.
    #[inline(always)]
    pub fn each_sampled_arc(
        &mut self,
        lists: NodeLists,
        limit: u64,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        let arcs = lists.arcs();
        if arcs <= limit {
            return self.each_arc(lists, visit);
        }
        let parts = sample_size(arcs, limit) / STRETCH_ARCS.min(limit);
        let stretch = STRETCH_ARCS.min(limit);
        let first_outward = u64::from(lists.inward.degree);
        let part_start =
            |part: u64| (u128::from(part) * u128::from(arcs) / u128::from(parts)) as u64;
        for part in 0..parts {
            let slack = part_start(part + 1) - part_start(part) - stretch;
            let draw = mix(u64::from(lists.node()) << 32 ^ part);
            let start = part_start(part) + scale(draw, slack + 1);
            let end = start + stretch;

            let inward = start.min(first_outward) as u32..end.min(first_outward) as u32;
            let outward = start.saturating_sub(first_outward) as u32
                ..end.saturating_sub(first_outward) as u32;
            self.links.inward.each_in_range(lists.inward, inward, &mut visit)?;
            self.links.outward.each_in_range(lists.outward, outward, &mut visit)?;
        }
        Ok(())
    }

    /// Replaces `nodes` by a node's distinct neighbours, in rising order.
    pub fn read_neighbours(&mut self, lists: NodeLists, nodes: &mut Vec<u32>) -> Result<()> {
        nodes.clear();
        let inward = &mut self.inward_nodes;
        inward.clear();
        self.links
            .inward
            .each_in_range(lists.inward, 0..lists.inward.degree, |node| inward.push(node))?;

        let mut merged = 0;
        self.links.outward.each_in_range(lists.outward, 0..lists.outward.degree, |node| {
            while let Some(&earlier) = inward.get(merged).filter(|&&earlier| earlier <= node) {
                if earlier < node {
                    nodes.push(earlier);
                }
                merged += 1;
            }
            nodes.push(node);
        })?;
        nodes.extend_from_slice(&inward[merged..]);
        Ok(())
    }

    /// Adds up the weights of each of a node's lists.
    #[inline]
    pub fn sums(&mut self, lists: NodeLists) -> Result<[WeightSums; 2]> {
        Ok([self.links.inward.sums(lists.inward)?, self.links.outward.sums(lists.outward)?])
    }

    /// Passes a node's arcs to `visit`, each with its weight. If it has more than `limit`, they are a fixed
    /// sample by weight of at most about so many, and each comes with the weight that it stands for.
    #[inline(always)]
    pub fn each_weighted_arc(
        &mut self,
        lists: NodeLists,
        limit: u64,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        let total = lists.inward.total_weight() + lists.outward.total_weight();
        for (reader, list) in
            [(&mut self.links.inward, lists.inward), (&mut self.links.outward, lists.outward)]
        {
            let teeth = || {
                (limit as f64 * list.total_weight() / total).ceil().clamp(1.0, limit as f64) as u32
            };
            if lists.arcs() <= limit || list.degree <= teeth() {
                reader.each_weighted(list, &mut visit)?;
            } else {
                reader.each_by_weight(
                    list,
                    Comb::new(teeth(), list.total_weight(), fraction(list.node.into())),
                    &mut visit,
                )?;
            }
        }
        Ok(())
    }

    /// Does the work of [`Self::each_weighted_arc`] if weights count. Otherwise it does that of
    /// [`Self::each_sampled_arc`], and gives each arc the weight 1.
    #[inline(always)]
    pub fn each_counted_arc(
        &mut self,
        lists: NodeLists,
        limit: u64,
        is_weighted: bool,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        if is_weighted {
            self.each_weighted_arc(lists, limit, visit)
        } else {
            self.each_sampled_arc(lists, limit, |node| visit(node, 1.0))
        }
    }

    /// Replaces `neighbours` by a node's distinct neighbours in rising order, or by a sample of about `limit` of
    /// them. One that is linked both ways has the greater of its weights.
    pub fn read_weighted_neighbours(
        &mut self,
        lists: NodeLists,
        limit: u64,
        neighbours: &mut Vec<(u32, f64)>,
    ) -> Result<()> {
        let mut arcs = std::mem::take(&mut self.weighted_arcs);
        arcs.clear();
        self.each_weighted_arc(lists, limit, |node, weight| arcs.push((node, weight)))?;

        // The arcs of each list rise, so the second list starts where they first do not.
        let first_len = arcs.chunk_by(|one, next| one.0 < next.0).next().map_or(0, <[_]>::len);
        let (mut earlier, later) = arcs.split_at(first_len);
        neighbours.clear();
        for &(node, mut weight) in later {
            while let Some((&(other, other_weight), rest)) =
                earlier.split_first().filter(|(first, _)| first.0 <= node)
            {
                if other < node {
                    neighbours.push((other, other_weight));
                } else {
                    weight = weight.max(other_weight);
                }
                earlier = rest;
            }
            neighbours.push((node, weight));
        }
        neighbours.extend_from_slice(earlier);
        self.weighted_arcs = arcs;
        Ok(())
    }

    /// Returns the weight that each of a node's lists gives `node`, which is 0 for one that lacks it.
    pub fn weights_to(&mut self, lists: NodeLists, node: u32) -> Result<[f64; 2]> {
        Ok([
            self.links.inward.weight_to(lists.inward, node)?,
            self.links.outward.weight_to(lists.outward, node)?,
        ])
    }

    /// Returns the weight of a node's arcs to `node` as it is shown to users.
    pub fn shown_weight(&mut self, lists: NodeLists, node: u32) -> Result<f64> {
        let [inward, outward] =
            self.weights_to(lists, node)?.map(|weight| Weight::new(weight).shortest());
        Ok(Weight::new(inward + outward).shortest())
    }

    /// Returns whether `node` is in either list, without reading them whole.
    pub fn contains(&mut self, lists: NodeLists, node: u32) -> Result<bool> {
        Ok(self.links.inward.has_neighbour(lists.inward, node)?
            || self.links.outward.has_neighbour(lists.outward, node)?)
    }
}

/// Returns how many of so many arcs [`DirectedReader::each_sampled_arc`] visits under a limit, which
/// is at least 1.
pub fn sample_size(arcs: u64, limit: u64) -> u64 {
    if arcs <= limit {
        return arcs;
    }
    let stretch = STRETCH_ARCS.min(limit);
    limit / stretch * stretch
}
