#![no_main]

use std::ops::ControlFlow;

use simforest::Query;
use simforest_fuzz::{OTHERS, ask, edited};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(index) = edited(&OTHERS[bytes.len() % OTHERS.len()], bytes) else { return };
    let items = ["w1", "w2", "w7", "w19", "w99"].map(String::from);
    for query in [Query::new(), Query::new().lsh(true), Query::new().exact(true)] {
        ask(&index, &query, &items);
        let Ok(mut searcher) = index.searcher(&query.threads(1)) else { continue };
        let _ = searcher.related_to(&[("w1".into(), 1.0)]).map(drop);
        let _ = searcher.related_to(&[("2024-03-02".into(), 1.0)]).map(drop);
        let _ = searcher.clusters(&(), |_| ControlFlow::Continue(()));
    }
    let _ = (index.values("w1"), index.times());
});
