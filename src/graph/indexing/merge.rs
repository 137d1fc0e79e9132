//! Joins shards into one index.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::budget::Disk;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::graph::contents::{GraphContents, Samples};
use crate::graph::fingerprints::merge::merge;
use crate::graph::index::GraphIndex;
use crate::index::Index;
use crate::indexing::contents::publish;
use crate::info::Info;
use crate::info::measure;
use crate::store::folder::Destination;

/// Joins shards from [`crate::GraphBuilder::shard`] into the index that one build would have made,
/// byte for byte. It reads each shard once, in a few megabytes of memory.
#[derive(Clone)]
#[must_use]
pub struct Merger {
    shards: Vec<PathBuf>,
    force: bool,
    progress: Arc<dyn Progress>,
}

impl Merger {
    /// For these shards, in any order.
    pub fn new(shards: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let shards = shards.into_iter().map(|path| path.as_ref().into()).collect();
        Self { shards, force: false, progress: Arc::new(()) }
    }

    /// Whether an index at the output path may be replaced.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Writes the index folder.
    pub fn merge(&self, index: impl AsRef<Path>) -> Result<Info> {
        let folder = index.as_ref();
        let indexes = self.shards.iter().map(Index::open).collect::<Result<Vec<_>>>()?;
        let mut shards =
            indexes.iter().map(|index| index.graph("merge")).collect::<Result<Vec<_>>>()?;
        shards.sort_by_key(|shard| shard.contents.samples.first);
        if shards.is_empty() {
            return Err(Error::bad_input("it is empty", "name at least one shard"));
        }
        for pair in shards.windows(2) {
            if let Some(cause) = mismatch(&pair[0].contents, &pair[1].contents) {
                let (first, second) = (pair[0].folder.clone(), pair[1].folder.clone());
                return Err(Error::ShardMismatch { first, second, cause });
            }
        }
        let (needed, free) =
            (indexes.iter().map(|shard| shard.info().bytes).sum(), Disk::of(folder)?.free);
        if needed / 10 * 9 > free {
            return Err(Error::NoSpace { path: folder.into(), needed, free });
        }
        let destination = Destination::claim(folder, self.force)?;
        self.write(&shards, &destination).inspect_err(|_| destination.abandon())
    }

    fn write(&self, shards: &[&GraphIndex], destination: &Destination) -> Result<Info> {
        destination.tidy(|_| false)?;
        let (first, staging_folder) = (&shards[0], destination.staging_folder());
        let all_samples = shards.iter().map(|shard| shard.contents.samples);
        let count = all_samples.clone().map(|samples| samples.count).sum();
        let of = all_samples.fold(0, |most, samples| samples.of.max(most));
        let samples = Samples { first: first.contents.samples.first, count, of };
        if count < of {
            self.progress.note(&format!("these shards hold {count} of the {of} samples"));
        }
        let mut contents = GraphContents { samples, forests: Vec::new(), ..first.contents.clone() };
        for file in first.graph_files() {
            file.copy_to(staging_folder)?;
        }
        for (number, stored) in first.fingerprints.iter().enumerate() {
            let forests: Vec<_> = shards.iter().map(|shard| &shard.fingerprints[number]).collect();
            let spec = contents.spec(stored.layout);
            contents.forests.push(merge(&forests, &spec, staging_folder, &*self.progress)?);
        }
        publish(destination, &contents)
    }
}

/// Why `second` cannot follow `first`, if it cannot.
fn mismatch(first: &GraphContents, second: &GraphContents) -> Option<String> {
    let lengths = |contents: &GraphContents| {
        contents.forests.iter().map(|entry| entry.length).collect::<Vec<_>>()
    };
    let (end, start) = (first.samples.end(), second.samples.first);
    Some(if first.graph != second.graph {
        "they were built from different graphs, or with different --links, --only or --no-links"
            .into()
    } else if first.seed != second.seed {
        format!("their seeds are {} and {}", first.seed, second.seed)
    } else if first.measures() != second.measures() {
        let [one, other] = [first, second].map(|contents| measure::list(&contents.measures()));
        format!("one has {one} and the other {other}")
    } else if lengths(first) != lengths(second) {
        "they were built with different --length".into()
    } else if start < end {
        format!("both have sample {}; give each shard once", start + 1)
    } else if start > end {
        format!("the shard between them, with samples {} to {start}, is missing", end + 1)
    } else {
        return None;
    })
}
