//! Divides a memory budget among the parts that grow a measure's samples.
//!
//! The plan decides what stays in memory and how many samples grow at once. It never changes the
//! bytes that are written. The shares below are rules of thumb; `benches/memory` checks that a
//! build keeps to its budget with them.
//!
//! A *walker* is a thread that grows samples, and a *spreader* is its counterpart for XJaccard's
//! min-hashes. A *tile* is the arcs that a scan holds at once, and an *in-edge set* is the picks of
//! one step of one sample.

use std::fmt;

use super::rows::rows_at_once;
use super::size::JobSize;
use super::walk::{BYTES_PER_NODE, MAX_SHIFT};
use crate::base::budget::Budget;
use crate::graph::arcs::resident::Resident;
use crate::store::spill::pool::SpillPool;

/// Up to 2^21 nodes, one partition is fastest.
const SINGLE_PARTITION_SHIFT: u32 = 21;

/// A larger graph gets partitions of at least 2^19 nodes, whose arrays fit the processor's cache.
const CACHED_PARTITION_SHIFT: u32 = 19;

/// With more partitions than this, the disk sees too many small writes.
const MAX_USUAL_PARTITIONS: u32 = 256;

/// With smaller pages than this, the disk sees too many small writes, so fewer walkers are used.
const MIN_USUAL_PAGE_BYTES: usize = 4 << 10;

/// A graph with fewer nodes than this writes too little for the size of its pages to matter.
const SMALL_GRAPH_NODES: u32 = 1 << 16;

/// No budget makes a partition smaller than this many nodes.
const MIN_PARTITION_NODES: usize = 64;

/// Spreading keeps two vectors of eight min-hashes for each node of a partition.
const SPREAD_BYTES_PER_NODE: usize = 64;

/// The samples whose min-hashes are spread in one scan, which are the lanes of one vector.
pub const SAMPLES_PER_SPREAD: usize = 8;

/// Beside two pages for each partition, a walker has this many open, and a spreader that many.
const OTHER_WALKER_PAGES: u32 = 10;
const OTHER_SPREADER_PAGES: u32 = 12;

/// A tile takes this many bytes for each arc at worst, and that many more for each thread.
const TILE_BYTES_PER_ARC: usize = 100;
const TILE_BYTES_PER_ARC_AND_THREAD: usize = 8;

/// The arcs in a tile. A tile of the largest size still fits the processor's cache.
const MIN_TILE_ARCS: usize = 64;
const MAX_TILE_ARCS: usize = 256 << 10;

/// The memory that keeps track of one in-edge set on disk, before the list of its extents.
const BYTES_PER_SET: u64 = 200;

/// The scratch space for each node that the in-edge sets of one scan share.
const SHAPE_BYTES_PER_NODE: u64 = 5;

/// How much of the work is held in memory. Every plan writes the same bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Plan {
    /// The graph is in memory, and walks choose their steps as they go.
    Graph,
    /// Steps are drawn by scanning the arcs on disk. The walks are in memory.
    Arrays,
    /// Steps are drawn by scanning the arcs on disk, and the walks go through disk as well.
    Streamed,
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Graph => "graph in memory",
            Self::Arrays => "arrays in memory",
            Self::Streamed => "streamed",
        })
    }
}

/// How the budget is divided.
#[derive(Debug, Clone, Copy)]
pub struct MemoryPlan {
    pub plan: Plan,
    /// The number of samples that grow at once, each on a thread.
    pub walkers: usize,
    /// A walker's partition has 2^`shift` nodes.
    pub(super) shift: u32,
    /// The size of a page in the walkers' spill pool.
    pub(super) page_bytes: usize,
    /// What that pool keeps in memory before it spills.
    pub(super) keep_bytes: usize,
    /// The arcs that a scan draws from at once.
    pub tile_arcs: usize,
    /// The size of a page in the spill pool of the in-edge sets.
    pub set_page_bytes: usize,
    /// A partition of min-hashes has 2^`spread_shift` nodes.
    pub spread_shift: u32,
    /// The threads that turn columns into rows.
    pub(super) row_threads: usize,
    /// The most samples whose in-edge sets the memory can keep track of.
    max_samples_per_scan: u64,
    job: JobSize,
    /// The memory that the graph takes, or 0 if it stays on disk.
    resident_bytes: u64,
}

