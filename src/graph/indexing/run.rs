//! The stages of a graph's build, in order. Each is skipped if an earlier run has finished it.

use std::path::Path;

use super::checkpoint::{Checkpoint, CheckpointLog};
use super::disk::DiskNeeds;
use super::load::{self, Arcs, Loaded};
use super::settings::Settings;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::graph::contents::GraphContents;
use crate::graph::fingerprints::plan::{MemoryPlan, Plan};
use crate::graph::fingerprints::size::JobSize;
use crate::graph::fingerprints::writer::{BuildInputs, FingerprintWriter};
use crate::graph::fingerprints::{FingerprintSpec, ForestEntry, Layout};
use crate::graph::measures;
use crate::indexing::contents::publish;
use crate::info::Info;
use crate::names::members::Members;
use crate::store::FORMAT_VERSION;
use crate::store::folder::{Destination, ExistingIndex};
use crate::store::frames::Frames;
use crate::store::manifest::Id;

/// What a build has done.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GraphSummary {
    /// The new index.
    pub info: Info,
    /// How the input was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
    /// The columns of tables that arcs were taken from, such as `column 1 to column 2`.
    pub columns: Vec<String>,
    /// The arcs that had come before. They were dropped, or their weights were added up.
    pub repeats: u64,
    /// How much of the work was held in memory.
    pub plan: Plan,
    /// The scans of the sorted arcs while samples grew. Walks need none if the graph is in memory.
    pub scans: u32,
    /// The samples, of all measures, that an interrupted build had left.
    pub resumed_samples: u32,
}

/// Builds an index in `folder`, or finishes the build that is there.
pub fn build(settings: &Settings, folder: &Path) -> Result<GraphSummary> {
    let destination =
        Destination::claim(folder, ExistingIndex::from_force(settings.options.force))?;
    let mut run = Run::new(&destination, &settings.budget, &*settings.options.progress)?;
    let outcome = run.all_stages(settings);
    run.end(outcome)
}

/// One attempt at a build or an extension, in a folder that it has claimed.
pub struct Run<'a> {
    pub destination: &'a Destination,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
    pub checkpoints: CheckpointLog<'a>,
    /// Among the plans of the measures so far, the one with the least in memory.
    plan: Plan,
    /// The scans of the arcs so far.
    scans: u32,
    /// The samples that did not have to be grown again.
    resumed_samples: u32,
}

impl<'a> Run<'a> {
    /// Starts a run, with the checkpoints that earlier ones left.
    pub fn new(
        destination: &'a Destination,
        budget: &'a Budget,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let checkpoints = CheckpointLog::open(destination)?;
        Ok(Self {
            destination,
            budget,
            progress,
            checkpoints,
            plan: Plan::Graph,
            scans: 0,
            resumed_samples: 0,
        })
    }

    /// Passes the outcome on. A run that failed with nothing to resume from leaves nothing behind.
    pub fn end<T>(self, outcome: Result<T>) -> Result<T> {
        if outcome.is_err() && self.checkpoints.entries().is_empty() {
            self.destination.abandon();
        }
        outcome
    }

    /// Loads the graph, grows every measure, and publishes the index.
    pub fn all_stages(&mut self, settings: &Settings) -> Result<GraphSummary> {
        let (loaded, arcs) = self.load_or_recover(settings)?;
        let Loaded { graph, detected, columns, repeats, .. } = loaded;
        let members = Members::open(
            self.destination.staging_folder(),
            graph.names.count(),
            graph.members.as_ref(),
        )?;

        let mut contents = GraphContents {
            format_version: FORMAT_VERSION,
            graph,
            seed: settings.options.seed,
            samples: settings.samples,
            forests: Vec::new(),
            measures_from_links: settings.choices.measures_from_links(),
        };
        let layouts = settings.layouts(members.count());
        contents.forests = self.grow_all(&contents, &layouts, &arcs, &members)?;

        Ok(GraphSummary {
            info: self.publish(&contents)?,
            detected,
            columns,
            repeats,
            plan: self.plan,
            scans: self.scans,
            resumed_samples: self.resumed_samples,
        })
    }

    /// Makes the staged files the index of the folder.
    pub fn publish(&self, contents: &GraphContents) -> Result<Info> {
        self.progress.stage("publishing", None, Unit::Bytes);
        publish(self.destination, contents)
    }

    /// Returns the graph that an earlier run loaded from the same inputs, or else loads it.
    fn load_or_recover(&mut self, settings: &Settings) -> Result<(Loaded, Arcs)> {
        let inputs = load::inputs_id(settings)?;
        if let Some(recovered) = self.recover_graph(inputs) {
            return Ok(recovered);
        }
        self.checkpoints.forget_graph()?;
        let (loaded, arcs) = load::load(settings, self.destination.staging_folder())?;
        self.checkpoints.add(Checkpoint::Graph { inputs, loaded: Box::new(loaded.clone()) })?;
        Ok((loaded, arcs))
    }

