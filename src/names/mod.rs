//! Names to numbers, in sorted order, within the memory budget.
//!
//! Arcs are first kept under provisional numbers, and there are three roads to the final ones:
//! [`dense`] for plain numbers, [`interned`] for anything else, and [`listed`] for ids that come
//! with a list of names. [`numbering`] chooses, or [`column`] for a table of other data.
//! The [`dictionary`] leads back from disk.

pub mod column;
pub mod counter;
mod dense;
pub mod dictionary;
mod interned;
mod listed;
pub mod matching;
pub mod members;
pub mod numbering;
pub mod suggest;
mod tree;
mod urls;

use crate::input::Name;

/// The most nodes in a graph. One more number is needed to say "no node".
pub const MAX_NODES: u32 = u32::MAX - 1;

/// The number of a node: the place of its name in sorted order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node(pub u32);

/// The bytes by which a name sorts: numbers by value, and then text by its bytes.
/// A number is a zero byte, with which no text starts, and its value with the high byte first.
#[inline]
fn key_of<'a>(name: Name<'a>, room: &'a mut [u8; 9]) -> &'a [u8] {
    match name {
        Name::Text(bytes) => bytes,
        Name::Number(number) => {
            room[0] = 0;
            room[1..].copy_from_slice(&number.to_be_bytes());
            room
        }
    }
}

/// Orders names as their nodes are ordered.
#[cfg(feature = "cli")]
pub fn sort_key(name: &str) -> Vec<u8> {
    key_of(Name::of(name.as_bytes()), &mut [0; 9]).into()
}

fn name_of(key: &[u8]) -> Name<'_> {
    match key.split_first().map(|(mark, value)| (mark, value.try_into())) {
        Some((0, Ok(value))) => Name::Number(u64::from_be_bytes(value)),
        _ => Name::Text(key),
    }
}
