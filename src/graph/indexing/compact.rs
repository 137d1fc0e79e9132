//! Builds an index anew from its own links, as they are after its updates.
//!
//! This module only stands in for the input files. All later stages are those of any build, which gives a
//! compaction the bytes of a new build, its bound on memory, and its checkpoints.
//!
//! A node whose last arc an update has removed is dropped, as it would be from an edge list. One that has
//! never had an arc stays.

use std::ops::Range;

use super::run::Run;
use super::settings::{Choices, Settings};
use super::sides::rename_sources;
use super::translate::{Translate, translate_sources};
use crate::base::error::{Error, Result};
use crate::base::progress::Unit;
use crate::graph::arcs::sorted::SortContext;
use crate::graph::index::{GraphIndex, Side};
use crate::graph::links::directed::{DirectedReader, Direction};
use crate::graph::links::{NeighbourLists, Part, WeightedLists};
use crate::indexing::common::BuildOptions;
use crate::indexing::context::chunks;
use crate::indexing::update::UpdateJob;
use crate::info::{Info, Links};
use crate::input::graph::{GraphReadSummary, NumberedArc};
use crate::input::{Name, Reading};
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers, NamesEntry};
use crate::names::members::Member;
use crate::names::numbering::Numbering;
use crate::names::order::Place;
use crate::names::waiting::PartWriter;
use crate::store::manifest::Id;
use crate::store::record::Keyed;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;
use crate::store::spill::table::{Cell, cells};

/// The nodes whose lists or places are fetched from the disk together.
const CHUNK_NODES: u32 = 4096;

/// The most arcs of one list that are decoded at a time.
const CHUNK_ARCS: u32 = 4096;

/// Replaces the index of a job by a new build of the graph that `index` holds.
pub fn run(job: &UpdateJob, index: &GraphIndex) -> Result<Info> {
    let contents = &index.contents;
    let graph = &contents.graph;
    if graph.current_arcs() == 0 {
        job.destination.abandon();
        return Err(Error::bad_input(
            "no arc is left, and an index needs one",
            "add some before compacting",
        ));
    }
    let mut measures = [contents.measures(), contents.measures_from_links.clone()].concat();
    measures.sort_unstable();
    let choices = Choices {
        measures,
        links: graph.links,
        order: graph.choices.order.unwrap_or_default(),
        weights: graph.weights.map(|weights| weights.scale),
        ..Choices::new(Vec::new())
    };
    let options =
        BuildOptions { reading: Reading::new(), seed: contents.seed, ..job.options.clone() };
    let settings = Settings {
        choices: &choices,
        options: &options,
        samples: contents.samples,
        budget: job.budget.clone(),
        compacted: Some(index),
    };

    let mut run = Run::new(&job.destination, &settings.budget, &*options.progress)?;
    let outcome = run.all_stages(&settings);
    Ok(run.end(outcome)?.info)
}

/// Returns an id that changes whenever the graph of an index does.
pub fn inputs_id(index: &GraphIndex) -> Id {
    Id(xxhash_rust::xxh3::xxh3_64(format!("{:?}", index.contents).as_bytes()))
}

/// Does the work of [`Numbering::read`] for the graph of an index. The weights are on their scale already.
pub fn number(index: &GraphIndex, context: SortContext) -> Result<Numbering> {
    let SortContext { spill_pool, progress, .. } = context;
    let graph = &index.contents.graph;
    let dropped = dropped_nodes(index, context)?;
    let (names, node_by_place) = number_names(index, &dropped, context)?;

    progress.stage("unpacking links", Some(graph.current_arcs()), Unit::Count("arcs"));
    let mut arcs = PartWriter::new(spill_pool);
    let mut count = 0;
    let unpack =
        |translate: &mut Translate| unpack_links(index, &node_by_place, translate, context);
    translate_sources(&node_by_place, context, unpack, |arc, weight| {
        count += 1;
        let arc = if graph.links == Links::Out { arc.reversed() } else { arc };
        arcs.extend(&[arc], graph.weights.map(|_| weight).as_slice())
    })?;

    let summary = GraphReadSummary {
        arcs: count,
        detected: Vec::new(),
        columns: Vec::new(),
        source_title: graph.choices.source_title.clone(),
        has_titled_sources: graph.choices.has_titled_sources,
        are_all_rising: false,
    };
    let numbering = Numbering::of_nodes(arcs.finish()?, names, summary, spill_pool);
    match &graph.choices.source_title {
        Some(title) if graph.choices.has_titled_sources && !is_title_needed(index, title)? => {
            let prefix = format!("{title}:");
            let mut bare = rename_sources(numbering, context, |name, renamed| {
                renamed.push_str(name.strip_prefix(&prefix).unwrap_or(name));
            })?;
            bare.read_summary.has_titled_sources = false;
            Ok(bare)
        }
        _ => Ok(numbering),
    }
}

/// Lists the nodes whose last arc has been removed, in rising order.
fn dropped_nodes(index: &GraphIndex, context: SortContext) -> Result<SpillBuffer<u32>> {
    let SortContext { spill_pool, budget, progress, .. } = context;
    let node_count = index.dictionary.count();
    progress.stage("finding nodes without arcs", Some(node_count.into()), Unit::Count("nodes"));
    let mut links = index.link_readers("update")?;
    let mut sorter = Sorter::new(spill_pool, budget, node_count.into(), 0);
    for places in chunks(node_count, CHUNK_NODES) {
        progress.advance(places.len() as u64);
        for place in places {
            if links.has_lost_all_arcs(place)? {
                sorter.push(index.order.node(Place(place))?.0)?;
            }
        }
    }
    let mut dropped = SpillWriter::new(spill_pool);
    sorter.finish(|nodes| dropped.extend(nodes))?;
    dropped.finish()
}

