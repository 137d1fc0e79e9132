//! Runs [`trials`](super::trial) on the candidates whose rank is in doubt.
//!
//! All candidates get one small trial. Further ones go to those that might still change sides at the cut
//! between the hits and the rest. The fewer those are, the more rows each gets. The race ends when hardly
//! any hit is likely to be wrong, or when its work or its pages are spent. The constants were chosen on the
//! graphs that `benches/precision.py` tunes on.

use super::trial::{Outcome, Trial, TrialPlan};
use super::weighted::trial::WeightedTrial;
use crate::base::error::Result;
use crate::base::random::mix;
use crate::graph::links::WeightedLists;
use crate::graph::links::allowance::PageAllowance;
use crate::graph::measures::Request;

/// The rows of each candidate in the first trial.
const FIRST_ROWS: f64 = 5.0;

/// The second trial shares out this many rows for each wanted hit, and each later one so many times as many.
/// But no candidate gets more than the most.
const ROWS_PER_HIT: f64 = 16.0;
const ROW_GROWTH: f64 = 1.6;
const MAX_ROWS: f64 = 256.0;

/// Fewer hits than this get as much work as this many, and more than that no more.
const MIN_HITS: usize = 10;
const MAX_HITS: usize = 100;

/// No further trial starts after this much work, counted in arcs, for each first step that all steps together
/// are worth. At the default decay they are worth two and a half. It grows with the root of the wanted hits.
const WORK_FOR_MIN_HITS: f64 = 140_000.0;

/// A hit gets a second trial for the sake of its score, if its error is more than this share of that.
const FINE_ERROR: f64 = 0.04;

/// A further trial needs at least this share of the hits to be likely wrong.
const MIN_WRONG_SHARE: f64 = 0.025;

/// The chance that two candidates are in the wrong order is taken to be a half, and to fall by the factor e
/// each time their gap grows by this many standard deviations.
const DOUBT_SCALE: f64 = 0.6;

/// A gap that is less than this does not matter.
const NEGLIGIBLE_GAP: f64 = 5e-6;

/// A score is rough if its error is more than this share of it. If most hits are, those get another trial, in
/// which the later steps are thinned by so much less.
const ROUGH_ERROR: f64 = 0.17;
const ROUGH_THINNING: f64 = 0.3;

/// The most trials, which bounds the rounds of reads.
const MAX_TRIALS: f64 = 6.0;

/// One trial takes at most this many candidates at a time, which bounds its memory.
const CANDIDATES_AT_ONCE: usize = 256;

/// Two candidates are in doubt if their scores differ by less than this many standard deviations.
const DOUBT_DEVIATIONS: f64 = 1.0;

/// Only this many candidates on either side of the cut can be in doubt.
const DOUBT_REACH: usize = 64;

/// The candidates of a trial share the query's moves. So only about this part of the variance from
/// those is left in the difference of two scores.
const LANE_VARIANCE_IN_DIFFERENCES: f64 = 0.25;

/// A 95% interval reaches about this many standard deviations to either side.
const DEVIATIONS: f64 = 2.0;

/// A trial's own variances miss the moves that it happened not to see. Those are taken to give each row
/// this deviation, as a share of the sampled score, and that one, as a share of the unseen worth. Both
/// were chosen so that the intervals hold on the graphs that `benches/precision.py` tunes on.
const UNSEEN_SCORE_DEVIATION: f64 = 0.3;
const UNSEEN_WORTH_DEVIATION: f64 = 0.02;

/// A candidate, and the sums of the outcomes of its trials. Each trial has its rows for a weight.
#[derive(Clone, Copy, Default)]
pub struct Runner {
    pub node: u32,
    weight: f64,
    score: f64,
    row_variance: f64,
    lane_variance: f64,
    unread: f64,
    is_in_doubt: bool,
}

impl Runner {
    /// Makes a candidate that has had no trial.
    pub fn new(node: u32) -> Self {
        Self { node, is_in_doubt: true, ..Self::default() }
    }

    /// Makes a candidate whose score is known.
    pub fn known(node: u32, score: f64) -> Self {
        Self { node, weight: 1.0, score, ..Self::default() }
    }

    /// Returns the estimate of its score.
    pub fn score(&self) -> f64 {
        self.score / self.weight
    }

    /// Returns the half-width of a 95% interval around the score.
    pub fn error(&self) -> f64 {
        DEVIATIONS * (self.row_variance + self.lane_variance).sqrt() / self.weight + self.unread()
    }

    /// Returns the most that the lists of hubs, which were not read, could add to the score.
    pub fn unread(&self) -> f64 {
        self.unread / self.weight
    }