    /// Opens the graph of an earlier run if its inputs had this id and its files are whole. If
    /// there was such a run, a note says what becomes of it.
    fn recover_graph(&self, inputs: Option<Id>) -> Option<(Loaded, Arcs)> {
        for checkpoint in self.checkpoints.entries() {
            let Checkpoint::Graph { inputs: earlier_inputs, loaded } = checkpoint else { continue };
            if inputs.is_none() {
                self.progress.note("an unfinished build is here, but a pipe has to be read again");
            } else if *earlier_inputs != inputs {
                self.progress
                    .note("the input has changed since the unfinished build; reading it again");
            } else {
                self.progress.stage("checking the unfinished build", None, Unit::Bytes);
                if let Some(arcs) = loaded.recover(self.destination.staging_folder()) {
                    self.progress.note("resuming the unfinished build");
                    return Some((Loaded::clone(loaded), arcs));
                }
            }
        }
        None
    }

    /// Writes the files of each layout for the samples of `contents`, into the staging folder.
    pub fn grow_all(
        &mut self,
        contents: &GraphContents,
        layouts: &[Layout],
        arcs: &Arcs,
        members: &Members,
    ) -> Result<Vec<ForestEntry>> {
        let spec_ids: Vec<Id> = layouts.iter().map(|&layout| contents.spec(layout).id()).collect();
        self.checkpoints.forget_specs_except(&spec_ids)?;

        let mut entries = Vec::new();
        for &layout in layouts {
            let job = contents.job_size(layout);
            let inputs = BuildInputs {
                arcs: arcs.for_columns(layout.column_kind),
                members,
                memory_plan: MemoryPlan::new(job, self.budget),
                budget: self.budget,
                progress: self.progress,
            };
            self.plan = self.plan.max(inputs.memory_plan.plan);

            let spec = contents.spec(layout);
            if let Some(entry) = self.finished_measure(spec.id()) {
                self.resumed_samples += job.samples;
                entries.push(entry);
            } else {
                entries.push(self.grow(spec, &inputs, job)?);
            }
        }
        Ok(entries)
    }

    /// Returns the entry of a measure that an earlier run finished, if its files are whole.
    fn finished_measure(&self, spec: Id) -> Option<ForestEntry> {
        let staging_folder = self.destination.staging_folder();
        for checkpoint in self.checkpoints.entries() {
            if let Checkpoint::Forest(entry) = checkpoint
                && checkpoint.spec() == Some(spec)
                && entry.files().iter().all(|file| Frames::is_whole(staging_folder, file))
            {
                return Some(entry.clone());
            }
        }
        None
    }

    /// Returns the number of blocks of each column that earlier runs claim to have written.
    fn claimed_columns(&self, wanted: Id) -> Vec<u32> {
        let blocks_of = |checkpoint: &Checkpoint| match *checkpoint {
            Checkpoint::Column { spec, blocks } if spec == wanted => Some(blocks),
            _ => None,
        };
        self.checkpoints.entries().iter().filter_map(blocks_of).collect()
    }

    /// Writes the files of one measure, keeping the samples that an earlier run completed.
    fn grow(
        &mut self,
        spec: FingerprintSpec,
        inputs: &BuildInputs,
        job: JobSize,
    ) -> Result<ForestEntry> {
        let id = spec.id();
        let staging_folder = self.destination.staging_folder();
        let mut writer = FingerprintWriter::open(spec, staging_folder, &self.claimed_columns(id))?;
        self.checkpoints.keep_first_columns(id, writer.written_columns())?;
        let remaining = JobSize { samples: writer.missing_samples().len() as u32, ..job };
        self.resumed_samples += job.samples - remaining.samples;

        if remaining.samples > 0 {
            let spare_disk = DiskNeeds::of_growing(&[remaining], self.budget)
                .spare(staging_folder, &self.budget.tmp)?;
            let samples_per_scan = inputs.memory_plan.samples_per_scan(spare_disk);
            let sampling = measures::implementation(job.layout.measure).sampling();
            let sampling = sampling.expect("only a measure with fingerprints has a layout");
            let note_column =
                &mut |blocks| self.checkpoints.add(Checkpoint::Column { spec: id, blocks });
            self.scans += sampling.grow(&mut writer, inputs, samples_per_scan, note_column)?;
        }
        writer.finish(inputs, |entry| self.checkpoints.add(Checkpoint::Forest(entry.clone())))
    }
}
