//! The walk when the nodes are cut into partitions, and only one partition's arrays are in memory.
//!
//! Whatever concerns another partition waits in a spill buffer: see [`messages`](super::messages).
//! Four stages each write records for the next.
//!
//! | stage | it writes | divided by |
//! |---|---|---|
//! | [`Walker::send_groups_forward`] | a [`Group`] for each move | the node moved to |
//! | [`Walker::hand_places_back`] | a [`Place`] in reply to each | the same |
//! | [`Walker::send_to_positions`] | a [`Placed`] for each member of the sequence | position |
//! | [`Walker::encode_sequence`] | a [`Marked`] for each of those | member |
//!
//! [`Walker::write_marks_in_order`] then puts the marks in the order of the members.
//!
//! Groups are sent in the rising order of the nodes that they leave, and a spill buffer keeps its
//! order. So the arrivals on a node come in the same order for any number of partitions, and the
//! sequence does not depend on that number.
//!
//! A member's *mark* is what its row will hold for this column, which says where in the blocks it
//! is stored. A member whose walk met no other is *alone*: it is a tree of one, gets [`ALONE`] in
//! place of a position, is left out of the sequence, and has the mark 0.
//!
//! The stages share the walker's arrays, which each cover one partition:
//!
//! | stage | `sizes` | `reached` | `cells` |
//! |---|---|---|---|
//! | `send_groups_forward` | the walks on each node | a bit for each node with walks | unused |
//! | `hand_places_back` | zero | zero | the next free [`Place`] on each node |
//! | `encode_sequence` | zero | zero | the [`Entry`] at each position |
//! | `write_marks_in_order` | the mark of each member | zero | unused |
//!
//! `sizes` and `reached` must be all zero when a stage starts on a partition, and the stage leaves
//! them so unless it fails. `cells` is always written before it is read.

use bytemuck::Zeroable;

use super::messages::{Mover, PartitionWriters, Replies, ReplyReader, Sent};
use super::records::{Group, Labelled, Marked, Place, Placed};
use super::{
    ALONE, BATCH, ENTRY_BATCH, NODES_PER_WORD, Step, Walker, each_member_batch, encode_and_mark,
    prefetch_ahead, with_final_step,
};
use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::graph::fingerprints::block::Entry;
use crate::names::members::Members;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};

/// The nodes that groups left in one step. Step 1 lists none, since its senders are the members.
struct Senders {
    /// The nodes, in rising order.
    nodes: SpillBuffer<u32>,
    /// How many of them are in each partition.
    counts: Vec<u64>,
}

/// What one step of the forward pass leaves for the backward pass.
struct ForwardStep {
    senders: Senders,
    sent: Sent,
}

/// A step that the backward pass has dealt with. It has a reply for each sender.
struct AnsweredStep {
    senders: Senders,
    replies: Replies,
}

/// The outcome of the backward pass.
struct MemberPlaces {
    /// The replies of step 1, which give the place of each member in turn.
    replies: Replies,
    /// The number of members that have a position.
    sequence_len: u32,
}

