//! The stages of a graph build, in order, each skipped if an earlier run has finished it.

use std::path::Path;

use super::estimate::Needs;
use super::ledger::{Done, Ledger};
use super::load::{self, Arcs, Loaded};
use super::{GraphBuilder, GraphSummary};
use crate::budget::Budget;
use crate::build::common::publish;
use crate::contents::{Contents, Info};
use crate::error::Result;
use crate::fingerprints::nursery::{Ground, Nursery};
use crate::fingerprints::plan::{Division, Load, Plan};
use crate::fingerprints::{ForestEntry, Layout, Recipe};
use crate::graph_index::contents::{GraphContents, Samples};
use crate::measure::Measure;
use crate::names::members::Members;
use crate::progress::{Progress, Unit};
use crate::store::folder::Destination;
use crate::store::frames::Frames;
use crate::{forest, xjaccard};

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
    pub ledger: Ledger<'a>,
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
        let ledger = Ledger::open(destination)?;
        Ok(Self { destination, budget, progress, ledger, plan: Plan::Graph, scans: 0, resumed: 0 })
    }

    /// A run that failed with nothing to resume from leaves nothing behind.
    pub fn end<T>(self, outcome: Result<T>) -> Result<T> {
        if outcome.is_err() && self.ledger.entries().is_empty() {
            self.destination.abandon();
        }
        outcome
    }

    fn all_stages(&mut self, settings: &GraphBuilder, samples: Samples) -> Result<GraphSummary> {
        let (Loaded { graph, detected, repeats, .. }, arcs) = self.graph(settings, samples)?;
        let members = Members::open(
            self.destination.workshop(),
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
        publish(self.destination, &Contents::Graph(contents.clone()))
    }

    fn graph(&mut self, settings: &GraphBuilder, samples: Samples) -> Result<(Loaded, Arcs)> {
        let (inputs, workshop) = (load::inputs_id(settings)?, self.destination.workshop());
        for done in self.ledger.entries() {
            let Done::Graph { inputs: earlier, loaded } = done else { continue };
            if inputs.is_none() {
                self.progress.note("an unfinished build is here, but a pipe has to be read again");
            } else if *earlier != inputs {
                self.progress
                    .note("the input has changed since the unfinished build; reading it again");
            } else {
                self.progress.stage("checking the unfinished build", None, Unit::Bytes);
                if let Some(arcs) = loaded.recover(workshop) {
                    self.progress.note("resuming the unfinished build");
                    return Ok((Loaded::clone(loaded), arcs));
                }
            }
        }
        self.ledger.forget_graph()?;
        let (loaded, arcs) = load::load(settings, samples, self.budget, workshop)?;
        self.ledger.add(Done::Graph { inputs, loaded: Box::new(loaded.clone()) })?;
        Ok((loaded, arcs))
    }

    /// Writes the files of each layout for the samples of `contents`, into the workshop.
    pub fn grow_all(
        &mut self,
        contents: &GraphContents,
        layouts: &[Layout],
        arcs: &Arcs,
        members: &Members,
    ) -> Result<Vec<ForestEntry>> {
        let ids: Vec<_> = layouts.iter().map(|&layout| contents.recipe(layout).id()).collect();
        self.ledger.forget_recipes_but(&ids)?;
        let grow = |&layout: &Layout| {
            let (load, Self { budget, progress, .. }) = (contents.load(layout), &*self);
            let by_source = arcs.by_source.as_ref().filter(|_| layout.measure == Measure::XJaccard);
            let (arcs, division) =
                (by_source.unwrap_or(&arcs.by_target), Division::new(load, budget));
            let ground = Ground { arcs, members, division, budget, progress: *progress };
            self.plan = self.plan.max(division.plan);
            self.grow(contents.recipe(layout), &ground, load)
        };
        layouts.iter().map(grow).collect()
    }

    fn grow(&mut self, recipe: Recipe, ground: &Ground, load: Load) -> Result<ForestEntry> {
        let (id, workshop) = (recipe.id(), self.destination.workshop());
        let mut claimed = Vec::new();
        for done in self.ledger.entries().iter().filter(|done| done.recipe() == Some(id)) {
            match done {
                Done::Column { blocks, .. } => claimed.push(*blocks),
                Done::Forest(entry)
                    if entry.files().iter().all(|file| Frames::is_whole(workshop, file)) =>
                {
                    self.resumed += load.samples;
                    return Ok(entry.clone());
                }
                _ => {}
            }
        }
        let mut nursery = Nursery::open(recipe, workshop, &claimed)?;
        let mut to_keep = 0..nursery.written_columns();
        self.ledger.retain(|done| done.recipe() != Some(id) || to_keep.next().is_some())?;
        let rest = Load { samples: nursery.missing().len() as u32, ..load };
        self.resumed += load.samples - rest.samples;

        let ledger = &mut self.ledger;
        let grown = &mut |blocks| ledger.add(Done::Column { recipe: id, blocks });
        self.scans += if rest.samples == 0 {
            0
        } else if load.layout.measure == Measure::XJaccard {
            xjaccard::grow::grow(&mut nursery, ground, grown)?
        } else {
            let spare =
                Needs::of_growing(&[rest], self.budget).spare(workshop, &self.budget.tmp)?;
            forest::grow::grow(
                &mut nursery,
                ground,
                ground.division.samples_per_scan(spare),
                grown,
            )?
        };
        nursery.finish(ground, |entry| ledger.add(Done::Forest(entry.clone())))
    }
}
