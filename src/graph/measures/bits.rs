//! Helps a measure to keep a word of bits for each node, one bit for each of many sets.

use std::ops::Range;

use crate::base::error::Result;
use crate::graph::links::{LocatedList, NeighbourLists};

/// This word has the lowest bit of each of its bytes.
const BYTE_ONES: u64 = 0x0101_0101_0101_0101;

/// Passes each stretch of a list that lies on one page of `PAGE_NODES` consecutive nodes to `visit`:
/// the page, and its slots there.
#[inline(always)]
pub fn each_stretch<const PAGE_NODES: u32>(
    list: LocatedList,
    lists: &mut impl NeighbourLists,
    mut visit: impl FnMut(u32, Range<usize>),
) -> Result<()> {
    lists.each_run(
        list,
        #[inline(always)]
        |mut first, mut count| {
            // Most runs have one node, and for those the compiler knows the number of slots.
            if count == 1 {
                let slot = (first % PAGE_NODES) as usize;
                return visit(first / PAGE_NODES, slot..slot + 1);
            }
            while count > 0 {
                let slot = first % PAGE_NODES;
                let on_page = count.min(PAGE_NODES - slot);
                visit(first / PAGE_NODES, slot as usize..(slot + on_page) as usize);
                first = first.wrapping_add(on_page);
                count -= on_page;
            }
        },
    )
}

/// Adds to each of `counts` the number of words that have the bit with its index.
#[inline(always)]
pub fn count_bits(words: &[u64], counts: &mut [u32]) {
    // Byte i of `sums[j]` counts the bit 8 i + j, so the sums are emptied before a byte can overflow.
    for words in words.chunks(u8::MAX.into()) {
        let mut sums = [0u64; 8];
        for word in words {
            for (shift, sum) in sums.iter_mut().enumerate() {
                *sum += (word >> shift) & BYTE_ONES;
            }
        }
        for (byte, counts) in counts.chunks_mut(8).enumerate() {
            for (count, sum) in counts.iter_mut().zip(sums) {
                *count += u32::from((sum >> (8 * byte)) as u8);
            }
        }
    }
}
