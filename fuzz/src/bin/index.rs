//! Fuzzes queries on a damaged index of a graph.

#![no_main]

use simforest::Query;
use simforest_fuzz::{GRAPH_INDEX, ask_every_way, node_name, open_damaged};

/// Node 54 is the last with fingerprints, and node 99 is not in the graph.
const ASKED_NODES: [u32; 5] = [1, 2, 30, 54, 99];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(index) = open_damaged(&GRAPH_INDEX, bytes) else { return };
    let Some(graph) = &index.info().graph else { return };

    let items = ASKED_NODES.map(node_name);
    for &measure in &graph.measures {
        for refine in [false, true] {
            ask_every_way(&index, &Query::new().measure(measure).refine(refine), &items);
        }
    }
});
