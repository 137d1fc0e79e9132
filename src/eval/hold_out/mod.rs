//! Judges recommendations without labels: it hides some links, and counts how many are found again.
//!
//! No measure may see a hidden link, and fingerprints remember the links that they grew from. So
//! [`split`] writes out the links that remain, and a temporary index is built from those alone. Its
//! names are the numbers of the original's nodes. Each node thus keeps its number, and ties fall as
//! they do in the original.

mod split;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::comparison::{self, Comparison, Contest, DEFAULT_QUERIES, Verdict};
use crate::base::error::{Error, IoContext, Result};
use crate::base::progress::Progress;
use crate::graph::index::GraphIndex;
use crate::graph::indexing::GraphBuilder;
use crate::index::Index;
use crate::info::{GraphInfo, Measure};
use crate::input::{Column, Format, Reading};
use crate::names::Node;
use crate::query::Query;
use crate::query::searcher::Searcher;
pub use split::HiddenLinks;
use split::{Remainder, Split};

/// What errors call this job.
const JOB: &str = "eval --hold-out";

/// Hides a share of a graph's links, and measures how many of them `recommend` finds.
///
/// The score is the share of a node's hidden links that are among its ten best recommendations, in
/// the mean over a sample of the nodes that have a hidden link. The test builds a temporary index
/// of the other links, so it takes about the time and the disk of a build.
///
/// # Examples
///
/// ```
/// use simforest::{GraphBuilder, HoldOutTest, Index, Query};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("friends.tsv");
/// let path = folder.path().join("index");
/// let lines = (0..10).flat_map(|one| (0..one).map(move |other| format!("{one}\t{other}\n")));
/// std::fs::write(&edges, lines.collect::<String>())?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// // All ten know each other, so every hidden link is found.
/// let found = HoldOutTest::new(0.2, &Query::new()).run(&Index::open(&path)?)?;
/// assert_eq!(found.ranking[0].score, 1.0);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct HoldOutTest {
    /// The share of the linked pairs to hide.
    share: f64,
    query: Query,
    max_queries: usize,
    seed: u64,
    memory: Option<u64>,
    tmp: Option<PathBuf>,
    progress: Arc<dyn Progress>,
}

impl HoldOutTest {
    /// Makes a test that hides about this share of the linked pairs. It judges the recommendations
    /// that `query` gets, apart from its `top`, its filters and `keep_linked`.
    pub fn new(share: f64, query: &Query) -> Self {
        Self {
            share,
            query: comparison::without_filters(query),
            max_queries: DEFAULT_QUERIES,
            seed: 0,
            memory: None,
            tmp: None,
            progress: Arc::new(()),
        }
    }

    /// Sets the most nodes to ask about, which is 1,000 by default.
    pub fn queries(self, queries: usize) -> Self {
        Self { max_queries: queries, ..self }
    }

    /// Sets the seed that chooses the hidden pairs and the queries. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the memory for building the temporary index, as [`GraphBuilder::memory`] does.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sets where the temporary folder is made. The default is the system's place for those.
    pub fn tmp(self, folder: impl AsRef<Path>) -> Self {
        Self { tmp: Some(folder.as_ref().into()), ..self }
    }

    /// Sets who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Judges the query's measure, or else the one that [`Index::recommend`] uses. The ranking has
    /// that one entry.
    ///
    /// # Errors
    ///
    /// It fails if the share is not between 0 and 1, or hides no link or all of them; if the number
    /// of queries is 0; if the index is not a graph's, has no links or is damaged; if the query
    /// does not suit it; or if the temporary index cannot be built.
    pub fn run(&self, index: &Index) -> Result<Comparison> {
        self.judge(index, std::slice::from_ref(&self.query))
    }

    /// Judges all measures that the index can answer, in all directions. A measure or a direction
    /// that the query names is the only one. Its other settings go to the measures that have them.
    ///
    /// # Errors
    ///
    /// Those of [`HoldOutTest::run`].
    pub fn compare(&self, index: &Index) -> Result<Comparison> {
        let info = index.graph(JOB)?.contents.graph_info();
        self.judge(index, &comparison::candidates(&self.query, &info))
    }

