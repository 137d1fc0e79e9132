//! Numbers the names that are plain numbers, with a bitmap of those that occur.
//!
//! A number's node is its rank: how many smaller numbers occur. If 10, 12 and 13 occur, the bitmap
//! starts at 10 and reads 1, 0, 1, 1. Two bits are set before the bit of 13, so 13 is node 2. Each
//! word of the bitmap also stores the count of set bits before it, so a rank takes constant time.

use std::path::Path;

use bytemuck::{Pod, Zeroable};

use super::MAX_NODES;
use super::dictionary::{DictionaryWriter, NamesEntry};
use super::provisional::{NumberRange, Provisional};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::input::Name;
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillBuffer;

/// The numbers that one word of the bitmap covers.
const WORD_BITS: u32 = u32::BITS;

/// The bitmap, with all its copies, may take one part in this many of the memory budget.
const BUDGET_PARTS: usize = 4;

/// The bitmap may cover this many numbers for each record of the input. Clearing and counting a
/// sparser one would cost more than hashing the names. This is a rule of thumb.
const MAX_SPAN_PER_RECORD: u64 = 256;

/// A tiny input counts as this many records more, since a bitmap of a few KiB is always cheap.
const FREE_RECORDS: u64 = 256;

/// One word of the bitmap.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RankWord {
    /// Bit `i` is set if the word's `i`-th number occurs.
    occurring: u32,
    /// How many numbers occur in all earlier words.
    earlier: u32,
}

/// A word of the bitmap while its bits are being set. Each field of a record marks a lane of its
/// own, so that the store for an arc's target does not wait for the store for its source.
type Lanes = [u32; 2];

/// Maps each number that occurs to its rank among those numbers.
pub struct Ranks {
    /// The smallest number that occurs, for which the first bit stands.
    min: u32,
    /// The bitmap, or `None` if every number in the range occurs.
    words: Option<Slab<RankWord>>,
}

impl Ranks {
    /// Returns whether a bitmap of `range` fits the budget and pays off for this many records.
    pub fn is_worthwhile(range: NumberRange, records: u64, budget: &Budget) -> bool {
        if records == 0 {
            return false;
        }
        let span = u64::from(range.span());
        let numbers_per_byte = u64::from(WORD_BITS) / size_of::<RankWord>() as u64;
        let fits = span / numbers_per_byte <= (budget.memory / BUDGET_PARTS) as u64;
        fits && span / MAX_SPAN_PER_RECORD <= records + FREE_RECORDS
    }

    /// Ranks the numbers in `parts`, and writes their dictionary into `folder`.
    ///
    /// The `declared` numbers count even if no record has them. All numbers lie in `range`.
    pub fn build<R: Provisional>(
        parts: &[SpillBuffer<R>],
        declared: &[SpillBuffer<NumberRange>],
        range: NumberRange,
        budget: &Budget,
        folder: &Path,
    ) -> Result<(Self, NamesEntry)> {
        let min = range.first;
        let mut words = mark_records(parts, range, budget)?;
        for ranges in declared {
            mark_declared(ranges, min, &mut words)?;
        }

        let count = count_earlier(&mut words);
        if count > MAX_NODES.into() {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }

        let all_occur = count > range.span().into();
        if all_occur {
            let names = NamesEntry::Range { first: min.into(), count: count as u32 };
            return Ok((Self { min, words: None }, names));
        }
        let names = write_dictionary(&words, min, folder)?;
        Ok((Self { min, words: Some(words) }, names))
    }

    /// Passes the records of `part` to `visit` a page at a time, with nodes in place of numbers.
    pub fn renumber<R: Provisional>(
        &self,
        part: SpillBuffer<R>,
        mut visit: impl FnMut(&[R]) -> Result<()>,
    ) -> Result<()> {
        let mut renumbered = Vec::new();
        part.drain(|records| {
            records.clone_into(&mut renumbered);
            self.replace_by_ranks(bytemuck::cast_slice_mut(&mut renumbered));
            visit(&renumbered)
        })
    }

