//! Shards add up to the index that one build makes.

use std::path::PathBuf;

use simforest::{Index, Merger};

use crate::common::*;

#[test]
fn merged_shards_are_the_whole_index_byte_for_byte() {
    let scratch = Scratch::new();
    let named: String =
        crawl(9000).iter().map(|(source, target)| format!("n{source} n{target}\n")).collect();
    let whole = scratch.builder(named).measures(ALL).samples(11);
    let list: String = (0..4500).map(|node| format!("n{}\n", 2 * node)).collect();
    for builder in [whole.clone(), whole.only(scratch.file(list))] {
        let shards = [3, 1, 2].map(|number| scratch.build(&builder.clone().shard(number, 3)));
        let last = Index::open(&shards[0]).unwrap();
        assert_eq!((last.graph_info().first_sample, last.graph_info().samples), (7, 4));
        let (part, merged, notes) = (scratch.path(), scratch.path(), Notes::new());
        Merger::new(&shards[1..]).progress(notes.clone()).merge(&part).unwrap();
        assert_has(&notes.text(), &["7 of the 11 samples"]);
        Merger::new([&shards[0], &part]).merge(&merged).unwrap();
        assert_eq!(digest(&merged), digest(&scratch.build(&builder)));
    }
}

#[test]
fn shards_that_are_not_parts_of_one_whole_are_refused() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G));
    let first = scratch.build(&builder.clone().shard(1, 4));
    let second = builder.clone().shard(2, 4);
    let cases: [(PathBuf, &str); 7] = [
        (first.clone(), "both have sample 1"),
        (scratch.build(&builder.clone().shard(2, 5)), "both have sample 21"),
        (scratch.build(&builder.clone().shard(3, 4)), "samples 26 to 50, is missing"),
        (
            scratch.build(&scratch.builder(arrows("p>a p>b q>b q>c")).shard(2, 4)),
            "different graphs",
        ),
        (scratch.build(&second.clone().seed(5)), "seeds are 0 and 5"),
        (scratch.build(&second.clone().length(3)), "--length"),
        (scratch.build(&second.measures(WALKED)), "simrank, psimrank"),
    ];
    for (other, cause) in cases {
        let path = scratch.path();
        let ran = run("merge {} {} -o {}", &[&first, &other, &path]);
        assert_has(&ran.err, &[cause]);
        assert!(ran.code == 1 && !path.exists());
    }
    assert_has(&scratch.error(&builder.clone().shard(0, 4)), &["--shard"]);
    assert_has(&scratch.error(&builder.samples(3).shard(1, 4)), &["--shard"]);
}
