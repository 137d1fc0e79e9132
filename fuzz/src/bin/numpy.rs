//! Fuzzes the reader of numpy's arrays, and the zip archives that hold some.

#![no_main]

use simforest::Format;
use simforest_fuzz::read_graph;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_graph(Some(Format::Numpy), bytes));
