//! Works out the disk space that a build needs, and refuses one that cannot fit.
//!
//! The figures are estimates, taken from web crawls. `docs/scaling.md` gives their range.

use std::path::Path;

use super::settings::{Settings, needs_arcs_by_source};
use crate::base::budget::{Budget, Disk};
use crate::base::error::{Error, Result};
use crate::graph::fingerprints::plan::MemoryPlan;
use crate::graph::fingerprints::size::JobSize;
use crate::info::Links;

/// The bytes that an arc takes in a scratch file once it is sorted, and before.
const SORTED_ARC_BYTES: u64 = 2;
const UNSORTED_ARC_BYTES: u64 = 3;

/// The stored links of one direction take a byte for each arc, and this many for each node.
const LINK_BYTES_PER_NODE: u64 = 4;

/// A weight takes about this many bytes in any file, and the weights of a list that many more.
const WEIGHT_BYTES: u64 = 3;
const WEIGHT_BYTES_PER_NODE: u64 = 5;

/// What is known of a graph before its arcs are sorted.
#[derive(Clone, Copy)]
pub struct GraphSize {
    pub nodes: u32,
    /// The arcs in the input, with any repeats.
    pub arcs_read: u64,
    /// The nodes that get fingerprints.
    pub members: u32,
    /// The size of the dictionary, if that has yet to be written.
    pub name_bytes: u64,
}

impl GraphSize {
    /// Returns the arcs that will be sorted, which are at least as many as the distinct ones.
    pub fn arcs(&self, settings: &Settings) -> u64 {
        if settings.choices.links == Links::Both { 2 * self.arcs_read } else { self.arcs_read }
    }

    /// Returns the size of the job of growing each measure.
    pub fn jobs(&self, settings: &Settings) -> Vec<JobSize> {
        let arcs = self.arcs(settings);
        let job = |layout| JobSize {
            nodes: self.nodes,
            arcs,
            is_weighted: settings.choices.weights.is_some(),
            layout,
            samples: settings.samples.count,
        };
        settings.layouts(self.members).into_iter().map(job).collect()
    }

    /// Returns the disk that the whole build needs.
    pub fn disk_needs(&self, settings: &Settings) -> DiskNeeds {
        let arcs = self.arcs(settings);
        let mut graph_bytes = self.name_bytes;
        if settings.choices.stores_links {
            // The links are stored in both directions.
            graph_bytes += 2 * (arcs + LINK_BYTES_PER_NODE * u64::from(self.nodes));
        }
        let is_weighted = settings.choices.weights.is_some();
        let weight_bytes = if is_weighted { WEIGHT_BYTES * arcs } else { 0 };
        if is_weighted && settings.choices.stores_links {
            graph_bytes += 2 * (weight_bytes + WEIGHT_BYTES_PER_NODE * u64::from(self.nodes));
        }

        let mut needs =
            DiskNeeds::from_the_start(&self.jobs(settings), arcs, graph_bytes, &settings.budget);
        needs.named_scratch += weight_bytes;
        needs.present_while_sorting += weight_bytes;
        needs.sorting_scratch += 2 * weight_bytes;
        needs
    }
}

/// The disk that a build has yet to fill, in bytes.
pub struct DiskNeeds {
    /// The finished index.
    pub index: u64,
    /// The scratch files with names, which lie in the index's folder.
    named_scratch: u64,
    /// The nameless scratch files while the arcs are sorted.
    sorting_scratch: u64,
    /// The nameless scratch files while samples grow, with the fewest samples in a scan.
    pub growing_scratch: u64,
    /// The part of `index` and `named_scratch` that exists while the arcs are sorted.
    present_while_sorting: u64,
}