    /// Returns what it adds to the variance of the difference from another candidate's score.
    fn variance_in_differences(&self) -> f64 {
        let variance = self.row_variance + LANE_VARIANCE_IN_DIFFERENCES * self.lane_variance;
        variance / (self.weight * self.weight)
    }

    /// Returns whether its error is a large part of its score.
    fn is_rough(&self) -> bool {
        self.error() > ROUGH_ERROR * self.score()
    }

    /// Estimates the chance that a candidate with a lower score is truly the better one.
    fn chance_to_lose_to(&self, other: &Self) -> f64 {
        let gap = self.score() - other.score();
        let variance = self.variance_in_differences() + other.variance_in_differences();
        if gap <= 0.0 || variance == 0.0 {
            return 0.0;
        }
        0.5 * (-(gap + NEGLIGIBLE_GAP) / (DOUBT_SCALE * variance.sqrt())).exp()
    }

    /// Adds the outcome of a trial with so many rows.
    fn add(&mut self, outcome: &Outcome, rows: f64) {
        if outcome.unseen_worth == 0.0 && outcome.unread == 0.0 {
            *self = Self::known(self.node, outcome.score);
            return;
        }
        let unseen = UNSEEN_SCORE_DEVIATION * outcome.sampled_score
            + UNSEEN_WORTH_DEVIATION * outcome.unseen_worth;
        self.weight += rows;
        self.score += rows * outcome.score;
        self.row_variance += rows * rows * outcome.row_variance + rows * unseen * unseen;
        self.lane_variance += rows * rows * outcome.lane_variance;
        self.unread += rows * outcome.unread;
        self.is_in_doubt = false;
    }
}

/// Which candidates will be hits.
#[derive(Clone, Copy)]
pub struct Cut {
    /// The most hits, which is at least 1.
    pub limit: usize,
    pub min_score: f64,
}

/// The candidates of one query. It keeps its buffers from query to query.
pub struct Race {
    pub runners: Vec<Runner>,
    /// The plan of the current trial.
    plan: TrialPlan,
    trial: Trial,
    /// This runs the trials if weights count.
    weighted_trial: Option<WeightedTrial>,
    pages: PageAllowance,
}

impl Race {
    /// Makes empty buffers.
    pub fn new(request: &Request) -> Self {
        let Request { decay, length, effort, .. } = *request;
        Self {
            runners: Vec::new(),
            plan: TrialPlan { query: 0, decay, length, effort, rows: 0, thinning: 1.0, seed: 0 },
            trial: Trial::default(),
            weighted_trial: request.is_weighted.then(WeightedTrial::default),
            pages: request.page_allowance(),
        }
    }

    /// Scores the `runners` with a query. The result depends on which they are, but not on their order.
    pub fn run(&mut self, query: u32, cut: Cut, inward: &mut impl WeightedLists) -> Result<()> {
        // The effort is split evenly between more trials and more rows.
        let scale = self.plan.effort.sqrt();
        let hits = cut.limit.clamp(MIN_HITS, MAX_HITS) as f64;
        let TrialPlan { decay, length, effort, .. } = self.plan;
        let steps_worth: f64 = (0..length as i32).map(|step| decay.powi(step)).sum();
        let max_work = WORK_FOR_MIN_HITS * (hits / MIN_HITS as f64).sqrt() * steps_worth * effort;
        self.pages.reset();
        self.plan.thinning = 1.0;
        self.runners.sort_unstable_by_key(|runner| runner.node);
        self.runners.dedup_by_key(|runner| runner.node);
        let mut work = self.run_trial(query, 0, FIRST_ROWS * scale, inward)?;

        for number in 1..(MAX_TRIALS * scale).ceil() as u64 {
            if work >= max_work || self.pages.is_spent() {
                break;
            }
            let in_doubt = self.mark_doubts(cut, number == 1);
            if in_doubt == 0 {
                break;
            }
            let all_rows = ROWS_PER_HIT * hits * ROW_GROWTH.powi(number as i32 - 1);
            let rows = (all_rows / in_doubt as f64).clamp(FIRST_ROWS, MAX_ROWS);
            work += self.run_trial(query, number, rows * scale, inward)?;
        }
        Ok(())
    }

    /// Scores one candidate alone, with the most rows.
    pub fn run_pair(
        &mut self,
        query: u32,
        other: u32,
        inward: &mut impl WeightedLists,
    ) -> Result<Runner> {
        let scale = self.plan.effort.sqrt();
        self.pages.reset();
        self.plan.thinning = 1.0;
        self.runners.clear();
        self.runners.push(Runner::new(other));
        for number in 0..scale.ceil() as u64 {
            self.runners[0].is_in_doubt = number == 0 || self.runners[0].error() > 0.0;
            self.run_trial(query, number, MAX_ROWS * scale, inward)?;
        }
        Ok(self.runners[0])
    }

