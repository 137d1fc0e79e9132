//! Chooses two columns of names or times and perhaps one of amounts, such as an item, a feature and
//! a weight. It goes by their titles and by what they hold.

use super::spare::{show_alternatives, spare_amounts};
use super::{ColumnPair, PartialPair, Roles, chosen_by_user, unclear};
use crate::base::error::Result;
use crate::input::table::titles::usual_titles;
use crate::input::table::{Outline, Quantity};
use crate::input::values::numbers::Numbers;
use crate::input::{Column, Source};

/// The rules that follow the user's flags, strongest first.
const RULES: [fn(&mut Choice); 3] = [usual_title, spare_column_of_numbers, only_columns_left];

/// The width of a table that has a column for each role, and no other.
const ROLE_COUNT: usize = 3;

/// What may stand around an amount. Such a column is taken for the amounts and then refused, so
/// that it is not dropped in silence.
const UNITS: [char; 6] = ['$', '€', '£', '¥', '%', ' '];

/// The columns that play two roles, and the column of amounts if there is one.
#[derive(Clone, Copy)]
pub struct ColumnTriple {
    /// The columns of the two roles that every row must have.
    pub pair: ColumnPair,
    /// The column of weights or counts. Without it, each row counts 1.
    pub amount: Option<usize>,
}

impl ColumnTriple {
    /// Lists the columns that are used.
    pub fn all(self) -> Vec<usize> {
        let mut columns = vec![self.pair.first, self.pair.second];
        columns.extend(self.amount);
        columns
    }

    /// Tells whether a table left nothing to choose, so that its columns are not worth a note.
    pub fn go_without_saying(outline: &Outline) -> bool {
        outline.titles.is_none() && outline.width <= ROLE_COUNT
    }

    /// Says where the amounts come from, for a note.
    pub fn show_amount(self, role: Column, outline: &Outline) -> String {
        match self.amount {
            Some(column) => format!("{} as --{}", outline.show(column), role.flag()),
            None => match &spare_amounts(self.pair, outline)[..] {
                [] => "each row counts 1".into(),
                spare => format!(
                    "each row counts 1; to use {}, pass --{}",
                    show_alternatives(spare, outline),
                    role.flag()
                ),
            },
        }
    }
}

/// What the rules look at, and what they have found so far.
struct Choice<'a> {
    roles: Roles,
    amount_role: Column,
    outline: &'a Outline,
    found: PartialPair,
    amount: Option<usize>,
    /// The columns without a role that could still get one. [`usual_title`] fills this in, and so
    /// must be the first of [`RULES`].
    candidates: Vec<usize>,
}

/// Chooses the columns for two roles, and for `amount_role` if some column suits it.
pub fn choose_triple(
    roles: Roles,
    amount_role: Column,
    outline: &Outline,
    source: &Source,
) -> Result<ColumnTriple> {
    let titles = outline.titles.as_ref();
    let found = PartialPair::from_flags(roles, titles, outline.width, source)?;
    let counts_rows = counts_rows_on_request(amount_role, outline, source);
    let amount = if counts_rows {
        None
    } else {
        chosen_by_user(amount_role, titles, outline.width, source)?
    };

    let mut choice = Choice { roles, amount_role, outline, found, amount, candidates: Vec::new() };
    for rule in RULES {
        rule(&mut choice);
    }

    // Columns of amounts with known titles are no names, however many there are.
    choice.candidates.retain(|&column| !is_titled_as_amount(outline, column));
    only_columns_left(&mut choice);

    match choice.found.complete() {
        Some(pair) => Ok(ColumnTriple { pair, amount: choice.amount.filter(|_| !counts_rows) }),
        None => Err(unclear(roles, titles, outline.width, source)),
    }
}

/// Tells whether the user has chosen `none` for the amounts, and no column has that title.
pub(super) fn counts_rows_on_request(
    amount_role: Column,
    outline: &Outline,
    source: &Source,
) -> bool {
    const NO_COLUMN: &str = "none";

    source.reading.chosen(amount_role) == Some(NO_COLUMN)
        && outline.titles.as_ref().is_none_or(|titles| titles.named(NO_COLUMN).is_none())
}

impl Choice<'_> {
    /// Tells whether a column has no role yet.
    fn is_free(&self, column: usize) -> bool {
        !self.found.contains(column) && self.amount != Some(column)
    }

    /// Finds the free column with the likeliest title for a role.
    fn free_column_titled_for(&self, role: Column) -> Option<usize> {
        let titles = self.outline.titles.as_ref()?;
        for &word in usual_titles(role) {
            // In a table with columns to spare, an `id` only numbers the rows.
            if word == "id" && self.outline.width > ROLE_COUNT {
                continue;
            }
            if let Some(column) = titles.find(&[word])
                && self.is_free(column)
            {
                return Some(column);
            }
        }
        None
    }

    /// Lists the free columns, without row names. If there are more than open roles, those whose
    /// titles rule out names are left out too.
    fn free_columns(&self) -> Vec<usize> {
        let mut free: Vec<usize> =
            (0..self.outline.width).filter(|&column| self.is_free(column)).collect();
        if let Some(titles) = &self.outline.titles {
            free.retain(|&column| titles.is_titled(column));
            if free.len() > self.found.open_roles() {
                free.retain(|&column| titles.may_hold_names(column));
            }
        }
        free
    }
}

/// Gives each role in turn the free column with its likeliest title. The columns that are left
/// become the candidates of the later rules.
fn usual_title(choice: &mut Choice) {
    if choice.found.first.is_none() {
        choice.found.first = choice.free_column_titled_for(choice.roles.first);
    }
    if choice.found.second.is_none() {
        choice.found.second = choice.free_column_titled_for(choice.roles.second);
    }
    if choice.amount.is_none() {
        choice.amount = choice.free_column_titled_for(choice.amount_role);
    }
    choice.candidates = choice.free_columns();
}

/// Takes a column for the amounts, if a narrow table has one candidate more than it has open roles.
/// Without titles that is the last candidate, and with titles it is the last that holds numbers.
fn spare_column_of_numbers(choice: &mut Choice) {
    let outline = choice.outline;
    let open_roles = choice.found.open_roles();
    let has_one_to_spare = choice.candidates.len() == open_roles + 1;
    if choice.amount.is_some() || !has_one_to_spare || outline.width > ROLE_COUNT + 1 {
        return;
    }

    let position = match &outline.titles {
        None => Some(choice.candidates.len() - 1),
        // Both roles are settled, and the table has other columns too: this is just one more.
        Some(_) if open_roles == 0 && outline.width != ROLE_COUNT => None,
        Some(titles) => choice.candidates.iter().rposition(|&column| {
            titles.may_hold_amounts(column) && outline.holds_mostly(column, is_amount)
        }),
    };
    if let Some(position) = position {
        choice.amount = Some(choice.candidates.remove(position));
    }
}

/// Gives the open roles the candidates that are left, in order, if there is just one for each.
fn only_columns_left(choice: &mut Choice) {
    if choice.candidates.len() == choice.found.open_roles() {
        choice.found = choice.found.filled_from(&choice.candidates);
    }
}

/// Tells whether a column has numbers, and a title for counts or measurements.
fn is_titled_as_amount(outline: &Outline, column: usize) -> bool {
    matches!(outline.quantity(column), Quantity::Count | Quantity::Measurement)
        && outline.holds_mostly(column, is_amount)
}

/// Tells whether a field is a number, with or without a unit.
fn is_amount(text: &str) -> bool {
    Numbers::looks_like_one(text.trim_matches(UNITS))
}
