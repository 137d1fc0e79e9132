//! PSimRank's first two steps, from the stored links.
//!
//! Walks meet at the first step with the Jaccard coefficient of their in-links. They meet at the
//! second with the mean coefficient of the pairs that they can move to, and a few of those pairs
//! say more about that mean than many samples that either meet or do not.

use crate::base::error::Result;
use crate::base::random::{mix, scale};
use crate::base::scores::Scores;
use crate::graph::links::stored::{LinkReaders, ListReader};
use crate::names::Node;

/// The arcs that a query may follow, at effort 1.
const WORK: f64 = 80_000.0;

/// For the second step of one pair, at effort 1: the pairs of in-neighbours, and their arcs.
const PAIRS: f64 = 32.0;
const PAIR_WORK: f64 = 8000.0;

/// The chance that two walks first meet at the second step.
#[derive(Clone, Copy)]
pub struct SecondStep {
    pub chance: f64,
    /// The half-width of a 95% interval.
    pub error: f64,
}

/// Lists the in-neighbours of two nodes, and returns the sizes of their intersection and union.
/// None if that is more than the work left.
fn compare(
    pair: [u32; 2],
    lists: &mut [Vec<u32>; 2],
    work: &mut f64,
    inward: &mut ListReader,
) -> Result<Option<[f64; 2]>> {
    let degrees = f64::from(inward.degree(pair[0])?) + f64::from(inward.degree(pair[1])?);
    *work -= degrees;
    if *work < 0.0 {
        return Ok(None);
    }
    for (node, list) in pair.into_iter().zip(lists.iter_mut()) {
        list.clear();
        inward.each(node, |source| list.push(source))?;
    }
    let (mut left, mut right, mut shared) = (0, 0, 0u32);
    while let (Some(one), Some(other)) = (lists[0].get(left), lists[1].get(right)) {
        shared += u32::from(one == other);
        (left, right) = (left + usize::from(one <= other), right + usize::from(other <= one));
    }
    Ok(Some([f64::from(shared), (degrees - f64::from(shared)).max(1.0)]))
}

#[derive(Default)]
pub struct Overlap {
    sources: Scores,
    others: Scores,
    /// The in-neighbours of two nodes, and those of one of each.
    lists: [Vec<u32>; 2],
    further: [Vec<u32>; 2],
}

impl Overlap {
    /// Every node whose coefficient with `node` is above zero, with it. None if that takes too
    /// long.
    pub fn with_all(
        &mut self,
        node: Node,
        effort: f64,
        links: &mut LinkReaders,
    ) -> Result<Option<&Scores>> {
        let degree = f64::from(links.inward.degree(node.0)?);
        let mut work = degree;
        if work > WORK * effort {
            return Ok(None);
        }
        self.sources.clear();
        links.inward.add_to(node.0, 1.0, &mut self.sources)?;
        self.others.clear();
        for (source, _) in self.sources.entries() {
            let place = links.outward.place(source)?;
            work += f64::from(place.degree);
            if work > WORK * effort {
                return Ok(None);
            }
            links.outward.spread(place, 1.0, &mut self.others)?;
        }
        for (number, page) in self.others.pages_mut() {
            for (shared, other) in page.iter_mut().zip(links.inward.degrees(number)?) {
                *shared /= degree + f64::from(other) - *shared;
            }
        }
        Ok(Some(&self.others))
    }

    /// What the last [`Overlap::with_all`] found for one node.
    pub fn found(&self, node: Node) -> f64 {
        self.others.get(node.0)
    }

    /// The coefficient of two nodes. None if that takes too long.
    pub fn of_pair(
        &mut self,
        pair: [Node; 2],
        effort: f64,
        inward: &mut ListReader,
    ) -> Result<Option<f64>> {
        let sizes =
            compare(pair.map(|node| node.0), &mut self.lists, &mut (WORK * effort), inward)?;
        Ok(sizes.map(|[shared, union]| shared / union))
    }

    /// It does not depend on the order of the nodes. None if it takes too long.
    pub fn second_step(
        &mut self,
        [one, other]: [Node; 2],
        effort: f64,
        inward: &mut ListReader,
    ) -> Result<Option<SecondStep>> {
        let (pair, mut work) = ([one.min(other).0, one.max(other).0], PAIR_WORK * effort);
        let Some([_, union]) = compare(pair, &mut self.lists, &mut work, inward)? else {
            return Ok(None);
        };
        let [lefts, rights] = &self.lists;
        let all = (lefts.len() * rights.len()) as u64;
        let count = all.min((PAIRS * effort).ceil() as u64);
        let (mut sum, mut squares) = (0.0, 0.0);
        for trial in 0..count {
            // One pair from each stretch of all pairs, so that the left ones take turns.
            let [start, end] = [trial, trial + 1]
                .map(|part| (u128::from(part) * u128::from(all) / u128::from(count)) as u64);
            let index = (start
                + scale(
                    mix(mix(u64::from(pair[0]) << 32 | u64::from(pair[1])) ^ trial),
                    end - start,
                )) as usize;
            let (left, right) = (lefts[index / rights.len()], rights[index % rights.len()]);
            // The walks part if the first of the union is in one list alone. The other moves at
            // will.
            let ways = |own: &[u32], node, other: &[u32]| {
                if other.binary_search(&node).is_ok() { 0 } else { own.len() }
            };
            let weight = (ways(lefts, left, rights) + ways(rights, right, lefts)) as f64 / union;
            if weight > 0.0 {
                let Some([shared, union]) =
                    compare([left, right], &mut self.further, &mut work, inward)?
                else {
                    return Ok(None);
                };
                let value = weight * shared / union * ((end - start) * count) as f64 / all as f64;
                (sum, squares) = (sum + value, squares + value * value);
            }
        }
        let trials = count.max(1) as f64;
        let chance = sum / trials;
        // The second term allows for large values that no trial has met.
        let error =
            2.0 * ((squares / trials - chance * chance).max(0.0) / trials).sqrt() + 0.25 / trials;
        let is_exact = count == all || lefts == rights;
        Ok(Some(SecondStep { chance, error: if is_exact { 0.0 } else { error } }))
    }
}
