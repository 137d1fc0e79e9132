//! These tests cover exact, refined and bounded answers, filters, batches and explanations.

use std::ops::ControlFlow;

use proptest::prelude::*;
use simforest::{
    AccuracyTest, Basis, Error, Extender, Hit, Hits, Index, Links, Measure, Query, Searcher,
};

use crate::common::*;
use crate::{exact, xjaccard};

/// Returns all scores of a graph that is numbered from 0, by the definition of the measure.
fn truth(arcs: &[(u32, u32)], measure: Measure, decay: f64, length: u32) -> exact::Matrix {
    match measure {
        Measure::XJaccard => xjaccard::scores(arcs, decay, length),
        _ => exact::scores(arcs, measure, decay, length),
    }
}

/// Looks up a hit's true score in the query's row of the matrix.
fn true_score(row: &[f64], hit: &Hit) -> f64 {
    row[hit.item.parse::<usize>().unwrap()]
}

/// Counts the hits that a row of true scores calls for: all above zero, but for the query itself.
fn true_hit_count(row: &[f64]) -> usize {
    row.iter().filter(|&&score| score > 0.0).count() - 1
}

proptest! {
    #![proptest_config(seeded(20))]
    #[test]
    fn exact_scores_are_those_of_the_definitions(arcs in graphs(2..70), length in 1..8u32) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let builder = scratch.builder(lines(&arcs)).measures(ALL).samples(1).length(2);
        let index = scratch.index(&builder);

        for measure in ALL {
            let query = Query::new().measure(measure).exact(true).decay(0.7).length(length).top(0);
            let mut searcher = index.searcher(&query).unwrap();
            for (u, row) in truth(&arcs, measure, 0.7, length).iter().enumerate() {
                let hits = searcher.related(&u.to_string()).unwrap().clone();
                prop_assert_eq!(hits.len(), true_hit_count(row));
                for hit in hits.iter() {
                    prop_assert!((hit.score - true_score(row, hit)).abs() < 1e-12);
                    prop_assert_eq!(hit.error, 0.0);
                    let reversed = searcher.sim(&hit.item, &u.to_string()).unwrap();
                    prop_assert_eq!(reversed.score, hit.score);
                }
            }
        }
    }

    #[test]
    fn refined_simrank_nears_the_truth_as_the_effort_grows(
        arcs in graphs(2..25),
        length in 1..11u32,
    ) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let index = scratch.index(&scratch.builder(lines(&arcs)).samples(1));
        let query = Query::new().length(length).effort(100.0).top(0);
        let mut searcher = index.searcher(&query).unwrap();

        // One step needs no sampling, so its scores are exact.
        let bound = if length == 1 { 1e-12 } else { 0.006 };
        for (u, row) in truth(&arcs, Measure::SimRank, 0.6, length).iter().enumerate().step_by(3) {
            let hits = searcher.related(&u.to_string()).unwrap().clone();
            for (v, exact) in row.iter().enumerate().filter(|&(v, _)| v != u) {
                let hit = hits.iter().find(|hit| hit.item == v.to_string());
                let listed = hit.map_or(0.0, |hit| hit.score);
                prop_assert!((listed - exact).abs() < bound, "{listed} against {exact}");
            }
            for hit in hits.iter().take(3) {
                let alone = searcher.sim(&u.to_string(), &hit.item).unwrap().score;
                prop_assert!((alone - true_score(row, hit)).abs() < bound);
            }
        }
    }

    #[test]
    fn the_first_two_steps_of_refined_psimrank_are_exact_where_all_pairs_are_tried(
        arcs in graphs(2..40),
    ) {
        let scratch = Scratch::new();
        let arcs = compacted(&arcs);
        let builder = scratch.builder(lines(&arcs)).measures([Measure::PSimRank]).samples(1);
        let index = scratch.index(&builder);

        // After one step, `related` is exact.
        let mut searcher = index.searcher(&Query::new().length(1).top(0)).unwrap();
        for (u, row) in truth(&arcs, Measure::PSimRank, 0.6, 1).iter().enumerate() {
            let hits = searcher.related(&u.to_string()).unwrap();
            prop_assert_eq!(hits.len(), true_hit_count(row));
            for hit in hits.iter() {
                prop_assert!((hit.score - true_score(row, hit)).abs() < 1e-12);
                prop_assert_eq!(hit.error, 0.0);
            }
        }

        // After two steps, `sim` is exact with enough effort.
        let mut searcher = index.searcher(&Query::new().length(2).effort(100.0)).unwrap();
        for (u, row) in truth(&arcs, Measure::PSimRank, 0.6, 2).iter().enumerate() {
            for (v, exact) in row.iter().enumerate() {
                let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                prop_assert!((found.score - exact).abs() < 1e-12);
                prop_assert_eq!(found.error, 0.0);
            }
        }
    }
}

