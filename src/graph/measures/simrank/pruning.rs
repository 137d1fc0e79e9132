//! Decides what a push may drop, and keeps count of what it dropped and of its work.
//!
//! Work is counted in arcs. The constants were chosen on the graphs that
//! `benches/precision.py` tunes on, and are given for an effort of 1.
//!
//! The *worth* of an entry is its value times the decay to the power of its step. Entries that are
//! worth less than the *threshold* are dropped. A *stage* is one step on the way back, or the whole
//! way forward: see [`super::push`].

use crate::graph::links::LocatedList;
use crate::graph::links::allowance::PageAllowance;

/// The first threshold, as a share of what one in-neighbour of the query is worth.
const FINEST_SHARE: f64 = 0.003;

/// The threshold stops rising at what one in-neighbour of the query is worth, times (1 − decay),
/// over this. That is low enough that no in-neighbour of the query is ever dropped.
const COARSEST_DIVISOR: f64 = 8.0;

/// The arcs that one stage may follow before the threshold rises.
const USUAL_STAGE_WORK: f64 = 1500.0;

/// The threshold rises by this factor for the way forward, where what is dropped matters less.
const FORWARD_COARSENESS: f64 = 3.0;

/// If all walks were dropped at each step back, about this many carriers would be picked in all.
const CARRIERS: f64 = 300.0;

/// What finding a list costs beside its arcs.
pub const LIST_WORK: f64 = 8.0;

/// The settings of one pass.
#[derive(Clone, Copy)]
pub struct PushSettings {
    pub decay: f64,
    pub length: u8,
    /// Whether a walk takes an in-link in proportion to its weight.
    pub is_weighted: bool,
    /// Scales the usual work, and divides the threshold.
    pub effort: f64,
    /// Scales the walks that sample the diagonal.
    pub sampling: f64,
    /// The arcs that it may follow before it gives up, and those if its lists lie on few pages of the disk.
    pub max_work: f64,
    pub max_local_work: f64,
}

/// A list that a stage will follow unless it is dropped.
#[derive(Clone, Copy)]
pub struct PendingList {
    /// What would be sent along it, in units of score.
    pub worth: f64,
    pub list: LocatedList,
}

/// The threshold of one pass, and its account of work and losses.
pub struct Pruning {
    /// The threshold at the start.
    finest: f64,
    /// The factor by which the threshold has risen since.
    coarseness: f64,
    /// The threshold rises no further once it has reached this.
    coarsest: f64,
    /// The arcs that a stage may follow at the finest threshold.
    usual_stage_work: f64,
    /// The arcs that have been followed, and the most that may be.
    pub work: f64,
    max_work: f64,
    /// The sum, over all steps, of the most that one dropped entry was worth.
    pub largest_dropped: f64,
    /// The most that an entry was worth that the last step forward has dropped. It is not in that sum.
    pub largest_dropped_last: f64,
    /// The worth of the walks that were dropped on the way back, and that no carrier stands for.
    pub lost_walks: f64,
    /// The worth that one picked carrier takes along, and the sum of its squares over all of them.
    load: f64,
    pub carried_variance: f64,
}

impl Pruning {
    /// Starts the account of a query with so many in-links. With weights, a light one stands for all.
    pub fn new(degree: f64, settings: PushSettings) -> Self {
        let PushSettings { decay, effort, .. } = settings;
        let one_in_neighbour = decay / degree.max(1.0);
        let coarsest = one_in_neighbour * (1.0 - decay) / COARSEST_DIVISOR;
        Self {
            finest: (one_in_neighbour * FINEST_SHARE / effort).min(coarsest),
            coarseness: 1.0,
            coarsest,
            usual_stage_work: USUAL_STAGE_WORK * effort,
            work: 0.0,
            max_work: settings.max_local_work,
            largest_dropped: 0.0,
            largest_dropped_last: 0.0,
            lost_walks: 0.0,
            load: (1.0 - decay) / decay / (CARRIERS * effort),
            carried_variance: 0.0,
        }
    }

    /// Returns the worth below which an entry is dropped.
    pub fn threshold(&self) -> f64 {
        self.finest * self.coarseness
    }

    /// Returns the worth of dropped walks for which one carrier goes on.
    pub fn load(&self) -> f64 {
        self.load
    }

    /// Returns the worth of the walks that were lost, and the deviation of those that were carried.
    pub fn unsure_walks(&self) -> f64 {
        self.lost_walks + self.carried_variance.sqrt()
    }

    /// Raises the threshold while the lists that pass it are too much work for one stage. What
    /// counts as too much rises with the threshold, so that time and precision share the loss.
    pub fn coarsen(&mut self, lists: impl Iterator<Item = PendingList> + Clone) {
        let work_above = |threshold: f64| -> f64 {
            let kept = lists.clone().filter(|pending| pending.worth >= threshold);
            kept.map(|pending| pending.list.work() + LIST_WORK).sum()
        };
        while self.threshold() < self.coarsest
            && work_above(self.threshold()) > self.usual_stage_work * self.coarseness
        {
            self.coarseness *= std::f64::consts::SQRT_2;
        }
    }

    /// Lowers the bound on work, unless all that the query has read and is about to read lies on few pages.
    pub fn bound_by(&mut self, pages: &PageAllowance, settings: PushSettings) {
        if !pages.has_counted_few() {
            self.max_work = settings.max_work;
        }
    }

    /// Returns whether so much more work is within the bound.
    pub fn can_afford(&self, work: f64) -> bool {
        self.work + work <= self.max_work
    }

    /// Charges the work of following a list. Returns whether that is within the bound.
    #[inline(always)]
    pub fn try_charge(&mut self, list: LocatedList) -> bool {
        self.work += list.work() + LIST_WORK;
        self.can_afford(0.0)
    }

    /// Raises the threshold for the way forward.
    pub fn turn_round(&mut self) {
        let room = (self.coarsest / self.threshold()).max(1.0);
        self.finest *= FORWARD_COARSENESS.min(room);
    }

    /// Notes the most that an entry was worth that a step forward has dropped.
    pub fn note_dropped(&mut self, worth: f64, is_last_step: bool) {
        if is_last_step {
            self.largest_dropped_last = worth;
        } else {
            self.largest_dropped += worth;
        }
    }
}