impl Walker {
    /// Does the work of [`Walker::walk`], for any number of partitions.
    pub(super) fn walk_partitioned<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
        encode: impl FnMut(&mut [Entry]) -> Result<()>,
        write_marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let forward_steps = self.send_groups_forward(members, steps)?;
        let member_places = self.hand_places_back(forward_steps)?;
        let by_position = self.send_to_positions(member_places, members.count())?;
        let by_member = self.encode_sequence(by_position, members.count(), encode)?;
        self.write_marks_in_order(by_member, members.count(), write_marks)
    }

    /// Runs the forward pass. Returns the messages of each step, the final one included.
    fn send_groups_forward<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
    ) -> Result<Vec<ForwardStep>> {
        let mut done: Vec<ForwardStep> = Vec::new();
        for step in with_final_step(steps) {
            let mut mover = Mover::new(step, &self.spill_pool, self.nowhere, self.shift);
            let senders = match done.last() {
                None => self.move_members(members, &mut mover)?,
                Some(previous) => self.move_groups(&previous.sent, &mut mover)?,
            };
            done.push(ForwardStep { sent: mover.finish()?, senders });
        }
        Ok(done)
    }

    /// Takes step 1, in which each member is a group of one. Returns an empty list of senders.
    fn move_members(&self, members: &Members, mover: &mut Mover<impl Step>) -> Result<Senders> {
        each_member_batch(members, |nodes| mover.send(nodes, &[1; BATCH]))?;
        let nodes = SpillWriter::new(&self.spill_pool).finish()?;
        Ok(Senders { nodes, counts: Vec::new() })
    }

    /// Takes a later step: merges the groups that the `previous` step brought to each node, and
    /// moves them on. Returns the nodes that they left.
    fn move_groups(&mut self, previous: &Sent, mover: &mut Mover<impl Step>) -> Result<Senders> {
        let mut senders = SpillWriter::new(&self.spill_pool);
        let mut counts = Vec::new();
        for (partition, arrivals) in (0..).zip(&previous.arrivals) {
            let first_node = partition << self.shift;
            self.add_up_arrivals(first_node, arrivals)?;

            let mut count = 0;
            self.take_merged_groups(first_node, |nodes, sizes| {
                count += nodes.len() as u64;
                senders.extend(nodes)?;
                mover.send(nodes, sizes)
            })?;
            counts.push(count);
        }
        Ok(Senders { nodes: senders.finish()?, counts })
    }

    /// Adds each arrival in the partition that starts at `first_node` to the size of its node, and
    /// sets the bit of that node in `reached`. Both arrays must be all zero before, and
    /// [`Self::take_merged_groups`] must follow, to make them so again.
    fn add_up_arrivals(&mut self, first_node: u32, arrivals: &SpillBuffer<Group>) -> Result<()> {
        let sizes = &mut self.sizes[..];
        let reached = &mut self.reached[..];
        arrivals.scan(|groups| {
            for (at, &Group { node, size }) in groups.iter().enumerate() {
                prefetch_ahead(sizes, groups, at, |ahead| ahead.node.wrapping_sub(first_node));
                let index = (node - first_node) as usize;
                sizes[index] += size;
                reached[index / NODES_PER_WORD] |= 1 << (index % NODES_PER_WORD);
            }
            Ok(())
        })?;

        // The groups on `nowhere` are trees, and must not move on. Only the last partition has it.
        let nowhere_index = (self.nowhere - first_node) as usize;
        if let Some(size) = sizes.get_mut(nowhere_index) {
            *size = 0;
            reached[nowhere_index / NODES_PER_WORD] &= !(1 << (nowhere_index % NODES_PER_WORD));
        }
        Ok(())
    }

    /// Passes the nodes that were reached and their sizes to `visit`, in rising order and at most
    /// [`BATCH`] at a time. It leaves `sizes` and `reached` all zero.
    fn take_merged_groups(
        &mut self,
        first_node: u32,
        mut visit: impl FnMut(&mut [u32], &[u32]) -> Result<()>,
    ) -> Result<()> {
        let sizes = &mut self.sizes[..];
        let reached = &mut self.reached[..];
        let mut batch_nodes = [0; BATCH];
        let mut batch_sizes = [0; BATCH];
        let mut count = 0;
        for (word_start, word) in (0..).step_by(NODES_PER_WORD).zip(reached) {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                let index = word_start + bits.trailing_zeros() as usize;
                batch_nodes[count] = first_node + index as u32;
                batch_sizes[count] = std::mem::take(&mut sizes[index]);
                count += 1;
                // This clears the lowest bit that is set.
                bits &= bits - 1;
            }

            // The batch must have space for all nodes of the next word.
            if count + NODES_PER_WORD > BATCH {
                visit(&mut batch_nodes[..count], &batch_sizes[..count])?;
                count = 0;
            }
        }
        visit(&mut batch_nodes[..count], &batch_sizes[..count])
    }

    /// Runs the backward pass: answers the messages of every step, from the final one to the first.
    fn hand_places_back(&mut self, mut steps: Vec<ForwardStep>) -> Result<MemberPlaces> {
        let mut sequence_len = 0;
        let mut later: Option<AnsweredStep> = None;
        while let Some(step) = steps.pop() {
            let number = steps.len() as u32 + 1;
            later = Some(self.answer_step(step, number, later.as_ref(), &mut sequence_len)?);
        }
        let first_step = later.expect("every walk has at least the final step");
        Ok(MemberPlaces { replies: first_step.replies, sequence_len })
    }

    /// Gives a place to every group that moved in the step with this `number`, counted from 1.
    ///
    /// The groups that they merged into are the senders of the `later` step, whose replies say
    /// where those start. The final step has no later one, and needs none, since it makes only
    /// trees.
    fn answer_step(
        &mut self,
        step: ForwardStep,
        number: u32,
        later: Option<&AnsweredStep>,
        sequence_len: &mut u32,
    ) -> Result<AnsweredStep> {
        let mut merged_groups = later.map(MergedGroups::of);
        let mut places = Vec::new();
        for (partition, arrivals) in step.sent.arrivals.into_iter().enumerate() {
            let first_node = (partition as u32) << self.shift;
            if let Some(merged_groups) = &mut merged_groups {
                let node_places = as_places(&mut self.cells);
                merged_groups.load_partition(partition, first_node, node_places)?;
            }
            places.push(self.answer_arrivals(first_node, arrivals, number, sequence_len)?);
        }
        let replies = Replies { places, routes: step.sent.routes };
        Ok(AnsweredStep { senders: step.senders, replies })
    }

    /// Returns a place for each arrival in the partition that starts at `first_node`.
    ///
    /// The cell of each node that was reached must hold the place of the merged group on it. An
    /// arrival takes what is in the cell, and leaves there the position after its own range, with
    /// the label `step_number`. An arrival on `nowhere` is a tree. It is put at the end of the
    /// sequence and adds to `sequence_len`, unless it has only one member.
    fn answer_arrivals(
        &mut self,
        first_node: u32,
        arrivals: SpillBuffer<Group>,
        step_number: u32,
        sequence_len: &mut u32,
    ) -> Result<SpillBuffer<Place>> {
        let next_places = as_places(&mut self.cells);
        let nowhere = self.nowhere;
        let mut replies = SpillWriter::new(&self.spill_pool);
        arrivals.drain(|groups| {
            let mut at = 0;
            replies.extend_mapped(groups, |&Group { node, size }| {
                prefetch_ahead(next_places, groups, at, |ahead| {
                    ahead.node.wrapping_sub(first_node)
                });
                at += 1;

                if node != nowhere {
                    let next = &mut next_places[(node - first_node) as usize];
                    // The sum wraps only for `ALONE`. Such a merged group is a single walk, so no
                    // other group arrives on the node to read the wrapped position.
                    let position = next.position.wrapping_add(size);
                    std::mem::replace(next, Place { position, label: step_number })
                } else if size > 1 {
                    let position = *sequence_len;
                    *sequence_len += size;
                    Place { position, label: NEVER.into() }
                } else {
                    // A tree of one member met nobody, so no query needs it in the sequence.
                    Place { position: ALONE, label: NEVER.into() }
                }
            })
        })?;
        replies.finish()
    }

    /// Sends each member that is not alone to the partition that holds its position.
    fn send_to_positions(
        &self,
        member_places: MemberPlaces,
        member_count: u32,
    ) -> Result<Vec<SpillBuffer<Placed>>> {
        // The sequence is empty if every member is alone.
        let max_position = member_places.sequence_len.saturating_sub(1);
        let mut by_position = PartitionWriters::new(&self.spill_pool, max_position, self.shift);
        let within_partition = (1 << self.shift) - 1;

        let mut replies = member_places.replies.reader();
        let mut buffer = [Place::zeroed(); BATCH];
        for first_member in (0..member_count).step_by(BATCH) {
            let places = &mut buffer[..BATCH.min((member_count - first_member) as usize)];
            replies.read(places)?;
            for (&Place { position, label }, member) in places.iter().zip(first_member..=u32::MAX) {
                if position != ALONE {
                    let offset_and_label = Labelled::new(position & within_partition, label);
                    by_position.push(position, Placed { offset_and_label, member })?;
                }
            }
        }
        by_position.finish()
    }

    /// Lays out the sequence one partition at a time, and passes it to `encode`. Returns the marks
    /// that `encode` gave, divided by the partitions of the members.
    fn encode_sequence(
        &mut self,
        by_position: Vec<SpillBuffer<Placed>>,
        member_count: u32,
        mut encode: impl FnMut(&mut [Entry]) -> Result<()>,
    ) -> Result<Vec<SpillBuffer<Marked>>> {
        // There is a member: a build refuses a graph without arcs, and a list that matches no node.
        let last_member = member_count - 1;
        let mut by_member = PartitionWriters::new(&self.spill_pool, last_member, self.shift);
        for partition in by_position {
            // Positions have no gaps, so the records fill exactly this many cells.
            let cells = &mut self.cells[..partition.len() as usize];
            let sequence = as_entries(cells);
            partition.drain(|records| {
                for &Placed { offset_and_label, member } in records {
                    sequence[offset_and_label.number() as usize] =
                        Entry { member, label: offset_and_label.label() };
                }
                Ok(())
            })?;

            for entries in sequence.chunks_mut(ENTRY_BATCH) {
                let marked = encode_and_mark(entries, &mut encode)?;
                by_member.extend(marked, |marked| marked.member)?;
            }
        }
        by_member.finish()
    }

    /// Passes the marks of all members to `write_marks`, one partition at a time. It borrows
    /// `sizes` for them, which is all zero before and after. So a member that is alone, and has no
    /// record, gets zero.
    fn write_marks_in_order(
        &mut self,
        by_member: Vec<SpillBuffer<Marked>>,
        member_count: u32,
        mut write_marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let partition_len = 1 << self.shift;
        for (first_member, partition) in (0..member_count).step_by(partition_len).zip(by_member) {
            let len = partition_len.min((member_count - first_member) as usize);
            let marks = &mut self.sizes[..len];
            partition.drain(|records| {
                for &Marked { member, mark } in records {
                    marks[(member - first_member) as usize] = mark;
                }
                Ok(())
            })?;
            write_marks(marks)?;
            marks.fill(0);
        }
        Ok(())
    }
}

