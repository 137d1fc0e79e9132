//! Random hyperplanes with Gaussian entries, drawn from a hash and never stored.
//!
//! One hash gives a coordinate's entries in 32 planes: a stretch of a shuffled table of half-normal
//! quantiles, and a sign for each. Entries of ±1 would break the law that two vectors at an angle
//! θ agree in a share 1 − θ/π of their bits, if they have few coordinates.

use std::sync::LazyLock;

use crate::base::cpu::tuned;
use crate::base::random::{mix, shuffled};

/// The planes that one hash serves.
pub const LANES: usize = 32;

const QUANTILES: usize = 2048;

/// Shuffled, and followed by its own start.
static SIZES: LazyLock<[f32; QUANTILES + LANES]> = LazyLock::new(|| {
    let mut size = 0.0;
    let sizes: Vec<f64> = (0..QUANTILES)
        .map(|rank| {
            size = half_normal((rank as f64 + 0.5) / QUANTILES as f64, size);
            size
        })
        .collect();
    let order: Vec<u32> = shuffled(QUANTILES as u32).collect();
    std::array::from_fn(|place| sizes[order[place % QUANTILES] as usize] as f32)
});

/// The size that this share of standard normal numbers are below, by Newton's steps from below.
pub fn half_normal(share: f64, mut size: f64) -> f64 {
    for _ in 0..50 {
        let density = (2.0 / std::f64::consts::PI).sqrt() * libm::exp(-size * size / 2.0);
        let step = (share - libm::erf(size / std::f64::consts::SQRT_2)) / density;
        size += step;
        if step.abs() < 1e-12 {
            break;
        }
    }
    size
}

#[derive(Clone, Copy)]
pub struct Planes(u64);

impl Planes {
    pub fn new(seed: u64) -> Self {
        Self(mix(mix(seed) ^ u64::from_le_bytes(*b"planes\0\0")))
    }

    /// Adds each coordinate's entries, times its weight, to `sums`, in order. Their number is a
    /// multiple of [`LANES`].
    pub fn add(&self, cells: &[(u64, f32)], sums: &mut [f32]) {
        let sizes = &*SIZES;
        tuned(
            #[inline(always)]
            || {
                for (group, sums) in (0u64..).zip(sums.as_chunks_mut::<LANES>().0) {
                    let (key, mut own) = (mix(self.0.wrapping_add(group)), *sums);
                    for &(coordinate, weight) in cells {
                        let hash = mix(key ^ coordinate);
                        let stretch = &sizes[(hash >> 53) as usize..][..LANES];
                        for lane in 0..LANES {
                            let sign = ((hash as u32) << (31 - lane)) & 1 << 31;
                            own[lane] += f32::from_bits(weight.to_bits() ^ sign) * stretch[lane];
                        }
                    }
                    *sums = own;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(cells: &[(u64, f32)]) -> Vec<f32> {
        let mut sums = vec![0.0; 1 << 18];
        Planes::new(1).add(cells, &mut sums);
        sums
    }

    #[test]
    fn bits_agree_as_the_angle_says_even_for_two_coordinates() {
        for degrees in [5.0f32, 20.0, 30.0, 45.0, 60.0, 90.0, 135.0] {
            for (start, other) in [(0.0f32, 1), (10.0, 2), (70.0, 1 << 32)] {
                let [one, two] = [start, start + degrees].map(|angle| {
                    let (sin, cos) = angle.to_radians().sin_cos();
                    sums(&[(0, cos), (other, sin)])
                });
                let agreeing = one.iter().zip(&two).filter(|(a, b)| (**a > 0.0) == (**b > 0.0));
                let share = agreeing.count() as f32 / one.len() as f32;
                // Four standard deviations.
                assert!((share - (1.0 - degrees / 180.0)).abs() < 0.004, "{degrees}: {share}");
            }
        }
    }

    #[test]
    fn entries_have_the_moments_of_a_normal_number() {
        let entries = sums(&[(7, 1.0)]);
        let moment = |power| {
            entries.iter().map(|&z| f64::from(z).powi(power)).sum::<f64>() / entries.len() as f64
        };
        assert!(
            moment(1).abs() < 0.01
                && (moment(2) - 1.0).abs() < 0.01
                && (moment(4) - 3.0).abs() < 0.1
        );
    }
}