impl DiskNeeds {
    /// Returns what these jobs need once the arcs are sorted and the links are stored.
    pub fn of_growing(jobs: &[JobSize], budget: &Budget) -> Self {
        let growing_scratch = |job: &JobSize| {
            let plan = MemoryPlan::new(*job, budget);
            plan.scratch_bytes(plan.walkers as u32)
        };
        // The measures grow one after another, so only their indexes add up.
        Self {
            index: jobs.iter().map(JobSize::index_bytes).sum(),
            named_scratch: jobs.iter().map(JobSize::column_bytes).max().unwrap_or(0),
            sorting_scratch: 0,
            growing_scratch: jobs.iter().map(growing_scratch).max().unwrap_or(0),
            present_while_sorting: 0,
        }
    }

    /// Returns what these jobs need together with the sorting of so many arcs. `graph_bytes` is
    /// what the names and the links will take in the index.
    pub fn from_the_start(jobs: &[JobSize], arcs: u64, graph_bytes: u64, budget: &Budget) -> Self {
        let growing = Self::of_growing(jobs, budget);
        let sorted_files =
            if needs_arcs_by_source(jobs.iter().map(|job| &job.layout)) { 2 } else { 1 };
        let sorted_bytes = SORTED_ARC_BYTES * arcs * sorted_files;
        Self {
            index: growing.index + graph_bytes,
            named_scratch: growing.named_scratch + sorted_bytes,
            sorting_scratch: UNSORTED_ARC_BYTES * arcs + graph_bytes,
            growing_scratch: growing.growing_scratch,
            present_while_sorting: sorted_bytes + graph_bytes,
        }
    }

    /// Returns the most that is in the index's folder at once.
    fn in_folder(&self) -> u64 {
        self.index + self.named_scratch
    }

    /// Returns the most that is in use at once, if all files are on one disk.
    fn peak(&self) -> u64 {
        let while_sorting = self.present_while_sorting + self.sorting_scratch;
        let while_growing = self.in_folder() + self.growing_scratch;
        while_sorting.max(while_growing)
    }

    /// Returns the most that is in use at once beside the index.
    pub fn peak_scratch(&self) -> u64 {
        self.peak() - self.index
    }

    /// Refuses a build into `folder`, with nameless files in `tmp`, that is sure not to fit.
    pub fn check(&self, folder: &Path, tmp: &Path) -> Result<()> {
        let index_disk = Disk::of(folder)?;
        let tmp_disk = Disk::of(tmp)?;
        if index_disk.device == tmp_disk.device {
            return check_fits(folder, index_disk, self.peak());
        }
        check_fits(folder, index_disk, self.in_folder())?;
        check_fits(tmp, tmp_disk, self.sorting_scratch.max(self.growing_scratch))
    }

    /// Returns the space for nameless files that is free beyond these needs.
    pub fn spare(&self, folder: &Path, tmp: &Path) -> Result<u64> {
        let index_disk = Disk::of(folder)?;
        let tmp_disk = Disk::of(tmp)?;
        let taken_by_folder =
            if index_disk.device == tmp_disk.device { self.in_folder() } else { 0 };
        Ok(tmp_disk.free.saturating_sub(taken_by_folder + self.growing_scratch))
    }
}

/// Fails if even two thirds of what is needed would not fit. Some graphs pack much better than the
/// estimate, and they should not be refused.
fn check_fits(path: &Path, disk: Disk, needed: u64) -> Result<()> {
    if needed / 3 * 2 > disk.free {
        return Err(Error::NoSpace { path: path.into(), needed, free: disk.free });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::indexing::settings::Choices;
    use crate::indexing::common::BuildOptions;

    #[test]
    fn a_build_that_no_disk_could_hold_is_refused() {
        let folder = std::env::temp_dir();
        let choices = Choices { samples: 65_536, ..Choices::new(Vec::new()) };
        let options = BuildOptions::default();
        let settings = Settings::check(&choices, &options, &folder).unwrap();
        let check = |nodes: u32| {
            let size = GraphSize { nodes, arcs_read: nodes.into(), members: nodes, name_bytes: 0 };
            size.disk_needs(&settings).check(&folder, &folder)
        };

        let outcome = check(4_000_000_000);
        assert!(matches!(outcome, Err(Error::NoSpace { needed, .. }) if needed > 1 << 49));
        check(10).unwrap();
    }
}
