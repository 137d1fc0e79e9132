//! Spreads min-hashes along the arcs, for eight samples in each scan, in bounded memory.
//!
//! A node starts with its own rank in each sample's permutation. In each scan, every arc lowers its
//! target's rank to its source's. After k scans a node has the lowest rank within k links before
//! it.
//!
//! Nodes are cut into partitions, and only one partition's ranks are in memory. An arc within it
//! takes effect at once. Any other becomes a message, which its target's partition reads when its
//! turn comes in the next scan.
//!
//! A *lane* is the place of one of the eight samples in a node's ranks.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::random::Key;
use crate::graph::arcs::ListedArc;
use crate::graph::arcs::sorted::{ArcReader, SortedArcs};
use crate::graph::fingerprints::plan::SAMPLES_PER_SPREAD as LANES;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The nodes whose fingerprints are written together. Their ranks stay in the fastest cache while
/// each lane is read in turn.
const NODES_PER_WRITE: usize = 512;

/// The messages that are read at once.
const MESSAGES_PER_READ: usize = 256;

/// A node's lowest rank so far, in each sample.
type Ranks = [u32; LANES];

/// Ranks spill as two halves, since records of up to four words are packed fastest.
type HalfRanks = [u32; LANES / 2];

/// Lowers each lane of `ranks` to that of `other`. The copy lets the compiler use one instruction.
#[inline(always)]
fn lower(ranks: &mut Ranks, other: Ranks) {
    let mut lowest = *ranks;
    for lane in 0..LANES {
        lowest[lane] = lowest[lane].min(other[lane]);
    }
    *ranks = lowest;
}

/// The messages for one partition, while they are sent.
struct Outbox {
    targets: SpillWriter<u32>,
    /// The ranks that are sent to each target.
    ranks: SpillWriter<HalfRanks>,
}

impl Outbox {
    /// Makes an empty outbox.
    fn new(spill_pool: &SpillPool) -> Self {
        Self { targets: SpillWriter::new(spill_pool), ranks: SpillWriter::new(spill_pool) }
    }

    /// Adds a message.
    #[inline(always)]
    fn send(&mut self, target: u32, ranks: Ranks) -> Result<()> {
        let [front, back]: [HalfRanks; 2] = cast(ranks);
        self.targets.push(target)?;
        self.ranks.push(front)?;
        self.ranks.push(back)
    }

    /// Makes the messages ready to be read.
    fn finish(self) -> Result<Inbox> {
        Ok(Inbox { targets: self.targets.finish()?, ranks: self.ranks.finish()? })
    }
}

/// The messages for one partition, once all are sent.
struct Inbox {
    targets: SpillBuffer<u32>,
    ranks: SpillBuffer<HalfRanks>,
}

impl Inbox {
    /// Applies all messages to the ranks of the partition that starts at the node `first`.
    fn deliver(&self, partition: &mut [Ranks], first: u32) -> Result<()> {
        let mut rank_reader = self.ranks.reader();
        let mut batch = [[0; LANES]; MESSAGES_PER_READ];
        self.targets.scan(|targets| {
            for targets in targets.chunks(MESSAGES_PER_READ) {
                rank_reader.read_exact(cast_slice_mut(&mut batch[..targets.len()]))?;
                with_best_instructions(
                    #[inline(always)]
                    || {
                        for (&target, &sent) in targets.iter().zip(&batch) {
                            lower(&mut partition[(target - first) as usize], sent);
                        }
                    },
                );
            }
            Ok(())
        })
    }
}

/// What one scan leaves for the next.
struct Pending {
    /// Every node's ranks, without what the messages bring.
    ranks: SpillBuffer<HalfRanks>,
    /// The messages, by partition.
    inboxes: Vec<Inbox>,
}

/// Whether a scan is followed by another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Afterwards {
    /// The ranks are sent along the arcs, for one more level.
    GoOn,
    Stop,
}

/// Finds the fingerprints of up to eight samples, level by level.
pub struct Spreader<'a> {
    /// The arcs, by source.
    arcs: &'a SortedArcs,
    spill_pool: &'a SpillPool,
    /// The permutation of each sample.
    keys: &'a [Key],
    /// A partition has 2^`shift` nodes.
    shift: u32,
    /// The ranks of one partition at the level that is being completed.
    current: Slab<Ranks>,
    /// The ranks of that partition at the level after.
    next: Slab<Ranks>,
    /// It is `None` before the first scan.
    pending: Option<Pending>,
}

