//! Cuts time into units, each of which is known by the second at which it starts.

use std::fmt;
use std::str::FromStr;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::input::values::times::{DAY, date_time, seconds_of, spell};

/// The length of a unit of time, written like `15min`, `3h`, `1d`, `1w`, `1mo` or `1y`. Where
/// times are numbered steps, it is a plain number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct TimeUnit {
    count: i64,
    counts_months: bool,
    /// Whether it was written as a plain number.
    is_bare: bool,
}

const NAMES: [(&str, i64, bool); 8] = [
    ("y", 12, true),
    ("mo", 1, true),
    ("w", 7 * DAY, false),
    ("d", DAY, false),
    ("h", 3600, false),
    ("min", 60, false),
    ("s", 1, false),
    ("", 1, false),
];

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (digits, name) =
            text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let count = digits.parse::<i64>().ok().filter(|&count| count > 0);
        let unit = count.zip(NAMES.iter().find(|it| it.0.eq_ignore_ascii_case(name))).and_then(
            |(count, &(_, size, counts_months))| {
                Some(Self {
                    count: count.checked_mul(size).filter(|&count| count < 1 << 52)?,
                    counts_months,
                    is_bare: name.is_empty(),
                })
            },
        );
        unit.ok_or_else(|| "write it like 15min, 3h, 1d, 1w, 1mo or 1y".into())
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_bare {
            return self.count.fmt(out);
        }
        let fitting =
            NAMES.iter().find(|name| name.2 == self.counts_months && self.count % name.1 == 0);
        fitting.map_or(Ok(()), |(name, size, _)| write!(out, "{}{name}", self.count / size))
    }
}

impl From<TimeUnit> for String {
    fn from(unit: TimeUnit) -> Self {
        unit.to_string()
    }
}

impl TryFrom<String> for TimeUnit {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    pub unit: TimeUnit,
    /// A second or a month at which a unit starts.
    phase: i64,
    pub has_steps: bool,
    /// Whether it was taken from times that each began a unit, as later ones then must too.
    pub is_inferred: bool,
}

fn month_of(seconds: i64) -> i64 {
    let time = date_time(seconds);
    12 * i64::from(time.year()) + i64::from(time.month()) - 1
}

impl Calendar {
    /// Weeks start on Monday.
    pub fn new(unit: TimeUnit, has_steps: bool) -> Self {
        let is_weeks = !unit.counts_months && !has_steps && unit.count % (7 * DAY) == 0;
        Self { unit, phase: if is_weeks { 4 * DAY } else { 0 }, has_steps, is_inferred: false }
    }

    /// Consecutive units have consecutive numbers.
    pub fn number(&self, seconds: i64) -> i64 {
        let place = if self.unit.counts_months { month_of(seconds) } else { seconds };
        place.saturating_sub(self.phase).div_euclid(self.unit.count)
    }

    pub fn start(&self, seconds: i64) -> i64 {
        let place = self.number(seconds).saturating_mul(self.unit.count).saturating_add(self.phase);
        let month = || {
            Date::new(
                place.div_euclid(12).clamp(-9998, 9999) as i16,
                place.rem_euclid(12) as i8 + 1,
                1,
            )
        };
        if self.unit.counts_months { month().map_or(0, seconds_of) } else { place }
    }

    /// Whether a row at this time could have been among those that the unit was inferred from.
    pub fn fits(&self, seconds: i64) -> bool {
        !self.is_inferred
            || self.start(seconds) == seconds
            || self.unit.counts_months && is_edge_of_month(seconds)[1]
    }

    pub fn spell(&self, start: i64) -> String {
        let has_days =
            self.unit.counts_months || self.unit.count % DAY == 0 && self.phase % DAY == 0;
        if self.has_steps { start.to_string() } else { spell(start, has_days) }
    }

    pub fn unit_name(&self) -> String {
        TimeUnit { is_bare: self.has_steps, ..self.unit }.to_string()
    }

    pub fn suits_its_times(&self) -> bool {
        !self.has_steps || self.unit.is_bare
    }
}

/// Whether this is the start of a month's first day, and of its last.
fn is_edge_of_month(seconds: i64) -> [bool; 2] {
    [seconds, seconds.saturating_add(DAY)].map(|time| time % DAY == 0 && date_time(time).day() == 1)
}

/// Finds the longest unit at whose starts all times lie.
#[derive(Default)]
pub struct Spacing {
    first: Option<i64>,
    last: i64,
    /// The greatest common divisors of the distances from the first.
    seconds: i64,
    months: i64,
    is_off_edge: [bool; 2],
}

fn divisor(one: i64, other: i64) -> i64 {
    if other == 0 { one.abs() } else { divisor(other, one % other) }
}

impl Spacing {
    /// The paper's, for times that have no spacing.
    const USUAL: i64 = 3 * 3600;

    #[inline]
    pub fn add(&mut self, time: i64) {
        if self.first.is_some() && time == self.last {
            return;
        }
        let first = *self.first.get_or_insert(time);
        (self.last, self.seconds) = (time, divisor(time - first, self.seconds));
        if self.is_off_edge != [true; 2] {
            let edges = is_edge_of_month(time);
            self.is_off_edge = [0, 1].map(|side| self.is_off_edge[side] || !edges[side]);
            self.months = divisor(month_of(time) - month_of(first), self.months);
        }
    }

    pub fn calendar(&self, has_steps: bool, has_log: bool) -> Calendar {
        let first = self.first.unwrap_or(0);
        let inferred = |count: i64, counts_months, at: i64| Calendar {
            unit: TimeUnit { count, counts_months, is_bare: has_steps },
            phase: at.rem_euclid(count),
            has_steps,
            is_inferred: true,
        };
        let seconds =
            if self.seconds == 0 && !has_steps { divisor(first, DAY) } else { self.seconds.max(1) };
        if has_steps {
            inferred(seconds, false, first)
        } else if self.months > 0 && self.is_off_edge != [true; 2] {
            // A quarter that is named by its last day began two months before.
            inferred(self.months, true, month_of(first) + i64::from(self.is_off_edge[0]))
        } else if seconds < if has_log { Self::USUAL } else { 60 } {
            Calendar::new(
                TimeUnit { count: Self::USUAL, counts_months: false, is_bare: false },
                false,
            )
        } else {
            inferred(seconds, false, first)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(date: &str) -> i64 {
        seconds_of(date.parse().unwrap())
    }

    #[test]
    fn the_unit_and_its_start_come_from_the_dates() {
        let cases = [
            ("2024-01-07 2024-01-28 2024-01-14", "1w", "2024-01-07"),
            ("2024-02-01 2024-03-01", "1mo", "2024-02-01"),
            ("2024-03-31 2024-06-30 2024-12-31", "3mo", "2024-01-01"),
            ("2024-01-01", "1d", "2024-01-01"),
        ];
        for (dates, unit, start) in cases {
            let mut spacing = Spacing::default();
            dates.split(' ').for_each(|date| spacing.add(seconds(date)));
            let calendar = spacing.calendar(false, false);
            assert_eq!(
                (calendar.unit_name(), calendar.spell(calendar.start(seconds(&dates[..10])))),
                (unit.into(), start.into())
            );
        }
        let weeks = Calendar::new("1w".parse().unwrap(), false);
        assert_eq!(weeks.spell(weeks.start(seconds("2024-01-07"))), "2024-01-01");
    }
}
