//! Reads meeting times from the mapped files: one access for a member's row, and one stretch of
//! blocks for each sample.

use std::path::Path;
use std::time::{Duration, Instant};

use super::block::{Block, Token, frame_bytes};
use super::rows::RowShape;
use super::{ForestEntry, MOST_LENGTH, NEVER};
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
    tokens: Vec<Token>,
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

    /// Passes all members that meet `member` to `visit`, sample by sample, as (first, count, step).
    /// `member` itself is among them, with a step that means nothing.
    pub fn each_meeting(
        &self,
        member: Member,
        extent: Extent,
        desk: &mut Desk,
        mut visit: impl FnMut(u32, u8, u8),
    ) -> Result<()> {
        let Desk { rows: [row, _], tokens, reads } = desk;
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
            let mut block =
                fetcher.watch(frames().map(|(_, frame)| frame), || self.block(frame, reads))?;
            tokens.clear();
            let own = loop {
                match block.next().ok_or_else(|| self.misplaced(frame))? {
                    token if token.holds(member.0) => break token,
                    token => tokens.push(token),
                }
            };
            visit(own.first, own.len, 1);

            let (mut step, mut at) = (1, frame);
            'right: loop {
                for token in block {
                    step = step.max(token.label);
                    if step > extent.length {
                        break 'right;
                    }
                    visit(token.first, token.len, step);
                }
                at += 1;
                if at >= self.starts[sample + 1] {
                    break;
                }
                fetcher.going_on(frame, at);
                block = self.block(at, reads)?;
            }

            (step, at) = (own.label, frame);
            while step <= extent.length {
                if let Some(token) = tokens.pop() {
                    visit(token.first, token.len, step);
                    step = step.max(token.label);
                } else {
                    at = at.checked_sub(1).ok_or_else(|| self.misplaced(frame))?;
                    fetcher.going_on(frame, at);
                    tokens.extend(self.block(at, reads)?);
                }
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
        let Desk { rows, reads, .. } = desk;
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
            let step = if left.0 == right.0 {
                within(block, [left.1, right.1])
            } else if block.top_label_before((right.0 - left.0 - 1) as u32) > extent.length {
                Some(NEVER)
            } else {
                across(
                    self.block(left.0, reads)?,
                    block,
                    (right.0 - left.0 - 1) as u32,
                    [left.1, right.1],
                )
            };
            match step.ok_or_else(|| self.misplaced(right.0))? {
                step if step <= extent.length => visit(step),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The largest label after the one member of a block up to the other, whichever comes first.
fn within(mut block: Block, [one, other]: [u32; 2]) -> Option<u8> {
    let first = block.find(|token| token.holds(one) || token.holds(other))?;
    let second = if first.holds(one) { other } else { one };
    if first.holds(second) { Some(1) } else { top_label_up_to(block, second) }
}

/// The same for members in two blocks, with `between` others between them.
fn across(mut left: Block, right: Block, between: u32, [one, other]: [u32; 2]) -> Option<u8> {
    left.find(|token| token.holds(one))?;
    let before = left.fold(right.top_label_before(between), |top, token| top.max(token.label));
    Some(before.max(top_label_up_to(right, other)?))
}

fn top_label_up_to(mut block: Block, member: u32) -> Option<u8> {
    let mut top = 1;
    block.find(|token| {
        top = top.max(token.label);
        token.holds(member)
    })?;
    Some(top)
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
