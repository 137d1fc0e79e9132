//! Sparse vectors, against cosines worked out on dense ones.

use std::ops::ControlFlow;

use proptest::prelude::*;
use simforest::{Basis, Index, Pair, Probe, Query, RecallTest, VectorsBuilder};

use crate::common::*;

const ABC: &str = "a\tx\t1\nb\tx\t1\nb\ty\t0.1\nc\ty\t1\n";

fn table(vectors: &[Vec<f64>]) -> String {
    let cells = vectors.iter().enumerate().flat_map(|(item, row)| {
        row.iter().enumerate().map(move |(feature, weight)| (item, feature, weight))
    });
    cells
        .filter(|cell| *cell.2 != 0.0)
        .map(|(item, feature, weight)| format!("i{item}\tf{feature}\t{weight}\n"))
        .collect()
}

/// Groups of five that share some of their features.
fn planted(count: usize) -> Vec<Vec<f64>> {
    let mut dice = Dice(0);
    let vector = |item: usize| {
        let (mut row, mut shared) = (vec![0.0; 400], Dice((item as u64 / 5 + 1) << 20));
        (0..10).for_each(|_| row[shared.below(400)] = 0.3 + dice.roll());
        (0..dice.below(6)).for_each(|_| row[dice.below(400)] = 2.0 * dice.roll() - 0.5);
        row
    };
    (0..count).map(vector).collect()
}

#[test]
fn nothing_under_the_threshold_is_a_hit_and_a_raw_vector_finds_the_same() {
    let scratch = Scratch::new();
    let (path, _) = scratch.made("vectors", ABC);
    for flag in ["--lsh", "--exact"] {
        assert_eq!(
            run(&format!("related {{}} a --min-score 0.9 {flag}"), &[&path]).out,
            "a\tb\t0.9950372\t0\n"
        );
        let given = run_with(
            &mut simforest(&format!("related {{}} --vector - {flag}"), &[&path]),
            b"x\t7\n",
        );
        assert_eq!(given.out, "-\ta\t1\t0\n-\tb\t0.9950372\t0\n");
    }
    let stranger = run_with(&mut simforest("related {} --vector -", &[&path]), b"x\t4\nnew\t3\n");
    assert_has(&(stranger.out + &stranger.err), &["a\t0.8\t", "nothing for: 1"]);
    assert_has(
        &run("related {} c --lsh --min-score 0.05", &[&path]).err,
        &["recall is lower below 0.7"],
    );
    assert_has(&run("explain {} a b", &[&path]).out, &["a and b: 0.995", "x               0.995"]);
    let found = run("pairs {} --format csv", &[&path]);
    assert_eq!(
        (found.out.as_str(), found.err.contains("1 pair from 0.7, by an exact")),
        ("a,b,score\na,b,0.9950372\n", true)
    );
    assert_eq!(run("related {} a --decay 0.5", &[&path]).code, 2);
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn the_exact_search_finds_what_all_cosines_say(
        vectors in prop::collection::vec(prop::collection::vec(prop_oneof![3 => Just(0i8), 2 => -2..4i8], 6), 2..40),
        least in prop::sample::select(vec![0.05, 0.5, 0.7, 1.0]),
    ) {
        let vectors: Vec<Vec<f64>> = [vec![1; 6], vec![2; 6]].iter().chain(&vectors).map(|row| row.iter().map(|&it| it.into()).collect()).collect();
        let index = Scratch::new().opened("vectors", table(&vectors));
        let truth = cosine_pairs(&vectors, least, |item| format!("i{item}"));
        prop_assert_eq!(recall(&index, &Query::new().exact(true).min_score(least), &truth), 1.0);
    }
}

#[test]
fn tuned_tables_reach_the_recall_that_was_asked_for() {
    let (scratch, vectors) = (Scratch::new(), planted(1500));
    let truth = cosine_pairs(&vectors, 0.7, |item| format!("i{item}"));
    for wish in [0.8, 0.95, 0.99] {
        let index = scratch.opened(&format!("vectors --recall {wish}"), table(&vectors));
        let (found, said) = (
            recall(&index, &Query::new().lsh(true), &truth),
            index.info().sketches.as_ref().unwrap().recall.unwrap(),
        );
        assert!(
            found >= wish - 0.01 && said >= wish && (found - said).abs() < 0.04,
            "{wish}: {found}, {said}"
        );
    }
}

