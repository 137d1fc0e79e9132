//! The records in which input waits until the nodes of its names are known.
//!
//! A provisional number stands for a name meanwhile. It is the name itself if that is a plain
//! number, an id from a list of names, or a slot in a hash table.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use crate::input::graph::NumberedArc;
use crate::store::record::Record;

/// A record in which every word stands for a name: an arc, or one entry of a column.
pub trait Provisional: Record {
    /// Returns the record with each of its numbers replaced by `renumber` of it.
    fn map_numbers(self, renumber: impl FnMut(u32) -> u32) -> Self;
}

impl Provisional for u32 {
    #[inline(always)]
    fn map_numbers(self, mut renumber: impl FnMut(u32) -> u32) -> Self {
        renumber(self)
    }
}

impl Provisional for NumberedArc {
    #[inline(always)]
    fn map_numbers(self, mut renumber: impl FnMut(u32) -> u32) -> Self {
        Self { source: renumber(self.source), target: renumber(self.target) }
    }
}

/// The numbers from `first` to `last`, both included.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct NumberRange {
    pub first: u32,
    pub last: u32,
}

impl NumberRange {
    /// The range of no numbers. Its union with another range is that range.
    pub const EMPTY: Self = Self { first: u32::MAX, last: 0 };

    /// Returns the range of one number.
    #[inline(always)]
    pub fn single(number: u32) -> Self {
        Self { first: number, last: number }
    }

    /// Returns the smallest range that holds both ranges.
    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    /// Returns the distance from the first number to the last. The range must not be empty.
    pub fn span(self) -> u32 {
        self.last - self.first
    }

    /// Returns the numbers in rising order.
    pub fn numbers(self) -> RangeInclusive<u32> {
        self.first..=self.last
    }
}
