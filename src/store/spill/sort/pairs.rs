//! Sorts records of two words, such as arcs, and drops their duplicates.
//!
//! The two words of a pair are taken as one 64-bit *key*, with the first word on top. Then:
//!
//! 1. Each thread deals its pairs into *buckets*, which are ranges of the first word.
//! 2. A bucket that is too large for memory, such as a hub's, is split again by the keys that it
//!    really holds. So no input needs more memory than another.
//! 3. The threads sort one bucket each in memory, and pass them on in order.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::buckets::{
    Limits, MIN_CAPACITY, MIN_FAN_OUT, PendingBuckets, SORT_MEMORY_PARTS, counts_to_starts,
};
use super::scatter::Scatter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::store::memory::Slab;
use crate::store::record::Record;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The number of pairs that a bucket should have. Their keys take 1 MiB, so that they are sorted
/// within the processor's cache.
const IDEAL_BUCKET_PAIRS: usize = 128 << 10;

/// The memory that sorting takes for each pair: its key, and at most one bin of the counting sort.
const BYTES_PER_PAIR: usize = size_of::<u64>() + size_of::<u32>();

/// A thread sorts no more pairs than this at once, so that their positions fit in 32 bits.
const MAX_CAPACITY: usize = 1 << 30;

/// The pages that the threads deal their pairs into take one part in this many of the budget.
const OPEN_PAGE_PARTS: usize = 8;

/// A thread deals its pairs to no more spill buffers than this. It is a rule of thumb, which trades
/// the size of the buckets against the cache misses of writing to many pages in turn.
const MAX_FAN_OUT: usize = 2048;

/// The number of bits that a pair's second word takes at the low end of its key.
const SECOND_WORD_BITS: u32 = 32;

/// Sorts pairs that several threads supply. `P` is any record of two words.
///
/// Each thread pushes its pairs into a [`Scatter`] from [`PairSorter::scatter`], and
/// [`PairSorter::finish`] takes them all. The sorter needs a quarter of the budget for sorting, and
/// an eighth for open pages of its spill pool.
pub struct PairSorter<P: Record> {
    spill_pool: SpillPool,
    threads: usize,
    limits: Limits,
    /// The number of buckets that the pairs are first dealt into.
    bucket_count: usize,
    /// A pair's bucket is its first word shifted right by this much.
    bucket_shift: u32,
    pair_type: PhantomData<P>,
}

impl<P: Record> PairSorter<P> {
    /// Makes a sorter for about `expected` pairs whose first words are below `limit`. A wrong
    /// `expected` costs only time.
    pub fn new(spill_pool: &SpillPool, budget: &Budget, limit: u32, expected: u64) -> Self {
        const { assert!(P::WORDS == 2, "a pair is a record of two words") };

        let capacity = budget.per_thread(SORT_MEMORY_PARTS) / BYTES_PER_PAIR;
        let fan_out = budget.per_thread(OPEN_PAGE_PARTS) / spill_pool.page_bytes();
        let limits = Limits {
            capacity: capacity.clamp(MIN_CAPACITY, MAX_CAPACITY),
            fan_out: fan_out.clamp(MIN_FAN_OUT, MAX_FAN_OUT),
        };

        let limit = u64::from(limit);
        let bucket_shift = limits.bucket_shift(limit, expected, IDEAL_BUCKET_PAIRS);
        Self {
            spill_pool: spill_pool.clone(),
            threads: budget.threads,
            limits,
            bucket_count: limit.div_ceil(1 << bucket_shift) as usize,
            bucket_shift,
            pair_type: PhantomData,
        }
    }

    /// Makes the scatter into which one thread pushes its pairs.
    pub fn scatter(&self) -> Scatter<P> {
        Scatter::new(&self.spill_pool, self.bucket_count, self.bucket_shift, self.limits.fan_out)
    }

    /// Passes the distinct pairs of all `scatters` to `sink` in rising order, a bucket at a time.
    pub fn finish(
        self,
        scatters: Vec<Scatter<P>>,
        mut sink: impl FnMut(&[P]) -> Result<()> + Send,
    ) -> Result<()> {
        let capacity = self.limits.capacity;
        let mut pending = PendingBuckets::new(self.gather_buckets(scatters)?, capacity);
        let mut buffers_by_thread =
            (0..self.threads).map(|_| SortBuffers::new()).collect::<Result<Vec<_>>>()?;

        parallel::in_order(
            &mut buffers_by_thread,
            |_| pending.next_that_fits(Bucket::len, |bucket| self.split(&bucket)),
            |buffers, bucket| buffers.sort_distinct(&bucket, capacity),
            |buffers, count| sink(buffers.pairs(count)),
        )
    }

