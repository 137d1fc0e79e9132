//! Answers from shards on other servers, weighted by their samples. A shard that fails or is late
//! is left out of the answer, which then has fewer samples and a wider error.

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, FuturesUnordered, StreamExt, TryStreamExt};
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};

use super::Settings;
use super::backends::{Backends, Shard};
use super::params::{Item, Params, required};
use super::refusal::{Code, Reply};
use super::routes::Verb;
use super::wire::{Batch, Body, Outcome, Sim};
use crate::error::Result;
use crate::graph_index::scale::Scale;
use crate::query::Basis;

/// The queries of a batch that run at once.
const ABREAST: usize = 4;

pub struct Frontend {
    pub backends: Arc<Backends>,
    timeout: Duration,
    thin_above: usize,
}

/// One request.
pub struct Errand<'a> {
    pub backends: &'a Backends,
    pub params: &'a Params,
    pub scale: Scale,
    shards: Vec<Shard>,
    deadline: Instant,
    /// How long a shard may take once another has answered.
    grace: Duration,
    late: std::sync::Mutex<Vec<Shard>>,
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
        } else if params.samples == Some(0) {
            return Err(Code::BadRequest.with("samples: must be at least 1"));
        }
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
        let errand = &Errand {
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
                let each = |item: Item| async move { Outcome::of(errand.related(&item.0).await) };
                Body::of(&Batch {
                    results: stream::iter(items).map(each).buffered(ABREAST).try_collect().await?,
                })
            }
            (Verb::Related, ..) => {
                Body::of(&errand.related(required(&params.item, "item")?).await?)
            }
            (Verb::Sim, _, Some(pairs)) => Body::of(&Batch { results: errand.sims(pairs).await? }),
            (Verb::Sim, ..) => {
                let pair = params.pair()?.map(|name| Item(name.into()));
                Body::of(&errand.sims(vec![pair]).await?.remove(0).reply()?)
            }
            (Verb::Explain, ..) => Body::of(&errand.explain().await?),
            _ => Body::of(&errand.same::<Value>(verb, &params).await?[0].1),
        })
    }
}

impl Errand<'_> {
    /// Those that have not been late in this request.
    pub fn shards(&self) -> Vec<Shard> {
        let late = crate::parallel::lock(&self.late);
        let is_late = |shard: &Shard| {
            late.iter().any(|other| Arc::ptr_eq(&other.replicas[0].0, &shard.replicas[0].0))
        };
        self.shards.iter().filter(|shard| !is_late(shard)).cloned().collect()
    }

    /// Runs a call for each shard at once. Gives those that succeed in time, with the places of
    /// their shards, in order: at least one.
    pub async fn gather<T>(
        &self,
        shards: &[Shard],
        calls: impl IntoIterator<Item: Future<Output = Reply<T>>>,
    ) -> Reply<Vec<(usize, T)>> {
        let mut waiting = FuturesUnordered::new();
        for (place, call) in calls.into_iter().enumerate() {
            waiting.push(async move { (place, call.await) });
        }
        let (mut answers, mut silent, mut end) =
            (Vec::new(), vec![true; shards.len()], self.deadline);
        let mut fault = Code::NoBackend.with("no backend answered in time");
        while let Ok(Some((place, reply))) = timeout_at(end, waiting.next()).await {
            silent[place] = false;
            match reply {
                Ok(answer) => {
                    answers.push((place, answer));
                    end = end.min(Instant::now() + self.grace);
                }
                Err(refusal) if refusal.code.status().is_client_error() => return Err(refusal),
                Err(refusal) => fault = refusal,
            }
        }
        for (shard, _) in shards.iter().zip(silent).filter(|it| it.1 && end < self.deadline) {
            self.backends.mark(&shard.replicas[0].0, Some("it is far slower than the others"));
            crate::parallel::lock(&self.late).push(shard.clone());
        }
        answers.sort_by_key(|answer| answer.0);
        if answers.is_empty() { Err(fault) } else { Ok(answers) }
    }

    /// Asks all shards the same. Each answer comes with its samples.
    async fn same<T: serde::de::DeserializeOwned>(
        &self,
        verb: Verb,
        params: &Params,
    ) -> Reply<Vec<(u32, T)>> {
        let path = verb.path();
        let calls: Vec<_> =
            self.shards.iter().map(|shard| self.backends.call(shard, &path, params)).collect();
        let answers = self.gather(&self.shards, calls).await?;
        Ok(answers
            .into_iter()
            .map(|(place, answer)| (self.shards[place].samples, answer))
            .collect())
    }

    fn merged(&self, scores: &[(u32, f64)]) -> Sim {
        let samples = scores.iter().map(|score| score.0).sum();
        let (score, error) = self.scale.estimate(
            scores.iter().map(|&(samples, score)| self.scale.sum(score, samples)).sum(),
            samples as usize,
        );
        Sim { score, error, samples: Some(samples), basis: Basis::Fingerprints }
    }

    async fn sims(&self, pairs: Vec<[Item; 2]>) -> Reply<Vec<Outcome<Sim>>> {
        let (count, params) =
            (pairs.len(), Params { pairs: Some(pairs), a: None, b: None, ..self.params.clone() });
        let mut batches: Vec<_> = self
            .same::<Batch<Sim>>(Verb::Sim, &params)
            .await?
            .into_iter()
            .map(|(samples, batch)| (samples, batch.results.into_iter()))
            .collect();
        let next = |_| {
            let short = || Err(Code::NoBackend.with("a backend left out a pair"));
            let sims: Vec<_> = batches
                .iter_mut()
                .map(|(samples, sims)| {
                    sims.next().map_or_else(short, Outcome::reply).map(|sim| (*samples, sim))
                })
                .collect();
            Outcome::of(sims.into_iter().collect::<Reply<Vec<_>>>().map(|sims| {
                let merged = self.merged(
                    &sims.iter().map(|(samples, sim)| (*samples, sim.score)).collect::<Vec<_>>(),
                );
                // An item with itself.
                if sims[0].1.basis == Basis::Exact {
                    Sim { samples: merged.samples, ..sims[0].1 }
                } else {
                    merged
                }
            }))
        };
        (0..count).map(next).collect()
    }

    /// The links are the same in every shard, so only the score and its steps are merged.
    async fn explain(&self) -> Reply<Value> {
        let all = self.same::<serde_json::Map<String, Value>>(Verb::Explain, self.params).await?;
        let all: Vec<(u32, Value)> =
            all.into_iter().map(|(samples, it)| (samples, it.into())).collect();
        let merged = |pick: &dyn Fn(&Value) -> &Value| {
            self.merged(
                &all.iter()
                    .map(|(samples, it)| (*samples, pick(it).as_f64().unwrap_or(0.0)))
                    .collect::<Vec<_>>(),
            )
        };
        let (mut first, Sim { score, error, samples, .. }) =
            (all[0].1.clone(), merged(&|it| &it["score"]));
        let steps = (0..first["steps"].as_array().map_or(0, Vec::len))
            .map(|step| merged(&|it| &it["steps"][step]).score);
        first["steps"] = steps.collect();
        (first["score"], first["error"], first["samples"]) =
            (json!(score), json!(error), json!(samples));
        Ok(first)
    }
}
