//! These tests check that the order in which an index stores its nodes never shows in an answer.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proptest::prelude::*;
use simforest::{Extender, Hits, Index, Links, Measure, Merger, Order, Query};

use crate::common::*;

/// Adds to a graph 40 leaves below two of its nodes, whose scores tie.
fn with_ties(mut arcs: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    arcs.extend((0..40).map(|leaf| (leaf % 2, 100 + leaf * 17 % 40)));
    // Links from the leaves give them different places, and leave their in-links alike.
    arcs.extend((0..40).map(|leaf| (100 + leaf, leaf * 7 % 5)));
    compacted(&arcs)
}

/// Fails unless two answers have the same scores, apart from rounding, and the same names, and
/// unless `found` has its ties in the order of names.
#[track_caller]
fn assert_same_hits(found: &Hits, expected: &Hits, case: &str) {
    assert_eq!(
        BTreeSet::from_iter(hit_names(found)),
        BTreeSet::from_iter(hit_names(expected)),
        "{case}"
    );
    for (one, other) in found.iter().zip(expected) {
        assert!((one.score - other.score).abs() < 1e-9, "{case}: {found:?} {expected:?}");
    }
    let is_in_order = |pair: &[simforest::Hit]| {
        let number = |index: usize| pair[index].item.parse::<u32>().unwrap();
        pair[0].score > pair[1].score || number(0) < number(1)
    };
    assert!(found.windows(2).all(is_in_order), "{case}: {found:?}");
}

/// Reads the place of each node from an index, as `formats/names.md` and `formats/arrays.md` say.
fn places_of(index: &Path) -> Vec<u32> {
    let manifest = fs::read(index.join("simforest.json")).unwrap();
    let manifest: serde_json::Value = serde_json::from_slice(&manifest).unwrap();
    let array = &manifest["graph"]["order"]["places"];
    let file =
        fs::read(index.join(format!("{}.array", array["file"]["id"].as_str().unwrap()))).unwrap();
    let words = file[1024..].chunks(512).flat_map(|frame| frame[..508].chunks(4));
    let numbers = words.map(|word| u32::from_le_bytes(word.try_into().unwrap()));
    numbers.take(array["records"].as_u64().unwrap() as usize).collect()
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn exact_scores_and_their_ties_are_the_same_in_either_order(arcs in graphs(5..30)) {
        let scratch = Scratch::new();
        let arcs = with_ties(arcs);
        let builder = scratch.builder(lines(&arcs)).measures(ALL).samples(1).length(4);
        let by_names = scratch.index(&builder.clone().order(Order::Names));
        let by_links = scratch.index(&builder.order(Order::Links));
        let names: Vec<String> = by_names.items().map(Result::unwrap).collect();
        let some_names = || names.iter().step_by(3).cloned();

        for measure in by_names.graph_info().available_measures.clone() {
            let exact = Query::new().measure(measure).exact(true);
            let filtered = [
                exact.clone(),
                exact.clone().prefix("3"),
                exact.clone().among(some_names()),
                exact.exclude(some_names()),
            ];
            for query in filtered {
                let mut expected = by_names.searcher(&query.clone().top(0)).unwrap();
                let mut all = by_links.searcher(&query.clone().top(0)).unwrap();
                let mut first = by_links.searcher(&query.clone().top(4)).unwrap();
                for name in names.iter().step_by(4) {
                    let case = format!("{name}, {query:?}");
                    let all_hits = all.related(name).unwrap();
                    assert_same_hits(all_hits, expected.related(name).unwrap(), &case);
                    prop_assert_eq!(&first.related(name).unwrap()[..], &all_hits[..all_hits.len().min(4)]);

                    let seeds = [(name.clone(), 1.0), (names[1].clone(), 2.0)];
                    let all_hits = all.recommend(&seeds).unwrap();
                    assert_same_hits(all_hits, expected.recommend(&seeds).unwrap(), &case);
                    prop_assert_eq!(&first.recommend(&seeds).unwrap()[..], &all_hits[..all_hits.len().min(4)]);
                }
            }
        }
    }

    #[test]
    fn estimates_are_those_of_the_graph_whose_names_are_the_places(arcs in graphs(5..60)) {
        let scratch = Scratch::new();
        let arcs = with_ties(arcs);
        let path = scratch.build(&scratch.builder(lines(&arcs)).measures(ALL).samples(8).order(Order::Links));
        let places = places_of(&path);
        let placed: Vec<_> =
            arcs.iter().map(|&(source, target)| (places[source as usize], places[target as usize])).collect();
        let renamed = scratch.index(&scratch.builder(lines(&placed)).measures(ALL).samples(8));
        let ordered = Index::open(&path).unwrap();

        for query in ALL.into_iter().flat_map(|measure| [plain().measure(measure), Query::new().measure(measure)]) {
            for node in 0..places.len() {
                let by_place = renamed.related(&places[node].to_string(), &query.clone().top(0)).unwrap();
                let mut expected = scored_nodes(&by_place);
                for hit in &mut expected {
                    hit.node = places.iter().position(|&place| place == hit.node).unwrap() as u32;
                }
                expected.sort_by_key(|hit| hit.node);
                let hits = ordered.related(&node.to_string(), &query.clone().top(0)).unwrap();
                prop_assert_eq!(scored_nodes(&hits), ranked(expected));
            }
        }
    }
}

