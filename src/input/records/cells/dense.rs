//! Reads a table with a whole vector in each row: in a column for each feature, or as a list in one field.
//!
//! ```text
//! name,d0,d1,d2      id,embedding
//! a,1,0,2            a,"[1, 0, 2]"
//! ```

use std::collections::HashSet;

use super::CellSink;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::input::table::columns::{ColumnTriple, chosen_by_user};
use crate::input::table::{Outline, Row, SampledRow, Table, Titles};
use crate::input::values::numbers::{Numbers, is_missing};
use crate::input::{Column, LineError, Name, Source, check_name, excerpt};

/// With so many columns of numbers, a table has vectors whatever else it has. It is a rule of thumb.
const MANY_COLUMNS: usize = 16;

/// With so many, it has vectors if it cannot be read as cells and its rows have names of their own.
const SEVERAL_COLUMNS: usize = 3;

/// The columns of such a table.
pub struct DenseColumns {
    /// The column of the names. Without one, the rows are numbered.
    item: Option<usize>,
    values: Values,
}

/// Where the numbers of a row are.
enum Values {
    Columns(Vec<usize>),
    /// They are a list in brackets in this column.
    List(usize),
}

/// Tells whether these titles number their columns, as pandas does for a frame without titles.
pub fn are_numbered_titles(titles: &Titles, source: &Source) -> bool {
    let skipped = usize::from(titles.column(Column::Item, &source.reading) == Some(0));
    let numbers = &titles.written()[skipped..];
    titles.len() > SEVERAL_COLUMNS
        && numbers.iter().enumerate().all(|(number, title)| *title == number.to_string())
}

/// Tells whether some of these words stands above a list of numbers, and so is a title.
pub fn stand_above_lists(titles: &Titles, below: &[SampledRow]) -> bool {
    let Some(row) = below.first() else { return false };
    titles
        .written()
        .iter()
        .zip(&row.fields)
        .any(|(title, field)| !title.starts_with('[') && is_list_of_numbers(field))
}

impl DenseColumns {
    /// Chooses the columns, supposing that the table has vectors.
    pub fn choose(outline: &Outline, source: &Source) -> Result<Self> {
        let list =
            (0..outline.width).find(|&column| outline.holds_mostly(column, is_list_of_numbers));
        let others = (0..outline.width).filter(|&column| Some(column) != list);
        let (numeric, textual): (Vec<usize>, Vec<usize>) =
            others.partition(|&column| holds_numbers(outline, column));

        let chosen = chosen_by_user(Column::Item, outline.titles.as_ref(), outline.width, source)?;
        let item = chosen
            .or_else(|| textual.iter().copied().find(|&column| outline.is_mostly_unique(column)))
            .or_else(|| numeric.iter().copied().find(|&column| holds_ids(outline, column, source)));
        let is_value = |&column: &usize| Some(column) != item && !is_titled_as_id(outline, column);
        let values = match list {
            Some(column) => Values::List(column),
            None => Values::Columns(numeric.into_iter().filter(is_value).collect()),
        };
        Ok(Self { item, values })
    }

    /// Takes every column of an array for a feature.
    pub fn of_array(outline: &Outline) -> Self {
        Self { item: None, values: Values::Columns((0..outline.width).collect()) }
    }

