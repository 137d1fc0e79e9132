//! Fuzzes queries on damaged indexes of vectors, series and text.

#![no_main]

use std::ops::ControlFlow;

use simforest::Query;
use simforest_fuzz::{
    SERIES_INDEX, SKETCH_ONLY_INDEX, TEXT_INDEX, VECTORS_INDEX, ask_every_way, open_damaged,
};

/// `w19` is the last item of each index, and `w99` is in none.
const ASKED_ITEMS: [&str; 5] = ["w1", "w2", "w7", "w19", "w99"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An edit takes four bytes, so the bytes that are left over can choose the index.
    let indexes = [&*VECTORS_INDEX, &*SERIES_INDEX, &*SKETCH_ONLY_INDEX, &*TEXT_INDEX];
    let Ok(index) = open_damaged(indexes[bytes.len() % indexes.len()], bytes) else { return };

    let items = ASKED_ITEMS.map(String::from);
    for query in [Query::new(), Query::new().lsh(true), Query::new().exact(true)] {
        ask_every_way(&index, &query, &items);

        let Ok(mut searcher) = index.searcher(&query.threads(1)) else { continue };
        // The first vector suits vectors and text, and the second suits series.
        let _ = searcher.related_to(&[("w1".into(), 1.0)]);
        let _ = searcher.related_to(&[("2024-03-02".into(), 1.0)]);
        let _ = searcher.clusters(&(), |_| ControlFlow::Continue(()));
    }
    let _ = index.values("w1");
    let _ = index.times();
});
