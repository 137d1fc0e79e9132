//! Finds and splits a column that has a list of targets in each cell.

use std::collections::{HashMap, HashSet};

use crate::input::table::Outline;
use crate::input::table::columns::ColumnPair;
use crate::input::{LineError, Parsed, excerpt};

/// What people put between the names of a list.
const MARKS: [u8; 4] = [b'|', b';', b',', b' '];

/// How the lists of a column are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListSyntax {
    /// They are in brackets, as JSON, Python and numpy write them.
    Brackets,
    /// This byte lies between their names.
    Mark(u8),
}

/// What the first rows say about a column of targets.
pub enum Lists {
    Sure(ListSyntax),
    /// Its cells could be lists with this mark, or names that have it.
    Possible(u8),
    Absent,
}

/// Looks for lists in the column of targets.
pub fn detect(outline: &Outline, columns: ColumnPair) -> Lists {
    let sources = outline.values(columns.first);
    let cells = outline.values(columns.second);
    let is_bracketed = |cell: &str| cell.starts_with('[') && cell.ends_with(']');
    let is_list = |cell: &str| {
        is_bracketed(cell) && ListSyntax::Brackets.each(cell.as_bytes(), |_| Ok(())).is_ok()
    };
    if cells.clone().all(is_list)
        && !sources.clone().any(is_bracketed)
        && cells.clone().any(|cell| cell.len() > 2)
    {
        return Lists::Sure(ListSyntax::Brackets);
    }

    // A source of lists has one row, and the names in them turn up again at other positions.
    let distinct_sources: HashSet<&str> = sources.clone().collect();
    if distinct_sources.len() < sources.count() {
        return Lists::Absent;
    }
    for mark in MARKS.map(char::from) {
        let with_mark = cells.clone().filter(|cell| cell.contains(mark)).count();
        if 3 * with_mark < cells.clone().count()
            || distinct_sources.iter().any(|source| source.contains(mark))
        {
            continue;
        }
        let mut positions = HashMap::new();
        let mut moves = false;
        for (position, name) in
            cells.clone().flat_map(|cell| cell.split(mark).map(str::trim).enumerate())
        {
            moves |= *positions.entry(name).or_insert(position) != position;
        }
        let is_id = |name: &&&str| {
            name.contains(|letter: char| letter.is_ascii_digit()) && !name.contains(' ')
        };
        let nodes = positions
            .keys()
            .filter(|name| is_id(name) || distinct_sources.contains(**name))
            .count();
        if moves && 10 * nodes >= 9 * positions.len() {
            return Lists::Sure(ListSyntax::Mark(mark as u8));
        }
        if moves && mark != ' ' {
            return Lists::Possible(mark as u8);
        }
    }
    Lists::Absent
}

impl ListSyntax {
    /// Passes each name in a cell to `visit`.
    pub fn each(self, cell: &[u8], mut visit: impl FnMut(&[u8]) -> Parsed) -> Parsed {
        let cell = cell.trim_ascii();
        let mark = match self {
            Self::Mark(mark) => mark,
            Self::Brackets if cell.is_empty() => return Ok(()),
            Self::Brackets => return each_in_brackets(cell, visit),
        };
        let names = cell.split(|&byte| byte == mark).map(<[u8]>::trim_ascii);
        names.filter(|name| !name.is_empty()).try_for_each(&mut visit)
    }
}

/// Does the work of [`ListSyntax::each`] for a list of numbers or of quoted names, with commas or spaces between.
fn each_in_brackets(cell: &[u8], mut visit: impl FnMut(&[u8]) -> Parsed) -> Parsed {
    let not_a_list = || {
        let cause = format!("{} is not a whole list of numbers or quoted names", excerpt(cell));
        LineError::new(cause, "correct it, or pass --no-split if it is one name")
    };
    let is_between = |byte: &u8| *byte == b',' || byte.is_ascii_whitespace();
    let [b'[', ref inside @ .., b']'] = *cell else { return Err(not_a_list().into()) };
    let mut rest = inside;
    while let Some(start) = rest.iter().position(|byte| !is_between(byte)) {
        rest = &rest[start..];
        let len = match rest[0] {
            b'"' | b'\'' => quoted_len(rest).ok_or_else(not_a_list)?,
            _ => rest.iter().position(is_between).unwrap_or(rest.len()),
        };
        match &rest[..len] {
            quoted @ [b'"', ..] => visit(
                serde_json::from_slice::<String>(quoted).map_err(|_| not_a_list())?.as_bytes(),
            )?,
            [b'\'', name @ .., _] => visit(
                String::from_utf8_lossy(name).replace("\\'", "'").replace("\\\\", "\\").as_bytes(),
            )?,
            number if number.iter().all(|byte| byte.is_ascii_digit() || *byte == b'-') => {
                visit(number)?
            }
            _ => return Err(not_a_list().into()),
        }
        rest = &rest[len..];
    }
    Ok(())
}

/// Returns the length of the quoted name that `text` starts with, with its quotes.
fn quoted_len(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    while *text.get(at)? != text[0] {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}