#[test]
fn refining_is_more_precise_and_its_errors_hold() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&crawl(700))).measures(ALL));
    for measure in ALL {
        let judge = |query: Query| {
            AccuracyTest::new(&query.measure(measure)).queries(100).run(&index).unwrap()
        };
        let rough = judge(plain());
        let refined = judge(Query::new());
        assert!(refined.mean_error < rough.mean_error, "{measure}: {refined:?} {rough:?}");
        assert!(refined.coverage >= Some(0.9), "{measure}: {refined:?}");
        assert!(rough.coverage >= Some(0.9), "{measure}: {rough:?}");

        let exact = judge(Query::new().exact(true));
        assert_eq!(exact.precision_at_k, Some(1.0));
        assert_eq!(exact.max_error, Some(0.0));
        assert_eq!(exact.delta_recall, Some(1.0));

        // `sim` is symmetric, and agrees with `related` within their error bounds. Those are 95%
        // intervals, so their sum may be too small for a few pairs in a hundred.
        let mut pairs = 0;
        let mut disagreements = 0;
        let mut searcher = index.searcher(&Query::new().measure(measure)).unwrap();
        for item in (0..700).step_by(23).map(|node| node.to_string()) {
            for hit in searcher.related(&item).unwrap().clone() {
                let alone = searcher.sim(&item, &hit.item).unwrap();
                assert_eq!(alone, searcher.sim(&hit.item, &item).unwrap());
                pairs += 1;
                disagreements +=
                    usize::from((alone.score - hit.score).abs() > alone.error + hit.error + 1e-9);
            }
        }
        assert!(20 * disagreements < pairs, "{measure}: {disagreements} of {pairs}");
    }
}

#[test]
fn simrank_in_a_closed_clique_is_that_on_paper_at_a_high_decay() {
    // Two walks in a clique of n meet at each step with the chance p = (n − 2) / (n − 1)², so the score is
    // cp / (1 − c (1 − p)).
    const DECAY: f64 = 0.9;
    for size in [3, 8, 30] {
        let pairs = (0..size).flat_map(|source| (0..size).map(move |target| (source, target)));
        let arcs: Vec<_> = pairs.filter(|(source, target)| source != target).collect();
        let scratch = Scratch::new();
        let index = scratch.index(&scratch.builder(lines(&arcs)).samples(1).length(100));
        let meeting = f64::from(size - 2) / f64::from(size - 1).powi(2);
        let truth = DECAY * meeting / (1.0 - DECAY * (1.0 - meeting));

        let query = Query::new().decay(DECAY).effort(10.0);
        let mut sum = 0.0;
        for node in 0..size {
            let hit = index.related(&node.to_string(), &query).unwrap()[0].clone();
            assert!((hit.score - truth).abs() <= 2.0 * hit.error, "{truth}: {hit:?}");
            sum += hit.score;
        }
        let mean = sum / f64::from(size);
        assert!((mean / truth - 1.0).abs() < 0.04, "{size}: {mean} against {truth}");
    }
}

#[test]
fn near_twins_get_narrow_errors_that_hold() {
    // The nodes 0, 1 and 2 share 500 in-neighbours, and each has one more. Those of 0 and 2 are twins.
    let mut arcs: Vec<_> =
        (10..510).flat_map(|source| [0, 1, 2].map(|node| (source, node))).collect();
    arcs.extend([(3, 0), (4, 1), (5, 2), (6, 3), (6, 5)]);
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::PSimRank]));
    let hits = index.related("0", &Query::new().top(2).effort(0.5)).unwrap();

    // Either private node comes first with the chance 1 / 502, and the other walk goes to its twin with 1 / 501.
    let first_step = 0.6 * 500.0 / 502.0;
    let second_step = 0.36 * 2.0 / (502.0 * 501.0);
    for hit in &hits {
        let truth = if hit.item == "2" { first_step + second_step } else { first_step };
        assert!((hit.score - truth).abs() <= hit.error && hit.error < 1e-4, "{hit:?}");
    }
    assert_eq!(hits.len(), 2);
}

