//! Measures how near an index's answers are to the true scores of its measure.
//!
//! The truth comes from an exact searcher, or from a file. Each query is asked in two ways. The
//! k best hits give precision at k, the errors of the scores, and the times. All hits above a
//! threshold α give δ-precision and δ-recall, which forgive a mistake about any item whose true
//! score is within δ of α.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use super::statistics::Values;
use crate::base::error::{Error, Result};
use crate::base::random::shuffled;
use crate::index::Index;
use crate::info::Measure;
use crate::input::records::lists::each_score;
use crate::input::{Reading, Source};
use crate::names::Node;
use crate::query::searcher::Searcher;
use crate::query::{Basis, Hits, Query};

/// True scores that are this near count as tied, and a score from a file is trusted only this far.
/// It is a rule of thumb, for true scores that were themselves found by iteration and then rounded.
const TIE: f64 = 1e-5;

/// The margin for rounding when a hit's error is checked against an exact score.
const ROUNDING: f64 = 1e-9;

/// The settings unless they are changed: the most queries, α and δ. They are rules of thumb.
const DEFAULT_QUERIES: usize = 500;
const DEFAULT_THRESHOLD: f64 = 0.1;
const DEFAULT_DELTA: f64 = 0.05;

/// Compares an index's answers with exact ones, for a sample of queries.
///
/// # Examples
///
/// ```
/// use simforest::{AccuracyTest, GraphBuilder, Index, Query};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let edges = folder.path().join("links.tsv");
/// let path = folder.path().join("index");
/// std::fs::write(&edges, "home\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// let test = AccuracyTest::new(&Query::new().top(5)).queries(100);
/// let accuracy = test.run(&Index::open(&path)?)?;
///
/// // Only news and sport have a true hit, and each finds the other.
/// assert_eq!(accuracy.queries, 2);
/// assert_eq!(accuracy.precision_at_k, Some(1.0));
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct AccuracyTest {
    query: Query,
    /// The most queries to ask.
    queries: usize,
    /// The α of δ-precision and δ-recall.
    threshold: f64,
    /// Their δ.
    delta: f64,
    /// The file of true scores. Without one, they are computed.
    truth: Option<PathBuf>,
}

/// The outcome of an [`AccuracyTest`]. A figure is `None` if there was nothing to compute it from.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The queries that were asked. Each has at least one true hit.
    pub queries: u64,
    /// The most hits that each was asked for.
    pub k: u64,
    /// The share of the true k best that were given, with ties counted as right.
    pub precision_at_k: Option<f64>,
    /// The mean distance of a hit's score from the truth.
    pub mean_error: Option<f64>,
    /// The largest such distance.
    pub max_error: Option<f64>,
    /// The share of hits whose true score lies within their error.
    pub coverage: Option<f64>,
    /// The median of a hit's error as a share of its score.
    pub median_relative_bar: Option<f64>,
    /// The score α above which δ-precision and δ-recall ask for all items.
    pub threshold: f64,
    /// The margin δ of δ-precision and δ-recall.
    pub delta: f64,
    /// The share of the items given above α whose true score is above α − δ.
    pub delta_precision: Option<f64>,
    /// The share of the items truly above α + δ that were given above α.
    pub delta_recall: Option<f64>,
    /// The share of answers that were refined.
    pub refined: Option<f64>,
    /// The median time of a query for k hits, in milliseconds.
    pub median_ms: Option<f64>,
    /// The mean time of such a query, in milliseconds.
    pub mean_ms: Option<f64>,
}

impl AccuracyTest {
    /// Makes a test of the answers that `query` gets. Its `top` is the k of precision at k.
    pub fn new(query: &Query) -> Self {
        Self {
            query: query.clone(),
            queries: DEFAULT_QUERIES,
            threshold: DEFAULT_THRESHOLD,
            delta: DEFAULT_DELTA,
            truth: None,
        }
    }

    /// Sets the most queries to ask, which is 500 by default. The same ones are drawn every time.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// Sets the α of δ-precision and δ-recall, which is 0.1 by default.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Sets the δ of δ-precision and δ-recall, which is 0.05 by default.
    pub fn delta(self, delta: f64) -> Self {
        Self { delta, ..self }
    }

    /// Takes the queries and their true scores from lines of query, item and score with tabs
    /// between, for a graph that is too large for exact scores. An item that is not listed is a
    /// wrong hit, and counts for nothing else.
    pub fn truth(self, file: impl AsRef<Path>) -> Self {
        Self { truth: Some(file.as_ref().into()), ..self }
    }

