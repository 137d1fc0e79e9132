//! Separates the time of day and the offset from UTC from the date that they are written with.
//!
//! `fri mar 15 2:30 pm +01:00 2024` becomes the date `fri mar 15 2024`, 52,200 seconds since
//! midnight, and an offset of 3,600 seconds.

use super::dates::is_full_year;
use super::{DAY, parse_digits};

/// The reading of a clock, which need not be valid.
#[derive(Clone, Copy)]
pub struct TimeOfDay {
    pub hour: i16,
    pub minute: i16,
    pub second: i16,
}

impl TimeOfDay {
    /// Parses `14:30:00` or `143000`. Parts that are missing at the end are zero.
    fn parse(text: &str) -> Option<Self> {
        let mut parts = Vec::new();
        if text.contains(':') {
            for part in text.split(':') {
                parts.push(parse_digits(part)?);
            }
        } else {
            for offset in (0..text.len()).step_by(2) {
                parts.push(parse_digits(text.get(offset..offset + 2)?)?);
            }
        }

        if parts.len() > 3 {
            return None;
        }
        let part = |index: usize| parts.get(index).copied().unwrap_or(0);
        Some(Self { hour: part(0), minute: part(1), second: part(2) })
    }

    /// Returns the seconds since midnight, if the time is valid.
    /// `24:00` is valid, and a leap second counts as the second before it.
    pub fn seconds(self) -> Option<i64> {
        let Self { hour, minute, second } = self;
        let seconds = 3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second.min(59));
        (seconds <= DAY && minute < 60 && second <= 60).then_some(seconds)
    }
}

/// A written time, taken apart.
pub struct SplitTime {
    /// The text of the date, which is not yet parsed.
    pub date: String,
    /// The seconds since midnight.
    pub seconds: i64,
    /// The seconds by which the clock is ahead of UTC, if the text says so.
    pub offset: Option<i32>,
}

impl SplitTime {
    /// Takes `text`, which is in lower case, apart. A date alone is at midnight.
    pub fn parse(text: &str) -> Option<Self> {
        let Some((date, rest)) = split_before_time(text) else {
            return Some(Self { date: text.into(), seconds: 0, offset: None });
        };
        let time_end = rest.find(|character| !is_digit(character) && character != ':');
        let (time, suffix) = rest.split_at(time_end.unwrap_or(rest.len()));

        let mut date = date.to_owned();
        let mut time = TimeOfDay::parse(time)?;
        let mut offset = None;

        // What is in brackets only names the zone again.
        let suffix = without_fraction(suffix).split(['[', '(']).next()?;
        for word in suffix.split_whitespace() {
            match word {
                "am" if time.hour <= 12 => time.hour %= 12,
                "pm" if time.hour <= 12 => time.hour = time.hour % 12 + 12,
                // C's `ctime` puts the year after the time.
                _ if is_full_year(word) => date = format!("{date} {word}"),
                _ => {
                    offset.get_or_insert(parse_offset(word)?);
                }
            }
        }
        Some(Self { date, seconds: time.seconds()?, offset })
    }
}

/// Returns the date, and the text from the time of day on. It returns `None` if there is no time.
fn split_before_time(text: &str) -> Option<(&str, &str)> {
    // ISO 8601 puts a `t` between two digits.
    for (offset, _) in text.match_indices('t') {
        let date = &text[..offset];
        let rest = &text[offset + 1..];
        if date.ends_with(is_digit) && rest.starts_with(is_digit) {
            return Some((date, rest));
        }
    }

    // The digits before the first colon are the hour, except that Apache puts a colon after the
    // year.
    let colon = text.find(':')?;
    let digits_start = text[..colon].trim_end_matches(is_digit).len();
    let follows_hour = colon - digits_start <= 2;
    Some(text.split_at(if follows_hour { digits_start } else { colon + 1 }))
}

/// Drops a fraction of a second, such as `.25`, from the start of `text`.
fn without_fraction(text: &str) -> &str {
    match text.strip_prefix(['.', ',']) {
        Some(fraction) => fraction.trim_start_matches(is_digit),
        None => text,
    }
}

/// Returns the seconds of an offset such as `Z`, `UTC`, `+01:00`, `-0700` or `GMT+1`.
pub fn parse_offset(zone: &str) -> Option<i32> {
    let zone = zone.to_ascii_lowercase();
    let after_name = ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name));
    if after_name == Some("") {
        return Some(0);
    }

    let (sign, digits) = after_name.unwrap_or(&zone).split_at_checked(1)?;
    let (hours, minutes) = split_hours_and_minutes(digits)?;
    let size = TimeOfDay { hour: parse_digits(hours)?, minute: parse_digits(minutes)?, second: 0 };
    let seconds = size.seconds()? as i32;
    match sign {
        "+" => Some(seconds),
        "-" => Some(-seconds),
        _ => None,
    }
}

/// Splits `01:30`, `0130` or `1` into its hours and its minutes.
fn split_hours_and_minutes(digits: &str) -> Option<(&str, &str)> {
    if digits.contains(':') {
        digits.split_once(':')
    } else if digits.len() == "hhmm".len() {
        digits.split_at_checked(2)
    } else {
        Some((digits, "0"))
    }
}

/// Returns whether `character` is an ASCII digit, in a form that string searches take.
fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
}
