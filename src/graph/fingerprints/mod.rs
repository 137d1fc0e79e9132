//! What all measures on graphs store, and the machinery that writes and reads it.
//!
//! A *column* is one grouping of the members: a sample's forest, or one level of a sample's
//! min-hashes. It is stored as a sequence in which every group is contiguous, and inverted by the
//! rows, which say where each member is in every column.
//!
//! Writing: [`plan`] divides the memory, [`walk`] groups the members, [`block`] encodes the
//! sequence, and [`columns`] and [`rows`] invert it, all within a [`fingerprint_writer`]. Reading: [`files`].

pub mod block;
mod columns;
pub mod files;
pub mod merge;
pub mod plan;
mod rows;
pub mod walk;
pub mod writer;

use serde::{Deserialize, Serialize};

use crate::info::Measure;
use crate::store::manifest::{FileEntry, Id};

/// The most steps in a walk. A label takes a byte, and a block must hold one for each step.
pub const MAX_LENGTH: u32 = 128;

/// The label of a member that never met its left neighbour: the first of a tree.
pub const NEVER: u8 = u8::MAX;

/// The bits with which XJaccard's rows say which of a block's groups a member is in.
pub const GROUP_BITS: u32 = 7;

/// What decides the shape of a measure's files.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub measure: Measure,
    pub members: u32,
    pub length: u32,
}

impl Layout {
    pub fn columns_per_sample(&self) -> usize {
        if self.measure == Measure::XJaccard { self.length as usize } else { 1 }
    }

    /// A query decodes half a block per column, and a row takes a bit more each time the number of
    /// blocks doubles. So small graphs get small blocks, unless the staircase needs the room.
    pub fn frame_bytes(&self) -> usize {
        let is_large = self.members > 1 << 22 || self.length > 24;
        if is_large && self.group_bits() == 0 { block::LARGE_FRAME } else { block::SMALL_FRAME }
    }

    /// The bits of a row's value below the number of the block.
    fn group_bits(&self) -> u32 {
        if self.measure == Measure::XJaccard { GROUP_BITS } else { 0 }
    }

    /// For columns with these numbers of blocks.
    fn row_shape(&self, blocks: &[u32]) -> rows::RowShape {
        let most = blocks.iter().copied().max().unwrap_or(0);
        rows::RowShape::of(blocks.len(), most.saturating_mul(1 << self.group_bits()))
    }
}

/// All that determines the files of one measure.
#[derive(Debug, Clone)]
pub struct FingerprintSpec {
    /// Stands for the graph and its members.
    pub graph: Id,
    pub layout: Layout,
    pub seed: u64,
    pub samples: std::ops::Range<u32>,
}

impl FingerprintSpec {
    pub fn id(&self) -> Id {
        let Layout { measure, length, .. } = self.layout;
        let numbers = [measure.code(), length, self.samples.start, self.samples.end];
        let [measure, length, start, end] = numbers.map(u64::from);
        Id::of(&[self.graph.0, self.seed, measure, length, start, end])
    }

    fn columns(&self) -> usize {
        self.samples.len() * self.layout.columns_per_sample()
    }
}

/// The files of one measure, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ForestEntry {
    pub measure: Measure,
    pub length: u32,
    /// The number of blocks of each column.
    pub blocks: Vec<u32>,
    pub forest: FileEntry,
    pub rows: FileEntry,
}

impl ForestEntry {
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.forest, &self.rows]
    }
}
