//! Reads the lists of one direction without any patches, straight from their mapped file. A node that has come
//! since that was written has an empty list here.
//!
//! The arithmetic on what was read wraps, so that a forged file gives an error or a wrong list,
//! and never a panic. Accidental damage is caught before, by the checksums of the frames.

use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use super::fetch::fetch;
use super::weights::{ListWeights, TABLE_BYTES_PER_NODE};
use super::{CHUNK_BYTES, CHUNK_HEADER_BYTES, GROUP_NODES, Lists, TablePlace};
use crate::base::error::Result;
use crate::graph::links::{LocatedList, NeighbourLists, Part};
use crate::store::stream::StreamReader;
use crate::store::{traffic, varint};

/// One thread's reader of the base lists of one direction.
pub struct BaseReader<'a> {
    pub(super) lists: &'a Lists,
    pub(super) stream: StreamReader<'a>,
    /// The table that was read last. The nodes of a group are mostly asked for one after another.
    table: Table,
    /// Working space for decoded weights.
    pub(super) weights: Vec<f64>,
}

/// A copy of one group's table.
struct Table {
    group: u32,
    place: TablePlace,
    /// There is room for the widest table, and to read a whole `u64` at any entry and past the last.
    bytes: [u8; (2 * 8 + TABLE_BYTES_PER_NODE) * GROUP_NODES + 16],
}

impl Table {
    /// Stands for no table: no group has this number.
    const NONE: Self = Self {
        group: u32::MAX,
        place: TablePlace { offset: 0, degree_bytes: 1, distance_bytes: 1 },
        bytes: [0; _],
    };

    /// Reads the number of `width` bytes that starts at `offset`.
    #[inline(always)]
    fn number(&self, offset: usize, width: usize) -> u64 {
        let mask = u64::MAX >> (64 - 8 * width);
        LittleEndian::read_u64(&self.bytes[offset..]) & mask
    }

    /// Says where the list of one of this group's nodes is.
    #[inline(always)]
    fn locate(&self, node: u32, has_weights: bool) -> LocatedList {
        let TablePlace { offset, degree_bytes, distance_bytes } = self.place;
        let slot = node as usize % GROUP_NODES;
        let distance_offset = GROUP_NODES * degree_bytes + slot * distance_bytes;
        let distance = self.number(distance_offset, distance_bytes);

        // A list ends where the next one starts, and the group's last list at the table.
        let following = self.number(distance_offset + distance_bytes, distance_bytes);
        let distance_of_end = if slot + 1 < GROUP_NODES { following } else { 0 };
        let mut list = LocatedList {
            node,
            degree: self.number(slot * degree_bytes, degree_bytes) as u32,
            start: offset.wrapping_sub(distance),
            bytes: distance.saturating_sub(distance_of_end),
            weights: ListWeights::default(),
        };
        if has_weights {
            let entries = &self.bytes[GROUP_NODES * (degree_bytes + distance_bytes)..];
            list.weights = ListWeights::read(entries, GROUP_NODES, slot);
            list.bytes = list.bytes.saturating_sub(list.weights.form.bytes(list.degree));
        }
        list
    }
}

/// Consecutive neighbours in a list.
#[derive(Clone, Copy, Default)]
pub struct Run {
    pub first: u32,
    pub count: u32,
    /// The index of `first` in its list.
    pub index: u32,
}

impl Run {
    /// Returns the index after its last neighbour.
    #[inline(always)]
    pub fn end(self) -> u32 {
        self.index.saturating_add(self.count)
    }

    /// Returns its neighbours.
    #[inline(always)]
    pub fn nodes(self) -> Range<u32> {
        self.first..self.first.saturating_add(self.count)
    }
}

impl<'a> BaseReader<'a> {
    /// Makes a reader that has read nothing yet.
    pub(super) fn new(lists: &'a Lists) -> Self {
        Self {
            lists,
            stream: StreamReader::new(&lists.file),
            table: Table::NONE,
            weights: Vec::new(),
        }
    }

    /// Returns whether the lists have weights.
    #[inline(always)]
    pub(super) fn has_weights(&self) -> bool {
        self.lists.has_weights
    }

