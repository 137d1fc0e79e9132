//! One request of a frontend: it asks its shards at once, and weights their answers by their
//! samples.
//!
//! A shard that fails or is late is left out, and the answer then has a wider error. Merging the
//! lists of `/v1/related` takes several rounds, and is in [`super::ranking`].

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::stream::{FuturesUnordered, StreamExt};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use tokio::time::{Instant, timeout_at};

use super::api_error::{Code, Reply};
use super::backends::Backends;
use super::endpoint::Endpoint;
use super::params::{Item, Params};
use super::shard::Shard;
use super::wire::{Batch, BatchEntry, Sim};
use crate::base::parallel::lock;
use crate::graph::measures::Scale;
use crate::query::{Basis, Score};

/// The state of one request to a frontend.
pub struct ScatterGather<'a> {
    pub backends: &'a Backends,
    /// The request's parameters, without its index and its batch.
    pub params: &'a Params,
    /// Converts between scores and sums over samples.
    pub scale: Scale,
    /// The shards that were chosen for the request.
    pub shards: Vec<Shard>,
    /// No answer is waited for after this.
    pub deadline: Instant,
    /// How long a shard may take once another has answered.
    pub grace: Duration,
    /// The shards that have overrun the grace. The rest of a batch does not wait for them again.
    pub late_shards: Mutex<Vec<Shard>>,
}

/// What one shard answered.
pub struct ShardAnswer<T> {
    pub shard: Shard,
    pub answer: T,
}

/// A score from some of the samples.
struct PartialScore {
    score: f64,
    samples: u32,
}

