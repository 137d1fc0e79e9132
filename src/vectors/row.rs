//! The form in which one vector is stored, and the arithmetic on it.
//!
//! A row lists the features whose weights are not zero. The commonest feature comes first, which
//! [`super::postings`] relies on, and ties go by number. The weights are divided by the largest in
//! size, so that positive multiples of one vector get the same row and are found as duplicates.

use bytemuck::{Pod, Zeroable};

use crate::base::cpu::with_best_instructions;
use crate::base::error::{Error, Result};
use crate::lsh::planes::{Component, Planes};

/// One feature of a row, as it is stored.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    pub feature: u32,
    pub weight: f32,
}

/// A cell whose weight has not been divided by the largest of its row yet.
#[derive(Clone, Copy)]
pub struct UnscaledCell {
    pub feature: u32,
    pub weight: f64,
}

/// Returns the factor by which tf-idf multiplies the weights of a feature that `frequency` of the
/// items have. It is smoothed, so that no feature loses all its weight.
pub fn inverse_document_frequency(items: u32, frequency: u32) -> f64 {
    libm::log((1.0 + f64::from(items)) / (1.0 + f64::from(frequency))) + 1.0
}

/// Replaces `row` by the cells, divided by their largest weight. Fails if that is infinite.
pub fn scale_row(cells: &[UnscaledCell], row: &mut Vec<Cell>) -> Result<()> {
    let largest = cells.iter().fold(0.0, |largest, cell| cell.weight.abs().max(largest));
    if !largest.is_finite() {
        return Err(Error::bad_input("some weights add up to infinity", "scale them down"));
    }
    row.clear();
    row.extend(
        cells
            .iter()
            .map(|cell| Cell { feature: cell.feature, weight: (cell.weight / largest) as f32 }),
    );
    Ok(())
}

/// Returns the sum of the squares of a row's weights.
#[inline]
pub fn squared_norm(row: &[Cell]) -> f64 {
    row.iter().map(|cell| f64::from(cell.weight) * f64::from(cell.weight)).sum()
}

/// Returns the cosine of two vectors from their dot product. It is 0 if either vector is zero.
#[inline(always)]
pub fn cosine(product: f64, squared_norm: f64, other_squared_norm: f64) -> f64 {
    if product == 0.0 {
        return 0.0;
    }
    (product / (squared_norm * other_squared_norm).sqrt()).clamp(-1.0, 1.0)
}

/// Returns the cosine of two rows with the same features in the same order. `unmatched_square` is what the first
/// has beside them. The sums are made in a fixed number of lanes, so that every processor rounds alike.
pub fn cosine_of_full_rows(row: &[Cell], unmatched_square: f64, other: &[Cell]) -> f64 {
    const LANES: usize = 8;

    with_best_instructions(
        #[inline(always)]
        || {
            let mut products = [0.0; LANES];
            let mut squares = [0.0; LANES];
            let mut other_squares = [0.0; LANES];
            let mut add = |cells: &[Cell], other_cells: &[Cell]| {
                for (lane, (cell, other_cell)) in
                    cells.iter().zip(other_cells).take(LANES).enumerate()
                {
                    let weight = f64::from(cell.weight);
                    let other_weight = f64::from(other_cell.weight);
                    products[lane] += weight * other_weight;
                    squares[lane] += weight * weight;
                    other_squares[lane] += other_weight * other_weight;
                }
            };
            let (blocks, rest) = row.as_chunks::<LANES>();
            let (other_blocks, other_rest) = other.as_chunks::<LANES>();
            for (block, other_block) in blocks.iter().zip(other_blocks) {
                add(block, other_block);
            }
            add(rest, other_rest);

            let sum = |lanes: [f64; LANES]| lanes.iter().sum::<f64>();
            cosine(sum(products), sum(squares) + unmatched_square, sum(other_squares))
        },
    )
}

/// Sets `projections` to those of a row, brought to length 1. `components` is only a buffer.
pub fn project_row(
    row: &[Cell],
    squared_norm: f64,
    planes: &Planes,
    components: &mut Vec<Component>,
    projections: &mut [f32],
) {
    let scale = (1.0 / squared_norm.sqrt()) as f32;
    components.clear();
    components.extend(
        row.iter()
            .map(|cell| Component { coordinate: cell.feature.into(), value: cell.weight * scale }),
    );

    projections.fill(0.0);
    planes.add_projections(components, projections);
}
