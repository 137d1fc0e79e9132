//! These tests run the command with the measures from the links, and its verbs `recommend`,
//! `neighbours` and `suggest`. The scores that they expect are worked out on paper.

use std::path::{Path, PathBuf};

use crate::common::*;

/// The people a, b and c buy the things x, y and z. So a and b share two of their three things.
const SHOP: &str = "a>x a>y b>x b>y b>z c>z";

/// Two chains of one shape, so that only the weights of the seeds a and b tell p and q apart.
const CHAINS: &str = "a>x x>p b>y y>q";

/// Builds an index of the links alone.
fn links_alone(scratch: &Scratch, arcs: &str) -> PathBuf {
    scratch.cli_build("graph --measure affinity", arrows(arcs)).path
}

/// Runs a command that must succeed.
#[track_caller]
fn succeed(words: &str, paths: &[&Path]) -> Ran {
    let ran = run(words, paths);
    assert_eq!(ran.code, 0, "{words}: {ran:?}");
    ran
}

/// Returns one column of tab-separated rows, counted from 0.
fn column(ran: &Ran, number: usize) -> Vec<&str> {
    ran.out.lines().map(|row| row.split('\t').nth(number).unwrap()).collect()
}

#[test]
fn an_edge_list_and_both_kinds_of_index_answer_alike_in_each_direction() {
    let scratch = Scratch::new();
    let sources = [
        scratch.file(arrows(SHOP)),
        links_alone(&scratch, SHOP),
        scratch.cli_build("graph --samples 4", arrows(SHOP)).path,
        scratch.cli_build("graph --samples 4 --links out", arrows(SHOP)).path,
    ];
    for source in &sources {
        let rows = |words: &str| succeed(words, &[source]).out;
        assert_eq!(
            rows("related {} b --measure jaccard"),
            "b\ta\t0.6666667\t0\nb\tc\t0.3333333\t0\n"
        );
        assert_eq!(rows("related {} b --measure common --links out"), "b\ta\t2\t0\nb\tc\t1\t0\n");
        assert_eq!(rows("related {} b --measure common --links in"), "");
        assert_eq!(rows("sim {} x y --measure resource-allocation"), "x\ty\t0.8333333\t0\n");
        assert_eq!(rows("neighbours {} z --links in"), "z\tb\nz\tc\n");
        assert_eq!(rows("recommend {} a --measure common"), "a\tz\t1\t0\n");
    }
}

#[test]
fn pairs_and_dedup_take_a_measure_from_the_links() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, SHOP);

    let pairs = succeed("pairs {} --measure jaccard --min-score 0.6", &[&index]);
    assert_eq!(pairs.out, "a\tb\t0.6666667\nx\ty\t1\n");
    assert_has(&succeed("pairs {}", &[&index]).err, &["affinity scores b for the query a"]);

    let list = scratch.file("y\nz\nx\n");
    assert_eq!(succeed("dedup {} {} --measure jaccard", &[&index, &list]).out, "y\nz\n");
}

#[test]
fn excluded_items_are_left_out_before_the_cut() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, SHOP);
    let list = scratch.file("a\nnobody\n");

    let related = succeed("related {} b --measure common --top 1 --exclude {}", &[&index, &list]);
    assert_eq!(related.out, "b\tc\t1\t0\n");
    assert_has(&related.err, &["--exclude", "\"nobody\""]);

    assert_eq!(column(&succeed("recommend {} c --top 1", &[&index]), 1), ["x"]);
    let list = scratch.file("x\n");
    assert_eq!(column(&succeed("recommend {} c --top 1 --exclude {}", &[&index, &list]), 1), ["y"]);
}

#[test]
fn recommend_leaves_out_seeds_and_their_neighbours_unless_asked() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, CHAINS);

    let both = succeed("recommend {} b a", &[&index]);
    assert_eq!(column(&both, 0), ["b", "b"]);
    assert_eq!(column(&both, 1), ["p", "q"]);
    assert_eq!(both.err, "");
    assert_eq!(succeed("recommend {} b a", &[&scratch.file(arrows(CHAINS))]).out, both.out);
    assert_eq!(column(&succeed("recommend {} a --keep-linked", &[&index]), 1), ["x", "p"]);

    let nothing_new = succeed("recommend {} x", &[&index]);
    assert_eq!(nothing_new.out, "");
    assert_has(&nothing_new.err, &["--keep-linked"]);
}

#[test]
fn a_seed_counts_in_proportion_to_its_weight() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, CHAINS);

    let ran = succeed("recommend {} --seeds {}", &[&index, &scratch.file("a\t1\nb\t3\n")]);
    assert_eq!(column(&ran, 0), ["a", "a"]);
    assert_eq!(column(&ran, 1), ["q", "p"]);
    let scores: Vec<f64> = column(&ran, 2).iter().map(|score| score.parse().unwrap()).collect();
    assert!((scores[0] / scores[1] - 3.0).abs() < 1e-4, "{scores:?}");

    for bad_seeds in ["", "a\t0\n", "a\t1\nb\t-1\n", "a\t1\nnobody\t1\n"] {
        let ran = run("recommend {} --seeds {}", &[&index, &scratch.file(bad_seeds)]);
        assert!(matches!(ran.code, 1 | 2) && ran.out.is_empty(), "{bad_seeds:?}: {ran:?}");
    }
}

