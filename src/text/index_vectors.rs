//! The rows of R. Any entry follows from the hash of a term's name, so none is stored, and more
//! text leaves the old terms' rows as they were.

use crate::base::random::{mix, scale};
use crate::info::Distribution;

/// The entries of a ternary vector that are not zero: one in each of so many bands.
const BANDS: usize = 8;

pub struct IndexVectors {
    pub distribution: Distribution,
    pub dimensions: usize,
    /// For each term.
    pub hashes: Vec<u64>,
    pub slots: usize,
}

impl IndexVectors {
    /// Sets `out` to a column's vector from the entry `first` on, and to zeros past its end.
    pub fn fill(&self, column: usize, first: usize, out: &mut [f32]) {
        let (hash, slot, size) =
            (self.hashes[column / self.slots], column % self.slots, self.dimensions);
        let steps = if self.slots == 1 { 0 } else { (slot / 2 + 1) % size };
        let mut place = (first + if slot.is_multiple_of(2) { steps } else { size - steps }) % size;
        let (mut rng, bands) = ((usize::MAX, 0), BANDS.min(size));
        let mut roll = |number: usize| {
            if rng.0 != number {
                rng = (number, mix(hash ^ mix(number as u64)));
            }
            rng.1
        };
        let (within, past) = out.split_at_mut(out.len().min(size - first));
        past.fill(0.0);
        for entry in within {
            *entry = match self.distribution {
                Distribution::Dense => 1.0 - 2.0 * (roll(place / 64) >> (place % 64) & 1) as f32,
                Distribution::Achlioptas => {
                    let face = ((roll(place / 4) >> (16 * (place % 4)) & 0xFFFF) * 6) >> 16;
                    [1.732_050_8, -1.732_050_8, 0.0, 0.0, 0.0, 0.0][face as usize]
                }
                Distribution::Ternary => {
                    let band = place * bands / size;
                    let ([start, end], rng) =
                        ([band, band + 1].map(|band| (band * size).div_ceil(bands)), roll(band));
                    let is_chosen = place == start + scale(rng, (end - start) as u64) as usize;
                    if is_chosen {
                        (size as f32 / bands as f32).sqrt() * (1.0 - 2.0 * (rng & 1) as f32)
                    } else {
                        0.0
                    }
                }
            };
            place = if place + 1 == size { 0 } else { place + 1 };
        }
    }
}