/// Writes the dictionary without the `dropped` nodes. Returns it with the new node of each old place.
fn number_names(
    index: &GraphIndex,
    dropped: &SpillBuffer<u32>,
    context: SortContext,
) -> Result<(NamesEntry, SpillBuffer<u32>)> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let node_count = index.dictionary.count();
    progress.stage("numbering names", Some(node_count.into()), Unit::Count("names"));
    let mut node_by_place = cells(node_count, spill_pool, budget)?;
    let mut dropped = dropped.reader();
    let mut kept = 0;
    let names = index.dictionary.subset(folder, |node| {
        if node.0.is_multiple_of(CHUNK_NODES) {
            let chunk = node.0..node.0.saturating_add(CHUNK_NODES).min(node_count);
            progress.advance(chunk.len() as u64);
            index.order.fetch_places(chunk.map(Node));
        }
        if dropped.peek()?.first() == Some(&node.0) {
            dropped.skip(1);
            return Ok(false);
        }
        node_by_place.push(Cell { index: index.order.place(node)?.0, value: kept })?;
        kept += 1;
        Ok(true)
    })?;
    Ok((names, node_by_place.finish()?))
}

/// Passes the stored arcs to `translate`, with a place for each source and a new node for each target. Where
/// the reverses have been added, it leaves those out again.
fn unpack_links(
    index: &GraphIndex,
    node_by_place: &SpillBuffer<u32>,
    translate: &mut Translate,
    context: SortContext,
) -> Result<()> {
    let has_reverses = index.contents.graph.links == Links::Both;
    let mut lists = index.link_readers("update")?.inward;
    let mut nodes = node_by_place.reader();
    let mut batch = Vec::new();
    for places in chunks(index.dictionary.count(), CHUNK_NODES) {
        lists.fetch(places.clone(), Part::Lists);
        for place in places {
            let list = lists.locate(place)?;
            context.progress.advance(list.degree.into());
            let sources = if has_reverses { sources_to_keep(index, place)? } else { 0..u32::MAX };
            let target = nodes.get(place.into())?;
            for indexes in chunks(list.degree, CHUNK_ARCS) {
                batch.clear();
                lists.each_weighted_in_range(list, indexes, |source, weight| {
                    if sources.contains(&source) {
                        batch.push(Keyed::new(NumberedArc { source, target }, weight));
                    }
                })?;
                translate(&batch)?;
            }
        }
    }
    Ok(())
}

/// Of an arc and its reverse, one is kept: that into the targets' side, or else that from the lower place.
/// Returns the places from which the arcs into this one are kept.
fn sources_to_keep(index: &GraphIndex, place: u32) -> Result<Range<u32>> {
    Ok(match index.side_of(Place(place))? {
        Some(Side::Targets) => 0..u32::MAX,
        Some(Side::Sources) => 0..0,
        None => 0..place + 1,
    })
}

/// Returns whether any source that has arcs would, without its title, have the name of such a target.
fn is_title_needed(index: &GraphIndex, title: &str) -> Result<bool> {
    let prefix = format!("{title}:");
    let names = &index.dictionary;
    let mut links = DirectedReader::new(index.link_readers("update")?);
    let mut is_linked_on = |side: Side, node: Node| {
        let place = index.order.place(node)?;
        Ok(index.side_of(place)? == Some(side)
            && links.locate(place.0, Direction::Both)?.arcs() > 0)
    };

    let mut buffers = LookupBuffers::default();
    let first = names.search(Name::Text(prefix.as_bytes()), &mut buffers)?.unwrap_or_else(Node);
    for source in (first.0..names.count()).map(Node) {
        let name = names.name_of(source)?;
        let Some(bare) = name.strip_prefix(&prefix) else { break };
        if let Ok(target) = names.search(Name::of(bare.as_bytes()), &mut buffers)?
            && is_linked_on(Side::Sources, source)?
            && is_linked_on(Side::Targets, target)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Finds the members of an index among the new `names`, if it was built with an `only` list.
pub fn listed_nodes(
    index: &GraphIndex,
    names: &NamesEntry,
    context: SortContext,
) -> Result<Option<SpillBuffer<u32>>> {
    if index.contents.graph.members.is_none() {
        return Ok(None);
    }
    let SortContext { spill_pool, budget, folder, .. } = context;
    let names = Dictionary::open(folder, names)?;
    let mut sorter =
        Sorter::new(spill_pool, budget, names.count().into(), index.members.count().into());
    let mut buffers = LookupBuffers::default();
    for member in (0..index.members.count()).map(Member) {
        let name = index.dictionary.name_of(index.order.node(index.members.place(member)?)?)?;
        if let Ok(Node(node)) = names.search(Name::of(name.as_bytes()), &mut buffers)? {
            sorter.push(node)?;
        }
    }
    let mut nodes = SpillWriter::new(spill_pool);
    sorter.finish(|sorted| nodes.extend(sorted))?;
    nodes.finish().map(Some)
}
