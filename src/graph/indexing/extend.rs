//! Adds samples to an index: grows them from its stored links as a shard, and merges that in.

use std::path::Path;

use super::builder::check_samples;
use super::estimate::Needs;
use super::load::Arcs;
use super::run::Run;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Unit};
use crate::graph::arcs::sorted::{FILE_NAMES, SortedArcs};
use crate::graph::contents::{GraphContents, Samples};
use crate::graph::fingerprints::files::Fingerprints;
use crate::graph::fingerprints::merge::merge;
use crate::graph::index::GraphIndex;
use crate::graph::links::stored::ListReader;
use crate::index::Index;
use crate::indexing::contents::Contents;
use crate::info::{Info, Measure};
use crate::store::folder::Destination;
use crate::store::spill::scratch_file::CHUNK_RECORDS;

const JOB: &str = "extend --samples";

/// Grows an index to this many samples in all.
pub struct MoreSamples<'a> {
    pub samples: u32,
    pub progress: &'a dyn Progress,
}

impl MoreSamples<'_> {
    pub fn extend(&self, folder: &Path, budget: &Budget) -> Result<Info> {
        let (whole, index) =
            (Samples { first: 0, count: self.samples, of: self.samples }, Index::open(folder)?);
        if index.graph(JOB)?.contents.samples == whole && Destination::is_unfinished(folder) {
            // The last run was interrupted after it had published.
            let (destination, index) = (Destination::claim(folder, true)?, Index::open(folder)?);
            return destination
                .sweep(&index.graph(JOB)?.contents.files())
                .map(|()| index.info().clone());
        }
        self.check(index.graph(JOB)?)?;
        let destination = Destination::claim(folder, true)?;
        let mut run = Run::new(&destination, budget, self.progress)?;
        // Another build may have replaced the index before the folder was locked.
        let outcome =
            Index::open(folder).and_then(|index| self.grow_and_merge(index.graph(JOB)?, &mut run));
        run.end(outcome)
    }

    fn check(&self, index: &GraphIndex) -> Result<()> {
        check_samples(self.samples)?;
        index.links_for("extend")?;
        let Samples { count, of, .. } = index.contents.samples;
        if count < of {
            return Err(Error::setting("samples", "this index is a shard; merge all shards first"));
        }
        if self.samples <= count {
            return Err(Error::setting(
                "samples",
                format!("the index has {count} already; give the new total"),
            ));
        }
        Ok(())
    }

    fn grow_and_merge(&self, index: &GraphIndex, run: &mut Run) -> Result<Info> {
        self.check(index)?;
        let (old, staging_folder) = (&index.contents, run.destination.staging_folder());
        let whole = Samples { first: 0, count: self.samples, of: self.samples };
        let added =
            Samples { first: old.samples.count, count: whole.count - old.samples.count, ..whole };
        let shard = GraphContents { samples: added, forests: Vec::new(), ..old.clone() };
        let layouts: Vec<_> = index.fingerprints.iter().map(|stored| stored.layout).collect();
        let loads: Vec<_> = layouts
            .iter()
            .map(|&layout| GraphContents { samples: whole, ..shard.clone() }.load(layout))
            .collect();
        Needs::new(&loads, run.budget, 0).check(staging_folder, &run.budget.tmp)?;
        run.checkpoint_log.forget_graph()?;

        let mut links = index.links_for("extend")?;
        let unpack = |name, lists| self.unpack(&staging_folder.join(name), index, lists);
        let is_spread = old.measures().contains(&Measure::XJaccard);
        let by_source = is_spread.then(|| unpack(FILE_NAMES[1], &mut links.outward)).transpose()?;
        let arcs = Arcs { by_target: unpack(FILE_NAMES[0], &mut links.inward)?, by_source };
        let entries = run.grow_all(&shard, &layouts, &arcs, &index.members)?;

        let mut contents = GraphContents { samples: whole, ..shard };
        for (stored, entry) in index.fingerprints.iter().zip(&entries) {
            let grown =
                Fingerprints::open(staging_folder, entry, index.members.count(), added.count)?;
            let merged = merge(
                &[stored, &grown],
                &contents.spec(stored.layout),
                staging_folder,
                run.progress,
            )?;
            contents.forests.push(merged);
        }
        index.graph_files().try_for_each(|file| file.copy_to(staging_folder))?;
        run.publish(&contents)
    }

    fn unpack(
        &self,
        path: &Path,
        index: &GraphIndex,
        lists: &mut ListReader,
    ) -> Result<SortedArcs> {
        self.progress.stage(
            "unpacking links",
            Some(index.contents.graph.arcs),
            Unit::Count("arcs"),
        );
        SortedArcs::from_sorted(path, index.dictionary.count(), |sink| {
            let (mut arcs, mut outcome) = (Vec::new(), Ok(()));
            for node in 0..index.dictionary.count() {
                lists.each(node, |member| {
                    arcs.push([node, member]);
                    if arcs.len() == CHUNK_RECORDS {
                        self.progress.advance(CHUNK_RECORDS as u64);
                        outcome =
                            std::mem::replace(&mut outcome, Ok(())).and_then(|()| sink(&arcs));
                        arcs.clear();
                    }
                })?;
                std::mem::replace(&mut outcome, Ok(()))?;
            }
            sink(&arcs)
        })
    }
}
