//! What the manifest of a graph's index says.

use serde::{Deserialize, Serialize};

use super::fingerprints::plan::Load;
use super::fingerprints::{FingerprintSpec, ForestEntry, Layout};
use super::links::stored::LinksEntry;
use crate::indexing::contents::Contents;
use crate::info::{GraphInfo, Info, Kind, Links, Measure};
use crate::names::dictionary::NamesEntry;
use crate::names::members::MembersEntry;
use crate::store::manifest::{FileEntry, Id};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct GraphContents {
    pub graph: GraphEntry,
    pub seed: u64,
    pub samples: Samples,
    /// In the order of their measures.
    pub forests: Vec<ForestEntry>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GraphEntry {
    /// Stands for the names, the arcs and the members.
    pub id: Id,
    pub arcs: u64,
    pub links: Links,
    pub names: NamesEntry,
    pub members: Option<MembersEntry>,
    pub lists: Option<LinksEntry>,
}

/// The samples that an index holds, out of those of all its shards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Samples {
    pub first: u32,
    pub count: u32,
    pub of: u32,
}

impl Samples {
    pub fn end(&self) -> u32 {
        self.first.saturating_add(self.count)
    }
}

impl GraphEntry {
    pub fn member_count(&self) -> u32 {
        self.members.as_ref().map_or(self.names.count(), |members| members.count)
    }

    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let members = self.members.iter().map(|members| &members.file);
        let lists = self.lists.iter().flat_map(|lists| [&lists.inward.file, &lists.outward.file]);
        self.names.file().into_iter().chain(members).chain(lists)
    }
}

impl Contents for GraphContents {
    const KIND: Kind = Kind::Graph;

    fn files(&self) -> Vec<&FileEntry> {
        let forests = self.forests.iter().flat_map(ForestEntry::files);
        self.graph.files().chain(forests).collect()
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            graph: Some(self.info()),
            ..Info::new(Self::KIND, self.graph.names.count(), self.seed, bytes)
        }
    }
}

impl GraphContents {
    pub fn info(&self) -> GraphInfo {
        let Self { graph, samples, forests, .. } = self;
        let sizes = forests.iter().flat_map(ForestEntry::files).map(FileEntry::bytes);
        GraphInfo {
            fingerprinted: graph.member_count().into(),
            arcs: graph.arcs,
            links: graph.links,
            has_links: graph.lists.is_some(),
            measures: self.measures(),
            samples: samples.count,
            first_sample: samples.first,
            total_samples: samples.of,
            lengths: forests.iter().map(|entry| entry.length).collect(),
            fingerprint_bytes: sizes.fold(0, u64::saturating_add),
            graph_id: graph.id.to_string(),
        }
    }

    pub fn measures(&self) -> Vec<Measure> {
        self.forests.iter().map(|entry| entry.measure).collect()
    }

    pub fn spec(&self, layout: Layout) -> FingerprintSpec {
        FingerprintSpec {
            graph: self.graph.id,
            layout,
            seed: self.seed,
            samples: self.samples.first..self.samples.end(),
        }
    }

    pub fn load(&self, layout: Layout) -> Load {
        Load {
            nodes: self.graph.names.count(),
            arcs: self.graph.arcs,
            layout,
            samples: self.samples.count,
        }
    }
}
