//! One request of a frontend: asks its shards at once, and weights their answers by their samples.
//! A shard that fails or is late is left out, and the answer then has a wider error.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::stream::{FuturesUnordered, StreamExt};
use serde_json::{Value, json};
use tokio::time::{Instant, timeout_at};

use super::api_error::{Code, Reply};
use super::backends::{Backends, Shard};
use super::params::{Item, Params};
use super::verb::Verb;
use super::wire::{Batch, Outcome, Sim};
use crate::base::parallel::lock;
use crate::graph::scale::Scale;
use crate::query::Basis;

pub struct ScatterGather<'a> {
    pub backends: &'a Backends,
    pub params: &'a Params,
    pub scale: Scale,
    pub shards: Vec<Shard>,
    pub deadline: Instant,
    /// How long a shard may take once another has answered.
    pub grace: Duration,
    pub late: Mutex<Vec<Shard>>,
}

impl ScatterGather<'_> {
    /// Those that have not been late in this request.
    pub fn shards(&self) -> Vec<Shard> {
        let late = lock(&self.late);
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
        let mut fault =
            Code::Timeout.with("no backend answered in time; ask for less, or raise --timeout");
        while let Ok(Some((place, reply))) = timeout_at(end, waiting.next()).await {
            silent[place] = false;
            match reply {
                Ok(answer) => {
                    answers.push((place, answer));
                    end = end.min(Instant::now() + self.grace);
                }
                Err(api_error) if api_error.code.status().is_client_error() => {
                    return Err(api_error);
                }
                Err(api_error) => fault = api_error,
            }
        }
        for (shard, _) in shards.iter().zip(silent).filter(|it| it.1 && end < self.deadline) {
            self.backends.mark(&shard.replicas[0].0, Some("it is far slower than the others"));
            lock(&self.late).push(shard.clone());
        }
        answers.sort_by_key(|answer| answer.0);
        if answers.is_empty() { Err(fault) } else { Ok(answers) }
    }

    /// Asks all shards the same. Each answer comes with its samples.
    pub async fn same<T: serde::de::DeserializeOwned>(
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

    pub async fn sims(&self, pairs: Vec<[Item; 2]>) -> Reply<Vec<Outcome<Sim>>> {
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
    pub async fn explain(&self) -> Reply<Value> {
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
