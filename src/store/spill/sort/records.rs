//! Sorts records of a few words in the order of their words, by distribution. Repeats are kept.
//!
//! Records are scattered into ranges of the first word, and each range is sorted in memory. One
//! that is too large is split again by the first word in which its records differ.

use super::scatter::Scatter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::progress::Progress;
use crate::store::memory::Slab;
use crate::store::record::{Keyed, Record};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The size of a range that sorts within the processor's cache.
const IDEAL_BYTES: usize = 512 << 10;

/// Takes a quarter of the budget for sorting, and a sixteenth for open pages of its spill pool.
pub struct Sorter<R: Record> {
    spill_pool: SpillPool,
    inlet: Scatter<R>,
    threads: usize,
    /// The most records that a thread sorts at once.
    capacity: usize,
    fan_out: usize,
}

impl<R: Record> Sorter<R> {
    /// For about `expected` records whose first words are below `limit`.
    pub fn new(spill_pool: &SpillPool, budget: &Budget, limit: u64, expected: u64) -> Self {
        let capacity = (budget.per_thread(4) / (8 * R::WORDS)).clamp(16, 1 << 24);
        let fan_out = (budget.memory / 16 / spill_pool.page_bytes()).clamp(4, 1024);
        let ideal = (IDEAL_BYTES / (4 * R::WORDS)).min(capacity / 2) as u64;
        let wanted = expected.div_ceil(ideal).clamp(1, fan_out as u64);
        let shift = limit.div_ceil(wanted).next_power_of_two().ilog2();
        let inlet =
            Scatter::new(spill_pool, limit.div_ceil(1 << shift).max(1) as usize, shift, fan_out);
        Self { spill_pool: spill_pool.clone(), inlet, threads: budget.threads, capacity, fan_out }
    }

    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        self.inlet.push(record)
    }

    /// Passes the records to `sink` in rising order.
    pub fn finish(self, mut sink: impl FnMut(&[R]) -> Result<()> + Send) -> Result<()> {
        let Self { spill_pool, inlet, threads, capacity, fan_out } = self;
        let mut pending = inlet.finish()?;
        pending.reverse();
        let buffers_by_thread = (0..threads.min(pending.len())).map(|_| Slab::<R>::zeroed(0));
        let next_that_fits = |_: &mut _| {
            while let Some(range) = pending.pop() {
                match range.len() {
                    0 => {}
                    len if len <= capacity as u64 => return Ok(Some(range)),
                    _ => pending
                        .extend(split(range, &spill_pool, capacity, fan_out)?.into_iter().rev()),
                }
            }
            Ok(None)
        };
        parallel::in_order(
            &mut buffers_by_thread.collect::<Result<Vec<_>>>()?,
            next_that_fits,
            |buffers, range| {
                let len = range.len() as usize;
                buffers.make_room(2 * len.next_power_of_two().min(capacity))?;
                let (records, spare) = buffers.split_at_mut(len);
                range.reader().read_exact(records)?;
                sort(records, &mut spare[..len], 0);
                Ok(len)
            },
            |buffers, len| sink(&buffers[..len]),
        )
    }
}

/// A number as two words of a record, the high one first.
#[inline(always)]
pub fn words_of(number: f64) -> [u32; 2] {
    [(number.to_bits() >> 32) as u32, number.to_bits() as u32]
}

#[inline(always)]
pub fn number_of([high, low]: [u32; 2]) -> f64 {
    f64::from_bits(u64::from(high) << 32 | u64::from(low))
}

impl<R: Record + PartialEq> Sorter<R> {
    /// Passes each distinct record to `visit` in order, with how often it came.
    pub fn tally(
        self,
        progress: &dyn Progress,
        mut visit: impl FnMut(R, u64) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut last, mut count) = (R::zeroed(), 0);
        self.finish(|records| {
            progress.advance(records.len() as u64);
            for &record in records {
                if record != last && count > 0 {
                    visit(last, std::mem::take(&mut count))?;
                }
                (last, count) = (record, count + 1);
            }
            Ok(())
        })?;
        if count > 0 { visit(last, count) } else { Ok(()) }
    }
}

impl<K: Record + PartialEq> Sorter<Keyed<K>> {
    /// For records of two keys and a number: passes each pair of keys to `visit` in order, with
    /// the sum of its numbers and their count. Sums do not depend on the order of the records.
    pub fn sums(
        self,
        progress: &dyn Progress,
        mut visit: impl FnMut(K, f64, u64) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut keys, mut sum, mut count) = (K::zeroed(), 0.0, 0);
        self.finish(|records| {
            progress.advance(records.len() as u64);
            for &Keyed { key, amount } in records {
                if key != keys && count > 0 {
                    visit(keys, std::mem::take(&mut sum), std::mem::take(&mut count))?;
                }
                (keys, sum, count) = (key, sum + amount.get(), count + 1);
            }
            Ok(())
        })?;
        if count > 0 { visit(keys, sum, count) } else { Ok(()) }
    }
}

