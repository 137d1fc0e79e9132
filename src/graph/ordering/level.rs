//! The groups of one level, and the arcs between them.

use bytemuck::{Pod, Zeroable};

use crate::base::error::Result;
use crate::base::random::mix;
use crate::graph::arcs::sorted::{SortContext, SortedArcs};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;
use crate::store::spill::table::{Lookup, Updates};

/// The latest bundles are kept in this many slots, so that most repeats are added up before they
/// are sorted. The slots take 48 KiB.
const RECENT_SLOTS: usize = 4096;

/// The arcs between two different groups. The bundles of a level come by rising `near`, so the value
/// of that group in a table is read in order, and only that of `far` has to be looked up.
///
/// On the first level a bundle is one arc, from `far` to `near`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Bundle {
    pub near: u32,
    pub far: u32,
    pub arcs: u32,
}

/// A bundle on its way to the value of its far group, with that of its near group.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct HalfJoined {
    far: u32,
    near: u32,
    arcs: u32,
    near_value: u32,
}

/// Where the bundles of a level are.
enum Bundles<'a> {
    /// They are the arcs of the graph, by target.
    OfNodes(&'a SortedArcs),
    OfGroups(SpillBuffer<Bundle>),
}

/// The groups of one level, which are numbered from 0.
pub struct Level<'a> {
    bundles: Bundles<'a>,
    /// The volume of each group: the ends of arcs that it has, those within it included.
    pub volumes: SpillBuffer<u32>,
}

/// Some ends of arcs that one node has.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Ends {
    node: u32,
    count: u32,
}

impl<'a> Level<'a> {
    /// Makes the first level, on which each node is a group.
    pub fn of_nodes(by_target: &'a SortedArcs, context: SortContext) -> Result<Self> {
        let add = |volume: &mut u32, ends: Ends| *volume = volume.saturating_add(ends.count);
        let mut volumes =
            Updates::new(by_target.facts.nodes, context.spill_pool, context.budget, add)?;
        by_target.scan(|arcs| {
            for list in arcs.chunk_by(|left, right| left.node == right.node) {
                volumes.push(Ends { node: list[0].node, count: list.len() as u32 })?;
            }
            arcs.iter().try_for_each(|arc| volumes.push(Ends { node: arc.neighbour, count: 1 }))
        })?;
        Ok(Self { bundles: Bundles::OfNodes(by_target), volumes: volumes.finish()? })
    }

    /// Returns the number of groups.
    pub fn group_count(&self) -> u32 {
        self.volumes.len() as u32
    }

    /// Returns the arcs of the graph if this is the first level.
    pub fn node_arcs(&self) -> Option<&'a SortedArcs> {
        match self.bundles {
            Bundles::OfNodes(arcs) => Some(arcs),
            Bundles::OfGroups(_) => None,
        }
    }

    /// Returns whether any groups may be left to join.
    pub fn has_arcs(&self) -> bool {
        match &self.bundles {
            Bundles::OfNodes(arcs) => arcs.facts.count > 0,
            Bundles::OfGroups(bundles) => bundles.len() > 0,
        }
    }

    /// Passes each bundle to `visit` with the values that `table` has for its near and its far group.
    /// The order of the bundles depends on the memory.
    #[inline(always)]
    pub fn each_with_values(
        &self,
        table: &SpillBuffer<u32>,
        context: SortContext,
        mut visit: impl FnMut(Bundle, u32, u32) -> Result<()>,
    ) -> Result<()> {
        let mut found = |HalfJoined { far, near, arcs, near_value }, far_value| {
            visit(Bundle { near, far, arcs }, near_value, far_value)
        };
        let mut near_values = table.reader();
        let mut far_values = Lookup::new(table, context.spill_pool, context.budget)?;
        let mut batch = Vec::new();
        self.scan(|bundles| {
            batch.clear();
            for &Bundle { near, far, arcs } in bundles {
                batch.push(HalfJoined {
                    far,
                    near,
                    arcs,
                    near_value: near_values.get(near.into())?,
                });
            }
            far_values.extend(&batch, &mut found)
        })?;
        far_values.finish(&mut found)
    }

    /// Passes all bundles to `visit` in order, some at a time.
    fn scan(&self, mut visit: impl FnMut(&[Bundle]) -> Result<()>) -> Result<()> {
        let by_target = match &self.bundles {
            Bundles::OfGroups(bundles) => return bundles.scan(visit),
            Bundles::OfNodes(by_target) => by_target,
        };
        let mut bundles = Vec::new();
        by_target.scan(|arcs| {
            bundles.clear();
            for arc in arcs.iter().filter(|arc| arc.node != arc.neighbour) {
                bundles.push(Bundle { near: arc.node, far: arc.neighbour, arcs: 1 });
            }
            visit(&bundles)
        })
    }

    /// Makes the next level, given the group there that each group here has joined, and the volumes
    /// of those.
    pub fn contract(
        self,
        parents: &SpillBuffer<u32>,
        volumes: SpillBuffer<u32>,
        context: SortContext,
    ) -> Result<Self> {
        let SortContext { spill_pool, budget, .. } = context;
        let max_bundles = match &self.bundles {
            Bundles::OfNodes(arcs) => arcs.facts.count,
            Bundles::OfGroups(bundles) => bundles.len(),
        };
        let mut sorter = Sorter::new(spill_pool, budget, volumes.len(), max_bundles / 2);
        let mut recent = vec![Bundle::zeroed(); RECENT_SLOTS];
        self.each_with_values(parents, context, |bundle, one, other| {
            if one == other {
                return Ok(());
            }
            let bundle = Bundle { near: one.min(other), far: one.max(other), ..bundle };
            let hash = mix(u64::from(bundle.near) << 32 | u64::from(bundle.far));
            match recent[hash as usize % RECENT_SLOTS].add_or_replace(bundle) {
                Some(displaced) => sorter.push(displaced),
                None => Ok(()),
            }
        })?;
        drop(self);
        recent
            .into_iter()
            .filter(|bundle| bundle.arcs > 0)
            .try_for_each(|bundle| sorter.push(bundle))?;

        let mut bundles = SpillWriter::new(spill_pool);
        let mut open = Bundle::zeroed();
        sorter.finish(|sorted| {
            let mut closed = sorted.iter().filter_map(|&bundle| open.add_or_replace(bundle));
            closed.try_for_each(|bundle| bundles.push(bundle))
        })?;
        if open.arcs > 0 {
            bundles.push(open)?;
        }
        Ok(Self { bundles: Bundles::OfGroups(bundles.finish()?), volumes })
    }
}

impl Bundle {
    /// Adds the arcs of a bundle between the same groups. Any other bundle takes the place of this
    /// one, which is then returned unless it has no arcs.
    #[inline(always)]
    fn add_or_replace(&mut self, other: Self) -> Option<Self> {
        if self.near == other.near && self.far == other.far {
            self.arcs = self.arcs.saturating_add(other.arcs);
            return None;
        }
        Some(std::mem::replace(self, other)).filter(|displaced| displaced.arcs > 0)
    }
}
