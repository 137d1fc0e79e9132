//! The links of an index, both ways, compressed. See `formats/links.md`.
//!
//! Lists are written as a stream. Each group of sixteen is followed by a table of their lengths
//! and places, and a directory at the end says where the tables are. So a degree takes two small
//! reads, a list three, and a random member of a long list a binary search.

use std::ops::Range;
use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::scores::{PAGE, Scores};
use crate::graph::arcs::sorted::SortedArcs;
use crate::store::frames::Frames;
use crate::store::manifest::{FileEntry, Id, Role};
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::stream::{StreamReader, StreamWriter};
use crate::store::varint;

/// As many as a page of scores, so that a page's degrees are read at once.
const GROUP: usize = PAGE;

/// A list is cut into chunks of this many bytes. Each but the first starts with two words: the
/// number of members before it, and the last of them.
const CHUNK: usize = 64;

/// The lists of one direction, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ListsEntry {
    /// Where the directory starts in the stream.
    directory: u64,
    pub file: FileEntry,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinksEntry {
    pub inward: ListsEntry,
    pub outward: ListsEntry,
}

impl ListsEntry {
    /// Writes, for each first word of the arcs, the list of the second words.
    pub fn write(
        arcs: &SortedArcs,
        spill_pool: &SpillPool,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let id = Id::of(&[arcs.facts.nodes.into(), arcs.facts.count, arcs.facts.digest]);
        let stream = StreamWriter::create(&folder.join(format!("links-{id}")))?;
        let (chunk, degrees, starts, run) = Default::default();
        let directory = SpillWriter::new(spill_pool);
        let mut writer =
            ListsWriter { stream, directory, node: 0, degrees, starts, chunk, last: 0, run };
        arcs.scan(|arcs| {
            progress.advance(arcs.len() as u64);
            arcs.iter().try_for_each(|&[node, member]| writer.push(node, member))
        })?;
        while writer.node < u64::from(arcs.facts.nodes).next_multiple_of(GROUP as u64) {
            writer.end_list()?;
        }
        let (mut stream, directory) = (writer.stream, writer.directory.finish()?);
        let start = stream.position();
        directory.scan(|words| {
            words.as_flattened().iter().try_for_each(|word| stream.write(&word.to_le_bytes()))
        })?;
        Ok(Self { directory: start, file: stream.finish(Role::Links, id)? })
    }
}

struct ListsWriter {
    stream: StreamWriter,
    directory: SpillWriter<[u32; 2]>,
    node: u64,
    degrees: [u64; GROUP],
    starts: [u64; GROUP],
    chunk: Vec<u8>,
    /// The last member that is encoded, and the consecutive ones that wait to be.
    last: u32,
    run: Range<u32>,
}

impl ListsWriter {
    #[inline]
    fn push(&mut self, node: u32, member: u32) -> Result<()> {
        while self.node < node.into() {
            self.end_list()?;
        }
        if member != self.run.end {
            self.end_run()?;
            self.run.start = member;
        }
        self.run.end = member + 1;
        Ok(())
    }

    fn end_run(&mut self) -> Result<()> {
        let (run, slot) = (std::mem::take(&mut self.run), self.node as usize % GROUP);
        if run.is_empty() {
            return Ok(());
        }
        let (before, used) = (self.degrees[slot] as u32, self.chunk.len());
        let gap = if before == 0 {
            let gap = run.start.wrapping_sub(self.node as u32) as i32;
            u64::from(((gap << 1) ^ (gap >> 31)) as u32) + 1
        } else {
            u64::from(run.start - self.last)
        };
        let put = |chunk: &mut Vec<u8>| {
            varint::put(chunk, gap << 1 | u64::from(run.len() > 1));
            (run.len() as u64).checked_sub(2).inspect(|&more| varint::put(chunk, more));
        };
        put(&mut self.chunk);
        if self.chunk.len() > CHUNK {
            self.chunk.truncate(used);
            self.chunk.resize(CHUNK, 0);
            self.stream.write(&self.chunk)?;
            self.chunk.clear();
            self.chunk.extend([before, self.last].map(u32::to_le_bytes).as_flattened());
            put(&mut self.chunk);
        }
        self.degrees[slot] += run.len() as u64;
        self.last = run.end - 1;
        Ok(())
    }

    fn end_list(&mut self) -> Result<()> {
        self.end_run()?;
        self.stream.write(&self.chunk)?;
        self.chunk.clear();
        self.node += 1;
        if self.node.is_multiple_of(GROUP as u64) {
            let table = self.stream.position();
            let mut entry = table;
            for numbers in
                [std::mem::take(&mut self.degrees), self.starts.map(|start| table - start)]
            {
                let most = numbers.iter().fold(1, |most, &number| number.max(most));
                let code = (most.ilog2() / 8 + 1).next_power_of_two().ilog2();
                numbers
                    .iter()
                    .for_each(|number| self.chunk.extend(&number.to_le_bytes()[..1 << code]));
                entry = entry << 2 | u64::from(code);
            }
            self.stream.write(&self.chunk)?;
            self.chunk.clear();
            self.directory.push([entry as u32, (entry >> 32) as u32])?;
        }
        self.starts[self.node as usize % GROUP] = self.stream.position();
        Ok(())
    }
}

