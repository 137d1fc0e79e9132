//! The random samples that a measure stores, and the machinery that writes and reads them.
//!
//! The *members* are the nodes that get fingerprints: all of them, unless the build had an `only`
//! list. A *column* is one grouping of the members: a sample's forest, or one level of a sample's
//! min-hashes. It is stored as a sequence in which every group is contiguous, cut into *blocks*.
//! The *rows* invert the columns: a member's row says which block holds it in every column.
//!
//! To write them, [`plan`] divides the memory for a job of some [`size`], [`walk`] groups the
//! members, [`block`] encodes the sequence, and [`columns`] and [`rows`] invert it. The [`writer`]
//! runs those steps. To read them, [`files`] maps the blocks and the rows.

pub mod block;
mod columns;
pub mod files;
pub mod merge;
pub mod plan;
mod rows;
pub mod size;
pub mod walk;
pub mod writer;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::info::Measure;
use crate::store::FORMAT_VERSION;
use crate::store::manifest::{FileEntry, Id};

/// The most steps in a walk. A label takes a byte, and a block must hold one for each step.
pub const MAX_LENGTH: u32 = 128;

/// The label of a member that never met its left neighbour, which makes it the first of a tree.
pub const NEVER: u8 = u8::MAX;

/// The bits with which a row of [`ColumnKind::Level`] says which of a block's groups a member is in.
pub const GROUP_BITS: u32 = 7;

/// Forests of more members than this get large blocks. See `formats/forest.md`.
const MAX_MEMBERS_IN_SMALL_BLOCKS: u32 = 1 << 22;

/// Forests of longer walks than this get large blocks, since a block's header grows with the length.
const MAX_LENGTH_IN_SMALL_BLOCKS: u32 = 24;

/// What a measure's columns hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnKind {
    /// A sample has one column: the trees of its walks, which grow from the arcs by target.
    Forest,
    /// A sample has a column for each level: the groups of members with one min-hash there. The
    /// min-hashes are spread along the arcs by source.
    Level,
}

/// What decides the shape of a measure's files.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub measure: Measure,
    /// The measure's number in the format, which keeps its randomness apart from the others'.
    pub code: u32,
    pub column_kind: ColumnKind,
    /// The number of nodes that have fingerprints.
    pub members: u32,
    /// The steps of each walk, or the levels of each sample.
    pub length: u32,
}

impl Layout {
    /// Returns how many columns make up one sample.
    pub fn columns_per_sample(&self) -> usize {
        match self.column_kind {
            ColumnKind::Forest => 1,
            ColumnKind::Level => self.length as usize,
        }
    }

    /// Returns the size of a block with its checksum.
    ///
    /// A query decodes half a block for each column, and a row takes one more bit for each column
    /// whenever the number of blocks doubles. So blocks are small unless the graph is large.
    pub fn frame_bytes(&self) -> usize {
        let is_large =
            self.members > MAX_MEMBERS_IN_SMALL_BLOCKS || self.length > MAX_LENGTH_IN_SMALL_BLOCKS;
        match self.column_kind {
            ColumnKind::Forest if is_large => block::LARGE_FRAME,
            ColumnKind::Forest | ColumnKind::Level => block::SMALL_FRAME,
        }
    }

    /// Returns whether a build codes the rows against their neighbours.
    fn has_grouped_rows(&self) -> bool {
        self.column_kind == ColumnKind::Forest
    }

    /// Returns the bits of a row's value that lie below the number of the block.
    fn group_bits(&self) -> u32 {
        match self.column_kind {
            ColumnKind::Forest => 0,
            ColumnKind::Level => GROUP_BITS,
        }
    }

    /// Returns the shape of the rows for columns with these numbers of blocks.
    fn row_shape(&self, blocks: &[u32]) -> rows::RowShape {
        let max_blocks = blocks.iter().copied().max().unwrap_or(0);
        rows::RowShape::of(blocks.len(), max_blocks.saturating_mul(1 << self.group_bits()))
    }
}

/// All that determines the bytes of one measure's files.
#[derive(Debug, Clone)]
pub struct FingerprintSpec {
    /// Stands for the graph and its members.
    pub graph: Id,
    pub layout: Layout,
    pub seed: u64,
    /// The numbers of the samples, counted over all shards.
    pub samples: Range<u32>,
}

impl FingerprintSpec {
    /// Returns the id that names the files.
    pub fn id(&self) -> Id {
        Id::of(&[
            self.graph.0,
            self.seed,
            self.layout.code.into(),
            self.layout.length.into(),
            self.samples.start.into(),
            self.samples.end.into(),
            FORMAT_VERSION.into(),
        ])
    }

    /// Returns the number of columns of all samples.
    fn columns(&self) -> usize {
        self.samples.len() * self.layout.columns_per_sample()
    }
}

/// The files of one measure, as the manifest describes them. Despite its name, it serves columns of
/// either kind.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ForestEntry {
    pub measure: Measure,
    pub length: u32,
    /// The number of blocks of each column.
    pub blocks: Vec<u32>,
    /// The file of the blocks.
    pub forest: FileEntry,
    pub rows: FileEntry,
    /// Where the groups of rows are, unless the rows are plain.
    pub row_groups: Option<rows::RowGroupsEntry>,
}

impl ForestEntry {
    /// Lists the file of the blocks and that of the rows.
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.forest, &self.rows]
    }
}
