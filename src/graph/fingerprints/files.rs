//! The mapped files of one measure: rows by member, and blocks by column.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use super::block::{Block, Tokens};
use super::rows::RowShape;
use super::{ForestEntry, Layout, MAX_LENGTH};
use crate::base::error::{Error, Result};
use crate::names::members::Member;
use crate::query::Reads;
use crate::store::frames::Frames;

/// Room for a query, kept from one to the next.
#[derive(Default)]
pub struct QueryBuffers {
    pub rows: [Vec<u32>; 2],
    pub tokens: Box<Tokens>,
    pub reads: Reads,
    /// Whether the last search for related members had to wait for the disk.
    pub was_cold: bool,
}

/// The part of the fingerprints that a query uses.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub samples: usize,
    pub length: u8,
}

/// By step or level: a meeting's worth, as a share of one at the first.
pub type Weights = [f64; 256];

pub struct Fingerprints {
    pub layout: Layout,
    pub(super) blocks: Frames,
    pub(super) rows: Frames,
    pub(super) shape: RowShape,
    /// The first frame of each column, and the end of the last.
    starts: Vec<u64>,
}

impl Fingerprints {
    pub fn open(folder: &Path, entry: &ForestEntry, members: u32, samples: u32) -> Result<Self> {
        let layout = Layout { measure: entry.measure, members, length: entry.length };
        let shape = layout.row_shape(&entry.blocks);
        let mut starts = vec![0];
        for &count in &entry.blocks {
            starts.push(starts[starts.len() - 1] + u64::from(count));
        }
        let agrees = (1..=MAX_LENGTH).contains(&entry.length)
            && entry.blocks.len() == samples.max(1) as usize * layout.columns_per_sample()
            && entry.forest.frames == starts[entry.blocks.len()]
            && entry.forest.frame_bytes as usize == layout.frame_bytes()
            && entry.rows.frames == shape.frames(members)
            && entry.rows.frame_bytes as usize == shape.frame_bytes();
        if !agrees {
            return Err(Error::damaged(folder, "the sizes in its manifest do not agree"));
        }
        let (blocks, rows) =
            (Frames::open(folder, &entry.forest)?, Frames::open(folder, &entry.rows)?);
        Ok(Self { layout, blocks, rows, shape, starts })
    }

    pub fn files(&self) -> [&Frames; 2] {
        [&self.blocks, &self.rows]
    }

    pub(super) fn block_counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.starts.windows(2).map(|pair| (pair[1] - pair[0]) as u32)
    }

    /// Replaces `row` by the member's values in the extent's samples.
    pub fn read_row(
        &self,
        member: Member,
        extent: Extent,
        row: &mut Vec<u32>,
        reads: &mut Reads,
    ) -> Result<()> {
        reads.accesses += 1;
        reads.bytes += self.shape.frame_bytes() as u64;
        self.shape.read(&self.rows, member, row)?;
        row.truncate(extent.samples * self.layout.columns_per_sample());
        Ok(())
    }

    /// Starts reading a row from the disk.
    pub fn will_read_row(&self, member: Member) {
        let frame = self.shape.frame_of(member);
        self.rows.will_read(frame..frame + 1);
    }

    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn frames_of(&self, column: usize) -> Range<u64> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The frame that a row's value stands for. None for a member that is alone.
    #[inline]
    pub fn frame(&self, column: usize, value: u32) -> Option<u64> {
        Some(self.starts[column] + u64::from((value >> self.layout.group_bits()).checked_sub(1)?))
    }

    #[inline(always)]
    pub fn block(&self, frame: u64, reads: &mut Reads) -> Result<Block<'_>> {
        reads.bytes += u64::from(self.blocks.entry().frame_bytes);
        Block::new(self.blocks.frame(frame)?).ok_or_else(|| self.misplaced(frame))
    }

    #[cold]
    pub fn misplaced(&self, frame: u64) -> Error {
        self.blocks.damaged(format!("frame {frame} does not hold what the rows say"))
    }

    pub fn fetcher(&self) -> Fetcher<'_> {
        Fetcher {
            file: &self.blocks,
            is_cold: false,
            reach: 1024 / self.layout.frame_bytes() as u64,
        }
    }
}

/// Notices that a query is waiting for the disk, and then asks for all of its blocks at once.
/// Asking always would cost a warm query more than all its other work.
pub struct Fetcher<'a> {
    file: &'a Frames,
    pub is_cold: bool,
    /// The frames on either side of a wanted one that are fetched with it.
    reach: u64,
}

impl Fetcher<'_> {
    /// Longer than a page fault that finds its page in memory, shorter than one that does not.
    const WAIT: Duration = Duration::from_micros(40);

    /// Starts bringing a block from memory into the cache.
    pub fn prefetch(&self, frame: u64) {
        self.file.prefetch(frame);
    }

    #[inline(always)]
    pub fn watch<T>(&mut self, wanted: impl Iterator<Item = u64>, read: impl FnOnce() -> T) -> T {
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

    /// A group goes on from `start` to `at`. Each time that doubles, fetches as much again.
    pub fn going_on(&self, start: u64, at: u64) {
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
