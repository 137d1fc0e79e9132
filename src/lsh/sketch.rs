//! A sketch has a bit for each hyperplane: whether the vector lies on its positive side.

use std::f64::consts::PI;

use super::planes::LANES;
use crate::query::{Basis, Score, sampling_error};

/// The standard deviations by which a whole sketch may differ more than expected, and still pass.
pub const SKETCH_SLACK: f64 = 3.0;

pub fn of_sums(sums: &[f32], sketch: &mut Vec<u32>) {
    let word = |sums: &[f32; LANES]| {
        (0..LANES).fold(0, |word, lane| word | u32::from(sums[lane] > 0.0) << lane)
    };
    sketch.clear();
    sketch.extend(sums.as_chunks().0.iter().map(word));
}

/// The bits in which two sketches of an even number of words differ. Within
/// [`crate::base::cpu::tuned`] it counts 256 bits to a vector.
#[inline(always)]
pub fn distance(left: &[u32], right: &[u32]) -> u32 {
    #[inline(always)]
    fn count<const WORDS: usize, const LONGS: usize>(
        left: &[u32; WORDS],
        right: &[u32; WORDS],
    ) -> u32 {
        let [left, right]: [[u64; LONGS]; 2] = [bytemuck::cast(*left), bytemuck::cast(*right)];
        (0..LONGS).map(|at| (left[at] ^ right[at]).count_ones()).sum()
    }
    let ((lefts, left), (rights, right)) = (left.as_chunks(), right.as_chunks());
    let whole = lefts.iter().zip(rights).map(|(left, right)| count::<8, 4>(left, right));
    let rest = left.as_chunks().0.iter().zip(right.as_chunks().0);
    whole.sum::<u32>() + rest.map(|(left, right)| count::<2, 1>(left, right)).sum::<u32>()
}

/// Passes the place of each of many sketches and its distance from `own` to `visit`, if that is
/// at most `most`. The usual lengths have loops of their own.
#[inline(always)]
pub fn each_near(own: &[u32], sketches: &[u32], most: u32, mut visit: impl FnMut(usize, u32)) {
    #[inline(always)]
    fn scan(own: &[u32], sketches: &[u32], most: u32, visit: &mut impl FnMut(usize, u32)) {
        for (place, sketch) in sketches.chunks_exact(own.len()).enumerate() {
            let distance = distance(own, sketch);
            if distance <= most {
                visit(place, distance);
            }
        }
    }
    match own.len() {
        4 => scan(&own[..4], sketches, most, &mut visit),
        8 => scan(&own[..8], sketches, most, &mut visit),
        16 => scan(&own[..16], sketches, most, &mut visit),
        _ => scan(own, sketches, most, &mut visit),
    }
}

/// The most of `bits` in which a pair with this cosine is taken to differ.
pub fn most_distance(cosine: f64, bits: u32, slack: f64) -> u32 {
    let (chance, bits) = (libm::acos(cosine.clamp(-1.0, 1.0)) / PI, f64::from(bits));
    (bits * chance + slack * (bits * chance * (1.0 - chance)).sqrt() + 0.5) as u32
}

/// What the bits alone say of a cosine.
pub fn estimate(distance: u32, bits: usize) -> Score {
    let share = f64::from(distance) / bits as f64;
    let (reach, cosine) =
        (sampling_error(share, 1.0, bits), |share: f64| libm::cos(PI * share.clamp(0.0, 1.0)));
    let error = (cosine(share) - cosine(share + reach)).max(cosine(share - reach) - cosine(share));
    let score = if 2 * distance as usize == bits { 0.0 } else { cosine(share) };
    Score { score, error, basis: Basis::Sketches }
}
