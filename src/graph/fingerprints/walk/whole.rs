//! The walk when all nodes are in one partition, so that no message has to wait.
//!
//! The size of a node is at hand when a group arrives on it. That size so far is the group's
//! *offset* within the merged group, and the forward pass records it in a [`Move`]. The backward
//! pass then only reads and adds: a group starts at the merged group's position plus its offset.
//!
//! In step 2 of the [example](super), the groups on p and q arrive on r with the offsets 0 and 2.
//! The merged group on r starts at position 0, so they start at 0 and 2.
//!
//! Whether a group is first, alone or a tree is as good as random, so the loops here choose with
//! [`select_unpredictable`] and not with branches.
//!
//! `cells` holds a byte for each node in the forward pass, two arrays of places in the backward
//! pass, and then the sequence. `sizes` holds the walks on each node and then the members' *marks*
//! (see [`Walker::walk`]), and is all zero before and after each use.

use std::hint::select_unpredictable;

use bytemuck::Zeroable;

use super::records::{Group, Labelled, Marked, Move};
use super::{
    ALONE, BATCH, ENTRY_BATCH, NODES_PER_WORD, Step, Walker, advance, each_member_batch,
    encode_and_mark, prefetch_ahead, with_final_step,
};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::graph::fingerprints::block::Entry;
use crate::names::members::Members;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

impl Walker {
    /// Does the work of [`Walker::walk`] for one partition.
    pub(super) fn walk_whole<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
        mut encode: impl FnMut(&mut [Entry]) -> Result<()>,
        mut write_marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let forward_steps = self.record_moves(members, steps)?;
        let words = bytemuck::cast_slice_mut(&mut self.cells[..]);
        let sequence = lay_out_sequence(forward_steps, words, self.nowhere as usize)?;

        let marks = &mut self.sizes[..members.count() as usize];
        let mut buffer = [Entry::zeroed(); ENTRY_BATCH];
        for packed_entries in sequence.chunks(ENTRY_BATCH) {
            let entries = &mut buffer[..packed_entries.len()];
            for (entry, packed) in entries.iter_mut().zip(packed_entries) {
                *entry = Entry { member: packed.number(), label: packed.label() };
            }
            for &Marked { member, mark } in encode_and_mark(entries, &mut encode)? {
                marks[member as usize] = mark;
            }
        }

        write_marks(marks)?;
        marks.fill(0);
        Ok(())
    }

    /// Runs the forward pass. Returns the moves of each step, the final one included.
    fn record_moves<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
    ) -> Result<Vec<ForwardStep>> {
        let flag_count = (self.nowhere as usize + 1).next_multiple_of(NODES_PER_WORD);
        let is_reached = &mut bytemuck::cast_slice_mut(&mut self.cells[..])[..flag_count];
        is_reached.fill(0);
        let mut arrivals =
            Arrivals { sizes: &mut self.sizes[..], is_reached, nowhere: self.nowhere };

        let mut done = Vec::new();
        // These are the groups after the latest step. Before step 1 they are the members.
        let mut groups: Option<SpillBuffer<Group>> = None;
        for mut step in with_final_step(steps) {
            let mut moves = SpillWriter::new(&self.spill_pool);
            let mut move_groups = |groups: &[Group]| {
                for batch in groups.chunks(BATCH) {
                    arrivals.move_batch(&mut step, batch, &mut moves)?;
                }
                Ok(())
            };
            match groups {
                Some(groups) => groups.drain(move_groups)?,
                None => each_member_as_group(members, &mut move_groups)?,
            }

            let mut merged = SpillWriter::new(&self.spill_pool);
            let tree_members = with_best_instructions(
                #[inline(always)]
                || arrivals.take_merged_groups(&mut merged),
            )?;
            done.push(ForwardStep { moves: moves.finish()?, tree_members });
            groups = Some(merged.finish()?);
        }
        Ok(done)
    }
}

/// Passes every member to `visit` as a group of one, at most [`BATCH`] at a time.
fn each_member_as_group(
    members: &Members,
    mut visit: impl FnMut(&[Group]) -> Result<()>,
) -> Result<()> {
    each_member_batch(members, |nodes| {
        let mut groups = [Group { node: 0, size: 1 }; BATCH];
        for (group, &node) in groups.iter_mut().zip(&*nodes) {
            group.node = node;
        }
        visit(&groups[..nodes.len()])
    })
}

/// The walks that have arrived on each node in the current step.
struct Arrivals<'a> {
    /// The number of walks on each node. That of `nowhere` leaves out the trees of one member.
    sizes: &'a mut [u32],
    /// It is 1 for each node that a group has arrived on, and else 0. A flag takes a whole byte,
    /// because neighbouring nodes would wait for each other to set bits of one word.
    is_reached: &'a mut [u8],
    nowhere: u32,
}

