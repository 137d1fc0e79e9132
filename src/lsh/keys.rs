//! Cuts the keys of a [`Scheme`] from a sketch, and lists the other keys that a query probes.
//!
//! A sketch is a run of half-keys. Each table's key is a pair of them, so that a few halves serve
//! many tables. A [`Pairing`] says which pairs.
//!
//! A probe flips some bits of a key. Each vector gives the bits of its key a *rank*: rank 0 is the
//! bit that it would flip first, such as that of the nearest hyperplane. A probe is then a set of
//! ranks, and the list of those sets is the same for all vectors, so it is made only once.
//!
//! Take a key of four bits with the projections 0.9, −0.2, 0.5 and 0.1. It is `1101`, with bit 0
//! on the right. Bit 3 has rank 0 and bit 1 has rank 1. So the sets {0}, {1} and {0, 1} probe the
//! keys `0101`, `1111` and `0111`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::planes::half_normal_quantile;
use super::scheme::{MAX_KEY_BITS, Scheme};
use crate::base::error::{Error, Result};
use crate::base::random::{mix, scale};
use crate::info::Probe;

/// The longest sketch that a user may ask for.
const MAX_SKETCH_BITS: u32 = 4096;

/// For each bit of a key, a number that orders it by the distance of its hyperplane. All differ.
pub type BitDistances = [i32; MAX_KEY_BITS];

/// The order in which pairs of half-keys become the keys of the tables 0, 1, 2, ….
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pairing {
    /// The pairs are (0, 1), (0, 2), (1, 2), (0, 3), …, as in the paper. It needs the fewest bits.
    #[default]
    Nested,
    /// They are (0, 1), (2, 3), … to the end of the sketch, and then (0, 3), (2, 5), …. Tables that share no
    /// bits miss different pairs, so fewer of them reach a recall.
    Spread,
}

impl Pairing {
    /// Lists the pairs among so many half-keys.
    fn pairs(self, halves: usize) -> Box<dyn Iterator<Item = (usize, usize)>> {
        let whole_keys = halves / 2;
        match self {
            Self::Nested => {
                Box::new((1..halves).flat_map(|high| (0..high).map(move |low| (low, high))))
            }
            Self::Spread => Box::new((0..whole_keys).flat_map(move |shift| {
                (0..whole_keys).map(move |key| (2 * key, 2 * ((key + shift) % whole_keys) + 1))
            })),
        }
    }

    /// Counts the keys of this length that a sketch has room for, up to `limit`.
    pub fn max_tables(self, key_bits: u32, sketch_bits: u32, limit: u32) -> u32 {
        let halves = sketch_bits / (key_bits / 2).max(1);
        self.pairs(halves as usize).take(limit as usize).count() as u32
    }
}

/// Says whether a sketch may have so many bits.
pub fn is_length_of_sketch(bits: u32) -> bool {
    bits.is_multiple_of(64) && (64..=MAX_SKETCH_BITS).contains(&bits)
}

/// A scheme, made ready for sketches of one length.
#[derive(Clone)]
pub struct Keys {
    pub scheme: Scheme,
    /// There is one for each table.
    layouts: Vec<KeyLayout>,
    /// There is one for each probe after the first, which is the key itself.
    steps: Vec<ProbeStep>,
}

/// Where one table's key and tag lie in a sketch.
#[derive(Clone, Copy)]
struct KeyLayout {
    /// The first bits of the key's two halves.
    low_start: usize,
    high_start: usize,
    /// The word that fills up the tags of the table's entries.
    tag_word: usize,
}

/// Makes a probe from an earlier one, by flipping one more bit.
#[derive(Clone, Copy)]
struct ProbeStep {
    /// The number of the earlier probe. Probe 0 is the key itself.
    parent: u32,
    /// The rank of the bit to flip.
    rank: u8,
}

impl Keys {
    /// Lays out nested keys. Fails if the scheme is out of range or does not fit into the sketches.
    pub fn new(scheme: Scheme, sketch_bits: u32) -> Result<Self> {
        Self::paired(scheme, sketch_bits, Pairing::Nested)
    }

