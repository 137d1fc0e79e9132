//! The measures that compare the sets of neighbours N(u) and N(v) of two nodes.
//!
//! They differ only in their [`Formula`]. Each adds up a weight for every neighbour that the two
//! share, and some divide that sum by the sizes of the sets. A node with a loop is its own
//! neighbour. [`pair`] scores two nodes, and [`scorer`] finds the best for one.
//!
//! With weighted arcs, a shared neighbour counts the lesser of its two weights, and the size of a set is the sum
//! of its weights. The cosine takes their products, and the sums of their squares.
//!
//! Scores are exact unless a hub makes a query reach its bound on work. A score is then a lower
//! bound, and its error is the most that can be missing.

mod pair;
mod scorer;

pub use pair::PairComparer;

use super::{GraphMeasure, LengthUnit, Request, Sampling, Scorer};
use crate::base::error::Result;
use crate::graph::links::WeightSums;

/// Weights are rounded to multiples of one over this. Their sums are then exact, so nodes with the
/// same weights tie in whatever order those were added.
const WEIGHT_STEPS: f64 = (1u64 << 36) as f64;

/// How a score follows from the shared neighbours. The degree d(w) of a shared neighbour is the
/// number of nodes that have it as a neighbour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    /// The number of shared neighbours.
    Common,
    /// That number over the size of the union.
    Jaccard,
    /// That number over the size of the smaller set.
    Overlap,
    /// That number over the geometric mean of the two sizes.
    Cosine,
    /// The sum of 1 / ln d(w).
    AdamicAdar,
    /// The sum of 1 / d(w).
    ResourceAllocation,
}

impl Formula {
    /// Returns whether a shared neighbour's weight depends on its degree.
    fn needs_degrees(self) -> bool {
        matches!(self, Self::AdamicAdar | Self::ResourceAllocation)
    }

    /// Returns whether the score depends on the sizes of the two sets.
    fn needs_sizes(self) -> bool {
        matches!(self, Self::Jaccard | Self::Overlap | Self::Cosine)
    }

    /// Returns the weight of a shared neighbour. Two nodes share it, so its degree is at least 2.
    fn weight(self, degree: u64) -> f64 {
        let degree = degree.max(2) as f64;
        let weight = match self {
            Self::AdamicAdar => 1.0 / libm::log(degree),
            Self::ResourceAllocation => 1.0 / degree,
            Self::Common | Self::Jaccard | Self::Overlap | Self::Cosine => return 1.0,
        };
        (weight * WEIGHT_STEPS).round() / WEIGHT_STEPS
    }

    /// Returns what a shared neighbour counts, given the weights of its two arcs.
    fn overlap(self, one: f64, other: f64) -> f64 {
        if self == Self::Cosine { one * other } else { one.min(other) }
    }

    /// Returns the size of a set whose weights have these sums.
    fn size(self, sums: WeightSums) -> f64 {
        if self == Self::Cosine { sums.squares } else { sums.total }
    }

    /// Returns the score for a sum of weights and the sizes of the two sets. It never falls with a
    /// larger sum, and never rises with a larger size.
    fn score(self, sum: f64, one_size: f64, other_size: f64, is_weighted: bool) -> f64 {
        if sum == 0.0 {
            return 0.0;
        }
        if is_weighted && self == Self::Cosine {
            return (sum / (one_size.sqrt() * other_size.sqrt())).min(1.0);
        }
        // A size may be only a lower bound, and no set is smaller than what it shares.
        let one = one_size.max(sum);
        let other = other_size.max(sum);
        match self {
            Self::Jaccard => sum / (one + other - sum),
            Self::Overlap => sum / one.min(other),
            // One division before the root lets equal ratios give equal scores.
            Self::Cosine => (sum * sum / (one * other)).sqrt(),
            Self::Common | Self::AdamicAdar | Self::ResourceAllocation => sum,
        }
    }
}

impl GraphMeasure for Formula {
    fn default_decay(&self) -> Option<f64> {
        None
    }

    fn default_length(&self) -> u32 {
        1
    }

    fn length_unit(&self) -> Option<LengthUnit> {
        None
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn has_weighted_form(&self) -> bool {
        true
    }

    fn sampling(&self) -> Option<&dyn Sampling> {
        None
    }

    fn scorer<'a>(&self, request: &Request<'a>) -> Result<Box<dyn Scorer<'a> + 'a>> {
        Ok(Box::new(scorer::SetScorer::new(*self, request, request.stored_links("this measure")?)))
    }
}
