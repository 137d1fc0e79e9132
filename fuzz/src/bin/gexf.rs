//! Fuzzes the reader of GEXF.

#![no_main]

use simforest::Format;
use simforest_fuzz::read_graph;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_graph(Some(Format::Gexf), bytes));
