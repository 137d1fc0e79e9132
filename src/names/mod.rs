//! Gives each name a number, in the sorted order of the names and within the memory budget.
//!
//! A name's number is not known until all names have been seen. So the input is first kept under
//! [`provisional`] numbers, which one of three methods then turns into nodes:
//!
//! | method | for | how |
//! |---|---|---|
//! | [`dense`] | plain numbers that lie close together | a bitmap of the numbers that occur |
//! | [`interned`] | any names | hash tables, whose sorted contents are merged |
//! | [`listed`] | ids that come with a list of names | a sort of the list, and a join by id |
//!
//! [`numbering`] chooses the method for a graph, and [`column`] for a column of other data. Each
//! method writes the [`dictionary`], which leads from a name to its node and back. [`suggest`],
//! [`spellings`], [`matching`] and [`members`] look names up in it, and [`search`] finds them from their words.
//! [`order`] leads from a node to the place at which a graph's index stores it. [`inserted`] adds
//! the names that updates bring.

pub mod column;
pub mod counter;
mod dense;
pub mod dictionary;
mod fold;
pub mod inserted;
mod interned;
mod key;
pub mod limits;
mod listed;
pub mod matching;
pub mod members;
pub mod numbering;
pub mod order;
mod pattern;
mod prefilter;
mod provisional;
pub mod search;
pub mod spellings;
pub mod suggest;
mod tree;
mod urls;
pub mod waiting;

#[cfg(feature = "cli")]
pub use key::sort_key;

/// The largest number of nodes in a graph. One more number is needed to say "no node".
pub const MAX_NODES: u32 = u32::MAX - 1;

/// The number of a node, which is the position of its name in sorted order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node(pub u32);
