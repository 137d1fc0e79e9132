//! The settings of a query, and the work of answering it.

use crate::error::{Error, Result};
use crate::forest::scores::Scores;
use crate::forest::search::{Desk, Extent, Forest, Reads};
use crate::index::Index;
use crate::measure::{self, Measure};
use crate::names::dictionary::Buffers;
use crate::names::members::Member;

/// How to ask. What is not set comes from the index.
#[derive(Debug, Clone)]
#[must_use]
pub struct Query {
    measure: Option<Measure>,
    decay: f64,
    length: Option<u32>,
    samples: Option<u32>,
    #[expect(dead_code, reason = "every answer comes from the fingerprints alone")]
    refine: bool,
    top: usize,
    min_score: f64,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            measure: None,
            decay: 0.6,
            length: None,
            samples: None,
            refine: true,
            top: 10,
            min_score: 0.0,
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

    /// What each further step keeps of a meeting's worth: above 0 and below 1.
    pub fn decay(self, decay: f64) -> Self {
        Self { decay, ..self }
    }

    /// Counts only meetings within this many steps, at most the index's.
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

    /// The most hits to give. 0 means no limit.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Leaves out hits that score less.
    pub fn min_score(self, min_score: f64) -> Self {
        Self { min_score, ..self }
    }
}

/// An item that is related to the one asked about.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Its name.
    pub item: String,
    /// The estimate of the similarity, above 0 and below 1.
    pub score: f64,
    /// The half-width of a 95% interval around the score.
    pub error: f64,
}

/// The similarity of two items.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The estimate, from 0 to 1.
    pub score: f64,
    /// The half-width of a 95% interval around it; 0 if it is exact.
    pub error: f64,
}

/// Answers queries with one set of settings. Once its buffers have grown, it allocates nothing.
pub struct Searcher<'a> {
    index: &'a Index,
    forest: &'a Forest,
    query: Query,
    extent: Extent,
    /// By step: a meeting's worth, as a share of one at step 1.
    weights: [f64; 256],
    desk: Desk,
    buffers: Buffers,
    scores: Scores,
    best: Vec<(f64, u32)>,
    hits: Vec<Hit>,
}

impl<'a> Searcher<'a> {
    pub(crate) fn new(index: &'a Index, query: &Query) -> Result<Self> {
        let measures = &index.info().measures;
        let position = match query.measure {
            Some(wanted) => measures.iter().position(|&measure| measure == wanted),
            None => (measures.len() == 1).then_some(0),
        };
        let choices = || format!("choose from those in this index: {}", measure::list(measures));
        let position = position.ok_or_else(|| Error::setting("measure", choices()))?;
        if !(query.decay > 0.0 && query.decay < 1.0) {
            return Err(Error::setting(
                "decay",
                format!("must be above 0 and below 1, not {}", query.decay),
            ));
        }
        if query.min_score.is_nan() {
            return Err(Error::setting("min-score", "must be a number"));
        }
        let at_most = |name, wanted: Option<u32>, stored: u32| match wanted.unwrap_or(stored) {
            value if (1..=stored).contains(&value) => Ok(value),
            value => {
                Err(Error::setting(name, format!("this index allows 1 to {stored}, not {value}")))
            }
        };
        let length =
            at_most("length", query.length, index.contents.forests[position].length)? as u8;
        let samples = at_most("samples", query.samples, index.info().samples)? as usize;
        let (desk, buffers, scores, best, hits) = Default::default();
        Ok(Self {
            index,
            forest: &index.forests[position],
            query: query.clone(),
            extent: Extent { samples, length },
            weights: weights(query.decay),
            desk,
            buffers,
            scores,
            best,
            hits,
        })
    }

    /// The items most like `item`: best first, ties by name, without itself and without zeros.
    pub fn related(&mut self, item: &str) -> Result<&[Hit]> {
        let member = self.member(item)?;
        self.desk.reads = Reads::default();
        let Self { scores, weights, .. } = self;
        scores.clear();
        self.forest.each_meeting(member, self.extent, &mut self.desk, |runs, steps| {
            scores.add_runs(runs, steps, weights)
        })?;

        let (decay, samples) = (self.query.decay, self.extent.samples as f64);
        let wanted =
            |sum: f64, other| other != member.0 && decay * (sum / samples) >= self.query.min_score;
        let top = if self.query.top == 0 { usize::MAX } else { self.query.top };
        self.scores.best(top, wanted, &mut self.best);
        self.hits.resize(self.hits.len().max(self.best.len()), Hit::default());
        for (hit, &(sum, other)) in self.hits.iter_mut().zip(&self.best) {
            let node = self.index.members.node(Member(other))?;
            self.index.dictionary.name(node, &mut self.buffers, &mut hit.item)?;
            Score { score: hit.score, error: hit.error } = estimate(sum, samples, decay);
        }
        Ok(&self.hits[..self.best.len()])
    }

    /// How alike two items are.
    pub fn sim(&mut self, a: &str, b: &str) -> Result<Score> {
        let pair = [self.member(a)?, self.member(b)?];
        self.desk.reads = Reads::default();
        if pair[0] == pair[1] {
            return Ok(Score { score: 1.0, error: 0.0 });
        }
        let mut sum = 0.0;
        let add = |step| sum += self.weights[usize::from(step)];
        self.forest.meeting_times(pair, self.extent, &mut self.desk, add)?;
        Ok(estimate(sum, self.extent.samples as f64, self.query.decay))
    }

    /// What the last query read from the fingerprints.
    pub fn reads(&self) -> Reads {
        self.desk.reads
    }

    /// The most that walks of unlimited length could add to a score: decay^(length + 1).
    pub fn truncation(&self) -> f64 {
        self.query.decay.powi(i32::from(self.extent.length) + 1)
    }

    fn member(&mut self, name: &str) -> Result<Member> {
        let node = self.index.dictionary.find(name, &mut self.buffers)?;
        self.index.members.member(node)?.ok_or_else(|| Error::LeftOut { name: name.into() })
    }
}

/// decay^(step − 1), rounded to 32 bits. Sums of such weights are mostly exact, so that two items
/// with the same meeting times tie in whatever order those came.
fn weights(decay: f64) -> [f64; 256] {
    let mut weights = [0.0; 256];
    let mut power = 1.0f64;
    for weight in &mut weights[1..] {
        *weight = f64::from_bits((power.to_bits() + (1 << 19)) >> 20 << 20);
        power *= decay;
    }
    weights
}

/// A sample's weight lies between 0 and 1, so it varies no more than a coin with the same mean.
/// The error is the longer side of Wilson's interval for that coin.
fn estimate(sum: f64, samples: f64, decay: f64) -> Score {
    const Z: f64 = 1.96;
    let (mean, prior) = (sum / samples, Z * Z / samples);
    let centre = (mean + prior / 2.0) / (1.0 + prior);
    let reach = (prior * mean * (1.0 - mean) + prior * prior / 4.0).sqrt() / (1.0 + prior);
    Score { score: decay * mean, error: decay * ((centre - mean).abs() + reach) }
}
