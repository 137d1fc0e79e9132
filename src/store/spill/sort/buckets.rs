//! Holds the steps that both sorts by distribution take: sizing the buckets, handing them out in
//! order, and the middle of a counting sort.

use crate::base::error::Result;

/// A sort takes one part in this many of the budget for the buckets that its threads are sorting.
pub const SORT_MEMORY_PARTS: usize = 4;

/// A thread sorts at least this many records at once, however small the budget.
pub const MIN_CAPACITY: usize = 16;

/// Records are dealt to at least this many spill buffers at once, however small the budget, so that
/// each pass over them gets somewhere.
pub const MIN_FAN_OUT: usize = 4;

/// A bucket that is too large is split into this many times the parts that would just hold it, so
/// that most parts fit although the keys are uneven. It is a rule of thumb.
const SPLIT_SAFETY_FACTOR: u64 = 4;

/// The limits that the memory budget sets for a sort.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The maximum number of records that one thread sorts in memory.
    pub capacity: usize,
    /// The maximum number of spill buffers that records are dealt to at once. Each holds a page.
    pub fan_out: usize,
}

impl Limits {
    /// Chooses the width of the first buckets, and returns it as a shift: a record's bucket is its
    /// first word shifted right by so much.
    ///
    /// If `expected` records have first words that are spread evenly below `limit`, a bucket gets
    /// about `ideal_len` of them, or half of the capacity if that is less. The buckets are larger
    /// where there would otherwise be more of them than the fan-out.
    pub fn bucket_shift(self, limit: u64, expected: u64, ideal_len: usize) -> u32 {
        // Aiming at half of the capacity lets a bucket get twice its share before it must be split.
        let bucket_len = ideal_len.min(self.capacity / 2) as u64;
        let bucket_count = expected.div_ceil(bucket_len).clamp(1, self.fan_out as u64);
        limit.div_ceil(bucket_count).next_power_of_two().ilog2()
    }

    /// Returns the number of parts, at least 4, to split an oversized bucket of `len` records into.
    pub fn split_count(self, len: u64) -> u64 {
        debug_assert!(len > self.capacity as u64);
        (SPLIT_SAFETY_FACTOR * len / self.capacity as u64).min(self.fan_out as u64)
    }
}

/// The buckets that are still to be sorted.
pub struct PendingBuckets<B> {
    /// The buckets in falling order of their keys, so that the next is at the end.
    stack: Vec<B>,
    /// The maximum number of records in a bucket that is handed out.
    capacity: usize,
}

impl<B> PendingBuckets<B> {
    /// Takes buckets that are in rising order of their keys.
    pub fn new(mut buckets: Vec<B>, capacity: usize) -> Self {
        buckets.reverse();
        Self { stack: buckets, capacity }
    }

    /// Returns the bucket with the lowest keys that has records, or `None` if none is left.
    ///
    /// A bucket that is too large to sort in memory is first replaced by the parts that `split`
    /// makes of it, in rising order. That is repeated until the first part fits.
    pub fn next_that_fits(
        &mut self,
        len_of: impl Fn(&B) -> u64,
        split: impl Fn(B) -> Result<Vec<B>>,
    ) -> Result<Option<B>> {
        while let Some(bucket) = self.stack.pop() {
            let len = len_of(&bucket);
            if len > self.capacity as u64 {
                self.stack.extend(split(bucket)?.into_iter().rev());
            } else if len > 0 {
                return Ok(Some(bucket));
            }
        }
        Ok(None)
    }
}

/// Replaces the number of records in each bin of a counting sort by the position at which the bin
/// starts. For example, the counts `[2, 0, 3]` become `[0, 2, 2]`.
#[inline(always)]
pub fn counts_to_starts(bins: &mut [u32]) {
    let mut start = 0;
    for bin in bins {
        let count = *bin;
        *bin = start;
        start += count;
    }
}
