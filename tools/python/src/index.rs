//! An open index, which `simforest.Index` wraps. All work is done without the GIL.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;
use simforest::{Error, Expansion, Pair, Progress, Result, Score, Searcher, Unit};

use crate::errors::to_exception;
use crate::job;
use crate::options::{Options, parse_word};
use crate::results::{Answer, BatchColumns, HitColumns, PairColumns, Row, ScoreFields};
use crate::searchers::{Purpose, Searchers};

/// An open index. Any number of Python's threads may ask it at once.
#[pyclass(frozen, module = "simforest._core")]
pub struct Index {
    /// A job's thread shares it, and may outlive the call that started it.
    searchers: Arc<Searchers>,
}

impl Index {
    /// Runs `work` on the index, without the GIL.
    fn with_index<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&simforest::Index) -> Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| work(&self.searchers.index)).map_err(to_exception)
    }

    /// Does as [`Index::with_searcher_for`], for comparing items.
    fn with_searcher<T: Send + 'static>(
        &self,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
        work: impl FnOnce(&mut Searcher, &dyn Progress) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.with_searcher_for(Purpose::Comparing, settings, watcher, work)
    }

    /// Runs `work` with a searcher for the purpose and the settings. With a watcher, it runs as a
    /// [`job`] that can be interrupted. Without one, it costs no thread.
    fn with_searcher_for<T: Send + 'static>(
        &self,
        purpose: Purpose,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
        work: impl FnOnce(&mut Searcher, &dyn Progress) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let query = Options::new(settings)?.into_query()?;
        let searchers = self.searchers.clone();
        let run = move |progress: &dyn Progress| {
            searchers.with(purpose, query, |searcher| work(searcher, progress))
        };
        match watcher {
            Some(watcher) => job::run(watcher, move |relay| run(&*relay)),
            None => settings.py().detach(|| run(&())).map_err(to_exception),
        }
    }
}

/// Many questions of one kind.
struct Batch<Q> {
    questions: Vec<Q>,
    /// Gives the rows for one question.
    ask: fn(&mut Searcher, Q) -> Result<Answer>,
    /// Whether a question about an unknown item gives no rows. Otherwise it fails the batch.
    skips_unknown: bool,
}

impl<Q: Send> Batch<Q> {
    /// Asks all questions, on all of the searcher's threads, and collects their rows in order.
    fn run(self, searcher: &Searcher, progress: &dyn Progress) -> Result<BatchColumns> {
        let Self { questions, ask, skips_unknown } = self;
        progress.stage("asking", Some(questions.len() as u64), Unit::Count("queries"));

        let mut columns = BatchColumns::default();
        let mut position = 0;
        let mut failure = None;
        searcher.batch(questions.into_iter().map(Ok), ask, |outcome| {
            progress.advance(1);
            match outcome {
                Ok(answer) => columns.push(position, answer),
                Err(Error::UnknownItem { .. } | Error::LeftOut { .. }) if skips_unknown => {}
                Err(error) => {
                    failure = Some(error);
                    return ControlFlow::Break(());
                }
            }
            position += 1;
            ControlFlow::Continue(())
        })?;
        failure.map_or(Ok(columns), Err)
    }
}

/// Gives a row for each hit of an item.
fn related_rows(searcher: &mut Searcher, item: String) -> Result<Answer> {
    searcher.related(&item).map(Answer::of)
}

/// Gives a row for each item that is recommended for one seed.
fn recommended_rows(searcher: &mut Searcher, seed: String) -> Result<Answer> {
    searcher.recommend(&[(seed, 1.0)]).map(Answer::of)
}

/// Gives the one row of a pair.
fn sim_rows(searcher: &mut Searcher, [a, b]: [String; 2]) -> Result<Answer> {
    let Score { score, error, is_stale, .. } = searcher.sim(&a, &b)?;
    Ok(Answer { rows: vec![Row { name: b, score, error }], better_measure: None, is_stale })
}

