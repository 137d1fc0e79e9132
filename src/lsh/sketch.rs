//! Makes and compares sketches.
//!
//! A sketch has a bit for each hyperplane, which is set if the vector lies on its positive side.
//! Two vectors at an angle θ differ in each bit with chance θ/π. So the *distance* of two
//! sketches, the number of bits in which they differ, is binomial, and estimates the angle.

use std::f64::consts::PI;

use crate::query::{Basis, Score, sampling_error};

/// The standard deviations by which two sketches may differ more than expected, and still pass.
/// By the normal approximation, this loses about one in 700 of the pairs right at the threshold.
pub const SKETCH_SLACK: f64 = 3.0;

/// Replaces `sketch` by the signs of the projections, 32 to a word, with the first in bit 0.
pub fn from_projections(projections: &[f32], sketch: &mut Vec<u32>) {
    let (by_word, _) = projections.as_chunks();
    sketch.clear();
    sketch.extend(by_word.iter().map(signs));
}

/// Returns a word with a bit set for each positive projection.
#[inline]
fn signs(projections: &[f32; 32]) -> u32 {
    (0..32).fold(0, |word, bit| word | u32::from(projections[bit] > 0.0) << bit)
}

/// Counts the bits in which two sketches differ. They must have an even number of words.
/// Within [`crate::base::cpu::with_best_instructions`], each block of 256 bits is counted as one
/// vector.
#[inline(always)]
pub fn distance(left: &[u32], right: &[u32]) -> u32 {
    let (left_blocks, left_rest) = left.as_chunks();
    let (right_blocks, right_rest) = right.as_chunks();
    let blocks = left_blocks.iter().zip(right_blocks);
    let in_blocks: u32 = blocks.map(|(left, right)| block_distance::<8, 4>(left, right)).sum();

    let (left_pairs, _) = left_rest.as_chunks();
    let (right_pairs, _) = right_rest.as_chunks();
    let pairs = left_pairs.iter().zip(right_pairs);
    let in_rest: u32 = pairs.map(|(left, right)| block_distance::<2, 1>(left, right)).sum();

    in_blocks + in_rest
}

/// Counts the differing bits of a fixed number of words, 64 at a time. `LONGS` is half of `WORDS`.
#[inline(always)]
fn block_distance<const WORDS: usize, const LONGS: usize>(
    left: &[u32; WORDS],
    right: &[u32; WORDS],
) -> u32 {
    let left: [u64; LONGS] = bytemuck::cast(*left);
    let right: [u64; LONGS] = bytemuck::cast(*right);
    (0..LONGS).map(|long| (left[long] ^ right[long]).count_ones()).sum()
}

/// Compares `query` with each of the `sketches`, which lie end to end. Passes the place and the
/// distance of those within `max_distance` to `visit`.
#[inline(always)]
pub fn each_near(
    query: &[u32],
    sketches: &[u32],
    max_distance: u32,
    mut visit: impl FnMut(usize, u32),
) {
    #[inline(always)]
    fn scan(query: &[u32], sketches: &[u32], max: u32, visit: &mut impl FnMut(usize, u32)) {
        for (place, sketch) in sketches.chunks_exact(query.len()).enumerate() {
            let distance = distance(query, sketch);
            if distance <= max {
                visit(place, distance);
            }
        }
    }

    // Each of the usual lengths gets a loop of its own, in which the length is a constant.
    match query.len() {
        4 => scan(&query[..4], sketches, max_distance, &mut visit),
        8 => scan(&query[..8], sketches, max_distance, &mut visit),
        16 => scan(&query[..16], sketches, max_distance, &mut visit),
        _ => scan(query, sketches, max_distance, &mut visit),
    }
}

/// Returns the greatest distance in so many bits at which a pair is still taken to have this
/// cosine: the mean distance plus `slack` standard deviations, rounded.
pub fn max_distance(cosine: f64, bits: u32, slack: f64) -> u32 {
    let chance_to_differ = libm::acos(cosine.clamp(-1.0, 1.0)) / PI;
    let mean = f64::from(bits) * chance_to_differ;
    let deviation = (mean * (1.0 - chance_to_differ)).sqrt();
    (mean + slack * deviation + 0.5) as u32
}

/// Estimates a cosine and its error from the distance of two sketches of so many bits.
pub fn estimate(distance: u32, bits: usize) -> Score {
    let share = f64::from(distance) / bits as f64;
    let share_error = sampling_error(share, 1.0, bits);

    let cosine = cosine_at(share);
    let error_below = cosine - cosine_at(share + share_error);
    let error_above = cosine_at(share - share_error) - cosine;

    // Rounding would leave the cosine of a right angle just above zero.
    let score = if 2 * distance as usize == bits { 0.0 } else { cosine };
    Score::new(score, error_below.max(error_above), Basis::Sketches)
}

/// Returns the cosine of two vectors that a share of all hyperplanes separates.
fn cosine_at(share: f64) -> f64 {
    libm::cos(PI * share.clamp(0.0, 1.0))
}