    /// Does the same for any pairing.
    pub fn paired(scheme: Scheme, sketch_bits: u32, pairing: Pairing) -> Result<Self> {
        scheme.check()?;
        let used_bits = scheme.sketch_bits_used();
        if !is_length_of_sketch(sketch_bits)
            || pairing.max_tables(scheme.key_bits, sketch_bits, scheme.tables) < scheme.tables
        {
            let min_bits = used_bits.next_multiple_of(64);
            let cause = format!(
                "must be a multiple of 64, from {min_bits} to {MAX_SKETCH_BITS} for these tables"
            );
            return Err(Error::setting("sketch-bits", cause));
        }

        let layouts = key_layouts(scheme, sketch_bits as usize / 32, pairing);
        Ok(Self { scheme, layouts, steps: probe_steps(scheme) })
    }

    /// Returns the number of buckets that a query probes in each table, with its own.
    pub fn probe_count(&self) -> usize {
        self.steps.len() + 1
    }

    /// Returns the number of keys under which an item is stored in each table.
    pub fn copies(&self) -> usize {
        if self.scheme.probe.is_on_both_sides() { self.probe_count() } else { 1 }
    }

    /// Lists, for each probe in order, the ranks that it flips, as a mask with a bit for each rank.
    pub fn rank_sets(&self) -> Vec<u32> {
        let mut sets = vec![0];
        for step in &self.steps {
            sets.push(sets[step.parent as usize] | 1 << step.rank);
        }
        sets
    }

    /// Returns a sketch's own key in a table.
    #[inline(always)]
    pub fn key(&self, table: usize, sketch: &[u32]) -> u32 {
        let half_bits = self.scheme.key_bits / 2;
        let layout = self.layouts[table];
        let high = bit_field(sketch, layout.high_start, half_bits);
        let low = bit_field(sketch, layout.low_start, half_bits);
        high << half_bits | low
    }

    /// Returns the word of a sketch that fills up its tag in a table.
    #[inline(always)]
    pub fn tag_word(&self, table: usize, sketch: &[u32]) -> u32 {
        sketch[self.layouts[table].tag_word]
    }

    /// Measures how far a vector is from the hyperplane of each bit of its key in a table.
    /// The bits past the end of the key count as infinitely far.
    #[inline(always)]
    pub fn bit_distances(&self, table: usize, projections: &[f32]) -> BitDistances {
        /// Clears a float's sign, and its five lowest bits. Those make room for the number of one
        /// of a key's 32 bits.
        const COARSE_SIZE: u32 = 0x7FFF_FFE0;

        let half_bits = self.scheme.key_bits as usize / 2;
        let KeyLayout { low_start, high_start, .. } = self.layouts[table];
        let mut of_key = [f32::INFINITY; MAX_KEY_BITS];
        for (half, start) in [low_start, high_start].into_iter().enumerate() {
            let of_half = &projections[start..start + half_bits];
            of_key[half * half_bits..][..half_bits].copy_from_slice(of_half);
        }

        // Positive floats are in the order of their bits. The bit's number breaks ties.
        std::array::from_fn(|bit| (of_key[bit].to_bits() & COARSE_SIZE | bit as u32) as i32)
    }

    /// Appends a vector's key in a table to `keys`, and then the others that it probes, likeliest
    /// first. The `projections` are read only for flips by distance.
    #[inline(always)]
    pub fn probes(&self, table: usize, sketch: &[u32], projections: &[f32], keys: &mut Vec<u32>) {
        let start = keys.len();
        keys.push(self.key(table, sketch));
        if self.steps.is_empty() {
            return;
        }

        let bit_of_rank = self.bits_by_rank(table, sketch, projections);
        for &ProbeStep { parent, rank } in &self.steps {
            // The remainder changes nothing, and spares a bounds check.
            let bit = bit_of_rank[usize::from(rank) % MAX_KEY_BITS];
            keys.push(keys[start + parent as usize] ^ 1 << bit);
        }
    }

