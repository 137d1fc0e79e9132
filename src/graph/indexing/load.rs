//! The first stage of a build: from the input files to a dictionary, the order of the nodes, the
//! members, the sorted arcs and the stored links.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::disk::GraphSize;
use super::settings::Settings;
use super::{compact, sides};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::Unit;
use crate::graph::arcs::ends::Ends;
use crate::graph::arcs::sorted::{
    ArcFacts, BY_SOURCE_FILE, BY_TARGET_FILE, SortContext, SortedArcs,
};
use crate::graph::arcs::weighted::path_of_weights;
use crate::graph::contents::{GraphEntry, KeptChoices, WeightsEntry};
use crate::graph::fingerprints::ColumnKind;
use crate::graph::links::stored::{LinksEntry, write_lists};
use crate::graph::ordering::{self, Ordered};
use crate::info::{Links, Order, WeightScale};
use crate::input::graph::GraphReadSummary;
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::names::members::{MembersEntry, listed_nodes};
use crate::names::numbering::Numbering;
use crate::store::frames::Frames;
use crate::store::manifest::Id;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::pool::SpillPool;
use crate::store::spill::table::gather;

/// The pages that each thread is to have room for, which is how many ranges it can sort into at
/// once.
const OPEN_PAGES_PER_THREAD: usize = 256;

/// The sorted arcs that samples grow from.
pub struct Arcs {
    pub by_target: SortedArcs,
    /// These are kept only if some measure spreads min-hashes.
    pub by_source: Option<SortedArcs>,
}

impl Arcs {
    /// Returns the arcs in the order that columns of this kind grow from.
    pub fn for_columns(&self, kind: ColumnKind) -> &SortedArcs {
        match kind {
            ColumnKind::Forest => &self.by_target,
            ColumnKind::Level => {
                self.by_source.as_ref().expect("the arcs by source are kept for such a measure")
            }
        }
    }
}

/// What this stage leaves in the staging folder. The checkpoint log keeps it for a later run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Loaded {
    pub graph: GraphEntry,
    /// How the input was understood.
    pub detected: Vec<String>,
    /// The columns that arcs were taken from.
    #[serde(default)]
    pub columns: Vec<String>,
    /// The arcs that were dropped because they had come before.
    pub repeats: u64,
    by_target: ArcFacts,
    by_source: Option<ArcFacts>,
}

impl Loaded {
    /// Returns whether a file in the staging folder is one of this stage's.
    pub fn owns(&self, name: &str) -> bool {
        let is_file_of =
            |arcs: &str| name == arcs || path_of_weights(Path::new(arcs)) == Path::new(name);
        [BY_TARGET_FILE, BY_SOURCE_FILE].into_iter().any(is_file_of)
            || self.graph.files().iter().any(|file| file.name() == name)
    }

    /// Opens the arcs that an earlier run sorted. Returns `None` if any file is missing or damaged.
    pub fn recover(&self, staging_folder: &Path) -> Option<Arcs> {
        if !self.graph.files().iter().all(|file| Frames::is_whole(staging_folder, file)) {
            return None;
        }
        let by_source = match self.by_source {
            Some(facts) => Some(SortedArcs::recover(&staging_folder.join(BY_SOURCE_FILE), facts)?),
            None => None,
        };
        let by_target = SortedArcs::recover(&staging_folder.join(BY_TARGET_FILE), self.by_target)?;
        Some(Arcs { by_target, by_source })
    }
}

/// Returns an id that changes whenever this stage would give something else, from the settings and
/// the stamps of the files. Returns `None` if some input is a pipe, which has no stamp.
pub fn inputs_id(settings: &Settings) -> Result<Option<Id>> {
    if let Some(index) = settings.compacted {
        return Ok(Some(compact::inputs_id(index)));
    }
    let Settings { choices, options, .. } = settings;
    let mut words = vec![
        xxhash_rust::xxh3::xxh3_64(format!("{:?}", options.reading).as_bytes()),
        choices.name_lists.len() as u64,
        choices.links as u64,
        choices.order as u64,
        choices.weights.map_or(0, |scale| 1 + scale as u64),
        choices.only_list.is_some().into(),
        choices.stores_links.into(),
        settings.grows_from_arcs_by_source().into(),
    ];
    for source in choices.sources(options) {
        let Some(stamp) = source.stamp()? else { return Ok(None) };
        words.push(stamp.bytes);
        words.extend(stamp.version);
    }
    Ok(Some(Id::of(&words)))
}

