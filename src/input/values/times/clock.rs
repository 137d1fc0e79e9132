//! Reads the times of one file, and learns from them what no single field can tell: whether the day
//! or the month comes first, and which kind of number the file uses.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::fmt::strtime;
use jiff::tz::{Offset, TimeZone};

use super::dates::{self, YearLastDate};
use super::notation::{Notation, TimeFormat};
use super::time_of_day::{SplitTime, parse_offset};
use super::{DAY, EPOCH, Time, seconds_of};
use crate::base::error::{Error, Result};
use crate::input::{LineError, excerpt};

/// The remedy for a date whose parts could be in another order.
const STATE_THE_ORDER: &str = "say so with --time-format dmy, mdy or ymd";

/// The remedy for a field that is no time, or not one like the others.
const CORRECT_THE_TIME: &str = "correct it, or pass --time-format, --time or --skip-bad-lines";

/// No number from this size on is a time, since even nanoseconds in 64 bits end below it.
const MAX_NUMBER: f64 = 1e19;

/// A number from this size on is taken for seconds since 1970. It is a day in 1973.
const MIN_EPOCH_SECONDS: f64 = 1e8;

/// The nanoseconds, microseconds and milliseconds in a second.
const TICKS_PER_SECOND: [f64; 3] = [1e9, 1e6, 1e3];

/// The numbers that are taken for a spreadsheet's days. They run from 1954 to 2119.
const LIKELY_EXCEL_DAYS: Range<f64> = 20_000.0..80_000.0;

/// A spreadsheet's day must be below this size, which keeps it within years of four digits.
const MAX_EXCEL_DAYS: f64 = 2e6;

/// A spreadsheet's number for 1 January 1970.
const EXCEL_DAY_OF_EPOCH: f64 = 25_569.0;

/// A step must be below this size, where a float still holds every whole number.
const MAX_STEP: f64 = 1e15;

/// The outcome of work on one field.
type FieldResult<T> = std::result::Result<T, LineError>;

/// The time in a field, and how it was written.
struct ParsedTime {
    time: Time,
    notation: Notation,
}

impl ParsedTime {
    /// Makes a time that does not depend on the order of day and month.
    fn unambiguous(seconds: i64, notation: Notation) -> Self {
        Self { time: Time { seconds, swap: 0 }, notation }
    }
}

/// The two dates that a field may mean. They are equal if the order is known or does not matter.
struct DateReadings {
    day_first: Date,
    month_first: Date,
}

impl DateReadings {
    /// Makes the readings of a field that can mean only `date`.
    fn only(date: Date) -> Self {
        Self { day_first: date, month_first: date }
    }
}

/// Reads the times of one file.
#[derive(Clone)]
pub struct Clock {
    /// The zone on whose wall clock times are given.
    zone: TimeZone,
    format: TimeFormat,
    /// The notation of the first time, with which all others must agree.
    notation: Option<Notation>,
    /// The order of day and month, once the user or some date has shown it.
    is_month_first: Option<bool>,
    /// The first field that could be read in both orders, quoted for a message.
    ambiguous_example: Option<String>,
    /// The last field and its time. Rows often repeat the time of the row before.
    last_field: Vec<u8>,
    last_time: Time,
}

impl Clock {
    /// Makes a clock from the settings `--timezone` and `--time-format`.
    /// If `format` is empty, it is detected.
    pub fn new(zone: &str, format: &str) -> Result<Self> {
        let format = TimeFormat::parse(format)?;
        Ok(Self::with_settings(parse_zone(zone)?, format))
    }

    /// Makes a clock that has read nothing.
    fn with_settings(zone: TimeZone, format: TimeFormat) -> Self {
        let is_month_first = match format {
            TimeFormat::DayFirst => Some(false),
            TimeFormat::MonthFirst => Some(true),
            _ => None,
        };
        Self {
            zone,
            format,
            notation: None,
            is_month_first,
            ambiguous_example: None,
            last_field: Vec::new(),
            last_time: Time::default(),
        }
    }

    /// Returns whether `text` is a time, and not just a small number. This serves to find a table's
    /// column of times, so the clock learns nothing from it.
    pub fn accepts(&self, text: &str) -> bool {
        let format = match &self.format {
            pattern @ TimeFormat::Pattern(_) => pattern.clone(),
            _ => TimeFormat::Detect,
        };
        let mut trial = Self::with_settings(self.zone.clone(), format);
        match trial.read(text.as_bytes()) {
            Ok(_) => !matches!(trial.notation, Some(Notation::Steps | Notation::Excel)),
            // A date whose order is unclear is still a date.
            Err(error) => error.remedy == STATE_THE_ORDER,
        }
    }

    /// Returns whether the user has said how times are written.
    pub fn has_format(&self) -> bool {
        self.format != TimeFormat::Detect
    }

