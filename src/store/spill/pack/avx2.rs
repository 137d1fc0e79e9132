//! Packs and unpacks a whole group at once, with one byte shuffle.
//!
//! A group's control byte says which of its sixteen bytes are stored. So a table with a row for
//! each control byte can hold the shuffle that gathers those bytes, and the one that puts them
//! back.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::{Decoded, GROUP_WORDS, MAX_GROUP_BYTES, bytes_of_lane, encode_group};
use crate::store::WORD_BYTES;
use crate::store::record::Record;

/// The operand of `_mm_shuffle_epi8`: for each byte of the output, the byte of the input to take.
type Shuffle = [u8; MAX_GROUP_BYTES];

/// An entry of a [`Shuffle`] that has its top bit set gives a zero byte.
const ZERO_BYTE: u8 = 0x80;

/// What each of the 256 control bytes means.
struct Tables {
    /// The shuffles from four words to their stored bytes.
    pack: [Shuffle; 256],
    /// The shuffles from the stored bytes back to four words.
    unpack: [Shuffle; 256],
    /// The numbers of stored bytes.
    data_bytes: [u8; 256],
}

static TABLES: Tables = Tables::new();

impl Tables {
    /// Computes the tables. This runs in the compiler, which allows no `for` loops.
    const fn new() -> Self {
        let all_zero = [[ZERO_BYTE; MAX_GROUP_BYTES]; 256];
        let mut tables = Self { pack: all_zero, unpack: all_zero, data_bytes: [0; 256] };

        let mut control = 0;
        while control < 256 {
            let mut stored = 0;
            let mut byte = 0;
            while byte < MAX_GROUP_BYTES {
                let lane = byte / WORD_BYTES;
                if byte % WORD_BYTES < bytes_of_lane(control as u8, lane) {
                    tables.pack[control][stored] = byte as u8;
                    tables.unpack[control][byte] = stored as u8;
                    stored += 1;
                }
                byte += 1;
            }
            tables.data_bytes[control] = stored as u8;
            control += 1;
        }
        tables
    }
}

/// Fills in `controls` and the front of `data`, and returns the number of data bytes. A record must
/// not be wider than a group.
#[target_feature(enable = "avx2")]
pub fn encode<R: Record>(words: &[u32], controls: &mut [u8], data: &mut [u8]) -> usize {
    debug_assert!(R::WORDS <= GROUP_WORDS);

    // The first group has no record before it to load, so the portable code takes it.
    let Some((first_control, controls)) = controls.split_first_mut() else { return 0 };
    let mut data_bytes = encode_group::<R>(words, 0, first_control, data);
    if controls.is_empty() {
        return data_bytes;
    }

    // Each lane of `previous` holds the word that lies one record before that lane of `group`.
    let (groups, short_group) = words[GROUP_WORDS..].as_chunks::<GROUP_WORDS>();
    let (previous_words, _) = words[GROUP_WORDS - R::WORDS..].as_chunks::<GROUP_WORDS>();
    let pairs = groups.iter().zip(previous_words);
    for ((&group, &previous), control) in pairs.zip(controls.iter_mut()) {
        let zigzag = to_zigzag(_mm_sub_epi32(cast(group), cast(previous)));
        *control = control_byte(zigzag);

        let stored = _mm_shuffle_epi8(zigzag, cast(TABLES.pack[usize::from(*control)]));
        data[data_bytes..data_bytes + MAX_GROUP_BYTES].copy_from_slice(bytemuck::bytes_of(&stored));
        data_bytes += usize::from(TABLES.data_bytes[usize::from(*control)]);
    }

    if !short_group.is_empty() {
        let control = &mut controls[groups.len()];
        data_bytes += encode_group::<R>(words, groups.len() + 1, control, &mut data[data_bytes..]);
    }
    data_bytes
}

