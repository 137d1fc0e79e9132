//! Finds a few pairs of paths that lead from one node to two given ones, with bounded work.
//!
//! A breadth-first search goes back along the in-links from each of the two. A node that both
//! searches reach at the same step is the start of a pair of paths.

use std::collections::BTreeMap;

use super::NeighbourLists;
use crate::base::error::Result;

/// The most nodes on one level of either search. It keeps an explanation near a hub to a few
/// megabytes, and is a rule of thumb.
const MAX_LEVEL_NODES: usize = 50_000;

/// The nodes that lie some steps before a search's origin, each with the next node on its way there.
type Level = BTreeMap<u32, u32>;

/// Which pairs of paths are looked for.
#[derive(Clone, Copy)]
pub struct PathSearch {
    /// The most links in a path.
    pub max_length: u32,
    /// Whether the two paths of a pair may differ in length. The search then lets a path stay on a
    /// node for a step.
    pub lengths_may_differ: bool,
    /// The most pairs to find.
    pub max_pairs: usize,
}

/// Returns pairs of paths that end on the two `ends`, the shortest first. The two paths of a pair
/// start on one node, follow the links, and do not meet again.
pub fn meeting_paths(
    ends: [u32; 2],
    search: PathSearch,
    inward: &mut impl NeighbourLists,
) -> Result<Vec<[Vec<u32>; 2]>> {
    let mut levels_by_end = ends.map(|node| vec![Level::from([(node, node)])]);
    let mut found = Vec::new();
    for step in 1..=search.max_length as usize {
        for levels in &mut levels_by_end {
            levels.push(next_level(&levels[step - 1], search, inward)?);
        }

        let [left, right] = &levels_by_end;
        for &start in left[step].keys().filter(|node| right[step].contains_key(node)) {
            let mut paths = [path_from(start, left), path_from(start, right)];
            let meet_again = meet_after_start(&paths);
            if search.lengths_may_differ {
                paths.iter_mut().for_each(Vec::dedup);
            }
            if !meet_again && !found.contains(&paths) {
                found.push(paths);
            }
            if found.len() == search.max_pairs {
                return Ok(found);
            }
        }
    }
    Ok(found)
}

/// Goes one step back from each node of a level, until the next level is full.
fn next_level(
    level: &Level,
    search: PathSearch,
    inward: &mut impl NeighbourLists,
) -> Result<Level> {
    let mut next = Level::new();
    if search.lengths_may_differ {
        next.extend(level.keys().map(|&node| (node, node)));
    }
    for &node in level.keys() {
        let list = inward.locate(node)?;
        let free_places = MAX_LEVEL_NODES.saturating_sub(next.len()) as u32;
        for index in 0..list.degree.min(free_places) {
            next.entry(inward.neighbour_at(list, index)?).or_insert(node);
        }
        if next.len() >= MAX_LEVEL_NODES {
            break;
        }
    }
    Ok(next)
}

/// Follows a search's levels from a node on its last one down to its origin.
fn path_from(start: u32, levels: &[Level]) -> Vec<u32> {
    let mut path = vec![start];
    let mut node = start;
    for level in levels[1..].iter().rev() {
        node = level[&node];
        path.push(node);
    }
    path
}

/// Returns whether two paths stand on one node at any step but their first.
fn meet_after_start([left, right]: &[Vec<u32>; 2]) -> bool {
    left.iter().zip(right).skip(1).any(|(one, other)| one == other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_of_different_lengths_are_found_only_when_asked_for() {
        // The arcs are 0 → 1, 0 → 2 and 2 → 3.
        let mut inward = vec![vec![], vec![0], vec![0], vec![2]];
        let equal = PathSearch { max_length: 3, lengths_may_differ: false, max_pairs: 5 };
        let any = PathSearch { lengths_may_differ: true, ..equal };

        let siblings = meeting_paths([1, 2], equal, &mut inward).unwrap();
        assert_eq!(siblings, [[vec![0, 1], vec![0, 2]]]);
        assert!(meeting_paths([1, 3], equal, &mut inward).unwrap().is_empty());
        let uneven = meeting_paths([1, 3], any, &mut inward).unwrap();
        assert_eq!(uneven, [[vec![0, 1], vec![0, 2, 3]]]);
    }
}
