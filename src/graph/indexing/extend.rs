//! Adds samples to an index: it grows them from the stored links as a shard, and merges that in.

use std::path::Path;

use super::disk::DiskNeeds;
use super::load::Arcs;
use super::run::Run;
use super::settings::{check_samples, needs_arcs_by_source};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::graph::arcs::ListedArc;
use crate::graph::arcs::sorted::{ArcSink, BY_SOURCE_FILE, BY_TARGET_FILE, SortedArcs};
use crate::graph::arcs::weighted::{WeightedArc, WeightedArcsWriter};
use crate::graph::contents::Samples;
use crate::graph::fingerprints::Layout;
use crate::graph::fingerprints::merge::merge;
use crate::graph::index::{GraphIndex, open_fingerprints};
use crate::graph::links::{NeighbourLists, WeightedLists};
use crate::graph::weight::Weight;
use crate::indexing::contents::Contents;
use crate::info::Info;
use crate::store::folder::{Destination, ExistingIndex};
use crate::store::spill::scratch_file::CHUNK_RECORDS;

/// What messages call this job.
const JOB: &str = "extend --samples";

/// The job of growing an index to more samples.
pub struct MoreSamples<'a> {
    /// The samples that the index is to have in all.
    pub samples: u32,
    pub progress: &'a dyn Progress,
}

impl MoreSamples<'_> {
    /// Replaces the index in `folder` by the larger one, or finishes an interrupted run of this
    /// job.
    pub fn extend(&self, folder: &Path, budget: &Budget) -> Result<Info> {
        let index = GraphIndex::open_folder(folder, JOB)?;
        if index.contents.samples == Samples::all(self.samples)
            && Destination::is_unfinished(folder)
        {
            return finish_cleaning_up(folder);
        }
        self.check(&index)?;

        let destination = Destination::claim(folder, ExistingIndex::Replace)?;
        let mut run = Run::new(&destination, budget, self.progress)?;
        let outcome = self.grow_and_merge(folder, &mut run);
        run.end(outcome)
    }

    /// Checks that the index has its links, is no shard, and has fewer samples than are wanted.
    fn check(&self, index: &GraphIndex) -> Result<()> {
        check_samples(self.samples)?;
        index.stored_links("extend")?;
        if index.fingerprints.is_empty() {
            return Err(Error::setting(
                "samples",
                "this index has no fingerprints; its measures need only the links",
            ));
        }
        let Samples { count, total, .. } = index.contents.samples;
        if count < total {
            return Err(Error::setting("samples", "this index is a shard; merge all shards first"));
        }
        if self.samples <= count {
            let cause = format!("the index has {count} already; give the new total");
            return Err(Error::setting("samples", cause));
        }
        Ok(())
    }

    /// Grows the missing samples as a shard, merges it with the index, and publishes the result.
    fn grow_and_merge(&self, folder: &Path, run: &mut Run) -> Result<Info> {
        // Another build may have replaced the index before the folder was locked.
        let index = GraphIndex::open_folder(folder, JOB)?;
        self.check(&index)?;

        let old_samples = index.contents.samples.count;
        let added =
            Samples { first: old_samples, count: self.samples - old_samples, total: self.samples };
        let shard = index.contents.with_samples(added);
        let mut extended = index.contents.with_samples(Samples::all(self.samples));
        let layouts: Vec<Layout> = index.fingerprints.iter().map(|stored| stored.layout).collect();

        let staging_folder = run.destination.staging_folder();
        let jobs: Vec<_> = layouts.iter().map(|&layout| extended.job_size(layout)).collect();
        // No bytes are counted for the names and the links, which the index has already.
        let needs = DiskNeeds::from_the_start(&jobs, extended.graph.arcs, 0, run.budget);
        needs.check(staging_folder, &run.budget.tmp)?;

        run.checkpoints.forget_graph()?;
        let arcs = self.unpack_links(&index, &layouts, staging_folder)?;
        let entries = run.grow_all(&shard, &layouts, &arcs, &index.members)?;

        for (stored, entry) in index.fingerprints.iter().zip(&entries) {
            let grown =
                open_fingerprints(staging_folder, entry, index.members.count(), added.count)?;
            let spec = extended.spec(stored.layout);
            extended.forests.push(merge(&[stored, &grown], &spec, staging_folder, run.progress)?);
        }
        for file in index.shared_files() {
            file.copy_to(staging_folder)?;
        }
        run.publish(&extended)
    }

    /// Turns the stored links back into the sorted arcs that these layouts grow from.
    fn unpack_links(&self, index: &GraphIndex, layouts: &[Layout], folder: &Path) -> Result<Arcs> {
        // The new samples are of the same graph as the old ones, which is the one before any updates.
        let mut links = index.built_link_readers("extend")?;
        let mut by_source = None;
        if needs_arcs_by_source(layouts) {
            by_source =
                Some(self.unpack(index, &mut links.outward, &folder.join(BY_SOURCE_FILE))?);
        }
        let by_target = self.unpack(index, &mut links.inward, &folder.join(BY_TARGET_FILE))?;
        Ok(Arcs { by_target, by_source })
    }

    /// Writes the lists of one direction to a file of sorted arcs.
    fn unpack(
        &self,
        index: &GraphIndex,
        lists: &mut impl WeightedLists,
        path: &Path,
    ) -> Result<SortedArcs> {
        let nodes = index.contents.graph.names.count();
        self.progress.stage(
            "unpacking links",
            Some(index.contents.graph.arcs),
            Unit::Count("arcs"),
        );
        if index.contents.graph.weights.is_none() {
            return SortedArcs::from_sorted(path, nodes, |sink| {
                self.pass_in_chunks(lists, nodes, sink)
            });
        }

        let mut writer = WeightedArcsWriter::create(path, nodes)?;
        for node in 0..nodes {
            let list = lists.locate(node)?;
            let mut outcome = Ok(());
            lists.each_weighted(list, |neighbour, weight| {
                if outcome.is_ok() {
                    outcome = writer.push(WeightedArc {
                        arc: ListedArc { node, neighbour },
                        weight: Weight::new(weight),
                    });
                }
            })?;
            outcome?;
            self.progress.advance(list.degree.into());
        }
        writer.finish()
    }

    /// Passes the arcs of all lists to `sink` a chunk at a time, so that no hub's list is held
    /// whole.
    fn pass_in_chunks(
        &self,
        lists: &mut impl NeighbourLists,
        nodes: u32,
        sink: &mut ArcSink,
    ) -> Result<()> {
        let mut chunk = Vec::new();
        for node in 0..nodes {
            // A visitor cannot stop the reading of a list, so its first error waits for the end.
            let mut outcome = Ok(());
            lists.each_neighbour(node, |neighbour| {
                chunk.push(ListedArc { node, neighbour });
                if chunk.len() == CHUNK_RECORDS {
                    self.progress.advance(CHUNK_RECORDS as u64);
                    if outcome.is_ok() {
                        outcome = sink(&chunk);
                    }
                    chunk.clear();
                }
            })?;
            outcome?;
        }
        sink(&chunk)
    }
}

/// Deletes what a run left behind that was interrupted after it had published.
fn finish_cleaning_up(folder: &Path) -> Result<Info> {
    let destination = Destination::claim(folder, ExistingIndex::Replace)?;
    let index = GraphIndex::open_folder(folder, JOB)?;
    destination.delete_old_files(&index.contents.files())?;
    Ok(index.info)
}
