//! These tests hold indexes of sparse vectors against cosines that are worked out on dense ones.

use std::ops::ControlFlow;

use proptest::prelude::*;
use simforest::{Basis, Index, Pair, Probe, Query, RecallTest, VectorsBuilder};

use crate::common::*;
use crate::cosines::{cosine_pairs, pairs, recall};

/// In these vectors, a and b are nearly parallel, and c is nearly at a right angle to both.
const ABC: &str = "a\tx\t1\nb\tx\t1\nb\ty\t0.1\nc\ty\t1\n";

/// Returns the name that [`table`] gives the vector at a position.
fn item_name(item: usize) -> String {
    format!("i{item}")
}

/// Writes dense vectors as rows of an item, a feature and a weight. Zeros get no row.
fn table(vectors: &[Vec<f64>]) -> String {
    let mut text = String::new();
    for (item, vector) in vectors.iter().enumerate() {
        for (feature, &weight) in vector.iter().enumerate() {
            if weight != 0.0 {
                text += &format!("{}\tf{feature}\t{weight}\n", item_name(item));
            }
        }
    }
    text
}

/// Generates vectors in groups of five. The members of a group share ten features, and each has up
/// to five more of its own.
fn planted(count: usize) -> Vec<Vec<f64>> {
    const FEATURES: usize = 400;

    let mut rng = TestRng::new(0);
    let mut vectors = Vec::new();
    for item in 0..count {
        let mut vector = vec![0.0; FEATURES];
        let mut group_rng = TestRng::of_group(item / 5);
        for _ in 0..10 {
            vector[group_rng.below(FEATURES)] = 0.3 + rng.fraction();
        }
        for _ in 0..rng.below(6) {
            let weight = 2.0 * rng.fraction() - 0.5;
            vector[rng.below(FEATURES)] = weight;
        }
        vectors.push(vector);
    }
    vectors
}

/// Generates vectors of six small whole weights, most of which are zero.
fn small_vectors() -> impl Strategy<Value = Vec<Vec<i8>>> {
    let weight = prop_oneof![3 => Just(0i8), 2 => -2..4i8];
    prop::collection::vec(prop::collection::vec(weight, 6), 2..40)
}

#[test]
fn nothing_under_the_threshold_is_a_hit_and_a_raw_vector_finds_the_same() {
    let scratch = Scratch::new();
    let path = scratch.cli_build("vectors", ABC).path;
    for flag in ["--lsh", "--exact"] {
        assert_eq!(
            run(&format!("related {{}} a --min-score 0.9 {flag}"), &[&path]).out,
            "a\tb\t0.9950372\t0\n"
        );
        let given = run_piped(&format!("related {{}} --vector - {flag}"), &[&path], b"x\t7\n");
        assert_eq!(given.out, "-\ta\t1\t0\n-\tb\t0.9950372\t0\n");
    }

    // A feature that the index lacks still counts towards the length of the query.
    let unknown = run_piped("related {} --vector -", &[&path], b"x\t4\nnew\t3\n");
    assert_has(&(unknown.out + &unknown.err), &["a\t0.8\t", "nothing for: 1"]);

    assert_has(
        &run(
            "related {} c --min-score 0.05",
            &[&scratch.cli_build("vectors --tables 4", ABC).path],
        )
        .err,
        &["recall is lower below 0.7"],
    );
    assert_has(&run("explain {} a b", &[&path]).out, &["a and b: 0.995", "x               0.995"]);

    let found = run("pairs {} --format csv", &[&path]);
    assert_eq!(found.out, "a,b,score\na,b,0.9950372\n");
    assert_has(&found.err, &["1 pair from 0.7, by an exact"]);

    assert_eq!(run("related {} a --decay 0.5", &[&path]).code, 2);
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn the_exact_search_finds_what_all_cosines_say(
        random in small_vectors(),
        min_score in prop::sample::select(vec![0.05, 0.5, 0.7, 1.0]),
    ) {
        // Two parallel vectors make sure that there is a pair at every threshold.
        let mut vectors = vec![vec![1.0; 6], vec![2.0; 6]];
        for weights in random {
            vectors.push(weights.into_iter().map(f64::from).collect());
        }

        let index = Scratch::new().cli_index("vectors", table(&vectors));
        let truth = cosine_pairs(&vectors, min_score, item_name);
        let query = Query::new().exact(true).min_score(min_score);
        prop_assert_eq!(recall(&index, &query, &truth), 1.0);
    }
}

