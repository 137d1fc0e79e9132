//! Answers from shards on other servers. It checks a request, chooses the shards to ask, and hands
//! those to a [`ScatterGather`].

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::stream::{self, StreamExt, TryStreamExt};
use serde_json::{Value, json};
use tokio::time::Instant;

use super::api_error::{ApiError, Code, Reply};
use super::backends::Backends;
use super::body::Body;
use super::endpoint::Endpoint;
use super::params::{Item, Params};
use super::scatter_gather::ScatterGather;
use super::shard::{BackendInfo, IndexIdentity, Shard};
use super::wire::{Batch, BatchEntry};
use super::{Limits, Settings};
use crate::base::error::{Error, Result};
use crate::graph::measures::{self, Scale};
use crate::query::{Query, options};

/// The queries of a batch that run at once. It is a rule of thumb: more hide more of the network's
/// delay, and take more of the backends' room for requests in flight.
const CONCURRENCY: usize = 4;

/// The shards may take this share of the timeout. The rest is for merging what has come in.
const GATHER_SHARE_OF_TIMEOUT: f64 = 0.9;

/// A shard may lag behind the first to answer by the timeout divided by this. It is a rule of
/// thumb: a longer wait gives more samples, and lets one slow backend delay every answer.
const GRACE_DIVISOR: u32 = 5;

/// A server that has no index of its own.
pub struct Frontend {
    pub backends: Arc<Backends>,
    /// How long a request may take.
    timeout: Duration,
    /// With more requests than this in flight, each asks fewer shards.
    thin_above: usize,
}

impl Frontend {
    /// Finds out what the backends hold.
    pub async fn connect(settings: &Settings) -> Result<Self> {
        Ok(Self {
            backends: Backends::connect(settings).await?,
            timeout: settings.timeout,
            thin_above: settings.thin_above,
        })
    }

    /// Answers `/v1/info`.
    pub fn info(&self, limits: &Limits) -> Reply {
        let mut info = self.backends.info()?;
        info["limits"] = json!(limits);
        Ok(Body::of(&info))
    }

    /// Answers a request that came at `start`, while `in_flight` are being answered in all.
    pub async fn ask(
        &self,
        endpoint: Endpoint,
        mut params: Params,
        start: Instant,
        in_flight: usize,
    ) -> Reply {
        check_needs_no_links(endpoint, &params.options)?;
        let shards = self.choose_shards(&params, in_flight)?;
        // All shards have the same identity, so the first speaks for them.
        let scale = scale_of(&params.options, &shards[0].preferred().info.identity)?;

        // What stays in the parameters is sent to every backend, which uses its first index.
        let items = params.items.take();
        let pairs = params.pairs.take();
        params.index = None;
        let scatter_gather = ScatterGather {
            backends: &self.backends,
            params: &params,
            scale,
            shards,
            deadline: start + self.timeout.mul_f64(GATHER_SHARE_OF_TIMEOUT),
            grace: self.timeout / GRACE_DIVISOR,
            late_shards: Mutex::default(),
        };

        match endpoint {
            Endpoint::Related => related(&scatter_gather, items).await,
            Endpoint::Sim => sim(&scatter_gather, pairs).await,
            Endpoint::Explain => Ok(Body::of(&scatter_gather.explain().await?)),
            Endpoint::Recommend | Endpoint::Neighbours => Err(needs_links(&endpoint.path())),
            // These do not depend on the samples, so any shard's answer will do.
            Endpoint::Suggest | Endpoint::Values | Endpoint::Expand => {
                let answers = scatter_gather.ask_all::<Value>(endpoint, &params).await?;
                Ok(Body::of(&answers[0].answer))
            }
        }
    }

    /// Checks a request, and gives the shards that it should ask: at least one.
    fn choose_shards(&self, params: &Params, in_flight: usize) -> Reply<Vec<Shard>> {
        let mut shards = self.backends.shards();
        let first = shards.first().ok_or_else(ApiError::no_backend_is_up)?;
        check_request(params, &first.preferred().info)?;

        if let Some(samples) = params.options.samples {
            keep_first_samples(&mut shards, samples);
        }
        // Under load, the calls in flight stay at about `thin_above` for each shard.
        let count = (shards.len() * self.thin_above).div_ceil(in_flight.max(1));
        self.backends.keep_least_busy(&mut shards, count);
        debug_assert!(!shards.is_empty());
        Ok(shards)
    }
}

