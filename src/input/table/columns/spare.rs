//! Decides about the columns of numbers that [`super::choose_triple`] has given no role.
//!
//! If no column was chosen for the amounts, each row counts 1. That is right for a log, and wrong for a report
//! such as `date,page,sessions,users`, in which every pair has one row.

use std::collections::HashSet;

use super::triple::{ColumnTriple, counts_rows_on_request};
use super::{ColumnPair, Roles};
use crate::base::error::Result;
use crate::input::table::{Outline, Quantity};
use crate::input::values::numbers::Numbers;
use crate::input::{Column, Source};

/// A message names at most so many columns.
const MAX_NAMED_COLUMNS: usize = 6;

/// Lists the columns without a role that could hold amounts.
pub(super) fn spare_amounts(pair: ColumnPair, outline: &Outline) -> Vec<usize> {
    let may_hold_amounts = |column: usize| {
        outline
            .titles
            .as_ref()
            .is_none_or(|titles| titles.is_titled(column) && titles.may_hold_amounts(column))
    };
    let is_spare = |&column: &usize| {
        !pair.contains(column)
            && may_hold_amounts(column)
            && outline.holds_mostly(column, Numbers::looks_like_one)
    };
    (0..outline.width).filter(is_spare).collect()
}

/// Names some columns as alternatives.
pub(super) fn show_alternatives(columns: &[usize], outline: &Outline) -> String {
    let shown: Vec<String> =
        columns.iter().take(MAX_NAMED_COLUMNS).map(|&column| outline.show(column)).collect();
    shown.join(" or ")
}

/// Takes the one spare column whose title says that it has the amounts, or asks which has them. Rows still count 1
/// if the user named both other columns, or if the table looks like a log.
pub fn settle_spare_amounts(
    columns: ColumnTriple,
    roles: Roles,
    amount_role: Column,
    outline: &Outline,
    source: &Source,
) -> Result<ColumnTriple> {
    let names_both =
        [roles.first, roles.second].iter().all(|&role| source.reading.chosen(role).is_some());
    if columns.amount.is_some()
        || names_both
        || counts_rows_on_request(amount_role, outline, source)
    {
        return Ok(columns);
    }

    let mut spare = spare_amounts(columns.pair, outline);
    spare.retain(|&column| outline.quantity(column) != Quantity::Detail);
    let is_amount = |&column: &usize| match outline.quantity(column) {
        Quantity::Count => true,
        // A price can be a series, but is seldom the weight of a feature.
        Quantity::Measurement => amount_role == Column::Count,
        Quantity::Detail | Quantity::Unknown => false,
    };
    if let [only] = spare[..]
        && is_amount(&only)
    {
        return Ok(ColumnTriple { amount: Some(only), ..columns });
    }
    if spare.is_empty() || (!spare.iter().any(is_amount) && looks_like_log(columns.pair, outline)) {
        return Ok(columns);
    }

    let flag = amount_role.flag();
    let cause = format!(
        "it is not clear which column has the {flag}s: {}",
        show_alternatives(&spare, outline)
    );
    let remedy = match amount_role {
        Column::Count => "name it with --count, or pass --count none to count the rows",
        _ => "name it with --weight, or pass --weight none to count the rows",
    };
    Err(source.refuse(cause, remedy))
}

/// Tells whether some pair has several rows in the sample, or times are given to the second.
fn looks_like_log(pair: ColumnPair, outline: &Outline) -> bool {
    let has_seconds =
        |time: &str| time.split(':').nth(2).is_some_and(|seconds| !seconds.starts_with("00"));
    repeats_a_pair(pair, outline) || outline.values(pair.first).any(has_seconds)
}

/// Tells whether two rows of the sample agree in both of these columns.
pub fn repeats_a_pair(pair: ColumnPair, outline: &Outline) -> bool {
    let mut seen = HashSet::new();
    outline.sample.iter().any(|row| !seen.insert((row.get(pair.first), row.get(pair.second))))
}