    /// Finishes the scatters, and puts together the parts that they have of each bucket.
    fn gather_buckets(&self, scatters: Vec<Scatter<P>>) -> Result<Vec<Bucket<P>>> {
        // The last bucket may end at 2^64, so the bounds are worked out in 128 bits.
        let keys_per_bucket = 1u128 << (SECOND_WORD_BITS + self.bucket_shift);
        let mut buckets = Vec::with_capacity(self.bucket_count);
        for number in 0..self.bucket_count as u128 {
            let min_key = (number * keys_per_bucket) as u64;
            let max_key = ((number + 1) * keys_per_bucket - 1) as u64;
            buckets.push(Bucket { parts: Vec::new(), keys: min_key..=max_key });
        }

        for scatter in scatters {
            for (bucket, part) in buckets.iter_mut().zip(scatter.finish()?) {
                bucket.parts.push(part);
            }
        }
        Ok(buckets)
    }

    /// Splits a bucket into narrower ones, which divide the range from its smallest key to its
    /// largest evenly. It reads the bucket twice.
    fn split(&self, bucket: &Bucket<P>) -> Result<Vec<Bucket<P>>> {
        let mut min_key = u64::MAX;
        let mut max_key = 0;
        bucket.each_key(|key| {
            min_key = min_key.min(key);
            max_key = max_key.max(key);
        })?;

        let span = max_key - min_key;
        let shift = shift_below(span, self.limits.split_count(bucket.len()));
        let mut writers: Vec<SpillWriter<P>> =
            (0..=span >> shift).map(|_| SpillWriter::new(&self.spill_pool)).collect();
        if span == 0 {
            // All the pairs are duplicates, so one stands for them.
            writers[0].push(pair_of(min_key))?;
        } else {
            bucket.scan(|pairs| {
                for &pair in pairs {
                    writers[((key_of(pair) - min_key) >> shift) as usize].push(pair)?;
                }
                Ok(())
            })?;
        }

        let mut narrower = Vec::with_capacity(writers.len());
        for (number, writer) in (0u64..).zip(writers) {
            let first_key = min_key + (number << shift);
            let last_key = first_key.saturating_add((1 << shift) - 1).min(max_key);
            narrower.push(Bucket { parts: vec![writer.finish()?], keys: first_key..=last_key });
        }
        Ok(narrower)
    }
}

/// The pairs whose keys lie in a range.
struct Bucket<P: Record> {
    /// The pairs, unsorted, in one spill buffer for each thread that supplied them.
    parts: Vec<SpillBuffer<P>>,
    keys: RangeInclusive<u64>,
}

impl<P: Record> Bucket<P> {
    /// Returns the number of pairs, with duplicates.
    fn len(&self) -> u64 {
        self.parts.iter().map(SpillBuffer::len).sum()
    }

    /// Passes all pairs to `visit`, at most a page at a time.
    #[inline(always)]
    fn scan(&self, mut visit: impl FnMut(&[P]) -> Result<()>) -> Result<()> {
        for part in &self.parts {
            part.scan(&mut visit)?;
        }
        Ok(())
    }

    /// Passes the key of every pair to `visit`.
    #[inline(always)]
    fn each_key(&self, mut visit: impl FnMut(u64)) -> Result<()> {
        self.scan(|pairs| {
            for &pair in pairs {
                visit(key_of(pair));
            }
            Ok(())
        })
    }
}

/// The memory in which one thread sorts a bucket.
struct SortBuffers {
    /// The keys while they are sorted. [`SortBuffers::sort_distinct`] then overwrites the front
    /// with the distinct pairs, whose bytes are no longer keys.
    keys: Slab<u64>,
    /// One number for each bin of the counting sort: first its count, then the position of its next
    /// key, and in the end the position after its last key.
    bins: Slab<u32>,
}

impl SortBuffers {
    /// Makes empty buffers, which grow with the buckets that they are given.
    fn new() -> Result<Self> {
        Ok(Self { keys: Slab::zeroed(0)?, bins: Slab::zeroed(0)? })
    }

    /// Sorts a bucket of 1 to `capacity` pairs, and returns the number of distinct ones. The caller
    /// gets them from [`SortBuffers::pairs`].
    ///
    /// A counting sort on the high bits does most of the work, and each of its bins is then sorted
    /// by comparison. The counting sort is stable, so an edge list that came sorted by source
    /// leaves nothing for the second step to move.
    fn sort_distinct<P: Record>(&mut self, bucket: &Bucket<P>, capacity: usize) -> Result<usize> {
        let len = bucket.len() as usize;
        debug_assert!((1..=capacity).contains(&len));

        let min_key = *bucket.keys.start();
        let span = bucket.keys.end() - min_key;
        let shift = bin_shift(span, len);
        let bin_count = (span >> shift) as usize + 1;

        // Growing to powers of two keeps the number of new mappings small.
        self.keys.grow_discarding(len.next_power_of_two().min(capacity))?;
        self.bins.grow_discarding(bin_count.next_power_of_two().min(capacity).max(bin_count))?;
        let keys = &mut self.keys[..len];
        let bins = &mut self.bins[..bin_count];

        bins.fill(0);
        bucket.each_key(|key| bins[((key - min_key) >> shift) as usize] += 1)?;
        counts_to_starts(bins);
        bucket.each_key(|key| {
            let position = &mut bins[((key - min_key) >> shift) as usize];
            keys[*position as usize] = key;
            *position += 1;
        })?;

        if !keys.is_sorted() {
            sort_each_bin(keys, bins);
        }
        Ok(keep_distinct_as_pairs(keys))
    }

