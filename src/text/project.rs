//! Multiplies the sparse matrix M by the random matrix R, a *block* of R's columns at a time.
//!
//! A thread computes its block of R in memory and streams the rows of M past it. Each row of M
//! picks some rows of the block, and their weighted sum is a row of M·R.
//!
//! The reflective variant also adds each such sum back onto the row's contexts, which gives
//! Z = Mᵀ·M·R in the same pass. A second pass then computes M·Z.
//!
//! Columns do not touch each other, so the result does not depend on the width of the blocks.

use super::index_vectors::IndexVectors;
use super::matrix::{Cell, Matrix};
use super::memory::check_memory;
use super::strips::{STRIP_WIDTH, Strips, StripsWriter};
use crate::base::cpu::{prefetch, with_best_instructions};
use crate::base::error::Result;
use crate::base::parallel;
use crate::indexing::context::BuildContext;
use crate::store::memory::Slab;

/// The width of a block if memory allows it; otherwise a block is one strip. Wider blocks mean
/// fewer passes over M. The number is a rule of thumb.
const WIDE_BLOCK: usize = 4 * STRIP_WIDTH;

/// A row of a block is prefetched so many cells before it is needed. It is a rule of thumb: too
/// few leave the processor waiting, and too many miss the start of each row of M.
const PREFETCH_DISTANCE: usize = 6;

/// The number of `f32` in a cache line.
const FLOATS_PER_CACHE_LINE: usize = 16;

/// The dense matrices that a projection gives, or some of their columns.
#[derive(Default)]
pub struct Projection {
    /// A row for each term: M·Z if the variant is reflective, and otherwise M·R.
    pub terms: Strips,
    /// A row for each context: Z if the variant is reflective, and otherwise nothing.
    pub contexts: Strips,
    /// The rows of M·R for the sampled terms.
    pub sampled_rows: Vec<Vec<f32>>,
}

impl Projection {
    /// Puts the columns of the next block to the right of these.
    fn append_columns(&mut self, block: Self) {
        self.terms.append_columns(block.terms);
        self.contexts.append_columns(block.contexts);
        for (row, more) in self.sampled_rows.iter_mut().zip(block.sampled_rows) {
            row.extend(more);
        }
    }
}

/// The inputs of a projection.
pub struct Projector<'a> {
    pub context: &'a BuildContext<'a>,
    pub matrix: &'a Matrix,
    pub index_vectors: &'a IndexVectors,
    pub is_reflective: bool,
    /// The terms whose rows of M·R are wanted for [`super::distortion`], in rising order.
    pub sampled_terms: &'a [u32],
}

/// The blocks that one thread holds. Each has a row for each column of M.
struct BlockBuffers<const WIDTH: usize> {
    /// Some columns of R.
    random: Slab<[f32; WIDTH]>,
    /// The same columns of Z. It has no rows unless the variant is reflective.
    reflected: Slab<[f32; WIDTH]>,
}