impl MemoryPlan {
    /// Divides the budget for a job.
    pub fn new(job: JobSize, budget: &Budget) -> Self {
        let memory = budget.memory;

        // Having the graph in memory saves more time than any other use of the memory could. It may
        // take three quarters, which leaves the rest to the walkers.
        let graph_bytes =
            Resident::bytes_for(job.nodes, job.arcs).saturating_add(job.guide_bytes());
        let is_resident = !job.spreads_min_hashes() && graph_bytes <= memory as u64 / 4 * 3;
        let for_walkers = if is_resident {
            memory - graph_bytes as usize
        } else if job.spreads_min_hashes() {
            // The other half is for the min-hashes.
            memory / 2
        } else {
            // An eighth is for the tiles and the in-edge sets.
            memory - memory / 8
        };

        let walkers = WalkerShare::largest_that_fits(job, budget, for_walkers);
        let keep_bytes = for_walkers.saturating_sub(walkers.count * walkers.fixed_bytes(job));
        let plan = if is_resident {
            Plan::Graph
        } else if walkers.count as u64 * job.walk_bytes() <= keep_bytes as u64 {
            Plan::Arrays
        } else {
            Plan::Streamed
        };

        // Of the eighth, tiles get half, the sets' open pages a quarter, and their records a quarter.
        let tile_bytes_per_arc =
            TILE_BYTES_PER_ARC + TILE_BYTES_PER_ARC_AND_THREAD * budget.threads;
        let set_page_bytes = SpillPool::page_bytes_for(memory / 32, 4 * budget.threads);
        let bytes_per_set = BYTES_PER_SET + u64::from(job.nodes) / set_page_bytes as u64;
        let bytes_per_sample = bytes_per_set * u64::from(job.layout.length);

        // A thread that makes rows has a reader, and two words for each of its rows, for every column.
        let bytes_per_row_thread = job.columns() * (8 * rows_at_once(job.columns()) + 64);
        Self {
            plan,
            walkers: walkers.count,
            shift: walkers.shift,
            page_bytes: walkers.page_bytes,
            keep_bytes,
            tile_arcs: (memory / 16 / tile_bytes_per_arc).clamp(MIN_TILE_ARCS, MAX_TILE_ARCS),
            set_page_bytes,
            spread_shift: walkers.spread_shift,
            row_threads: (memory / 2 / bytes_per_row_thread).clamp(1, budget.threads),
            max_samples_per_scan: memory as u64 / 32 / bytes_per_sample,
            job,
            resident_bytes: if is_resident { graph_bytes } else { 0 },
        }
    }

    /// Returns the number of samples whose in-edge sets one scan draws, if `spare_disk` bytes are
    /// free beyond the least that the build needs. It is a multiple of the walkers.
    pub fn samples_per_scan(&self, spare_disk: u64) -> u32 {
        let walkers = self.walkers as u64;
        let samples = u64::from(self.job.samples);

        // Half of the spare disk is left alone, since the size of a set is a guess.
        let fit_on_disk = walkers + spare_disk / 2 / self.job.set_bytes();
        let fitting = fit_on_disk.min(self.max_samples_per_scan).max(walkers);

        // The samples are shared out evenly over the fewest scans that will do.
        let scans = samples.div_ceil(fitting / walkers * walkers);
        samples.div_ceil(scans).next_multiple_of(walkers) as u32
    }

    /// Returns the number of scans of the arcs that all samples take.
    pub fn scans(&self, samples_per_scan: u32) -> u32 {
        let JobSize { samples, layout, .. } = self.job;
        if self.plan == Plan::Graph {
            0
        } else if self.job.spreads_min_hashes() {
            let batches = samples.div_ceil(SAMPLES_PER_SPREAD as u32).max(self.walkers as u32);
            batches * layout.length
        } else {
            samples.div_ceil(samples_per_scan)
        }
    }

