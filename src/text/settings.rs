//! What a user chooses about an index of text.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::info::{Distribution, Variant, Weighting};
use crate::query::check_share;

pub const MAX_DIMENSIONS: u32 = 1 << 15;

/// Orthogonalising takes memory with the square of the dimensions, and time with their cube.
const MAX_REFLECTED: u32 = 1000;

/// The dimensions k₀ with which, with probability `confidence`, the squared distance of every pair
/// of so many terms stays within a factor 1 ± `epsilon`.
///
/// This is Achlioptas's (4 + 2β)·ln n / (ε²/2 − ε³/3), where the confidence is 1 − n^−β.
pub fn dimensions_for(terms: u64, epsilon: f64, confidence: f64) -> Result<u32> {
    check_share("epsilon", epsilon).and(check_share("confidence", confidence))?;
    let odds = 4.0 * libm::log(terms.max(2) as f64) - 2.0 * libm::log(1.0 - confidence);
    Ok((odds / (epsilon * epsilon * (0.5 - epsilon / 3.0))).ceil() as u32)
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    pub dimensions: Option<u32>,
    /// The ε and the confidence that the dimensions are to follow from.
    pub distortion: Option<[f64; 2]>,
    pub window: u32,
    pub min_count: u64,
    pub weighting: Weighting,
    pub distribution: Distribution,
    pub variant: Option<Variant>,
    /// Folded.
    pub stop_words: Vec<String>,
    pub stop_top: Option<u32>,
    pub phrases: bool,
    pub lines: bool,
    pub keeps_counts: bool,
}

impl Settings {
    pub fn variant(&self) -> Variant {
        let is_free = self.weighting == Weighting::Ppmi && self.distortion.is_none();
        self.variant.unwrap_or(if is_free { Variant::Reflective } else { Variant::Plain })
    }

    /// Whether the Johnson-Lindenstrauss bound holds for the stored vectors.
    pub fn has_bound(&self) -> bool {
        self.variant() != Variant::Reflective && self.distribution != Distribution::Ternary
    }

    pub fn is_extensible(&self) -> bool {
        self.keeps_counts || self.weighting == Weighting::Count
    }

    /// The commonest terms that are stop words. A small vocabulary has few to spare.
    pub fn stop_top(&self, terms: u32) -> u32 {
        self.stop_top.unwrap_or(if self.stop_words.is_empty() { (terms / 100).min(100) } else { 0 })
    }

    pub fn dimensions(&self, terms: u64) -> Result<u32> {
        let (usual, most) = if self.variant() == Variant::Reflective {
            (300, MAX_REFLECTED)
        } else {
            (2000, MAX_DIMENSIONS)
        };
        let planned = self
            .distortion
            .map(|[epsilon, confidence]| dimensions_for(terms, epsilon, confidence))
            .transpose()?;
        if let Some(planned) = planned.filter(|&planned| planned > most) {
            return Err(Error::setting(
                "epsilon",
                format!("takes {planned} dimensions, and the most is {most}; allow a larger one"),
            ));
        }
        let dimensions = planned.or(self.dimensions).unwrap_or(usual);
        Error::unless_within("dimensions", dimensions, 1..=most).map(|()| dimensions)
    }

    pub fn check(&self) -> Result<()> {
        Error::unless_within("window", self.window, 1..=16)?;
        Error::unless_within("min-count", self.min_count, 1..=u32::MAX.into())?;
        Error::unless_within("stop-top", self.stop_top.unwrap_or(0), 0..=100_000)?;
        if let Some([epsilon, confidence]) = self.distortion {
            check_share("epsilon", epsilon).and(check_share("confidence", confidence))?;
            if !self.has_bound() {
                return Err(Error::setting(
                    "epsilon",
                    "its bound holds neither for the reflective variant nor for ternary vectors",
                ));
            }
        }
        self.dimensions(2).map(drop)
    }
}
