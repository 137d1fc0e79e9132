//! The stages of a graph build, in order, each skipped if an earlier run has finished it.

use std::path::Path;

use super::estimate::Needs;
use super::ledger::{Done, Ledger};
use super::load::{self, Loaded};
use super::{GraphBuilder, Summary};
use crate::budget::Budget;
use crate::contents::{Contents, Kind, Samples};
use crate::error::Result;
use crate::forest::grow::{Ground, Nursery};
use crate::forest::plan::{Division, Load};
use crate::forest::{ForestEntry, Recipe};
use crate::graph::sorted::SortedArcs;
use crate::index::Info;
use crate::names::members::Members;
use crate::progress::Unit;
use crate::store::folder::Destination;
use crate::store::frames::Frames;

pub fn run(settings: &GraphBuilder, folder: &Path) -> Result<Summary> {
    let (samples, budget) = settings.checked(folder)?;
    let destination = Destination::claim(folder, settings.force)?;
    let ledger = Ledger::open(&destination)?;
    let destination = &destination;
    let mut run =
        Run { settings, samples, budget: &budget, destination, ledger, scans: 0, resumed: 0 };
    let outcome = run.all_stages();
    if outcome.is_err() && run.ledger.entries().is_empty() {
        destination.abandon();
    }
    outcome
}

struct Run<'a> {
    settings: &'a GraphBuilder,
    samples: Samples,
    budget: &'a Budget,
    destination: &'a Destination,
    ledger: Ledger<'a>,
    scans: u32,
    resumed: u32,
}

impl Run<'_> {
    fn all_stages(&mut self) -> Result<Summary> {
        let Self { settings, samples, budget, destination, .. } = *self;
        let progress = &*settings.progress;
        let (Loaded { graph, repeats, .. }, arcs) = self.graph()?;
        let (nodes, length) = (graph.names.count(), settings.length);
        let members = Members::open(destination.workshop(), nodes, graph.members.as_ref())?;
        let load = Load {
            nodes,
            arcs: graph.arcs,
            members: members.count(),
            length,
            samples: samples.count,
        };
        let division = Division::new(load, budget);
        let ground = Ground { arcs: &arcs, members: &members, division, budget, progress };

        let mut contents = Contents {
            kind: Kind::Graph,
            graph,
            seed: settings.seed,
            samples,
            forests: Vec::new(),
        };
        let recipes: Vec<_> =
            settings.measures.iter().map(|&measure| contents.recipe(measure, length)).collect();
        self.ledger.retain(|done| {
            done.recipe().is_none_or(|id| recipes.iter().any(|recipe| recipe.id() == id))
        })?;
        self.ledger.tidy()?;
        for recipe in recipes {
            contents.forests.push(self.forest(recipe, &ground, load)?);
        }

        progress.stage("publishing", None, Unit::Bytes);
        let bytes = destination.publish(&contents.files(), &contents)?;
        let info = Info::of(&contents, bytes);
        Ok(Summary {
            info,
            repeats,
            plan: division.plan,
            scans: self.scans,
            resumed_samples: self.resumed,
        })
    }

    fn graph(&mut self) -> Result<(Loaded, SortedArcs)> {
        let (inputs, progress) = (load::inputs_id(self.settings)?, &self.settings.progress);
        let workshop = self.destination.workshop();
        for done in self.ledger.entries() {
            let Done::Graph { inputs: earlier, loaded } = done else { continue };
            if inputs.is_none() {
                progress.note("an unfinished build is here, but a pipe has to be read again");
            } else if *earlier != inputs {
                progress.note("the input has changed since the unfinished build; reading it again");
            } else {
                progress.stage("checking the unfinished build", None, Unit::Bytes);
                if let Some(arcs) = loaded.recover(workshop) {
                    progress.note("resuming the unfinished build");
                    return Ok((loaded.clone(), arcs));
                }
            }
        }
        self.ledger.retain(|done| done.recipe().is_some())?;
        self.ledger.tidy()?;
        let (loaded, arcs) = load::load(self.settings, self.samples, self.budget, workshop)?;
        self.ledger.add(Done::Graph { inputs, loaded: loaded.clone() })?;
        Ok((loaded, arcs))
    }

    fn forest(&mut self, recipe: Recipe, ground: &Ground, load: Load) -> Result<ForestEntry> {
        let (id, workshop) = (recipe.id(), self.destination.workshop());
        let mut claimed = Vec::new();
        for done in self.ledger.entries().iter().filter(|done| done.recipe() == Some(id)) {
            match done {
                Done::Sample { blocks, .. } => claimed.push(*blocks),
                Done::Forest(entry)
                    if entry.files().iter().all(|file| Frames::is_whole(workshop, file)) =>
                {
                    self.resumed += self.samples.count;
                    return Ok(entry.clone());
                }
                _ => {}
            }
        }
        let mut nursery = Nursery::open(recipe, workshop, &claimed)?;
        let kept = nursery.blocks().len();
        let mut to_keep = 0..kept;
        self.ledger.retain(|done| done.recipe() != Some(id) || to_keep.next().is_some())?;
        self.resumed += kept as u32;

        let rest = Load { samples: load.samples - kept as u32, ..load };
        let needs = Needs::new(rest, &ground.division, 1, 0).after_sorting(rest);
        let per_scan = ground.division.samples_per_scan(needs.spare(workshop, &self.budget.tmp)?);
        let ledger = &mut self.ledger;
        self.scans += nursery.grow(ground, per_scan, &mut |blocks| {
            ledger.add(Done::Sample { recipe: id, blocks })
        })?;
        nursery.finish(ground, |entry| ledger.add(Done::Forest(entry.clone())))
    }
}
