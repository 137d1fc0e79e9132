//! How near an index's answers are to the true scores of its measure.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::random::shuffled;
use crate::index::Index;
use crate::input::records::lists::each_score;
use crate::input::{Reading, Source};
use crate::names::Node;
use crate::query::searcher::Searcher;
use crate::query::{Basis, Query};

/// A hit whose true score is this near the last true hit's counts as right.
const TIE: f64 = 1e-5;

/// Compares an index's answers with exact ones, for a sample of queries.
#[derive(Debug, Clone)]
#[must_use]
pub struct AccuracyTest {
    query: Query,
    queries: usize,
    threshold: f64,
    delta: f64,
    truth: Option<PathBuf>,
}

/// The outcome of an [`AccuracyTest`]. A share of nothing is `None`.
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
    /// The score α above which the next two ask for all items.
    pub threshold: f64,
    /// Their margin δ.
    pub delta: f64,
    /// The share of the items given above α whose true score is above α − δ.
    pub delta_precision: Option<f64>,
    /// The share of the items truly above α + δ that were given above α.
    pub delta_recall: Option<f64>,
    /// The share of answers that were refined.
    pub refined: Option<f64>,
    /// The median time of a query for k hits, in milliseconds.
    pub median_ms: Option<f64>,
    /// The mean time.
    pub mean_ms: Option<f64>,
}

/// Values whose mean, median or maximum is wanted.
#[derive(Default)]
struct Values(Vec<f64>);

impl Values {
    fn add(&mut self, value: impl Into<f64>) {
        self.0.push(value.into());
    }

    fn mean(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.0.iter().sum::<f64>() / self.0.len() as f64)
    }

    /// The value that this share of the others are below.
    fn quantile(&mut self, share: f64) -> Option<f64> {
        self.0.sort_by(f64::total_cmp);
        self.0.get((share * self.0.len().saturating_sub(1) as f64).round() as usize).copied()
    }
}

#[derive(Default)]
struct Tally {
    precisions: Values,
    errors: Values,
    covered: Values,
    bars: Values,
    delta_precision: Values,
    delta_recall: Values,
    refined: Values,
    times: Values,
}

/// The true hits of one query, best first.
type Truth = Vec<(String, f64)>;

impl AccuracyTest {
    /// For the answers that `query` gets. Its `top` is the k of precision at k.
    pub fn new(query: &Query) -> Self {
        Self { query: query.clone(), queries: 500, threshold: 0.1, delta: 0.05, truth: None }
    }

    /// The most queries to ask; 500 by default. The same ones are drawn every time.
    pub fn queries(self, queries: usize) -> Self {
        Self { queries, ..self }
    }

    /// The α of δ-precision and δ-recall; 0.1 by default.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Their δ; 0.05 by default.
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
    pub fn run(&self, index: &Index) -> Result<Accuracy> {
        for (name, value) in [("threshold", self.threshold), ("delta", self.delta)] {
            if !(0.0..1.0).contains(&value) {
                return Err(Error::setting(
                    name,
                    format!("must be from 0 to below 1, not {value}"),
                ));
            }
        }
        if self.query.top == 0 || self.queries == 0 {
            return Err(Error::setting(
                if self.queries == 0 { "count" } else { "top" },
                "must be at least 1",
            ));
        }
        let above = self.query.clone().top(0).min_score(self.threshold);
        let (mut searchers, mut tally) =
            ([index.searcher(&self.query)?, index.searcher(&above)?], Tally::default());
        let judge = |item: &str, truth: &Truth| self.judge(item, truth, &mut searchers, &mut tally);
        match &self.truth {
            Some(file) => self.each_listed(file, judge)?,
            None => self.each_drawn(index, judge)?,
        }
        Ok(Accuracy {
            queries: tally.times.0.len() as u64,
            k: self.query.top as u64,
            precision_at_k: tally.precisions.mean(),
            mean_error: tally.errors.mean(),
            max_error: tally.errors.quantile(1.0),
            coverage: tally.covered.mean(),
            median_relative_bar: tally.bars.quantile(0.5),
            threshold: self.threshold,
            delta: self.delta,
            delta_precision: tally.delta_precision.mean(),
            delta_recall: tally.delta_recall.mean(),
            refined: tally.refined.mean(),
            median_ms: tally.times.quantile(0.5),
            mean_ms: tally.times.mean(),
        })
    }

