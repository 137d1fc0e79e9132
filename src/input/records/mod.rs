//! Gives rows and lines their meaning.
//!
//! | module | reads |
//! |---|---|
//! | [`cells`] | the items, features and weights of vectors |
//! | [`events`] | the times, items and counts of series |
//! | [`prose`] | the words of running text, with [`spacing`] and [`json_text`] |
//! | [`lists`] | names, pairs of names, and ids with their names |
//! | [`categories`] | items with their categories, also from the dump that [`odp`] parses |
//! | [`word_lists`] | thesauri, and ratings of pairs of words |
//!
//! Whatever they read from a table, they read from every table format. [`totals`] knows the rows of a report that
//! only add up the others.

pub mod categories;
pub mod category;
pub mod cells;
pub mod events;
mod json_text;
pub mod lists;
pub mod odp;
pub mod prose;
pub mod spacing;
mod totals;
pub mod word_lists;

use crate::input::container::blocks::Blocks;
use crate::input::dialect::{Comments, LineKind, kind_of};

/// Tells what a line is, in a file in which `#` and `%` may always start a comment.
fn kind_of_line(line: &[u8]) -> LineKind {
    kind_of(line, Comments::Allowed)
}

/// Returns the first lines of a file that are surely data, without using them up.
fn first_data_lines<'a>(blocks: &'a Blocks) -> impl Iterator<Item = &'a [u8]> {
    blocks.head_lines().map(|line| line.text).filter(|line| kind_of_line(line) == LineKind::Data)
}

/// Does the same for a list, in which a line such as `#rust` is a name.
fn first_list_lines<'a>(blocks: &'a Blocks) -> impl Iterator<Item = &'a [u8]> {
    blocks.head_lines().map(|line| line.text).filter(|line| kind_of_line(line) != LineKind::Ignored)
}
