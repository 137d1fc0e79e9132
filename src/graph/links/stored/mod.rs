//! The files of an index's links, compressed. `formats/links.md` specifies them.
//!
//! A file holds the lists of one direction. Nodes are in groups of sixteen. Each group is its
//! lists and then a table of their degrees and places, and a directory at the end of the file says
//! where the tables are. So a degree takes two small reads, a list three, and one neighbour of a
//! long list a binary search over its chunks. [`fetch`] overlaps those reads for many lists.
//! Any [`weights`] lie with their lists, so they take no further read.
//!
//! Updates leave those files, the *base*, as they are, and add [`patches`]. The [`current`] lists are both together.

mod current;
mod fetch;
mod patched;
pub mod patches;
mod reader;
mod weighted_reader;
mod weights;
mod writer;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use current::ListReader;
use patches::{Directory, PatchReader, Patches, PatchesEntry};
pub(super) use weights::{Form, ListWeights};
pub use writer::{write_current_lists, write_lists};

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
    /// The digest of the inward lists less that of the outward ones, which lets an update tell when each arc has
    /// come to have its reverse. Format 1 lacks it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asymmetry: Option<u64>,
}

impl LinksEntry {
    /// Returns the asymmetry. If that is unknown, any number but 0 will do for lists that differ.
    pub fn known_asymmetry(&self) -> u64 {
        self.asymmetry.unwrap_or((self.inward != self.outward).into())
    }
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

    /// Returns where the degrees and the distances end, and any entries for weights start.
    #[inline(always)]
    fn weights_offset(self) -> u64 {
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
    /// The number of groups.
    groups: u32,
    has_weights: bool,
}

impl Lists {
    /// Maps the file that an entry of the manifest names.
    fn open(folder: &Path, entry: &ListsEntry, nodes: u32, has_weights: bool) -> Result<Self> {
        Ok(Self {
            file: Frames::open(folder, &entry.file)?,
            directory: entry.directory,
            groups: nodes.div_ceil(GROUP_NODES as u32),
            has_weights,
        })
    }

    /// Returns the bytes that each table has for weights.
    #[inline(always)]
    fn weight_table_bytes(&self) -> usize {
        if self.has_weights { GROUP_NODES * weights::TABLE_BYTES_PER_NODE } else { 0 }
    }

    /// Returns where a table ends.
    #[inline(always)]
    fn end_of(&self, table: TablePlace) -> u64 {
        table.weights_offset() + self.weight_table_bytes() as u64
    }
}

/// The mapped lists of both directions, which any number of threads may read.
pub struct StoredLinks {
    inward: Lists,
    outward: Lists,
    /// The segments of updates, the newest first.
    segments: Vec<Patches>,
    is_symmetric: bool,
}

impl StoredLinks {
    /// Maps the files that the manifest names, which were written for so many nodes.
    pub fn open(folder: &Path, entry: &LinksEntry, nodes: u32, has_weights: bool) -> Result<Self> {
        let inward = Lists::open(folder, &entry.inward, nodes, has_weights)?;
        let outward = Lists::open(folder, &entry.outward, nodes, has_weights)?;
        let is_symmetric = entry.inward.file == entry.outward.file;
        Ok(Self { inward, outward, segments: Vec::new(), is_symmetric })
    }

    /// Maps the patches of some segments, which come with the oldest first, and after which the lists are
    /// symmetric or not.
    pub fn add_patches<'e>(
        &mut self,
        folder: &Path,
        entries: impl Iterator<Item = &'e PatchesEntry>,
        is_symmetric: bool,
    ) -> Result<()> {
        self.is_symmetric = is_symmetric;
        for entry in entries {
            self.segments.insert(0, Patches::open(folder, entry)?);
        }
        Ok(())
    }

