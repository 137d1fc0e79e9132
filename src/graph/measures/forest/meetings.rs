//! Reads meeting times: one access for a member's row, and one stretch of blocks for each sample.
//!
//! A block is a list of *tokens*. A token is a run of consecutive members that all met at step 1,
//! and its label is the step at which it met the token to its left. Two members meet at the largest
//! label between them. So a search starts at the query's token and moves outward on both sides,
//! until it passes a label above the length.
//!
//! [`samples`](crate::graph::measures::samples) defines the *weight* of a meeting, and a *sum*.

use super::fetch::fetch_trees;
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::block::{Block, MAX_TOKENS, Tokens};
use crate::graph::fingerprints::files::{Fingerprints, QueryBuffers, TreeSpan, Weights};
use crate::graph::measures::candidates::Coverage;
use crate::graph::measures::samples::SampleReader;
use crate::names::members::Member;
use crate::query::Reads;

/// The members that one sample may add on either side of the query. It bounds the work near a hub,
/// and is a rule of thumb that `docs/measures.md` states.
const USUAL_ALLOWANCE: usize = 16 << 10;

/// A reduced allowance is this many members for each wanted hit, and at least that many in all.
const REDUCED_ALLOWANCE_PER_HIT: usize = 4;
const MIN_REDUCED_ALLOWANCE: usize = 256;

/// Once the sums have this many pages, which take 8 MiB, the allowance is reduced.
const MAX_USUAL_PAGES: usize = 1 << 16;

/// How many samples ahead of its use a block is fetched into the cache.
const PREFETCH_SAMPLES: usize = 2;

/// The members that one sample may add on either side of the query.
#[derive(Clone, Copy)]
struct Allowance {
    usual: usize,
    /// Once a sample has been cut short, the sums only serve to find candidates, so less will do.
    reduced: usize,
}

impl Allowance {
    /// Returns the allowance for a search of the `top` best. A `top` of 0 lifts the bound.
    fn for_top(top: usize) -> Self {
        let reduced = match top {
            0 => usize::MAX,
            _ => top.saturating_mul(REDUCED_ALLOWANCE_PER_HIT).max(MIN_REDUCED_ALLOWANCE),
        };
        Self { usual: reduced.max(USUAL_ALLOWANCE), reduced }
    }
}

/// Adds the weight of each meeting with `member` within `length` steps to `sums`. The member's own sum
/// means nothing. The sums are partial if the bound for a search of the `top` best left some meetings
/// out. A query's first search fetches the trees, and notes their spans for [`sum_meetings`].
pub fn add_meetings(
    reader: &mut SampleReader,
    member: Member,
    top: usize,
    length: u8,
    weights: &Weights,
    sums: &mut Scores,
) -> Result<Coverage> {
    let is_first_search = reader.buffers.trees.is_empty();
    if is_first_search {
        debug_assert_eq!(length, reader.extent.length);
        reader.read_query_row(member)?;
        fetch_trees(reader, member, length);
    }
    let forests = reader.fingerprints;
    let QueryBuffers { query_row: row, trees, tokens, reads, .. } = &mut reader.buffers;

    // A sample in which the member met nobody has no block for it.
    let own_blocks = || {
        let values = row.iter().enumerate();
        values.filter_map(|(sample, &value)| Some((sample, forests.frame_of_value(sample, value)?)))
    };
    let mut upcoming = own_blocks().skip(PREFETCH_SAMPLES);
    let mut search = TreeSearch { forests, tokens, reads, steps: [0; _], weights, sums };
    let allowance = Allowance::for_top(top);
    let mut is_cut_short = false;

    for (sample, frame) in own_blocks() {
        if let Some((_, upcoming_frame)) = upcoming.next() {
            forests.prefetch(upcoming_frame);
        }
        search.reads.accesses += 1;
        search.tokens.start(forests.block(frame, search.reads)?);
        let own_token = find_token(forests, search.tokens, Position { frame, member })?;

        let is_crowded = is_cut_short || search.sums.page_count() > MAX_USUAL_PAGES;
        let allowed = if is_crowded { allowance.reduced } else { allowance.usual };
        let start = Front { step: 1, length, allowed, is_cut_short: false };
        let tree = search.add_tree(sample, frame, own_token, start)?;
        is_cut_short |= tree.goes_left || tree.goes_right;
        if is_first_search {
            trees[sample] = tree;
        }
    }
    Ok(if is_cut_short { Coverage::Partial } else { Coverage::Whole })
}

