//! Turns a file into lines of UTF-8, whatever its compression and encoding.
//!
//! The bytes pass through these modules in order:
//!
//! 1. [`source`] opens a file or standard input, as a [`stream`].
//! 2. [`compression`] unpacks it, and [`archive`] picks its data out of a zip or tar archive.
//! 3. [`encoding`] turns it into UTF-8, unless it is [`binary`].
//! 4. [`blocks`] cuts it into blocks of whole lines, which several threads can parse.
//! 5. [`lines`] goes through those on one thread, for the formats that must be read in order.
//!    [`bytes`] does so for those that are not made of lines.
//!
//! [`skipped`] decides what becomes of a line that its parser rejects. [`parts`] finds the files of a
//! table that is a folder.

pub mod archive;
mod binary;
pub mod blocks;
pub mod bytes;
mod compression;
pub mod encoding;
pub mod lines;
pub mod parts;
pub mod skipped;
pub mod source;
pub mod stream;
