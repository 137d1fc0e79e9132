//! Which keys a sketch has, and which others are probed.
//!
//! A sketch starts with R half-keys, and each of the first L pairs of them keys a table. A probe
//! flips some bits of a key. Which ones is a list of sets of ranks, the same for all vectors, and
//! an order of the bits, which is each vector's own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::planes::half_normal;
use crate::base::error::{Error, Result};
use crate::base::random::{mix, scale};
use crate::info::Probe;

pub const MAX_SKETCH_BITS: u32 = 4096;

/// The most buckets that a query probes in one table.
const MAX_PROBES: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scheme {
    pub key_bits: u32,
    pub tables: u32,
    pub probe: Probe,
    pub flips: u32,
}

impl Scheme {
    /// The bits at the start of a sketch that the keys take.
    pub fn bits(&self) -> u32 {
        let halves = (2u32..).find(|halves| halves * (halves - 1) / 2 >= self.tables.min(1 << 16));
        halves.unwrap_or(2).saturating_mul(self.key_bits / 2)
    }

    /// The leading bits of a key that number its list, for about four entries in a list or more.
    pub fn slot_bits(&self, entries: u64) -> u32 {
        (entries / 4).max(2).ilog2().min(self.key_bits)
    }

    pub fn suits(&self, slot_bits: u32) -> bool {
        (1..=self.key_bits).contains(&slot_bits)
    }

    pub fn check(&self) -> Result<()> {
        Error::unless_within("key-bits", self.key_bits, 2..=32)?;
        Error::unless_within("tables", self.tables, 1..=1024)?;
        if self.key_bits % 2 == 1 {
            return Err(Error::setting("key-bits", "must be even, since a key has two halves"));
        }
        let mut sets = 1u64;
        let within = (1..=self.key_bits).scan(1, |all, size| {
            sets = sets * u64::from(self.key_bits + 1 - size) / u64::from(size);
            *all += sets;
            Some(*all)
        });
        let most = match self.probe {
            Probe::Plain => 0,
            Probe::DistanceQuery => (u32::MAX >> (32 - self.key_bits)).min(4095),
            Probe::Radius => within.take_while(|&all| all <= MAX_PROBES as u64).count() as u32,
            _ => self.key_bits,
        };
        Error::unless_within("flips", self.flips, 0..=most)
    }
}

/// A scheme, ready for sketches of one length.
#[derive(Clone)]
pub struct Keys {
    pub scheme: Scheme,
    /// For each table: the first bits of its halves, and the word of a sketch that is its tag.
    places: Vec<[usize; 3]>,
    /// Each probe after the first is an earlier one with the bit of one more rank flipped.
    steps: Vec<(u32, u8)>,
}

impl Keys {
    pub fn new(scheme: Scheme, sketch_bits: u32) -> Result<Self> {
        scheme.check()?;
        if !sketch_bits.is_multiple_of(64)
            || !(scheme.bits()..=MAX_SKETCH_BITS).contains(&sketch_bits)
        {
            let least = scheme.bits().next_multiple_of(64);
            let cause = format!(
                "must be a multiple of 64, from {least} to {MAX_SKETCH_BITS} for these tables"
            );
            return Err(Error::setting("sketch-bits", cause));
        }
        let (half, words) = (scheme.key_bits as usize / 2, sketch_bits as usize / 32);
        let place = |(table, halves): (usize, [usize; 2])| {
            let is_free = |word: &usize| {
                halves.iter().all(|at| at + half <= 32 * word || *at >= 32 * word + 32)
            };
            let free: Vec<usize> = (0..words).rev().filter(is_free).collect();
            [
                halves[0],
                halves[1],
                free.get(table % free.len().max(1)).copied().unwrap_or(words - 1),
            ]
        };
        // In this order, the tables of fewer halves come first.
        let pairs =
            (1..).flat_map(|second| (0..second).map(move |first| [first * half, second * half]));
        let places = pairs.enumerate().take(scheme.tables as usize).map(place).collect();
        Ok(Self { scheme, places, steps: steps(scheme) })
    }

    /// In each table.
    pub fn probe_count(&self) -> usize {
        self.steps.len() + 1
    }

    /// The keys in each table under which an item is stored.
    pub fn copies(&self) -> usize {
        if self.scheme.probe.is_on_both_sides() { self.probe_count() } else { 1 }
    }

    /// The set of ranks that each probe flips.
    pub fn rank_sets(&self) -> Vec<u32> {
        let mut sets = vec![0];
        self.steps.iter().for_each(|&(parent, rank)| sets.push(sets[parent as usize] | 1 << rank));
        sets
    }

    #[inline(always)]
    pub fn key(&self, table: usize, sketch: &[u32]) -> u32 {
        let (half, [first, second, _]) = (self.scheme.key_bits / 2, self.places[table]);
        let field = |at: usize| {
            let words = u64::from(sketch[(at / 32 + 1).min(sketch.len() - 1)]) << 32
                | u64::from(sketch[at / 32]);
            (words >> (at % 32)) as u32 & ((1 << half) - 1)
        };
        field(second) << half | field(first)
    }

