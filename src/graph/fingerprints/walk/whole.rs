//! The walk when all nodes are in one partition, and no message has to wait.
//!
//! A group learns its offset within the one that it joins as soon as it arrives, so the way back
//! only reads. A position or a member, and a label, share one word.

use std::hint::select_unpredictable;

use super::{ALONE, BATCH, Step, Walker, each_batch, look_ahead};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::graph::fingerprints::NEVER;
use crate::names::members::Members;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};

/// What one step leaves for the way back.
struct Level {
    /// For each group: the node that it moved to, its offset there, and the node that it left.
    moves: SpillBuffer<[u32; 3]>,
    /// The members of the trees that ended in this step.
    placed: u32,
}

/// The groups that have arrived in one step.
struct Arrivals<'a> {
    sizes: &'a mut [u32],
    /// A byte for each node, since neighbours would wait for each other to set a bit.
    is_reached: &'a mut [u8],
    nowhere: u32,
}

impl Arrivals<'_> {
    fn send(
        &mut self,
        step: &mut Option<impl Step>,
        groups: &[[u32; 2]],
        moves: &mut SpillWriter<[u32; 3]>,
    ) -> Result<()> {
        let (Self { sizes, is_reached, nowhere }, mut picks) = (self, [0; BATCH]);
        let (sizes, is_reached, nowhere, picks) =
            (&mut **sizes, &mut **is_reached, *nowhere, &mut picks[..groups.len()]);
        picks.iter_mut().zip(groups).for_each(|(pick, group)| *pick = group[0]);
        match step {
            Some(step) => step.advance(picks, nowhere)?,
            None => picks.fill(nowhere),
        }
        let mut at = 0;
        moves.extend_mapped(groups, |&[node, size]| {
            look_ahead(sizes, 0, picks.as_chunks::<1>().0, at);
            let (pick, is_alone) = (picks[at], (picks[at] == nowhere) & (size == 1));
            let offset = sizes[pick as usize];
            sizes[pick as usize] = offset + size - u32::from(is_alone);
            (is_reached[pick as usize], at) = (1, at + 1);
            [pick, select_unpredictable(is_alone, ALONE, offset), node]
        })
    }

    /// Leaves no trace of them. Gives each [node, size] in order, and the members of trees.
    #[inline(always)]
    fn take(&mut self, groups: &mut SpillWriter<[u32; 2]>) -> Result<u32> {
        let placed = std::mem::take(&mut self.sizes[self.nowhere as usize]);
        self.is_reached[self.nowhere as usize] = 0;
        let (mut some, mut count) = ([[0; 2]; BATCH], 0);
        for (start, bytes) in (0..).step_by(64).zip(self.is_reached.as_chunks_mut::<64>().0) {
            // The product gathers the lowest bits of eight bytes.
            let gather = |bits: u64, word: &[u8; 8]| {
                bits >> 8
                    | u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) & 0xFF << 56
            };
            let mut bits = std::mem::replace(bytes, [0; 64]).as_chunks().0.iter().fold(0, gather);
            while bits != 0 {
                let node = start + bits.trailing_zeros();
                some[count % BATCH] = [node, std::mem::take(&mut self.sizes[node as usize])];
                (count, bits) = (count + 1, bits & (bits - 1));
            }
            if count + 64 > BATCH {
                groups.extend(&some[..std::mem::take(&mut count)])?;
            }
        }
        groups.extend(&some[..count]).map(|()| placed)
    }
}

impl Level {
    /// Passes the node that each group left to `visit`, with its position and its label. `places`
    /// has those of the groups after the step, and for the last node where the step's trees start.
    #[inline(always)]
    fn hand_out(
        self,
        step: u32,
        places: &[u32],
        mut visit: impl FnMut(u32, u32, u32),
    ) -> Result<()> {
        let nowhere = places.len() as u32 - 1;
        self.moves.drain(|moves| {
            for (at, &[pick, offset, node]) in moves.iter().enumerate() {
                look_ahead(places, 0, moves, at);
                let place = places[pick as usize];
                let label =
                    select_unpredictable((offset == 0) | (pick == nowhere), place & 0xFF, step);
                visit(node, (place >> 8).saturating_add(offset).min(nowhere), label);
            }
            Ok(())
        })
    }
}

