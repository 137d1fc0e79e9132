//! The part of a measure's fingerprints that one query reads, and the buffers for reading it.
//!
//! With the decay c, a meeting at step t, or a match at level t, has the *weight* c^(t − 1). A
//! member's *sum* is the total of its weights with the query over all samples. Its score is `unit`
//! · sum / samples, where the unit is that of the measure's [`Scale`]: c for a forest.

use super::scale::round_off_bits;
use super::{Request, Sampling, Scale};
use crate::base::error::Result;
use crate::graph::fingerprints::files::{Extent, Fingerprints, QueryBuffers, Weights};
use crate::names::members::Member;
use crate::query::{Basis, Reads, Score};

/// The bits that are rounded off a weight, which leaves 32 after the point. Sums of such weights
/// are mostly exact, so two items with the same meeting times tie in whatever order those came.
const ROUNDED_WEIGHT_BITS: u32 = 20;

/// [`SampleReader::min_sum`] is lowered by this share. It is a rule of thumb, far above the
/// rounding of a score and far below its error.
const MIN_SUM_SLACK: f64 = 1e-9;

/// Reads fingerprints for one scorer, and turns sums of their weights into scores.
pub struct SampleReader<'a> {
    pub fingerprints: &'a Fingerprints,
    pub extent: Extent,
    pub buffers: QueryBuffers,
    scale: Scale,
    /// The basis of an answer that comes from the fingerprints alone.
    basis: Basis,
}

impl<'a> SampleReader<'a> {
    /// Prepares to read the samples and the steps that the request asks for.
    pub fn new(request: &Request<'a>, sampling: &dyn Sampling) -> Self {
        let fingerprints =
            request.fingerprints.expect("the engine gives a sampled measure its fingerprints");
        debug_assert!(request.length <= fingerprints.layout.length);
        let extent = Extent { samples: request.samples, length: request.length as u8 };

        // A query that could be refined ends up with a bare estimate only if that is too much work.
        let could_refine = request.refine && request.links.is_some();
        Self {
            fingerprints,
            extent,
            buffers: QueryBuffers::default(),
            scale: sampling.scale(request.decay, extent.length),
            basis: if could_refine { Basis::OverBound } else { Basis::Fingerprints },
        }
    }

    /// Forgets what the last query has read, and starts counting the reads of a new one.
    pub fn start_query(&mut self) {
        self.buffers.reads = Reads::default();
        self.buffers.query_row.member = None;
        self.buffers.other_row.member = None;
        self.buffers.trees.clear();
    }

    /// Reads the row of the member that others are compared with, in a round of its own.
    pub fn read_query_row(&mut self, member: Member) -> Result<()> {
        let QueryBuffers { query_row, reads, .. } = &mut self.buffers;
        self.fingerprints.rows.fetch([member].into_iter());
        self.fingerprints.read_row(member, self.extent, query_row, reads)
    }

    /// Returns the number of samples, as a factor for sums.
    pub fn sample_count(&self) -> f64 {
        self.extent.samples as f64
    }

    /// Returns the basis of an answer that comes from the fingerprints alone.
    pub fn unrefined_basis(&self) -> Basis {
        self.basis
    }

    /// Returns the *usual* basis, which is that of an answer that stays within its bound on work:
    /// refined if the request allows refining, and else the fingerprints.
    pub fn usual_basis(&self) -> Basis {
        if self.basis == Basis::OverBound { Basis::Refined } else { Basis::Fingerprints }
    }

    /// Turns a sum of weights over all samples into an unrefined score.
    pub fn estimate(&self, sum: f64) -> Score {
        Score { basis: self.basis, ..self.scale.estimate(sum, self.extent.samples) }
    }

    /// Returns a sum that every score of at least `min_score` reaches. It is a little too low, so
    /// that rounding loses no hit; the caller tests the score itself afterwards.
    pub fn min_sum(&self, min_score: f64) -> f64 {
        min_score / self.estimate(1.0).score * (1.0 - MIN_SUM_SLACK)
    }
}

/// Returns the weight of each step, decay^(step − 1).
/// Steps count from 1, so the weight at index 0 is unused.
pub fn step_weights(decay: f64) -> Weights {
    let mut weights: Weights = [0.0; _];
    let mut power = 1.0;
    for weight in &mut weights[1..] {
        *weight = round_off_bits(power, ROUNDED_WEIGHT_BITS);
        power *= decay;
    }
    weights
}
