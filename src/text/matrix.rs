//! Builds the sparse matrix M from the counts of pairs of words.
//!
//! A pair counts twice: the later word is a context of the earlier, and the earlier is one of the
//! later. The counts are sorted by row and column and added up, and may then be weighted by
//! positive pointwise mutual information (PPMI).

use bytemuck::{Pod, Zeroable};

use super::kept::WordPair;
use super::settings::Settings;
use super::vocabulary::{RARE, Vocabulary};
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::info::{Variant, Weighting};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// PPMI raises the contexts' totals to this power, which keeps rare contexts from getting the
/// highest weights. It is the exponent that word2vec uses for its contexts.
const CONTEXT_SMOOTHING: f64 = 0.75;

/// An entry of a row of M that is not zero.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    pub column: u32,
    pub weight: f32,
}

/// The matrix M, with a row for each term. Its cells may be on disk, so it is only read in order.
pub struct Matrix {
    /// The number of columns for each term. Column `term · slots + slot` is a term in a slot.
    pub slots: usize,
    /// The number of cells in each row.
    pub row_lengths: Vec<u32>,
    /// The cells, row after row, and by rising column within a row.
    cells: SpillBuffer<Cell>,
}

impl Matrix {
    /// Returns the number of rows, which is that of the terms.
    pub fn rows(&self) -> usize {
        self.row_lengths.len()
    }

    /// Returns the number of columns.
    pub fn columns(&self) -> usize {
        self.rows() * self.slots
    }

    /// Counts the terms that have no context.
    pub fn empty_rows(&self) -> u64 {
        self.row_lengths.iter().filter(|&&length| length == 0).count() as u64
    }

    /// Passes each term and its row to `visit`, in order.
    #[inline(always)]
    pub fn each_row(&self, mut visit: impl FnMut(usize, &[Cell]) -> Result<()>) -> Result<()> {
        let mut reader = self.cells.reader();
        let mut row = Vec::new();
        for (term, &length) in self.row_lengths.iter().enumerate() {
            row.resize(length as usize, Cell::zeroed());
            reader.read_exact(&mut row)?;
            visit(term, &row)?;
        }
        Ok(())
    }
}

/// Returns the number of *slots*: the positions of a context that the variant tells apart.
///
/// Slot 2g is after the term with g words between, and slot 2g + 1 is as far before it. A variant
/// with fewer slots takes those numbers modulo its own count.
pub fn slot_count(settings: &Settings) -> usize {
    match settings.variant() {
        Variant::Plain | Variant::Reflective => 1,
        Variant::Directional => 2,
        Variant::Permuted => 2 * settings.window as usize,
    }
}

/// A count that is to be added to a cell of M.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CellCount {
    term: u32,
    column: u32,
    count: f32,
}

/// Takes the counts of pairs of words in any order, and makes M of them.
pub struct MatrixBuilder<'a> {
    vocabulary: &'a Vocabulary,
    slots: usize,
    weighting: Weighting,
    counts: Sorter<CellCount>,
}

impl<'a> MatrixBuilder<'a> {
    /// Starts an empty matrix for a text with up to `max_pairs` pairs of words.
    pub fn new(
        context: &BuildContext,
        vocabulary: &'a Vocabulary,
        settings: &Settings,
        max_pairs: u64,
    ) -> Self {
        // Many pairs are repeats or have a stop word. The guess of a half only sizes the sort.
        let counts = context.sorter(vocabulary.term_count(), max_pairs / 2);
        Self { vocabulary, slots: slot_count(settings), weighting: settings.weighting, counts }
    }

    /// Counts each word of a pair as a context of the other.
    #[inline(always)]
    pub fn add_pair(&mut self, pair: WordPair, count: u64) -> Result<()> {
        let earlier = self.vocabulary.term_of_word[pair.earlier as usize];
        let later = self.vocabulary.term_of_word[pair.later() as usize];
        if earlier == RARE || later == RARE {
            return Ok(());
        }
        self.add_context(earlier, later, 2 * pair.gap(), count)?;
        self.add_context(later, earlier, 2 * pair.gap() + 1, count)
    }

