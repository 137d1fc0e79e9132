//! Fuzzes the readers of sparse vectors: that of one query vector, and that of a build.

#![no_main]

use simforest::{VectorsBuilder, read_vector};
use simforest_fuzz::{MEMORY_BYTES, reading_for, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let cells = write_file("cells", bytes);
    let reading = reading_for(bytes);
    let _ = read_vector(&cells, &reading, &());

    let builder = VectorsBuilder::new([&cells]).reading(reading);
    let _ = builder.memory(MEMORY_BYTES).threads(1).estimate(&cells);
});
