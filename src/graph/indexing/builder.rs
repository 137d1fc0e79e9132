//! The public way to index a graph.

use std::path::Path;

use super::disk::GraphSize;
use super::estimate::{self, GraphEstimate};
use super::run::{self, GraphSummary};
use super::settings::{Choices, Settings, Shard};
use crate::base::error::{Error, Result};
use crate::indexing::common::{BuildOptions, build_setters, to_path_bufs};
use crate::info::{Links, Measure, Order, WeightScale};
use crate::names::MAX_NODES;
use crate::store::folder::Destination;

/// An estimate counts at most this many arcs, so that its sizes cannot overflow.
const MAX_ESTIMATED_ARCS: u64 = 1 << 50;

/// Indexes a graph, within a fixed amount of memory.
///
/// The index depends on the graph, the measures, the links, the weights, the order, the samples, the length, the
/// seed and the `only` list. It does not depend on the order of lines, the memory, the threads or the
/// CPU.
///
/// # Examples
///
/// ```
/// use simforest::{GraphBuilder, Index, Links, Measure, Query};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("needs.tsv");
/// std::fs::write(&edges, "pandas\tnumpy\nscipy\tnumpy\n")?;
///
/// // Two packages are alike if they need the same ones, so the out-links count.
/// let builder = GraphBuilder::new([&edges]).measures([Measure::SimRank]).links(Links::Out);
/// let path = folder.path().join("needs.idx");
/// assert_eq!(builder.estimate(&path)?.arcs, 2);
/// let summary = builder.build(&path)?;
/// assert_eq!(summary.info.items, 3);
///
/// let score = Index::open(&path)?.sim("pandas", "scipy", &Query::new())?;
/// assert_eq!(score.score, 0.6);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct GraphBuilder {
    choices: Choices,
    options: BuildOptions,
}

impl GraphBuilder {
    /// Starts with the default settings for the graph in these files, which may have any
    /// [`crate::Format`]. The path `-` is standard input, and a folder stands for the parts of one table.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self { choices: Choices::new(to_path_bufs(files)), options: BuildOptions::default() }
    }

    /// Sets the measures to store. The default is PSimRank alone. If all are
    /// [from the links](Measure::is_from_links), only the links are stored, which is the quickest build.
    pub fn measures(mut self, measures: impl IntoIterator<Item = Measure>) -> Self {
        self.choices.measures = measures.into_iter().collect();
        self.choices.measures.sort_unstable();
        self.choices.measures.dedup();
        self
    }

    /// Sets which links count. The default is the in-links.
    pub fn links(mut self, links: Links) -> Self {
        self.choices.links = links;
        self
    }

    /// Sets whether the arcs have weights, as by default they have not. The weights of an arc's repeats add
    /// up, and in a file without weights each repeat counts 1. [`crate::Column::Weight`] names their column or
    /// attribute.
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{GraphBuilder, Index, Measure, Query};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("clicks.csv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "p,a,9\np,b,9\nq,a,1\nq,c,1\n")?;
    /// GraphBuilder::new([&edges]).weighted(true).measures([Measure::SimRank]).build(&path)?;
    ///
    /// let score = Index::open(&path)?.sim("a", "b", &Query::new())?.score;
    /// assert!((score - 0.54).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn weighted(mut self, is_weighted: bool) -> Self {
        self.choices.weights = is_weighted.then(|| self.choices.weights.unwrap_or_default());
        self
    }

    /// Sets the scale of the weights, and makes the graph [`weighted`](Self::weighted).
    pub fn weight_scale(mut self, scale: WeightScale) -> Self {
        self.choices.weights = Some(scale);
        self
    }

    /// Sets the order in which the nodes are stored. By default that of their names is kept if it
    /// has locality. Another order draws other samples, and leaves exact scores as they are.
    pub fn order(mut self, order: Order) -> Self {
        self.choices.order = order;
        self
    }

    /// Sets the number of samples, up to 65,536. The default is 100, and four times as many halve
    /// the error.
    pub fn samples(mut self, samples: u32) -> Self {
        self.choices.samples = samples;
        self
    }

    /// Sets the steps of each walk, or XJaccard's levels, up to 128. The defaults are 10 steps and
    /// 4 levels.
    pub fn length(mut self, length: u32) -> Self {
        self.choices.length = Some(length);
        self
    }

    /// Sets whether the links are stored, as they are by default. Without them, answers cannot be
    /// refined.
    pub fn store_links(mut self, stores_links: bool) -> Self {
        self.choices.stores_links = stores_links;
        self
    }

    /// Names files of ids and names. The edge lists then hold the ids, and every listed name is a
    /// node.
    pub fn names(mut self, lists: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        self.choices.name_lists = to_path_bufs(lists);
        self
    }

    /// Stores fingerprints only for the nodes named in this file, which may be the ODP dump. Their
    /// scores do not change.
    pub fn only(mut self, list: impl AsRef<Path>) -> Self {
        self.choices.only_list = Some(list.as_ref().into());
        self
    }

    /// Builds only share `number`, counted from 1, of `count` shares of the samples. A
    /// [`crate::Merger`] joins the shares.
    pub fn shard(mut self, number: u32, count: u32) -> Self {
        self.choices.shard = Shard { number, count };
        self
    }

    build_setters!();

    /// Writes the index folder. After an interruption, the same call goes on from what was done.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, if a file cannot be read or is no graph, if the folder
    /// holds something that may not be replaced, or if the disk is too small. An index that was in
    /// the folder is then left as it was.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<GraphSummary> {
        let folder = index.as_ref();
        let choices = self.choices.with_checked_files(&self.options)?;
        for source in choices.sources(&self.options) {
            Destination::check_input_survives(folder, source.path())?;
        }
        run::build(&Settings::check(&choices, &self.options, folder)?, folder)
    }

    /// Says what [`GraphBuilder::build`] would take. It reads the input once, and writes nothing.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, or if a file cannot be read or is no graph.
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<GraphEstimate> {
        let choices = self.choices.with_checked_files(&self.options)?;
        let settings = Settings::check(&choices, &self.options, index.as_ref())?;
        let size = estimate::survey(&settings)?;
        estimate::estimate(&settings, size, index.as_ref())
    }

    /// Says what a build would take for any crawl of this size whose names are numbers.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range, or with [`Error::TooManyNodes`].
    ///
    /// # Examples
    ///
    /// ```
    /// let builder = simforest::GraphBuilder::new(["crawl.tsv"]).memory(1 << 30);
    /// let estimate = builder.estimate_for(100_000_000, 1_000_000_000, std::env::temp_dir())?;
    /// assert!(estimate.memory <= 1 << 30 && estimate.index > 10 << 30);
    /// # Ok::<(), simforest::Error>(())
    /// ```
    pub fn estimate_for(
        &self,
        nodes: u64,
        arcs: u64,
        index: impl AsRef<Path>,
    ) -> Result<GraphEstimate> {
        let settings = Settings::check(&self.choices, &self.options, index.as_ref())?;
        if nodes > MAX_NODES.into() {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }
        let nodes = nodes.max(1) as u32;
        let size = GraphSize {
            nodes,
            arcs_read: arcs.min(u64::from(nodes).pow(2)).min(MAX_ESTIMATED_ARCS),
            members: estimate::max_members(&settings, nodes)?,
            name_bytes: 0,
        };
        estimate::estimate(&settings, size, index.as_ref())
    }
}
