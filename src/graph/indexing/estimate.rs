//! What a build will take, from the size of its graph.

use std::path::Path;

use super::GraphBuilder;
use crate::base::budget::{Budget, Disk};
use crate::base::error::{Error, Result};
use crate::graph::contents::Samples;
use crate::graph::fingerprints::plan::{Load, MemoryPlan, Plan};
use crate::info::{Links, Measure};
use crate::input::Name;
use crate::input::records::categories::each_item;
use crate::input::records::lists::IdList;
use crate::names::MAX_NODES;
use crate::names::counter::NameCounter;

/// What a build would take. Sizes are in bytes, for a graph with the locality of a web crawl.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GraphEstimate {
    /// The nodes. Counted to about 1% if they come from edge lists.
    pub nodes: u64,
    /// The arcs, with any repeats.
    pub arcs: u64,
    /// How much of the work would be held in memory.
    pub plan: Plan,
    /// The scans of the sorted arcs while samples grow.
    pub scans: u32,
    /// The memory, which is never more than the budget.
    pub memory: u64,
    /// The most disk in use beside the index, at any time.
    pub scratch: u64,
    /// The least scratch that would do, with more scans.
    pub least_scratch: u64,
    /// The index.
    pub index: u64,
    /// The free space on the index's disk.
    pub free: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub nodes: u32,
    pub lines: u64,
    pub members: u32,
    /// The dictionary.
    pub name_bytes: u64,
}

/// The disk that a build has yet to fill.
pub(super) struct Needs {
    /// In the index's folder: the index, and the named scratch files.
    index: u64,
    named: u64,
    /// Nameless scratch files, while arcs are sorted and at the least while forests grow.
    sorting: u64,
    growing: u64,
    /// The part of `index` and `named` that is there while arcs are sorted.
    early: u64,
}

impl Needs {
    /// Bytes in a scratch file for each arc of a crawl, sorted and not.
    const SORTED_ARC: u64 = 2;
    const UNSORTED_ARC: u64 = 3;

    /// Once the arcs are sorted, for a measure with each load.
    pub fn of_growing(loads: &[Load], budget: &Budget) -> Self {
        let growing = |load: &Load| {
            let memory_plan = MemoryPlan::new(*load, budget);
            memory_plan.scratch_bytes(memory_plan.walkers as u32)
        };
        Self {
            index: loads.iter().map(Load::index_bytes).sum(),
            named: loads.iter().map(Load::column_bytes).max().unwrap_or(0),
            sorting: 0,
            growing: loads.iter().map(growing).max().unwrap_or(0),
            early: 0,
        }
    }

    /// From the start. `graph_bytes` is what the names and the links take in the index.
    pub fn new(loads: &[Load], budget: &Budget, graph_bytes: u64) -> Self {
        let (later, arcs) = (Self::of_growing(loads, budget), loads[0].arcs);
        let is_spread = loads.iter().any(|load| load.layout.measure == Measure::XJaccard);
        let sorted = Self::SORTED_ARC * arcs * if is_spread { 2 } else { 1 };
        Self {
            index: later.index + graph_bytes,
            named: later.named + sorted,
            sorting: Self::UNSORTED_ARC * arcs + graph_bytes,
            early: sorted + graph_bytes,
            ..later
        }
    }

    /// The most that is in use at once, if all is on one disk.
    fn peak(&self) -> u64 {
        (self.early + self.sorting).max(self.index + self.named + self.growing)
    }

    /// Refuses a build that would not fit even if the graph packed much better than most.
    pub fn check(&self, folder: &Path, tmp: &Path) -> Result<()> {
        let (home, scratch) = (Disk::of(folder)?, Disk::of(tmp)?);
        let demands = match home.device == scratch.device {
            true => vec![(folder, home, self.peak())],
            false => vec![
                (folder, home, self.index + self.named),
                (tmp, scratch, self.sorting.max(self.growing)),
            ],
        };
        match demands.into_iter().find(|(_, disk, needed)| needed / 3 * 2 > disk.free) {
            Some((path, disk, needed)) => {
                Err(Error::NoSpace { path: path.into(), needed, free: disk.free })
            }
            None => Ok(()),
        }
    }

    /// The scratch space that is free beyond these needs.
    pub fn spare(&self, folder: &Path, tmp: &Path) -> Result<u64> {
        let (home, scratch) = (Disk::of(folder)?, Disk::of(tmp)?);
        let shared = if home.device == scratch.device { self.index + self.named } else { 0 };
        Ok(scratch.free.saturating_sub(shared + self.growing))
    }
}

