//! Writes the lists anew with their patches applied, once those have grown large beside them.
//!
//! A list with a patch is slower to read than one without, and each update rewrites the patches that it touches.
//! *Folding* bounds both costs. It reads all links once, but only after changes of a fixed share of them, so in the
//! mean an update's cost still follows its size. The built lists stay, since the fingerprints belong to those.

use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::Unit;
use crate::graph::arcs::sorted::SortContext;
use crate::graph::contents::{FoldedEntry, SegmentEntry, UpdatesEntry};
use crate::graph::index::GraphIndex;
use crate::graph::links::stored::patches::{PatchesEntry, PatchesWriter};
use crate::graph::links::stored::{LinksEntry, StoredLinks, write_current_lists};
use crate::indexing::update::MIN_SEGMENT_BYTES;
use crate::store::spill::buffer::SpillWriter;

/// The patches are folded in once the lists are less than this many times as large. That is after changes of about
/// one arc in a hundred, up to which a query takes less than half as long again.
const MIN_LIST_BYTES_PER_PATCH_BYTE: u64 = 6;

/// Returns whether the patches of some segments, with about `new_bytes` more, are to be folded in.
pub fn is_due(links: &StoredLinks, segments: &[SegmentEntry], new_bytes: u64) -> bool {
    let sizes = segments.iter().map(|segment| segment.patches.file.bytes());
    let patch_bytes = sizes.fold(new_bytes, u64::saturating_add);
    let list_bytes = 2 * links.larger_file_bytes();
    patch_bytes >= MIN_SEGMENT_BYTES.max(list_bytes / MIN_LIST_BYTES_PER_PATCH_BYTE)
}

/// Folds the patches of an index and the `new` ones in the staging folder into lists for so many nodes, and puts
/// those into `entry`. Returns the patches that take the place of all: an empty one for each node that has lost its
/// last arc, by which a compaction knows it.
pub fn fold(
    index: &GraphIndex,
    new: &PatchesEntry,
    entry: &mut UpdatesEntry,
    node_count: u32,
    context: SortContext,
) -> Result<PatchesEntry> {
    let SortContext { spill_pool, budget, folder, progress } = context;
    let graph = &index.contents.graph;
    let is_symmetric = entry.asymmetry == 0;
    let mut links =
        graph.open_links(&index.folder)?.expect("an update has checked that there are links");
    links.add_patches(folder, [new].into_iter(), is_symmetric)?;

    let readers = links.readers();
    let mut directions = vec![("inward", readers.inward)];
    directions.extend((!is_symmetric).then_some(("outward", readers.outward)));
    let total = u64::from(node_count) * directions.len() as u64;
    progress.stage("folding the updates into the links", Some(total), Unit::Count("lists"));
    let mut jobs = directions.into_iter();
    let mut written = Vec::new();
    parallel::in_order(
        &mut vec![(); budget.threads.min(2)],
        |()| Ok(jobs.next()),
        |(), (name, mut lists)| {
            write_current_lists(&mut lists, node_count, spill_pool, &folder.join(name), progress)
        },
        |(), lists| {
            written.push(lists);
            Ok(())
        },
    )?;
    // With a single direction, the first and the last are the same.
    let lists = LinksEntry {
        inward: written[0].clone(),
        outward: written[written.len() - 1].clone(),
        asymmetry: None,
    };
    entry.folded = Some(FoldedEntry { nodes: node_count, lists });

    let mut readers = links.readers();
    let mut emptied = SpillWriter::new(spill_pool);
    for place in 0..node_count {
        if readers.has_lost_all_arcs(place)? {
            emptied.push(place)?;
        }
    }
    let mut writer =
        PatchesWriter::create(folder, node_count, graph.weights.is_some(), spill_pool)?;
    let directory = writer.write_empty(&emptied.finish()?)?;
    writer.finish(directory, directory)
}