    /// Returns whether the times are numbered steps, or `None` if none has been read.
    pub fn has_steps(&self) -> Option<bool> {
        self.notation.map(|notation| notation == Notation::Steps)
    }

    /// Returns whether months came first. Call it after the last time has been read.
    /// It fails if the order matters and no date has shown it.
    pub fn is_month_first(&self) -> FieldResult<bool> {
        if let Some(is_month_first) = self.is_month_first {
            return Ok(is_month_first);
        }
        match &self.ambiguous_example {
            Some(example) => Err(unclear_order_error(example)),
            None => Ok(false),
        }
    }

    /// Returns the time in `field`.
    #[inline]
    pub fn read(&mut self, field: &[u8]) -> FieldResult<Time> {
        // `last_field` starts empty, and an empty field must not pass for a repeat of it.
        if field != self.last_field || field.is_empty() {
            self.last_time = self.read_uncached(field)?;
            field.clone_into(&mut self.last_field);
        }
        Ok(self.last_time)
    }

    /// Parses `field`, and checks that its notation agrees with that of earlier fields.
    fn read_uncached(&mut self, field: &[u8]) -> FieldResult<Time> {
        let text = str::from_utf8(field).unwrap_or_default().trim().trim_matches(['[', ']']);
        let Some(ParsedTime { time, notation }) = self.parse(text)? else {
            let cause = format!("{} is not a time", excerpt(field));
            return Err(LineError::new(cause, CORRECT_THE_TIME));
        };

        let earlier = *self.notation.get_or_insert(notation);
        if !notation.mixes_with(earlier) {
            let cause = format!(
                "{} reads as {}, and earlier times as {}",
                excerpt(field),
                notation.name(),
                earlier.name()
            );
            return Err(LineError::new(cause, CORRECT_THE_TIME));
        }
        Ok(time)
    }

    /// Parses `text` by the user's pattern, as a number, or as a date. It gives `None` for no time.
    fn parse(&mut self, text: &str) -> FieldResult<Option<ParsedTime>> {
        if let TimeFormat::Pattern(pattern) = &self.format {
            let seconds = self.parse_by_pattern(pattern, text);
            return Ok(seconds.map(|seconds| ParsedTime::unambiguous(seconds, Notation::Date)));
        }
        if let Some(parsed) = self.parse_number(text) {
            return Ok(Some(parsed));
        }
        let time = self.parse_date_and_time(text)?;
        Ok(time.map(|time| ParsedTime { time, notation: Notation::Date }))
    }

    /// Moves `seconds` from a clock at `offset` from UTC to the wall clock of the zone.
    /// A time without an offset is on that clock already.
    fn to_wall_clock(&self, seconds: i64, offset: Option<i32>) -> Option<i64> {
        let Some(offset) = offset else { return Some(seconds) };
        let instant = Timestamp::from_second(seconds - i64::from(offset)).ok()?;
        Some(instant.as_second() + i64::from(self.zone.to_offset(instant).seconds()))
    }

    /// Returns the seconds of `text`, which follows `pattern`. A month alone means its first day.
    fn parse_by_pattern(&self, pattern: &str, text: &str) -> Option<i64> {
        let mut parts = strtime::parse(pattern, text).ok()?;
        if let Some(instant) = parts.timestamp() {
            return self.to_wall_clock(instant.as_second(), Some(0));
        }
        if parts.month().is_some() && parts.day().is_none() {
            parts.set_day(Some(1)).ok()?;
        }
        let since_epoch = parts.to_datetime().ok()?.duration_since(EPOCH.at(0, 0, 0, 0));
        self.to_wall_clock(since_epoch.as_secs(), parts.offset().map(Offset::seconds))
    }

    /// Parses a plain number. Its size tells what it means, unless the user has said so.
    fn parse_number(&self, text: &str) -> Option<ParsedTime> {
        let number = text.parse::<f64>().ok().filter(|number| number.abs() < MAX_NUMBER)?;
        let goes_by_size = !self.format.fixes_numbers();

        if goes_by_size && let Some(seconds) = dates::parse_compact(text) {
            return Some(ParsedTime::unambiguous(seconds, Notation::Compact));
        }
        if self.format == TimeFormat::Epoch || (goes_by_size && number >= MIN_EPOCH_SECONDS) {
            let seconds = self.to_wall_clock(epoch_seconds(text, number), Some(0))?;
            return Some(ParsedTime::unambiguous(seconds, Notation::Epoch));
        }
        if self.format == TimeFormat::Excel || (goes_by_size && LIKELY_EXCEL_DAYS.contains(&number))
        {
            return Some(ParsedTime::unambiguous(excel_seconds(number)?, Notation::Excel));
        }
        let is_step = number.fract() == 0.0 && number.abs() < MAX_STEP;
        is_step.then(|| ParsedTime::unambiguous(number as i64, Notation::Steps))
    }