impl Arrivals<'_> {
    /// Moves at most [`BATCH`] groups by `step`, counts their walks on the nodes that they reach,
    /// and appends a [`Move`] for each to `moves`.
    fn move_batch(
        &mut self,
        step: &mut Option<impl Step>,
        groups: &[Group],
        moves: &mut SpillWriter<Move>,
    ) -> Result<()> {
        let sizes = &mut *self.sizes;
        let is_reached = &mut *self.is_reached;
        let nowhere = self.nowhere;

        let mut buffer = [0; BATCH];
        let targets = &mut buffer[..groups.len()];
        for (target, group) in targets.iter_mut().zip(groups) {
            *target = group.node;
        }
        advance(step, targets, nowhere)?;

        let mut at = 0;
        moves.extend_mapped(groups, |&Group { node: from, size }| {
            prefetch_ahead(sizes, targets, at, |&ahead| ahead);
            let to = targets[at];
            let is_alone = (to == nowhere) & (size == 1);
            let offset = sizes[to as usize];
            // A tree of one member takes no position.
            sizes[to as usize] = offset + size - u32::from(is_alone);
            is_reached[to as usize] = 1;
            at += 1;
            Move { to, offset: select_unpredictable(is_alone, ALONE, offset), from }
        })
    }

    /// Appends the group on each node to `merged`, in rising order, and clears the arrays for the
    /// next step. Returns the number of positions that this step's trees need.
    #[inline(always)]
    fn take_merged_groups(&mut self, merged: &mut SpillWriter<Group>) -> Result<u32> {
        let tree_members = std::mem::take(&mut self.sizes[self.nowhere as usize]);
        self.is_reached[self.nowhere as usize] = 0;

        let mut batch = [Group { node: 0, size: 0 }; BATCH];
        let mut count = 0;
        let (flag_words, _) = self.is_reached.as_chunks_mut::<NODES_PER_WORD>();
        for (word_start, flags) in (0..).step_by(NODES_PER_WORD).zip(flag_words) {
            let mut bits = flags_to_bits(&std::mem::replace(flags, [0; NODES_PER_WORD]));
            while bits != 0 {
                let node = word_start + bits.trailing_zeros();
                let size = std::mem::take(&mut self.sizes[node as usize]);
                // The remainder changes nothing, but it spares a bounds check.
                debug_assert!(count < BATCH);
                batch[count % BATCH] = Group { node, size };
                count += 1;
                // This clears the lowest bit that is set.
                bits &= bits - 1;
            }

            // The batch must have space for all nodes of the next word.
            if count + NODES_PER_WORD > BATCH {
                merged.extend(&batch[..count])?;
                count = 0;
            }
        }
        merged.extend(&batch[..count])?;
        Ok(tree_members)
    }
}

/// Returns a word whose bit i is `flags[i]`. Each flag must be 0 or 1.
#[inline(always)]
fn flags_to_bits(flags: &[u8; NODES_PER_WORD]) -> u64 {
    /// Eight flags, read as a word, have flag i at bit 8i. This factor has the bits 56 − 7i, so the
    /// product has flag i at bit 56 + i. No two of its terms fall on one bit, so nothing carries.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    const TOP_BYTE: u64 = 0xFF << 56;

    let (eights, _) = flags.as_chunks::<8>();
    let mut bits = 0;
    for &eight in eights {
        bits = (bits >> 8) | (u64::from_le_bytes(eight).wrapping_mul(GATHER) & TOP_BYTE);
    }
    bits
}

/// What one step of the forward pass leaves for the backward pass.
struct ForwardStep {
    /// The move of every group, in the rising order of the nodes that they left.
    moves: SpillBuffer<Move>,
    /// The number of members in the trees that this step finished, without those that are alone.
    tree_members: u32,
}

impl ForwardStep {
    /// Works out where each group that moved in this step starts. It calls `visit` with the node
    /// that the group left, its position and its label, in the order of the moves.
    ///
    /// `merged_places` has the position and the label of the group on each node after the step. Its
    /// last item, that of `nowhere`, says where the step's trees start. A member that is alone gets
    /// the position `nowhere`, which lies beyond the sequence.
    #[inline(always)]
    fn each_place(
        self,
        step_number: u32,
        merged_places: &[Labelled],
        mut visit: impl FnMut(u32, u32, u32),
    ) -> Result<()> {
        let nowhere = merged_places.len() as u32 - 1;
        self.moves.drain(|moves| {
            for (at, &Move { to, offset, from }) in moves.iter().enumerate() {
                prefetch_ahead(merged_places, moves, at, |ahead| ahead.to);
                let merged = merged_places[to as usize];
                // The first to arrive inherits the label. So does every tree, for which it is
                // NEVER.
                let inherits = (offset == 0) | (to == nowhere);
                let label = select_unpredictable(inherits, merged.label(), step_number);
                // `ALONE` is the largest number, so it saturates and then becomes `nowhere`.
                let position = merged.number().saturating_add(offset).min(nowhere);
                visit(from, position, label);
            }
            Ok(())
        })
    }
}

/// Runs the backward pass within `words`, which must have two words for each node and for
/// `nowhere`. Returns the sequence, as the member and the label at each position.
fn lay_out_sequence(
    mut steps: Vec<ForwardStep>,
    words: &mut [Labelled],
    nowhere: usize,
) -> Result<&[Labelled]> {
    // One half has the places of the groups after a step, and the other gets those before it.
    let (mut after, mut before) = words[..2 * (nowhere + 1)].split_at_mut(nowhere + 1);
    let mut sequence_len = 0;
    while let Some(step) = steps.pop() {
        let step_number = steps.len() as u32 + 1;
        after[nowhere] = Labelled::new(sequence_len, NEVER.into());
        sequence_len += step.tree_members;

        if step_number > 1 {
            step.each_place(step_number, after, |node, position, label| {
                before[node as usize] = Labelled::new(position, label);
            })?;
        } else {
            // The groups before step 1 are the members in turn, so each goes to its position.
            let mut member = 0;
            step.each_place(1, after, |_, position, label| {
                before[position as usize] = Labelled::new(member, label);
                member += 1;
            })?;
        }
        std::mem::swap(&mut after, &mut before);
    }
    Ok(&after[..sequence_len as usize])
}