    /// Lists the bits of a vector's key in the order in which it flips them.
    #[inline(always)]
    fn bits_by_rank(
        &self,
        table: usize,
        sketch: &[u32],
        projections: &[f32],
    ) -> [u8; MAX_KEY_BITS] {
        let key_bits = self.scheme.key_bits as usize;
        let mut order: [u8; MAX_KEY_BITS] = std::array::from_fn(|bit| bit as u8);
        match self.scheme.probe {
            Probe::DistanceQuery | Probe::DistanceBoth => {
                let distances = self.bit_distances(table, projections);
                for bit in 0..key_bits {
                    order[rank_of(&distances, bit) as usize] = bit as u8;
                }
            }
            Probe::RandomQuery | Probe::RandomBoth => {
                // These are the first steps of a Fisher–Yates shuffle. The sketch is its seed, so
                // that a vector always flips the same bits.
                let seed = mix(u64::from(sketch[0]) << 32 | u64::from(sketch[sketch.len() - 1]));
                for rank in 0..self.steps.len() {
                    let random = mix(seed.wrapping_add((MAX_KEY_BITS * table + rank) as u64));
                    order.swap(rank, rank + scale(random, (key_bits - rank) as u64) as usize);
                }
            }
            Probe::Plain | Probe::Radius => {}
        }
        order
    }
}

/// Counts the bits that are nearer to their hyperplanes than this one. Comparing all of them takes
/// a few vector instructions and no branch. The remainders only spare bounds checks.
#[inline(always)]
pub fn rank_of(distances: &BitDistances, bit: usize) -> u32 {
    let distance = distances[bit % MAX_KEY_BITS];
    let nearer: u32 = distances.iter().map(|&other| u32::from(other < distance)).sum();
    nearer % MAX_KEY_BITS as u32
}

/// Returns the `width` bits of a sketch from the bit `start` on. They may lie across two words.
#[inline(always)]
fn bit_field(sketch: &[u32], start: usize, width: u32) -> u32 {
    let word = start / 32;
    let next_word = (word + 1).min(sketch.len() - 1);
    let both = u64::from(sketch[next_word]) << 32 | u64::from(sketch[word]);
    (both >> (start % 32)) as u32 & ((1 << width) - 1)
}

/// Gives each table its pair of halves and its tag. A scheme with more tables starts with the same
/// layouts, which lets tuning judge all numbers of tables at once.
fn key_layouts(scheme: Scheme, sketch_words: usize, pairing: Pairing) -> Vec<KeyLayout> {
    let half_bits = scheme.key_bits as usize / 2;
    let bits_of = |half: usize| half * half_bits..(half + 1) * half_bits;
    let pairs = pairing.pairs(32 * sketch_words / half_bits);

    let mut layouts = Vec::with_capacity(scheme.tables as usize);
    for (table, (low, high)) in pairs.take(scheme.tables as usize).enumerate() {
        let halves = [bits_of(low), bits_of(high)];
        layouts.push(KeyLayout {
            low_start: low * half_bits,
            high_start: high * half_bits,
            tag_word: choose_tag_word(table, &halves, sketch_words),
        });
    }
    layouts
}

/// Chooses a word that shares no bit with the key, since those bits agree within a bucket anyway.
/// The tables take turns among such words, so that one unlucky word does not hide a pair in all.
fn choose_tag_word(table: usize, halves: &[Range<usize>], sketch_words: usize) -> usize {
    let is_free = |word: &usize| {
        halves.iter().all(|half| half.end <= 32 * word || half.start >= 32 * word + 32)
    };
    let free_words: Vec<usize> = (0..sketch_words).rev().filter(is_free).collect();
    if free_words.is_empty() { sketch_words - 1 } else { free_words[table % free_words.len()] }
}

/// A set of ranks that may become the next probe. The order of the fields is that of the choice.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PendingProbe {
    /// The sum of the costs of its ranks.
    cost: u64,
    /// The probe that has all its ranks but the highest.
    parent: u32,
    highest_rank: usize,
}

