//! Bytes on their way from a file, through unpacking and decoding.

use std::io::{self, Read};

/// Bytes that can be read once, from start to end.
pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Returns a stream of `start` and then `rest`. This puts back bytes that were read ahead.
pub fn prepend(start: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(io::Cursor::new(start).chain(rest))
}
