//! One walk at a time, written from `formats/randomness.md` with none of the crate's code.

use std::collections::{BTreeMap, BTreeSet};

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;
use simforest::Measure;

fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xBF58476D1CE4E5B9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94D049BB133111EB);
    word ^ (word >> 31)
}

pub fn rank(key: u64, node: u32) -> u32 {
    let mut word = (node ^ key as u32).wrapping_mul(0x9E3779B1);
    word = (word ^ (word >> 16) ^ (key >> 32) as u32).wrapping_mul(0x85EBCA6B);
    (word ^ (word >> 16)).wrapping_mul(0xC2B2AE35)
}

/// The keys of a sample's steps.
pub fn keys(seed: u64, measure: Measure, sample: u32, length: u32) -> Vec<u64> {
    let code: u64 = match measure {
        Measure::SimRank => 1,
        Measure::PSimRank => 2,
        _ => 3,
    };
    let stream = u128::from(mix(code << 32 | u64::from(sample)));
    let mut generator = Pcg64::new(u128::from(mix(seed)) << 64 | stream, stream);
    (0..length).map(|_| generator.next_u64()).collect()
}

/// Where a walk on `node` goes, given its in-neighbours in rising order.
pub fn step(measure: Measure, key: u64, node: u32, sources: &[u32]) -> Option<u32> {
    if measure == Measure::SimRank {
        let index = (u128::from(mix(key ^ u64::from(node))) * sources.len() as u128) >> 64;
        sources.get(index as usize).copied()
    } else {
        sources.iter().copied().min_by_key(|&source| rank(key, source))
    }
}

/// The first step after which two paths stand on one node.
pub fn meeting_time(one: &[u32], other: &[u32]) -> Option<i32> {
    (1..).zip(one.iter().zip(other)).find(|(_, (left, right))| left == right).map(|(step, _)| step)
}

pub struct Graph(BTreeMap<u32, Vec<u32>>);

impl Graph {
    pub fn new(arcs: &[(u32, u32)]) -> Self {
        let mut lists = BTreeMap::<u32, Vec<u32>>::new();
        for &(source, target) in BTreeSet::from_iter(arcs) {
            lists.entry(target).or_default().push(source);
        }
        Self(lists)
    }

    pub fn sources(&self, node: u32) -> &[u32] {
        self.0.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Where the walk from `node` stands after each step, until it ends.
    pub fn path(&self, measure: Measure, keys: &[u64], mut node: u32) -> Vec<u32> {
        let next = |&key: &u64| {
            node = step(measure, key, node, self.sources(node))?;
            Some(node)
        };
        keys.iter().map_while(next).collect()
    }
}
