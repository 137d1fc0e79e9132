//! Measures how far the random projection moves the distances between a sample of terms.
//!
//! M is not stored, so this can only be done during the build. The index keeps the ratios, and
//! `simforest eval --accuracy` reports them.
//!
//! The [parent module](super) defines the matrices M and R, and *word*, *term* and *context*.

use super::matrix::{Cell, Matrix};
use crate::base::error::Result;
use crate::base::random::shuffled;

/// The number of terms in the sample. It is a rule of thumb: their rows are held in memory, and
/// more terms make the pairs more independent.
const SAMPLED_TERMS: usize = 600;

/// The search for terms with contexts gives up after so many, which bounds its time and memory.
const MAX_TRIED_TERMS: usize = 100 * SAMPLED_TERMS;

/// The number of pairs that are measured. It is a rule of thumb that leaves 150 pairs beyond the
/// 95th percentile.
const SAMPLED_PAIRS: usize = 3000;

/// Picks some terms that have contexts, and returns them in rising order.
pub fn sample_terms(matrix: &Matrix) -> Vec<u32> {
    let mut terms: Vec<u32> = shuffled(matrix.rows() as u32)
        .take(MAX_TRIED_TERMS)
        .filter(|&term| matrix.row_lengths[term as usize] > 0)
        .take(SAMPLED_TERMS)
        .collect();
    terms.sort_unstable();
    terms
}

/// For random pairs of the sampled `terms`, returns their squared distance in M·R over that in M.
/// `projected` has their rows of M·R. Pairs with equal rows of M are skipped.
pub fn ratios(matrix: &Matrix, terms: &[u32], projected: &[Vec<f32>]) -> Result<Vec<f32>> {
    debug_assert_eq!(terms.len(), projected.len());
    let rows = rows_of(matrix, terms)?;

    let mut ratios = Vec::new();
    for pair in shuffled((terms.len() * terms.len()) as u32) {
        let one = pair as usize / terms.len();
        let other = pair as usize % terms.len();
        if one >= other {
            continue;
        }

        let before = sparse_squared_distance(&rows[one], &rows[other]);
        if before > 0.0 {
            // Each dimension is an estimate of the whole squared distance, so their mean is taken.
            let dimensions = projected[one].len() as f64;
            let after = dense_squared_distance(&projected[one], &projected[other]) / dimensions;
            ratios.push((after / before) as f32);
        }
        if ratios.len() == SAMPLED_PAIRS {
            break;
        }
    }
    Ok(ratios)
}

/// Copies the rows of some terms, which are in rising order, in one pass over M.
fn rows_of(matrix: &Matrix, terms: &[u32]) -> Result<Vec<Vec<Cell>>> {
    debug_assert!(terms.is_sorted());
    let mut rows = Vec::new();
    matrix.each_row(|term, row| {
        let next_wanted = terms.get(rows.len());
        if next_wanted == Some(&(term as u32)) {
            rows.push(row.to_vec());
        }
        Ok(())
    })?;
    Ok(rows)
}

/// Returns the squared Euclidean distance of two vectors.
fn dense_squared_distance(left: &[f32], right: &[f32]) -> f64 {
    left.iter().zip(right).map(|(left, right)| f64::from(left - right).powi(2)).sum()
}

/// Returns the squared Euclidean distance of two rows of M.
fn sparse_squared_distance(left: &[Cell], right: &[Cell]) -> f64 {
    let mut sum = 0.0;
    for cell in left {
        let difference = f64::from(cell.weight) - weight_in(right, cell.column).unwrap_or(0.0);
        sum += difference * difference;
    }
    for cell in right {
        if weight_in(left, cell.column).is_none() {
            let weight = f64::from(cell.weight);
            sum += weight * weight;
        }
    }
    sum
}

/// Returns the weight of a row's cell in a column, if it has one.
fn weight_in(row: &[Cell], column: u32) -> Option<f64> {
    let place = row.binary_search_by_key(&column, |cell| cell.column).ok()?;
    Some(row[place].weight.into())
}
