//! Finds and reads the patches of one segment in one direction.
//!
//! As in the reader of the base lists, the arithmetic on what was read wraps.

use std::ops::Range;

use bytemuck::Pod;

use super::{Bucket, Change, ChangeWeights, Directory, RecordBytes, Row, Sums};
use crate::base::error::{Error, Result};
use crate::store::frames::{Frames, Pending};
use crate::store::stream::{StreamReader, unchecked_number};
use crate::store::traffic;

/// At most this much of a bucket is fetched before its table. Of a hub's patch, a query reads only a sample.
const MAX_FETCHED_BYTES: u64 = 64 << 10;

/// The patch of one node, looked up.
#[derive(Clone, Copy)]
pub struct Patch {
    pub node: u32,
    /// The length of the patched list.
    pub degree: u32,
    pub changes: u32,
    /// The sums of the patched list. Without weights they are zero.
    pub(in crate::graph::links::stored) sums: Sums,
    /// Where the first change is.
    start: u64,
}

/// How far a pass over all patches has come.
#[derive(Default)]
pub struct Position {
    bucket: u32,
    slot: u32,
}

/// One thread's reader of one direction of one segment.
pub struct PatchReader<'a> {
    file: &'a Frames,
    stream: StreamReader<'a>,
    pub(super) directory: Directory,
    has_weights: bool,
    sizes: RecordBytes,
}

impl<'a> PatchReader<'a> {
    /// Makes a reader that has read nothing yet.
    pub fn new(file: &'a Frames, directory: Directory, has_weights: bool) -> Self {
        let sizes = RecordBytes::new(has_weights);
        Self { file, stream: StreamReader::new(file), directory, has_weights, sizes }
    }

    /// Makes the error for a patch that does not suit its base list.
    #[cold]
    pub fn misfit(&self, node: u32) -> Error {
        self.file.damaged(format!("the patch of node {node} does not fit its list"))
    }

    /// Reads the record at an offset of the stream.
    #[inline(always)]
    fn read<T: Pod>(&mut self, offset: u64) -> Result<T> {
        Ok(bytemuck::pod_read_unaligned(self.stream.bytes(offset, size_of::<T>())?))
    }

    /// Returns the bucket of some nodes, unless its mask rules out all from `first` to `last`.
    #[inline(always)]
    fn bucket_of(&mut self, first: u32, last: u32) -> Result<Option<Bucket>> {
        let directory = self.directory;
        let number = first >> directory.shift;
        if number >= directory.buckets {
            return Ok(None);
        }
        let bucket: Bucket = self.read(directory.offset_of(number))?;
        let bits = u64::MAX << directory.bit_of(first) & u64::MAX >> (63 - directory.bit_of(last));
        Ok((bucket.mask & bits != 0).then_some(bucket))
    }

    /// Returns where a row of a table is.
    #[inline(always)]
    fn row_offset(&self, bucket: Bucket, slot: u32) -> u64 {
        bucket.table.wrapping_add(u64::from(slot) * self.sizes.row)
    }

