//! What an index of text tells its users.

use serde::Serialize;

use crate::base::choice::choice;

/// What an index of text holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TextInfo {
    /// The running words of the corpus, with a phrase as one.
    pub words: u64,
    /// Its paragraphs.
    pub paragraphs: u64,
    /// The numbers in a vector.
    pub dimensions: u32,
    /// The words on each side that are a word's context.
    pub window: u32,
    /// What the matrix of terms and contexts holds.
    pub weighting: Weighting,
    /// How index vectors are drawn.
    pub distribution: Distribution,
    /// How they are added up.
    pub variant: Variant,
    /// How often a term had to occur.
    pub min_count: u64,
    /// The terms that are no context.
    pub stop_words: u64,
    /// Whether more text can be added.
    pub can_extend: bool,
}

choice! {
    /// What the matrix of terms and contexts holds.
    pub enum Weighting {
        /// Positive pointwise mutual information, with the contexts' counts to the power 0.75.
        Ppmi = "ppmi",
        /// How often they occur together, as in the paper.
        Count = "count",
    }
}

choice! {
    /// How the entries of an index vector are drawn. Each has variance 1.
    pub enum Distribution {
        /// ±1.
        Dense = "dense",
        /// ±√3 in a third of the places.
        Achlioptas = "achlioptas",
        /// Eight entries that are not zero.
        Ternary = "ternary",
    }
}

choice! {
    /// How a term's vector is made from the index vectors of its contexts.
    pub enum Variant {
        /// Their sum, S = M·R.
        Plain = "plain",
        /// Rotated one way if the context comes before the term, and the other way if after.
        Directional = "directional",
        /// Rotated by the context's distance and side.
        Permuted = "permuted",
        /// The plain sums become the contexts' vectors for a second pass, S = M·Mᵀ·M·R, and are
        /// then turned to their main axes.
        Reflective = "reflective",
    }
}