    /// Tells whether this is a better reading of the table than that as `cells`, if there is one.
    pub fn is_likely(&self, outline: &Outline, cells: Option<ColumnTriple>) -> bool {
        let Values::Columns(columns) = &self.values else { return true };
        let has_own_names = self.item.is_some_and(|item| outline.is_mostly_unique(item));
        let has_reals = |column: usize| outline.values(column).any(is_real);
        let has_only_reals =
            columns.len() == outline.width && columns.iter().all(|&column| has_reals(column));
        if columns.len() >= MANY_COLUMNS {
            return has_own_names || self.item.is_none() && cells.is_none();
        }

        let Some(cells) = cells else {
            let is_all_used = columns.len() + 1 == outline.width;
            let starts_with_reals =
                self.item.is_none() && columns.first().is_some_and(|&first| has_reals(first));
            return columns.len() >= SEVERAL_COLUMNS
                && (has_own_names && (is_all_used || columns.len() > SEVERAL_COLUMNS)
                    || starts_with_reals);
        };
        // No item or feature is named 0.37.
        let has_real_names = [cells.pair.first, cells.pair.second]
            .iter()
            .any(|name| columns.contains(name) && has_reals(*name));
        let has_unused_names = self
            .item
            .is_some_and(|item| !cells.pair.contains(item) && !holds_numbers(outline, item));
        let is_all_numbers = columns.len() >= 2 && columns.len() + 1 == outline.width;
        (has_only_reals && columns.len() >= 2)
            || has_own_names
                && is_all_numbers
                && (has_real_names || has_unused_names || are_alike(outline, columns))
    }

    /// Passes the numbers that are not zero to the sink. Rows without names are numbered on from `next_row`.
    pub fn read(
        &self,
        table: &mut Table,
        source: &Source,
        next_row: &mut u64,
        progress: &dyn Progress,
        sink: &mut impl CellSink,
    ) -> Result<()> {
        let outline = &table.outline;
        let mut used = match &self.values {
            Values::Columns(columns) if columns.is_empty() => {
                return Err(source
                    .refuse("it has no column of numbers", "pass --text for a column of texts"));
            }
            Values::Columns(columns) => columns.clone(),
            Values::List(column) => vec![*column],
        };
        let numbers = outline.numbers(&source.reading, &used);
        let titles = self.feature_titles(outline);
        sink.order_of_features(&titles);
        used.extend(self.item);
        progress.note(&format!("{source}: {}", self.note(outline, &used)));

        let mut values = Vec::new();
        let mut missing_values = 0u64;
        let skipped_before = table.skipped_rows();
        table.each_complete(&used, |row| {
            let number = *next_row;
            *next_row += u64::from(self.item.is_none());
            let item = match self.item {
                Some(column) => check_name(row.get(column))?,
                None => Name::Number(number),
            };
            // The whole row is parsed first, so that a bad one leaves no cells behind.
            self.parse(row, numbers, &mut values)?;
            missing_values += values.iter().filter(|value| value.is_nan()).count() as u64;
            let feature = |place: usize| {
                titles
                    .get(place)
                    .map_or(Name::Number(place as u64), |title| Name::of(title.as_bytes()))
            };
            Ok(sink.vector(
                item,
                values.iter().enumerate().map(|(place, &value)| (feature(place), value)),
            )?)
        })?;

        if missing_values > 0 {
            progress.note(&format!(
                "{source}: cells that are empty or NA, and count as zero: {missing_values}"
            ));
        }
        if self.item.is_none() && table.skipped_rows() > skipped_before {
            progress.note(&format!(
                "{source}: a skipped row with the wrong number of fields has no number"
            ));
        }
        Ok(())
    }

    /// Replaces `values` by the numbers of a row. A missing one is NaN.
    fn parse(
        &self,
        row: Row,
        numbers: Numbers,
        values: &mut Vec<f64>,
    ) -> std::result::Result<(), LineError> {
        values.clear();
        match &self.values {
            Values::Columns(columns) => {
                for field in columns.iter().map(|&column| row.get(column)) {
                    values.push(if is_missing(field) { f64::NAN } else { numbers.parse(field)? });
                }
            }
            Values::List(column) => {
                let field = row.get(*column);
                let text = str::from_utf8(field).unwrap_or_default().trim();
                let not_a_list = || {
                    LineError::new(
                        format!("{} is not a list of numbers", excerpt(field)),
                        "correct it, or pass --skip-bad-lines",
                    )
                };
                let inner = text
                    .strip_prefix('[')
                    .and_then(|rest| rest.strip_suffix(']'))
                    .ok_or_else(not_a_list)?;
                for entry in entries(inner) {
                    values.push(
                        entry
                            .parse()
                            .ok()
                            .filter(|value: &f64| value.is_finite())
                            .ok_or_else(not_a_list)?,
                    );
                }
            }
        }
        Ok(())
    }

