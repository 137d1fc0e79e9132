//! Answers from indexes on this machine, and follows their rebuilds.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::http::HeaderValue;
use serde_json::{Value, json};
use tokio::sync::{OwnedSemaphorePermit, oneshot};

use super::Settings;
use super::api_error::{Code, Reply};
use super::body::Body;
use super::params::{Item, Params, required};
use super::pool::{Pool, WorkerState};
use super::verb::Verb;
use super::wire::{Batch, Outcome, Related, Sim};
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::index::Index;
use crate::query::{Basis, Hits, Query, Score};
use crate::store::manifest;

const POLL: Duration = Duration::from_millis(200);

/// Exact scores of a graph take memory with the square of its nodes, and time with its arcs too.
const MAX_EXACT_NODES: u64 = 2000;
const MAX_EXACT_LENGTH: u32 = 100;

struct ServedIndex {
    name: String,
    folder: PathBuf,
    /// The index, and a hash of what it says of itself.
    current: Mutex<(Arc<Index>, HeaderValue)>,
}

pub struct Local {
    shelves: Arc<[ServedIndex]>,
    pool: Pool,
}

/// Changes whenever a manifest is published.
fn stamp(folder: &Path) -> Option<(u64, u64, i64, i64)> {
    let file = folder.join(manifest::FILE_NAME).metadata().ok()?;
    Some((file.dev(), file.ino(), file.ctime(), file.ctime_nsec()))
}

fn open(folder: &Path) -> Result<(Arc<Index>, HeaderValue)> {
    let index = Index::open(folder)?;
    let id = xxhash_rust::xxh3::xxh3_64(json!(index.info()).to_string().as_bytes());
    Ok((index.into(), id.into()))
}

fn watch(
    shelves: &[ServedIndex],
    mut stamps: Vec<Option<(u64, u64, i64, i64)>>,
    log: &dyn Progress,
) {
    loop {
        std::thread::sleep(POLL);
        for (served_index, last) in shelves.iter().zip(&mut stamps) {
            let now = stamp(&served_index.folder);
            if now.is_none() || now == *last {
                continue;
            }
            *last = now;
            match open(&served_index.folder) {
                Ok(new) => {
                    // Unmapping the old one may take a while, so it is not done under the lock.
                    let old = std::mem::replace(&mut *lock(&served_index.current), new);
                    drop(old);
                    log.note(&format!(
                        "{} has changed, and the new index is served",
                        served_index.name
                    ));
                }
                Err(error) => log.note(&format!("the old index is still served: {error}")),
            }
        }
    }
}

impl Local {
    pub fn open(settings: &Settings) -> Result<Self> {
        let (stamps, mut shelves) =
            (settings.indexes.iter().map(|it| stamp(it)).collect(), Vec::<ServedIndex>::new());
        for folder in &settings.indexes {
            let whole = std::path::absolute(folder).unwrap_or(folder.clone());
            let name = whole
                .file_name()
                .map_or("index".into(), |name| name.to_string_lossy().into_owned());
            if shelves.iter().any(|served_index| served_index.name == name) {
                let (file, cause) =
                    (folder.display().to_string(), format!("another index is named {name:?} too"));
                return Err(Error::BadInput {
                    file,
                    cause,
                    remedy: "rename one, or serve a link to it",
                });
            }
            shelves.push(ServedIndex {
                name,
                folder: folder.clone(),
                current: open(folder)?.into(),
            });
        }
        let shelves: Arc<[ServedIndex]> = shelves.into();
        let (watched, log) = (shelves.clone(), settings.log.clone());
        let watcher = std::thread::Builder::new().spawn(move || watch(&watched, stamps, &*log));
        watcher.map_err(|source| Error::Resources { what: "a thread".into(), source })?;
        Ok(Self { shelves, pool: Pool::new(settings.threads)? })
    }

    fn names(&self) -> Vec<&str> {
        self.shelves.iter().map(|served_index| served_index.name.as_str()).collect()
    }

    fn served_index(&self, params: &Params) -> Reply<&ServedIndex> {
        let served_index = self.shelves.iter().find(|served_index| {
            params.index.as_ref().is_none_or(|name| *name == served_index.name)
        });
        served_index.ok_or_else(|| {
            Code::UnknownIndex.with(format!("index: choose from {}", self.names().join(", ")))
        })
    }

    pub fn info(&self, params: &Params) -> Reply<(Value, Option<HeaderValue>)> {
        let served_index = self.served_index(params)?;
        let (index, id) = lock(&served_index.current).clone();
        let mut facts = json!(index.info());
        (facts["index"], facts["indexes"]) = (json!(served_index.name), json!(self.names()));
        Ok((facts, Some(id)))
    }

