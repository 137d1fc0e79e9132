//! Judges how well a graph's measures agree with the categories that people have given its nodes.
//! `docs/quality.md` describes the method, which follows section 5 of Fogaras and Rácz.
//!
//! [`classes`] reads each node's class. An [`Evaluator`] asks the queries, of the index and of the
//! [`baselines`], and [`agreement`] turns each ranking into figures.

mod agreement;
mod baselines;
mod classes;
mod evaluator;
mod outcome;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::comparison::{self, Comparison, Contest, DEFAULT_QUERIES, SLOTS, Verdict};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::random::shuffled;
use crate::graph::index::GraphIndex;
use crate::index::Index;
use crate::info::{GraphInfo, Measure};
use crate::input::{Reading, Source};
use crate::names::Node;
use crate::query::Query;
use crate::query::searcher::Searcher;
pub use agreement::Agreement;
use agreement::MAX_HITS;
use classes::Classes;
pub use classes::Labelling;
use evaluator::Evaluator;
pub use outcome::{Baseline, Quality, Sweep, TreeSize, Trial};

/// The levels of a class unless they are set. Two is the least depth at which a class has both
/// siblings and cousins.
const DEFAULT_DEPTH: u32 = 2;

/// Mean precisions that are this near are taken to differ by rounding alone.
const PRECISION_TIE: f64 = 1e-12;

/// Compares an index's rankings with a tree of categories, as Fogaras and Rácz do with the ODP's.
///
/// # Examples
///
/// ```
/// use simforest::{GraphBuilder, Index, QualityTest, Query};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.tsv");
/// let path = folder.path().join("index");
/// std::fs::write(&edges, "zoo\tlion\nzoo\ttiger\npark\toak\npark\telm\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// let categories = folder.path().join("categories.tsv");
/// std::fs::write(&categories, "lion\tanimal\ntiger\tanimal\noak\tplant\nelm\tplant\n")?;
/// let test = QualityTest::new(&categories, &Query::new()).depth(1);
/// let quality = test.run(&Index::open(&path)?)?;
///
/// // Each node finds the one other node of its class, which fills one slot of ten.
/// assert_eq!(quality.labels.classes, 2);
/// assert!((quality.best.agreement.precision_at_10 - 0.1).abs() < 1e-9);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct QualityTest {
    query: Query,
    categories: PathBuf,
    reading: Reading,
    depth: u32,
    /// The most labelled nodes to ask about, if that was set.
    max_queries: Option<usize>,
    /// The most to ask about in each trial of a sweep. With 0 there are no sweeps.
    sweep_queries: usize,
    progress: Arc<dyn Progress>,
}

impl QualityTest {
    /// Makes a test of the answers that `query` gets, apart from its `top` and its filters.
    ///
    /// The file is the ODP dump, a table of items and paths, or a path for each node from 1 on.
    pub fn new(categories: impl AsRef<Path>, query: &Query) -> Self {
        let query = Query {
            top: MAX_HITS,
            min_score: None,
            among: None,
            prefix: String::new(),
            ..query.clone()
        };
        Self {
            query,
            categories: categories.as_ref().into(),
            reading: Reading::new(),
            depth: DEFAULT_DEPTH,
            max_queries: None,
            sweep_queries: 0,
            progress: Arc::new(()),
        }
    }

    /// Sets how the file is read.
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// Sets the number of levels below the common root that make a class. The default is 2.
    pub fn depth(self, depth: u32) -> Self {
        Self { depth, ..self }
    }

    /// Sets the most labelled nodes to ask about, which is all by default, or 1,000 for
    /// [`QualityTest::compare`]. The same ones are drawn every time.
    pub fn queries(self, queries: usize) -> Self {
        Self { max_queries: Some(queries), ..self }
    }

    /// Also varies the length, the decay and the samples, asking about this many nodes each time.
    pub fn sweep(self, sweep_queries: usize) -> Self {
        Self { sweep_queries, ..self }
    }

