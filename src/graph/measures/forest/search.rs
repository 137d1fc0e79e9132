//! Reads meeting times: one access for a member's row, and one stretch of blocks for each sample.

use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::fingerprints::block::{MAX_TOKENS, Tokens};
use crate::graph::fingerprints::files::{Extent, Fingerprints, QueryBuffers, Weights};
use crate::names::members::Member;

/// The members that one sample may add on either side of the query.
#[derive(Clone, Copy)]
pub struct Allowance {
    usual: usize,
    /// Once a sample has been cut, the sums only serve to find candidates.
    reduced: usize,
}

impl Allowance {
    /// With this many pages of scores, the allowance is reduced too.
    const MAX_PAGES: usize = 1 << 16;

    /// For the `top` best; 0 lifts the bound.
    pub fn for_top(top: usize) -> Self {
        let reduced = if top == 0 { usize::MAX } else { top.saturating_mul(4).max(256) };
        Self { usual: reduced.max(16 << 10), reduced }
    }
}

/// Adds the weight of each meeting with `member` to `scores`; its own sum means nothing.
/// Returns whether the allowance left some out.
pub fn add_meetings(
    forests: &Fingerprints,
    member: Member,
    (extent, allowance): (Extent, Allowance),
    weights: &Weights,
    query_buffers: &mut QueryBuffers,
    scores: &mut Scores,
) -> Result<bool> {
    let QueryBuffers { rows: [row, _], tokens, reads, was_cold } = query_buffers;
    let (steps, mut is_cut) = (&mut [0; MAX_TOKENS], false);
    forests.read_row(member, extent, row, reads)?;
    let frames = || {
        row.iter()
            .enumerate()
            .filter_map(|(sample, &value)| Some((sample, forests.frame(sample, value)?)))
    };
    let (mut fetcher, mut ahead) = (forests.fetcher(), frames().skip(2));
    for (sample, frame) in frames() {
        ahead.next().inspect(|&(_, frame)| fetcher.prefetch(frame));
        reads.accesses += 1;
        tokens.start(
            fetcher.watch(frames().map(|(_, frame)| frame), || forests.block(frame, reads))?,
        );
        let own = tuned(
            #[inline(always)]
            || tokens.find(member.0),
        )
        .ok_or_else(|| forests.misplaced(frame))?;
        let is_crowded = is_cut || scores.page_count() > Allowance::MAX_PAGES;
        let allowed = if is_crowded { allowance.reduced } else { allowance.usual };
        let front = |step| Front { step, length: extent.length, allowed, is_cut: false };
        let (mut left, mut right) = (front(tokens.labels()[own]), front(1));
        steps[own] = 1;
        let reached = left.go_left(tokens, own, steps)..right.go_right(tokens, own + 1, steps);
        scores.add_runs(tokens.runs(reached.clone()), &steps[reached], weights);

        for at in frame + 1..forests.frames_of(sample).end {
            if right.has_stopped() {
                break;
            }
            fetcher.going_on(frame, at);
            tokens.start(forests.block(at, reads)?);
            let end = right.go_right(tokens, 0, steps);
            scores.add_runs(tokens.runs(0..end), &steps[..end], weights);
        }
        for at in (forests.frames_of(sample).start..frame).rev() {
            if left.has_stopped() {
                break;
            }
            fetcher.going_on(frame, at);
            tokens.start(forests.block(at, reads)?);
            tokens.decode_all();
            let end = tokens.labels().len();
            let start = left.go_left(tokens, end, steps);
            scores.add_runs(tokens.runs(start..end), &steps[start..end], weights);
        }
        is_cut |= left.is_cut || right.is_cut;
    }
    *was_cold = fetcher.is_cold;
    Ok(is_cut)
}

