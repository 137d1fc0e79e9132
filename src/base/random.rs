//! All randomness, as a pure function of (seed, purpose, sample, step, node).
//!
//! `rand_pcg` derives one [`Key`] per sample and step; the key's mixers do the per-node work.
//! Changing anything here changes every index: `formats/randomness.md` specifies it.

use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;

/// The number of a sample, counted from 0 over all shards.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sample(pub u32);

/// The odd multipliers of [`Key::rank`].
pub(crate) const MULTIPLIERS: [u32; 3] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35];

/// Their inverses modulo 2^32.
pub(crate) const INVERSES: [u32; 3] =
    [inverse(MULTIPLIERS[0]), inverse(MULTIPLIERS[1]), inverse(MULTIPLIERS[2])];

/// Newton's iteration doubles the correct low bits, of which an odd number starts with three.
const fn inverse(odd: u32) -> u32 {
    let mut guess = odd;
    while guess.wrapping_mul(odd) != 1 {
        guess = guess.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(guess)));
    }
    guess
}

/// A bijection on 64 bits in which every input bit reaches every output bit (SplitMix64's).
#[inline(always)]
pub(crate) fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

/// Scales a uniform word to a number below `count`.
#[inline(always)]
pub(crate) fn scale(word: u64, count: u64) -> u64 {
    ((u128::from(word) * u128::from(count)) >> 64) as u64
}

/// The numbers below `count`, in an order that is random and always the same. Its memory follows
/// the numbers that have been taken.
pub(crate) fn shuffled(count: u32) -> impl Iterator<Item = u32> + Send {
    let mut moved = std::collections::HashMap::new();
    (0..count).rev().map(move |last| {
        let place = scale(mix(u64::from(last) + 1), u64::from(last) + 1) as u32;
        let replacement = moved.get(&last).copied().unwrap_or(last);
        moved.insert(place, replacement).unwrap_or(place)
    })
}

/// A generator of its own for each (seed, purpose, number).
pub(crate) fn generator(seed: u64, purpose: u32, number: u32) -> Pcg64 {
    let stream = mix(u64::from(purpose) << 32 | u64::from(number));
    Pcg64::new(u128::from(mix(seed)) << 64 | u128::from(stream), stream.into())
}

/// The randomness of one step of one sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Key(u64);

impl Key {
    /// The keys of steps 1, 2, 3 and so on.
    pub fn steps(seed: u64, purpose: u32, sample: Sample) -> impl Iterator<Item = Self> {
        let mut generator = generator(seed, purpose, sample.0);
        std::iter::repeat_with(move || Self(generator.next_u64()))
    }

    /// A uniform number below `count`, independent from node to node.
    #[inline(always)]
    pub fn draw(self, node: u32, count: u64) -> u64 {
        scale(mix(self.0 ^ u64::from(node)), count)
    }

    pub fn halves(self) -> [u32; 2] {
        [self.0 as u32, (self.0 >> 32) as u32]
    }

    /// The place of `node` in this key's permutation of the 32-bit numbers.
    #[inline(always)]
    pub fn rank(self, node: u32) -> u32 {
        let [low, high] = self.halves();
        let word = (node ^ low).wrapping_mul(MULTIPLIERS[0]);
        let word = (word ^ (word >> 16) ^ high).wrapping_mul(MULTIPLIERS[1]);
        (word ^ (word >> 16)).wrapping_mul(MULTIPLIERS[2])
    }

    /// Undoes [`Key::rank`], so that a kernel need only find the least rank, not where it was.
    #[inline(always)]
    pub fn node_of(self, rank: u32) -> u32 {
        let [low, high] = self.halves();
        let word = rank.wrapping_mul(INVERSES[2]);
        let word = (word ^ (word >> 16)).wrapping_mul(INVERSES[1]) ^ high;
        (word ^ (word >> 16)).wrapping_mul(INVERSES[0]) ^ low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIALS: u32 = 200_000;

    /// Pearson's statistic against equal counts, in standard deviations above its mean.
    fn unevenness(cells: usize, cell_of: impl Fn(Key) -> usize) -> f64 {
        let mut counts = vec![0.0; cells];
        for sample in 0..TRIALS / 4 {
            Key::steps(0, 1, Sample(sample)).take(4).for_each(|key| counts[cell_of(key)] += 1.0);
        }
        let expected = f64::from(TRIALS) / cells as f64;
        let chi: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
        let freedom = cells as f64 - 1.0;
        (chi - freedom) / (2.0 * freedom).sqrt()
    }

    #[test]
    fn a_rank_leads_back_to_its_node() {
        for (key, node) in Key::steps(7, 1, Sample(3)).zip([0, 1, 65_536, 123_456_789, u32::MAX]) {
            assert_eq!(key.node_of(key.rank(node)), node);
        }
    }

    #[test]
    fn each_member_of_a_regular_set_is_least_equally_often() {
        for stride in [1, 2, 3, 256, 65_536, 65_537, 1 << 24] {
            for size in [3, 7, 40] {
                let least = |key: Key| (0..size).min_by_key(|&i| key.rank(i * stride)).unwrap();
                let deviations = unevenness(size as usize, |key| least(key) as usize);
                assert!(deviations < 5.0, "stride {stride}, size {size}: {deviations}");
            }
        }
    }

    #[test]
    fn neighbouring_nodes_draw_independently() {
        for other in [1, 2, 1 << 16, 1 << 31] {
            let pair = |key: Key| (key.draw(0, 5) * 5 + key.draw(other, 5)) as usize;
            assert!(unevenness(25, pair) < 5.0);
        }
    }
}
