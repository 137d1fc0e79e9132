//! Spreads min-hashes along the arcs, for eight samples in each scan, in bounded memory.
//!
//! Nodes are cut into partitions, and only one partition's values are in memory. An arc within it
//! takes effect at once. Any other becomes a message, which its target's partition reads when its
//! turn comes in the next scan.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::random::Key;
use crate::graph::arcs::sorted::{ArcReader, SortedArcs};
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

pub const LANES: usize = 8;

/// A node's least rank so far, in each sample.
type Ranks = [u32; LANES];

#[inline(always)]
fn lower(ranks: &mut Ranks, other: Ranks) {
    let mut least = *ranks;
    for lane in 0..LANES {
        least[lane] = least[lane].min(other[lane]);
    }
    *ranks = least;
}

/// What one scan leaves for the next.
struct Pending {
    /// Every node's ranks, without what the messages bring.
    ranks: SpillBuffer<[u32; 4]>,
    /// By partition: the targets, and the ranks that are sent to each.
    messages: Vec<(SpillBuffer<[u32; 1]>, SpillBuffer<[u32; 4]>)>,
}

pub struct Spreader<'a> {
    /// As [source, target].
    arcs: &'a SortedArcs,
    spill_pool: &'a SpillPool,
    keys: &'a [Key],
    shift: u32,
    current: Slab<Ranks>,
    next: Slab<Ranks>,
    /// None before the first scan.
    pending: Option<Pending>,
}

impl<'a> Spreader<'a> {
    /// For at most [`LANES`] keys. A partition has 2^`shift` nodes.
    pub fn new(
        arcs: &'a SortedArcs,
        keys: &'a [Key],
        spill_pool: &'a SpillPool,
        shift: u32,
    ) -> Result<Self> {
        let width = (arcs.facts.nodes as usize).min(1 << shift);
        let (current, next) = (Slab::zeroed(width)?, Slab::zeroed(width)?);
        let mut spreader = Self { arcs, spill_pool, keys, shift, current, next, pending: None };
        spreader.pass(&mut [], true)?;
        Ok(spreader)
    }

    /// For each key, every node's fingerprint at the next level.
    pub fn next_level(&mut self, is_last: bool) -> Result<Vec<SpillBuffer<[u32; 1]>>> {
        let mut fingerprints: Vec<_> =
            self.keys.iter().map(|_| SpillWriter::new(self.spill_pool)).collect();
        self.pass(&mut fingerprints, !is_last)?;
        fingerprints.into_iter().map(SpillWriter::finish).collect()
    }

    /// Completes a level, writes it out, and if `goes_on` sends it along the arcs.
    fn pass(&mut self, fingerprints: &mut [SpillWriter<[u32; 1]>], goes_on: bool) -> Result<()> {
        let (nodes, before) = (self.arcs.facts.nodes, self.pending.take());
        let firsts = (0..nodes).step_by(1 << self.shift);
        let mut messages: Vec<_> = firsts
            .clone()
            .map(|_| (SpillWriter::new(self.spill_pool), SpillWriter::new(self.spill_pool)))
            .collect();
        let (mut arcs, mut ranks) = (self.arcs.reader(), SpillWriter::new(self.spill_pool));
        let mut before = before.as_ref().map(|before| (before.ranks.reader(), &before.messages));
        for (partition, first) in firsts.enumerate() {
            let width = self.current.len().min((nodes - first) as usize);
            let (current, next) = (&mut self.current[..width], &mut self.next[..width]);
            match &mut before {
                Some((earlier, messages)) => {
                    earlier.read_exact(cast_slice_mut(current))?;
                    receive(current, first, &messages[partition])?;
                }
                None => {
                    for (ranks, node) in current.iter_mut().zip(first..) {
                        ranks
                            .iter_mut()
                            .zip(self.keys)
                            .for_each(|(rank, key)| *rank = key.rank(node));
                    }
                }
            }
            for some in current.chunks(512) {
                for (lane, (writer, key)) in fingerprints.iter_mut().zip(self.keys).enumerate() {
                    tuned(
                        #[inline(always)]
                        || writer.extend_mapped(some, |ranks| [key.node_of(ranks[lane % LANES])]),
                    )?;
                }
            }
            if goes_on {
                next.copy_from_slice(current);
                tuned(
                    #[inline(always)]
                    || send(&mut arcs, first, current, next, &mut messages, self.shift),
                )?;
                ranks.extend(cast_slice(next))?;
            }
        }
        let finish = |(targets, ranks): (SpillWriter<[u32; 1]>, SpillWriter<[u32; 4]>)| {
            Ok((targets.finish()?, ranks.finish()?))
        };
        let messages = messages.into_iter().map(finish).collect::<Result<_>>()?;
        self.pending = Some(Pending { ranks: ranks.finish()?, messages });
        Ok(())
    }
}

fn receive(
    current: &mut [Ranks],
    first: u32,
    (targets, ranks): &(SpillBuffer<[u32; 1]>, SpillBuffer<[u32; 4]>),
) -> Result<()> {
    let (mut ranks, mut batch) = (ranks.reader(), [[0; LANES]; 256]);
    targets.scan(|targets| {
        for targets in targets.chunks(batch.len()) {
            ranks.read_exact(cast_slice_mut(&mut batch[..targets.len()]))?;
            tuned(
                #[inline(always)]
                || {
                    for (&[target], &sent) in targets.iter().zip(&batch) {
                        lower(&mut current[(target - first) as usize], sent);
                    }
                },
            );
        }
        Ok(())
    })
}

/// Follows the arcs out of the partition that starts at `first`.
#[inline(always)]
fn send(
    arcs: &mut ArcReader,
    first: u32,
    current: &[Ranks],
    next: &mut [Ranks],
    messages: &mut [(SpillWriter<[u32; 1]>, SpillWriter<[u32; 4]>)],
    shift: u32,
) -> Result<()> {
    loop {
        let batch = arcs.take_below(first + current.len() as u32)?;
        if batch.is_empty() {
            return Ok(());
        }
        for &[source, target] in batch {
            let sent = current[(source - first) as usize];
            if let Some(ranks) = next.get_mut(target.wrapping_sub(first) as usize) {
                lower(ranks, sent);
            } else {
                let (targets, ranks) = &mut messages[(target >> shift) as usize];
                targets.push([target])?;
                cast::<_, [[u32; 4]; 2]>(sent).into_iter().try_for_each(|half| ranks.push(half))?;
            }
        }
    }
}
