//! Buffers that overflow to disk, and the sorts that are built on them.

pub mod buffer;
pub mod chunk;
pub mod pack;
pub mod pool;
pub mod scratch_file;
pub mod sort;
