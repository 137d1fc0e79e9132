//! Cuts time into units, each of which is known by the time at which it starts.
//!
//! A time is the number of seconds since 1970 on the wall clock of the index's zone, or the number
//! of a step. Units start at `phase`, and at every multiple of their length before and after it.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::TimeUnit;
use crate::input::values::times::{DAY, date_time, seconds_of, spell_date, spell_date_time};

/// The first Monday of 1970, which began on a Thursday.
const FIRST_MONDAY: i64 = 4 * DAY;

/// The years whose months can all be written as dates.
const MIN_YEAR: i64 = -9998;
const MAX_YEAR: i64 = 9999;

/// A way to cut time into units of one length.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    pub unit: TimeUnit,
    /// A time at which a unit starts. For units of months it is a [`month_number`].
    phase: i64,
    /// Whether times are numbered steps, and not dates.
    pub has_steps: bool,
    /// Whether the unit was inferred from times that each began one, as later ones then must too.
    is_inferred: bool,
}

impl Calendar {
    /// Makes the calendar for dates and a chosen unit. Weeks start on Monday.
    pub fn for_dates(unit: TimeUnit) -> Self {
        let is_weeks = !unit.counts_months && unit.count % (7 * DAY) == 0;
        let phase = if is_weeks { FIRST_MONDAY } else { 0 };
        Self { unit, phase, has_steps: false, is_inferred: false }
    }

    /// Makes the calendar for numbered steps and a chosen unit.
    pub fn for_steps(unit: TimeUnit) -> Self {
        Self { unit, phase: 0, has_steps: true, is_inferred: false }
    }

    /// Makes the calendar for an inferred unit, one of which starts at the time or month `start`.
    pub fn inferred(unit: TimeUnit, start: i64) -> Self {
        let phase = start.rem_euclid(unit.count);
        Self { unit, phase, has_steps: unit.is_bare, is_inferred: true }
    }

    /// Numbers the unit in which a time lies. Consecutive units have consecutive numbers.
    pub fn unit_number(&self, time: i64) -> i64 {
        let position = if self.unit.counts_months { month_number(time) } else { time };
        position.saturating_sub(self.phase).div_euclid(self.unit.count)
    }

    /// Returns the start of the unit in which a time lies.
    pub fn unit_start(&self, time: i64) -> i64 {
        let number = self.unit_number(time);
        let position = number.saturating_mul(self.unit.count).saturating_add(self.phase);
        if self.unit.counts_months { month_start(position) } else { position }
    }

    /// Says whether an event at this time agrees with the unit. Any does if the unit was chosen.
    /// If it was inferred, the event must be one that would have led to the same unit.
    pub fn admits(&self, time: i64) -> bool {
        !self.is_inferred
            || self.unit_start(time) == time
            || (self.unit.counts_months && is_last_day_of_month(time))
    }

    /// Writes the start of a unit for users. It has no time of day if all units start at midnight.
    pub fn format_start(&self, start: i64) -> String {
        if self.has_steps {
            return start.to_string();
        }
        let is_whole_days =
            self.unit.counts_months || (self.unit.count % DAY == 0 && self.phase % DAY == 0);
        if is_whole_days { spell_date(start) } else { spell_date_time(start) }
    }

    /// Writes the length of a unit for users.
    pub fn unit_name(&self) -> String {
        TimeUnit { is_bare: self.has_steps, ..self.unit }.to_string()
    }
}

/// Numbers the month in which a time lies. January of the year 0 is month 0.
pub fn month_number(time: i64) -> i64 {
    let date = date_time(time);
    12 * i64::from(date.year()) + i64::from(date.month()) - 1
}

/// Returns the time at which the month with a [`month_number`] starts.
fn month_start(number: i64) -> i64 {
    let year = number.div_euclid(12).clamp(MIN_YEAR, MAX_YEAR) as i16;
    let month = number.rem_euclid(12) as i8 + 1;
    Date::new(year, month, 1).map_or(0, seconds_of)
}

/// Says whether a time is the midnight at which the first day of a month starts.
pub fn is_first_day_of_month(time: i64) -> bool {
    time % DAY == 0 && date_time(time).day() == 1
}

/// Says whether a time is the midnight at which the last day of a month starts.
pub fn is_last_day_of_month(time: i64) -> bool {
    is_first_day_of_month(time.saturating_add(DAY))
}
