//! A vector as it is stored: a byte for each number, and a sketch of 512 signs.

use crate::base::random::mix;

pub const SKETCH_WORDS: usize = 16;

/// The words before the bytes: what a step of 1 is worth, and one over the bytes' length.
const HEAD: usize = 2;

/// The words of a record.
pub fn width(dimensions: usize) -> usize {
    HEAD + dimensions.div_ceil(4)
}

/// Appends the record of `vector` times `factor`.
pub fn pack(vector: &[f32], factor: f32, out: &mut Vec<u32>) {
    let (start, largest) =
        (out.len(), vector.iter().fold(0.0, |largest, entry| entry.abs().max(largest)));
    out.resize(start + width(vector.len()), 0);
    if largest > 1e-30 {
        let bytes: &mut [i8] = bytemuck::cast_slice_mut(&mut out[start + HEAD..]);
        bytes.iter_mut().zip(vector).for_each(|(byte, entry)| {
            *byte = (entry * (127.0 / largest) + 0.5f32.copysign(*entry)) as i8
        });
        let length = (product(bytes, bytes) as f32).sqrt();
        out[start..start + HEAD]
            .copy_from_slice(&[factor * largest / 127.0, 1.0 / length].map(f32::to_bits));
    }
}

pub fn unpack(record: &[u32]) -> impl Iterator<Item = f64> {
    bytes(record).iter().map(|&byte| f64::from(f32::from(byte) * f32::from_bits(record[0])))
}

pub fn is_zero(record: &[u32]) -> bool {
    record[1] == 0
}

#[inline(always)]
fn bytes(record: &[u32]) -> &[i8] {
    bytemuck::cast_slice(&record[HEAD..])
}

#[inline(always)]
fn product(left: &[i8], right: &[i8]) -> i32 {
    left.iter()
        .zip(right)
        .fold(0i32, |sum, (&left, &right)| sum.wrapping_add(i32::from(left) * i32::from(right)))
}

#[inline(always)]
pub fn cosine(left: &[u32], right: &[u32]) -> f64 {
    let scale = f64::from(f32::from_bits(left[1])) * f64::from(f32::from_bits(right[1]));
    // Lengths are stored in 32 bits.
    match f64::from(product(bytes(left), bytes(right))) * scale {
        cosine if cosine.abs() > 1.0 - 3e-7 => cosine.signum(),
        cosine => cosine,
    }
}

/// Takes signs after a random rotation, which three rounds of sign flips and Hadamard transforms
/// make in time n·log n.
#[derive(Clone)]
pub struct Sketcher {
    flips: Vec<f32>,
    room: Vec<f32>,
}

impl Sketcher {
    pub fn new(dimensions: usize, seed: u64) -> Self {
        let size = dimensions.next_power_of_two().max(32 * SKETCH_WORDS);
        let flips = (0..3 * size as u64)
            .map(|place| 1.0 - 2.0 * (mix(mix(!seed) ^ place) & 1) as f32)
            .collect();
        Self { flips, room: vec![0.0; size] }
    }

    pub fn sketch(&mut self, record: &[u32]) -> [u32; SKETCH_WORDS] {
        self.room.fill(0.0);
        self.room.iter_mut().zip(bytes(record)).for_each(|(entry, &byte)| *entry = byte.into());
        for flips in self.flips.chunks(self.room.len()) {
            self.room.iter_mut().zip(flips).for_each(|(entry, flip)| *entry *= flip);
            hadamard(&mut self.room);
        }
        std::array::from_fn(|word| {
            (0..32).fold(0, |bits, bit| bits | u32::from(self.room[32 * word + bit] > 0.0) << bit)
        })
    }
}

fn hadamard(entries: &mut [f32]) {
    for four in entries.as_chunks_mut().0 {
        let [a, b, c, d] = *four;
        *four = [(a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)];
    }
    for half in (2..entries.len().ilog2()).map(|level| 1 << level) {
        for (low, high) in entries.chunks_exact_mut(2 * half).map(|both| both.split_at_mut(half)) {
            low.iter_mut()
                .zip(high)
                .for_each(|(low, high)| (*low, *high) = (*low + *high, *low - *high));
        }
    }
}
