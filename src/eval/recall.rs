//! Measures what the tables of an index of vectors or series find, beside the papers' methods.
//!
//! An exact search finds the *true pairs* of some queries: the items whose score with the query
//! reaches a threshold. The index's own tables are then searched for the same queries. The papers'
//! methods have no tables in the index, so [`survey`] works out what they would find.

use std::sync::Arc;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::base::random::shuffled;
use crate::index::{Index, Stored};
use crate::info::Probe;
use crate::lsh::finder::{Finder, Kept, SearchHints, Sign, UNBOUNDED};
use crate::lsh::scheme::Scheme;
use crate::lsh::survey::{self, SchemeCounts, Truth};
use crate::lsh::{Found, Lsh, Space, TUNING_QUERIES};
use crate::names::Node;
use crate::query::{Engine, Query};
use crate::series::SeriesSpace;
use crate::vectors::VectorSpace;

/// The most queries unless that is set. The tables in `docs/vectors.md` are for this many.
const DEFAULT_QUERIES: usize = 2000;
/// The most queries that may be asked for, since all their keys and true pairs are held in memory.
const MAX_QUERIES: usize = 1 << 20;

/// The tables of the paper on vectors, which has K = 16 and L = 10.
const VECTORS_PAPER: Scheme = Scheme { key_bits: 16, tables: 10, probe: Probe::Plain, flips: 0 };
/// That paper's ways to probe further buckets, and the numbers of flips that each is tried with.
const VECTORS_PAPER_PROBES: [Probe; 4] =
    [Probe::RandomQuery, Probe::DistanceQuery, Probe::RandomBoth, Probe::DistanceBoth];
const VECTORS_PAPER_FLIPS: [u32; 3] = [1, 2, 5];

/// The method of the paper on series, which probes buckets of 20 bits to a radius of 3.
const SERIES_PAPER: Scheme = Scheme { key_bits: 20, tables: 1, probe: Probe::Radius, flips: 3 };

/// What is reported for a scan of all sketches, which has no keys.
const NO_TABLES: Scheme = Scheme { key_bits: 0, tables: 0, probe: Probe::Plain, flips: 0 };

/// Counts the true pairs of some queries that each method finds. Identical vectors count as one.
///
/// # Examples
///
/// ```
/// use simforest::{Index, Query, RecallTest, VectorsBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let cells = folder.path().join("plays.tsv");
/// let path = folder.path().join("index");
/// std::fs::write(&cells, "ann\tjazz\t9\nann\tfolk\t1\nbob\tjazz\t5\ncat\tpunk\t3\n")?;
/// VectorsBuilder::new([&cells]).build(&path)?;
///
/// let test = RecallTest::new(&Query::new().min_score(0.9)).queries(10);
/// let recall = test.run(&Index::open(&path)?)?;
///
/// // Ann and Bob are a true pair, which is counted once from each side.
/// assert_eq!(recall.pairs, 2);
/// assert_eq!(recall.methods[0].name, "index");
/// assert_eq!(recall.methods[0].recall, Some(1.0));
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct RecallTest {
    query: Query,
    /// The most queries to ask.
    queries: usize,
    progress: Arc<dyn Progress>,
}

/// The outcome of a [`RecallTest`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recall {
    /// The queries that were asked.
    pub queries: u64,
    /// The lowest score of a true pair.
    pub threshold: f64,
    /// The true pairs of those queries.
    pub pairs: u64,
    /// The index's own tables first, and then the methods of its kind's paper.
    pub methods: Vec<Method>,
}

/// How one way of finding pairs did. A share is `None` if there were no pairs to take it of.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Method {
    /// It is `index`, `paper`, or `sketches` for a scan of all sketches, which has no keys.
    pub name: &'static str,
    /// Which other buckets it probes.
    pub probe: Probe,
    /// The bits of a key.
    pub key_bits: u32,
    /// The number of tables.
    pub tables: u32,
    /// How many other buckets it probes in each table, or the radius of its probes.
    pub flips: u32,
    /// The mean number of items that a query is compared with. For the index, those that are
    /// scored.
    pub comparisons: f64,
    /// The share of the true pairs that it gives.
    pub recall: Option<f64>,
    /// The share of the pairs that it gives that are true.
    pub precision: Option<f64>,
}

