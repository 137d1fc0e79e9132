//! The backends of a frontend: which are up, which samples each holds, and calls to them.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::http::{HeaderValue, Request, Uri, header};
use futures_util::future::join_all;
use futures_util::stream::{FuturesUnordered, StreamExt};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};

use super::api_error::{Code, Envelope, Reply};
use super::body::INDEX_HEADER;
use super::params::Params;
use super::{Limits, Settings};
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::info::Measure;

const PROBE_EVERY: Duration = Duration::from_millis(250);
const PROBE_TIMEOUT: Duration = Duration::from_secs(1);
const MAX_ANSWER_BYTES: usize = 256 << 20;

/// What all shards of one index have in common.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Whole {
    graph_id: String,
    links: String,
    seed: u64,
    pub measures: Vec<Measure>,
    pub lengths: Vec<u32>,
}

/// What a backend said of itself.
#[derive(Deserialize)]
pub struct Facts {
    #[serde(flatten)]
    pub whole: Whole,
    pub index: String,
    pub total_samples: u32,
    first_sample: u32,
    samples: u32,
    pub limits: Limits,
    #[serde(skip)]
    id: Option<HeaderValue>,
    #[serde(skip)]
    info: Value,
}

pub struct Backend {
    url: String,
    /// The last that were heard.
    facts: Mutex<Option<Arc<Facts>>>,
    is_up: AtomicBool,
    /// Whether it has ever held a shard of the index that was served.
    was_ours: AtomicBool,
    calls: AtomicUsize,
}

/// A range of samples, and the replicas that hold it, the least busy first.
#[derive(Clone)]
pub struct Shard {
    pub samples: u32,
    pub replicas: Vec<(Arc<Backend>, Arc<Facts>)>,
}

pub struct Backends {
    all: Vec<Arc<Backend>>,
    whole: Mutex<Option<Whole>>,
    client: Client<HttpConnector, Body>,
    token: Option<String>,
    turn: AtomicUsize,
    /// How long a replica may take before the next is asked too.
    patience: Duration,
    log: Arc<dyn Progress>,
}

fn checked(url: &str) -> Result<String> {
    let whole = if url.contains("://") { url.into() } else { format!("http://{url}") };
    let is_plain = |uri: Uri| {
        uri.scheme_str() == Some("http") && uri.query().is_none() && !url.contains(['@', '#'])
    };
    match whole.parse().is_ok_and(is_plain) {
        true => Ok(whole.trim_end_matches('/').into()),
        false => Err(Error::setting("backend", format!("{url:?} is not like http://host:7700"))),
    }
}

