//! The settings of a query.
//!
//! Each field of [`Query`] is declared as an option in [`super::options`], from which the server
//! and the Python package learn of it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::info::{Links, Measure};

/// The range of [`Query::effort`]. Its ends are rules of thumb.
const EFFORT_RANGE: RangeInclusive<f64> = 0.01..=10_000.0;

/// The settings of a query. What is not set comes from the index.
///
/// # Examples
///
/// ```
/// # use simforest::{GraphBuilder, Index, Query};
/// # let folder = tempfile::tempdir()?;
/// # let edges = folder.path().join("links.tsv");
/// # let path = folder.path().join("index");
/// std::fs::write(&edges, "home\tart\nhome\tnews\nhome\tsport\n")?;
/// GraphBuilder::new([&edges]).build(&path)?;
///
/// let query = Query::new().decay(0.8).top(5).prefix("s");
/// let hits = Index::open(&path)?.related("news", &query)?;
/// assert_eq!(hits.len(), 1);
/// assert_eq!(hits[0].item, "sport");
/// assert_eq!(hits[0].score, 0.8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Query {
    // The setter of the same name says what each field means.
    pub(crate) measure: Option<Measure>,
    pub(crate) links: Option<Links>,
    pub(crate) decay: Option<f64>,
    pub(crate) length: Option<u32>,
    pub(crate) samples: Option<u32>,
    pub(crate) refine: bool,
    pub(crate) effort: f64,
    pub(crate) exact: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) top: usize,
    pub(crate) min_score: Option<f64>,
    pub(crate) lsh: bool,
    pub(crate) negative: bool,
    pub(crate) among: Option<Arc<[String]>>,
    pub(crate) prefix: String,
    pub(crate) exclude: Option<Arc<[String]>>,
    pub(crate) use_weights: bool,
    pub(crate) keep_linked: bool,
    /// The best items of all shards' fingerprints, which a frontend asks one shard to refine.
    pub(crate) nominees: Option<Arc<[String]>>,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            measure: None,
            links: None,
            decay: None,
            length: None,
            samples: None,
            refine: true,
            effort: Self::DEFAULT_EFFORT,
            exact: false,
            threads: None,
            top: Self::DEFAULT_TOP,
            min_score: None,
            lsh: false,
            negative: false,
            among: None,
            prefix: String::new(),
            exclude: None,
            use_weights: true,
            keep_linked: false,
            nominees: None,
        }
    }
}

impl Query {
    /// The decay of the measures with fingerprints unless another is set. A lower one favours direct evidence.
    pub(crate) const DEFAULT_DECAY: f64 = 0.6;

    /// The effort that leaves every bound as it is.
    pub(crate) const DEFAULT_EFFORT: f64 = 1.0;

    /// The most hits unless another number is set.
    pub(crate) const DEFAULT_TOP: usize = 10;

    /// The most threads that are ever started. It guards against a mistyped number.
    pub(crate) const MAX_THREADS: usize = 1024;

    /// Asks for the ten best, with the defaults of the measure, from all that the index holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses a graph's measure. The default is the one that the index was built for. An index with
    /// links also answers every measure that is [from the links](Measure::is_from_links).
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// Chooses which links of the input count, for a measure from the links. The default is both. A
    /// measure with fingerprints allows only the links that it was built with.
    pub fn links(self, links: Links) -> Self {
        Self { links: Some(links), ..self }
    }

    /// Sets what each further step keeps of a walk's worth: from 1e-9 to below 1. The default is 0.6
    /// for the measures with fingerprints. PageRank and affinity have their own, and the others none.
    pub fn decay(self, decay: f64) -> Self {
        Self { decay: Some(decay), ..self }
    }

    /// Counts only meetings within this many steps, at most the index's unless the query is exact.
    /// PageRank's walk starts again after so many steps.
    pub fn length(self, length: u32) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Uses only the first samples: faster, with a larger error.
    pub fn samples(self, samples: u32) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// With `false`, the arcs of a weighted graph all count alike. That takes a measure from the links, or
    /// exact scores.
    pub fn use_weights(self, use_weights: bool) -> Self {
        Self { use_weights, ..self }
    }

    /// With `false`, the answer comes from the fingerprints alone.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Scales the bound on refining, on a measure from the links, or on the candidates from
    /// sketches: from 0.01 to 10,000, and 1 by default.
    pub fn effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Gives true scores, and misses no hit. For a measure with fingerprints, preparing takes
    /// memory for all pairs of nodes, and time in proportion to nodes × arcs, so make one
    /// [`crate::Searcher`] for all.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Sets the most threads for batches and for exact scores. The default is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Gives the number of threads to start: as many as were set, or else one for each core.
    pub(crate) fn thread_count(&self) -> usize {
        let threads = match self.threads {
            Some(threads) => threads,
            None => std::thread::available_parallelism().map_or(1, usize::from),
        };
        threads.clamp(1, Self::MAX_THREADS)
    }

    /// Leaves out hits that are not among these. Names that the index lacks do no harm.
    pub fn among(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { among: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Leaves out these items, before the best hits are cut off. Names that the index lacks do no harm.
    pub fn exclude(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { exclude: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// With `true`, [`crate::Searcher::recommend`] may give the neighbours of its seeds.
    pub fn keep_linked(self, keep_linked: bool) -> Self {
        Self { keep_linked, ..self }
    }

    /// Leaves out hits whose names do not start with this.
    pub fn prefix(self, prefix: impl Into<String>) -> Self {
        Self { prefix: prefix.into(), ..self }
    }

    /// Sets the most hits to give. 0 means no limit, and lifts the bound on candidates.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Leaves out hits that score less. For vectors and series, the default is the built threshold.
    pub fn min_score(self, min_score: f64) -> Self {
        Self { min_score: Some(min_score), ..self }
    }

    /// For vectors and series: probes the tables even where an exact search would be as fast.
    pub fn lsh(self, lsh: bool) -> Self {
        Self { lsh, ..self }
    }

    /// For series: finds those that move the opposite way. Their scores are negative, the lowest
    /// comes first, and [`Query::min_score`] applies to their size.
    pub fn negative(self, negative: bool) -> Self {
        Self { negative, ..self }
    }

    /// Says whether some items may not be hits, whatever their scores.
    pub(crate) fn has_filter(&self) -> bool {
        self.among.is_some() || self.exclude.is_some() || !self.prefix.is_empty()
    }

    /// Refuses settings that no kind of index allows. Each engine checks those of its own kind.
    pub(crate) fn check(&self) -> Result<()> {
        if self.min_score.is_some_and(f64::is_nan) {
            return Err(Error::setting("min-score", "must be a number"));
        }
        if !EFFORT_RANGE.contains(&self.effort) {
            let cause = format!("must be from {} to {}", EFFORT_RANGE.start(), EFFORT_RANGE.end());
            return Err(Error::setting("effort", cause));
        }
        if self.threads == Some(0) {
            return Err(Error::setting("threads", "must be at least 1"));
        }
        if self.lsh && self.exact {
            return Err(Error::setting("lsh", "it cannot be combined with --exact"));
        }
        Ok(())
    }
}