/// How a paper's methods decide whether an item that they compare with the query is a pair.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scoring {
    /// They compute the true score, so they give just the true pairs among those items.
    Exact,
    /// They estimate the score from the two sketches, and can be wrong either way.
    FromSketches,
}

/// The methods that an index's tables are compared with.
struct PaperMethods {
    /// The tables of each method. `None` stands for a scan of all sketches.
    schemes: Vec<Option<Scheme>>,
    scoring: Scoring,
}

impl PaperMethods {
    /// Returns the plain tables of the paper on vectors, and then each way of probing them.
    fn for_vectors() -> Self {
        let mut schemes = vec![Some(VECTORS_PAPER)];
        for probe in VECTORS_PAPER_PROBES {
            for flips in VECTORS_PAPER_FLIPS {
                schemes.push(Some(Scheme { probe, flips, ..VECTORS_PAPER }));
            }
        }
        Self { schemes, scoring: Scoring::Exact }
    }

    /// Returns a scan of all sketches, and the buckets of the paper on series.
    fn for_series() -> Self {
        Self { schemes: vec![None, Some(SERIES_PAPER)], scoring: Scoring::FromSketches }
    }
}

impl RecallTest {
    /// Makes a test at the query's `min_score`, or else at the threshold that the index was built
    /// for.
    pub fn new(query: &Query) -> Self {
        Self { query: query.clone(), queries: DEFAULT_QUERIES, progress: Arc::new(()) }
    }

