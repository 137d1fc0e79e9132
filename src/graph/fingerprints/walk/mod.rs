//! Turns the steps of one sample into its labelled sequence, in bounded memory.
//!
//! Forward, only the distinct walk ends move: each sends the size of its group to the node that it
//! picks, where the sizes add up. A group that cannot move, or has taken every step, is a tree.
//! Backward, trees get their positions, and each node hands a part of its own stretch to every
//! group that arrived on it. The first keeps the node's label; the others are labelled with the
//! step.
//!
//! Nodes are cut into partitions, and only one partition's arrays are in memory. Messages wait in
//! a spill buffer per partition. Senders go in rising order and a spill buffer keeps its order, so the result
//! does not depend on the number of partitions. With one, [`whole`] takes shorter ways.

mod whole;

use super::NEVER;
use crate::base::cpu::prefetch;
use crate::base::error::Result;
use crate::names::members::Members;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The most nodes that a [`Step`] is asked about at once.
pub const BATCH: usize = 512;

/// One step of one sample. Nodes are asked about in rising order.
pub trait Step {
    /// Replaces each node by the one that its walks move to, or by `nowhere`.
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()>;
}

/// The position of a tree of one node, which is not stored.
const ALONE: u32 = u32::MAX;

/// A position within a partition shares a word with a label.
pub const MAX_SHIFT: u32 = 24;

/// The memory for each node of a partition, rounded up.
pub const BYTES_PER_NODE: usize = 13;

/// Prefetches the item of a partition's array that a record some way after `at` will need.
#[inline(always)]
fn look_ahead<T, const K: usize>(array: &[T], first: u32, records: &[[u32; K]], at: usize) {
    if let Some(record) = records.get(at + 24) {
        prefetch(array, record[0].wrapping_sub(first) as usize);
    }
}

/// Passes the nodes of all members to `visit`, in order.
fn each_batch(members: &Members, mut visit: impl FnMut(&mut [u32]) -> Result<()>) -> Result<()> {
    let mut nodes = [0; BATCH];
    (0..members.count()).step_by(BATCH).try_for_each(|first| {
        let nodes = &mut nodes[..BATCH.min((members.count() - first) as usize)];
        (0..).zip(nodes.iter_mut()).for_each(|(offset, node)| *node = first + offset);
        members.to_nodes(nodes)?;
        visit(nodes)
    })
}

/// One writer for each partition.
struct Fan(Vec<SpillWriter<[u32; 2]>>);

impl Fan {
    fn new(spill_pool: &SpillPool, partitions: usize) -> Self {
        Self((0..partitions).map(|_| SpillWriter::new(spill_pool)).collect())
    }

    /// Sends each record to the partition of its first word.
    fn send(&mut self, records: &[[u32; 2]], shift: u32) -> Result<()> {
        records.iter().try_for_each(|&record| self.0[(record[0] >> shift) as usize].push(record))
    }

    fn finish(self) -> Result<Vec<SpillBuffer<[u32; 2]>>> {
        self.0.into_iter().map(SpillWriter::finish).collect()
    }
}

/// What one step leaves for the way back.
struct Level {
    /// By partition: [node, size] for each group that arrived. Later, the [position, label] that
    /// each of them is given.
    messages: Vec<SpillBuffer<[u32; 2]>>,
    /// The partition that each sender's message went to.
    routes: SpillBuffer<[u32; 1]>,
    /// The nodes that sent, and how many there are in each partition. Step 1 leaves them out.
    senders: SpillBuffer<[u32; 1]>,
    counts: Vec<u64>,
}

/// Moves groups by one step.
struct Mover<S> {
    /// None after the last step, when every group becomes a tree.
    step: Option<S>,
    nowhere: u32,
    shift: u32,
    messages: Fan,
    routes: SpillWriter<[u32; 1]>,
}

impl<S: Step> Mover<S> {
    fn send(&mut self, nodes: &mut [u32], sizes: &[u32]) -> Result<()> {
        match &mut self.step {
            Some(step) => step.advance(nodes, self.nowhere)?,
            None => nodes.fill(self.nowhere),
        }
        let mut records = [[0; 2]; BATCH];
        for (record, (&node, &size)) in records.iter_mut().zip(nodes.iter().zip(sizes)) {
            *record = [node, size];
        }
        self.routes.extend_mapped(nodes, |node| [node >> self.shift])?;
        self.messages.send(&records[..nodes.len()], self.shift)
    }
}

/// Reads a level's replies in the order of their senders.
struct Replies<'a> {
    by_partition: Vec<SpillReader<'a, [u32; 2]>>,
    routes: SpillReader<'a, [u32; 1]>,
}

impl<'a> Replies<'a> {
    fn of(level: &'a Level) -> Self {
        let by_partition = level.messages.iter().map(SpillBuffer::reader).collect();
        Self { by_partition, routes: level.routes.reader() }
    }

