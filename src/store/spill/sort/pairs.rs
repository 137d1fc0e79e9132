//! Sorts pairs of words and drops repeats, by distribution.
//!
//! Inlets scatter the pairs into ranges of the first word. Each range is then sorted in memory,
//! several at a time. A range that is too large, such as a hub's, is first split again by the
//! keys that it really holds, so no input needs more memory than another.

use std::ops::RangeInclusive;

use super::scatter::Scatter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The size of a range that sorts within the processor's cache.
const IDEAL_PAIRS: usize = 128 << 10;

/// The key, and at most one counter.
const BYTES_PER_PAIR: usize = 12;

#[inline(always)]
fn key([major, minor]: [u32; 2]) -> u64 {
    u64::from(major) << 32 | u64::from(minor)
}

/// Takes a quarter of the budget for sorting, and an eighth for open pages of its spill pool.
pub struct PairSorter {
    spill_pool: SpillPool,
    threads: usize,
    /// The most pairs that a thread sorts at once.
    capacity: usize,
    fan_out: usize,
    buckets: usize,
    shift: u32,
}

/// Pairs whose keys lie in a range.
struct Bucket {
    parts: Vec<SpillBuffer<[u32; 2]>>,
    keys: RangeInclusive<u64>,
}

impl PairSorter {
    /// For about `expected` pairs whose first words are below `limit`.
    pub fn new(spill_pool: &SpillPool, budget: &Budget, limit: u32, expected: u64) -> Self {
        let capacity = (budget.per_thread(4) / BYTES_PER_PAIR).clamp(16, 1 << 30);
        let fan_out = (budget.per_thread(8) / spill_pool.page_bytes()).clamp(4, 2048);
        let wanted =
            expected.div_ceil(IDEAL_PAIRS.min(capacity / 2) as u64).clamp(1, fan_out as u64);
        let shift = u64::from(limit).div_ceil(wanted).next_power_of_two().ilog2();
        let buckets = u64::from(limit).div_ceil(1 << shift) as usize;
        Self {
            spill_pool: spill_pool.clone(),
            threads: budget.threads,
            capacity,
            fan_out,
            buckets,
            shift,
        }
    }

    /// A way in for one thread.
    pub fn inlet(&self) -> Scatter<[u32; 2]> {
        Scatter::new(&self.spill_pool, self.buckets, self.shift, self.fan_out)
    }

    /// Passes the distinct pairs to `sink` in rising order.
    pub fn finish(
        self,
        inlets: Vec<Scatter<[u32; 2]>>,
        mut sink: impl FnMut(&[[u32; 2]]) -> Result<()> + Send,
    ) -> Result<()> {
        let width = 1u128 << (32 + self.shift);
        let mut pending: Vec<Bucket> = (0..self.buckets as u128)
            .map(|number| Bucket::new((number * width) as u64..=((number + 1) * width - 1) as u64))
            .collect();
        for inlet in inlets {
            pending
                .iter_mut()
                .zip(inlet.finish()?)
                .for_each(|(bucket, part)| bucket.parts.push(part));
        }
        pending.reverse();
        let mut buffers_by_thread =
            (0..self.threads).map(|_| SortBuffers::new()).collect::<Result<Vec<_>>>()?;
        parallel::in_order(
            &mut buffers_by_thread,
            |_| self.next_that_fits(&mut pending),
            |buffers, bucket| buffers.sort(&bucket, self.capacity),
            |buffers, count| sink(bytemuck::cast_slice(&buffers.keys[..count])),
        )
    }

    fn next_that_fits(&self, pending: &mut Vec<Bucket>) -> Result<Option<Bucket>> {
        while let Some(bucket) = pending.pop() {
            match bucket.len() {
                0 => {}
                len if len <= self.capacity as u64 => return Ok(Some(bucket)),
                _ => pending.extend(self.split(&bucket)?.into_iter().rev()),
            }
        }
        Ok(None)
    }

    fn split(&self, bucket: &Bucket) -> Result<Vec<Bucket>> {
        let (mut least, mut most) = (u64::MAX, 0);
        bucket.each_key(|key| (least, most) = (least.min(key), most.max(key)))?;
        let wanted = (4 * bucket.len() / self.capacity as u64).min(self.fan_out as u64);
        let shift = shift_for(most - least, wanted);
        let count = ((most - least) >> shift) + 1;
        let mut writers: Vec<SpillWriter<[u32; 2]>> =
            (0..count).map(|_| SpillWriter::new(&self.spill_pool)).collect();
        if least == most {
            writers[0].push([(least >> 32) as u32, least as u32])?;
        } else {
            for part in &bucket.parts {
                part.scan(|pairs| {
                    let mut file =
                        |&pair| writers[((key(pair) - least) >> shift) as usize].push(pair);
                    pairs.iter().try_for_each(&mut file)
                })?;
            }
        }
        let finish = |(number, writer): (u64, SpillWriter<[u32; 2]>)| {
            let start = least + (number << shift);
            let keys = start..=start.saturating_add((1 << shift) - 1).min(most);
            Ok(Bucket { parts: vec![writer.finish()?], keys })
        };
        (0..).zip(writers).map(finish).collect()
    }
}

