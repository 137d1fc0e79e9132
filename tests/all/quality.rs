//! These tests judge rankings against categories, and check how the items of a category file are
//! matched to nodes.

use std::fs;

use serde_json::{Value, json};
use simforest::{Measure, Quality, QualityTest, Query};

use crate::common::*;

/// This is a small dump in the Open Directory Project's format, with some bad records.
const DUMP: &str = include_str!("../data/formats/odp.rdf");

/// Indexes a graph in the notation of `arrows`, and judges its exact rankings against categories
/// that are cut to `depth` levels.
fn judge(edges: &str, categories: impl AsRef<[u8]>, depth: u32) -> simforest::Result<Quality> {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows(edges)));
    QualityTest::new(scratch.file(categories), &Query::new().exact(true)).depth(depth).run(&index)
}

/// Whatever the measure, 1 ranks 2 above 3 and 4, which tie; 2 ranks 1 above them; 3 and 4 put each
/// other first. 5 has no in-links.
const PAIRS: &str = "5>1 5>2 5>3 5>4 7>1 7>2 8>3 8>4";

#[test]
fn gamma_and_precision_are_those_worked_out_on_paper() {
    // The same categories come as a list, as a table, and as one line for each node. Only the first
    // two give node 1 a second category.
    let spellings = [
        "1\tr.a.x\n2\tr.a.x\n3\tr.a.y\n4\tr.a.x\n5\tr.b\n1\tr.b\nnope\tr.b\n",
        "title,Topic,URL\n,r/a/x/1,1\n,r/a/x/2,2\n\"a, b\",r/a/y,3\n\
            ,r/a/x,4\n,r/b,5\n,r/b,1\n,r/b,nope\n",
        "/r/a/x/\n/r/a/x/\n/r/a/y/\n/r/a/x/\n/r/b/\n\n",
    ];
    for (categories, several) in spellings.into_iter().zip([1, 1, 0]) {
        let found = judge(PAIRS, categories, 2).unwrap();
        let labels = &found.labels;
        assert_eq!(labels.labelled, 5);
        assert_eq!(labels.classes, 3);
        assert_eq!(labels.shallower, 1);
        assert_eq!(labels.several, several);
        assert_eq!(labels.matched, 5 + several);
        assert_eq!(labels.root, ["r"]);

        // For 1 and 2, Γ is 1: the tie of 3 and 4 is left out. For 4 it is -1. For 3 all are
        // siblings. 1, 2 and 4 each fill two slots.
        let baselines = found.baselines.iter().map(|baseline| baseline.agreement);
        for agreement in baselines.chain([found.best.agreement]) {
            assert_eq!(agreement.gamma, Some(1.0 / 3.0));
            assert_eq!(agreement.gamma_pages, 3);
            assert!((agreement.precision_at_10 - 0.6 / 5.0).abs() < 1e-12);
        }
    }

    let coarse = judge(PAIRS, spellings[0], 1).unwrap().best.agreement;
    assert!(coarse.gamma.is_none());
    assert!((coarse.precision_at_10 - 1.2 / 5.0).abs() < 1e-12);

    let flat = judge(PAIRS, "1 0\n2 0\n3 1\n4 1\n", 2).unwrap();
    assert_eq!(flat.labels.depth, 1);
    assert_eq!(flat.best.agreement.gamma, Some(1.0));
}

/// The nodes of this graph spell the URLs of `DUMP` in other ways.
const PAGES: &str = "p>https://A.example p>http://www.b.example/x?p=1&q=2 \
    p>c.example/Page p>http://d.example/ p>other";

#[test]
fn the_dump_is_read_past_bad_records_and_its_urls_match_in_any_spelling() {
    let spoiled = [DUMP.as_bytes(), b"<link r:resource=\"http://caf\xE9.example/\">"].concat();
    let labels = judge(PAGES, gzip(&spoiled), 2).unwrap().labels;
    // The path of a URL keeps its case, so c.example/page is another page.
    assert_eq!(labels.records, 9);
    assert_eq!(labels.bad_records, 3);
    assert_eq!(labels.matched, 5);
    assert_eq!(labels.matched_by_host, 0);
    assert_eq!(labels.labelled, 4);
    assert_eq!(labels.several, 1);
    assert_eq!(labels.classes, 3);
    assert_eq!(labels.root, ["Top"]);

    // A graph of hosts matches too, whether or not their names are reversed.
    for hosts in [
        "p>example.a.www p>example.b p>example.c p>example.d",
        "p>a.example p>www.b.example p>c.example p>d.example",
    ] {
        let labels = judge(hosts, DUMP, 2).unwrap().labels;
        assert_eq!(labels.matched, 6, "{hosts}");
        assert_eq!(labels.matched_by_host, 3, "{hosts}");
        assert_eq!(labels.labelled, 4, "{hosts}");
    }
}

