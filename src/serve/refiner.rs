//! Gives a frontend the refined answers of one index.
//!
//! Every shard has all the links, and refining takes at most its candidates from the fingerprints. So the
//! frontend merges the shards' best into *nominees*, and has any one backend refine those. If that is over
//! its bound on work, or no backend with the links answers, the merged fingerprints are the answer.

use serde::de::DeserializeOwned;
use tokio::time::{Instant, timeout_at};

use super::api_error::{Code, Reply};
use super::backends::Backends;
use super::endpoint::Endpoint;
use super::params::{Item, Params};
use super::scatter_gather::ScatterGather;
use super::shard::Replica;
use super::wire::{Batch, BatchEntry, Related, Sim};
use crate::graph::measures::Refining;
use crate::query::Basis;

/// The backends that have the links, for one request.
pub struct LinkHolders<'a> {
    pub backends: &'a Backends,
    /// They are asked in this order.
    pub replicas: Vec<Replica>,
    /// No answer is waited for after this.
    pub deadline: Instant,
}

impl LinkHolders<'_> {
    /// Gives the answer of any one of them. One that has failed during this request is asked last.
    pub async fn ask<T: DeserializeOwned>(&self, endpoint: Endpoint, params: &Params) -> Reply<T> {
        let mut replicas = self.replicas.clone();
        replicas.sort_by_cached_key(|replica| !replica.backend.is_up());
        let mut params = params.clone();
        if let Some(samples) = &mut params.options.samples {
            *samples = replicas.iter().map(|replica| replica.info.samples).fold(*samples, u32::min);
        }

        let path = endpoint.path();
        let call = self.backends.call_any(&replicas, &path, &params);
        timeout_at(self.deadline, call).await.unwrap_or_else(|_| {
            Err(Code::Timeout.with("no backend answered in time; ask for less, or raise --timeout"))
        })
    }

    /// Gives the parameters that ask the fingerprints for the nominees, if the measure takes any.
    pub fn params_for_nominating(&self, params: &Params, refining: Refining) -> Option<Params> {
        let count = refining.nominees?.count_for(params.options.top);
        let limits = self.replicas.iter().map(|replica| replica.info.limits);
        let mut params = params.clone();
        params.options.min_score = None;
        params.set_top(
            limits.map(|limits| limits.max_top.min(limits.max_batch)).fold(count, usize::min),
        );
        Some(params)
    }
}

/// One request to a frontend whose answers are to be refined.
pub struct Refiner<'a> {
    pub link_holders: LinkHolders<'a>,
    pub refining: Refining,
    /// Finds the nominees, if the measure takes any.
    pub nominating: Option<ScatterGather<'a>>,
    /// Gives the answers that cannot be refined. It has the request's own parameters.
    pub fingerprints: &'a ScatterGather<'a>,
}

impl Refiner<'_> {
    /// Finds the items most like `item`.
    pub async fn related(&self, item: &str) -> Reply<Related> {
        let mut params = self.fingerprints.params.clone();
        params.item = Some(Item::new(item));
        let mut samples = self.all_samples();
        let mut cut_short = false;
        let mut stale = false;
        if let Some(nominating) = &self.nominating {
            params.nominees = Some(Vec::new());
            match nominating.related(item).await {
                Ok(best) => {
                    samples = best.samples;
                    cut_short = best.cut_short;
                    stale = best.stale;
                    params.nominees = Some(best.hits.into_iter().map(|hit| hit.item).collect());
                }
                // An update that has not reached every shard may have brought the item.
                Err(error) if error.code == Code::UnknownItem => stale = true,
                Err(error) => return Err(error),
            }
        }

        match self.link_holders.ask::<Related>(Endpoint::Related, &params).await {
            Ok(answer) if answer.basis == Basis::OverBound => {
                Ok(Related { basis: Basis::OverBound, ..self.fingerprints.related(item).await? })
            }
            Ok(answer) => {
                let has_error = answer.hits.iter().any(|hit| hit.error > 0.0);
                let samples =
                    if self.rests_on_one_shard(has_error) { answer.samples } else { samples };
                Ok(Related {
                    samples,
                    cut_short: cut_short || answer.cut_short,
                    stale: stale || answer.stale,
                    ..answer
                })
            }
            Err(error) if error.is_the_clients() => Err(error),
            Err(_) => self.fingerprints.related(item).await,
        }
    }

    /// Scores a batch of pairs.
    pub async fn sims(&self, pairs: Vec<[Item; 2]>) -> Reply<Vec<BatchEntry<Sim>>> {
        let mut params = self.fingerprints.params.clone();
        params.pairs = Some(pairs.clone());
        params.a = None;
        params.b = None;
        let mut results = match self.link_holders.ask::<Batch<Sim>>(Endpoint::Sim, &params).await {
            Ok(batch) if batch.results.len() == pairs.len() => batch.results,
            Err(error) if error.is_the_clients() => return Err(error),
            _ => return self.fingerprints.sims(pairs).await,
        };

        let mut unrefined_pairs = Vec::new();
        let mut unrefined_sims = Vec::new();
        for (pair, result) in pairs.into_iter().zip(&mut results) {
            let BatchEntry::Answer(sim) = result else { continue };
            if sim.basis == Basis::OverBound {
                unrefined_pairs.push(pair);
                unrefined_sims.push(sim);
            } else if !self.rests_on_one_shard(sim.error > 0.0) {
                sim.samples = self.all_samples();
            }
        }
        if !unrefined_pairs.is_empty() {
            let merged = self.fingerprints.sims(unrefined_pairs).await?;
            for (sim, merged) in unrefined_sims.into_iter().zip(merged) {
                *sim = Sim { basis: Basis::OverBound, ..merged.into_reply()? };
            }
        }
        Ok(results)
    }

    /// Counts the samples of the shards that were chosen for the request.
    fn all_samples(&self) -> Option<u32> {
        Some(self.fingerprints.shards.iter().map(|shard| shard.samples).sum())
    }

    /// Says whether a part of a refined answer comes from the samples of the one backend that gave it.
    fn rests_on_one_shard(&self, has_error: bool) -> bool {
        has_error && self.refining.errors_are_sampled
    }
}
