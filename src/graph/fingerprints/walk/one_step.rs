//! The walk of a single step when all nodes are in one partition, which is a counting sort.
//!
//! The members that move to one node are a tree. Trees come in the order of their nodes, and the
//! first member of each is labelled [`NEVER`] and the others 1. If the members 0 to 4 move to the
//! nodes 7, 3, 7, 5 and 3, then the sequence is 1, 4, 0, 2, and member 3 is alone.
//!
//! XJaccard's columns are all of this kind: their step leads from a member to its fingerprint.
//!
//! `sizes` is used three times: for the size of each node's tree, for its next free position, and
//! for the members' *marks* (see [`Walker::walk`]). It is all zero before and after.

use std::hint::select_unpredictable;

use super::records::Marked;
use super::{ALONE, ENTRY_BATCH, Step, Walker, each_member_batch, encode_and_mark};
use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::graph::fingerprints::block::Entry;
use crate::names::members::Members;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

impl Walker {
    /// Does the work of [`Walker::walk`] for one partition and one step.
    pub(super) fn walk_one_step(
        &mut self,
        members: &Members,
        step: impl Step,
        mut encode: impl FnMut(&mut [Entry]) -> Result<()>,
        mut write_marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let targets = self.count_arrivals(members, step)?;

        let sizes = &mut self.sizes[..];
        let sequence: &mut [Entry] = bytemuck::cast_slice_mut(&mut self.cells[..]);
        let sequence_len = reserve_ranges(sizes, sequence);
        place_members(targets, sizes, sequence, self.nowhere as usize)?;

        let marks = sizes;
        marks.fill(0);
        for entries in sequence[..sequence_len as usize].chunks_mut(ENTRY_BATCH) {
            for &Marked { member, mark } in encode_and_mark(entries, &mut encode)? {
                marks[member as usize] = mark;
            }
        }
        write_marks(&marks[..members.count() as usize])?;
        marks.fill(0);
        Ok(())
    }

    /// Moves every member, and counts in `sizes` those that arrive on each node. Returns the node
    /// that each member moved to.
    fn count_arrivals(
        &mut self,
        members: &Members,
        mut step: impl Step,
    ) -> Result<SpillBuffer<u32>> {
        let sizes = &mut self.sizes[..];
        let nowhere = self.nowhere;
        let mut targets = SpillWriter::new(&self.spill_pool);
        each_member_batch(members, |nodes| {
            step.advance(nodes, nowhere)?;
            for &node in nodes.iter() {
                sizes[node as usize] += 1;
            }
            targets.extend(nodes)
        })?;

        // The members that could not move have not met each other.
        sizes[nowhere as usize] = 0;
        targets.finish()
    }
}

/// Replaces the size of each node's tree by its first position, or by [`ALONE`] if it has fewer
/// than two members. It also writes all labels of `sequence`, and returns the length of the
/// sequence.
fn reserve_ranges(sizes: &mut [u32], sequence: &mut [Entry]) -> u32 {
    sequence.fill(Entry { member: 0, label: 1 });
    let mut sequence_len = 0;
    for slot in sizes {
        let size = *slot;
        // This needs no branch: if no tree starts here now, the next one will, or the sequence
        // ends.
        sequence[sequence_len as usize].label = NEVER.into();
        let is_stored = size > 1;
        *slot = select_unpredictable(is_stored, sequence_len, ALONE);
        sequence_len = select_unpredictable(is_stored, sequence_len + size, sequence_len);
    }
    sequence_len
}

/// Writes each member at the next free position of the node that it moved to. To spare a branch,
/// the members that are alone are all written at `nowhere`, which lies beyond the sequence.
fn place_members(
    targets: SpillBuffer<u32>,
    next_positions: &mut [u32],
    sequence: &mut [Entry],
    nowhere: usize,
) -> Result<()> {
    let mut member = 0;
    targets.drain(|nodes| {
        for &node in nodes {
            let position = next_positions[node as usize];
            // `ALONE` is the largest number, so it stays as it is.
            next_positions[node as usize] = position.saturating_add(1);
            sequence[(position as usize).min(nowhere)].member = member;
            member += 1;
        }
        Ok(())
    })
}
