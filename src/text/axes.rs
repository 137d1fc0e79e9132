//! Turns reflected vectors to the main axes of M.
//!
//! With Y = M·Z, the solutions of YᵀY·w = σ²·ZᵀZ·w give M's singular values σ within the span of Z,
//! and Y·w/√σ is a column of U·√S. Only those two small products are held in memory.

use nalgebra::DMatrix;

use super::project::{Projection, STRIP, Strips};
use crate::base::cpu::tuned;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::indexing::context::BuildContext;

/// The rows that a thread takes at a time.
pub const TILE_ROWS: usize = 256;

/// The rows of a product that are worked out together.
const GROUP: usize = 4;

type Part = [f32; STRIP];
type Wide = [f64; STRIP];

/// Σ factors × parts. Products and sums are rounded apart, so every processor gives the same.
#[inline(always)]
fn outer_sums<'a>(terms: impl Iterator<Item = ([f32; GROUP], &'a Part)>) -> [Part; GROUP] {
    let mut sums = [[0.0; STRIP]; GROUP];
    for (factors, part) in terms {
        for (sums, factor) in sums.iter_mut().zip(factors) {
            sums.iter_mut().zip(part).for_each(|(sum, entry)| *sum += factor * entry);
        }
    }
    sums
}

/// The products of two columns with each of a strip's. The axes come from fourth powers of the
/// singular values, of which 32 bits would lose the weaker ones.
#[inline(always)]
fn column_products(left: &[Wide], first: usize, right: &[Wide]) -> [Wide; 2] {
    let mut sums = [[0.0; STRIP]; 2];
    for (left, right) in left.iter().zip(right) {
        for (sums, factor) in sums.iter_mut().zip(left.as_chunks::<2>().0[first % STRIP / 2]) {
            sums.iter_mut().zip(right).for_each(|(sum, entry)| *sum += factor * entry);
        }
    }
    sums
}

/// AᵀA.
fn gram(context: &BuildContext, matrix: &Strips) -> Result<DMatrix<f64>> {
    let (width, strips, mut tiles) = (matrix.width(), matrix.width() / STRIP, matrix.reader());
    let mut sums = DMatrix::<f64>::zeros(width, width);
    // The tile by rows, the same by strips, and its own product.
    let desk = (Vec::<Part>::new(), Vec::<Wide>::new(), vec![[0.0; STRIP]; width * strips]);
    parallel::in_order(
        &mut vec![
            desk;
            context.budget.threads.min(context.budget.memory / (48 * width * width)).max(1)
        ],
        |desk| Ok(tiles.next(TILE_ROWS / 2, &mut desk.0)?.then_some(())),
        |(tile, turned, product), ()| {
            let rows = tile.len() / strips;
            turned.clear();
            turned.extend(
                (0..strips)
                    .flat_map(|strip| tile[strip..].iter().step_by(strips))
                    .map(|part| part.map(f64::from)),
            );
            for (strip, right) in turned.chunks(rows).enumerate() {
                for first in (0..(strip + 1) * STRIP).step_by(2) {
                    let left = &turned[first / STRIP * rows..][..rows];
                    [product[first * strips + strip], product[(first + 1) * strips + strip]] =
                        tuned(
                            #[inline(always)]
                            || column_products(left, first, right),
                        );
                }
            }
            Ok(rows)
        },
        |desk, rows| {
            context.progress.advance(rows as u64);
            sums.as_mut_slice()
                .iter_mut()
                .zip(desk.2.as_flattened())
                .for_each(|(sum, more)| *sum += more);
            Ok(())
        },
    )?;
    sums.fill_upper_triangle_with_lower_triangle();
    Ok(sums)
}

/// A matrix with a row for each column of Y, strip by strip.
pub struct Turn {
    parts: Vec<Part>,
    inputs: usize,
}

impl Turn {
    /// Keeps so many axes. Those that M lacks are zero.
    pub fn new(context: &BuildContext, projection: &Projection, dimensions: usize) -> Result<Self> {
        context.stage(
            "finding the main axes",
            (projection.terms.rows() + projection.contexts.rows()) as u64,
            "rows",
        );
        let (outer, mut inner) =
            (gram(context, &projection.terms)?, gram(context, &projection.contexts)?);
        let failed = || {
            Error::setting(
                "variant",
                "the counts are too large to be reflected; use --weighting ppmi",
            )
        };
        // Directions that are no larger than the rounding of the sums must not be blown up.
        let (inputs, ridge) = (inner.nrows(), 1e-11 * inner.trace() + 1e-30);
        let mut ridges = (0..8).map(|_| {
            (0..inputs).for_each(|at| inner[(at, at)] += ridge);
            inner.clone().cholesky()
        });
        let lower = ridges
            .find_map(|found| found)
            .filter(|_| outer.trace().is_finite())
            .ok_or_else(failed)?
            .unpack();
        let whitened = lower
            .solve_lower_triangular(&outer)
            .and_then(|half| lower.solve_lower_triangular(&half.transpose()));
        let eigen = whitened
            .and_then(|it| it.try_symmetric_eigen(1e-10, 100 * inputs))
            .ok_or_else(failed)?;
        let mut order: Vec<usize> = (0..inputs).collect();
        order.sort_by(|&left, &right| eigen.eigenvalues[right].total_cmp(&eigen.eigenvalues[left]));
        let axes = lower.tr_solve_lower_triangular(&eigen.eigenvectors).ok_or_else(failed)?;
        let mut parts = vec![[0.0; STRIP]; dimensions.div_ceil(STRIP) * inputs];
        for (output, &axis) in order.iter().take(dimensions).enumerate() {
            let square = eigen.eigenvalues[axis];
            let factor = if square > 1e-6 * eigen.eigenvalues[order[0]] {
                1.0 / square.sqrt().sqrt()
            } else {
                0.0
            };
            (0..inputs).for_each(|input| {
                parts[output / STRIP * inputs + input][output % STRIP] =
                    (axes[(input, axis)] * factor) as f32
            });
        }
        Ok(Self { parts, inputs })
    }

    pub fn width(&self) -> usize {
        self.parts.len() / self.inputs * STRIP
    }

    /// Replaces `out` by the rows of a tile times this.
    pub fn apply(&self, tile: &[Part], out: &mut Vec<Part>) {
        let (strips, mut factors) = (self.width() / STRIP, vec![[0.0; GROUP]; self.inputs]);
        out.resize(tile.len() * STRIP / self.inputs * strips, [0.0; STRIP]);
        for (rows, out) in
            tile.as_flattened().chunks(GROUP * self.inputs).zip(out.chunks_mut(GROUP * strips))
        {
            for (place, row) in rows.chunks(self.inputs).enumerate() {
                factors.iter_mut().zip(row).for_each(|(factors, &entry)| factors[place] = entry);
            }
            for (strip, parts) in self.parts.chunks(self.inputs).enumerate() {
                let sums = tuned(
                    #[inline(always)]
                    || outer_sums(factors.iter().copied().zip(parts)),
                );
                out[strip..]
                    .iter_mut()
                    .step_by(strips)
                    .zip(sums)
                    .for_each(|(out, sums)| *out = sums);
            }
        }
    }
}
