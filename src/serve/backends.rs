//! The backends of a frontend: which are up, which shards they make, and calls to those.
//!
//! Each backend is probed in the background. The first that answers decides which index is served,
//! and one that holds another is left out. When the index is rebuilt, the backends change over one
//! by one, and the frontend changes with the last of them that is up.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::join_all;
use futures_util::stream::{FuturesUnordered, StreamExt};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};

use super::Settings;
use super::api_error::{ApiError, Code, Reply};
use super::client::{BackendClient, Received};
use super::params::Params;
use super::shard::{Backend, BackendInfo, IndexIdentity, Replica, Shard};
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;
use crate::base::progress::Progress;
use crate::base::random;

/// The pause between two probes of a backend. It is a rule of thumb: a backend that comes back is
/// used this much later at most, and an idle one answers four probes a second.
const PROBE_INTERVAL: Duration = Duration::from_millis(250);

/// A backend that takes longer over a probe counts as down. A probe reads no file, so this is
/// ample.
const PROBE_TIMEOUT: Duration = Duration::from_secs(1);

/// The next replica is asked too once the request's timeout divided by this has passed. It is a
/// rule of thumb: asking sooner hides more slow replicas, and doubles more of the work.
const HEDGE_DIVISOR: u32 = 10;

/// All backends of a frontend.
pub struct Backends {
    all: Vec<Arc<Backend>>,
    /// The index that is served. It is `None` until a backend has answered.
    served: Mutex<Option<IndexIdentity>>,
    client: BackendClient,
    /// Counts the draws of [`Backends::next_random`].
    draws: AtomicUsize,
    /// Counts the calls that have found another index than they expected.
    changes: AtomicUsize,
    /// How long a replica may take before the next is asked too.
    hedge_delay: Duration,
    log: Arc<dyn Progress>,
}

impl Backends {
    /// Probes every backend, and goes on doing so in the background. Backends that are down may
    /// come later. Those that are up must be shards of one index.
    pub async fn connect(settings: &Settings) -> Result<Arc<Self>> {
        let mut all = Vec::new();
        for url in &settings.backends {
            all.push(Arc::new(Backend::new(url)?));
        }
        let backends = Arc::new(Self {
            all,
            served: Mutex::default(),
            client: BackendClient::new(settings.token.clone()),
            draws: AtomicUsize::new(0),
            changes: AtomicUsize::new(0),
            hedge_delay: settings.timeout / HEDGE_DIVISOR,
            log: settings.log.clone(),
        });

        backends.probe_all().await?;
        for backend in &backends.all {
            tokio::spawn(backends.clone().keep_probing(backend.clone()));
        }
        Ok(backends)
    }

    /// Probes all backends at once, and fails if one answers but is not fit to be used.
    async fn probe_all(&self) -> Result<()> {
        let outcomes = join_all(self.all.iter().map(|backend| self.probe(backend))).await;
        for (backend, outcome) in self.all.iter().zip(outcomes) {
            if let Err(error) = outcome
                && error.is_the_clients()
            {
                return Err(Error::BadInput {
                    file: backend.url.clone(),
                    cause: error.message,
                    remedy: "each backend must serve a shard of one graph's index, \
                             with the frontend's token",
                });
            }
        }
        Ok(())
    }

    /// Returns a number that grows whenever a call finds that a backend's index has been replaced.
    pub fn changes(&self) -> usize {
        self.changes.load(Ordering::Relaxed)
    }

    /// Probes all backends now, for a request that cannot wait for their next probes.
    pub async fn refresh(&self) {
        join_all(self.all.iter().map(|backend| self.probe(backend))).await;
    }

    /// Probes a backend again and again, for as long as the server runs.
    async fn keep_probing(self: Arc<Self>, backend: Arc<Backend>) {
        loop {
            sleep(PROBE_INTERVAL).await;
            let _ = self.probe(&backend).await;
        }
    }

    /// Asks a backend what it holds, and marks it as up or down accordingly.
    async fn probe(&self, backend: &Backend) -> Reply<()> {
        let outcome = self.fetch_info(backend).await.and_then(|info| self.admit(backend, info));
        match &outcome {
            Ok(()) => self.mark_up(backend),
            Err(error) => self.mark_down(backend, &error.message),
        }
        outcome
    }

