//! Answers from shards on other servers. It checks a request, chooses the shards to ask, and hands
//! those to a [`ScatterGather`]. What needs the links goes to a [`Refiner`].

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
use super::refiner::{LinkHolders, Refiner};
use super::scatter_gather::ScatterGather;
use super::shard::{BackendInfo, IndexIdentity, Shard};
use super::wire::{Batch, BatchEntry};
use super::{Limits, Settings};
use crate::base::error::{Error, Result};
use crate::graph::measures::{self, Refining, Scale};
use crate::info::Measure;
use crate::query::{Query, options};
use crate::store::FIRST_FORMAT_VERSION;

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

    /// Answers a request that came at `start`, while `in_flight` are being answered in all. If it fails because
    /// the backends' index has just been rebuilt or compacted, it is put to the new one.
    pub async fn ask(
        &self,
        endpoint: Endpoint,
        params: Params,
        start: Instant,
        in_flight: usize,
    ) -> Reply {
        /// Each shard may change over at a moment of its own.
        const MAX_RETRIES: u32 = 3;

        let mut retries_left = MAX_RETRIES;
        loop {
            let changes = self.backends.changes();
            match self.ask_once(endpoint, params.clone(), start, in_flight).await {
                Err(error)
                    if error.code == Code::NoBackend
                        && retries_left > 0
                        && self.backends.changes() != changes =>
                {
                    retries_left -= 1;
                    self.backends.refresh().await;
                }
                reply => return reply,
            }
        }
    }

    /// Puts a request to the backends as they are known.
    async fn ask_once(
        &self,
        endpoint: Endpoint,
        mut params: Params,
        start: Instant,
        in_flight: usize,
    ) -> Reply {
        let shards = self.choose_shards(&params, in_flight)?;
        // All shards have the same identity, so the first speaks for them.
        let info = shards[0].preferred().info.clone();
        let with_links = self.backends.with_links();
        let deadline = start + self.timeout.mul_f64(GATHER_SHARE_OF_TIMEOUT);
        let route = Route::choose(endpoint, &params, &info, !with_links.is_empty())?;

        // What stays in the parameters is sent to every backend, which uses its first index.
        params.index = None;
        params.nominees = None;
        let link_holders = LinkHolders { backends: &self.backends, replicas: with_links, deadline };
        if route == Route::OneBackend {
            return Ok(Body::of(&link_holders.ask::<Value>(endpoint, &params).await?));
        }

        let items = params.items.take();
        let pairs = params.pairs.take();
        let (scale, refining) = sampling_of(&params.options, &info.identity)?;
        let gather_for = |params| ScatterGather {
            backends: &self.backends,
            params,
            scale,
            shards: shards.clone(),
            deadline,
            grace: self.timeout / GRACE_DIVISOR,
            late_shards: Mutex::default(),
        };
        let nominating_params = link_holders.params_for_nominating(&params, refining);
        let scatter_gather = gather_for(&params);
        let refiner = (route == Route::Refined).then(|| Refiner {
            link_holders,
            refining,
            nominating: nominating_params.as_ref().map(gather_for),
            fingerprints: &scatter_gather,
        });

        match endpoint {
            Endpoint::Related => related(&scatter_gather, refiner.as_ref(), items).await,
            Endpoint::Sim => sim(&scatter_gather, refiner.as_ref(), pairs).await,
            Endpoint::Explain => Ok(Body::of(&scatter_gather.explain().await?)),
            // These do not depend on the samples, so any shard's answer will do.
            _ => {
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

/// Where the answer to a request comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// The fingerprints of all shards.
    Fingerprints,
    /// The links of one backend, with the help of all shards' fingerprints.
    Refined,
    /// One backend that has the links.
    OneBackend,
}

impl Route {
    /// Chooses the route, given whether any backend that is up has the links.
    fn choose(
        endpoint: Endpoint,
        params: &Params,
        info: &BackendInfo,
        has_links: bool,
    ) -> Reply<Self> {
        let query = &params.options;
        let needs_links_alone = matches!(endpoint, Endpoint::Recommend | Endpoint::Neighbours)
            || query.measure.is_some_and(Measure::is_from_links)
            || query.exact;
        let asks_to_refine =
            query.refine && (params.gives(&options::REFINE) || params.gives(&options::EFFORT));
        if (needs_links_alone || asks_to_refine) && !has_links {
            return Err(Code::BadRequest.with(
                "this request needs the links, and no backend that is up has them; \
                 build a shard without --no-links",
            ));
        }

        // Shards of format 1 give the answers that they have always given, unless asked otherwise.
        let refines_unasked =
            query.refine && has_links && info.format_version > FIRST_FORMAT_VERSION;
        Ok(match endpoint {
            _ if needs_links_alone => Self::OneBackend,
            _ if !asks_to_refine && !refines_unasked => Self::Fingerprints,
            Endpoint::Related | Endpoint::Sim => Self::Refined,
            Endpoint::Explain => Self::OneBackend,
            _ => Self::Fingerprints,
        })
    }
}

/// Refuses a request that does not suit the shards' index.
fn check_request(params: &Params, info: &BackendInfo) -> Reply<()> {
    let query = &params.options;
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

/// Works out how this query's scores convert to sums, and what refining takes from the fingerprints. A sum
/// is the total of what each sample contributes to a score, so the sums of several shards can be added up.
fn sampling_of(query: &Query, index: &IndexIdentity) -> Reply<(Scale, Refining)> {
    // If the index lacks the measure, the first will do, because the backends refuse the request.
    let position = index.measures.iter().position(|&measure| Some(measure) == query.measure);
    let position = position.unwrap_or(0);
    let measure = index.measures.get(position);
    let sampling = measure.and_then(|&measure| measures::implementation(measure).sampling());
    match (sampling, index.lengths.get(position)) {
        (Some(sampling), Some(&stored_length)) => {
            let length = query.length.unwrap_or(stored_length) as u8;
            let decay = query.decay.unwrap_or(Query::DEFAULT_DECAY);
            Ok((sampling.scale(decay, length), sampling.refining()))
        }
        _ => Err(Code::NoBackend.with("the backends have no measure")),
    }
}

/// Answers `/v1/related`, for a batch of items or for the request's one.
async fn related(
    scatter_gather: &ScatterGather<'_>,
    refiner: Option<&Refiner<'_>>,
    items: Option<Vec<Item>>,
) -> Reply {
    let answer = |item: Item| async move {
        match refiner {
            Some(refiner) => refiner.related(item.name()).await,
            None => scatter_gather.related(item.name()).await,
        }
    };
    let Some(items) = items else {
        let item = Item::new(scatter_gather.params.required_item()?);
        return Ok(Body::of(&answer(item).await?));
    };
    let results = stream::iter(items)
        .map(|item| async move { BatchEntry::of(answer(item).await) })
        .buffered(CONCURRENCY)
        .try_collect()
        .await?;
    Ok(Body::of(&Batch { results }))
}

/// Answers `/v1/sim`, for a batch of pairs or for the request's one.
async fn sim(
    scatter_gather: &ScatterGather<'_>,
    refiner: Option<&Refiner<'_>>,
    pairs: Option<Vec<[Item; 2]>>,
) -> Reply {
    let is_batch = pairs.is_some();
    let pairs = match pairs {
        Some(pairs) => pairs,
        None => vec![scatter_gather.params.required_pair()?.map(Item::new)],
    };
    let mut results = match refiner {
        Some(refiner) => refiner.sims(pairs).await?,
        None => scatter_gather.sims(pairs).await?,
    };
    if is_batch {
        return Ok(Body::of(&Batch { results }));
    }
    Ok(Body::of(&results.remove(0).into_reply()?))
}
