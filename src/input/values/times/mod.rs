//! Reads times as logs, exports and spreadsheets spell them.
//!
//! A time becomes seconds on the wall clock of one zone, so that a day is from midnight to midnight.

use jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, fmt::strtime};

use crate::base::error::{Error, Result};
use crate::input::{LineError, excerpt};

pub const DAY: i64 = 86_400;

const FORMATS: [&str; 6] = ["dmy", "mdy", "ymd", "epoch", "excel", "steps"];
const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// A time whose day and month may turn out to be the other way round.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Time {
    /// With the day first, or the number of a step.
    pub seconds: i64,
    /// The days to add if the month is first.
    pub swap: i32,
}

impl Time {
    pub fn settled(self, is_month_first: bool) -> i64 {
        self.seconds + i64::from(is_month_first) * DAY * i64::from(self.swap)
    }
}

/// Reads the times of one file, and learns from them what it needs to know.
#[derive(Clone)]
pub struct Clock {
    zone: TimeZone,
    format: String,
    /// What its times have been: dates, or one sort of number.
    sort: Option<&'static str>,
    is_month_first: Option<bool>,
    /// A time that could be read in both ways.
    doubt: Option<String>,
    last: (Vec<u8>, Time),
}

pub fn seconds_of(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs()
}

pub fn date_time(seconds: i64) -> DateTime {
    Timestamp::from_second(seconds).map_or(DateTime::MAX, |time| Offset::UTC.to_datetime(time))
}

/// In ISO 8601, without a zone.
pub fn spell(seconds: i64, is_day: bool) -> String {
    if is_day { date_time(seconds).date().to_string() } else { date_time(seconds).to_string() }
}

impl Clock {
    /// An empty `format` is detected.
    pub fn new(zone: &str, format: &str) -> Result<Self> {
        let fixed = || Some(TimeZone::fixed(Offset::from_seconds(offset_of(zone)?).ok()?));
        let unknown = || {
            Error::setting(
                "timezone",
                format!("{zone:?} is not known; write it like Europe/Rome or +01:00"),
            )
        };
        if !(format.is_empty() || format.contains('%') || FORMATS.contains(&format)) {
            return Err(Error::setting(
                "time-format",
                format!("give {}, or a pattern such as %d.%m.%Y", FORMATS.join(", ")),
            ));
        }
        Ok(Self {
            zone: fixed().or_else(|| TimeZone::get(zone).ok()).ok_or_else(unknown)?,
            format: format.into(),
            sort: None,
            is_month_first: ["dmy", "mdy"].contains(&format).then_some(format == "mdy"),
            doubt: None,
            last: Default::default(),
        })
    }

    /// Whether this is a time, and not just a small number.
    pub fn accepts(&self, text: &str) -> bool {
        let mut clock = Self { sort: None, last: Default::default(), ..self.clone() };
        clock.format.retain(|_| self.format.contains('%'));
        clock.is_month_first = None;
        let is_time =
            clock.read(text.as_bytes()).map_or_else(|fault| fault.remedy == ORDER, |_| true);
        is_time && !matches!(clock.sort, Some("steps" | "excel"))
    }

    /// Whether the user has said how times are written.
    pub fn is_told(&self) -> bool {
        !self.format.is_empty()
    }

    /// None if it has read nothing.
    pub fn has_steps(&self) -> Option<bool> {
        self.sort.map(|sort| sort == "steps")
    }

    /// Whether months came first, once all times have been read.
    pub fn is_month_first(&self) -> std::result::Result<bool, LineError> {
        match (self.is_month_first, &self.doubt) {
            (None, Some(time)) => Err(LineError::new(
                format!("does the day or the month come first in {time}?"),
                ORDER,
            )),
            (known, _) => Ok(known == Some(true)),
        }
    }

