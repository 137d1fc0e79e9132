//! Fuzzes all that reads words: a corpus, a thesaurus, ratings of pairs, and a search.

#![no_main]

use simforest::{Index, Query, TextBuilder, WordTest};
use simforest_fuzz::{MEMORY_BYTES, TEXT_INDEX, reading_for, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = write_file("words", bytes);
    let reading = reading_for(bytes);
    let builder = TextBuilder::new([&text]).reading(reading.clone());
    let _ = builder.memory(MEMORY_BYTES).threads(1).estimate(&text);

    let index = Index::open(&*TEXT_INDEX).unwrap();
    let query = Query::new().threads(1);
    let test = WordTest::new(&query).reading(reading);
    let _ = test.synonyms(&index, &text);
    let _ = test.ratings(&index, &text);

    // Any string is a valid search, so an error here is a failure.
    index.searcher(&query).unwrap().expand(&String::from_utf8_lossy(bytes)).unwrap();
});
