//! The arcs of a graph while it is being indexed.
//!
//! They are kept [`sorted`] in a scratch file. A graph that fits the memory is then made
//! [`resident`], and a larger one is scanned in [`tiles`] of bounded size. [`weighted`] sorts arcs that have weights.

pub mod ends;
pub mod resident;
pub mod sorted;
pub mod tiles;
pub mod weighted;

use bytemuck::{Pod, Zeroable};

use crate::info::Links;

/// An arc, seen as one entry in the list of one of its two ends.
///
/// In arcs that are sorted by target, `node` is the target and `neighbour` the source. In arcs
/// that are sorted by source, it is the other way round.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct ListedArc {
    pub node: u32,
    pub neighbour: u32,
}

impl ListedArc {
    /// Returns the same arc as an entry in the list of its other end.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { node: self.neighbour, neighbour: self.node }
    }

    /// Takes an arc of the input by its target, and yields the arcs that an index with these links has for it.
    /// A loop is its own reverse.
    #[inline(always)]
    pub fn as_stored(self, links: Links) -> impl Iterator<Item = Self> {
        let is_reversed =
            links == Links::Out || links == Links::Both && self.node != self.neighbour;
        (links != Links::Out)
            .then_some(self)
            .into_iter()
            .chain(is_reversed.then(|| self.reversed()))
    }
}

/// The in-neighbours of a node, in rising order, as a range of an array of sources.
///
/// That array goes on for [`PADDING`] words after its last list.
#[derive(Debug, Clone, Copy, Default)]
pub struct List {
    pub node: u32,
    /// The number of in-neighbours.
    pub len: u32,
    /// The index of the first of them in the array of sources.
    pub start: usize,
}

/// The spare words at the end of an array of sources. They let a kernel load the widest vector,
/// which has sixteen lanes, from anywhere in a list.
pub const PADDING: usize = 16;