    #[inline]
    pub fn read(&mut self, field: &[u8]) -> std::result::Result<Time, LineError> {
        if field != self.last.0 || field.is_empty() {
            self.last.1 = self.read_new(field)?;
            field.clone_into(&mut self.last.0);
        }
        Ok(self.last.1)
    }

    fn read_new(&mut self, field: &[u8]) -> std::result::Result<Time, LineError> {
        let text = str::from_utf8(field).unwrap_or_default().trim().trim_matches(['[', ']']);
        let sure = |(seconds, sort)| (Time { seconds, swap: 0 }, sort);
        let read = if self.format.contains('%') {
            self.by_pattern(text).map(|seconds| sure((seconds, "dates")))
        } else if let Some(number) = self.number(text) {
            Some(sure(number))
        } else {
            self.written(text)?.map(|time| (time, "dates"))
        };
        let remedy = "correct it, or pass --time-format, --time or --skip-bad-lines";
        let (time, sort) = read
            .ok_or_else(|| LineError::new(format!("{} is not a time", excerpt(field)), remedy))?;
        let class = |sort| if sort == "epoch" { "dates" } else { sort };
        match *self.sort.get_or_insert(sort) {
            earlier if class(earlier) == class(sort) => Ok(time),
            earlier => Err(LineError::new(
                format!("{} reads as {sort}, and earlier times as {earlier}", excerpt(field)),
                remedy,
            )),
        }
    }

    /// From the clock at this offset to that of the zone.
    fn local(&self, seconds: i64, offset: Option<i32>) -> Option<i64> {
        let Some(offset) = offset else { return Some(seconds) };
        let instant = Timestamp::from_second(seconds - i64::from(offset)).ok()?;
        Some(instant.as_second() + i64::from(self.zone.to_offset(instant).seconds()))
    }

    fn by_pattern(&self, text: &str) -> Option<i64> {
        let mut parts = strtime::parse(&self.format, text).ok()?;
        if let Some(instant) = parts.timestamp() {
            return self.local(instant.as_second(), Some(0));
        } else if parts.month().is_some() && parts.day().is_none() {
            parts.set_day(Some(1)).ok()?;
        }
        let time =
            parts.to_datetime().ok()?.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0));
        self.local(time.as_secs(), parts.offset().map(Offset::seconds))
    }

    fn number(&self, text: &str) -> Option<(i64, &'static str)> {
        let number = text.parse::<f64>().ok().filter(|number| number.abs() < 1e19)?;
        let is = |format: &str, likely: bool| {
            self.format == format || likely && !FORMATS[3..].contains(&self.format.as_str())
        };
        if let Some(seconds) = compact(text).filter(|_| is("ymd", true)) {
            Some((seconds, "ymd"))
        } else if is("epoch", number >= 1e8) {
            let each = [1e9, 1e6, 1e3].into_iter().find(|each| number >= 1e8 * each).unwrap_or(1.0);
            let seconds = text
                .parse::<i64>()
                .map_or((number / each).floor() as i64, |whole| whole.div_euclid(each as i64));
            Some((self.local(seconds, Some(0))?, "epoch"))
        } else if is("excel", (20_000.0..80_000.0).contains(&number)) {
            (number.abs() < 2e6)
                .then(|| (((number - 25_569.0) * DAY as f64).round() as i64, "excel"))
        } else {
            (number.fract() == 0.0 && number.abs() < 1e15).then_some((number as i64, "steps"))
        }
    }

    fn written(&mut self, text: &str) -> std::result::Result<Option<Time>, LineError> {
        // Of a range, the start.
        let lower = text.split(" - ").next().unwrap_or(text).to_ascii_lowercase();
        let Some((date, of_day, offset)) = without_time_of_day(&lower) else { return Ok(None) };
        let words = date.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<&str> = words.filter(|word| place_in(WEEKDAYS, word).is_none()).collect();
        let dates = match numbered_date(&words).filter(|_| self.format != "ymd") {
            Some([one, other, year]) => {
                if self.is_month_first.is_none()
                    && self.format.is_empty()
                    && words.iter().all(|word| word.len() == 2)
                    && plain_date(&words).is_some()
                {
                    return Err(LineError::new(
                        format!("which is the year in {}?", excerpt(text.as_bytes())),
                        ORDER,
                    ));
                }
                self.in_both_orders(text, [date_of(year, other, one), date_of(year, one, other)])?
            }
            None => plain_date(&words).map(|date| [date; 2]),
        };
        let both = dates.and_then(|dates| {
            let [one, other] = dates.map(|date| self.local(seconds_of(date) + of_day, offset));
            one.zip(other)
        });
        match both {
            // Summer time may begin between the two readings.
            Some((one, other)) if (other - one) % DAY != 0 => Err(LineError::new(
                format!("does the day or the month come first in {}?", excerpt(text.as_bytes())),
                ORDER,
            )),
            _ => Ok(both
                .map(|(seconds, other)| Time { seconds, swap: ((other - seconds) / DAY) as i32 })),
        }
    }

    /// `dates` are with the day first, and with the month first.
    fn in_both_orders(
        &mut self,
        text: &str,
        dates: [Option<Date>; 2],
    ) -> std::result::Result<Option<[Date; 2]>, LineError> {
        match (self.is_month_first, dates) {
            (_, [None, None]) => Ok(None),
            (None, [Some(one), Some(other)]) => {
                self.doubt =
                    self.doubt.take().or_else(|| (one != other).then(|| excerpt(text.as_bytes())));
                Ok(Some([one, other]))
            }
            (known, _) => {
                let is_month_first =
                    *self.is_month_first.insert(known.unwrap_or(dates[0].is_none()));
                let first = if is_month_first { "month" } else { "day" };
                let cause = || {
                    format!(
                        "{} is no date with the {first} first, as the others have it",
                        excerpt(text.as_bytes())
                    )
                };
                let date = dates[usize::from(is_month_first)].ok_or_else(|| {
                    LineError::new(cause(), "correct it, or pass --skip-bad-lines")
                })?;
                Ok(Some([date; 2]))
            }
        }
    }
}

