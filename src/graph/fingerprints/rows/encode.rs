//! Codes batches of rows as groups. [`super::grouped`] describes the code.

use super::bits::{BitWriter, index_bits};
use super::grouped::{DISTINCT_COUNT_BITS, GroupShape, MAX_GROUP_ROWS};
use crate::base::error::Result;

/// The slots of the table that finds a column's distinct values. It is at most a quarter full.
const SLOT_BITS: u32 = 9;

/// This is 2^32 over the golden ratio, which spreads consecutive values evenly over the slots.
const HASH_MULTIPLIER: u32 = 0x9E37_79B1;

/// Codes groups on one thread, and keeps its buffers from batch to batch.
pub struct Encoder {
    shape: GroupShape,
    /// The values of the batch, one column after another.
    by_column: Vec<u32>,
    /// The values of one group, one row after another.
    by_row: Vec<u32>,
    palette: Palette,
    out: BitWriter,
}

impl Encoder {
    /// Makes an encoder with empty buffers.
    pub fn new(shape: GroupShape) -> Self {
        Self {
            shape,
            by_column: Vec::new(),
            by_row: vec![0; shape.group_rows * shape.columns],
            palette: Palette::default(),
            out: BitWriter::default(),
        }
    }

    /// Codes `count` rows, and passes the words of each group to `sink`. It calls `read_column` with
    /// the index of each column in turn, and a slice to fill with the rows' values.
    pub fn encode(
        &mut self,
        count: usize,
        mut read_column: impl FnMut(usize, &mut [u32]) -> Result<()>,
        mut sink: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        self.by_column.resize(count * self.shape.columns, 0);
        for (column, values) in self.by_column.chunks_exact_mut(count).enumerate() {
            read_column(column, values)?;
        }
        for first in (0..count).step_by(self.shape.group_rows) {
            let rows = self.shape.group_rows.min(count - first);
            self.encode_group(first, rows, count);
            sink(self.out.finish())?;
        }
        Ok(())
    }

    /// Codes so many rows, from the row `first` of a batch of `batch_len`.
    fn encode_group(&mut self, first: usize, rows: usize, batch_len: usize) {
        let Self { shape, by_column, by_row, palette, out } = self;
        let columns = by_column.chunks_exact(batch_len).map(|values| &values[first..first + rows]);
        for (column, values) in columns.clone().enumerate() {
            for (row, &value) in by_row.chunks_exact_mut(shape.columns).zip(values) {
                row[column] = value;
            }
        }

        let distinct = DistinctRows::of(&by_row[..rows * shape.columns], shape.columns);
        out.clear();
        out.put(distinct.count as u32 - 1, DISTINCT_COUNT_BITS);
        for &index in &distinct.indexes[..rows] {
            out.put(index.into(), index_bits(distinct.count));
        }
        for values in columns {
            let runs = Runs::of(values, &distinct.rows[..distinct.count]);
            palette.collect(&runs.values[..runs.count]);
            write_column(&runs, palette, shape.field_bits, out);
        }
    }
}

/// The distinct rows of a group, in rising order.
struct DistinctRows {
    count: usize,
    /// For each distinct row, a row of the group that equals it.
    rows: [u8; MAX_GROUP_ROWS],
    /// For each row of the group, the distinct row that it equals.
    indexes: [u8; MAX_GROUP_ROWS],
}

impl DistinctRows {
    /// Sorts the rows of a group, which come one after another.
    fn of(by_row: &[u32], columns: usize) -> Self {
        let values_of = |row: u8| &by_row[usize::from(row) * columns..][..columns];
        let mut distinct = Self { count: 0, rows: [0; _], indexes: [0; _] };

        // Equal rows mostly follow each other, and are the slowest to compare. Only the first of them
        // is sorted.
        let mut firsts = [0; MAX_GROUP_ROWS];
        let mut first_count = 0;
        let mut is_repeat = [false; MAX_GROUP_ROWS];
        let row_count = by_row.len() / columns;
        for row in 0..row_count as u8 {
            is_repeat[usize::from(row)] = row > 0 && values_of(row) == values_of(row - 1);
            firsts[first_count] = row;
            first_count += usize::from(!is_repeat[usize::from(row)]);
        }
        let firsts = &mut firsts[..first_count];
        firsts.sort_unstable_by(|&left, &right| values_of(left).cmp(values_of(right)));

        for equal_rows in firsts.chunk_by(|&left, &right| values_of(left) == values_of(right)) {
            for &row in equal_rows {
                distinct.indexes[usize::from(row)] = distinct.count as u8;
            }
            distinct.rows[distinct.count] = equal_rows[0];
            distinct.count += 1;
        }
        for row in (1..row_count).filter(|&row| is_repeat[row]) {
            distinct.indexes[row] = distinct.indexes[row - 1];
        }
        distinct
    }
}

