//! An open index.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;
use simforest::{Error, Expansion, Hits, Pair, Progress, Query, Score, Searcher, Unit};

use crate::errors::raised;
use crate::job;
use crate::options::Options;

/// The searchers that are kept for their buffers, and for what an exact query has prepared.
const KEPT: usize = 8;

self_cell::self_cell!(
    struct Desk {
        owner: Arc<simforest::Index>,
        #[not_covariant]
        dependent: Searcher,
    }
);

struct Shared {
    index: Arc<simforest::Index>,
    desks: Mutex<Vec<(Query, Desk)>>,
}

impl Shared {
    fn desks(&self) -> MutexGuard<'_, Vec<(Query, Desk)>> {
        self.desks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(
        &self,
        query: Query,
        work: impl FnOnce(&mut Searcher) -> simforest::Result<T>,
    ) -> simforest::Result<T> {
        let kept = self.desks().extract_if(.., |desk| desk.0 == query).next();
        let mut desk = match kept {
            Some((_, desk)) => desk,
            None => Desk::try_new(self.index.clone(), |index| index.searcher(&query))?,
        };
        let outcome = desk.with_dependent_mut(|_, searcher| work(searcher));
        let mut desks = self.desks();
        desks.insert(0, (query, desk));
        desks.truncate(KEPT);
        outcome
    }
}

#[pyclass(frozen, module = "simforest._core")]
pub struct Index(Arc<Shared>);

/// Hits as item, score and error; their basis; and whether the search was cut short.
type Answer = (Rows, String, bool);
type Rows = Vec<(String, f64, f64)>;

/// For each row: the place of its question, a name, a score and an error. Numbers are bytes.
type Columns = (Vec<u8>, Vec<String>, Vec<u8>, Vec<u8>);

fn answer(hits: &Hits) -> Answer {
    let rows = hits.iter().map(|hit| (hit.item.clone(), hit.score, hit.error)).collect();
    (rows, json!(hits.basis()).as_str().unwrap_or_default().into(), hits.is_cut_short())
}