    fn read(&mut self, out: &mut [[u32; 2]]) -> Result<()> {
        let (count, mut out) = (out.len() as u64, out.iter_mut());
        self.routes.pass(count, |routes| {
            for (&[route], reply) in routes.iter().zip(&mut out) {
                *reply = self.by_partition[route as usize].take()?;
            }
            Ok(())
        })
    }
}

/// One thread's arrays, kept from sample to sample.
pub struct Walker {
    spill_pool: SpillPool,
    /// The number after the last node's. Groups that are sent there are trees.
    nowhere: u32,
    shift: u32,
    /// A word and a bit for each node of a partition. All zero between uses.
    sizes: Slab<u32>,
    seen: Slab<u64>,
    cells: Slab<[u32; 2]>,
}

impl Walker {
    /// A partition has 2^`shift` nodes.
    pub fn new(spill_pool: &SpillPool, nodes: u32, shift: u32) -> Result<Self> {
        let width = (nodes as usize + 1).min(1 << shift);
        let (sizes, cells) = (Slab::zeroed(width)?, Slab::zeroed(width.max(8))?);
        let seen = Slab::zeroed(width.div_ceil(64))?;
        Ok(Self { spill_pool: spill_pool.clone(), nowhere: nodes, shift, sizes, seen, cells })
    }

    /// Walks from every member. `sequence` gets the [member, label] pairs in order, without the
    /// trees of one node, and replaces each label by a mark other than zero. `marks` then gets
    /// the mark of every member in order: zero for those left out.
    pub fn walk<S: Step>(
        &mut self,
        members: &Members,
        mut steps: impl Iterator<Item = S>,
        sequence: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
        marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        if self.nowhere >> self.shift == 0 {
            return match (steps.size_hint() == (1, Some(1))).then(|| steps.next()).flatten() {
                Some(step) => self.walk_one_step(members, step, sequence, marks),
                None => self.walk_whole(members, steps, sequence, marks),
            };
        }
        let levels = self.forward(members, steps)?;
        let by_position = self.backward(levels, members.count())?;
        let by_member = self.put_in_order(by_position, members.count(), sequence)?;
        self.invert(by_member, members.count(), marks)
    }

    fn fan(&self, last: u32) -> Fan {
        Fan::new(&self.spill_pool, (last >> self.shift) as usize + 1)
    }

