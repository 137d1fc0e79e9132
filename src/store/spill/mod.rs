//! Provides buffers that overflow to disk, and the sorts that are built on them.
//!
//! A stage of a build uses these modules:
//!
//! - [`buffer`] has the sequence of records that stays in memory for as long as it fits.
//! - [`pool`] has the memory and the nameless files that such buffers share.
//! - [`scratch_file`] has a named file of records, which outlives a crash.
//! - [`sort`] sorts more records than fit in memory.
//! - [`table`] reads and updates such a sequence at random.
//!
//! Below them, [`extents`] divides a nameless file among buffers, [`chunk`] writes records with a
//! checksum, and [`pack`] compresses them.

pub mod buffer;
mod chunk;
mod extents;
mod pack;
pub mod pool;
pub mod scratch_file;
pub mod sort;
pub mod table;
