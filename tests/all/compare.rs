//! These tests check `eval` with the measures from the links, `--compare` and `--hold-out`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use simforest::{
    AccuracyTest, Comparison, GraphBuilder, HoldOutTest, Index, Links, Measure, QualityTest, Query,
    Standing,
};

use crate::common::*;

/// Two parents with two children each. Only the children have a class, which is their parent.
const FAMILIES: &str = "zoo>lion zoo>tiger park>oak park>elm";
const FAMILY_CLASSES: &str = "lion\tanimal\ntiger\tanimal\noak\tplant\nelm\tplant\n";

/// The rows of the measures from the links: eight measures in three directions.
const LINK_ROWS: usize = 24;

/// Returns the row of a measure in one direction.
fn standing(comparison: &Comparison, measure: Measure, links: Links) -> &Standing {
    comparison.ranking.iter().find(|row| row.measure == measure && row.links == links).unwrap()
}

/// Runs a command that must succeed, and parses the JSON that it writes.
fn json_of(words: &str, paths: &[&Path]) -> Value {
    let ran = run(words, paths);
    assert_eq!(ran.code, 0, "{words}: {ran:?}");
    serde_json::from_str(&ran.out).unwrap()
}

/// Returns an edge list in which each of ten nodes links to all lower ones.
fn clique() -> String {
    let arcs = (0..10).flat_map(|source| (0..source).map(move |target| (source, target)));
    lines(&arcs.collect::<Vec<_>>())
}

#[test]
fn every_measure_and_direction_is_ranked_and_an_empty_answer_counts_as_zero() {
    let scratch = Scratch::new();
    let test = QualityTest::new(scratch.file(FAMILY_CLASSES), &Query::new());
    let builder = scratch.builder(arrows(FAMILIES));

    let found = test.compare(&scratch.index(&builder)).unwrap();
    assert_eq!(found.queries, 4);
    assert_eq!(found.ranking.len(), LINK_ROWS + 1);
    assert!(found.ranking.is_sorted_by(|one, other| one.score >= other.score));
    // Each child finds its sibling through its in-link, and has no out-link.
    for measure in [Measure::SimRank, Measure::Jaccard] {
        let row = standing(&found, measure, Links::In);
        assert!((row.score - 0.1).abs() < 1e-12 && row.empty == 0.0, "{row:?}");
    }
    let outward = standing(&found, Measure::Jaccard, Links::Out);
    assert_eq!(outward.score, 0.0);
    assert_eq!(outward.empty, 1.0);

    let rows =
        |builder: GraphBuilder| test.compare(&scratch.index(&builder)).unwrap().ranking.len();
    assert_eq!(rows(builder.clone().links(Links::Both)), LINK_ROWS / 3 + 1);
    assert_eq!(rows(builder.clone().measures([Measure::Affinity])), LINK_ROWS);
    assert_eq!(rows(builder.store_links(false)), 1);
}

#[test]
fn a_setting_goes_to_the_measures_that_have_it() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows(FAMILIES)));
    let classes = scratch.file(FAMILY_CLASSES);
    let compare = |query: Query| QualityTest::new(&classes, &query).compare(&index);

    let query = Query::new().decay(0.5).length(2).samples(10).refine(false);
    assert_eq!(compare(query).unwrap().ranking.len(), LINK_ROWS + 1);
    assert_eq!(compare(Query::new().links(Links::Out)).unwrap().ranking.len(), LINK_ROWS / 3);
    assert_eq!(compare(Query::new().measure(Measure::Jaccard)).unwrap().ranking.len(), 3);
    assert!(compare(Query::new().measure(Measure::Jaccard).decay(0.5)).is_err());
    assert!(compare(Query::new().measure(Measure::XJaccard)).is_err());
}

#[test]
fn a_report_varies_only_the_settings_that_a_measure_has() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(FAMILIES)).measures([Measure::Affinity]));
    let classes = scratch.file(FAMILY_CLASSES);

    let cases = [
        ("", "affinity", Some("Quality against decay<")),
        (" --measure pagerank", "pagerank", Some("Quality against length and decay<")),
        (" --measure jaccard", "jaccard", None),
    ];
    for (flags, measure, heading) in cases {
        let report = scratch.path();
        let words = format!("eval {{}} --categories {{}} --json --report {{}}{flags}");
        let found = json_of(&words, &[&path, &classes, &report]);
        assert_eq!(found["measure"], measure);
        assert_eq!(found["links"], "both");
        assert_eq!(found["precision_at_10"], 0.1);

        let page = fs::read_to_string(&report).unwrap();
        assert_has(&page, &[&format!("--measure {measure} --links both")]);
        assert!(!page.contains("--length 0") && !page.contains("NaN"));
        assert_eq!(page.contains(heading.unwrap_or("Quality against")), heading.is_some());
    }
}

