//! Chooses how to grow forests within a budget, and says how much disk that takes.

use std::fmt;

use super::Layout;
use super::rows::{RowShape, rows_at_once};
use super::walk::{BYTES_PER_NODE, MAX_SHIFT};
use crate::base::budget::Budget;
use crate::graph::arcs::resident::Resident;
use crate::info::Measure;
use crate::store::spill::pool::SpillPool;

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

/// The size of a job.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub nodes: u32,
    pub arcs: u64,
    pub layout: Layout,
    pub samples: u32,
}

/// The figures below are those of web crawls, in bytes. `docs/scaling.md` gives their range.
impl Load {
    fn is_spread(&self) -> bool {
        self.layout.measure == Measure::XJaccard
    }

    fn columns(&self) -> usize {
        self.samples as usize * self.layout.columns_per_sample()
    }

    /// The messages of one walker, in memory. On disk they take a quarter of that.
    fn walk_bytes(&self) -> u64 {
        let spread = if self.is_spread() { 96 * u64::from(self.nodes) } else { 0 };
        u64::from(self.layout.members) * (24 + u64::from(self.layout.length).min(40)) + spread
    }

    /// The in-edge sets of one sample.
    fn set_bytes(&self) -> u64 {
        u64::from(self.nodes) * u64::from(self.layout.length) * 2 / 5 + 1
    }

    /// The blocks and rows.
    pub fn index_bytes(&self) -> u64 {
        let Layout { members, .. } = self.layout;
        let column_bytes = u64::from(members) * if self.is_spread() { 1 } else { 3 } / 2;
        let blocks = column_bytes.div_ceil(self.layout.frame_bytes() as u64);
        let rows = RowShape::of(
            self.columns(),
            (blocks << self.layout.group_bits()).min(u32::MAX.into()) as u32,
        );
        self.columns() as u64 * blocks * self.layout.frame_bytes() as u64
            + rows.frames(members) * rows.frame_bytes() as u64
    }

    /// The columns, before they become rows.
    pub fn column_bytes(&self) -> u64 {
        u64::from(self.layout.members) * self.columns() as u64
    }
}

/// How the budget is divided.
#[derive(Debug, Clone, Copy)]
pub struct MemoryPlan {
    pub plan: Plan,
    /// The samples that grow at once.
    pub walkers: usize,
    /// A walker's partition has 2^`shift` nodes.
    pub(super) shift: u32,
    /// The walkers' spill pool.
    pub(super) page_bytes: usize,
    pub(super) keep_bytes: usize,
    /// The arcs that a scan draws from at once.
    pub tile_arcs: usize,
    pub set_page_bytes: usize,
    /// A partition of min-hashes has 2^`spread_shift` nodes.
    pub spread_shift: u32,
    /// The threads that turn columns into rows.
    pub(super) row_threads: usize,
    /// The most samples whose sets the memory can keep track of.
    most_per_scan: u64,
    load: Load,
    resident_bytes: u64,
}

impl MemoryPlan {
    /// Up to this many nodes, one partition is fastest. Above, their arrays should fit the cache.
    const WHOLE_SHIFT: u32 = 21;
    const CACHED_SHIFT: u32 = 19;

    /// Two vectors of min-hashes for each node of a partition.
    const SPREAD_BYTES: usize = 64;

    /// With more partitions, or smaller pages, the disk sees too many small writes.
    const ENOUGH_PARTITIONS: u32 = 256;
    const SMALL_PAGE: usize = 4 << 10;

