//! What queries return: a [`Score`] for two items, or [`Hits`] for one, each with its [`Basis`].

use std::ops::Deref;

use crate::info::Measure;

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
    /// Exact scores of the candidates that sketches picked. No hit is false, and one may be
    /// missing.
    Candidates,
    /// The sketches alone.
    Sketches,
    /// Bounded work on the stored links, such as a walk of a few rounds.
    Links,
    /// A part of the stored links, because a hub made the query reach its bound on work. The true
    /// score is between the given one and that plus its error.
    CutShort,
}

/// What a query has read. The counts are the same whether or not the index was in memory.
///
/// `accesses` and `bytes` are those of the fingerprints or of the tables of sketches alone. For a graph,
/// `rounds`, `requests` and `total_bytes` cover the links, the fingerprints and the order of the nodes.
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
    /// The batches of reads. A query asks a cold disk for all of a batch at once.
    pub rounds: u64,
    /// The lists, degrees, rows, blocks and places that were looked up.
    pub requests: u64,
    /// The bytes that were taken from those. A disk delivers whole pages, and so more.
    pub total_bytes: u64,
}

/// The similarity of two items.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The estimate. For a graph it is at least 0. It is at most 1, unless the measure is a sum over
    /// shared neighbours.
    pub score: f64,
    /// The half-width of a 95% interval around it; 0 if it is exact.
    pub error: f64,
    /// What it was worked out from.
    pub basis: Basis,
    /// Whether it leans on fingerprints that are older than the graph's updates.
    pub is_stale: bool,
}

impl Score {
    /// Makes a score. The searcher says later whether it is stale.
    pub(crate) fn new(score: f64, error: f64, basis: Basis) -> Self {
        Self { score, error, basis, is_stale: false }
    }

    /// Makes a score that has no error.
    pub(crate) fn exact(score: f64) -> Self {
        Self::new(score, 0.0, Basis::Exact)
    }
}

/// An item that is related to the one asked about.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Hit {
    /// Its name.
    pub item: String,
    /// The estimate of the similarity, as in [`Score::score`]. It is negative only if that was asked for.
    pub score: f64,
    /// The half-width of a 95% interval around the score; 0 if it is exact.
    pub error: f64,
}

/// The items most like one: best first, ties by name, without itself and without zeros.
/// It dereferences to a slice of [`Hit`].
#[derive(Default)]
pub struct Hits {
    /// The first `len` are the hits. The others are kept so that their strings can be reused.
    pub(super) slots: Vec<Hit>,
    pub(super) len: usize,
    pub(super) basis: Basis,
    pub(super) is_cut_short: bool,
    pub(super) is_stale: bool,
    pub(super) why_empty: Option<&'static str>,
    pub(super) better_measure: Option<Measure>,
    pub(super) unmatched: usize,
    pub(super) reads: Reads,
}

impl Hits {
    /// Says what the scores were worked out from.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Says whether there were too many candidates to look at. The scores are whole unless the
    /// basis is [`Basis::CutShort`], but an item that is missing may be as good as these, or
    /// better.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Says whether fingerprints that are older than the graph's updates have picked or scored the hits. Scores
    /// with the basis [`Basis::Refined`] are then current for PSimRank, but a hit may be missing.
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Says why nothing can be like what was asked about, such as a constant series.
    pub fn why_empty(&self) -> Option<&'static str> {
        self.why_empty
    }

    /// Names a measure that would give hits, if these are none and the graph's index has one.
    pub fn better_measure(&self) -> Option<Measure> {
        self.better_measure
    }

    /// Says what the query has read.
    pub fn reads(&self) -> Reads {
        self.reads
    }

    /// Counts the features, times or terms of a given vector that the index does not have.
    pub fn unmatched(&self) -> usize {
        self.unmatched
    }
}

impl Deref for Hits {
    type Target = [Hit];

    fn deref(&self) -> &[Hit] {
        &self.slots[..self.len]
    }
}

impl Clone for Hits {
    fn clone(&self) -> Self {
        Self { slots: self.to_vec(), ..*self }
    }
}

impl PartialEq for Hits {
    fn eq(&self, other: &Self) -> bool {
        self[..] == other[..]
            && self.basis == other.basis
            && self.is_cut_short == other.is_cut_short
    }
}

impl std::fmt::Debug for Hits {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Hits")
            .field("hits", &&self[..])
            .field("basis", &self.basis)
            .field("is_cut_short", &self.is_cut_short)
            .finish()
    }
}

impl IntoIterator for Hits {
    type Item = Hit;
    type IntoIter = std::vec::IntoIter<Hit>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.slots.truncate(self.len);
        self.slots.into_iter()
    }
}

impl<'a> IntoIterator for &'a Hits {
    type Item = &'a Hit;
    type IntoIter = std::slice::Iter<'a, Hit>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
