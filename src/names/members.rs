//! The nodes that get fingerprints: all, or those on a list. See `formats/names.md`.

use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::Node;
use super::dictionary::Dictionary;
use super::matching::{Match, Matcher};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::input::Source;
use crate::input::records::categories::each_item;
use crate::store::frames::{CHECKSUM_BYTES, Frames};
use crate::store::manifest::{FileEntry, Id, Role};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::sort::pairs::PairSorter;
use crate::store::stream::StreamWriter;

/// A node's place among those that have fingerprints. Forests and rows count in these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member(pub u32);

/// A list of members, as the manifest describes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MembersEntry {
    pub count: u32,
    pub file: FileEntry,
}

impl MembersEntry {
    /// Looks up the names in `list` and writes their nodes into `folder`.
    pub fn write(
        list: &Source,
        dictionary: &Dictionary,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let bytes = Source::total_bytes(std::slice::from_ref(list))?;
        progress.stage("finding the listed nodes", bytes, Unit::Bytes);
        let sorter =
            PairSorter::new(spill_pool, budget, dictionary.count(), bytes.unwrap_or(0) / 8);
        let (mut inlet, mut matcher) =
            (sorter.inlet(), Matcher::new(dictionary, spill_pool, budget)?);
        let mut keep = |found: Match| inlet.push([found.node.0, 0]);
        each_item(list, progress, |name| matcher.add(name, 0)?.map_or(Ok(()), &mut keep))?;
        let tally = matcher.finish(list, progress, keep)?;
        let mut stream = StreamWriter::create(&folder.join("members"))?;
        let (mut digest, mut count) = (Xxh3::new(), 0);
        sorter.finish(vec![inlet], |pairs| {
            count += pairs.len() as u32;
            pairs.iter().map(|pair| pair[0].to_le_bytes()).try_for_each(|bytes| {
                digest.update(&bytes);
                stream.write(&bytes)
            })
        })?;
        if let unknown @ 1.. = tally.rows - tally.matched {
            let (example, matched) = (tally.example(), tally.matched);
            progress.note(&format!(
                "{list}: names that matched: {matched}; not in the graph: {unknown}{example}"
            ));
        }
        Ok(Self { count, file: stream.finish(Role::Members, Id(digest.digest()))? })
    }
}

/// Leads from members to nodes and back.
pub struct Members {
    count: u32,
    /// None if every node is a member.
    file: Option<Frames>,
}

impl Members {
    pub fn open(folder: &Path, nodes: u32, entry: Option<&MembersEntry>) -> Result<Self> {
        let file = entry.map(|entry| Frames::open(folder, &entry.file)).transpose()?;
        Ok(Self { count: entry.map_or(nodes, |entry| entry.count), file })
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn file(&self) -> Option<&Frames> {
        self.file.as_ref()
    }

    pub fn node(&self, member: Member) -> Result<Node> {
        let mut node = [member.0];
        self.to_nodes(&mut node)?;
        Ok(Node(node[0]))
    }

    /// Replaces each member's number by its node's. Neighbours share a read.
    pub fn to_nodes(&self, numbers: &mut [u32]) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let per_frame = Self::per_frame(file);
        for same_frame in numbers.chunk_by_mut(|left, right| left / per_frame == right / per_frame)
        {
            let frame = file.frame((same_frame[0] / per_frame).into())?;
            for number in same_frame {
                let bytes = frame[(*number % per_frame) as usize * 4..].get(..4);
                *number =
                    LittleEndian::read_u32(bytes.ok_or_else(|| file.damaged("it is too short"))?);
            }
        }
        Ok(())
    }

    /// A binary search, if there is a list. Only the members on either side of its end are checked:
    /// if those are in order, no damage can have led it astray.
    pub fn member(&self, node: Node) -> Result<Option<Member>> {
        let Some(file) = &self.file else { return Ok(Some(Member(node.0))) };
        let per_frame = Self::per_frame(file);
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            let bytes = file
                .unchecked((middle / per_frame).into())
                .get((middle % per_frame) as usize * 4..);
            let is_before = bytes
                .and_then(<[u8]>::first_chunk)
                .is_some_and(|&word| u32::from_le_bytes(word) < node.0);
            (low, high) = if is_before { (middle + 1, high) } else { (low, middle) };
        }
        let mut around = [low.saturating_sub(1), low.min(self.count.saturating_sub(1))];
        self.to_nodes(&mut around)?;
        Ok((around[1] == node.0 && low < self.count).then_some(Member(low)))
    }

    fn per_frame(file: &Frames) -> u32 {
        ((file.entry().frame_bytes - CHECKSUM_BYTES as u32) / 4).max(1)
    }
}
