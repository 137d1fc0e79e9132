//! Holds the measures from the links to values worked out on paper, and to plain references.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use simforest::{Basis, Error, Extender, Hits, Index, Links, Measure, Query};

use crate::common::*;

const SET_MEASURES: [Measure; 6] = [
    Measure::Common,
    Measure::Jaccard,
    Measure::Overlap,
    Measure::Cosine,
    Measure::AdamicAdar,
    Measure::ResourceAllocation,
];

/// Indexes the links of an edge list, without fingerprints.
fn links_index(scratch: &Scratch, edges: &str) -> Index {
    scratch.index(&scratch.builder(edges).measures([Measure::Affinity]))
}

/// Returns the far end of each of a node's arcs. One that is linked both ways comes twice.
fn arcs_of(arcs: &BTreeSet<(u32, u32)>, node: u32, links: Links) -> Vec<u32> {
    let mut ends = Vec::new();
    for &(source, target) in arcs {
        if target == node && links != Links::Out {
            ends.push(source);
        }
        if source == node && links != Links::In {
            ends.push(target);
        }
    }
    ends
}

/// Scores a pair by the definition of a measure on sets.
fn set_score(arcs: &BTreeSet<(u32, u32)>, measure: Measure, links: Links, pair: [u32; 2]) -> f64 {
    let opposite = match links {
        Links::In => Links::Out,
        Links::Out => Links::In,
        both => both,
    };
    let [one, other] = pair.map(|node| BTreeSet::from_iter(arcs_of(arcs, node, links)));
    let degree = |&node: &u32| BTreeSet::from_iter(arcs_of(arcs, node, opposite)).len() as f64;
    let degrees: Vec<f64> = one.intersection(&other).map(degree).collect();
    let shared = degrees.len() as f64;
    match measure {
        _ if degrees.is_empty() => 0.0,
        Measure::Common => shared,
        Measure::Jaccard => shared / one.union(&other).count() as f64,
        Measure::Overlap => shared / one.len().min(other.len()) as f64,
        Measure::Cosine => shared / ((one.len() * other.len()) as f64).sqrt(),
        Measure::AdamicAdar => degrees.iter().map(|degree| 1.0 / degree.ln()).sum(),
        _ => degrees.iter().map(|degree| 1.0 / degree).sum(),
    }
}

/// Iterates the chain of a walk that starts again at `seed`, until it has settled.
fn pagerank(arcs: &BTreeSet<(u32, u32)>, seed: u32, links: Links) -> BTreeMap<u32, f64> {
    let mut shares = BTreeMap::from([(seed, 1.0)]);
    for _ in 0..150 {
        let mut next = BTreeMap::new();
        for (&node, &share) in &shares {
            let ends = arcs_of(arcs, node, links);
            *next.entry(seed).or_default() += if ends.is_empty() { share } else { 0.15 * share };
            for &end in &ends {
                *next.entry(end).or_default() += 0.85 * share / ends.len() as f64;
            }
        }
        shares = next;
    }
    shares
}

/// Returns the score of an item among some hits, which is 0 if it is not there.
fn score_in(hits: &Hits, item: impl ToString) -> f64 {
    hits.iter().find(|hit| hit.item == item.to_string()).map_or(0.0, |hit| hit.score)
}

