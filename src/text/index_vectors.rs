//! The rows of the random matrix R: an *index vector* for each column of M.
//!
//! Any entry follows from the hash of a term's name. So R is never stored, and more text leaves
//! the rows of the old terms as they were. `formats/text.md` has the formulas.
//!
//! A term in several [slots](super::matrix::slot_count) has one vector, which is shifted cyclically
//! for each slot. `[a, b, c, d]` becomes `[b, c, d, a]` one word after a term, and `[d, a, b, c]`
//! one word before it.

use super::sketcher::sign_of_low_bit;
use crate::base::random::{mix, scale};
use crate::info::Distribution;

/// A ternary vector is cut into so many bands, each with one entry that is not zero. It is part of
/// the format.
const TERNARY_BANDS: usize = 8;

/// The entries that Achlioptas's distribution picks from, with equal chances. With ±√3 in a third
/// of the places, the variance is 1.
const ACHLIOPTAS_ENTRIES: [f32; 6] = [1.732_050_8, -1.732_050_8, 0.0, 0.0, 0.0, 0.0];

/// All that is needed to compute any entry of R.
pub struct IndexVectors {
    pub distribution: Distribution,
    /// The number of columns of R.
    pub dimensions: usize,
    /// The seeded hash of each term's name.
    pub hashes: Vec<u64>,
    /// The number of columns that M has for each term.
    pub slots: usize,
}

impl IndexVectors {
    /// Fills `out` with the index vector of a column of M, from the entry `first` on. What lies
    /// past the end of the vector is set to zero.
    pub fn fill(&self, column: usize, first: usize, out: &mut [f32]) {
        let dimensions = self.dimensions;
        let bands = TERNARY_BANDS.min(dimensions);
        let mut rng = TermRng::new(self.hashes[column / self.slots]);
        let mut place = (first + self.shift(column % self.slots)) % dimensions;

        let (entries, padding) = out.split_at_mut(out.len().min(dimensions - first));
        padding.fill(0.0);
        for entry in entries {
            *entry = match self.distribution {
                Distribution::Dense => dense_entry(&mut rng, place),
                Distribution::Achlioptas => achlioptas_entry(&mut rng, place),
                Distribution::Ternary => ternary_entry(&mut rng, place, bands, dimensions),
            };
            place = if place + 1 == dimensions { 0 } else { place + 1 };
        }
    }

    /// Returns by how many places a slot's vector is shifted to the left: by the distance for a
    /// context after the term, and by as much the other way for one before it.
    #[inline(always)]
    fn shift(&self, slot: usize) -> usize {
        let distance = if self.slots == 1 { 0 } else { (slot / 2 + 1) % self.dimensions };
        let is_after_term = slot.is_multiple_of(2);
        if is_after_term { distance } else { self.dimensions - distance }
    }
}

/// The numbered random words of one term. It remembers the last, which neighbouring entries share.
struct TermRng {
    hash: u64,
    last_number: usize,
    last_bits: u64,
}

impl TermRng {
    /// Starts from the hash of a term's name, with no word remembered.
    #[inline(always)]
    fn new(hash: u64) -> Self {
        Self { hash, last_number: usize::MAX, last_bits: 0 }
    }

    /// Returns 64 random bits. The format page calls this roll(n).
    #[inline(always)]
    fn bits(&mut self, number: usize) -> u64 {
        if self.last_number != number {
            self.last_number = number;
            self.last_bits = mix(self.hash ^ mix(number as u64));
        }
        self.last_bits
    }
}

/// Draws ±1. An entry takes one bit, so a random word serves 64 entries.
#[inline(always)]
fn dense_entry(rng: &mut TermRng, place: usize) -> f32 {
    sign_of_low_bit(rng.bits(place / 64) >> (place % 64))
}

/// Draws one of [`ACHLIOPTAS_ENTRIES`]. An entry takes 16 bits, so a random word serves four.
#[inline(always)]
fn achlioptas_entry(rng: &mut TermRng, place: usize) -> f32 {
    let sixteen_bits = rng.bits(place / 4) >> (16 * (place % 4)) & 0xFFFF;
    // The bits are read as a fraction of 2¹⁶, and scaled to the number of choices.
    let choice = (sixteen_bits * ACHLIOPTAS_ENTRIES.len() as u64) >> 16;
    ACHLIOPTAS_ENTRIES[choice as usize]
}

/// Draws an entry of a ternary vector. A random word serves a band: its high bits choose the entry
/// that is not zero, and its lowest bit gives the sign. The size makes the variance 1.
#[inline(always)]
fn ternary_entry(rng: &mut TermRng, place: usize, bands: usize, dimensions: usize) -> f32 {
    let band = place * bands / dimensions;
    let start = (band * dimensions).div_ceil(bands);
    let end = ((band + 1) * dimensions).div_ceil(bands);

    let bits = rng.bits(band);
    let chosen = start + scale(bits, (end - start) as u64) as usize;
    if place == chosen {
        (dimensions as f32 / bands as f32).sqrt() * sign_of_low_bit(bits)
    } else {
        0.0
    }
}
