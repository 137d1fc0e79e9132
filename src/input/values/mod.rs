//! Reads the [`numbers`] and [`times`] that fields hold, and spells [`ids`].
//!
//! A field alone can be ambiguous: `1,234` and `01/02/2024` each have two readings. Both readers
//! settle that from the other fields of the same file, and ask the user if those do not tell.

pub mod ids;
pub mod numbers;
pub mod times;
