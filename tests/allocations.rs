//! This test counts calls to the allocator. It replaces the global one, so it has a binary of its
//! own.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering};

use simforest::{Crawl, GraphBuilder, Index, Measure, Query};

/// This counts the allocations so far, on all threads.
static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

/// An allocator that counts each allocation and leaves the work to the system's.
struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Runs `work` and returns how many allocations it made.
fn allocations_of(work: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.load(Ordering::Relaxed);
    work();
    ALLOCATIONS.load(Ordering::Relaxed) - before
}

#[test]
fn nothing_is_allocated_for_each_node_or_each_query() {
    let folder = tempfile::tempdir().unwrap();
    let edges = folder.path().join("edges");
    let path = folder.path().join("index");

    // An x after each number makes it a name, which could cost a string for each node.
    let mut text = Vec::new();
    Crawl::new(100_000, 5.0, 0).unwrap().write_to(&mut text).unwrap();
    let named = String::from_utf8(text).unwrap().replace('\t', "x\t").replace('\n', "x\n");
    std::fs::write(&edges, named).unwrap();

    let builder = GraphBuilder::new([&edges]).samples(4).threads(2);
    let building = allocations_of(|| drop(builder.build(&path).unwrap()));
    assert!(building < 10_000, "{building}");

    let index = Index::open(&path).unwrap();
    let items: Vec<String> = (0..200).map(|node| format!("{}x", node * 499)).collect();
    let from_links = [Measure::Affinity, Measure::PageRank, Measure::Jaccard, Measure::AdamicAdar];
    let mut queries = vec![Query::new().refine(false), Query::new()];
    queries.extend(from_links.map(|measure| Query::new().measure(measure)));
    for query in queries {
        let mut searcher = index.searcher(&query).unwrap();
        let mut ask = || {
            for pair in items.windows(2) {
                searcher.related(&pair[0]).unwrap();
                searcher.sim(&pair[0], &pair[1]).unwrap();
            }
        };

        // The first round grows the searcher's buffers, and the second reuses them.
        assert!(allocations_of(&mut ask) > 0);
        assert_eq!(allocations_of(&mut ask), 0, "{query:?}");
    }
}
