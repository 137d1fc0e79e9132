//! Reads the two mapped files of one measure: the rows by member, and the blocks by column.
//!
//! A query reads its member's row with [`Fingerprints::read_row`]. For each column,
//! [`Fingerprints::frame_of_value`] turns the row's value into the number of a frame, and
//! [`Fingerprints::block`] reads the block there. A [`Fetcher`] overlaps those reads if they turn
//! out to come from the disk. Such a query is *cold*, and any other *warm*. A row's value is also
//! called the member's *mark*.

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

/// The memory that a query works in. It is kept from one query to the next, so that a warm query
/// allocates nothing.
#[derive(Default)]
pub struct QueryBuffers {
    /// The row of the query's member. XJaccard reads it once and keeps it for the whole query,
    /// while a search of the forests reads it anew each time.
    pub query_row: Vec<u32>,
    /// The row of a member that it is compared with.
    pub other_row: Vec<u32>,
    /// The block that is being read.
    pub tokens: Box<Tokens>,
    /// The accesses and bytes that have been read.
    pub reads: Reads,
    /// Whether the last search for related members had to wait for the disk.
    pub was_cold: bool,
}

/// The part of the fingerprints that a query uses.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    /// The query uses this many samples, from the first.
    pub samples: usize,
    /// It counts the meetings up to this step or level.
    pub length: u8,
}

/// What a meeting at each step or level is worth, as a share of one at the first. There is a weight
/// for every byte, so a label can index them without a bounds check.
pub type Weights = [f64; 256];

/// The open files of one measure.
pub struct Fingerprints {
    pub layout: Layout,
    /// The blocks of all columns, one column after another.
    pub(super) blocks: Frames,
    /// The rows of all members.
    pub(super) rows: Frames,
    pub(super) shape: RowShape,
    /// The first frame of each column in `blocks`, and then the end of the last column.
    column_starts: Vec<u64>,
}

impl Fingerprints {
    /// Maps the files that `entry` describes, after checking that its sizes agree with each other
    /// and with the index's numbers of members and samples. It reads no row or block.
    pub fn open(folder: &Path, entry: &ForestEntry, layout: Layout, samples: u32) -> Result<Self> {
        let shape = layout.row_shape(&entry.blocks);

        let mut column_starts = vec![0];
        let mut total_blocks = 0;
        for &count in &entry.blocks {
            total_blocks += u64::from(count);
            column_starts.push(total_blocks);
        }

        let sizes_agree = (1..=MAX_LENGTH).contains(&entry.length)
            && entry.blocks.len() == samples.max(1) as usize * layout.columns_per_sample()
            && entry.forest.frames == total_blocks
            && entry.forest.frame_bytes as usize == layout.frame_bytes()
            && entry.rows.frames == shape.frames(layout.members)
            && entry.rows.frame_bytes as usize == shape.frame_bytes();
        if !sizes_agree {
            return Err(Error::damaged(folder, "the sizes in its manifest do not agree"));
        }

        let blocks = Frames::open(folder, &entry.forest)?;
        let rows = Frames::open(folder, &entry.rows)?;
        Ok(Self { layout, blocks, rows, shape, column_starts })
    }

    /// Returns both files, for work that treats all files alike.
    pub fn files(&self) -> [&Frames; 2] {
        [&self.blocks, &self.rows]
    }

    /// Returns the number of blocks in each column.
    pub(super) fn block_counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.column_starts.windows(2).map(|bounds| (bounds[1] - bounds[0]) as u32)
    }

    /// Replaces `row` by the member's values in the extent's samples, and counts one access.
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

    /// Asks the system to start reading a member's row from the disk, and does not wait for it.
    pub fn will_read_row(&self, member: Member) {
        let frame = self.shape.frame_of(member);
        self.rows.will_read(frame..frame + 1);
    }

    /// Returns the number of columns in all samples together.
    pub fn columns(&self) -> usize {
        self.column_starts.len() - 1
    }

    /// Returns the frames that hold a column's blocks.
    pub fn frames_of(&self, column: usize) -> Range<u64> {
        self.column_starts[column]..self.column_starts[column + 1]
    }

    /// Returns the frame that a row's `value` for `column` points to, or `None` if the member is
    /// alone in that column.
    #[inline]
    pub fn frame_of_value(&self, column: usize, value: u32) -> Option<u64> {
        let column_start = self.column_starts[column];
        // Rows count the blocks from 1, and have 0 for a member that is alone.
        let block = (value >> self.layout.group_bits()).checked_sub(1)?;
        Some(column_start + u64::from(block))
    }

    /// Reads the header of the block in a frame, and counts the frame's bytes. The caller counts
    /// the access, since consecutive blocks are one.
    #[inline(always)]
    pub fn block(&self, frame: u64, reads: &mut Reads) -> Result<Block<'_>> {
        reads.bytes += u64::from(self.blocks.entry().frame_bytes);
        let payload = self.blocks.frame(frame)?;
        Block::new(payload).ok_or_else(|| self.misplaced(frame))
    }

    /// Returns the error for a frame that passes its checksum, but is no block or lacks the member
    /// whose row points to it.
    #[cold]
    pub fn misplaced(&self, frame: u64) -> Error {
        self.blocks.damaged(format!("frame {frame} does not hold what the rows say"))
    }

    /// Returns a fetcher for one query, which at first takes the blocks to be in memory.
    pub fn fetcher(&self) -> Fetcher<'_> {
        let margin = Fetcher::MARGIN_BYTES / self.layout.frame_bytes() as u64;
        Fetcher { file: &self.blocks, is_cold: false, margin }
    }
}

/// Notices that a query is waiting for the disk, and then asks for all of its blocks at once.
///
/// To ask always would cost a warm query more than all its other work.
pub struct Fetcher<'a> {
    file: &'a Frames,
    /// Whether a read of this query has had to wait for the disk.
    pub is_cold: bool,
    /// The frames on either side of a wanted one that are fetched with it.
    margin: u64,
}

impl Fetcher<'_> {
    /// A read that takes longer than this is taken to have gone to the disk. It is longer than a
    /// page fault that finds its page in memory, and shorter than one that does not.
    const DISK_WAIT: Duration = Duration::from_micros(40);

    /// The bytes on either side of a wanted block that are fetched with it, because a tree often
    /// goes on into the next blocks. It is a rule of thumb that trades bytes read against waits.
    const MARGIN_BYTES: u64 = 1024;

    /// Starts bringing a block from memory into the processor's cache.
    pub fn prefetch(&self, frame: u64) {
        self.file.prefetch(frame);
    }

    /// Runs `read`, and returns its result. The first time that one is slow, it asks the system for
    /// all the `wanted` frames, so that the disk works on them together.
    #[inline(always)]
    pub fn watch<T>(&mut self, wanted: impl Iterator<Item = u64>, read: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = read();
        if !self.is_cold && start.elapsed() > Self::DISK_WAIT {
            self.is_cold = true;
            for frame in wanted {
                self.file.will_read(frame.saturating_sub(self.margin)..frame + self.margin + 1);
            }
        }
        outcome
    }

    /// Reads ahead for a cold query that is following a tree from the frame `start`, in either
    /// direction, and has come to the frame `at`. Each time that the distance has doubled, it asks
    /// for twice that distance more, so a long tree takes few requests.
    pub fn read_ahead(&self, start: u64, at: u64) {
        let distance = start.abs_diff(at);
        if self.is_cold && distance >= self.margin && distance.is_power_of_two() {
            let more = 2 * distance;
            let frames = if at > start { at..at + more } else { at.saturating_sub(more)..at };
            self.file.will_read(frames);
        }
    }
}
