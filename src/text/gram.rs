//! Computes the Gram matrix AᵀA of a tall matrix A, which holds the dot products of A's columns.
//!
//! AᵀA is the sum of the Gram matrices of A's tiles. Threads take a tile each, and their results
//! are added in the order of the tiles, so the rounding does not depend on the threads.
//!
//! All sums have 64 bits. The [axes](super::axes) come from fourth powers of M's singular values,
//! of which 32 bits would lose the weaker ones.
//!
//! The [parent module](super) defines the matrices M and R, and *word*, *term* and *context*.

use nalgebra::DMatrix;

use super::strips::{STRIP_WIDTH, Segment, Strips, TILE_ROWS};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::base::parallel;
use crate::indexing::context::BuildContext;

/// The number of rows in a tile here, where an entry takes twice the usual bytes. The order of the
/// additions, and so the bytes of an index, depend on it.
const WIDE_TILE_ROWS: usize = TILE_ROWS / 2;

/// The threads' own Gram matrices may take one part in so many of the memory budget. It is a rule
/// of thumb that leaves memory for the spill buffers and for the eigenvectors.
const BUDGET_PARTS: usize = 6;

/// A [`Segment`] in 64 bits.
type WideSegment = [f64; STRIP_WIDTH];

/// Returns AᵀA for the matrix A. It reads A once, and takes time rows · width².
pub fn gram_matrix(context: &BuildContext, matrix: &Strips) -> Result<DMatrix<f64>> {
    let width = matrix.width();
    let gram_bytes = size_of::<f64>() * width * width;
    let threads_that_fit = context.budget.memory / (BUDGET_PARTS * gram_bytes);
    let threads = context.budget.threads.min(threads_that_fit).max(1);

    let mut reader = matrix.reader();
    let mut gram = DMatrix::<f64>::zeros(width, width);
    parallel::in_order(
        &mut vec![GramWorker::new(width); threads],
        |worker| reader.read_tile(WIDE_TILE_ROWS, &mut worker.tile),
        |worker, rows| {
            worker.multiply_tile(rows);
            Ok(rows)
        },
        |worker, rows| {
            context.progress.advance(rows as u64);
            for (sum, more) in gram.as_mut_slice().iter_mut().zip(worker.gram.as_flattened()) {
                *sum += more;
            }
            Ok(())
        },
    )?;

    gram.fill_upper_triangle_with_lower_triangle();
    Ok(gram)
}

/// The buffers of one thread.
#[derive(Clone)]
struct GramWorker {
    /// The number of strips of A.
    strips: usize,
    /// A tile of A, row after row.
    tile: Vec<Segment>,
    /// The same tile in 64 bits, strip after strip.
    tile_by_strips: Vec<WideSegment>,
    /// The tile's Gram matrix, column after column. Only its lower triangle is complete.
    gram: Vec<WideSegment>,
}

impl GramWorker {
    /// Makes the buffers for a matrix with so many columns.
    fn new(width: usize) -> Self {
        let strips = width / STRIP_WIDTH;
        let gram = vec![[0.0; STRIP_WIDTH]; width * strips];
        Self { strips, tile: Vec::new(), tile_by_strips: Vec::new(), gram }
    }

    /// Replaces `gram` by the Gram matrix of the tile, which has so many rows.
    fn multiply_tile(&mut self, rows: usize) {
        let strips = self.strips;
        debug_assert_eq!(self.tile.len(), rows * strips);

        self.tile_by_strips.clear();
        for strip in 0..strips {
            let segments = self.tile[strip..].iter().step_by(strips);
            self.tile_by_strips.extend(segments.map(|segment| segment.map(f64::from)));
        }

        // The result is symmetric, so a strip is multiplied only by the columns up to its own.
        for (strip, right) in self.tile_by_strips.chunks(rows).enumerate() {
            for column in (0..(strip + 1) * STRIP_WIDTH).step_by(2) {
                let left = &self.tile_by_strips[column / STRIP_WIDTH * rows..][..rows];
                let [products, next_products] = with_best_instructions(
                    #[inline(always)]
                    || column_products(left, column, right),
                );
                self.gram[column * strips + strip] = products;
                self.gram[(column + 1) * strips + strip] = next_products;
            }
        }
    }
}

/// Returns the dot products of the even `column` and of the next, which lie in the strip `left`,
/// with each column of the strip `right`. Taking two at once halves the loads of `right`.
#[inline(always)]
fn column_products(left: &[WideSegment], column: usize, right: &[WideSegment]) -> [WideSegment; 2] {
    debug_assert!(column.is_multiple_of(2));
    let mut sums = [[0.0; STRIP_WIDTH]; 2];
    for (left, right) in left.iter().zip(right) {
        let (column_pairs, _) = left.as_chunks::<2>();
        for (sums, factor) in sums.iter_mut().zip(column_pairs[column % STRIP_WIDTH / 2]) {
            sums.iter_mut().zip(right).for_each(|(sum, entry)| *sum += factor * entry);
        }
    }
    sums
}