/// Reads the graph, and writes all that does not depend on the measures into the staging folder.
///
/// A quarter of the budget holds records that would otherwise spill. The other three are for
/// whichever step is running, and each step says what it takes.
pub fn load(settings: &Settings, staging_folder: &Path) -> Result<(Loaded, Arcs)> {
    let budget = &settings.budget;
    let progress = &*settings.options.progress;
    // The threads' open pages share an eighth of the budget.
    let page_bytes = SpillPool::page_bytes_for(budget.per_thread(8), OPEN_PAGES_PER_THREAD);
    let spill_pool = &SpillPool::new(&budget.tmp, page_bytes, budget.memory / 4);
    let context = SortContext { spill_pool, budget, folder: staging_folder, progress };

    let numbering = number_nodes(settings, context)?;
    let summary = numbering.read_summary.clone();
    let names = numbering.names.clone();
    let listed = find_listed(settings, &names, context)?;

    // The size is known now, and most of the disk has yet to be filled.
    let size = GraphSize {
        nodes: names.count(),
        arcs_read: numbering.read_summary.arcs,
        members: listed.as_ref().map_or(names.count(), |listed| listed.len() as u32),
        // The dictionary is written already.
        name_bytes: 0,
    };
    size.disk_needs(settings).check(staging_folder, &budget.tmp)?;

    let links = settings.choices.links;
    let (by_target, sources) = sort_and_find_sources(numbering, settings, context)?;
    if sources.is_none() {
        check_one_side(&summary, settings)?;
    }
    let Ordered { by_target, places, entry: order } =
        ordering::apply(settings.choices.order, by_target, context)?;
    let members = write_places(listed, places.as_ref(), names.count(), context)?;
    let sources = write_places(sources, places.as_ref(), names.count(), context)?;
    drop(places);
    let (arcs, lists) = reverse_and_store(settings, by_target, context)?;

    let facts = arcs.by_target.facts;
    let members_id = members.as_ref().map_or(0, |members| members.file.id.0);
    let mut id_words = vec![names.id().0, facts.count, facts.digest, members_id];
    id_words.extend(order.as_ref().map(|order| order.places.file.id.0));
    let id = Id::of(&id_words);
    let weights = settings.choices.weights.zip(facts.weights).map(|(scale, facts)| WeightsEntry {
        scale,
        min: facts.min,
        max: facts.max,
    });
    let loaded = Loaded {
        graph: GraphEntry {
            id,
            arcs: facts.count,
            links,
            names,
            order,
            members,
            sources,
            lists,
            weights,
            choices: KeptChoices {
                order: Some(settings.choices.order).filter(|&order| order != Order::Auto),
                is_one_sided: settings.is_said_to_have_one_side(),
                source_title: summary.source_title,
                has_titled_sources: summary.has_titled_sources,
            },
            updates: None,
        },
        detected: summary.detected,
        columns: summary.columns,
        repeats: size.arcs(settings) - facts.count,
        by_target: facts,
        by_source: arcs.by_source.as_ref().map(|arcs| arcs.facts),
    };
    Ok((loaded, arcs))
}

/// Reads the graph and writes its dictionary, in which no name is on both of two sides.
fn number_nodes(settings: &Settings, context: SortContext) -> Result<Numbering> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let numbering = match settings.compacted {
        Some(index) => compact::number(index, context)?,
        None => {
            let lists = settings.name_lists();
            Numbering::read(&settings.graph_files(), &lists, spill_pool, budget, folder, progress)?
        }
    };
    let summary = &numbering.read_summary;
    match summary.source_title.clone() {
        Some(title) if !summary.has_titled_sources => sides::keep_apart(numbering, &title, context),
        _ => Ok(numbering),
    }
}

/// Sorts the arcs by target. Returns them with the nodes that are sources, if the graph has two sides.
fn sort_and_find_sources(
    numbering: Numbering,
    settings: &Settings,
    context: SortContext,
) -> Result<(SortedArcs, Option<SpillBuffer<u32>>)> {
    let SortContext { spill_pool, budget, .. } = context;
    let node_count = numbering.names.count();
    let links = settings.choices.links;
    // Nothing is looked for if the user has said that there is one side, or if the directions are lost.
    let lacks_directions =
        links == Links::Both && settings.compacted.is_some_and(|index| !index.has_two_sides());
    let has_overlap = AtomicBool::new(settings.is_said_to_have_one_side() || lacks_directions);
    let mut ends: Vec<_> =
        (0..budget.threads).map(|_| Ends::new(spill_pool, &has_overlap)).collect();
    let by_target = match settings.choices.weights {
        Some(scale) => {
            let scale = if settings.compacted.is_some() { WeightScale::Linear } else { scale };
            SortedArcs::weighted_by_target(numbering, links, scale, &mut ends[0], context)?
        }
        None => SortedArcs::by_target(numbering, links, &mut ends, context)?,
    };
    Ok((by_target, Ends::sources_if_apart(ends, node_count, budget.memory / 4, spill_pool)?))
}

