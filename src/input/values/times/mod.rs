//! Reads times as logs, exports and spreadsheets spell them.
//!
//! A time becomes seconds since 1970 on the wall clock of one zone, so that every day runs from
//! midnight to midnight. A [`Clock`] reads the times of one file. It leaves the spellings of
//! [`dates`] and of the [`time_of_day`] to those modules, and [`notation`] names the formats.

mod clock;
mod dates;
mod notation;
#[cfg(test)]
mod tests;
mod time_of_day;

pub use clock::Clock;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

/// The seconds in a day.
pub const DAY: i64 = 86_400;

/// The day from which seconds are counted.
const EPOCH: Date = Date::constant(1970, 1, 1);

/// A time whose day and month may turn out to be the other way round.
///
/// `01/02/2024` is held as 1 February with a `swap` of −30 days, which leads to 2 January. So a
/// file is read only once, even if only its last date shows the order.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Time {
    /// The seconds if the day comes first, or the number of a step.
    pub seconds: i64,
    /// The days to add if the month comes first.
    pub swap: i32,
}

impl Time {
    /// Returns the seconds, once the order of day and month is known.
    pub fn settled(self, is_month_first: bool) -> i64 {
        if is_month_first { self.seconds + DAY * i64::from(self.swap) } else { self.seconds }
    }
}

/// Returns the seconds at the start of `date`.
pub fn seconds_of(date: Date) -> i64 {
    date.duration_since(EPOCH).as_secs()
}

/// Returns the date and time at `seconds`, or the latest that there is if those are out of range.
pub fn date_time(seconds: i64) -> DateTime {
    match Timestamp::from_second(seconds) {
        Ok(instant) => Offset::UTC.to_datetime(instant),
        Err(_) => DateTime::MAX,
    }
}

/// Writes the date of a time in ISO 8601.
pub fn spell_date(seconds: i64) -> String {
    date_time(seconds).date().to_string()
}

/// Writes a date and a time of day in ISO 8601, without a zone.
pub fn spell_date_time(seconds: i64) -> String {
    date_time(seconds).to_string()
}

/// Writes so many seconds after midnight as in ISO 8601.
pub fn spell_time_of_day(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Reads a part of a date or a time, which has only digits.
fn parse_digits(word: &str) -> Option<i16> {
    if !word.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    word.parse().ok()
}
