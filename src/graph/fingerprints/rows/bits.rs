//! Writes and reads fields of bits, which are packed from the lowest bit of the first byte.
//!
//! The *gamma code* of a number with n + 1 binary digits is n zeros, a one, and then the number's
//! lowest n bits. So 1 takes one bit, and 2 and 3 take three.

/// Returns the bits that it takes to tell so many things apart.
#[inline(always)]
pub fn index_bits(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

/// Collects bits in words.
#[derive(Default)]
pub struct BitWriter {
    words: Vec<u32>,
    /// The low `pending_bits` bits of `pending` are not in `words` yet. They are fewer than 32.
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Forgets all that was written.
    pub fn clear(&mut self) {
        self.words.clear();
        self.pending = 0;
        self.pending_bits = 0;
    }

    /// Appends a number as a field of up to 32 bits, into which it must fit.
    #[inline(always)]
    pub fn put(&mut self, number: u32, width: u32) {
        debug_assert!(u64::from(number) >> width == 0);
        self.pending |= u64::from(number) << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= u32::BITS {
            self.words.push(self.pending as u32);
            self.pending >>= u32::BITS;
            self.pending_bits -= u32::BITS;
        }
    }

    /// Appends the gamma code of a number above 0.
    #[inline(always)]
    pub fn put_gamma(&mut self, number: u32) {
        let low_bits = number.ilog2();
        self.put(1 << low_bits, low_bits + 1);
        self.put(number - (1 << low_bits), low_bits);
    }

    /// Fills the last word with zeros, and returns all words.
    pub fn finish(&mut self) -> &[u32] {
        self.put(0, (u32::BITS - self.pending_bits) % u32::BITS);
        &self.words
    }
}

/// A position in some bits. The last seven bytes must be padding. Anything past them reads as zeros.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Returns the number of bits that have been passed.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Passes over some bits.
    #[inline(always)]
    pub fn skip(&mut self, bits: usize) {
        self.position += bits;
    }

    /// Returns a word whose lowest 56 bits or more are those from `offset` bits further on.
    #[inline(always)]
    fn word_at(&self, offset: usize) -> u64 {
        let position = self.position + offset;
        let bytes = self.bytes.get(position / 8..).and_then(<[u8]>::first_chunk);
        bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes)) >> (position % 8)
    }

    /// Returns one of the fields of up to 32 bits that follow, without passing any.
    #[inline(always)]
    pub fn field(&self, index: usize, width: u32) -> u32 {
        (self.word_at(index * width as usize) & ((1 << width) - 1)) as u32
    }

    /// Takes a field of up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u32 {
        let number = self.field(0, width);
        self.skip(width as usize);
        number
    }

    /// Takes a field of fewer than 128 bits.
    #[inline(always)]
    pub fn take_wide(&mut self, width: usize) -> u128 {
        // Overlapping words agree wherever both are valid, and a shift fills up with zeros.
        let bits = u128::from(self.word_at(0))
            | u128::from(self.word_at(56)) << 56
            | u128::from(self.word_at(112)) << 112;
        self.skip(width);
        bits & ((1 << width) - 1)
    }

    /// Takes a number in the gamma code.
    #[inline(always)]
    pub fn take_gamma(&mut self) -> u32 {
        let low_bits = self.word_at(0).trailing_zeros().min(u32::BITS - 1);
        self.skip(low_bits as usize + 1);
        1 << low_bits | self.take(low_bits)
    }
}
