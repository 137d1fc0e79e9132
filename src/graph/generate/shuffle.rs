//! A random permutation of the numbers below some count, in constant memory.
//!
//! A Feistel network permutes all numbers of so many bits: each round changes one half of the bits by
//! a hash of the other. It is applied again until the number is below the count, which takes less
//! than two tries on average.

use crate::base::random::mix;

/// Four rounds with a good hash make a permutation that looks random, as Luby and Rackoff showed.
const ROUNDS: usize = 4;

/// One permutation.
pub struct Shuffle {
    count: u32,
    /// The numbers below the count have this many bits in their low half, and in their high one.
    low_bits: u32,
    high_bits: u32,
    keys: [u64; ROUNDS],
}

impl Shuffle {
    /// Draws a permutation of the numbers below `count`, which is at least 2.
    pub fn new(count: u32, seed: u64) -> Self {
        let bits = (count - 1).ilog2() + 1;
        let keys = std::array::from_fn(|round| mix(mix(seed).wrapping_add(round as u64 + 1)));
        Self { count, low_bits: bits / 2, high_bits: bits - bits / 2, keys }
    }

    /// Returns what becomes of a number below the count.
    #[inline]
    pub fn apply(&self, mut number: u32) -> u32 {
        let hash =
            |half: u32, key: u64, bits: u32| mix(key ^ u64::from(half)) as u32 & ((1 << bits) - 1);
        loop {
            let mut low = number & ((1 << self.low_bits) - 1);
            let mut high = number >> self.low_bits;
            for keys in self.keys.chunks_exact(2) {
                low ^= hash(high, keys[0], self.low_bits);
                high ^= hash(low, keys[1], self.high_bits);
            }
            number = high << self.low_bits | low;
            if number < self.count {
                return number;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_comes_out_once_and_neighbours_are_parted() {
        for count in [2, 3, 64, 65, 10_000] {
            let shuffle = Shuffle::new(count, 7);
            let mut numbers: Vec<u32> = (0..count).map(|number| shuffle.apply(number)).collect();
            let near = numbers.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) < 100).count();
            assert!(near < 300, "{near} of {count}");
            numbers.sort_unstable();
            assert_eq!(numbers, Vec::from_iter(0..count));
        }
    }
}
