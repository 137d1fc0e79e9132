//! What the manifest of an index says. Builds write it and [`crate::Index`] reads it.

use serde::{Deserialize, Serialize};

use crate::fingerprints::plan::Load;
use crate::fingerprints::{ForestEntry, Layout, Recipe};
use crate::graph::Links;
use crate::graph::stored::LinksEntry;
use crate::measure::Measure;
use crate::names::dictionary::NamesEntry;
use crate::names::members::MembersEntry;
use crate::store::manifest::{FileEntry, Id};

/// What an index was made from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// An edge list.
    Graph,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Contents {
    pub kind: Kind,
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

impl Contents {
    pub fn files(&self) -> Vec<&FileEntry> {
        let forests = self.forests.iter().flat_map(ForestEntry::files);
        let mut files: Vec<_> = self.graph.files().chain(forests).collect();
        // If every arc has its reverse, one file has the lists of both directions.
        files.dedup();
        files
    }

    pub fn measures(&self) -> Vec<Measure> {
        self.forests.iter().map(|entry| entry.measure).collect()
    }

    pub fn recipe(&self, layout: Layout) -> Recipe {
        Recipe {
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