/// The sum of the weights of two different members' meetings.
pub fn sum_meetings(
    forests: &Fingerprints,
    pair: [Member; 2],
    extent: Extent,
    weights: &Weights,
    query_buffers: &mut QueryBuffers,
) -> Result<f64> {
    let QueryBuffers { rows, tokens, reads, .. } = query_buffers;
    for (&member, row) in pair.iter().zip(rows.iter_mut()) {
        forests.read_row(member, extent, row, reads)?;
    }
    let places = || {
        (0..rows[0].len()).filter_map(|sample| {
            let place =
                |side: usize| Some((forests.frame(sample, rows[side][sample])?, pair[side].0));
            let (one, other) = (place(0)?, place(1)?);
            Some((one.min(other), one.max(other)))
        })
    };
    let (mut fetcher, mut sum) = (forests.fetcher(), 0.0);
    for (left, right) in places() {
        reads.accesses += 1;
        let block =
            fetcher.watch(places().map(|(_, right)| right.0), || forests.block(right.0, reads))?;
        let find = |tokens: &mut Tokens, (frame, member)| {
            tuned(
                #[inline(always)]
                || tokens.find(member),
            )
            .ok_or_else(|| forests.misplaced(frame))
        };
        let mut step = block.top_label_before((right.0 - left.0).saturating_sub(1) as u32);
        if step <= extent.length {
            tokens.start(block);
            let at = find(tokens, right)?;
            let (start, end) = match left.0 == right.0 {
                true => find(tokens, left).map(|other| (at.min(other) + 1, at.max(other) + 1))?,
                false => (0, at + 1),
            };
            step = step.max(top_label(&tokens.labels()[start..end]));
        }
        if step <= extent.length && left.0 != right.0 {
            tokens.start(forests.block(left.0, reads)?);
            tokens.decode_all();
            let at = find(tokens, left)?;
            step = step.max(top_label(&tokens.labels()[at + 1..]));
        }
        if step <= extent.length {
            sum += weights[usize::from(step)];
        }
    }
    Ok(sum)
}

fn top_label(labels: &[u8]) -> u8 {
    labels.iter().copied().fold(1, u8::max)
}

/// Moves outward from a member, and knows the largest label that it has passed.
struct Front {
    step: u8,
    length: u8,
    /// The members that it may still pass.
    allowed: usize,
    is_cut: bool,
}

impl Front {
    fn has_stopped(&self) -> bool {
        self.step > self.length || self.is_cut
    }

    /// How many of the tokens with these lengths it may pass.
    #[inline(always)]
    fn admit<'a>(&mut self, lens: impl ExactSizeIterator<Item = &'a u8> + Clone) -> usize {
        let total = lens.clone().map(|&len| u32::from(len)).sum::<u32>() as usize;
        if total <= self.allowed {
            self.allowed -= total;
            return lens.len();
        }
        self.is_cut = true;
        lens.scan(self.allowed, |left, &len| left.checked_sub(len.into()).map(|rest| *left = rest))
            .count()
    }

    /// Fills in the steps of the tokens from `start` on. Returns the end of those that are reached.
    fn go_right(&mut self, tokens: &mut Tokens, start: usize, steps: &mut [u8]) -> usize {
        let (mut step, mut end, length) = (self.step, start, self.length);
        tuned(
            #[inline(always)]
            move || {
                while step <= length && (end < tokens.labels().len() || tokens.decode_more()) {
                    for (&label, out) in tokens.labels()[end..].iter().zip(&mut steps[end..]) {
                        step = step.max(label);
                        if step > length {
                            break;
                        }
                        (*out, end) = (step, end + 1);
                    }
                }
                self.step = step;
                start + self.admit(tokens.runs(start..end).1.iter())
            },
        )
    }

    /// Fills in the steps of the tokens before `end`. Returns the start of those that are reached.
    #[inline(always)]
    fn go_left(&mut self, tokens: &Tokens, end: usize, steps: &mut [u8]) -> usize {
        let (mut step, mut start) = (self.step, end);
        for (&label, out) in tokens.labels()[..end].iter().zip(&mut steps[..end]).rev() {
            if step > self.length {
                break;
            }
            (*out, start, step) = (step, start - 1, step.max(label));
        }
        self.step = step;
        end - self.admit(tokens.runs(start..end).1.iter().rev())
    }
}