    /// Reads a group's entry in the directory.
    #[inline(always)]
    pub(super) fn table_place(&mut self, group: u32) -> Result<TablePlace> {
        let offset = self.lists.directory.wrapping_add(TablePlace::BYTES * u64::from(group));
        Ok(TablePlace::unpack(self.stream.number(offset, TablePlace::BYTES)?))
    }

    /// Replaces the copied table by that of another group.
    #[inline(always)]
    fn load_table(&mut self, group: u32) -> Result<()> {
        let place = self.table_place(group)?;
        let len = (self.lists.end_of(place) - place.offset) as usize;
        let bytes = self.stream.bytes(place.offset, len)?;
        self.table.bytes[..bytes.len()].copy_from_slice(bytes);
        self.table.group = group;
        self.table.place = place;
        Ok(())
    }

    /// Passes the runs in one chunk of a list to `visit`, for as long as that returns true.
    #[inline(always)]
    pub(super) fn read_chunk(
        &mut self,
        list: LocatedList,
        chunk: u64,
        mut visit: impl FnMut(Run) -> bool,
    ) -> Result<()> {
        let offset = chunk * CHUNK_BYTES as u64;
        let len = CHUNK_BYTES.min((list.bytes - offset) as usize);
        let mut unread = self.stream.bytes(list.start.wrapping_add(offset), len)?;
        traffic::count_bytes(len as u64);

        // Gaps are counted from the neighbour before, and the first one from the list's own node.
        let mut index = 0;
        let mut previous = list.node;
        if chunk > 0
            && let Some(header) = unread.split_off(..CHUNK_HEADER_BYTES)
        {
            index = LittleEndian::read_u32(header);
            previous = LittleEndian::read_u32(&header[4..]);
        }

        // Zeros fill up a chunk after its last run.
        while let Some(token @ 1..) = varint::take(&mut unread) {
            let mut gap = (token >> 1) as u32;
            if index == 0 {
                // The first gap of a list is signed: it is stored in zigzag form, plus one.
                let zigzag = gap.wrapping_sub(1);
                gap = (zigzag >> 1) ^ (zigzag & 1).wrapping_neg();
            }
            let has_length = token & 1 == 1;
            let count = if has_length {
                (varint::take(&mut unread).unwrap_or(0) as u32).wrapping_add(2)
            } else {
                1
            };
            let first = previous.wrapping_add(gap);
            if !visit(Run { first, count, index }) {
                break;
            }
            index = index.wrapping_add(count);
            previous = first.wrapping_add(count).wrapping_sub(1);
        }
        Ok(())
    }

