//! The in-neighbours of all nodes in memory, as compressed sparse rows.

use super::sorted::SortedArcs;
use super::{List, PADDING};
use crate::base::cpu::prefetch;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::store::memory::Slab;

/// How many nodes ahead of its use the start of a list is fetched. It is a rule of thumb for the
/// cache misses that a core can have under way at once.
const PREFETCH_DISTANCE: usize = 16;

/// A graph that is held in memory.
pub struct Resident {
    /// Where each node's list starts in `sources`, and then where the last one ends.
    starts: Slab<u64>,
    sources: Slab<u32>,
}

impl Resident {
    /// Returns the memory that a graph of this size takes.
    pub fn bytes_for(nodes: u32, arcs: u64) -> u64 {
        let starts = size_of::<u64>() as u64 * u64::from(nodes);
        let sources = arcs.saturating_mul(size_of::<u32>() as u64);
        starts.saturating_add(sources)
    }

    /// Reads arcs that are sorted by target into memory.
    pub fn load(arcs: &SortedArcs, progress: &dyn Progress) -> Result<Self> {
        progress.stage("loading arcs", Some(arcs.facts.count), Unit::Count("arcs"));
        let mut graph = Self {
            starts: Slab::zeroed(arcs.facts.nodes as usize + 1)?,
            sources: Slab::zeroed(arcs.facts.count as usize + PADDING)?,
        };
        let starts = &mut graph.starts[..];
        let sources = &mut graph.sources[..];

        // Each arc writes the end so far of its node's list, which is the start of the next node's.
        let mut count = 0;
        arcs.scan(|arcs| {
            for arc in arcs {
                sources[count] = arc.neighbour;
                count += 1;
                starts[arc.node as usize + 1] = count as u64;
            }
            progress.advance(arcs.len() as u64);
            Ok(())
        })?;

        // The list of a node without in-links ends where the one before it does.
        let mut end = 0;
        for start in starts {
            end = end.max(*start);
            *start = end;
        }
        Ok(graph)
    }

    /// Returns the array that the lists refer to.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// Yields the list of each of these nodes.
    #[inline(always)]
    pub fn lists<'a>(&'a self, nodes: &'a [u32]) -> impl Iterator<Item = List> + 'a {
        let starts = &self.starts[..];
        nodes.iter().enumerate().map(move |(index, &node)| {
            let upcoming = nodes[(index + PREFETCH_DISTANCE).min(nodes.len() - 1)];
            prefetch(starts, upcoming as usize);

            let start = starts[node as usize];
            let end = starts[node as usize + 1];
            List { node, len: (end - start) as u32, start: start as usize }
        })
    }
}
