//! This module simulates one walk at a time. It is written from `formats/randomness.md` with none
//! of the crate's code, so that it can judge the crate. The constants are those of that page.

use std::collections::{BTreeMap, BTreeSet};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::Measure;

/// Scrambles a word with the finaliser of SplitMix64.
pub fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xBF58476D1CE4E5B9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94D049BB133111EB);
    word ^ (word >> 31)
}

/// Returns the place of `node` in the random order of all nodes that `key` chooses.
pub fn rank(key: u64, node: u32) -> u32 {
    let low_key = key as u32;
    let high_key = (key >> 32) as u32;
    let mut word = (node ^ low_key).wrapping_mul(0x9E3779B1);
    word = (word ^ (word >> 16) ^ high_key).wrapping_mul(0x85EBCA6B);
    (word ^ (word >> 16)).wrapping_mul(0xC2B2AE35)
}

/// Returns the random key of each of a sample's `length` steps.
pub fn keys(seed: u64, measure: Measure, sample: u32, length: u32) -> Vec<u64> {
    let measure_code: u64 = match measure {
        Measure::SimRank => 1,
        Measure::PSimRank => 2,
        _ => 3,
    };
    let stream = u128::from(mix(measure_code << 32 | u64::from(sample)));
    let state = u128::from(mix(seed)) << 64 | stream;
    let mut rng = Pcg64::new(state, stream);
    (0..length).map(|_| rng.next_u64()).collect()
}

/// Returns where a walk on `node` goes, given its in-neighbours in rising order. Without any, the
/// walk ends.
pub fn step(measure: Measure, key: u64, node: u32, sources: &[u32]) -> Option<u32> {
    if measure == Measure::SimRank {
        // The high half of the product scales a random word to below the number of in-neighbours.
        let random = mix(key ^ u64::from(node));
        let choice = (u128::from(random) * sources.len() as u128) >> 64;
        sources.get(choice as usize).copied()
    } else {
        sources.iter().copied().min_by_key(|&source| rank(key, source))
    }
}

/// Returns the first step, counted from 1, after which two paths stand on the same node.
pub fn meeting_time(one: &[u32], other: &[u32]) -> Option<i32> {
    let position = one.iter().zip(other).position(|(left, right)| left == right)?;
    Some(position as i32 + 1)
}

/// A graph in memory.
pub struct Graph {
    in_neighbours: BTreeMap<u32, Vec<u32>>,
}

impl Graph {
    /// Makes a graph from `(source, target)` arcs. A repeated arc counts once.
    pub fn new(arcs: &[(u32, u32)]) -> Self {
        let mut in_neighbours = BTreeMap::<u32, Vec<u32>>::new();
        for &(source, target) in BTreeSet::from_iter(arcs) {
            in_neighbours.entry(target).or_default().push(source);
        }
        Self { in_neighbours }
    }

    /// Returns the in-neighbours of `node` in rising order.
    pub fn sources(&self, node: u32) -> &[u32] {
        self.in_neighbours.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Returns where the walk from `start` stands after each step, until it or the keys end.
    pub fn path(&self, measure: Measure, keys: &[u64], start: u32) -> Vec<u32> {
        let mut path = Vec::new();
        let mut node = start;
        for &key in keys {
            let Some(next) = step(measure, key, node, self.sources(node)) else { break };
            path.push(next);
            node = next;
        }
        path
    }
}
