//! Says what a build would take, from the size of its graph and without writing anything.

use std::path::Path;

use super::disk::GraphSize;
use super::settings::Settings;
use crate::base::budget::Disk;
use crate::base::error::{Error, Result};
use crate::graph::fingerprints::plan::{MemoryPlan, Plan};
use crate::input::Name;
use crate::input::records::categories::each_item;
use crate::input::records::lists::{IdEntry, IdList};
use crate::names::MAX_NODES;
use crate::names::counter::NameCounter;

/// Reading and sorting would use this much memory for each arc, and for each byte of the
/// dictionary, if the budget let them. Both are rules of thumb.
const LOADING_BYTES_PER_ARC: u64 = 16;
const LOADING_BYTES_PER_NAME_BYTE: u64 = 4;

/// Names are counted to about 1%, so only a count this far above the limit is surely above it.
const COUNT_TOLERANCE: f64 = 1.05;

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

/// Estimates the build of a graph of this size into `folder`.
pub fn estimate(settings: &Settings, size: GraphSize, folder: &Path) -> Result<GraphEstimate> {
    let budget = &settings.budget;
    let arcs = size.arcs(settings);
    let mut needs = size.disk_needs(settings);
    let least_scratch = needs.peak_scratch();
    let spare_disk = needs.spare(folder, &budget.tmp)?;

    let mut plan = Plan::Graph;
    let mut scans = 0;
    let mut memory = LOADING_BYTES_PER_ARC * arcs + LOADING_BYTES_PER_NAME_BYTE * size.name_bytes;
    for job in size.jobs(settings) {
        // A build uses spare disk to draw more samples in each scan.
        let memory_plan = MemoryPlan::new(job, budget);
        let samples_per_scan = memory_plan.samples_per_scan(spare_disk);
        needs.growing_scratch =
            needs.growing_scratch.max(memory_plan.scratch_bytes(samples_per_scan));
        plan = plan.max(memory_plan.plan);
        scans += memory_plan.scans(samples_per_scan);
        memory = memory.max(memory_plan.wanted_memory());
    }
    Ok(GraphEstimate {
        nodes: size.nodes.into(),
        arcs,
        plan,
        scans,
        memory: memory.min(budget.memory as u64),
        scratch: needs.peak_scratch(),
        least_scratch,
        index: needs.index,
        free: Disk::of(folder)?.free,
    })
}

/// Reads all input in constant memory, to count its arcs and its distinct names.
pub fn survey(settings: &Settings) -> Result<GraphSize> {
    let progress = &*settings.options.progress;
    let mut counters = vec![NameCounter::new(); settings.budget.threads];
    let arcs_read = settings.graph_files().read(&mut counters, progress)?.arcs;
    let mut names = counters.into_iter().fold(NameCounter::new(), NameCounter::union);

    // With lists of names, the ids make the nodes and the names make the dictionary.
    for source in &settings.name_lists() {
        let mut list = IdList::open(source, progress)?;
        let mut count = |IdEntry { id, name, .. }: IdEntry| {
            names.add(Name::Number(id.into()));
            names.measure_length(name);
        };
        while list.next(&mut count)?.is_some() {}
    }

    let nodes = names.distinct().round().max(names.declared as f64).max(1.0);
    if nodes > COUNT_TOLERANCE * f64::from(MAX_NODES) {
        return Err(Error::TooManyNodes { limit: MAX_NODES });
    }
    let name_bytes = names.dictionary_bytes(nodes);
    let nodes = (nodes as u32).min(MAX_NODES);
    Ok(GraphSize { nodes, arcs_read, members: max_members(settings, nodes)?, name_bytes })
}

/// Returns the most nodes that can get fingerprints: all, or as many as the `only` list has items.
pub fn max_members(settings: &Settings, nodes: u32) -> Result<u32> {
    let Some(list) = &settings.only_list() else { return Ok(nodes) };
    let mut count = 0u32;
    each_item(list, &*settings.options.progress, |_| {
        count = count.saturating_add(1);
        Ok(())
    })?;
    Ok(count.clamp(1, nodes))
}
