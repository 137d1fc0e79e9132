//! Reads which members share a fingerprint. A pair takes two rows. A search takes one row, and one
//! group for each sample and level.
//!
//! A row's value is the number of a block above the number of a group within that block, or zero
//! for a member that is alone. In a block, the label [`NEVER`] marks the start of each group.

use std::ops::Range;

use super::CUT_GROUP;
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::block::{MAX_TOKENS, Tokens};
use crate::graph::fingerprints::files::{QueryBuffers, Weights};
use crate::graph::fingerprints::{GROUP_BITS, NEVER};
use crate::graph::measures::candidates::Coverage;
use crate::graph::measures::samples::SampleReader;
use crate::names::members::Member;

/// Groups are stored in small blocks, which hold a quarter of the tokens of a large one.
const MAX_BLOCK_TOKENS: usize = MAX_TOKENS / 4;

/// The blocks that are fetched for each group, since a large one goes on after its first.
const FETCHED_BLOCKS: u64 = 8;

/// Adds the weight of each level to all members that share a fingerprint there with the one whose
/// row [`SampleReader::read_query_row`] has read, itself included. The sums are partial if some group was too
/// large to be listed in full.
pub fn add_matches(
    reader: &mut SampleReader,
    weights: &Weights,
    sums: &mut Scores,
) -> Result<Coverage> {
    let SampleReader { fingerprints: groups, extent, .. } = *reader;
    let QueryBuffers { query_row: row, tokens, reads, .. } = &mut reader.buffers;

    let level_of = |column: usize| (column % groups.layout.columns_per_sample()) as u8 + 1;
    let own_blocks = || {
        let columns = (0..row.len()).filter(|&column| level_of(column) <= extent.length);
        columns.filter_map(|column| Some((column, groups.frame_of_value(column, row[column])?)))
    };
    if groups.start_round(own_blocks().next().map(|(_, frame)| frame)) {
        groups.fetch_blocks(own_blocks().map(|(_, frame)| frame..frame + FETCHED_BLOCKS));
    }
    let mut is_cut_short = false;

    for (column, first_frame) in own_blocks() {
        reads.accesses += 1;
        let levels = [level_of(column); MAX_BLOCK_TOKENS];
        // Groups count from 0 within a block, and the start of this one is passed too.
        let mut group =
            GroupCursor { starts_to_pass: row[column] % (1 << GROUP_BITS) + 1, has_ended: false };

        // A large group goes on in the following blocks.
        for frame in first_frame..groups.frames_of(column).end {
            groups.read_ahead(first_frame, frame);
            tokens.start(groups.block(frame, reads)?);
            let in_group = with_best_instructions(
                #[inline(always)]
                || group.tokens_in_block(tokens),
            );
            if group.starts_to_pass > 0 {
                return Err(groups.misplaced(first_frame));
            }
            is_cut_short |= tokens.labels()[in_group.clone()].contains(&CUT_GROUP);
            sums.add_runs(tokens.runs(in_group), &levels, weights);
            if group.has_ended {
                break;
            }
        }
    }
    Ok(if is_cut_short { Coverage::Partial } else { Coverage::Whole })
}

/// Follows one group through its blocks.
struct GroupCursor {
    /// The starts of groups that have yet to be passed, that of this group included.
    starts_to_pass: u32,
    /// Whether the start of the next group has been seen.
    has_ended: bool,
}

impl GroupCursor {
    /// Decodes a block as far as the group goes, and returns the group's tokens in it.
    #[inline(always)]
    fn tokens_in_block(&mut self, tokens: &mut Tokens) -> Range<usize> {
        let mut start = 0;
        let mut end = 0;
        while tokens.decode_more() {
            for &label in &tokens.labels()[end..] {
                if label == NEVER {
                    if self.starts_to_pass == 0 {
                        self.has_ended = true;
                        return start..end;
                    }
                    self.starts_to_pass -= 1;
                    start = end;
                }
                end += 1;
            }
        }
        start..end
    }
}

/// Compares `other` with the member whose row [`SampleReader::read_query_row`] has read. Passes the level of each
/// fingerprint that they share to `visit`, sample by sample.
pub fn each_match(
    reader: &mut SampleReader,
    other: Member,
    mut visit: impl FnMut(usize),
) -> Result<()> {
    let SampleReader { fingerprints: groups, extent, .. } = *reader;
    let QueryBuffers { query_row, other_row, reads, .. } = &mut reader.buffers;
    groups.read_row(other, extent, other_row, reads)?;

    let stored_levels = groups.layout.columns_per_sample();
    for (query_sample, other_sample) in
        query_row.chunks(stored_levels).zip(other_row.chunks(stored_levels))
    {
        let values = query_sample.iter().zip(other_sample);
        for (level, (&query_group, &other_group)) in (1..=usize::from(extent.length)).zip(values) {
            if query_group == other_group && query_group != 0 {
                visit(level);
            }
        }
    }
    Ok(())
}
