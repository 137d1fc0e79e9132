//! Exact, refined and bounded answers, filters, batches and explanations.

use std::ops::ControlFlow;

use proptest::prelude::*;
use simforest::{
    AccuracyTest, Basis, Error, Extender, Hits, Index, Links, Measure, Query, Searcher,
};

use crate::common::*;
use crate::{exact, xjaccard};

fn truth(arcs: &[(u32, u32)], measure: Measure, decay: f64, length: u32) -> exact::Matrix {
    match measure {
        Measure::XJaccard => xjaccard::scores(arcs, decay, length),
        _ => exact::scores(arcs, measure, decay, length),
    }
}

fn names(hits: &Hits) -> Vec<&str> {
    hits.iter().map(|hit| hit.item.as_str()).collect()
}

proptest! {
    #![proptest_config(seeded(20))]
    #[test]
    fn exact_scores_are_those_of_the_definitions(arcs in graphs(2..70), length in 1..8u32) {
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let index = scratch.index(&scratch.builder(lines(&arcs)).measures(ALL).samples(1).length(2));
        for measure in ALL {
            let query = Query::new().measure(measure).exact(true).decay(0.7).length(length).top(0);
            let mut searcher = index.searcher(&query).unwrap();
            for (u, row) in truth(&arcs, measure, 0.7, length).iter().enumerate() {
                let hits = searcher.related(&u.to_string()).unwrap().clone();
                prop_assert_eq!(hits.len() + 1, row.iter().filter(|&&score| score > 0.0).count());
                for hit in hits {
                    prop_assert!((hit.score - row[hit.item.parse::<usize>().unwrap()]).abs() < 1e-12);
                    prop_assert_eq!((searcher.sim(&hit.item, &u.to_string()).unwrap().score, hit.error), (hit.score, 0.0));
                }
            }
        }
    }

    #[test]
    fn refined_simrank_nears_the_truth_as_the_effort_grows(arcs in graphs(2..25), length in 1..11u32) {
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let index = scratch.index(&scratch.builder(lines(&arcs)).samples(1));
        let mut searcher = index.searcher(&Query::new().length(length).effort(100.0).top(0)).unwrap();
        let bound = if length == 1 { 1e-12 } else { 0.006 };
        for (u, row) in truth(&arcs, Measure::SimRank, 0.6, length).iter().enumerate().step_by(3) {
            let hits = searcher.related(&u.to_string()).unwrap().clone();
            for (v, exact) in row.iter().enumerate().filter(|&(v, _)| v != u) {
                let listed = hits.iter().find(|hit| hit.item == v.to_string()).map_or(0.0, |hit| hit.score);
                prop_assert!((listed - exact).abs() < bound, "{listed} against {exact}");
            }
            for hit in hits.iter().take(3) {
                let alone = searcher.sim(&u.to_string(), &hit.item).unwrap().score;
                prop_assert!((alone - row[hit.item.parse::<usize>().unwrap()]).abs() < bound);
            }
        }
    }

    #[test]
    fn the_first_two_steps_of_refined_psimrank_are_exact_where_all_pairs_are_tried(arcs in graphs(2..40)) {
        let (scratch, arcs) = (Scratch::new(), compacted(&arcs));
        let index = scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::PSimRank]).samples(1));
        let mut searcher = index.searcher(&Query::new().length(1).top(0)).unwrap();
        for (u, row) in truth(&arcs, Measure::PSimRank, 0.6, 1).iter().enumerate() {
            let hits = searcher.related(&u.to_string()).unwrap();
            prop_assert_eq!(hits.len() + 1, row.iter().filter(|&&score| score > 0.0).count());
            for hit in hits {
                prop_assert!((hit.score - row[hit.item.parse::<usize>().unwrap()]).abs() < 1e-12 && hit.error == 0.0);
            }
        }
        let mut searcher = index.searcher(&Query::new().length(2).effort(100.0)).unwrap();
        for (u, row) in truth(&arcs, Measure::PSimRank, 0.6, 2).iter().enumerate() {
            for (v, exact) in row.iter().enumerate() {
                let found = searcher.sim(&u.to_string(), &v.to_string()).unwrap();
                prop_assert!((found.score - exact).abs() < 1e-12 && found.error == 0.0);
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
        let (rough, refined, exact) =
            (judge(plain()), judge(Query::new()), judge(Query::new().exact(true)));
        assert!(refined.mean_error < rough.mean_error, "{measure}: {refined:?} {rough:?}");
        assert!(
            refined.coverage >= Some(0.9) && rough.coverage >= Some(0.9),
            "{measure}: {refined:?} {rough:?}"
        );
        assert_eq!(
            (exact.precision_at_k, exact.max_error, exact.delta_recall),
            (Some(1.0), Some(0.0), Some(1.0))
        );

        let mut searcher = index.searcher(&Query::new().measure(measure)).unwrap();
        for item in (0..700).step_by(23).map(|node| node.to_string()) {
            for hit in searcher.related(&item).unwrap().clone() {
                let alone = searcher.sim(&item, &hit.item).unwrap();
                assert_eq!(alone, searcher.sim(&hit.item, &item).unwrap());
                assert!(
                    (alone.score - hit.score).abs() <= alone.error + hit.error + 1e-9,
                    "{measure}: {alone:?} {hit:?}"
                );
            }
        }
    }
}

