//! Splits records into one spill buffer per bucket, keeping their order within each.

use crate::base::error::Result;
use crate::store::record::Record;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// A record's bucket is its first word shifted right by `shift`.
pub struct Scatter<R: Record> {
    spill_pool: SpillPool,
    writers: Vec<SpillWriter<R>>,
    buckets: usize,
    shift: u32,
    fan_out: usize,
    /// Each writer takes 2^`grouping` buckets, which `finish` tells apart.
    grouping: u32,
    /// The number of the first writer among all of its width.
    first: usize,
}

impl<R: Record> Scatter<R> {
    /// Holds at most `fan_out` pages. More buckets than that cost further passes.
    pub fn new(spill_pool: &SpillPool, buckets: usize, shift: u32, fan_out: usize) -> Self {
        Self::starting_at(spill_pool, 0, buckets, shift, fan_out.max(2))
    }

    fn starting_at(
        spill_pool: &SpillPool,
        start: usize,
        buckets: usize,
        shift: u32,
        fan_out: usize,
    ) -> Self {
        let grouping = buckets.div_ceil(fan_out).next_power_of_two().ilog2();
        let writers =
            (0..buckets.div_ceil(1 << grouping)).map(|_| SpillWriter::new(spill_pool)).collect();
        let first = start >> grouping;
        Self { spill_pool: spill_pool.clone(), writers, buckets, shift, fan_out, grouping, first }
    }

    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        let writer =
            (u64::from(record.words()[0]) >> (self.shift + self.grouping)) as usize - self.first;
        self.writers[writer].push(record)
    }

    /// Adds `map` of each item.
    #[inline(always)]
    pub fn extend_mapped<T>(&mut self, items: &[T], mut map: impl FnMut(&T) -> R) -> Result<()> {
        match &mut self.writers[..] {
            [only] => only.extend_mapped(items, map),
            _ => items.iter().try_for_each(|item| self.push(map(item))),
        }
    }

    pub fn extend(&mut self, records: &[R]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// The spill buffers of all buckets, in order.
    pub fn finish(self) -> Result<Vec<SpillBuffer<R>>> {
        let groups =
            self.writers.into_iter().map(SpillWriter::finish).collect::<Result<Vec<_>>>()?;
        if self.grouping == 0 {
            return Ok(groups);
        }
        let mut spill_buffers = Vec::with_capacity(self.buckets);
        for (number, group) in (self.first..).zip(groups) {
            let buckets = (self.buckets - spill_buffers.len()).min(1 << self.grouping);
            let start = number << self.grouping;
            let mut finer =
                Self::starting_at(&self.spill_pool, start, buckets, self.shift, self.fan_out);
            group.drain(|records| finer.extend(records))?;
            spill_buffers.extend(finer.finish()?);
        }
        Ok(spill_buffers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_fan_out_gives_the_same_buckets_in_arrival_order() {
        let spill_pool = SpillPool::new(&std::env::temp_dir(), 256, 2000);
        let records: Vec<[u32; 2]> = (0..3000).map(|i| [i * 7919 % 148, i]).collect();
        for fan_out in [2, 3, 5, 37, 100] {
            let mut scatter = Scatter::new(&spill_pool, 37, 2, fan_out);
            scatter.extend(&records).unwrap();
            let spill_buffers = scatter.finish().unwrap();
            assert_eq!(spill_buffers.len(), 37);
            for (bucket, spill_buffer) in (0..).zip(spill_buffers) {
                let mut found = vec![[0; 2]; spill_buffer.len() as usize];
                spill_buffer.reader().read_exact(&mut found).unwrap();
                let expected: Vec<_> =
                    records.iter().copied().filter(|r| r[0] / 4 == bucket).collect();
                assert_eq!(found, expected);
            }
        }
    }
}
