//! Carries messages between the partitions of a walk, and brings the replies back.
//!
//! A message waits in the spill buffer of the partition that it is addressed to. That partition
//! later writes one reply for each message, in the same order. A reply needs no return address,
//! because the sending side notes each message's *route*, the partition that it went to. If the
//! routes were 2, 0, 2, then the replies are the first of partition 2, the first of partition 0,
//! and the second of partition 2.

use bytemuck::Zeroable;

use super::records::{Group, Place};
use super::{BATCH, Step, advance};
use crate::base::error::Result;
use crate::store::record::Record;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// Deals records out to one spill buffer for each partition, and keeps their order within each.
pub struct PartitionWriters<R: Record> {
    writers: Vec<SpillWriter<R>>,
    /// A partition has 2^`shift` consecutive addresses.
    shift: u32,
}

impl<R: Record> PartitionWriters<R> {
    /// Makes writers for the addresses from 0 to `max_address`. An address is a node, a position or
    /// a member.
    pub fn new(spill_pool: &SpillPool, max_address: u32, shift: u32) -> Self {
        let partitions = (max_address >> shift) as usize + 1;
        let writers = (0..partitions).map(|_| SpillWriter::new(spill_pool)).collect();
        Self { writers, shift }
    }

    /// Appends a record to the partition that holds `address`.
    #[inline(always)]
    pub fn push(&mut self, address: u32, record: R) -> Result<()> {
        self.writers[(address >> self.shift) as usize].push(record)
    }

    /// Appends each record to the partition that holds its address.
    pub fn extend(&mut self, records: &[R], address_of: impl Fn(&R) -> u32) -> Result<()> {
        let writers = &mut self.writers[..];
        let shift = self.shift;
        for record in records {
            writers[(address_of(record) >> shift) as usize].push(*record)?;
        }
        Ok(())
    }

    /// Returns the records of each partition.
    pub fn finish(self) -> Result<Vec<SpillBuffer<R>>> {
        self.writers.into_iter().map(SpillWriter::finish).collect()
    }
}

/// Moves groups by one step, by sending each as a message to the node that it moves to.
pub struct Mover<S> {
    /// It is `None` in the final step, in which every group becomes a tree.
    step: Option<S>,
    nowhere: u32,
    shift: u32,
    arrivals: PartitionWriters<Group>,
    routes: SpillWriter<u32>,
}

/// The messages of one step.
pub struct Sent {
    /// For each partition, the groups that arrived on its nodes, in the order they were sent.
    pub arrivals: Vec<SpillBuffer<Group>>,
    /// The partition that each group went to, in the order they were sent.
    pub routes: SpillBuffer<u32>,
}

impl<S: Step> Mover<S> {
    /// Starts a step among the nodes from 0 to `nowhere`, in partitions of 2^`shift`.
    pub fn new(step: Option<S>, spill_pool: &SpillPool, nowhere: u32, shift: u32) -> Self {
        let arrivals = PartitionWriters::new(spill_pool, nowhere, shift);
        let routes = SpillWriter::new(spill_pool);
        Self { step, nowhere, shift, arrivals, routes }
    }

    /// Moves at most [`BATCH`] groups, of which the i-th stands on `nodes[i]` and has `sizes[i]`
    /// walks. It overwrites `nodes` with the nodes that they moved to.
    pub fn send(&mut self, nodes: &mut [u32], sizes: &[u32]) -> Result<()> {
        advance(&mut self.step, nodes, self.nowhere)?;

        let mut groups = [Group::zeroed(); BATCH];
        for (group, (&node, &size)) in groups.iter_mut().zip(nodes.iter().zip(sizes)) {
            *group = Group { node, size };
        }
        self.routes.extend_mapped(nodes, |node| node >> self.shift)?;
        self.arrivals.extend(&groups[..nodes.len()], |group| group.node)
    }

    /// Ends the step, and returns all that was sent in it.
    pub fn finish(self) -> Result<Sent> {
        Ok(Sent { arrivals: self.arrivals.finish()?, routes: self.routes.finish()? })
    }
}

/// The replies to the messages of one step.
pub struct Replies {
    /// For each partition, the place that it gave to each of its [`Sent::arrivals`].
    pub places: Vec<SpillBuffer<Place>>,
    /// The [`Sent::routes`] of the messages.
    pub routes: SpillBuffer<u32>,
}

impl Replies {
    /// Starts reading at the reply to the first message that was sent.
    pub fn reader(&self) -> ReplyReader<'_> {
        let places = self.places.iter().map(SpillBuffer::reader).collect();
        ReplyReader { places, routes: self.routes.reader() }
    }
}

/// Reads the replies of all partitions, in the order in which the messages were sent.
pub struct ReplyReader<'a> {
    places: Vec<SpillReader<'a, Place>>,
    routes: SpillReader<'a, u32>,
}

impl ReplyReader<'_> {
    /// Fills `out` with the next replies, which must exist.
    pub fn read(&mut self, out: &mut [Place]) -> Result<()> {
        let count = out.len() as u64;
        let mut unfilled = out.iter_mut();
        self.routes.read_pieces(count, |routes| {
            for (&partition, place) in routes.iter().zip(&mut unfilled) {
                *place = self.places[partition as usize].take()?;
            }
            Ok(())
        })
    }
}
