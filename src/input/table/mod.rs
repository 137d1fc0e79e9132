//! Reads the rows of tables.

pub mod columns;
pub mod delimited;
pub mod grid;
pub mod layout;
pub mod parquet;
pub mod parquet_limits;
pub mod places;