#[test]
fn accuracy_is_measured_for_the_measures_from_the_links() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows(FAMILIES)).measures([Measure::Affinity]));
    for measure in [Measure::Affinity, Measure::PageRank, Measure::AdamicAdar] {
        let found = AccuracyTest::new(&Query::new().measure(measure)).run(&index).unwrap();
        assert!(found.queries >= 4, "{measure}");
        assert_eq!(found.precision_at_k, Some(1.0), "{measure}");
    }
}

#[test]
fn an_index_of_several_measures_has_each_judged_with_the_settings_that_it_has() {
    let scratch = Scratch::new();
    let measures = [Measure::SimRank, Measure::Affinity, Measure::Jaccard];
    let index = scratch.index(&scratch.builder(arrows(FAMILIES)).measures(measures));
    let query = Query::new().decay(0.5).length(2).samples(10);
    let found =
        QualityTest::new(scratch.file(FAMILY_CLASSES), &query).sweep(4).run(&index).unwrap();

    let decays: Vec<f64> = found.measures.iter().map(|trial| trial.decay).collect();
    assert_eq!(decays, [0.5, 0.5, 0.0]);
    assert!(found.recommended.is_some());
}

#[test]
fn no_measure_sees_a_hidden_link() {
    // The graph is 60 separate couples. Each node links to itself and to its partner, so any trace
    // of a couple's link, in the lists or in the fingerprints, makes the two alike.
    let arcs: Vec<_> = (0..120).flat_map(|node| [(node, node), (node, node ^ 1)]).collect();
    let scratch = Scratch::new();
    let fingerprinted = [Measure::SimRank, Measure::PSimRank, Measure::XJaccard];
    let index = scratch.index(&scratch.builder(lines(&arcs)).measures(fingerprinted).samples(20));

    let found = HoldOutTest::new(0.5, &Query::new()).compare(&index).unwrap();
    let pairs = found.hidden.unwrap().pairs;
    assert!((15..=45).contains(&pairs), "{pairs}");
    assert_eq!(found.queries, 2 * pairs);
    assert_eq!(found.ranking.len(), LINK_ROWS + 3);
    for row in &found.ranking {
        assert!(row.score == 0.0 && row.empty == 1.0, "{row:?}");
        let whole = index.recommend(&[("0".into(), 1.0)], &row.query.clone().keep_linked(true));
        assert_eq!(hit_names(&whole.unwrap()), ["1"], "{row:?}");
    }
}

/// Says whether the seed 0 hides the link between two nodes, by SplitMix64's mixing function.
fn is_hidden(one: u32, other: u32, share: f64) -> bool {
    let mix = |word: u64| {
        let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        word ^ (word >> 31)
    };
    let pair = (u64::from(one.min(other)) << 32) | u64::from(one.max(other));
    one != other && (mix(mix(pair)) as f64) < share * 2f64.powi(64)
}

/// Names a node so that the names sort as the numbers do.
fn name_of(node: u32) -> String {
    format!("page {node:03}")
}

/// Returns the mean share of its hidden links that each member gets from `remaining`.
fn plain_recall(remaining: &Index, hidden: &[(u32, u32)], members: &[u32], query: &Query) -> f64 {
    let mut shares = Vec::new();
    for &node in members {
        let both_ways = hidden.iter().flat_map(|&(one, other)| [(one, other), (other, one)]);
        let wanted: BTreeSet<String> = both_ways
            .filter(|(from, to)| *from == node && members.contains(to))
            .map(|(_, to)| name_of(to))
            .collect();
        if !wanted.is_empty() {
            let hits = remaining.recommend(&[(name_of(node), 1.0)], query).unwrap();
            let found = hits.iter().filter(|hit| wanted.contains(&hit.item)).count();
            shares.push(found as f64 / wanted.len() as f64);
        }
    }
    shares.iter().sum::<f64>() / shares.len() as f64
}