/// One column of the distinct rows, as runs of equal values.
struct Runs {
    distinct_rows: usize,
    /// Bit i says whether distinct row i + 1 starts a run.
    starts: u128,
    count: usize,
    values: [u32; MAX_GROUP_ROWS],
}

impl Runs {
    /// Takes a column's values for these rows, in their order.
    #[inline(always)]
    fn of(column: &[u32], rows: &[u8]) -> Self {
        let mut previous = column[usize::from(rows[0])];
        let mut values = [previous; MAX_GROUP_ROWS];
        let mut count = 1;
        let mut starts = 0;
        for (half, rows) in rows[1..].chunks(u64::BITS as usize).enumerate() {
            // Every value is written and only new ones are counted, which needs no branch.
            let mut half_starts = 0u64;
            for (bit, &row) in rows.iter().enumerate() {
                let value = column[usize::from(row)];
                values[count % MAX_GROUP_ROWS] = value;
                half_starts |= u64::from(value != previous) << bit;
                count += usize::from(value != previous);
                previous = value;
            }
            starts |= u128::from(half_starts) << (half as u32 * u64::BITS);
        }
        Self { distinct_rows: rows.len(), starts, count, values }
    }
}

/// The distinct values of one column.
struct Palette {
    /// The values, in rising order.
    values: Vec<u32>,
    /// A hash table. Only the slots with the current `stamp` are in use.
    slots: Box<[Slot; 1 << SLOT_BITS]>,
    stamp: u64,
}

/// A value, and its index in the palette.
#[derive(Clone, Copy, Default)]
struct Slot {
    stamp: u64,
    value: u32,
    index: u32,
}

impl Default for Palette {
    fn default() -> Self {
        Self { values: Vec::new(), slots: Box::new([Slot::default(); _]), stamp: 0 }
    }
}

impl Palette {
    /// Replaces the palette by the distinct ones of these values.
    #[inline(always)]
    fn collect(&mut self, values: &[u32]) {
        self.stamp += 1;
        self.values.clear();
        for &value in values {
            let slot = self.slot_of(value);
            if self.slots[slot].stamp != self.stamp {
                self.slots[slot] = Slot { stamp: self.stamp, value, index: 0 };
                self.values.push(value);
            }
        }
        self.values.sort_unstable();
        for index in 0..self.values.len() {
            self.slots[self.slot_of(self.values[index])].index = index as u32;
        }
    }

    /// Returns the index of a value that the palette has.
    #[inline(always)]
    fn index_of(&self, value: u32) -> u32 {
        self.slots[self.slot_of(value)].index
    }

    /// Finds the slot that has a value, or the free one that it would get.
    #[inline(always)]
    fn slot_of(&self, value: u32) -> usize {
        let mut slot = (value.wrapping_mul(HASH_MULTIPLIER) >> (u32::BITS - SLOT_BITS)) as usize;
        while self.slots[slot].stamp == self.stamp && self.slots[slot].value != value {
            slot = (slot + 1) % self.slots.len();
        }
        slot
    }
}

/// Writes a column's palette, and then the index of each run or of each row, whichever is shorter.
#[inline(always)]
fn write_column(runs: &Runs, palette: &Palette, field_bits: u32, out: &mut BitWriter) {
    let has_zero = palette.values[0] == 0;
    out.put_gamma(palette.values.len() as u32);
    out.put(has_zero.into(), 1);
    let others = &palette.values[usize::from(has_zero)..];
    if let Some(&first) = others.first() {
        out.put(first, field_bits);
    }
    others.windows(2).for_each(|pair| out.put_gamma(pair[1] - pair[0]));
    if palette.values.len() == 1 {
        return;
    }

    let width = index_bits(palette.values.len());
    let start_bits = runs.distinct_rows - 1;
    let has_runs = start_bits + runs.count * (width as usize) < runs.distinct_rows * width as usize;
    out.put(has_runs.into(), 1);
    if has_runs {
        for first in (0..start_bits).step_by(u32::BITS as usize) {
            out.put((runs.starts >> first) as u32, u32::BITS.min((start_bits - first) as u32));
        }
        runs.values[..runs.count].iter().for_each(|&value| out.put(palette.index_of(value), width));
        return;
    }
    let mut run = 0;
    let mut starts = runs.starts;
    for _ in 0..runs.distinct_rows {
        out.put(palette.index_of(runs.values[run]), width);
        run += (starts & 1) as usize;
        starts >>= 1;
    }
}
