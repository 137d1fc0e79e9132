//! Bytes on their way from a file, through unpacking and decoding.

use std::io::{self, Read};

pub type Stream<'a> = Box<dyn Read + Send + 'a>;

pub fn joined(start: Vec<u8>, rest: Stream<'_>) -> Stream<'_> {
    Box::new(io::Cursor::new(start).chain(rest))
}
