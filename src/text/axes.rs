//! Rotates reflected vectors to the main axes of M, which makes them close to those of an SVD.
//!
//! The projection gives Z = Mᵀ·M·R for the contexts and Y = M·Z for the terms. The solutions of
//! YᵀY·w = σ²·ZᵀZ·w give M's singular values σ within the span of Z. With M = U·S·Vᵀ, each Y·w/√σ
//! is then a column of U·√S. Only the two small [Gram matrices](super::gram) are held in memory.
//!
//! To solve that equation, ZᵀZ is factored as L·Lᵀ. The ordinary eigenvectors v of L⁻¹·YᵀY·L⁻ᵀ have
//! the eigenvalues σ², and w = L⁻ᵀ·v.
//!
//! The [parent module](super) defines the matrices M and R, and *word*, *term* and *context*.

use nalgebra::{DMatrix, DVector};

use super::gram::gram_matrix;
use super::project::Projection;
use super::strips::{STRIP_WIDTH, Segment};
use crate::base::cpu::with_best_instructions;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;

/// This share of the trace of ZᵀZ is added to its diagonal, so that directions no larger than the
/// rounding of the sums are not blown up. It is a rule of thumb: a larger ridge hides weak axes.
const RELATIVE_RIDGE: f64 = 1e-11;

/// This is added to the ridge, so that a matrix of zeros can be factored too.
const MIN_RIDGE: f64 = 1e-30;

/// The ridge is added up to so many times, until the matrix can be factored. It is a rule of thumb.
const MAX_RIDGES: usize = 8;

/// The eigensolver takes an entry this small, beside the diagonal, for zero. It is a rule of
/// thumb, far below the precision of the stored vectors.
const EIGEN_TOLERANCE: f64 = 1e-10;

/// The eigensolver gives up after so many iterations for each axis. It normally needs a few.
const MAX_ITERATIONS_PER_AXIS: usize = 100;

/// An axis whose σ² is no more than this share of the largest is taken for rounding noise, and
/// becomes zero. It is a rule of thumb.
const MIN_RELATIVE_EIGENVALUE: f64 = 1e-6;

/// So many rows are rotated together, so that each load of the rotation serves them all. It is a
/// rule of thumb: the sums of a group should stay in registers.
const GROUP_ROWS: usize = 4;

/// The matrix that takes a row of Y to the term's final vector. Its columns are the w/√σ, the
/// strongest axis first.
pub struct Rotation {
    /// The entries, strip after strip. Each strip has `inputs` rows.
    segments: Vec<Segment>,
    /// The number of rows, which is the width of Y.
    inputs: usize,
}

impl Rotation {
    /// Finds the rotation to so many main axes. Axes that M lacks are zero. Beside one pass over Y
    /// and Z, it takes time with the cube of their width.
    pub fn new(context: &BuildContext, projection: &Projection, dimensions: usize) -> Result<Self> {
        let rows = projection.terms.rows() + projection.contexts.rows();
        context.stage("finding the main axes", rows as u64, "rows");
        let term_gram = gram_matrix(context, &projection.terms)?;
        let context_gram = gram_matrix(context, &projection.contexts)?;

        match Axes::solve(&term_gram, context_gram) {
            Some(axes) => Ok(Self::to_strongest(&axes, dimensions)),
            None => Err(Error::setting(
                "variant",
                "the counts are too large to be reflected; use --weighting ppmi",
            )),
        }
    }

    /// Makes the rotation to the `dimensions` axes with the largest singular values.
    fn to_strongest(axes: &Axes, dimensions: usize) -> Self {
        let Axes { eigenvalues, directions } = axes;
        let inputs = directions.nrows();
        let mut by_strength: Vec<usize> = (0..inputs).collect();
        by_strength.sort_by(|&left, &right| eigenvalues[right].total_cmp(&eigenvalues[left]));
        let noise = MIN_RELATIVE_EIGENVALUE * eigenvalues[by_strength[0]];

        let mut segments = vec![[0.0; STRIP_WIDTH]; dimensions.div_ceil(STRIP_WIDTH) * inputs];
        for (output, &axis) in by_strength.iter().take(dimensions).enumerate() {
            // The eigenvalue is σ², so its fourth root is √σ.
            let eigenvalue = eigenvalues[axis];
            let factor = if eigenvalue > noise { 1.0 / eigenvalue.sqrt().sqrt() } else { 0.0 };

            let strip = &mut segments[output / STRIP_WIDTH * inputs..][..inputs];
            for (input, segment) in strip.iter_mut().enumerate() {
                segment[output % STRIP_WIDTH] = (directions[(input, axis)] * factor) as f32;
            }
        }
        Self { segments, inputs }
    }

