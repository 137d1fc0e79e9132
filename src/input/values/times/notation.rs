//! The ways of writing times: what the user says of a file, and what a field turns out to be.

use crate::base::error::{Error, Result};

/// The value of `--time-format`. `docs/inputs.md` describes each.
#[derive(Clone, PartialEq, Eq)]
pub enum TimeFormat {
    /// The user has given none.
    Detect,
    DayFirst,
    MonthFirst,
    YearFirst,
    Epoch,
    Excel,
    Steps,
    /// A pattern as for `strftime`.
    Pattern(String),
}

impl TimeFormat {
    /// Reads the setting, which is empty if the format is to be detected.
    pub fn parse(setting: &str) -> Result<Self> {
        Ok(match setting {
            "" => Self::Detect,
            "dmy" => Self::DayFirst,
            "mdy" => Self::MonthFirst,
            "ymd" => Self::YearFirst,
            "epoch" => Self::Epoch,
            "excel" => Self::Excel,
            "steps" => Self::Steps,
            _ if setting.contains('%') => Self::Pattern(setting.into()),
            _ => {
                let advice =
                    "give dmy, mdy, ymd, epoch, excel, steps, or a pattern such as %d.%m.%Y";
                return Err(Error::setting("time-format", advice));
            }
        })
    }

    /// Returns whether the format says what a plain number means, so that its size does not matter.
    pub fn fixes_numbers(&self) -> bool {
        matches!(self, Self::Epoch | Self::Excel | Self::Steps)
    }
}

/// How one field writes its time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// A date with separators or words, such as `2024-03-15` or `15 March 2024`.
    Date,
    /// A date in digits alone, such as `20240315`.
    Compact,
    /// Seconds since 1970, or a fraction of them such as milliseconds.
    Epoch,
    /// A spreadsheet's number of a day.
    Excel,
    /// A whole number that has no place in the calendar.
    Steps,
}

impl Notation {
    /// Returns the word by which messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Date => "dates",
            Self::Compact => "ymd",
            Self::Epoch => "epoch",
            Self::Excel => "excel",
            Self::Steps => "steps",
        }
    }

    /// Returns whether one file may have both. Two kinds of number in one column more likely mean
    /// that one of them has been misread.
    pub fn mixes_with(self, other: Self) -> bool {
        let is_mixable = |notation| matches!(notation, Self::Date | Self::Epoch);
        self == other || (is_mixable(self) && is_mixable(other))
    }
}
