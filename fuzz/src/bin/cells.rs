//! Fuzzes the readers of vectors: that of one query vector, and those of a build from numbers and from texts.

#![no_main]

use simforest::{Column, Tokens, VectorsBuilder, read_vector};
use simforest_fuzz::{MEMORY_BYTES, reading_for, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let cells = write_file("cells", bytes);
    let reading = reading_for(bytes);
    let _ = read_vector(&cells, &reading, &());

    let builder = VectorsBuilder::new([&cells]).reading(reading);
    let builder = builder.memory(MEMORY_BYTES).threads(1);
    let _ = builder.estimate(&cells);

    let tokens = if bytes.len().is_multiple_of(3) { Tokens::Chars } else { Tokens::Words };
    let column = ["1", "2", "name"][bytes.len() / 3 % 3];
    let texts = builder.reading(reading_for(bytes).column(Column::Text, column));
    let _ = texts.tokens(tokens).estimate(&cells);
});
