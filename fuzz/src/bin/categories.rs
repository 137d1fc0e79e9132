//! Fuzzes the readers of the categories that a graph's index is evaluated against.

#![no_main]

use simforest::{Index, Measure, QualityTest, Query};
use simforest_fuzz::{GRAPH_INDEX, reading_for, write_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let categories = write_file("categories", bytes);
    let query = Query::new().measure(Measure::SimRank).threads(1);
    let test = QualityTest::new(categories, &query).reading(reading_for(bytes));
    let _ = test.queries(1).run(&Index::open(&*GRAPH_INDEX).unwrap());
});
