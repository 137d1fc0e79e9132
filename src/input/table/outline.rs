//! What is known of a table before its rows are read. Columns are chosen from this alone.

use std::collections::HashSet;

use super::delimited::Layout;
use super::{Quantity, RowSource, Sample, Titles, show_column};
use crate::base::error::Result;
use crate::input::Reading;
use crate::input::dialect::Separator;
use crate::input::values::numbers::Numbers;

/// A column is mostly of one sort if at most one field in this many is not. It is a rule of thumb
/// that lets a few bad rows pass.
pub(super) const FIELDS_PER_EXCEPTION: usize = 20;

/// A table's titles and first rows, as plain data.
pub struct Outline {
    /// The title of each column, if the table has titles.
    pub titles: Option<Titles>,
    /// The number of columns.
    pub width: usize,
    /// The first rows.
    pub sample: Sample,
    /// What lies between the fields, if the table is delimited text.
    pub separator: Option<Separator>,
    /// For each column, whether the file gives it a type other than text, if the format has types.
    declared_non_text: Option<Vec<bool>>,
}

impl Outline {
    /// Asks a table, of which no row has been read, for its titles and its sample.
    pub fn of(rows: &mut dyn RowSource) -> Self {
        Self {
            titles: rows.titles().cloned(),
            width: rows.width(),
            sample: rows.sample(),
            separator: rows.separator(),
            declared_non_text: rows.declared_non_text(),
        }
    }

    /// Copies what the first lines of delimited text have shown.
    pub fn of_layout(layout: &Layout) -> Self {
        Self {
            titles: layout.titles.clone(),
            width: layout.width,
            sample: layout.sample.clone(),
            separator: Some(layout.separator),
            declared_non_text: None,
        }
    }

    /// Returns the outline without its sample, if the format declares the types of its columns.
    ///
    /// Such a table's columns are chosen from its titles and types if these suffice, so that all
    /// files with one schema are read in one way. Its sample settles what they leave open.
    pub fn schema_only(&self) -> Option<Self> {
        let declared_non_text = self.declared_non_text.clone()?;
        Some(Self {
            titles: self.titles.clone(),
            width: self.width,
            sample: Sample::new(),
            separator: self.separator,
            declared_non_text: Some(declared_non_text),
        })
    }

    /// Applies `rules` to [`Self::schema_only`], and if that gives no answer, to the whole outline.
    pub fn choose<T>(&self, rules: impl Fn(&Self) -> Result<T>) -> Result<T> {
        if let Some(schema) = self.schema_only()
            && let Ok(choice) = rules(&schema)
        {
            return Ok(choice);
        }
        rules(self)
    }

    /// Returns the sampled fields of one column, trimmed and without the empty ones.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let fields = self.sample.iter().filter_map(move |row| row.get(column));
        fields.map(|field| field.trim()).filter(|field| !field.is_empty())
    }

    /// Tells whether nearly all of a column's values pass `is_value`, a test for numbers or times.
    /// Without a sample, any column whose declared type is not text passes.
    pub fn holds_mostly(&self, column: usize, is_value: impl Fn(&str) -> bool) -> bool {
        if let Some(declared_non_text) = &self.declared_non_text
            && self.sample.is_empty()
        {
            return declared_non_text.get(column) == Some(&true);
        }

        let all = self.values(column).count();
        let passing = self.values(column).filter(|field| is_value(field)).count();
        // Rounding up lets even a short sample have one exception, as long as half of it passes.
        let exceptions = all.div_ceil(FIELDS_PER_EXCEPTION).min(all / 2);
        passing > 0 && passing >= all - exceptions
    }

    /// Tells whether every sampled row has a value of its own in a column.
    pub fn is_unique(&self, column: usize) -> bool {
        self.values(column).collect::<HashSet<_>>().len() == self.sample.len()
    }

    /// Tells whether nearly every one has.
    pub fn is_mostly_unique(&self, column: usize) -> bool {
        let distinct = self.values(column).collect::<HashSet<_>>().len();
        distinct > 0 && distinct >= self.sample.len() - self.sample.len() / FIELDS_PER_EXCEPTION
    }

    /// Returns what a column's title says about its numbers.
    pub fn quantity(&self, column: usize) -> Quantity {
        self.titles
            .as_ref()
            .map_or(Quantity::Unknown, |titles| Quantity::of(&titles.written()[column]))
    }

    /// Returns how to read the numbers in these columns: with which decimal mark.
    pub fn numbers(&self, reading: &Reading, columns: &[usize]) -> Numbers {
        let values = columns.iter().flat_map(|&column| self.values(column));

        // A format with types writes its own numbers with a point. Its sample is asked only if
        // some text in it, such as `1,234`, cannot be read otherwise.
        if self.declared_non_text.is_some() {
            let unguided = Numbers::new(reading, std::iter::empty());
            let is_unclear =
                |text: &str| text.contains(',') && unguided.parse(text.as_bytes()).is_err();
            if !values.clone().any(is_unclear) {
                return unguided;
            }
        }

        let has_semicolons = self.separator == Some(Separator::Mark(b';'));
        Numbers::new(reading, values).with_ambiguous_points(has_semicolons)
    }

    /// Tells whether the table is text with runs of blanks between its fields. A name with a space
    /// in it is then split over several fields.
    pub fn is_split_at_blanks(&self) -> bool {
        self.separator == Some(Separator::Blanks)
    }

    /// Returns a column's title or number, for a message.
    pub fn show(&self, column: usize) -> String {
        show_column(self.titles.as_ref(), column)
    }
}