    /// Sets who is told of stages and notes.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Reads the file and asks the queries, on the query's threads.
    ///
    /// # Errors
    ///
    /// It fails if the depth or the number of queries is 0, if the index is not a graph's or is
    /// damaged, or if the query does not suit the index. It also fails if the file cannot be read,
    /// or gives the nodes that have fingerprints fewer than two classes.
    pub fn run(&self, index: &Index) -> Result<Quality> {
        self.check_settings()?;
        let graph = index.graph("eval --categories")?;
        let measure_queries = self.query_for_each_measure(index, graph)?;

        let source = Source::new(&self.categories, &self.reading);
        let classes = Classes::read(&source, self.depth, graph, &*self.progress)?;
        let max_queries = self.max_queries.unwrap_or(usize::MAX);
        let full = self.evaluator(index, graph, &classes, max_queries);
        let quick = self.evaluator(index, graph, &classes, self.sweep_queries.min(max_queries));

        let mut measures = Vec::new();
        for query in &measure_queries {
            measures.push(full.trial(query)?);
        }
        let baselines = full.baselines()?;
        let mut sweeps = Vec::new();
        if self.sweep_queries > 0 {
            for query in &measure_queries {
                sweeps.push(quick.sweep(query)?);
            }
        }

        let best = best_of(&measures).unwrap_or(measures[0]);
        let recommended = match self.best_of_sweeps(&sweeps, &quick)? {
            // The winner has to beat `best` on all queries, most of which had no say in the choice.
            Some(winner) => best_of(&[best, full.trial(&self.query_like(winner))?]),
            None => None,
        };
        Ok(Quality {
            best,
            queries: full.queries.len() as u64,
            labels: classes.labelling.clone(),
            measures,
            baselines,
            sweeps,
            recommended,
        })
    }

    /// Ranks all measures that the index can answer, in all directions, by their precision at 10 on
    /// the same queries. A measure or a direction that the query names is the only one. Its other
    /// settings go to the measures that have them. There are no sweeps.
    ///
    /// # Errors
    ///
    /// Those of [`QualityTest::run`].
    ///
    /// # Examples
    ///
    /// ```
    /// # use simforest::{GraphBuilder, Index, QualityTest, Query};
    /// # let folder = tempfile::tempdir()?;
    /// # let edges = folder.path().join("links.tsv");
    /// # let categories = folder.path().join("categories.tsv");
    /// # let path = folder.path().join("index");
    /// std::fs::write(&edges, "zoo\tlion\nzoo\ttiger\npark\toak\npark\telm\n")?;
    /// std::fs::write(&categories, "lion\tanimal\ntiger\tanimal\noak\tplant\nelm\tplant\n")?;
    /// GraphBuilder::new([&edges]).build(&path)?;
    /// let index = Index::open(&path)?;
    ///
    /// let comparison = QualityTest::new(&categories, &Query::new()).compare(&index)?;
    /// let best = &comparison.ranking[0];
    /// assert_eq!(best.empty, 0.0);
    /// assert!(index.related("lion", &best.query)?.iter().any(|hit| hit.item == "tiger"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(&self, index: &Index) -> Result<Comparison> {
        self.check_settings()?;
        let graph = index.graph("eval --categories")?;
        let info = graph.contents.graph_info();
        let candidates = comparison::candidates(&comparison::without_filters(&self.query), &info);
        for candidate in &candidates {
            check_unless_exact(index, candidate)?;
        }
        if !info.has_links {
            self.progress
                .note("the index was built with --no-links, so few measures can be compared");
        }

