//! One row of a table, in whichever format.

use crate::input::{dialect, excerpt};

/// The fields of one row as text, and the row's place in its file.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// What a message calls the row: its line, or its number from 1 in a format without lines.
    pub place: u64,
    fields: Fields<'a>,
}

/// Where the text of a row's fields lies.
#[derive(Clone, Copy)]
enum Fields<'a> {
    /// They are stretches of one line of delimited text.
    Line(dialect::Row<'a>),
    /// Each has a buffer of its own.
    Separate(&'a [Vec<u8>]),
}

impl<'a> Row<'a> {
    /// Makes a row from the text of each column. A missing value is an empty field, a number is
    /// written with a decimal point, and a time is written as in ISO 8601.
    pub fn new(place: u64, fields: &'a [Vec<u8>]) -> Self {
        Self { place, fields: Fields::Separate(fields) }
    }

    /// Makes a row from a line of delimited text that has been split.
    #[inline]
    pub(super) fn of_line(place: u64, line: dialect::Row<'a>) -> Self {
        Self { place, fields: Fields::Line(line) }
    }

    /// Returns the number of fields, which in a bad row differs from the table's width.
    #[inline]
    pub fn len(&self) -> usize {
        match self.fields {
            Fields::Line(line) => line.len(),
            Fields::Separate(fields) => fields.len(),
        }
    }

    /// Returns the field in a column, which is empty if the row has no such field.
    #[inline]
    pub fn get(&self, column: usize) -> &'a [u8] {
        match self.fields {
            Fields::Line(line) => line.get(column),
            Fields::Separate(fields) => fields.get(column).map_or(&[], Vec::as_slice),
        }
    }

    /// Returns the line that the row was split from, if the table is delimited text.
    pub fn as_line(&self) -> Option<dialect::Row<'a>> {
        match self.fields {
            Fields::Line(line) => Some(line),
            Fields::Separate(_) => None,
        }
    }

    /// Returns the start of the row, quoted for a message.
    pub fn excerpt(&self) -> String {
        match self.fields {
            Fields::Line(line) => excerpt(line.line),
            Fields::Separate(fields) => excerpt(&fields.join(&b'\t')),
        }
    }
}
