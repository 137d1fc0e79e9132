//! Parses the many spellings of a date. All text here is in lower case.
//!
//! A date is cut into words at anything but letters and digits, so `15/mar/2024` and `15 mar 2024`
//! are the same. A week, a quarter or a month stands for its first day.

use std::ops::{Range, RangeInclusive};

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::time_of_day::TimeOfDay;
use super::{date_time, parse_digits, seconds_of};

/// The English names of the months, in order.
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The English names of the days of the week.
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A name may be cut to this many letters, which still tell all names apart.
const MIN_ABBREVIATION: usize = 3;

/// A year of two digits is in the 1900s from this one on, and else in the 2000s, as in POSIX.
const CENTURY_PIVOT: i16 = 69;

/// The years of a date in digits alone. Other numbers are more likely to be no date at all.
const COMPACT_YEARS: Range<i16> = 1900..2100;

/// The lengths of a date in digits alone.
const COMPACT_LENGTHS: RangeInclusive<usize> = "YYYYMM".len()..="YYYYMMDDhhmmss".len();

/// Returns the words of `date`, without the name of a weekday.
pub fn words_of(date: &str) -> Vec<&str> {
    date.split(|character: char| !character.is_alphanumeric())
        .filter(|word| !word.is_empty() && !WEEKDAYS.iter().any(|name| abbreviates(word, name)))
        .collect()
}

/// Two numbers and then a year, as in `01/02/2024`. Either number may be the month.
#[derive(Clone, Copy)]
pub struct YearLastDate {
    first: i16,
    second: i16,
    year: i16,
}

impl YearLastDate {
    /// Returns the numbers in `words`, if those have this form.
    pub fn parse(words: &[&str]) -> Option<Self> {
        let [first, second, year] = words else { return None };
        if first.len() > 2 {
            return None;
        }
        Some(Self {
            first: parse_digits(first)?,
            second: parse_digits(second)?,
            year: parse_year(year)?,
        })
    }

    /// Returns the date whose day is the first number, if there is such a date.
    pub fn with_day_first(self) -> Option<Date> {
        make_date(self.year, self.second, self.first)
    }

    /// Returns the date whose month is the first number, if there is such a date.
    pub fn with_month_first(self) -> Option<Date> {
        make_date(self.year, self.first, self.second)
    }
}

/// Parses a date that has its year first, names its month, or has no day.
pub fn parse_unambiguous(words: &[&str]) -> Option<Date> {
    match *words {
        // `2024-w11` and `2024-w11-5`.
        [year, week] if week.starts_with('w') => parse_week_date(year, week, 1),
        [year, week, weekday] if week.starts_with('w') => {
            parse_week_date(year, week, weekday.parse().ok()?)
        }
        // `2024-q2` and `q2 2024`.
        [year, quarter] | [quarter, year] if quarter.starts_with('q') => {
            let quarter =
                parse_digits(&quarter[1..]).filter(|quarter| (1..=4).contains(quarter))?;
            // The quarters start with the months 1, 4, 7 and 10.
            make_date(parse_year(year)?, 3 * quarter - 2, 1)
        }
        // `apr 2024` and `apr-24`.
        [month, year] if month_by_name(month).is_some() => {
            make_date(parse_year(year)?, month_by_name(month)?, 1)
        }
        // `2024-04`, `2024 apr` and `04/2024`.
        [year, month] | [month, year] if year.len() == 4 => {
            make_date(parse_digits(year)?, parse_month(month)?, 1)
        }
        // `march 15th, 2024` and `15-mar-24`.
        [month, day, year] | [day, month, year]
            if month_by_name(month).is_some() && !is_full_year(day) =>
        {
            make_date(parse_year(year)?, month_by_name(month)?, parse_day(day)?)
        }
        // `2024-03-15` and `2024 mar 15`.
        [year, month, day] => make_date(parse_year(year)?, parse_month(month)?, parse_day(day)?),
        // The date in `20240315t1430`.
        [digits] if digits.len() == "YYYYMMDD".len() => {
            Some(date_time(parse_compact(digits)?).date())
        }
        _ => None,
    }
}

/// Returns the seconds of `YYYYMM`, which may go on with the day, hour, minute and second.
pub fn parse_compact(text: &str) -> Option<i64> {
    let year = parse_digits(text.get(..4)?)?;
    if !COMPACT_YEARS.contains(&year) || !COMPACT_LENGTHS.contains(&text.len()) {
        return None;
    }

    // Each part after the year has two digits. One that the text lacks takes its lowest value.
    let pair_at = |offset: usize, default: i16| {
        if offset < text.len() {
            parse_digits(text.get(offset..offset + 2)?)
        } else {
            Some(default)
        }
    };
    let date = make_date(year, pair_at(4, 1)?, pair_at(6, 1)?)?;
    let time = TimeOfDay { hour: pair_at(8, 0)?, minute: pair_at(10, 0)?, second: pair_at(12, 0)? };
    Some(seconds_of(date) + time.seconds()?)
}

/// Returns whether `word` is a number of four digits.
pub fn is_full_year(word: &str) -> bool {
    word.len() == 4 && parse_digits(word).is_some()
}

/// Returns a day of an ISO week such as `w11`. Monday is `weekday` 1.
fn parse_week_date(year: &str, week: &str, weekday: i8) -> Option<Date> {
    let week = week[1..].parse().ok()?;
    let weekday = Weekday::from_monday_one_offset(weekday).ok()?;
    Some(ISOWeekDate::new(parse_year(year)?, week, weekday).ok()?.date())
}

/// Parses a year of two or four digits.
fn parse_year(word: &str) -> Option<i16> {
    let year = parse_digits(word)?;
    match word.len() {
        2 if year < CENTURY_PIVOT => Some(2000 + year),
        2 => Some(1900 + year),
        4 => Some(year),
        _ => None,
    }
}

/// Parses the name or the number of a month.
fn parse_month(word: &str) -> Option<i16> {
    month_by_name(word).or_else(|| parse_digits(word))
}

/// Returns the number, from 1, of the month that `word` names.
fn month_by_name(word: &str) -> Option<i16> {
    let index = MONTHS.iter().position(|name| abbreviates(word, name))?;
    Some(index as i16 + 1)
}

/// Parses a day of the month, such as `15` or `15th`.
fn parse_day(word: &str) -> Option<i16> {
    let digits = ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending));
    parse_digits(digits.unwrap_or(word))
}

/// Returns whether `word` is `name`, or enough of its start.
fn abbreviates(word: &str, name: &str) -> bool {
    word.len() >= MIN_ABBREVIATION && name.starts_with(word)
}

/// Returns the date with these numbers, if the calendar has it.
fn make_date(year: i16, month: i16, day: i16) -> Option<Date> {
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}
