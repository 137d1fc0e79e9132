//! Fuzzes the reader of WebGraph's BV format, which takes two files.

#![no_main]

use simforest::Format;
use simforest_fuzz::{read_graph, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The first zero byte divides the properties from the graph.
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    write_file("input.properties", parts.next().unwrap_or_default());
    read_graph(Some(Format::BvGraph), parts.next().unwrap_or_default());
});