    /// Returns the titles of the columns of numbers, if they can name the features. Otherwise those are numbered.
    fn feature_titles(&self, outline: &Outline) -> Vec<String> {
        let Values::Columns(columns) = &self.values else {
            return Vec::new();
        };
        let Some(titles) = &outline.titles else {
            return Vec::new();
        };
        let names: Vec<String> =
            columns.iter().map(|&column| titles.written()[column].clone()).collect();
        let distinct: HashSet<&String> =
            names.iter().filter(|name| check_name(name.as_bytes()).is_ok()).collect();
        if distinct.len() == names.len() { names } else { Vec::new() }
    }

    /// Says which columns were chosen, and which are not among the `used` ones.
    fn note(&self, outline: &Outline, used: &[usize]) -> String {
        let items = match self.item {
            Some(column) => format!("{} was taken as --item", outline.show(column)),
            None => "items are the rows, numbered from 0".into(),
        };
        let mut note = match &self.values {
            Values::Columns(columns) => {
                format!("{items}, and {} columns as their vectors", columns.len())
            }
            Values::List(column) => {
                format!("{items}, and {} as their vectors", outline.show(*column))
            }
        };
        let used: HashSet<&usize> = used.iter().collect();
        let unused: Vec<String> = (0..outline.width)
            .filter(|column| !used.contains(column))
            .map(|column| outline.show(column))
            .collect();
        if !unused.is_empty() {
            note += &format!("; left out: {}", unused.join(", "));
        }
        note
    }
}

/// Tells whether a column has numbers, or no values at all.
fn holds_numbers(outline: &Outline, column: usize) -> bool {
    let is_cell = |text: &str| Numbers::looks_like_one(text) || is_missing(text.as_bytes());
    outline.values(column).next().is_none() || outline.holds_mostly(column, is_cell)
}

/// Tells whether a number has a fraction or a minus sign.
fn is_real(text: &str) -> bool {
    Numbers::looks_like_one(text)
        && (text.starts_with('-') || text.trim_end_matches(".0").contains(['.', ',']))
}

/// Tells whether a column has no title of its own, or one such as `id` or `user_id`.
fn is_titled_as_id(outline: &Outline, column: usize) -> bool {
    outline
        .titles
        .as_ref()
        .is_some_and(|titles| !titles.is_titled(column) || titles.ends_with_id(column))
}

/// Tells whether a column of numbers names the rows. Without titles, it must be the first, and stand beside reals.
fn holds_ids(outline: &Outline, column: usize, source: &Source) -> bool {
    let is_placed = match &outline.titles {
        Some(titles) => {
            is_titled_as_id(outline, column)
                || titles.column(Column::Item, &source.reading) == Some(column)
        }
        None => column == 0 && (1..outline.width).any(|other| outline.values(other).any(is_real)),
    };
    let is_whole = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    is_placed && outline.values(column).all(is_whole) && outline.is_mostly_unique(column)
}

/// Tells whether the titles of these columns differ only by a number, as `d0` and `d1` do.
fn are_alike(outline: &Outline, columns: &[usize]) -> bool {
    let Some(titles) = &outline.titles else { return false };
    let stem = |&column: &usize| {
        titles.written()[column].trim_end_matches(|letter: char| letter.is_ascii_digit())
    };
    columns.iter().map(stem).collect::<HashSet<_>>().len() == 1
}

/// Splits the inside of a list, as JSON, Python or numpy writes it.
fn entries(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', ' ', '\n', '\r'])
        .filter(|entry| !entry.is_empty())
        .map(|entry| entry.trim_matches('"'))
}

/// Tells whether a sampled field, whose end may be cut off, starts a list of numbers.
fn is_list_of_numbers(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('[') else { return false };
    let first_entries = || entries(rest.trim_end_matches(']')).take(SEVERAL_COLUMNS);
    first_entries().count() > 1 && first_entries().all(|entry| entry.parse::<f64>().is_ok())
}
