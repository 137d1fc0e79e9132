//! The best hits over all shards, as one index would give them.
//!
//! Each shard lists its best. An item that a list lacks scores at most that list's last, which
//! bounds its sum. The items that could still be among the best are then scored where they are
//! lacking. If an item on no list could beat them, the lists are asked for again, longer.

use std::collections::BTreeMap;

use super::api_error::Reply;
use super::backends::Shard;
use super::params::{Item, Params};
use super::scatter_gather::ScatterGather;
use super::wire::Related;
use crate::names::sort_key;
use crate::query::{Basis, Hit};

const PATH: &str = "/v1/related";

/// An item and its sum in each shard, where that is known.
type Candidate = (String, Vec<Option<f64>>);

fn total(candidate: &Candidate, unknown: impl Fn(usize) -> f64) -> f64 {
    candidate.1.iter().enumerate().map(|(shard, sum)| sum.unwrap_or_else(|| unknown(shard))).sum()
}

impl ScatterGather<'_> {
    pub async fn related(&self, item: &str) -> Reply<Related> {
        let (mut shards, top) = (self.shards(), self.params.top());
        let deepest = shards
            .iter()
            .flat_map(|shard| &shard.replicas)
            .map(|it| it.1.limits.max_top)
            .min()
            .unwrap_or(top)
            .max(top);
        let mut depth = if shards.len() == 1 { top } else { (4 * top + 40).min(deepest) };
        let mut params =
            Params { item: Some(Item(item.into())), min_score: None, ..self.params.clone() };
        let mut fallback = None;
        loop {
            params.top = Some(depth);
            let calls: Vec<_> = shards
                .iter()
                .map(|shard| self.backends.call::<Related>(shard, PATH, &params))
                .collect();
            let lists = match self.gather(&shards, calls).await {
                Ok(lists) => lists,
                Err(api_error) => return fallback.ok_or(api_error),
            };
            shards = lists.iter().map(|list| shards[list.0].clone()).collect();
            let lists: Vec<Related> = lists.into_iter().map(|list| list.1).collect();
            // If time runs out, one shard's list is still a true answer of its own.
            let own = lists
                .iter()
                .max_by_key(|list| list.samples)
                .map(|list| Related { hits: self.wanted(list.hits.clone()), ..list.clone() });
            if let (1, Some(own)) = (lists.len(), own.clone()) {
                return Ok(own);
            }
            fallback = fallback.or(own);
            match self.round(&mut shards, &lists, &params).await {
                Err(api_error) => return fallback.ok_or(api_error),
                Ok(None) => {}
                Ok(Some((answer, true))) => return Ok(answer),
                Ok(Some((answer, false))) => {
                    let answer = Related { cut_short: true, ..answer };
                    if depth == deepest {
                        return Ok(answer);
                    }
                    (fallback, depth) = (Some(answer), (8 * depth).min(deepest));
                }
            }
        }
    }

    fn wanted(&self, mut hits: Vec<Hit>) -> Vec<Hit> {
        hits.retain(|hit| {
            hit.score > 0.0 && self.params.min_score.is_none_or(|least| hit.score >= least)
        });
        hits.truncate(self.params.top());
        hits
    }

    /// The answer from these lists, and whether it is sure. None if a shard failed, and was dropped.
    async fn round(
        &self,
        shards: &mut Vec<Shard>,
        lists: &[Related],
        params: &Params,
    ) -> Reply<Option<(Related, bool)>> {
        let lasts: Vec<Option<&Hit>> = lists
            .iter()
            .map(|list| list.hits.last().filter(|_| list.hits.len() >= params.top()))
            .collect();
        let bounds: Vec<f64> = lasts
            .iter()
            .zip(&*shards)
            .map(|(last, shard)| last.map_or(0.0, |hit| self.scale.sum(hit.score, shard.samples)))
            .collect();
        let mut candidates = self.candidates(shards, lists, &bounds);

        let lacking = |place: usize| {
            let is_open = bounds[place] > 0.0 || lists[place].cut_short;
            candidates
                .iter()
                .filter(|it| is_open && it.1[place].is_none())
                .map(|it| Item(it.0.clone()))
                .collect()
        };
        let calls: Vec<_> = shards
            .iter()
            .enumerate()
            .map(|(place, shard)| self.scores(shard, params, lacking(place)))
            .collect();
        let filled = self.gather(shards, calls).await?;
        if filled.len() < shards.len() {
            *shards = filled.iter().map(|it| shards[it.0].clone()).collect();
            return Ok(None);
        }
        for (place, scores) in filled {
            for (item, sums) in &mut candidates {
                sums[place] = sums[place].or(scores
                    .get(item)
                    .map(|&score| self.scale.sum(score, shards[place].samples)));
            }
        }

        let samples: u32 = shards.iter().map(|shard| shard.samples).sum();
        let hit = |candidate: &Candidate| {
            let (score, error) = self.scale.estimate(total(candidate, |_| 0.0), samples as usize);
            Hit { item: candidate.0.clone(), score, error }
        };
        let mut hits: Vec<Hit> = candidates.iter().map(hit).collect();
        hits.sort_by(|left, right| right.score.total_cmp(&left.score));
        let (hits, unseen) =
            (self.wanted(hits), self.scale.estimate(bounds.iter().sum(), samples as usize).0);
        // An unseen item that reaches the bound ties with every list's last, and so is named after all.
        let after = lasts.iter().flatten().map(|hit| sort_key(&hit.item)).max();
        let is_sure = unseen == 0.0
            || self.params.min_score.is_some_and(|least| unseen < least)
            || hits.get(self.params.top() - 1).is_some_and(|last| {
                last.score > unseen || last.score == unseen && Some(sort_key(&last.item)) <= after
            });
        let cut_short = lists.iter().any(|list| list.cut_short);
        Ok(Some((
            Related {
                hits,
                samples: Some(samples),
                basis: Basis::Fingerprints,
                cut_short,
                note: None,
            },
            is_sure,
        )))
    }

    /// The listed items that could be among the best, in the order of their names.
    fn candidates(&self, shards: &[Shard], lists: &[Related], bounds: &[f64]) -> Vec<Candidate> {
        let mut all = BTreeMap::<Vec<u8>, Candidate>::new();
        for (place, (list, shard)) in lists.iter().zip(shards).enumerate() {
            for hit in &list.hits {
                let candidate = all
                    .entry(sort_key(&hit.item))
                    .or_insert_with(|| (hit.item.clone(), vec![None; lists.len()]));
                candidate.1[place] = Some(self.scale.sum(hit.score, shard.samples));
            }
        }
        let mut known: Vec<f64> = all.values().map(|candidate| total(candidate, |_| 0.0)).collect();
        known.sort_by(|left, right| right.total_cmp(left));
        let least = known
            .get(self.params.top() - 1)
            .filter(|_| lists.iter().all(|list| !list.cut_short))
            .copied()
            .unwrap_or(0.0);
        all.into_values()
            .filter(|candidate| total(candidate, |shard| bounds[shard]) >= least)
            .collect()
    }

    /// Those that are not zero, in calls that keep to the shard's limits.
    async fn scores(
        &self,
        shard: &Shard,
        params: &Params,
        mut items: Vec<Item>,
    ) -> Reply<BTreeMap<String, f64>> {
        let (limits, mut scores) = (shard.replicas[0].1.limits, BTreeMap::new());
        while !items.is_empty() {
            let mut bytes = 0;
            let fits = |item: &&Item| {
                bytes += 2 * item.0.len() + 3;
                bytes < limits.max_body / 2
            };
            let count = items
                .iter()
                .rev()
                .take(limits.max_batch.min(limits.max_top))
                .take_while(fits)
                .count()
                .max(1);
            let params = Params {
                top: Some(count),
                among: Some(items.split_off(items.len() - count)),
                ..params.clone()
            };
            scores.extend(
                self.backends
                    .call::<Related>(shard, PATH, &params)
                    .await?
                    .hits
                    .into_iter()
                    .map(|hit| (hit.item, hit.score)),
            );
        }
        Ok(scores)
    }
}