const ORDER: &str = "say so with --time-format dmy, mdy or ymd";

fn whole(word: &str) -> Option<i16> {
    word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().ok())?
}

/// Two digits are from 1969 to 2068, as in POSIX.
fn year_of(word: &str) -> Option<i16> {
    let year = whole(word)?;
    match word.len() {
        2 => Some(year + if year < 69 { 2000 } else { 1900 }),
        length => (length == 4).then_some(year),
    }
}

fn date_of(year: i16, month: i16, day: i16) -> Option<Date> {
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// From 1, of a name that may be cut to three letters or more.
fn place_in(names: &str, word: &str) -> Option<i16> {
    (1..)
        .zip(names.split(' '))
        .find(|(_, name)| word.len() >= 3 && name.starts_with(word))
        .map(|found| found.0)
}

/// `YYYYMM`, and then perhaps the day, hour, minute and second.
fn compact(text: &str) -> Option<i64> {
    let part =
        |at: usize, usual| if text.len() > at { whole(text.get(at..at + 2)?) } else { Some(usual) };
    let year = whole(text.get(..4)?)
        .filter(|year| (1900..2100).contains(year) && (6..=14).contains(&text.len()))?;
    Some(
        seconds_of(date_of(year, part(4, 1)?, part(6, 1)?)?)
            + of_day([part(8, 0)?, part(10, 0)?, part(12, 0)?])?,
    )
}

fn of_day([hour, minute, second]: [i16; 3]) -> Option<i64> {
    let seconds = 3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second.min(59));
    (seconds <= DAY && minute < 60 && second <= 60).then_some(seconds)
}

/// Two numbers and then a year.
fn numbered_date(words: &[&str]) -> Option<[i16; 3]> {
    let [one, other, year] = words else { return None };
    (one.len() <= 2).then_some([whole(one)?, whole(other)?, year_of(year)?])
}