/// The mapped lists of one direction.
pub struct Lists {
    pub file: Frames,
    directory: u64,
}

impl Lists {
    pub fn open(folder: &Path, entry: &ListsEntry) -> Result<Self> {
        Ok(Self { file: Frames::open(folder, &entry.file)?, directory: entry.directory })
    }

    pub fn reader(&self) -> ListReader<'_> {
        ListReader { stream: StreamReader::new(&self.file), lists: self, group: Group::NONE }
    }
}

/// Readers of a node's in-neighbours and of its out-neighbours.
pub struct LinkReaders<'a> {
    pub inward: ListReader<'a>,
    pub outward: ListReader<'a>,
}

/// Where a node's list is.
#[derive(Clone, Copy)]
pub struct Place {
    pub degree: u32,
    pub node: u32,
    start: u64,
    bytes: u64,
}

pub struct ListReader<'a> {
    lists: &'a Lists,
    stream: StreamReader<'a>,
    group: Group,
}

/// The table that was read last. Neighbours are mostly asked for one after the other.
struct Group {
    number: u32,
    table: u64,
    /// The bytes in each degree, and in each distance.
    widths: [usize; 2],
    /// With room to read a whole word at any entry.
    bytes: [u8; 16 * GROUP + 16],
}

impl Group {
    const NONE: Self = Self { number: u32::MAX, table: 0, widths: [1; 2], bytes: [0; _] };

    #[inline(always)]
    fn entry(&self, at: usize, width: usize) -> u64 {
        LittleEndian::read_u64(&self.bytes[at..]) & u64::MAX >> (64 - 8 * width)
    }
}

