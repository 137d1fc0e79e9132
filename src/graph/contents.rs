//! What the manifest of a graph's index says. `formats/manifest.md` specifies it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::fingerprints::size::JobSize;
use super::fingerprints::{FingerprintSpec, ForestEntry, Layout};
use super::links::stored::patches::PatchesEntry;
use super::links::stored::{LinksEntry, StoredLinks};
use super::weight::Weight;
use crate::base::error::Result;
use crate::indexing::contents::Contents;
use crate::info::{
    GraphInfo, Info, Kind, Links, Measure, Order, Sides, Updates, WeightScale, Weights,
};
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::names::inserted::InsertedEntry;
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

/// The part of an index that all of its shards have in common. All but `updates` is as it was built.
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
    #[serde(default, skip_serializing_if = "KeptChoices::is_default")]
    pub choices: KeptChoices,
    /// What has changed since the build or the last compaction, if anything has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub updates: Option<UpdatesEntry>,
}

/// The settings of a build that do not show in its files, and that an update or a compaction must follow.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct KeptChoices {
    /// The order of the nodes, if the user chose one.
    pub order: Option<Order>,
    /// Whether the user said that sources and targets are the same things.
    #[serde(rename = "one_sided")]
    pub is_one_sided: bool,
    /// The title of the sources, if they are known to be other things than the targets.
    pub source_title: Option<String>,
    /// Whether each source has that title before its name.
    #[serde(rename = "titled")]
    pub has_titled_sources: bool,
}

impl KeptChoices {
    /// Returns whether the manifest need not list them.
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The updates of a graph. `formats/updates.md` specifies them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct UpdatesEntry {
    pub counts: Updates,
    /// The [asymmetry](LinksEntry::asymmetry) of the current lists, which is 0 if each arc has its reverse.
    pub asymmetry: u64,
    /// The range of all weights that the graph has had since it was built.
    pub weights: Option<WeightsEntry>,
    /// Whether the graph was built with two sides, and a node has since been on both.
    #[serde(rename = "lost_sides")]
    pub has_lost_sides: bool,
    /// The lists that the patches apply to, if those are no longer the built ones.
    pub folded: Option<FoldedEntry>,
    /// The segments, the oldest first.
    pub segments: Vec<SegmentEntry>,
}

/// Lists into which earlier patches have been folded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FoldedEntry {
    /// The number of nodes that they were written for.
    pub nodes: u32,
    pub lists: LinksEntry,
}

impl UpdatesEntry {
    /// Starts the entry of a graph that has no updates.
    pub fn new(graph: &GraphEntry) -> Self {
        Self {
            counts: Updates::default(),
            asymmetry: graph.lists.as_ref().map_or(0, LinksEntry::known_asymmetry),
            weights: graph.weights,
            has_lost_sides: false,
            folded: None,
            segments: Vec::new(),
        }
    }
}

/// The files of one segment of updates.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SegmentEntry {
    pub patches: PatchesEntry,
    /// The names that it has brought, if any.
    pub names: Option<InsertedEntry>,
    /// The places that have joined the sources of a graph with two sides, if any.
    pub sources: Option<MembersEntry>,
}

