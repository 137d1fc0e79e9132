//! Reads and updates a table at random, however much larger than memory it is.
//!
//! A *table* is a spill buffer with a value for each index from 0. A record's first word is the
//! index that it refers to. If the table fits its share of the memory, each record is dealt with at
//! once. Otherwise the records are dealt into *windows* of the table that do fit, and each window
//! is loaded in turn at the end.
//!
//! So the order in which records are dealt with depends on the memory. A caller must only sort what
//! it gets, or combine it in a way in which order does not matter.

use bytemuck::{Pod, Zeroable};

use super::buffer::{SpillBuffer, SpillWriter};
use super::pool::SpillPool;
use super::sort::scatter::Scatter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::store::memory::Slab;
use crate::store::record::Record;

/// A window takes one part in this many of the budget.
const WINDOW_PARTS: usize = 4;

/// The pages that records are dealt into take one part in this many of the budget.
const OPEN_PAGE_PARTS: usize = 16;

/// Where the records for a table go.
enum Route<V, R: Record> {
    /// The whole table is in memory.
    Resident(Slab<V>),
    /// The records wait, in a bucket for each window of 2^`shift` values.
    Deferred { waiting: Scatter<R>, shift: u32 },
}

impl<V: Record, R: Record> Route<V, R> {
    /// Chooses the route for a table of `len` values. A resident table starts as zeros.
    fn new(len: usize, spill_pool: &SpillPool, budget: &Budget) -> Result<Self> {
        let capacity = (budget.memory / WINDOW_PARTS / size_of::<V>()).max(1);
        if len <= capacity {
            return Ok(Self::Resident(Slab::zeroed(len)?));
        }
        let shift = capacity.ilog2();
        let fan_out = budget.memory / OPEN_PAGE_PARTS / spill_pool.page_bytes();
        let waiting = Scatter::new(spill_pool, len.div_ceil(1 << shift), shift, fan_out);
        Ok(Self::Deferred { waiting, shift })
    }
}

/// Returns the index that a record refers to.
#[inline(always)]
fn index_of(record: &impl Record) -> usize {
    record.words()[0] as usize
}

/// Finds the value of a table that each record refers to.
pub struct Lookup<'a, V: Record, R: Record> {
    table: &'a SpillBuffer<V>,
    route: Route<V, R>,
}

impl<'a, V: Record, R: Record> Lookup<'a, V, R> {
    /// Prepares to look values up in `table`.
    pub fn new(table: &'a SpillBuffer<V>, spill_pool: &SpillPool, budget: &Budget) -> Result<Self> {
        let mut route = Route::new(table.len() as usize, spill_pool, budget)?;
        if let Route::Resident(values) = &mut route {
            table.reader().read_exact(values)?;
        }
        Ok(Self { table, route })
    }

    /// Passes each record to `found` with its value, or else keeps it for [`Self::finish`].
    #[inline(always)]
    pub fn extend(
        &mut self,
        records: &[R],
        mut found: impl FnMut(R, V) -> Result<()>,
    ) -> Result<()> {
        match &mut self.route {
            Route::Resident(values) => pass_with_values(records, values, 0, &mut found),
            Route::Deferred { waiting, .. } => waiting.extend(records),
        }
    }

    /// Passes the records that were kept to `found`, each with its value.
    pub fn finish(self, mut found: impl FnMut(R, V) -> Result<()>) -> Result<()> {
        let Route::Deferred { waiting, shift } = self.route else { return Ok(()) };
        let buckets = waiting.finish()?;
        let mut window = Slab::<V>::zeroed(1 << shift)?;
        let mut reader = self.table.reader();
        for (number, bucket) in buckets.into_iter().enumerate() {
            let first = number << shift;
            let len = window.len().min(self.table.len() as usize - first);
            reader.read_exact(&mut window[..len])?;
            bucket.drain(|records| pass_with_values(records, &window, first, &mut found))?;
        }
        Ok(())
    }
}

/// Passes each record to `found` with its value in a window that starts at the index `first`.
#[inline(always)]
fn pass_with_values<V: Record, R: Record>(
    records: &[R],
    window: &[V],
    first: usize,
    found: &mut impl FnMut(R, V) -> Result<()>,
) -> Result<()> {
    /// The values that are loaded before any is used, so that their cache misses overlap.
    const BATCH: usize = 64;

    let mut values = [V::zeroed(); BATCH];
    for batch in records.chunks(BATCH) {
        for (value, record) in values.iter_mut().zip(batch) {
            *value = window[index_of(record) - first];
        }
        for (&record, &value) in batch.iter().zip(&values) {
            found(record, value)?;
        }
    }
    Ok(())
}

