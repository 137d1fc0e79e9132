//! All in-neighbour lists in memory.

use super::sorted::SortedArcs;
use crate::base::cpu::prefetch;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::graph::{List, PADDING};
use crate::store::memory::Slab;

pub struct Resident {
    /// Where each node's list starts, and where the last one ends.
    starts: Slab<u64>,
    sources: Slab<u32>,
}

impl Resident {
    pub fn bytes_for(nodes: u32, arcs: u64) -> u64 {
        (8 * u64::from(nodes)).saturating_add(arcs.saturating_mul(4))
    }

    pub fn load(arcs: &SortedArcs, progress: &dyn Progress) -> Result<Self> {
        progress.stage("loading arcs", Some(arcs.facts.count), Unit::Count("arcs"));
        let mut graph = Self {
            starts: Slab::zeroed(arcs.facts.nodes as usize + 1)?,
            sources: Slab::zeroed(arcs.facts.count as usize + PADDING)?,
        };
        let (starts, sources, mut count) = (&mut graph.starts[..], &mut graph.sources[..], 0);
        arcs.scan(|arcs| {
            for &[target, source] in arcs {
                sources[count] = source;
                count += 1;
                starts[target as usize + 1] = count as u64;
            }
            progress.advance(arcs.len() as u64);
            Ok(())
        })?;
        // A node without in-links ends where the one before it does.
        let mut end = 0;
        for start in starts {
            end = end.max(*start);
            *start = end;
        }
        Ok(graph)
    }

    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The list of each of these nodes.
    #[inline(always)]
    pub fn lists<'a>(&'a self, nodes: &'a [u32]) -> impl Iterator<Item = List> + 'a {
        const AHEAD: usize = 16;
        let starts = &self.starts[..];
        nodes.iter().enumerate().map(move |(index, &node)| {
            prefetch(starts, nodes[(index + AHEAD).min(nodes.len() - 1)] as usize);
            let (start, end) = (starts[node as usize], starts[node as usize + 1]);
            List { node, len: (end - start) as u32, start: start as usize }
        })
    }
}