#[test]
fn xjaccard_is_exact_on_a_small_graph_even_where_no_fingerprint_matches() {
    let arcs = crawl(300);
    let scratch = Scratch::new();
    let index =
        scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::XJaccard]).samples(1));
    let mut exact = index.searcher(&Query::new().exact(true)).unwrap();
    for item in (0..300).step_by(7).map(|node| node.to_string()) {
        for hit in &index.related(&item, &Query::new()).unwrap() {
            assert!(
                (hit.score - exact.sim(&item, &hit.item).unwrap().score).abs() < 1e-12,
                "{hit:?}"
            );
            assert_eq!(hit.error, 0.0);
        }
    }
    let found = AccuracyTest::new(&Query::new()).queries(100).run(&index).unwrap();
    assert!(found.precision_at_k > Some(0.9), "{found:?}");
}

#[test]
fn accuracy_is_worked_out_as_on_paper() {
    // The index says b and c at 0.6 for a. This truth has c lower, and d, which it misses, higher.
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows("p>a p>b p>c q>d")));
    let test = AccuracyTest::new(&Query::new().top(2)).threshold(0.4).delta(0.05);
    let found = test.truth(scratch.file("a\tb\t0.6\na\tc\t0.2\na\td\t0.5\n")).run(&index).unwrap();

    assert_eq!(found.queries, 1);
    assert_eq!(found.precision_at_k, Some(0.5));
    assert_eq!(found.coverage, Some(0.5));
    assert_eq!(found.delta_precision, Some(0.5));
    assert_eq!(found.delta_recall, Some(0.5));
    assert!((found.mean_error.unwrap() - 0.2).abs() < 1e-9);
    assert!((found.max_error.unwrap() - 0.4).abs() < 1e-9);
}

#[test]
fn a_hub_gets_bounded_work_and_whole_scores_and_says_so() {
    let scratch = Scratch::new();
    // One hub links to 150,000 nodes, and a second to the odd ones among them.
    let mut arcs: Vec<_> = (1..=150_000).map(|node| (0, node)).collect();
    arcs.extend((1..=150_000).step_by(2).map(|node| (150_001, node)));
    let index = scratch.index(&scratch.builder(lines(&arcs)).measures(WALKED).samples(20));

    for measure in WALKED {
        let query = Query::new().measure(measure).top(3);
        let mut searcher = index.searcher(&query).unwrap();
        let hits = searcher.related("70001").unwrap().clone();
        assert_eq!(hits.len(), 3, "{hits:?}");
        assert!(hits.is_cut_short(), "{hits:?}");
        // PSimRank needs no out-links to refine the candidates that the fingerprints have found.
        let basis = if measure == Measure::SimRank { Basis::OverBound } else { Basis::Refined };
        assert_eq!(hits.basis(), basis, "{hits:?}");
        for hit in &hits {
            assert_eq!(
                hit.score,
                index.sim("70001", &hit.item, &query.clone().refine(false)).unwrap().score
            );
        }

        // Asking for all hits, or for hits among a few nodes, cuts nothing short.
        let all = index.related("70002", &query.clone().top(0).refine(false)).unwrap();
        assert_eq!(all.len(), 149_999);
        assert!(!all.is_cut_short());
        let far = index.related("70002", &query.clone().among(["2", "149998"])).unwrap();
        assert_eq!(hit_names(&far), ["2", "149998"]);
        assert!(!far.is_cut_short());

        // More effort lifts the bound.
        assert_eq!(index.related("70001", &query.effort(100.0)).unwrap().basis(), Basis::Refined);
    }
}

#[test]
fn filters_apply_before_the_limit_on_every_basis() {
    let scratch = Scratch::new();
    let index = scratch.index(
        &scratch.builder(arrows("p>a p>ab p>abc p>b p>12 p>120 p>13 p>12x p>é")).measures(ALL),
    );

    for measure in ALL {
        for query in [plain(), Query::new(), Query::new().exact(true)] {
            let sorted_hits = |query: Query| {
                let hits = index.related("a", &query.measure(measure)).unwrap();
                let mut names: Vec<String> = hits.into_iter().map(|hit| hit.item).collect();
                names.sort();
                names
            };
            assert_eq!(sorted_hits(query.clone().prefix("a").top(2)), ["ab", "abc"]);
            assert_eq!(sorted_hits(query.clone().prefix("12").top(3)), ["12", "120", "12x"]);
            assert_eq!(sorted_hits(query.clone().prefix("é")), ["é"]);
            assert_eq!(
                sorted_hits(query.clone().among(["b", "nobody", "13", "a"]).top(2)),
                ["13", "b"]
            );
            assert!(sorted_hits(query.clone().among(["b"]).prefix("a")).is_empty());
            assert!(sorted_hits(query.min_score(0.61)).is_empty());
        }
    }
}