#[test]
fn a_cut_among_many_equal_scores_keeps_the_first_names() {
    // Every leaf has the in-neighbour 0. The leaves link on to different nodes, which scatters them.
    let scratch = Scratch::new();
    let leaves = 10..3000;
    let arcs: Vec<_> = leaves.flat_map(|leaf| [(0, leaf), (leaf, 5000 + leaf * 7 % 450)]).collect();
    let builder = scratch.builder(lines(&arcs)).measures(ALL).samples(8).order(Order::Links);
    let path = scratch.build(&builder);
    let index = Index::open(&path).unwrap();

    for measure in [Measure::SimRank, Measure::PSimRank] {
        for query in [plain(), Query::new()] {
            let hits = index.related("12", &query.measure(measure).top(3)).unwrap();
            assert_eq!(hit_names(&hits), ["10", "11", "13"], "{measure}");
        }
    }
    for measure in [Measure::Jaccard, Measure::Common, Measure::AdamicAdar] {
        let hits =
            index.related("12", &Query::new().measure(measure).links(Links::In).top(3)).unwrap();
        assert_eq!(hit_names(&hits), ["10", "11", "13"], "{measure}");
    }
}

#[test]
fn every_other_verb_answers_alike_in_either_order() {
    let scratch = Scratch::new();
    let edges = named_crawl(700);
    let only = scratch.file((0..350).map(|node| format!("n{}\n", 2 * node)).collect::<String>());
    let topics = scratch.file(
        (0..700)
            .map(|node| format!("n{node}\tTop/{}/{}\n", node / 100, node / 20))
            .collect::<String>(),
    );
    let builder = scratch.builder(edges).samples(2).only(only);
    let by_names = scratch.build(&builder.clone().order(Order::Names));
    let by_links = scratch.build(&builder.order(Order::Links));

    for words in [
        "neighbours {} n0 n10 n300",
        "suggest {} n3",
        "related {} --all --measure jaccard --top 3",
        "sim {} n2 n4 --measure cosine",
        "explain {} n2 n4 --measure adamic-adar",
        "pairs {} --measure jaccard --min-score 0.7",
    ] {
        let expected = run(words, &[&by_names]);
        assert!(expected.code == 0 && !expected.out.is_empty(), "{expected:?}");
        assert_eq!(run(words, &[&by_links]).out, expected.out, "{words}");
    }
    // The line of figures ends in a time, which differs from run to run.
    let recall = |index: &std::path::Path| {
        let report = run("eval {} --hold-out 0.2 --measure common", &[index]).out;
        let figures = report.lines().find(|line| line.starts_with("common")).unwrap();
        figures.rsplit_once(' ').unwrap().0.to_owned()
    };
    assert_eq!(recall(&by_links), recall(&by_names));
    let words = "eval {} --categories {} --measure jaccard";
    let expected = run(words, &[&by_names, &topics]).out;
    assert_has(&expected, &["co-citation"]);
    assert_eq!(run(words, &[&by_links, &topics]).out, expected);
}