#[test]
fn tuned_tables_reach_the_recall_that_was_asked_for() {
    let scratch = Scratch::new();
    let vectors = planted(1500);
    let truth = cosine_pairs(&vectors, 0.7, item_name);
    for target in [0.8, 0.95, 0.99] {
        let index = scratch.cli_index(
            &format!("vectors --probe distance-query --recall {target}"),
            table(&vectors),
        );
        let found = recall(&index, &Query::new().lsh(true), &truth);
        let predicted = index.info().sketches.as_ref().unwrap().recall.unwrap();
        assert!(found >= target - 0.01, "{target}: {found}");
        assert!(predicted >= target, "{target}: {predicted}");
        assert!((found - predicted).abs() < 0.04, "{target}: {found}, {predicted}");
    }
}

#[test]
fn eval_foretells_what_each_of_the_five_methods_finds() {
    let scratch = Scratch::new();
    let text = table(&planted(600));
    let methods = RecallTest::new(&Query::new())
        .run(&scratch.cli_index("vectors --probe distance-query", &text))
        .unwrap()
        .methods;
    let from_paper: Vec<_> =
        methods.iter().filter(|method| method.name == "paper" && method.flips % 2 == 0).collect();
    assert_eq!(from_paper.len(), 5);

    for method in from_paper {
        let words = format!(
            "vectors --bits 16 --tables 10 --probe {} --flips {}",
            method.probe, method.flips
        );
        let index = scratch.cli_index(&words, &text);
        let built = index.info().sketches.as_ref().unwrap().recall.unwrap();
        assert!((built - method.recall.unwrap()).abs() < 0.005, "{method:?}: {built}");
        assert_eq!(index.related("i0", &Query::new()).unwrap().basis(), Basis::Candidates);
    }
}

#[test]
fn the_bytes_depend_on_neither_order_nor_memory_nor_threads() {
    let scratch = Scratch::new();
    let text = table(&planted(300));
    let reversed: String = text.lines().rev().flat_map(|line| [line, "\n"]).collect();
    let usual = scratch.cli_build("vectors --tf-idf --threads 1", &text).path;
    let unusual = scratch.cli_build("vectors --tf-idf --threads 3 --memory 16K", reversed).path;
    assert_eq!(digest(&unusual), digest(&usual));
}

#[test]
fn every_format_gives_the_same_cosine() {
    let scratch = Scratch::new();
    // In each of these, the vectors 1 and 2 point along (1, 0) and (3, 4).
    let contents = [
        "1 1 3\n2 1 1\n2 1 2\n2 2 4\n".as_bytes().to_vec(),
        "\u{FEFF}Clicks;URL;Query\r\n1,5;1;1\r\n1,5;1;2\r\n2,0;2;2\r\n".into(),
        gzip(b"+1 1:3 \n-1 qid:7 1:3 2:4 # note\n"),
        "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 3\n2 1 3\n2 2 4\n".into(),
        format!("1,a\n{}{}", "2,a\n".repeat(3), "2,b\n".repeat(4)).into(),
    ];
    for content in contents {
        assert_eq!(
            scratch.cli_index("vectors", &content).sim("1", "2", &Query::new()).unwrap().score,
            0.6
        );
    }

    // A weight that is no number, or that can be read in two ways, is refused.
    assert_has(
        &scratch.cli_error("vectors", "a\tx\t1\nb\tx\tNaN\n"),
        &["line 2", "not a finite number"],
    );
    assert_has(
        &scratch.cli_error("vectors", "1 1:2\n1 1:inf\n"),
        &["line 2", "not a finite number"],
    );
    let unclear = [
        ("a;x;2.400\na;y;700\n", "--decimal"),
        ("item,feature,amount\na,x,$5\n", "not a number"),
        ("0,a,x\n1,a,y\n", "not a number"),
    ];
    for (content, cause) in unclear {
        assert_has(&scratch.cli_error("vectors", content), &[cause]);
    }

    // Columns can be chosen, and a table needs no weights.
    let orders = scratch.cli_index(
        "vectors --item 2 --feature 1",
        "order_id,product_id,customer_id\n1,10,77\n1,20,77\n2,10,9999\n3,20,1\n",
    );
    assert_eq!(orders.sim("10", "20", &Query::new()).unwrap().score, 0.5);
    assert_eq!(scratch.cli_index("vectors", "item,shelf\na,x\nb,x\n").info().items, 2);
    assert_has(&scratch.cli_error("vectors --bits 7", ABC), &["even"]);
}

