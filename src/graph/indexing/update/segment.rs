//! Writes the files of a new segment, into which the last small segments are merged.

use super::changes::Changes;
use super::fold;
use super::sides::SideChange;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::graph::arcs::sorted::SortContext;
use crate::graph::contents::{SegmentEntry, UpdatesEntry};
use crate::graph::index::GraphIndex;
use crate::graph::links::stored::patches::{ArcChange, PatchesEntry, PatchesWriter};
use crate::indexing::update::segments_to_keep;
use crate::info::Links;
use crate::names::inserted::{self, InsertedEntry};
use crate::names::members::{Member, Members, MembersEntry};
use crate::store::manifest::FileEntry;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// A change takes about this many bytes in a segment, if no other is near it.
const TYPICAL_BYTES_PER_CHANGE: u64 = 64;

/// Writes a segment for a graph that then has so many nodes. Returns what the manifest says of all updates.
pub fn write(
    index: &GraphIndex,
    changes: Changes,
    names: Option<InsertedEntry>,
    side_change: SideChange,
    node_count: u32,
    context: SortContext,
) -> Result<UpdatesEntry> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let Changes { inward, mut entry } = changes;
    progress.stage("writing the segment", None, Unit::Bytes);

    let sizes = entry.segments.iter().map(|segment| segment.files().map(FileEntry::bytes).sum());
    let new_bytes = TYPICAL_BYTES_PER_CHANGE * inward.len();
    let folds = fold::is_due(index.stored_links("update")?, &entry.segments, new_bytes);
    let kept = if folds { 0 } else { segments_to_keep(&Vec::from_iter(sizes), new_bytes) };
    let merged = entry.segments.split_off(kept);

    // Patches that are about to be folded in need not be merged first.
    let mut patches =
        write_patches(index, &inward, if folds { 0 } else { merged.len() }, node_count, context)?;
    if folds {
        patches = fold::fold(index, &patches, &mut entry, node_count, context)?;
    }
    let older_names = merged.iter().filter_map(|segment| segment.names.clone()).collect();
    let open_names = || index.contents.graph.open_names(&index.folder);
    let names = inserted::merge(older_names, names, open_names, folder, spill_pool, budget)?;
    let sources = match side_change {
        SideChange::NewSources(new) => write_sources(index, &merged, new, node_count, context)?,
        SideChange::OneSide | SideChange::SourcesNeedTitle => {
            entry.has_lost_sides = index.contents.graph.sources.is_some();
            None
        }
    };

    entry.segments.push(SegmentEntry { patches, names, sources });
    entry.counts.count += 1;
    entry.counts.segments = entry.segments.len() as u32;
    entry.counts.new_names = (node_count - index.contents.graph.names.count()).into();
    Ok(entry)
}

/// Writes the patches of both directions, with those of the `merged` newest segments.
fn write_patches(
    index: &GraphIndex,
    changes: &SpillBuffer<ArcChange>,
    merged: usize,
    node_count: u32,
    context: SortContext,
) -> Result<PatchesEntry> {
    let SortContext { spill_pool, budget, folder, .. } = context;
    let graph = &index.contents.graph;
    let mut lists = index.link_readers("update")?;
    let mut writer =
        PatchesWriter::create(folder, node_count, graph.weights.is_some(), spill_pool)?;
    let inward = writer.write_direction(&mut lists.inward, merged, changes)?;
    if graph.links == Links::Both {
        return writer.finish(inward, inward);
    }

    let mut sorter = Sorter::new(spill_pool, budget, node_count.into(), changes.len());
    changes.scan(|changes| {
        changes
            .iter()
            .try_for_each(|&change| sorter.push(ArcChange { arc: change.arc.reversed(), ..change }))
    })?;
    let mut reversed = SpillWriter::new(spill_pool);
    sorter.finish(|sorted| reversed.extend(sorted))?;
    let outward = writer.write_direction(&mut lists.outward, merged, &reversed.finish()?)?;
    writer.finish(inward, outward)
}

/// Writes the places that have joined the sources in the `merged` segments or are `new`, if there are any.
fn write_sources(
    index: &GraphIndex,
    merged: &[SegmentEntry],
    new: SpillBuffer<u32>,
    node_count: u32,
    context: SortContext,
) -> Result<Option<MembersEntry>> {
    let SortContext { spill_pool, budget, folder, .. } = context;
    let mut places = SpillWriter::new(spill_pool);
    new.drain(|new| places.extend(new))?;
    for entry in merged.iter().filter_map(|segment| segment.sources.as_ref()) {
        let older = Members::open(&index.folder, node_count, Some(entry))?;
        (0..older.count()).try_for_each(|member| places.push(older.place(Member(member))?.0))?;
    }
    let places = places.finish()?;
    (places.len() > 0)
        .then(|| MembersEntry::write(places, node_count, spill_pool, budget, folder))
        .transpose()
}
