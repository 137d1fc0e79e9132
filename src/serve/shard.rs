//! What a frontend knows of each backend, and of the samples that it holds.
//!
//! A graph's samples are independent, so they can be split over servers. A [`Shard`] is a range of
//! samples, and each [`Backend`] that holds it is one of its [`Replica`]s.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axum::http::{HeaderValue, Uri};
use serde::Deserialize;
use serde_json::Value;

use super::Limits;
use crate::base::error::{Error, Result};
use crate::base::parallel::lock;
use crate::info::{Measure, Updates};

/// What all shards of one index have in common. Answers may be merged only if this is the same.
#[derive(Clone, PartialEq, Deserialize)]
pub struct IndexIdentity {
    graph_id: String,
    links: String,
    seed: u64,
    pub measures: Vec<Measure>,
    /// The length of the walks of each measure.
    pub lengths: Vec<u32>,
}

/// What a backend said of itself at `/v1/info`.
#[derive(Deserialize)]
pub struct BackendInfo {
    #[serde(flatten)]
    pub identity: IndexIdentity,
    /// The name under which it serves its index.
    pub index: String,
    /// The samples of all shards together.
    pub total_samples: u32,
    /// The number of its first sample among those of all shards.
    pub first_sample: u32,
    /// How many samples it holds.
    pub samples: u32,
    /// Whether it has the links, which are the same in every shard that has them.
    pub has_links: bool,
    pub format_version: u32,
    pub updates: Option<Updates>,
    pub limits: Limits,
    /// The index header of that answer. An answer with another is from a rebuilt index.
    #[serde(skip)]
    pub index_id: Option<HeaderValue>,
    /// That answer in full.
    #[serde(skip)]
    pub json: Value,
}

/// A server that a frontend asks.
pub struct Backend {
    /// Its address, without a slash at the end.
    pub url: String,
    /// What it last said of itself, if it has ever answered.
    pub info: Mutex<Option<Arc<BackendInfo>>>,
    pub is_up: AtomicBool,
    /// Whether it has ever held a shard of the index that was served at the time.
    pub has_served: AtomicBool,
    calls_in_flight: AtomicUsize,
}

impl Backend {
    /// Notes a backend by its address. It counts as up until a probe finds otherwise.
    pub fn new(url: &str) -> Result<Self> {
        Ok(Self {
            url: normalised_url(url)?,
            info: Mutex::default(),
            is_up: AtomicBool::new(true),
            has_served: AtomicBool::new(false),
            calls_in_flight: AtomicUsize::new(0),
        })
    }

    /// Says whether its last probe or call succeeded.
    pub fn is_up(&self) -> bool {
        self.is_up.load(Ordering::Relaxed)
    }

    /// Gives what it last said of itself, if that was a shard of this index.
    pub fn info_if_it_holds(&self, identity: &IndexIdentity) -> Option<Arc<BackendInfo>> {
        lock(&self.info).clone().filter(|info| info.identity == *identity)
    }

    /// Counts the calls from this frontend that it has not answered yet.
    pub fn load(&self) -> usize {
        self.calls_in_flight.load(Ordering::Relaxed)
    }

    /// Counts a call towards the [`Backend::load`], until the result is dropped.
    pub fn begin_call(&self) -> CallInFlight<'_> {
        self.calls_in_flight.fetch_add(1, Ordering::Relaxed);
        CallInFlight { backend: self }
    }
}

/// Keeps a call counted. Dropping it ends that, even if the call was cancelled.
pub struct CallInFlight<'a> {
    backend: &'a Backend,
}

impl Drop for CallInFlight<'_> {
    fn drop(&mut self) {
        self.backend.calls_in_flight.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Gives an address with `http://` and without a last slash. It refuses any other scheme, a user, a
/// query and a fragment.
fn normalised_url(url: &str) -> Result<String> {
    let full = if url.contains("://") { url.into() } else { format!("http://{url}") };
    let is_plain_http = full
        .parse::<Uri>()
        .is_ok_and(|uri| uri.scheme_str() == Some("http") && uri.query().is_none());
    if !is_plain_http || url.contains(['@', '#']) {
        return Err(Error::setting("backend", format!("{url:?} is not like http://host:7700")));
    }
    Ok(full.trim_end_matches('/').into())
}

/// A backend that holds a shard, with what it said of itself when it was chosen.
#[derive(Clone)]
pub struct Replica {
    pub backend: Arc<Backend>,
    pub info: Arc<BackendInfo>,
}

impl Replica {
    /// Says whether another replica holds the very same samples.
    pub fn has_same_samples(&self, other: &Self) -> bool {
        self.info.first_sample == other.info.first_sample && self.info.samples == other.info.samples
    }
}

/// A range of samples, and the replicas that hold it.
#[derive(Clone)]
pub struct Shard {
    /// How many of its samples a request uses.
    pub samples: u32,
    /// There is at least one, and the least busy comes first.
    pub replicas: Vec<Replica>,
}

impl Shard {
    /// Gives the replica that is asked first.
    pub fn preferred(&self) -> &Replica {
        &self.replicas[0]
    }
}
