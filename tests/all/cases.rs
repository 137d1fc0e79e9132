//! These tests ask about small graphs whose answers are known. They use SimRank at decay 0.8,
//! unless a test says otherwise.

use std::sync::atomic::{AtomicBool, Ordering};

use simforest::{Error, GraphBuilder, Index, Links, Measure, Query};

use crate::common::*;

/// Indexes a graph in the notation of `arrows`, with the builder that `settings` returns.
fn index_with(graph: &str, settings: impl FnOnce(GraphBuilder) -> GraphBuilder) -> Index {
    let scratch = Scratch::new();
    let builder = settings(scratch.builder(arrows(graph)));
    scratch.index(&builder)
}

/// Indexes a graph in the notation of `arrows`, with the usual settings.
fn index_of(graph: &str) -> Index {
    index_with(graph, |builder| builder)
}

/// Checks a score that no sample can get wrong, refined and not, both ways round.
#[track_caller]
fn assert_score(index: &Index, a: &str, b: &str, expected: f64) {
    for query in [plain().decay(0.8), Query::new().decay(0.8)] {
        for found in [index.sim(a, b, &query), index.sim(b, a, &query)] {
            let score = found.unwrap().score;
            assert!((score - expected).abs() < 1e-6, "{score} instead of {expected}");
        }
    }
}

/// Returns the names of the nodes that are related to `item` at decay 0.8, best first.
fn related_names(index: &Index, item: &str, query: Query) -> Vec<String> {
    let hits = index.related(item, &query.decay(0.8)).unwrap();
    hits.into_iter().map(|hit| hit.item).collect()
}

#[test]
fn similarity_follows_in_links_unless_told_otherwise() {
    assert_score(&index_of("p>a p>b"), "a", "b", 0.8);
    assert_score(&index_of("a>x b>x"), "a", "b", 0.0);
    assert_score(&index_with("a>x b>x", |builder| builder.links(Links::Out)), "a", "b", 0.8);

    let both = index_with("a>x x>b", |builder| builder.links(Links::Both));
    assert_score(&both, "a", "b", 0.8);
    assert_eq!(both.graph_info().arcs, 4);
}

#[test]
fn cycles_are_estimated_within_their_error() {
    let index = index_with("0>1 0>2 1>3 2>4 4>2 3>0", |builder| builder.length(50).samples(20_000));
    let assert_near = |a: &str, b: &str, exact: f64| {
        let found = index.sim(a, b, &plain().decay(0.8)).unwrap();
        assert!((found.score - exact).abs() <= found.error, "{found:?}");
        assert!(found.error < 0.006, "{found:?}");
    };

    assert_near("1", "2", 0.4136);
    assert_near("3", "4", 0.3308);
    assert_near("0", "2", 0.1323);
    assert_near("0", "1", 0.0);
}

#[test]
fn the_length_is_honoured_when_building_and_when_asking() {
    assert_score(&index_with("r>p p>a p>b", |builder| builder.length(1)), "a", "b", 0.8);

    // The walks from a and b meet at r, after two steps.
    let cousins = "r>p r>q p>a q>b";
    assert_score(&index_with(cousins, |builder| builder.length(1)), "a", "b", 0.0);
    let longer = index_with(cousins, |builder| builder.length(2));
    assert_score(&longer, "a", "b", 0.64);

    // A query may shorten the stored walks, but cannot lengthen them.
    assert_eq!(longer.sim("a", "b", &Query::new().length(1)).unwrap().score, 0.0);
    assert!(matches!(longer.sim("a", "b", &Query::new().length(3)), Err(Error::Setting { .. })));
}

#[test]
fn a_node_without_in_links_is_like_itself_alone() {
    let index = index_of(G);
    assert_score(&index, "p", "q", 0.0);
    assert_score(&index, "p", "p", 1.0);
    assert!(related_names(&index, "p", Query::new()).is_empty());
}

