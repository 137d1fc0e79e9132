//! Decides what a push may drop, and keeps count of what it dropped and of its work.
//!
//! Work is counted in arcs. The constants were fitted for precision against time on the graphs of
//! `docs/performance.md`, and are given for an effort of 1.
//!
//! The *worth* of an entry is its value times the decay to the power of its step. Entries that are
//! worth less than the *threshold* are dropped. A *stage* is one step on the way back, or the whole
//! way forward: see [`super::push`].

use crate::graph::links::LocatedList;
use crate::query::{Basis, Score};

/// The first threshold, as a share of what one in-neighbour of the query is worth.
const FINEST_SHARE: f64 = 0.003;

/// The threshold stops rising at what one in-neighbour of the query is worth, times (1 − decay),
/// over this. That is low enough that no in-neighbour of the query is ever dropped.
const COARSEST_DIVISOR: f64 = 8.0;

/// The arcs that one stage may follow before the threshold rises.
const USUAL_STAGE_WORK: f64 = 3000.0;

/// The arcs that a whole query may follow before it gives up.
const MAX_WORK: f64 = 500_000.0;

/// What finding a list costs beside its arcs.
pub const LIST_WORK: f64 = 8.0;

/// The share of what was dropped that the error bound allows for. It is calibrated on real graphs,
/// not proved: see `docs/measures.md`.
const DROPPED_SHARE_IN_ERROR: f64 = 0.3;

/// The settings of a query that a push depends on.
#[derive(Clone, Copy)]
pub struct PushSettings {
    pub decay: f64,
    pub length: u8,
    pub effort: f64,
}

/// The half-width of a 95% interval around the scores of one query.
#[derive(Clone, Copy, Default)]
pub struct ErrorBound {
    /// The part that is a share of the score.
    pub relative: f64,
    /// The part that is the same for all scores.
    pub absolute: f64,
}

impl ErrorBound {
    /// Gives a refined score its error.
    pub fn around(self, score: f64) -> Score {
        Score { score, error: self.relative * score + self.absolute, basis: Basis::Refined }
    }
}

/// A list that a stage will follow unless it is dropped.
#[derive(Clone, Copy)]
pub struct PendingList {
    /// What would be sent along it, in units of score.
    pub worth: f64,
    pub degree: u32,
}

/// The threshold of one query, and its account of work and losses.
pub struct Pruning {
    /// The threshold at the start.
    finest: f64,
    /// The factor by which the threshold has risen since.
    coarseness: f64,
    /// The threshold rises no further once it has reached this.
    coarsest: f64,
    /// The arcs that a stage may follow at the finest threshold.
    usual_stage_work: f64,
    /// The arcs that the query may still follow. It is negative once the work has run out.
    pub work_left: f64,
    /// The sum, over all steps, of the most that one dropped entry was worth.
    pub largest_dropped: f64,
    /// The worth of all walks that were dropped on the way back, as a share of the decay.
    pub lost_walks: f64,
}

impl Pruning {
    /// Starts the account of a query with so many in-links.
    pub fn new(degree: u32, settings: PushSettings) -> Self {
        let PushSettings { decay, effort, .. } = settings;
        let one_in_neighbour = decay / f64::from(degree.max(1));
        let coarsest = one_in_neighbour * (1.0 - decay) / COARSEST_DIVISOR;
        Self {
            finest: (one_in_neighbour * FINEST_SHARE / effort).min(coarsest),
            coarseness: 1.0,
            coarsest,
            usual_stage_work: USUAL_STAGE_WORK * effort,
            work_left: MAX_WORK * effort,
            largest_dropped: 0.0,
            lost_walks: 0.0,
        }
    }

    /// Returns the worth below which an entry is dropped.
    pub fn threshold(&self) -> f64 {
        self.finest * self.coarseness
    }

    /// Raises the threshold while the lists that pass it are too much work for one stage. What
    /// counts as too much rises with the threshold, so that time and precision share the loss.
    pub fn coarsen(&mut self, lists: impl Iterator<Item = PendingList> + Clone) {
        let work_above = |threshold: f64| -> f64 {
            let kept = lists.clone().filter(|list| list.worth >= threshold);
            kept.map(|list| f64::from(list.degree) + LIST_WORK).sum()
        };
        while self.threshold() < self.coarsest
            && work_above(self.threshold()) > self.usual_stage_work * self.coarseness
        {
            self.coarseness *= std::f64::consts::SQRT_2;
        }
    }

    /// Charges the work of following a list. Returns true if there was enough left. If not,
    /// `work_left` stays negative.
    pub fn try_charge(&mut self, list: LocatedList) -> bool {
        self.work_left -= f64::from(list.degree) + LIST_WORK;
        self.work_left >= 0.0
    }

    /// Bounds what pruning took from a score. The entries that were dropped at one step take at
    /// most the largest of them, and those that they would have led to take a share of what was lost.
    pub fn error_bound(&self) -> ErrorBound {
        ErrorBound {
            relative: DROPPED_SHARE_IN_ERROR * self.lost_walks,
            absolute: DROPPED_SHARE_IN_ERROR * self.largest_dropped,
        }
    }
}
