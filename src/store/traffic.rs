//! Counts what each thread asks of the published files, so that a query can report its reads.
//!
//! A query runs on one thread, so its traffic is the difference between two calls of
//! [`Traffic::so_far`]. The counts do not depend on what is in memory: the same query always gives
//! the same ones.

use std::cell::Cell;

/// The reads of one thread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Traffic {
    /// The batches of reads, each of which needs what the one before has brought.
    pub rounds: u64,
    /// The parts of files that were looked up, such as lists, rows and blocks.
    pub requests: u64,
    /// The bytes that were taken from those parts.
    pub bytes: u64,
}

thread_local! {
    static SO_FAR: Cell<Traffic> = const { Cell::new(Traffic { rounds: 0, requests: 0, bytes: 0 }) };
}

impl Traffic {
    /// Returns all that this thread has read since it started.
    pub fn so_far() -> Self {
        SO_FAR.get()
    }

    /// Returns what this thread has read since [`Self::so_far`] gave `earlier`.
    pub fn since(earlier: Self) -> Self {
        let now = Self::so_far();
        Self {
            rounds: now.rounds.wrapping_sub(earlier.rounds),
            requests: now.requests.wrapping_sub(earlier.requests),
            bytes: now.bytes.wrapping_sub(earlier.bytes),
        }
    }
}

/// Counts the start of a round.
#[inline(always)]
pub fn count_round() {
    SO_FAR.with(|cell| cell.update(|sum| Traffic { rounds: sum.rounds.wrapping_add(1), ..sum }));
}

/// Counts one request, which reads so many bytes.
#[inline(always)]
pub fn count_request(bytes: u64) {
    SO_FAR.with(|cell| {
        cell.update(|sum| Traffic {
            requests: sum.requests.wrapping_add(1),
            bytes: sum.bytes.wrapping_add(bytes),
            ..sum
        })
    });
}

/// Counts more bytes for a request that has been counted.
#[inline(always)]
pub fn count_bytes(bytes: u64) {
    SO_FAR.with(|cell| cell.update(|sum| Traffic { bytes: sum.bytes.wrapping_add(bytes), ..sum }));
}
