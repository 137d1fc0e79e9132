//! Compresses records on their way to a scratch file, at a few cycles a word.
//!
//! Neighbouring records are mostly alike, because links are mostly local. So each word is stored in
//! three steps, after which it takes about one byte:
//!
//! 1. It is replaced by its difference from the same word of the record before.
//! 2. The difference is put in *zigzag* form, which maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
//! 3. That is stored in 0, 1, 2 or 4 bytes, which have the *size codes* 0, 1, 2 and 3.
//!
//! Four words are a *group*, in which each word is a *lane*. A group has one *control byte*: bit i
//! is the low bit of lane i's size code, and bit 4 + i is the high bit. The output is all the
//! control bytes, followed by all the data bytes. For the records (5, 300) and (5, 299):
//!
//! ```text
//! word          5     300     5     299
//! difference    5     300     0     -1
//! zigzag        10    600     0     1
//! size code     1     2       0     1        control byte   0b0010_1001
//! data          0A    58 02         01
//! ```
//!
//! This module has the portable code. The module `avx2` handles a whole group at once, and writes
//! the same bytes.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;

use byteorder::{ByteOrder, LittleEndian};

use crate::base::cpu::Kernel;
use crate::store::WORD_BYTES;
use crate::store::record::Record;

/// The number of words that share a control byte. They fill one 128-bit vector.
const GROUP_WORDS: usize = 4;

/// The largest size of a group's data. Encoding and decoding may both touch this many bytes from
/// the start of a group, even if the group is shorter.
pub const MAX_GROUP_BYTES: usize = GROUP_WORDS * WORD_BYTES;

/// How far decoding has come.
#[derive(Default)]
struct Decoded {
    /// The number of words that have been filled in.
    words: usize,
    /// The number of data bytes that those words took.
    data_bytes: usize,
}

/// Returns the size of the output buffer that [`encode`] needs for this many words.
pub fn max_bytes(word_count: usize) -> usize {
    word_count.div_ceil(GROUP_WORDS) * (1 + MAX_GROUP_BYTES)
}

/// Packs the words of records of the type `R` into the front of `out`, which must have
/// [`max_bytes`] bytes. Returns the length of the packed data.
pub fn encode<R: Record>(kernel: Kernel, words: &[u32], out: &mut [u8]) -> usize {
    let (controls, data) = out.split_at_mut(words.len().div_ceil(GROUP_WORDS));

    #[cfg(target_arch = "x86_64")]
    if kernel.has_avx2() && R::WORDS <= GROUP_WORDS {
        // SAFETY: the kernel is proof that the processor has these instructions.
        let data_bytes = unsafe { avx2::encode::<R>(words, controls, data) };
        return controls.len() + data_bytes;
    }
    // Other processors have no fast path to choose.
    let _ = kernel;

    let mut data_bytes = 0;
    for (group, control) in controls.iter_mut().enumerate() {
        data_bytes += encode_group::<R>(words, group, control, &mut data[data_bytes..]);
    }
    controls.len() + data_bytes
}

/// Unpacks what [`encode`] wrote. `words` must be as long as it was there, and `packed` must go on
/// for [`MAX_GROUP_BYTES`] past the packed data.
pub fn decode<R: Record>(kernel: Kernel, packed: &[u8], words: &mut [u32]) {
    let (controls, data) = packed.split_at(words.len().div_ceil(GROUP_WORDS));

    #[cfg(target_arch = "x86_64")]
    if kernel.has_avx2() && GROUP_WORDS.is_multiple_of(R::WORDS) {
        // SAFETY: the kernel is proof that the processor has these instructions.
        let decoded = unsafe { avx2::decode_whole_groups::<R>(controls, data, words) };
        return decode_rest::<R>(controls, data, words, decoded);
    }
    // Other processors have no fast path to choose.
    let _ = kernel;

    decode_rest::<R>(controls, data, words, Decoded::default());
}

/// Encodes the group with the number `group`, which may be the short last one, one word at a time.
/// Sets `control`, writes to the front of `data`, and returns the number of data bytes.
#[inline]
fn encode_group<R: Record>(
    words: &[u32],
    group: usize,
    control: &mut u8,
    data: &mut [u8],
) -> usize {
    let mut control_bits = 0;
    let mut data_bytes = 0;
    for index in group * GROUP_WORDS..words.len().min((group + 1) * GROUP_WORDS) {
        let difference = words[index].wrapping_sub(previous_word::<R>(words, index));
        let zigzag = to_zigzag(difference);

        let code = u8::from(zigzag > 0) + u8::from(zigzag > 0xFF) + u8::from(zigzag > 0xFFFF);
        let low_bit = code & 1;
        let high_bit = code >> 1;
        control_bits |= (low_bit | (high_bit << GROUP_WORDS)) << (index % GROUP_WORDS);

        // All four bytes are written, which needs no branch. The next word overwrites the surplus.
        LittleEndian::write_u32(&mut data[data_bytes..], zigzag);
        data_bytes += bytes_of_code(code);
    }
    *control = control_bits;
    data_bytes
}