    /// Estimates the nameless scratch files while samples grow.
    pub fn scratch_bytes(&self, samples_per_scan: u32) -> u64 {
        let messages = self.walkers as u64 * self.job.walk_bytes();
        // Packing at least halves what spills.
        let spilled = messages.saturating_sub(self.keep_bytes as u64) / 2;
        if self.plan == Plan::Graph || self.job.spreads_min_hashes() {
            return spilled;
        }
        let shapes = SHAPE_BYTES_PER_NODE * u64::from(self.job.nodes);
        let sets = u64::from(samples_per_scan.min(self.job.samples)) * self.job.set_bytes();
        spilled + shapes + sets + self.job.guide_bytes()
    }

    /// Estimates the memory that growing would use if the budget let it.
    pub fn wanted_memory(&self) -> u64 {
        let arrays = array_bytes(self.job, self.shift) as u64;
        self.resident_bytes + self.walkers as u64 * (arrays + self.job.walk_bytes())
    }
}

/// How many walkers there are, and how each divides its share of the memory: a third for its
/// arrays, a third for its open pages, and the rest for messages that need not spill.
struct WalkerShare {
    count: usize,
    /// A partition has 2^`shift` nodes for walks, and 2^`spread_shift` for min-hashes.
    shift: u32,
    spread_shift: u32,
    page_bytes: usize,
    open_pages: usize,
}

impl WalkerShare {
    /// Takes as many walkers as there are threads, or fewer if their pages would be too small.
    fn largest_that_fits(job: JobSize, budget: &Budget, for_walkers: usize) -> Self {
        let mut count = budget.threads.min(job.samples as usize);
        loop {
            let share = Self::new(job, budget, for_walkers, count);
            let has_usual_pages = share.page_bytes >= MIN_USUAL_PAGE_BYTES;
            if count == 1 || has_usual_pages || job.nodes < SMALL_GRAPH_NODES {
                return share;
            }
            count -= 1;
        }
    }

    /// Divides `for_walkers` bytes among `count` walkers.
    fn new(job: JobSize, budget: &Budget, for_walkers: usize, count: usize) -> Self {
        let third = for_walkers / count / 3;
        let fitting_nodes = (third / BYTES_PER_NODE).max(MIN_PARTITION_NODES);
        let shift = fastest_shift(job.nodes).min(fitting_nodes.ilog2());

        // The spreaders share the half of the budget that the walkers of min-hashes leave.
        let spread_nodes = budget.memory / 2 / count / SPREAD_BYTES_PER_NODE;
        let spread_shift = spread_nodes.clamp(MIN_PARTITION_NODES, 1 << 30).ilog2();

        let mut open_pages = 2 * (job.nodes >> shift) + OTHER_WALKER_PAGES;
        if job.spreads_min_hashes() {
            open_pages = open_pages.max(2 * (job.nodes >> spread_shift) + OTHER_SPREADER_PAGES);
        }
        let open_pages = open_pages as usize;
        let page_bytes = SpillPool::page_bytes_for(third, open_pages);
        Self { count, shift, spread_shift, page_bytes, open_pages }
    }

    /// Returns the memory that one walker takes before it keeps any message.
    fn fixed_bytes(&self, job: JobSize) -> usize {
        array_bytes(job, self.shift) + self.open_pages * self.page_bytes
    }
}

/// Returns the size of a walker's arrays for a partition of 2^`shift` nodes.
fn array_bytes(job: JobSize, shift: u32) -> usize {
    (job.nodes as usize + 1).min(1 << shift) * BYTES_PER_NODE
}

/// Returns the logarithm of the size of a partition that is fastest if memory is no concern.
fn fastest_shift(nodes: u32) -> u32 {
    if nodes >> SINGLE_PARTITION_SHIFT == 0 {
        return SINGLE_PARTITION_SHIFT;
    }
    let for_few_partitions = (nodes / MAX_USUAL_PARTITIONS + 1).next_power_of_two().ilog2();
    for_few_partitions.clamp(CACHED_PARTITION_SHIFT, MAX_SHIFT)
}
