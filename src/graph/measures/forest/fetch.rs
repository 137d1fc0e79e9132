//! Brings the blocks that a search of the forests will read from the disk, in a few rounds.
//!
//! A tree may go on in the blocks on either side of the query's. So the first round fetches a little
//! around each sample's block, and each further one more on those sides where the tree has not ended.

use std::ops::Range;

use crate::base::error::Result;
use crate::graph::fingerprints::block::Tokens;
use crate::graph::fingerprints::files::{Fingerprints, QueryBuffers, TreeSpan};
use crate::graph::measures::samples::SampleReader;
use crate::names::members::Member;

/// How far from the query's block each round reaches, in bytes. The last covers about what a search
/// may read on one side.
const REACH_BYTES: [u64; 3] = [1 << 10, 6 << 10, 24 << 10];

/// A round is left out if it would fetch more than this. Where all trees are so large, the search is
/// soon cut short, and then reads little of each.
const MAX_ROUND_BYTES: u64 = 3 << 20;

/// Fetches the trees of the member whose row is the query's, as far as they meet within `length`
/// steps. It uses the query's `trees` as working space.
pub fn fetch_trees(reader: &mut SampleReader, member: Member, length: u8) {
    let forests = reader.fingerprints;
    let QueryBuffers { query_row, trees, tokens, .. } = &mut reader.buffers;
    let own_frame = |sample: usize| forests.frame_of_value(sample, query_row[sample]);
    trees.clear();
    trees.resize(query_row.len(), TreeSpan::default());
    if !forests.start_round((0..query_row.len()).find_map(own_frame)) {
        return;
    }

    for (sample, tree) in trees.iter_mut().enumerate() {
        if let Some(frame) = own_frame(sample) {
            *tree = TreeSpan { frames: frame..frame + 1, goes_left: true, goes_right: true };
        }
    }
    for reach in REACH_BYTES.map(|bytes| forests.blocks_in(bytes)) {
        let open_sides =
            trees.iter().map(|tree| u64::from(tree.goes_left) + u64::from(tree.goes_right));
        let wanted_blocks = reach * open_sides.sum::<u64>();
        let is_first_round = reach == forests.blocks_in(REACH_BYTES[0]);
        if !is_first_round && !(1..=forests.blocks_in(MAX_ROUND_BYTES)).contains(&wanted_blocks) {
            break;
        }

        let is_open = |tree: &TreeSpan| tree.goes_left || tree.goes_right;
        for (sample, tree) in trees.iter_mut().enumerate() {
            if let Some(frame) = own_frame(sample) {
                widen(tree, frame, reach, forests.frames_of(sample));
            }
        }
        forests.fetch_blocks(
            trees.iter().filter(|tree| is_open(tree)).map(|tree| tree.frames.clone()),
        );
        for (sample, tree) in trees.iter_mut().enumerate().filter(|(_, tree)| is_open(tree)) {
            if let Some(frame) = own_frame(sample) {
                // A block that makes no sense is left for the search to report.
                let _ = find_ends(forests, tree, frame, member, length, tokens);
            }
        }
    }
}

/// Makes a span reach so many blocks from `own_frame` on its open sides, within its column.
fn widen(tree: &mut TreeSpan, own_frame: u64, reach: u64, column: Range<u64>) {
    if tree.goes_left {
        tree.frames.start = own_frame.saturating_sub(reach).max(column.start);
    }
    if tree.goes_right {
        tree.frames.end = (own_frame + reach + 1).min(column.end);
    }
}

/// Closes each side of a span on which the tree ends within it.
fn find_ends(
    forests: &Fingerprints,
    tree: &mut TreeSpan,
    own_frame: u64,
    member: Member,
    length: u8,
    tokens: &mut Tokens,
) -> Option<()> {
    let are_within = |labels: &[u8]| labels.iter().all(|&label| label <= length);
    let own_block = forests.unchecked_block(own_frame)?;
    tokens.start(own_block);
    tokens.decode_all();
    let own_token = tokens.find(member.0)?;
    let (left_labels, right_labels) = tokens.labels().split_at(own_token + 1);
    let blocks_before = own_frame.checked_sub(tree.frames.start)? as u32;
    tree.goes_left &=
        are_within(left_labels) && own_block.top_label_before(blocks_before) <= length;
    tree.goes_right &= are_within(right_labels);

    if tree.goes_right {
        let last_frame = tree.frames.end.checked_sub(1)?;
        let last_block = forests.unchecked_block(last_frame)?;
        tokens.start(last_block);
        tokens.decode_all();
        let blocks_between = last_frame.saturating_sub(own_frame + 1) as u32;
        tree.goes_right =
            last_block.top_label_before(blocks_between) <= length && are_within(tokens.labels());
    }
    Some(())
}

/// Fetches what [`super::meetings::sum_meetings`] will read to compare `query` with each of `others`:
/// their rows in one round, and their blocks in another.
pub fn fetch_pairs(
    reader: &mut SampleReader,
    query: Member,
    others: impl Iterator<Item = Member> + Clone,
) -> Result<()> {
    let SampleReader { fingerprints: forests, extent, .. } = *reader;
    let QueryBuffers { query_row, other_row, trees, reads, .. } = &mut reader.buffers;
    forests.rows.fetch(others.clone().chain([query]));
    forests.read_row(query, extent, query_row, reads)?;
    let own_frame = |sample: usize| forests.frame_of_value(sample, query_row[sample]);
    if !forests.start_round((0..query_row.len()).find_map(own_frame)) {
        return Ok(());
    }

    let margin = forests.blocks_in(REACH_BYTES[0]);
    let mut pending = None;
    for other in others {
        forests.peek_row(other, other_row)?;
        let frames_to_fetch = |sample: usize| {
            let own = own_frame(sample)?;
            let frame = forests.frame_of_value(sample, other_row[sample])?;
            let Some(tree) = trees.get(sample) else {
                // The later block is read first, and the earlier one only if it is in the same tree.
                return Some(own.max(frame).saturating_sub(margin)..own.max(frame) + 1);
            };
            let is_needed = if frame < tree.frames.start {
                let blocks_between = (own - frame - 1) as u32;
                forests.unchecked_block(own)?.top_label_before(blocks_between) <= extent.length
            } else {
                frame >= tree.frames.end && tree.goes_right
            };
            is_needed.then_some(frame..frame + 1)
        };
        let requested = forests.request_blocks((0..query_row.len()).filter_map(frames_to_fetch));
        pending = Some(requested).filter(|requested| !requested.is_empty()).or(pending);
    }
    pending.into_iter().for_each(|pending| pending.wait());
    Ok(())
}
