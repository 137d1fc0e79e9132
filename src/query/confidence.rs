//! How far a mean of samples may lie from the true score, and how many samples a given error takes.

use crate::base::error::{Error, Result};

/// The most samples that an index may hold of one measure.
pub const MAX_SAMPLES: u32 = 1 << 16;

/// 95% of a normal distribution lies within this many standard deviations of its mean.
const Z_95: f64 = 1.96;

/// Gives the half-width of a 95% interval around a mean of samples that each lie between 0 and
/// `range`.
///
/// Such a sample varies no more than a coin with the same mean, so this is the longer side of
/// Wilson's interval for that coin. With p = `share` and w = z² / n = `prior_weight`, that interval
/// is (p + w/2 ± √(w·p·(1 − p) + w²/4)) / (1 + w).
pub(crate) fn sampling_error(mean: f64, range: f64, samples: usize) -> f64 {
    if range <= 0.0 {
        return 0.0;
    }
    let share = (mean / range).clamp(0.0, 1.0);
    let prior_weight = Z_95 * Z_95 / samples as f64;

    let centre = (share + prior_weight / 2.0) / (1.0 + prior_weight);
    let variance = prior_weight * share * (1.0 - share) + prior_weight * prior_weight / 4.0;
    let half_width = variance.sqrt() / (1.0 + prior_weight);
    range * ((centre - share).abs() + half_width)
}

/// Gives the number of samples with which a score from the fingerprints is within `error` of the
/// truth with probability `confidence`, for any pair, any measure and any decay up to `decay`.
///
/// A sample lies between 0 and the decay, so this is Hoeffding's bound for that range:
/// (decay / error)² · ln(2 / (1 − confidence)) / 2.
///
/// # Errors
///
/// [`Error::Setting`] if an argument is not strictly between 0 and 1, or if the error is so small
/// that it takes more samples than an index can hold.
///
/// # Examples
///
/// ```
/// assert_eq!(simforest::samples_for(0.05, 0.95, 0.6)?, 266);
/// # Ok::<(), simforest::Error>(())
/// ```
pub fn samples_for(error: f64, confidence: f64, decay: f64) -> Result<u32> {
    check_share("error", error)?;
    check_share("confidence", confidence)?;
    check_share("decay", decay)?;

    let bound = (decay / error).powi(2) * (2.0 / (1.0 - confidence)).ln() / 2.0;
    let samples = bound.ceil().max(1.0);
    if samples > f64::from(MAX_SAMPLES) {
        let cause = format!("takes more than {MAX_SAMPLES} samples; allow a larger one");
        return Err(Error::setting("error", cause));
    }
    Ok(samples as u32)
}

/// Refuses the setting `name` unless its value lies strictly between 0 and 1.
pub(crate) fn check_share(name: &'static str, value: f64) -> Result<()> {
    if value > 0.0 && value < 1.0 {
        Ok(())
    } else {
        Err(Error::setting(name, format!("must be above 0 and below 1, not {value}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_agree_with_their_formulas_worked_by_hand() {
        // Wilson's 95% interval for 10 of 100 is 0.0552 to 0.1744.
        assert!((sampling_error(0.05, 0.5, 100) - 0.5 * 0.0744).abs() < 1e-4);
        // 0.6² · ln 40 / (2 · 0.05²) = 265.6
        assert_eq!(samples_for(0.05, 0.95, 0.6).unwrap(), 266);
        assert!(samples_for(0.05, 95.0, 0.6).is_err());
    }
}
