//! What the manifest of a graph's index says. `formats/manifest.md` specifies it.

use serde::{Deserialize, Serialize};

use super::fingerprints::size::JobSize;
use super::fingerprints::{FingerprintSpec, ForestEntry, Layout};
use super::links::stored::LinksEntry;
use super::weight::Weight;
use crate::indexing::contents::Contents;
use crate::info::{GraphInfo, Info, Kind, Links, Measure, Order, Sides, WeightScale, Weights};
use crate::names::dictionary::NamesEntry;
use crate::names::members::MembersEntry;
use crate::names::order::OrderEntry;
use crate::store::FORMAT_VERSION;
use crate::store::manifest::{FileEntry, Id};

/// The body of the manifest of a graph's index.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct GraphContents {
    /// The version of the format. It is read with the body, and written before it.
    #[serde(skip_serializing)]
    pub format_version: u32,
    pub graph: GraphEntry,
    pub seed: u64,
    pub samples: Samples,
    /// The fingerprints of each measure, in the order of the measures.
    pub forests: Vec<ForestEntry>,
    /// The measures from the links that the build was asked for. They only decide the default.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub measures_from_links: Vec<Measure>,
}

/// The part of an index that all of its shards have in common.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct GraphEntry {
    /// Stands for the names, their order, the arcs and the members.
    pub id: Id,
    /// The number of distinct arcs.
    pub arcs: u64,
    /// Which way the arcs of the input were taken.
    pub links: Links,
    pub names: NamesEntry,
    /// The places of the nodes, unless they are in the order of their names.
    pub order: Option<OrderEntry>,
    /// The nodes that have fingerprints, unless all have.
    pub members: Option<MembersEntry>,
    /// The nodes that arcs leave, if the graph has two sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sources: Option<MembersEntry>,
    /// The stored links, unless the index was built without them.
    pub lists: Option<LinksEntry>,
    /// What the arcs weigh, if the index was built with weights.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weights: Option<WeightsEntry>,
}

/// The weights of a graph's arcs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct WeightsEntry {
    pub scale: WeightScale,
    pub min: Weight,
    pub max: Weight,
}

/// The samples that an index holds, out of those of all its shards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Samples {
    /// The number of its first sample, counted from 0.
    pub first: u32,
    pub count: u32,
    /// The samples of all shards together.
    #[serde(rename = "of")]
    pub total: u32,
}

impl Samples {
    /// Describes an index that is no shard.
    pub fn all(count: u32) -> Self {
        Self { first: 0, count, total: count }
    }

    /// Returns the number after that of its last sample.
    pub fn end(&self) -> u32 {
        self.first.saturating_add(self.count)
    }
}

impl GraphEntry {
    /// Returns the number of nodes that have fingerprints.
    pub fn member_count(&self) -> u32 {
        self.members.as_ref().map_or(self.names.count(), |members| members.count)
    }

    /// Lists the files of the names, their order, the members and the links.
    pub fn files(&self) -> Vec<&FileEntry> {
        let mut files = Vec::from_iter(self.names.file());
        files.extend(self.order.iter().flat_map(OrderEntry::files));
        if let Some(members) = &self.members {
            files.push(&members.file);
        }
        // If the members are just the sources, one file serves both.
        if let Some(sources) = self.sources.as_ref().filter(|_| self.sources != self.members) {
            files.push(&sources.file);
        }
        if let Some(lists) = &self.lists {
            files.extend([&lists.inward.file, &lists.outward.file]);
        }
        files
    }
}

impl Contents for GraphContents {
    const KIND: Kind = Kind::Graph;

    fn format_version(&self) -> u32 {
        self.format_version
    }

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = self.graph.files();
        files.extend(self.forests.iter().flat_map(ForestEntry::files));
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        let items = self.graph.names.count();
        Info {
            format_version: self.format_version,
            graph: Some(self.graph_info()),
            ..Info::new(Self::KIND, items, self.seed, bytes)
        }
    }
}

impl GraphContents {
    /// Starts the contents of an index of the same graph with other samples. It is in the newest
    /// format, and has no fingerprints yet.
    pub fn with_samples(&self, samples: Samples) -> Self {
        Self { format_version: FORMAT_VERSION, samples, forests: Vec::new(), ..self.clone() }
    }

    /// Describes what only the index of a graph has.
    pub fn graph_info(&self) -> GraphInfo {
        let Self { graph, samples, forests, .. } = self;
        let fingerprint_sizes = forests.iter().flat_map(ForestEntry::files).map(FileEntry::bytes);
        GraphInfo {
            fingerprinted: graph.member_count().into(),
            arcs: graph.arcs,
            links: graph.links,
            sides: graph.sources.as_ref().map(|sources| Sides {
                sources: sources.count.into(),
                targets: graph.names.count().saturating_sub(sources.count).into(),
            }),
            weights: graph.weights.map(|WeightsEntry { scale, min, max }| Weights {
                scale,
                min: min.shortest(),
                max: max.shortest(),
            }),
            has_links: graph.lists.is_some(),
            order: if graph.order.is_some() { Order::Links } else { Order::Names },
            measures: self.measures(),
            default_measure: self.default_measure(),
            available_measures: self.available_measures(),
            samples: samples.count,
            first_sample: samples.first,
            total_samples: samples.total,
            lengths: self.lengths(),
            fingerprint_bytes: fingerprint_sizes.fold(0, u64::saturating_add),
            graph_id: graph.id.to_string(),
        }
    }

    /// Lists the measures that have fingerprints.
    pub fn measures(&self) -> Vec<Measure> {
        self.forests.iter().map(|entry| entry.measure).collect()
    }

    /// Returns the measure of a query that names none: the one that the index was built for, unless
    /// there were several.
    pub fn default_measure(&self) -> Option<Measure> {
        match (self.forests.as_slice(), self.measures_from_links.as_slice()) {
            ([only], []) => Some(only.measure),
            ([], &[only]) => Some(only),
            _ => None,
        }
    }

    /// Lists all measures that the index can answer.
    pub fn available_measures(&self) -> Vec<Measure> {
        let mut measures = self.measures();
        if self.graph.lists.is_some() {
            measures.extend(Measure::ALL.into_iter().filter(|measure| measure.is_from_links()));
        }
        measures
    }

    /// Lists the length of each of [`Self::measures`].
    pub fn lengths(&self) -> Vec<u32> {
        self.forests.iter().map(|entry| entry.length).collect()
    }

    /// Returns all that determines the files of one measure in this index.
    pub fn spec(&self, layout: Layout) -> FingerprintSpec {
        FingerprintSpec {
            graph: self.graph.id,
            layout,
            seed: self.seed,
            samples: self.samples.first..self.samples.end(),
        }
    }

    /// Returns the size of the job of growing one measure for this index.
    pub fn job_size(&self, layout: Layout) -> JobSize {
        JobSize {
            nodes: self.graph.names.count(),
            arcs: self.graph.arcs,
            is_weighted: self.graph.weights.is_some(),
            layout,
            samples: self.samples.count,
        }
    }
}
