//! Fetches lists whose nodes take some reading to find.
//!
//! A measure that compares a query with one candidate after another reads the lists of each one's
//! neighbours. To fetch those in one round, it has to go through the candidates once beforehand. That
//! is done only if the links are cold, and does not count as traffic.

use super::{NeighbourLists, Part};
use crate::base::error::Result;
use crate::store::traffic;

/// The most lists in such a round. Any others are read when they are needed.
const MAX_NODES: usize = 16 << 10;

/// The nodes whose lists are about to be read. It never allocates after it has been made.
pub struct Upcoming {
    nodes: Vec<u32>,
}

impl Default for Upcoming {
    fn default() -> Self {
        Self { nodes: Vec::with_capacity(MAX_NODES) }
    }
}

impl Upcoming {
    /// Makes one round of the lists of the nodes that `find` passes to its second argument.
    pub fn fetch<L: NeighbourLists>(
        &mut self,
        lists: &mut L,
        find: impl FnOnce(&mut L, &mut dyn FnMut(u32)) -> Result<()>,
    ) -> Result<()> {
        self.nodes.clear();
        if lists.is_cold() {
            let mut add = |node| {
                if self.nodes.len() < MAX_NODES {
                    self.nodes.push(node);
                }
            };
            traffic::without_counting(|| find(lists, &mut add))?;
            self.nodes.sort_unstable();
            self.nodes.dedup();
        }
        lists.fetch(self.nodes.iter().copied(), Part::Lists);
        Ok(())
    }
}
