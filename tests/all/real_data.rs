//! These tests use public graphs, from the folder that `SIMFOREST_DATA` names. `.ci/run` runs them.

use std::collections::HashMap;
use std::path::PathBuf;

use simforest::{AccuracyTest, GraphBuilder, Index, Links, Measure, Plan, QualityTest, Query};

use crate::common::*;

/// Returns the path of a file among the public graphs.
fn data(name: &str) -> PathBuf {
    public_data("graphs").join(name)
}

#[test]
#[ignore = "needs real data"]
fn published_graphs_have_their_known_sizes() {
    let scratch = Scratch::new();
    let table = std::fs::read_to_string(data("dialects/expected.tsv")).unwrap();
    let more = "../polblogs/polblogs.gml.gz\t1490\t19025\n../jdk-java/java.gml.gz\t2379\t14727";
    assert!(table.lines().count() > 30);

    // Each line has a file, its number of nodes and its number of arcs.
    for line in table.lines().skip(1).chain(more.lines()) {
        let (name, sizes) = line.split_once('\t').unwrap();
        let index = scratch.index(&GraphBuilder::new([data("dialects").join(name)]).samples(1));
        assert_eq!(format!("{}\t{}", index.info().items, index.graph_info().arcs), sizes, "{name}");
    }

    let unsplittable = GraphBuilder::new([data("dialects/networkx-names-with-spaces.edgelist")]);
    assert_has(&scratch.error(&unsplittable), &["line 1", "names with spaces"]);

    // A graph in WebGraph's format gives the same bytes as its edge list.
    let digest_of = |name| digest(&scratch.build(&GraphBuilder::new([data(name)]).samples(1)));
    assert_eq!(digest_of("cnr-2000/cnr-2000.graph"), digest_of("cnr-2000/cnr-2000.tsv.gz"));
}