#[test]
fn the_neighbours_of_a_hub_come_by_name_over_several_passes() {
    const LEAVES: u32 = 2_200_000;
    let scratch = Scratch::new();
    let arcs: Vec<_> = (1..=LEAVES).map(|leaf| (0, leaf)).collect();
    let index = scratch
        .index(&scratch.builder(lines(&arcs)).measures([Measure::Affinity]).order(Order::Links));
    let neighbours = index.neighbours("0", Links::Out).unwrap();
    assert!(neighbours.map(|name| name.unwrap().parse::<u32>().unwrap()).eq(1..=LEAVES));
}

#[test]
fn shards_and_extensions_keep_the_order() {
    let scratch = Scratch::new();
    let builder = scratch.builder(named_crawl(900)).measures(ALL).samples(4).order(Order::Links);
    let expected = digest(&scratch.build(&builder));

    let shards = [1, 2].map(|number| scratch.build(&builder.clone().shard(number, 2)));
    let merged = scratch.path();
    Merger::new(&shards).merge(&merged).unwrap();
    assert_eq!(digest(&merged), expected);

    let extended = scratch.build(&builder.clone().samples(1));
    Extender::samples(4).extend(&extended).unwrap();
    assert_eq!(digest(&extended), expected);

    let other_order = scratch.build(&builder.shard(2, 2).order(Order::Names));
    let error = Merger::new([&shards[0], &other_order]).merge(scratch.path()).unwrap_err();
    assert_has(&error.to_string(), &["--order"]);
}

#[test]
fn only_a_large_graph_without_locality_is_ordered_and_it_then_shrinks() {
    let scratch = Scratch::new();
    let generate = |flags: &str| run(&format!("generate {flags}"), &[]).out;
    let local = generate("--nodes 40000");
    let shuffled = generate("--nodes 40000 --shuffle");
    let build =
        |edges: &str, order| scratch.index(&scratch.builder(edges).samples(20).order(order));

    let of_local = build(&local, Order::Auto);
    let of_shuffled = build(&shuffled, Order::Auto);
    assert_eq!(of_local.graph_info().order, Order::Names);
    assert_eq!(of_shuffled.graph_info().order, Order::Links);
    assert_eq!(
        build(&generate("--nodes 4000 --shuffle"), Order::Auto).graph_info().order,
        Order::Names
    );

    let bytes = |index: &Index| index.graph_info().fingerprint_bytes as f64;
    assert!(bytes(&of_shuffled) < 1.25 * bytes(&of_local));
    assert!(bytes(&of_shuffled) < 0.5 * bytes(&build(&shuffled, Order::Names)));
}

#[test]
fn a_shuffled_graph_is_the_same_graph_under_one_renaming() {
    let numbers = |flags: &str| -> Vec<u32> {
        let text = run(&format!("generate {flags}"), &[]).out;
        text.split_whitespace().map(|word| word.parse().unwrap()).collect()
    };
    let plain = numbers("--nodes 3000");
    let shuffled = numbers("--nodes 3000 --shuffle");
    assert_eq!(plain.len(), shuffled.len());
    assert_ne!(plain, shuffled);

    let renaming: BTreeSet<(u32, u32)> = plain.into_iter().zip(shuffled).collect();
    let new_names: BTreeSet<u32> = renaming.iter().map(|&(_, new_name)| new_name).collect();
    assert_eq!(renaming.len(), 3000);
    assert!(new_names.into_iter().eq(0..3000));
}
