//! Sorts records in the order of their words, and keeps their duplicates.
//!
//! 1. The records are dealt into *buckets*, which are ranges of the first word.
//! 2. A bucket that is too large for memory is split again, by the first word in which its records
//!    differ. So no input needs more memory than another.
//! 3. The threads sort one bucket each with a radix sort, and pass them on in order.

use std::cmp::Ordering;

use super::buckets::{
    Limits, MIN_CAPACITY, MIN_FAN_OUT, PendingBuckets, SORT_MEMORY_PARTS, counts_to_starts,
};
use super::scatter::Scatter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::Progress;
use crate::store::memory::Slab;
use crate::store::record::{Keyed, Record};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The pages that records are dealt into take one part in this many of the budget.
pub const OPEN_PAGE_PARTS: usize = 16;

/// Records are dealt to no more spill buffers than this. It is a rule of thumb, which trades the
/// size of the buckets against the cache misses of writing to many pages in turn.
pub const MAX_FAN_OUT: usize = 1024;

/// The size that a bucket should have. With the radix sort's second copy it takes 1 MiB, so that it
/// is sorted within the processor's cache.
const IDEAL_BUCKET_BYTES: usize = 512 << 10;

/// A thread sorts no more records than this at once. Their positions must fit in 32 bits, and the
/// rest is a rule of thumb.
const MAX_CAPACITY: usize = 1 << 24;

/// Up to this many records are sorted by comparison, which needs no bins. It is a rule of thumb.
const MAX_COMPARISON_SORT_LEN: usize = 40;

/// One pass of the radix sort has at most this many bins. It is a rule of thumb: their counters
/// take 8 KiB, and stay in the first-level cache.
const MAX_BINS: usize = 2048;

/// Collects records from one thread, and sorts them on all threads.
///
/// It needs a quarter of the budget for sorting, and a sixteenth for open pages of its spill pool.
pub struct Sorter<R: Record> {
    spill_pool: SpillPool,
    /// The records so far, in their first buckets.
    scatter: Scatter<R>,
    threads: usize,
    limits: Limits,
}

impl<R: Record> Sorter<R> {
    /// Makes a sorter for about `expected` records whose first words are below `limit`. A wrong
    /// `expected` costs only time.
    pub fn new(spill_pool: &SpillPool, budget: &Budget, limit: u64, expected: u64) -> Self {
        // The radix sort needs space for each record twice.
        let capacity = budget.per_thread(SORT_MEMORY_PARTS) / (2 * size_of::<R>());
        let fan_out = budget.memory / OPEN_PAGE_PARTS / spill_pool.page_bytes();
        let limits = Limits {
            capacity: capacity.clamp(MIN_CAPACITY, MAX_CAPACITY),
            fan_out: fan_out.clamp(MIN_FAN_OUT, MAX_FAN_OUT),
        };

        let shift = limits.bucket_shift(limit, expected, IDEAL_BUCKET_BYTES / size_of::<R>());
        let bucket_count = limit.div_ceil(1 << shift).max(1) as usize;
        let scatter = Scatter::new(spill_pool, bucket_count, shift, limits.fan_out);
        Self { spill_pool: spill_pool.clone(), scatter, threads: budget.threads, limits }
    }

    /// Adds a record.
    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        self.scatter.push(record)
    }

    /// Passes all records to `sink` in rising order, a bucket at a time.
    pub fn finish(self, mut sink: impl FnMut(&[R]) -> Result<()> + Send) -> Result<()> {
        let Self { spill_pool, scatter, threads, limits } = self;
        let buckets = scatter.finish()?;
        let threads = threads.min(buckets.len());
        let mut pending = PendingBuckets::new(buckets, limits.capacity);
        let mut buffer_by_thread =
            (0..threads).map(|_| Slab::<R>::zeroed(0)).collect::<Result<Vec<_>>>()?;

        let split_bucket = |bucket| split(bucket, &spill_pool, limits);
        parallel::in_order(
            &mut buffer_by_thread,
            |_| pending.next_that_fits(SpillBuffer::len, split_bucket),
            |buffer, bucket| sort_bucket(&bucket, buffer, limits.capacity),
            |buffer, len| sink(&buffer[..len]),
        )
    }
}

impl<R: Record + PartialEq> Sorter<R> {
    /// Passes each distinct record to `visit` in rising order, with the number of times that it was
    /// pushed. Every pushed record counts as one unit of progress.
    pub fn count_distinct(
        self,
        progress: &dyn Progress,
        mut visit: impl FnMut(R, u64) -> Result<()> + Send,
    ) -> Result<()> {
        let mut current = R::zeroed();
        let mut count = 0;
        self.finish(|records| {
            progress.advance(records.len() as u64);
            for &record in records {
                if record != current && count > 0 {
                    visit(current, count)?;
                    count = 0;
                }
                current = record;
                count += 1;
            }
            Ok(())
        })?;

        if count > 0 {
            visit(current, count)?;
        }
        Ok(())
    }
}

