//! Converts between a sum of weights over some samples, and the score that it stands for.
//!
//! A meeting at the first step, or a match at the first level, has the weight 1. Each further step
//! multiplies the weight by the decay.

use crate::query::{Basis, Score, sampling_error};

/// What the sums of one measure are worth, at one decay and length.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The score that a weight of 1 in every sample stands for.
    pub unit: f64,
    /// The highest score that one sample can give. The lowest is 0.
    pub max_score: f64,
}

impl Scale {
    /// Returns the score that a sum over so many samples stands for, with its sampling error.
    pub fn estimate(self, sum: f64, samples: usize) -> Score {
        let score = self.unit * (sum / samples as f64);
        let error = sampling_error(score, self.max_score, samples);
        Score::new(score, error, Basis::Fingerprints)
    }

    /// Recovers the sum that gave a score, so that a frontend can add up the answers of shards.
    ///
    /// Weights have 32 significant bits. Rounding away the last 4 of the sum's 53 undoes the
    /// rounding of the score, so that sums from several shards tie where those of one index do.
    #[cfg(feature = "cli")]
    pub fn sum(self, score: f64, samples: u32) -> f64 {
        round_off_bits(score / self.unit * f64::from(samples), 4)
    }
}

/// Rounds a positive number to the nearest one whose last `bits` bits are zero.
pub fn round_off_bits(number: f64, bits: u32) -> f64 {
    let half = 1 << (bits - 1);
    f64::from_bits(number.to_bits().wrapping_add(half) >> bits << bits)
}
