//! Memory and files. Knows nothing of similarity, and holds the only `mmap`.
//!
//! Published: [`frames`] (checked files), [`stream`], [`array`], [`manifest`] and [`folder`] (atomic
//! replacement). Scratch: [`spill_buffer`] (memory first, then disk), [`scratch_file`] and [`journal`] (they
//! outlive a crash).

pub mod array;
pub mod folder;
pub mod frames;
mod hints;
pub mod journal;
pub mod manifest;
pub mod memory;
pub mod record;
pub mod spill;
pub mod stream;
pub mod varint;

/// The version of the files that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;
