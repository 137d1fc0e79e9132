//! The min-hash kernel: the member of each list that a permutation puts first.
//!
//! A list is read in whole vectors, and the lanes past its end are ignored. The kernels find only
//! the least rank, which leads back to its member.
#![allow(unsafe_code)]

use crate::base::cpu::{Kernel, Set};
use crate::base::random::Key;
use crate::graph::List;

/// Fills `out`, which is as long as `lists`. No list may be empty.
pub fn least_members(kernel: Kernel, key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    match kernel.set() {
        Set::Scalar => {
            each_list(key, lists, sources, out, |members, len| least_rank(key, &members[..len]))
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the kernel is proof that the processor has these instructions.
        Set::Avx2 => unsafe { x86::with_avx2(key, lists, sources, out) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::Avx512 => unsafe { x86::with_avx512(key, lists, sources, out) },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as above.
        Set::Neon => unsafe { arm::with_neon(key, lists, sources, out) },
    }
}

/// The scalar duplicate, for one list or a part of one.
pub fn least_rank(key: Key, members: &[u32]) -> u32 {
    members.iter().fold(u32::MAX, |least, &member| least.min(key.rank(member)))
}

/// `least` gets the sources from a list's start on, and the list's length.
#[inline(always)]
fn each_list(
    key: Key,
    lists: &[List],
    sources: &[u32],
    out: &mut [u32],
    least: impl Fn(&[u32], usize) -> u32,
) {
    for (list, out) in lists.iter().zip(out.iter_mut()) {
        *out = least(&sources[list.start..], list.len as usize);
    }
    out.iter_mut().for_each(|rank| *rank = key.node_of(*rank));
}

/// A list's vectors: all but the last, the last, and how many lanes of that are members.
#[inline(always)]
fn vectors<const LANES: usize>(
    members: &[u32],
    len: usize,
) -> (&[[u32; LANES]], [u32; LANES], usize) {
    let (all, whole) = (members.as_chunks().0, (len - 1) / LANES);
    (&all[..whole], all[whole], len - whole * LANES)
}

/// Read from `8 - n` on, this is a vector with ones in all but its first n lanes.
static PAST_THE_END: [u32; 16] = [0, 0, 0, 0, 0, 0, 0, 0, !0, !0, !0, !0, !0, !0, !0, !0];

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, cast_slice, pod_read_unaligned};

    use super::{Key, List, PAST_THE_END, each_list, vectors};
    use crate::base::random::MULTIPLIERS;

    #[target_feature(enable = "avx2")]
    pub fn with_avx2(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
        let splat = |word: u32| cast::<_, __m256i>([word; 8]);
        let ([low, high], [first, second, third]) =
            (key.halves().map(splat), MULTIPLIERS.map(splat));
        let fold = |word| _mm256_xor_si256(word, _mm256_srli_epi32::<16>(word));
        let rank = |nodes: [u32; 8]| {
            let word = _mm256_mullo_epi32(_mm256_xor_si256(cast(nodes), low), first);
            let word = _mm256_mullo_epi32(_mm256_xor_si256(fold(word), high), second);
            _mm256_mullo_epi32(fold(word), third)
        };
        each_list(key, lists, sources, out, |members, len| {
            let (whole, last, used) = vectors::<8>(members, len);
            let unused = pod_read_unaligned(cast_slice(&PAST_THE_END[8 - used..][..8]));
            let mut least = _mm256_or_si256(rank(last), unused);
            for &nodes in whole {
                least = _mm256_min_epu32(least, rank(nodes));
            }
            let least =
                _mm_min_epu32(_mm256_castsi256_si128(least), _mm256_extracti128_si256::<1>(least));
            let least = _mm_min_epu32(least, _mm_shuffle_epi32::<0b01_00_11_10>(least));
            let least = _mm_min_epu32(least, _mm_shuffle_epi32::<0b10_11_00_01>(least));
            _mm_cvtsi128_si32(least) as u32
        });
    }

    #[target_feature(enable = "avx512f")]
    pub fn with_avx512(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
        let splat = |word: u32| cast::<_, __m512i>([word; 16]);
        let ([low, high], [first, second, third]) =
            (key.halves().map(splat), MULTIPLIERS.map(splat));
        let fold = |word| _mm512_xor_si512(word, _mm512_srli_epi32::<16>(word));
        let rank = |nodes: [u32; 16]| {
            let word = _mm512_mullo_epi32(_mm512_xor_si512(cast(nodes), low), first);
            let word = _mm512_mullo_epi32(_mm512_xor_si512(fold(word), high), second);
            _mm512_mullo_epi32(fold(word), third)
        };
        each_list(key, lists, sources, out, |members, len| {
            let (whole, last, used) = vectors::<16>(members, len);
            let mut least =
                _mm512_mask_mov_epi32(splat(u32::MAX), u16::MAX >> (16 - used), rank(last));
            for &nodes in whole {
                least = _mm512_min_epu32(least, rank(nodes));
            }
            _mm512_reduce_min_epu32(least)
        });
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::{Key, List, PAST_THE_END, each_list, vectors};
    use crate::base::random::MULTIPLIERS;

    #[target_feature(enable = "neon")]
    pub fn with_neon(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
        // SAFETY: the pointer is to four words.
        let load = |words: &[u32]| unsafe { vld1q_u32(words[..4].as_ptr()) };
        let ([low, high], [first, second, third]) = (key.halves(), MULTIPLIERS);
        let fold = |word| veorq_u32(word, vshrq_n_u32::<16>(word));
        let rank = |nodes: &[u32; 4]| {
            let word = vmulq_n_u32(veorq_u32(load(nodes), vdupq_n_u32(low)), first);
            let word = vmulq_n_u32(veorq_u32(fold(word), vdupq_n_u32(high)), second);
            vmulq_n_u32(fold(word), third)
        };
        each_list(key, lists, sources, out, |members, len| {
            let (whole, last, used) = vectors::<4>(members, len);
            let mut least = vorrq_u32(rank(&last), load(&PAST_THE_END[8 - used..]));
            for nodes in whole {
                least = vminq_u32(least, rank(nodes));
            }
            vminvq_u32(least)
        });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::random::Sample;
    use crate::graph::PADDING;

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn every_kernel_finds_the_member_of_least_rank(
            members in prop::collection::vec(prop::collection::vec(any::<u32>(), 1..70), 0..40),
            seed in any::<u64>(),
        ) {
            let key = Key::steps(seed, 2, Sample(0)).next().unwrap();
            let least = |list: &Vec<u32>| *list.iter().min_by_key(|&&node| key.rank(node)).unwrap();
            let expected: Vec<u32> = members.iter().map(least).collect();
            let (mut lists, mut sources) = (Vec::new(), Vec::new());
            for list in &members {
                lists.push(List { node: 0, len: list.len() as u32, start: sources.len() });
                sources.extend(list);
            }
            sources.extend([key.node_of(0); PADDING]);
            let mut found = vec![0; lists.len()];
            for kernel in Kernel::available() {
                found.fill(0);
                least_members(kernel, key, &lists, &sources, &mut found);
                prop_assert_eq!(&found, &expected);
            }
        }
    }
}
