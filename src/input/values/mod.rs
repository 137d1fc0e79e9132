//! Reads the [`numbers`] and [`times`] that fields hold.
//!
//! A field alone can be ambiguous: `1,234` and `01/02/2024` each have two readings. Both readers
//! settle that from the other fields of the same file, and ask the user if those do not tell.

pub mod numbers;
pub mod times;