impl Projector<'_> {
    /// Computes the projection within half of the memory budget. It takes narrow blocks rather
    /// than leave a thread idle.
    pub fn project(&self) -> Result<Projection> {
        debug_assert!(self.sampled_terms.is_sorted());
        let budget = self.context.budget;
        let bytes_per_column = size_of::<f32>() * (self.matrix.columns() + self.reflected_rows());
        check_memory(self.context, (STRIP_WIDTH * bytes_per_column) as u64, "terms")?;

        let blocks_that_fit = |width: usize| budget.memory / 2 / (width * bytes_per_column).max(1);
        if blocks_that_fit(WIDE_BLOCK) >= budget.threads {
            self.project_blocks::<WIDE_BLOCK>(budget.threads)
        } else {
            let threads = blocks_that_fit(STRIP_WIDTH).min(budget.threads).max(1);
            self.project_blocks::<STRIP_WIDTH>(threads)
        }
    }

    /// Returns the number of rows of Z, or 0 if the variant has none.
    fn reflected_rows(&self) -> usize {
        if self.is_reflective { self.matrix.columns() } else { 0 }
    }

    /// Computes all blocks on up to so many threads, and joins them in order.
    fn project_blocks<const WIDTH: usize>(&self, threads: usize) -> Result<Projection> {
        let dimensions = self.index_vectors.dimensions;
        self.context.stage("projecting", dimensions as u64, "dimensions");
        let mut block_starts = (0..dimensions).step_by(WIDTH);

        let mut buffers_by_thread = Vec::new();
        for _ in 0..threads.min(block_starts.len()) {
            buffers_by_thread.push(BlockBuffers::<WIDTH> {
                random: Slab::zeroed(self.matrix.columns())?,
                reflected: Slab::zeroed(self.reflected_rows())?,
            });
        }

        let sampled_rows = vec![Vec::new(); self.sampled_terms.len()];
        let mut projection = Projection { sampled_rows, ..Projection::default() };
        parallel::in_order(
            &mut buffers_by_thread,
            |_| Ok(block_starts.next()),
            |buffers, start| self.project_block(start, &mut buffers.random, &mut buffers.reflected),
            |_, block| {
                self.context.progress.advance(block.terms.width() as u64);
                projection.append_columns(block);
                Ok(())
            },
        )?;
        Ok(projection)
    }

    /// Computes the block that begins at the dimension `start`, in one pass over M, or two if the
    /// variant is reflective.
    fn project_block<const WIDTH: usize>(
        &self,
        start: usize,
        random: &mut [[f32; WIDTH]],
        reflected: &mut [[f32; WIDTH]],
    ) -> Result<Projection> {
        let used_width = WIDTH.min(self.index_vectors.dimensions - start);
        for (column, row) in random.iter_mut().enumerate() {
            self.index_vectors.fill(column, start, row);
        }
        reflected.fill([0.0; WIDTH]);

        let mut terms = StripsWriter::new(self.context, used_width);
        let mut sampled_rows = Vec::new();
        self.matrix.each_row(|term, row| {
            let sums = with_best_instructions(
                #[inline(always)]
                || {
                    let sums = gather(row, random);
                    scatter(if self.is_reflective { row } else { &[] }, sums, reflected);
                    sums
                },
            );
            let next_sampled_term = self.sampled_terms.get(sampled_rows.len());
            if next_sampled_term == Some(&(term as u32)) {
                sampled_rows.push(sums[..used_width].to_vec());
            }
            if self.is_reflective { Ok(()) } else { terms.push_row(&sums) }
        })?;

        let mut contexts = Strips::default();
        if self.is_reflective {
            contexts = self.write_block(reflected, used_width)?;
            self.multiply_into(&mut terms, reflected)?;
        }
        Ok(Projection { terms: terms.finish()?, contexts, sampled_rows })
    }

    /// Copies the first `used_width` columns of a block into strips.
    fn write_block<const WIDTH: usize>(
        &self,
        block: &[[f32; WIDTH]],
        used_width: usize,
    ) -> Result<Strips> {
        let mut writer = StripsWriter::new(self.context, used_width);
        for row in block {
            writer.push_row(row)?;
        }
        writer.finish()
    }

    /// Writes the product of M and a block to `out`.
    fn multiply_into<const WIDTH: usize>(
        &self,
        out: &mut StripsWriter,
        block: &[[f32; WIDTH]],
    ) -> Result<()> {
        self.matrix.each_row(|_, row| {
            let sums = with_best_instructions(
                #[inline(always)]
                || gather(row, block),
            );
            out.push_row(&sums)
        })
    }
}

/// Returns a row of M times a block: the weighted sum of the block's rows that the cells name.
#[inline(always)]
fn gather<const WIDTH: usize>(row: &[Cell], block: &[[f32; WIDTH]]) -> [f32; WIDTH] {
    let mut sums = [0.0; WIDTH];
    for (place, &Cell { column, weight }) in row.iter().enumerate() {
        prefetch_ahead(row, place, block);
        sums.iter_mut()
            .zip(&block[column as usize])
            .for_each(|(sum, entry)| *sum += weight * entry);
    }
    sums
}

/// Adds `sums`, times each cell's weight, to the block's row that the cell names.
#[inline(always)]
fn scatter<const WIDTH: usize>(row: &[Cell], sums: [f32; WIDTH], block: &mut [[f32; WIDTH]]) {
    for (place, &Cell { column, weight }) in row.iter().enumerate() {
        prefetch_ahead(row, place, block);
        block[column as usize].iter_mut().zip(sums).for_each(|(entry, sum)| *entry += weight * sum);
    }
}

/// Starts loading the block's row for the cell that comes [`PREFETCH_DISTANCE`] after `place`.
#[inline(always)]
fn prefetch_ahead<const WIDTH: usize>(row: &[Cell], place: usize, block: &[[f32; WIDTH]]) {
    if let Some(cell) = row.get(place + PREFETCH_DISTANCE) {
        for offset in (0..WIDTH).step_by(FLOATS_PER_CACHE_LINE) {
            prefetch(block.as_flattened(), cell.column as usize * WIDTH + offset);
        }
    }
}
