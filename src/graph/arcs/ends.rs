//! Finds out whether any node is both a source and a target, and if none is, which are the sources.
//!
//! Most graphs show such a node within their first arcs, and cost nothing after that. Until then each thread
//! writes the ends of its arcs to scratch, leaving out those that it has seen lately.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::error::Result;
use crate::input::graph::NumberedArc;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// A thread remembers this many sources and as many targets, by the remainders of their numbers.
const REMEMBERED_NODES: usize = 1 << 13;

/// Stands for no node in a table of remembered ones.
const NO_NODE: u32 = u32::MAX;

/// The sources or the targets that one thread has seen.
struct Side {
    remembered: Vec<u32>,
    all: SpillWriter<u32>,
}

impl Side {
    /// Adds a node. Returns whether the other side is known to have it.
    #[inline(always)]
    fn add(&mut self, node: u32, other: &Self) -> Result<bool> {
        let slot = node as usize % REMEMBERED_NODES;
        if std::mem::replace(&mut self.remembered[slot], node) != node {
            self.all.push(node)?;
        }
        Ok(other.remembered[slot] == node)
    }
}

/// The ends of the arcs that one thread has seen.
pub struct Ends<'a> {
    sources: Side,
    targets: Side,
    /// Whether any thread has found a node on both sides.
    has_overlap: &'a AtomicBool,
}

impl<'a> Ends<'a> {
    /// Starts with no arcs.
    pub fn new(spill_pool: &SpillPool, has_overlap: &'a AtomicBool) -> Self {
        let side = || Side {
            remembered: vec![NO_NODE; REMEMBERED_NODES],
            all: SpillWriter::new(spill_pool),
        };
        Self { sources: side(), targets: side(), has_overlap }
    }

    /// Adds the ends of some arcs.
    pub fn add(&mut self, arcs: &[NumberedArc]) -> Result<()> {
        if self.has_overlap.load(Ordering::Relaxed) {
            return Ok(());
        }
        for arc in arcs {
            if self.sources.add(arc.source, &self.targets)?
                || self.targets.add(arc.target, &self.sources)?
            {
                self.has_overlap.store(true, Ordering::Relaxed);
                break;
            }
        }
        Ok(())
    }

    /// Returns the distinct sources in rising order, unless one of them is a target too. It goes through the
    /// nodes in windows, each of whose bitmaps takes up to `memory` bytes.
    pub fn sources_if_apart(
        all: Vec<Self>,
        node_count: u32,
        memory: usize,
        spill_pool: &SpillPool,
    ) -> Result<Option<SpillBuffer<u32>>> {
        let mut parts = Vec::new();
        for Self { sources, targets, has_overlap } in all {
            if has_overlap.load(Ordering::Relaxed) {
                return Ok(None);
            }
            parts.push([sources.all.finish()?, targets.all.finish()?]);
        }

        let window = (8 * memory).clamp(64, (node_count as usize).max(64));
        let mut distinct = SpillWriter::new(spill_pool);
        for first in (0..node_count).step_by(window) {
            let offset_of = |node: &u32| {
                node.checked_sub(first)
                    .map(|offset| offset as usize)
                    .filter(|&offset| offset < window)
            };
            let mut is_source = vec![0u64; window.div_ceil(64)];
            for [sources, _] in &parts {
                sources.scan(|nodes| {
                    nodes
                        .iter()
                        .filter_map(offset_of)
                        .for_each(|offset| is_source[offset / 64] |= 1 << (offset % 64));
                    Ok(())
                })?;
            }
            let has = |offset: usize| is_source[offset / 64] >> (offset % 64) & 1 == 1;
            let mut has_overlap = false;
            for [_, targets] in &parts {
                targets.scan(|nodes| {
                    has_overlap |= nodes.iter().filter_map(offset_of).any(has);
                    Ok(())
                })?;
            }
            if has_overlap {
                return Ok(None);
            }
            (0..window)
                .filter(|&offset| has(offset))
                .try_for_each(|offset| distinct.push(first + offset as u32))?;
        }
        distinct.finish().map(Some)
    }
}
