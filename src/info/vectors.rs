//! What an index of vectors tells its users.

use serde::Serialize;

use crate::input::records::cells::tokens::Tokens;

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
    /// What the features are, if the items are texts.
    pub tokens: Option<Tokens>,
    /// The fewest features that an item had to have.
    pub min_features: u32,
}