    /// Reads a backend's `/v1/info`, and refuses it unless it has samples of a graph of its own.
    async fn fetch_info(&self, backend: &Backend) -> Reply<BackendInfo> {
        let request = self.client.get::<Value>(format!("{}/v1/info", backend.url));
        let Ok(reply) = timeout(PROBE_TIMEOUT, request).await else {
            return Err(Code::NoBackend.with("it does not answer"));
        };
        let Received { answer: json, index_id } = reply?;
        match BackendInfo::deserialize(&json) {
            Ok(info) if index_id.is_some() && info.samples > 0 => {
                Ok(BackendInfo { index_id, json, ..info })
            }
            Ok(info) if info.identity.measures.is_empty() => {
                Err(Code::BadRequest.with("its index has no fingerprints, which a frontend needs"))
            }
            _ => Err(Code::BadRequest.with("it does not serve the index of a graph itself")),
        }
    }

    /// Notes what a backend holds, and refuses it unless that is the served index.
    ///
    /// The backend's index becomes the served one if there is none yet. It also does if this
    /// backend has served before and no backend that is up still holds the old index, as after a
    /// rebuild.
    fn admit(&self, backend: &Backend, info: BackendInfo) -> Reply<()> {
        let identity = info.identity.clone();
        let mut served = lock(&self.served);
        *lock(&backend.info) = Some(info.into());

        let takes_over = match &*served {
            None => true,
            Some(old) => backend.has_served.load(Ordering::Relaxed) && !self.is_held(old),
        };
        if takes_over {
            *served = Some(identity);
        } else if *served != Some(identity) {
            let cause = "it has another graph, or other settings, than the other backends";
            return Err(Code::BadRequest.with(cause));
        }
        backend.has_served.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// Says whether any backend that is up holds a shard of this index.
    fn is_held(&self, identity: &IndexIdentity) -> bool {
        let mut up = self.all.iter().filter(|backend| backend.is_up());
        up.any(|backend| backend.info_if_it_holds(identity).is_some())
    }

    /// Uses a backend again, and logs that if it was down.
    fn mark_up(&self, backend: &Backend) {
        let was_up = backend.is_up.swap(true, Ordering::Relaxed);
        if !was_up {
            self.log.note(&format!("{} is up", backend.url));
        }
    }

    /// Leaves a backend out until a probe succeeds, and logs the cause if it was up.
    pub fn mark_down(&self, backend: &Backend, cause: &str) {
        let was_up = backend.is_up.swap(false, Ordering::Relaxed);
        if was_up {
            self.log.note(&format!("{} is left out: {cause}", backend.url));
        }
    }

    /// Counts the backends that are up.
    pub fn count_up(&self) -> usize {
        self.all.iter().filter(|backend| backend.is_up()).count()
    }

    /// Asks a shard for an answer from its fingerprints.
    pub async fn call<T: DeserializeOwned>(
        &self,
        shard: &Shard,
        path: &str,
        params: &Params,
    ) -> Reply<T> {
        let mut params = params.clone();
        params.options = params.options.samples(shard.samples).refine(false);
        self.call_any(&shard.replicas, path, &params).await
    }

    /// Asks the first of these replicas. The next is asked too whenever one fails or is slow, and the
    /// first answer counts. An error in the request itself ends the call.
    pub async fn call_any<T: DeserializeOwned>(
        &self,
        replicas: &[Replica],
        path: &str,
        params: &Params,
    ) -> Reply<T> {
        let mut unasked = replicas.iter();
        let mut pending = FuturesUnordered::new();
        let mut last_error = no_backend_answered();
        loop {
            if let Some(replica) = unasked.next() {
                pending.push(self.call_replica(replica, path, params));
            }
            let Ok(finished) = timeout(self.hedge_delay, pending.next()).await else { continue };
            match finished {
                Some(Err(error)) if !error.is_the_clients() => last_error = error,
                Some(reply) => return reply,
                None => return Err(last_error),
            }
        }
    }

    /// Asks one replica, and marks it as down if it is broken or has another index by now.
    async fn call_replica<T: DeserializeOwned>(
        &self,
        Replica { backend, info }: &Replica,
        path: &str,
        params: &Params,
    ) -> Reply<T> {
        let _call = backend.begin_call();
        let cause = match self.client.post(format!("{}{path}", backend.url), params).await {
            Ok(Received { answer, index_id }) if index_id == info.index_id => return Ok(answer),
            Ok(_) => {
                self.changes.fetch_add(1, Ordering::Relaxed);
                "its index has changed".into()
            }
            Err(error) if comes_from_a_sound_backend(error.code) => return Err(error),
            Err(error) => error.message,
        };
        self.mark_down(backend, &cause);
        Err(no_backend_answered())
    }

    /// Gives shards that share no sample, in the order of their samples. Of two that overlap, the
    /// one that starts first is taken, and of two that start together, the larger.
    pub fn shards(&self) -> Vec<Shard> {
        let mut replicas = self.usable_replicas();
        replicas.sort_by_key(|replica| (replica.info.first_sample, Reverse(replica.info.samples)));
        let rotation = self.next_random();

        let mut shards = Vec::new();
        let mut first_uncovered_sample = 0;
        for group in replicas.chunk_by_mut(Replica::has_same_samples) {
            let BackendInfo { first_sample, samples, .. } = *group[0].info;
            if first_sample < first_uncovered_sample {
                continue;
            }
            first_uncovered_sample = first_sample.saturating_add(samples);

            // The sort is stable, so the rotation spreads calls over replicas that are equally
            // busy.
            group.rotate_left(rotation % group.len());
            group.sort_by_cached_key(|replica| replica.backend.load());
            shards.push(Shard { samples, replicas: group.into() });
        }
        shards
    }

    /// Lists the backends that can answer from the links, those with the most updates first, then the
    /// least busy, and among equals any.
    pub fn with_links(&self) -> Vec<Replica> {
        let mut replicas = self.usable_replicas();
        replicas.retain(|replica| replica.info.has_links);
        replicas.sort_by_cached_key(|replica| {
            let updates = replica.info.updates.map_or(0, |updates| updates.count);
            (Reverse(updates), replica.backend.load(), self.next_random())
        });
        replicas
    }

    /// Lists the backends that are up and hold the served index. If none at all is up, it lists
    /// those that once were, since trying them is better than giving up.
    fn usable_replicas(&self) -> Vec<Replica> {
        let Some(served) = lock(&self.served).clone() else { return Vec::new() };
        let are_all_down = self.count_up() == 0;

        let mut replicas = Vec::new();
        for backend in &self.all {
            if let Some(info) = backend.info_if_it_holds(&served)
                && (are_all_down || backend.is_up())
            {
                replicas.push(Replica { backend: backend.clone(), info });
            }
        }
        replicas
    }

    /// Gives a number that looks random, for breaking ties.
    fn next_random(&self) -> usize {
        let draw = self.draws.fetch_add(1, Ordering::Relaxed);
        random::mix(draw as u64) as usize
    }

    /// Keeps at most `count` shards: the least busy ones, and among equals any.
    pub fn keep_least_busy(&self, shards: &mut Vec<Shard>, count: usize) {
        if count < shards.len() {
            shards
                .sort_by_cached_key(|shard| (shard.preferred().backend.load(), self.next_random()));
            shards.truncate(count);
        }
    }

    /// Describes the served index as one backend does, but with the samples of all that are up.
    pub fn info(&self) -> Reply<Value> {
        let shards = self.shards();
        let first = shards.first().ok_or_else(ApiError::no_backend_is_up)?;
        let samples: u64 = shards.iter().map(|shard| u64::from(shard.samples)).sum();

        let mut info = first.preferred().info.json.clone();
        info["samples"] = json!(samples);
        if let Some(replica) = self.with_links().first() {
            info["has_links"] = json!(true);
            info["available_measures"] = replica.info.json["available_measures"].clone();
        }
        info["indexes"] = json!([info["index"]]);
        info["backends"] = json!(self.all.len());
        info["backends_up"] = json!(self.count_up());
        Ok(info)
    }
}

/// Says whether an error is about the request or about the load, and so is no reason to leave the
/// backend out.
fn comes_from_a_sound_backend(code: Code) -> bool {
    matches!(
        code,
        Code::BadRequest | Code::UnknownItem | Code::TooLarge | Code::Busy | Code::Timeout
    )
}

/// Makes the error for a shard none of whose replicas answered.
fn no_backend_answered() -> ApiError {
    Code::NoBackend.with("no backend answered")
}
