//! Reads meeting times from the mapped files: one access for a member's row, and one stretch of
//! blocks for each sample.

use std::path::Path;
use std::time::{Duration, Instant};

use super::block::{Block, MOST_TOKENS, Runs, Tokens, frame_bytes};
use super::rows::RowShape;
use super::{ForestEntry, MOST_LENGTH};
use crate::cpu::tuned;
use crate::error::{Error, Result};
use crate::names::members::Member;
use crate::store::frames::Frames;

/// What a query has read from the fingerprints.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reads {
    /// Contiguous stretches of a file. One for each item's row, and at most one for each sample.
    pub accesses: u64,
    /// The bytes that were read and checked in them.
    pub bytes: u64,
}

/// Room for a query, kept from one to the next.
#[derive(Default)]
pub struct Desk {
    rows: [Vec<u32>; 2],
    tokens: Box<Tokens>,
    pub reads: Reads,
}

/// The part of the fingerprints that a query uses.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub samples: usize,
    pub length: u8,
}

pub struct Forest {
    pub(super) blocks: Frames,
    pub(super) rows: Frames,
    pub(super) shape: RowShape,
    /// The first frame of each sample, and the end of the last.
    starts: Vec<u64>,
}

impl Forest {
    pub fn open(folder: &Path, entry: &ForestEntry, members: u32) -> Result<Self> {
        let shape = RowShape::new(&entry.blocks);
        let mut starts = vec![0];
        for &count in &entry.blocks {
            starts.push(starts[starts.len() - 1] + u64::from(count));
        }
        let agrees = (1..=MOST_LENGTH).contains(&entry.length)
            && entry.forest.frames == starts[entry.blocks.len()]
            && entry.forest.frame_bytes as usize == frame_bytes(members, entry.length)
            && entry.rows.frames == shape.frames(members)
            && entry.rows.frame_bytes as usize == shape.frame_bytes();
        if !agrees {
            return Err(Error::damaged(folder, "the sizes in its manifest do not agree"));
        }
        let (blocks, rows) =
            (Frames::open(folder, &entry.forest)?, Frames::open(folder, &entry.rows)?);
        Ok(Self { blocks, rows, shape, starts })
    }

    pub fn files(&self) -> [&Frames; 2] {
        [&self.blocks, &self.rows]
    }