    /// Replaces each of `numbers`, which must all occur, by its rank.
    fn replace_by_ranks(&self, numbers: &mut [u32]) {
        let Some(words) = self.words.as_deref() else {
            for number in numbers {
                *number -= self.min;
            }
            return;
        };
        for number in numbers {
            let offset = *number - self.min;
            let word = words[word_index(offset)];
            let lower_bits = bit_mask(offset) - 1;
            debug_assert!(word.occurring & bit_mask(offset) != 0);
            *number = word.earlier + (word.occurring & lower_bits).count_ones();
        }
    }
}

/// Returns the index of the word that holds bit `offset` of the bitmap.
#[inline(always)]
fn word_index(offset: u32) -> usize {
    (offset / WORD_BITS) as usize
}

/// Returns the mask of bit `offset` of the bitmap within its word.
#[inline(always)]
fn bit_mask(offset: u32) -> u32 {
    1 << (offset % WORD_BITS)
}

/// Returns the bitmap of the numbers in `parts`, whose `earlier` counts are not yet valid.
///
/// Each thread marks a copy of its own, so there are as many threads as copies fit the budget.
fn mark_records<R: Provisional>(
    parts: &[SpillBuffer<R>],
    range: NumberRange,
    budget: &Budget,
) -> Result<Slab<RankWord>> {
    let word_count = word_index(range.span()) + 1;
    let copy_bytes = word_count * size_of::<RankWord>();
    let threads = (budget.memory / BUDGET_PARTS / copy_bytes).clamp(1, parts.len());
    let mut copies = Vec::new();
    for _ in 0..threads {
        copies.push(Slab::<RankWord>::zeroed(word_count)?);
    }

    let mut parts = parts.iter();
    parallel::share(
        &mut copies,
        |_| Ok(parts.next()),
        |copy, part| mark_part(part, range.first, bytemuck::cast_slice_mut(copy)),
    )?;

    // The second lane of a word lies where its `earlier` count will be.
    let mut words = copies.swap_remove(0);
    for word in words.iter_mut() {
        word.occurring |= word.earlier;
    }
    for copy in copies {
        for (word, other) in words.iter_mut().zip(copy.iter()) {
            word.occurring |= other.occurring | other.earlier;
        }
    }
    Ok(words)
}

/// Sets the bit of each number in `part`, in a bitmap that starts at `min`.
fn mark_part<R: Provisional>(part: &SpillBuffer<R>, min: u32, words: &mut [Lanes]) -> Result<()> {
    part.scan(|records| {
        for &record in records {
            let offsets = record.map_numbers(|number| number - min);
            for (lane, &offset) in offsets.words().iter().enumerate() {
                words[word_index(offset)][lane] |= bit_mask(offset);
            }
        }
        Ok(())
    })
}

/// Sets the bit of each number in `ranges`, in a bitmap that starts at `min`.
fn mark_declared(
    ranges: &SpillBuffer<NumberRange>,
    min: u32,
    words: &mut [RankWord],
) -> Result<()> {
    ranges.scan(|ranges| {
        for range in ranges {
            for offset in range.first - min..=range.last - min {
                words[word_index(offset)].occurring |= bit_mask(offset);
            }
        }
        Ok(())
    })
}

/// Fills in each word's `earlier` count, and returns how many numbers occur in all.
fn count_earlier(words: &mut [RankWord]) -> u64 {
    let mut count = 0u64;
    for word in words {
        word.earlier = count as u32;
        count += u64::from(word.occurring.count_ones());
    }
    count
}

/// Writes the dictionary of the numbers in a bitmap that starts at `min`.
fn write_dictionary(words: &[RankWord], min: u32, folder: &Path) -> Result<NamesEntry> {
    let mut dictionary = DictionaryWriter::new(folder);
    let mut word_start = u64::from(min);
    for word in words {
        let mut bits = word.occurring;
        while bits != 0 {
            dictionary.push_name(Name::Number(word_start + u64::from(bits.trailing_zeros())))?;
            // This clears the lowest bit that is set.
            bits &= bits - 1;
        }
        word_start += u64::from(WORD_BITS);
    }
    dictionary.finish()
}
