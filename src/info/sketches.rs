//! What an index of vectors or series tells its users about its sketches and tables.

use serde::Serialize;

use crate::base::choice::choice;

/// How an index of vectors or series finds its candidates.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SketchInfo {
    /// The score that it was built for.
    pub threshold: f64,
    /// The share of the pairs at or above that which the tables found, for a sample of the items.
    /// None if the sample had no pairs, or the index has sketches alone.
    pub recall: Option<f64>,
    /// The pairs of that sample.
    pub sampled_pairs: u64,
    /// The bits of each item's sketch.
    pub sketch_bits: u32,
    /// The bits of a key.
    pub key_bits: u32,
    /// The number of tables. It is 0 in a small index that is always searched exactly, whose recall is 1.
    pub tables: u32,
    /// Which other buckets are probed.
    pub probe: Probe,
    /// How many, in each table; or the radius.
    pub flips: u32,
    /// The items that match nothing: zero vectors, or constant series.
    pub blank: u64,
    /// The items that the build's filters left out.
    pub left_out: u64,
}

choice! {
    /// Which buckets are probed beside a vector's own.
    pub enum Probe {
        /// None.
        Plain = "plain",
        /// Those with one random bit of the query's key flipped.
        RandomQuery = "random-query",
        /// Those with the bits flipped whose hyperplanes are nearest to the query.
        DistanceQuery = "distance-query",
        /// As [`Probe::RandomQuery`], and each item is also stored under its flipped keys.
        RandomBoth = "random-both",
        /// As [`Probe::DistanceQuery`], and each item is also stored under its flipped keys.
        DistanceBoth = "distance-both",
        /// All whose keys differ in at most so many bits.
        Radius = "radius",
    }
}

impl Probe {
    /// Returns whether the flipped bits are those whose hyperplanes are nearest to the vector.
    pub(crate) fn is_by_distance(self) -> bool {
        matches!(self, Self::DistanceQuery | Self::DistanceBoth)
    }

    /// Returns whether items are also stored under their flipped keys.
    pub(crate) fn is_on_both_sides(self) -> bool {
        matches!(self, Self::RandomBoth | Self::DistanceBoth)
    }
}