impl Index {
    /// With a watcher, the work can be interrupted. Without, it costs no thread.
    fn ask<T: Send + 'static>(
        &self,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
        work: impl FnOnce(&mut Searcher, &dyn Progress) -> simforest::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (query, shared) = (Options::new(settings)?.query()?, self.0.clone());
        match watcher {
            Some(watcher) => job::run(watcher, move |relay| {
                shared.with(query, |searcher| work(searcher, &*relay))
            }),
            None => settings
                .py()
                .detach(|| shared.with(query, |searcher| work(searcher, &())))
                .map_err(raised),
        }
    }

    /// Each question gives rows. One about an unknown item gives none if it `skips`.
    fn batch<Q: Send + 'static>(
        &self,
        questions: Vec<Q>,
        (skips, settings, watcher): (bool, &Bound<PyDict>, &Bound<PyAny>),
        ask: fn(&mut Searcher, Q) -> simforest::Result<Rows>,
    ) -> PyResult<Columns> {
        self.ask(settings, Some(watcher), move |searcher, progress| {
            progress.stage("asking", Some(questions.len() as u64), Unit::Count("queries"));
            let (mut columns, mut place, mut failure) = (Columns::default(), 0i64, None);
            searcher.batch(questions.into_iter().map(Ok), ask, |outcome| {
                progress.advance(1);
                match outcome {
                    Ok(rows) => rows.into_iter().for_each(|(name, score, error)| {
                        columns.0.extend(place.to_ne_bytes());
                        columns.1.push(name);
                        columns.2.extend(score.to_ne_bytes());
                        columns.3.extend(error.to_ne_bytes());
                    }),
                    Err(Error::UnknownItem { .. } | Error::LeftOut { .. }) if skips => {}
                    Err(error) => failure = Some(error),
                }
                place += 1;
                if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
            failure.map_or(Ok(columns), Err)
        })
    }

    fn plain<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&simforest::Index) -> simforest::Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| work(&self.0.index)).map_err(raised)
    }
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        let index = py.detach(|| simforest::Index::open(path)).map_err(raised)?.into();
        Ok(Self(Shared { index, desks: Mutex::default() }.into()))
    }

    fn info(&self) -> String {
        json!(self.0.index.info()).to_string()
    }

    fn item_count(&self) -> u64 {
        self.0.index.item_count()
    }

    fn times(&self) -> Vec<String> {
        self.0.index.times()
    }

    fn has_only_integers(&self, py: Python) -> PyResult<bool> {
        self.plain(py, |index| index.has_only_integers())
    }

    fn contains(&self, py: Python, item: &str) -> PyResult<bool> {
        self.plain(py, |index| index.contains(item))
    }

    fn suggest(&self, py: Python, prefix: &str, top: usize) -> PyResult<Vec<String>> {
        self.plain(py, |index| index.suggest(prefix, top))
    }

    fn values(&self, py: Python, item: &str) -> PyResult<Vec<f64>> {
        self.plain(py, |index| index.values(item))
    }

    fn items(&self, watcher: &Bound<PyAny>) -> PyResult<Vec<String>> {
        let index = self.0.index.clone();
        job::run(watcher, move |relay| index.items().inspect(|_| relay.advance(1)).collect())
    }

    fn verify(&self, watcher: &Bound<PyAny>) -> PyResult<()> {
        let index = self.0.index.clone();
        job::run(watcher, move |relay| index.verify(&*relay))
    }

    fn related(
        &self,
        item: String,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<Answer> {
        self.ask(settings, watcher, move |searcher, _| searcher.related(&item).map(answer))
    }

    fn related_to(
        &self,
        vector: Vec<(String, f64)>,
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<Answer> {
        self.ask(settings, watcher, move |searcher, _| searcher.related_to(&vector).map(answer))
    }

    fn sim(
        &self,
        pair: [String; 2],
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<(f64, f64)> {
        self.ask(settings, watcher, move |searcher, _| {
            searcher.sim(&pair[0], &pair[1]).map(|it| (it.score, it.error))
        })
    }

    fn explain(
        &self,
        pair: [String; 2],
        settings: &Bound<PyDict>,
        watcher: Option<&Bound<PyAny>>,
    ) -> PyResult<String> {
        self.ask(settings, watcher, move |searcher, _| {
            searcher.explain(&pair[0], &pair[1]).map(|it| json!(it).to_string())
        })
    }

    fn expand(&self, search: String, settings: &Bound<PyDict>) -> PyResult<String> {
        let shown = |terms: Vec<Expansion>| {
            json!({"lucene": Expansion::lucene(&terms), "terms": terms}).to_string()
        };
        self.ask(settings, None, move |searcher, _| searcher.expand(&search).map(shown))
    }

    fn dedup(
        &self,
        items: Vec<String>,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<Vec<Option<(usize, f64)>>> {
        self.ask(settings, Some(watcher), move |searcher, _| searcher.dedup(&items))
    }

    fn related_batch(
        &self,
        items: Vec<String>,
        skips: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<Columns> {
        self.batch(items, (skips, settings, watcher), |searcher, item| {
            searcher.related(&item).map(|hits| answer(hits).0)
        })
    }

    fn sim_batch(
        &self,
        pairs: Vec<[String; 2]>,
        skips: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<Columns> {
        self.batch(pairs, (skips, settings, watcher), |searcher, [a, b]| {
            searcher.sim(&a, &b).map(|Score { score, error, .. }| vec![(b, score, error)])
        })
    }

    fn pairs(
        &self,
        clusters: bool,
        settings: &Bound<PyDict>,
        watcher: &Bound<PyAny>,
    ) -> PyResult<(Vec<String>, Vec<String>, Vec<u8>)> {
        self.ask(settings, Some(watcher), move |searcher, progress| {
            let (mut firsts, mut seconds, mut scores) = (Vec::new(), Vec::new(), Vec::new());
            let visit = |pair: Pair| {
                progress.advance(0);
                firsts.push(pair.a.into());
                seconds.push(pair.b.into());
                scores.extend(pair.score.to_ne_bytes());
                ControlFlow::Continue(())
            };
            if clusters {
                searcher.clusters(progress, visit)
            } else {
                searcher.pairs(progress, visit)
            }?;
            Ok((firsts, seconds, scores))
        })
    }
}
