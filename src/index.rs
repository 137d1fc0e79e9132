//! An index on disk, open for queries.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::contents::{Contents, Kind};
use crate::error::{Error, Result};
use crate::forest::search::Forest;
use crate::graph::Links;
use crate::measure::Measure;
use crate::names::dictionary::Dictionary;
use crate::names::members::Members;
use crate::progress::{Progress, Unit};
use crate::query::{Hit, Query, Score, Searcher};
use crate::store::frames::Frames;
use crate::store::{FORMAT_VERSION, manifest};

/// An open index. Its files are mapped, not loaded, and any number of threads may ask at once.
/// It keeps answering as it did even if its folder is rebuilt or deleted.
pub struct Index {
    pub(crate) folder: PathBuf,
    pub(crate) contents: Contents,
    pub(crate) dictionary: Dictionary,
    pub(crate) members: Members,
    /// In the order of `contents.forests`.
    pub(crate) forests: Vec<Forest>,
    info: Info,
}

/// What an index holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// What it was made from.
    pub kind: Kind,
    /// The version of its files.
    pub format_version: u32,
    /// The names that occur or were declared.
    pub items: u64,
    /// The items that have fingerprints: all, unless the build had an `only` list.
    pub fingerprinted: u64,
    /// The distinct arcs, with the reverses if `links` is [`Links::Both`].
    pub arcs: u64,
    /// Which links count.
    pub links: Links,
    /// The measures that it can answer.
    pub measures: Vec<Measure>,
    /// The samples of each measure.
    pub samples: u32,
    /// The number of its first sample, from 0. Only a shard has another.
    pub first_sample: u32,
    /// The samples of all shards together.
    pub total_samples: u32,
    /// The steps of the longest walks.
    pub length: u32,
    /// Where its randomness came from.
    pub seed: u64,
    /// The size of all its files.
    pub bytes: u64,
    /// The size of its fingerprints and their inverted index.
    pub fingerprint_bytes: u64,
}

impl Info {
    pub(crate) fn of(contents: &Contents, bytes: u64) -> Self {
        let Contents { kind, graph, seed, samples, forests } = contents;
        Self {
            kind: *kind,
            format_version: FORMAT_VERSION,
            items: graph.names.count().into(),
            fingerprinted: graph.member_count().into(),
            arcs: graph.arcs,
            links: graph.links,
            measures: contents.measures(),
            samples: samples.count,
            first_sample: samples.first,
            total_samples: samples.of,
            length: forests.iter().map(|entry| entry.length).max().unwrap_or(0),
            seed: *seed,
            bytes,
            fingerprint_bytes: forests
                .iter()
                .flat_map(|entry| entry.files())
                .map(|file| file.bytes())
                .sum(),
        }
    }
}

impl Index {
    /// Reads the manifest and the header of each file, and nothing else.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let mut manifest = manifest::read::<Contents>(folder)?;
        loop {
            let outcome = Self::with_contents(folder, manifest.0.clone(), manifest.1);
            if outcome.is_ok() {
                return outcome;
            }
            // A rebuild may have deleted the files since the manifest was read, and a second one
            // may have brought them back.
            let earlier = std::mem::replace(&mut manifest, manifest::read(folder)?);
            if earlier.0.files() == manifest.0.files() {
                return Self::with_contents(folder, manifest.0, manifest.1);
            }
        }
    }

    fn with_contents(folder: &Path, contents: Contents, manifest_bytes: u64) -> Result<Self> {
        let (graph, samples) = (&contents.graph, contents.samples.count as usize);
        if samples == 0 || contents.forests.iter().any(|entry| entry.blocks.len() != samples) {
            return Err(Error::damaged(folder, "the samples in its manifest do not agree"));
        }
        let dictionary = Dictionary::open(folder, &graph.names)?;
        let members = Members::open(folder, dictionary.count(), graph.members.as_ref())?;
        let forests =
            contents.forests.iter().map(|entry| Forest::open(folder, entry, members.count()));
        let forests = forests.collect::<Result<_>>()?;
        let bytes = manifest_bytes + contents.files().iter().map(|file| file.bytes()).sum::<u64>();
        let info = Info::of(&contents, bytes);
        Ok(Self { folder: folder.into(), contents, dictionary, members, forests, info })
    }

    /// What the index holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The items most like `item`: best first, ties by name, without itself and without zeros.
    pub fn related(&self, item: &str, query: &Query) -> Result<Vec<Hit>> {
        Ok(self.searcher(query)?.related(item)?.to_vec())
    }

    /// How alike two items are.
    pub fn sim(&self, a: &str, b: &str, query: &Query) -> Result<Score> {
        self.searcher(query)?.sim(a, b)
    }

    /// Prepares for many queries with the same settings.
    pub fn searcher(&self, query: &Query) -> Result<Searcher<'_>> {
        Searcher::new(self, query)
    }

    /// Reads every byte and checks it. A query checks only what it reads.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        progress.stage("verifying", Some(self.info.bytes), Unit::Bytes);
        let mut files = self.graph_files().chain(self.forests.iter().flat_map(Forest::files));
        files.try_for_each(|file| file.verify(progress))
    }

    /// The files that all shards have in common.
    pub(crate) fn graph_files(&self) -> impl Iterator<Item = &Frames> {
        self.dictionary.file().into_iter().chain(self.members.file())
    }
}