    /// Parses a date that may have a time of day and an offset. Of a range, it takes the start.
    fn parse_date_and_time(&mut self, text: &str) -> FieldResult<Option<Time>> {
        let start = text.split(" - ").next().unwrap_or(text).to_ascii_lowercase();
        let Some(split) = SplitTime::parse(&start) else { return Ok(None) };
        let Some(readings) = self.parse_date(&split.date, text)? else { return Ok(None) };

        let seconds_on = |date| self.to_wall_clock(seconds_of(date) + split.seconds, split.offset);
        let Some(day_first) = seconds_on(readings.day_first) else { return Ok(None) };
        let Some(month_first) = seconds_on(readings.month_first) else { return Ok(None) };

        // If summer time begins between the two readings, a `Time` cannot hold both.
        let difference = month_first - day_first;
        if difference % DAY != 0 {
            return Err(unclear_order_error(&excerpt(text.as_bytes())));
        }
        Ok(Some(Time { seconds: day_first, swap: (difference / DAY) as i32 }))
    }

    /// Parses `date`, which is in lower case. `text` is the whole field, for messages.
    fn parse_date(&mut self, date: &str, text: &str) -> FieldResult<Option<DateReadings>> {
        let words = dates::words_of(date);
        let year_last = match YearLastDate::parse(&words) {
            Some(year_last) if self.format != TimeFormat::YearFirst => year_last,
            _ => return Ok(dates::parse_unambiguous(&words).map(DateReadings::only)),
        };

        // `24/02/01` could have its year first too.
        let is_year_unclear = self.is_month_first.is_none()
            && !self.has_format()
            && words.iter().all(|word| word.len() == 2)
            && dates::parse_unambiguous(&words).is_some();
        if is_year_unclear {
            let cause = format!("which is the year in {}?", excerpt(text.as_bytes()));
            return Err(LineError::new(cause, STATE_THE_ORDER));
        }
        self.apply_order(year_last, text)
    }

    /// Returns the readings of `date` that the file's order of day and month allows.
    /// The first date that is valid in only one order settles that order.
    fn apply_order(&mut self, date: YearLastDate, text: &str) -> FieldResult<Option<DateReadings>> {
        let day_first = date.with_day_first();
        let month_first = date.with_month_first();
        if day_first.is_none() && month_first.is_none() {
            return Ok(None);
        }

        if self.is_month_first.is_none()
            && let Some(day_first) = day_first
            && let Some(month_first) = month_first
        {
            if day_first != month_first && self.ambiguous_example.is_none() {
                self.ambiguous_example = Some(excerpt(text.as_bytes()));
            }
            return Ok(Some(DateReadings { day_first, month_first }));
        }

        let is_month_first = *self.is_month_first.get_or_insert(day_first.is_none());
        let reading = if is_month_first { month_first } else { day_first };
        let Some(date) = reading else {
            let first = if is_month_first { "month" } else { "day" };
            let text = excerpt(text.as_bytes());
            let cause = format!("{text} is no date with the {first} first, as the others have it");
            return Err(LineError::new(cause, "correct it, or pass --skip-bad-lines"));
        };
        Ok(Some(DateReadings::only(date)))
    }
}

/// Reads the setting `--timezone`, which is an offset or the name of a zone.
fn parse_zone(zone: &str) -> Result<TimeZone> {
    if let Some(seconds) = parse_offset(zone)
        && let Ok(offset) = Offset::from_seconds(seconds)
    {
        return Ok(TimeZone::fixed(offset));
    }
    TimeZone::get(zone).map_err(|_| {
        let advice = format!("{zone:?} is not known; write it like Europe/Rome or +01:00");
        Error::setting("timezone", advice)
    })
}

/// Returns the whole seconds in a count since 1970, whose unit is told by its size.
/// `number` is `text` as a float.
fn epoch_seconds(text: &str, number: f64) -> i64 {
    let is_unit = |ticks: &f64| number >= MIN_EPOCH_SECONDS * ticks;
    let ticks_per_second = TICKS_PER_SECOND.into_iter().find(is_unit).unwrap_or(1.0);
    // A float would round a count of nanoseconds, perhaps into the next second.
    match text.parse::<i64>() {
        Ok(ticks) => ticks.div_euclid(ticks_per_second as i64),
        Err(_) => (number / ticks_per_second).floor() as i64,
    }
}

/// Returns the seconds of a spreadsheet's day, whose fraction is the time of day.
fn excel_seconds(days: f64) -> Option<i64> {
    let seconds = ((days - EXCEL_DAY_OF_EPOCH) * DAY as f64).round() as i64;
    (days.abs() < MAX_EXCEL_DAYS).then_some(seconds)
}

/// Makes the error for a date, already quoted, whose day and month could be either way round.
fn unclear_order_error(quoted: &str) -> LineError {
    LineError::new(format!("does the day or the month come first in {quoted}?"), STATE_THE_ORDER)
}
