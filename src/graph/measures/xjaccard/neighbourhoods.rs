//! A node's neighbourhoods at the first two levels, listed from the stored links. They give the
//! exact Jaccard coefficients of those levels.

use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::upcoming::Upcoming;
use crate::graph::links::{LinkReaders, NeighbourLists, Part};
use crate::names::order::Place;

/// The levels that are ever listed. A third would often hold much of the graph.
const MAX_LEVELS: usize = 2;

/// The arcs that listing one neighbourhood may follow, at an effort of 1. It is a rule of thumb,
/// which `docs/measures.md` states.
const WORK: f64 = 30_000.0;

/// The neighbourhoods of one node.
pub struct Neighbourhoods {
    max_work: f64,
    /// For each level, a table in which the nodes of the neighbourhood have a score above zero.
    sets: [Scores; MAX_LEVELS],
    /// For each level, the number of those nodes.
    sizes: [usize; MAX_LEVELS],
    /// The number of levels that are listed. The sets and sizes beyond them are left from earlier
    /// nodes.
    levels: usize,
    upcoming: Upcoming,
}

impl Neighbourhoods {
    /// Makes empty buffers for queries with this effort.
    pub fn new(effort: f64) -> Self {
        Self {
            max_work: WORK * effort,
            sets: Default::default(),
            sizes: [0; _],
            levels: 0,
            upcoming: Upcoming::default(),
        }
    }

    /// Fetches what [`Self::list`] will read for each of these nodes, in a round for each level.
    pub fn fetch_all(
        &mut self,
        nodes: impl Iterator<Item = Place> + Clone,
        levels: usize,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        inward.fetch(nodes.clone().map(|node| node.0), Part::Lists);
        if levels < MAX_LEVELS {
            return Ok(());
        }
        self.upcoming.fetch(inward, |inward, add| {
            for node in nodes {
                if f64::from(inward.degree(node.0)?) <= self.max_work {
                    inward.each_neighbour(node.0, &mut *add)?;
                }
            }
            Ok(())
        })
    }

    /// Lists up to `levels` neighbourhoods of a node, as far as the bound on work allows.
    pub fn list(
        &mut self,
        node: Place,
        levels: usize,
        inward: &mut impl NeighbourLists,
    ) -> Result<()> {
        let max_work = self.max_work as u64;
        let [first, second] = &mut self.sets;
        self.levels = 0;
        if levels == 0 || u64::from(inward.degree(node.0)?) > max_work {
            return Ok(());
        }
        first.clear();
        first.add(node.0, 1, 1.0);
        inward.add_to_neighbours(node.0, 1.0, first)?;
        self.sizes[0] = first.entries().count();
        self.levels = 1;

        let mut work = 0;
        for (near_node, _) in first.entries() {
            work += u64::from(inward.degree(near_node)?);
        }
        if levels == 1 || work > max_work {
            return Ok(());
        }
        second.clear();
        second.add(node.0, 1, 1.0);
        for (near_node, _) in first.entries() {
            inward.add_to_neighbours(near_node, 1.0, second)?;
        }
        // What a set shares with itself is its size, and that is counted a page at a time.
        self.sizes[1] = second.shared_with(second);
        self.levels = 2;
        Ok(())
    }

    /// Returns the number of levels that the last [`Self::list`] could afford.
    pub fn levels(&self) -> usize {
        self.levels
    }

    /// Replaces `overlaps` by the nodes whose first neighbourhood overlaps this one, each with a
    /// rough coefficient: the shared nodes over about the sum of both sizes. It skips the lists
    /// that the bound on work cannot afford. [`Self::list`] must have listed the first level.
    pub fn find_overlapping(&self, links: &mut LinkReaders, overlaps: &mut Scores) -> Result<()> {
        debug_assert!(self.levels > 0);
        let mut work_left = self.max_work;
        overlaps.clear();

        // A node is in its own neighbourhood, and in those of the nodes that it links to.
        links.outward.fetch(self.sets[0].entries().map(|(node, _)| node), Part::Lists);
        for (node, _) in self.sets[0].entries() {
            let list = links.outward.locate(node)?;
            overlaps.add_one(node, 1.0);
            if f64::from(list.degree) <= work_left {
                work_left -= f64::from(list.degree);
                links.outward.add_to_list(list, 1.0, overlaps)?;
            }
        }

        links.inward.fetch(overlaps.page_starts(), Part::Degrees);
        for (page_number, counts) in overlaps.pages_mut() {
            let degrees = links.inward.degrees_of_page(page_number)?;
            for (shared, degree) in counts.iter_mut().zip(degrees) {
                *shared /= self.sizes[0] as f64 + f64::from(degree);
            }
        }
        Ok(())
    }

    /// Returns the Jaccard coefficient at a level, counted from 1, if both nodes have listed it.
    pub fn jaccard(&self, other: &Self, level: usize) -> Option<f64> {
        if level > self.levels.min(other.levels) {
            return None;
        }
        let index = level - 1;
        let shared = other.sets[index].shared_with(&self.sets[index]);
        let union = self.sizes[index] + other.sizes[index] - shared;
        Some(shared as f64 / union as f64)
    }
}