/// Views the cells as a place for each node of a partition.
#[inline(always)]
fn as_places(cells: &mut [u64]) -> &mut [Place] {
    bytemuck::cast_slice_mut(cells)
}

/// Views the cells as the entry at each position of a partition.
#[inline(always)]
fn as_entries(cells: &mut [u64]) -> &mut [Entry] {
    bytemuck::cast_slice_mut(cells)
}

/// Reads the nodes that an answered step's groups stood on, with the places that they were given.
struct MergedGroups<'a> {
    nodes: SpillReader<'a, u32>,
    /// How many of the nodes are in each partition.
    counts: &'a [u64],
    places: ReplyReader<'a>,
}

impl<'a> MergedGroups<'a> {
    /// Starts at the first partition.
    fn of(step: &'a AnsweredStep) -> Self {
        let Senders { nodes, counts } = &step.senders;
        Self { nodes: nodes.reader(), counts, places: step.replies.reader() }
    }

    /// Stores the place of each group in `partition` at its node's index in `node_places`, which
    /// counts from `first_node`. Partitions must be loaded in rising order, with none left out.
    fn load_partition(
        &mut self,
        partition: usize,
        first_node: u32,
        node_places: &mut [Place],
    ) -> Result<()> {
        self.nodes.read_pieces(self.counts[partition], |page| {
            let mut places = [Place::zeroed(); BATCH];
            for nodes in page.chunks(BATCH) {
                self.places.read(&mut places[..nodes.len()])?;
                for (at, (&node, &place)) in nodes.iter().zip(&places).enumerate() {
                    prefetch_ahead(node_places, nodes, at, |ahead| ahead.wrapping_sub(first_node));
                    node_places[(node - first_node) as usize] = place;
                }
            }
            Ok(())
        })
    }
}
