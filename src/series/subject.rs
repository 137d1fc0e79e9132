//! The series that a search compares with all others, made ready for scoring and for sketching.
//!
//! It is standardised, as [`super::pearson`] defines that. Taking off the mean would fill in the zeros of a sparse
//! series, so it is held as `values` − `offset`, in which `values` keeps those zeros.
//!
//! A sketch needs a value in every unit, so for that alone a gap is filled with a guess. The series is taken for
//! an autoregression of order 1: if consecutive values correlate by ρ, a value k units away says ρᵏ as much. The
//! guess for noise is then its mean, and that for a slow series lies between the values on either side.

use super::pearson::{extremes, is_constant, standardise};
use super::settings::Settings;

/// The highest ρ that is assumed. At 1 the weights of a guess would be 0 / 0.
const MAX_AUTOCORRELATION: f64 = 0.999;

/// The subject's frequency in one unit.
#[derive(Clone, Copy)]
pub struct UnitFrequency {
    pub unit: u32,
    pub frequency: f64,
}

/// One series, as it is stored and as it is standardised.
#[derive(Clone)]
pub struct Subject {
    /// The frequencies that its row would list, by rising unit.
    pub listed: Vec<UnitFrequency>,
    /// There is one for each unit. Less `offset`, they are the standardised series. A gap is NaN.
    pub values: Vec<f64>,
    pub offset: f64,
    /// False if it is constant, or too short for any overlap.
    pub has_direction: bool,
    has_gaps: bool,
    rounding_share: f64,
    min_overlap: usize,
    /// A buffer for the listed values.
    standardised: Vec<f64>,
}

impl Subject {
    /// Makes a series that lists nothing, for an index with these settings and so many units.
    pub fn new(settings: &Settings, unit_count: usize) -> Self {
        let has_gaps = settings.has_gaps();
        Self {
            listed: Vec::new(),
            values: vec![if has_gaps { f64::NAN } else { 0.0 }; unit_count],
            offset: 0.0,
            has_direction: false,
            has_gaps,
            rounding_share: settings.rounding_share(),
            min_overlap: if has_gaps { settings.least_overlap(unit_count) } else { 0 },
            standardised: Vec::new(),
        }
    }

    /// Replaces the series, which `sign` turns upside down if it is −1. This touches only the listed units.
    pub fn set(&mut self, listed: impl Iterator<Item = UnitFrequency>, sign: f64) {
        let unlisted = if self.has_gaps { f64::NAN } else { 0.0 };
        for UnitFrequency { unit, .. } in self.listed.drain(..) {
            self.values[unit as usize] = unlisted;
        }
        self.listed.extend(listed);
        self.standardised.clear();
        self.standardised.extend(self.listed.iter().map(|entry| sign * entry.frequency));

        self.offset = 0.0;
        self.has_direction = if self.has_gaps || self.listed.len() >= self.values.len() {
            standardise(&mut self.standardised, self.rounding_share)
                && self.listed.len() >= self.min_overlap
        } else {
            self.standardise_among_zeros()
        };
        for (entry, &value) in self.listed.iter().zip(&self.standardised) {
            self.values[entry.unit as usize] = value;
        }
    }

    /// Scales the listed values of a series that has zeros too, and sets `offset`. With a zero among its values,
    /// its mean cannot dwarf its changes. Returns false if it is zero throughout.
    fn standardise_among_zeros(&mut self) -> bool {
        let (min, max) = extremes(self.standardised.iter().copied().chain([0.0]));
        if is_constant(min, max, self.rounding_share) {
            return false;
        }
        for value in &mut self.standardised {
            *value /= max - min;
        }

        let unit_count = self.values.len() as f64;
        let zero_count = unit_count - self.listed.len() as f64;
        let mean = self.standardised.iter().sum::<f64>() / unit_count;
        let square_of_listed: f64 =
            self.standardised.iter().map(|value| (value - mean).powi(2)).sum();
        let scale = 1.0 / (square_of_listed + zero_count * mean * mean).sqrt();
        for value in &mut self.standardised {
            *value *= scale;
        }
        self.offset = mean * scale;
        true
    }

    /// Says whether some unit of this series is a gap.
    pub fn lacks_values(&self) -> bool {
        self.has_gaps && self.listed.len() < self.values.len()
    }

    /// Replaces `filled` by the standardised series with a guess in each gap. Returns the share of its variance
    /// that is known or explained by the guesses.
    pub fn fill_gaps(&self, filled: &mut Vec<f64>) -> f64 {
        let rho = self.autocorrelation();
        filled.clone_from(&self.values);
        let mut unexplained = 0.0;
        let mut start = 0usize;
        for end in self.listed.iter().map(|entry| entry.unit as usize).chain([filled.len()]) {
            let before = start.checked_sub(1).map(|unit| self.values[unit]);
            let after = self.values.get(end).copied();
            for (unit, guess) in (start..).zip(&mut filled[start..end]) {
                // An end of the series is like a value that is infinitely far away.
                let pull_before = before.map_or(0.0, |_| power(rho, unit + 1 - start));
                let pull_after = after.map_or(0.0, |_| power(rho, end - unit));
                let doubt_before = 1.0 - pull_before * pull_before;
                let doubt_after = 1.0 - pull_after * pull_after;
                let doubt_across = 1.0 - (pull_before * pull_after).powi(2);

                let from_before = pull_before * doubt_after * before.unwrap_or(0.0);
                let from_after = pull_after * doubt_before * after.unwrap_or(0.0);
                *guess = (from_before + from_after) / doubt_across;
                unexplained += doubt_before * doubt_after / doubt_across;
            }
            start = end + 1;
        }
        standardise(filled, self.rounding_share);
        1.0 - unexplained / filled.len() as f64
    }

    /// Returns how well each value foretells the next, from 0 to [`MAX_AUTOCORRELATION`].
    fn autocorrelation(&self) -> f64 {
        let mut products = 0.0;
        let mut squares = f64::MIN_POSITIVE;
        for pair in self.values.windows(2).filter(|pair| !(pair[0] + pair[1]).is_nan()) {
            products += pair[0] * pair[1];
            squares += (pair[0] * pair[0] + pair[1] * pair[1]) / 2.0;
        }
        (products / squares).clamp(0.0, MAX_AUTOCORRELATION)
    }
}

/// Raises a number to a whole power by squaring. Unlike `powi`, it rounds alike on every platform.
fn power(mut base: f64, mut exponent: usize) -> f64 {
    let mut product = 1.0;
    while exponent > 0 {
        product *= if exponent % 2 == 1 { base } else { 1.0 };
        base *= base;
        exponent /= 2;
    }
    product
}
