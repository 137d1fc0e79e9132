//! The first stage of a build: from input files to a dictionary, members and sorted arcs.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::GraphBuilder;
use super::estimate::{Needs, Size};
use crate::budget::Budget;
use crate::contents::{GraphEntry, Samples};
use crate::error::Result;
use crate::forest::plan::Division;
use crate::graph::sorted::{self, ArcFacts, SortedArcs};
use crate::names::dictionary::Dictionary;
use crate::names::members::MembersEntry;
use crate::names::numbering::Numbering;
use crate::store::frames::Frames;
use crate::store::manifest::Id;
use crate::store::spool::Spool;

/// What the stage leaves in the workshop.
#[derive(Clone, Serialize, Deserialize)]
pub struct Loaded {
    pub graph: GraphEntry,
    pub repeats: u64,
    arcs: ArcFacts,
}

impl Loaded {
    pub fn owns(&self, name: &str) -> bool {
        name == sorted::FILE_NAME || self.graph.files().any(|file| file.name() == name)
    }

    /// The arcs, if all the files are whole.
    pub fn recover(&self, workshop: &Path) -> Option<SortedArcs> {
        let is_whole = self.graph.files().all(|file| Frames::is_whole(workshop, file));
        is_whole.then(|| SortedArcs::recover(workshop, self.arcs))?
    }
}

/// Changes whenever the stage would give something else. None if some input is a pipe.
pub fn inputs_id(settings: &GraphBuilder) -> Result<Option<Id>> {
    let counts = [settings.edges.sources.len(), settings.names.len(), settings.links as usize];
    let mut words: Vec<u64> = counts.map(|count| count as u64).into();
    words.push(settings.edges.comments.into());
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
    workshop: &Path,
) -> Result<(Loaded, SortedArcs)> {
    let GraphBuilder { edges, names: lists, links, .. } = settings;
    let progress = &*settings.progress;
    let spool = Spool::new(
        &budget.tmp,
        Spool::page_bytes_for(budget.per_thread(8), 256),
        budget.memory / 4,
    );
    let numbering = Numbering::read(edges, lists, &spool, budget, workshop, progress)?;
    let names = numbering.names.clone();
    let list_members = |list| {
        let dictionary = Dictionary::open(workshop, &names)?;
        MembersEntry::write(list, &dictionary, &spool, budget, workshop, progress)
    };
    let members = settings.only.as_ref().map(list_members).transpose()?;

    let nodes = names.count();
    let count = members.as_ref().map_or(nodes, |members| members.count);
    let size = Size { nodes, lines: numbering.lines, members: count, name_bytes: 0 };
    let load = size.load(settings, samples);
    Needs::new(load, &Division::new(load, budget), settings.measures.len(), 0)
        .check(workshop, &budget.tmp)?;

    let arcs = SortedArcs::write(numbering, *links, &spool, budget, workshop, progress)?;
    let facts = arcs.facts;
    let members_id = members.as_ref().map_or(0, |members| members.file.id.0);
    let id = Id::of(&[names.id().0, facts.count, facts.digest, members_id]);
    let graph = GraphEntry { id, arcs: facts.count, links: *links, names, members };
    Ok((Loaded { graph, repeats: load.arcs - facts.count, arcs: facts }, arcs))
}
