//! Shrinks records of `K` words on their way to a scratch file, at a few cycles a word.
//!
//! Each word is replaced by its difference from the same word of the record before, in zigzag
//! form, and stored in 0, 1, 2 or 4 bytes. Four words share a control byte, which has the low bits
//! of their size codes and then the high bits. All control bytes come first. Links are mostly
//! local, so a word takes one byte or so.
#![allow(unsafe_code)]

use byteorder::{ByteOrder, LittleEndian};

use crate::base::cpu::Kernel;
use crate::store::record::Record;

const GROUP: usize = 4;

/// The most that a group's words take. Both directions may touch this much from a group's start.
pub const GROUP_BYTES: usize = 4 * GROUP;

/// The room that [`encode`] needs for this many words.
pub fn bound(words: usize) -> usize {
    words.div_ceil(GROUP) * (1 + GROUP_BYTES)
}

/// Returns the number of bytes used.
pub fn encode<R: Record>(kernel: Kernel, words: &[u32], out: &mut [u8]) -> usize {
    let (controls, data) = out.split_at_mut(words.len().div_ceil(GROUP));
    #[cfg(target_arch = "x86_64")]
    if kernel.has_avx2() && R::WORDS <= GROUP {
        // SAFETY: the kernel is proof that the processor has these instructions.
        return controls.len() + unsafe { shuffled::encode::<R>(words, controls, data) };
    }
    let _ = kernel;
    let groups = controls.iter_mut().enumerate();
    let used = groups.fold(0, |used, (group, control)| {
        used + encode_group::<R>(words, group, control, &mut data[used..])
    });
    controls.len() + used
}

/// Fills `words`. `bytes` must go on for [`GROUP_BYTES`] past the encoded data.
pub fn decode<R: Record>(kernel: Kernel, bytes: &[u8], words: &mut [u32]) {
    let (controls, data) = bytes.split_at(words.len().div_ceil(GROUP));
    #[allow(unused_mut, reason = "only some processors have a fast path")]
    let (mut done, mut used) = (0, 0);
    #[cfg(target_arch = "x86_64")]
    if kernel.has_avx2() && GROUP.is_multiple_of(R::WORDS) {
        // SAFETY: the kernel is proof that the processor has these instructions.
        (done, used) = unsafe { shuffled::decode::<R>(controls, data, words) };
    }
    let _ = kernel;
    for index in done..words.len() {
        let size = size_of_word(controls[index / GROUP], index % GROUP);
        let zigzag = LittleEndian::read_u32(&data[used..]) & ((1u64 << (8 * size)) - 1) as u32;
        let before = if index < R::WORDS { 0 } else { words[index - R::WORDS] };
        words[index] = before.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg());
        used += size;
    }
}

const fn size_of_word(control: u8, lane: usize) -> usize {
    let code = (control >> lane & 1) | (control >> (lane + GROUP) & 1) << 1;
    (1 << code) >> 1
}

#[inline]
fn encode_group<R: Record>(
    words: &[u32],
    group: usize,
    control: &mut u8,
    data: &mut [u8],
) -> usize {
    let (mut codes, mut used) = (0, 0);
    for index in group * GROUP..words.len().min((group + 1) * GROUP) {
        let before = if index < R::WORDS { 0 } else { words[index - R::WORDS] };
        let difference = words[index].wrapping_sub(before) as i32;
        let zigzag = ((difference << 1) ^ (difference >> 31)) as u32;
        let code = u8::from(zigzag > 0) + u8::from(zigzag > 0xFF) + u8::from(zigzag > 0xFFFF);
        codes |= ((code & 1) | (code >> 1) << GROUP) << (index % GROUP);
        LittleEndian::write_u32(&mut data[used..], zigzag);
        used += (1 << code) >> 1;
    }
    *control = codes;
    used
}

/// The same, with one byte shuffle for each group.
#[cfg(target_arch = "x86_64")]
mod shuffled {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::{GROUP, GROUP_BYTES, Record, encode_group, size_of_word};

    /// By control byte: the shuffles between four words and their stored bytes, and how many
    /// bytes those are.
    struct Tables {
        squeeze: [[u8; GROUP_BYTES]; 256],
        spread: [[u8; GROUP_BYTES]; 256],
        size: [u8; 256],
    }

    static TABLES: Tables = {
        let zeros = [[0x80; GROUP_BYTES]; 256];
        let mut tables = Tables { squeeze: zeros, spread: zeros, size: [0; 256] };
        let mut cell = 0;
        while cell < 256 * GROUP_BYTES {
            let (control, byte) = (cell / GROUP_BYTES, cell % GROUP_BYTES);
            if byte % 4 < size_of_word(control as u8, byte / 4) {
                tables.squeeze[control][tables.size[control] as usize] = byte as u8;
                tables.spread[control][byte] = tables.size[control];
                tables.size[control] += 1;
            }
            cell += 1;
        }
        tables
    };

