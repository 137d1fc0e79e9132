//! Fuzzes the readers of lists: of items, of pairs, and of the names of a graph's nodes.

#![no_main]

use simforest::{GraphBuilder, read_names, read_pairs};
use simforest_fuzz::{MEMORY_BYTES, reading_for, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let list = write_file("list", bytes);
    let reading = reading_for(bytes);

    // These two readers are lazy, so counting drives them up to their first error.
    let _ = read_names(&list, &reading, &()).map(|names| names.take_while(Result::is_ok).count());
    let _ = read_pairs(&list, &reading, &()).map(|pairs| pairs.take_while(Result::is_ok).count());

    let builder = GraphBuilder::new([write_file("arc", b"1 2")]).names([&list]).reading(reading);
    let _ = builder.memory(MEMORY_BYTES).threads(1).estimate(&list);
});