impl<K: Record + PartialEq> Sorter<Keyed<K>> {
    /// Passes each distinct key to `visit` in rising order, with the sum of its amounts and their
    /// number. Every pushed record counts as one unit of progress.
    ///
    /// The amounts of a key are sorted before they are added, so the rounding of their sum does not
    /// depend on the order in which they were pushed.
    pub fn sums(
        self,
        progress: &dyn Progress,
        mut visit: impl FnMut(K, f64, u64) -> Result<()> + Send,
    ) -> Result<()> {
        let mut current_key = K::zeroed();
        let mut sum = 0.0;
        let mut count = 0;
        self.finish(|records| {
            progress.advance(records.len() as u64);
            for &record in records {
                let key = record.key;
                if key != current_key && count > 0 {
                    visit(current_key, sum, count)?;
                    sum = 0.0;
                    count = 0;
                }
                current_key = key;
                sum += record.amount();
                count += 1;
            }
            Ok(())
        })?;

        if count > 0 {
            visit(current_key, sum, count)?;
        }
        Ok(())
    }
}

/// The smallest and the largest value that some records have in one of their words.
#[derive(Clone, Copy)]
struct WordRange {
    min: u32,
    max: u32,
}

impl WordRange {
    /// The range of no records.
    const EMPTY: Self = Self { min: u32::MAX, max: 0 };

    /// Returns the range widened to include `value`.
    #[inline(always)]
    fn including(self, value: u32) -> Self {
        Self { min: self.min.min(value), max: self.max.max(value) }
    }
}

/// A rule that puts records into numbered *bins* by the high bits of one word. A record in a lower
/// bin has a lower value in that word.
#[derive(Clone, Copy)]
struct Binning {
    /// The index of the word in a record.
    word: usize,
    /// The lowest value of the first bin.
    min: u32,
    /// Each bin takes 2^`shift` values.
    shift: u32,
    bin_count: usize,
}

impl Binning {
    /// Cuts a range of at least two values into at most `max_bins` bins, which is at least 2.
    #[inline(always)]
    fn new(word: usize, range: WordRange, max_bins: u32) -> Self {
        debug_assert!(range.min < range.max && max_bins >= 2);
        let span = range.max - range.min;
        let span_bits = u32::BITS - span.leading_zeros();
        let shift = span_bits.saturating_sub(max_bins.ilog2());
        Self { word, min: range.min, shift, bin_count: (span >> shift) as usize + 1 }
    }

    /// Returns the number of a record's bin.
    #[inline(always)]
    fn bin_of<R: Record>(self, record: &R) -> usize {
        ((record.words()[self.word] - self.min) >> self.shift) as usize
    }
}

/// Splits a bucket that is too large into parts, in rising order. It reads the bucket twice.
fn split<R: Record>(
    bucket: SpillBuffer<R>,
    spill_pool: &SpillPool,
    limits: Limits,
) -> Result<Vec<SpillBuffer<R>>> {
    let ranges = word_ranges(&bucket)?;
    let part_count = limits.split_count(bucket.len());
    let mut writers: Vec<SpillWriter<R>> =
        (0..part_count).map(|_| SpillWriter::new(spill_pool)).collect();

    if let Some(word) = ranges.iter().position(|range| range.min < range.max) {
        let binning = Binning::new(word, ranges[word], part_count as u32);
        deal(bucket, &mut writers, |record| binning.bin_of(record))?;
    } else {
        // Records that are all alike may be cut anywhere, so they are cut into equal parts.
        let part_len = bucket.len().div_ceil(part_count);
        let mut dealt = 0;
        deal(bucket, &mut writers, |_| {
            let part = dealt / part_len;
            dealt += 1;
            part as usize
        })?;
    }
    writers.into_iter().map(SpillWriter::finish).collect()
}

/// Returns the range of each word of a bucket's records.
fn word_ranges<R: Record>(bucket: &SpillBuffer<R>) -> Result<Vec<WordRange>> {
    let mut ranges = vec![WordRange::EMPTY; R::WORDS];
    bucket.scan(|records| {
        for record in records {
            for (range, &value) in ranges[..R::WORDS].iter_mut().zip(record.words()) {
                *range = range.including(value);
            }
        }
        Ok(())
    })?;
    Ok(ranges)
}

/// Moves each record of a bucket to the writer whose index `part_of` returns for it.
fn deal<R: Record>(
    bucket: SpillBuffer<R>,
    writers: &mut [SpillWriter<R>],
    mut part_of: impl FnMut(&R) -> usize,
) -> Result<()> {
    bucket.drain(|records| {
        for record in records {
            writers[part_of(record)].push(*record)?;
        }
        Ok(())
    })
}

