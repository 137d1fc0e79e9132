//! The index of a graph: its [`contents`], its open files, and the [`engine`] that asks them. The
//! engine's [`scorer`] chooses among exact scores, the stored links and the fingerprints.

use std::path::{Path, PathBuf};

use super::contents::GraphContents;

use super::fingerprints::files::Fingerprints;
use super::links::stored::{LinkReaders, Lists};
use crate::base::error::{Error, Result};
use crate::names::dictionary::Dictionary;
use crate::names::members::Members;
use crate::store::frames::Frames;

pub struct GraphIndex {
    pub folder: PathBuf,
    pub contents: GraphContents,
    pub dictionary: Dictionary,
    pub members: Members,
    /// In the order of `contents.forests`.
    pub fingerprints: Vec<Fingerprints>,
    /// In-neighbours, and out-neighbours.
    lists: Option<[Lists; 2]>,
}

impl GraphIndex {
    pub fn open(folder: &Path, contents: GraphContents) -> Result<Self> {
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
        Ok(Self { folder: folder.into(), contents, dictionary, members, fingerprints, lists })
    }

    pub fn has_links(&self) -> bool {
        self.lists.is_some()
    }

    pub fn link_readers(&self) -> Option<LinkReaders<'_>> {
        let [inward, outward] = self.lists.as_ref()?.each_ref().map(Lists::reader);
        Some(LinkReaders { inward, outward })
    }

    pub fn links_for(&self, job: &'static str) -> Result<LinkReaders<'_>> {
        self.link_readers().ok_or_else(|| Error::NotKept {
            path: self.folder.clone(),
            job,
            remedy: "build it without --no-links",
        })
    }

    /// The files that all shards have in common.
    pub fn graph_files(&self) -> impl Iterator<Item = &Frames> {
        let lists = self.lists.iter().flat_map(|[inward, outward]| {
            let is_another = inward.file.entry() != outward.file.entry();
            std::iter::once(&inward.file).chain(is_another.then_some(&outward.file))
        });
        self.dictionary.file().into_iter().chain(self.members.file()).chain(lists)
    }

    pub fn files(&self) -> Vec<&Frames> {
        self.graph_files().chain(self.fingerprints.iter().flat_map(Fingerprints::files)).collect()
    }
}
