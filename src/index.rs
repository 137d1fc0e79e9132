//! An index on disk, open for queries.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::contents::{Contents, Kind};
use crate::error::{Error, Result};
use crate::fingerprints::files::Fingerprints;
use crate::graph::Links;
use crate::graph::stored::{LinkReaders, Lists};
use crate::input::Name;
use crate::measure::Measure;
use crate::names::dictionary::{Buffers, Dictionary};
use crate::names::members::{Member, Members};
use crate::progress::{Progress, Unit};
use crate::query::{Hits, Query, Score, Searcher};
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
    pub(crate) fingerprints: Vec<Fingerprints>,
    /// In-neighbours, and out-neighbours.
    lists: Option<[Lists; 2]>,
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
    /// Whether it holds the links, which refining, explaining, extending and exact scores need.
    pub has_links: bool,
    /// The measures that it can answer.
    pub measures: Vec<Measure>,
    /// The samples of each measure.
    pub samples: u32,
    /// The number of its first sample, from 0. Only a shard has another.
    pub first_sample: u32,
    /// The samples of all shards together.
    pub total_samples: u32,
    /// The length of each measure, in the same order.
    pub lengths: Vec<u32>,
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
            has_links: graph.lists.is_some(),
            measures: contents.measures(),
            samples: samples.count,
            first_sample: samples.first,
            total_samples: samples.of,
            lengths: forests.iter().map(|entry| entry.length).collect(),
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
        // A rebuild may delete the files after the manifest has been read: then read it again.
        let mut attempts_left = 4;
        loop {
            let (contents, bytes) = manifest::read(folder)?;
            match Self::with_contents(folder, contents, bytes) {
                Err(Error::Damaged { .. }) if attempts_left > 0 => attempts_left -= 1,
                outcome => return outcome,
            }
        }
    }

    fn with_contents(folder: &Path, contents: Contents, manifest_bytes: u64) -> Result<Self> {
        let (graph, samples) = (&contents.graph, contents.samples.count);
        let dictionary = Dictionary::open(folder, &graph.names)?;
        let members = Members::open(folder, dictionary.count(), graph.members.as_ref())?;
        let open = |entry| Fingerprints::open(folder, entry, members.count(), samples);
        let fingerprints = contents.forests.iter().map(open).collect::<Result<_>>()?;
        let lists = match &graph.lists {
            Some(lists) => {
                Some([Lists::open(folder, &lists.inward)?, Lists::open(folder, &lists.outward)?])
            }
            None => None,
        };
        let bytes = manifest_bytes + contents.files().iter().map(|file| file.bytes()).sum::<u64>();
        let info = Info::of(&contents, bytes);
        Ok(Self { folder: folder.into(), contents, dictionary, members, fingerprints, lists, info })
    }

    /// What the index holds.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The items most like `item`: best first, ties by name, without itself and without zeros.
    pub fn related(&self, item: &str, query: &Query) -> Result<Hits> {
        Ok(self.searcher(query)?.related(item)?.clone())
    }

    /// How alike two items are.
    pub fn sim(&self, a: &str, b: &str, query: &Query) -> Result<Score> {
        self.searcher(query)?.sim(a, b)
    }

    /// Whether an item has this name.
    pub fn contains(&self, name: &str) -> Result<bool> {
        Ok(self.dictionary.search(Name::of(name.as_bytes()), &mut Buffers::default())?.is_ok())
    }

    /// The names of all items that can be asked about, in order.
    pub fn items(&self) -> impl Iterator<Item = Result<String>> + Send + '_ {
        (0..self.members.count()).map(|member| self.name_of(Member(member)))
    }

    pub(crate) fn name_of(&self, member: Member) -> Result<String> {
        let mut name = String::new();
        self.dictionary.name(self.members.node(member)?, &mut Buffers::default(), &mut name)?;
        Ok(name)
    }

    pub(crate) fn link_readers(&self) -> Option<LinkReaders<'_>> {
        let [inward, outward] = self.lists.as_ref()?.each_ref().map(Lists::reader);
        Some(LinkReaders { inward, outward })
    }

    pub(crate) fn links_for(&self, job: &'static str) -> Result<LinkReaders<'_>> {
        self.link_readers().ok_or_else(|| Error::NoLinks { path: self.folder.clone(), job })
    }

    /// Prepares for many queries with the same settings.
    pub fn searcher(&self, query: &Query) -> Result<Searcher<'_>> {
        Searcher::new(self, query)
    }

    /// Reads every byte and checks it. A query checks only what it reads.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        progress.stage("verifying", Some(self.info.bytes), Unit::Bytes);
        let mut files =
            self.graph_files().chain(self.fingerprints.iter().flat_map(Fingerprints::files));
        files.try_for_each(|file| file.verify(progress))
    }

    /// The files that all shards have in common.
    pub(crate) fn graph_files(&self) -> impl Iterator<Item = &Frames> {
        let lists = self.lists.iter().flat_map(|[inward, outward]| {
            let is_another = inward.file.entry() != outward.file.entry();
            std::iter::once(&inward.file).chain(is_another.then_some(&outward.file))
        });
        self.dictionary.file().into_iter().chain(self.members.file()).chain(lists)
    }
}
