//! Deals records into one spill buffer for each bucket, and keeps their order within a bucket.
//!
//! A record's bucket is its first word shifted right by a fixed amount. Every open writer holds a
//! page of memory, so their number is limited by the *fan-out*. If there are more buckets than
//! that, each writer takes a group of neighbouring buckets, and each group is dealt out again at
//! the end. With 8 buckets and a fan-out of 4:
//!
//! ```text
//! first pass     0 1 | 2 3 | 4 5 | 6 7
//! second pass    0 | 1,  then 2 | 3,  then 4 | 5,  then 6 | 7
//! ```

use std::ops::Range;

use crate::base::error::Result;
use crate::store::record::Record;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// With fewer writers than this, a pass would not split anything.
const MIN_FAN_OUT: usize = 2;

/// Deals records into buckets by their first word.
pub struct Scatter<R: Record> {
    spill_pool: SpillPool,
    /// One writer for each group of buckets.
    writers: Vec<SpillWriter<R>>,
    /// The number of buckets that this scatter deals to.
    bucket_count: usize,
    /// A record's bucket is its first word shifted right by this much.
    bucket_shift: u32,
    /// The maximum number of writers.
    fan_out: usize,
    /// A bucket's group is its number shifted right by this much. It is 0 if one pass is enough.
    group_shift: u32,
    /// The group of the first writer. It is above 0 only in the later passes.
    first_group: usize,
}

impl<R: Record> Scatter<R> {
    /// Makes a scatter in which a record's bucket is its first word shifted right by
    /// `bucket_shift`, and must be below `bucket_count`.
    ///
    /// It holds at most `fan_out` open pages. More buckets than that cost further passes.
    pub fn new(
        spill_pool: &SpillPool,
        bucket_count: usize,
        bucket_shift: u32,
        fan_out: usize,
    ) -> Self {
        Self::for_buckets(spill_pool, 0..bucket_count, bucket_shift, fan_out.max(MIN_FAN_OUT))
    }

    /// Makes a scatter for a range of buckets, which is all of them or one group of an earlier
    /// pass.
    fn for_buckets(
        spill_pool: &SpillPool,
        buckets: Range<usize>,
        bucket_shift: u32,
        fan_out: usize,
    ) -> Self {
        let bucket_count = buckets.len();
        let buckets_per_group = bucket_count.div_ceil(fan_out).next_power_of_two();
        debug_assert!(buckets.start.is_multiple_of(buckets_per_group));

        let group_count = bucket_count.div_ceil(buckets_per_group);
        Self {
            spill_pool: spill_pool.clone(),
            writers: (0..group_count).map(|_| SpillWriter::new(spill_pool)).collect(),
            bucket_count,
            bucket_shift,
            fan_out,
            group_shift: buckets_per_group.ilog2(),
            first_group: buckets.start / buckets_per_group,
        }
    }

    /// Adds a record to its bucket.
    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        // The word is widened because the two shifts may add up to 32.
        let first_word = u64::from(record.words()[0]);
        let group = (first_word >> (self.bucket_shift + self.group_shift)) as usize;
        self.writers[group - self.first_group].push(record)
    }

    /// Adds each of the records to its bucket.
    pub fn extend(&mut self, records: &[R]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// Adds the record that `to_record` makes of each item to its bucket.
    #[inline(always)]
    pub fn extend_mapped<T>(
        &mut self,
        items: &[T],
        mut to_record: impl FnMut(&T) -> R,
    ) -> Result<()> {
        if let [only_writer] = &mut self.writers[..] {
            return only_writer.extend_mapped(items, to_record);
        }
        for item in items {
            self.push(to_record(item))?;
        }
        Ok(())
    }

    /// Returns a spill buffer for every bucket, empty or not, in the order of the buckets.
    pub fn finish(self) -> Result<Vec<SpillBuffer<R>>> {
        let groups =
            self.writers.into_iter().map(SpillWriter::finish).collect::<Result<Vec<_>>>()?;
        if self.group_shift == 0 {
            return Ok(groups);
        }

        let mut finished = Vec::with_capacity(self.bucket_count);
        for (group_number, group) in (self.first_group..).zip(groups) {
            // The last group may have fewer buckets than the others.
            let count = (self.bucket_count - finished.len()).min(1 << self.group_shift);
            let first_bucket = group_number << self.group_shift;
            let buckets = first_bucket..first_bucket + count;

            let mut next_pass =
                Self::for_buckets(&self.spill_pool, buckets, self.bucket_shift, self.fan_out);
            group.drain(|records| next_pass.extend(records))?;
            finished.extend(next_pass.finish()?);
        }
        Ok(finished)
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::{Pod, Zeroable};

    use super::*;

    #[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
    #[repr(C)]
    struct Entry {
        key: u32,
        arrival: u32,
    }

    #[test]
    fn any_fan_out_gives_the_same_buckets_in_arrival_order() {
        const BUCKETS: usize = 37;
        const SHIFT: u32 = 2;
        const KEYS: u32 = (BUCKETS as u32) << SHIFT;

        let spill_pool = SpillPool::new(&std::env::temp_dir(), 256, 2000);
        let records: Vec<Entry> =
            (0..3000).map(|arrival| Entry { key: arrival * 7919 % KEYS, arrival }).collect();

        for fan_out in [2, 3, 5, 37, 100] {
            let mut scatter = Scatter::new(&spill_pool, BUCKETS, SHIFT, fan_out);
            scatter.extend(&records).unwrap();
            let spill_buffers = scatter.finish().unwrap();
            assert_eq!(spill_buffers.len(), BUCKETS);

            for (bucket, spill_buffer) in (0..).zip(spill_buffers) {
                let mut found = vec![Entry::zeroed(); spill_buffer.len() as usize];
                spill_buffer.reader().read_exact(&mut found).unwrap();

                let mut expected = records.clone();
                expected.retain(|record| record.key >> SHIFT == bucket);
                assert_eq!(found, expected);
            }
        }
    }
}
