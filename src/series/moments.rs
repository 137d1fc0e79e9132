//! Pearson's correlation of the subject and a stored row, in one pass over the row.
//!
//! Over n units, the correlation of x and y is
//!
//! ```text
//! (Σ xy − Σ x · Σ y / n) / √((Σ x² − (Σ x)² / n) · (Σ y² − (Σ y)² / n))
//! ```
//!
//! The subtractions cancel digits if a mean dwarfs the changes around it. So the subject is standardised, and y is
//! shifted by its first value. Where that is not enough, these functions say so, and [`super::pearson`] takes over.

use super::row::{Form, StoredCount, UnitCount, sparse_counts};
use super::subject::Subject;
use crate::base::cpu::with_best_instructions;

/// A centred square is trusted if it is at least this share of the plain one, which leaves it ten digits.
const MIN_CENTRED_SHARE: f64 = 1e-6;

/// It must also lie between these, or else some square may have vanished or overflowed.
const MIN_SQUARE: f64 = 1e-140;
const MAX_SQUARE: f64 = 1e140;

/// A dense row with gaps is summed in so many independent lanes, which vector instructions take at once. The number
/// is fixed, so that every processor rounds alike.
const LANES: usize = 8;

/// The sums of the formula. x is the subject, and y the other series.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub n: f64,
    x: f64,
    xx: f64,
    y: f64,
    yy: f64,
    xy: f64,
}

impl Moments {
    /// Sums over all units, where an unlisted one is zero. Returns `None` if the row has a unit that the index lacks.
    /// It takes time for the listed units alone.
    #[inline(always)]
    pub fn with_zeros<C: StoredCount>(
        subject: &Subject,
        row: Form<C>,
        factors: &[f64],
    ) -> Option<Self> {
        // With equal lengths, one bounds check serves both lists.
        let values = &subject.values[..factors.len()];
        let mut sums = Self { n: factors.len() as f64, xx: 1.0, ..Self::default() };
        match row {
            Form::Dense(counts) => {
                let shift = counts[0].value() * factors[0];
                for unit in 0..counts.len() {
                    sums.add_other(values[unit], counts[unit].value() * factors[unit] - shift);
                }
            }
            Form::Sparse(words) => {
                for UnitCount { unit, count } in sparse_counts::<C>(words) {
                    let frequency = count * factors.get(unit as usize)?;
                    sums.add_other(values[unit as usize], frequency);
                }
            }
        }
        sums.xy -= subject.offset * sums.y;
        Some(sums)
    }

    /// Sums over the units that both series have. Returns `None` if the row has a unit that the index lacks.
    pub fn with_gaps<C: StoredCount>(
        subject: &Subject,
        row: Form<C>,
        factors: &[f64],
    ) -> Option<Self> {
        let words = match row {
            Form::Dense(counts) => {
                return Some(with_best_instructions(
                    #[inline(always)]
                    || Self::of_dense_overlap(subject, counts, factors),
                ));
            }
            Form::Sparse(words) => words,
        };

        let mut sums = Self::default();
        let mut shift = None;
        for UnitCount { unit, count } in sparse_counts::<C>(words) {
            let frequency = count * factors.get(unit as usize)?;
            let x = subject.values[unit as usize];
            if !x.is_nan() {
                sums.add_both(x, frequency - *shift.get_or_insert(frequency));
            }
        }
        Some(sums)
    }

    /// Does the same for a dense row, without a branch. Either series is NaN in its gaps.
    #[inline(always)]
    fn of_dense_overlap<C: StoredCount>(subject: &Subject, counts: &[C], factors: &[f64]) -> Self {
        let frequencies = counts.iter().zip(factors).map(|(count, factor)| count.value() * factor);
        let shift = frequencies.clone().find(|frequency| !frequency.is_nan()).unwrap_or(0.0);

        let (value_blocks, last_values) = subject.values.as_chunks::<LANES>();
        let (count_blocks, _) = counts.as_chunks::<LANES>();
        let (factor_blocks, _) = factors.as_chunks::<LANES>();
        let mut lanes = LaneSums::default();
        for ((values, counts), factors) in value_blocks.iter().zip(count_blocks).zip(factor_blocks)
        {
            lanes.add(
                values,
                &std::array::from_fn(|lane| counts[lane].value() * factors[lane] - shift),
            );
        }

        let mut sums = lanes.total();
        for (&x, y) in last_values.iter().zip(frequencies.skip(LANES * value_blocks.len())) {
            if !(x + y).is_nan() {
                sums.add_both(x, y - shift);
            }
        }
        sums
    }

    /// Adds one unit to the sums that involve the other series.
    #[inline(always)]
    fn add_other(&mut self, x: f64, y: f64) {
        self.xy += x * y;
        self.y += y;
        self.yy += y * y;
    }

    /// Adds one unit to all sums.
    #[inline(always)]
    fn add_both(&mut self, x: f64, y: f64) {
        self.n += 1.0;
        self.x += x;
        self.xx += x * x;
        self.add_other(x, y);
    }

    /// Returns the correlation, or `None` if these sums have lost too many digits to tell it.
    #[inline(always)]
    pub fn correlation(&self) -> Option<f64> {
        let centred_square = |sum: f64, square: f64| {
            let centred = square - sum * sum / self.n;
            let is_sound = centred >= MIN_CENTRED_SHARE * square
                && (MIN_SQUARE..MAX_SQUARE).contains(&centred);
            is_sound.then_some(centred)
        };
        let squares = centred_square(self.x, self.xx)? * centred_square(self.y, self.yy)?;
        Some((self.xy - self.x * self.y / self.n) / squares.sqrt())
    }
}

/// [`Moments`], with a sum for each lane.
#[derive(Default)]
struct LaneSums {
    n: [f64; LANES],
    x: [f64; LANES],
    xx: [f64; LANES],
    y: [f64; LANES],
    yy: [f64; LANES],
    xy: [f64; LANES],
}

impl LaneSums {
    /// Adds a unit to each lane, unless either series is NaN there.
    #[inline(always)]
    fn add(&mut self, xs: &[f64; LANES], ys: &[f64; LANES]) {
        for lane in 0..LANES {
            let mask = if (xs[lane] + ys[lane]).is_nan() { 0 } else { u64::MAX };
            let masked = |value: f64| f64::from_bits(value.to_bits() & mask);
            let x = masked(xs[lane]);
            let y = masked(ys[lane]);
            self.n[lane] += masked(1.0);
            self.x[lane] += x;
            self.xx[lane] += x * x;
            self.y[lane] += y;
            self.yy[lane] += y * y;
            self.xy[lane] += x * y;
        }
    }

    /// Adds up the lanes.
    #[inline(always)]
    fn total(&self) -> Moments {
        let sum = |lanes: &[f64; LANES]| lanes.iter().sum();
        Moments {
            n: sum(&self.n),
            x: sum(&self.x),
            xx: sum(&self.xx),
            y: sum(&self.y),
            yy: sum(&self.yy),
            xy: sum(&self.xy),
        }
    }
}
