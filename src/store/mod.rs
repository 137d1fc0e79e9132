//! Memory and files. Knows nothing of similarity, and holds the only `mmap`.
//!
//! Published: [`frames`] (checked files), [`stream`], [`array`], [`manifest`] and [`folder`] (atomic
//! replacement). Scratch: [`queue`] (memory first, then disk), [`tape`] and [`journal`] (they
//! outlive a crash).

pub mod array;
mod chunk;
pub mod folder;
pub mod frames;
mod hints;
pub mod journal;
pub mod manifest;
pub mod memory;
mod pack;
pub mod queue;
pub mod spool;
pub mod stream;
pub mod tape;
pub mod varint;

/// The version of the files that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;