fn split<R: Record>(
    range: SpillBuffer<R>,
    spill_pool: &SpillPool,
    capacity: usize,
    fan_out: usize,
) -> Result<Vec<SpillBuffer<R>>> {
    let (mut least, mut most) = (vec![u32::MAX; R::WORDS], vec![0; R::WORDS]);
    range.scan(|records| {
        for record in records {
            for word in 0..R::WORDS {
                (least[word], most[word]) =
                    (least[word].min(record.words()[word]), most[word].max(record.words()[word]));
            }
        }
        Ok(())
    })?;
    let parts = (4 * range.len() / capacity as u64).min(fan_out as u64) as u32;
    let mut writers: Vec<SpillWriter<R>> =
        (0..parts).map(|_| SpillWriter::new(spill_pool)).collect();
    let word = (0..R::WORDS).find(|&word| least[word] < most[word]);
    let shift = word.map_or(0, |word| shift_for(most[word] - least[word], parts));
    let (each, mut passed) = (range.len().div_ceil(parts.into()), 0);
    range.drain(|records| {
        records.iter().try_for_each(|record| {
            // Records that are all alike may be cut anywhere.
            let part = word.map_or_else(
                || passed / each,
                |at| ((record.words()[at] - least[at]) >> shift).into(),
            );
            passed += 1;
            writers[part as usize].push(*record)
        })
    })?;
    writers.into_iter().map(SpillWriter::finish).collect()
}

/// The least shift that brings `span` below `classes`, which is at least 2.
fn shift_for(span: u32, classes: u32) -> u32 {
    (span.max(1).ilog2() + 1).saturating_sub(classes.ilog2())
}

/// Sorts records that agree before `word`: a counting sort on its high bits, and so on within each
/// class. `spare` is as long as `records`.
fn sort<R: Record>(records: &mut [R], spare: &mut [R], word: usize) {
    const CLASSES: usize = 2048;
    if records.len() <= 40 || word == R::WORDS {
        return records.sort_unstable_by(compare);
    }
    let ends = |(least, most): (u32, u32), record: &R| {
        (least.min(record.words()[word]), most.max(record.words()[word]))
    };
    let (least, most) = records.iter().fold((u32::MAX, 0), ends);
    if least == most {
        return sort(records, spare, word + 1);
    }
    let shift = shift_for(most - least, (2 * records.len()).min(CLASSES) as u32);
    let class = |record: &R| ((record.words()[word] - least) >> shift) as usize;
    let ends = &mut vec![0u32; ((most - least) >> shift) as usize + 1];
    records.iter().for_each(|record| ends[class(record)] += 1);
    let mut total = 0;
    for end in ends.iter_mut() {
        total += std::mem::replace(end, total);
    }
    for record in records.iter() {
        let end = &mut ends[class(record)];
        spare[*end as usize] = *record;
        *end += 1;
    }
    records.copy_from_slice(spare);
    let mut start = 0;
    for &end in ends.iter() {
        let class = std::mem::replace(&mut start, end as usize)..end as usize;
        if class.len() > 1 {
            sort(&mut records[class.clone()], &mut spare[class], word + usize::from(shift == 0));
        }
    }
}

/// The first two words nearly always decide, and are compared as one.
#[inline(always)]
fn compare<R: Record>(left: &R, right: &R) -> std::cmp::Ordering {
    let key = |record: &R| u64::from(record.words()[0]) << 32 | u64::from(record.words()[1]);
    key(left).cmp(&key(right)).then_with(|| left.words()[2..].cmp(&right.words()[2..]))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn word() -> impl Strategy<Value = u32> {
        prop_oneof![4 => Just(7), 2 => 0..50u32, 1 => any::<u32>(), 1 => Just(u32::MAX)]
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
            let spill_pool = SpillPool::new(&budget.tmp, 256, 4096);
            let mut sorter = Sorter::new(&spill_pool, &budget, 1 << 32, records.len() as u64);
            records.iter().for_each(|&record| sorter.push(record).unwrap());
            let mut sorted = Vec::new();
            sorter.finish(|records| {
                sorted.extend_from_slice(records);
                Ok(())
            }).unwrap();
            records.sort_unstable();
            prop_assert_eq!(sorted, records);
        }
    }
}
