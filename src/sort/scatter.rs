//! Splits records into one queue per bucket, keeping their order within each.

use crate::error::Result;
use crate::store::queue::{Queue, Writer};
use crate::store::spool::Spool;

/// A record's bucket is its first word shifted right by `shift`.
pub struct Scatter<const K: usize> {
    spool: Spool,
    writers: Vec<Writer<K>>,
    buckets: usize,
    shift: u32,
    fan_out: usize,
    /// Each writer takes 2^`grouping` buckets, which `finish` tells apart.
    grouping: u32,
    /// The number of the first writer among all of its width.
    first: usize,
}

impl<const K: usize> Scatter<K> {
    /// Holds at most `fan_out` pages. More buckets than that cost further passes.
    pub fn new(spool: &Spool, buckets: usize, shift: u32, fan_out: usize) -> Self {
        Self::starting_at(spool, 0, buckets, shift, fan_out.max(2))
    }

    fn starting_at(
        spool: &Spool,
        start: usize,
        buckets: usize,
        shift: u32,
        fan_out: usize,
    ) -> Self {
        let grouping = buckets.div_ceil(fan_out).next_power_of_two().ilog2();
        let writers = (0..buckets.div_ceil(1 << grouping)).map(|_| Writer::new(spool)).collect();
        let first = start >> grouping;
        Self { spool: spool.clone(), writers, buckets, shift, fan_out, grouping, first }
    }

    #[inline(always)]
    pub fn push(&mut self, record: [u32; K]) -> Result<()> {
        let writer = (u64::from(record[0]) >> (self.shift + self.grouping)) as usize - self.first;
        self.writers[writer].push(record)
    }

    /// Adds `map` of each item.
    #[inline(always)]
    pub fn extend_mapped<T>(
        &mut self,
        items: &[T],
        mut map: impl FnMut(&T) -> [u32; K],
    ) -> Result<()> {
        match &mut self.writers[..] {
            [only] => only.extend_mapped(items, map),
            _ => items.iter().try_for_each(|item| self.push(map(item))),
        }
    }

    pub fn extend(&mut self, records: &[[u32; K]]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// The queues of all buckets, in order.
    pub fn finish(self) -> Result<Vec<Queue<K>>> {
        let groups = self.writers.into_iter().map(Writer::finish).collect::<Result<Vec<_>>>()?;
        if self.grouping == 0 {
            return Ok(groups);
        }
        let mut queues = Vec::with_capacity(self.buckets);
        for (number, group) in (self.first..).zip(groups) {
            let buckets = (self.buckets - queues.len()).min(1 << self.grouping);
            let start = number << self.grouping;
            let mut finer =
                Self::starting_at(&self.spool, start, buckets, self.shift, self.fan_out);
            group.drain(|records| finer.extend(records))?;
            queues.extend(finer.finish()?);
        }
        Ok(queues)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_fan_out_gives_the_same_buckets_in_arrival_order() {
        let spool = Spool::new(&std::env::temp_dir(), 256, 2000);
        let records: Vec<[u32; 2]> = (0..3000).map(|i| [i * 7919 % 148, i]).collect();
        for fan_out in [2, 3, 5, 37, 100] {
            let mut scatter = Scatter::new(&spool, 37, 2, fan_out);
            scatter.extend(&records).unwrap();
            let queues = scatter.finish().unwrap();
            assert_eq!(queues.len(), 37);
            for (bucket, queue) in (0..).zip(queues) {
                let mut found = vec![[0; 2]; queue.len() as usize];
                queue.reader().read_exact(&mut found).unwrap();
                let expected: Vec<_> =
                    records.iter().copied().filter(|r| r[0] / 4 == bucket).collect();
                assert_eq!(found, expected);
            }
        }
    }
}