    /// Asks the queries, one at a time.
    ///
    /// # Errors
    ///
    /// It fails if the threshold or δ is not from 0 to below 1, if `top` or the number of queries
    /// is 0, if the query does not suit the index, or if the index is damaged. With a file of true
    /// scores, it fails if that cannot be read, has no scores, or asks about an unknown item.
    /// Without one, it fails if the index cannot give exact scores.
    pub fn run(&self, index: &Index) -> Result<Accuracy> {
        self.check_settings()?;
        let above_threshold = self.query.clone().top(0).min_score(self.threshold);
        let mut evaluator = Evaluator {
            test: self,
            top_searcher: index.searcher(&self.query)?,
            threshold_searcher: index.searcher(&above_threshold)?,
            measured: Measurements::default(),
        };

        match &self.truth {
            Some(file) => self.judge_listed_queries(file, &mut evaluator)?,
            None => self.judge_drawn_queries(index, &mut evaluator)?,
        }
        Ok(self.summarise(evaluator.measured))
    }

    /// Returns an error that names the first setting which is out of its range.
    fn check_settings(&self) -> Result<()> {
        for (name, value) in [("threshold", self.threshold), ("delta", self.delta)] {
            if !(0.0..1.0).contains(&value) {
                let cause = format!("must be from 0 to below 1, not {value}");
                return Err(Error::setting(name, cause));
            }
        }
        if self.queries == 0 {
            return Err(Error::setting("count", "must be at least 1"));
        }
        if self.query.top == 0 {
            return Err(Error::setting("top", "must be at least 1"));
        }
        Ok(())
    }

    /// Judges the queries in a file of true scores, in the order of their names.
    fn judge_listed_queries(&self, file: &Path, evaluator: &mut Evaluator) -> Result<()> {
        let reading = Reading::new();
        let source = Source::new(file, &reading);
        let mut by_query = BTreeMap::<String, Vec<TrueHit>>::new();
        each_score(&source, |query, item, score| {
            by_query.entry(query).or_default().push(TrueHit { item, score });
        })?;
        if by_query.is_empty() {
            return Err(
                source.refuse("it has no scores", "give query, item and score on each line")
            );
        }

        for (query, mut hits) in by_query.into_iter().take(self.queries) {
            hits.sort_by(|left, right| right.score.total_cmp(&left.score));
            evaluator.judge(&query, &Truth::new(&hits, Origin::File))?;
        }
        Ok(())
    }

    /// Judges queries from a fixed shuffle of the items, against an exact searcher. It passes over
    /// the items that cannot be asked about, such as those that `--only` did not list, and those
    /// that have no true hit.
    fn judge_drawn_queries(&self, index: &Index, evaluator: &mut Evaluator) -> Result<()> {
        let exact_query = self.query.clone().lsh(false).exact(true);
        let mut exact = index.searcher(&exact_query.clone().top(0))?;
        // Affinity ranks a shortlist, which a query for all hits would lift. So its true k best are
        // not the first k of all.
        let mut exact_top = match exact.measure() {
            Some(Measure::Affinity) => Some(index.searcher(&exact_query)?),
            _ => None,
        };

        let mut asked = 0;
        for node in shuffled(index.dictionary().count()).map(Node) {
            if asked == self.queries {
                break;
            }
            if index.why_left_out(node)?.is_some() {
                continue;
            }

            let query = index.dictionary().name_of(node)?;
            let hits = true_hits(exact.related(&query)?);
            let top_hits = match &mut exact_top {
                Some(searcher) => Some(true_hits(searcher.related(&query)?)),
                None => None,
            };
            let best = top_hits.as_ref().unwrap_or(&hits);
            if !best.is_empty() {
                evaluator
                    .judge(&query, &Truth { best, ..Truth::new(&hits, Origin::ExactSearch) })?;
                asked += 1;
            }
        }
        Ok(())
    }

    /// Reduces the measurements of all queries to their means and quantiles.
    fn summarise(&self, mut measured: Measurements) -> Accuracy {
        Accuracy {
            queries: measured.milliseconds.len() as u64,
            k: self.query.top as u64,
            precision_at_k: measured.precisions.mean(),
            mean_error: measured.errors.mean(),
            max_error: measured.errors.quantile(1.0),
            coverage: measured.covered.mean(),
            median_relative_bar: measured.relative_bars.quantile(0.5),
            threshold: self.threshold,
            delta: self.delta,
            delta_precision: measured.rightly_given.mean(),
            delta_recall: measured.found.mean(),
            refined: measured.refined.mean(),
            median_ms: measured.milliseconds.quantile(0.5),
            mean_ms: measured.milliseconds.mean(),
        }
    }
}

/// An item with its true score for some query.
struct TrueHit {
    item: String,
    score: f64,
}

/// Copies the hits of an exact search.
fn true_hits(hits: &Hits) -> Vec<TrueHit> {
    hits.iter().map(|hit| TrueHit { item: hit.item.clone(), score: hit.score }).collect()
}

/// Where the true scores of a query come from.
#[derive(Clone, Copy)]
enum Origin {
    /// An exact search lists every item that scores above 0.
    ExactSearch,
    /// A file may leave out any item, and its scores are good only to within [`TIE`].
    File,
}