#[test]
fn labels_that_cannot_judge_anything_are_an_error() {
    let error = |edges, categories: &str| judge(edges, categories, 2).unwrap_err().to_string();
    assert_has(&error(G, DUMP), &["\"http://www.a.example/\"", "look like \"c\""]);
    assert_has(&error(G, "a\tx\nb\tx\n"), &["one class"]);
    assert_has(&error(G, "a\tx\nb\n"), &["line 2", "no category"]);
    assert_has(&error(G, "<RDF><Topic r:id=\"Top\"></Topic></RDF>"), &["structure.rdf.u8"]);
}

#[test]
fn the_papers_workflow_takes_two_commands_and_gives_a_page() {
    let scratch = Scratch::new();
    let edges = scratch.file(arrows(PAGES));
    let page = scratch.path();
    // The name of the index and the root category look like HTML, which the page must escape.
    let path = scratch.path().with_file_name("<b>");
    let dump = scratch.file(DUMP.replace("Top/", "&lt;script>/"));

    let built =
        run("index graph {} --only {} -o {} --measure simrank,xjaccard", &[&edges, &dump, &path]);
    assert_has(
        &built.err,
        &["skipped: 2", "matched: 5", "not in the graph: 1, such as \"http://c.example/page\""],
    );

    let ran = run("eval {} --categories {} --json --report {}", &[&path, &dump, &page]);
    let figures: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(figures["precision_at_10"], json!(0.05));
    assert_eq!(figures.get("gamma"), Some(&Value::Null));
    // All four children meet at the first step.
    assert_eq!(figures["sweeps"][0]["trees"][0], json!({"length": 1, "mean": 4.0, "largest": 4}));

    let html = fs::read_to_string(&page).unwrap();
    assert_has(&html, &["<svg", "--measure simrank --decay 0.6", "&lt;script&gt;", "&lt;b&gt;"]);
    for markup in ["<script", "<b>", "src="] {
        assert!(!html.contains(markup), "{markup}");
    }

    assert_has(
        &run("eval {} --categories {}", &[&path, &dump]).out,
        &["co-citation", "5 of 8 records"],
    );
    assert_eq!(run("eval {}", &[&path]).code, 2);
}

#[test]
fn figures_do_not_depend_on_the_threads_and_are_those_of_related() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(lines(&crawl(600))).measures([Measure::PSimRank]));
    // The 300 even nodes have a category, which is their block of 50.
    let labelled: Vec<u32> = (0..600).step_by(2).collect();
    let category = |node: u32| node / 50;
    let rows: String =
        labelled.iter().map(|&node| format!("{node}\t{}\n", category(node))).collect();
    let file = scratch.file(rows);

    let judge_on =
        |threads| QualityTest::new(&file, &plain().threads(threads)).run(&index).unwrap();
    let quality = judge_on(1);
    assert_eq!(quality, judge_on(3));

    // The precision is the share of the 3,000 slots that a node of the query's category fills.
    let query = plain().among(labelled.iter().map(|node| node.to_string()));
    let mut good_slots = 0;
    for &node in &labelled {
        let hits = scored_nodes(&index.related(&node.to_string(), &query).unwrap());
        good_slots += hits.iter().filter(|hit| category(hit.node) == category(node)).count();
    }
    assert!(good_slots > 100);
    assert!((quality.best.agreement.precision_at_10 - good_slots as f64 / 3000.0).abs() < 1e-9);
}

#[test]
fn the_columns_of_a_wide_table_are_chosen_well_and_named() {
    let scratch = Scratch::new();
    let index = scratch.build(&scratch.builder(arrows(PAIRS)));
    let rows = "1,a,0\n2,b,0\n3,c,1\n4,d,1\n";
    let assert_columns = |header: &str, flags: &str, classes: u32, note: &str| {
        let file = scratch.file(format!("{header}{rows}"));
        let ran = run(&format!("eval {{}} --categories {{}}{flags}"), &[&index, &file]);
        assert_has(&ran.out, &[&format!("classes   {classes} ")]);
        assert_has(&ran.err, &[note]);
    };

    assert_columns("Id,Label,modularity_class\n", "", 2, "\"modularity_class\" as --category");
    assert_columns("", "", 4, "no two nodes share a class");
    assert_columns("", " --category 3", 2, "1 was taken as --item and 3 as --category");
}

#[test]
fn a_report_replaces_only_a_page() {
    let scratch = Scratch::new();
    let index = scratch.build(&scratch.builder(arrows(PAIRS)).samples(4));
    let labels = scratch.file("1 0\n2 0\n3 1\n4 1\n");
    let page = scratch.file("<!DOCTYPE html>");

    for (path, code) in [(&labels, 1), (&index.join("simforest.json"), 1), (&page, 0)] {
        let before = fs::read(path).unwrap();
        let ran = run("eval {} --categories {} --report {}", &[&index, &labels, path]);
        let is_unchanged = fs::read(path).unwrap() == before;
        assert_eq!(ran.code, code);
        assert_eq!(is_unchanged, code == 1);
    }
}
