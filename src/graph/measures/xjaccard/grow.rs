//! Stores the groups of each sample and level.
//!
//! A group is a tree of one step, from its members to their fingerprint. So the walker that orders
//! forests orders groups as well. A member's *mark* is what its row holds for a column: here, the
//! place of its group.

use std::ops::Range;

use super::CUT_GROUP;
use super::spread::{Afterwards, Spreader};
use crate::base::error::{Error, Result};
use crate::base::random::{Key, Sample};
use crate::graph::fingerprints::block::{Encoded, Encoder, Entry, Sequence};
use crate::graph::fingerprints::plan::SAMPLES_PER_SPREAD;
use crate::graph::fingerprints::walk::Step;
use crate::graph::fingerprints::writer::{
    BuildInputs, ColumnBuilder, FingerprintWriter, OnColumnWritten,
};
use crate::graph::fingerprints::{FingerprintSpec, GROUP_BITS, NEVER};
use crate::store::spill::buffer::SpillReader;

/// A group is listed in full if it has at most half of all members, but that limit is kept between
/// these two. A larger group says little about its members. `formats/forest.md` specifies this.
const MIN_GROUP_LIMIT: usize = 64;
const MAX_GROUP_LIMIT: usize = 4096;

/// The members that are listed of a group that is too large. They are enough to give a hub some
/// hits.
const MEMBERS_OF_CUT_GROUP: usize = 32;

/// Grows the samples that `writer` lacks. Returns the number of scans of the arcs.
pub fn grow(
    writer: &mut FingerprintWriter,
    inputs: &BuildInputs,
    on_column_written: OnColumnWritten,
) -> Result<u32> {
    let spec = &writer.spec.clone();
    let missing = writer.missing_samples();

    // The samples are cut into batches of equal size, with as many for each thread.
    let threads = inputs.memory_plan.walkers;
    let batches_per_thread = missing.len().div_ceil(SAMPLES_PER_SPREAD * threads);
    let batch_size = missing.len().div_ceil(batches_per_thread * threads);
    let batch_starts = missing.clone().step_by(batch_size);
    let scans = batch_starts.len() as u32 * spec.layout.length;

    let grow_from = |builder: &mut ColumnBuilder, first: u32| {
        let samples = first..missing.end.min(first + batch_size as u32);
        grow_batch(builder, spec, inputs, samples)
    };
    writer.announce(inputs.progress);
    writer.grow(inputs, batch_starts, grow_from, on_column_written)?;
    Ok(scans)
}

/// Grows some samples together, in one scan for each level. Returns their columns, by sample and
/// then by level.
fn grow_batch(
    builder: &mut ColumnBuilder,
    spec: &FingerprintSpec,
    inputs: &BuildInputs,
    samples: Range<u32>,
) -> Result<Vec<Encoded>> {
    let layout = spec.layout;
    let levels = layout.length as usize;
    // All levels of a sample use one permutation, which is that of its first step.
    let key_of = |sample| Key::steps(spec.seed, layout.code, Sample(sample)).next();
    let keys: Vec<Key> = samples.clone().filter_map(key_of).collect();
    let mut spreader =
        Spreader::new(inputs.arcs, &keys, builder.spill_pool, inputs.memory_plan.spread_shift)?;

    let mut columns_by_sample: Vec<Vec<Encoded>> = keys.iter().map(|_| Vec::new()).collect();
    for level in 0..levels {
        let afterwards = if level + 1 == levels { Afterwards::Stop } else { Afterwards::GoOn };
        for (lane, fingerprints) in spreader.next_level(afterwards)?.into_iter().enumerate() {
            let sample = Sample(samples.start + lane as u32);
            let step = StepToFingerprint { fingerprints: fingerprints.reader() };
            let encoder = Encoder::new(layout.frame_bytes(), builder.spill_pool);
            let groups = GroupEncoder::new(encoder, layout.members);
            columns_by_sample[lane].push(builder.build_column(
                sample,
                level,
                std::iter::once(step),
                groups,
            )?);
        }
    }
    Ok(columns_by_sample.into_iter().flatten().collect())
}

/// The one step of a walk that goes from each node to its fingerprint.
struct StepToFingerprint<'a> {
    /// Reads the fingerprint of every node, in the order of the nodes.
    fingerprints: SpillReader<'a, u32>,
}

impl Step for StepToFingerprint<'_> {
    fn advance(&mut self, nodes: &mut [u32], _nowhere: u32) -> Result<()> {
        let Some(&first) = nodes.first() else { return Ok(()) };
        let last = nodes[nodes.len() - 1];
        let are_consecutive = (last - first) as usize + 1 == nodes.len();
        if are_consecutive {
            self.fingerprints.seek(first.into())?;
            return self.fingerprints.read_exact(nodes);
        }
        for node in nodes {
            *node = self.fingerprints.get((*node).into())?;
        }
        Ok(())
    }
}

/// Encodes groups, cutting the large ones short, and marks each member with its group's place.
///
/// Whether a group is too large is known only at its end. So all of it but its first member is held
/// back until the next group begins.
struct GroupEncoder {
    encoder: Encoder,
    /// The most members in a group that is listed in full.
    limit: usize,
    /// The current group after its first member, up to just past the limit.
    held: Vec<Entry>,
    /// The mark of the current group: its block, above its number within that block.
    mark: u32,
}

impl GroupEncoder {
    /// Starts a column of so many members.
    fn new(encoder: Encoder, members: u32) -> Self {
        let limit = (members as usize / 2).clamp(MIN_GROUP_LIMIT, MAX_GROUP_LIMIT);
        Self { encoder, limit, held: Vec::new(), mark: 0 }
    }

    /// Drops most of the current group if it is over the limit, and labels it as cut.
    fn cut_if_large(&mut self) {
        if self.held.len() >= self.limit {
            // The first member of the group is encoded already, and is not held.
            self.held.truncate(MEMBERS_OF_CUT_GROUP - 1);
            self.held[0].label = CUT_GROUP.into();
        }
    }

    /// Encodes the rest of the current group and the first member of the next, and works out the
    /// mark of that.
    fn begin_group(&mut self, first: Entry) -> Result<()> {
        self.cut_if_large();
        self.held.push(first);
        self.encoder.extend(&mut self.held)?;
        // The encoder has replaced each label by the number of its block.
        let block = self.held[self.held.len() - 1].label;
        self.held.clear();

        let Some(first_mark_of_block) = block.checked_mul(1 << GROUP_BITS) else {
            return Err(Error::setting("only", "xjaccard cannot hold this many nodes; list fewer"));
        };
        // The first group to start in a block gets its first mark, and each further one the next.
        self.mark = first_mark_of_block.max(self.mark + 1);
        Ok(())
    }
}

impl Sequence for GroupEncoder {
    fn extend(&mut self, entries: &mut [Entry]) -> Result<()> {
        let begins_group = |entry: &Entry| entry.label == u32::from(NEVER);
        // The first run of entries may go on with the group of the last call.
        for run in entries.chunk_by_mut(|_, next| !begins_group(next)) {
            let mut rest = &run[..];
            if begins_group(&run[0]) {
                self.begin_group(run[0])?;
                rest = &run[1..];
            }
            let free_places = self.limit - self.held.len();
            self.held.extend_from_slice(&rest[..rest.len().min(free_places)]);
            run.iter_mut().for_each(|entry| entry.label = self.mark);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Encoded> {
        self.cut_if_large();
        self.encoder.extend(&mut self.held)?;
        self.encoder.finish()
    }
}
