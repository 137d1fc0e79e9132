//! The min-hash kernel: it finds the node of each list that a random permutation puts first.
//!
//! [`Key::rank`] is the permutation. The vector kernels compute the same function on several nodes
//! at once. They read a list in whole vectors and ignore the lanes past its end. They find only the
//! lowest rank, since [`Key::node_of`] leads back from that to its node.
#![allow(unsafe_code)]

use crate::base::cpu::{InstructionSet, Kernel};
use crate::base::random::Key;
use crate::graph::arcs::List;

/// Fills `picks`, which is as long as `lists`, with the node of lowest rank in each list. No list
/// may be empty. `sources` must end in [`PADDING`](crate::graph::arcs::PADDING) spare words, since
/// the last vector of a list reaches past its end.
pub fn first_in_order(
    kernel: Kernel,
    key: Key,
    lists: &[List],
    sources: &[u32],
    picks: &mut [u32],
) {
    debug_assert_eq!(lists.len(), picks.len());
    match kernel.set() {
        InstructionSet::Scalar => {
            each_list(key, lists, sources, picks, |nodes, len| min_rank(key, &nodes[..len]))
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the kernel is proof that the processor has these instructions.
        InstructionSet::Avx2 => unsafe { x86::with_avx2(key, lists, sources, picks) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the kernel is proof that the processor has these instructions.
        InstructionSet::Avx512 => unsafe { x86::with_avx512(key, lists, sources, picks) },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: the kernel is proof that the processor has these instructions.
        InstructionSet::Neon => unsafe { arm::with_neon(key, lists, sources, picks) },
    }
}

/// Returns the lowest rank of some nodes, without vector instructions.
pub fn min_rank(key: Key, nodes: &[u32]) -> u32 {
    nodes.iter().fold(u32::MAX, |min, &node| min.min(key.rank(node)))
}

/// Fills `picks` with the node whose rank `min_rank_of` finds in each list. That function is given
/// all sources from the list's start on, and the list's length.
#[inline(always)]
fn each_list(
    key: Key,
    lists: &[List],
    sources: &[u32],
    picks: &mut [u32],
    min_rank_of: impl Fn(&[u32], usize) -> u32,
) {
    // `picks` holds the lowest ranks at first, and then their nodes.
    for (list, rank) in lists.iter().zip(picks.iter_mut()) {
        *rank = min_rank_of(&sources[list.start..], list.len as usize);
    }
    // In a loop of its own, this is turned into vector code.
    picks.iter_mut().for_each(|rank| *rank = key.node_of(*rank));
}

/// A list, cut into vectors.
struct Vectors<'a, const LANES: usize> {
    /// All vectors but the last.
    whole: &'a [[u32; LANES]],
    /// The last vector, which may reach past the list's end.
    last: [u32; LANES],
    /// The lanes of `last` that belong to the list, of which there is at least one.
    used_lanes: usize,
}

impl<'a, const LANES: usize> Vectors<'a, LANES> {
    /// Cuts up the list of `len` nodes at the start of `sources`.
    #[inline(always)]
    fn of(sources: &'a [u32], len: usize) -> Self {
        let (vectors, _) = sources.as_chunks();
        // No list is empty, and the last vector always has at least one of its nodes.
        let whole = (len - 1) / LANES;
        Self { whole: &vectors[..whole], last: vectors[whole], used_lanes: len - whole * LANES }
    }
}

/// Read from `8 - n` on, this is a vector with ones in all but its first n lanes.
static PAST_THE_END: [u32; 16] = [0, 0, 0, 0, 0, 0, 0, 0, !0, !0, !0, !0, !0, !0, !0, !0];

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, cast_slice, pod_read_unaligned};

    use super::{Key, List, PAST_THE_END, Vectors, each_list};
    use crate::base::random::MULTIPLIERS;

    /// Does the work of [`super::first_in_order`] with eight lanes.
    #[target_feature(enable = "avx2")]
    pub fn with_avx2(key: Key, lists: &[List], sources: &[u32], picks: &mut [u32]) {
        let splat = |word: u32| cast::<_, __m256i>([word; 8]);
        let low = splat(key.low());
        let high = splat(key.high());
        let [first, second, third] = MULTIPLIERS.map(splat);
        let fold = |word| _mm256_xor_si256(word, _mm256_srli_epi32::<16>(word));
        let rank = |nodes: [u32; 8]| {
            let word = _mm256_mullo_epi32(_mm256_xor_si256(cast(nodes), low), first);
            let word = _mm256_mullo_epi32(_mm256_xor_si256(fold(word), high), second);
            _mm256_mullo_epi32(fold(word), third)
        };
        each_list(key, lists, sources, picks, |nodes, len| {
            let Vectors { whole, last, used_lanes } = Vectors::<8>::of(nodes, len);
            // The unused lanes get the highest rank.
            let unused = pod_read_unaligned(cast_slice(&PAST_THE_END[8 - used_lanes..][..8]));
            let mut min = _mm256_or_si256(rank(last), unused);
            for &nodes in whole {
                min = _mm256_min_epu32(min, rank(nodes));
            }
            // Eight lanes are halved three times, which leaves their minimum in the first.
            let min =
                _mm_min_epu32(_mm256_castsi256_si128(min), _mm256_extracti128_si256::<1>(min));
            let min = _mm_min_epu32(min, _mm_shuffle_epi32::<0b01_00_11_10>(min));
            let min = _mm_min_epu32(min, _mm_shuffle_epi32::<0b10_11_00_01>(min));
            _mm_cvtsi128_si32(min) as u32
        });
    }

    /// Does the work of [`super::first_in_order`] with sixteen lanes.
    #[target_feature(enable = "avx512f")]
    pub fn with_avx512(key: Key, lists: &[List], sources: &[u32], picks: &mut [u32]) {
        let splat = |word: u32| cast::<_, __m512i>([word; 16]);
        let low = splat(key.low());
        let high = splat(key.high());
        let [first, second, third] = MULTIPLIERS.map(splat);
        let fold = |word| _mm512_xor_si512(word, _mm512_srli_epi32::<16>(word));
        let rank = |nodes: [u32; 16]| {
            let word = _mm512_mullo_epi32(_mm512_xor_si512(cast(nodes), low), first);
            let word = _mm512_mullo_epi32(_mm512_xor_si512(fold(word), high), second);
            _mm512_mullo_epi32(fold(word), third)
        };
        each_list(key, lists, sources, picks, |nodes, len| {
            let Vectors { whole, last, used_lanes } = Vectors::<16>::of(nodes, len);
            // The unused lanes get the highest rank.
            let used = u16::MAX >> (16 - used_lanes);
            let mut min = _mm512_mask_mov_epi32(splat(u32::MAX), used, rank(last));
            for &nodes in whole {
                min = _mm512_min_epu32(min, rank(nodes));
            }
            _mm512_reduce_min_epu32(min)
        });
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::{Key, List, PAST_THE_END, Vectors, each_list};
    use crate::base::random::MULTIPLIERS;

    /// Does the work of [`super::first_in_order`] with four lanes.
    #[target_feature(enable = "neon")]
    pub fn with_neon(key: Key, lists: &[List], sources: &[u32], picks: &mut [u32]) {
        // SAFETY: the pointer is to four words.
        let load = |words: &[u32]| unsafe { vld1q_u32(words[..4].as_ptr()) };
        let low = key.low();
        let high = key.high();
        let [first, second, third] = MULTIPLIERS;
        let fold = |word| veorq_u32(word, vshrq_n_u32::<16>(word));
        let rank = |nodes: &[u32; 4]| {
            let word = vmulq_n_u32(veorq_u32(load(nodes), vdupq_n_u32(low)), first);
            let word = vmulq_n_u32(veorq_u32(fold(word), vdupq_n_u32(high)), second);
            vmulq_n_u32(fold(word), third)
        };
        each_list(key, lists, sources, picks, |nodes, len| {
            let Vectors { whole, last, used_lanes } = Vectors::<4>::of(nodes, len);
            // The unused lanes get the highest rank.
            let mut min = vorrq_u32(rank(&last), load(&PAST_THE_END[8 - used_lanes..]));
            for nodes in whole {
                min = vminq_u32(min, rank(nodes));
            }
            vminvq_u32(min)
        });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::random::Sample;
    use crate::graph::arcs::PADDING;

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn every_kernel_finds_the_node_of_lowest_rank(
            plain_lists in prop::collection::vec(prop::collection::vec(any::<u32>(), 1..70), 0..40),
            seed in any::<u64>(),
        ) {
            let key = Key::steps(seed, 2, Sample(0)).next().unwrap();
            let mut expected = Vec::new();
            let mut lists = Vec::new();
            let mut sources = Vec::new();
            for nodes in &plain_lists {
                expected.push(*nodes.iter().min_by_key(|&&node| key.rank(node)).unwrap());
                lists.push(List { node: 0, len: nodes.len() as u32, start: sources.len() });
                sources.extend(nodes);
            }
            // The padding has the lowest rank of all, so a kernel that counted it would fail.
            sources.extend([key.node_of(0); PADDING]);

            let mut found = vec![0; lists.len()];
            for kernel in Kernel::available() {
                found.fill(0);
                first_in_order(kernel, key, &lists, &sources, &mut found);
                prop_assert_eq!(&found, &expected);
            }
        }
    }
}