    /// Makes readers for one thread.
    pub fn readers(&self) -> LinkReaders<'_> {
        self.readers_with(&self.segments)
    }

    /// Makes readers of the lists without their patches.
    pub fn unpatched_readers(&self) -> LinkReaders<'_> {
        self.readers_with(&[])
    }

    /// Makes readers that apply these segments.
    fn readers_with<'a>(&'a self, segments: &'a [Patches]) -> LinkReaders<'a> {
        let reader = |lists: &'a Lists, directory: fn(&Patches) -> Directory| {
            let of_segment = |segment: &'a Patches| {
                PatchReader::new(&segment.file, directory(segment), lists.has_weights)
            };
            ListReader::new(lists, segments.iter().map(of_segment).collect())
        };
        LinkReaders {
            inward: reader(&self.inward, |segment| segment.inward),
            outward: reader(&self.outward, |segment| segment.outward),
        }
    }

    /// Returns whether every arc has a reverse of the same weight, so that both directions have the same lists.
    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric
    }

    /// Returns the size of the larger of the two directions.
    pub fn larger_file_bytes(&self) -> u64 {
        self.inward.file.entry().bytes().max(self.outward.file.entry().bytes())
    }

    /// Lists the distinct files. If every arc has its reverse, both directions are one file.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = vec![&self.inward.file];
        if self.outward.file.entry() != self.inward.file.entry() {
            files.push(&self.outward.file);
        }
        files.extend(self.segments.iter().map(|segment| &segment.file));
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
    use crate::graph::arcs::weighted::{WeightedArc, WeightedArcsWriter};
    use crate::graph::links::{Comb, NeighbourLists, WeightedLists};
    use crate::graph::weight::Weight;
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
        Lists::open(folder, &entry, NODES, false).unwrap()
    }

    #[test]
    fn every_form_gives_back_its_weights_and_draws_by_them() {
        const PHASES: u32 = 200;
        let forms: [fn(u32) -> f64; 5] = [
            |_| 3.0,
            |_| 0.1,
            |index| f64::from(1 + index % 10) / 2.0,
            |index| f64::from(1 + index * 37 % 900),
            |index| 10f64.powi(index as i32 % 7 - 3),
        ];
        let mut expected = Vec::new();
        for weight_at in forms {
            for degree in [0, 1, 3, 64, 65, 5000] {
                expected.push(Vec::from_iter(
                    (0..degree).map(|index| (index * 3 / 2, Weight::new(weight_at(index)).get())),
                ));
            }
        }
        let folder = tempfile::tempdir().unwrap();
        let mut writer = WeightedArcsWriter::create(&folder.path().join("arcs"), NODES).unwrap();
        for (node, list) in (0..).zip(&expected) {
            for &(neighbour, weight) in list {
                writer
                    .push(WeightedArc {
                        arc: ListedArc { node, neighbour },
                        weight: Weight::new(weight),
                    })
                    .unwrap();
            }
        }
        let spill_pool = SpillPool::new(folder.path(), 256, 0);
        let entry =
            write_lists(&writer.finish().unwrap(), &spill_pool, folder.path(), &()).unwrap();
        let lists = Lists::open(folder.path(), &entry, NODES, true).unwrap();
        let mut reader = ListReader::new(&lists, Vec::new());

        for (node, expected) in (0..).zip(&expected) {
            let list = reader.locate(node).unwrap();
            let mut found = Vec::new();
            reader
                .each_weighted(list, |neighbour, weight| found.push((neighbour, weight)))
                .unwrap();
            assert_eq!(&found, expected);
            assert_eq!(reader.weight_to(list, 2).unwrap(), 0.0);
            let total: f64 = expected.iter().map(|(_, weight)| weight).sum();
            let sums = reader.sums(list).unwrap();
            assert_eq!(sums.total, total);
            assert_eq!(
                sums.squares,
                expected.iter().map(|(_, weight)| weight * weight).sum::<f64>()
            );
            let on_page = reader.totals_of_page(node / GROUP_NODES as u32).unwrap();
            assert_eq!(on_page[node as usize % GROUP_NODES], Weight::new(total.abs()).get());

            let mut means = vec![0.0; 7500];
            for phase in (0..PHASES).filter(|_| !expected.is_empty()) {
                let comb = Comb::new(20, total, (f64::from(phase) + 0.5) / f64::from(PHASES));
                reader
                    .each_by_weight(list, comb, |node, weight| {
                        means[node as usize] += weight / f64::from(PHASES)
                    })
                    .unwrap();
            }
            for &(neighbour, weight) in expected {
                assert_eq!(reader.weight_to(list, neighbour).unwrap(), weight);
                assert!(
                    (means[neighbour as usize] - weight).abs()
                        <= 1.01 * total / f64::from(20 * PHASES)
                );
            }
        }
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
            let mut reader = ListReader::new(&lists, Vec::new());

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
