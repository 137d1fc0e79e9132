//! Defines records of a few 32-bit words, which are what spill buffers, scratch files and sorts
//! hold.
//!
//! Any plain struct of 32-bit fields is a record:
//!
//! ```text
//! #[derive(Clone, Copy, Pod, Zeroable)]
//! #[repr(C)]
//! struct Arrival {
//!     node: u32,
//!     group_size: u32,
//! }
//! ```
//!
//! Sorts compare the words in order, so the order of the fields is the order of the sort. Every
//! word is compared as a `u32`, so negative numbers do not sort by their value.

use bytemuck::{Pod, Zeroable};

use super::WORD_BYTES;

/// Plain data that is a whole number of 32-bit words. Any such type has this trait already.
pub trait Record: Pod + Send + Sync {
    /// The number of words. Using a type of another size or alignment fails to compile.
    const WORDS: usize = {
        assert!(align_of::<Self>() == WORD_BYTES && size_of::<Self>() > 0);
        size_of::<Self>() / WORD_BYTES
    };

    /// Views the record as its words, in the order of its fields.
    #[inline(always)]
    fn words(&self) -> &[u32] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    /// Views words as records. Words at the end that make no whole record are left out.
    #[inline(always)]
    fn from_words(words: &[u32]) -> &[Self] {
        let whole = words.len() / Self::WORDS * Self::WORDS;
        bytemuck::cast_slice(&words[..whole])
    }

    /// Views words as records that can be changed, like [`Record::from_words`].
    #[inline(always)]
    fn from_words_mut(words: &mut [u32]) -> &mut [Self] {
        let whole = words.len() / Self::WORDS * Self::WORDS;
        bytemuck::cast_slice_mut(&mut words[..whole])
    }
}

impl<T: Pod + Send + Sync> Record for T {}

/// A 64-bit float as two words of a record. The high word comes first, so that records with
/// numbers of one sign sort by their magnitude.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct SplitFloat {
    high: u32,
    low: u32,
}

impl SplitFloat {
    /// Splits a number, and keeps every bit of it.
    #[inline(always)]
    pub fn new(number: f64) -> Self {
        let bits = number.to_bits();
        Self { high: (bits >> 32) as u32, low: bits as u32 }
    }

    /// Returns the number that was split.
    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits((u64::from(self.high) << 32) | u64::from(self.low))
    }
}

/// Any 64 bits as two words of a record. The low word comes first, as in all published files.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct SplitBits {
    low: u32,
    high: u32,
}

impl SplitBits {
    /// Splits the bits.
    #[inline(always)]
    pub fn new(bits: u64) -> Self {
        Self { low: bits as u32, high: (bits >> 32) as u32 }
    }

    /// Joins them again.
    #[inline(always)]
    pub fn get(self) -> u64 {
        u64::from(self.high) << 32 | u64::from(self.low)
    }
}

/// A record of a key and an amount. It sorts by its key, and a sorter can add up the amounts that
/// share a key.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, packed(4))]
pub struct Keyed<K> {
    /// The key, which is a record itself.
    pub key: K,
    /// The bytes of a [`SplitFloat`]. Unlike that type, bytes need no padding before them.
    amount: [u8; size_of::<SplitFloat>()],
}

#[allow(unsafe_code, reason = "the derive cannot see that a generic struct has no padding")]
// SAFETY: both fields are plain data, and there is no padding whatever `K` is. The amount has an
// alignment of 1, so it follows the key directly. The struct has the alignment of `K`, capped at 4
// by `packed(4)`. That divides both the size of `K` and the amount's 8 bytes, so nothing is added
// at the end either.
unsafe impl<K: Pod> Pod for Keyed<K> {}

impl<K: Record> Keyed<K> {
    /// Makes a record. A key that is not made of 32-bit fields fails to compile.
    #[inline(always)]
    pub fn new(key: K, amount: f64) -> Self {
        const { assert!(Self::WORDS == K::WORDS + SplitFloat::WORDS) };
        Self { key, amount: bytemuck::cast(SplitFloat::new(amount)) }
    }

    /// Returns the amount.
    #[inline(always)]
    pub fn amount(self) -> f64 {
        let amount: SplitFloat = bytemuck::cast(self.amount);
        amount.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
    #[repr(C)]
    struct Arrival {
        node: u32,
        group_size: u32,
    }

    #[test]
    fn the_words_of_a_record_are_its_fields_in_order() {
        assert_eq!(Arrival::WORDS, 2);
        assert_eq!(Arrival { node: 7, group_size: 3 }.words(), [7, 3]);
        assert_eq!(1.5f32.words(), [1.5f32.to_bits()]);
    }

    #[test]
    fn words_that_make_no_whole_record_are_left_out() {
        let mut words = [1, 2, 3, 4, 5];
        let expected = [Arrival { node: 1, group_size: 2 }, Arrival { node: 3, group_size: 4 }];
        assert_eq!(Arrival::from_words(&words), expected);
        assert!(Arrival::from_words(&words[..1]).is_empty());

        for arrival in Arrival::from_words_mut(&mut words) {
            arrival.node = 0;
        }
        assert_eq!(words, [0, 2, 0, 4, 5]);
    }

    #[test]
    fn a_split_float_keeps_every_bit() {
        for number in [0.0, -0.0, 0.1, -1e300, 5e-324, f64::INFINITY, f64::NAN] {
            assert_eq!(SplitFloat::new(number).get().to_bits(), number.to_bits());
        }
    }

    #[test]
    fn the_words_of_positive_floats_sort_like_the_floats() {
        let rising = [0.0, 5e-324, 0.1, 1.0, 1.0 + f64::EPSILON, 2.0, 1e300].map(SplitFloat::new);
        assert!(rising.is_sorted_by(|left, right| left.words() < right.words()));
    }

    #[test]
    fn a_keyed_record_is_its_key_and_then_its_amount() {
        let key = Arrival { node: 7, group_size: 3 };
        let record = Keyed::new(key, 0.1);
        assert_eq!(record.words(), [key.words(), SplitFloat::new(0.1).words()].concat());
        assert_eq!(record.key, key);
        assert_eq!(record.amount(), 0.1);
    }

    #[test]
    fn a_keyed_record_has_no_padding_whatever_its_key() {
        /// Counts the bytes of a `Keyed<K>` that belong to neither field.
        fn padding<K: Pod>() -> usize {
            size_of::<Keyed<K>>() - size_of::<K>() - size_of::<SplitFloat>()
        }
        assert_eq!(padding::<()>(), 0);
        assert_eq!(padding::<u8>(), 0);
        assert_eq!(padding::<[u16; 3]>(), 0);
        assert_eq!(padding::<Arrival>(), 0);
        assert_eq!(padding::<u64>(), 0);
        assert_eq!(padding::<u128>(), 0);
    }
}