/// Fails if a graph that has turned out to have one side was to have two, and notes one that may be undirected.
fn check_one_side(summary: &GraphReadSummary, settings: &Settings) -> Result<()> {
    /// Fewer arcs than this may all rise by chance.
    const MIN_RISING_ARCS: u64 = 3;

    if let Some(title) = &summary.source_title {
        let cause =
            format!("a target's name starts with \"{title}:\", as those of the sources now do");
        return Err(Error::bad_input(cause, "give the column of the sources another title"));
    }
    let choices = settings.choices;
    let follows_one_way = choices.links == Links::In
        && !choices.measures.iter().all(|measure| measure.is_from_links());
    if summary.are_all_rising && summary.arcs >= MIN_RISING_ARCS && follows_one_way {
        let note =
            "every arc leads to a higher number; pass --links both if these are undirected edges";
        settings.options.progress.note(note);
    }
    Ok(())
}

/// Finds the nodes that are on the `only` list, if there is one.
fn find_listed(
    settings: &Settings,
    names: &NamesEntry,
    context: SortContext,
) -> Result<Option<SpillBuffer<u32>>> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    if let Some(index) = settings.compacted {
        return compact::listed_nodes(index, names, context);
    }
    let Some(list) = settings.only_list() else { return Ok(None) };
    let dictionary = Dictionary::open(folder, names)?;
    listed_nodes(&list, &dictionary, spill_pool, budget, progress).map(Some)
}

/// Writes the places of the `listed` nodes, if there is a list. Without a table of `places`, each
/// node's place is its own number.
fn write_places(
    listed: Option<SpillBuffer<u32>>,
    places: Option<&SpillBuffer<u32>>,
    node_count: u32,
    context: SortContext,
) -> Result<Option<MembersEntry>> {
    let SortContext { spill_pool, budget, folder, .. } = context;
    let Some(mut listed) = listed else { return Ok(None) };
    if let Some(places) = places {
        listed = gather(places, &listed, spill_pool, budget)?;
    }
    MembersEntry::write(listed, node_count, spill_pool, budget, folder).map(Some)
}

/// Sorts the arcs by source if the links or a measure need that, and stores the links if they are
/// wanted. The arcs by source are deleted again unless a measure needs them.
fn reverse_and_store(
    settings: &Settings,
    by_target: SortedArcs,
    context: SortContext,
) -> Result<(Arcs, Option<LinksEntry>)> {
    let choices = settings.choices;
    let is_needed_for_samples = settings.grows_from_arcs_by_source();
    // With links both ways, the arcs by source are the arcs by target.
    let is_needed_for_links = choices.stores_links && choices.links != Links::Both;

    let mut arcs = Arcs { by_target, by_source: None };
    if is_needed_for_samples || is_needed_for_links {
        arcs.by_source = Some(arcs.by_target.by_source(context)?);
    }
    let lists = if choices.stores_links { Some(store_links(&arcs, context)?) } else { None };

    if let Some(by_source) = arcs.by_source.take_if(|_| !is_needed_for_samples) {
        by_source.delete()?;
    }
    Ok((arcs, lists))
}

/// Writes the lists of both directions, each on a thread. If every arc has its reverse, one file
/// serves both.
fn store_links(arcs: &Arcs, context: SortContext) -> Result<LinksEntry> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let mut directions = vec![&arcs.by_target];
    if let Some(by_source) = &arcs.by_source
        && by_source.facts.digest != arcs.by_target.facts.digest
    {
        directions.push(by_source);
    }
    let total = directions.iter().map(|arcs| arcs.facts.count).sum();
    progress.stage("storing links", Some(total), Unit::Count("arcs"));

    let asymmetry =
        arcs.by_target.facts.digest.wrapping_sub(directions[directions.len() - 1].facts.digest);
    let mut jobs = directions.into_iter();
    let mut entries = Vec::new();
    parallel::in_order(
        &mut vec![(); budget.threads.min(2)],
        |()| Ok(jobs.next()),
        |(), arcs| write_lists(arcs, spill_pool, folder, progress),
        |(), entry| {
            entries.push(entry);
            Ok(())
        },
    )?;
    // With a single entry, the first and the last are the same.
    Ok(LinksEntry {
        inward: entries[0].clone(),
        outward: entries[entries.len() - 1].clone(),
        asymmetry: Some(asymmetry),
    })
}