/// One that has its year first, or names its month.
fn plain_date(words: &[&str]) -> Option<Date> {
    let day = |word: &str| {
        whole(
            ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word),
        )
    };
    let month = |word: &str| place_in(MONTHS, word);
    match *words {
        [year, week, ref rest @ ..] if week.starts_with('w') && rest.len() <= 1 => {
            let weekday = Weekday::from_monday_one_offset(
                rest.first().map_or(Some(1), |day| day.parse().ok())?,
            )
            .ok()?;
            Some(ISOWeekDate::new(year_of(year)?, week[1..].parse().ok()?, weekday).ok()?.date())
        }
        [year, quarter] | [quarter, year] if quarter.starts_with('q') => {
            date_of(year_of(year)?, 3 * whole(&quarter[1..])?.min(5) - 2, 1)
        }
        [name, year] if month(name).is_some() => date_of(year_of(year)?, month(name)?, 1),
        [year, other] | [other, year] if year.len() == 4 => {
            date_of(whole(year)?, month(other).or(whole(other))?, 1)
        }
        [name, own, year] | [own, name, year]
            if month(name).is_some() && !(own.len() == 4 && whole(own).is_some()) =>
        {
            date_of(year_of(year)?, month(name)?, day(own)?)
        }
        [year, other, own] => date_of(year_of(year)?, month(other).or(whole(other))?, day(own)?),
        [digits] if digits.len() == 8 => Some(date_time(compact(digits)?).date()),
        _ => None,
    }
}

/// `Z`, `UTC`, `+01:00`, `-0700` or `GMT+1`, in seconds.
fn offset_of(zone: &str) -> Option<i32> {
    let lower = zone.to_ascii_lowercase();
    let named = ["z", "utc", "gmt"].iter().find_map(|name| lower.strip_prefix(name));
    if named == Some("") {
        return Some(0);
    }
    let (sign, digits) = named.unwrap_or(&lower).split_at_checked(1)?;
    let (hours, minutes) = digits
        .split_once(':')
        .or(digits.split_at_checked(2).filter(|_| digits.len() == 4))
        .unwrap_or((digits, "0"));
    let size = of_day([whole(hours)?, whole(minutes)?, 0])? as i32;
    [("+", size), ("-", -size)].into_iter().find(|way| way.0 == sign).map(|way| way.1)
}

