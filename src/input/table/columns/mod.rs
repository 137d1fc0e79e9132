//! Chooses which columns of a table play which roles. A *role* is what a column holds for its
//! reader, such as the sources of arcs: see [`Column`]. It is *open* until it has a column.
//!
//! Each chooser applies a list of named rules in order. A rule fills in only what the earlier ones
//! have left open, and the user's flags always come first. If a role is still open at the end, the
//! table is refused with the flags that would settle it.

mod pair;
mod spare;
mod triple;

pub use pair::choose_pair;
pub use spare::{repeats_a_pair, settle_spare_amounts};
pub use triple::{ColumnTriple, choose_triple};

use super::Titles;
use crate::base::error::{Error, Result};
use crate::input::{Column, Source};

/// Two roles that a table must have columns for.
#[derive(Clone, Copy)]
pub struct Roles {
    /// The role that comes first where columns go by position.
    pub first: Column,
    /// The role that comes second.
    pub second: Column,
    /// What the user is advised to do if the columns are not clear.
    pub remedy: &'static str,
}

impl Roles {
    /// Tells whether these would be the titles of a table with these roles.
    pub fn suit(self, titles: &Titles, source: &Source) -> bool {
        titles.has_all(&[self.first, self.second], &source.reading)
    }
}

/// The columns that play two [`Roles`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ColumnPair {
    /// The column of the first role.
    pub first: usize,
    /// The column of the second role.
    pub second: usize,
}

impl ColumnPair {
    /// The first two columns of a table, in their order.
    pub const FIRST_TWO: Self = Self { first: 0, second: 1 };

    /// Tells whether a column is one of the two.
    pub fn contains(self, column: usize) -> bool {
        column == self.first || column == self.second
    }
}

/// The columns that the rules have found so far for two [`Roles`].
#[derive(Clone, Copy)]
struct PartialPair {
    first: Option<usize>,
    second: Option<usize>,
}

impl PartialPair {
    /// Starts with the columns that the user's flags name.
    fn from_flags(
        roles: Roles,
        titles: Option<&Titles>,
        width: usize,
        source: &Source,
    ) -> Result<Self> {
        let first = chosen_by_user(roles.first, titles, width, source)?;
        let second = chosen_by_user(roles.second, titles, width, source)?;
        Ok(Self { first, second })
    }

    /// Counts the roles that have no column yet.
    fn open_roles(self) -> usize {
        usize::from(self.first.is_none()) + usize::from(self.second.is_none())
    }

    /// Tells whether a column has one of the roles.
    fn contains(self, column: usize) -> bool {
        self.first == Some(column) || self.second == Some(column)
    }

    /// Gives the open roles these columns, in order. There must be one for each.
    fn filled_from(self, columns: &[usize]) -> Self {
        debug_assert_eq!(columns.len(), self.open_roles());
        let mut columns = columns.iter().copied();
        let first = self.first.or_else(|| columns.next());
        let second = self.second.or_else(|| columns.next());
        Self { first, second }
    }

    /// Returns the pair, if each role has a column of its own.
    fn complete(self) -> Option<ColumnPair> {
        let pair = ColumnPair { first: self.first?, second: self.second? };
        (pair.first != pair.second).then_some(pair)
    }
}

/// Finds the column that the user means by `choice`: a number from 1, or else a title.
pub fn find_by_number_or_title(
    choice: &str,
    titles: Option<&Titles>,
    width: usize,
) -> Option<usize> {
    match choice.parse::<usize>() {
        Ok(number) if (1..=width).contains(&number) => Some(number - 1),
        _ => titles?.named(choice),
    }
}

/// Returns the column that the user chose for a role, if any. It is an error if it does not exist.
pub fn chosen_by_user(
    role: Column,
    titles: Option<&Titles>,
    width: usize,
    source: &Source,
) -> Result<Option<usize>> {
    let Some(choice) = source.reading.chosen(role) else { return Ok(None) };
    if let Some(column) = find_by_number_or_title(choice, titles, width) {
        return Ok(Some(column));
    }

    let present = match titles {
        Some(titles) => format!("its columns are {}", titles.written().join(", ")),
        None => format!("it has {width} columns, and no header with that title"),
    };
    let cause = format!("--{} {choice} is not one of its columns: {present}", role.flag());
    Err(source.refuse(cause, "give a title, or a number from 1"))
}

/// Makes the error for a table in which the rules have left a role open.
fn unclear(roles: Roles, titles: Option<&Titles>, width: usize, source: &Source) -> Error {
    let columns = match titles {
        Some(titles) => format!("the columns {}", titles.written().join(", ")),
        None => format!("its {width} columns"),
    };
    let first = roles.first.flag();
    let second = roles.second.flag();
    let cause = format!("it is not clear which of {columns} are the {first} and the {second}");
    source.refuse(cause, roles.remedy)
}
