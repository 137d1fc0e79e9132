//! The settings of a graph build, and what it reports.

use std::path::{Path, PathBuf};

use super::estimate;
use super::estimate::{GraphEstimate, Size};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::graph::contents::Samples;
use crate::graph::fingerprints::plan::Plan;
use crate::graph::fingerprints::{Layout, MAX_LENGTH};
use crate::indexing::common::{Common, build_setters, owned};
use crate::info::{Info, Links, Measure};
use crate::input::Source;
use crate::input::graph::GraphFiles;
use crate::names::MAX_NODES;
use crate::query::MAX_SAMPLES;
use crate::store::folder::Destination;

pub fn check_samples(samples: u32) -> Result<()> {
    Error::unless_within("samples", samples, 1..=MAX_SAMPLES)
}

/// Indexes a graph, within a fixed amount of memory.
///
/// The index depends on the graph, the measures, the links, the samples, the length, the seed and
/// the `only` list. It does not depend on the order of lines, the memory, the threads or the CPU.
#[derive(Clone)]
#[must_use]
pub struct GraphBuilder {
    files: Vec<PathBuf>,
    names: Vec<PathBuf>,
    only: Option<PathBuf>,
    pub(super) measures: Vec<Measure>,
    pub(super) links: Links,
    samples: u32,
    length: Option<u32>,
    pub(super) stores_links: bool,
    shard: (u32, u32),
    pub(super) common: Common,
}

/// What a build has done.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GraphSummary {
    /// The new index.
    pub info: Info,
    /// How the input was understood, such as `a table with tabs`.
    pub detected: Vec<String>,
    /// The arcs that were dropped because they had come before.
    pub repeats: u64,
    /// How much of the work was held in memory.
    pub plan: Plan,
    /// The scans of the sorted arcs while samples grew. Walks need none if the graph is in memory.
    pub scans: u32,
    /// The samples, of all measures, that an interrupted build had left.
    pub resumed_samples: u32,
}

impl GraphBuilder {
    /// For the graph in these files, in any [`crate::Format`]. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self {
            files: owned(files),
            names: Vec::new(),
            only: None,
            measures: vec![Measure::PSimRank],
            links: Links::In,
            samples: 100,
            length: None,
            stores_links: true,
            shard: (1, 1),
            common: Common::default(),
        }
    }

    /// The measures to store. PSimRank alone by default.
    pub fn measures(mut self, measures: impl IntoIterator<Item = Measure>) -> Self {
        self.measures = measures.into_iter().collect();
        self.measures.sort_unstable();
        self.measures.dedup();
        self
    }

    /// Which links count. In-links by default.
    pub fn links(self, links: Links) -> Self {
        Self { links, ..self }
    }

    /// The number of samples, up to 65,536; 100 by default. Four times as many halve the error.
    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    /// The steps of each walk, or XJaccard's levels, up to 128. By default 10 steps and 4 levels.
    pub fn length(self, length: u32) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Whether to store the links, as by default. Without them, answers cannot be refined.
    pub fn store_links(self, stores_links: bool) -> Self {
        Self { stores_links, ..self }
    }

    /// Files of ids and names. The edge lists then hold the ids, and every listed name is a node.
    pub fn names(self, lists: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self { names: owned(lists), ..self }
    }

    /// Stores fingerprints only for the nodes named in this file, which may be the ODP dump. Their
    /// scores do not change.
    pub fn only(self, list: impl AsRef<Path>) -> Self {
        Self { only: Some(list.as_ref().into()), ..self }
    }

    /// Builds share `number`, counted from 1, of `count` shares of the samples. See
    /// [`crate::Merger`].
    pub fn shard(self, number: u32, count: u32) -> Self {
        Self { shard: (number, count), ..self }
    }

    build_setters!();

    /// Writes the index folder. After an interruption, the same call goes on from what was done.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<GraphSummary> {
        self.check_sources()?;
        self.sources()
            .iter()
            .try_for_each(|source| Destination::check_spares(index.as_ref(), source.path()))?;
        super::run::build(self, index.as_ref())
    }

    /// Says what [`GraphBuilder::build`] would take. Reads the input once, and writes nothing.
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<GraphEstimate> {
        self.check_sources()?;
        let (samples, budget) = self.checked(index.as_ref())?;
        let size = estimate::survey(self, &budget)?;
        estimate::estimate(self, size, samples, &budget, index.as_ref())
    }

    /// Says what a build would take for any crawl of this size whose names are numbers.
    pub fn estimate_for(
        &self,
        nodes: u64,
        arcs: u64,
        index: impl AsRef<Path>,
    ) -> Result<GraphEstimate> {
        let (samples, budget) = self.checked(index.as_ref())?;
        let nodes = u32::try_from(nodes).ok().filter(|&nodes| nodes <= MAX_NODES);
        let nodes = nodes.ok_or(Error::TooManyNodes { limit: MAX_NODES })?.max(1);
        let arcs = arcs.min(u64::from(nodes).pow(2)).min(1 << 50);
        let members = estimate::members(self, nodes)?;
        let size = Size { nodes, lines: arcs, members, name_bytes: 0 };
        estimate::estimate(self, size, samples, &budget, index.as_ref())
    }

    pub(super) fn layouts(&self, members: u32) -> Vec<Layout> {
        let layout = |&measure: &Measure| Layout {
            measure,
            members,
            length: self.length.unwrap_or(measure.usual_length()),
        };
        self.measures.iter().map(layout).collect()
    }

    pub(super) fn graph_files(&self, budget: &Budget) -> GraphFiles {
        let sources =
            self.files.iter().map(|path| Source::new(path, &self.common.reading)).collect();
        GraphFiles { sources, ids_only: !self.names.is_empty(), memory: budget.memory / 4 }
    }

    pub(super) fn name_lists(&self) -> Vec<Source> {
        self.names.iter().map(|path| Source::new(path, &self.common.reading.for_lists())).collect()
    }

    pub(super) fn only_list(&self) -> Option<Source> {
        self.only.as_ref().map(|path| Source::new(path, &self.common.reading.for_lists()))
    }

    pub(super) fn sources(&self) -> Vec<Source> {
        let paths = self.files.iter().chain(&self.names).chain(&self.only);
        paths.map(|path| Source::new(path, &self.common.reading)).collect()
    }

    fn check_sources(&self) -> Result<()> {
        Source::check_all(
            if self.files.is_empty() { Vec::new() } else { self.sources() }.as_slice(),
        )
    }

    /// Checks the settings. Scratch files go to `folder` unless another was set.
    pub(super) fn checked(&self, folder: &Path) -> Result<(Samples, Budget)> {
        check_samples(self.samples)?;
        Error::unless_within("length", self.length.unwrap_or(1), 1..=MAX_LENGTH)?;
        if self.measures.is_empty() {
            return Err(Error::setting("measure", "name at least one"));
        }
        let (number, count) = self.shard;
        if !(1..=count).contains(&number) {
            return Err(Error::setting(
                "shard",
                format!("{number}/{count} is not one of 1/N to N/N"),
            ));
        }
        if count > self.samples {
            let cause = format!("{} samples cannot make {count} shards", self.samples);
            return Err(Error::setting("shard", cause));
        }
        let [first, end] = [number - 1, number]
            .map(|shards| (u64::from(shards) * u64::from(self.samples) / u64::from(count)) as u32);
        let samples = Samples { first, count: end - first, of: self.samples };
        Ok((samples, self.common.budget(folder)?))
    }
}
