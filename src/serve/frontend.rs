//! Answers from shards on other servers: chooses those that a request asks, and runs its errand.

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, StreamExt, TryStreamExt};
use serde_json::Value;
use tokio::time::Instant;

use super::Settings;
use super::api_error::{Code, Reply};
use super::backends::{Backends, Shard};
use super::body::Body;
use super::params::{Item, Params, required};
use super::scatter_gather::ScatterGather;
use super::verb::Verb;
use super::wire::{Batch, Outcome};
use crate::base::error::{Error, Result};
use crate::graph::scale::Scale;

/// The queries of a batch that run at once.
const CONCURRENCY: usize = 4;

pub struct Frontend {
    pub backends: Arc<Backends>,
    timeout: Duration,
    thin_above: usize,
}

impl Frontend {
    pub async fn connect(settings: &Settings) -> Result<Self> {
        Ok(Self {
            backends: Backends::connect(settings).await?,
            timeout: settings.timeout,
            thin_above: settings.thin_above,
        })
    }

    fn shards(&self, params: &Params, in_flight: usize) -> Reply<Vec<Shard>> {
        let mut shards = self.backends.shards();
        if shards.is_empty() {
            return Err(Code::NoBackend.with("no backend is up"));
        } else if params.refine == Some(true) || params.exact || params.effort.is_some() {
            return Err(Code::BadRequest.with(
                "a frontend answers from fingerprints alone, without refine, effort or exact",
            ));
        }
        let (facts, most) = (&shards[0].replicas[0].1, shards[0].replicas[0].1.total_samples);
        if params.index.as_ref().is_some_and(|name| *name != facts.index) {
            return Err(Code::UnknownIndex.with(format!("index: choose from {}", facts.index)));
        }
        params.query().check().and(Error::unless_within(
            "samples",
            params.samples.unwrap_or(most),
            1..=most,
        ))?;
        let mut wanted = params.samples.unwrap_or(u32::MAX);
        shards.retain_mut(|shard| {
            shard.samples = shard.samples.min(wanted);
            wanted -= shard.samples;
            shard.samples > 0
        });
        let count = (shards.len() * self.thin_above).div_ceil(in_flight.max(1));
        self.backends.thin(&mut shards, count);
        Ok(shards)
    }

    pub async fn ask(
        &self,
        verb: Verb,
        mut params: Params,
        start: Instant,
        in_flight: usize,
    ) -> Reply {
        let shards = self.shards(&params, in_flight)?;
        let (whole, (items, pairs)) =
            (&shards[0].replicas[0].1.whole, (params.items.take(), params.pairs.take()));
        params.index = None;
        // The backends refuse a measure that they lack.
        let place =
            whole.measures.iter().position(|&measure| Some(measure) == params.measure).unwrap_or(0);
        let stored = whole.measures.get(place).zip(whole.lengths.get(place));
        let (&measure, &length) =
            stored.ok_or_else(|| Code::NoBackend.with("the backends have no measure"))?;
        let scale = Scale {
            measure,
            decay: params.query().decay,
            length: params.length.unwrap_or(length) as u8,
        };
        let (deadline, grace) = (start + self.timeout.mul_f64(0.9), self.timeout / 5);
        let scatter_gather = &ScatterGather {
            backends: &self.backends,
            params: &params,
            scale,
            shards,
            deadline,
            grace,
            late: Default::default(),
        };
        Ok(match (verb, items, pairs) {
            (Verb::Related, Some(items), _) => {
                let each =
                    |item: Item| async move { Outcome::of(scatter_gather.related(&item.0).await) };
                Body::of(&Batch {
                    results: stream::iter(items)
                        .map(each)
                        .buffered(CONCURRENCY)
                        .try_collect()
                        .await?,
                })
            }
            (Verb::Related, ..) => {
                Body::of(&scatter_gather.related(required(&params.item, "item")?).await?)
            }
            (Verb::Sim, _, Some(pairs)) => {
                Body::of(&Batch { results: scatter_gather.sims(pairs).await? })
            }
            (Verb::Sim, ..) => {
                let pair = params.pair()?.map(|name| Item(name.into()));
                Body::of(&scatter_gather.sims(vec![pair]).await?.remove(0).reply()?)
            }
            (Verb::Explain, ..) => Body::of(&scatter_gather.explain().await?),
            _ => Body::of(&scatter_gather.same::<Value>(verb, &params).await?[0].1),
        })
    }
}
