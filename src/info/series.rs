//! What an index of series tells its users.

use serde::Serialize;

use crate::base::choice::choice;

choice! {
    /// What it means that a series has no value at some time.
    pub enum Missing {
        /// Its value is zero, as in a log of counts.
        Zero = "zero",
        /// It was not measured. Two series are correlated over the times that both have.
        Skip = "skip",
    }
}

/// What an index of series holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesInfo {
    /// The length of a unit, such as `1w`.
    pub unit: String,
    /// The units that had rows.
    pub units: u64,
    /// The units between those that had none, and were left out.
    pub empty_units: u64,
    /// The start of the first unit.
    pub first_unit: String,
    /// The start of the last.
    pub last_unit: String,
    /// The zone whose clock the units follow.
    pub timezone: String,
    /// Whether values were taken as they are, and not divided by their unit's total.
    pub raw: bool,
    /// What it means that a series has no value in a unit.
    pub missing: Missing,
    /// The fewest units that two series must share to have a score, if missing values are skipped.
    pub min_overlap: Option<u32>,
    /// The least total that an item had to have.
    pub min_count: f64,
    /// The fewest units that it had to occur in.
    pub min_units: u32,
    /// Whether the series themselves were dropped.
    pub sketch_only: bool,
    /// Whether later units can be added.
    pub can_extend: bool,
}