#[test]
fn accuracy_is_worked_out_as_on_paper() {
    // The index says b and c at 0.6 for a. This truth has c lower, and d, which it misses, higher.
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows("p>a p>b p>c q>d")));
    let test = AccuracyTest::new(&Query::new().top(2)).threshold(0.4).delta(0.05);
    let found = test.truth(scratch.file("a\tb\t0.6\na\tc\t0.2\na\td\t0.5\n")).run(&index).unwrap();
    let shares = [found.precision_at_k, found.coverage, found.delta_precision, found.delta_recall];
    assert_eq!((found.queries, shares), (1, [Some(0.5); 4]));
    assert!(
        (found.mean_error.unwrap() - 0.2).abs() < 1e-9
            && (found.max_error.unwrap() - 0.4).abs() < 1e-9
    );
}

#[test]
fn a_hub_gets_bounded_work_and_whole_scores_and_says_so() {
    let scratch = Scratch::new();
    let arcs: Vec<_> = (1..=150_000)
        .map(|node| (0, node))
        .chain((1..=150_000).step_by(2).map(|node| (150_001, node)))
        .collect();
    let index = scratch.index(&scratch.builder(lines(&arcs)).measures(WALKED).samples(20));
    for measure in WALKED {
        let query = Query::new().measure(measure).top(3);
        let mut searcher = index.searcher(&query).unwrap();
        let hits = searcher.related("70001").unwrap().clone();
        assert!(
            hits.len() == 3 && hits.is_cut_short() && hits.basis() == Basis::OverBound,
            "{hits:?}"
        );
        for hit in &hits {
            assert_eq!(
                hit.score,
                index.sim("70001", &hit.item, &query.clone().refine(false)).unwrap().score
            );
        }
        let all = index.related("70002", &query.clone().top(0).refine(false)).unwrap();
        assert!(all.len() == 149_999 && !all.is_cut_short());
        let far = index.related("70002", &query.clone().among(["2", "149998"])).unwrap();
        assert_eq!((names(&far), far.is_cut_short()), (vec!["2", "149998"], false));
        assert_eq!(index.related("70001", &query.effort(100.0)).unwrap().basis(), Basis::Refined);
    }
}

#[test]
fn filters_apply_before_the_limit_on_every_basis() {
    let scratch = Scratch::new();
    let index = scratch.index(
        &scratch.builder(arrows("p>a p>ab p>abc p>b p>12 p>120 p>13 p>12x p>é")).measures(ALL),
    );
    for (measure, query) in ALL.into_iter().flat_map(|measure| {
        [plain(), Query::new(), Query::new().exact(true)].map(|query| (measure, query))
    }) {
        let found = |query: Query| {
            let hits = index.related("a", &query.measure(measure)).unwrap();
            let mut found: Vec<String> = hits.into_iter().map(|hit| hit.item).collect();
            found.sort();
            found
        };
        assert_eq!(found(query.clone().prefix("a").top(2)), ["ab", "abc"]);
        assert_eq!(found(query.clone().prefix("12").top(3)), ["12", "120", "12x"]);
        assert_eq!(found(query.clone().prefix("é")), ["é"]);
        assert_eq!(found(query.clone().among(["b", "nobody", "13", "a"]).top(2)), ["13", "b"]);
        assert!(
            found(query.clone().among(["b"]).prefix("a")).is_empty()
                && found(query.min_score(0.61)).is_empty()
        );
    }
}

