//! Finds the best hits over all shards, as one index would give them.
//!
//! A score is a mean over samples, so an item's *sums* in the shards add up. Each round has three
//! steps:
//!
//! 1. Each shard lists its best items. An item that a list lacks has at most the sum of that list's
//!    last, which is the list's *bound*.
//! 2. The listed items that could still be among the best are scored where they are lacking.
//! 3. An item on no list has at most the sum of the bounds. If that could beat the hits, the next
//!    round asks for longer lists.
//!
//! For the best one of the lists {x: 5, y: 2} and {y: 4, z: 1}, y has 6. x may have 5 + 1, so the
//! second shard is asked for it. z has at most 2 + 1, and so has any unlisted item, so one round is
//! enough.

use std::collections::BTreeMap;

use super::api_error::Reply;
use super::endpoint::Endpoint;
use super::params::{Item, Params};
use super::scatter_gather::{ScatterGather, ShardAnswer};
use super::shard::Shard;
use super::wire::Related;
use crate::names::sort_key;
use crate::query::{Basis, Hit, Score};

/// The first lists have this many entries for each wanted hit. Like the next two, it is a rule of
/// thumb: longer lists cost each shard more, and make a further round less likely.
const FIRST_DEPTH_PER_HIT: usize = 4;

/// The first lists have this many further entries, which matter when few hits are wanted.
const FIRST_DEPTH_EXTRA: usize = 40;

/// Each further round asks for lists that are this many times as long.
const DEPTH_GROWTH: usize = 8;

/// One shard's list of its best items.
struct ShardList {
    shard: Shard,
    list: Related,
    /// Whether it has as many hits as were asked for, so that the shard may have more.
    is_full: bool,
    /// The most that an item which is not listed can sum to in this shard.
    bound: f64,
}

impl ShardList {
    /// Says whether an item that is not listed may still score above zero in this shard.
    fn may_lack_hits(&self) -> bool {
        self.bound > 0.0 || self.list.cut_short
    }
}

/// An item that is on at least one list.
struct Candidate {
    item: String,
    /// Its sum in each shard, where that is known.
    sums: Vec<Option<f64>>,
}

impl Candidate {
    /// Adds up the sums that are known. Its total is at least this.
    fn known_sum(&self) -> f64 {
        self.sums.iter().map(|sum| sum.unwrap_or(0.0)).sum()
    }

    /// Gives the most that its total can be.
    fn highest_possible_sum(&self, lists: &[ShardList]) -> f64 {
        self.sums.iter().zip(lists).map(|(sum, list)| sum.unwrap_or(list.bound)).sum()
    }
}

/// How a round ended.
enum Round {
    /// No item outside the lists can be among the hits.
    Settled(Related),
    /// An item outside the lists could be better than one of the hits.
    Unsettled(Related),
    /// A shard failed. These are the others.
    LostShard(Vec<Shard>),
}

