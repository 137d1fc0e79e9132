//! Finds a few pairs of paths that lead from one node to two given ones, with bounded work.

use std::collections::BTreeMap;

use super::stored::ListReader;
use crate::base::error::Result;

/// The most nodes on one level of either search.
const WIDTH: usize = 50_000;

/// The nodes a number of links before a start, each with the next node on its way there.
type Level = BTreeMap<u32, u32>;

/// `may_wait` lets a path stay on a node for a step.
fn next_level(level: &Level, may_wait: bool, inward: &mut ListReader) -> Result<Level> {
    let mut next: Level = level.keys().filter(|_| may_wait).map(|&node| (node, node)).collect();
    for &node in level.keys() {
        let place = inward.place(node)?;
        for index in 0..place.degree.min(WIDTH.saturating_sub(next.len()) as u32) {
            next.entry(inward.member(place, index)?).or_insert(node);
        }
        if next.len() >= WIDTH {
            break;
        }
    }
    Ok(next)
}

/// Up to `wanted` pairs of paths along the links, shortest first. The two of a pair start on one
/// node and do not meet again. They have one length, unless `may_wait`.
pub fn meeting_paths(
    pair: [u32; 2],
    length: u32,
    may_wait: bool,
    wanted: usize,
    inward: &mut ListReader,
) -> Result<Vec<[Vec<u32>; 2]>> {
    let mut searches = pair.map(|node| vec![Level::from([(node, node)])]);
    let mut found = Vec::new();
    for step in 1..=length as usize {
        for levels in &mut searches {
            levels.push(next_level(&levels[step - 1], may_wait, inward)?);
        }
        for &start in searches[0][step].keys().filter(|node| searches[1][step].contains_key(node)) {
            let mut paths = searches.each_ref().map(|levels| {
                let onward = levels[1..].iter().rev().scan(start, |node, level| {
                    *node = level[node];
                    Some(*node)
                });
                std::iter::once(start).chain(onward).collect::<Vec<u32>>()
            });
            let met_before =
                paths[0].iter().zip(&paths[1]).skip(1).any(|(left, right)| left == right);
            if may_wait {
                paths.iter_mut().for_each(Vec::dedup);
            }
            if !met_before && !found.contains(&paths) {
                found.push(paths);
            }
            if found.len() == wanted {
                return Ok(found);
            }
        }
    }
    Ok(found)
}
