//! Joins shards into one index.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::budget::Disk;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::graph::contents::{GraphContents, Samples};
use crate::graph::fingerprints::merge::merge;
use crate::graph::index::GraphIndex;
use crate::indexing::contents::publish;
use crate::info::{Info, measure};
use crate::store::folder::{Destination, ExistingIndex};

/// Joins shards from [`crate::GraphBuilder::shard`] into the index that one build would have made,
/// byte for byte. It reads each shard once, in a few megabytes of memory.
///
/// # Examples
///
/// ```
/// use simforest::{GraphBuilder, Merger};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.tsv");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
///
/// let shards = [folder.path().join("first"), folder.path().join("second")];
/// GraphBuilder::new([&edges]).shard(1, 2).build(&shards[0])?;
/// GraphBuilder::new([&edges]).shard(2, 2).build(&shards[1])?;
///
/// let info = Merger::new(&shards).merge(folder.path().join("whole"))?;
/// assert_eq!(info.graph.map(|graph| graph.samples), Some(100));
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct Merger {
    shards: Vec<PathBuf>,
    force: bool,
    progress: Arc<dyn Progress>,
}

impl Merger {
    /// Starts with the folders of the shards, in any order.
    pub fn new(shards: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let shards = shards.into_iter().map(|path| path.as_ref().into()).collect();
        Self { shards, force: false, progress: Arc::new(()) }
    }

    /// Sets whether an index at the output path may be replaced.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Sets who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Writes the index folder. The shards are left as they are.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::ShardMismatch`] if the shards differ in anything but their samples, or
    /// if those overlap or leave a gap. It also fails if a shard cannot be opened, if the folder
    /// holds something that may not be replaced, or if the disk is too small.
    pub fn merge(&self, index: impl AsRef<Path>) -> Result<Info> {
        let folder = index.as_ref();
        let shards = self.open_shards()?;
        check_space(&shards, folder)?;
        let destination = Destination::claim(folder, ExistingIndex::from_force(self.force))?;
        self.write(&shards, &destination).inspect_err(|_| destination.abandon())
    }

    /// Opens the shards in the order of their samples, and checks that each follows the one before.
    fn open_shards(&self) -> Result<Vec<GraphIndex>> {
        let mut shards = Vec::new();
        for path in &self.shards {
            shards.push(GraphIndex::open_folder(path, "merge")?);
        }
        if shards.is_empty() {
            return Err(Error::bad_input("it is empty", "name at least one shard"));
        }
        shards.sort_by_key(|shard| shard.contents.samples.first);

        for (first, second) in shards.iter().zip(&shards[1..]) {
            if let Some(cause) = mismatch(&first.contents, &second.contents) {
                return Err(Error::ShardMismatch {
                    first: first.folder.clone(),
                    second: second.folder.clone(),
                    cause,
                });
            }
        }
        Ok(shards)
    }

    /// Copies what the shards have in common, merges the files of each measure, and publishes.
    fn write(&self, shards: &[GraphIndex], destination: &Destination) -> Result<Info> {
        destination.clear_staging_except(|_| false)?;
        let staging_folder = destination.staging_folder();
        let first = &shards[0];

        let mut samples = Samples { first: first.contents.samples.first, count: 0, total: 0 };
        for shard in shards {
            samples.count += shard.contents.samples.count;
            samples.total = samples.total.max(shard.contents.samples.total);
        }
        if samples.count < samples.total {
            self.progress.note(&format!(
                "these shards hold {} of the {} samples",
                samples.count, samples.total
            ));
        }

        for file in first.shared_files() {
            file.copy_to(staging_folder)?;
        }
        let mut contents = first.contents.with_samples(samples);
        for (number, stored) in first.fingerprints.iter().enumerate() {
            let parts: Vec<_> = shards.iter().map(|shard| &shard.fingerprints[number]).collect();
            let spec = contents.spec(stored.layout);
            contents.forests.push(merge(&parts, &spec, staging_folder, &*self.progress)?);
        }
        publish(destination, &contents)
    }
}

/// Fails if the disk has less than nine tenths of the shards' size free. The merged index is a
/// little smaller than they are, since it has their common files only once.
fn check_space(shards: &[GraphIndex], folder: &Path) -> Result<()> {
    let needed: u64 = shards.iter().map(|shard| shard.info.bytes).sum();
    let free = Disk::of(folder)?.free;
    if needed / 10 * 9 > free {
        return Err(Error::NoSpace { path: folder.into(), needed, free });
    }
    Ok(())
}

/// Says why the shard `second` cannot follow `first`, if it cannot.
fn mismatch(first: &GraphContents, second: &GraphContents) -> Option<String> {
    let end = first.samples.end();
    let start = second.samples.first;
    let cause = if first.graph != second.graph {
        "they were built from different graphs, have had different updates, or were built with different --links, --order, --only or --no-links"
            .into()
    } else if first.seed != second.seed {
        format!("their seeds are {} and {}", first.seed, second.seed)
    } else if first.measures() != second.measures() {
        let one = measure::list(&first.measures());
        let other = measure::list(&second.measures());
        format!("one has {one} and the other {other}")
    } else if first.measures_from_links != second.measures_from_links {
        "they were built with different --measure".into()
    } else if first.forests.is_empty() {
        "they have no fingerprints, so there is nothing to merge".into()
    } else if first.lengths() != second.lengths() {
        "they were built with different --length".into()
    } else if start < end {
        format!("both have sample {}; give each shard once", start + 1)
    } else if start > end {
        format!("the shard between them, with samples {} to {start}, is missing", end + 1)
    } else {
        return None;
    };
    Some(cause)
}
