//! Sorts more data than fits in memory.
//!
//! Records of a fixed size are sorted by distribution, which is two to three times as fast as
//! merging them. [`scatter`] deals them into buckets of neighbouring keys, and each bucket is then
//! sorted in memory. [`records`] does this for any record, and [`pairs`] for records of two words
//! whose duplicates are to be dropped.
//!
//! Strings are sorted by merging. [`strings`] cuts them into sorted runs, which [`runs`] merges.

mod buckets;
pub mod pairs;
pub mod records;
pub mod runs;
pub mod scatter;
pub mod strings;
