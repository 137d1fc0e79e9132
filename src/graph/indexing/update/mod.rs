//! Changes the arcs of an index in place. `docs/updates.md` describes it for users.
//!
//! 1. [`batch`] reads the files, and [`places`] turns their names into places.
//! 2. [`sides`] checks the added arcs against the two sides of a graph that has them.
//! 3. [`changes`] compares each arc with the index, and keeps what differs.
//! 4. [`segment`] writes that as a new segment, into which the last small ones are merged. Now and then
//!    [`fold`] merges them all into the lists.
//!
//! All else reads only the lists of the nodes that are touched. A [compaction](super::compact) may follow,
//! and is then published in place of the segment.

mod batch;
mod changes;
mod fold;
mod places;
mod segment;
mod sides;

use batch::Batch;
use changes::Changes;
use sides::SideChange;

use super::compact;
use crate::base::error::{Error, Result};
use crate::graph::arcs::sorted::SortContext;
use crate::graph::contents::GraphContents;
use crate::graph::index::GraphIndex;
use crate::indexing::contents::{Contents, publish_beside};
use crate::indexing::context::BuildContext;
use crate::indexing::update::{MIGRATION_NOTE, UpdateJob, UpdateSummary};
use crate::store::FORMAT_VERSION;

/// An index with a new segment, whose files are in the staging folder.
struct Staged {
    contents: GraphContents,
    /// Whether it is only right once it has been compacted.
    needs_compaction: bool,
}

/// Makes the changes of a job in the index of a graph.
pub fn update(job: &mut UpdateJob) -> Result<UpdateSummary> {
    let (index, staged, mut summary) =
        open_and_stage(job).inspect_err(|_| job.destination.abandon())?;
    let is_first_format = index.contents.format_version < FORMAT_VERSION;
    let has_updates = staged.is_some() || index.contents.has_updates();
    summary.is_compacted = job.compacts && (has_updates || is_first_format)
        || staged.as_ref().is_some_and(|staged| staged.needs_compaction);

    let installed = index.contents.files();
    summary.info = match staged {
        None if !summary.is_compacted => {
            job.destination.delete_old_files(&installed)?;
            return Ok(summary);
        }
        None => compact::run(job, &index)?,
        Some(Staged { contents, .. }) if summary.is_compacted => {
            job.destination.install_all(&contents.distinct_files(), &installed)?;
            compact::run(job, &GraphIndex::open(job.folder, contents, index.info.clone())?)?
        }
        Some(Staged { contents, .. }) => publish_beside(&job.destination, &contents, &installed)?,
    };
    if is_first_format {
        let what = if summary.is_compacted {
            "it has been built anew from its links, so its samples are others"
        } else {
            "its files stay as they are, beside the new segment"
        };
        job.options.progress.note(&format!("{MIGRATION_NOTE}; {what}"));
    }
    Ok(summary)
}

/// Opens the index, and stages the job's changes to it.
fn open_and_stage(job: &mut UpdateJob) -> Result<(GraphIndex, Option<Staged>, UpdateSummary)> {
    let index = GraphIndex::open_folder(job.folder, "update")?;
    if index.links.is_none() {
        let remedy =
            "it has no links, so its arcs are not known; build it again without --no-links";
        return Err(Error::NotKept { path: job.folder.into(), job: "update", remedy });
    }
    if index.contents.graph.weights.is_some() {
        job.skip_published_changes()?;
    }
    let mut summary = UpdateSummary::new(index.info.clone());
    let staged = stage_segment(job, &index, &mut summary)?;
    Ok((index, staged, summary))
}

/// Reads the job's files, and writes a segment unless they change nothing.
fn stage_segment(
    job: &UpdateJob,
    index: &GraphIndex,
    summary: &mut UpdateSummary,
) -> Result<Option<Staged>> {
    if job.to_add.is_empty() && job.to_remove.is_empty() {
        return Ok(None);
    }
    let BuildContext { budget, spill_pool, folder, progress } = job.context();
    let context = SortContext { spill_pool: &spill_pool, budget, folder, progress };

    let Batch { to_add, to_remove, names } = Batch::read(job, index, context, summary)?;
    let node_count = index.dictionary.count() + summary.new_names as u32;
    let side_change = sides::check(index, &to_add, node_count, context)?;
    let needs_compaction = matches!(side_change, SideChange::SourcesNeedTitle);
    let changes = Changes::find(index, [to_remove, to_add], node_count, context, summary)?;
    if changes.inward.len() == 0 && names.is_none() {
        return Ok(None);
    }

    let mut contents = index.contents.clone();
    contents.format_version = FORMAT_VERSION;
    contents.graph.updates =
        Some(segment::write(index, changes, names, side_change, node_count, context)?);
    Ok(Some(Staged { contents, needs_compaction }))
}