/// Refuses what is answered from the links. Such answers are no means of samples, so merging them
/// as a frontend does would give wrong scores.
fn check_needs_no_links(endpoint: Endpoint, query: &Query) -> Reply<()> {
    if matches!(endpoint, Endpoint::Recommend | Endpoint::Neighbours) {
        return Err(needs_links(&endpoint.path()));
    }
    match query.measure {
        Some(measure) if measure.is_from_links() => Err(needs_links(&format!("measure={measure}"))),
        _ => Ok(()),
    }
}

/// Makes the error for a route or a measure that a frontend cannot answer.
fn needs_links(what: &str) -> ApiError {
    Code::BadRequest.with(format!(
        "a frontend answers from fingerprints alone, and {what} needs the links; \
         ask a server that holds the index itself"
    ))
}

/// Refuses a request that shards cannot answer, or that does not suit their index.
fn check_request(params: &Params, info: &BackendInfo) -> Reply<()> {
    let query = &params.options;
    let asks_to_refine = params.gives(&options::REFINE) && query.refine;
    if asks_to_refine || query.exact || params.gives(&options::EFFORT) {
        let message = "a frontend answers from fingerprints alone, without refine, effort or exact";
        return Err(Code::BadRequest.with(message));
    }
    if params.index.as_ref().is_some_and(|name| *name != info.index) {
        return Err(Code::UnknownIndex.with(format!("index: choose from {}", info.index)));
    }

    query.check()?;
    let samples = query.samples.unwrap_or(info.total_samples);
    Ok(Error::check_range("samples", samples, 1..=info.total_samples)?)
}

/// Cuts the shards down to this many samples in all, from the first on.
fn keep_first_samples(shards: &mut Vec<Shard>, samples: u32) {
    let mut still_wanted = samples;
    for shard in shards.iter_mut() {
        shard.samples = shard.samples.min(still_wanted);
        still_wanted -= shard.samples;
    }
    shards.retain(|shard| shard.samples > 0);
}

/// Works out how this query's scores convert to sums. A sum is the total of what each sample
/// contributes to a score, so the sums of several shards can be added up.
fn scale_of(query: &Query, index: &IndexIdentity) -> Reply<Scale> {
    // If the index lacks the measure, the first will do, because the backends refuse the request.
    let position = index.measures.iter().position(|&measure| Some(measure) == query.measure);
    let position = position.unwrap_or(0);
    let measure = index.measures.get(position);
    let sampling = measure.and_then(|&measure| measures::implementation(measure).sampling());
    match (sampling, index.lengths.get(position)) {
        (Some(sampling), Some(&stored_length)) => {
            let length = query.length.unwrap_or(stored_length) as u8;
            Ok(sampling.scale(query.decay.unwrap_or(Query::DEFAULT_DECAY), length))
        }
        _ => Err(Code::NoBackend.with("the backends have no measure")),
    }
}

/// Answers `/v1/related`, for a batch of items or for the request's one.
async fn related(scatter_gather: &ScatterGather<'_>, items: Option<Vec<Item>>) -> Reply {
    let Some(items) = items else {
        let item = scatter_gather.params.required_item()?;
        return Ok(Body::of(&scatter_gather.related(item).await?));
    };
    let results = stream::iter(items)
        .map(|item| async move { BatchEntry::of(scatter_gather.related(item.name()).await) })
        .buffered(CONCURRENCY)
        .try_collect()
        .await?;
    Ok(Body::of(&Batch { results }))
}

/// Answers `/v1/sim`, for a batch of pairs or for the request's one.
async fn sim(scatter_gather: &ScatterGather<'_>, pairs: Option<Vec<[Item; 2]>>) -> Reply {
    if let Some(pairs) = pairs {
        return Ok(Body::of(&Batch { results: scatter_gather.sims(pairs).await? }));
    }
    let pair = scatter_gather.params.required_pair()?.map(Item::new);
    let mut results = scatter_gather.sims(vec![pair]).await?;
    Ok(Body::of(&results.remove(0).into_reply()?))
}