    /// A query keeps its place for as long as it runs, even if nobody waits for it any more.
    pub async fn ask(&self, verb: Verb, params: Params, place: OwnedSemaphorePermit) -> Reply {
        let ((index, id), (sender, receiver)) =
            (lock(&self.served_index(&params)?.current).clone(), oneshot::channel());
        self.pool.run(index, move |worker_state| {
            let is_wanted =
                || if sender.is_closed() { Err(Code::Timeout.with("")) } else { Ok(()) };
            let reply = is_wanted().and_then(|()| answer(worker_state, verb, &params, is_wanted));
            drop(place);
            let _ = sender.send(reply);
        });
        let mut body = receiver.await.map_err(|_| Code::Internal.with("the query failed"))??;
        body.1 = Some(id);
        Ok(body)
    }
}

fn answer(
    worker_state: &mut WorkerState,
    verb: Verb,
    params: &Params,
    is_wanted: impl Fn() -> Reply<()>,
) -> Reply {
    let (index, query) = (worker_state.index, params.query());
    let samples = index.info().graph.as_ref().map(|graph| params.samples.unwrap_or(graph.samples));
    if params.exact
        && samples.is_some()
        && (index.info().items > MAX_EXACT_NODES || params.length > Some(MAX_EXACT_LENGTH))
    {
        return Err(Code::BadRequest.with(format!("exact: a server allows it for up to {MAX_EXACT_NODES} nodes and length {MAX_EXACT_LENGTH}")));
    }
    let related = |hits: &Hits| Related {
        hits: hits.to_vec(),
        samples,
        basis: hits.basis(),
        cut_short: hits.is_cut_short(),
        note: note(index, params, hits),
    };
    let sim = |Score { score, error, basis }| Sim { score, error, samples, basis };
    Ok(match (verb, &params.items, &params.vector, &params.pairs) {
        (Verb::Related, Some(items), ..) => {
            let searcher = worker_state.searcher(query)?;
            let each = |item: &Item| {
                is_wanted().and_then(|()| {
                    Outcome::of(searcher.related(&item.0).map(related).map_err(Into::into))
                })
            };
            Body::of(&Batch { results: items.iter().map(each).collect::<Reply<_>>()? })
        }
        (Verb::Related, _, Some(vector), _) => Body::of(&related(
            worker_state.searcher(query)?.related_to(&Vec::from_iter(vector.clone()))?,
        )),
        (Verb::Related, ..) => Body::of(&related(
            worker_state.searcher(query)?.related(required(&params.item, "item")?)?,
        )),
        (Verb::Sim, .., Some(pairs)) => {
            let searcher = worker_state.searcher(query)?;
            let each = |[a, b]: &[Item; 2]| {
                is_wanted().and_then(|()| {
                    Outcome::of(searcher.sim(&a.0, &b.0).map(sim).map_err(Into::into))
                })
            };
            Body::of(&Batch { results: pairs.iter().map(each).collect::<Reply<_>>()? })
        }
        (Verb::Sim, ..) => {
            let [a, b] = params.pair()?;
            Body::of(&sim(worker_state.searcher(query)?.sim(a, b)?))
        }
        (Verb::Explain, ..) => {
            let [a, b] = params.pair()?;
            let mut explanation = json!(worker_state.searcher(query)?.explain(a, b)?);
            explanation["samples"] = json!(samples);
            Body::of(&explanation)
        }
        (Verb::Suggest, ..) => {
            Body::of(&json!({"items": index.suggest(&query.prefix, query.top)?}))
        }
        (Verb::Values, ..) => Body::of(
            &json!({"values": index.values(required(&params.item, "item")?)?, "times": index.times()}),
        ),
        (Verb::Expand, ..) => expand(worker_state, params, query)?,
    })
}

fn note(index: &Index, params: &Params, hits: &Hits) -> Option<String> {
    let built = index.info().sketches.as_ref().map(|sketches| sketches.threshold);
    let is_below = |built: &f64| {
        params.min_score.is_some_and(|least| least < *built) && hits.basis() != Basis::Exact
    };
    let below = || {
        built.filter(is_below).map(|built| {
            format!("recall is lower below {built}, the threshold that the index was built for")
        })
    };
    let unmatched = || {
        (hits.unmatched() > 0).then(|| {
            format!("entries of the vector that the index has nothing for: {}", hits.unmatched())
        })
    };
    hits.why_empty().map(String::from).or_else(unmatched).or_else(below)
}

fn expand(worker_state: &mut WorkerState, params: &Params, query: Query) -> Reply {
    const MAX_BYTES: usize = 2000;
    let search = params.query.as_ref().filter(|search| search.len() <= MAX_BYTES);
    let search = search.ok_or_else(|| {
        Code::BadRequest.with(format!("query: give a search of at most {MAX_BYTES} bytes"))
    })?;
    let terms = worker_state.searcher(query.top(params.top.unwrap_or(3)))?.expand(search)?;
    Ok(Body::of(&json!({"lucene": crate::Expansion::lucene(&terms), "terms": terms})))
}
