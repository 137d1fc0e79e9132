//! A time that is spread over several columns, such as a date and an hour.

use crate::input::table::grid::Grid;
use crate::input::values::times::Clock;

pub struct Part {
    pub column: usize,
    /// What joins it to the part before.
    before: u8,
}

/// Empty unless the titles name several parts.
pub fn of(grid: &Grid, clock: &Clock) -> Vec<Part> {
    let named = |title| grid.titles()?.named(title);
    let is_whole =
        |column: &usize| grid.sample(*column).next().is_none_or(|text| clock.accepts(text));
    let part = |title, before| {
        named(title).filter(|column| !is_whole(column)).map(|column| Part { column, before })
    };
    let date = ["date", "day"]
        .into_iter()
        .filter_map(named)
        .find(is_whole)
        .or(named("year").filter(|_| part("month", b'-').is_some()));
    let mut parts = Vec::from_iter(date.map(|column| Part { column, before: b' ' }));
    if date == named("year") {
        parts.extend(part("month", b'-').into_iter().chain(part("day", b'-')));
    }
    let has_hour = |column| grid.sample(column).any(|text| text.contains(':'));
    if date.is_some_and(|column| !has_hour(column)) && parts.len() != 2 {
        parts.extend(part("time", b' ').or(part("hour", b' ')));
    }
    if date.is_some() && parts.len() > 1 { parts } else { Vec::new() }
}

/// `field` gives the text of each part in turn.
pub fn join<'a, 'b>(
    parts: &[Part],
    field: impl Fn(usize) -> &'b [u8],
    room: &'a mut Vec<u8>,
) -> &'a [u8] {
    room.clear();
    for (place, part) in parts.iter().enumerate() {
        let text = field(place).trim_ascii();
        room.push(part.before);
        room.extend((text.len() == 1).then_some(b'0').iter().chain(text));
        if place > 0 && part.before == b' ' && text.len() <= 2 {
            room.extend(b":00");
        }
    }
    room
}
