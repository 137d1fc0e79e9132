//! Brings the lists of many nodes from the disk in one round.
//!
//! Where a list lies is in its group's table, and where that lies is in the directory. So a round has
//! *waves* of requests, each of which needs the one before:
//!
//! 1. The entries of the directory. After a query's first round these are mostly in memory.
//! 2. Each small group whole, and the table of each large one.
//! 3. The lists in the large groups.
//!
//! What the waves read is not checked, since it only decides what to ask for.

use std::ops::Range;

use super::{GROUP_NODES, Lists, TablePlace};
use crate::graph::links::Part;
use crate::store::frames::{Nearby, PAGE_BYTES};
use crate::store::stream::unchecked_number;
use crate::store::traffic;

/// A group of at most this size is fetched whole, which spares a wave.
const MAX_SMALL_GROUP_BYTES: u64 = 2 * PAGE_BYTES as u64;

/// At most this much of a list is fetched. Of a longer one, a query reads only a sample.
const MAX_LIST_BYTES: u64 = 256 << 10;

/// One wave of a round.
#[derive(Clone, Copy)]
enum Wave {
    Directory,
    Tables,
    Groups,
    LongLists,
}

/// Makes one round of the reads of these nodes' lists, in up to two files at once.
#[inline]
pub(super) fn fetch(
    files: [Option<&Lists>; 2],
    nodes: impl Iterator<Item = u32> + Clone,
    part: Part,
) {
    traffic::count_round();
    let cold_files = files.map(|lists| lists.filter(|lists| lists.file.is_cold()));
    if cold_files.iter().any(Option::is_some) {
        run_waves(cold_files, nodes, part);
    }
}

/// Runs each wave in all files, and waits for it before the next.
#[cold]
fn run_waves(files: [Option<&Lists>; 2], nodes: impl Iterator<Item = u32> + Clone, part: Part) {
    let waves: &[Wave] = match part {
        Part::Degrees => &[Wave::Directory, Wave::Tables],
        Part::Lists => &[Wave::Directory, Wave::Groups, Wave::LongLists],
    };
    for &wave in waves {
        let nearby =
            if matches!(wave, Wave::LongLists) { Nearby::Unwanted } else { Nearby::Wanted };
        let pending = files.map(|lists| {
            let lists = lists?;
            let bytes = nodes.clone().map(|node| lists.bytes_in_wave(node, wave));
            Some(lists.file.request(bytes.map(|bytes| lists.file.frames_of(bytes)), nearby))
        });
        pending.into_iter().flatten().rev().for_each(|pending| pending.wait());
    }
}

impl Lists {
    /// Returns the bytes of the stream that a wave needs for one node.
    fn bytes_in_wave(&self, node: u32, wave: Wave) -> Range<u64> {
        let group = u64::from(node) / GROUP_NODES as u64;
        let entry = self.directory.wrapping_add(TablePlace::BYTES * group);
        let entry_before = entry.wrapping_sub(TablePlace::BYTES);
        if let Wave::Directory = wave {
            return entry_before..entry.wrapping_add(TablePlace::BYTES);
        }

        let place_at = |entry| TablePlace::unpack(unchecked_number(&self.file, entry, 8));
        let place = place_at(entry);
        let table = place.offset..place.end();
        // A group's lists start after the table of the group before.
        let group_start = if group == 0 { 0 } else { place_at(entry_before).end() };
        let is_small = table.end.wrapping_sub(group_start) <= MAX_SMALL_GROUP_BYTES;
        match wave {
            Wave::Groups if is_small => group_start..table.end,
            Wave::LongLists if is_small => 0..0,
            Wave::LongLists => self.bytes_of_list(node, place),
            Wave::Directory | Wave::Tables | Wave::Groups => table,
        }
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
