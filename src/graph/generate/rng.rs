//! The random numbers of a generated graph, and the distributions that it draws from.
//!
//! None of them uses a logarithm or a power, whose last bit may differ between platforms.

use std::ops::Range;

use crate::base::random::{mix, scale};

/// What SplitMix64 adds to its state for each number. It is 2⁶⁴ divided by the golden ratio.
const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;

/// A stream of random numbers from the generator SplitMix64.
pub struct Rng {
    state: u64,
}

impl Rng {
    /// Starts the stream that belongs to a seed.
    pub fn new(seed: u64) -> Self {
        Self { state: mix(seed) }
    }

    /// Draws 64 uniform bits.
    fn word(&mut self) -> u64 {
        self.state = self.state.wrapping_add(INCREMENT);
        mix(self.state)
    }

    /// Draws a uniform number below `count`.
    pub fn below(&mut self, count: u32) -> u32 {
        scale(self.word(), count.into()) as u32
    }

    /// Draws a uniform number from 0 to below 1, from as many bits as a float holds exactly.
    fn fraction(&mut self) -> f64 {
        const BITS: u32 = f64::MANTISSA_DIGITS;
        (self.word() >> (u64::BITS - BITS)) as f64 / (1u64 << BITS) as f64
    }

    /// Returns `true` with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// Draws a number below `count`, with about the same weight between any two powers of two.
    pub fn log_uniform(&mut self, count: u32) -> u32 {
        let halvings = self.below(count.ilog2() + 1);
        self.below(count >> halvings)
    }

    /// Draws from Pareto's law cut to `range`, under which the chance of exceeding x falls like
    /// 1/√x.
    pub fn heavy_tailed(&mut self, range: Range<u32>) -> u32 {
        // Without the cut, x is exceeded with the chance `tail` = √(min / x). So this draws a
        // uniform `tail` between those of the range's two ends, and solves for x.
        let min = f64::from(range.start);
        let tail_of_max = (min / f64::from(range.end)).sqrt();
        let tail = 1.0 - self.fraction() * (1.0 - tail_of_max);
        (min / (tail * tail)) as u32
    }

    /// Draws the size of one of two or more `parts` of `total`. Half the time it is nothing, and
    /// otherwise it is uniform up to four times a fair share, so the mean is about a fair share.
    pub fn share(&mut self, total: u32, parts: u32) -> u32 {
        debug_assert!(parts >= 2);
        if total == 0 || self.chance(0.5) {
            return 0;
        }
        // The 2 lets a part get a page even when its fair share rounds down to nothing.
        self.below(4 * total / parts + 2).min(total)
    }
}