/// What the search of a member's tree works with, from sample to sample.
struct TreeSearch<'a> {
    forests: &'a Fingerprints,
    /// The block that is being decoded.
    tokens: &'a mut Tokens,
    reads: &'a mut Reads,
    /// For each token of that block that has been reached, the step at which it meets the query.
    steps: [u8; MAX_TOKENS],
    weights: &'a Weights,
    sums: &'a mut Scores,
}

impl TreeSearch<'_> {
    /// Adds all members of one sample that meet the query. The query is in `own_token` of the block
    /// at `frame`, which `tokens` holds. Returns the blocks that it has read, and the sides
    /// on which the allowance ran out.
    #[inline(always)]
    fn add_tree(
        &mut self,
        sample: usize,
        frame: u64,
        own_token: usize,
        start: Front,
    ) -> Result<TreeSpan> {
        // Going left, the first label to pass is that of the query's own token.
        let mut left = Front { step: self.tokens.labels()[own_token], ..start };
        let mut right = start;
        self.steps[own_token] = 1;
        let first = left.go_left(self.tokens, own_token, &mut self.steps);
        let end = right.go_right(self.tokens, own_token + 1, &mut self.steps);
        self.add_tokens(first, end);

        // A large tree goes on in the blocks on either side.
        let frames = self.forests.frames_of(sample);
        let mut read = frame..frame + 1;
        for next in frame + 1..frames.end {
            if right.has_stopped() {
                break;
            }
            self.start_block(frame, next)?;
            read.end = next + 1;
            let end = right.go_right(self.tokens, 0, &mut self.steps);
            self.add_tokens(0, end);
        }
        for next in (frames.start..frame).rev() {
            if left.has_stopped() {
                break;
            }
            self.start_block(frame, next)?;
            read.start = next;
            self.tokens.decode_all();
            let end = self.tokens.labels().len();
            let first = left.go_left(self.tokens, end, &mut self.steps);
            self.add_tokens(first, end);
        }
        Ok(TreeSpan { frames: read, goes_left: left.is_cut_short, goes_right: right.is_cut_short })
    }

    /// Starts decoding the block at `next`, into which a tree has grown from the one at `origin`.
    #[inline(always)]
    fn start_block(&mut self, origin: u64, next: u64) -> Result<()> {
        self.forests.read_ahead(origin, next);
        self.tokens.start(self.forests.block(next, self.reads)?);
        Ok(())
    }

    /// Adds the weight of its step to each member of the tokens from `first` to before `end`.
    #[inline(always)]
    fn add_tokens(&mut self, first: usize, end: usize) {
        self.sums.add_runs(self.tokens.runs(first..end), &self.steps[first..end], self.weights);
    }
}

/// The edge of a search that moves outward from a member in one direction.
#[derive(Clone, Copy)]
struct Front {
    /// The largest label that it has passed, which is when the next token meets the query at the
    /// earliest.
    step: u8,
    /// The last step that counts.
    length: u8,
    /// The members that it may still pass.
    allowed: usize,
    /// Whether it stopped because `allowed` ran out.
    is_cut_short: bool,
}

impl Front {
    /// Returns whether there is nothing more to read on this side.
    fn has_stopped(&self) -> bool {
        self.step > self.length || self.is_cut_short
    }

    /// Charges tokens of these lengths to the allowance. Returns how many of them it covers. If
    /// that is not all, the front is cut short.
    #[inline(always)]
    fn admit<'a>(&mut self, lens: impl ExactSizeIterator<Item = &'a u8> + Clone) -> usize {
        let total = lens.clone().map(|&len| u32::from(len)).sum::<u32>() as usize;
        if total <= self.allowed {
            self.allowed -= total;
            return lens.len();
        }

        self.is_cut_short = true;
        let mut members = 0;
        let fits = |&&len: &&u8| {
            members += usize::from(len);
            members <= self.allowed
        };
        lens.take_while(fits).count()
    }

    /// Moves right from the token `start`, decoding as it goes, and notes each token's meeting time
    /// in `steps`. Returns the end of the tokens that it reached.
    fn go_right(&mut self, tokens: &mut Tokens, start: usize, steps: &mut [u8]) -> usize {
        let length = self.length;
        let mut step = self.step;
        let mut end = start;
        with_best_instructions(
            #[inline(always)]
            move || {
                while step <= length && (end < tokens.labels().len() || tokens.decode_more()) {
                    for (&label, meeting) in tokens.labels()[end..].iter().zip(&mut steps[end..]) {
                        step = step.max(label);
                        if step > length {
                            break;
                        }
                        *meeting = step;
                        end += 1;
                    }
                }
                self.step = step;
                let lens = tokens.runs(start..end).lengths;
                start + self.admit(lens.iter())
            },
        )
    }

    /// Moves left from before the token `end`, and notes each token's meeting time in `steps`.
    /// Returns the first token that it reached.
    ///
    /// A label lies on the left side of its token, so here it counts only for the tokens after.
    #[inline(always)]
    fn go_left(&mut self, tokens: &Tokens, end: usize, steps: &mut [u8]) -> usize {
        let mut step = self.step;
        let mut start = end;
        for (&label, meeting) in tokens.labels()[..end].iter().zip(&mut steps[..end]).rev() {
            if step > self.length {
                break;
            }
            *meeting = step;
            start -= 1;
            step = step.max(label);
        }
        self.step = step;
        let lens = tokens.runs(start..end).lengths;
        end - self.admit(lens.iter().rev())
    }
}

