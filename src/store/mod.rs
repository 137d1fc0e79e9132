//! Manages memory and files. Nothing here knows of similarity, and no other module calls `mmap`.
//!
//! These modules write and read the published files of an index:
//!
//! - [`frames`] is the container of every file, in which each frame has a checksum.
//! - [`stream`] lays bytes across frames, and [`mod@array`] lays records of words across them.
//! - [`traffic`] counts what a query reads of them.
//! - [`manifest`] says which files make up an index.
//! - [`folder`] replaces an old index by a new one in a single step.
//!
//! These serve a running build:
//!
//! - [`spill`] has buffers of [`record`]s that overflow to disk, and sorts them.
//! - [`journal`] lists the finished parts of a build, so that a later run can resume it.
//! - [`memory`] has large buffers that go back to the kernel when they are dropped.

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
pub mod traffic;
pub mod varint;

/// The newest version of the format. This release reads it and all before it.
pub const FORMAT_VERSION: u32 = 2;

/// The first version of the format. The container and all kinds but graphs still have it.
pub const FIRST_FORMAT_VERSION: u32 = 1;

/// The bytes in a *word*, which in this module and those below it is always a `u32`.
const WORD_BYTES: usize = size_of::<u32>();