impl ScatterGather<'_> {
    /// Finds the items most like `item`, in as many rounds as it takes.
    pub async fn related(&self, item: &str) -> Reply<Related> {
        let top = self.params.options.top;
        let mut shards = self.punctual_shards();
        let max_depth = longest_list_allowed(&shards).unwrap_or(top).max(top);
        let mut depth = if shards.len() == 1 {
            top
        } else {
            (FIRST_DEPTH_PER_HIT * top + FIRST_DEPTH_EXTRA).min(max_depth)
        };

        let mut params = self.params.clone();
        params.item = Some(Item::new(item));
        // An item may score less in one shard than it does in all together.
        params.options.min_score = None;

        // The best answer so far is given if a later step fails or time runs out.
        let mut fallback = None;
        loop {
            params.set_top(depth);
            let lists = match self.fetch_lists(&shards, &params).await {
                Ok(lists) => lists,
                Err(error) => return fallback.ok_or(error),
            };
            if let [only] = lists.as_slice() {
                return Ok(self.answer_from_one(only));
            }
            if fallback.is_none() {
                let largest = lists.iter().max_by_key(|list| list.list.samples);
                fallback = largest.map(|list| self.answer_from_one(list));
            }

            shards = lists.iter().map(|list| list.shard.clone()).collect();
            match self.merge_lists(&shards, &lists, &params).await {
                Err(error) => return fallback.ok_or(error),
                Ok(Round::LostShard(others)) => shards = others,
                Ok(Round::Settled(answer)) => return Ok(answer),
                Ok(Round::Unsettled(answer)) => {
                    let answer = Related { cut_short: true, ..answer };
                    if depth == max_depth {
                        return Ok(answer);
                    }
                    fallback = Some(answer);
                    depth = (DEPTH_GROWTH * depth).min(max_depth);
                }
            }
        }
    }

    /// Asks each shard for its list, and gives those that come in time.
    async fn fetch_lists(&self, shards: &[Shard], params: &Params) -> Reply<Vec<ShardList>> {
        let answers = self.ask::<Related>(shards, Endpoint::Related, params).await?;
        let mut lists = Vec::new();
        for ShardAnswer { shard, answer: list } in answers {
            let is_full = list.hits.len() >= params.options.top;
            let bound = match list.hits.last() {
                Some(last) if is_full => self.scale.sum(last.score, shard.samples),
                _ => 0.0,
            };
            lists.push(ShardList { shard, list, is_full, bound });
        }
        Ok(lists)
    }

    /// Answers from one shard's list, which is a true answer for that shard's samples.
    fn answer_from_one(&self, list: &ShardList) -> Related {
        let mut answer = list.list.clone();
        self.keep_wanted(&mut answer.hits);
        answer
    }

    /// Cuts hits, which are best first, down to those that the request asks for.
    fn keep_wanted(&self, hits: &mut Vec<Hit>) {
        let options = &self.params.options;
        let min_score = options.min_score.unwrap_or(0.0);
        hits.retain(|hit| hit.score > 0.0 && hit.score >= min_score);
        hits.truncate(options.top);
    }

    /// Takes steps 2 and 3 of a round. `lists` has one entry for each of the `shards`.
    async fn merge_lists(
        &self,
        shards: &[Shard],
        lists: &[ShardList],
        params: &Params,
    ) -> Reply<Round> {
        let mut candidates = self.candidates(lists);

        let mut calls = Vec::new();
        for (position, list) in lists.iter().enumerate() {
            let items = items_to_score(&candidates, position, list);
            calls.push(self.fetch_scores(&list.shard, params, items));
        }
        let answers = self.gather(shards, calls).await?;
        if answers.len() < shards.len() {
            return Ok(Round::LostShard(answers.into_iter().map(|answer| answer.shard).collect()));
        }
        for (position, ShardAnswer { shard, answer: scores }) in answers.iter().enumerate() {
            for Candidate { item, sums } in &mut candidates {
                if let Some(&score) = scores.get(item) {
                    sums[position].get_or_insert(self.scale.sum(score, shard.samples));
                }
            }
        }

        let samples = shards.iter().map(|shard| shard.samples).sum();
        let answer = Related {
            hits: self.best_hits(candidates, samples),
            samples: Some(samples),
            basis: Basis::Fingerprints,
            cut_short: lists.iter().any(|list| list.list.cut_short),
            stale: lists.iter().any(|list| list.list.stale),
            note: None,
            better_measure: None,
            reads: None,
        };
        if self.is_settled(&answer.hits, lists, samples) {
            Ok(Round::Settled(answer))
        } else {
            Ok(Round::Unsettled(answer))
        }
    }

    /// Gives the listed items that could be among the best, in the order of their names.
    fn candidates(&self, lists: &[ShardList]) -> Vec<Candidate> {
        let mut by_name = BTreeMap::<Vec<u8>, Candidate>::new();
        for (position, ShardList { shard, list, .. }) in lists.iter().enumerate() {
            for hit in &list.hits {
                let candidate = by_name.entry(sort_key(&hit.item)).or_insert_with(|| Candidate {
                    item: hit.item.clone(),
                    sums: vec![None; lists.len()],
                });
                candidate.sums[position] = Some(self.scale.sum(hit.score, shard.samples));
            }
        }
        let mut candidates: Vec<Candidate> = by_name.into_values().collect();

        let sum_to_reach = self.sum_to_reach(&candidates, lists);
        candidates.retain(|candidate| candidate.highest_possible_sum(lists) >= sum_to_reach);
        candidates
    }

    /// Gives a sum that the last wanted hit is sure to have. It is 0 if a list was cut short,
    /// because that list's bound does not hold.
    fn sum_to_reach(&self, candidates: &[Candidate], lists: &[ShardList]) -> f64 {
        if lists.iter().any(|list| list.list.cut_short) {
            return 0.0;
        }
        let mut sums: Vec<f64> = candidates.iter().map(Candidate::known_sum).collect();
        sums.sort_by(|left, right| right.total_cmp(left));
        sums.get(self.params.options.top - 1).copied().unwrap_or(0.0)
    }

    /// Scores the candidates over all `samples`, and keeps the wanted ones. The sort is stable, so
    /// ties stay in the order of names.
    fn best_hits(&self, candidates: Vec<Candidate>, samples: u32) -> Vec<Hit> {
        let mut hits = Vec::new();
        for candidate in candidates {
            let Score { score, error, .. } =
                self.scale.estimate(candidate.known_sum(), samples as usize);
            hits.push(Hit { item: candidate.item, score, error });
        }
        hits.sort_by(|left, right| right.score.total_cmp(&left.score));
        self.keep_wanted(&mut hits);
        hits
    }

    /// Says whether no item that is on no list can belong among the hits.
    fn is_settled(&self, hits: &[Hit], lists: &[ShardList], samples: u32) -> bool {
        let options = &self.params.options;
        let sum_of_bounds = lists.iter().map(|list| list.bound).sum();
        let best_unlisted = self.scale.estimate(sum_of_bounds, samples as usize).score;
        if best_unlisted == 0.0 || options.min_score.is_some_and(|min| best_unlisted < min) {
            return true;
        }

        let Some(last_hit) = hits.get(options.top - 1) else { return false };
        if last_hit.score != best_unlisted {
            return last_hit.score > best_unlisted;
        }
        // An unlisted item with that score ties with the last of every full list. Ties go by name,
        // so its name comes after all of theirs, and it loses to a hit whose name does not.
        let full_lists = lists.iter().filter(|list| list.is_full);
        let mut lasts = full_lists.filter_map(|list| list.list.hits.last());
        lasts.any(|last| sort_key(&last_hit.item) <= sort_key(&last.item))
    }

    /// Asks a shard for its scores of these items, in as many calls as its limits make necessary.
    /// Items that score zero are missing from the result.
    async fn fetch_scores(
        &self,
        shard: &Shard,
        params: &Params,
        mut items: Vec<String>,
    ) -> Reply<BTreeMap<String, f64>> {
        let path = Endpoint::Related.path();
        let mut scores = BTreeMap::new();
        while !items.is_empty() {
            let count = items_per_call(&items, shard);
            let mut params = params.clone();
            params.options = params.options.among(items.split_off(items.len() - count));
            params.set_top(count);

            let answer: Related = self.backends.call(shard, &path, &params).await?;
            scores.extend(answer.hits.into_iter().map(|hit| (hit.item, hit.score)));
        }
        Ok(scores)
    }
}

