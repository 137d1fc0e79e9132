//! Chooses a bounded number of the moves that a walk can make next, without bias.
//!
//! A walk stands on some nodes, each with a chance that is called its *mass*. It can move along any
//! in-link of those. If there are too many such moves, the nodes share the places by their masses, and
//! each spreads its own evenly over its list. This is known as systematic sampling.

use crate::base::error::Result;
use crate::base::random::fraction;
use crate::graph::links::{Comb, LocatedList, WeightedLists};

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
    let takes_all =
        allot(walk, capacity, seed, |Allotment { from, count, share, phase, .. }| {
            let degree = walk[from].move_count;
            let spacing = f64::from(degree) / count as f64;
            let offset = if spacing == 1.0 { 0.0 } else { phase };
            for number in 0..count {
                let index = ((number as f64 + offset) * spacing) as u32;
                moves.push(Move { from, to: neighbour(from, index.min(degree - 1))?, share });
            }
            Ok(())
        })?;
    Ok(if takes_all { 1.0 } else { moves.len() as f64 / possible_moves(walk) as f64 })
}

/// A chosen move along a weighted in-link.
#[derive(Clone, Copy)]
pub struct WeightedMove {
    pub from: usize,
    pub to: u32,
    /// The share of the mass that it carries. Its mean over all seeds is the link's share of the weights.
    pub share: f64,
    /// Whether the move was sure to be chosen, so that it has just that share.
    pub is_sure: bool,
}

/// Does the work of [`choose`] by the weights of the lists that `list_of` gives. Returns the share of the walk's
/// mass that sure moves carry.
pub fn choose_by_weight(
    walk: &[Standing],
    capacity: usize,
    seed: u64,
    list_of: impl Fn(usize) -> LocatedList,
    inward: &mut impl WeightedLists,
    moves: &mut Vec<WeightedMove>,
) -> Result<f64> {
    moves.clear();
    let takes_all =
        allot(walk, capacity, seed, |Allotment { from, count, share, phase, is_sure }| {
            let list = list_of(from);
            let total = inward.sums(list)?.total;
            let share_per_weight = count as f64 * share / total;
            let mut add = |to, weight: f64, is_sure| {
                moves.push(WeightedMove { from, to, share: weight * share_per_weight, is_sure })
            };
            if count == list.degree as usize {
                return inward.each_weighted(list, |to, weight| add(to, weight, is_sure));
            }
            let comb = Comb::new(count as u32, total, phase);
            inward.each_by_weight(list, comb, |to, weight| {
                add(to, weight, is_sure && weight > comb.spacing)
            })
        })?;
    if takes_all {
        return Ok(1.0);
    }
    let sure = moves
        .iter()
        .filter(|chosen| chosen.is_sure)
        .map(|chosen| walk[chosen.from].mass * chosen.share);
    let all = walk.iter().filter(|standing| standing.move_count > 0).map(|standing| standing.mass);
    Ok((sure.sum::<f64>() / all.sum::<f64>()).min(1.0))
}

/// The moves that one node of a walk gets.
struct Allotment {
    /// The index of its [`Standing`].
    from: usize,
    /// Their number, from 1 to the degree.
    count: usize,
    /// The share of the node's mass that each carries.
    share: f64,
    /// Where the first lies in its part of the list, from 0 up to 1.
    phase: f64,
    /// Whether the node was sure to get any.
    is_sure: bool,
}

/// Shares at most `capacity` moves out among the nodes of a walk. Returns whether all their moves fit.
#[inline(always)]
fn allot(
    walk: &[Standing],
    capacity: usize,
    seed: u64,
    mut visit: impl FnMut(Allotment) -> Result<()>,
) -> Result<bool> {
    let takes_all = possible_moves(walk) <= capacity as u64;
    let rate = if takes_all { f64::INFINITY } else { moves_per_mass(walk, capacity as f64) };

    let mut leftover = fraction(seed);
    let mut places = capacity;
    for (from, standing) in walk.iter().enumerate().filter(|(_, at)| at.possible_moves() > 0) {
        let expected = standing.mass * rate;
        let mut count = standing.move_count as usize;
        if expected < f64::from(standing.move_count) {
            leftover += expected;
            count = count.min(leftover as usize);
            leftover = leftover.fract();
        }
        count = count.min(places);
        places -= count;

        if count > 0 {
            // A node that is not sure to get a move makes up for the times when it gets none.
            let is_sure = expected >= 1.0;
            let share = 1.0 / if is_sure { count as f64 } else { expected };
            visit(Allotment {
                from,
                count,
                share,
                phase: fraction(seed.wrapping_add(1 + from as u64)),
                is_sure,
            })?;
        }
    }
    Ok(takes_all)
}

/// Counts the moves of a walk that have any chance.
fn possible_moves(walk: &[Standing]) -> u64 {
    walk.iter().map(|standing| u64::from(standing.possible_moves())).sum()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::mix;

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
