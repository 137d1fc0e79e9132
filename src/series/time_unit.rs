//! Reads and writes lengths of time such as `15min` or `1mo`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::input::values::times::DAY;

/// A length must be below this, which leaves room to compute with it in 64 bits.
const LENGTH_LIMIT: i64 = 1 << 52;

/// The length of a unit of time, written like `15min`, `3h`, `1d`, `1w`, `1mo` or `1y`. Where
/// times are numbered steps, it is a plain number.
///
/// # Examples
///
/// ```
/// use simforest::TimeUnit;
///
/// let unit: TimeUnit = "48h".parse().unwrap();
/// assert_eq!(unit.to_string(), "2d");
/// assert!("fortnight".parse::<TimeUnit>().is_err());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct TimeUnit {
    /// The positive number of months, or else of seconds or steps.
    pub(super) count: i64,
    /// Months differ in length, so they cannot be counted in seconds.
    pub(super) counts_months: bool,
    /// Whether it is written as a plain number.
    pub(super) is_bare: bool,
}

impl TimeUnit {
    /// Makes a length of so many seconds.
    pub(super) const fn seconds(count: i64) -> Self {
        Self { count, counts_months: false, is_bare: false }
    }

    /// Makes a length of so many months.
    pub(super) const fn months(count: i64) -> Self {
        Self { count, counts_months: true, is_bare: false }
    }

    /// Makes a length of so many numbered steps.
    pub(super) const fn steps(count: i64) -> Self {
        Self { count, counts_months: false, is_bare: true }
    }

    /// Reads a positive number and a suffix in either case, or returns `None`.
    fn parse(text: &str) -> Option<Self> {
        let digit_count = text.bytes().take_while(u8::is_ascii_digit).count();
        let (digits, suffix) = text.split_at(digit_count);
        let number: i64 = digits.parse().ok()?;
        let (_, unit) = SUFFIXES.iter().find(|(name, _)| name.eq_ignore_ascii_case(suffix))?;

        let count = number.checked_mul(unit.count)?;
        (1..LENGTH_LIMIT).contains(&count).then_some(Self { count, ..*unit })
    }
}

/// Each suffix with the length that it stands for, longest first.
const SUFFIXES: [(&str, TimeUnit); 8] = [
    ("y", TimeUnit::months(12)),
    ("mo", TimeUnit::months(1)),
    ("w", TimeUnit::seconds(7 * DAY)),
    ("d", TimeUnit::seconds(DAY)),
    ("h", TimeUnit::seconds(3600)),
    ("min", TimeUnit::seconds(60)),
    ("s", TimeUnit::seconds(1)),
    ("", TimeUnit::steps(1)),
];

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text).ok_or_else(|| "write it like 15min, 3h, 1d, 1w, 1mo or 1y".into())
    }
}

impl fmt::Display for TimeUnit {
    /// Writes the length with the longest suffix that leaves a whole number.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_bare {
            return self.count.fmt(out);
        }
        for (suffix, unit) in SUFFIXES {
            if unit.counts_months == self.counts_months && self.count % unit.count == 0 {
                return write!(out, "{}{suffix}", self.count / unit.count);
            }
        }
        Ok(())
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
