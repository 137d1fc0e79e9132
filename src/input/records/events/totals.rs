//! Finds the items of a table of events that are totals of the others, from its sample.
//!
//! `Total` may be a company and `all` a query, so such an item is a total only if the numbers bear it out.

use std::collections::HashMap;

use crate::input::records::totals::{is_sum, is_surely_total, may_be_total};
use crate::input::table::columns::ColumnTriple;
use crate::input::table::{Outline, SAMPLE_ROWS};
use crate::input::values::numbers::Numbers;

/// Reads a field of the sample. What is no number adds nothing.
fn value_at(row: &[String], column: usize, numbers: Numbers) -> f64 {
    row.get(column).and_then(|field| numbers.parse(field.as_bytes()).ok()).unwrap_or(0.0)
}

/// Finds the total among the columns of a table with a row for each time.
pub fn total_column(outline: &Outline, columns: &[usize], numbers: Numbers) -> Option<usize> {
    let titles = outline.titles.as_ref()?.written();
    let is_total = |&column: &usize| {
        let adds_up = |row: &Vec<String>| {
            let others = columns.iter().filter(|&&other| other != column);
            is_sum(
                value_at(row, column, numbers),
                others.map(|&other| value_at(row, other, numbers)).sum(),
            )
        };
        let title = titles[column].as_bytes();
        is_surely_total(title)
            || (may_be_total(title) && columns.len() > 2 && outline.sample.iter().all(adds_up))
    };
    columns.iter().copied().find(is_total)
}

/// Returns the name of the total among the items of a long table.
pub fn total_item(outline: &Outline, columns: ColumnTriple, numbers: Numbers) -> Option<String> {
    let count_column = columns.amount?;
    let name = outline.values(columns.pair.second).find(|item| may_be_total(item.as_bytes()))?;

    let mut by_time = HashMap::<&str, TimeSums>::new();
    for row in &outline.sample {
        let Some(time) = row.get(columns.pair.first) else {
            continue;
        };
        let Some(item) = row.get(columns.pair.second) else {
            continue;
        };
        let sums = by_time.entry(time).or_default();
        if item.trim() == name {
            sums.total += value_at(row, count_column, numbers);
        } else {
            sums.others += value_at(row, count_column, numbers);
            sums.other_rows += 1;
        }
    }

    // The sample may end in the middle of a time, so most times must add up, and not all.
    let checked: Vec<&TimeSums> =
        by_time.values().filter(|sums| sums.total != 0.0 && sums.other_rows > 1).collect();
    let adding_up = checked.iter().filter(|sums| is_sum(sums.total, sums.others)).count();
    (is_surely_total(name.as_bytes()) || 2 * adding_up > checked.len()).then(|| name.into())
}

/// The values of one time in a long table.
#[derive(Default)]
struct TimeSums {
    total: f64,
    others: f64,
    other_rows: usize,
}

/// Recognises a total among the rows of a table with a row for each item, at its top or at its foot.
pub struct TotalRows {
    /// The sums of the sampled rows, and of the rows so far, without any that could be a total.
    sampled_sums: Vec<f64>,
    running_sums: Vec<f64>,
    /// Whether the table may go on below its sample.
    is_long: bool,
}

impl TotalRows {
    /// Adds up the sample.
    pub fn new(outline: &Outline, item_column: usize, columns: &[usize], numbers: Numbers) -> Self {
        let is_item = |row: &&Vec<String>| {
            row.get(item_column).is_some_and(|item| !may_be_total(item.as_bytes()))
        };
        let sum = |&column: &usize| {
            outline.sample.iter().filter(is_item).map(|row| value_at(row, column, numbers)).sum()
        };
        Self {
            sampled_sums: columns.iter().map(sum).collect(),
            running_sums: vec![0.0; columns.len()],
            is_long: outline.sample.len() > SAMPLE_ROWS / 2,
        }
    }

    /// Takes the next row, in which a missing value is NaN. Returns whether it is a total.
    pub fn is_total(&mut self, label: &[u8], values: &[f64]) -> bool {
        let values = values.iter().map(|&value| if value.is_nan() { 0.0 } else { value });
        if !may_be_total(label) {
            self.running_sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            return false;
        }
        let all = |sums: &[f64], test: fn(f64, f64) -> bool| {
            values.clone().zip(sums).all(|(value, &sum)| test(value, sum))
        };
        is_surely_total(label)
            || all(&self.running_sums, is_sum)
            || all(&self.sampled_sums, is_sum)
            || (self.is_long && all(&self.sampled_sums, |value, sum| value >= sum))
    }
}