    /// Counts `neighbour` as a context of `term` in a slot, unless it is a stop word.
    #[inline(always)]
    fn add_context(&mut self, term: u32, neighbour: u32, slot: u32, count: u64) -> Result<()> {
        if self.vocabulary.is_stop[neighbour as usize] {
            return Ok(());
        }
        let slots = self.slots as u32;
        let column = neighbour * slots + slot % slots;
        self.counts.push(CellCount { term, column, count: count as f32 })
    }

    /// Adds up the counts of each cell, and turns them into weights.
    pub fn finish(self, context: &BuildContext) -> Result<Matrix> {
        let terms = self.vocabulary.term_count() as usize;
        context.stage("weighing contexts", terms as u64, "terms");

        let mut writer = MatrixWriter::new(context, terms, self.slots);
        let mut column_totals = vec![0.0; terms * self.slots];
        // The counts of a cell come one after the other. This is their sum so far.
        let mut current: Option<CellCount> = None;
        self.counts.finish(|counts| {
            for &next in counts {
                column_totals[next.column as usize] += f64::from(next.count);
                if let Some(sum) = &mut current
                    && sum.term == next.term
                    && sum.column == next.column
                {
                    sum.count += next.count;
                } else if let Some(sum) = current.replace(next) {
                    writer.push(sum.term as usize, sum.column, sum.count)?;
                }
            }
            Ok(())
        })?;
        if let Some(sum) = current {
            writer.push(sum.term as usize, sum.column, sum.count)?;
        }

        let counts = writer.finish()?;
        match self.weighting {
            Weighting::Count => Ok(counts),
            Weighting::Ppmi => weigh_by_ppmi(context, &counts, column_totals),
        }
    }
}

/// Writes the cells of a matrix in order.
struct MatrixWriter {
    slots: usize,
    row_lengths: Vec<u32>,
    cells: SpillWriter<Cell>,
}

impl MatrixWriter {
    /// Starts a matrix whose rows are all empty.
    fn new(context: &BuildContext, rows: usize, slots: usize) -> Self {
        Self { slots, row_lengths: vec![0; rows], cells: context.spill_buffer() }
    }

    /// Appends a cell, which must come after the last one by row and then by column.
    #[inline(always)]
    fn push(&mut self, term: usize, column: u32, weight: f32) -> Result<()> {
        self.row_lengths[term] += 1;
        self.cells.push(Cell { column, weight })
    }

    /// Makes the matrix readable.
    fn finish(self) -> Result<Matrix> {
        Ok(Matrix { slots: self.slots, row_lengths: self.row_lengths, cells: self.cells.finish()? })
    }
}

/// Replaces each count by the logarithm of its lift, and keeps only the positive ones.
///
/// The lift is how much more often the context stands near the term than by chance:
/// (count / row total) / (column total / grand total), with smoothed column totals.
fn weigh_by_ppmi(
    context: &BuildContext,
    counts: &Matrix,
    mut column_totals: Vec<f64>,
) -> Result<Matrix> {
    for total in &mut column_totals {
        *total = libm::pow(*total, CONTEXT_SMOOTHING);
    }
    let grand_total: f64 = column_totals.iter().sum();

    let mut writer = MatrixWriter::new(context, counts.rows(), counts.slots);
    counts.each_row(|term, row| {
        let row_total: f64 = row.iter().map(|cell| f64::from(cell.weight)).sum();
        let row_factor = grand_total / row_total;
        for &Cell { column, weight: count } in row {
            let lift = (f64::from(count) * row_factor / column_totals[column as usize]) as f32;
            if lift > 1.0 {
                writer.push(term, column, libm::logf(lift))?;
            }
        }
        context.progress.advance(1);
        Ok(())
    })?;
    writer.finish()
}
