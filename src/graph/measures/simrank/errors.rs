//! Says how far the scores of a pass may be from the truth.
//!
//! A score is off for two reasons. The sampling of the diagonal moves it either way, and its deviation is
//! known. Pruning mostly lowers it, by a *loss* that is guessed from what was dropped. The shares in that guess
//! were chosen so that the intervals hold on the graphs that `benches/precision.py` tunes on.

use super::back::Visit;
use super::pruning::{Pruning, PushSettings};
use crate::query::{Basis, Score};

/// A 95% interval reaches about this many standard deviations to either side.
pub const DEVIATIONS: f64 = 2.0;

/// The walks that were dropped would have added about as much as those that were kept, times this.
const LOST_SHARE_OF_SCORE: f64 = 0.25;

/// They would also have met other walks about as often as those of the diagonal did, times this.
const LOST_SHARE_OF_USUAL_X: f64 = 0.7;

/// The entries that one step drops take at most the largest of them from a score, and seldom over this share.
const SHARE_OF_LARGEST_DROPPED: f64 = 0.3;

/// The errors of the scores of one pass.
#[derive(Clone, Copy)]
pub struct ErrorModel {
    pub decay: f64,
    pub is_weighted: bool,
    /// The usual standard deviation of a visit's mass, as a share of that, at the first step and after it.
    first_deviation: f64,
    pub later_deviation: f64,
    loss: Loss,
    /// The most that the last step has taken from a score.
    last_step_loss: f64,
}

/// A guess at what pruning has taken from a score.
#[derive(Clone, Copy)]
struct Loss {
    /// The part that is a share of the score, and the part that is the same for all.
    relative: f64,
    absolute: f64,
}

impl Loss {
    /// Makes the guess from what was dropped.
    fn new(pruning: &Pruning, usual_x: f64) -> Self {
        let walks = pruning.unsure_walks();
        Self {
            relative: LOST_SHARE_OF_SCORE * walks,
            absolute: LOST_SHARE_OF_USUAL_X * walks * usual_x
                + SHARE_OF_LARGEST_DROPPED * pruning.largest_dropped,
        }
    }

    /// Returns the loss of one score.
    #[inline(always)]
    fn of(self, score: f64) -> f64 {
        self.relative * score + self.absolute
    }
}

impl ErrorModel {
    /// Sums up a pass, from its visits after the diagonal was applied.
    pub fn new(visits: &[Visit], pruning: &Pruning, usual_x: f64, settings: PushSettings) -> Self {
        let first_count = visits.partition_point(|visit| visit.steps_left + 1 == settings.length);
        let (first, later) = visits.split_at(first_count);
        Self {
            decay: settings.decay,
            is_weighted: settings.is_weighted,
            first_deviation: usual_deviation(first),
            later_deviation: usual_deviation(later),
            loss: Loss::new(pruning, usual_x),
            last_step_loss: pruning.largest_dropped_last,
        }
    }

    /// Guesses what pruning has taken from a score whose last step is whole.
    #[inline(always)]
    pub fn loss(&self, score: f64) -> f64 {
        self.loss.of(score)
    }

    /// Guesses how much a node may score that the pass has not reached.
    pub fn loss_of_unreached(&self) -> f64 {
        self.loss.absolute + self.last_step_loss
    }

    /// Gives a score the error of a typical node, for when its own in-links are not read.
    pub fn typical(&self, score: f64) -> Score {
        let deviation = self.first_deviation.max(self.later_deviation) * score;
        let error = DEVIATIONS * deviation + self.loss(score) + self.last_step_loss;
        Score::new(score, error, Basis::Refined)
    }
}

/// Adds up the terms of a pair's score, and gives it an error.
pub fn of_pair(terms: &[Visit], sides: [&Pruning; 2], usual_x: f64) -> Score {
    let score = terms.iter().fold(0.0, |sum, term| sum + term.mass);
    let deviation = terms.iter().fold(0.0, |sum, term| sum + term.deviation);
    let loss: f64 = sides.iter().map(|pruning| Loss::new(pruning, usual_x).of(score)).sum();
    Score::new(score, DEVIATIONS * deviation + loss, Basis::Refined)
}

/// Returns the mean of the visits' deviations as a share of their masses, weighted by importance.
fn usual_deviation(visits: &[Visit]) -> f64 {
    let mut importance = 0.0;
    let mut sum = 0.0;
    for visit in visits.iter().filter(|visit| visit.mass > 0.0) {
        importance += visit.importance;
        sum += visit.importance * visit.deviation / visit.mass;
    }
    if sum > 0.0 { sum / importance } else { 0.0 }
}
