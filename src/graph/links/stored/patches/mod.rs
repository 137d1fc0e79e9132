//! The arcs that updates have changed. `formats/updates.md` specifies their file.
//!
//! A node's *patch* lists each neighbour in which its list differs from the *base* one, which is in the
//! files of the links. An update writes the whole patch of each node that it touches. So only the
//! newest segment that has a node counts, and a list is read from two places at most.
//!
//! Each [`Change`] says where it lies in both lists. So any part of a hub's list is found by a binary
//! search, without reading what comes before.
//!
//! The nodes of one direction are cut into *buckets*, each of which is its patches and then a table of
//! [`Row`]s. A directory has a [`Bucket`] for each, whose mask rules out most nodes with one read. The fewer
//! patches there are, the wider the buckets, so the size of a file follows its changes and not the graph.

mod reader;
mod writer;

use std::path::Path;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

pub(super) use reader::{Patch, PatchReader};
pub use writer::{ArcChange, PatchesWriter};

use crate::base::error::Result;
use crate::graph::weight::Weight;
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;

/// A bucket's mask has two to the power of this many bits.
const MASK_SHIFT: u32 = u64::BITS.ilog2();

/// The patches of one segment, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PatchesEntry {
    pub inward: Directory,
    pub outward: Directory,
    pub file: FileEntry,
}

/// The directory of one direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Directory {
    /// Where it starts in the file's stream.
    start: u64,
    buckets: u32,
    /// A node's bucket is its number shifted right by this much.
    shift: u32,
    /// The number of nodes that have a patch.
    patches: u32,
}

impl Directory {
    /// Returns where the entry of a bucket is.
    #[inline(always)]
    fn offset_of(self, bucket: u32) -> u64 {
        self.start.wrapping_add(u64::from(bucket) * size_of::<Bucket>() as u64)
    }

    /// Returns the number of a node's bit in the mask of its bucket.
    #[inline(always)]
    fn bit_of(self, node: u32) -> u32 {
        (node >> (self.shift - MASK_SHIFT)) % u64::BITS
    }
}

/// An entry of a directory.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Bucket {
    /// It has a bit for each 64th of the bucket's nodes, which is set if any of those has a patch.
    mask: u64,
    /// Where the table starts.
    table: u64,
    rows: u32,
}

/// An entry of a table. With weights, the [`Sums`] of the patched list follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Row {
    node: u32,
    /// The length of the patched list.
    degree: u32,
    changes: u32,
    /// The number of changes from the patch's first up to the table.
    distance: u32,
}

/// The sum of a list's weights, and that of their squares.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sums {
    pub total: f64,
    pub squares: f64,
}

/// One neighbour of a patch. With weights, its [`ChangeWeights`] follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Change {
    pub neighbour: u32,
    /// The number of lower neighbours in the base list, and in the patched one.
    pub base_index: u32,
    pub index: u32,
    /// It has the bits [`Self::IS_THERE`] and [`Self::WAS_THERE`]. With both, the weight has changed.
    kind: u8,
}

impl Change {
    const IS_THERE: u8 = 1;
    const WAS_THERE: u8 = 2;

    /// Returns whether the patched list has the neighbour.
    #[inline(always)]
    pub fn is_there(self) -> bool {
        self.kind & Self::IS_THERE != 0
    }

    /// Returns whether the base list has it.
    #[inline(always)]
    pub fn was_there(self) -> bool {
        self.kind & Self::WAS_THERE != 0
    }
}

/// The weights that go with a [`Change`]. A list that lacks the neighbour gives it 0.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct ChangeWeights {
    pub base: Weight,
    pub weight: Weight,
    /// The sum of the weights of the lower neighbours in the base list, and in the patched one.
    pub base_before: f64,
    pub before: f64,
}

/// The sizes of the records of a file, which depend on whether it has weights.
#[derive(Clone, Copy)]
struct RecordBytes {
    row: u64,
    change: u64,
}

impl RecordBytes {
    /// Works out the sizes.
    fn new(has_weights: bool) -> Self {
        let with_weights = |bytes: usize| if has_weights { bytes } else { 0 };
        Self {
            row: (size_of::<Row>() + with_weights(size_of::<Sums>())) as u64,
            change: (size_of::<Change>() + with_weights(size_of::<ChangeWeights>())) as u64,
        }
    }
}

/// The mapped patches of one segment.
pub(super) struct Patches {
    pub file: Frames,
    pub inward: Directory,
    pub outward: Directory,
}

impl Patches {
    /// Maps the file that an entry of the manifest names.
    pub fn open(folder: &Path, entry: &PatchesEntry) -> Result<Self> {
        let file = Frames::open(folder, &entry.file)?;
        let PatchesEntry { inward, outward, .. } = *entry;
        if ![inward, outward].iter().all(|of| (MASK_SHIFT..u32::BITS).contains(&of.shift)) {
            return Err(file.damaged("its buckets cannot be"));
        }
        Ok(Self { file, inward, outward })
    }
}
