//! The settings that shape an index of series. The manifest keeps them, for later extensions.

use serde::{Deserialize, Serialize};

use super::TimeUnit;
use crate::base::error::Result;
use crate::info::Missing;
use crate::input::SeriesColumns;
use crate::input::records::events::{EventOptions, Events, RowFilter};
use crate::input::values::times::Clock;
use crate::lsh::options::LshOptions;

/// The threshold and the length of sketch that `docs/series.md` gives as the defaults.
const DEFAULT_THRESHOLD: f64 = 0.9;
const DEFAULT_SKETCH_BITS: u32 = 128;

/// An item with a lower total is left out by default, since a few events correlate by chance.
/// The figure is a rule of thumb.
const DEFAULT_MIN_TOTAL: f64 = 10.0;

/// By default two series with gaps must share half of the index's units, within these bounds. Any two points
/// correlate perfectly, and from ten on a high correlation is seldom chance.
const MIN_DEFAULT_OVERLAP: usize = 3;
const MAX_DEFAULT_OVERLAP: usize = 10;

/// A change below this share of a series' size is rounding: for values of 64 bits, and for those of 32.
const ROUNDING_SHARE: f64 = 1e-13;
pub const NARROW_ROUNDING_SHARE: f64 = 1e-6;

/// What a [`crate::SeriesBuilder`] has been told. Its setters say more about each field.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    /// If this is `None`, the unit is inferred from the times.
    pub unit: Option<TimeUnit>,
    pub timezone: String,
    /// If this is empty, the format is detected.
    pub time_format: String,
    /// A row needs, for each column among these, one of its values.
    pub filters: Vec<RowFilter>,
    /// The columns of the times, the items and the counts, where the user chose them.
    #[serde(default)]
    pub columns: SeriesColumns,
    /// Whether values are taken as they are, and not divided by their unit's total.
    pub raw: bool,
    /// If this is `None`, the input decides. A manifest of format 1 lacks it, and then it means zero.
    #[serde(default)]
    pub missing: Option<Missing>,
    /// Whether several values of an item in one unit are averaged, and not added up.
    #[serde(default)]
    pub averages: bool,
    /// Whether a time that a user's curve lacks is a gap. It is zero if the input was whole numbers without a gap.
    #[serde(default)]
    pub curves_have_gaps: bool,
    /// See [`Settings::least_overlap`].
    #[serde(default)]
    pub min_overlap: Option<u32>,
    /// Whether values keep all their 64 bits. An index that began in format 1 rounds them to 32.
    #[serde(default)]
    pub is_lossless: bool,
    /// See [`Settings::min_total`].
    pub min_count: Option<f64>,
    /// Items that occur in fewer units are left out.
    pub min_units: u32,
    #[serde(rename = "bits")]
    pub sketch_bits: u32,
    /// Whether the counts are dropped once they have been sketched.
    pub sketch_only: bool,
    /// Whether running sums are then kept in their place.
    pub keeps_sums: bool,
    #[serde(rename = "wish")]
    pub lsh_options: LshOptions,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            unit: None,
            timezone: "UTC".into(),
            time_format: String::new(),
            filters: Vec::new(),
            columns: SeriesColumns::default(),
            raw: false,
            missing: None,
            averages: false,
            curves_have_gaps: false,
            min_overlap: None,
            is_lossless: true,
            min_count: None,
            min_units: 0,
            sketch_bits: DEFAULT_SKETCH_BITS,
            sketch_only: false,
            keeps_sums: false,
            lsh_options: LshOptions::new(DEFAULT_THRESHOLD),
        }
    }
}

impl Settings {
    /// Returns the total below which an item is left out.
    pub fn min_total(&self) -> f64 {
        match self.min_count {
            Some(count) => count,
            // The total of shares or prices does not say how rare an item is.
            None if self.raw => 0.0,
            None => DEFAULT_MIN_TOTAL,
        }
    }

    /// Says whether a unit in which an item has no value is a gap, and not a zero.
    #[inline]
    pub fn has_gaps(&self) -> bool {
        self.missing == Some(Missing::Skip)
    }

    /// Returns the fewest units that two series with gaps must share, in an index of so many.
    pub fn least_overlap(&self, unit_count: usize) -> usize {
        match self.min_overlap {
            Some(units) => units as usize,
            None => unit_count
                .div_ceil(2)
                .clamp(MIN_DEFAULT_OVERLAP, MAX_DEFAULT_OVERLAP)
                .min(unit_count),
        }
    }

    /// Returns the share of a series' size below which a change is rounding.
    pub fn rounding_share(&self) -> f64 {
        if self.is_lossless { ROUNDING_SHARE } else { NARROW_ROUNDING_SHARE }
    }

    /// Returns these settings with what the user left open decided by the input of a first build.
    pub fn settled_by(&self, events: &Events) -> Self {
        let has_gaps =
            self.has_gaps() || (self.missing.is_none() && self.raw && events.may_lack_values());
        let are_readings = self.has_gaps() || events.are_readings();
        Self {
            missing: Some(if has_gaps { Missing::Skip } else { Missing::Zero }),
            averages: has_gaps && self.raw && are_readings,
            curves_have_gaps: has_gaps && (are_readings || events.look_like_measurements()),
            ..self.clone()
        }
    }

    /// Returns the options for reading the input. Fails for an unknown zone or format of time.
    pub fn event_options(&self) -> Result<EventOptions<'_>> {
        let clock = Clock::new(&self.timezone, &self.time_format)?;
        Ok(EventOptions {
            clock,
            filters: &self.filters,
            is_raw: self.raw,
            knows_missing: self.missing.is_some(),
            ignores_unknown_amounts: !self.is_lossless,
        })
    }
}
