//! Joins a time that is spread over several columns.
//!
//! The columns `year`, `month`, `day` and `hour` with the fields `2024`, `3`, `15` and `9` give
//! `2024-03-15 09:00`, which is then read as any other time is.

use crate::input::table::{Outline, Row};
use crate::input::values::times::Clock;

/// One of the columns that make up a time.
#[derive(Clone)]
pub struct TimePart {
    /// The column's position in the table.
    pub column: usize,
    kind: PartKind,
}

/// Where a part stands in the time, which decides what joins it to the part before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PartKind {
    /// A whole date, or a year.
    Start,
    /// A month or a day of the month.
    MonthOrDay,
    /// An hour, or a time such as `9:30`.
    TimeOfDay,
}

/// Finds the parts by their titles. Returns none unless there are several.
pub fn find(outline: &Outline, clock: &Clock) -> Vec<TimePart> {
    let Some(titles) = &outline.titles else { return Vec::new() };
    let holds_whole_times =
        |column: usize| outline.values(column).next().is_none_or(|text| clock.accepts(text));
    let whole = |title| titles.named(title).filter(|&column| holds_whole_times(column));
    let partial = |title| titles.named(title).filter(|&column| !holds_whole_times(column));

    let mut parts = Vec::new();
    let start = if let Some(date) = whole("date").or_else(|| whole("day")) {
        parts.push(TimePart { column: date, kind: PartKind::Start });
        date
    } else if let Some(year) = titles.named("year")
        && let Some(month) = partial("month")
    {
        parts.push(TimePart { column: year, kind: PartKind::Start });
        parts.push(TimePart { column: month, kind: PartKind::MonthOrDay });
        // A month without a day cannot have a time of day.
        let Some(day) = partial("day") else { return parts };
        parts.push(TimePart { column: day, kind: PartKind::MonthOrDay });
        year
    } else {
        return Vec::new();
    };

    let has_time_of_day = outline.values(start).any(|text| text.contains(':'));
    if !has_time_of_day && let Some(column) = partial("time").or_else(|| partial("hour")) {
        parts.push(TimePart { column, kind: PartKind::TimeOfDay });
    }
    if parts.len() > 1 { parts } else { Vec::new() }
}

/// Replaces `joined` by the time that a row has in these parts.
pub fn join(parts: &[TimePart], row: Row, joined: &mut Vec<u8>) {
    joined.clear();
    for part in parts {
        let text = row.get(part.column).trim_ascii();
        joined.push(if part.kind == PartKind::MonthOrDay { b'-' } else { b' ' });
        if text.len() == 1 {
            joined.push(b'0');
        }
        joined.extend_from_slice(text);

        let is_bare_hour = part.kind == PartKind::TimeOfDay && text.len() <= 2;
        if is_bare_hour {
            joined.extend_from_slice(b":00");
        }
    }
}
