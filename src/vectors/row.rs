//! The form in which one vector is stored, and the arithmetic on it.
//!
//! A row lists the features whose weights are not zero. The commonest feature comes first, which
//! [`super::postings`] relies on, and ties go by number. The weights are divided by the largest in
//! size, so that positive multiples of one vector get the same row and are found as duplicates.

use bytemuck::{Pod, Zeroable};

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