#[test]
fn eval_foretells_what_each_of_the_five_methods_finds() {
    let (scratch, text) = (Scratch::new(), table(&planted(600)));
    let methods =
        RecallTest::new(&Query::new()).run(&scratch.opened("vectors", &text)).unwrap().methods;
    let papers: Vec<_> =
        methods.iter().filter(|it| it.name == "paper" && it.flips % 2 == 0).collect();
    assert_eq!(papers.len(), 5);
    for method in papers {
        let index = scratch.opened(
            &format!(
                "vectors --bits 16 --tables 10 --probe {} --flips {}",
                method.probe, method.flips
            ),
            &text,
        );
        let built = index.info().sketches.as_ref().unwrap().recall.unwrap();
        assert!((built - method.recall.unwrap()).abs() < 0.005, "{method:?}: {built}");
        assert_eq!(index.related("i0", &Query::new()).unwrap().basis(), Basis::Candidates);
    }
}

#[test]
fn the_bytes_depend_on_neither_order_nor_memory_nor_threads() {
    let (scratch, text) = (Scratch::new(), table(&planted(300)));
    let reversed: String = text.lines().rev().flat_map(|line| [line, "\n"]).collect();
    let usual = digest(&scratch.made("vectors --tf-idf --threads 1", &text).0);
    assert_eq!(
        digest(&scratch.made("vectors --tf-idf --threads 3 --memory 16K", reversed).0),
        usual
    );
}

#[test]
fn every_format_gives_the_same_cosine() {
    let scratch = Scratch::new();
    let contents = [
        "1 1 3\n2 1 1\n2 1 2\n2 2 4\n".as_bytes().to_vec(),
        "\u{FEFF}Clicks;URL;Query\r\n1,5;1;1\r\n1,5;1;2\r\n2,0;2;2\r\n".into(),
        gzip(b"+1 1:3 \n-1 qid:7 1:3 2:4 # note\n"),
        "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 3\n2 1 3\n2 2 4\n".into(),
        format!("1,a\n{}{}", "2,a\n".repeat(3), "2,b\n".repeat(4)).into(),
    ];
    for content in contents {
        assert_eq!(
            scratch.opened("vectors", &content).sim("1", "2", &Query::new()).unwrap().score,
            0.6
        );
    }
    assert_has(
        &scratch.refused("vectors", "a\tx\t1\nb\tx\tNaN\n"),
        &["line 2", "not a finite number"],
    );
    assert_has(&scratch.refused("vectors", "1 1:2\n1 1:inf\n"), &["line 2", "not a finite number"]);
    let doubts = [
        ("a;x;2.400\na;y;700\n", "--decimal"),
        ("item,feature,amount\na,x,$5\n", "not a number"),
        ("0,a,x\n1,a,y\n", "not a number"),
    ];
    for (content, cause) in doubts {
        assert_has(&scratch.refused("vectors", content), &[cause]);
    }
    let orders = scratch.opened(
        "vectors --item 2 --feature 1",
        "order_id,product_id,customer_id\n1,10,77\n1,20,77\n2,10,9999\n3,20,1\n",
    );
    assert_eq!(orders.sim("10", "20", &Query::new()).unwrap().score, 0.5);
    assert_eq!(scratch.opened("vectors", "item,shelf\na,x\nb,x\n").info().items, 2);
    assert_has(&scratch.refused("vectors --bits 7", ABC), &["even"]);
}

#[test]
fn an_item_that_looks_like_a_comment_is_kept() {
    for separator in ["\t", ","] {
        let text =
            "## one, two, three\n#####|x|1\na|x|1\n#|x|2\n# note\n%%|x|3\n#---|---|---\nb|x|1\n";
        let index = Scratch::new().opened("vectors", text.replace('|', separator));
        assert_eq!(
            index.items().map(Result::unwrap).collect::<Vec<_>>(),
            ["#", "#####", "%%", "a", "b"]
        );
    }
}