impl<'a> Spreader<'a> {
    /// Sends each node's own ranks along its arcs, in partitions of 2^`shift` nodes.
    pub fn new(
        arcs: &'a SortedArcs,
        keys: &'a [Key],
        spill_pool: &'a SpillPool,
        shift: u32,
    ) -> Result<Self> {
        debug_assert!(keys.len() <= LANES);
        let partition_nodes = (arcs.facts.nodes as usize).min(1 << shift);
        let mut spreader = Self {
            arcs,
            spill_pool,
            keys,
            shift,
            current: Slab::zeroed(partition_nodes)?,
            next: Slab::zeroed(partition_nodes)?,
            pending: None,
        };
        // A node's own ranks are level 0, of which no fingerprints are wanted.
        spreader.scan(&mut [], Afterwards::GoOn)?;
        Ok(spreader)
    }

    /// Returns, for each sample, the fingerprint of every node at the next level.
    pub fn next_level(&mut self, afterwards: Afterwards) -> Result<Vec<SpillBuffer<u32>>> {
        let mut fingerprints: Vec<_> =
            self.keys.iter().map(|_| SpillWriter::new(self.spill_pool)).collect();
        self.scan(&mut fingerprints, afterwards)?;
        fingerprints.into_iter().map(SpillWriter::finish).collect()
    }

    /// Goes through the partitions. For each, it completes the level, writes it to `fingerprints`,
    /// and sends it along the arcs unless this is the last scan.
    fn scan(
        &mut self,
        fingerprints: &mut [SpillWriter<u32>],
        afterwards: Afterwards,
    ) -> Result<()> {
        let nodes = self.arcs.facts.nodes;
        let first_nodes = (0..nodes).step_by(1 << self.shift);
        let pending = self.pending.take();
        let mut earlier =
            pending.as_ref().map(|pending| (pending.ranks.reader(), &pending.inboxes));

        let mut outboxes: Vec<_> =
            first_nodes.clone().map(|_| Outbox::new(self.spill_pool)).collect();
        let mut arcs = self.arcs.reader();
        let mut next_ranks = SpillWriter::new(self.spill_pool);

        for (partition, first) in first_nodes.enumerate() {
            let len = self.current.len().min((nodes - first) as usize);
            let current = &mut self.current[..len];
            match &mut earlier {
                Some((rank_reader, inboxes)) => {
                    rank_reader.read_exact(cast_slice_mut(current))?;
                    inboxes[partition].deliver(current, first)?;
                }
                None => fill_with_own_ranks(current, first, self.keys),
            }
            write_fingerprints(current, self.keys, fingerprints)?;

            if afterwards == Afterwards::GoOn {
                let next = &mut self.next[..len];
                next.copy_from_slice(current);
                with_best_instructions(
                    #[inline(always)]
                    || send_along_arcs(&mut arcs, first, current, next, &mut outboxes, self.shift),
                )?;
                next_ranks.extend(cast_slice(next))?;
            }
        }

        let inboxes = outboxes.into_iter().map(Outbox::finish).collect::<Result<_>>()?;
        self.pending = Some(Pending { ranks: next_ranks.finish()?, inboxes });
        Ok(())
    }
}

/// Gives each node of the partition that starts at `first` its own rank in every sample.
fn fill_with_own_ranks(partition: &mut [Ranks], first: u32, keys: &[Key]) {
    for (ranks, node) in partition.iter_mut().zip(first..) {
        for (rank, key) in ranks.iter_mut().zip(keys) {
            *rank = key.rank(node);
        }
    }
}

/// Appends to each sample's writer the nodes that a partition's lowest ranks belong to.
fn write_fingerprints(
    partition: &[Ranks],
    keys: &[Key],
    writers: &mut [SpillWriter<u32>],
) -> Result<()> {
    for chunk in partition.chunks(NODES_PER_WRITE) {
        for (lane, (writer, key)) in writers.iter_mut().zip(keys).enumerate() {
            // The remainder changes nothing, but spares a bounds check.
            with_best_instructions(
                #[inline(always)]
                || writer.extend_mapped(chunk, |ranks| key.node_of(ranks[lane % LANES])),
            )?;
        }
    }
    Ok(())
}

/// Follows the arcs out of the partition that starts at `first`. Ranks go from `current` into
/// `next` if the target is in the same partition, and into the target's outbox otherwise.
#[inline(always)]
fn send_along_arcs(
    arcs: &mut ArcReader,
    first: u32,
    current: &[Ranks],
    next: &mut [Ranks],
    outboxes: &mut [Outbox],
    shift: u32,
) -> Result<()> {
    loop {
        let batch = arcs.take_below(first + current.len() as u32)?;
        if batch.is_empty() {
            return Ok(());
        }
        for &ListedArc { node: source, neighbour: target } in batch {
            let sent = current[(source - first) as usize];
            // A target before the partition wraps round to an index past its end.
            if let Some(ranks) = next.get_mut(target.wrapping_sub(first) as usize) {
                lower(ranks, sent);
            } else {
                outboxes[(target >> shift) as usize].send(target, sent)?;
            }
        }
    }
}
