//! Public graphs, from the folder that `SIMFOREST_DATA` names. `.ci/run` runs these.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;

use simforest::{AccuracyTest, GraphBuilder, Index, Links, Measure, Plan, QualityTest, Query};

use crate::common::*;

pub fn data(name: &str) -> PathBuf {
    public("graphs").join(name)
}

#[test]
#[ignore = "needs real data"]
fn published_graphs_have_their_known_sizes() {
    let scratch = Scratch::new();
    let table = std::fs::read_to_string(data("dialects/expected.tsv")).unwrap();
    let more = "../polblogs/polblogs.gml.gz\t1490\t19025\n../jdk-java/java.gml.gz\t2379\t14727";
    assert!(table.lines().count() > 30);
    for line in table.lines().skip(1).chain(more.lines()) {
        let (name, sizes) = line.split_once('\t').unwrap();
        let index = scratch.index(&GraphBuilder::new([data("dialects").join(name)]).samples(1));
        assert_eq!(format!("{}\t{}", index.info().items, index.graph_info().arcs), sizes, "{name}");
    }
    let unsplittable = GraphBuilder::new([data("dialects/networkx-names-with-spaces.edgelist")]);
    assert_has(&scratch.error(&unsplittable), &["line 1", "names with spaces"]);
    let [packed, text] = ["cnr-2000/cnr-2000.graph", "cnr-2000/cnr-2000.tsv.gz"]
        .map(|name| digest(&scratch.build(&GraphBuilder::new([data(name)]).samples(1))));
    assert_eq!(packed, text);
}

#[test]
#[ignore = "needs real data"]
fn categories_agree_with_rankings_as_in_the_prototypes() {
    let scratch = Scratch::new();
    let (wiki, cora) = (
        ["wikispeedia/links.tsv.gz", "wikispeedia/categories.tsv"],
        ["cora/out.subelj_cora_cora.gz", "cora/ent.subelj_cora_cora.class.name.gz"],
    );
    // The precision of co-citation, Jaccard, SimRank at 0.1 and PSimRank from fingerprints.
    let table = [
        (wiki, Links::In, [0.25, 0.36, 0.26, 0.35]),
        (wiki, Links::Both, [0.30, 0.44, 0.25, 0.41]),
        (cora, Links::In, [0.22, 0.23, 0.24, 0.25]),
        (cora, Links::Both, [0.49, 0.49, 0.47, 0.53]),
    ];
    for ([edges, labels], links, expected) in table {
        let index = scratch.index(&GraphBuilder::new([data(edges)]).links(links).measures(ALL));
        let judge = |query: Query| {
            QualityTest::new(data(labels), &query).queries(4000).run(&index).unwrap()
        };
        let [simrank, psimrank] = [(Measure::SimRank, 0.1), (Measure::PSimRank, 0.6)]
            .map(|(measure, decay)| judge(plain().measure(measure).decay(decay)));
        let found = [
            simrank.baselines[0].agreement,
            simrank.baselines[1].agreement,
            simrank.best.agreement,
            psimrank.best.agreement,
        ]
        .map(|agreement| agreement.precision_at_10);
        assert!(
            found.iter().zip(expected).all(|(own, other)| (own - other).abs() < 0.03),
            "{edges} {links}: {found:?}"
        );
        if (labels, links) == (cora[1], Links::In) {
            let best =
                judge(Query::new().measure(Measure::XJaccard)).best.agreement.precision_at_10;
            assert!(best >= found[0].max(found[1]) + 0.2, "{best}");
        }
    }
}

#[test]
#[ignore = "needs real data"]
fn excerpts_of_the_odp_match_a_graph_of_their_pages() {
    let scratch = Scratch::new();
    let dumps = [
        ("content-2016-head.rdf.u8", "awn.com", "toonhound.com"),
        ("content_sample.rdf.u8", "awn.com", "toonhound.com"),
        ("content_15.csv.gz", "stjohnskwr.catholic.edu.au", "sjkorumburra.catholic.edu.au"),
    ];
    for (name, one, other) in dumps {
        let builder = scratch.builder(format!("p https://{one}\np https://{other}\n"));
        assert_eq!(
            scratch.index(&builder.only(data("odp").join(name))).graph_info().fingerprinted,
            2
        );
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
    assert_eq!((index.info().items, index.graph_info().arcs), (325_557, 3_216_152));
    assert!(index.graph_info().fingerprint_bytes <= 3 * 100 * 325_557);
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
    let scratch = Scratch::new();
    for edges in
        ["jdk-java/java.gml.gz", "snap/wiki-Vote.txt.gz", "email-eu-core/email-Eu-core.txt"]
            .map(data)
    {
        let index = scratch.index(&GraphBuilder::new([edges]).measures([Measure::SimRank]));
        assert_accurate(&index, Measure::SimRank, 0.96);
    }
}
