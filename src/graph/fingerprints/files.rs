//! Reads the two mapped files of one measure: the rows by member, and the blocks by column.
//!
//! A query reads its member's row with [`Fingerprints::read_row`]. For each column,
//! [`Fingerprints::frame_of_value`] turns the row's value into the number of a frame, and
//! [`Fingerprints::block`] reads the block there. [`Fingerprints::fetch_blocks`] makes one round of
//! those reads. A row's value is also called the member's *mark*.

use std::ops::{Deref, Range};
use std::path::Path;

use super::block::{Block, Tokens};
use super::rows::Rows;
use super::{ForestEntry, Layout, MAX_LENGTH};
use crate::base::error::{Error, Result};
use crate::names::members::Member;
use crate::query::Reads;
use crate::store::frames::{Frames, Pending};
use crate::store::traffic;

/// Reading ahead starts this many blocks from the query's. Rounds have fetched the nearer ones.
const MIN_READ_AHEAD_BLOCKS: u64 = 16;

/// The memory that a query works in. It is kept from one query to the next, so that a warm query
/// allocates nothing.
#[derive(Default)]
pub struct QueryBuffers {
    /// The row of the query's member.
    pub query_row: Row,
    /// The row of a member that it is compared with.
    pub other_row: Row,
    /// For each sample, the blocks that the search of the query's tree has read. It is empty until
    /// there has been such a search.
    pub trees: Vec<TreeSpan>,
    /// The block that is being read.
    pub tokens: Box<Tokens>,
    /// The accesses and bytes that have been read.
    pub reads: Reads,
}

/// Some blocks around the query's in one sample, and whether its tree may go on beyond them.
#[derive(Clone, Default)]
pub struct TreeSpan {
    pub frames: Range<u64>,
    pub goes_left: bool,
    pub goes_right: bool,
}

/// The values of one member, which it dereferences to.
#[derive(Default)]
pub struct Row {
    /// The member whose values these are, if they are valid.
    pub member: Option<Member>,
    values: Vec<u32>,
    /// Working space for decoding them.
    bytes: Vec<u8>,
}

impl Deref for Row {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.values
    }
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
    pub rows: Rows,
    /// The first frame of each column in `blocks`, and then the end of the last column.
    column_starts: Vec<u64>,
}

impl Fingerprints {
    /// Maps the files that `entry` describes, after checking that its sizes agree with each other
    /// and with the index's numbers of members and samples. It reads no row or block.
    pub fn open(folder: &Path, entry: &ForestEntry, layout: Layout, samples: u32) -> Result<Self> {
        let mut column_starts = vec![0];
        let mut total_blocks = 0;
        for &count in &entry.blocks {
            total_blocks += u64::from(count);
            column_starts.push(total_blocks);
        }

        let sizes_agree = (1..=MAX_LENGTH).contains(&entry.length)
            && entry.blocks.len() == samples.max(1) as usize * layout.columns_per_sample()
            && entry.forest.frames == total_blocks
            && entry.forest.frame_bytes as usize == layout.frame_bytes();
        if !sizes_agree {
            return Err(Error::damaged(folder, "the sizes in its manifest do not agree"));
        }

        let blocks = Frames::open(folder, &entry.forest)?;
        let rows = Rows::open(folder, entry, layout)?;
        Ok(Self { layout, blocks, rows, column_starts })
    }

    /// Returns both files, for work that treats all files alike.
    pub fn files(&self) -> [&Frames; 2] {
        [&self.blocks, &self.rows.file]
    }

    /// Returns the number of blocks in each column.
    pub(super) fn block_counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.column_starts.windows(2).map(|bounds| (bounds[1] - bounds[0]) as u32)
    }

    /// Replaces `row` by the member's values in the extent's samples, and counts one access. It does
    /// nothing if the row has them already.
    pub fn read_row(
        &self,
        member: Member,
        extent: Extent,
        row: &mut Row,
        reads: &mut Reads,
    ) -> Result<()> {
        if row.member != Some(member) {
            let bytes = self.peek_row(member, row)?;
            reads.accesses += 1;
            reads.bytes += bytes;
            traffic::count_request(bytes);
            row.values.truncate(extent.samples * self.layout.columns_per_sample());
            row.member = Some(member);
        }
        Ok(())
    }

    /// Replaces `row` by all of a member's values, in order to know what to fetch. Returns the bytes
    /// that it read, and does not count them.
    pub fn peek_row(&self, member: Member, row: &mut Row) -> Result<u64> {
        row.member = None;
        if !self.has(member) {
            // A node that an update has brought has met nobody.
            row.values.clear();
            row.values.resize(self.columns(), 0);
            return Ok(0);
        }
        self.rows.read(member, &mut row.bytes, &mut row.values)
    }

    /// Returns whether a member was there when the fingerprints were drawn.
    #[inline]
    pub fn has(&self, member: Member) -> bool {
        member.0 < self.layout.members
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
        let bytes = u64::from(self.blocks.entry().frame_bytes);
        reads.bytes += bytes;
        traffic::count_request(bytes);
        let payload = self.blocks.frame(frame)?;
        Block::new(payload).ok_or_else(|| self.misplaced(frame))
    }

    /// Returns the error for a frame that passes its checksum, but is no block or lacks the member
    /// whose row points to it.
    #[cold]
    pub fn misplaced(&self, frame: u64) -> Error {
        self.blocks.damaged(format!("frame {frame} does not hold what the rows say"))
    }

    /// Starts bringing a block from memory into the processor's cache.
    pub fn prefetch(&self, frame: u64) {
        self.blocks.prefetch(frame);
    }

    /// Returns the header of a block without checking it. It serves to guess what to fetch.
    pub fn unchecked_block(&self, frame: u64) -> Option<Block<'_>> {
        Block::new(self.blocks.unchecked(frame))
    }

    /// Counts one round of reads of blocks, and returns whether they are worth fetching. It finds that
    /// out by trying the first of them.
    pub fn start_round(&self, first_frame: Option<u64>) -> bool {
        traffic::count_round();
        if let Some(frame) = first_frame.filter(|_| !self.blocks.is_cold()) {
            self.blocks.probe(frame);
        }
        self.blocks.is_cold()
    }

    /// Asks the disk for some stretches of blocks, all at once.
    pub fn request_blocks(&self, frames: impl Iterator<Item = Range<u64>> + Clone) -> Pending<'_> {
        self.blocks.request(frames)
    }

    /// Brings some stretches of blocks from the disk, and waits for them.
    pub fn fetch_blocks(&self, frames: impl Iterator<Item = Range<u64>> + Clone) {
        self.request_blocks(frames).wait();
    }

    /// Reads ahead for a query that is following a very long tree or group from the frame `start`, in
    /// either direction, and has come to the frame `at`. Each time that the distance has doubled, it
    /// asks for twice that distance more.
    #[inline]
    pub fn read_ahead(&self, start: u64, at: u64) {
        let distance = start.abs_diff(at);
        if distance >= MIN_READ_AHEAD_BLOCKS && distance.is_power_of_two() && self.blocks.is_cold()
        {
            let more = 2 * distance;
            self.blocks.will_read(if at > start {
                at..at + more
            } else {
                at.saturating_sub(more)..at
            });
        }
    }

    /// Returns the number of blocks in so many bytes.
    pub fn blocks_in(&self, bytes: u64) -> u64 {
        bytes / u64::from(self.blocks.entry().frame_bytes)
    }
}
