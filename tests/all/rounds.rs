//! These tests check that queries read in a bounded number of rounds, and say what they have read.

use simforest::{Basis, Measure, Order, Query};

use crate::common::*;

/// Returns the most rounds that a default query of a measure may take.
fn max_rounds(measure: Measure) -> u64 {
    match measure {
        // In each of four passes, each of ten steps takes a round on the way back, one for the diagonal,
        // and two on the way forward.
        Measure::SimRank => 4 * (4 * 10 + 4),
        // Each step of its walk may take one more round to break a tie.
        Measure::PageRank => 2 * 64 + 4,
        // Each of its six trials takes a round for each of ten steps, and SimRank's nominees take three.
        Measure::PSimRank => (6 + 3) * 10 + 16,
        // Each of its four levels takes up to two rounds for nominees, and one for neighbourhoods.
        Measure::XJaccard => 3 * 4 + 14,
        _ => 16,
    }
}

#[test]
fn rounds_are_few_and_the_counts_do_not_depend_on_what_was_read_before() {
    let scratch = Scratch::new();
    let builder =
        scratch.builder(named_crawl(20_000)).measures(ALL).samples(10).order(Order::Links);
    let path = scratch.build(&builder);
    let warm = simforest::Index::open(&path).unwrap();

    for measure in warm.graph_info().available_measures.clone() {
        let query = Query::new().measure(measure);
        let mut searcher = warm.searcher(&query).unwrap();
        for node in (0..20_000).step_by(197) {
            let name = format!("n{node}");
            let hits = searcher.related(&name).unwrap().clone();
            let reads = hits.reads();
            assert_eq!(searcher.reads(), reads);
            assert!((1..=max_rounds(measure)).contains(&reads.rounds), "{measure}: {reads:?}");
            assert!(reads.requests > 0 && reads.total_bytes > reads.bytes, "{measure}: {reads:?}");

            // An index that has just been opened fetches everything, as it does on a cold disk.
            let fresh = simforest::Index::open(&path).unwrap().related(&name, &query).unwrap();
            assert_eq!(fresh, hits, "{measure}");
            assert_eq!(fresh.reads(), reads, "{measure}");
        }
    }
}

#[test]
fn refining_gives_up_on_lists_that_lie_on_too_many_pages() {
    // Two nodes have 400 in-neighbours each, which lie far apart for one and together for the other.
    const NODES: u32 = 400_000;
    let scratch = Scratch::new();
    let mut arcs: Vec<_> = (2..NODES).map(|node| (node, node + 1)).collect();
    arcs.extend((0..400).flat_map(|source| [(2 + 1000 * source, 0), (2 + source, 1)]));
    let index = scratch.index(
        &scratch.builder(lines(&arcs)).measures(WALKED).samples(1).length(1).order(Order::Names),
    );

    for measure in WALKED {
        let ask = |item, effort| {
            index.related(item, &Query::new().measure(measure).effort(effort)).unwrap()
        };
        assert!(ask("0", 0.05).reads().requests < 400, "{measure}");
        assert!(ask("1", 0.05).reads().requests > 400, "{measure}");
        assert!(ask("0", 1.0).reads().requests > 400, "{measure}");
        if measure == Measure::SimRank {
            assert_eq!(ask("0", 0.05).basis(), Basis::OverBound);
        }
    }
}

#[test]
fn the_command_says_what_it_has_read_when_asked() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));
    let reads = simforest::Index::open(&path).unwrap().related("a", &Query::new()).unwrap().reads();
    let line = format!(
        "{} rounds, {} requests, {} bytes",
        reads.rounds, reads.requests, reads.total_bytes
    );

    let verbose = run("related {} a -v", &[&path]);
    assert_has(&verbose.err, &[&line]);
    assert_eq!(verbose.out, run("related {} a", &[&path]).out);
    assert!(!run("related {} a", &[&path]).err.contains("rounds"));
    for words in ["sim {} a b -v", "recommend {} a -v"] {
        assert_has(&run(words, &[&path]).err, &["reads for \"a\": ", " requests, "]);
    }
}