    /// Returns the first `count` pairs that [`SortBuffers::sort_distinct`] has left.
    fn pairs<P: Record>(&self, count: usize) -> &[P] {
        bytemuck::cast_slice(&self.keys[..count])
    }
}

/// Chooses the width of the bins for `len` keys whose largest is at most `span` above their
/// smallest, and returns it as a shift. There are no more bins than keys, or else two.
fn bin_shift(span: u64, len: usize) -> u32 {
    let shift = shift_below(span, len.max(2) as u64);
    // Second words are mostly far below 2^32, so bins narrower than a first word would stay empty.
    let spans_several_first_words = span >> SECOND_WORD_BITS > 0;
    if spans_several_first_words { shift.max(SECOND_WORD_BITS) } else { shift }
}

/// Returns the smallest shift for which `span >> shift` is below `count`, which is at least 2.
fn shift_below(span: u64, count: u64) -> u32 {
    debug_assert!(count >= 2);
    (0..u64::BITS).find(|shift| span >> shift < count).unwrap_or(u64::BITS - 1)
}

/// Sorts the keys within each bin. `bin_ends` has the position after the last key of each.
#[inline(always)]
fn sort_each_bin(keys: &mut [u64], bin_ends: &[u32]) {
    let mut start = 0;
    for &end in bin_ends {
        keys[start..end as usize].sort_unstable();
        start = end as usize;
    }
}

/// Moves the distinct ones of some sorted keys to the front, and returns their number. Each is
/// turned back into the bytes of its pair on the way. There must be at least one key.
#[inline(always)]
fn keep_distinct_as_pairs(keys: &mut [u64]) -> usize {
    let mut kept = 0;
    // The first key differs from its complement, and so is always kept.
    let mut previous = !keys[0];
    for index in 0..keys.len() {
        // Every key is written and only new ones are counted, which needs no branch.
        let key = keys[index];
        keys[kept] = pair_of(key);
        kept += usize::from(key != previous);
        previous = key;
    }
    kept
}

/// Returns the number that sorts as a pair does.
#[inline(always)]
fn key_of<P: Record>(pair: P) -> u64 {
    let [first, second]: [u32; 2] = bytemuck::cast(pair);
    (u64::from(first) << SECOND_WORD_BITS) | u64::from(second)
}

/// Undoes [`key_of`]. The result is the pair's two words, as any type of eight bytes.
#[inline(always)]
fn pair_of<P: bytemuck::Pod>(key: u64) -> P {
    bytemuck::cast([(key >> SECOND_WORD_BITS) as u32, key as u32])
}

#[cfg(test)]
mod tests {
    use bytemuck::{Pod, Zeroable};
    use proptest::prelude::*;

    use super::*;

    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
    #[repr(C)]
    struct Pair {
        first: u32,
        second: u32,
    }

    /// Makes words that are tiny, huge or anything between, so that keys repeat and cluster.
    fn word() -> impl Strategy<Value = u32> {
        prop_oneof![0..2u32, 0..50u32, 0..u32::MAX, Just(u32::MAX - 1)]
    }

    /// Makes pairs of such words.
    fn pair() -> impl Strategy<Value = Pair> {
        [word(), word()].prop_map(|[first, second]| Pair { first, second })
    }

    /// Sorts pairs that arrive through two scatters in turn.
    fn sort_distinct(pairs: &[Pair], budget: &Budget) -> Result<Vec<Pair>> {
        let spill_pool = SpillPool::new(&budget.tmp, 256, 4096);
        let limit = pairs.iter().map(|pair| pair.first).max().unwrap() + 1;
        let sorter = PairSorter::new(&spill_pool, budget, limit, pairs.len() as u64);

        let mut scatters = vec![sorter.scatter(), sorter.scatter()];
        for (index, &pair) in pairs.iter().enumerate() {
            scatters[index % 2].push(pair)?;
        }

        let mut sorted = Vec::new();
        sorter.finish(scatters, |pairs| {
            sorted.extend_from_slice(pairs);
            Ok(())
        })?;
        Ok(sorted)
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn skewed_pairs_come_out_as_from_a_sort_in_memory(
            mut pairs in prop::collection::vec(pair(), 1..3000),
            memory in prop::sample::select(vec![16u64 << 10, 1 << 20]),
            threads in 1..4usize,
        ) {
            let budget = Budget::new(Some(memory), Some(threads), std::env::temp_dir()).unwrap();
            let sorted = sort_distinct(&pairs, &budget).unwrap();

            pairs.sort_unstable();
            pairs.dedup();
            prop_assert_eq!(sorted, pairs);
        }
    }
}