#[test]
fn recall_is_that_of_an_index_built_by_hand_from_the_other_links() {
    const NODES: u32 = 50;
    const SHARE: f64 = 0.3;

    // The last ten nodes have one link each, which some of them lose.
    let mut rng = TestRng::new(1);
    let mut arcs: Vec<_> = (0..170).map(|_| (rng.below(40) as u32, rng.below(30) as u32)).collect();
    arcs.extend((40..NODES).map(|node| (node, node - 40)));
    let (hidden, kept): (Vec<_>, Vec<_>) =
        arcs.iter().partition(|&&(source, target)| is_hidden(source, target, SHARE));
    assert!(hidden.iter().any(|&(source, _)| source >= 40));
    assert!(hidden.iter().any(|&(source, target)| hidden.contains(&(target, source))));
    let pairs: BTreeSet<_> =
        hidden.iter().map(|&(one, other)| (one.min(other), one.max(other))).collect();

    let scratch = Scratch::new();
    let names: String = (0..NODES).map(|node| format!("{node}\t{}\n", name_of(node))).collect();
    let names = scratch.file(names);
    for (links, member_step) in [(Links::In, 1), (Links::Out, 1), (Links::Both, 1), (Links::In, 2)]
    {
        let members: Vec<u32> = (0..NODES).step_by(member_step).collect();
        let build = |arcs: &[(u32, u32)]| {
            let mut builder = scratch.builder(lines(arcs)).names([&names]).links(links);
            if member_step > 1 {
                let list: String = members.iter().map(|&node| name_of(node) + "\n").collect();
                builder = builder.only(scratch.file(list));
            }
            scratch.index(&builder.samples(12).length(3).seed(5))
        };

        let test = HoldOutTest::new(SHARE, &Query::new().refine(false));
        let found = test.compare(&build(&arcs)).unwrap();
        assert_eq!(found.hidden.unwrap().pairs, pairs.len() as u64);
        assert!(found.ranking[0].score > 0.0);
        let remaining = build(&kept);
        for row in &found.ranking {
            let expected = plain_recall(&remaining, &hidden, &members, &row.query);
            assert!((row.score - expected).abs() < 1e-12, "{links}: {row:?}: {expected}");
        }
    }
}

#[test]
fn the_command_that_won_runs_in_a_shell_whatever_the_index_is_called() {
    let scratch = Scratch::new();
    let folder = scratch.subfolder();
    let classes =
        scratch.file((0..10).map(|node| format!("{node}\t{}\n", node % 2)).collect::<String>());
    let builder = scratch.builder(clique()).samples(10);

    for name in ["it's a $(echo) *;.idx", "-two\nlines'\\"] {
        builder.build(folder.join(name)).unwrap();
        for (test, verb) in [("--categories {}", "related"), ("--hold-out 0.2", "recommend")] {
            let mut eval = simforest(&format!("eval {test} --compare --"), &[&classes]);
            let ran = run_with(eval.arg(name).current_dir(&folder), b"");
            assert_has(&ran.out, &["links", "@10", "empty", "ms per query", "adamic-adar"]);

            let command = ran.out.lines().last().unwrap();
            let arguments = command.strip_prefix(&format!("simforest {verb} ")).unwrap();
            let script = format!("\"$0\" related {}", arguments.replace(" ITEM ", " 5 "));
            let mut bash = Command::new("bash");
            bash.args(["-c", &script, env!("CARGO_BIN_EXE_simforest")]).current_dir(&folder);
            let output = bash.output().unwrap();
            assert!(output.status.success(), "{command}: {output:?}");
        }
    }
}

#[test]
fn hold_out_judges_one_measure_unless_asked_for_all_and_leaves_no_file() {
    let scratch = Scratch::new();
    let edges = scratch.file(clique());
    let tmp = scratch.subfolder();

    // Nine nodes fit in a top ten, so all hidden links are found unless they count as known.
    let found = json_of("eval {} --hold-out 0.2 --json --count 3 --tmp {}", &[&edges, &tmp]);
    assert_eq!(found["metric"], "recall_at_10");
    assert_eq!(found["queries"], 3);
    assert_eq!(found["ranking"].as_array().unwrap().len(), 1);
    assert_eq!(found["ranking"][0]["measure"], "pagerank");
    assert_eq!(found["ranking"][0]["score"], 1.0);
    assert_eq!(fs::read_dir(&tmp).unwrap().count(), 0);

    let chosen = json_of("eval {} --hold-out 0.2 --json --measure simrank --decay 0.3", &[&edges]);
    assert_has(chosen["command"].as_str().unwrap(), &["--measure simrank --links in --decay 0.3"]);
}

#[test]
fn a_hold_out_that_cannot_work_says_why() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(FAMILIES));
    let path = scratch.build(&builder);
    let without_links = scratch.build(&builder.store_links(false));

    let cases = [
        (&path, "--hold-out 0", "above 0 and below 1"),
        (&path, "--hold-out 10", "such as 0.1"),
        (&path, "--hold-out NaN", "above 0 and below 1"),
        (&path, "--hold-out 1e-12", "raise it"),
        (&path, "--hold-out 0.999999", "lower it"),
        (&path, "--hold-out 0.5 --count 0", "--count"),
        (&path, "--hold-out 0.5 --measure xjaccard", "--measure"),
        (&path, "--accuracy --compare", "cannot be used with"),
        (&path, "--compare", "--hold-out"),
        (&without_links, "--hold-out 0.5", "--no-links"),
    ];
    for (index, flags, message) in cases {
        let ran = run(&format!("eval {{}} {flags}"), &[index]);
        assert_ne!(ran.code, 0, "{flags}");
        assert_has(&ran.err, &[message]);
    }
}
