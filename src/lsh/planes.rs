//! Random hyperplanes with Gaussian entries, which are drawn from a hash and never stored.
//!
//! One hash gives a coordinate's entries in 32 planes. Its top bits choose a stretch of a shuffled
//! table of half-normal quantiles, which are the entries' sizes, and its low bits are their signs.
//! `formats/sketches.md` has the formula.
//!
//! Entries of ±1 would be cheaper. But for vectors with few coordinates they break the law that
//! two vectors at an angle θ agree in a share 1 − θ/π of their bits.

use std::f64::consts::{PI, SQRT_2};
use std::sync::LazyLock;

use crate::base::cpu::with_best_instructions;
use crate::base::random::{mix, shuffled};

/// The number of planes that one hash serves.
const LANES: usize = 32;

/// The number of bits of a hash that choose a place among the quantiles. The format fixes it.
const QUANTILE_BITS: u32 = 11;
const QUANTILES: usize = 1 << QUANTILE_BITS;

/// The sign of an `f32`.
const SIGN_BIT: u32 = 1 << 31;

/// The sizes that an entry can have, shuffled. The first [`LANES`] of them are repeated at the
/// end, so that no stretch has to wrap round.
static SIZES: LazyLock<[f32; QUANTILES + LANES]> = LazyLock::new(|| {
    let mut rising = Vec::with_capacity(QUANTILES);
    let mut size = 0.0;
    for rank in 0..QUANTILES {
        size = half_normal_quantile((rank as f64 + 0.5) / QUANTILES as f64, size);
        rising.push(size);
    }

    let order: Vec<u32> = shuffled(QUANTILES as u32).collect();
    std::array::from_fn(|place| rising[order[place % QUANTILES] as usize] as f32)
});

/// Returns the size that this share of standard normal numbers stay below. It takes Newton's steps
/// from `lower_bound`, which approach the answer from below.
pub fn half_normal_quantile(share: f64, lower_bound: f64) -> f64 {
    /// This only guards against an endless loop.
    const MAX_STEPS: usize = 50;
    /// This is far below the precision of the `f32` that a size becomes.
    const TOLERANCE: f64 = 1e-12;

    let mut size = lower_bound;
    for _ in 0..MAX_STEPS {
        let density = (2.0 / PI).sqrt() * libm::exp(-size * size / 2.0);
        let step = (share - libm::erf(size / SQRT_2)) / density;
        size += step;
        if step.abs() < TOLERANCE {
            break;
        }
    }
    size
}

/// The value of a vector in one coordinate, such as a feature's number or the start of a week.
#[derive(Clone, Copy)]
pub struct Component {
    pub coordinate: u64,
    pub value: f32,
}

/// The endless sequence of hyperplanes that belongs to one seed.
#[derive(Clone, Copy)]
pub struct Planes {
    base_hash: u64,
}

impl Planes {
    /// Derives the planes from an index's seed. A label keeps them apart from its other uses.
    pub fn new(seed: u64) -> Self {
        Self { base_hash: mix(mix(seed) ^ u64::from_le_bytes(*b"planes\0\0")) }
    }

    /// Adds a vector's dot product with plane b to `projections[b]`, for a multiple of 32 planes.
    ///
    /// The components are added in order, so two calls give the same bits as one with both lists.
    pub fn add_projections(&self, components: &[Component], projections: &mut [f32]) {
        let sizes = &*SIZES;
        with_best_instructions(
            #[inline(always)]
            || {
                let (groups, _) = projections.as_chunks_mut::<LANES>();
                for (group_number, group) in (0u64..).zip(groups) {
                    let group_hash = mix(self.base_hash.wrapping_add(group_number));
                    // A copy can stay in registers.
                    let mut sums = *group;
                    for &Component { coordinate, value } in components {
                        let hash = mix(group_hash ^ coordinate);
                        let stretch = &sizes[(hash >> (64 - QUANTILE_BITS)) as usize..][..LANES];
                        for lane in 0..LANES {
                            // The hash's bit number `lane` negates the value, without a branch.
                            let sign = ((hash as u32) << (31 - lane)) & SIGN_BIT;
                            sums[lane] += f32::from_bits(value.to_bits() ^ sign) * stretch[lane];
                        }
                    }
                    *group = sums;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Projects a vector on enough planes to measure a share to about 0.001.
    fn project(components: &[Component]) -> Vec<f32> {
        let mut projections = vec![0.0; 1 << 18];
        Planes::new(1).add_projections(components, &mut projections);
        projections
    }

    /// Projects the unit vector that is turned so far from coordinate 0 towards another.
    fn project_turned(degrees: f32, towards: u64) -> Vec<f32> {
        let (sin, cos) = degrees.to_radians().sin_cos();
        project(&[
            Component { coordinate: 0, value: cos },
            Component { coordinate: towards, value: sin },
        ])
    }

    #[test]
    fn bits_agree_as_the_angle_says_even_for_two_coordinates() {
        for degrees in [5.0f32, 20.0, 30.0, 45.0, 60.0, 90.0, 135.0] {
            for (start, towards) in [(0.0f32, 1), (10.0, 2), (70.0, 1 << 32)] {
                let one = project_turned(start, towards);
                let other = project_turned(start + degrees, towards);
                let agreeing = one.iter().zip(&other).filter(|(a, b)| (**a > 0.0) == (**b > 0.0));
                let share = agreeing.count() as f32 / one.len() as f32;
                // The tolerance is four standard deviations.
                assert!((share - (1.0 - degrees / 180.0)).abs() < 0.004, "{degrees}: {share}");
            }
        }
    }

    #[test]
    fn entries_have_the_moments_of_a_normal_number() {
        let entries = project(&[Component { coordinate: 7, value: 1.0 }]);
        let moment = |power| {
            let powers = entries.iter().map(|&entry| f64::from(entry).powi(power));
            powers.sum::<f64>() / entries.len() as f64
        };
        assert!(moment(1).abs() < 0.01);
        assert!((moment(2) - 1.0).abs() < 0.01);
        assert!((moment(4) - 3.0).abs() < 0.1);
    }
}
