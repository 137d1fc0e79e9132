//! The stages of a graph build, in order, each skipped if an earlier run has finished it.

use std::path::Path;

use super::checkpoint::{CheckpointLog, Done};
use super::estimate::Needs;
use super::load;
use super::load::{Arcs, Loaded};
use super::{GraphBuilder, GraphSummary};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::graph::contents::{GraphContents, Samples};
use crate::graph::fingerprints::plan::{Load, MemoryPlan, Plan};
use crate::graph::fingerprints::writer::{BuildInputs, FingerprintWriter};
use crate::graph::fingerprints::{FingerprintSpec, ForestEntry, Layout};
use crate::graph::measures::{forest, xjaccard};
use crate::indexing::contents::publish;
use crate::info::{Info, Measure};
use crate::names::members::Members;
use crate::store::folder::Destination;
use crate::store::frames::Frames;

pub fn build(settings: &GraphBuilder, folder: &Path) -> Result<GraphSummary> {
    let (samples, budget) = settings.checked(folder)?;
    let destination = Destination::claim(folder, settings.common.force)?;
    let mut run = Run::new(&destination, &budget, &*settings.common.progress)?;
    let outcome = run.all_stages(settings, samples);
    run.end(outcome)
}

pub struct Run<'a> {
    pub destination: &'a Destination,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
    pub checkpoint_log: CheckpointLog<'a>,
    /// The one with the least in memory, among those of the measures.
    plan: Plan,
    scans: u32,
    resumed: u32,
}

impl<'a> Run<'a> {
    pub fn new(
        destination: &'a Destination,
        budget: &'a Budget,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let checkpoint_log = CheckpointLog::open(destination)?;
        Ok(Self {
            destination,
            budget,
            progress,
            checkpoint_log,
            plan: Plan::Graph,
            scans: 0,
            resumed: 0,
        })
    }

    /// A run that failed with nothing to resume from leaves nothing behind.
    pub fn end<T>(self, outcome: Result<T>) -> Result<T> {
        if outcome.is_err() && self.checkpoint_log.entries().is_empty() {
            self.destination.abandon();
        }
        outcome
    }

    fn all_stages(&mut self, settings: &GraphBuilder, samples: Samples) -> Result<GraphSummary> {
        let (Loaded { graph, detected, repeats, .. }, arcs) = self.graph(settings, samples)?;
        let members = Members::open(
            self.destination.staging_folder(),
            graph.names.count(),
            graph.members.as_ref(),
        )?;
        let mut contents =
            GraphContents { graph, seed: settings.common.seed, samples, forests: Vec::new() };
        contents.forests =
            self.grow_all(&contents, &settings.layouts(members.count()), &arcs, &members)?;
        let info = self.publish(&contents)?;
        Ok(GraphSummary {
            info,
            detected,
            repeats,
            plan: self.plan,
            scans: self.scans,
            resumed_samples: self.resumed,
        })
    }

    pub fn publish(&self, contents: &GraphContents) -> Result<Info> {
        self.progress.stage("publishing", None, Unit::Bytes);
        publish(self.destination, contents)
    }

    fn graph(&mut self, settings: &GraphBuilder, samples: Samples) -> Result<(Loaded, Arcs)> {
        let (inputs, staging_folder) =
            (load::inputs_id(settings)?, self.destination.staging_folder());
        for done in self.checkpoint_log.entries() {
            let Done::Graph { inputs: earlier, loaded } = done else { continue };
            if inputs.is_none() {
                self.progress.note("an unfinished build is here, but a pipe has to be read again");
            } else if *earlier != inputs {
                self.progress
                    .note("the input has changed since the unfinished build; reading it again");
            } else {
                self.progress.stage("checking the unfinished build", None, Unit::Bytes);
                if let Some(arcs) = loaded.recover(staging_folder) {
                    self.progress.note("resuming the unfinished build");
                    return Ok((Loaded::clone(loaded), arcs));
                }
            }
        }
        self.checkpoint_log.forget_graph()?;
        let (loaded, arcs) = load::load(settings, samples, self.budget, staging_folder)?;
        self.checkpoint_log.add(Done::Graph { inputs, loaded: Box::new(loaded.clone()) })?;
        Ok((loaded, arcs))
    }

    /// Writes the files of each layout for the samples of `contents`, into the staging folder.
    pub fn grow_all(
        &mut self,
        contents: &GraphContents,
        layouts: &[Layout],
        arcs: &Arcs,
        members: &Members,
    ) -> Result<Vec<ForestEntry>> {
        let ids: Vec<_> = layouts.iter().map(|&layout| contents.spec(layout).id()).collect();
        self.checkpoint_log.forget_specs_except(&ids)?;
        let grow = |&layout: &Layout| {
            let (load, Self { budget, progress, .. }) = (contents.load(layout), &*self);
            let by_source = arcs.by_source.as_ref().filter(|_| layout.measure == Measure::XJaccard);
            let (arcs, memory_plan) =
                (by_source.unwrap_or(&arcs.by_target), MemoryPlan::new(load, budget));
            let build_inputs =
                BuildInputs { arcs, members, memory_plan, budget, progress: *progress };
            self.plan = self.plan.max(memory_plan.plan);
            self.grow(contents.spec(layout), &build_inputs, load)
        };
        layouts.iter().map(grow).collect()
    }

    fn grow(
        &mut self,
        spec: FingerprintSpec,
        build_inputs: &BuildInputs,
        load: Load,
    ) -> Result<ForestEntry> {
        let (id, staging_folder) = (spec.id(), self.destination.staging_folder());
        let mut claimed = Vec::new();
        for done in self.checkpoint_log.entries().iter().filter(|done| done.spec() == Some(id)) {
            match done {
                Done::Column { blocks, .. } => claimed.push(*blocks),
                Done::Forest(entry)
                    if entry.files().iter().all(|file| Frames::is_whole(staging_folder, file)) =>
                {
                    self.resumed += load.samples;
                    return Ok(entry.clone());
                }
                _ => {}
            }
        }
        let mut fingerprint_writer = FingerprintWriter::open(spec, staging_folder, &claimed)?;
        let mut to_keep = 0..fingerprint_writer.written_columns();
        self.checkpoint_log.retain(|done| done.spec() != Some(id) || to_keep.next().is_some())?;
        let rest = Load { samples: fingerprint_writer.missing().len() as u32, ..load };
        self.resumed += load.samples - rest.samples;

        let checkpoint_log = &mut self.checkpoint_log;
        let grown = &mut |blocks| checkpoint_log.add(Done::Column { spec: id, blocks });
        self.scans += if rest.samples == 0 {
            0
        } else if load.layout.measure == Measure::XJaccard {
            xjaccard::grow::grow(&mut fingerprint_writer, build_inputs, grown)?
        } else {
            let spare =
                Needs::of_growing(&[rest], self.budget).spare(staging_folder, &self.budget.tmp)?;
            forest::grow::grow(
                &mut fingerprint_writer,
                build_inputs,
                build_inputs.memory_plan.samples_per_scan(spare),
                grown,
            )?
        };
        fingerprint_writer
            .finish(build_inputs, |entry| checkpoint_log.add(Done::Forest(entry.clone())))
    }
}
