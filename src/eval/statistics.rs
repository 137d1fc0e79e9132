//! Reduces measurements to means, intervals and quantiles.

/// A normal variable is within this many standard deviations of its mean with a chance of 95%.
const DEVIATIONS_FOR_95_PERCENT: f64 = 1.96;

/// The sums from which the mean of some values and its error follow.
#[derive(Default)]
pub struct Moments {
    pub count: u64,
    sum: f64,
    sum_of_squares: f64,
}

impl Moments {
    /// Takes one more value into account.
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        self.sum += value;
        self.sum_of_squares += value * value;
    }

    /// Returns the mean, or `None` if there is no value.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    /// Returns the half-width of a 95% interval for the mean, or `None` with fewer than two values.
    pub fn error(&self) -> Option<f64> {
        if self.count < 2 {
            return None;
        }
        let count = self.count as f64;
        // Rounding could make the difference negative when all values are equal.
        let squared_deviations = (self.sum_of_squares - self.sum * self.sum / count).max(0.0);
        let variance = squared_deviations / (count - 1.0);
        Some(DEVIATIONS_FOR_95_PERCENT * (variance / count).sqrt())
    }
}

/// Numbers whose mean or quantiles are wanted.
#[derive(Default)]
pub struct Values {
    values: Vec<f64>,
}

impl Values {
    /// Adds a number, or a `bool` as 1 or 0.
    pub fn add(&mut self, value: impl Into<f64>) {
        self.values.push(value.into());
    }

    /// Returns the number of values.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Returns the mean, or `None` if there are no values.
    pub fn mean(&self) -> Option<f64> {
        if self.values.is_empty() {
            return None;
        }
        Some(self.values.iter().sum::<f64>() / self.len() as f64)
    }

    /// Sorts the values, and returns the one that this share of the others are below.
    pub fn quantile(&mut self, share: f64) -> Option<f64> {
        self.values.sort_by(f64::total_cmp);
        let last = self.len().saturating_sub(1);
        self.values.get((share * last as f64).round() as usize).copied()
    }
}
