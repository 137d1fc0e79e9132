//! Finds the column of a table that holds the weights of its arcs.

use super::MIN_TIME;
use crate::base::error::Result;
use crate::input::table::columns::{ColumnPair, chosen_by_user};
use crate::input::table::{Outline, Quantity};
use crate::input::values::numbers::Numbers;
use crate::input::{Column, Source, whole_number};

/// Times in seconds since 1970 are below this for the rest of the century. Those in smaller units are told by
/// being at least that.
const MAX_SECONDS: u64 = 4_200_000_000;
const MIN_MILLISECONDS: u64 = 100_000_000_000;

/// What a user is told to do if the weights are not clear.
const REMEDY: &str =
    "name them with --weight, or pass --weight none to count the repeats of an arc";

/// Where a row has its weight.
#[derive(Clone, Copy)]
pub enum WeightColumn {
    /// Every row has a number in this column.
    Required(usize),
    /// Most rows have two fields, and a third is a weight.
    OptionalThird,
    /// The attributes that networkx writes in `{…}` follow the two ends.
    Attributes,
}

/// Finds the weights of a table whose weights are wanted. Returns `None` if it has none.
pub fn choose(
    outline: &Outline,
    ends: ColumnPair,
    source: &Source,
) -> Result<Option<WeightColumn>> {
    let has_braces = outline.values(2).next().is_some_and(|field| field.starts_with('{'));
    if has_braces && outline.titles.is_none() {
        return Ok(Some(WeightColumn::Attributes));
    }
    if let Some(column) =
        chosen_by_user(Column::Weight, outline.titles.as_ref(), outline.width, source)?
    {
        if ends.contains(column) {
            let cause = format!(
                "{} cannot be both the weight and an end of the arcs",
                outline.show(column)
            );
            return Err(source.refuse(cause, "name all three with --source, --target and --weight"));
        }
        return Ok(Some(WeightColumn::Required(column)));
    }
    if outline.titles.is_some() {
        return Ok(by_titles(outline, ends, source)?.map(WeightColumn::Required));
    }

    let next = ends.first.max(ends.second) + 1;
    if next >= outline.width || outline.values(next).next().is_none() {
        return Ok((next == 2).then_some(WeightColumn::OptionalThird));
    }
    if holds_times(outline, next) {
        return Err(
            source.refuse(format!("{} looks like times, not weights", outline.show(next)), REMEDY)
        );
    }
    Ok(Some(WeightColumn::Required(next)))
}

/// Tells whether a table whose weights are not wanted seems to have some.
pub fn may_have_any(outline: &Outline, ends: ColumnPair) -> bool {
    let has_attribute =
        |row: &Vec<String>| row.iter().skip(2).any(|field| field.contains("'weight'"));
    !spare_numbers(outline, ends).is_empty() || outline.sample.iter().any(has_attribute)
}

/// Takes the column with a usual title, or else the only one of numbers that are no ids or times.
fn by_titles(outline: &Outline, ends: ColumnPair, source: &Source) -> Result<Option<usize>> {
    let titled =
        outline.titles.as_ref().and_then(|titles| titles.column(Column::Weight, &source.reading));
    if let Some(column) = titled.filter(|&column| !ends.contains(column)) {
        return Ok(Some(column));
    }
    let spare = spare_numbers(outline, ends);
    if spare.len() > 1 {
        let shown: Vec<String> = spare.iter().map(|&column| outline.show(column)).collect();
        let cause = format!("it is not clear which column has the weights: {}", shown.join(" or "));
        return Err(source.refuse(cause, REMEDY));
    }
    Ok(spare.first().copied())
}

/// Lists the columns beside the ends that hold numbers which could be weights.
fn spare_numbers(outline: &Outline, ends: ColumnPair) -> Vec<usize> {
    let may_be_weights = |&column: &usize| {
        let is_titled = outline
            .titles
            .as_ref()
            .is_none_or(|titles| titles.is_titled(column) && titles.may_hold_amounts(column));
        !ends.contains(column)
            && is_titled
            && outline.quantity(column) != Quantity::Detail
            && outline.holds_mostly(column, Numbers::looks_like_one)
            && !holds_times(outline, column)
    };
    (0..outline.width).filter(may_be_weights).collect()
}

/// Tells whether every sampled value of a column could be a time since 1970.
fn holds_times(outline: &Outline, column: usize) -> bool {
    let is_time = |field: &str| {
        whole_number(field.as_bytes())
            .is_some_and(|time| (MIN_TIME..MAX_SECONDS).contains(&time) || time >= MIN_MILLISECONDS)
    };
    outline.values(column).next().is_some() && outline.values(column).all(is_time)
}

/// Finds the value of an attribute in a line that ends like `{'color': 'red', 'weight': 2.5}`.
pub fn attribute_in<'a>(line: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let after_key = |quote: char| {
        let key = format!("{quote}{name}{quote}:");
        memchr::memmem::find(line, key.as_bytes()).map(|start| &line[start + key.len()..])
    };
    let value =
        after_key('\'').or_else(|| after_key('"'))?.split(|byte| b",}".contains(byte)).next()?;
    // numpy's numbers are written like `np.float64(2.5)`.
    Some(value.split(|byte| b"()".contains(byte)).nth(1).unwrap_or(value).trim_ascii())
}