    fn forward<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
    ) -> Result<Vec<Level>> {
        let mut levels: Vec<Level> = Vec::new();
        for step in steps.map(Some).chain([None]) {
            let (messages, routes) = (self.fan(self.nowhere), SpillWriter::new(&self.spill_pool));
            let mut mover =
                Mover { step, nowhere: self.nowhere, shift: self.shift, messages, routes };
            let (mut senders, mut counts) = (SpillWriter::new(&self.spill_pool), Vec::new());
            if let Some(before) = levels.last() {
                for (partition, arrivals) in (0..).zip(&before.messages) {
                    let mut count = 0;
                    self.merge_groups(partition << self.shift, arrivals, |nodes, sizes| {
                        count += nodes.len() as u64;
                        senders.extend(nodes.as_chunks().0)?;
                        mover.send(nodes, sizes)
                    })?;
                    counts.push(count);
                }
            } else {
                each_batch(members, |nodes| mover.send(nodes, &[1; BATCH]))?;
            }
            let (messages, routes) = (mover.messages.finish()?, mover.routes.finish()?);
            levels.push(Level { messages, routes, senders: senders.finish()?, counts });
        }
        Ok(levels)
    }

    /// Adds up the sizes that arrived in the partition that starts at `first`, and passes the
    /// nodes that got any to `visit`, in rising order.
    fn merge_groups(
        &mut self,
        first: u32,
        arrivals: &SpillBuffer<[u32; 2]>,
        mut visit: impl FnMut(&mut [u32], &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (sizes, seen) = (&mut self.sizes[..], &mut self.seen[..]);
        arrivals.scan(|arrivals| {
            for (at, &[node, size]) in arrivals.iter().enumerate() {
                look_ahead(sizes, first, arrivals, at);
                let index = (node - first) as usize;
                sizes[index] += size;
                seen[index / 64] |= 1 << (index % 64);
            }
            Ok(())
        })?;
        let trees = (self.nowhere - first) as usize;
        if let Some(size) = sizes.get_mut(trees) {
            *size = 0;
            seen[trees / 64] &= !(1 << (trees % 64));
        }
        let (mut nodes, mut totals, mut count) = ([0; BATCH], [0; BATCH], 0);
        for (start, word) in (0..).step_by(64).zip(seen) {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                let index = start + bits.trailing_zeros() as usize;
                (nodes[count], totals[count]) =
                    (first + index as u32, std::mem::take(&mut sizes[index]));
                count += 1;
                bits &= bits - 1;
            }
            if count + 64 > BATCH {
                visit(&mut nodes[..count], &totals[..count])?;
                count = 0;
            }
        }
        visit(&mut nodes[..count], &totals[..count])
    }

    /// Returns, by partition of the positions, [position in it << 8 | label, member].
    fn backward(
        &mut self,
        mut levels: Vec<Level>,
        members: u32,
    ) -> Result<Vec<SpillBuffer<[u32; 2]>>> {
        let (mut placed, mut after) = (0, None::<Level>);
        while let Some(mut level) = levels.pop() {
            let step = levels.len() as u32 + 1;
            let mut known =
                after.as_ref().map(|after| (Replies::of(after), after.senders.reader(), after));
            for (partition, arrivals) in std::mem::take(&mut level.messages).into_iter().enumerate()
            {
                let first = (partition as u32) << self.shift;
                if let Some((replies, senders, after)) = &mut known {
                    senders.pass(after.counts[partition], |nodes| {
                        self.note_places(first, nodes, replies)
                    })?;
                }
                level.messages.push(self.hand_out(first, arrivals, step, &mut placed)?);
            }
            drop(known);
            after = Some(level);
        }

        let mut by_position = self.fan(placed.saturating_sub(1));
        let Some(first_step) = after else { return by_position.finish() };
        let (mut replies, mut places) = (Replies::of(&first_step), [[0; 2]; BATCH]);
        let (shift, mask) = (self.shift, (1 << self.shift) - 1);
        for first in (0..members).step_by(BATCH) {
            let places = &mut places[..BATCH.min((members - first) as usize)];
            replies.read(places)?;
            for (&[position, label], member) in places.iter().zip(first..=u32::MAX) {
                if position != ALONE {
                    let record = [(position & mask) << 8 | label, member];
                    by_position.0[(position >> shift) as usize].push(record)?;
                }
            }
        }
        by_position.finish()
    }

    /// Puts the [position, label] of the group on each of these nodes into the node's cell.
    fn note_places(&mut self, first: u32, nodes: &[[u32; 1]], replies: &mut Replies) -> Result<()> {
        let (cells, mut places) = (&mut self.cells[..], [[0; 2]; BATCH]);
        for nodes in nodes.chunks(BATCH) {
            replies.read(&mut places[..nodes.len()])?;
            for (at, (&[node], &place)) in nodes.iter().zip(&places).enumerate() {
                look_ahead(cells, first, nodes, at);
                cells[(node - first) as usize] = place;
            }
        }
        Ok(())
    }

    /// Answers each arrival with the next part of its node's stretch. `placed` is the number of
    /// positions that trees have taken so far.
    fn hand_out(
        &mut self,
        first: u32,
        arrivals: SpillBuffer<[u32; 2]>,
        step: u32,
        placed: &mut u32,
    ) -> Result<SpillBuffer<[u32; 2]>> {
        let (cells, nowhere) = (&mut self.cells[..], self.nowhere);
        let mut replies = SpillWriter::new(&self.spill_pool);
        arrivals.drain(|arrivals| {
            let mut at = 0;
            replies.extend_mapped(arrivals, |&[node, size]| {
                look_ahead(cells, first, arrivals, at);
                at += 1;
                if node != nowhere {
                    let cell = &mut cells[(node - first) as usize];
                    std::mem::replace(cell, [cell[0].wrapping_add(size), step])
                } else if size > 1 {
                    [std::mem::replace(placed, *placed + size), NEVER.into()]
                } else {
                    [ALONE, NEVER.into()]
                }
            })
        })?;
        replies.finish()
    }

    /// Returns, by partition of the members, [member, mark].
    fn put_in_order(
        &mut self,
        by_position: Vec<SpillBuffer<[u32; 2]>>,
        members: u32,
        mut sequence: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
    ) -> Result<Vec<SpillBuffer<[u32; 2]>>> {
        let mut by_member = self.fan(members - 1);
        for records in by_position {
            let cells = &mut self.cells[..records.len() as usize];
            records.drain(|records| {
                for &[word, member] in records {
                    cells[(word >> 8) as usize] = [member, word & 0xFF];
                }
                Ok(())
            })?;
            for entries in cells.chunks_mut(4 * BATCH) {
                sequence(entries)?;
                by_member.send(entries, self.shift)?;
            }
        }
        by_member.finish()
    }

    fn invert(
        &mut self,
        by_member: Vec<SpillBuffer<[u32; 2]>>,
        members: u32,
        mut marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        for (first, records) in (0..members).step_by(1 << self.shift).zip(by_member) {
            let column = &mut self.sizes[..((members - first) as usize).min(1 << self.shift)];
            records.drain(|records| {
                records.iter().for_each(|&[member, mark]| column[(member - first) as usize] = mark);
                Ok(())
            })?;
            marks(column)?;
            column.fill(0);
        }
        Ok(())
    }
}