/// Gives the most hits that every replica of these shards allows, or `None` without shards.
fn longest_list_allowed(shards: &[Shard]) -> Option<usize> {
    let replicas = shards.iter().flat_map(|shard| &shard.replicas);
    replicas.map(|replica| replica.info.limits.max_top).min()
}

/// Names the candidates whose sums are unknown in the shard at `position`, and may be above zero.
fn items_to_score(candidates: &[Candidate], position: usize, list: &ShardList) -> Vec<String> {
    if !list.may_lack_hits() {
        return Vec::new();
    }
    let unknown = candidates.iter().filter(|candidate| candidate.sums[position].is_none());
    unknown.map(|candidate| candidate.item.clone()).collect()
}

/// Says how many of the last `items` fit in one call to a shard: at least one. The names may fill
/// half of the body, which leaves ample room for the other parameters.
fn items_per_call(items: &[String], shard: &Shard) -> usize {
    let limits = shard.preferred().info.limits;
    let mut count = 0;
    let mut bytes = 0;
    for item in items.iter().rev().take(limits.max_batch.min(limits.max_top)) {
        // Escaping may double a name, and it takes two quotes and a comma.
        bytes += 2 * item.len() + 3;
        if bytes >= limits.max_body / 2 {
            break;
        }
        count += 1;
    }
    count.max(1)
}
