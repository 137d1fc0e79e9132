//! Chooses a bounded number of the moves that a walk can make next, without bias.
//!
//! A walk stands on some nodes, each with a chance that is called its *mass*. It can move along any
//! in-link of those. If there are too many such moves, the nodes share the places by their masses, and
//! each spreads its own evenly over its list. This is known as systematic sampling.

use crate::base::error::Result;
use crate::base::random::mix;

/// The places that short lists cannot use are passed on to the others this many times.
const SHARING_PASSES: usize = 3;

/// A node on which a walk may stand.
#[derive(Clone, Copy)]
pub struct Standing {
    /// The in-links that the walk can take from here.
    pub move_count: u32,
    pub mass: f64,
}

impl Standing {
    /// Returns the number of moves from here that have any chance.
    fn possible_moves(&self) -> u32 {
        if self.mass > 0.0 { self.move_count } else { 0 }
    }
}

/// A chosen move along an in-link.
#[derive(Clone, Copy)]
pub struct Move {
    /// The index of the [`Standing`] that it starts from.
    pub from: usize,
    pub to: u32,
    /// The share of that one's mass that it carries. Its mean over all seeds is 1 over the degree.
    pub share: f64,
}

/// Replaces `moves` by at most `capacity` moves, in the order of `walk`. Returns the share of all
/// possible moves that those are. `neighbour` gives the node at an index of the list of one of `walk`.
pub fn choose(
    walk: &[Standing],
    capacity: usize,
    seed: u64,
    mut neighbour: impl FnMut(usize, u32) -> Result<u32>,
    moves: &mut Vec<Move>,
) -> Result<f64> {
    moves.clear();
    let possible: u64 = walk.iter().map(|standing| u64::from(standing.possible_moves())).sum();
    let takes_all = possible <= capacity as u64;
    let rate = if takes_all { f64::INFINITY } else { moves_per_mass(walk, capacity as f64) };

    let mut leftover = fraction(seed);
    for (from, standing) in walk.iter().enumerate().filter(|(_, at)| at.possible_moves() > 0) {
        let degree = f64::from(standing.move_count);
        let expected = standing.mass * rate;
        let mut count = standing.move_count as usize;
        if expected < degree {
            leftover += expected;
            count = count.min(leftover as usize);
            leftover = leftover.fract();
        }
        count = count.min(capacity - moves.len());

        // A node that is not sure to get a move makes up for the times when it gets none.
        let share = 1.0 / if expected < 1.0 { expected } else { count as f64 };
        let spacing = degree / count as f64;
        let offset =
            if spacing == 1.0 { 0.0 } else { fraction(seed.wrapping_add(1 + from as u64)) };
        for number in 0..count {
            let index = ((number as f64 + offset) * spacing) as u32;
            moves.push(Move {
                from,
                to: neighbour(from, index.min(standing.move_count - 1))?,
                share,
            });
        }
    }
    Ok(if takes_all { 1.0 } else { moves.len() as f64 / possible as f64 })
}

/// Returns how many moves a unit of mass can get, if no node gets more than it has in-links.
fn moves_per_mass(walk: &[Standing], capacity: f64) -> f64 {
    let mut rate = 0.0;
    for _ in 0..=SHARING_PASSES {
        let mut places = capacity;
        let mut mass = 0.0;
        for standing in walk {
            let move_count = f64::from(standing.possible_moves());
            if standing.mass * rate >= move_count {
                places -= move_count;
            } else {
                mass += standing.mass;
            }
        }
        if mass == 0.0 || places / mass <= rate {
            break;
        }
        rate = places / mass;
    }
    rate
}

/// Turns a seed into a number that is uniform from 0 up to 1.
fn fraction(seed: u64) -> f64 {
    (mix(seed) >> 11) as f64 / (1u64 << 53) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_move_carries_its_true_chance_in_the_mean() {
        const SEEDS: u64 = 20_000;
        let inward: Vec<Vec<u32>> = vec![vec![0, 1], (2..12).collect(), vec![], vec![12, 13, 14]];
        let masses = [0.5, 0.3, 0.18, 0.02];
        let walk = [0, 1, 2, 3]
            .map(|node| Standing { move_count: inward[node].len() as u32, mass: masses[node] });
        let neighbour = |node: usize, index: u32| Ok(inward[node][index as usize]);

        let mut moves = Vec::new();
        for capacity in [1, 6, 15] {
            let mut means = [0.0; 15];
            for seed in 0..SEEDS {
                let taken = choose(&walk, capacity, mix(seed), neighbour, &mut moves).unwrap();
                assert!(moves.len() <= capacity);
                assert_eq!(taken == 1.0, capacity == 15);
                for Move { from, to, share } in &moves {
                    means[*to as usize] += masses[*from] * share / SEEDS as f64;
                }
            }
            for (list, mass) in inward.iter().zip(masses) {
                for &to in list {
                    let difference = means[to as usize] - mass / list.len() as f64;
                    assert!(difference.abs() < 0.008, "{capacity}: {means:?}");
                }
            }
        }
    }
}
