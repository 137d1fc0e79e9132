//! Checks added arcs against the two sides of a graph.

use bytemuck::{Pod, Zeroable};

use crate::base::error::{Error, Result};
use crate::graph::arcs::sorted::SortContext;
use crate::graph::index::{GraphIndex, Side};
use crate::graph::indexing::translate::WaitingArc;
use crate::graph::links::directed::{DirectedReader, Direction};
use crate::info::Links;
use crate::names::order::Place;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// What some added arcs do to the sides of a graph.
pub enum SideChange {
    /// It has one side, or will have from now on, since a node is now both a source and a target.
    OneSide,
    /// It keeps its two sides, and the nodes at these places join the sources.
    NewSources(SpillBuffer<u32>),
    /// Its sides are different things, and a name is now on both. So all sources need their title.
    SourcesNeedTitle,
}

/// One end of an added arc. The ends of a node sort together.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct End {
    place: u32,
    /// This is 1 for a source, and 0 for a target.
    is_source: u32,
}

/// Works out what adding these arcs does to the sides of the graph, which then has so many nodes.
pub fn check(
    index: &GraphIndex,
    to_add: &SpillBuffer<WaitingArc>,
    node_count: u32,
    context: SortContext,
) -> Result<SideChange> {
    if !index.has_two_sides() {
        return Ok(SideChange::OneSide);
    }
    if let Some(sources) = new_sources_if_apart(index, to_add, node_count, context)? {
        return Ok(SideChange::NewSources(sources));
    }

    let graph = &index.contents.graph;
    let Some(title) = &graph.choices.source_title else {
        context
            .progress
            .note("a node is now both a source and a target, so the graph has one side");
        return Ok(SideChange::OneSide);
    };
    if graph.choices.has_titled_sources {
        let cause = format!("a target's name starts with \"{title}:\", as those of the sources do");
        return Err(Error::bad_input(cause, "check the order of the columns"));
    }
    if graph.links == Links::Both {
        return Err(Error::bad_input(
            "a name would be on both sides for the first time, which an index built with --links both cannot tell apart",
            "check the order of the columns, or build the index again",
        ));
    }
    context
        .progress
        .note("a name is on both sides for the first time, so the index is compacted now");
    Ok(SideChange::SourcesNeedTitle)
}

/// Returns the places that become sources, unless some node would be on both sides.
fn new_sources_if_apart(
    index: &GraphIndex,
    to_add: &SpillBuffer<WaitingArc>,
    node_count: u32,
    context: SortContext,
) -> Result<Option<SpillBuffer<u32>>> {
    let SortContext { spill_pool, budget, .. } = context;
    let mut ends = Sorter::new(spill_pool, budget, node_count.into(), 2 * to_add.len());
    to_add.scan(|arcs| {
        arcs.iter().try_for_each(|arc| {
            ends.push(End { place: arc.key.source, is_source: 1 })?;
            ends.push(End { place: arc.key.target, is_source: 0 })
        })
    })?;

    let mut links = DirectedReader::new(index.link_readers("update")?);
    let mut sources = SpillWriter::new(spill_pool);
    let mut last_place = None;
    let mut has_overlap = false;
    ends.count_distinct(&(), |End { place, is_source }, _| {
        has_overlap |= last_place.replace(place) == Some(place);
        let was_source = index.side_of(Place(place))? == Some(Side::Sources);
        if is_source == 0 {
            has_overlap |= was_source;
        } else if !was_source {
            has_overlap |= links.locate(place, Direction::Both)?.arcs() > 0;
            sources.push(place)?;
        }
        Ok(())
    })?;
    (!has_overlap).then(|| sources.finish()).transpose()
}
