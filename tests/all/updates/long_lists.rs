//! Checks graphs that are large enough to have hubs and several segments.

use std::collections::BTreeMap;

use simforest::{Extender, Index, Links, Measure, Order, Query, Updater};

use crate::common::*;

/// The weights of some arcs, by source and target.
type Arcs = BTreeMap<(u32, u32), u32>;

fn weighted_lines(arcs: &Arcs) -> String {
    arcs.iter()
        .map(|((source, target), weight)| format!("{source}\t{target}\t{weight}\n"))
        .collect()
}

/// Draws an arc between even numbers below `limit`, or between any. A third go to one of four hubs.
fn draw(rng: &mut TestRng, limit: usize, step: u32) -> ((u32, u32), u32) {
    let mut node = |limit: usize| rng.below(limit) as u32 / step * step;
    let arc = (node(limit), if node(6) < 2 { node(8) } else { node(limit) });
    (arc, 1 + rng.below(9) as u32)
}

/// Applies batches of these sizes to a graph, and checks its answers against those of a new build. `step` is 2 if
/// new names are to fall among the old ones. A corner with `ballast` arcs keeps larger batches from being folded into
/// the lists. Returns the number of segments after each batch.
fn assert_batches_match_a_build(
    is_weighted: bool,
    step: u32,
    ballast: u32,
    sizes: &[usize],
) -> Vec<u32> {
    const NODES: usize = 12_000;
    let scratch = Scratch::new();
    let mut rng = TestRng::new(0);
    let mut arcs: Arcs = (0..40_000).map(|_| draw(&mut rng, NODES, step)).collect();
    // Every node keeps a loop, and one hub has long runs of neighbours.
    arcs.extend(
        (0..NODES as u32)
            .step_by(step as usize)
            .flat_map(|node| [((node, node), 1), ((node, 10), 2)]),
    );
    // These arcs take much room, since their weights differ and their sources lie far apart.
    let corner = |arc: u32| format!("x{}\ty{}\t0.{}\n", arc % 60_013, arc / 8, 1 + arc % 7);
    let corner: String = (0..ballast).map(corner).collect();
    let builder = |arcs: &Arcs| {
        scratch
            .builder(weighted_lines(arcs) + &corner)
            .weighted(is_weighted)
            .measures(WALKED)
            .samples(2)
            .order(Order::Names)
    };
    let path = scratch.build(&builder(&arcs));

    let mut segments = Vec::new();
    for &size in sizes {
        let all: Vec<_> =
            arcs.keys().copied().filter(|(source, target)| source != target).collect();
        let to_remove: Arcs = (0..size / 2).map(|_| (all[rng.below(all.len())], 1)).collect();
        let mut to_add: Arcs = (0..size).map(|_| draw(&mut rng, NODES, 1)).collect();
        to_add.extend(
            to_add
                .clone()
                .keys()
                .flat_map(|&(source, target)| [((source, source), 1), ((target, target), 1)]),
        );
        arcs.retain(|arc, _| !to_remove.contains_key(arc));
        to_add.iter().for_each(|(&arc, weight)| *arcs.entry(arc).or_default() += weight);

        let [to_add, to_remove] =
            [to_add, to_remove].map(|arcs| scratch.file(weighted_lines(&arcs)));
        let summary =
            Updater::new().add([to_add]).remove([to_remove]).memory(1 << 20).update(&path).unwrap();
        segments.push(summary.info.updates.unwrap().segments);
    }

    let built_path = scratch.build(&builder(&arcs));
    let indexes = [&path, &built_path].map(|path| Index::open(path).unwrap());
    indexes[0].verify(&()).unwrap();
    let [items, expected] =
        indexes.each_ref().map(|index| index.items().map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(items, expected);
    let queries: Vec<&String> =
        items[..11].iter().chain(items.iter().take(NODES).step_by(997)).collect();
    for item in &queries {
        let neighbours = |index: &Index| {
            index
                .neighbours(item, Links::Both)
                .unwrap()
                .with_weights()
                .map(Result::unwrap)
                .collect::<Vec<_>>()
        };
        assert_eq!(neighbours(&indexes[0]), neighbours(&indexes[1]));
    }

    // Without new names the places are the same too, and so are the samples that are taken of long lists.
    let is_exact = step > 1;
    for measure in [Measure::Affinity, Measure::PageRank, Measure::Cosine, Measure::AdamicAdar] {
        let mut query = Query::new()
            .measure(measure)
            .exact(is_exact || measure > Measure::PageRank)
            .prefix("1");
        if measure == Measure::PageRank {
            query = query.length(2);
        }
        let mut searchers = indexes.each_ref().map(|index| index.searcher(&query).unwrap());
        for item in &queries {
            let [found, expected] =
                searchers.each_mut().map(|searcher| searcher.related(item).unwrap());
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(expected) {
                assert!(
                    (found.score - expected.score).abs() < 1e-6 * expected.score,
                    "{measure} {item}: {found:?} {expected:?}"
                );
            }
        }
    }
    // A refined pair draws single neighbours from the lists, and reads no fingerprints.
    for measure in WALKED.into_iter().filter(|_| !is_exact) {
        let query = Query::new().measure(measure);
        for pair in queries.windows(2) {
            let [found, expected] =
                indexes.each_ref().map(|index| index.sim(pair[0], pair[1], &query).unwrap());
            assert!(
                (found.score - expected.score).abs() <= found.error + expected.error + 1e-9,
                "{measure} {pair:?}"
            );
        }
    }

    drop(indexes);
    Updater::new().compact(true).memory(2 << 20).update(&path).unwrap();
    assert_eq!(digest(&path), digest(&built_path));
    segments
}

#[test]
fn hubs_are_sampled_as_in_a_new_build_before_and_after_their_patches_are_folded_in() {
    assert_batches_match_a_build(false, 1, 0, &[20_000, 20, 2000, 5]);
    assert_batches_match_a_build(true, 1, 0, &[20_000, 20, 700, 5]);
}

#[test]
fn names_that_several_segments_have_inserted_keep_their_order() {
    assert_eq!(assert_batches_match_a_build(true, 2, 400_000, &[1800, 3, 10, 1]), [1, 2, 2, 2]);
    assert_eq!(assert_batches_match_a_build(false, 2, 0, &[50, 3, 9000, 400]), [1; 4]);
}

#[test]
fn folding_keeps_the_built_links_for_the_fingerprints_and_remembers_the_nodes_that_lost_their_arcs()
{
    let scratch = Scratch::new();
    let builder = |edges: &str| scratch.builder(edges).samples(2);
    let many = lines(&crawl(3000));
    let [path, extended] =
        [1, 2].map(|samples| scratch.build(&builder("a b\nb c\nc gone\n").samples(samples)));
    for path in [&path, &extended] {
        Updater::new().add([scratch.file("new a\n")]).update(path).unwrap();
        let updater =
            Updater::new().add([scratch.file(&many)]).remove([scratch.file("c gone\nnew a\n")]);
        assert_eq!(updater.update(path).unwrap().info.updates.unwrap().removed, 1);
    }
    assert_eq!(digest(&path).keys().filter(|name| name.ends_with(".links")).count(), 4);
    Extender::samples(2).extend(&path).unwrap();
    assert_eq!(digest(&path), digest(&extended));

    Updater::new().compact(true).update(&path).unwrap();
    assert_eq!(digest(&path), digest(&scratch.build(&builder(&format!("a\tb\nb\tc\n{many}")))));
}

#[test]
fn removing_a_huge_weight_leaves_the_small_ones_exact() {
    let scratch = Scratch::new();
    let small = "p a 0.001\nq a 0.002\np b 0.003\n";
    let builder = |edges: &str| scratch.builder(edges).weighted(true).measures([Measure::Affinity]);
    let path = scratch.build(&builder(&format!("big a 1e30\n{small}")));
    Updater::new().remove([scratch.file("big a\n")]).update(&path).unwrap();
    let [found, expected] = [Index::open(&path).unwrap(), scratch.index(&builder(small))]
        .map(|index| index.sim("b", "a", &Query::new()).unwrap().score);
    assert!((found - expected).abs() < 1e-12);
}