impl Walker {
    fn forward_whole<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
    ) -> Result<Vec<Level>> {
        let bytes = &mut bytemuck::cast_slice_mut(&mut self.cells[..])
            [..(self.nowhere as usize + 1).next_multiple_of(64)];
        bytes.fill(0);
        let mut arrivals =
            Arrivals { sizes: &mut self.sizes[..], is_reached: bytes, nowhere: self.nowhere };
        let (mut levels, mut groups) = (Vec::new(), None::<SpillBuffer<[u32; 2]>>);
        for mut step in steps.map(Some).chain([None]) {
            let (mut moves, mut next) =
                (SpillWriter::new(&self.spill_pool), SpillWriter::new(&self.spill_pool));
            let mut send = |groups: &[[u32; 2]]| {
                groups.chunks(BATCH).try_for_each(|some| arrivals.send(&mut step, some, &mut moves))
            };
            match groups {
                Some(groups) => groups.drain(send)?,
                None => each_batch(members, |nodes| {
                    let mut singles = [[0, 1]; BATCH];
                    singles.iter_mut().zip(&*nodes).for_each(|(single, &node)| single[0] = node);
                    send(&singles[..nodes.len()])
                })?,
            }
            let placed = tuned(
                #[inline(always)]
                || arrivals.take(&mut next),
            )?;
            levels.push(Level { moves: moves.finish()?, placed });
            groups = Some(next.finish()?);
        }
        Ok(levels)
    }

    /// A member that is alone gets the position after all nodes'.
    pub(super) fn walk_whole<S: Step>(
        &mut self,
        members: &Members,
        steps: impl Iterator<Item = S>,
        mut sequence: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
        mut marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let (mut levels, nowhere) = (self.forward_whole(members, steps)?, self.nowhere as usize);
        let (mut places, mut earlier) =
            self.cells.as_flattened_mut()[..2 * (nowhere + 1)].split_at_mut(nowhere + 1);
        let mut placed = 0;
        while let Some(level) = levels.pop() {
            places[nowhere] = placed << 8 | u32::from(NEVER);
            placed += level.placed;
            if levels.is_empty() {
                let mut member = 0;
                level.hand_out(1, places, |_, position, label| {
                    earlier[position as usize] = member << 8 | label;
                    member += 1;
                })?;
            } else {
                level.hand_out(levels.len() as u32 + 1, places, |node, position, label| {
                    earlier[node as usize] = position << 8 | label
                })?;
            }
            std::mem::swap(&mut places, &mut earlier);
        }
        let (column, mut entries) =
            (&mut self.sizes[..members.count() as usize], [[0; 2]; 4 * BATCH]);
        for words in places[..placed as usize].chunks(entries.len()) {
            let entries = &mut entries[..words.len()];
            entries
                .iter_mut()
                .zip(words)
                .for_each(|(entry, word)| *entry = [word >> 8, word & 0xFF]);
            sequence(entries)?;
            entries.iter().for_each(|&[member, mark]| column[member as usize] = mark);
        }
        marks(column)?;
        column.fill(0);
        Ok(())
    }

    /// With one step, all of it is a counting sort.
    pub(super) fn walk_one_step(
        &mut self,
        members: &Members,
        mut step: impl Step,
        mut sequence: impl FnMut(&mut [[u32; 2]]) -> Result<()>,
        mut marks: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let (sizes, cells, nowhere) =
            (&mut self.sizes[..], &mut self.cells[..], self.nowhere as usize);
        let mut ends = SpillWriter::new(&self.spill_pool);
        each_batch(members, |nodes| {
            step.advance(nodes, nowhere as u32)?;
            nodes.iter().for_each(|&node| sizes[node as usize] += 1);
            ends.extend(nodes.as_chunks().0)
        })?;
        // Each size becomes its group's next position. Members that are alone go to a spare cell.
        let mut placed = 0;
        sizes[nowhere] = 0;
        cells.fill([0, 1]);
        for size in sizes.iter_mut() {
            cells[placed as usize][1] = NEVER.into();
            (*size, placed) =
                select_unpredictable(*size > 1, (placed, placed + *size), (ALONE, placed));
        }
        let mut member = 0;
        ends.finish()?.drain(|ends| {
            for &[node] in ends {
                let position = sizes[node as usize];
                sizes[node as usize] = position.saturating_add(1);
                cells[(position as usize).min(nowhere)][0] = member;
                member += 1;
            }
            Ok(())
        })?;
        sizes.fill(0);
        for entries in cells[..placed as usize].chunks_mut(4 * BATCH) {
            sequence(entries)?;
            entries.iter().for_each(|&[member, mark]| sizes[member as usize] = mark);
        }
        marks(&sizes[..members.count() as usize])?;
        sizes.fill(0);
        Ok(())
    }
}
