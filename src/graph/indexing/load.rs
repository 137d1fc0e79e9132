//! The first stage of a build: from input files to a dictionary, members, sorted arcs and
//! stored links.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::GraphBuilder;
use super::estimate::Size;
use crate::base::budget::Budget;
use crate::base::error::{IoContext, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::graph::arcs::sorted::{ArcFacts, FILE_NAMES, SortedArcs};
use crate::graph::contents::{GraphEntry, Samples};
use crate::graph::links::stored::{LinksEntry, ListsEntry};
use crate::info::{Links, Measure};
use crate::names::dictionary::Dictionary;
use crate::names::members::MembersEntry;
use crate::names::numbering::Numbering;
use crate::store::frames::Frames;
use crate::store::manifest::Id;
use crate::store::spill::pool::SpillPool;

pub struct Arcs {
    pub by_target: SortedArcs,
    /// Only XJaccard needs these.
    pub by_source: Option<SortedArcs>,
}

/// What the stage leaves in the staging folder.
#[derive(Clone, Serialize, Deserialize)]
pub struct Loaded {
    pub graph: GraphEntry,
    pub detected: Vec<String>,
    pub repeats: u64,
    by_target: ArcFacts,
    by_source: Option<ArcFacts>,
}

impl Loaded {
    pub fn owns(&self, name: &str) -> bool {
        FILE_NAMES.contains(&name) || self.graph.files().any(|file| file.name() == name)
    }

    /// The arcs, if all the files are whole.
    pub fn recover(&self, staging_folder: &Path) -> Option<Arcs> {
        let is_whole = self.graph.files().all(|file| Frames::is_whole(staging_folder, file));
        let recover = |name, facts| {
            is_whole.then(|| SortedArcs::recover(&staging_folder.join(name), facts))?
        };
        let by_source = match self.by_source {
            Some(facts) => Some(recover(FILE_NAMES[1], facts)?),
            None => None,
        };
        Some(Arcs { by_target: recover(FILE_NAMES[0], self.by_target)?, by_source })
    }
}

/// Changes whenever the stage would give something else. None if some input is a pipe.
pub fn inputs_id(settings: &GraphBuilder) -> Result<Option<Id>> {
    let reading = xxhash_rust::xxh3::xxh3_64(format!("{:?}", settings.common.reading).as_bytes());
    let mut words = vec![reading, settings.name_lists().len() as u64, settings.links as u64];
    let is_spread = settings.measures.contains(&Measure::XJaccard);
    words.extend([settings.only_list().is_some(), settings.stores_links, is_spread].map(u64::from));
    for source in settings.sources() {
        let Some((bytes, stamp)) = source.stamp()? else { return Ok(None) };
        words.push(bytes);
        words.extend(stamp);
    }
    Ok(Some(Id::of(&words)))
}

/// A quarter of the budget holds records that would otherwise spill. The other three are for
/// whichever part is running: each says what it takes.
pub fn load(
    settings: &GraphBuilder,
    samples: Samples,
    budget: &Budget,
    staging_folder: &Path,
) -> Result<(Loaded, Arcs)> {
    let (files, lists, links) =
        (settings.graph_files(budget), settings.name_lists(), &settings.links);
    let progress = &*settings.common.progress;
    let spill_pool = SpillPool::new(
        &budget.tmp,
        SpillPool::page_bytes_for(budget.per_thread(8), 256),
        budget.memory / 4,
    );
    let numbering = Numbering::read(&files, &lists, &spill_pool, budget, staging_folder, progress)?;
    let (names, detected) = (numbering.names.clone(), numbering.intake.detected.clone());
    let list_members = |list| {
        let dictionary = Dictionary::open(staging_folder, &names)?;
        MembersEntry::write(list, &dictionary, &spill_pool, budget, staging_folder, progress)
    };
    let members = settings.only_list().as_ref().map(list_members).transpose()?;

    let nodes = names.count();
    let count = members.as_ref().map_or(nodes, |members| members.count);
    let size = Size { nodes, lines: numbering.intake.arcs, members: count, name_bytes: 0 };
    size.needs(settings, samples, budget).check(staging_folder, &budget.tmp)?;

    let by_target =
        SortedArcs::write(numbering, *links, &spill_pool, budget, staging_folder, progress)?;
    let is_spread = settings.measures.contains(&Measure::XJaccard);
    let needs_reversing = is_spread || (settings.stores_links && *links != Links::Both);
    let by_source = needs_reversing
        .then(|| by_target.reversed(&spill_pool, budget, staging_folder, progress))
        .transpose()?;
    let mut arcs = Arcs { by_target, by_source };
    let lists = settings
        .stores_links
        .then(|| store_links(&arcs, &spill_pool, budget, staging_folder, progress))
        .transpose()?;
    if arcs.by_source.take_if(|_| !is_spread).is_some() {
        let path = staging_folder.join(FILE_NAMES[1]);
        std::fs::remove_file(&path).while_to("delete", &path)?;
    }

    let facts = arcs.by_target.facts;
    let members_id = members.as_ref().map_or(0, |members| members.file.id.0);
    let id = Id::of(&[names.id().0, facts.count, facts.digest, members_id]);
    let graph = GraphEntry { id, arcs: facts.count, links: *links, names, members, lists };
    let (repeats, by_source) =
        (size.arcs(settings) - facts.count, arcs.by_source.as_ref().map(|arcs| arcs.facts));
    Ok((Loaded { graph, detected, repeats, by_target: facts, by_source }, arcs))
}

/// If every arc has its reverse, one file serves both directions.
fn store_links(
    arcs: &Arcs,
    spill_pool: &SpillPool,
    budget: &Budget,
    staging_folder: &Path,
    progress: &dyn Progress,
) -> Result<LinksEntry> {
    let by_source = arcs
        .by_source
        .iter()
        .filter(|by_source| by_source.facts.digest != arcs.by_target.facts.digest);
    let mut jobs = std::iter::once(&arcs.by_target).chain(by_source);
    let total = jobs.clone().map(|arcs| arcs.facts.count).sum();
    progress.stage("storing links", Some(total), Unit::Count("arcs"));
    let mut entries = Vec::new();
    parallel::in_order(
        &mut vec![(); budget.threads.min(2)],
        |()| Ok(jobs.next()),
        |(), arcs| ListsEntry::write(arcs, spill_pool, staging_folder, progress),
        |(), entry| {
            entries.push(entry);
            Ok(())
        },
    )?;
    Ok(LinksEntry { inward: entries[0].clone(), outward: entries[entries.len() - 1].clone() })
}
