//! A weighted graph gives the same bytes, however the work is done.

use std::collections::BTreeSet;

use simforest::{Extender, GraphBuilder, Links, Merger, Order, Plan, Query, Reading};

use super::{weighted_lines, with_weights};
use crate::common::*;

#[test]
fn every_plan_and_order_of_lines_writes_the_same_bytes_for_a_hub_too() {
    let scratch = Scratch::new();
    let mut arcs = crawl(3000);
    arcs.extend((0..40_000).flat_map(|node| [(node, 7), (7, node), (node % 50, 9)]));
    let mut arcs = with_weights(&arcs, 1);
    let builder = |arcs: &[_]| {
        scratch.builder(weighted_lines(arcs)).weighted(true).measures(WALKED).samples(3)
    };
    let forward = builder(&arcs);
    arcs.reverse();
    let backward = builder(&arcs);

    for (order, links) in [(Order::Names, Links::In), (Order::Links, Links::Both)] {
        let expected = digest(&scratch.build(&forward.clone().order(order).links(links)));
        let path = scratch.path();
        let summary =
            backward.clone().order(order).links(links).memory(200 << 10).build(&path).unwrap();
        assert_eq!(summary.plan, Plan::Streamed);
        assert_eq!(digest(&path), expected);
    }
}

#[test]
fn weights_stay_with_their_arcs_however_the_names_are_numbered() {
    let scratch = Scratch::new();
    let arcs = with_weights(&crawl(2000), 2);
    // Every third name is no number, and the ids need several windows.
    let name =
        |node: u32| if node.is_multiple_of(3) { format!("n{node}") } else { node.to_string() };
    let id = |node: u32| 1000 * node;
    let write = |spell: &dyn Fn(u32) -> String| -> String {
        arcs.iter()
            .map(|&(source, target, weight)| {
                format!("{}\t{}\t{weight}\n", spell(source), spell(target))
            })
            .collect()
    };
    let build = |builder: GraphBuilder| {
        digest(&scratch.build(&builder.weighted(true).samples(2).memory(64 << 10)))
    };

    let nodes: BTreeSet<u32> =
        arcs.iter().flat_map(|&(source, target, _)| [source, target]).collect();
    let names: String =
        nodes.iter().map(|&node| format!("{}\t{}\n", id(node), name(node))).collect();
    let by_ids = scratch.builder(write(&|node| id(node).to_string())).names([scratch.file(names)]);
    assert_eq!(build(by_ids), build(scratch.builder(write(&name))));

    let two_sides = scratch
        .builder("user,item,rating\n1,1,4\n1,2,0.5\n2,1,3\n")
        .reading(Reading::new().two_sided(true));
    let index = scratch.index(&two_sides.weighted(true));
    let rated: Result<Vec<_>, _> =
        index.neighbours("user:1", Links::Out).unwrap().with_weights().collect();
    assert_eq!(rated.unwrap(), [("1".into(), 4.0), ("2".into(), 0.5)]);
}

#[test]
fn shards_and_an_extension_make_the_whole_and_a_list_changes_no_score() {
    let scratch = Scratch::new();
    let builder = scratch
        .builder(weighted_lines(&with_weights(&crawl(1500), 3)))
        .weighted(true)
        .measures(WALKED)
        .samples(8);
    let expected = digest(&scratch.build(&builder));

    let merged = scratch.path();
    Merger::new([1, 2].map(|number| scratch.build(&builder.clone().shard(number, 2))))
        .merge(&merged)
        .unwrap();
    assert_eq!(digest(&merged), expected);

    let extended = scratch.build(&builder.clone().samples(3));
    Extender::samples(8).extend(&extended).unwrap();
    assert_eq!(digest(&extended), expected);

    let whole = scratch.index(&builder);
    let listed = scratch.index(
        &builder.only(scratch.file((0..200).map(|node| format!("{node}\n")).collect::<String>())),
    );
    let mut related = 0;
    for measure in WALKED {
        let query: Query = plain().measure(measure);
        for node in 1..200 {
            let [one, other] = [node - 1, node].map(|node: u32| node.to_string());
            let score = whole.sim(&one, &other, &query).unwrap().score;
            assert_eq!(listed.sim(&one, &other, &query).unwrap().score, score);
            related += u32::from(score > 0.0);
        }
    }
    assert!(related > 50);
}