    pub fn new(load: Load, budget: &Budget) -> Self {
        let memory = budget.memory;
        let resident_bytes = Resident::bytes_for(load.nodes, load.arcs);
        // Choosing as you go saves more than any other use of the memory could.
        let is_resident = !load.is_spread() && resident_bytes <= memory as u64 / 4 * 3;
        let left = match is_resident {
            true => memory - resident_bytes as usize,
            false if load.is_spread() => memory / 2,
            false => memory - memory / 8,
        };

        let mut walkers = budget.threads.min(load.samples as usize);
        let (shift, spread_shift, page_bytes, open_pages) = loop {
            let third = left / walkers / 3;
            let shift = Self::ideal_shift(load.nodes).min((third / BYTES_PER_NODE).max(64).ilog2());
            let spread_shift =
                (memory / 2 / walkers / Self::SPREAD_BYTES).clamp(64, 1 << 30).ilog2();
            let spreading =
                if load.is_spread() { 2 * (load.nodes >> spread_shift) + 12 } else { 0 };
            let open_pages = (2 * (load.nodes >> shift) + 10).max(spreading) as usize;
            let page_bytes = SpillPool::page_bytes_for(third, open_pages);
            if walkers == 1 || page_bytes >= Self::SMALL_PAGE || load.nodes < 1 << 16 {
                break (shift, spread_shift, page_bytes, open_pages);
            }
            walkers -= 1;
        };
        let arrays = (load.nodes as usize + 1).min(1 << shift) * BYTES_PER_NODE;
        let keep_bytes = left.saturating_sub(walkers * (arrays + open_pages * page_bytes));
        let plan = match is_resident {
            true => Plan::Graph,
            false if walkers as u64 * load.walk_bytes() <= keep_bytes as u64 => Plan::Arrays,
            false => Plan::Streamed,
        };

        let set_page_bytes = SpillPool::page_bytes_for(memory / 32, 4 * budget.threads);
        let per_set = 200 + u64::from(load.nodes) / set_page_bytes as u64;
        let per_row_thread = load.columns() * (4 * rows_at_once(load.columns()) + 64);
        Self {
            plan,
            walkers,
            shift,
            page_bytes,
            keep_bytes,
            tile_arcs: (memory / 16 / (100 + 8 * budget.threads)).clamp(64, 256 << 10),
            set_page_bytes,
            spread_shift,
            row_threads: (memory / 2 / per_row_thread).clamp(1, budget.threads),
            most_per_scan: memory as u64 / 32 / (per_set * u64::from(load.layout.length)),
            load,
            resident_bytes: if is_resident { resident_bytes } else { 0 },
        }
    }

    fn ideal_shift(nodes: u32) -> u32 {
        let few_enough = (nodes / Self::ENOUGH_PARTITIONS + 1).next_power_of_two().ilog2();
        match nodes >> Self::WHOLE_SHIFT {
            0 => Self::WHOLE_SHIFT,
            _ => few_enough.clamp(Self::CACHED_SHIFT, MAX_SHIFT),
        }
    }

    /// The samples whose sets one scan draws, if `spare` bytes of disk are free beyond the least
    /// that the build needs. Half of that is left alone, since the size of a set is a guess.
    pub fn samples_per_scan(&self, spare: u64) -> u32 {
        let walkers = self.walkers as u64;
        let fitting =
            (walkers + spare / 2 / self.load.set_bytes()).min(self.most_per_scan).max(walkers);
        let scans = u64::from(self.load.samples).div_ceil(fitting / walkers * walkers);
        u64::from(self.load.samples).div_ceil(scans).next_multiple_of(walkers) as u32
    }

    /// The scans of the arcs that all samples take.
    pub fn scans(&self, samples_per_scan: u32) -> u32 {
        let Load { samples, layout, .. } = self.load;
        match self.plan {
            Plan::Graph => 0,
            _ if self.load.is_spread() => {
                samples.div_ceil(8).max(self.walkers as u32) * layout.length
            }
            _ => samples.div_ceil(samples_per_scan),
        }
    }

    /// The nameless scratch files while forests grow.
    pub fn scratch_bytes(&self, samples_per_scan: u32) -> u64 {
        let walks =
            (self.walkers as u64 * self.load.walk_bytes()).saturating_sub(self.keep_bytes as u64);
        let sets = u64::from(samples_per_scan.min(self.load.samples)) * self.load.set_bytes();
        let shapes = 5 * u64::from(self.load.nodes);
        walks / 2
            + if self.plan == Plan::Graph || self.load.is_spread() { 0 } else { shapes + sets }
    }

    /// What growing would use if the budget let it.
    pub fn wanted_memory(&self) -> u64 {
        let arrays = (u64::from(self.load.nodes) + 1).min(1 << self.shift) * BYTES_PER_NODE as u64;
        self.resident_bytes + self.walkers as u64 * (arrays + self.load.walk_bytes())
    }
}
