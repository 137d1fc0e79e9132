//! Brings the lists of many nodes from the disk in one round.
//!
//! Where a list lies is in its group's table, and where that lies is in the directory. So a round has
//! *waves* of requests, each of which needs the one before:
//!
//! 1. The entries of the directory. After a query's first round these are mostly in memory.
//! 2. Each small group whole, and the table of each large one.
//! 3. The lists in the large groups.
//!
//! The segments of updates have two such waves, which go with the first two.
//!
//! What the waves read is not checked, since it only decides what to ask for.

use std::cell::Cell;
use std::ops::Range;

use super::patches::PatchReader;
use super::{GROUP_NODES, Lists, TablePlace};
use crate::graph::links::Part;
use crate::store::frames::{PAGE_BYTES, Pending};
use crate::store::stream::unchecked_number;
use crate::store::traffic;

/// A group of at most this size is fetched whole, which spares a wave.
const MAX_SMALL_GROUP_BYTES: u64 = 2 * PAGE_BYTES as u64;

/// At most this much of a list is fetched. Of a longer one, a query reads only a sample.
const MAX_LIST_BYTES: u64 = 1 << 20;

/// Makes one round of the reads of these nodes' lists, in up to two directions at once.
#[inline]
pub(super) fn fetch(
    files: [Option<&Lists>; 2],
    segments: [&[PatchReader]; 2],
    nodes: impl Iterator<Item = u32> + Clone,
    part: Part,
) {
    traffic::count_round();
    let cold_files = files.map(|lists| lists.filter(|lists| lists.file.is_cold()));
    let cold_segments = segments.into_iter().flatten().filter(|segment| segment.is_cold());
    if cold_files.iter().any(Option::is_some) || cold_segments.clone().next().is_some() {
        run_waves(cold_files, &Vec::from_iter(cold_segments), nodes, part);
    }
}

/// Runs each wave in all files, and waits for it before the next.
#[cold]
fn run_waves(
    files: [Option<&Lists>; 2],
    segments: &[&PatchReader],
    nodes: impl Iterator<Item = u32> + Clone,
    part: Part,
) {
    let groups = groups_of(nodes.clone());
    let directories = segments.iter().map(|segment| segment.request_directory(nodes.clone()));
    let directories = Vec::from_iter(directories);
    run_wave(files, |lists| {
        lists.request(lists.stored(groups.clone()).map(|group| lists.entries_of(group)))
    });
    directories.into_iter().for_each(Pending::wait);

    let wants_changes = part == Part::Lists;
    let buckets =
        segments.iter().map(|segment| segment.request_buckets(nodes.clone(), wants_changes));
    let buckets = Vec::from_iter(buckets);
    let has_long_lists = Cell::new(false);
    let group_or_table = |lists: &Lists, group: u32| {
        let table = lists.table_of(group);
        let whole_group = lists.small_group(group, table).filter(|_| part == Part::Lists);
        has_long_lists.set(has_long_lists.get() || part == Part::Lists && whole_group.is_none());
        whole_group.unwrap_or(table.offset..lists.end_of(table))
    };
    run_wave(files, |lists| {
        lists.request(lists.stored(groups.clone()).map(|group| group_or_table(lists, group)))
    });
    buckets.into_iter().for_each(Pending::wait);

    if has_long_lists.get() {
        run_wave(files, |lists| {
            lists.request(nodes.clone().filter_map(|node| lists.long_list(node)))
        });
    }
}

/// Makes a request in each file, and waits for both.
fn run_wave<'a>(files: [Option<&'a Lists>; 2], request: impl Fn(&'a Lists) -> Pending<'a>) {
    let pending = files.map(|lists| lists.map(&request));
    pending.into_iter().flatten().rev().for_each(Pending::wait);
}

/// Yields the group of each node, once for nodes of one group that follow each other.
fn groups_of(nodes: impl Iterator<Item = u32> + Clone) -> impl Iterator<Item = u32> + Clone {
    let mut last = None;
    nodes
        .map(|node| node / GROUP_NODES as u32)
        .filter(move |&group| last.replace(group) != Some(group))
}

impl Lists {
    /// Asks for the first wave of a later round, and does not wait. That then has one wait less.
    pub(super) fn expect(&self, nodes: impl Iterator<Item = u32> + Clone) {
        if self.file.is_cold() {
            self.request(self.stored(groups_of(nodes)).map(|group| self.entries_of(group)));
        }
    }

    /// Leaves out the groups that only updates have.
    fn stored(&self, groups: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
        groups.filter(|&group| group < self.groups)
    }

    /// Asks for some ranges of the stream.
    fn request(&self, bytes: impl Iterator<Item = Range<u64>>) -> Pending<'_> {
        self.file.request(bytes.map(|bytes| self.file.frames_of(bytes)))
    }

    /// Returns the bytes of the directory's entries for a group and for the one before it.
    fn entries_of(&self, group: u32) -> Range<u64> {
        let entry = self.directory.wrapping_add(TablePlace::BYTES * u64::from(group));
        entry.wrapping_sub(TablePlace::BYTES)..entry.wrapping_add(TablePlace::BYTES)
    }

    /// Returns the place of a group's table.
    fn table_of(&self, group: u32) -> TablePlace {
        let entry = self.directory.wrapping_add(TablePlace::BYTES * u64::from(group));
        TablePlace::unpack(unchecked_number(&self.file, entry, TablePlace::BYTES as usize))
    }

    /// Returns the bytes of a group with this table, if it is small. Its lists start after the table of
    /// the group before.
    fn small_group(&self, group: u32, table: TablePlace) -> Option<Range<u64>> {
        let start = group.checked_sub(1).map_or(0, |before| self.end_of(self.table_of(before)));
        let end = self.end_of(table);
        (end.wrapping_sub(start) <= MAX_SMALL_GROUP_BYTES).then_some(start..end)
    }

    /// Returns the bytes of a node's list, unless its group is small.
    fn long_list(&self, node: u32) -> Option<Range<u64>> {
        let group = Some(node / GROUP_NODES as u32).filter(|&group| group < self.groups)?;
        let table = self.table_of(group);
        self.small_group(group, table).is_none().then(|| self.bytes_of_list(node, table))
    }

    /// Returns the bytes of a node's list, up to [`MAX_LIST_BYTES`], given the place of its table.
    fn bytes_of_list(&self, node: u32, place: TablePlace) -> Range<u64> {
        let start_of = |slot: usize| {
            if slot == GROUP_NODES {
                return place.offset;
            }
            let field = GROUP_NODES * place.degree_bytes + slot * place.distance_bytes;
            let distance =
                unchecked_number(&self.file, place.offset + field as u64, place.distance_bytes);
            place.offset.saturating_sub(distance)
        };
        let slot = node as usize % GROUP_NODES;
        let start = start_of(slot);
        start..start_of(slot + 1).min(start + MAX_LIST_BYTES)
    }
}
