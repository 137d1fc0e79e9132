//! Infers the unit of time from the times of the input, if the user has given none.
//!
//! The unit is the longest at whose starts all times lie: the greatest common divisor of their
//! distances. For 7, 14 and 28 January that is a week, which starts on the 7th. If all times are
//! first days of months, or all are last days, the distances are counted in months.

use super::TimeUnit;
use super::calendar::{Calendar, is_first_day_of_month, is_last_day_of_month, month_number};
use crate::input::records::events::Events;
use crate::input::values::times::DAY;

/// The unit for times that have no spacing. Three hours is that of Chien and Immorlica's paper.
const DEFAULT_UNIT_SECONDS: i64 = 3 * 3600;

/// A spacing below this is taken for the precision of the clock, and not for a unit. In a log,
/// which has a row for each event, so is any spacing below the default unit.
const MIN_SPACING_SECONDS: i64 = 60;

/// What the times so far have in common. It takes constant memory.
#[derive(Default)]
pub struct Spacing {
    first_time: Option<i64>,
    previous_time: i64,
    /// The greatest common divisors of all distances from the first time. They are 0 while there
    /// is no distance.
    seconds: i64,
    months: i64,
    /// Whether some time was not the first day of a month.
    has_non_first_day: bool,
    /// Whether some time was not the last day of a month.
    has_non_last_day: bool,
}

impl Spacing {
    /// Takes one more time into account.
    #[inline]
    pub fn add(&mut self, time: i64) {
        // Times often come in runs, and a repeat says nothing new.
        if self.first_time.is_some() && time == self.previous_time {
            return;
        }
        self.previous_time = time;

        let first_time = *self.first_time.get_or_insert(time);
        self.seconds = greatest_common_divisor(time - first_time, self.seconds);
        if self.may_be_monthly() {
            self.has_non_first_day |= !is_first_day_of_month(time);
            self.has_non_last_day |= !is_last_day_of_month(time);
            let months_apart = month_number(time) - month_number(first_time);
            self.months = greatest_common_divisor(months_apart, self.months);
        }
    }

    /// Says whether all times are first days of months, or all are last days.
    #[inline]
    fn may_be_monthly(&self) -> bool {
        !self.has_non_first_day || !self.has_non_last_day
    }

    /// Returns the calendar that the times suggest. `events` says what sort of input they are from.
    pub fn calendar(&self, events: &Events) -> Calendar {
        let first_time = self.first_time.unwrap_or(0);
        if events.has_steps {
            return Calendar::inferred(TimeUnit::steps(self.seconds.max(1)), first_time);
        }

        if self.months > 0 && self.may_be_monthly() {
            // A unit that is named by its last day is followed by one that starts a month later.
            let start_month = month_number(first_time) + i64::from(self.has_non_first_day);
            return Calendar::inferred(TimeUnit::months(self.months), start_month);
        }

        // A single time is spaced from the midnights around it, so a plain date gives a day.
        let seconds = match self.seconds {
            0 => greatest_common_divisor(first_time, DAY),
            seconds => seconds,
        };
        let min_seconds = if events.has_log { DEFAULT_UNIT_SECONDS } else { MIN_SPACING_SECONDS };
        if seconds < min_seconds {
            return Calendar::for_dates(TimeUnit::seconds(DEFAULT_UNIT_SECONDS));
        }
        Calendar::inferred(TimeUnit::seconds(seconds), first_time)
    }
}

/// Applies Euclid's algorithm. The result is never negative.
fn greatest_common_divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one.abs() } else { greatest_common_divisor(other, one % other) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::values::times::seconds_of;

    /// Returns the time at which a date starts.
    fn time_of(date: &str) -> i64 {
        seconds_of(date.parse().unwrap())
    }

    /// Writes the start of the unit in which a date lies.
    fn start_of_unit(calendar: &Calendar, date: &str) -> String {
        calendar.format_start(calendar.unit_start(time_of(date)))
    }

    /// Checks the unit that the dates give, and the start of the one in which the first date lies.
    #[track_caller]
    fn assert_inferred(dates: &[&str], unit: &str, start: &str) {
        let mut spacing = Spacing::default();
        for date in dates {
            spacing.add(time_of(date));
        }
        let calendar = spacing.calendar(&Events::default());
        assert_eq!(calendar.unit_name(), unit);
        assert_eq!(start_of_unit(&calendar, dates[0]), start);
    }

    #[test]
    fn the_unit_and_its_start_come_from_the_dates() {
        assert_inferred(&["2024-01-07", "2024-01-28", "2024-01-14"], "1w", "2024-01-07");
        assert_inferred(&["2024-02-01", "2024-03-01"], "1mo", "2024-02-01");
        assert_inferred(&["2024-03-31", "2024-06-30", "2024-12-31"], "3mo", "2024-01-01");
        assert_inferred(&["2024-01-01"], "1d", "2024-01-01");
    }

    #[test]
    fn a_chosen_week_starts_on_monday() {
        let weeks = Calendar::for_dates("1w".parse().unwrap());
        assert_eq!(start_of_unit(&weeks, "2024-01-07"), "2024-01-01");
    }
}
