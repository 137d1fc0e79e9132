//! Measures how well an order keeps linked nodes together.
//!
//! The *cost* of an order is the number of binary digits in all gaps of the lists of in-neighbours.
//! A list's first gap is counted from its own node. A random order has gaps of about n / d in a list
//! of d neighbours among n nodes.

use crate::base::error::Result;
use crate::graph::arcs::ListedArc;
use crate::graph::arcs::sorted::SortedArcs;

/// An order has locality if it costs at most one part in this many of a random one. Crawls in the
/// order of their URLs cost about a fifth.
const RANDOM_COST_PARTS: u64 = 3;

/// The cost of an order, and that of a random order of the same graph.
#[derive(Clone, Copy)]
pub struct GapCost {
    actual: u64,
    random: u64,
}

impl GapCost {
    /// Scans the arcs once.
    pub fn of(arcs: &SortedArcs) -> Result<Self> {
        let digits = |gap: u32| u64::from(u32::BITS - gap.leading_zeros());
        let random_cost = |degree: u32| u64::from(degree) * digits(arcs.facts.nodes / (degree + 1));

        let mut cost = Self { actual: 0, random: 0 };
        let mut last = ListedArc::default();
        let mut degree = 0;
        arcs.scan(|arcs| {
            for &arc in arcs {
                if arc.node != last.node {
                    cost.random += random_cost(degree);
                    degree = 0;
                    last.neighbour = arc.node;
                }
                cost.actual += digits(arc.neighbour.abs_diff(last.neighbour));
                degree += 1;
                last = arc;
            }
            Ok(())
        })?;
        cost.random += random_cost(degree);
        Ok(cost)
    }

    /// Returns whether the order is so good that looking for a better one would not pay.
    pub fn has_locality(self) -> bool {
        self.actual * RANDOM_COST_PARTS <= self.random
    }

    /// Returns whether this order costs less than another of the same graph.
    pub fn is_below(self, other: Self) -> bool {
        self.actual < other.actual
    }
}