#[test]
fn zero_vectors_filters_and_weights_do_what_they_say() {
    let scratch = Scratch::new();
    let (path, said) = scratch.made("vectors", format!("{ABC}z\tx\t2\nz\tx\t-2\n"));
    assert_has(&said, &["zero vectors, which match nothing: 1", "added up: 1"]);
    assert_has(&run("related {} z", &[&path]).err, &["its vector is zero"]);
    assert_has(
        &run("related {} a", &[&scratch.made("vectors --min-features 2", ABC).0]).err,
        &["too few features"],
    );
    // Of three items, x is in two and y in one: 1 + ln(4/3) and 1 + ln 2.
    let index = scratch.opened("vectors --tf-idf", "a x\nb x\nb y\nc z\n");
    assert!(
        (index.sim("a", "b", &Query::new()).unwrap().score
            - 1.287_682 / 1.287_682f64.hypot(1.693_147))
        .abs()
            < 1e-6
    );
}

#[test]
fn a_mass_of_identical_vectors_costs_a_query_nothing() {
    let text: String = (1..=30_000).map(|item| format!("{item}\tx\t{item}\n")).collect();
    let index = Scratch::new().opened("vectors", text);
    let mut searcher = index.searcher(&Query::new().lsh(true).top(3)).unwrap();
    assert_eq!(
        searcher.related("2").unwrap().iter().map(|hit| hit.item.as_str()).collect::<Vec<_>>(),
        ["1", "3", "4"]
    );
    assert_eq!(searcher.reads().scored, 1);
}

#[test]
fn clusters_and_lists_keep_one_of_each_kind() {
    // At 0°, 30°, 60° and 90°, and a twin of the second: neighbours score 0.866.
    let text = "a x 1\nb x 0.866\nb y 0.5\nb2 x 1.732\nb2 y 1\nc x 0.5\nc y 0.866\nd y 1\n";
    let (scratch, mut groups) = (Scratch::new(), Vec::new());
    let path = scratch.made("vectors", text).0;
    let visit = |pair: Pair| {
        groups.push(format!("{}:{}", pair.a, pair.b));
        ControlFlow::Continue(())
    };
    Index::open(&path).unwrap().searcher(&Query::new()).unwrap().clusters(&(), visit).unwrap();
    assert_eq!(groups, ["a:b", "a:b2", "c:d"]);
    assert_eq!(
        run_with(&mut simforest("dedup {} -", &[&path]), b"b\na\nnew\nd\nc\n").out,
        "b\nnew\nd\n"
    );
}

#[test]
#[ignore = "needs real data"]
fn public_vectors_have_their_known_pairs_and_the_papers_order_holds() {
    let scratch = Scratch::new();
    for (name, count) in [
        ("wordnet-glosses-tfidf", 11_582),
        ("facebook-pages-words", 19_963),
        ("lastfm-artist-listener-plays", 126_500),
    ] {
        let path = scratch.path();
        VectorsBuilder::new([public(&format!("vectors/{name}.tsv.gz"))]).build(&path).unwrap();
        let index = Index::open(&path).unwrap();
        assert_eq!(
            pairs(&index, &Query::new().exact(true).min_score(0.7 - 1e-6)).len(),
            count,
            "{name}"
        );
        let truth = pairs(&index, &Query::new().exact(true));
        for query in [Query::new(), Query::new().lsh(true)] {
            assert!(recall(&index, &query, &truth) >= 0.95, "{name}");
        }
        let methods = RecallTest::new(&Query::new()).queries(5000).run(&index).unwrap().methods;
        let of = |probe| methods[1..].iter().find(|it| it.probe == probe && it.flips == 2).unwrap();
        let [random, distance, random_both, distance_both] =
            [Probe::RandomQuery, Probe::DistanceQuery, Probe::RandomBoth, Probe::DistanceBoth]
                .map(of);
        assert!(
            distance.recall > random.recall && distance.comparisons < 1.3 * random.comparisons,
            "{name}"
        );
        assert!(
            random_both.recall > random.recall && distance_both.recall > distance.recall,
            "{name}"
        );
    }
    for (name, items) in [("agaricus.test", 1611), ("heart_scale", 270)] {
        let summary = VectorsBuilder::new([public(&format!("vectors/{name}.svm.gz"))])
            .build(scratch.path())
            .unwrap();
        assert_eq!(summary.info.items, items);
    }
}
