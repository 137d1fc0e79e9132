//! Models the time of a query by the tables from what it reads.
//!
//! Costs are counted and never timed, so that the same input gives the same index on any machine.
//! The constants are rules of thumb. They choose the scheme, so changing one changes an index.

use crate::query::Reads;

/// The nanoseconds of a query before it comes to any table.
const QUERY_NANOS: f64 = 500.0;

/// The nanoseconds to cut a table's key and to rank its bits.
const TABLE_NANOS: f64 = 80.0;

/// A random read takes a nanosecond for so many items, since a larger index misses more caches.
const ITEMS_PER_READ_NANO: f64 = 2e4;
const MIN_READ_NANOS: f64 = 25.0;
const MAX_READ_NANOS: f64 = 100.0;

/// Scoring a candidate reads where its vector lies, and then the vector.
const READS_PER_SCORE: u64 = 2;

/// Scanning so many entries of a list takes as long as one random read.
const ENTRIES_PER_READ: f64 = 12.0;

/// Returns the nanoseconds of a query that reads this much, in an index of so many items.
pub fn of_table_search(items: u32, tables: u32, reads: Reads) -> f64 {
    let read_nanos = (f64::from(items) / ITEMS_PER_READ_NANO).clamp(MIN_READ_NANOS, MAX_READ_NANOS);
    let random_reads = reads.accesses + READS_PER_SCORE * reads.scored;
    QUERY_NANOS
        + TABLE_NANOS * f64::from(tables)
        + read_nanos * random_reads as f64
        + read_nanos / ENTRIES_PER_READ * reads.examined as f64
}
