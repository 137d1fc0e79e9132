//! The exact Jaccard coefficients of the first two levels, from the stored links.

use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::stored::{LinkReaders, ListReader};
use crate::names::Node;

const LEVELS: usize = 2;

/// The arcs that one neighbourhood may take to list, at effort 1.
const WORK: f64 = 30_000.0;

/// A node's neighbourhoods, as the members with a score.
#[derive(Default)]
pub struct Reach {
    sets: [Scores; LEVELS],
    sizes: [usize; LEVELS],
    /// The levels that were within the bound.
    levels: usize,
    overlapping: Scores,
}

impl Reach {
    /// Lists up to `levels` neighbourhoods, as far as the effort allows. Returns how many.
    pub fn list(
        &mut self,
        node: Node,
        levels: usize,
        effort: f64,
        inward: &mut ListReader,
    ) -> Result<usize> {
        let bound = (WORK * effort) as u64;
        let [near, far] = &mut self.sets;
        self.levels = 0;
        if levels == 0 || u64::from(inward.degree(node.0)?) > bound {
            return Ok(0);
        }
        near.clear();
        near.add(node.0, 1, 1.0);
        inward.add_to(node.0, 1.0, near)?;
        (self.sizes[0], self.levels) = (near.entries().count(), 1);

        let work = near.entries().try_fold(0, |work, (node, _)| {
            inward.degree(node).map(|more| work + u64::from(more))
        })?;
        if levels > 1 && work <= bound {
            far.clear();
            far.add(node.0, 1, 1.0);
            near.entries().try_for_each(|(node, _)| inward.add_to(node, 1.0, far))?;
            (self.sizes[1], self.levels) = (far.shared_with(far), 2);
        }
        Ok(self.levels)
    }

    /// Scores the nodes whose first neighbourhood overlaps this one's by about their coefficient,
    /// as far as the effort allows.
    pub fn overlapping(&mut self, effort: f64, links: &mut LinkReaders) -> Result<&Scores> {
        let mut work = WORK * effort;
        self.overlapping.clear();
        for (node, _) in self.sets[0].entries() {
            let place = links.outward.place(node)?;
            self.overlapping.add_one(node, 1.0);
            if f64::from(place.degree) <= work {
                work -= f64::from(place.degree);
                links.outward.spread(place, 1.0, &mut self.overlapping)?;
            }
        }
        for (number, page) in self.overlapping.pages_mut() {
            for (shared, degree) in page.iter_mut().zip(links.inward.degrees(number)?) {
                *shared /= self.sizes[0] as f64 + f64::from(degree);
            }
        }
        Ok(&self.overlapping)
    }

    pub fn levels(&self) -> usize {
        self.levels
    }

    /// The coefficient at a level, counted from 1, if both have listed it.
    pub fn jaccard(&self, other: &Self, level: usize) -> Option<f64> {
        (level <= self.levels.min(other.levels)).then(|| {
            let shared = other.sets[level - 1].shared_with(&self.sets[level - 1]);
            shared as f64 / (self.sizes[level - 1] + other.sizes[level - 1] - shared) as f64
        })
    }
}