struct Call<'a>(&'a AtomicUsize);

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Backends {
    /// Backends that are down may come later. Those that are up must be shards of one index.
    pub async fn connect(settings: &Settings) -> Result<Arc<Self>> {
        let backend = |url: &String| {
            let (facts, is_up, calls) = (Mutex::default(), true.into(), 0.into());
            Ok(Arc::new(Backend {
                url: checked(url)?,
                facts,
                is_up,
                was_ours: false.into(),
                calls,
            }))
        };
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let backends = Arc::new(Self {
            all: settings.backends.iter().map(backend).collect::<Result<_>>()?,
            whole: Mutex::default(),
            client: Client::builder(TokioExecutor::new())
                .pool_timer(TokioTimer::new())
                .pool_idle_timeout(Duration::from_secs(10))
                .build(connector),
            token: settings.token.clone(),
            turn: 0.into(),
            patience: settings.timeout / 10,
            log: settings.log.clone(),
        });
        for (backend, outcome) in backends
            .all
            .iter()
            .zip(join_all(backends.all.iter().map(|it| backends.probe(it))).await)
        {
            if let Some(api_error) =
                outcome.err().filter(|api_error| api_error.code.status().is_client_error())
            {
                let remedy = "each backend must serve a shard of one graph's index, with the frontend's token";
                return Err(Error::BadInput {
                    file: backend.url.clone(),
                    cause: api_error.message,
                    remedy,
                });
            }
        }
        for backend in backends.all.clone() {
            let backends = backends.clone();
            tokio::spawn(async move {
                loop {
                    sleep(PROBE_EVERY).await;
                    let _ = backends.probe(&backend).await;
                }
            });
        }
        Ok(backends)
    }

    async fn probe(&self, backend: &Backend) -> Reply<()> {
        let heard = timeout(PROBE_TIMEOUT, self.send::<Value>(backend, "/v1/info", None)).await;
        let heard = heard.unwrap_or_else(|_| Err(Code::NoBackend.with("it does not answer")));
        let outcome = heard.and_then(|(info, id)| {
            let facts =
                Facts::deserialize(&info).ok().filter(|facts| id.is_some() && facts.samples > 0);
            let facts = facts.ok_or_else(|| {
                Code::BadRequest.with("it does not serve the index of a graph itself")
            })?;
            self.admit(backend, Facts { id, info, ..facts })
        });
        self.mark(backend, outcome.as_ref().err().map(|api_error| api_error.message.as_str()));
        outcome
    }

    /// The frontend follows its own backends to another index once none that is up has the old.
    fn admit(&self, backend: &Backend, facts: Facts) -> Reply<()> {
        let (own, mut whole) = (facts.whole.clone(), lock(&self.whole));
        *lock(&backend.facts) = Some(facts.into());
        let holds_it = |other: &Arc<Backend>| {
            other.is_up.load(Ordering::Relaxed)
                && lock(&other.facts).as_ref().map(|it| &it.whole) == whole.as_ref()
        };
        if whole.is_none()
            || backend.was_ours.load(Ordering::Relaxed) && !self.all.iter().any(holds_it)
        {
            *whole = Some(own.clone());
        }
        backend.was_ours.fetch_or(whole.as_ref() == Some(&own), Ordering::Relaxed);
        match *whole == Some(own) {
            true => Ok(()),
            false => Err(Code::BadRequest
                .with("it has another graph, or other settings, than the other backends")),
        }
    }

    /// Down for this cause, or else up.
    pub fn mark(&self, backend: &Backend, cause: Option<&str>) {
        if backend.is_up.swap(cause.is_none(), Ordering::Relaxed) != cause.is_none() {
            let state = cause.map_or("is up".into(), |cause| format!("is left out: {cause}"));
            self.log.note(&format!("{} {state}", backend.url));
        }
    }

    async fn send<T: DeserializeOwned>(
        &self,
        backend: &Backend,
        path: &str,
        params: Option<&Params>,
    ) -> Reply<(T, Option<HeaderValue>)> {
        let down = |error: &dyn std::fmt::Display| Code::NoBackend.with(error.to_string());
        let request = Request::builder()
            .uri(format!("{}{path}", backend.url))
            .method(if params.is_some() { "POST" } else { "GET" });
        let request = self
            .token
            .iter()
            .fold(request, |it, token| it.header(header::AUTHORIZATION, format!("Bearer {token}")));
        let body = params.and_then(|params| serde_json::to_vec(params).ok()).unwrap_or_default();
        let response =
            self.client.request(request.body(body.into()).map_err(|error| down(&error))?).await;
        let (head, body) = response.map_err(|_| down(&"it cannot be reached"))?.into_parts();
        let body =
            to_bytes(Body::new(body), MAX_ANSWER_BYTES).await.map_err(|error| down(&error))?;
        let strange = |_| down(&format!("it answers {} as no simforest does", head.status));
        if !head.status.is_success() {
            return Err(serde_json::from_slice::<Envelope>(&body).map_err(strange)?.error);
        }
        Ok((
            serde_json::from_slice(&body).map_err(strange)?,
            head.headers.get(INDEX_HEADER).cloned(),
        ))
    }

    async fn call_one<T: DeserializeOwned>(
        &self,
        (backend, facts): &(Arc<Backend>, Arc<Facts>),
        path: &str,
        params: &Params,
    ) -> Reply<T> {
        backend.calls.fetch_add(1, Ordering::Relaxed);
        let _call = Call(&backend.calls);
        let cause = match self.send(backend, path, Some(params)).await {
            Ok((answer, id)) if id == facts.id => return Ok(answer),
            Ok(_) => "its index has changed".into(),
            Err(api_error) => match api_error.code {
                Code::BadRequest
                | Code::UnknownItem
                | Code::TooLarge
                | Code::Busy
                | Code::Timeout => return Err(api_error),
                _ => api_error.message,
            },
        };
        self.mark(backend, Some(&cause));
        Err(Code::NoBackend.with("no backend answered"))
    }

    /// Asks the next replica whenever one fails or is slow. A fault of the request ends that.
    pub async fn call<T: DeserializeOwned>(
        &self,
        shard: &Shard,
        path: &str,
        params: &Params,
    ) -> Reply<T> {
        let params = Params { samples: Some(shard.samples), refine: Some(false), ..params.clone() };
        let (mut replicas, mut waiting, mut last) = (
            shard.replicas.iter(),
            FuturesUnordered::new(),
            Code::NoBackend.with("no backend answered"),
        );
        loop {
            if let Some(replica) = replicas.next() {
                waiting.push(self.call_one(replica, path, &params));
            }
            match timeout(self.patience, waiting.next()).await {
                Ok(Some(Err(api_error))) if api_error.code.status().is_server_error() => {
                    last = api_error
                }
                Ok(reply) => return reply.unwrap_or(Err(last)),
                Err(_) => {}
            }
        }
    }

    pub fn up(&self) -> usize {
        self.all.iter().filter(|backend| backend.is_up.load(Ordering::Relaxed)).count()
    }

    /// Shards that share no sample, in the order of their samples. If no backend is up, those
    /// that once were are tried.
    pub fn shards(&self) -> Vec<Shard> {
        let (whole, is_desperate) = (lock(&self.whole).clone(), self.up() == 0);
        let usable = |backend: &Arc<Backend>| {
            let facts = lock(&backend.facts)
                .clone()
                .filter(|facts| Some(&facts.whole) == whole.as_ref())?;
            (is_desperate || backend.is_up.load(Ordering::Relaxed))
                .then(|| (backend.clone(), facts))
        };
        let (mut all, mut shards, mut end) =
            (self.all.iter().filter_map(usable).collect::<Vec<_>>(), Vec::new(), 0);
        let (range, turn) =
            (|facts: &Facts| (facts.first_sample, Reverse(facts.samples)), self.next_turn());
        all.sort_by_key(|(_, facts)| range(facts));
        for replicas in all.chunk_by_mut(|one, other| range(&one.1) == range(&other.1)) {
            let (first, Reverse(samples)) = range(&replicas[0].1);
            if first >= end {
                end = first.saturating_add(samples);
                replicas.rotate_left(turn % replicas.len());
                replicas.sort_by_cached_key(|replica| replica.0.calls.load(Ordering::Relaxed));
                shards.push(Shard { samples, replicas: replicas.into() });
            }
        }
        shards
    }

    fn next_turn(&self) -> usize {
        crate::base::random::mix(self.turn.fetch_add(1, Ordering::Relaxed) as u64) as usize
    }

    /// Keeps so many shards: the least busy ones, and among equals any.
    pub fn thin(&self, shards: &mut Vec<Shard>, count: usize) {
        if count < shards.len() {
            shards.sort_by_cached_key(|shard| {
                (shard.replicas[0].0.calls.load(Ordering::Relaxed), self.next_turn())
            });
            shards.truncate(count);
        }
    }

    /// That of a backend, with the samples that are up.
    pub fn info(&self) -> Reply<Value> {
        let shards = self.shards();
        let mut info =
            shards.first().ok_or_else(|| Code::NoBackend.with("no backend is up"))?.replicas[0]
                .1
                .info
                .clone();
        let samples = shards.iter().map(|shard| u64::from(shard.samples)).sum::<u64>();
        (info["samples"], info["indexes"]) = (json!(samples), json!([info["index"]]));
        (info["backends"], info["backends_up"]) = (json!(self.all.len()), json!(self.up()));
        Ok(info)
    }
}
