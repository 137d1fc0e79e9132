#![no_main]

use simforest::Query;
use simforest_fuzz::{INDEX, ask, edited, name};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(index) = edited(&INDEX, bytes) else { return };
    for &measure in index.info().graph.iter().flat_map(|graph| &graph.measures) {
        for refine in [false, true] {
            ask(
                &index,
                &Query::new().measure(measure).refine(refine),
                &[1, 2, 30, 54, 99].map(name),
            );
        }
    }
});