#[pymethods]
impl Index {
    /// Opens the index in a folder.
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        let index = py.detach(|| simforest::Index::open(path)).map_err(to_exception)?;
        Ok(Self { searchers: Arc::new(Searchers::new(index)) })
    }

    /// Says what the index holds, as JSON.
    fn info(&self) -> String {
        json!(self.searchers.index.info()).to_string()
    }

    /// Counts the items that can be asked about.
    fn item_count(&self) -> u64 {
        self.searchers.index.item_count()
    }

    /// Says when each unit of an index of series starts.
    fn times(&self) -> Vec<String> {
        self.searchers.index.times()
    }

    /// Says whether every name is an integer.
    fn has_only_integers(&self, py: Python) -> PyResult<bool> {
        self.with_index(py, |index| index.has_only_integers())
    }

    /// Says whether an item has this name.
    fn contains(&self, py: Python, item: &str) -> PyResult<bool> {
        self.with_index(py, |index| index.contains(item))
    }

    /// Lists up to `top` names that start with the prefix.
    fn suggest(&self, py: Python, prefix: &str, top: usize) -> PyResult<Vec<String>> {
        self.with_index(py, |index| index.suggest(prefix, top))
    }

    /// Lists up to `top` names that are like the text, the best first.
    fn suggest_like(&self, py: Python, text: &str, top: usize) -> PyResult<Vec<String>> {
        self.with_index(py, |index| index.suggest_like(text, top))
    }

    /// Lists the first `top` of an item's neighbours by name, or all if `top` is 0.
    fn neighbours(&self, py: Python, item: &str, links: &str, top: usize) -> PyResult<Vec<String>> {
        let links = parse_word("links", links)?;
        let max_count = if top == 0 { usize::MAX } else { top };
        self.with_index(py, |index| index.neighbours(item, links)?.take(max_count).collect())
    }

    /// Lists all of an item's neighbours by name, each with its weight.
    fn weighted_neighbours(
        &self,
        py: Python,
        item: &str,
        links: &str,
    ) -> PyResult<Vec<(String, f64)>> {
        let links = parse_word("links", links)?;
        self.with_index(py, |index| index.neighbours(item, links)?.with_weights().collect())
    }

    /// Gives the curve of a series, or the vector of a term.
    fn values(&self, py: Python, item: &str) -> PyResult<Vec<f64>> {
        self.with_index(py, |index| index.values(item))
    }

    /// Lists the names of all items that can be asked about.
    fn items(&self, watcher: &Bound<PyAny>) -> PyResult<Vec<String>> {
        let index = self.searchers.index.clone();
        job::run(watcher, move |relay| index.items().inspect(|_| relay.advance(1)).collect())
    }

    /// Checks every byte of the index.
    fn verify(&self, watcher: &Bound<PyAny>) -> PyResult<()> {
        let index = self.searchers.index.clone();
        job::run(watcher, move |relay| index.verify(&*relay))
    }

    /// Finds the items most like one.
    fn related(
        &self,
        item: String,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<HitColumns> {
        self.with_searcher(settings, watcher, move |searcher, _| {
            searcher.related(&item).map(HitColumns::of)
        })
    }

    /// Finds the items most like a vector, which is given as names with weights.
    fn related_to(
        &self,
        vector: Vec<(String, f64)>,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<HitColumns> {
        self.with_searcher(settings, watcher, move |searcher, _| {
            searcher.related_to(&vector).map(HitColumns::of)
        })
    }

    /// Finds the items most like a new text.
    fn related_to_text(
        &self,
        text: String,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<HitColumns> {
        self.with_searcher(settings, watcher, move |searcher, _| {
            searcher.related_to_text(&text).map(HitColumns::of)
        })
    }

    /// Recommends items for some seeds, which are given as names with weights.
    fn recommend(
        &self,
        seeds: Vec<(String, f64)>,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<HitColumns> {
        self.with_searcher_for(Purpose::Recommending, settings, watcher, move |searcher, _| {
            searcher.recommend(&seeds).map(HitColumns::of)
        })
    }

    /// Gives the score of two items, its error, and its basis.
    fn sim(
        &self,
        a: String,
        b: String,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<ScoreFields> {
        self.with_searcher(settings, watcher, move |searcher, _| {
            searcher.sim(&a, &b).map(ScoreFields::of)
        })
    }

    /// Gives the reasons for the score of two items, as JSON.
    fn explain(
        &self,
        a: String,
        b: String,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<String> {
        self.with_searcher(settings, watcher, move |searcher, _| {
            let explanation = searcher.explain(&a, &b)?;
            Ok(json!(explanation).to_string())
        })
    }

    /// Gives the terms of a search with their hits, and a query for Lucene, as JSON.
    fn expand(&self, search: String, settings: &Bound<PyDict>) -> PyResult<String> {
        self.with_searcher(settings, None, move |searcher, _| {
            let terms = searcher.expand(&search)?;
            Ok(json!({"lucene": Expansion::lucene(&terms), "terms": terms}).to_string())
        })
    }

    /// Gives for each item the position and the score of one above that it repeats, if there is
    /// one.
    fn dedup(
        &self,
        items: Vec<String>,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<Vec<Option<(usize, f64)>>> {
        self.with_searcher(settings, Some(watcher), move |searcher, _| searcher.dedup(&items))
    }

    /// Finds the hits of many items.
    fn related_batch(
        &self,
        items: Vec<String>,
        skips_unknown: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<BatchColumns> {
        let batch = Batch { questions: items, ask: related_rows, skips_unknown };
        self.with_searcher(settings, Some(watcher), |searcher, progress| {
            batch.run(searcher, progress)
        })
    }

    /// Recommends items for each of many seeds on its own.
    fn recommend_batch(
        &self,
        items: Vec<String>,
        skips_unknown: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<BatchColumns> {
        let batch = Batch { questions: items, ask: recommended_rows, skips_unknown };
        self.with_searcher_for(
            Purpose::Recommending,
            settings,
            Some(watcher),
            |searcher, progress| batch.run(searcher, progress),
        )
    }

    /// Scores many pairs.
    fn sim_batch(
        &self,
        pairs: Vec<[String; 2]>,
        skips_unknown: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<BatchColumns> {
        let batch = Batch { questions: pairs, ask: sim_rows, skips_unknown };
        self.with_searcher(settings, Some(watcher), |searcher, progress| {
            batch.run(searcher, progress)
        })
    }

    /// Lists all pairs that score enough, or with `clusters` each representative with its items.
    fn pairs(
        &self,
        clusters: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<PairColumns> {
        self.with_searcher(settings, Some(watcher), move |searcher, progress| {
            let mut columns = PairColumns::default();
            columns.stale = searcher.may_be_stale();
            let visit = |pair: Pair| {
                // Any report lets Ctrl-C stop the job, even amid the pairs of one large group.
                progress.advance(0);
                columns.push(pair);
                ControlFlow::Continue(())
            };
            if clusters {
                searcher.clusters(progress, visit)?;
            } else {
                searcher.pairs(progress, visit)?;
            }
            Ok(columns)
        })
    }
}