    /// Returns the number of entries in a rotated row: the dimensions, rounded up to whole strips.
    pub fn width(&self) -> usize {
        self.segments.len() / self.inputs * STRIP_WIDTH
    }

    /// Replaces `out` by the rotated rows of a tile of Y.
    pub fn apply(&self, tile: &[Segment], out: &mut Vec<Segment>) {
        let strips = self.width() / STRIP_WIDTH;
        let rows = tile.len() * STRIP_WIDTH / self.inputs;
        out.resize(rows * strips, [0.0; STRIP_WIDTH]);

        // A group of rows is copied here column by column. A short last group leaves old entries
        // behind, whose results are not used.
        let mut columns = vec![[0.0; GROUP_ROWS]; self.inputs];
        let groups = tile.as_flattened().chunks(GROUP_ROWS * self.inputs);
        for (group, out_group) in groups.zip(out.chunks_mut(GROUP_ROWS * strips)) {
            for (place, row) in group.chunks(self.inputs).enumerate() {
                for (column, &entry) in columns.iter_mut().zip(row) {
                    column[place] = entry;
                }
            }

            for (strip, segments) in self.segments.chunks(self.inputs).enumerate() {
                let products = with_best_instructions(
                    #[inline(always)]
                    || multiply_group(&columns, segments),
                );
                for (out, product) in out_group[strip..].iter_mut().step_by(strips).zip(products) {
                    *out = product;
                }
            }
        }
    }
}

/// The solutions of YᵀY·w = σ²·ZᵀZ·w, in no particular order.
struct Axes {
    /// The σ² of each axis.
    eigenvalues: DVector<f64>,
    /// The w of each axis, as a column.
    directions: DMatrix<f64>,
}

impl Axes {
    /// Solves the equation for `term_gram` = YᵀY and `context_gram` = ZᵀZ. Returns none if the
    /// numbers have overflowed or a step fails.
    fn solve(term_gram: &DMatrix<f64>, context_gram: DMatrix<f64>) -> Option<Self> {
        if !term_gram.trace().is_finite() {
            return None;
        }
        let lower = cholesky_with_ridge(context_gram)?;

        let whitened = whiten(term_gram, &lower)?;
        let max_iterations = MAX_ITERATIONS_PER_AXIS * lower.nrows();
        let eigen = whitened.try_symmetric_eigen(EIGEN_TOLERANCE, max_iterations)?;

        let directions = lower.tr_solve_lower_triangular(&eigen.eigenvectors)?;
        Some(Self { eigenvalues: eigen.eigenvalues, directions })
    }
}

/// Returns the lower triangular L for which L·Lᵀ is `gram` with a slightly larger diagonal.
fn cholesky_with_ridge(mut gram: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let ridge = RELATIVE_RIDGE * gram.trace() + MIN_RIDGE;
    for _ in 0..MAX_RIDGES {
        for place in 0..gram.nrows() {
            gram[(place, place)] += ridge;
        }
        if let Some(factors) = gram.clone().cholesky() {
            return Some(factors.unpack());
        }
    }
    None
}

/// Returns L⁻¹·G·L⁻ᵀ for the symmetric G = `gram` and L = `lower`.
fn whiten(gram: &DMatrix<f64>, lower: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let left_solved = lower.solve_lower_triangular(gram)?;
    lower.solve_lower_triangular(&left_solved.transpose())
}

/// Multiplies a group of rows, given by its columns, by one strip of the rotation. Products and
/// sums are rounded separately, so that every processor gives the same result.
#[inline(always)]
fn multiply_group(columns: &[[f32; GROUP_ROWS]], strip: &[Segment]) -> [Segment; GROUP_ROWS] {
    let mut sums = [[0.0; STRIP_WIDTH]; GROUP_ROWS];
    for (column, segment) in columns.iter().copied().zip(strip) {
        for (sums, factor) in sums.iter_mut().zip(column) {
            sums.iter_mut().zip(segment).for_each(|(sum, entry)| *sum += factor * entry);
        }
    }
    sums
}
