//! How far a random projection moves the distances of a sample of pairs.

use super::contexts::Matrix;
use crate::base::error::Result;
use crate::base::random::shuffled;

const TERMS: usize = 600;
const PAIRS: usize = 3000;

/// Some terms that have contexts, in rising order.
pub fn watched(matrix: &Matrix) -> Vec<u32> {
    let terms = shuffled(matrix.lengths.len() as u32).take(100 * TERMS);
    let mut terms: Vec<u32> =
        terms.filter(|&term| matrix.lengths[term as usize] > 0).take(TERMS).collect();
    terms.sort_unstable();
    terms
}

/// For pairs of those terms: the squared distance of their projections, over that of their rows.
pub fn ratios(matrix: &Matrix, terms: &[u32], projected: &[Vec<f32>]) -> Result<Vec<f32>> {
    let mut rows = Vec::new();
    matrix.each_row(|term, row| {
        rows.extend((terms.get(rows.len()) == Some(&(term as u32))).then(|| row.to_vec()));
        Ok(())
    })?;
    let pairs = shuffled((terms.len() * terms.len()) as u32)
        .map(|pair| [pair as usize / terms.len(), pair as usize % terms.len()]);
    let ratio = |[one, other]: [usize; 2]| {
        let after: f64 = projected[one]
            .iter()
            .zip(&projected[other])
            .map(|(left, right)| f64::from(left - right).powi(2))
            .sum();
        let before = square_distance(&rows[one], &rows[other]);
        (before > 0.0).then(|| (after / projected[one].len() as f64 / before) as f32)
    };
    Ok(pairs.filter(|pair| pair[0] < pair[1]).filter_map(ratio).take(PAIRS).collect())
}

fn square_distance(left: &[[u32; 2]], right: &[[u32; 2]]) -> f64 {
    let weight = |cell: &[u32; 2]| f64::from(f32::from_bits(cell[1]));
    let in_row = |row: &[[u32; 2]], column| {
        row.binary_search_by_key(&column, |cell| cell[0]).ok().map(|at| weight(&row[at]))
    };
    let lefts = left.iter().map(|cell| weight(cell) - in_row(right, cell[0]).unwrap_or(0.0));
    lefts
        .chain(right.iter().filter(|cell| in_row(left, cell[0]).is_none()).map(weight))
        .map(|gap| gap * gap)
        .sum()
}