impl Size {
    /// At most the distinct arcs.
    pub fn arcs(&self, settings: &GraphBuilder) -> u64 {
        self.lines * if settings.links == Links::Both { 2 } else { 1 }
    }

    fn loads(&self, settings: &GraphBuilder, samples: Samples) -> Vec<Load> {
        let load = |layout| Load {
            nodes: self.nodes,
            arcs: self.arcs(settings),
            layout,
            samples: samples.count,
        };
        settings.layouts(self.members).into_iter().map(load).collect()
    }

    pub fn needs(&self, settings: &GraphBuilder, samples: Samples, budget: &Budget) -> Needs {
        // Each direction takes about a byte for an arc and four for a node.
        let links = if settings.stores_links {
            2 * (self.arcs(settings) + 4 * u64::from(self.nodes))
        } else {
            0
        };
        Needs::new(&self.loads(settings, samples), budget, self.name_bytes + links)
    }
}

pub(super) fn estimate(
    settings: &GraphBuilder,
    size: Size,
    samples: Samples,
    budget: &Budget,
    folder: &Path,
) -> Result<GraphEstimate> {
    let (mut needs, arcs) = (size.needs(settings, samples, budget), size.arcs(settings));
    let (least_scratch, spare) = (needs.peak() - needs.index, needs.spare(folder, &budget.tmp)?);
    let (mut plan, mut scans, mut memory) = (Plan::Graph, 0, 16 * arcs + 4 * size.name_bytes);
    for load in size.loads(settings, samples) {
        let memory_plan = MemoryPlan::new(load, budget);
        let per_scan = memory_plan.samples_per_scan(spare);
        needs.growing = needs.growing.max(memory_plan.scratch_bytes(per_scan));
        plan = plan.max(memory_plan.plan);
        scans += memory_plan.scans(per_scan);
        memory = memory.max(memory_plan.wanted_memory());
    }
    Ok(GraphEstimate {
        nodes: size.nodes.into(),
        arcs,
        plan,
        scans,
        memory: memory.min(budget.memory as u64),
        scratch: needs.peak() - needs.index,
        least_scratch,
        index: needs.index,
        free: Disk::of(folder)?.free,
    })
}

/// Reads all input, in constant memory.
pub(super) fn survey(settings: &GraphBuilder, budget: &Budget) -> Result<Size> {
    let progress = &*settings.common.progress;
    let mut counters = vec![NameCounter::new(); budget.threads];
    let lines = settings.graph_files(budget).read(&mut counters, progress)?.arcs;
    let mut names = counters.into_iter().fold(NameCounter::new(), NameCounter::union);
    for source in &settings.name_lists() {
        let mut list = IdList::open(source, progress)?;
        let mut count = |id: u32, name: Name| {
            names.add(Name::Number(id.into()));
            names.weigh(name);
        };
        while list.next(&mut count)?.is_some() {}
    }
    let nodes = names.distinct().round().max(names.declared as f64).max(1.0);
    if nodes > 1.05 * f64::from(MAX_NODES) {
        return Err(Error::TooManyNodes { limit: MAX_NODES });
    }
    // Sorted names share about half of their bytes with the one before.
    let name_bytes = names.dictionary_bytes(nodes);
    let nodes = (nodes as u32).min(MAX_NODES);
    Ok(Size { nodes, lines, members: members(settings, nodes)?, name_bytes })
}

/// At most the number of nodes that get fingerprints.
pub(super) fn members(settings: &GraphBuilder, nodes: u32) -> Result<u32> {
    let Some(list) = &settings.only_list() else { return Ok(nodes) };
    let mut count = 0u32;
    each_item(list, &*settings.common.progress, |_| {
        count = count.saturating_add(1);
        Ok(())
    })?;
    Ok(count.clamp(1, nodes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_build_that_no_disk_could_hold_is_refused() {
        let (settings, folder) = (GraphBuilder::new(["-"]).samples(65_536), std::env::temp_dir());
        let (samples, budget) = settings.checked(&folder).unwrap();
        let check = |nodes| {
            let size = Size { nodes, lines: nodes.into(), members: nodes, name_bytes: 0 };
            size.needs(&settings, samples, &budget).check(&folder, &folder)
        };
        assert!(
            matches!(check(4_000_000_000), Err(Error::NoSpace { needed, .. }) if needed > 1 << 49)
        );
        check(10).unwrap();
    }
}