    /// Finds the last chunk of a list whose header `is_before` accepts, or else the first chunk, by
    /// a binary search. `is_before` is given the number of neighbours before a chunk, and the last of
    /// those.
    #[inline(always)]
    fn find_chunk(
        &mut self,
        list: LocatedList,
        is_before: impl Fn(u32, u32) -> bool,
    ) -> Result<u64> {
        let mut low = 0;
        let mut high = list.bytes.div_ceil(CHUNK_BYTES as u64);
        while low + 1 < high {
            let middle = low.midpoint(high);
            let offset = list.start.wrapping_add(middle * CHUNK_BYTES as u64);
            let header = self.stream.number(offset, CHUNK_HEADER_BYTES as u64)?;
            if is_before(header as u32, (header >> 32) as u32) {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    /// Finds the chunk that holds the neighbour at `index`.
    pub(super) fn chunk_with(&mut self, list: LocatedList, index: u32) -> Result<u64> {
        self.find_chunk(list, |neighbours_before, _| neighbours_before <= index)
    }

    /// Finds the index of a node in a list, or else the one that it would get if it were added.
    pub(super) fn search(
        &mut self,
        list: LocatedList,
        node: u32,
    ) -> Result<std::result::Result<u32, u32>> {
        if list.degree == 0 {
            return Ok(Err(0));
        }
        let chunk = self.find_chunk(list, |_, last_before| last_before < node)?;
        let mut found = Err(0);
        self.read_chunk(list, chunk, |run| {
            found = match node.checked_sub(run.first) {
                None => Err(run.index),
                Some(offset) if offset < run.count => Ok(run.index.wrapping_add(offset)),
                Some(_) => Err(run.end()),
            };
            found.is_err() && run.first < node
        })?;
        Ok(found)
    }
}

impl NeighbourLists for BaseReader<'_> {
    #[inline(always)]
    fn locate(&mut self, node: u32) -> Result<LocatedList> {
        let group = node / GROUP_NODES as u32;
        if self.table.group != group {
            if group >= self.lists.groups {
                return Ok(LocatedList::empty(node));
            }
            self.load_table(group)?;
        }
        traffic::count_request(
            (self.table.place.degree_bytes + self.table.place.distance_bytes) as u64,
        );
        Ok(self.table.locate(node, self.lists.has_weights))
    }

    #[inline]
    fn degree(&mut self, node: u32) -> Result<u32> {
        let group = node / GROUP_NODES as u32;
        if group >= self.lists.groups {
            return Ok(0);
        }
        let place = self.table_place(group)?;
        let slot = u64::from(node) % GROUP_NODES as u64;
        let width = place.degree_bytes as u64;
        traffic::count_request(width);
        Ok(self.stream.number(place.offset + slot * width, width)? as u32)
    }

    #[inline(always)]
    fn degrees_of_page(&mut self, page: u32) -> Result<[u32; GROUP_NODES]> {
        if page >= self.lists.groups {
            return Ok([0; _]);
        }
        let place = self.table_place(page)?;
        let bytes = self.stream.bytes(place.offset, GROUP_NODES * place.degree_bytes)?;
        traffic::count_request(bytes.len() as u64);
        // The two usual widths have arms of their own, which the compiler turns into vector code.
        Ok(match place.degree_bytes {
            1 => std::array::from_fn(|slot| bytes[..GROUP_NODES][slot].into()),
            2 => {
                let (degrees, _) = bytes[..2 * GROUP_NODES].as_chunks();
                std::array::from_fn(|slot| u16::from_le_bytes(degrees[slot]).into())
            }
            width => std::array::from_fn(|slot| LittleEndian::read_u32(&bytes[slot * width..])),
        })
    }

    #[inline(always)]
    fn each_run(&mut self, list: LocatedList, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        for chunk in 0..list.bytes.div_ceil(CHUNK_BYTES as u64) {
            self.read_chunk(
                list,
                chunk,
                #[inline(always)]
                |run| {
                    visit(run.first, run.count);
                    true
                },
            )?;
        }
        Ok(())
    }

    fn neighbour_at(&mut self, list: LocatedList, index: u32) -> Result<u32> {
        debug_assert!(index < list.degree);
        let chunk = self.chunk_with(list, index)?;
        let mut found = None;
        self.read_chunk(list, chunk, |run| {
            let offset = index.wrapping_sub(run.index);
            found = (offset < run.count).then(|| run.first.wrapping_add(offset));
            found.is_none()
        })?;
        found.ok_or_else(|| {
            self.lists.file.damaged(format!("the list of node {} is cut off", list.node))
        })
    }

    #[inline(always)]
    fn each_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        if indexes.is_empty() {
            return Ok(());
        }
        let first_chunk =
            if indexes.start == 0 { 0 } else { self.chunk_with(list, indexes.start)? };
        let mut is_done = false;
        for chunk in first_chunk..list.bytes.div_ceil(CHUNK_BYTES as u64) {
            self.read_chunk(
                list,
                chunk,
                #[inline(always)]
                |run| {
                    let run_end = run.end();
                    for index in run.index.max(indexes.start)..run_end.min(indexes.end) {
                        visit(run.first.wrapping_add(index - run.index));
                    }
                    is_done = run_end >= indexes.end;
                    !is_done
                },
            )?;
            if is_done {
                break;
            }
        }
        Ok(())
    }

    fn has_neighbour(&mut self, list: LocatedList, node: u32) -> Result<bool> {
        Ok(self.search(list, node)?.is_ok())
    }

    #[inline]
    fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part) {
        fetch([Some(self.lists), None], [&[], &[]], nodes, part);
    }
}