/// Makes seeds of equal weight.
fn seeds(items: &[&str]) -> Vec<(String, f64)> {
    items.iter().map(|item| (item.to_string(), 1.0)).collect()
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn set_measures_and_pagerank_match_their_definitions_however_the_index_was_built(
        arcs in graphs(2..14),
        built in prop::sample::select(vec![Links::In, Links::Out]),
    ) {
        let scratch = Scratch::new();
        let index = scratch.index(&scratch.builder(lines(&arcs)).samples(1).links(built));
        let nodes = nodes_of(&arcs);
        let arcs = BTreeSet::from_iter(arcs);

        for links in [Links::In, Links::Out, Links::Both] {
            for &node in &nodes {
                let name = node.to_string();
                let shares = pagerank(&arcs, node, links);
                for measure in SET_MEASURES.into_iter().chain([Measure::PageRank]) {
                    let query = Query::new().measure(measure).links(links).exact(measure == Measure::PageRank);
                    let hits = index.related(&name, &query.clone().top(0)).unwrap();
                    prop_assert_eq!(hits.basis(), Basis::Exact);
                    let best = index.related(&name, &query.clone().top(2)).unwrap();
                    prop_assert_eq!(&best[..], &hits[..hits.len().min(2)]);

                    for &other in nodes.iter().filter(|&&other| other != node) {
                        let expected = match measure {
                            Measure::PageRank => shares.get(&other).copied().unwrap_or(0.0),
                            _ => set_score(&arcs, measure, links, [node, other]),
                        };
                        let pair = index.sim(&name, &other.to_string(), &query).unwrap();
                        prop_assert!((pair.score - expected).abs() < 1e-7, "{measure} {links}");
                        prop_assert_eq!(score_in(&hits, other), pair.score);
                    }
                }
            }
        }
    }

    #[test]
    fn affinity_answers_for_every_node_with_a_link_and_agrees_with_sim(arcs in graphs(2..30)) {
        let scratch = Scratch::new();
        let one_side = simforest::Reading::new().two_sided(false);
        let index = scratch.index(&scratch.builder(lines(&arcs)).measures([Measure::Affinity]).reading(one_side));
        for node in nodes_of(&arcs) {
            let name = node.to_string();
            let has_link = arcs.iter().any(|&(source, target)| source != target && [source, target].contains(&node));
            let hits = index.related(&name, &Query::new()).unwrap();
            prop_assert_eq!(hits.is_empty(), !has_link);
            prop_assert_eq!(hits.why_empty().is_some(), !has_link);
            for hit in &hits {
                prop_assert!(hit.score <= 1.0 && hit.item != name);
                prop_assert_eq!(index.sim(&name, &hit.item, &Query::new()).unwrap().score, hit.score);
            }
        }
    }
}

#[test]
fn affinity_on_a_path_has_the_value_worked_out_on_paper() {
    let scratch = Scratch::new();
    let index = links_index(&scratch, &arrows("a>b b>c"));
    // With the decay 0.8, b gets 0.8 in round 1, a and c get 0.32 each in round 2, and b gets 0.512
    // in round 3. The query a gets b's share of round 1 as well.
    let [a, b, c] = [0.32 + 0.8, 0.8 + 0.512, 0.32];
    let norm = f64::sqrt(a * a + b * b + c * c);

    let hits = index.related("a", &Query::new().decay(0.8)).unwrap();
    assert!((score_in(&hits, "b") - (a + b + c) / norm / 7f64.powf(0.65)).abs() < 1e-12);
    assert!((score_in(&hits, "c") - (b + c) / norm / 6f64.powf(0.65)).abs() < 1e-12);
}

#[test]
fn a_length_cuts_the_walk_of_pagerank() {
    let scratch = Scratch::new();
    let index = links_index(&scratch, &arrows("a>b b>c c>d"));
    let query = Query::new().measure(Measure::PageRank).links(Links::Out).decay(0.5).length(2);

    // The walk visits a, b and c in the proportions 1, 0.5 and 0.25.
    let hits = index.related("a", &query).unwrap();
    assert_eq!(hit_names(&hits), ["b", "c"]);
    assert!((hits[0].score - 0.5 / 1.75).abs() < 1e-12);
    assert_eq!(hits.basis(), Basis::Exact);
}

#[test]
fn near_hubs_a_set_measure_is_exact_or_bounds_its_true_score() {
    let scratch = Scratch::new();
    let mut arcs = crawl(3000);
    arcs.extend((0..3000).filter(|node| node % 2 == 0).map(|node| (node, 7)));
    arcs.extend((0..3000).filter(|node| node % 3 == 0).flat_map(|node| [(8, node), (node, 8)]));
    let index = links_index(&scratch, &lines(&arcs));

    let mut cut_answers = 0;
    for measure in SET_MEASURES {
        let bounded = Query::new().measure(measure).effort(0.01);
        let exact = Query::new().measure(measure).exact(true);
        for name in ["7", "8", "6", "12", "1001", "2999"] {
            let hits = index.related(name, &bounded).unwrap();
            if !hits.is_cut_short() {
                assert_eq!(hits, index.related(name, &exact).unwrap());
                continue;
            }
            cut_answers += 1;
            assert_eq!(hits.basis(), Basis::CutShort);
            assert!(!hits.is_empty());
            for hit in &hits {
                let truth = index.sim(name, &hit.item, &exact).unwrap().score;
                let range = hit.score - 1e-9..=hit.score + hit.error + 1e-9;
                assert!(range.contains(&truth), "{measure} {name} {hit:?} {truth}");
            }
        }
    }
    assert!((12..36).contains(&cut_answers), "{cut_answers}");
}

