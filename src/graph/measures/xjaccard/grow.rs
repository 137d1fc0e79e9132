//! Stores the groups of each sample and level. A group is a tree of one step, from its members to
//! their fingerprint, so the walker that orders forests orders groups as well.

use super::CUT;
use super::spread::{LANES, Spreader};
use crate::base::error::{Error, Result};
use crate::base::random::{Key, Sample};
use crate::graph::fingerprints::block::{Encoded, Encoder, Sequence};
use crate::graph::fingerprints::walk::Step;
use crate::graph::fingerprints::writer::{BuildInputs, ColumnBuilder, FingerprintWriter, Grown};
use crate::graph::fingerprints::{GROUP_BITS, NEVER};
use crate::store::spill::buffer::SpillReader;

/// The members that a group keeps if it is too large. They are enough to give a hub some hits.
const KEPT: usize = 32;

/// Grows the samples that are missing. Returns the number of scans of the arcs.
pub fn grow(
    fingerprint_writer: &mut FingerprintWriter,
    build_inputs: &BuildInputs,
    grown: Grown,
) -> Result<u32> {
    let (spec, missing) = (&fingerprint_writer.spec.clone(), fingerprint_writer.missing());
    let (layout, length) = (spec.layout, spec.layout.length as usize);
    let rounds = missing.len().div_ceil(LANES * build_inputs.memory_plan.walkers);
    let at_once = missing.len().div_ceil(rounds * build_inputs.memory_plan.walkers);
    let batches = missing.clone().step_by(at_once);
    let work = |column_builder: &mut ColumnBuilder, first: u32| {
        let samples = first..missing.end.min(first + at_once as u32);
        let key = |sample| Key::steps(spec.seed, layout.measure.code(), Sample(sample)).next();
        let keys: Vec<Key> = samples.clone().filter_map(key).collect();
        let mut spreader = Spreader::new(
            build_inputs.arcs,
            &keys,
            column_builder.spill_pool,
            build_inputs.memory_plan.spread_shift,
        )?;
        let mut columns: Vec<Vec<Encoded>> = keys.iter().map(|_| Vec::new()).collect();
        for level in 0..length {
            let fingerprints = spreader.next_level(level + 1 == length)?;
            for ((sample, fingerprints), columns) in
                samples.clone().zip(fingerprints).zip(&mut columns)
            {
                let groups = Groups::new(
                    Encoder::new(layout.frame_bytes(), column_builder.spill_pool),
                    layout.members,
                );
                let step = ToFingerprint(fingerprints.reader());
                columns.push(column_builder.plant(
                    (sample, level),
                    std::iter::once(step),
                    groups,
                )?);
            }
        }
        Ok(columns.into_iter().flatten().collect())
    };
    fingerprint_writer.announce(build_inputs.progress);
    fingerprint_writer.grow(build_inputs, batches.clone(), work, grown)?;
    Ok((batches.len() * length) as u32)
}

struct ToFingerprint<'a>(SpillReader<'a, [u32; 1]>);

impl Step for ToFingerprint<'_> {
    fn advance(&mut self, nodes: &mut [u32], _: u32) -> Result<()> {
        let (Some(&first), Some(&last)) = (nodes.first(), nodes.last()) else { return Ok(()) };
        if (last - first) as usize + 1 == nodes.len() {
            self.0.seek(first.into())?;
            return self.0.read_exact(nodes.as_chunks_mut().0);
        }
        nodes
            .iter_mut()
            .try_for_each(|node| self.0.get((*node).into()).map(|[found]| *node = found))
    }
}

/// Encodes groups, cutting the large ones short, and marks each member with its group's place.
struct Groups {
    encoder: Encoder,
    /// The most members in a group that is listed in full.
    limit: usize,
    /// The current group after its first member, up to just past the limit.
    held: Vec<[u32; 2]>,
    mark: u32,
}

impl Groups {
    fn new(encoder: Encoder, members: u32) -> Self {
        Self { encoder, limit: (members as usize / 2).clamp(64, 4096), held: Vec::new(), mark: 0 }
    }

    fn cut_if_large(&mut self) {
        if self.held.len() >= self.limit {
            self.held.truncate(KEPT - 1);
            self.held[0][1] = CUT.into();
        }
    }

    /// Encodes the rest of the group before, and the first member of the next.
    fn begin(&mut self, first: [u32; 2]) -> Result<()> {
        self.cut_if_large();
        self.held.push(first);
        self.encoder.extend(&mut self.held)?;
        let block = self.held[self.held.len() - 1][1];
        self.held.clear();
        let first_mark = block.checked_mul(1 << GROUP_BITS);
        let too_many =
            || Error::setting("only", "xjaccard cannot hold this many nodes; list fewer");
        self.mark = first_mark.ok_or_else(too_many)?.max(self.mark + 1);
        Ok(())
    }
}

impl Sequence for Groups {
    fn extend(&mut self, entries: &mut [[u32; 2]]) -> Result<()> {
        for group in entries.chunk_by_mut(|_, next| next[1] != u32::from(NEVER)) {
            let begins = group[0][1] == u32::from(NEVER);
            if begins {
                self.begin(group[0])?;
            }
            let rest = &group[usize::from(begins)..];
            self.held.extend_from_slice(&rest[..rest.len().min(self.limit - self.held.len())]);
            group.iter_mut().for_each(|entry| entry[1] = self.mark);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Encoded> {
        self.cut_if_large();
        self.encoder.extend(&mut self.held)?;
        self.encoder.finish()
    }
}
