//! The members of an index, which are the nodes that get fingerprints. See `formats/names.md`.
//!
//! Usually every node is a member. A build with `--only` stores the places of the listed nodes
//! in rising order, and numbers them from 0: if the file holds 3, 8 and 9, then member 1 is at place 8.

use std::path::Path;

use bytemuck::{Pod, Zeroable};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::Node;
use super::dictionary::Dictionary;
use super::matching::{Match, MatchCounts, Matcher};
use super::order::Place;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::Source;
use crate::input::records::categories::each_item;
use crate::store::frames::{CHECKSUM_BYTES, Frames};
use crate::store::manifest::{FileEntry, Id, Role};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::pairs::PairSorter;
use crate::store::stream::StreamWriter;

/// The size of a node's number in the file.
const NODE_BYTES: usize = size_of::<u32>();

/// A guess at the bytes in a line of a list. It only helps the sort to plan its buckets.
const TYPICAL_LINE_BYTES: u64 = 8;

/// A node as a record of two words, which is what a [`PairSorter`] takes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaddedNode {
    node: u32,
    /// This is always zero.
    padding: u32,
}

/// A node's position among those that have fingerprints. Forests and rows count in members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member(pub u32);

/// A list of members, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MembersEntry {
    pub count: u32,
    pub file: FileEntry,
}

/// Looks up the names in `list`, and returns their nodes, sorted and distinct. Names that are not in
/// the graph are counted in a note.
pub fn listed_nodes(
    list: &Source,
    dictionary: &Dictionary,
    spill_pool: &SpillPool,
    budget: &Budget,
    progress: &dyn Progress,
) -> Result<SpillBuffer<u32>> {
    let list_bytes = Source::total_bytes(std::slice::from_ref(list))?;
    progress.stage("finding the listed nodes", list_bytes, Unit::Bytes);

    let expected = list_bytes.unwrap_or(0) / TYPICAL_LINE_BYTES;
    let sorter = PairSorter::new(spill_pool, budget, dictionary.count(), expected);
    let mut unsorted = sorter.scatter();
    let mut keep = |Match { node: Node(node), .. }| unsorted.push(PaddedNode { node, padding: 0 });

    let mut matcher = Matcher::new(dictionary, spill_pool, budget)?;
    // A list of members has no value to carry along with each name.
    let unused_value = 0;
    each_item(list, progress, |name| match matcher.add(name, unused_value)? {
        Some(found) => keep(found),
        None => Ok(()),
    })?;
    let counts = matcher.finish(list, progress, keep)?;

    note_unmatched(list, &counts, progress);

    let mut nodes = SpillWriter::new(spill_pool);
    sorter.finish(vec![unsorted], |pairs| nodes.extend_mapped(pairs, |pair| pair.node))?;
    nodes.finish()
}

impl MembersEntry {
    /// Writes the members' places into `folder`. They are distinct, below `node_count`, and in any
    /// order.
    pub fn write(
        places: SpillBuffer<u32>,
        node_count: u32,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
    ) -> Result<Self> {
        let count = places.len() as u32;
        let sorter = PairSorter::new(spill_pool, budget, node_count, count.into());
        let mut unsorted = sorter.scatter();
        places.drain(|places| {
            unsorted.extend_mapped(places, |&node| PaddedNode { node, padding: 0 })
        })?;

        let mut stream = StreamWriter::create(&folder.join("members"))?;
        let mut digest = Xxh3::new();
        sorter.finish(vec![unsorted], |pairs| {
            for PaddedNode { node, .. } in pairs {
                let bytes = node.to_le_bytes();
                digest.update(&bytes);
                stream.write(&bytes)?;
            }
            Ok(())
        })?;
        Ok(Self { count, file: stream.finish(Role::Members, Id(digest.digest()))? })
    }
}

/// Tells the user how many names of `list` are not in the graph, if there are any.
fn note_unmatched(list: &Source, counts: &MatchCounts, progress: &dyn Progress) {
    let matched = counts.matched;
    let unmatched = counts.rows - matched;
    if unmatched > 0 {
        let example = counts.example_clause();
        progress.note(&format!(
            "{list}: names that matched: {matched}; not in the graph: {unmatched}{example}"
        ));
    }
}

/// Leads from members to the places of their nodes, and back.
pub struct Members {
    count: u32,
    /// The place of each member, or `None` if every node is a member.
    file: Option<Frames>,
}

impl Members {
    /// Opens the list that `entry` describes. Without an entry, all `nodes` are members.
    pub fn open(folder: &Path, nodes: u32, entry: Option<&MembersEntry>) -> Result<Self> {
        let Some(entry) = entry else { return Ok(Self { count: nodes, file: None }) };
        Ok(Self { count: entry.count, file: Some(Frames::open(folder, &entry.file)?) })
    }

    /// Returns the number of members.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Returns the file of the list, unless every node is a member.
    pub fn file(&self) -> Option<&Frames> {
        self.file.as_ref()
    }

    /// Returns the place of a member.
    pub fn place(&self, Member(mut number): Member) -> Result<Place> {
        self.to_places(std::slice::from_mut(&mut number))?;
        Ok(Place(number))
    }

    /// Replaces each member's number by its place.
    /// Adjacent numbers that lie in one frame share its read and its checksum.
    pub fn to_places(&self, numbers: &mut [u32]) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let per_frame = members_per_frame(file);
        for group in numbers.chunk_by_mut(|left, right| left / per_frame == right / per_frame) {
            let frame = file.frame((group[0] / per_frame).into())?;
            for number in group {
                let node = node_in_frame(frame, *number % per_frame);
                *number = node.ok_or_else(|| file.damaged("it is too short"))?;
            }
        }
        Ok(())
    }

    /// Returns the member at a place, if there is one. With a list, this is a binary search.
    pub fn member(&self, Place(node): Place) -> Result<Option<Member>> {
        let Some(file) = &self.file else { return Ok(Some(Member(node))) };
        let position = self.count_below_unchecked(file, node);

        // Only the members on either side of the search's end have their checksums verified. If
        // those are intact, no damage elsewhere can have led the search astray.
        let last = self.count.saturating_sub(1);
        let mut neighbours = [position.saturating_sub(1), position.min(last)];
        self.to_places(&mut neighbours)?;

        let [_, node_at_position] = neighbours;
        let is_member = position < self.count && node_at_position == node;
        Ok(is_member.then_some(Member(position)))
    }

    /// Returns how many members have a node below `node`, without verifying any checksum.
    fn count_below_unchecked(&self, file: &Frames, node: u32) -> u32 {
        let per_frame = members_per_frame(file);
        let mut low = 0;
        let mut high = self.count;
        while low < high {
            let middle = u32::midpoint(low, high);
            let frame = file.unchecked((middle / per_frame).into());
            if node_in_frame(frame, middle % per_frame).is_some_and(|found| found < node) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

/// Returns how many members a frame of `file` holds. This is never zero, so it can be divided by.
fn members_per_frame(file: &Frames) -> u32 {
    let payload_bytes = file.entry().frame_bytes - CHECKSUM_BYTES as u32;
    (payload_bytes / NODE_BYTES as u32).max(1)
}

/// Returns the node at `index` in the payload of a frame, unless the frame is too short.
#[inline]
fn node_in_frame(frame: &[u8], index: u32) -> Option<u32> {
    let bytes = frame.get(index as usize * NODE_BYTES..)?.first_chunk()?;
    Some(u32::from_le_bytes(*bytes))
}
