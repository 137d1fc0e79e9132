//! Reads the values in one group of rows. [`super::grouped`] describes the code.
//!
//! Any bytes decode to something, without a panic.

use super::bits::{BitReader, index_bits};
use super::grouped::{DISTINCT_COUNT_BITS, MAX_GROUP_ROWS};

/// Goes through the columns of a group, and gives the values of the current one.
pub struct Decoder<'a> {
    /// It stands after the current column.
    bits: BitReader<'a>,
    field_bits: u32,
    distinct_rows: usize,
    /// It stands at the index of each row among the distinct ones.
    row_indexes: BitReader<'a>,
    /// The distinct values of the current column.
    palette: [u32; MAX_GROUP_ROWS],
    /// Bit i says whether distinct row i + 1 starts a run, and so has an index of its own.
    run_starts: u128,
    /// It stands at the index in the palette of each run.
    run_indexes: BitReader<'a>,
    index_bits: u32,
}

impl<'a> Decoder<'a> {
    /// Starts before the first column of a group of so many rows. `bytes` must end in padding.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], rows: usize, field_bits: u32) -> Self {
        let mut bits = BitReader::new(bytes);
        let distinct_rows = bits.take(DISTINCT_COUNT_BITS) as usize + 1;
        let row_indexes = bits;
        bits.skip(rows * index_bits(distinct_rows) as usize);
        Self {
            bits,
            field_bits,
            distinct_rows,
            row_indexes,
            palette: [0; _],
            run_starts: 0,
            run_indexes: bits,
            index_bits: 0,
        }
    }

    /// Returns the index among the distinct rows of one of the group's rows.
    #[inline(always)]
    pub fn distinct_row(&self, row: usize) -> u32 {
        self.row_indexes.field(row, index_bits(self.distinct_rows))
    }

    /// Moves on to the next column.
    #[inline(always)]
    pub fn next_column(&mut self) {
        let bits = &mut self.bits;
        let palette_len = (bits.take_gamma() as usize).min(MAX_GROUP_ROWS);
        let zeros = bits.take(1) as usize;
        self.palette[0] = 0;
        if let [first, others @ ..] = &mut self.palette[zeros..palette_len] {
            let mut value = bits.take(self.field_bits);
            *first = value;
            for other in others {
                value = value.wrapping_add(bits.take_gamma());
                *other = value;
            }
        }

        self.index_bits = index_bits(palette_len);
        let has_runs = palette_len > 1 && bits.take(1) == 1;
        let start_bits = self.distinct_rows - 1;
        self.run_starts = if has_runs { bits.take_wide(start_bits) } else { (1 << start_bits) - 1 };
        self.run_indexes = *bits;
        bits.skip(((self.run_starts.count_ones() + 1) * self.index_bits) as usize);
    }

    /// Returns the value of a distinct row in the current column.
    #[inline(always)]
    pub fn value(&self, distinct_row: u32) -> u32 {
        let run = (self.run_starts & ((1 << distinct_row) - 1)).count_ones();
        self.palette[self.run_indexes.field(run as usize, self.index_bits) as usize]
    }

    /// Returns the length in bytes of a group that ends after the current column.
    pub fn bytes_passed(&self) -> usize {
        self.bits.position().div_ceil(u32::BITS as usize) * size_of::<u32>()
    }
}
