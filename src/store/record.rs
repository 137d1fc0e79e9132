//! Records of a few 32-bit words, which are what spill buffers, scratch files and sorts hold.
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
//! Sorts compare the words in order, so the order of the fields is the order of the sort.

use bytemuck::Pod;

/// Plain data that is a whole number of 32-bit words. Any such type has this trait already.
pub trait Record: Pod + Send + Sync {
    /// The number of words. Using a type of another size or alignment fails to compile.
    const WORDS: usize = {
        assert!(align_of::<Self>() == 4 && size_of::<Self>() > 0);
        size_of::<Self>() / 4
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
/// numbers of one sign sort by their size.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SplitFloat {
    high: u32,
    low: u32,
}

impl SplitFloat {
    #[inline(always)]
    pub fn new(number: f64) -> Self {
        let bits = number.to_bits();
        Self { high: (bits >> 32) as u32, low: bits as u32 }
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits(u64::from(self.high) << 32 | u64::from(self.low))
    }
}

/// A key and an amount. A sort can add up the amounts that share a key.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C)]
pub struct Keyed<K> {
    pub key: K,
    pub amount: SplitFloat,
}

#[allow(unsafe_code, reason = "the derive cannot see that a generic struct has no padding")]
// SAFETY: both fields are plain data, and `Keyed::new` and `Record::WORDS` refuse to compile for a
// key that is not aligned to four bytes, as the amount is. So there is no padding between them.
unsafe impl<K: Record> Pod for Keyed<K> {}

impl<K: Record> Keyed<K> {
    #[inline(always)]
    pub fn new(key: K, amount: f64) -> Self {
        const { assert!(size_of::<Self>() == 4 * K::WORDS + size_of::<SplitFloat>()) };
        Self { key, amount: SplitFloat::new(amount) }
    }
}