    #[target_feature(enable = "avx2")]
    pub fn encode<R: Record>(words: &[u32], controls: &mut [u8], data: &mut [u8]) -> usize {
        let Some((first, controls)) = controls.split_first_mut() else { return 0 };
        let mut used = encode_group::<R>(words, 0, first, data);
        if controls.is_empty() {
            return used;
        }
        let (groups, rest) = words[GROUP..].as_chunks::<GROUP>();
        let earlier = words[GROUP - R::WORDS..].as_chunks::<GROUP>().0;
        for ((&group, &before), control) in groups.iter().zip(earlier).zip(controls.iter_mut()) {
            let difference = _mm_sub_epi32(cast(group), cast(before));
            let zigzag =
                _mm_xor_si128(_mm_slli_epi32::<1>(difference), _mm_srai_epi32::<31>(difference));
            let zero = |lanes| _mm_cmpeq_epi32(lanes, _mm_setzero_si128());
            let fits_one = zero(_mm_srli_epi32::<8>(zigzag));
            let fits_two = zero(_mm_srli_epi32::<16>(zigzag));
            let even = _mm_xor_si128(_mm_xor_si128(zero(zigzag), fits_one), fits_two);
            *control = !_mm256_movemask_ps(cast([even, fits_one])) as u8;
            let stored = _mm_shuffle_epi8(zigzag, cast(TABLES.squeeze[usize::from(*control)]));
            data[used..used + GROUP_BYTES].copy_from_slice(bytemuck::bytes_of(&stored));
            used += usize::from(TABLES.size[usize::from(*control)]);
        }
        if !rest.is_empty() {
            let control = &mut controls[groups.len()];
            used += encode_group::<R>(words, groups.len() + 1, control, &mut data[used..]);
        }
        used
    }

    /// Decodes the whole groups. Returns how many words and how many bytes of `data` they are.
    #[target_feature(enable = "avx2")]
    pub fn decode<R: Record>(controls: &[u8], data: &[u8], words: &mut [u32]) -> (usize, usize) {
        let groups = words.as_chunks_mut::<GROUP>().0;
        let (mut carried, mut used) = (_mm_setzero_si128(), 0);
        for (group, &control) in groups.iter_mut().zip(controls) {
            let stored = pod_read_unaligned(&data[used..used + GROUP_BYTES]);
            let zigzag = _mm_shuffle_epi8(stored, cast(TABLES.spread[usize::from(control)]));
            let sign = _mm_srai_epi32::<31>(_mm_slli_epi32::<31>(zigzag));
            let mut sums = _mm_xor_si128(_mm_srli_epi32::<1>(zigzag), sign);
            if R::WORDS == 1 {
                sums = _mm_add_epi32(sums, _mm_slli_si128::<4>(sums));
            }
            if R::WORDS <= 2 {
                sums = _mm_add_epi32(sums, _mm_slli_si128::<8>(sums));
            }
            sums = _mm_add_epi32(sums, carried);
            *group = cast(sums);
            carried = match R::WORDS {
                1 => _mm_shuffle_epi32::<0b11_11_11_11>(sums),
                2 => _mm_shuffle_epi32::<0b11_10_11_10>(sums),
                _ => sums,
            };
            used += usize::from(TABLES.size[usize::from(control)]);
        }
        (groups.len() * GROUP, used)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn check<R: Record>(words: &[u32]) {
        let mut expected = vec![0; bound(words.len())];
        let length = encode::<R>(Kernel::available()[0], words, &mut expected);
        for kernel in Kernel::available() {
            let mut bytes = vec![0xAA; bound(words.len()) + GROUP_BYTES];
            assert_eq!(encode::<R>(kernel, words, &mut bytes), length);
            assert_eq!(bytes[..length], expected[..length]);
            let mut back = vec![1; words.len()];
            decode::<R>(kernel, &bytes[..length + GROUP_BYTES], &mut back);
            assert_eq!(back, words);
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn every_kernel_writes_the_same_bytes_and_reads_them_back(
            words in prop::collection::vec((any::<u32>(), 0..32u32).prop_map(|(w, s)| w >> s), 0..99)
        ) {
            check::<[u32; 1]>(&words);
            check::<[u32; 2]>(&words);
            check::<[u32; 3]>(&words);
            check::<[u32; 4]>(&words);
            check::<[u32; 6]>(&words);
        }
    }
}