/// Fills in all of `words` but a short last group. A group must hold a whole number of records.
#[target_feature(enable = "avx2")]
pub fn decode_whole_groups<R: Record>(controls: &[u8], data: &[u8], words: &mut [u32]) -> Decoded {
    debug_assert!(GROUP_WORDS.is_multiple_of(R::WORDS));

    let (groups, _short_group) = words.as_chunks_mut::<GROUP_WORDS>();
    let mut last_record = _mm_setzero_si128();
    let mut data_bytes = 0;
    for (group, &control) in groups.iter_mut().zip(controls) {
        let stored = pod_read_unaligned(&data[data_bytes..data_bytes + MAX_GROUP_BYTES]);
        let zigzag = _mm_shuffle_epi8(stored, cast(TABLES.unpack[usize::from(control)]));

        let decoded = _mm_add_epi32(running_sums::<R>(from_zigzag(zigzag)), last_record);
        *group = cast(decoded);

        last_record = repeat_last_record::<R>(decoded);
        data_bytes += usize::from(TABLES.data_bytes[usize::from(control)]);
    }
    Decoded { words: groups.len() * GROUP_WORDS, data_bytes }
}

/// Applies [`super::to_zigzag`] to each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn to_zigzag(differences: __m128i) -> __m128i {
    _mm_xor_si128(_mm_slli_epi32::<1>(differences), _mm_srai_epi32::<31>(differences))
}

/// Applies [`super::from_zigzag`] to each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn from_zigzag(zigzag: __m128i) -> __m128i {
    let sign = _mm_srai_epi32::<31>(_mm_slli_epi32::<31>(zigzag));
    _mm_xor_si128(_mm_srli_epi32::<1>(zigzag), sign)
}

/// Returns the control byte for four words in zigzag form.
///
/// A word's size code is 3 less the number of these tests that it passes: it fits in no bytes, in
/// one, and in two. So the code's low bit is clear if it passes an odd number of them, and the high
/// bit is clear if it fits in one byte.
#[inline]
#[target_feature(enable = "avx2")]
fn control_byte(zigzag: __m128i) -> u8 {
    let zero = _mm_setzero_si128();
    let fits_no_bytes = _mm_cmpeq_epi32(zigzag, zero);
    let fits_one_byte = _mm_cmpeq_epi32(_mm_srli_epi32::<8>(zigzag), zero);
    let fits_two_bytes = _mm_cmpeq_epi32(_mm_srli_epi32::<16>(zigzag), zero);

    let low_bit_clear = _mm_xor_si128(_mm_xor_si128(fits_no_bytes, fits_one_byte), fits_two_bytes);
    let high_bit_clear = fits_one_byte;
    // The instruction gathers one bit from each of the eight lanes.
    !_mm256_movemask_ps(cast([low_bit_clear, high_bit_clear])) as u8
}

/// Adds to each record of a group all the records before it in the group. For records of one word,
/// (a, b, c, d) becomes (a, a + b, b + c, c + d) and then (a, a + b, a + b + c, a + b + c + d).
#[inline]
#[target_feature(enable = "avx2")]
fn running_sums<R: Record>(differences: __m128i) -> __m128i {
    let mut sums = differences;
    if R::WORDS == 1 {
        sums = _mm_add_epi32(sums, _mm_slli_si128::<4>(sums));
    }
    if R::WORDS <= 2 {
        sums = _mm_add_epi32(sums, _mm_slli_si128::<8>(sums));
    }
    sums
}

/// Fills a group with copies of its last record. Each pair of bits in a constant names the lane
/// that one lane of the result is taken from.
#[inline]
#[target_feature(enable = "avx2")]
fn repeat_last_record<R: Record>(group: __m128i) -> __m128i {
    match R::WORDS {
        1 => _mm_shuffle_epi32::<0b11_11_11_11>(group),
        2 => _mm_shuffle_epi32::<0b11_10_11_10>(group),
        _ => group,
    }
}
