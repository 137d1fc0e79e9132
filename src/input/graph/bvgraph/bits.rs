//! Reads numbers from a stream of bits, in the codes that BVGraph uses.
//!
//! | number | unary | γ | δ |
//! |--:|---|---|---|
//! | 0 | `1` | `1` | `1` |
//! | 1 | `01` | `01 0` | `010 0` |
//! | 4 | `00001` | `001 01` | `011 01` |

use std::io::{self, BufReader, Bytes, Read};

use crate::input::container::stream::Stream;

/// The widest field. With it no number reaches 2^50, so sums of a few numbers cannot overflow.
const MAX_FIELD_BITS: u64 = 48;

/// The size of a read, which as a rule of thumb makes system calls rare.
const READ_BYTES: usize = 64 << 10;

/// A way to write a number n ≥ 0 as bits.
#[derive(Clone, Copy)]
pub enum Code {
    /// There are n zeros, and then a one.
    Unary,
    /// The bits of n + 1 below its highest one follow their count, which is in unary.
    Gamma,
    /// This is the same with the count in γ.
    Delta,
    /// This is ζ with its parameter k. A unary number h says that n + 1 is at least 2^(hk) and
    /// below 2^(hk + k), and a minimal binary code says where in that range it lies.
    Zeta(u32),
}

/// Why a list cannot be decoded.
pub enum DecodeError {
    /// The file could not be read.
    Read(io::Error),
    /// The file has ended.
    CutOff,
    /// A number is impossible.
    Damaged,
    /// The list does not fit in memory.
    TooLarge,
}

/// The outcome of decoding.
pub type Decoded<T> = Result<T, DecodeError>;

/// Reads the bits of a stream, from the highest of each byte to the lowest.
pub struct BitReader<'a> {
    bytes: Bytes<BufReader<Stream<'a>>>,
    /// The bits that are loaded and not yet used are at the top, and the others are zero.
    word: u64,
    /// The number of those bits.
    loaded: u32,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit of `stream`.
    pub fn new(stream: Stream<'a>) -> Self {
        Self { bytes: BufReader::with_capacity(READ_BYTES, stream).bytes(), word: 0, loaded: 0 }
    }

    /// Reads a number in `code`.
    #[inline]
    pub fn read(&mut self, code: Code) -> Decoded<u64> {
        let width = match code {
            Code::Unary => return self.read_unary(),
            Code::Zeta(k) => return self.read_zeta(k.into()),
            Code::Gamma => self.read_unary()?,
            Code::Delta => self.read(Code::Gamma)?,
        };
        let low_bits = self.read_field(width)?;
        Ok((1 << width) + low_bits - 1)
    }

    /// Reads a node that is written as its signed distance from `node`.
    pub fn read_relative_to(&mut self, node: u32, code: Code) -> Decoded<u64> {
        // The numbers 0, 1, 2, 3 stand for 0, −1, 1, −2: an odd one has its other bits inverted.
        let zigzag = self.read(code)? as i64;
        let distance = (zigzag >> 1) ^ -(zigzag & 1);
        u64::from(node).checked_add_signed(distance).ok_or(DecodeError::Damaged)
    }

    /// Reads and drops the rest of the stream.
    pub fn skip_to_end(self) -> io::Result<()> {
        for byte in self.bytes {
            byte?;
        }
        Ok(())
    }

    /// Reads a number in [`Code::Zeta`].
    #[inline]
    fn read_zeta(&mut self, k: u64) -> Decoded<u64> {
        let exponent = self.read_unary()? * k;
        let prefix = self.read_field(exponent + k - 1)?;

        // The first 2^(hk) numbers of the range end here, and the others have one more bit.
        let range_start = 1 << exponent;
        if prefix < range_start {
            Ok(range_start + prefix - 1)
        } else {
            Ok(2 * prefix + self.read_field(1)? - 1)
        }
    }

    /// Reads a number in [`Code::Unary`].
    #[inline]
    fn read_unary(&mut self) -> Decoded<u64> {
        let mut earlier_zeros = 0;
        while self.word == 0 {
            earlier_zeros += u64::from(self.loaded);
            self.loaded = 0;
            if earlier_zeros > u32::MAX.into() {
                return Err(DecodeError::Damaged);
            }
            self.load_byte()?;
        }
        let zeros = self.word.leading_zeros();
        self.consume(zeros + 1);
        Ok(earlier_zeros + u64::from(zeros))
    }

    /// Reads a plain binary number of `width` bits.
    #[inline]
    fn read_field(&mut self, width: u64) -> Decoded<u64> {
        if width > MAX_FIELD_BITS {
            return Err(DecodeError::Damaged);
        }
        let width = width as u32;
        while self.loaded < width {
            self.load_byte()?;
        }
        // This shifts by 64 − width in two steps, because the width may be zero.
        let value = self.word >> 1 >> (63 - width);
        self.consume(width);
        Ok(value)
    }

    /// Puts the next byte below the loaded bits.
    #[inline]
    fn load_byte(&mut self) -> Decoded<()> {
        let byte = self.bytes.next().ok_or(DecodeError::CutOff)?.map_err(DecodeError::Read)?;
        self.word |= u64::from(byte) << (u64::BITS - u8::BITS - self.loaded);
        self.loaded += u8::BITS;
        Ok(())
    }

    /// Drops `count` of the loaded bits.
    #[inline(always)]
    fn consume(&mut self, count: u32) {
        debug_assert!(count <= self.loaded);
        self.word <<= count;
        self.loaded -= count;
    }
}
