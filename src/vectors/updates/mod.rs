//! Adds, replaces and removes the items of an index of vectors in place. See `formats/updates.md`.
//!
//! Each *segment* is a small index of its own, of the items that it has added or replaced, with a list of
//! those that it has removed. The built index and the segments are the *layers*, and of each name only the
//! newest layer that mentions it counts. With tf-idf, all layers weigh features by the built frequencies.
//!
//! | job | module |
//! |---|---|
//! | Find the layer that holds an item, and read its vector. | [`layers`] |
//! | Answer a query from all layers. | [`engine`] |
//! | Read the files of an update, and write its segment. | [`segment`] |
//! | Write several layers as one, which merges segments or compacts the index. | [`rewrite`] |

mod engine;
mod layers;
mod rewrite;
mod segment;

pub use engine::LayeredFinder;
pub use layers::Segment;

use super::{Vectors, VectorsContents};
use crate::base::error::Result;
use crate::indexing::contents::{
    Contents, contents_of_kind, open_published, publish, publish_beside,
};
use crate::indexing::update::{MIGRATION_NOTE, UpdateJob, UpdateSummary};
use crate::store::FORMAT_VERSION;

/// Makes the changes of a job in an index of vectors.
pub fn update(job: &mut UpdateJob) -> Result<UpdateSummary> {
    // Rows without names would be added again under other numbers.
    job.skip_published_changes()?;
    change_and_publish(job).inspect_err(|_| job.destination.abandon())
}

/// Writes a segment, and publishes that or else the compacted index.
fn change_and_publish(job: &UpdateJob) -> Result<UpdateSummary> {
    let (old, info) = open_published(job.folder, |body, manifest_bytes| {
        let contents: VectorsContents = contents_of_kind(job.folder, body, "update", "vectors")?;
        let info = contents.describe_stored(manifest_bytes);
        Ok((contents, info))
    })?;
    let mut summary = UpdateSummary::new(info);
    let mut vectors = Vectors::open(job.folder, old.clone())?;
    let mut contents = VectorsContents { format_version: FORMAT_VERSION, ..old.clone() };
    job.destination.clear_staging_except(|_| false)?;
    let context = job.context();

    let updates = segment::write(job, &vectors, &old, &context, &mut summary)?;
    let is_changed = updates.is_some();
    if let Some(updates) = updates {
        vectors = vectors.with_segment(
            context.folder,
            &updates.segments[updates.segments.len() - 1],
            old.seed,
        )?;
        contents.updates = Some(updates);
    }

    let is_first_format = old.format_version < FORMAT_VERSION;
    summary.is_compacted = job.compacts && (contents.has_updates() || is_first_format);
    if summary.is_compacted {
        summary.info =
            publish(&job.destination, &rewrite::compact(&vectors, &contents, &context)?)?;
    } else if is_changed {
        rewrite::merge_small_segments(vectors, &mut contents, &context)?;
        summary.info = publish_beside(&job.destination, &contents, &old.files())?;
    } else {
        job.destination.delete_old_files(&old.files())?;
        return Ok(summary);
    }
    if is_first_format {
        context.progress.note(MIGRATION_NOTE);
    }
    Ok(summary)
}