impl ListReader<'_> {
    /// Where a group's table starts, and the bytes in each of its degrees and of its places.
    #[inline(always)]
    fn table(&mut self, group: u32) -> Result<(u64, [u64; 2])> {
        let entry =
            self.stream.number(self.lists.directory.wrapping_add(8 * u64::from(group)), 8)?;
        Ok((entry >> 4, [1 << (entry >> 2 & 3), 1 << (entry & 3)]))
    }

    #[inline]
    pub fn degree(&mut self, node: u32) -> Result<u32> {
        let (table, [width, _]) = self.table(node / GROUP as u32)?;
        Ok(self.stream.number(table + u64::from(node) % GROUP as u64 * width, width)? as u32)
    }

    /// Those of the sixteen nodes from `group` times sixteen on.
    #[inline(always)]
    pub fn degrees(&mut self, group: u32) -> Result<[u32; GROUP]> {
        let (table, [width, _]) = self.table(group)?;
        let bytes = self.stream.bytes(table, GROUP * width as usize)?;
        Ok(match width as usize {
            1 => std::array::from_fn(|slot| bytes[..GROUP][slot].into()),
            2 => std::array::from_fn(|slot| {
                u16::from_le_bytes(bytes[..2 * GROUP].as_chunks().0[slot]).into()
            }),
            width => std::array::from_fn(|slot| LittleEndian::read_u32(&bytes[slot * width..])),
        })
    }

    #[inline(always)]
    fn open(&mut self, number: u32) -> Result<()> {
        let (table, widths) = self.table(number)?;
        let widths = widths.map(|width| width as usize);
        let bytes = self.stream.bytes(table, GROUP * (widths[0] + widths[1]))?;
        self.group.bytes[..bytes.len()].copy_from_slice(bytes);
        (self.group.number, self.group.table, self.group.widths) = (number, table, widths);
        Ok(())
    }

    #[inline(always)]
    pub fn place(&mut self, node: u32) -> Result<Place> {
        if self.group.number != node / GROUP as u32 {
            self.open(node / GROUP as u32)?;
        }
        let (group, slot) = (&self.group, node as usize % GROUP);
        let [narrow, wide] = group.widths;
        let at = GROUP * narrow + slot * wide;
        let (back, next) = (group.entry(at, wide), group.entry(at + wide, wide));
        Ok(Place {
            degree: group.entry(slot * narrow, narrow) as u32,
            node,
            start: group.table.wrapping_sub(back),
            bytes: back.saturating_sub(if slot + 1 < GROUP { next } else { 0 }),
        })
    }

    /// Passes the runs of one chunk to `more` as (first, count, members before), until it says no.
    #[inline(always)]
    fn read_chunk(
        &mut self,
        place: Place,
        chunk: u64,
        mut more: impl FnMut(u32, u32, u32) -> bool,
    ) -> Result<()> {
        let offset = chunk * CHUNK as u64;
        let mut rest = self
            .stream
            .bytes(place.start.wrapping_add(offset), CHUNK.min((place.bytes - offset) as usize))?;
        let (mut before, mut last) = match rest.split_off(..if chunk > 0 { 8 } else { 0 }) {
            Some(words @ [_, ..]) => {
                (LittleEndian::read_u32(words), LittleEndian::read_u32(&words[4..]))
            }
            _ => (0, place.node),
        };
        while let Some(token @ 1..) = varint::take(&mut rest) {
            let mut gap = (token >> 1) as u32;
            if before == 0 {
                let zigzag = gap.wrapping_sub(1);
                gap = (zigzag >> 1) ^ (zigzag & 1).wrapping_neg();
            }
            let count = if token & 1 == 0 {
                1
            } else {
                (varint::take(&mut rest).unwrap_or(0) as u32).wrapping_add(2)
            };
            let first = last.wrapping_add(gap);
            if !more(first, count, before) {
                break;
            }
            (before, last) =
                (before.wrapping_add(count), first.wrapping_add(count).wrapping_sub(1));
        }
        Ok(())
    }

    /// Passes a list to `visit` as runs of consecutive members: the first, and how many.
    #[inline(always)]
    pub fn each_run(&mut self, place: Place, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        for chunk in 0..place.bytes.div_ceil(CHUNK as u64) {
            self.read_chunk(
                place,
                chunk,
                #[inline(always)]
                |first, count, _| {
                    visit(first, count);
                    true
                },
            )?;
        }
        Ok(())
    }

    /// Passes each member of a node's list to `visit`.
    pub fn each(&mut self, node: u32, mut visit: impl FnMut(u32)) -> Result<()> {
        let place = self.place(node)?;
        self.each_run(place, |first, count| {
            (first..first.saturating_add(count)).for_each(&mut visit)
        })
    }

    /// Adds `weight` to the score of each member of a node's list.
    pub fn add_to(&mut self, node: u32, weight: f64, scores: &mut Scores) -> Result<()> {
        let place = self.place(node)?;
        crate::base::cpu::tuned(
            #[inline(always)]
            || self.spread(place, weight, scores),
        )
    }

    /// For use within [`crate::base::cpu::tuned`].
    #[inline(always)]
    pub fn spread(&mut self, place: Place, weight: f64, scores: &mut Scores) -> Result<()> {
        self.each_run(
            place,
            #[inline(always)]
            |first, count| match count {
                1 => scores.add_one(first, weight),
                _ => scores.add(first, count as usize, weight),
            },
        )
    }

    /// The member with this index, which is below the degree.
    pub fn member(&mut self, place: Place, index: u32) -> Result<u32> {
        let (mut chunk, mut end) = (0, place.bytes.div_ceil(CHUNK as u64));
        while chunk + 1 < end {
            let middle = chunk.midpoint(end);
            let before = self.stream.number(place.start.wrapping_add(middle * CHUNK as u64), 4)?;
            (chunk, end) = if before <= index.into() { (middle, end) } else { (chunk, middle) };
        }
        let mut found = None;
        self.read_chunk(place, chunk, |first, count, before| {
            let offset = index.wrapping_sub(before);
            found = (offset < count).then(|| first.wrapping_add(offset));
            found.is_none()
        })?;
        found.ok_or_else(|| {
            self.lists.file.damaged(format!("the list of node {} is cut off", place.node))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(40))]
        #[test]
        fn lists_give_back_their_members_whole_and_by_index(
            runs in prop::collection::vec(
                (prop_oneof![0..3u32, 0..70u32], prop_oneof![0..900u32, 0..u32::MAX - 70_000], prop_oneof![9 => 1..3u32, 1 => 1..400u32]),
                1..500,
            ),
        ) {
            let members = |&(node, first, count): &(u32, u32, u32)| (first..first + count).map(move |member| [node, member]);
            let arcs: Vec<[u32; 2]> = runs.iter().flat_map(members).collect::<BTreeSet<_>>().into_iter().collect();
            let folder = tempfile::tempdir().unwrap();
            let sorted = SortedArcs::from_sorted(&folder.path().join("arcs"), 70, |sink| sink(&arcs)).unwrap();
            let entry = ListsEntry::write(&sorted, &SpillPool::new(folder.path(), 256, 0), folder.path(), &()).unwrap();
            let lists = Lists::open(folder.path(), &entry).unwrap();
            let mut reader = lists.reader();
            for node in 0..70 {
                let expected: Vec<u32> = arcs.iter().filter(|arc| arc[0] == node).map(|arc| arc[1]).collect();
                let (mut found, place) = (Vec::new(), reader.place(node).unwrap());
                reader.each(node, |member| found.push(member)).unwrap();
                prop_assert_eq!(&found, &expected);
                let degrees = [place.degree, reader.degree(node).unwrap(), reader.degrees(node / 16).unwrap()[node as usize % 16]];
                prop_assert_eq!(degrees, [expected.len() as u32; 3]);
                for (index, &member) in (0..).zip(&expected) {
                    prop_assert_eq!(reader.member(place, index).unwrap(), member);
                }
            }
        }
    }
}