    fn each_listed(
        &self,
        file: &Path,
        mut judge: impl FnMut(&str, &Truth) -> Result<()>,
    ) -> Result<()> {
        let mut truths = BTreeMap::<String, Truth>::new();
        each_score(&Source::new(file, &Reading::new()), |query, item, score| {
            truths.entry(query).or_default().push((item, score))
        })?;
        if truths.is_empty() {
            return Err(Source::new(file, &Reading::new())
                .refuse("it has no scores", "give query, item and score on each line"));
        }
        truths.into_iter().take(self.queries).try_for_each(|(query, mut truth)| {
            truth.sort_by(|left, right| right.1.total_cmp(&left.1));
            judge(&query, &truth)
        })
    }

    fn each_drawn(
        &self,
        index: &Index,
        mut judge: impl FnMut(&str, &Truth) -> Result<()>,
    ) -> Result<()> {
        let mut exact = index.searcher(&self.query.clone().lsh(false).exact(true).top(0))?;
        let (mut nodes, mut asked) = (shuffled(index.dictionary().count()).map(Node), 0);
        while let Some(node) = nodes.next().filter(|_| asked < self.queries) {
            if index.why_left_out(node)?.is_some() {
                continue;
            }
            let item = index.dictionary().name_of(node)?;
            let truth: Truth =
                exact.related(&item)?.iter().map(|hit| (hit.item.clone(), hit.score)).collect();
            if !truth.is_empty() {
                judge(&item, &truth)?;
                asked += 1;
            }
        }
        Ok(())
    }

    fn judge(
        &self,
        item: &str,
        truth: &Truth,
        [best, above]: &mut [Searcher; 2],
        tally: &mut Tally,
    ) -> Result<()> {
        let scores: HashMap<&str, f64> =
            truth.iter().map(|(item, score)| (item.as_str(), *score)).collect();
        let true_score =
            |item: &str| scores.get(item).copied().or(self.truth.is_none().then_some(0.0));

        // The first time brings the pages in, which says more about the disk than about the query.
        best.related(item)?;
        let start = Instant::now();
        let hits = best.related(item)?;
        tally.times.add(1e3 * start.elapsed().as_secs_f64());
        tally.refined.add(u8::from(hits.basis() == Basis::Refined));
        let wanted = truth.len().min(self.query.top);
        let is_right =
            |item: &str| scores.get(item).is_some_and(|&score| score >= truth[wanted - 1].1 - TIE);
        tally
            .precisions
            .add(hits.iter().filter(|hit| is_right(&hit.item)).count() as f64 / wanted as f64);
        // Listed scores are themselves only so near the truth.
        let slack = if self.truth.is_some() { TIE } else { 1e-9 };
        for (hit, score) in hits.iter().filter_map(|hit| Some((hit, true_score(&hit.item)?))) {
            tally.errors.add((hit.score - score).abs());
            tally.covered.add(u8::from((hit.score - score).abs() <= hit.error + slack));
            tally.bars.add(hit.error / hit.score);
        }

        let given = above.related(item)?.iter().filter(|hit| hit.score > self.threshold);
        let given: BTreeMap<&str, Option<f64>> =
            given.map(|hit| (hit.item.as_str(), true_score(&hit.item))).collect();
        for score in given.values().flatten() {
            tally.delta_precision.add(u8::from(*score > self.threshold - self.delta));
        }
        for (item, _) in truth.iter().take_while(|(_, score)| *score > self.threshold + self.delta)
        {
            tally.delta_recall.add(u8::from(given.contains_key(item.as_str())));
        }
        Ok(())
    }
}
