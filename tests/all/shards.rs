//! These tests check that shards add up to the index that one build makes.

use std::path::Path;

use simforest::{Index, Merger};

use crate::common::*;

#[test]
fn merged_shards_are_the_whole_index_byte_for_byte() {
    let scratch = Scratch::new();
    let whole = scratch.builder(named_crawl(9000)).measures(ALL).samples(11);
    let list: String = (0..4500).map(|node| format!("n{}\n", 2 * node)).collect();

    for builder in [whole.clone(), whole.only(scratch.file(list))] {
        let build_shard = |number| scratch.build(&builder.clone().shard(number, 3));
        let third = build_shard(3);
        let first = build_shard(1);
        let second = build_shard(2);
        let third_index = Index::open(&third).unwrap();
        assert_eq!(third_index.graph_info().first_sample, 7);
        assert_eq!(third_index.graph_info().samples, 4);

        // Two shards merge into a part of the whole.
        let part = scratch.path();
        let notes = Notes::new();
        Merger::new([&first, &second]).progress(notes.clone()).merge(&part).unwrap();
        assert_has(&notes.text(), &["7 of the 11 samples"]);

        // The third completes it, though it is given first.
        let merged = scratch.path();
        Merger::new([&third, &part]).merge(&merged).unwrap();
        assert_eq!(digest(&merged), digest(&scratch.build(&builder)));
    }
}

#[test]
fn shards_that_are_not_parts_of_one_whole_are_refused() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G));
    let first = scratch.build(&builder.clone().shard(1, 4));
    let second = builder.clone().shard(2, 4);
    let assert_refused = |other: &Path, cause: &str| {
        let path = scratch.path();
        let ran = run("merge {} {} -o {}", &[&first, other, &path]);
        assert_has(&ran.err, &[cause]);
        assert_eq!(ran.code, 1);
        assert!(!path.exists());
    };

    // The samples overlap, or leave a gap.
    assert_refused(&first, "both have sample 1");
    assert_refused(&scratch.build(&builder.clone().shard(2, 5)), "both have sample 21");
    assert_refused(&scratch.build(&builder.clone().shard(3, 4)), "samples 26 to 50, is missing");

    // The graph or a setting differs.
    let other_graph = scratch.builder(arrows("p>a p>b q>b q>c"));
    assert_refused(&scratch.build(&other_graph.shard(2, 4)), "different graphs");
    assert_refused(&scratch.build(&second.clone().seed(5)), "seeds are 0 and 5");
    assert_refused(&scratch.build(&second.clone().length(3)), "--length");
    assert_refused(&scratch.build(&second.measures(WALKED)), "simrank, psimrank");

    // Shards count from 1, and there cannot be more shards than samples.
    assert_has(&scratch.error(&builder.clone().shard(0, 4)), &["--shard"]);
    assert_has(&scratch.error(&builder.samples(3).shard(1, 4)), &["--shard"]);
}
