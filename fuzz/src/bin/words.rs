#![no_main]

use simforest::{Index, Query, TextBuilder, WordTest};
use simforest_fuzz::{OTHERS, file, reading};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, reading) = (file("words", bytes), reading(bytes));
    let _ = TextBuilder::new([&text])
        .reading(reading.clone())
        .memory(64 << 20)
        .threads(1)
        .estimate(&text);
    let (index, query) = (Index::open(&OTHERS[3]).unwrap(), Query::new().threads(1));
    let test = WordTest::new(&query).reading(reading);
    let _ = (test.synonyms(&index, &text), test.ratings(&index, &text));
    index.searcher(&query).unwrap().expand(&String::from_utf8_lossy(bytes)).unwrap();
});