#[test]
fn bounded_pagerank_is_within_its_error_of_the_exact_one() {
    let scratch = Scratch::new();
    let index = links_index(&scratch, &lines(&crawl(5000)));
    let query = Query::new().measure(Measure::PageRank);
    let mut held = 0;
    for name in (0..20).map(|number| (number * 241).to_string()) {
        let exact = index.related(&name, &query.clone().exact(true).top(0)).unwrap();
        let hits = index.related(&name, &query).unwrap();
        held += hits
            .iter()
            .filter(|hit| (score_in(&exact, &hit.item) - hit.score).abs() <= hit.error)
            .count();
    }
    assert!(held >= 185, "{held} of 200");
}

#[test]
fn recommendations_leave_out_seeds_neighbours_and_excluded_items_before_the_cut() {
    let scratch = Scratch::new();
    let index = scratch.index(
        &scratch.builder(arrows("a>b a>c b>d c>d b>e f>c b>c")).measures([Measure::PSimRank]),
    );
    for measure in [Measure::PageRank, Measure::Affinity, Measure::Common] {
        let query = Query::new().measure(measure);
        let recommend = |query: Query| index.recommend(&seeds(&["a"]), &query).unwrap();
        assert_eq!(hit_names(&recommend(query.clone().top(1))), ["d"], "{measure}");
        assert_eq!(recommend(query.clone()).len(), 3);
        assert_eq!(recommend(query.clone().exclude(["d", "unknown"]).top(2)).len(), 2);
        assert_eq!(recommend(query.clone().keep_linked(true)).len(), 5);
        assert_eq!(hit_names(&index.recommend(&seeds(&["a", "d"]), &query).unwrap()).len(), 2);
    }

    // PSimRank relates d to c, which it is linked to, and to e.
    let from_fingerprints =
        index.recommend(&seeds(&["d"]), &Query::new().measure(Measure::PSimRank)).unwrap();
    assert_eq!(hit_names(&from_fingerprints), ["e"]);
}

#[test]
fn the_weights_of_seeds_decide_whose_recommendations_come_first() {
    let scratch = Scratch::new();
    let index = links_index(&scratch, &arrows("a>p p>x b>q q>y"));
    for measure in [Measure::PageRank, Measure::Common] {
        let weighted = [("a".into(), 1.0), ("b".into(), 2.0), ("b".into(), 1.0)];
        let hits = index.recommend(&weighted, &Query::new().measure(measure)).unwrap();
        assert_eq!(hit_names(&hits), ["y", "x"]);
        assert!((hits[0].score / hits[1].score - 3.0).abs() < 1e-12);
    }

    for weight in [0.0, -1.0, f64::NAN] {
        let error = index.recommend(&[("a".into(), weight)], &Query::new()).unwrap_err();
        assert_has(&error.to_string(), &["\"a\"", "above 0"]);
    }
    assert!(index.recommend(&[], &Query::new()).is_err());
}

#[test]
fn the_neighbours_of_a_hub_come_in_order_and_each_once() {
    let scratch = Scratch::new();
    let inward = (1..9000).filter(|node| node % 2 == 0).map(|node| (node, 0));
    let outward = (1..9000).filter(|node| node % 3 == 0).map(|node| (0, node));
    let index = links_index(&scratch, &lines(&Vec::from_iter(inward.chain(outward))));

    let listed = |links| -> Vec<u32> {
        index.neighbours("0", links).unwrap().map(|name| name.unwrap().parse().unwrap()).collect()
    };
    assert_eq!(listed(Links::Out), Vec::from_iter((3..9000).step_by(3)));
    assert_eq!(
        listed(Links::Both),
        Vec::from_iter((1..9000).filter(|node| node % 2 == 0 || node % 3 == 0))
    );
    assert_eq!(index.degree("0", Links::Both).unwrap(), 4499 + 2999);
}

