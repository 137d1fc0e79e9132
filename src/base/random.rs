//! Provides all randomness, as a pure function of (seed, purpose, sample, step, node).
//!
//! No choice depends on an earlier one, so threads, shards and resumed builds all make the same
//! choices. There are two levels:
//!
//! 1. A PCG [`generator`] for each seed, purpose and sample gives one [`Key`] for each step.
//! 2. A cheap hash of the key and a node makes that node's choice ([`Key::draw`], [`Key::rank`]).
//!
//! The *purpose* is a small code, such as a measure's, that keeps the users of one seed apart.
//!
//! Changing anything here changes every index: `formats/randomness.md` specifies it.

use std::collections::HashMap;

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;

/// The number of a sample, counted from 0 over all shards.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sample(pub u32);

/// The multipliers of the three rounds of [`Key::rank`]. The first is a prime near 2^32 over the
/// golden ratio, and the others are those of MurmurHash3's finaliser. All are odd, so that
/// multiplying by them can be undone.
pub(crate) const MULTIPLIERS: [u32; 3] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35];

/// The inverses of [`MULTIPLIERS`] modulo 2^32, in the same order.
const INVERSES: [u32; 3] =
    [inverse(MULTIPLIERS[0]), inverse(MULTIPLIERS[1]), inverse(MULTIPLIERS[2])];

/// Returns the number whose product with `odd` is 1 modulo 2^32.
///
/// An odd number is its own inverse in the low three bits, and each round of Newton's iteration
/// doubles the number of bits that are right.
const fn inverse(odd: u32) -> u32 {
    debug_assert!(odd % 2 == 1);
    let mut guess = odd;
    while guess.wrapping_mul(odd) != 1 {
        guess = guess.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(guess)));
    }
    guess
}

/// Scrambles a word, so that every input bit affects every output bit. No two words give the same
/// result. The shifts and multipliers are those of SplitMix64.
#[inline(always)]
pub(crate) fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

/// Turns a uniform word into a uniform number below `count`. It takes `word / 2^64` as a fraction
/// of `count`, which needs no division.
#[inline(always)]
pub(crate) fn scale(word: u64, count: u64) -> u64 {
    ((u128::from(word) * u128::from(count)) >> 64) as u64
}

/// Turns a seed into a number that is uniform from 0 up to 1.
#[inline(always)]
pub(crate) fn fraction(seed: u64) -> f64 {
    (mix(seed) >> 11) as f64 / (1u64 << 53) as f64
}

/// Yields the numbers below `count` in an order that looks random and is always the same.
///
/// This is a Fisher-Yates shuffle of the array `0..count`: each round takes the number at a random
/// position and moves the last number into the gap. Only the positions that have changed are
/// stored, so the memory grows with the numbers taken and not with `count`.
pub(crate) fn shuffled(count: u32) -> impl Iterator<Item = u32> + Send {
    let mut changed_positions = HashMap::new();
    (0..count).rev().map(move |last_position| {
        let remaining = u64::from(last_position) + 1;
        let position = scale(mix(remaining), remaining) as u32;
        let last_number = changed_positions.get(&last_position).copied().unwrap_or(last_position);
        changed_positions.insert(position, last_number).unwrap_or(position)
    })
}

/// Makes the generator that belongs to this seed, purpose and number, such as a sample's number.
pub(crate) fn generator(seed: u64, purpose: u32, number: u32) -> Pcg64 {
    let stream = mix((u64::from(purpose) << 32) | u64::from(number));
    let state = (u128::from(mix(seed)) << 64) | u128::from(stream);
    Pcg64::new(state, stream.into())
}

/// Xors the high half of a word into its low half. A multiplication carries bits upward only, and
/// this brings them down again. Doing it twice gives the word back.
#[inline(always)]
fn fold_high_half(word: u32) -> u32 {
    word ^ (word >> 16)
}

/// The randomness of one step of one sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Key(u64);

