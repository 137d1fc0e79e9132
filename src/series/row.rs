//! The forms in which an item's counts are stored.
//!
//! A row *lists* the counts that are not zero, or in an index with gaps all that are not missing. A *dense* row
//! has a count for every unit, with NaN in a gap. A *sparse* row has a unit's number and a count for each that it
//! lists. The shorter form is written, so the length of a row tells which it is. Among six units, the counts
//! 0 7 0 0 2 0 are stored as the four words 1 7 4 2.
//!
//! Counts take 32 bits if none of them loses a digit by that. Otherwise the row is *wide*: it starts with
//! [`WIDE_MARK`], and its counts take 64 bits.

use bytemuck::{Pod, Zeroable};

use crate::store::record::{Record, SplitBits};

/// No narrow row starts with this word: it is no unit's number, and not the NaN that stands for a gap.
const WIDE_MARK: u32 = u32::MAX;

/// The bits of the NaNs that stand for a gap. They are spelt out, since platforms may differ in theirs.
const NARROW_GAP: u32 = 0x7FC0_0000;
const WIDE_GAP: u64 = 0x7FF8_0000_0000_0000;

/// An item's count in one unit of time.
#[derive(Clone, Copy)]
pub struct UnitCount {
    pub unit: u32,
    pub count: f64,
}

/// A count as it is stored, in 32 bits or in 64.
pub trait StoredCount: Record {
    /// Returns its value.
    fn value(self) -> f64;
}

impl StoredCount for f32 {
    #[inline(always)]
    fn value(self) -> f64 {
        self.into()
    }
}

impl StoredCount for SplitBits {
    #[inline(always)]
    fn value(self) -> f64 {
        f64::from_bits(self.get())
    }
}

/// One entry of a sparse row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Entry<C> {
    unit: u32,
    count: C,
}

/// A view of a stored row.
pub enum Row<'a> {
    Narrow(Form<'a, f32>),
    Wide(Form<'a, SplitBits>),
}

/// The counts of a row, each of which is a `C`.
#[derive(Clone, Copy)]
pub enum Form<'a, C> {
    Dense(&'a [C]),
    /// These words are for [`sparse_counts`]. In a damaged file, the units may be ones that the index lacks.
    Sparse(&'a [u32]),
}

impl<'a> Row<'a> {
    /// Views the words of a row in an index of so many units.
    #[inline(always)]
    pub fn new(words: &'a [u32], unit_count: usize) -> Self {
        match words {
            [WIDE_MARK, rest @ ..] => Self::Wide(Form::new(rest, unit_count)),
            _ => Self::Narrow(Form::new(words, unit_count)),
        }
    }

    /// Appends the counts that the row lists to `counts`, in the order of their units.
    #[inline]
    pub fn decode(self, has_gaps: bool, counts: &mut Vec<UnitCount>) {
        match self {
            Self::Narrow(form) => form.decode(has_gaps, counts),
            Self::Wide(form) => form.decode(has_gaps, counts),
        }
    }
}

impl<'a, C: StoredCount> Form<'a, C> {
    /// Tells the form from the number of words.
    #[inline(always)]
    fn new(words: &'a [u32], unit_count: usize) -> Self {
        if words.len() == C::WORDS * unit_count {
            Self::Dense(C::from_words(words))
        } else {
            Self::Sparse(words)
        }
    }

    /// Does the work of [`Row::decode`].
    #[inline]
    fn decode(self, has_gaps: bool, counts: &mut Vec<UnitCount>) {
        match self {
            Self::Sparse(words) => counts.extend(sparse_counts::<C>(words)),
            Self::Dense(dense) => {
                for (unit, count) in (0..).zip(dense.iter().map(|count| count.value())) {
                    let is_listed = if has_gaps { !count.is_nan() } else { count != 0.0 };
                    if is_listed {
                        counts.push(UnitCount { unit, count });
                    }
                }
            }
        }
    }
}

/// Reads the entries of a sparse row.
#[inline(always)]
pub fn sparse_counts<C: StoredCount>(words: &[u32]) -> impl Iterator<Item = UnitCount> + Clone {
    let whole = words.len() / (1 + C::WORDS) * (1 + C::WORDS);
    let entries: &[Entry<C>] = bytemuck::cast_slice(&words[..whole]);
    entries.iter().map(|&Entry { unit, count }| UnitCount { unit, count: count.value() })
}

/// Replaces `words` by the shortest form of the counts that loses nothing, in an index of so many units.
pub fn encode(counts: &[UnitCount], unit_count: usize, has_gaps: bool, words: &mut Vec<u32>) {
    words.clear();
    if counts.iter().all(|entry| f64::from(entry.count as f32) == entry.count) {
        let unlisted = if has_gaps { f32::from_bits(NARROW_GAP) } else { 0.0 };
        append_counts(counts, unit_count, unlisted, |count| count as f32, words);
    } else {
        words.push(WIDE_MARK);
        let unlisted = SplitBits::new(if has_gaps { WIDE_GAP } else { 0 });
        append_counts(counts, unit_count, unlisted, |count| SplitBits::new(count.to_bits()), words);
    }
}

/// Appends the shorter of the two forms. `unlisted` fills the other units of a dense row.
fn append_counts<C: StoredCount>(
    counts: &[UnitCount],
    unit_count: usize,
    unlisted: C,
    store: impl Fn(f64) -> C,
    words: &mut Vec<u32>,
) {
    if (1 + C::WORDS) * counts.len() < C::WORDS * unit_count {
        for entry in counts {
            words.push(entry.unit);
            words.extend_from_slice(store(entry.count).words());
        }
        return;
    }

    let start = words.len();
    words.resize(start + C::WORDS * unit_count, 0);
    let dense = C::from_words_mut(&mut words[start..]);
    dense.fill(unlisted);
    for entry in counts {
        dense[entry.unit as usize] = store(entry.count);
    }
}
