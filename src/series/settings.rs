//! The settings that shape an index of series. The manifest keeps them, for later extensions.

use serde::{Deserialize, Serialize};

use super::TimeUnit;
use crate::base::error::Result;
use crate::input::SeriesColumns;
use crate::input::records::events::{EventOptions, RowFilter};
use crate::input::values::times::Clock;
use crate::lsh::options::LshOptions;

/// The threshold and the length of sketch that `docs/series.md` gives as the defaults.
const DEFAULT_THRESHOLD: f64 = 0.9;
const DEFAULT_SKETCH_BITS: u32 = 128;

/// An item with a lower total is left out by default, since a few events correlate by chance.
/// The figure is a rule of thumb.
const DEFAULT_MIN_TOTAL: f64 = 10.0;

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

    /// Returns the options for reading the input. Fails for an unknown zone or format of time.
    pub fn event_options(&self) -> Result<EventOptions<'_>> {
        let clock = Clock::new(&self.timezone, &self.time_format)?;
        Ok(EventOptions { clock, filters: &self.filters, is_raw: self.raw })
    }
}