/// Reads a bucket of at most `capacity` records into the front of `buffer`, and sorts it there.
/// Returns the number of records.
fn sort_bucket<R: Record>(
    bucket: &SpillBuffer<R>,
    buffer: &mut Slab<R>,
    capacity: usize,
) -> Result<usize> {
    let len = bucket.len() as usize;
    debug_assert!(len <= capacity);

    // Growing to powers of two keeps the number of new mappings small.
    buffer.grow_discarding(2 * len.next_power_of_two().min(capacity))?;
    let (records, spare) = buffer.split_at_mut(len);
    bucket.reader().read_exact(records)?;
    radix_sort(records, &mut spare[..len], 0);
    Ok(len)
}

/// Sorts records that are equal in all words before the index `word`. `spare` is working space of
/// the same length.
///
/// A counting sort puts the records into bins by the high bits of that word, and each bin is then
/// sorted in the same way.
fn radix_sort<R: Record>(records: &mut [R], spare: &mut [R], word: usize) {
    debug_assert_eq!(records.len(), spare.len());
    if records.len() <= MAX_COMPARISON_SORT_LEN || word == R::WORDS {
        return records.sort_unstable_by(compare);
    }

    let values = records.iter().map(|record| record.words()[word]);
    let range = values.fold(WordRange::EMPTY, WordRange::including);
    if range.min == range.max {
        return radix_sort(records, spare, word + 1);
    }

    // Far more bins than records would cost more to clear and to pass than they save.
    let max_bins = (2 * records.len()).min(MAX_BINS);
    let binning = Binning::new(word, range, max_bins as u32);
    let bin_ends = counting_sort(records, spare, binning);

    // If each bin has a single value of this word, the next word decides within it.
    let next_word = if binning.shift == 0 { word + 1 } else { word };
    let mut start = 0;
    for &end in &bin_ends {
        let bin = start..end as usize;
        start = bin.end;
        if bin.len() > 1 {
            radix_sort(&mut records[bin.clone()], &mut spare[bin], next_word);
        }
    }
}

/// Orders records by their bins, by way of `spare`. Returns the position after each bin.
#[inline(always)]
fn counting_sort<R: Record>(records: &mut [R], spare: &mut [R], binning: Binning) -> Vec<u32> {
    let mut bins = vec![0u32; binning.bin_count];
    for record in records.iter() {
        bins[binning.bin_of(record)] += 1;
    }
    counts_to_starts(&mut bins);

    for record in records.iter() {
        let position = &mut bins[binning.bin_of(record)];
        spare[*position as usize] = *record;
        *position += 1;
    }
    records.copy_from_slice(spare);
    bins
}

/// Compares two records by their words, in order.
#[inline(always)]
fn compare<R: Record>(left: &R, right: &R) -> Ordering {
    let left = left.words();
    let right = right.words();
    if R::WORDS == 1 {
        return left[0].cmp(&right[0]);
    }

    // The first two words nearly always decide, and are compared as one number.
    let left_start = (u64::from(left[0]) << 32) | u64::from(left[1]);
    let right_start = (u64::from(right[0]) << 32) | u64::from(right[1]);
    left_start.cmp(&right_start).then_with(|| left[2..].cmp(&right[2..]))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Makes words that are mostly alike, so that buckets are uneven and have to be split.
    fn word() -> impl Strategy<Value = u32> {
        prop_oneof![4 => Just(7), 2 => 0..50u32, 1 => any::<u32>(), 1 => Just(u32::MAX)]
    }

    /// Sorts records whose first words may have any value.
    fn sort<R: Record>(records: &[R], budget: &Budget) -> Result<Vec<R>> {
        let spill_pool = SpillPool::new(&budget.tmp, 256, 4096);
        let mut sorter = Sorter::new(&spill_pool, budget, 1 << 32, records.len() as u64);
        for &record in records {
            sorter.push(record)?;
        }

        let mut sorted = Vec::new();
        sorter.finish(|records| {
            sorted.extend_from_slice(records);
            Ok(())
        })?;
        Ok(sorted)
    }

    #[test]
    fn records_of_a_single_word_are_sorted_too() {
        let budget = Budget::new(Some(16 << 10), Some(2), std::env::temp_dir()).unwrap();
        let mut records: Vec<u32> = (0..3000).map(|index| index * 7919 % 1009).collect();
        let sorted = sort(&records, &budget).unwrap();

        records.sort_unstable();
        assert_eq!(sorted, records);
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn skewed_records_come_out_as_from_a_sort_in_memory(
            mut records in prop::collection::vec([word(), word(), word()], 0..3000),
            memory in prop::sample::select(vec![16u64 << 10, 1 << 20]),
            threads in 1..4usize,
        ) {
            let budget = Budget::new(Some(memory), Some(threads), std::env::temp_dir()).unwrap();
            let sorted = sort(&records, &budget).unwrap();

            records.sort_unstable();
            prop_assert_eq!(sorted, records);
        }
    }
}
