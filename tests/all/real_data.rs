//! Public graphs, from the folder that `SIMFOREST_DATA` names. `.ci/run` runs these.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;

use simforest::{AccuracyTest, GraphBuilder, Index, Measure, Plan, Query};

use crate::common::*;

pub fn data(name: &str) -> PathBuf {
    let folder = std::env::var_os("SIMFOREST_DATA").expect("set SIMFOREST_DATA to the data folder");
    PathBuf::from(folder).join("graphs").join(name)
}

#[test]
#[ignore = "needs real data"]
fn published_graphs_have_their_known_sizes() {
    let scratch = Scratch::new();
    let graphs = [
        ("wikispeedia/links.tsv.gz", 4592, 119_882),
        ("cora/out.subelj_cora_cora.gz", 23_166, 91_500),
        ("email-eu-core/email-Eu-core.txt", 1005, 25_571),
        ("snap/wiki-Vote.txt.gz", 7115, 103_689),
        ("dialects/snap-CA-GrQc.head.txt", 2092, 5000),
        ("dialects/out.dblp-cite.head", 3231, 5000),
        ("dialects/out.slashdot-threads.head", 3198, 4691),
        ("dialects/foodweb-baydry.konect", 128, 2137),
        ("dialects/gephi-czech-vocabulary-edges.csv", 638, 744),
        ("dialects/neo4j-roles.head.csv", 2721, 2970),
        ("dialects/neo4j-end-before-start.csv", 485, 845),
        ("dialects/neo4j-quoted-ids.csv", 105, 94),
        ("dialects/networkx-weight-dicts.edgelist", 112, 236),
        ("dialects/commoncrawl-host-edges.head.txt", 25, 23),
        ("dialects/semicolon-bom-edges.csv", 47, 485),
        ("dialects/ldbc-person_knows_person.head.csv", 571, 2000),
        ("dialects/screamingfrog-all_inlinks.head.csv", 50, 424),
        ("dialects/wikipedia-clickstream.tsv", 1336, 1039),
    ];
    for (name, nodes, arcs) in graphs {
        let index = scratch.index(&GraphBuilder::new([data(name)]).samples(1));
        assert_eq!((index.info().items, index.info().arcs), (nodes, arcs), "{name}");
    }
    for name in
        ["karate.adjlist", "karate.mtx", "lesmis.graph", "networkx-names-with-spaces.edgelist"]
    {
        assert_has(&scratch.error(&GraphBuilder::new([data("dialects").join(name)])), &[name]);
    }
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

fn unpacked(name: &str) -> String {
    let (file, mut text) = (std::fs::File::open(data(name)).unwrap(), String::new());
    flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
    text
}

/// The true SimRank scores of some queries on cnr-2000, best first.
fn true_answers() -> HashMap<String, Vec<(String, f64)>> {
    let text = unpacked("cnr-2000/simrank-c0.6.tsv.gz");
    let mut answers = HashMap::<_, Vec<_>>::new();
    for line in text.lines() {
        let fields: Vec<&str> = line.split('\t').collect();
        answers
            .entry(fields[0].into())
            .or_default()
            .push((fields[1].into(), fields[2].parse().unwrap()));
    }
    answers
}

#[test]
#[ignore = "needs real data"]
fn a_web_crawl_is_small_on_disk_and_its_true_scores_lie_within_the_error() {
    let scratch = Scratch::new();
    let builder =
        GraphBuilder::new([data("cnr-2000/cnr-2000.tsv.gz")]).measures([Measure::SimRank]);
    let (path, streamed) = (scratch.build(&builder), scratch.path());
    assert_eq!(builder.memory(8 << 20).build(&streamed).unwrap().plan, Plan::Streamed);
    assert_eq!(digest(&streamed), digest(&path));

    let index = Index::open(&path).unwrap();
    assert_eq!((index.info().items, index.info().arcs), (325_557, 3_216_152));
    assert!(index.info().fingerprint_bytes <= 3 * 100 * 325_557);
    let (mut searcher, mut covered) = (index.searcher(&plain()).unwrap(), Vec::new());
    for (query, truth) in true_answers() {
        for (item, exact) in truth.iter().take(50) {
            let found = searcher.sim(&query, item).unwrap();
            covered.push((found.score - exact).abs() <= found.error);
        }
    }
    assert!(
        covered.len() > 2000 && covered.iter().filter(|&&is| is).count() * 10 >= covered.len() * 9
    );

    for top in [10, 50] {
        let test =
            AccuracyTest::new(&Query::new().top(top)).truth(data("cnr-2000/simrank-c0.6.tsv.gz"));
        let found = test.run(&index).unwrap();
        assert!(
            found.precision_at_k >= Some(0.97) && found.median_relative_bar < Some(0.2),
            "{found:?}"
        );
        assert!(top > 10 || found.coverage >= Some(0.9), "{found:?}");
    }
}

/// Checks the precision at 10 of default answers, and that errors hold with and without refining.
fn assert_accurate(index: &Index, measure: Measure, least_precision: f64) {
    let judge = |query: Query| AccuracyTest::new(&query.measure(measure)).run(index).unwrap();
    let (refined, rough) = (judge(Query::new()), judge(plain()));
    assert!(refined.precision_at_k >= Some(least_precision), "{measure}: {refined:?}");
    assert!(
        refined.coverage >= Some(0.9) && rough.coverage >= Some(0.9),
        "{measure}: {refined:?} {rough:?}"
    );
    assert!(measure != Measure::SimRank || refined.median_relative_bar < Some(0.2), "{refined:?}");
}

#[test]
#[ignore = "needs real data"]
fn answers_on_wikispeedia_are_precise_and_their_errors_hold() {
    let scratch = Scratch::new();
    let index = scratch.index(&GraphBuilder::new([data("wikispeedia/links.tsv.gz")]).measures(ALL));
    for (measure, least_precision) in ALL.into_iter().zip([0.97, 0.88, 0.88]) {
        assert_accurate(&index, measure, least_precision);
    }
}

#[test]
#[ignore = "needs real data"]
fn simrank_stays_precise_on_graphs_with_hubs() {
    let (scratch, gml) = (Scratch::new(), unpacked("jdk-java/java.gml.gz"));
    let words: Vec<&str> = gml.split_whitespace().collect();
    let arcs = words.windows(4).filter(|four| four[0] == "source" && four[2] == "target");
    let jdk =
        scratch.file(arcs.map(|four| format!("{} {}\n", four[1], four[3])).collect::<String>());
    for edges in [jdk, data("snap/wiki-Vote.txt.gz"), data("email-eu-core/email-Eu-core.txt")] {
        let index = scratch.index(&GraphBuilder::new([edges]).measures([Measure::SimRank]));
        assert_accurate(&index, Measure::SimRank, 0.96);
    }
}
