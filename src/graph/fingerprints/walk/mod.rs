//! Turns the steps of one sample into its labelled sequence, in bounded memory.
//!
//! Every member starts a walk. All walks that stand on one node take the same next step, so walks
//! that meet stay together. The walker lists the members so that those whose walks met are side by
//! side, and gives each a *label*: the step at which it met the member before it, or
//! [`NEVER`](super::NEVER). `formats/forest.md` specifies the order.
//!
//! # The algorithm
//!
//! A *group* is the walks that stand on one node. The walker never lists a group's members. It
//! keeps only the group's size, and makes two passes.
//!
//! 1. **Forward**, from the first step to the last, each group sends its size to the node that it
//!    moves to. The sizes that arrive on a node add up to that of a new group. A group that cannot
//!    move is sent to `nowhere`, an extra node after the last one, and is then a finished *tree*.
//!    One more step at the end sends all remaining groups there.
//! 2. **Backward**, from the last step to the first, each tree takes the next free range of
//!    positions in the sequence, and each group divides its range among the groups that merged into
//!    it. The first of them inherits the group's label, and the others are labelled with the step.
//!    A tree of one member takes no position.
//!
//! Before step 1 every group is a single member, so the backward pass ends with each member's
//! position and label.
//!
//! # An example
//!
//! Walks of two steps move from a and b to p, from c to q, and from p and q to r. They cannot leave
//! r. Read the first four columns downward, and then the last two upward.
//!
//! ```text
//! step   group on   size   moves to   position   label
//!   1       a        1        p          0       never    the first part of p's range
//!           b        1        p          1         1
//!           c        1        q          2         2      all of q's range
//!           p        1        r          3       never    the first part of r's range
//!           q        1        r          4         1
//!           r        1     nowhere     alone
//!   2       p        2        r          0       never    the first part of r's range
//!           q        1        r          2         2
//!           r        2     nowhere       3       never    the second tree
//!  end      r        3     nowhere       0       never    the first tree
//! ```
//!
//! The rows of step 1 are the result: the sequence a, b, c, p, q with the labels never, 1, 2,
//! never, 1. Two members met at the largest label between them, so a met b at step 1 and c at step
//! 2.
//!
//! # Three ways to the same sequence
//!
//! | module | when |
//! |---|---|
//! | [`partitioned`] | The arrays for all nodes do not fit in memory, or in the cache. |
//! | [`whole`] | All nodes are in one partition. |
//! | [`one_step`] | All nodes are in one partition, and the walks have a single step. |

mod messages;
mod one_step;
mod partitioned;
mod records;
#[cfg(test)]
mod tests;
mod whole;

use super::block::Entry;
use crate::base::cpu::prefetch;
use crate::base::error::Result;
use crate::names::members::Members;
use crate::store::memory::Slab;
use crate::store::spill::pool::SpillPool;
use records::{Labelled, Marked};

/// The most nodes that a [`Step`] is asked about at once. It is a rule of thumb: a batch should
/// repay the cost of a call, and its arrays on the stack should stay in the first-level cache.
pub const BATCH: usize = 512;

/// The most entries that are encoded at once. It is a rule of thumb, like [`BATCH`].
const ENTRY_BATCH: usize = 4 * BATCH;

/// A partition has at most 2^`MAX_SHIFT` nodes, because a position within a partition has to share
/// a 32-bit word with a label.
pub const MAX_SHIFT: u32 = Labelled::NUMBER_BITS;

/// The memory that a [`Walker`] needs for each node of a partition: 4 bytes for a size, 8 for a
/// cell, and one bit, rounded up.
pub const BYTES_PER_NODE: usize = 13;

/// The nodes whose flags are looked at together, as the bits of one `u64`.
const NODES_PER_WORD: usize = u64::BITS as usize;

/// Stands for the position of a tree of one member, which is left out of the sequence.
const ALONE: u32 = u32::MAX;

/// How many records ahead a loop prefetches. It is a rule of thumb: the distance should cover the
/// wait for memory, but the first records of each slice get no prefetch.
const PREFETCH_DISTANCE: usize = 24;

/// One step of one sample, which says where the walks on each node go next.
pub trait Step {
    /// Replaces each node by the one that its walks move to, or by `nowhere` if they cannot move.
    ///
    /// A call has at most [`BATCH`] nodes, and may have none. Nodes come in rising order, from one
    /// call to the next as well, so a step can read its choices from a stream.
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()>;
}