#[test]
fn the_parts_of_an_explanation_add_up_to_its_score() {
    let scratch = Scratch::new();
    let index = links_index(&scratch, &arrows("a>p a>q p>b q>b q>x a>y"));
    for measure in SET_MEASURES.into_iter().chain([Measure::PageRank, Measure::Affinity]) {
        let mut searcher = index.searcher(&Query::new().measure(measure)).unwrap();
        let explanation = searcher.explain("a", "b").unwrap();
        let sum: f64 = explanation.parts.iter().map(|part| part.score).sum();
        assert!((sum - explanation.score).abs() < 1e-12, "{measure}");

        let meetings = explanation.meetings.unwrap();
        assert_eq!(meetings.in_links, [3, 2]);
        assert_eq!(BTreeSet::from_iter(meetings.shared), BTreeSet::from(["p".into(), "q".into()]));
        if !SET_MEASURES.contains(&measure) {
            assert!(explanation.routes.iter().any(|route| route.nodes == ["a", "q", "b"]));
        }
    }
}

#[test]
fn an_empty_answer_names_the_measure_that_gives_one() {
    let scratch = Scratch::new();
    let index = scratch.index(&scratch.builder(arrows(G)).measures([Measure::PSimRank]));
    let empty = index.related("q", &Query::new()).unwrap();
    assert_eq!(empty.better_measure(), Some(Measure::Affinity));
    assert_has(empty.why_empty().unwrap(), &["affinity"]);
    assert!(!index.related("q", &Query::new().measure(Measure::Affinity)).unwrap().is_empty());
}

#[test]
fn a_build_for_the_links_alone_stores_no_fingerprints_and_remembers_its_measure() {
    let scratch = Scratch::new();
    let builder = scratch.builder(arrows(G)).measures([Measure::Jaccard]);
    let path = scratch.build(&builder);
    let index = Index::open(&path).unwrap();
    let graph = index.info().graph.as_ref().unwrap();
    assert_eq!(graph.fingerprint_bytes, 0);
    assert_eq!(graph.default_measure, Some(Measure::Jaccard));
    assert_eq!(index.sim("a", "c", &Query::new()).unwrap().score, 0.5);

    let lacking = index.searcher(&Query::new().measure(Measure::SimRank)).err().unwrap();
    assert_has(&lacking.to_string(), &["choose from", "affinity"]);
    assert_has(&Extender::samples(5).extend(&path).unwrap_err().to_string(), &["no fingerprints"]);
    assert_has(&scratch.error(&builder.clone().store_links(false)), &["needs the links"]);
    assert_has(&scratch.error(&builder.shard(1, 2)), &["no samples"]);
}

#[test]
fn settings_that_a_measure_or_an_index_lacks_are_refused() {
    let scratch = Scratch::new();
    let error_of = |index: &Index, query: Query| index.searcher(&query).err().unwrap();
    let jaccard = Query::new().measure(Measure::Jaccard);

    let index = scratch.index(&scratch.builder(arrows(G)));
    for query in [jaccard.clone().decay(0.5), jaccard.clone().length(2), jaccard.clone().samples(1)]
    {
        assert_has(&error_of(&index, query).to_string(), &["does not apply", "jaccard"]);
    }
    assert_has(
        &error_of(&index, Query::new().links(Links::Out)).to_string(),
        &["built with --links in"],
    );

    let undirected = scratch.index(&scratch.builder(arrows(G)).links(Links::Both));
    assert_has(
        &error_of(&undirected, jaccard.clone().links(Links::In)).to_string(),
        &["direction"],
    );

    let without_links = scratch.index(&scratch.builder(arrows(G)).store_links(false));
    let error = error_of(&without_links, jaccard);
    assert!(matches!(error, Error::NotKept { .. }));
    assert_has(&error.to_string(), &["without --no-links"]);
}

#[test]
fn an_index_of_format_1_answers_from_its_links() {
    let index =
        Index::open(concat!(env!("CARGO_MANIFEST_DIR"), "/formats/frozen/1/graph")).unwrap();
    let item = index.items().next().unwrap().unwrap();
    let hits = index.related(&item, &Query::new().measure(Measure::Common)).unwrap();

    let neighbours_of = |item: &str| -> BTreeSet<String> {
        index.neighbours(item, Links::Both).unwrap().map(Result::unwrap).collect()
    };
    let shared = neighbours_of(&item).intersection(&neighbours_of(&hits[0].item)).count();
    assert_eq!(hits[0].score, shared as f64);
}