    pub(super) fn block_counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.starts.windows(2).map(|pair| (pair[1] - pair[0]) as u32)
    }

    fn read_row(
        &self,
        member: Member,
        extent: Extent,
        row: &mut Vec<u32>,
        reads: &mut Reads,
    ) -> Result<()> {
        reads.accesses += 1;
        reads.bytes += self.shape.frame_bytes() as u64;
        self.shape.read(&self.rows, member, row)?;
        row.truncate(extent.samples);
        Ok(())
    }

    /// The frame that a row's value stands for. None for a tree of one node.
    fn frame(&self, sample: usize, value: u32) -> Option<u64> {
        Some(self.starts[sample] + u64::from(value.checked_sub(1)?))
    }

    #[inline(always)]
    fn block(&self, frame: u64, reads: &mut Reads) -> Result<Block<'_>> {
        reads.bytes += u64::from(self.blocks.entry().frame_bytes);
        Block::new(self.blocks.frame(frame)?).ok_or_else(|| self.misplaced(frame))
    }

    #[cold]
    fn misplaced(&self, frame: u64) -> Error {
        self.blocks.damaged(format!("frame {frame} does not hold what the rows say"))
    }

    /// Passes all members that meet `member` to `visit`, sample by sample, with the step at which
    /// each run of them does. `member` itself is among them, with a step that means nothing.
    pub fn each_meeting(
        &self,
        member: Member,
        extent: Extent,
        desk: &mut Desk,
        mut visit: impl FnMut(Runs, &[u8]),
    ) -> Result<()> {
        let Desk { rows: [row, _], tokens, reads } = desk;
        let steps = &mut [0; MOST_TOKENS];
        self.read_row(member, extent, row, reads)?;
        let frames = || {
            row.iter()
                .enumerate()
                .filter_map(|(sample, &value)| Some((sample, self.frame(sample, value)?)))
        };
        let (mut fetcher, mut ahead) = (Fetcher::new(&self.blocks), frames().skip(2));
        for (sample, frame) in frames() {
            ahead.next().inspect(|&(_, frame)| self.blocks.prefetch(frame));
            reads.accesses += 1;
            tokens.start(
                fetcher.watch(frames().map(|(_, frame)| frame), || self.block(frame, reads))?,
            );
            let own = tuned(
                #[inline(always)]
                || tokens.find(member.0),
            )
            .ok_or_else(|| self.misplaced(frame))?;
            let (mut left, mut right) =
                (Front::new(tokens.labels()[own], extent), Front::new(1, extent));
            steps[own] = 1;
            let reached = left.go_left(tokens, own, steps)..right.go_right(tokens, own + 1, steps);
            visit(tokens.runs(reached.clone()), &steps[reached]);

            for at in frame + 1..self.starts[sample + 1] {
                if right.has_stopped() {
                    break;
                }
                fetcher.going_on(frame, at);
                tokens.start(self.block(at, reads)?);
                let end = right.go_right(tokens, 0, steps);
                visit(tokens.runs(0..end), &steps[..end]);
            }
            for at in (self.starts[sample]..frame).rev() {
                if left.has_stopped() {
                    break;
                }
                fetcher.going_on(frame, at);
                tokens.start(self.block(at, reads)?);
                tuned(
                    #[inline(always)]
                    || tokens.decode_all(),
                );
                let end = tokens.labels().len();
                let start = left.go_left(tokens, end, steps);
                visit(tokens.runs(start..end), &steps[start..end]);
            }
        }
        Ok(())
    }

    /// Passes the step at which two different members meet to `visit`, for each sample in which they do.
    pub fn meeting_times(
        &self,
        pair: [Member; 2],
        extent: Extent,
        desk: &mut Desk,
        mut visit: impl FnMut(u8),
    ) -> Result<()> {
        let Desk { rows, tokens, reads } = desk;

        for (&member, row) in pair.iter().zip(rows.iter_mut()) {
            self.read_row(member, extent, row, reads)?;
        }
        let places = || {
            (0..rows[0].len()).filter_map(|sample| {
                let place =
                    |side: usize| Some((self.frame(sample, rows[side][sample])?, pair[side].0));
                let (one, other) = (place(0)?, place(1)?);
                Some((one.min(other), one.max(other)))
            })
        };
        let mut fetcher = Fetcher::new(&self.blocks);
        for (left, right) in places() {
            reads.accesses += 1;
            let block =
                fetcher.watch(places().map(|(_, right)| right.0), || self.block(right.0, reads))?;
            let mut find = |block, (frame, member)| {
                tokens.start(block);
                tokens.decode_all();
                let at = tokens.find(member).ok_or_else(|| self.misplaced(frame))?;
                let other = tokens.find(left.1).filter(|_| left.0 == right.0);
                let (up_to, after) = tokens.labels().split_at(at + 1);
                Ok::<_, Error>(match other {
                    Some(other) => {
                        [top_label(&tokens.labels()[at.min(other) + 1..=at.max(other)]); 2]
                    }
                    None => [top_label(up_to), top_label(after)],
                })
            };
            let between = (right.0 - left.0).saturating_sub(1) as u32;
            let mut step = block.top_label_before(between);
            if step <= extent.length {
                step = step.max(find(block, right)?[0]);
            }
            if step <= extent.length && left.0 != right.0 {
                step = step.max(find(self.block(left.0, reads)?, left)?[1]);
            }
            if step <= extent.length {
                visit(step);
            }
        }
        Ok(())
    }
}

fn top_label(labels: &[u8]) -> u8 {
    labels.iter().copied().fold(1, u8::max)
}

/// Moves outward from a member, and knows the largest label that it has passed.
struct Front {
    step: u8,
    length: u8,
}

impl Front {
    fn new(step: u8, extent: Extent) -> Self {
        Self { step, length: extent.length }
    }

    fn has_stopped(&self) -> bool {
        self.step > self.length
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
                end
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
        start
    }
}

/// Notices that a query is waiting for the disk, and then asks for all of its blocks at once.
/// Asking always would cost a warm query more than all its other work.
struct Fetcher<'a> {
    file: &'a Frames,
    is_cold: bool,
    /// The frames on either side of a wanted one that are fetched with it.
    reach: u64,
}

impl<'a> Fetcher<'a> {
    /// Longer than a page fault that finds its page in memory, shorter than one that does not.
    const WAIT: Duration = Duration::from_micros(40);

    fn new(file: &'a Frames) -> Self {
        Self { file, is_cold: false, reach: 4096 / u64::from(file.entry().frame_bytes) }
    }

    #[inline(always)]
    fn watch<T>(&mut self, wanted: impl Iterator<Item = u64>, read: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = read();
        if !self.is_cold && start.elapsed() > Self::WAIT {
            self.is_cold = true;
            wanted.for_each(|frame| {
                self.file.will_read(frame.saturating_sub(self.reach)..frame + self.reach + 1)
            });
        }
        outcome
    }

    /// A tree goes on from `start` to `at`. Each time that doubles, fetches as much again.
    fn going_on(&self, start: u64, at: u64) {
        let distance = start.abs_diff(at);
        if self.is_cold && distance >= self.reach && distance.is_power_of_two() {
            let more = 2 * distance;
            self.file.will_read(if at > start {
                at..at + more
            } else {
                at.saturating_sub(more)..at
            });
        }
    }
}
