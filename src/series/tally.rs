//! What decides whether a series is searched at all: its total, its length and its extremes.

use super::pearson::is_constant;
use super::row::UnitCount;
use super::settings::Settings;
use super::units::Units;
use crate::lsh::duplicates::Exclusion;

/// Sums over the units that an item's row lists.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The sum of the sizes of its counts.
    pub total_count: f64,
    /// The number of those units, and its extreme frequencies in them.
    pub listed_units: u32,
    pub min_frequency: f64,
    pub max_frequency: f64,
}

impl Tally {
    /// Adds the counts of later units.
    pub fn add(&mut self, counts: &[UnitCount], units: &Units) {
        for &count in counts {
            let frequency = units.frequency(count);
            let is_first = self.listed_units == 0;
            self.min_frequency =
                if is_first { frequency } else { self.min_frequency.min(frequency) };
            self.max_frequency =
                if is_first { frequency } else { self.max_frequency.max(frequency) };
            self.total_count += count.count.abs();
            self.listed_units = self.listed_units.saturating_add(1);
        }
    }

    /// Says why the series is excluded from an index of so many units, or returns `None` if it is not.
    pub fn exclusion(&self, settings: &Settings, unit_count: usize) -> Option<Exclusion> {
        if self.total_count < settings.min_total() || self.listed_units < settings.min_units {
            return Some(Exclusion::LeftOut);
        }

        let listed_units = self.listed_units as usize;
        let is_too_short = settings.has_gaps() && listed_units < settings.least_overlap(unit_count);
        let has_unlisted_zeros = !settings.has_gaps() && listed_units < unit_count;
        let mut min = self.min_frequency;
        let mut max = self.max_frequency;
        if has_unlisted_zeros {
            min = min.min(0.0);
            max = max.max(0.0);
        }
        (is_too_short || is_constant(min, max, settings.rounding_share()))
            .then_some(Exclusion::Blank)
    }
}
