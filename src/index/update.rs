//! Changes an index in place: the arcs of a graph, or the items of vectors.

use std::path::Path;

use super::Index;
use crate::base::error::{Error, Result};
use crate::indexing::common::{BuildOptions, job_setters, to_path_bufs};
use crate::indexing::update::{UpdateChoices, UpdateJob, UpdateSummary};
use crate::info::Kind;
use crate::input::Reading;
use crate::{graph, vectors};

/// Adds and removes arcs or items, at a cost that follows the change and not the index. Readers see the old
/// index or the new one, and an [`Index`] that is open keeps answering as it did.
///
/// Whatever comes from a graph's links is current at once. Its fingerprints are as of the last
/// [compaction](Self::compact), and an answer that leans on them [says so](crate::Hits::is_stale).
///
/// # Examples
///
/// ```
/// # use simforest::{GraphBuilder, Index, Query, Updater};
/// # let folder = tempfile::tempdir()?;
/// # let [edges, new, gone, path] = ["edges", "new", "gone", "index"].map(|name| folder.path().join(name));
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// std::fs::write(&new, "home\tweather\n")?;
/// std::fs::write(&gone, "home\tsport\n")?;
/// let summary = Updater::new().add([&new]).remove([&gone]).update(&path)?;
/// assert_eq!([summary.added, summary.removed], [1, 1]);
/// assert_eq!(Index::open(&path)?.related("news", &Query::new())?[0].item, "weather");
///
/// let summary = Updater::new().compact(true).update(&path)?;
/// assert_eq!(summary.info.items, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Updater {
    choices: UpdateChoices,
    options: BuildOptions,
}

impl Updater {
    /// Starts an update that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the files to add, in any form that a build reads. In a weighted graph, the weight of an arc that
    /// is there already grows. An item of vectors that is there already is replaced.
    #[allow(clippy::should_implement_trait, reason = "it is named after the command's flag")]
    pub fn add(mut self, files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        self.choices.to_add = to_path_bufs(files);
        self
    }

    /// Names the files of what to remove, which happens before anything is added. For a graph they hold arcs,
    /// and for vectors they list items.
    pub fn remove(mut self, files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        self.choices.to_remove = to_path_bufs(files);
        self
    }

    /// Says how to read the files to remove, if they are not written as those to add are.
    pub fn removal_reading(mut self, reading: Reading) -> Self {
        self.choices.removal_reading = Some(reading);
        self
    }

    /// Names files of ids and names for a graph, as [`crate::GraphBuilder::names`] does.
    pub fn names(mut self, lists: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        self.choices.name_lists = to_path_bufs(lists);
        self
    }

    /// Sets whether the index is then built anew from what it holds, with the settings of its build. That takes
    /// about as long as a build, and drops each node whose last arc has been removed.
    pub fn compact(mut self, compacts: bool) -> Self {
        self.choices.compacts = compacts;
        self
    }

    job_setters!();

    /// Changes the index in this folder. After an interruption, the same call finishes the job.
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`] unless the index is of a graph or of vectors, [`Error::NotKept`] for a graph without
    /// links, [`Error::Busy`] if another job is writing to it, and the errors of [`Index::open`] and of a build.
    pub fn update(&self, index: impl AsRef<Path>) -> Result<UpdateSummary> {
        let folder = index.as_ref();
        let index = Index::open(folder)?;
        let update = match index.info().kind {
            Kind::Graph => graph::indexing::update,
            Kind::Vectors if self.choices.name_lists.is_empty() => vectors::update,
            Kind::Vectors => return Err(Error::setting("names", "it is for a graph")),
            Kind::Series | Kind::Text => return Err(index.wrong_kind("update", "graph or vectors")),
        };
        drop(index);
        update(&mut UpdateJob::start(folder, &self.choices, &self.options)?)
    }
}