    /// Gives each runner that is in doubt the trial with this number. Returns the work that it took.
    fn run_trial(
        &mut self,
        query: u32,
        number: u64,
        rows: f64,
        inward: &mut impl WeightedLists,
    ) -> Result<f64> {
        let Self { runners, plan, trial, weighted_trial, pages } = self;
        let seed = mix(number << 32 | u64::from(query));
        *plan = TrialPlan { query, rows: rows.ceil() as usize, seed, ..*plan };

        let mut work = 0;
        for group in runners.chunks_mut(CANDIDATES_AT_ONCE) {
            let nodes = group.iter().filter(|runner| runner.is_in_doubt).map(|runner| runner.node);
            let outcomes = if let Some(trial) = weighted_trial {
                work += trial.run(*plan, nodes, pages, inward)?;
                &trial.outcomes
            } else {
                work += trial.run(*plan, nodes, pages, inward)?;
                &trial.outcomes
            };
            let in_doubt = group.iter_mut().filter(|runner| runner.is_in_doubt);
            for (runner, outcome) in in_doubt.zip(outcomes) {
                runner.add(outcome, rows.ceil());
            }
        }
        Ok(work as f64)
    }

    /// Marks the runners that need another trial, and counts their scores.
    fn mark_doubts(&mut self, cut: Cut, is_after_first: bool) -> usize {
        let runners = &mut self.runners[..];
        runners.sort_unstable_by(|one, other| {
            other.score().total_cmp(&one.score()).then(one.node.cmp(&other.node))
        });
        let (hits, rest) = runners.split_at_mut(cut.limit.min(runners.len()));
        let are_rough = cut.limit <= MAX_HITS
            && 2 * hits.iter().filter(|hit| hit.is_rough()).count() > hits.len();
        self.plan.thinning = if are_rough { ROUGH_THINNING } else { 1.0 };

        rest.iter_mut().for_each(|other| other.is_in_doubt = false);
        for hit in hits.iter_mut() {
            let gap = hit.score() - cut.min_score;
            let may_miss_least =
                cut.min_score > 0.0 && is_close(gap, hit.variance_in_differences());
            let is_coarse = is_after_first && hit.error() > FINE_ERROR * hit.score();
            hit.is_in_doubt = is_coarse || may_miss_least || are_rough && hit.is_rough();
        }
        let first_near = hits.len().saturating_sub(DOUBT_REACH);
        let near_count = rest.len().min(DOUBT_REACH);
        let min_wrong = MIN_WRONG_SHARE * hits.len() as f64 / self.plan.effort;
        if likely_wrong(&hits[first_near..], &rest[..near_count]) >= min_wrong {
            mark_close_pairs(&mut hits[first_near..], &mut rest[..near_count], cut.min_score);
        }

        // Nodes with the same in-links stay together, so that they keep equal scores and their tie goes by name.
        let mut count = 0;
        for tied in runners.chunk_by_mut(|one, other| one.score() == other.score()) {
            let is_any_in_doubt = tied.iter().any(|runner| runner.is_in_doubt);
            for runner in tied.iter_mut() {
                runner.is_in_doubt = is_any_in_doubt && runner.row_variance > 0.0;
            }
            count += usize::from(tied.iter().any(|runner| runner.is_in_doubt));
        }
        count
    }
}

/// Returns whether a gap with this variance may have the wrong sign.
fn is_close(gap: f64, variance: f64) -> bool {
    gap * gap < DOUBT_DEVIATIONS.powi(2) * variance
}

/// Estimates how many of the hits belong to the rest. That takes as many of the rest that belong to the hits.
fn likely_wrong(hits: &[Runner], rest: &[Runner]) -> f64 {
    let mut leaving = 0.0;
    let mut entering = [0.0; DOUBT_REACH];
    for hit in hits {
        let mut may_leave: f64 = 0.0;
        for (other, may_enter) in rest.iter().zip(&mut entering) {
            let chance = hit.chance_to_lose_to(other);
            may_leave = may_leave.max(chance);
            *may_enter = chance.max(*may_enter);
        }
        leaving += may_leave;
    }
    f64::min(leaving, entering.iter().sum())
}

/// Marks each hit and each of the rest that might change places.
fn mark_close_pairs(hits: &mut [Runner], rest: &mut [Runner], min_score: f64) {
    for hit in hits.iter_mut().filter(|hit| hit.score() >= min_score) {
        for other in rest.iter_mut() {
            // Equal scores belong to nodes with the same in-links, which no trial can tell apart.
            let gap = hit.score() - other.score();
            let variance = hit.variance_in_differences() + other.variance_in_differences();
            if gap > 0.0 && is_close(gap, variance) {
                hit.is_in_doubt = true;
                other.is_in_doubt = true;
            }
        }
    }
}