/// A member, and the block that holds it in one sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    frame: u64,
    member: Member,
}

/// Where two members are in one sample. The block of `left` is not after that of `right`.
#[derive(Clone, Copy)]
struct Stretch {
    left: Position,
    right: Position,
}

/// Returns the sum of the weights of two different members' meetings. It reads their rows, and for
/// each sample at most the two blocks that hold them. The first member must be the query's.
pub fn sum_meetings(
    reader: &mut SampleReader,
    pair: [Member; 2],
    weights: &Weights,
) -> Result<f64> {
    let SampleReader { fingerprints: forests, extent, .. } = *reader;
    let QueryBuffers { query_row, other_row, trees, tokens, reads, .. } = &mut reader.buffers;
    forests.read_row(pair[0], extent, query_row, reads)?;
    forests.read_row(pair[1], extent, other_row, reads)?;

    // The two cannot meet in a sample in which either met nobody, or in which the other lies past
    // the end of the query's tree.
    let stretches = || {
        (0..query_row.len()).filter_map(|sample| {
            let one = Position {
                frame: forests.frame_of_value(sample, query_row[sample])?,
                member: pair[0],
            };
            let other = Position {
                frame: forests.frame_of_value(sample, other_row[sample])?,
                member: pair[1],
            };
            let has_ended_before =
                |tree: &TreeSpan| other.frame >= tree.frames.end && !tree.goes_right;
            let is_past_tree = trees.get(sample).is_some_and(has_ended_before);
            (!is_past_tree).then(|| Stretch { left: one.min(other), right: one.max(other) })
        })
    };
    let mut sum = 0.0;
    for stretch in stretches() {
        reads.accesses += 1;
        let block = forests.block(stretch.right.frame, reads)?;
        if let Some(step) = meeting_step(forests, stretch, block, extent.length, tokens, reads)? {
            sum += weights[usize::from(step)];
        }
    }
    Ok(sum)
}

/// Returns the largest label in a stretch, unless it is above `length`. It looks at the cheapest
/// part first, and stops as soon as it sees a label that is too large.
#[inline(always)]
fn meeting_step(
    forests: &Fingerprints,
    Stretch { left, right }: Stretch,
    right_block: Block,
    length: u8,
    tokens: &mut Tokens,
    reads: &mut Reads,
) -> Result<Option<u8>> {
    // A block's header knows the largest label of any number of blocks before it.
    let blocks_between = (right.frame - left.frame).saturating_sub(1);
    let mut step = right_block.top_label_before(blocks_between as u32);
    if step > length {
        return Ok(None);
    }

    tokens.start(right_block);
    let right_token = find_token(forests, tokens, right)?;
    if left.frame == right.frame {
        let left_token = find_token(forests, tokens, left)?;
        // A token's label lies on its left, so that of the first of the two does not count.
        let between = left_token.min(right_token) + 1..left_token.max(right_token) + 1;
        step = step.max(max_label(&tokens.labels()[between]));
        return Ok((step <= length).then_some(step));
    }
    step = step.max(max_label(&tokens.labels()[..=right_token]));
    if step > length {
        return Ok(None);
    }

    tokens.start(forests.block(left.frame, reads)?);
    tokens.decode_all();
    let left_token = find_token(forests, tokens, left)?;
    step = step.max(max_label(&tokens.labels()[left_token + 1..]));
    Ok((step <= length).then_some(step))
}

/// Decodes the block in `tokens` as far as a member's token, and returns the index of that.
#[inline(always)]
fn find_token(forests: &Fingerprints, tokens: &mut Tokens, position: Position) -> Result<usize> {
    let token = with_best_instructions(
        #[inline(always)]
        || tokens.find(position.member.0),
    );
    token.ok_or_else(|| forests.misplaced(position.frame))
}

/// Returns the largest of some labels. With none it is 1, since members of one token met at step 1.
fn max_label(labels: &[u8]) -> u8 {
    labels.iter().copied().fold(1, u8::max)
}
