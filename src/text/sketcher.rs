//! Sketches a vector by 512 signs, so that a query can pick its candidates cheaply.
//!
//! After a random rotation, an entry of two vectors differs in sign with probability θ/π, where θ
//! is their angle. So the number of bits in which two sketches differ estimates the angle.
//!
//! A true rotation of n entries takes time n². Rounds of random sign flips, each followed by a
//! Hadamard transform, stand in for it in time n·log n.

use super::packed::PackedVector;
use crate::base::random::mix;

/// The number of `u32`s in a sketch. It is part of the format.
pub const SKETCH_WORDS: usize = 16;

/// The number of signs in a sketch.
pub const SKETCH_BITS: usize = 32 * SKETCH_WORDS;

/// The number of rounds of flips and transforms. It is part of the format.
const ROUNDS: usize = 3;

/// The signs of a rotated vector. A bit is set if its entry is above zero.
pub type Sketch = [u32; SKETCH_WORDS];

/// One random rotation, with a buffer to apply it in.
#[derive(Clone)]
pub struct Sketcher {
    /// A factor of ±1 for each entry, round after round.
    flips: Vec<f32>,
    /// The vector that is being rotated, padded with zeros to a power of two.
    entries: Vec<f32>,
}

impl Sketcher {
    /// Draws the rotation for vectors of so many dimensions.
    pub fn new(dimensions: usize, seed: u64) -> Self {
        let size = dimensions.next_power_of_two().max(SKETCH_BITS);
        let flips = (0..(ROUNDS * size) as u64)
            .map(|place| sign_of_low_bit(mix(mix(!seed) ^ place)))
            .collect();
        Self { flips, entries: vec![0.0; size] }
    }

    /// Rotates a vector, and returns the signs of its first entries.
    pub fn sketch(&mut self, vector: PackedVector) -> Sketch {
        self.entries.fill(0.0);
        for (entry, &byte) in self.entries.iter_mut().zip(vector.bytes()) {
            *entry = byte.into();
        }

        for flips in self.flips.chunks(self.entries.len()) {
            for (entry, flip) in self.entries.iter_mut().zip(flips) {
                *entry *= flip;
            }
            hadamard(&mut self.entries);
        }

        std::array::from_fn(|word| {
            let mut bits = 0;
            for bit in 0..32 {
                bits |= u32::from(self.entries[32 * word + bit] > 0.0) << bit;
            }
            bits
        })
    }
}

/// Returns −1 if the lowest bit is set and 1 if it is not, without a branch.
#[inline(always)]
pub fn sign_of_low_bit(bits: u64) -> f32 {
    1.0 - 2.0 * (bits & 1) as f32
}

/// Applies the Hadamard transform in place, without scaling.
///
/// Level k replaces each two entries that lie 2ᵏ apart by their sum and their difference.
fn hadamard(entries: &mut [f32]) {
    debug_assert!(entries.len().is_power_of_two() && entries.len() >= 4);

    // Levels 0 and 1 have loops that are too short to vectorise, so they are written out.
    let (fours, _) = entries.as_chunks_mut();
    for four in fours {
        let [a, b, c, d] = *four;
        *four = [(a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)];
    }

    for level in 2..entries.len().ilog2() {
        let half = 1 << level;
        for block in entries.chunks_exact_mut(2 * half) {
            let (lows, highs) = block.split_at_mut(half);
            for (low, high) in lows.iter_mut().zip(highs) {
                let sum = *low + *high;
                let difference = *low - *high;
                *low = sum;
                *high = difference;
            }
        }
    }
}
