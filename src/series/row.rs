//! The two forms in which an item's counts are stored.
//!
//! A *dense* row has a count for every unit. A *sparse* row has a unit's number and a count for
//! each count that is not zero. The shorter form is written, so the length of a row tells which it
//! is. Among six units, the counts 0 7 0 0 2 0 are stored as the four words 1 7 4 2.

use bytemuck::{Pod, Zeroable};

use crate::store::record::Record;

/// An item's count in one unit of time.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct UnitCount {
    pub unit: u32,
    pub count: f32,
}

/// A view of a stored row.
pub enum Row<'a> {
    Dense(&'a [f32]),
    /// In a damaged file, the units may be ones that the index lacks.
    Sparse(&'a [UnitCount]),
}

impl<'a> Row<'a> {
    /// Views the words of a row in an index of so many units.
    #[inline(always)]
    pub fn new(words: &'a [u32], unit_count: usize) -> Self {
        if words.len() == unit_count {
            Self::Dense(bytemuck::cast_slice(words))
        } else {
            Self::Sparse(UnitCount::from_words(words))
        }
    }

    /// Appends the counts that are not zero to `counts`, in the order of their units.
    #[inline]
    pub fn decode(self, counts: &mut Vec<UnitCount>) {
        match self {
            Self::Sparse(sparse) => counts.extend_from_slice(sparse),
            Self::Dense(dense) => {
                for (unit, &count) in (0..).zip(dense) {
                    if count != 0.0 {
                        counts.push(UnitCount { unit, count });
                    }
                }
            }
        }
    }
}

/// Replaces `words` by the shorter form of the counts, in an index of so many units.
pub fn encode(counts: &[UnitCount], unit_count: usize, words: &mut Vec<u32>) {
    words.clear();
    if UnitCount::WORDS * counts.len() < unit_count {
        words.extend_from_slice(bytemuck::cast_slice(counts));
        return;
    }
    words.resize(unit_count, 0);
    for &UnitCount { unit, count } in counts {
        words[unit as usize] = count.to_bits();
    }
}