#[test]
fn a_batch_recommends_for_each_item_alone_and_in_order() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, SHOP);
    let alone = |item: &str| succeed(&format!("recommend {{}} {item}"), &[&index]).out;

    let each = ["a", "b", "c", "x", "y", "z"].map(alone).concat();
    assert_eq!(succeed("recommend {} --all --threads 2", &[&index]).out, each);

    let partly = run_piped("recommend {} --queries -", &[&index], b"c\nnobody\na\n");
    assert_eq!(partly.code, 1);
    assert_eq!(partly.out, alone("c") + &alone("a"));
    assert_has(&partly.err, &["\"nobody\""]);

    assert_eq!(run("recommend {} a --all", &[&index]).code, 2);
}

#[test]
fn neighbours_come_once_each_in_every_format() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, "m>=z m>k k>m a>m");
    let rows = |flags: &str| succeed(&format!("neighbours {{}} m {flags}"), &[&index]).out;

    assert_eq!(rows("--links both"), "m\t=z\nm\ta\nm\tk\n");
    assert_eq!(rows("--top 1"), "m\t=z\n");
    assert_eq!(rows("--links out --format csv"), "item,neighbour\nm,'=z\nm,k\n");
    assert_eq!(rows("--links in --format table"), "item  neighbour\nm     a\nm     k\n");
    assert_eq!(rows("--top 1 --format jsonl"), "{\"item\":\"m\",\"neighbour\":\"=z\"}\n");

    let partly = run("neighbors {} a nobody k --links in", &[&index]);
    assert_eq!(partly.code, 1);
    assert_eq!(partly.out, "k\tm\n");
    assert_has(&partly.err, &["\"nobody\"", "for \"a\": there are no in-neighbours"]);
}

#[test]
fn suggest_writes_a_name_on_each_line() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, "apple>apricot apple>pear");

    assert_eq!(succeed("suggest {} pea", &[&index]).out, "pear\n");
    assert_eq!(succeed("suggest {} ap --top 1", &[&index]).out, "apple\n");
    assert_has(&succeed("suggest {} zzzzzz", &[&index]).err, &["no name is like"]);
    assert_eq!(run("suggest {} ap --top 0", &[&index]).code, 2);
}

#[test]
fn explain_names_shared_neighbours_and_routes() {
    let scratch = Scratch::new();
    let index = links_alone(&scratch, SHOP);
    let text = |words: &str| succeed(words, &[&index]).out;

    let common = text("explain {} a b --measure common");
    assert_has(&common, &["a and b: 2 ± 0", "2 and 3 neighbours, 2 shared", "\nx ", "\ny "]);
    assert_has(&text("explain {} a b"), &["a - x - b", "a - y - b"]);
    assert_has(&text("explain {} a x --measure pagerank --links out"), &["a -> x"]);
    assert_has(&text("explain {} x a --measure pagerank --links in"), &["x <- a"]);
}

#[test]
fn explain_says_when_a_score_is_within_its_error_of_zero() {
    let scratch = Scratch::new();
    // The walks from a and b meet in a quarter of the samples, of which there are too few to tell.
    let edges = scratch.file(arrows("p>a p>b q>a r>b"));
    let text = |flags: &str| succeed(&format!("explain {{}} a b {flags}"), &[&edges]).out;

    assert_has(&text("--measure simrank --no-refine --samples 6"), &["within its error of zero"]);
    assert!(!text("--measure simrank --exact").contains("zero"));
}

#[test]
fn an_empty_answer_from_fingerprints_names_the_measure_that_gives_one() {
    let scratch = Scratch::new();
    let index = scratch.cli_build("graph --samples 4", arrows(SHOP)).path;

    let empty = succeed("related {} a", &[&index]);
    assert_eq!(empty.out, "");
    assert_has(&empty.err, &["--measure affinity"]);

    // No walk is too short for the decay, so there is no note.
    let advised = succeed("related {} a --measure affinity --decay 0.9", &[&index]);
    assert!(column(&advised, 1).contains(&"b"));
    assert_eq!(advised.err, "");

    let one_way = succeed("related {} a --measure jaccard --links in", &[&index]);
    assert_has(&one_way.err, &["--measure affinity --links both"]);

    let other_links = run("related {} a --links out", &[&index]);
    assert_eq!(other_links.code, 1);
    assert_has(&other_links.err, &["built with --links in", "--measure affinity"]);
}

#[test]
fn an_index_without_links_says_what_to_do() {
    let scratch = Scratch::new();
    let index = scratch.cli_build("graph --samples 4 --no-links", arrows(SHOP)).path;

    for words in ["related {} a --measure affinity", "recommend {} a", "neighbours {} a"] {
        let ran = run(words, &[&index]);
        assert_ne!(ran.code, 0, "{words}");
        assert_has(&ran.err, &["--no-links"]);
    }
    assert!(!succeed("related {} a", &[&index]).err.contains("affinity"));
    assert!(!succeed("info {}", &[&index]).out.contains("affinity"));
}

#[test]
fn a_build_of_the_links_alone_is_described_without_samples() {
    let scratch = Scratch::new();
    let built = scratch.cli_build("graph --measure affinity", arrows(SHOP));
    assert_has(&built.err, &["6 nodes, 6 arcs, links alone"]);

    let info = succeed("info {}", &[&built.path]).out;
    assert_has(&info, &["no fingerprints", "pagerank", "adamic-adar", "default  affinity"]);

    let edges = scratch.file(arrows(SHOP));
    let estimate = succeed("index graph {} --measure affinity --dry-run --samples 7", &[&edges]);
    assert_has(&estimate.out, &["the links alone"]);
    assert_has(&estimate.err, &["--samples has no effect"]);

    for text in [built.err, info, estimate.out] {
        assert!(!text.contains("sample") && !text.contains("NaN"), "{text}");
    }
}