/// The least shift that brings `span` below `classes`, which is at least 2.
fn shift_for(span: u64, classes: u64) -> u32 {
    (0..64).find(|shift| span >> shift < classes).unwrap_or(63)
}

impl Bucket {
    fn new(keys: RangeInclusive<u64>) -> Self {
        Self { parts: Vec::new(), keys }
    }

    fn len(&self) -> u64 {
        self.parts.iter().map(SpillBuffer::len).sum()
    }

    #[inline(always)]
    fn each_key(&self, mut visit: impl FnMut(u64)) -> Result<()> {
        self.parts.iter().try_for_each(|part| {
            part.scan(|pairs| {
                pairs.iter().for_each(|&pair| visit(key(pair)));
                Ok(())
            })
        })
    }
}

/// One thread's room for sorting.
struct SortBuffers {
    keys: Slab<u64>,
    ends: Slab<u32>,
}

impl SortBuffers {
    fn new() -> Result<Self> {
        Ok(Self { keys: Slab::zeroed(0)?, ends: Slab::zeroed(0)? })
    }

    /// Leaves the distinct pairs at the front of `keys`, and returns their number.
    ///
    /// A counting sort on the high bits does most of the work. It is stable, so an edge list
    /// that came sorted by source leaves nothing for the comparison sort to move.
    fn sort(&mut self, bucket: &Bucket, capacity: usize) -> Result<usize> {
        let (len, least) = (bucket.len() as usize, *bucket.keys.start());
        let span = bucket.keys.end() - least;
        let shift = shift_for(span, len.max(2) as u64).max(if span >> 32 > 0 { 32 } else { 0 });
        let classes = (span >> shift) as usize + 1;
        self.keys.make_room(len.next_power_of_two().min(capacity))?;
        self.ends.make_room(classes.next_power_of_two().min(capacity).max(classes))?;
        let (keys, ends) = (&mut self.keys[..len], &mut self.ends[..classes]);

        ends.fill(0);
        bucket.each_key(|key| ends[((key - least) >> shift) as usize] += 1)?;
        let mut total = 0;
        for end in ends.iter_mut() {
            total += std::mem::replace(end, total);
        }
        bucket.each_key(|key| {
            let end = &mut ends[((key - least) >> shift) as usize];
            keys[*end as usize] = key;
            *end += 1;
        })?;
        if !keys.is_sorted() {
            let mut start = 0;
            for &end in ends.iter() {
                keys[start..end as usize].sort_unstable();
                start = end as usize;
            }
        }

        let (mut kept, mut last) = (0, !keys[0]);
        for index in 0..len {
            let key = keys[index];
            keys[kept] = bytemuck::cast([(key >> 32) as u32, key as u32]);
            kept += usize::from(key != last);
            last = key;
        }
        Ok(kept)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Words that are tiny, huge or anything between, so that keys repeat and cluster.
    fn word() -> impl Strategy<Value = u32> {
        prop_oneof![0..2u32, 0..50u32, 0..u32::MAX, Just(u32::MAX - 1)]
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn skewed_pairs_come_out_as_from_a_sort_in_memory(
            mut pairs in prop::collection::vec([word(), word()], 1..3000),
            memory in prop::sample::select(vec![16u64 << 10, 1 << 20]),
            threads in 1..4usize,
        ) {
            let budget = Budget::new(Some(memory), Some(threads), std::env::temp_dir()).unwrap();
            let spill_pool = SpillPool::new(&budget.tmp, 256, 4096);
            let limit = pairs.iter().map(|pair| pair[0]).max().unwrap() + 1;
            let sorter = PairSorter::new(&spill_pool, &budget, limit, pairs.len() as u64);
            let mut inlets = vec![sorter.inlet(), sorter.inlet()];
            for (index, &pair) in pairs.iter().enumerate() {
                inlets[index % 2].push(pair).unwrap();
            }
            let mut sorted = Vec::new();
            sorter.finish(inlets, |pairs| {
                sorted.extend_from_slice(pairs);
                Ok(())
            }).unwrap();
            pairs.sort_unstable();
            pairs.dedup();
            prop_assert_eq!(sorted, pairs);
        }
    }
}
