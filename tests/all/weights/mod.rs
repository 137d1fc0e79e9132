//! These tests check graphs whose arcs have weights: how they are read, built, and scored.

mod building;
mod reading;
mod scores;

use crate::common::*;

/// A source, a target and a weight.
type WeightedArc = (u32, u32, f64);

/// Gives each arc a weight, and spreads those over six orders of magnitude.
fn with_weights(arcs: &[(u32, u32)], seed: u64) -> Vec<WeightedArc> {
    let mut rng = TestRng::new(seed);
    arcs.iter()
        .map(|&(source, target)| (source, target, 10f64.powf(6.0 * rng.fraction() - 3.0)))
        .collect()
}

/// Writes weighted arcs as an edge list with tabs.
fn weighted_lines(arcs: &[WeightedArc]) -> String {
    arcs.iter().map(|(source, target, weight)| format!("{source}\t{target}\t{weight}\n")).collect()
}
