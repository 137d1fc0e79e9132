//! These tests check what the command prints, and how it exits.

use std::io::Read;

use serde_json::{Value, json};

use crate::common::*;

#[test]
fn a_build_ends_with_one_line_and_info_describes_it() {
    let scratch = Scratch::new();
    let edges = scratch.file(arrows("p>a p>a q>a p>b"));
    let path = scratch.path();

    let built = run("index graph {} -o {} --seed 7", &[&edges, &path]);
    assert_eq!(built.code, 0);
    assert_eq!(built.out, "");
    assert_eq!(built.err.lines().count(), 1);
    assert_has(
        &built.err,
        &["4 nodes, 3 arcs, 100 samples of psimrank", "graph in memory", "1 repeated arc"],
    );

    let info: Value = serde_json::from_str(&run("info {} --json", &[&path]).out).unwrap();
    let bytes: usize = digest(&path).values().map(|file| file.length).sum();
    let expected = json!({
        "kind": "graph", "items": 4, "bytes": bytes, "format_version": 2, "arcs": 3, "order": "names",
        "measures": ["psimrank"], "samples": 100, "links": "in", "seed": 7,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }

    assert_has(&run("info {}", &[&path]).out, &["arcs      3\n"]);
    assert_has(&run("verify {}", &[&path]).err, &["is whole"]);
}

#[test]
fn each_format_keeps_names_as_text() {
    let scratch = Scratch::new();
    // The name has a formula, quotes, a comma, a tab, a backslash and an escape character.
    let edges = scratch.file("p,a\np,\"=1+\"\"2\"\",\tx\\\u{1b}\"\n");
    let answer =
        |format: &str| run(&format!("related {{}} a --no-refine --format {format}"), &[&edges]).out;

    assert_eq!(answer("tsv"), "a\t=1+\"2\",\\tx\\\\\u{1b}\t0.6\t0.02219688\n");
    assert_eq!(
        answer("csv"),
        "query,item,score,error\na,\"'=1+\"\"2\"\",\tx\\\u{1b}\",0.6,0.02219688\n"
    );

    let row: Value = serde_json::from_str(&answer("jsonl")).unwrap();
    let item = "=1+\"2\",\tx\\\u{1b}";
    assert_eq!(row, json!({"query": "a", "item": item, "score": 0.6, "error": 0.02219688}));

    let table = answer("table");
    assert!(table.starts_with("query  item"));
    assert!(!table.contains(['\t', '\u{1b}']));

    assert_eq!(run("sim {} a a --format csv", &[&edges]).out, "a,b,score,error\na,a,1,0\n");
}

#[test]
fn exit_codes_tell_success_failure_and_wrong_usage_apart() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));
    let assert_exit = |words: &str, code: i32, message: &str| {
        let ran = run(words, &[&path]);
        assert_eq!(ran.code, code, "{words}: {ran:?}");
        assert_has(&ran.err, &[message]);
    };

    // The code is 0 for success, 1 for a failure and 2 for wrong usage.
    assert_exit("related {} p", 0, "no in-links");
    assert_exit("related {} a --min-score 0.9", 0, "0.9 or more");
    assert_exit("sim {} a b --decay 0.9", 0, "longer walks could add up to 0.31");
    assert_exit("related {} nope", 1, "\"nope\"");
    assert_exit("sim {} a nope", 1, "\"nope\"");
    assert_exit("related {} a --decay 1", 2, "--decay");
    assert_exit("related {} a --decay 1e-300", 2, "--decay");
    assert_exit("related {} a --queries - --among -", 2, "--queries");
    assert_exit("related {} --queries - --among -", 1, "named twice");
    assert_exit("related {} --queries -", 0, "nothing to ask");
    assert_exit("index graph - -o {} --error 0.0001", 2, "--error");
    assert_exit("related {} a --samples 101", 2, "1 to 100");
    assert_exit("related {} a --measure psimrank", 2, "simrank");
    assert_exit("related {}", 2, "Usage");
    assert_exit("index graph - -o {} --samples 0", 2, "--samples");
    assert_exit("index graph - -o {} --memory 2", 2, "give a unit");
    assert_exit("index graph - -o {}", 1, "--force");
    assert_has(&run("info {}", &[&scratch.path()]).err, &["no such file"]);

    // An unknown name fails the command, but the other names are still answered.
    let partly = run("related {} a nope b --top 1", &[&path]);
    assert_eq!(partly.code, 1);
    assert_eq!(partly.out.lines().count(), 2);
}