/// The date, the seconds of the day, and the offset if there is one.
fn without_time_of_day(text: &str) -> Option<(String, i64, Option<i32>)> {
    let (bytes, is_digit) = (text.as_bytes(), |c: char| c.is_ascii_digit());
    let letter = (1..bytes.len()).find(|&at| {
        bytes[at] == b't' && bytes[at - 1].is_ascii_digit() && text[at + 1..].starts_with(is_digit)
    });
    let start = match (letter, text.find(':')) {
        (Some(at), _) => at + 1,
        (_, None) => return Some((text.into(), 0, None)),
        // Apache puts a colon after the year.
        (_, Some(colon)) => Some(text[..colon].trim_end_matches(is_digit).len())
            .filter(|start| colon - start <= 2)
            .unwrap_or(colon + 1),
    };
    let (date, rest) = text.split_at(start);
    let (clock, rest) =
        rest.split_at(rest.find(|c: char| !is_digit(c) && c != ':').unwrap_or(rest.len()));
    let pairs = (0..clock.len()).step_by(2).map(|at| clock.get(at..at + 2).and_then(whole));
    let mut parts: Vec<i16> = if clock.contains(':') {
        clock.split(':').map(whole).collect::<Option<_>>()?
    } else {
        pairs.collect::<Option<_>>()?
    };
    parts.resize(parts.len().max(3), 0);
    let (mut parts, mut offset): ([i16; 3], _) = (parts.try_into().ok()?, None);
    let mut date = date[..date.len() - usize::from(letter.is_some())].to_owned();
    let rest = rest
        .strip_prefix(['.', ','])
        .map_or(rest, |fraction| fraction.trim_start_matches(is_digit));
    // What is in brackets only names the zone again.
    for word in rest.split(['[', '(']).next()?.split_whitespace() {
        match word {
            "am" | "pm" if parts[0] <= 12 => {
                parts[0] = parts[0] % 12 + 12 * i16::from(word == "pm")
            }
            _ if word.len() == 4 && whole(word).is_some() => date = format!("{date} {word}"),
            _ => offset = offset.or(Some(offset_of(word)?)),
        }
    }
    Some((date, of_day(parts)?, offset))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(zone: &str, format: &str, texts: &[&str]) -> std::result::Result<String, String> {
        let mut clock = Clock::new(zone, format).unwrap();
        let times = texts
            .iter()
            .map(|text| clock.read(text.as_bytes()))
            .collect::<std::result::Result<Vec<_>, _>>();
        let first = times.and_then(|times| Ok(times[0].settled(clock.is_month_first()?)));
        first.map(|seconds| spell(seconds, false)).map_err(|fault| fault.cause)
    }

    #[test]
    fn every_spelling_gives_the_same_time() {
        let moments = "2024-03-15T14:30:00Z|2024-03-15 14:30|2024-03-15T15:30:00.25+01:00|20240315T143000Z|1710513000|\
            1710513000000|1710513000999999999|[15/Mar/2024:07:30:00 -0700]|3/15/2024 2:30 PM|15.03.2024 14:30|45366.6041666667|\
            Fri, 15 Mar 2024 14:30:00 GMT|Fri Mar 15 14:30:00 2024|202403151430|March 15th, 2024 14:30|2024/3/15 14:30 UTC";
        moments.split('|').for_each(|text| {
            assert_eq!(read("UTC", "", &[text]).as_deref(), Ok("2024-03-15T14:30:00"), "{text}")
        });
        for text in "2024-04|2024-W14|2024-Q2|Apr 2024|Apr-24|1-Apr-24|04/2024|202404|2024-04-01 - 2024-04-07|2024-04-01T00".split('|') {
            assert_eq!(read("UTC", "", &[text]).as_deref(), Ok("2024-04-01T00:00:00"), "{text}");
        }
        for text in [
            "",
            "soon",
            "2024-02-30",
            "2024-03-15 25:00",
            "2024-03-15 14:30 EST",
            "1.5",
            "NaN",
            "é:é",
        ] {
            assert!(read("UTC", "", &[text]).unwrap_err().ends_with("is not a time"), "{text}");
        }
    }

    #[test]
    fn only_an_instant_moves_to_the_zone() {
        assert_eq!(read("-05:00", "", &["2024-07-01T02:00Z"]).unwrap(), "2024-06-30T21:00:00");
        assert_eq!(read("-05:00", "", &["2024-07-01T02:00"]).unwrap(), "2024-07-01T02:00:00");
        assert_eq!(read("UTC", "%d|%m|%Y", &["01|07|2024"]).unwrap(), "2024-07-01T00:00:00");
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert!(
            read("UTC", "", &["01/02/2024", "03/03/2024"])
                .unwrap_err()
                .contains("day or the month")
        );
        assert!(read("UTC", "", &["24/02/01"]).unwrap_err().contains("which is the year"));
        assert!(read("UTC", "", &["13/02/2024", "02/13/2024"]).unwrap_err().contains("day first"));
        assert_eq!(read("UTC", "", &["01/02/2024", "13/02/2024"]).unwrap(), "2024-02-01T00:00:00");
        assert_eq!(read("UTC", "", &["01/02/2024", "02/13/2024"]).unwrap(), "2024-01-02T00:00:00");
        assert_eq!(read("UTC", "ymd", &["24/02/01"]).unwrap(), "2024-02-01T00:00:00");
    }
}