    #[inline(always)]
    pub fn tag(&self, table: usize, sketch: &[u32]) -> u32 {
        sketch[self.places[table][2]]
    }

    /// For each bit of a key, a number that orders it by distance. All differ.
    #[inline(always)]
    pub fn distances(&self, table: usize, sums: &[f32]) -> [i32; 32] {
        let (half, mut sizes) = (self.scheme.key_bits as usize / 2, [f32::INFINITY; 32]);
        for (side, &at) in self.places[table][..2].iter().enumerate() {
            sizes[side * half..][..half].copy_from_slice(&sums[at..at + half]);
        }
        std::array::from_fn(|bit| (sizes[bit].to_bits() & 0x7FFF_FFE0 | bit as u32) as i32)
    }

    /// Appends a vector's key in a table, and then the others that it probes, likeliest first.
    /// Only flips by distance need its `sums`.
    #[inline(always)]
    pub fn probes(&self, table: usize, sketch: &[u32], sums: &[f32], out: &mut Vec<u32>) {
        let (start, bits) = (out.len(), self.scheme.key_bits as usize);
        out.push(self.key(table, sketch));
        let mut order: [u8; 32] = std::array::from_fn(|bit| bit as u8);
        match self.scheme.probe {
            _ if self.steps.is_empty() => {}
            Probe::DistanceQuery | Probe::DistanceBoth => {
                let distances = self.distances(table, sums);
                (0..bits).for_each(|bit| order[rank_of(&distances, bit) as usize] = bit as u8);
            }
            Probe::RandomQuery | Probe::RandomBoth => {
                let own = mix(u64::from(sketch[0]) << 32 | u64::from(sketch[sketch.len() - 1]));
                for rank in 0..self.steps.len() {
                    let rng = mix(own.wrapping_add((32 * table + rank) as u64));
                    order.swap(rank, rank + scale(rng, (bits - rank) as u64) as usize);
                }
            }
            _ => {}
        }
        for &(parent, rank) in &self.steps {
            out.push(out[start + parent as usize] ^ 1 << order[usize::from(rank) % 32]);
        }
    }
}

/// How many bits are nearer to their hyperplanes than this one.
#[inline(always)]
pub fn rank_of(distances: &[i32; 32], bit: usize) -> u32 {
    distances.iter().map(|&other| u32::from(other < distances[bit % 32])).sum::<u32>() % 32
}

/// The cheapest sets of ranks. A rank costs the distance that is usual for it, since the odds that
/// a neighbour lies across a hyperplane fall about exponentially with that.
fn steps(Scheme { key_bits, probe, flips, .. }: Scheme) -> Vec<(u32, u8)> {
    let cost = |rank: u32| match probe.is_by_distance() {
        true => (1e6 * half_normal(f64::from(rank + 1) / f64::from(key_bits + 1), 0.0)) as u64,
        false => 1,
    };
    let costs: Vec<u64> = (0..key_bits).map(cost).collect();
    let (mut steps, mut waiting) = (Vec::new(), BinaryHeap::from([Reverse((costs[0], 0, 0))]));
    while let Some(Reverse((cost, parent, rank))) = waiting.pop() {
        if if probe == Probe::Radius { cost > flips.into() } else { steps.len() == flips as usize }
        {
            break;
        }
        steps.push((parent, rank as u8));
        if let Some(next) = costs.get(rank + 1) {
            waiting.push(Reverse((cost - costs[rank] + next, parent, rank + 1)));
            waiting.push(Reverse((cost + next, steps.len() as u32, rank + 1)));
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn probes(scheme: Scheme, sums: &[f32]) -> Vec<u32> {
        let (mut sketch, mut out) = (Vec::new(), Vec::new());
        super::super::sketch::of_sums(sums, &mut sketch);
        Keys::new(scheme, 64).unwrap().probes(0, &sketch, sums, &mut out);
        out
    }

    #[test]
    fn a_radius_of_three_in_twenty_bits_is_1351_buckets() {
        let all =
            probes(Scheme { key_bits: 20, tables: 1, probe: Probe::Radius, flips: 3 }, &[-1.0; 64]);
        assert_eq!((all.len(), all.iter().collect::<BTreeSet<_>>().len()), (1351, 1351));
        assert!(all.iter().all(|key| key.count_ones() <= 3 && *key < 1 << 20));
    }

    #[test]
    fn the_nearest_hyperplanes_are_crossed_first() {
        let mut sums = [-1.0; 64];
        sums[..4].copy_from_slice(&[0.9, -0.2, 0.5, 0.1]);
        let scheme = Scheme { key_bits: 4, tables: 1, probe: Probe::DistanceQuery, flips: 3 };
        assert_eq!(probes(scheme, &sums), [0b1101, 0b0101, 0b1111, 0b0111]);
        let random = probes(Scheme { probe: Probe::RandomQuery, flips: 4, ..scheme }, &sums);
        let flipped: BTreeSet<_> = random.iter().map(|key| key ^ 0b1101).collect();
        assert_eq!(flipped, [0, 1, 2, 4, 8].into());
    }
}