        let source = Source::new(&self.categories, &self.reading);
        let classes = Classes::read(&source, self.depth, graph, &*self.progress)?;
        let queries = &draw_queries(&classes, self.max_queries.unwrap_or(DEFAULT_QUERIES));
        let ranking = Contest { info: &info, queries, progress: &*self.progress }.rank(
            &candidates,
            |candidate| index.searcher(candidate),
            |searcher, node| precision(searcher, node, &classes),
        )?;
        Ok(Comparison {
            metric: "precision_at_10",
            queries: queries.len() as u64,
            labels: Some(classes.labelling),
            hidden: None,
            ranking,
        })
    }

    /// Returns an error that names the first setting which is out of its range.
    fn check_settings(&self) -> Result<()> {
        if self.depth == 0 {
            return Err(Error::setting("depth", "must be at least 1"));
        }
        if self.max_queries == Some(0) {
            return Err(Error::setting("count", "must be at least 1"));
        }
        Ok(())
    }

    /// Returns the query once for each measure to be judged, with its measure and length filled in.
    /// Unless it is exact, it checks each against the index, so that a wrong flag is found before a
    /// long file is read.
    fn query_for_each_measure(&self, index: &Index, graph: &GraphIndex) -> Result<Vec<Query>> {
        let info = &graph.contents.graph_info();
        let measures = match self.query.measure {
            Some(measure) => vec![measure],
            None => [info.measures.as_slice(), &graph.contents.measures_from_links].concat(),
        };
        if measures.is_empty() {
            return Err(Error::damaged(&graph.folder, "its manifest lists no measure"));
        }

        let mut queries = Vec::new();
        for &measure in &measures {
            let stored = stored_length(info, measure);
            // A length that suits one of several measures may be more than another has. That other
            // measure is then judged at its own length, and is no reason for an error.
            let always_applies = self.query.exact || measures.len() == 1;
            let length = match self.query.length {
                Some(asked) if always_applies || Some(asked) <= stored => Some(asked),
                _ => stored,
            };

            let query = if measure.is_from_links() && measures.len() > 1 {
                comparison::with_own_settings(&self.query, measure)
            } else {
                Query { measure: Some(measure), length, ..self.query.clone() }
            };
            check_unless_exact(index, &query)?;
            queries.push(query);
        }
        Ok(queries)
    }

    /// Returns an evaluator for at most `count` labelled nodes.
    fn evaluator<'a>(
        &'a self,
        index: &'a Index,
        graph: &'a GraphIndex,
        classes: &'a Classes,
        count: usize,
    ) -> Evaluator<'a> {
        let queries = draw_queries(classes, count);
        let threads = self.query.thread_count();
        Evaluator { index, graph, classes, queries, threads, progress: &*self.progress }
    }

    /// Returns the best trial of all sweeps, or `None` if there are none. For each measure, the
    /// candidates are its best length, its best decay, and a new trial of those two together.
    fn best_of_sweeps(&self, sweeps: &[Sweep], evaluator: &Evaluator) -> Result<Option<Trial>> {
        let mut candidates = Vec::new();
        for sweep in sweeps {
            // A measure without a decay has no length either.
            let Some(best_decay) = best_of(&sweep.decays) else { continue };
            let Some(best_length) = best_of(&sweep.lengths) else {
                candidates.push(best_decay);
                continue;
            };
            let both = self.query_like(best_length).decay(best_decay.decay);
            candidates.extend([evaluator.trial(&both)?, best_length, best_decay]);
        }
        Ok(best_of(&candidates))
    }

    /// Returns this test's query with the measure, the decay and the length of a trial, whose
    /// measure must have a decay.
    fn query_like(&self, trial: Trial) -> Query {
        let query = comparison::with_own_settings(&self.query, trial.measure).decay(trial.decay);
        if trial.length > 0 { query.length(trial.length) } else { query }
    }
}

/// Checks a query against the index. An exact searcher may compute all scores when it is made, which
/// is too much for a check.
fn check_unless_exact(index: &Index, query: &Query) -> Result<()> {
    if !query.exact {
        index.searcher(query)?;
    }
    Ok(())
}

/// Draws at most `count` labelled nodes. They are the first of one fixed shuffle, so a smaller count
/// gives some of the nodes of a larger one.
fn draw_queries(classes: &Classes, count: usize) -> Vec<Node> {
    let drawn = shuffled(classes.nodes.len() as u32).take(count);
    let mut queries: Vec<Node> = drawn.map(|at| classes.nodes[at as usize]).collect();
    // Nodes with near numbers read the same pages of the index.
    queries.sort_unstable();
    queries
}

/// Asks for the best labelled hits of a node. The answer is worth the share of its [`SLOTS`] that
/// hold a node of the query's class.
fn precision(searcher: &mut Searcher, query: Node, classes: &Classes) -> Result<Verdict> {
    let start = Instant::now();
    let hits = searcher.rank(query, &mut |node| Ok(classes.has(node)))?;
    let time = start.elapsed();

    let in_class = hits.iter().filter(|hit| classes.distance(query, hit.node) == 0).count();
    Ok(Verdict { worth: in_class as f64 / SLOTS as f64, is_empty: hits.is_empty(), time })
}

/// Returns the length of a measure's fingerprints, or `None` if the index has none for it.
fn stored_length(info: &GraphInfo, measure: Measure) -> Option<u32> {
    let at = info.measures.iter().position(|&stored| stored == measure)?;
    info.lengths.get(at).copied()
}

/// Returns the first of the trials with the highest precision at 10, or `None` if there are none.
fn best_of(trials: &[Trial]) -> Option<Trial> {
    let mut best = *trials.first()?;
    for &trial in trials {
        if trial.agreement.precision_at_10 > best.agreement.precision_at_10 + PRECISION_TIE {
            best = trial;
        }
    }
    Some(best)
}
