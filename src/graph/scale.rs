//! Between a sum of weights over some samples, and the score that it stands for.

use crate::info::Measure;
use crate::query::sampling_error;

#[derive(Clone, Copy)]
pub struct Scale {
    pub measure: Measure,
    pub decay: f64,
    pub length: u8,
}

impl Scale {
    /// What a weight of 1 is worth, and the most that one sample can give.
    fn ends(self) -> (f64, f64) {
        let Self { decay, length, .. } = self;
        match self.measure {
            Measure::XJaccard => (decay * (1.0 - decay), decay - decay.powi(i32::from(length) + 1)),
            _ => (decay, decay),
        }
    }

    /// The score and its error.
    pub fn estimate(self, sum: f64, samples: usize) -> (f64, f64) {
        let (first, range) = self.ends();
        let score = first * (sum / samples as f64);
        (score, sampling_error(score, range, samples))
    }

    /// The sum that gave a score. Weights have 32 bits, so rounding to 49 undoes the rounding of
    /// the score, and sums from several shards tie where those of one index do.
    #[cfg(feature = "cli")]
    pub fn sum(self, score: f64, samples: u32) -> f64 {
        f64::from_bits(
            (score / self.ends().0 * f64::from(samples)).to_bits().wrapping_add(8) >> 4 << 4,
        )
    }
}
