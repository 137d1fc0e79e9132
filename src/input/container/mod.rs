//! Turns a file into lines of UTF-8, whatever its compression and encoding.

pub mod blocks;
pub mod encoding;
pub mod lines;
pub mod skipped;
pub mod source;
pub mod stream;