#[test]
fn refined_hits_stay_among_the_listed_nodes() {
    let scratch = Scratch::new();
    let index = scratch
        .index(&scratch.builder(arrows("p>a p>b p>c")).measures(ALL).only(scratch.file("a\nc\n")));
    for measure in ALL {
        assert_eq!(names(&index.related("c", &Query::new().measure(measure)).unwrap()), ["a"]);
    }
}

#[test]
fn a_batch_of_any_size_is_the_same_as_one_at_a_time() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&crawl(1000))).samples(10));
    let mut searcher = index.searcher(&Query::new().threads(3)).unwrap();
    let expected: Vec<Hits> =
        index.items().map(|item| searcher.related(&item.unwrap()).unwrap().clone()).collect();
    for count in [0, 1, 19, 20, 1000] {
        let (ask, mut found) =
            (|searcher: &mut Searcher, item: String| searcher.related(&item).cloned(), Vec::new());
        let keep = |hits: Result<Hits, Error>| {
            found.push(hits.unwrap());
            if found.len() == 900 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        searcher.batch(index.items().take(count), ask, keep).unwrap();
        assert!(found == expected[..count.min(900)]);
    }
}

#[test]
fn an_explanation_splits_the_score_and_names_the_reasons() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows("s>a s>b r>p r>q p>a q>b")).measures(ALL));
    let explain = |measure| {
        index
            .searcher(&Query::new().measure(measure).decay(0.8))
            .unwrap()
            .explain("a", "b")
            .unwrap()
    };
    // One of four first steps meets at s. Another leads to p and q, which meet at r.
    let found = explain(Measure::SimRank).meetings.unwrap();
    let rounded: Vec<f64> = found.steps.iter().map(|part| (part * 1e6).round() / 1e6).collect();
    assert_eq!(rounded, [0.2, 0.16, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(
        (found.in_links, found.shared_count, found.shared),
        ([2, 2], Some(1), vec!["s".into()])
    );
    for measure in ALL {
        let (score, found) = (explain(measure).score, explain(measure).meetings.unwrap());
        assert!((found.steps.iter().sum::<f64>() - score).abs() < 1e-12);
        let paths: Vec<_> =
            found.paths.iter().map(|pair| pair.each_ref().map(|path| path.join(">"))).collect();
        assert_eq!(paths, [["s>a", "s>b"], ["r>p>a", "r>q>b"]]);
    }
}

#[test]
fn an_extended_index_is_the_one_that_a_larger_build_makes() {
    let scratch = Scratch::new();
    let named: String =
        crawl(4000).iter().map(|(source, target)| format!("n{source} n{target}\n")).collect();
    let plain = scratch.builder(named).measures(ALL);
    for builder in [
        plain.clone(),
        plain.links(Links::Both).only(scratch.file("n1\nn2\nn30\n")).seed(9).length(3),
    ] {
        let path = scratch.build(&builder.clone().samples(3));
        Extender::samples(7).extend(&path).unwrap();
        assert_eq!(
            Extender::samples(12).memory(64 << 10).extend(&path).unwrap().graph.unwrap().samples,
            12
        );
        let expected = digest(&scratch.build(&builder.samples(12)));
        assert_eq!(digest(&path), expected);
        assert_has(
            &Extender::samples(12).extend(&path).unwrap_err().to_string(),
            &["has 12 already"],
        );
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
    let large = scratch.index(
        &scratch
            .builder(lines(&(0..1_000_000).map(|node| (node, node)).collect::<Vec<_>>()))
            .samples(1),
    );
    let error = large.sim("1", "2", &Query::new().exact(true)).unwrap_err();
    assert_has(&error.to_string(), &["1000000 nodes need 14.6 TiB"]);
}