/// Decodes the words that follow those already `decoded`, one at a time.
#[inline(always)]
fn decode_rest<R: Record>(controls: &[u8], data: &[u8], words: &mut [u32], decoded: Decoded) {
    let mut data_bytes = decoded.data_bytes;
    for index in decoded.words..words.len() {
        // Four bytes are read, which needs no branch, and those of later words are masked off.
        let size = bytes_of_lane(controls[index / GROUP_WORDS], index % GROUP_WORDS);
        let mask = ((1u64 << (8 * size)) - 1) as u32;
        let zigzag = LittleEndian::read_u32(&data[data_bytes..]) & mask;

        words[index] = previous_word::<R>(words, index).wrapping_add(from_zigzag(zigzag));
        data_bytes += size;
    }
}

/// Returns the word that `words[index]` is compared with: the same word of the record before, or 0
/// in the first record.
#[inline(always)]
fn previous_word<R: Record>(words: &[u32], index: usize) -> u32 {
    if index < R::WORDS { 0 } else { words[index - R::WORDS] }
}

/// Maps a wrapped difference to its zigzag form. The bits move up by one, and are all flipped if
/// the difference is negative, which leaves the sign in the lowest bit.
#[inline(always)]
fn to_zigzag(difference: u32) -> u32 {
    let signed = difference as i32;
    ((signed << 1) ^ (signed >> 31)) as u32
}

/// Undoes [`to_zigzag`].
#[inline(always)]
fn from_zigzag(zigzag: u32) -> u32 {
    (zigzag >> 1) ^ (zigzag & 1).wrapping_neg()
}

/// Maps the size codes 0, 1, 2 and 3 to 0, 1, 2 and 4 bytes.
#[inline(always)]
const fn bytes_of_code(code: u8) -> usize {
    (1 << code) >> 1
}

/// Returns the number of data bytes that a control byte gives to one lane of its group.
const fn bytes_of_lane(control: u8, lane: usize) -> usize {
    let low_bit = (control >> lane) & 1;
    let high_bit = (control >> (lane + GROUP_WORDS)) & 1;
    bytes_of_code(low_bit | (high_bit << 1))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Checks that every kernel packs `words` as the scalar one does, and unpacks them again.
    fn check_round_trip<R: Record>(words: &[u32]) {
        let scalar = Kernel::available()[0];
        let mut expected = vec![0; max_bytes(words.len())];
        let length = encode::<R>(scalar, words, &mut expected);

        for kernel in Kernel::available() {
            let mut packed = vec![0xAA; max_bytes(words.len()) + MAX_GROUP_BYTES];
            assert_eq!(encode::<R>(kernel, words, &mut packed), length);
            assert_eq!(packed[..length], expected[..length]);

            let mut unpacked = vec![1; words.len()];
            decode::<R>(kernel, &packed[..length + MAX_GROUP_BYTES], &mut unpacked);
            assert_eq!(unpacked, words);
        }
    }

    /// Makes words of every magnitude, so that all size codes occur.
    fn word() -> impl Strategy<Value = u32> {
        (any::<u32>(), 0..32u32).prop_map(|(word, shift)| word >> shift)
    }

    #[test]
    fn two_records_pack_as_in_the_worked_example() {
        let mut packed = vec![0; max_bytes(4)];
        let length = encode::<[u32; 2]>(Kernel::best(), &[5, 300, 5, 299], &mut packed);
        assert_eq!(packed[..length], [0b0010_1001, 0x0A, 0x58, 0x02, 0x01]);
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn every_kernel_writes_the_same_bytes_and_reads_them_back(
            words in prop::collection::vec(word(), 0..99)
        ) {
            // Packing knows only the width of a record, so arrays stand for all records.
            check_round_trip::<[u32; 1]>(&words);
            check_round_trip::<[u32; 2]>(&words);
            check_round_trip::<[u32; 3]>(&words);
            check_round_trip::<[u32; 4]>(&words);
            check_round_trip::<[u32; 6]>(&words);
        }
    }
}