/// Computes labelled sequences on one thread. It keeps its arrays from one sample to the next.
pub struct Walker {
    /// Holds all that grows with the graph, in memory or on disk.
    spill_pool: SpillPool,
    /// The number after the last node's. A group that is sent there is a finished tree.
    nowhere: u32,
    /// A partition has 2^`shift` consecutive nodes, positions or members.
    shift: u32,
    /// For each node of a partition, the number of walks that have arrived on it. [`one_step`]
    /// turns those into positions, and the last stage of every walk borrows the array for the
    /// members' marks. Each use relies on finding it all zero, and must leave it so.
    sizes: Slab<u32>,
    /// A bit for each node of a partition, set if its size is not zero. Only [`partitioned`] uses
    /// it, and leaves it all zero.
    reached: Slab<u64>,
    /// Eight bytes for each node of a partition, which each stage views as the records that it
    /// needs. A stage may assume nothing about what they hold when it begins.
    cells: Slab<u64>,
}

impl Walker {
    /// Allocates the arrays for a graph of `nodes` nodes, in partitions of 2^`shift`.
    pub fn new(spill_pool: &SpillPool, nodes: u32, shift: u32) -> Result<Self> {
        debug_assert!(shift <= MAX_SHIFT);
        // The one more is `nowhere`.
        let partition_len = (nodes as usize + 1).min(1 << shift);
        // `whole` keeps a byte for each node in the cells, and reads a word's worth at a time.
        let min_cells = NODES_PER_WORD / size_of::<u64>();
        Ok(Self {
            spill_pool: spill_pool.clone(),
            nowhere: nodes,
            shift,
            sizes: Slab::zeroed(partition_len)?,
            cells: Slab::zeroed(partition_len.max(min_cells))?,
            reached: Slab::zeroed(partition_len.div_ceil(NODES_PER_WORD))?,
        })
    }

    /// Walks from every member through `steps`, and passes on the sequence and then its inverse.
    ///
    /// `encode` gets the entries of the sequence in order, a slice at a time. It must replace each
    /// label by a *mark* other than zero, which says where the member is stored. `write_marks` then
    /// gets the marks in the order of the members, with zero for each member that met nobody.
    ///
    /// A walk that fails may leave the arrays dirty, so the walker must not be used again.
    pub fn walk<S: Step>(
        &mut self,
        members: &Members,
        mut steps: impl Iterator<Item = S>,
        encode: impl FnMut(&mut [Entry]) -> Result<()>,
        write_marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let has_several_partitions = self.nowhere >> self.shift > 0;
        if has_several_partitions {
            return self.walk_partitioned(members, steps, encode, write_marks);
        }

        let has_one_step = steps.size_hint() == (1, Some(1));
        if has_one_step && let Some(step) = steps.next() {
            return self.walk_one_step(members, step, encode, write_marks);
        }
        self.walk_whole(members, steps, encode, write_marks)
    }
}

/// Returns the steps, and after them a `None` for the extra step that ends every walk.
fn with_final_step<S>(steps: impl Iterator<Item = S>) -> impl Iterator<Item = Option<S>> {
    steps.map(Some).chain([None])
}

/// Replaces each node by the one that its group moves to. The final step, which is `None`, sends
/// every group to `nowhere`.
#[inline(always)]
fn advance(step: &mut Option<impl Step>, nodes: &mut [u32], nowhere: u32) -> Result<()> {
    match step {
        Some(step) => step.advance(nodes, nowhere),
        None => {
            nodes.fill(nowhere);
            Ok(())
        }
    }
}

/// Passes the nodes of all members to `visit` in rising order, at most [`BATCH`] at a time.
fn each_member_batch(
    members: &Members,
    mut visit: impl FnMut(&mut [u32]) -> Result<()>,
) -> Result<()> {
    let mut buffer = [0; BATCH];
    for first in (0..members.count()).step_by(BATCH) {
        let batch = &mut buffer[..BATCH.min((members.count() - first) as usize)];
        for (offset, member) in (0..).zip(batch.iter_mut()) {
            *member = first + offset;
        }
        members.to_places(batch)?;
        visit(batch)?;
    }
    Ok(())
}

/// Prefetches the item of `array` that a loop over `records`, now at index `at`, will need
/// [`PREFETCH_DISTANCE`] turns later. `index_of` says which item a record needs.
#[inline(always)]
fn prefetch_ahead<T, R>(array: &[T], records: &[R], at: usize, index_of: impl Fn(&R) -> u32) {
    if let Some(record) = records.get(at + PREFETCH_DISTANCE) {
        prefetch(array, index_of(record) as usize);
    }
}

/// Runs `encode` on some entries, and returns them with the marks that it put in place of their
/// labels.
#[inline(always)]
fn encode_and_mark<'a>(
    entries: &'a mut [Entry],
    encode: &mut impl FnMut(&mut [Entry]) -> Result<()>,
) -> Result<&'a [Marked]> {
    encode(entries)?;
    Ok(bytemuck::cast_slice(entries))
}