/// Makes a table, which starts as zeros, from records that each update one of its values.
pub struct Updates<V: Record, R: Record, F> {
    len: usize,
    route: Route<V, R>,
    update: F,
    spill_pool: SpillPool,
}

impl<V: Record, R: Record, F: Fn(&mut V, R)> Updates<V, R, F> {
    /// Starts a table of `len` values. The order of the calls of `update` must not matter.
    pub fn new(len: u32, spill_pool: &SpillPool, budget: &Budget, update: F) -> Result<Self> {
        let len = len as usize;
        let route = Route::new(len, spill_pool, budget)?;
        Ok(Self { len, route, update, spill_pool: spill_pool.clone() })
    }

    /// Applies a record to its value, now or in [`Self::finish`].
    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        match &mut self.route {
            Route::Resident(values) => {
                (self.update)(&mut values[index_of(&record)], record);
                Ok(())
            }
            Route::Deferred { waiting, .. } => waiting.push(record),
        }
    }

    /// Returns the table.
    pub fn finish(self) -> Result<SpillBuffer<V>> {
        let mut table = SpillWriter::new(&self.spill_pool);
        match self.route {
            Route::Resident(values) => table.extend(&values)?,
            Route::Deferred { waiting, shift } => {
                let buckets = waiting.finish()?;
                let mut window = Slab::<V>::zeroed(1 << shift)?;
                for (number, bucket) in buckets.into_iter().enumerate() {
                    let first = number << shift;
                    let len = window.len().min(self.len - first);
                    let values = &mut window[..len];
                    values.fill(V::zeroed());
                    bucket.drain(|records| {
                        for &record in records {
                            (self.update)(&mut values[index_of(&record) - first], record);
                        }
                        Ok(())
                    })?;
                    table.extend(values)?;
                }
            }
        }
        table.finish()
    }
}

/// A record that pairs an index of a table with a number.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    pub index: u32,
    pub value: u32,
}

/// Starts a table of `len` numbers, in which each cell sets one.
pub fn cells(
    len: u32,
    spill_pool: &SpillPool,
    budget: &Budget,
) -> Result<Updates<u32, Cell, impl Fn(&mut u32, Cell) + use<>>> {
    Updates::new(len, spill_pool, budget, |value: &mut u32, cell: Cell| *value = cell.value)
}

/// Returns the value that `table` has at each of `indexes`, in their order.
pub fn gather(
    table: &SpillBuffer<u32>,
    indexes: &SpillBuffer<u32>,
    spill_pool: &SpillPool,
    budget: &Budget,
) -> Result<SpillBuffer<u32>> {
    let mut gathered = cells(indexes.len() as u32, spill_pool, budget)?;
    let mut lookup = Lookup::new(table, spill_pool, budget)?;
    let mut store = |asked: Cell, value| gathered.push(Cell { index: asked.value, value });

    // Each index carries its own position along.
    let mut positions = 0..u32::MAX;
    let mut batch = Vec::new();
    indexes.scan(|indexes| {
        batch.clear();
        let with_positions = indexes.iter().zip(&mut positions);
        batch.extend(with_positions.map(|(&index, position)| Cell { index, value: position }));
        lookup.extend(&batch, &mut store)
    })?;
    lookup.finish(&mut store)?;
    gathered.finish()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(20))]
        #[test]
        fn any_budget_gives_the_sums_and_the_values_of_a_plain_array(
            indexes in prop::collection::vec(0..9000u32, 0..4000),
            memory in prop::sample::select(vec![16u64 << 10, 1 << 20]),
        ) {
            let budget = Budget::new(Some(memory), Some(1), std::env::temp_dir()).unwrap();
            let spill_pool = SpillPool::new(&budget.tmp, 256, 4096);

            let mut expected = vec![0u32; 9000];
            let add = |sum: &mut u32, index: u32| *sum += index + 1;
            let mut sums = Updates::new(9000, &spill_pool, &budget, add).unwrap();
            for &index in &indexes {
                expected[index as usize] += index + 1;
                sums.push(index).unwrap();
            }
            let table = sums.finish().unwrap();
            prop_assert_eq!(table.len(), 9000);

            let mut found = Vec::new();
            let mut note = |index: u32, sum: u32| {
                assert_eq!(sum, expected[index as usize]);
                found.push(index);
                Ok(())
            };
            let mut lookup = Lookup::new(&table, &spill_pool, &budget).unwrap();
            lookup.extend(&indexes, &mut note).unwrap();
            lookup.finish(&mut note).unwrap();

            let mut asked = indexes;
            asked.sort_unstable();
            found.sort_unstable();
            prop_assert_eq!(found, asked);
        }
    }
}