#[test]
fn an_unknown_node_is_named_with_near_ones() {
    let index = index_of("home>Jazz home>Blues home>Jazz_music");
    let message = |name| index.related(name, &Query::new()).unwrap_err().to_string();
    assert_eq!(message("nope!!"), r#"no item is named "nope!!""#);
    assert_has(&message("jazz"), &[r#"did you mean "Jazz" or "Jazz_music""#]);
    assert_has(&message("Bleus"), &[r#""Blues""#]);
    assert_eq!(message(""), r#"no item is named """#);
}

#[test]
fn repeated_arcs_count_once() {
    let index = index_with("p>a p>a q>a p>b", |builder| builder.samples(20_000));
    assert_eq!(index.graph_info().arcs, 3);

    // The walk from a goes to p half the time, not two times in three.
    let score = index.sim("a", "b", &plain().decay(0.8)).unwrap().score;
    assert!((score - 0.4).abs() < 0.012);
}

#[test]
fn a_self_loop_is_an_arc() {
    assert_score(&index_of("a>a a>b"), "a", "b", 0.8);
}

#[test]
fn hits_are_not_padded_and_filters_come_before_the_limit() {
    let index = index_of(G);
    for query in [plain(), Query::new()] {
        assert_eq!(related_names(&index, "a", query.clone().top(100)), ["b", "c"]);
        assert_eq!(related_names(&index, "a", query.clone().top(1)), ["b"]);
        assert_eq!(related_names(&index, "a", query.min_score(0.7)), ["b"]);
    }
}

#[test]
fn ties_go_by_name_with_numbers_first_and_by_value() {
    let index = index_of("p>b p>10 p>9 p>007 p>B p>a p>18446744073709551615");
    assert_eq!(
        related_names(&index, "a", Query::new()),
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
    let same_in_links = "p>a q>a p>b q>b";
    let psimrank = index_with(same_in_links, |builder| builder.measures([Measure::PSimRank]));
    assert_score(&psimrank, "a", "b", 0.8);

    // With two measures in the index, a query has to choose one.
    let both = index_with(same_in_links, |builder| builder.measures(WALKED).samples(20_000));
    let error = both.sim("a", "b", &plain()).unwrap_err();
    assert_has(&error.to_string(), &["--measure", "simrank, psimrank"]);
    let simrank = both.sim("a", "b", &plain().measure(Measure::SimRank).decay(0.8)).unwrap();
    assert!((simrank.score - 0.4).abs() < 0.012);
}

#[test]
fn sparse_numbers_make_a_small_index() {
    let index = index_of("404647567>1 404647567>2");
    assert_eq!(index.info().items, 3);
    assert!(index.info().bytes < 64 << 10);
    assert_score(&index, "1", "2", 0.8);
}

#[test]
fn a_reader_sees_the_old_index_or_the_new_one_whole() {
    let scratch = Scratch::new();
    let builders = [G, "p>a p>c"].map(|graph| scratch.builder(arrows(graph)).force(true));
    let path = scratch.build(&builders[0]);
    let old = Index::open(&path).unwrap();

    // One thread rebuilds from the two graphs in turn, while this one opens the index and asks it.
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let outcomes: Vec<_> = (1..40).map(|round| builders[round % 2].build(&path)).collect();
            done.store(true, Ordering::SeqCst);
            // A panic before `done` is set would leave the reader looping.
            for outcome in outcomes {
                outcome.unwrap();
            }
        });
        while !done.load(Ordering::SeqCst) {
            let found = related_names(&Index::open(&path).unwrap(), "a", Query::new());
            assert!(found == ["b", "c"] || found == ["c"], "{found:?}");
        }
    });

    // An index that was opened before the rebuilds still gives the old answer.
    assert_eq!(related_names(&old, "a", Query::new()), ["b", "c"]);
    assert_eq!(digest(&path), digest(&scratch.build(&builders[1])));
}
