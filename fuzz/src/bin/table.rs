//! Fuzzes the detection of a graph's format, and with it the reader of tables.

#![no_main]

use simforest_fuzz::read_graph;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_graph(None, bytes));