#[test]
#[ignore = "needs real data"]
fn everyday_graph_files_have_their_known_sizes() {
    let scratch = Scratch::new();
    let table = std::fs::read_to_string(data("ordinary/expected.tsv")).unwrap();
    assert!(table.lines().count() > 20);
    for line in table.lines().skip(1) {
        let [name, flags, nodes, arcs, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        // The table counts one node and one arc too many here: the file's 1,111 rows have one twice.
        let [nodes, arcs] =
            if name == "countries-train.txt" { ["271", "1110"] } else { [nodes, arcs] };
        let path = scratch.path();
        let words = format!("index graph {{}} -o {{}} --measure affinity {flags}");
        let ran = run(words.trim_end(), &[&data("ordinary").join(name), &path]);
        assert_eq!(ran.code, 0, "{ran:?}");
        let index = simforest::Index::open(path).unwrap();
        assert_eq!(
            [index.info().items, index.graph_info().arcs].map(|count| count.to_string()),
            [nodes, arcs],
            "{name}"
        );
    }
}

/// A public graph and the categories of its nodes.
#[derive(Clone, Copy, PartialEq)]
struct LabelledGraph {
    edges: &'static str,
    labels: &'static str,
}

/// These are articles of Wikipedia, with their subjects.
const WIKISPEEDIA: LabelledGraph =
    LabelledGraph { edges: "wikispeedia/links.tsv.gz", labels: "wikispeedia/categories.tsv" };

/// These are papers that cite each other, with their fields.
const CORA: LabelledGraph = LabelledGraph {
    edges: "cora/out.subelj_cora_cora.gz",
    labels: "cora/ent.subelj_cora_cora.class.name.gz",
};

/// The precision at 10 of the two baselines, and of two measures from their fingerprints alone.
#[derive(Debug)]
struct Precisions {
    cocitation: f64,
    jaccard: f64,
    /// This is taken at decay 0.1.
    simrank: f64,
    /// This is taken at decay 0.6.
    psimrank: f64,
}

/// Indexes a graph and checks that its rankings agree with its categories as well as expected.
fn assert_precisions(graph: LabelledGraph, links: Links, expected: Precisions) {
    let scratch = Scratch::new();
    let index = scratch.index(&GraphBuilder::new([data(graph.edges)]).links(links).measures(ALL));
    let judge = |query: Query| {
        QualityTest::new(data(graph.labels), &query).queries(4000).run(&index).unwrap()
    };

    let simrank = judge(plain().measure(Measure::SimRank).decay(0.1));
    let psimrank = judge(plain().measure(Measure::PSimRank).decay(0.6));
    let found = Precisions {
        cocitation: simrank.baselines[0].agreement.precision_at_10,
        jaccard: simrank.baselines[1].agreement.precision_at_10,
        simrank: simrank.best.agreement.precision_at_10,
        psimrank: psimrank.best.agreement.precision_at_10,
    };
    let assert_near = |one: f64, other: f64| {
        assert!((one - other).abs() < 0.03, "{} {links}: {found:?}", graph.edges);
    };
    assert_near(found.cocitation, expected.cocitation);
    assert_near(found.jaccard, expected.jaccard);
    assert_near(found.simrank, expected.simrank);
    assert_near(found.psimrank, expected.psimrank);

    // On Cora's in-links, XJaccard beats both baselines by far.
    if graph == CORA && links == Links::In {
        let xjaccard =
            judge(Query::new().measure(Measure::XJaccard)).best.agreement.precision_at_10;
        assert!(xjaccard >= found.cocitation.max(found.jaccard) + 0.2, "{xjaccard}");
    }
}

#[test]
#[ignore = "needs real data"]
fn categories_agree_with_rankings_as_in_the_prototypes() {
    let expected = Precisions { cocitation: 0.25, jaccard: 0.36, simrank: 0.26, psimrank: 0.35 };
    assert_precisions(WIKISPEEDIA, Links::In, expected);

    let expected = Precisions { cocitation: 0.30, jaccard: 0.44, simrank: 0.25, psimrank: 0.41 };
    assert_precisions(WIKISPEEDIA, Links::Both, expected);

    let expected = Precisions { cocitation: 0.22, jaccard: 0.23, simrank: 0.24, psimrank: 0.25 };
    assert_precisions(CORA, Links::In, expected);

    let expected = Precisions { cocitation: 0.49, jaccard: 0.49, simrank: 0.47, psimrank: 0.53 };
    assert_precisions(CORA, Links::Both, expected);
}

#[test]
#[ignore = "needs real data"]
fn excerpts_of_the_odp_match_a_graph_of_their_pages() {
    let scratch = Scratch::new();
    let assert_both_match = |dump: &str, one: &str, other: &str| {
        let builder = scratch.builder(format!("p https://{one}\np https://{other}\n"));
        let index = scratch.index(&builder.only(data("odp").join(dump)));
        assert_eq!(index.graph_info().fingerprinted, 2);
    };

    assert_both_match("content-2016-head.rdf.u8", "awn.com", "toonhound.com");
    assert_both_match("content_sample.rdf.u8", "awn.com", "toonhound.com");
    assert_both_match(
        "content_15.csv.gz",
        "stjohnskwr.catholic.edu.au",
        "sjkorumburra.catholic.edu.au",
    );
}

#[test]
#[ignore = "needs real data"]
fn what_is_related_to_jazz_is_music() {
    let scratch = Scratch::new();
    let index = scratch.index(&GraphBuilder::new([data("wikispeedia/links.tsv.gz")]));
    let categories = std::fs::read_to_string(data("wikispeedia/categories.tsv")).unwrap();
    let hits = index.related("Jazz", &plain()).unwrap();
    let is_music = |item: &str| categories.contains(&format!("\n{item}\tsubject.Music"));
    assert!(hits.iter().filter(|hit| is_music(&hit.item)).count() >= 8, "{hits:?}");
}

/// This file has the true SimRank scores of some queries on cnr-2000, best first.
const TRUE_SCORES: &str = "cnr-2000/simrank-c0.6.tsv.gz";

/// An item and its true score with a query.
struct TrueHit {
    item: String,
    score: f64,
}

/// Reads the hits of each query in [`TRUE_SCORES`].
fn true_answers() -> HashMap<String, Vec<TrueHit>> {
    let text = String::from_utf8(gunzip(&data(TRUE_SCORES))).unwrap();
    let mut answers = HashMap::<String, Vec<TrueHit>>::new();
    for line in text.lines() {
        let mut fields = line.split('\t');
        let query = fields.next().unwrap().to_owned();
        let item = fields.next().unwrap().to_owned();
        let score = fields.next().unwrap().parse().unwrap();
        answers.entry(query).or_default().push(TrueHit { item, score });
    }
    answers
}

#[test]
#[ignore = "needs real data"]
fn a_web_crawl_is_small_on_disk_and_its_true_scores_lie_within_the_error() {
    let scratch = Scratch::new();
    let builder =
        GraphBuilder::new([data("cnr-2000/cnr-2000.tsv.gz")]).measures([Measure::SimRank]);
    let path = scratch.build(&builder);
    let streamed = scratch.path();
    assert_eq!(builder.memory(8 << 20).build(&streamed).unwrap().plan, Plan::Streamed);
    assert_eq!(digest(&streamed), digest(&path));

    let index = Index::open(&path).unwrap();
    assert_eq!(index.info().items, 325_557);
    assert_eq!(index.graph_info().arcs, 3_216_152);
    // A fingerprint takes at most three bytes for each of the 100 samples.
    assert!(index.graph_info().fingerprint_bytes <= 3 * 100 * 325_557);

    // Nine in ten true scores lie within the error bound of the unrefined estimate.
    let mut searcher = index.searcher(&plain()).unwrap();
    let mut asked = 0;
    let mut covered = 0;
    for (query, truth) in true_answers() {
        for hit in truth.iter().take(50) {
            let found = searcher.sim(&query, &hit.item).unwrap();
            asked += 1;
            covered += usize::from((found.score - hit.score).abs() <= found.error);
        }
    }
    assert!(asked > 2000);
    assert!(covered * 10 >= asked * 9);

    for top in [10, 50] {
        let test = AccuracyTest::new(&Query::new().top(top)).truth(data(TRUE_SCORES));
        let found = test.run(&index).unwrap();
        assert!(found.precision_at_k >= Some(0.97), "{found:?}");
        assert!(found.median_relative_bar < Some(0.2), "{found:?}");
        if top == 10 {
            assert!(found.coverage >= Some(0.9), "{found:?}");
        }
    }
}

/// Checks the precision at 10 of default answers, and that errors hold with and without refining.
fn assert_accurate(index: &Index, measure: Measure, min_precision: f64) {
    let judge = |query: Query| AccuracyTest::new(&query.measure(measure)).run(index).unwrap();
    let refined = judge(Query::new());
    let rough = judge(plain());

    assert!(refined.precision_at_k >= Some(min_precision), "{measure}: {refined:?}");
    assert!(refined.coverage >= Some(0.9), "{measure}: {refined:?}");
    assert!(rough.coverage >= Some(0.9), "{measure}: {rough:?}");
    if measure == Measure::SimRank {
        assert!(refined.median_relative_bar < Some(0.2), "{refined:?}");
    }
}

#[test]
#[ignore = "needs real data"]
fn answers_on_wikispeedia_are_precise_and_their_errors_hold() {
    let scratch = Scratch::new();
    let index = scratch.index(&GraphBuilder::new([data("wikispeedia/links.tsv.gz")]).measures(ALL));
    assert_accurate(&index, Measure::SimRank, 0.97);
    assert_accurate(&index, Measure::PSimRank, 0.88);
    assert_accurate(&index, Measure::XJaccard, 0.88);
}

#[test]
#[ignore = "needs real data"]
fn simrank_stays_precise_on_graphs_with_hubs() {
    let scratch = Scratch::new();
    for edges in
        ["jdk-java/java.gml.gz", "snap/wiki-Vote.txt.gz", "email-eu-core/email-Eu-core.txt"]
    {
        let index = scratch.index(&GraphBuilder::new([data(edges)]).measures([Measure::SimRank]));
        assert_accurate(&index, Measure::SimRank, 0.96);
    }
}
