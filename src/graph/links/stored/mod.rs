//! The files of an index's links, compressed. `formats/links.md` specifies them.
//!
//! A file holds the lists of one direction. Nodes are in groups of sixteen. Each group is its
//! lists and then a table of their degrees and places, and a directory at the end of the file says
//! where the tables are. So a degree takes two small reads, a list three, and one neighbour of a
//! long list a binary search over its chunks. [`fetch`] overlaps those reads for many lists.

mod fetch;
mod reader;
mod writer;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use reader::ListReader;
pub use writer::write_lists;

use super::LinkReaders;
use crate::base::error::Result;
use crate::base::scores::PAGE_MEMBERS;
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;

/// The nodes in a group. They are as many as on a page of scores, whose degrees are read at once.
const GROUP_NODES: usize = PAGE_MEMBERS;

/// A list is cut into chunks of this many bytes, which is one cache line.
const CHUNK_BYTES: usize = 64;

/// Each chunk but a list's first starts with two words: the number of neighbours before it, and
/// the last of those.
const CHUNK_HEADER_BYTES: usize = 8;

/// The lists of one direction, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ListsEntry {
    /// Where the directory starts in the file's stream.
    directory: u64,
    pub file: FileEntry,
}

/// The lists of both directions, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinksEntry {
    pub inward: ListsEntry,
    pub outward: ListsEntry,
}

/// One entry of the directory: where a group's table is, and how wide its numbers are.
#[derive(Clone, Copy)]
struct TablePlace {
    offset: u64,
    /// The bytes in each degree: 1, 2, 4 or 8.
    degree_bytes: usize,
    /// The bytes in each distance from the start of a list to the table: 1, 2, 4 or 8.
    distance_bytes: usize,
}

impl TablePlace {
    /// The bytes of an entry in the directory.
    const BYTES: u64 = 8;

    /// Packs the offset above two bits for the logarithm of each width.
    fn pack(self) -> u64 {
        let degree_code = u64::from(self.degree_bytes.ilog2());
        let distance_code = u64::from(self.distance_bytes.ilog2());
        self.offset << 4 | degree_code << 2 | distance_code
    }

    /// Returns where the table ends.
    #[inline(always)]
    fn end(self) -> u64 {
        self.offset + (GROUP_NODES * (self.degree_bytes + self.distance_bytes)) as u64
    }

    /// Undoes [`Self::pack`].
    #[inline(always)]
    fn unpack(entry: u64) -> Self {
        Self {
            offset: entry >> 4,
            degree_bytes: 1 << (entry >> 2 & 3),
            distance_bytes: 1 << (entry & 3),
        }
    }
}

/// The mapped lists of one direction.
struct Lists {
    file: Frames,
    directory: u64,
}

impl Lists {
    /// Maps the file that an entry of the manifest names.
    fn open(folder: &Path, entry: &ListsEntry) -> Result<Self> {
        Ok(Self { file: Frames::open(folder, &entry.file)?, directory: entry.directory })
    }
}

/// The mapped lists of both directions, which any number of threads may read.
pub struct StoredLinks {
    inward: Lists,
    outward: Lists,
}

impl StoredLinks {
    /// Maps the files that the manifest names.
    pub fn open(folder: &Path, entry: &LinksEntry) -> Result<Self> {
        let inward = Lists::open(folder, &entry.inward)?;
        let outward = Lists::open(folder, &entry.outward)?;
        Ok(Self { inward, outward })
    }

    /// Makes readers for one thread.
    pub fn readers(&self) -> LinkReaders<'_> {
        LinkReaders {
            inward: ListReader::new(&self.inward),
            outward: ListReader::new(&self.outward),
        }
    }

    /// Returns whether every arc has its reverse, so that both directions have the same lists.
    pub fn is_symmetric(&self) -> bool {
        self.outward.file.entry() == self.inward.file.entry()
    }

    /// Returns the size of the larger of the two directions.
    pub fn larger_file_bytes(&self) -> u64 {
        self.inward.file.entry().bytes().max(self.outward.file.entry().bytes())
    }

    /// Lists the distinct files. If every arc has its reverse, both directions are one file.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = vec![&self.inward.file];
        if !self.is_symmetric() {
            files.push(&self.outward.file);
        }
        files
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::graph::arcs::ListedArc;
    use crate::graph::arcs::sorted::SortedArcs;
    use crate::graph::links::NeighbourLists;
    use crate::store::spill::pool::SpillPool;

    const NODES: u32 = 70;

    /// Makes a run of consecutive neighbours. A few nodes get most runs, so that their lists have
    /// many chunks.
    fn run_of_arcs() -> impl Strategy<Value = Vec<ListedArc>> {
        let node = prop_oneof![0..3u32, 0..NODES];
        let first = prop_oneof![0..900u32, 0..u32::MAX - 70_000];
        let count = prop_oneof![9 => 1..3u32, 1 => 1..400u32];
        (node, first, count).prop_map(|(node, first, count)| {
            (first..first + count).map(|neighbour| ListedArc { node, neighbour }).collect()
        })
    }

    /// Writes the arcs to a file in the folder, and maps it.
    fn stored(arcs: &[ListedArc], folder: &Path) -> Lists {
        let sorted =
            SortedArcs::from_sorted(&folder.join("arcs"), NODES, |sink| sink(arcs)).unwrap();
        let entry = write_lists(&sorted, &SpillPool::new(folder, 256, 0), folder, &()).unwrap();
        Lists::open(folder, &entry).unwrap()
    }

    proptest! {
        #![proptest_config(crate::seeded(40))]
        #[test]
        fn lists_give_back_their_neighbours_whole_and_by_index(
            runs in prop::collection::vec(run_of_arcs(), 1..500),
        ) {
            let distinct: BTreeSet<ListedArc> = runs.into_iter().flatten().collect();
            let arcs = Vec::from_iter(distinct);
            let folder = tempfile::tempdir().unwrap();
            let lists = stored(&arcs, folder.path());
            let mut reader = ListReader::new(&lists);

            for node in 0..NODES {
                let own_arcs = arcs.iter().filter(|arc| arc.node == node);
                let expected: Vec<u32> = own_arcs.map(|arc| arc.neighbour).collect();
                let mut found = Vec::new();
                reader.each_neighbour(node, |neighbour| found.push(neighbour)).unwrap();
                prop_assert_eq!(&found, &expected);

                let degree = expected.len() as u32;
                let list = reader.locate(node).unwrap();
                let page = reader.degrees_of_page(node / PAGE_MEMBERS as u32).unwrap();
                prop_assert_eq!(list.degree, degree);
                prop_assert_eq!(reader.degree(node).unwrap(), degree);
                prop_assert_eq!(page[node as usize % PAGE_MEMBERS], degree);

                for (index, &neighbour) in (0..).zip(&expected) {
                    prop_assert_eq!(reader.neighbour_at(list, index).unwrap(), neighbour);
                    prop_assert!(reader.has_neighbour(list, neighbour).unwrap());
                    let is_next_listed = expected.get(index as usize + 1) == Some(&(neighbour + 1));
                    prop_assert_eq!(reader.has_neighbour(list, neighbour + 1).unwrap(), is_next_listed);
                }

                let middle = degree / 3..degree - degree / 4;
                found.clear();
                reader.each_in_range(list, middle.clone(), |neighbour| found.push(neighbour)).unwrap();
                prop_assert_eq!(&found, &expected[middle.start as usize..middle.end as usize]);
            }
        }
    }
}