#[test]
fn batches_come_from_files_pipes_or_the_whole_index() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));

    let each = run("related {} a b c p q", &[&path]);
    assert_eq!(run("related {} --all", &[&path]).out, each.out);
    let piped = run_piped("related {} --queries -", &[&path], b"a\nb\r\n\nc\n");
    assert_eq!(piped.out, each.out);
    assert_has(&each.err, &["\"p\" and 1 other"]);

    // An unknown name skips its pair, and a line that is no pair ends the batch.
    let pairs = run("sim {} --pairs {}", &[&path, &scratch.file("a,b\nnope,a\nc,a\nalone\nb,a\n")]);
    assert_eq!(pairs.code, 1);
    assert_eq!(pairs.out, "a\tb\t0.6\t0\nc\ta\t0.3\t0\n");
    assert_has(&pairs.err, &["\"nope\"", "line 4"]);

    // A header is not taken for a pair.
    for header in ["a,b,score,error\na,b,0,0\n", "target\tsource\nb\ta\n"] {
        assert_eq!(run("sim {} --pairs {}", &[&path, &scratch.file(header)]).out, "a\tb\t0.6\t0\n");
    }

    let among = run("related {} a --among {}", &[&path, &scratch.file("c\nnobody\n")]);
    assert_eq!(among.out, "a\tc\t0.3\t0\n");
    assert_has(&among.err, &["not in the index: 1"]);
}

#[test]
fn exact_scores_reasons_and_accuracy_come_straight_from_an_edge_list() {
    let scratch = Scratch::new();
    let cycles = scratch.file(arrows("0>1 0>2 1>3 2>4 4>2 3>0"));

    let exact = run("sim {} 1 2 --exact --measure simrank --decay 0.8 --length 50", &[&cycles]);
    assert!(exact.out.starts_with("1\t2\t0.4135"), "{exact:?}");
    assert!(exact.out.ends_with("\t0\n"), "{exact:?}");

    assert_has(
        &run("explain {} 1 2", &[&cycles]).out,
        &["step 1", "1 and 2 in-neighbours, 1 shared", "0 -> 1"],
    );
    assert_has(&run("eval {} --accuracy --json", &[&cycles]).out, &["\"precision_at_k\": 1.0"]);

    let sized = run("index graph {} -o {} --error 0.05", &[&cycles, &scratch.path()]);
    assert_has(&sized.err, &["266 samples of psimrank"]);
}

#[test]
fn every_child_of_a_hub_gets_its_hits() {
    let scratch = Scratch::new();
    let star: Vec<_> = (1..=100_000).map(|node| (0, node)).collect();
    let edges = scratch.file(lines(&star));

    let ran = run("related {} --all --top 3 --measure simrank --decay 0.8", &[&edges]);
    assert_eq!(ran.out.lines().filter(|line| line.contains("\t0.8\t")).count(), 300_000);
    assert_has(&ran.err, &["99,999 others: too many links to refine", "too many candidates"]);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let mut child = simforest("generate --nodes 10M", &[]).spawn().unwrap();
    // The pipe is closed as soon as these ten bytes have been read.
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    assert!(output.stderr.is_empty());
}

#[test]
fn a_dry_run_needs_no_graph() {
    let ran = run("index graph --nodes 247M --arcs 6.3G --memory 4G --dry-run", &[]);
    assert_has(&ran.out, &["6,300,000,000", "streamed", "memory   4.0 GiB", "scratch", "index"]);
}
