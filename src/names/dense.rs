//! The road for plain numbers: one bit for each number in their range says whether it occurs.

use std::ops::RangeInclusive;
use std::path::Path;

use super::dictionary::{DictionaryWriter, NamesEntry};
use super::{MAX_NODES, key_of};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::input::Name;
use crate::store::memory::Slab;
use crate::store::spill::buffer::SpillBuffer;

/// Maps each number that occurs to its place among them.
pub struct Ranks {
    least: u32,
    /// For every 32 numbers: which of them occur, and how many occur before. None if all do.
    words: Option<Slab<[u32; 2]>>,
}

impl Ranks {
    /// Whether the bits fit a quarter of the budget, and are worth their clearing and counting.
    pub fn suit(range: &RangeInclusive<u32>, arcs: u64, budget: &Budget) -> bool {
        let span = u64::from(range.end() - range.start());
        span / 4 <= budget.memory as u64 / 4 && span / 256 <= arcs + 256
    }

    /// `declared` holds [first, last] of numbers that count even if no arc has them.
    pub fn of<const K: usize>(
        parts: &[SpillBuffer<[u32; K]>],
        declared: &[SpillBuffer<[u32; 2]>],
        range: RangeInclusive<u32>,
        budget: &Budget,
        folder: &Path,
    ) -> Result<(Self, NamesEntry)> {
        let least = *range.start();
        let mut words = mark(parts, &range, budget)?;
        for ranges in declared {
            ranges.scan(|ranges| {
                for offset in ranges.iter().flat_map(|[first, last]| first - least..=last - least) {
                    words[offset as usize / 32][0] |= 1 << (offset % 32);
                }
                Ok(())
            })?;
        }
        let mut count = 0u64;
        for [bits, before] in words.iter_mut() {
            *before = count as u32;
            count += u64::from(bits.count_ones());
        }
        if count > MAX_NODES.into() {
            return Err(Error::TooManyNodes { limit: MAX_NODES });
        }
        if count > u64::from(range.end() - least) {
            let names = NamesEntry::Range { first: least.into(), count: count as u32 };
            return Ok((Self { least, words: None }, names));
        }
        let mut dictionary = DictionaryWriter::new(folder);
        for (first, &[mut bits, _]) in (u64::from(least)..).step_by(32).zip(words.iter()) {
            while bits != 0 {
                let number = first + u64::from(bits.trailing_zeros());
                dictionary.push(key_of(Name::Number(number), &mut [0; 9]))?;
                bits &= bits - 1;
            }
        }
        Ok((Self { least, words: Some(words) }, dictionary.finish()?))
    }

    pub fn renumber<const K: usize>(&self, arcs: &mut [[u32; K]]) {
        let numbers = arcs.as_flattened_mut().iter_mut();
        match &self.words {
            None => numbers.for_each(|number| *number -= self.least),
            Some(words) => {
                let words = &words[..];
                for number in numbers {
                    let offset = *number - self.least;
                    let [bits, before] = words[offset as usize / 32];
                    *number = before + (bits & ((1 << (offset % 32)) - 1)).count_ones();
                }
            }
        }
    }
}

/// Sets the bits, on as many threads as there is memory for copies of them.
fn mark<const K: usize>(
    parts: &[SpillBuffer<[u32; K]>],
    range: &RangeInclusive<u32>,
    budget: &Budget,
) -> Result<Slab<[u32; 2]>> {
    let (least, len) = (*range.start(), (range.end() - range.start()) as usize / 32 + 1);
    let threads = (budget.memory / 4 / (8 * len)).clamp(1, parts.len());
    let mut copies =
        (0..threads).map(|_| Slab::zeroed(len)).collect::<Result<Vec<Slab<[u32; 2]>>>>()?;
    let mut parts = parts.iter();
    parallel::share(
        &mut copies,
        |_| Ok(parts.next()),
        |words, part| {
            let words = &mut words[..];
            part.scan(|arcs| {
                // Sources and targets have a word each, so that neither waits for the other.
                for arc in arcs {
                    for (end, offset) in arc.map(|number| number - least).into_iter().enumerate() {
                        words[offset as usize / 32][end] |= 1 << (offset % 32);
                    }
                }
                Ok(())
            })
        },
    )?;
    let mut words = copies.swap_remove(0);
    words.iter_mut().for_each(|word| word[0] |= word[1]);
    for copy in copies {
        words.iter_mut().zip(copy.iter()).for_each(|(word, other)| word[0] |= other[0] | other[1]);
    }
    Ok(words)
}
