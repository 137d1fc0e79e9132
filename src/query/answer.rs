//! What queries return, and how sure it is.

use std::ops::Deref;

use crate::base::error::{Error, Result};

/// The most samples of one measure.
pub const MAX_SAMPLES: u32 = 1 << 16;

/// What a score was worked out from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// The fingerprints alone: refining was off, or the index has no links.
    #[default]
    Fingerprints,
    /// The fingerprints alone, because refining would have taken more than its bound.
    OverBound,
    /// The stored links, with or without the fingerprints.
    Refined,
    /// The definition of the measure.
    Exact,
    /// Exact scores of the candidates that sketches picked. No hit is false, and one may be missing.
    Candidates,
    /// The sketches alone.
    Sketches,
}

/// What a query has read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reads {
    /// Contiguous stretches of a file: a node's row, a part of one sample, or a bucket.
    pub accesses: u64,
    /// The bytes that were read and checked in them.
    pub bytes: u64,
    /// The entries of buckets that were looked at.
    pub examined: u64,
    /// The candidates from buckets that were scored.
    pub scored: u64,
}

/// The similarity of two items.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The estimate: at most 1, and for a graph at least 0.
    pub score: f64,
    /// The half-width of a 95% interval around it; 0 if it is exact.
    pub error: f64,
    /// What it was worked out from.
    pub basis: Basis,
}

impl Score {
    pub(crate) fn exact(score: f64) -> Self {
        Self { score, error: 0.0, basis: Basis::Exact }
    }
}

/// An item that is related to the one asked about.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// Its name.
    pub item: String,
    /// The estimate of the similarity, at most 1. It is negative only if that was asked for.
    pub score: f64,
    /// The half-width of a 95% interval around the score; 0 if it is exact.
    pub error: f64,
}

/// The items most like one: best first, ties by name, without itself and without zeros.
/// It dereferences to a slice of [`Hit`].
#[derive(Default)]
pub struct Hits {
    /// Those past `len` are kept for their buffers.
    pub(crate) room: Vec<Hit>,
    pub(crate) len: usize,
    pub(crate) basis: Basis,
    pub(crate) is_cut_short: bool,
    pub(crate) why_empty: Option<&'static str>,
    pub(crate) unmatched: usize,
}

impl Hits {
    /// What the scores were worked out from.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Whether there were too many candidates to look at. The scores are whole, but an item that
    /// is missing may be as good as these, or better.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Why nothing can be like what was asked about, such as a constant series.
    pub fn why_empty(&self) -> Option<&'static str> {
        self.why_empty
    }

    /// The features, times or terms of a given vector that the index does not have.
    pub fn unmatched(&self) -> usize {
        self.unmatched
    }
}

impl Deref for Hits {
    type Target = [Hit];

    fn deref(&self) -> &[Hit] {
        &self.room[..self.len]
    }
}

impl Clone for Hits {
    fn clone(&self) -> Self {
        Self { room: self.to_vec(), ..*self }
    }
}

impl PartialEq for Hits {
    fn eq(&self, other: &Self) -> bool {
        (&**self, self.basis, self.is_cut_short) == (&**other, other.basis, other.is_cut_short)
    }
}

impl std::fmt::Debug for Hits {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut out = out.debug_struct("Hits");
        out.field("hits", &&**self).field("basis", &self.basis);
        out.field("is_cut_short", &self.is_cut_short).finish()
    }
}

impl IntoIterator for Hits {
    type Item = Hit;
    type IntoIter = std::vec::IntoIter<Hit>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.room.truncate(self.len);
        self.room.into_iter()
    }
}

impl<'a> IntoIterator for &'a Hits {
    type Item = &'a Hit;
    type IntoIter = std::slice::Iter<'a, Hit>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The error of a mean of samples that each lie between 0 and `range`. Such a sample varies no more
/// than a coin with the same mean, so this is the longer side of Wilson's interval for that coin.
pub(crate) fn sampling_error(mean: f64, range: f64, samples: usize) -> f64 {
    const Z: f64 = 1.96;
    if range <= 0.0 {
        return 0.0;
    }
    let (share, prior) = ((mean / range).clamp(0.0, 1.0), Z * Z / samples as f64);
    let centre = (share + prior / 2.0) / (1.0 + prior);
    let reach = (prior * share * (1.0 - share) + prior * prior / 4.0).sqrt() / (1.0 + prior);
    range * ((centre - share).abs() + reach)
}

/// The samples with which a score from the fingerprints is within `error` of the truth with
/// probability `confidence`, for any pair, any measure and any decay up to `decay`.
///
/// A sample lies between 0 and the decay, so this is Hoeffding's bound for that range.
pub fn samples_for(error: f64, confidence: f64, decay: f64) -> Result<u32> {
    for (name, value) in [("error", error), ("confidence", confidence), ("decay", decay)] {
        check_share(name, value)?;
    }
    let samples = ((decay / error).powi(2) * (2.0 / (1.0 - confidence)).ln() / 2.0).ceil().max(1.0);
    match samples <= MAX_SAMPLES.into() {
        true => Ok(samples as u32),
        false => Err(Error::setting(
            "error",
            format!("takes more than {MAX_SAMPLES} samples; allow a larger one"),
        )),
    }
}

pub(crate) fn check_share(name: &'static str, value: f64) -> Result<()> {
    match value > 0.0 && value < 1.0 {
        true => Ok(()),
        false => Err(Error::setting(name, format!("must be above 0 and below 1, not {value}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_agree_with_their_formulas_worked_by_hand() {
        // Wilson's 95% interval for 10 of 100 is 0.0552 to 0.1744.
        assert!((sampling_error(0.05, 0.5, 100) - 0.5 * 0.0744).abs() < 1e-4);
        // 0.6² · ln 40 / (2 · 0.05²) = 265.6
        assert_eq!(samples_for(0.05, 0.95, 0.6).unwrap(), 266);
        assert!(samples_for(0.05, 95.0, 0.6).is_err());
    }
}