    /// Sets the most queries to ask, which is 2,000 by default. If there are enough items, they are
    /// not those that the build was tuned on.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// Sets who is told of stages.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { progress, ..self }
    }

    /// Finds the true pairs by an exact search, and then goes through all items once.
    ///
    /// # Errors
    ///
    /// It fails if the index is not one of vectors or series, has only the sketches of its series,
    /// or is damaged. It also fails if the query does not suit the index, if the number of queries
    /// is not from 1 to 2²⁰, or if the threshold is not from 0.01 to 1.
    pub fn run(&self, index: &Index) -> Result<Recall> {
        // Making a searcher checks the query's settings against the index.
        index.searcher(&self.query)?;
        Error::check_range("count", self.queries, 1..=MAX_QUERIES)?;

        match &index.stored {
            Stored::Vectors(vectors) if !vectors.segments.is_empty() => Err(Error::NotKept {
                path: index.folder.clone(),
                job: "measuring recall",
                remedy: "its tables are older than its updates, so run `update --compact` first",
            }),
            Stored::Vectors(vectors) => {
                let space = VectorSpace::new(&vectors.matrix);
                self.compare(&vectors.lsh, space, &PaperMethods::for_vectors())
            }
            Stored::Series(series) => {
                // The true pairs need the series themselves, which an index may have dropped.
                series.table.rows_for("eval")?;
                let space = SeriesSpace::new(&series.table, Sign::Positive);
                self.compare(&series.lsh, space, &PaperMethods::for_series())
            }
            _ => Err(index.wrong_kind("measuring recall", "vectors or series")),
        }
    }

    /// Measures the index's own tables and then the paper's methods, on the same queries.
    fn compare(&self, lsh: &Lsh, space: impl Space, paper: &PaperMethods) -> Result<Recall> {
        let threshold = self.query.min_score.unwrap_or(lsh.entry.threshold);
        Error::check_range("threshold", threshold, 0.01..=1.0)?;

        let truths = self.find_true_pairs(lsh, &space, self.draw_queries(lsh)?, threshold)?;
        let mut recall = Recall {
            queries: truths.len() as u64,
            threshold,
            pairs: truths.iter().map(|truth| truth.hits.len() as u64).sum(),
            methods: Vec::new(),
        };

        let counts = search_index(lsh, space.clone(), &truths, threshold)?;
        recall.add_method("index", lsh.entry.scheme, counts);

        let surveyed = survey::survey(
            lsh,
            space,
            &truths,
            threshold,
            &paper.schemes,
            self.query.thread_count(),
            &*self.progress,
        )?;
        for (&scheme, mut counts) in paper.schemes.iter().zip(surveyed) {
            if paper.scoring == Scoring::Exact {
                counts.claimed = counts.found;
                counts.rightly_claimed = counts.found;
            }
            match scheme {
                Some(scheme) => recall.add_method("paper", scheme, counts),
                None => recall.add_method("sketches", NO_TABLES, counts),
            }
        }
        Ok(recall)
    }

    /// Draws the queries from a fixed shuffle of the items that represent their duplicates.
    ///
    /// The build tuned its tables on the first of that shuffle, so those are passed over as far as
    /// there are enough others.
    fn draw_queries(&self, lsh: &Lsh) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        for node in shuffled(lsh.count()).map(Node) {
            if nodes.len() == TUNING_QUERIES + self.queries {
                break;
            }
            if lsh.duplicates.is_representative(node)? {
                nodes.push(node);
            }
        }
        Ok(nodes.split_off(nodes.len().saturating_sub(self.queries)))
    }

    /// Searches exactly, in parallel, for the items that reach `threshold` with each query.
    fn find_true_pairs(
        &self,
        lsh: &Lsh,
        space: &impl Space,
        queries: Vec<Node>,
        threshold: f64,
    ) -> Result<Vec<Truth>> {
        let total = queries.len() as u64;
        self.progress.stage("finding true pairs", Some(total), Unit::Count("queries"));

        let mut queries = queries.into_iter();
        let mut truths = Vec::new();
        parallel::in_order(
            &mut vec![space.clone(); self.query.thread_count()],
            |_| Ok(queries.next()),
            |space, query| survey::truth(lsh, space, query, threshold),
            |_, truth| {
                self.progress.advance(1);
                truths.push(truth);
                Ok(())
            },
        )?;
        Ok(truths)
    }
}

/// Searches the index's own tables for each query, with no bound on the candidates. Returns the
/// numbers of items that it scored, that it gave, and that it gave rightly, apart from the queries.
fn search_index(
    lsh: &Lsh,
    space: impl Space,
    truths: &[Truth],
    threshold: f64,
) -> Result<SchemeCounts> {
    let mut finder =
        Finder::new(lsh, space, SearchHints::of(&Query::new().lsh(true), Kept::Vectors));
    let mut counts = SchemeCounts::default();
    for Truth { query, hits: true_hits } in truths {
        finder.load(*query)?;
        finder.search_tables(threshold, 0, UNBOUNDED)?;

        // One of the scored items is the query itself.
        counts.compared += finder.reads().scored.saturating_sub(1);
        for &Found { node: hit, .. } in &finder.found {
            let Node(number) = hit;
            counts.claimed += u64::from(hit != *query);
            counts.rightly_claimed += u64::from(true_hits.binary_search(&number).is_ok());
        }
    }
    Ok(counts)
}

impl Recall {
    /// Adds a method's figures, from its counts over all queries.
    fn add_method(&mut self, name: &'static str, scheme: Scheme, counts: SchemeCounts) {
        self.methods.push(Method {
            name,
            probe: scheme.probe,
            key_bits: scheme.key_bits,
            tables: scheme.tables,
            flips: scheme.flips,
            comparisons: counts.compared as f64 / self.queries.max(1) as f64,
            recall: share(counts.rightly_claimed, self.pairs),
            precision: share(counts.rightly_claimed, counts.claimed),
        });
    }
}

/// Returns `part` divided by `whole`, or `None` if `whole` is 0.
fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
