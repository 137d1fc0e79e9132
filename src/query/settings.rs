//! The settings of a query.

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::info::Measure;

/// How to ask. What is not set comes from the index.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Query {
    pub(crate) measure: Option<Measure>,
    pub(crate) decay: f64,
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
}

impl Default for Query {
    fn default() -> Self {
        Self {
            measure: None,
            decay: 0.6,
            length: None,
            samples: None,
            refine: true,
            effort: 1.0,
            exact: false,
            threads: None,
            top: 10,
            min_score: None,
            lsh: false,
            negative: false,
            among: None,
            prefix: String::new(),
        }
    }
}

impl Query {
    /// The ten best, at decay 0.6, from all that the index holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Needed only if the index holds several measures.
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// What each further step keeps of a meeting's worth: from 1e-9 to below 1.
    pub fn decay(self, decay: f64) -> Self {
        Self { decay, ..self }
    }

    /// Counts only meetings within this many steps, at most the index's unless the query is exact.
    pub fn length(self, length: u32) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Uses only the first samples: faster, with a larger error.
    pub fn samples(self, samples: u32) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// With `false`, the answer comes from the fingerprints alone.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Scales the bound on refining, or on the candidates from sketches: from 0.01 to 10,000, and
    /// 1 by default.
    pub fn effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Gives true scores, and misses no hit. For a graph, preparing takes memory for all pairs of
    /// nodes, and time in proportion to nodes × arcs, so make one [`crate::Searcher`] for all.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// The most threads for batches and for exact scores. By default, one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(crate) fn thread_count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or_else(cores).clamp(1, 1024)
    }

    /// Leaves out hits that are not among these. Names that the index lacks do no harm.
    pub fn among(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { among: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Leaves out hits whose names do not start with this.
    pub fn prefix(self, prefix: impl Into<String>) -> Self {
        Self { prefix: prefix.into(), ..self }
    }

    /// The most hits to give. 0 means no limit, and lifts the bound on candidates.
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

    /// What holds for every kind of index.
    pub(crate) fn check(&self) -> Result<()> {
        let faults = [
            (self.min_score.is_some_and(f64::is_nan), "min-score", "must be a number"),
            (!(0.01..=10_000.0).contains(&self.effort), "effort", "must be from 0.01 to 10000"),
            (self.threads == Some(0), "threads", "must be at least 1"),
            (self.lsh && self.exact, "lsh", "it cannot be combined with --exact"),
        ];
        let fault = faults.into_iter().find(|fault| fault.0);
        fault.map_or(Ok(()), |(_, name, cause)| Err(Error::setting(name, cause)))
    }

    /// The name of a setting that was made, and that only a graph has.
    pub(crate) fn setting_for_graphs(&self) -> Option<&'static str> {
        let made = [
            (self.measure.is_some(), "measure"),
            (self.decay != Self::new().decay, "decay"),
            (self.length.is_some(), "length"),
            (self.samples.is_some(), "samples"),
            (!self.refine, "no-refine"),
        ];
        made.into_iter().find(|setting| setting.0).map(|setting| setting.1)
    }
}
