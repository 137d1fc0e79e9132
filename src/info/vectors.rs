//! What an index of vectors tells its users.

use serde::Serialize;

/// What an index of vectors holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VectorsInfo {
    /// The features that occur.
    pub features: u64,
    /// The weights that are stored, none of them zero.
    pub cells: u64,
    /// Whether weights were multiplied by their features' inverse document frequencies.
    pub tf_idf: bool,
    /// The fewest features that an item had to have.
    pub min_features: u32,
}
