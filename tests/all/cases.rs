//! Small graphs whose answers are known. SimRank at decay 0.8, unless a test says otherwise.

use std::sync::atomic::{AtomicBool, Ordering};

use simforest::{Error, GraphBuilder, Index, Links, Measure, Query};

use crate::common::*;

fn index(graph: &str, settings: impl FnOnce(GraphBuilder) -> GraphBuilder) -> Index {
    let scratch = Scratch::new();
    scratch.index(&settings(scratch.builder(arrows(graph))))
}

/// Checks a score that no sample can get wrong, refined and not, both ways round.
#[track_caller]
fn assert_score(index: &Index, a: &str, b: &str, expected: f64) {
    for query in [plain(), Query::new()].map(|query| query.decay(0.8)) {
        for score in [index.sim(a, b, &query), index.sim(b, a, &query)] {
            let score = score.unwrap().score;
            assert!((score - expected).abs() < 1e-6, "{score} instead of {expected}");
        }
    }
}

fn names(index: &Index, item: &str, query: Query) -> Vec<String> {
    index.related(item, &query.decay(0.8)).unwrap().into_iter().map(|hit| hit.item).collect()
}

#[test]
fn similarity_follows_in_links_unless_told_otherwise() {
    assert_score(&index("p>a p>b", |same| same), "a", "b", 0.8);
    assert_score(&index("a>x b>x", |same| same), "a", "b", 0.0);
    assert_score(&index("a>x b>x", |builder| builder.links(Links::Out)), "a", "b", 0.8);
    let both = index("a>x x>b", |builder| builder.links(Links::Both));
    assert_score(&both, "a", "b", 0.8);
    assert_eq!(both.graph_info().arcs, 4);
}

#[test]
fn cycles_are_estimated_within_their_error() {
    let index = index("0>1 0>2 1>3 2>4 4>2 3>0", |builder| builder.length(50).samples(20_000));
    for (a, b, exact) in
        [("1", "2", 0.4136), ("3", "4", 0.3308), ("0", "2", 0.1323), ("0", "1", 0.0)]
    {
        let found = index.sim(a, b, &plain().decay(0.8)).unwrap();
        assert!((found.score - exact).abs() <= found.error && found.error < 0.006, "{found:?}");
    }
}

#[test]
fn the_length_is_honoured_when_building_and_when_asking() {
    assert_score(&index("r>p p>a p>b", |builder| builder.length(1)), "a", "b", 0.8);
    let cousins = "r>p r>q p>a q>b";
    assert_score(&index(cousins, |builder| builder.length(1)), "a", "b", 0.0);
    let longer = index(cousins, |builder| builder.length(2));
    assert_score(&longer, "a", "b", 0.64);
    assert_eq!(longer.sim("a", "b", &Query::new().length(1)).unwrap().score, 0.0);
    assert!(matches!(longer.sim("a", "b", &Query::new().length(3)), Err(Error::Setting { .. })));
}

#[test]
fn a_node_without_in_links_is_like_itself_alone() {
    let index = index(G, |same| same);
    assert_score(&index, "p", "q", 0.0);
    assert_score(&index, "p", "p", 1.0);
    assert!(names(&index, "p", Query::new()).is_empty());
}

#[test]
fn an_unknown_node_is_named_with_near_ones() {
    let index = index("home>Jazz home>Blues home>Jazz_music", |same| same);
    let message = |name| index.related(name, &Query::new()).unwrap_err().to_string();
    assert_eq!(message("nope!!"), r#"no item is named "nope!!""#);
    assert_has(&message("jazz"), &[r#"did you mean "Jazz" or "Jazz_music""#]);
    assert_has(&message("Bleus"), &[r#""Blues""#]);
    assert_eq!(message(""), r#"no item is named """#);
}

#[test]
fn repeated_arcs_count_once() {
    let index = index("p>a p>a q>a p>b", |builder| builder.samples(20_000));
    assert_eq!(index.graph_info().arcs, 3);
    assert!((index.sim("a", "b", &plain().decay(0.8)).unwrap().score - 0.4).abs() < 0.012);
}

#[test]
fn a_self_loop_is_an_arc() {
    assert_score(&index("a>a a>b", |same| same), "a", "b", 0.8);
}

#[test]
fn hits_are_not_padded_and_filters_come_before_the_limit() {
    let index = index(G, |same| same);
    for query in [plain(), Query::new()] {
        assert_eq!(names(&index, "a", query.clone().top(100)), ["b", "c"]);
        assert_eq!(names(&index, "a", query.clone().top(1)), ["b"]);
        assert_eq!(names(&index, "a", query.min_score(0.7)), ["b"]);
    }
}

#[test]
fn ties_go_by_name_with_numbers_first_and_by_value() {
    let index = index("p>b p>10 p>9 p>007 p>B p>a p>18446744073709551615", |same| same);
    assert_eq!(
        names(&index, "a", Query::new()),
        ["9", "10", "18446744073709551615", "007", "B", "b"]
    );
}

#[test]
fn a_searcher_gives_the_same_after_any_number_of_queries() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&crawl(1000))).samples(20));
    for query in [plain(), Query::new()] {
        let mut searcher = index.searcher(&query).unwrap();
        for item in (0..1000).map(|node| node.to_string()) {
            assert_eq!(*searcher.related(&item).unwrap(), index.related(&item, &query).unwrap());
        }
    }
}

#[test]
fn the_index_knows_its_measure() {
    let twins = "p>a q>a p>b q>b";
    assert_score(&index(twins, |builder| builder.measures([Measure::PSimRank])), "a", "b", 0.8);
    let both = index(twins, |builder| builder.measures(WALKED).samples(20_000));
    assert_has(
        &both.sim("a", "b", &plain()).unwrap_err().to_string(),
        &["--measure", "simrank, psimrank"],
    );
    let simrank = both.sim("a", "b", &plain().measure(Measure::SimRank).decay(0.8)).unwrap();
    assert!((simrank.score - 0.4).abs() < 0.012);
}

#[test]
fn sparse_numbers_make_a_small_index() {
    let index = index("404647567>1 404647567>2", |same| same);
    assert_eq!(index.info().items, 3);
    assert!(index.info().bytes < 64 << 10);
    assert_score(&index, "1", "2", 0.8);
}

#[test]
fn a_reader_sees_the_old_index_or_the_new_one_whole() {
    let (scratch, done) = (Scratch::new(), AtomicBool::new(false));
    let builders = [G, "p>a p>c"].map(|graph| scratch.builder(arrows(graph)).force(true));
    let path = scratch.build(&builders[0]);
    let old = Index::open(&path).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let outcomes: Vec<_> = (1..40).map(|round| builders[round % 2].build(&path)).collect();
            done.store(true, Ordering::SeqCst);
            outcomes.into_iter().for_each(|outcome| drop(outcome.unwrap()));
        });
        while !done.load(Ordering::SeqCst) {
            let found = names(&Index::open(&path).unwrap(), "a", Query::new());
            assert!(found == ["b", "c"] || found == ["c"], "{found:?}");
        }
    });
    assert_eq!(names(&old, "a", Query::new()), ["b", "c"]);
    assert_eq!(digest(&path), digest(&scratch.build(&builders[1])));
}