impl Key {
    /// Yields the keys of a sample's steps 1, 2, 3 and so on, without end.
    pub fn steps(seed: u64, purpose: u32, sample: Sample) -> impl Iterator<Item = Self> {
        let mut generator = generator(seed, purpose, sample.0);
        std::iter::repeat_with(move || Self(generator.next_u64()))
    }

    /// Draws a uniform number below `count`. The draws of different nodes are independent.
    #[inline(always)]
    pub fn draw(self, node: u32, count: u64) -> u64 {
        scale(mix(self.0 ^ u64::from(node)), count)
    }

    /// Returns the low 32 bits, which the first round of [`Key::rank`] mixes in.
    #[inline(always)]
    pub fn low(self) -> u32 {
        self.0 as u32
    }

    /// Returns the high 32 bits, which the second round mixes in.
    #[inline(always)]
    pub fn high(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Returns the position of `node` in this key's random permutation of the 32-bit numbers.
    /// The member of a set that has the smallest rank is the set's min-hash.
    #[inline(always)]
    pub fn rank(self, node: u32) -> u32 {
        let low = self.low();
        let high = self.high();
        let word = (node ^ low).wrapping_mul(MULTIPLIERS[0]);
        let word = (fold_high_half(word) ^ high).wrapping_mul(MULTIPLIERS[1]);
        fold_high_half(word).wrapping_mul(MULTIPLIERS[2])
    }

    /// Returns the node that has this rank, by undoing the rounds of [`Key::rank`] from last to
    /// first. So a min-hash kernel has to keep only the smallest rank, and not whose it was.
    #[inline(always)]
    pub fn node_of(self, rank: u32) -> u32 {
        let low = self.low();
        let high = self.high();
        let word = rank.wrapping_mul(INVERSES[2]);
        let word = fold_high_half(word).wrapping_mul(INVERSES[1]) ^ high;
        fold_high_half(word).wrapping_mul(INVERSES[0]) ^ low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The number of keys that each statistic is taken over.
    const TRIALS: u32 = 200_000;

    /// The keys are those of this many steps of each sample.
    const STEPS: u32 = 4;

    /// Chance alone hardly ever gives an [`unevenness`] of this many standard deviations.
    const MAX_UNEVENNESS: f64 = 5.0;

    /// Counts how many keys `cell_of` puts in each cell. Returns Pearson's chi-squared statistic
    /// against equal counts, in standard deviations above its mean.
    fn unevenness(cells: usize, cell_of: impl Fn(Key) -> usize) -> f64 {
        let mut counts = vec![0.0; cells];
        for sample in 0..TRIALS / STEPS {
            for key in Key::steps(0, 1, Sample(sample)).take(STEPS as usize) {
                counts[cell_of(key)] += 1.0;
            }
        }

        let expected = f64::from(TRIALS) / cells as f64;
        let chi_squared: f64 =
            counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
        let degrees_of_freedom = cells as f64 - 1.0;
        (chi_squared - degrees_of_freedom) / (2.0 * degrees_of_freedom).sqrt()
    }

    #[test]
    fn a_rank_leads_back_to_its_node() {
        for (key, node) in Key::steps(7, 1, Sample(3)).zip([0, 1, 65_536, 123_456_789, u32::MAX]) {
            assert_eq!(key.node_of(key.rank(node)), node);
        }
    }

    #[test]
    fn each_member_of_a_regular_set_is_the_min_hash_equally_often() {
        for stride in [1, 2, 3, 256, 65_536, 65_537, 1 << 24] {
            for size in [3, 7, 40] {
                let min_hash = |key: Key| (0..size).min_by_key(|&i| key.rank(i * stride)).unwrap();
                let deviations = unevenness(size as usize, |key| min_hash(key) as usize);
                assert!(deviations < MAX_UNEVENNESS, "stride {stride}, size {size}: {deviations}");
            }
        }
    }

    #[test]
    fn neighbouring_nodes_draw_independently() {
        for other in [1, 2, 1 << 16, 1 << 31] {
            let pair = |key: Key| (key.draw(0, 5) * 5 + key.draw(other, 5)) as usize;
            assert!(unevenness(25, pair) < MAX_UNEVENNESS);
        }
    }
}