/// Lists the cheapest sets of ranks, cheapest first.
///
/// Each set that is taken from the heap adds two dearer ones: with its highest rank raised by one,
/// and with that next rank as well. This reaches every set exactly once.
fn probe_steps(scheme: Scheme) -> Vec<ProbeStep> {
    let costs: Vec<u64> = (0..scheme.key_bits).map(|rank| rank_cost(scheme, rank)).collect();
    let first = PendingProbe { cost: costs[0], parent: 0, highest_rank: 0 };
    let mut pending = BinaryHeap::from([Reverse(first)]);
    let mut steps = Vec::new();

    while let Some(Reverse(PendingProbe { cost, parent, highest_rank })) = pending.pop() {
        let has_all = match scheme.probe {
            Probe::Radius => cost > u64::from(scheme.flips),
            _ => steps.len() == scheme.flips as usize,
        };
        if has_all {
            break;
        }
        steps.push(ProbeStep { parent, rank: highest_rank as u8 });

        let next_rank = highest_rank + 1;
        if let Some(next_cost) = costs.get(next_rank) {
            pending.push(Reverse(PendingProbe {
                cost: cost - costs[highest_rank] + next_cost,
                parent,
                highest_rank: next_rank,
            }));
            pending.push(Reverse(PendingProbe {
                cost: cost + next_cost,
                parent: steps.len() as u32,
                highest_rank: next_rank,
            }));
        }
    }
    steps
}

/// Returns the cost of flipping the bit of a rank, which is 1 unless flips go by distance.
///
/// By distance, it is the distance that is usual for the rank, in millionths. The odds that a
/// neighbour lies across a hyperplane fall about exponentially with that, so the costs add up.
fn rank_cost(scheme: Scheme, rank: u32) -> u64 {
    if !scheme.probe.is_by_distance() {
        return 1;
    }
    let share_nearer = f64::from(rank + 1) / f64::from(scheme.key_bits + 1);
    (1e6 * half_normal_quantile(share_nearer, 0.0)) as u64
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::lsh::sketch;

    /// Lists the keys that a vector with these 64 projections probes in the first table.
    fn probes(scheme: Scheme, projections: &[f32]) -> Vec<u32> {
        let mut sketch = Vec::new();
        sketch::from_projections(projections, &mut sketch);
        let mut keys = Vec::new();
        Keys::new(scheme, 64).unwrap().probes(0, &sketch, projections, &mut keys);
        keys
    }

    #[test]
    fn a_radius_of_three_in_twenty_bits_is_1351_buckets() {
        let scheme = Scheme { key_bits: 20, tables: 1, probe: Probe::Radius, flips: 3 };
        let keys = probes(scheme, &[-1.0; 64]);
        assert_eq!(keys.len(), 1351);
        assert_eq!(keys.iter().collect::<BTreeSet<_>>().len(), 1351);
        assert!(keys.iter().all(|key| key.count_ones() <= 3 && *key < 1 << 20));
    }

    #[test]
    fn spread_keys_use_the_whole_sketch_before_they_share_a_half() {
        let pairs: Vec<_> = Pairing::Spread.pairs(7).collect();
        assert_eq!(pairs[..4], [(0, 1), (2, 3), (4, 5), (0, 3)]);
        assert_eq!(pairs.iter().collect::<BTreeSet<_>>().len(), 9);
    }

    #[test]
    fn the_nearest_hyperplanes_are_crossed_first() {
        let mut projections = [-1.0; 64];
        projections[..4].copy_from_slice(&[0.9, -0.2, 0.5, 0.1]);
        let scheme = Scheme { key_bits: 4, tables: 1, probe: Probe::DistanceQuery, flips: 3 };
        assert_eq!(probes(scheme, &projections), [0b1101, 0b0101, 0b1111, 0b0111]);

        let random = probes(Scheme { probe: Probe::RandomQuery, flips: 4, ..scheme }, &projections);
        let flipped: BTreeSet<_> = random.iter().map(|key| key ^ 0b1101).collect();
        assert_eq!(flipped, [0, 1, 2, 4, 8].into());
    }
}