#[test]
fn an_item_that_looks_like_a_comment_is_kept() {
    for separator in ["\t", ","] {
        let text =
            "## one, two, three\n#####|x|1\na|x|1\n#|x|2\n# note\n%%|x|3\n#---|---|---\nb|x|1\n";
        let index = Scratch::new().cli_index("vectors", text.replace('|', separator));
        assert_eq!(
            index.items().map(Result::unwrap).collect::<Vec<_>>(),
            ["#", "#####", "%%", "a", "b"]
        );
    }
}

#[test]
fn zero_vectors_filters_and_weights_do_what_they_say() {
    let scratch = Scratch::new();
    let Built { path, err } = scratch.cli_build("vectors", format!("{ABC}z\tx\t2\nz\tx\t-2\n"));
    assert_has(&err, &["zero vectors, which match nothing: 1", "added up: 1"]);
    assert_has(&run("related {} z", &[&path]).err, &["its vector is zero"]);

    let filtered = scratch.cli_build("vectors --min-features 2", ABC).path;
    assert_has(&run("related {} a", &[&filtered]).err, &["too few features"]);

    // Of three items, x is in two and y in one: 1 + ln(4/3) and 1 + ln 2.
    let index = scratch.cli_index("vectors --tf-idf", "a x\nb x\nb y\nc z\n");
    let x_weight = 1.287_682f64;
    let y_weight = 1.693_147;
    let score = index.sim("a", "b", &Query::new()).unwrap().score;
    assert!((score - x_weight / x_weight.hypot(y_weight)).abs() < 1e-6);
}

#[test]
fn a_mass_of_identical_vectors_costs_a_query_nothing() {
    let text: String = (1..=30_000).map(|item| format!("{item}\tx\t{item}\n")).collect();
    let index = Scratch::new().cli_index("vectors", text);
    let mut searcher = index.searcher(&Query::new().lsh(true).top(3)).unwrap();
    assert_eq!(hit_names(searcher.related("2").unwrap()), ["1", "3", "4"]);
    assert_eq!(searcher.reads().scored, 1);
}

#[test]
fn clusters_and_lists_keep_one_of_each_kind() {
    // The vectors lie at 0°, 30°, 60° and 90°, so neighbours score 0.866. b2 is a duplicate of b.
    let text = "a x 1\nb x 0.866\nb y 0.5\nb2 x 1.732\nb2 y 1\nc x 0.5\nc y 0.866\nd y 1\n";
    let scratch = Scratch::new();
    let path = scratch.cli_build("vectors", text).path;

    let mut groups = Vec::new();
    let visit = |pair: Pair| {
        groups.push(format!("{}:{}", pair.a, pair.b));
        ControlFlow::Continue(())
    };
    Index::open(&path).unwrap().searcher(&Query::new()).unwrap().clusters(&(), visit).unwrap();
    assert_eq!(groups, ["a:b", "a:b2", "c:d"]);

    assert_eq!(run_piped("dedup {} -", &[&path], b"b\na\nnew\nd\nc\n").out, "b\nnew\nd\n");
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
        VectorsBuilder::new([public_data(&format!("vectors/{name}.tsv.gz"))]).build(&path).unwrap();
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

        // Flipping bits by distance beats flipping them at random, for a similar number of
        // comparisons. Flipping them for the stored vectors too beats flipping them for the query
        // alone.
        let methods = RecallTest::new(&Query::new()).queries(5000).run(&index).unwrap().methods;
        let with_two_flips = |probe| {
            methods[1..].iter().find(|method| method.probe == probe && method.flips == 2).unwrap()
        };
        let random = with_two_flips(Probe::RandomQuery);
        let distance = with_two_flips(Probe::DistanceQuery);
        assert!(distance.recall > random.recall, "{name}");
        assert!(distance.comparisons < 1.3 * random.comparisons, "{name}");
        assert!(with_two_flips(Probe::RandomBoth).recall > random.recall, "{name}");
        assert!(with_two_flips(Probe::DistanceBoth).recall > distance.recall, "{name}");
    }

    for (name, items) in [("agaricus.test", 1611), ("heart_scale", 270)] {
        let summary = VectorsBuilder::new([public_data(&format!("vectors/{name}.svm.gz"))])
            .build(scratch.path())
            .unwrap();
        assert_eq!(summary.info.items, items);
    }
}
