//! The size of the job of growing one measure's samples, and the bytes that its parts will take.
//!
//! The figures are estimates, taken from web crawls. `docs/scaling.md` gives their range.

use super::rows::RowShape;
use super::{ColumnKind, Layout};

/// A walker's messages take this many bytes for each member, and one more for each step.
const WALK_BYTES_PER_MEMBER: u64 = 24;

/// So few walks are left after this many steps that further steps are not counted.
const MAX_COUNTED_STEPS: u64 = 40;

/// The min-hashes of eight samples take this many bytes for each node between two scans.
const SPREAD_BYTES_PER_NODE: u64 = 96;

/// Grouped rows take one part in this many of what plain ones do.
const GROUPED_ROW_PARTS: u64 = 4;

/// How much there is to grow for one measure.
#[derive(Debug, Clone, Copy)]
pub struct JobSize {
    pub nodes: u32,
    pub arcs: u64,
    pub is_weighted: bool,
    pub layout: Layout,
    pub samples: u32,
}

impl JobSize {
    /// Returns whether the samples come from spreading min-hashes, and not from walks.
    pub fn spreads_min_hashes(&self) -> bool {
        self.layout.column_kind == ColumnKind::Level
    }

    /// Returns the number of columns of all samples.
    pub(super) fn columns(&self) -> usize {
        self.samples as usize * self.layout.columns_per_sample()
    }

    /// Estimates the messages of one walker, in memory. They take less on disk, where they are packed.
    pub(super) fn walk_bytes(&self) -> u64 {
        let steps = u64::from(self.layout.length).min(MAX_COUNTED_STEPS);
        let walks = u64::from(self.layout.members) * (WALK_BYTES_PER_MEMBER + steps);
        match self.layout.column_kind {
            ColumnKind::Forest => walks,
            ColumnKind::Level => walks + SPREAD_BYTES_PER_NODE * u64::from(self.nodes),
        }
    }

    /// Estimates the in-edge sets of one sample, at two fifths of a byte for each node and step.
    /// With weights they hold a pick for more nodes. The result is never zero.
    pub(super) fn set_bytes(&self) -> u64 {
        let fifths = if self.is_weighted { 6 } else { 2 };
        u64::from(self.nodes) * u64::from(self.layout.length) * fifths / 5 + 1
    }

    /// Returns the bytes of the words that guide the walks along weighted arcs.
    pub(super) fn guide_bytes(&self) -> u64 {
        if self.is_weighted { self.arcs.saturating_mul(size_of::<u32>() as u64) } else { 0 }
    }

    /// Estimates the blocks and the rows together.
    pub fn index_bytes(&self) -> u64 {
        let members = self.layout.members;
        let frame_bytes = self.layout.frame_bytes() as u64;
        // A member takes a byte and a half in a forest, and half a byte in a level.
        let bytes_per_column = match self.layout.column_kind {
            ColumnKind::Forest => u64::from(members) * 3 / 2,
            ColumnKind::Level => u64::from(members) / 2,
        };
        let blocks_per_column = bytes_per_column.div_ceil(frame_bytes);

        let max_row_value = (blocks_per_column << self.layout.group_bits()).min(u32::MAX.into());
        let rows = RowShape::of(self.columns(), max_row_value as u32);

        let block_bytes = self.columns() as u64 * blocks_per_column * frame_bytes;
        let plain_bytes = rows.frames(members) * rows.frame_bytes() as u64;
        let parts = if self.layout.has_grouped_rows() { GROUPED_ROW_PARTS } else { 1 };
        block_bytes + plain_bytes / parts
    }

    /// Estimates the scratch file of the marks, which holds the columns before they become rows, at
    /// a byte for each value.
    pub fn column_bytes(&self) -> u64 {
        u64::from(self.layout.members) * self.columns() as u64
    }
}