    /// Returns the first slot of a table whose node is not below this one. The mask says where that is,
    /// but for the rows that share a bit with another.
    #[inline(always)]
    fn slot_from(&mut self, bucket: Bucket, node: u32) -> Result<u32> {
        let mut low = (bucket.mask & !(u64::MAX << self.directory.bit_of(node))).count_ones();
        if self.directory.shift == super::MASK_SHIFT {
            return Ok(low);
        }
        let sharing_rows = bucket.rows.saturating_sub(bucket.mask.count_ones());
        let mut high = low.saturating_add(sharing_rows).saturating_add(1).min(bucket.rows);
        while low < high {
            let middle = low.midpoint(high);
            if self.read::<u32>(self.row_offset(bucket, middle))? < node {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    /// Reads a row of a table.
    #[inline(always)]
    fn patch_at(&mut self, bucket: Bucket, slot: u32) -> Result<Patch> {
        let offset = self.row_offset(bucket, slot);
        let Row { node, degree, changes, distance } = self.read(offset)?;
        let mut sums = Sums::default();
        if self.has_weights {
            sums = self.read(offset.wrapping_add(size_of::<Row>() as u64))?;
        }
        let start = bucket.table.wrapping_sub(u64::from(distance) * self.sizes.change);
        Ok(Patch { node, degree, changes, sums, start })
    }

    /// Looks up the patch of a node, if this segment has one.
    #[inline(always)]
    pub fn find(&mut self, node: u32) -> Result<Option<Patch>> {
        let Some(bucket) = self.bucket_of(node, node)? else { return Ok(None) };
        let slot = self.slot_from(bucket, node)?;
        if slot >= bucket.rows {
            return Ok(None);
        }
        traffic::count_request(self.sizes.row);
        Ok(Some(self.patch_at(bucket, slot)?).filter(|patch| patch.node == node))
    }

    /// Passes the patches of the nodes from `first` to `last` to `visit`. Those nodes lie in one bucket.
    #[inline(always)]
    pub fn each_between(
        &mut self,
        first: u32,
        last: u32,
        mut visit: impl FnMut(Patch),
    ) -> Result<()> {
        let Some(bucket) = self.bucket_of(first, last)? else { return Ok(()) };
        for slot in self.slot_from(bucket, first)?..bucket.rows {
            let patch = self.patch_at(bucket, slot)?;
            if patch.node > last {
                break;
            }
            visit(patch);
        }
        Ok(())
    }

    /// Takes the next of all patches, in the order of their nodes.
    pub(super) fn next_patch(&mut self, position: &mut Position) -> Result<Option<Patch>> {
        while position.bucket < self.directory.buckets {
            let bucket: Bucket = self.read(self.directory.offset_of(position.bucket))?;
            if position.slot < bucket.rows {
                position.slot += 1;
                return self.patch_at(bucket, position.slot - 1).map(Some);
            }
            *position = Position { bucket: position.bucket + 1, slot: 0 };
        }
        Ok(None)
    }

    /// Starts bringing the whole file from the disk, for a pass over all patches.
    pub(super) fn will_read_all(&self) {
        self.file.request(std::iter::once(0..self.file.entry().frames));
    }

    /// Returns where a change of a patch is.
    #[inline(always)]
    fn change_offset(&self, patch: Patch, number: u32) -> u64 {
        patch.start.wrapping_add(u64::from(number) * self.sizes.change)
    }

    /// Reads a change of a patch, or returns `None` past its last.
    #[inline(always)]
    pub(in crate::graph::links::stored) fn change(
        &mut self,
        patch: Patch,
        number: u32,
    ) -> Result<Option<Change>> {
        if number >= patch.changes {
            return Ok(None);
        }
        Ok(Some(self.read(self.change_offset(patch, number))?))
    }

    /// Reads the weights of a change, in a file that has any.
    #[inline(always)]
    pub(in crate::graph::links::stored) fn weights(
        &mut self,
        patch: Patch,
        number: u32,
    ) -> Result<ChangeWeights> {
        debug_assert!(self.has_weights);
        self.read(self.change_offset(patch, number).wrapping_add(size_of::<Change>() as u64))
    }

    /// Passes the bytes of a patch's changes to `visit`, in pieces.
    pub(super) fn copy_changes(
        &mut self,
        patch: Patch,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        /// So many changes with weights fit into a frame.
        const CHANGES_PER_PIECE: u32 = 12;

        for first in (0..patch.changes).step_by(CHANGES_PER_PIECE as usize) {
            let len = u64::from(CHANGES_PER_PIECE.min(patch.changes - first)) * self.sizes.change;
            visit(self.stream.bytes(self.change_offset(patch, first), len as usize)?)?;
        }
        Ok(())
    }

    /// Counts the first changes of a patch that `is_before` accepts, given their numbers, by a binary search.
    #[inline(always)]
    pub fn count_before(
        &mut self,
        patch: Patch,
        is_before: impl Fn(&mut Self, u32) -> Result<bool>,
    ) -> Result<u32> {
        let mut low = 0;
        let mut high = patch.changes;
        while low < high {
            let middle = low.midpoint(high);
            if is_before(self, middle)? {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    /// Returns whether reads of the file have lately had to wait for the disk.
    pub fn is_cold(&self) -> bool {
        self.file.is_cold()
    }

    /// Asks for the entries of the directory for these nodes, and for the ones before those.
    pub fn request_directory(&self, nodes: impl Iterator<Item = u32>) -> Pending<'a> {
        let directory = self.directory;
        let buckets = nodes.map(|node| node >> directory.shift);
        self.request(buckets.filter(|&bucket| bucket < directory.buckets).map(|bucket| {
            directory.offset_of(bucket.saturating_sub(1))..directory.offset_of(bucket + 1)
        }))
    }

    /// Asks for the tables that may have these nodes, and for their patches too if `wants_changes`.
    pub fn request_buckets(
        &self,
        nodes: impl Iterator<Item = u32>,
        wants_changes: bool,
    ) -> Pending<'a> {
        let directory = self.directory;
        let field = |bucket: u32, offset: usize, width: usize| {
            let start = directory.offset_of(bucket).wrapping_add(offset as u64);
            unchecked_number(self.file, start, width)
        };
        let table_of = |bucket: u32| {
            let start = field(bucket, std::mem::offset_of!(Bucket, table), 8);
            let rows = field(bucket, std::mem::offset_of!(Bucket, rows), 4);
            start..start.saturating_add((rows * self.sizes.row).min(MAX_FETCHED_BYTES))
        };
        self.request(nodes.filter_map(|node| {
            let bucket = node >> directory.shift;
            if bucket >= directory.buckets || field(bucket, 0, 8) >> directory.bit_of(node) & 1 == 0
            {
                return None;
            }
            let table = table_of(bucket);
            let start = match bucket.checked_sub(1) {
                Some(before) if wants_changes => table_of(before).end,
                _ => table.start,
            };
            Some(start.max(table.start.saturating_sub(MAX_FETCHED_BYTES))..table.end)
        }))
    }

    /// Asks for some ranges of the stream.
    fn request(&self, bytes: impl Iterator<Item = Range<u64>>) -> Pending<'a> {
        self.file.request(bytes.map(|bytes| self.file.frames_of(bytes)))
    }
}
