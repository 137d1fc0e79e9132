//! Decides whether a query gets another pass, and how much finer that is.
//!
//! The first pass is coarse and quick. Another follows while the choice of the hits is in [doubt](Doubt) or
//! their scores are rough, until the work is spent. It starts afresh, with more of whatever has caused the
//! doubt: less pruning, or more walks for the diagonal. Work is counted in arcs, and is given for an effort
//! of 1. The constants were chosen on the graphs that `benches/precision.py` tunes on.

use super::finalists::Doubt;
use super::pruning::PushSettings;
use crate::graph::measures::Request;

/// The most passes, which bounds the rounds of reads.
const MAX_PASSES: u32 = 4;

/// A pass gives up after this much work, or after more if the decay is high. The answer is then that of the
/// pass before.
const MAX_WORK: f64 = 400_000.0;

/// It may do this many times as much while its lists lie on few pages, since that takes no more reads.
const LOCAL_WORK_FACTOR: f64 = 6.0;

/// What all steps together are worth at the default decay, as a multiple of the first.
const USUAL_STEPS_WORTH: f64 = 2.5;

/// No further pass starts after this much work.
const ENOUGH_WORK: f64 = 500_000.0;

/// A further pass prunes this many times less, and takes this many times as many walks, at most.
const PRUNING_GROWTH: f64 = 5.0;
const SAMPLING_GROWTH: f64 = 8.0;

/// A further pass needs at least this share of the hits to be likely wrong.
const MIN_WRONG_SHARE: f64 = 0.03;

/// After a pass of this much work, it would need all of them. The dearer a pass, the more it must promise.
const WORK_FOR_ALL_WRONG: f64 = 2_000_000.0;

/// The passes of one query.
pub struct Passes {
    /// The settings of the current pass.
    pub settings: PushSettings,
    effort: f64,
    count: u32,
    work: f64,
}

impl Passes {
    /// Plans the first pass.
    pub fn new(request: &Request) -> Self {
        let Request { decay, length, effort, is_weighted, .. } = *request;
        let steps_worth: f64 = (0..length as i32).map(|step| decay.powi(step)).sum();
        let max_work = MAX_WORK * effort * (steps_worth / USUAL_STEPS_WORTH).max(1.0);
        let settings = PushSettings {
            decay,
            length: length as u8,
            is_weighted,
            effort,
            sampling: effort,
            max_work,
            max_local_work: LOCAL_WORK_FACTOR * max_work,
        };
        Self { settings, effort, count: 1, work: 0.0 }
    }

    /// Returns the settings for a pair. It has no ranking to doubt, and gets those of a second pass.
    pub fn for_pair(request: &Request) -> PushSettings {
        let mut passes = Self::new(request);
        passes.refine(Doubt::ROUGH);
        passes.settings
    }

    /// Takes the outcome of a pass, and plans another if that is worth its work. Returns whether it is.
    pub fn plan_next(&mut self, work: f64, doubt: Doubt) -> bool {
        self.work += work;
        let min_wrong_share = MIN_WRONG_SHARE.max(work / WORK_FOR_ALL_WRONG / self.effort);
        if self.count == MAX_PASSES
            || self.work > ENOUGH_WORK * self.effort
            || doubt.wrong_share < min_wrong_share
        {
            return false;
        }
        self.count += 1;
        self.refine(doubt);
        true
    }

    /// Makes the settings finer. A cause of at least half of the doubt gets its whole growth.
    fn refine(&mut self, doubt: Doubt) {
        let power = |share: f64| (2.0 * share).min(1.0);
        self.settings.effort *= PRUNING_GROWTH.powf(power(1.0 - doubt.from_sampling));
        self.settings.sampling *= SAMPLING_GROWTH.powf(power(doubt.from_sampling));
    }
}