    /// Hides the links, indexes the rest, and ranks the candidates on that index.
    fn judge(&self, index: &Index, candidates: &[Query]) -> Result<Comparison> {
        self.check(index, candidates)?;
        let graph = index.graph(JOB)?;
        let info = graph.contents.graph_info();

        let tmp = self.tmp.clone().unwrap_or_else(std::env::temp_dir);
        let folder = tempfile::Builder::new()
            .prefix("simforest-")
            .tempdir_in(&tmp)
            .while_to("make a temporary folder in", &tmp)?;
        let split = Split::new(graph, self.share, self.seed);
        let remainder = split.write_remainder(folder.path(), self.max_queries, &*self.progress)?;

        let path = folder.path().join("index");
        self.builder(&remainder, graph, candidates)?.build(&path)?;
        let remaining = Index::open(&path)?;
        debug_assert_eq!(remaining.info().items, index.info().items);
        // An open index outlives its folder.
        drop(folder);

        let queries = &remainder.queries;
        let ranking = Contest { info: &info, queries, progress: &*self.progress }.rank(
            candidates,
            |candidate| remaining.recommender(candidate),
            |searcher, node| recall(searcher, node, &split),
        )?;
        Ok(Comparison {
            metric: "recall_at_10",
            queries: queries.len() as u64,
            labels: None,
            hidden: Some(remainder.hidden),
            ranking,
        })
    }

    /// Finds a wrong setting before the long work begins.
    fn check(&self, index: &Index, candidates: &[Query]) -> Result<()> {
        if !(self.share > 0.0 && self.share < 1.0) {
            let cause = format!("must be above 0 and below 1, such as 0.1, not {}", self.share);
            return Err(Error::setting("hold-out", cause));
        }
        if self.max_queries == 0 {
            return Err(Error::setting("count", "must be at least 1"));
        }
        index.graph(JOB)?.link_readers(JOB)?;

        for candidate in candidates {
            // An exact searcher may compute all scores when it is made, which is too much here.
            let is_cheap = !candidate.exact || candidate.measure.is_none_or(Measure::is_from_links);
            if is_cheap {
                index.recommender(candidate)?;
            }
        }
        Ok(())
    }

    /// Returns a builder that indexes the remaining links as `graph` was built, with only those
    /// fingerprints that a candidate needs.
    fn builder(
        &self,
        remainder: &Remainder,
        graph: &GraphIndex,
        candidates: &[Query],
    ) -> Result<GraphBuilder> {
        let info = graph.contents.graph_info();
        let mut reading = Reading::new().format(Format::Table).separator('\t')?.header(false);
        if info.sides.is_none() {
            reading = reading.two_sided(false);
        }
        if info.weights.is_some() {
            reading = reading.column(Column::Weight, "3");
        }
        let mut builder = GraphBuilder::new([&remainder.arcs_file])
            .weighted(info.weights.is_some())
            .names([&remainder.names_file])
            .reading(reading)
            .links(info.links)
            .seed(graph.contents.seed)
            .progress(self.progress.clone());
        builder = with_fingerprints(builder, &info, candidates);

        if let Some(file) = &remainder.only_file {
            builder = builder.only(file);
        }
        if let Some(bytes) = self.memory {
            builder = builder.memory(bytes);
        }
        if let Some(threads) = self.query.threads {
            builder = builder.threads(threads);
        }
        Ok(builder)
    }
}

/// Has `builder` store those fingerprints of the original that a candidate needs, with their
/// samples and length. If none is needed, it stores the links alone.
fn with_fingerprints(
    builder: GraphBuilder,
    original: &GraphInfo,
    candidates: &[Query],
) -> GraphBuilder {
    let mut measures = original.measures.clone();
    measures.retain(|&measure| candidates.iter().any(|query| query.measure == Some(measure)));
    if measures.is_empty() {
        return builder.measures([Measure::Affinity]);
    }

    let builder = builder.measures(measures).samples(original.samples);
    // A build has one length for all measures, or else each has its default.
    match original.lengths.as_slice() {
        [first, others @ ..] if others.iter().all(|other| other == first) => builder.length(*first),
        _ => builder,
    }
}

/// Asks the temporary index to recommend for a node that has hidden links. The answer is worth the
/// share of those that it finds.
fn recall(searcher: &mut Searcher, node: Node, split: &Split) -> Result<Verdict> {
    let seeds = [(node.0.to_string(), 1.0)];
    let start = Instant::now();
    let hits = searcher.recommend(&seeds)?;
    let time = start.elapsed();

    let mut recommended = Vec::new();
    for hit in hits.iter() {
        recommended.push(Node(hit.item.parse().expect("the temporary index's names are numbers")));
    }
    let worth = split.share_found(node, &recommended)?;
    Ok(Verdict { worth, is_empty: recommended.is_empty(), time })
}