impl ScatterGather<'_> {
    /// Lists the chosen shards that have not been late in this request.
    pub fn punctual_shards(&self) -> Vec<Shard> {
        let late_shards = lock(&self.late_shards);
        let mut shards = self.shards.clone();
        shards.retain(|shard| {
            let backend = &shard.preferred().backend;
            !late_shards.iter().any(|late| Arc::ptr_eq(&late.preferred().backend, backend))
        });
        shards
    }

    /// Runs the calls, one for each shard, at once. Gives the answers that come in time, in the
    /// order of the shards: at least one. An error in the request itself fails the whole.
    pub async fn gather<T>(
        &self,
        shards: &[Shard],
        calls: Vec<impl Future<Output = Reply<T>>>,
    ) -> Reply<Vec<ShardAnswer<T>>> {
        debug_assert_eq!(shards.len(), calls.len());
        let mut pending = FuturesUnordered::new();
        for (position, call) in calls.into_iter().enumerate() {
            pending.push(async move { (position, call.await) });
        }

        // A shard's entry stays `None` for as long as it is silent.
        let mut replies: Vec<Option<Reply<T>>> = shards.iter().map(|_| None).collect();
        let mut wait_until = self.deadline;
        let mut last_error =
            Code::Timeout.with("no backend answered in time; ask for less, or raise --timeout");
        while let Ok(Some((position, reply))) = timeout_at(wait_until, pending.next()).await {
            match &reply {
                Ok(_) => wait_until = wait_until.min(Instant::now() + self.grace),
                Err(error) if error.is_the_clients() => return Err(error.clone()),
                Err(error) => last_error = error.clone(),
            }
            replies[position] = Some(reply);
        }

        // A shard is to blame only if it overran the grace, and not merely the request's deadline.
        let had_full_grace = wait_until < self.deadline;
        let mut answers = Vec::new();
        for (shard, reply) in shards.iter().zip(replies) {
            match reply {
                Some(Ok(answer)) => answers.push(ShardAnswer { shard: shard.clone(), answer }),
                None if had_full_grace => self.mark_late(shard),
                _ => {}
            }
        }
        if answers.is_empty() { Err(last_error) } else { Ok(answers) }
    }

    /// Leaves a shard out of the rest of this request, and its backend out of later ones.
    fn mark_late(&self, shard: &Shard) {
        self.backends.mark_down(&shard.preferred().backend, "it is far slower than the others");
        lock(&self.late_shards).push(shard.clone());
    }

    /// Asks each of these shards the same, and gathers the answers.
    pub async fn ask<T: DeserializeOwned>(
        &self,
        shards: &[Shard],
        endpoint: Endpoint,
        params: &Params,
    ) -> Reply<Vec<ShardAnswer<T>>> {
        let path = endpoint.path();
        let calls = shards.iter().map(|shard| self.backends.call(shard, &path, params)).collect();
        self.gather(shards, calls).await
    }

    /// Asks all chosen shards the same, and gathers the answers.
    pub async fn ask_all<T: DeserializeOwned>(
        &self,
        endpoint: Endpoint,
        params: &Params,
    ) -> Reply<Vec<ShardAnswer<T>>> {
        self.ask(&self.shards, endpoint, params).await
    }

    /// Gives the score that one index with all these samples would give.
    fn merge(&self, parts: &[PartialScore]) -> Sim {
        let samples: u32 = parts.iter().map(|part| part.samples).sum();
        let sum = parts.iter().map(|part| self.scale.sum(part.score, part.samples)).sum();
        let Score { score, error, .. } = self.scale.estimate(sum, samples as usize);
        Sim { score, error, samples: Some(samples), basis: Basis::Fingerprints, stale: false }
    }

    /// Scores a batch of pairs, with one call to each shard.
    pub async fn sims(&self, pairs: Vec<[Item; 2]>) -> Reply<Vec<BatchEntry<Sim>>> {
        let pair_count = pairs.len();
        let mut params = self.params.clone();
        params.pairs = Some(pairs);
        params.a = None;
        params.b = None;

        let batches = self.ask_all::<Batch<Sim>>(Endpoint::Sim, &params).await?;
        (0..pair_count).map(|pair| BatchEntry::of(self.merge_pair(&batches, pair))).collect()
    }

    /// Merges what each shard's batch says of the pair at this position.
    fn merge_pair(&self, batches: &[ShardAnswer<Batch<Sim>>], position: usize) -> Reply<Sim> {
        let mut sims = Vec::new();
        let mut parts = Vec::new();
        for ShardAnswer { shard, answer } in batches {
            let sim = match answer.results.get(position) {
                Some(BatchEntry::Answer(sim)) => sim,
                Some(BatchEntry::Failure { failure }) => return Err(failure.clone()),
                None => return Err(Code::NoBackend.with("a backend left out a pair")),
            };
            sims.push(sim);
            parts.push(PartialScore { score: sim.score, samples: shard.samples });
        }

        let merged = self.merge(&parts);
        // An item scores exactly 1 with itself, which is no mean of samples.
        if sims[0].basis == Basis::Exact {
            return Ok(Sim { samples: merged.samples, ..*sims[0] });
        }
        Ok(Sim { stale: sims.iter().any(|sim| sim.stale), ..merged })
    }

    /// Explains the score of the request's pair. The links are the same in every shard, so the
    /// first explanation is taken, and only the score and its steps are merged.
    pub async fn explain(&self) -> Reply<Value> {
        // Each answer is read as a map, so that anything but an object is the backend's error.
        let answers = self.ask_all::<Map<String, Value>>(Endpoint::Explain, self.params).await?;
        let mut explanations = Vec::new();
        for ShardAnswer { shard, answer } in answers {
            explanations.push(ShardAnswer { shard, answer: Value::Object(answer) });
        }

        let mut merged = explanations[0].answer.clone();
        let step_count = merged["steps"].as_array().map_or(0, Vec::len);
        merged["steps"] = (0..step_count)
            .map(|step| self.merge_number(&explanations, &format!("/steps/{step}")).score)
            .collect();

        let total = self.merge_number(&explanations, "/score");
        merged["score"] = json!(total.score);
        merged["error"] = json!(total.error);
        merged["may_be_zero"] = json!(total.score > 0.0 && total.score <= total.error);
        merged["samples"] = json!(total.samples);
        Ok(merged)
    }

    /// Merges the scores that each answer has at a JSON pointer. A missing one counts as 0.
    fn merge_number(&self, answers: &[ShardAnswer<Value>], pointer: &str) -> Sim {
        let mut parts = Vec::new();
        for ShardAnswer { shard, answer } in answers {
            let score = answer.pointer(pointer).and_then(Value::as_f64).unwrap_or(0.0);
            parts.push(PartialScore { score, samples: shard.samples });
        }
        self.merge(&parts)
    }
}