/// The true scores of one query.
struct Truth<'a> {
    /// There is at least one, and the best is first.
    hits: &'a [TrueHit],
    /// The hits whose first k are the true k best. They are `hits`, unless the measure has a
    /// shortlist.
    best: &'a [TrueHit],
    by_item: HashMap<&'a str, f64>,
    origin: Origin,
}

impl<'a> Truth<'a> {
    /// Makes the hits of a query searchable by item.
    fn new(hits: &'a [TrueHit], origin: Origin) -> Self {
        debug_assert!(!hits.is_empty());
        let by_item = hits.iter().map(|hit| (hit.item.as_str(), hit.score)).collect();
        Self { hits, best: hits, by_item, origin }
    }

    /// Returns an item's true score, or `None` if that is not known.
    fn score_of(&self, item: &str) -> Option<f64> {
        let listed = self.by_item.get(item).copied();
        match self.origin {
            Origin::ExactSearch => Some(listed.unwrap_or(0.0)),
            Origin::File => listed,
        }
    }

    /// Returns how far these scores may themselves be from the truth.
    fn tolerance(&self) -> f64 {
        match self.origin {
            Origin::ExactSearch => ROUNDING,
            Origin::File => TIE,
        }
    }

    /// Returns the share of the `k` best true hits, or of all if there are fewer, that `given` has.
    /// An item that ties with the last of them is as good as that one.
    fn precision_at(&self, k: usize, given: &Hits) -> f64 {
        let wanted = self.best.len().min(k);
        // There is a true hit, and `check_settings` has refused a k of 0.
        let min_score = self.best[wanted - 1].score - TIE;
        let true_scores = given.iter().filter_map(|hit| self.by_item.get(hit.item.as_str()));
        let right = true_scores.filter(|&&score| score >= min_score).count();
        right as f64 / wanted as f64
    }
}

/// Asks the index each query, and measures the answers against the truth.
struct Evaluator<'a> {
    test: &'a AccuracyTest,
    /// It gives the k best hits.
    top_searcher: Searcher<'a>,
    /// It gives all hits from the threshold up.
    threshold_searcher: Searcher<'a>,
    measured: Measurements,
}

impl Evaluator<'_> {
    /// Asks one query in both ways, and adds to the measurements.
    fn judge(&mut self, query: &str, truth: &Truth) -> Result<()> {
        self.judge_top_hits(query, truth)?;
        self.judge_hits_above_threshold(query, truth)
    }

    /// Measures the time, the precision and the errors of the k best hits.
    fn judge_top_hits(&mut self, query: &str, truth: &Truth) -> Result<()> {
        let measured = &mut self.measured;

        // The first time brings the pages in, which says more about the disk than about the query.
        self.top_searcher.related(query)?;
        let start = Instant::now();
        let hits = self.top_searcher.related(query)?;
        measured.milliseconds.add(1e3 * start.elapsed().as_secs_f64());

        measured.refined.add(hits.basis() == Basis::Refined);
        measured.precisions.add(truth.precision_at(self.test.query.top, hits));
        for hit in hits.iter() {
            let Some(true_score) = truth.score_of(&hit.item) else { continue };
            let error = (hit.score - true_score).abs();
            measured.errors.add(error);
            measured.covered.add(error <= hit.error + truth.tolerance());
            measured.relative_bars.add(hit.error / hit.score);
        }
        Ok(())
    }

    /// Measures δ-precision and δ-recall on the hits that score above the threshold.
    fn judge_hits_above_threshold(&mut self, query: &str, truth: &Truth) -> Result<()> {
        let AccuracyTest { threshold, delta, .. } = *self.test;
        let hits = self.threshold_searcher.related(query)?;
        let above = hits.iter().filter(|hit| hit.score > threshold);
        let given: BTreeSet<&str> = above.map(|hit| hit.item.as_str()).collect();

        for item in &given {
            if let Some(true_score) = truth.score_of(item) {
                self.measured.rightly_given.add(true_score > threshold - delta);
            }
        }
        for hit in truth.hits.iter().take_while(|hit| hit.score > threshold + delta) {
            self.measured.found.add(given.contains(hit.item.as_str()));
        }
        Ok(())
    }
}

/// All that has been measured so far. A yes or a no is kept as 1 or 0, so that its mean is a share.
#[derive(Default)]
struct Measurements {
    /// For each query, its precision at k.
    precisions: Values,
    /// For each query, whether its answer was refined.
    refined: Values,
    /// For each query, the time that its k best hits took.
    milliseconds: Values,
    /// For each of the k best hits, the distance of its score from the truth.
    errors: Values,
    /// For each of those hits, whether that distance is within the error that the hit states.
    covered: Values,
    /// For each of those hits, its stated error as a share of its score.
    relative_bars: Values,
    /// For each item that was given above α, whether it is truly above α − δ.
    rightly_given: Values,
    /// For each item that is truly above α + δ, whether it was given above α.
    found: Values,
}