impl SegmentEntry {
    /// Lists its files.
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let names = self.names.iter().flat_map(InsertedEntry::files);
        [&self.patches.file]
            .into_iter()
            .chain(names)
            .chain(self.sources.iter().map(|sources| &sources.file))
    }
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

    /// Returns the segments of updates, the oldest first.
    pub fn segments(&self) -> &[SegmentEntry] {
        self.updates.as_ref().map_or(&[], |updates| &updates.segments)
    }

    /// Returns what the updates have changed, which is nothing if there are none.
    pub fn update_counts(&self) -> Updates {
        self.updates.as_ref().map(|updates| updates.counts).unwrap_or_default()
    }

    /// Returns the number of nodes after the updates.
    pub fn current_nodes(&self) -> u32 {
        let new = self.segments().iter().filter_map(|segment| segment.names.as_ref());
        new.map(|new| new.names.count()).fold(self.names.count(), u32::saturating_add)
    }

    /// Returns the number of arcs after the updates.
    pub fn current_arcs(&self) -> u64 {
        let Updates { added, removed, .. } = self.update_counts();
        self.arcs.saturating_add(added).saturating_sub(removed)
    }

    /// Returns the range of the weights after the updates, if there are weights.
    pub fn current_weights(&self) -> Option<WeightsEntry> {
        self.updates.as_ref().map_or(self.weights, |updates| updates.weights)
    }

    /// Lists the parts of the list of sources after the updates. There are none unless the graph has two sides.
    pub fn current_sources(&self) -> Vec<&MembersEntry> {
        if self.updates.as_ref().is_some_and(|updates| updates.has_lost_sides) {
            return Vec::new();
        }
        self.all_sources().collect()
    }

    /// Lists the sources of the build, and those of each segment.
    pub fn all_sources(&self) -> impl Iterator<Item = &MembersEntry> {
        self.sources
            .iter()
            .chain(self.segments().iter().filter_map(|segment| segment.sources.as_ref()))
    }

    /// Opens the names in `folder`, with those that updates have brought.
    pub fn open_names(&self, folder: &Path) -> Result<Dictionary> {
        let mut new = self.segments().iter().filter_map(|segment| segment.names.as_ref());
        new.try_fold(Dictionary::open(folder, &self.names)?, |names, new| {
            names.with_inserted(folder, new)
        })
    }

    /// Returns the lists into which patches have been folded, if any have.
    pub fn folded(&self) -> Option<&FoldedEntry> {
        self.updates.as_ref()?.folded.as_ref()
    }

    /// Opens the links in `folder` as they were built, if there are any.
    pub fn open_built_links(&self, folder: &Path) -> Result<Option<StoredLinks>> {
        let open =
            |lists| StoredLinks::open(folder, lists, self.names.count(), self.weights.is_some());
        self.lists.as_ref().map(open).transpose()
    }

    /// Opens the links in `folder` as they are after the updates, if there are any.
    pub fn open_links(&self, folder: &Path) -> Result<Option<StoredLinks>> {
        let mut links = match self.folded() {
            Some(FoldedEntry { nodes, lists }) => {
                Some(StoredLinks::open(folder, lists, *nodes, self.weights.is_some())?)
            }
            None => self.open_built_links(folder)?,
        };
        if let Some((links, updates)) = links.as_mut().zip(self.updates.as_ref()) {
            let patches = updates.segments.iter().map(|segment| &segment.patches);
            links.add_patches(folder, patches, updates.asymmetry == 0)?;
        }
        Ok(links)
    }

    /// Lists the files of the names, their order, the members, the links and the updates.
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
        for lists in self.lists.iter().chain(self.folded().map(|folded| &folded.lists)) {
            files.extend([&lists.inward.file, &lists.outward.file]);
        }
        files.extend(self.segments().iter().flat_map(SegmentEntry::files));
        files
    }
}

impl Contents for GraphContents {
    const KIND: Kind = Kind::Graph;

    fn format_version(&self) -> u32 {
        self.format_version
    }

    fn has_updates(&self) -> bool {
        self.graph.updates.is_some()
    }

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = self.graph.files();
        files.extend(self.forests.iter().flat_map(ForestEntry::files));
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        let items = self.graph.current_nodes();
        Info {
            format_version: self.format_version,
            updates: self.graph.updates.as_ref().map(|updates| updates.counts),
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
        let sources =
            graph.current_sources().into_iter().map(|part| part.count).reduce(u32::saturating_add);
        GraphInfo {
            fingerprinted: graph.member_count().into(),
            arcs: graph.current_arcs(),
            links: graph.links,
            sides: sources.map(|sources| Sides {
                sources: sources.into(),
                targets: graph.current_nodes().saturating_sub(sources).into(),
            }),
            weights: graph.current_weights().map(|WeightsEntry { scale, min, max }| Weights {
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