#[test]
fn refined_hits_stay_among_the_listed_nodes() {
    let scratch = Scratch::new();
    let index = scratch
        .index(&scratch.builder(arrows("p>a p>b p>c")).measures(ALL).only(scratch.file("a\nc\n")));
    for measure in ALL {
        assert_eq!(hit_names(&index.related("c", &Query::new().measure(measure)).unwrap()), ["a"]);
    }
}

#[test]
fn a_batch_of_any_size_is_the_same_as_one_at_a_time() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&crawl(1000))).samples(10));
    let mut searcher = index.searcher(&Query::new().threads(3)).unwrap();
    let expected: Vec<Hits> =
        index.items().map(|item| searcher.related(&item.unwrap()).unwrap().clone()).collect();

    // The receiver stops the largest batch early.
    const STOP_AFTER: usize = 900;
    for count in [0, 1, 19, 20, 1000] {
        let ask = |searcher: &mut Searcher, item: String| searcher.related(&item).cloned();
        let mut found = Vec::new();
        let keep = |hits: Result<Hits, Error>| {
            found.push(hits.unwrap());
            if found.len() == STOP_AFTER {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        searcher.batch(index.items().take(count), ask, keep).unwrap();
        assert!(found == expected[..count.min(STOP_AFTER)]);
    }
}

#[test]
fn an_explanation_splits_the_score_and_names_the_reasons() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows("s>a s>b r>p r>q p>a q>b")).measures(ALL));
    let explain = |measure| {
        let query = Query::new().measure(measure).decay(0.8);
        index.searcher(&query).unwrap().explain("a", "b").unwrap()
    };

    // One of four first steps meets at s. Another leads to p and q, which meet at r.
    let found = explain(Measure::SimRank).meetings.unwrap();
    let rounded: Vec<f64> = found.steps.iter().map(|part| (part * 1e6).round() / 1e6).collect();
    assert_eq!(rounded, [0.2, 0.16, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(found.in_links, [2, 2]);
    assert_eq!(found.shared_count, Some(1));
    assert_eq!(found.shared, ["s"]);

    for measure in ALL {
        let score = explain(measure).score;
        let found = explain(measure).meetings.unwrap();
        assert!((found.steps.iter().sum::<f64>() - score).abs() < 1e-12);
        let paths: Vec<_> =
            found.paths.iter().map(|pair| pair.each_ref().map(|path| path.join(">"))).collect();
        assert_eq!(paths, [["s>a", "s>b"], ["r>p>a", "r>q>b"]]);
    }
}

#[test]
fn an_extended_index_is_the_one_that_a_larger_build_makes() {
    let scratch = Scratch::new();
    let usual = scratch.builder(named_crawl(4000)).measures(ALL);
    let only = scratch.file("n1\nn2\nn30\n");
    let unusual = usual.clone().links(Links::Both).only(only).seed(9).length(3);

    for builder in [usual, unusual] {
        let path = scratch.build(&builder.clone().samples(3));
        Extender::samples(7).extend(&path).unwrap();
        let info = Extender::samples(12).memory(64 << 10).extend(&path).unwrap();
        assert_eq!(info.graph.unwrap().samples, 12);
        let expected = digest(&scratch.build(&builder.samples(12)));
        assert_eq!(digest(&path), expected);

        // Asking for the samples that it has is an error, which changes nothing.
        let error = Extender::samples(12).extend(&path).unwrap_err();
        assert_has(&error.to_string(), &["has 12 already"]);
        assert_eq!(digest(&path), expected);
    }
}

#[test]
fn what_needs_links_or_too_much_memory_says_so() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)).store_links(false));
    assert_eq!(
        Index::open(&path).unwrap().related("a", &Query::new()).unwrap().basis(),
        Basis::Fingerprints
    );
    for words in
        ["sim {} a b --exact", "explain {} a b", "extend {} --samples 200", "eval {} --accuracy"]
    {
        assert_has(&run(words, &[&path]).err, &["lacks what", "without --no-links"]);
    }

    let loops: Vec<_> = (0..1_000_000).map(|node| (node, node)).collect();
    let large = scratch.index(&scratch.builder(lines(&loops)).samples(1));
    let error = large.sim("1", "2", &Query::new().exact(true)).unwrap_err();
    assert_has(&error.to_string(), &["1000000 nodes need 14.6 TiB"]);
}
