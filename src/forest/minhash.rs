//! The min-hash kernel: the member of each list that a permutation puts first.
//!
//! One body is compiled for each instruction set, with as many lanes as its vectors hold. A list
//! is read in whole vectors, and the lanes past its end are ignored.
#![allow(unsafe_code)]

use crate::cpu::{Kernel, Set};
use crate::graph::List;
use crate::random::Key;

/// Fills `out`, which is as long as `lists`. No list may be empty.
pub fn least_members(kernel: Kernel, key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    match kernel.set() {
        Set::Scalar => {
            for (list, out) in lists.iter().zip(out) {
                let members = &sources[list.start..][..list.len as usize];
                *out = key.node_of(least_rank(key, members));
            }
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the kernel is proof that the processor has these instructions.
        Set::Avx2 => unsafe { with_avx2(key, lists, sources, out) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Set::Avx512 => unsafe { with_avx512(key, lists, sources, out) },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as above.
        Set::Neon => unsafe { with_neon(key, lists, sources, out) },
    }
}

/// The scalar twin, for one list or a part of one.
pub fn least_rank(key: Key, members: &[u32]) -> u32 {
    members.iter().fold(u32::MAX, |least, &member| least.min(key.rank(member)))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    in_lanes::<8>(key, lists, sources, out);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn with_avx512(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    in_lanes::<16>(key, lists, sources, out);
}

/// Two vectors at a time, which hides the latency of their multiplications.
#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn with_neon(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    in_lanes::<8>(key, lists, sources, out);
}

#[inline(always)]
fn in_lanes<const LANES: usize>(key: Key, lists: &[List], sources: &[u32], out: &mut [u32]) {
    for (list, out) in lists.iter().zip(out.iter_mut()) {
        let vectors = (list.len as usize).div_ceil(LANES);
        let members = sources[list.start..][..vectors * LANES].as_chunks::<LANES>().0;
        let (mut least, mut left) = ([u32::MAX; LANES], list.len);
        for vector in members {
            let last = (left - 1).min(LANES as u32) as i32;
            for lane in 0..LANES {
                let past_the_end = ((last - lane as i32) >> 31) as u32;
                least[lane] = least[lane].min(key.rank(vector[lane]) | past_the_end);
            }
            left = left.wrapping_sub(LANES as u32);
        }
        *out = least.into_iter().fold(u32::MAX, u32::min);
    }
    out.iter_mut().for_each(|rank| *rank = key.node_of(*rank));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::graph::PADDING;
    use crate::random::Sample;

    proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn every_kernel_and_width_finds_the_member_of_least_rank(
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
            in_lanes::<16>(key, &lists, &sources, &mut found);
            prop_assert_eq!(&found, &expected);
            for kernel in Kernel::available() {
                found.fill(0);
                least_members(kernel, key, &lists, &sources, &mut found);
                prop_assert_eq!(&found, &expected);
            }
        }
    }
}
