//! The records that the stages of a walk leave for each other.

use bytemuck::{Pod, Zeroable};

/// The walks that stand on one node, or that have just arrived on it from one other node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Group {
    pub node: u32,
    /// The number of walks, which is the number of positions that the group will need.
    pub size: u32,
}

/// Where a group's range of the sequence starts.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Place {
    /// The position of the group's first member, or [`ALONE`](super::ALONE).
    pub position: u32,
    /// The label of that member.
    pub label: u32,
}

/// A member on its way to its position in the sequence.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Placed {
    /// The member's position, counted from the start of its partition, packed with its label.
    pub offset_and_label: Labelled,
    pub member: u32,
}

/// An [`Entry`](super::Entry) after it has been encoded. The two have the same layout.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Marked {
    pub member: u32,
    /// What the member's row will hold for this column. It is never zero.
    pub mark: u32,
}

/// One group's move in one step, when all nodes are in one partition.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Move {
    /// The node that the group moved to.
    pub to: u32,
    /// The number of walks that had arrived there before it, which is where its range starts within
    /// that of the merged group. A tree of one member has [`ALONE`](super::ALONE).
    pub offset: u32,
    /// The node that the group left.
    pub from: u32,
}

/// A position or a member in the high 24 bits of a word, and a label in the low 8.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Labelled(u32);

impl Labelled {
    /// A label is a byte.
    const LABEL_BITS: u32 = u8::BITS;
    /// The bits that are left for the position or the member.
    pub const NUMBER_BITS: u32 = u32::BITS - Self::LABEL_BITS;

    /// Packs a position or a member with a label.
    #[inline(always)]
    pub fn new(number: u32, label: u32) -> Self {
        debug_assert!(number < 1 << Self::NUMBER_BITS && label < 1 << Self::LABEL_BITS);
        Self(number << Self::LABEL_BITS | label)
    }

    /// Returns the position or the member.
    #[inline(always)]
    pub fn number(self) -> u32 {
        self.0 >> Self::LABEL_BITS
    }

    /// Returns the label.
    #[inline(always)]
    pub fn label(self) -> u32 {
        self.0 & u32::from(u8::MAX)
    }
}
