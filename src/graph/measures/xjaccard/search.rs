//! Reads shared fingerprints: two rows for a pair, or one row and a list for each sample and level.

use super::CUT;
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::block::MAX_TOKENS;
use crate::graph::fingerprints::files::{Extent, Fingerprints, QueryBuffers, Weights};
use crate::graph::fingerprints::{GROUP_BITS, NEVER};
use crate::names::members::Member;

/// Adds each level's weight to all that share a fingerprint with `member`, itself included.
/// Returns whether some group was too large to be listed in full.
pub fn add_matches(
    groups: &Fingerprints,
    member: Member,
    extent: Extent,
    weights: &Weights,
    query_buffers: &mut QueryBuffers,
    scores: &mut Scores,
) -> Result<bool> {
    let QueryBuffers { rows: [row, _], tokens, reads, was_cold } = query_buffers;
    groups.read_row(member, extent, row, reads)?;
    let level_of = |column: usize| (column % groups.layout.columns_per_sample()) as u8 + 1;
    let columns = || (0..row.len()).filter(|&column| level_of(column) <= extent.length);
    let frames =
        || columns().filter_map(|column| Some((column, groups.frame(column, row[column])?)));
    let (mut fetcher, mut is_cut) = (groups.fetcher(), false);
    for (column, frame) in frames() {
        reads.accesses += 1;
        let levels = [level_of(column); MAX_TOKENS / 4];
        // The first members of groups that are yet to be passed, this one's included.
        let mut to_pass = row[column] % (1 << GROUP_BITS) + 1;
        for at in frame..groups.frames_of(column).end {
            fetcher.going_on(frame, at);
            tokens.start(
                fetcher.watch(frames().map(|(_, frame)| frame), || groups.block(at, reads))?,
            );
            let (mut start, mut end) = (0, 0);
            let has_ended = tuned(
                #[inline(always)]
                || {
                    while tokens.decode_more() {
                        for &label in &tokens.labels()[end..] {
                            if label == NEVER {
                                if to_pass == 0 {
                                    return true;
                                }
                                (start, to_pass) = (end, to_pass - 1);
                            }
                            end += 1;
                        }
                    }
                    false
                },
            );
            if to_pass > 0 {
                return Err(groups.misplaced(frame));
            }
            is_cut |= tokens.labels()[start..end].contains(&CUT);
            scores.add_runs(tokens.runs(start..end), &levels, weights);
            if has_ended {
                break;
            }
        }
    }
    *was_cold = fetcher.is_cold;
    Ok(is_cut)
}

/// Passes the level of each fingerprint that two members share to `visit`, sample by sample.
/// The first member's row must be in `query_buffers.rows[0]`, where [`add_matches`] leaves it.
pub fn each_match(
    groups: &Fingerprints,
    other: Member,
    extent: Extent,
    query_buffers: &mut QueryBuffers,
    mut visit: impl FnMut(usize),
) -> Result<()> {
    let QueryBuffers { rows: [own, row], reads, .. } = query_buffers;
    groups.read_row(other, extent, row, reads)?;
    let levels = groups.layout.columns_per_sample();
    for (own, row) in own.chunks(levels).zip(row.chunks(levels)) {
        for (level, (&left, &right)) in (1..=usize::from(extent.length)).zip(own.iter().zip(row)) {
            if left == right && left != 0 {
                visit(level);
            }
        }
    }
    Ok(())
}
