//! Sorting more than fits in memory.
//!
//! Records of fixed size are distributed by key ([`scatter`], [`pairs`], [`records`]), which is two to three
//! times as fast as merging them. Strings are merged from sorted [`runs`].

pub mod pairs;
pub mod records;
pub mod runs;
pub mod scatter;
pub mod strings;
