//! A vector as it is stored: a signed byte for each entry, after a head of two floats.
//!
//! The entry that is furthest from zero becomes ±127, and the others are rounded in proportion.
//! For example, `[0.5, -2.0]` has the bytes `[32, -127]` and the step 2/127. A cosine does not
//! depend on the step, so it takes only a dot product of bytes and the two stored lengths.

/// The `u32` of a record that holds what a byte of 1 is worth, as an `f32`.
const STEP_WORD: usize = 0;

/// The `u32` that holds one over the Euclidean length of the bytes, or 0 for a zero vector.
const INVERSE_LENGTH_WORD: usize = 1;

/// The number of `u32`s before the bytes.
const HEAD_WORDS: usize = 2;

/// The byte of the largest entry.
const MAX_BYTE: f32 = 127.0;

/// A vector with no larger entry is stored as zero. Scaling it up could overflow an `f32`.
const NEGLIGIBLE_ENTRY: f32 = 1e-30;

/// A cosine this near to ±1 is reported as ±1. Each length is rounded to 32 bits, so equal vectors
/// would otherwise miss 1 by a few times 2⁻²⁴.
const COSINE_ROUNDING: f64 = 3e-7;

/// Returns the number of 32-bit words in the record of a vector.
pub fn width(dimensions: usize) -> usize {
    HEAD_WORDS + dimensions.div_ceil(size_of::<u32>())
}

/// Appends the record of `vector` times `factor` to `out`.
pub fn pack(vector: &[f32], factor: f32, out: &mut Vec<u32>) {
    let start = out.len();
    let largest = vector.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    out.resize(start + width(vector.len()), 0);
    if largest <= NEGLIGIBLE_ENTRY {
        return;
    }

    let (head, body) = out[start..].split_at_mut(HEAD_WORDS);
    let bytes: &mut [i8] = bytemuck::cast_slice_mut(body);
    for (byte, entry) in bytes.iter_mut().zip(vector) {
        // The cast cuts towards zero, so adding a half away from zero rounds to the nearest.
        *byte = (entry * (MAX_BYTE / largest) + 0.5f32.copysign(*entry)) as i8;
    }

    let length = (dot_product(bytes, bytes) as f32).sqrt();
    head[STEP_WORD] = (factor * largest / MAX_BYTE).to_bits();
    head[INVERSE_LENGTH_WORD] = (1.0 / length).to_bits();
}

/// A view of one record that [`pack`] wrote.
#[derive(Clone, Copy)]
pub struct PackedVector<'a> {
    record: &'a [u32],
}

impl<'a> PackedVector<'a> {
    /// Views the words of a record as a vector.
    #[inline(always)]
    pub fn new(record: &'a [u32]) -> Self {
        Self { record }
    }

    /// Returns the bytes, which zeros pad to a whole word.
    #[inline(always)]
    pub fn bytes(self) -> &'a [i8] {
        bytemuck::cast_slice(&self.record[HEAD_WORDS..])
    }

    /// Returns the entries at their true scale, followed by the padding.
    pub fn entries(self) -> impl Iterator<Item = f64> {
        let step = f32::from_bits(self.record[STEP_WORD]);
        self.bytes().iter().map(move |&byte| f64::from(f32::from(byte) * step))
    }

    /// Says whether all entries are zero.
    pub fn is_zero(self) -> bool {
        self.record[INVERSE_LENGTH_WORD] == 0
    }

    /// Returns the cosine of two vectors, or 0 if either is zero.
    #[inline(always)]
    pub fn cosine(self, other: Self) -> f64 {
        let scale = self.inverse_length() * other.inverse_length();
        let cosine = f64::from(dot_product(self.bytes(), other.bytes())) * scale;
        if cosine.abs() > 1.0 - COSINE_ROUNDING { cosine.signum() } else { cosine }
    }

    /// Returns one over the length of the bytes.
    #[inline(always)]
    fn inverse_length(self) -> f64 {
        f32::from_bits(self.record[INVERSE_LENGTH_WORD]).into()
    }
}

/// Returns the dot product of two lists of bytes. It fits 32 bits at any allowed number of
/// dimensions; the addition wraps so that no overflow check keeps the loop from being vectorised.
#[inline(always)]
fn dot_product(left: &[i8], right: &[i8]) -> i32 {
    left.iter()
        .zip(right)
        .fold(0i32, |sum, (&left, &right)| sum.wrapping_add(i32::from(left) * i32::from(right)))
}
