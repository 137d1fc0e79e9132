//! Holds updates of vectors to cosines that are worked out in memory, and to new builds.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use proptest::prelude::*;
use simforest::{Index, Query, Updater, VectorsBuilder};

use super::update;
use crate::common::*;

/// The weight of each feature of each item.
type Items = BTreeMap<String, BTreeMap<String, i32>>;

fn items(count: std::ops::Range<usize>) -> impl Strategy<Value = Items> {
    let weight = prop_oneof![4 => 1..3, 1 => -3..0];
    prop::collection::btree_map(
        "[a-f1-4]",
        prop::collection::btree_map("[u-z]", weight, 1..4),
        count,
    )
}

fn lines(items: &Items) -> String {
    let cells = items.iter().flat_map(|(item, cells)| {
        cells.iter().map(move |(feature, weight)| format!("{item},{feature},{weight}\n"))
    });
    format!("item,feature,weight\n{}", cells.collect::<String>())
}

fn cosine(one: &BTreeMap<String, i32>, other: &BTreeMap<String, i32>) -> f64 {
    let product = |left: &BTreeMap<String, i32>, right: &BTreeMap<String, i32>| {
        f64::from(
            left.iter()
                .map(|(feature, weight)| weight * right.get(feature).unwrap_or(&0))
                .sum::<i32>(),
        )
    };
    product(one, other) / (product(one, one) * product(other, other)).sqrt()
}

/// Checks the answers for some of the items.
fn assert_matches<'a>(index: &Index, model: &'a Items, asked: impl Iterator<Item = &'a String>) {
    assert_eq!(index.item_count(), model.len() as u64);
    assert_eq!(index.items().count(), model.len());
    let mut searcher = index.searcher(&Query::new().min_score(0.1).top(0).exact(true)).unwrap();
    for item in asked {
        let hits = searcher.related(item).unwrap().clone();
        let expected: BTreeMap<_, _> =
            model.iter().map(|(other, cells)| (other, cosine(&model[item], cells))).collect();
        assert_eq!(hits.len() + 1, expected.values().filter(|&&score| score >= 0.1).count());
        for hit in &hits {
            assert!((hit.score - expected[&hit.item]).abs() < 1e-6);
            assert!((searcher.sim(item, &hit.item).unwrap().score - hit.score).abs() < 1e-6);
        }
        if let Some(last) = hits.last() {
            let parts = searcher.explain(item, &last.item).unwrap().parts;
            assert!((parts.iter().map(|part| part.score).sum::<f64>() - last.score).abs() < 1e-6);
            let among = Query::new().min_score(0.1).among([last.item.as_str()]);
            assert_eq!(hit_names(&index.related(item, &among).unwrap()), [&last.item]);
        }
        let given: Vec<_> =
            model[item].iter().map(|(feature, &weight)| (feature.clone(), weight.into())).collect();
        assert_eq!(searcher.related_to(&given).unwrap().len(), hits.len() + 1);
    }
}

proptest! {
    #![proptest_config(seeded(16))]
    #[test]
    fn any_run_of_updates_of_vectors_matches_the_model_and_compacts_to_a_new_build(
        mut model in items(1..7),
        steps in prop::collection::vec((items(0..4), items(0..4)), 1..5),
    ) {
        let scratch = Scratch::new();
        let build = |model: &Items| {
            let path = scratch.path();
            VectorsBuilder::new([scratch.file(lines(model))]).recall(0.9).build(&path).unwrap();
            path
        };
        model.insert("kept".into(), [("u".into(), 1)].into());
        let path = build(&model);
        for (to_remove, to_add) in steps {
            let list = scratch.file(to_remove.keys().map(|item| format!("{item}\n")).collect::<String>());
            let summary = Updater::new().remove([list]).add([scratch.file(lines(&to_add))]).update(&path).unwrap();
            let removed = to_remove.keys().filter_map(|item| model.remove(item)).count();
            let replaced = to_add.clone().into_iter().filter_map(|(item, cells)| model.insert(item, cells)).count();
            let counts = [removed, to_remove.len() - removed, replaced, to_add.len() - replaced].map(|count| count as u64);
            prop_assert_eq!([summary.removed, summary.not_found, summary.already_there, summary.added], counts);

            let index = Index::open(&path).unwrap();
            assert_matches(&index, &model, model.keys());
            prop_assert!(to_remove.keys().all(|item| index.contains(item).unwrap() == model.contains_key(item)));
            prop_assert_eq!(index.info().vectors.as_ref().unwrap().cells, model.values().map(|cells| cells.len() as u64).sum::<u64>());
            let [found, expected] = [index, Index::open(build(&model)).unwrap()].map(|index| {
                let mut pairs = Vec::new();
                index.searcher(&Query::new()).unwrap().pairs(&(), |pair| {
                    pairs.push(format!("{} {} {:.5}", pair.a, pair.b, pair.score));
                    ControlFlow::Continue(())
                }).unwrap();
                pairs.sort();
                pairs
            });
            prop_assert_eq!(found, expected);
        }
        Updater::new().compact(true).update(&path).unwrap();
        prop_assert_eq!(digest(&path), digest(&build(&model)));
    }
}

#[test]
fn a_later_segment_replaces_and_removes_the_items_of_a_large_one() {
    let scratch = Scratch::new();
    let mut rng = TestRng::new(0);
    let mut draw = |items: std::ops::Range<u32>| -> Items {
        items
            .map(|item| {
                (
                    format!("i{item}"),
                    (0..8)
                        .map(|_| (format!("f{}", rng.below(3000)), 1 + rng.below(3) as i32))
                        .collect(),
                )
            })
            .collect()
    };
    let mut model = draw(0..500);
    let path = scratch.cli_build("vectors", lines(&model)).path;
    for (to_add, to_remove) in
        [(draw(400..4400), "i7"), (draw(4398..4402), "i450"), (draw(7..8), "i4401")]
    {
        update(&scratch, &path, "--add {} --remove {}", &[&lines(&to_add), to_remove]);
        model.remove(to_remove);
        model.extend(to_add);
    }
    let index = Index::open(&path).unwrap();
    assert_eq!(index.info().updates.unwrap().segments, 2);
    assert_matches(
        &index,
        &model,
        model.keys().filter(|item| item.ends_with("99") || item.len() == 2),
    );
}

#[test]
fn texts_are_weighed_as_built_until_a_compaction_and_go_on_in_their_numbers() {
    let scratch = Scratch::new();
    let texts = "the red red fox\nthe lazy dog and the fox\nthe hen\nred red red hen hen\n";
    let more = "the red red fox\nunheard of words\nunheard of\n";
    let path = scratch.cli_build("vectors --tokens words", texts).path;
    let before = Index::open(&path).unwrap().sim("1", "2", &Query::new()).unwrap().score;
    assert_has(&update(&scratch, &path, "--add {}", &[more]), &["go on after 4", "3 items added"]);

    let index = Index::open(&path).unwrap();
    assert!((index.sim("5", "2", &Query::new()).unwrap().score - before).abs() < 1e-6);
    let mut searcher = index.searcher(&Query::new()).unwrap();
    assert_eq!(hit_names(searcher.related_to_text("Unheard of").unwrap()), ["7", "6"]);
    assert_eq!(hit_names(searcher.related("5").unwrap())[0], "1");

    update(&scratch, &path, "--compact", &[]);
    assert_eq!(
        digest(&path),
        digest(&scratch.cli_build("vectors --tokens words", format!("{texts}{more}")).path)
    );
}

#[test]
fn a_matrix_replaces_only_the_rows_that_it_has_cells_for() {
    let scratch = Scratch::new();
    let header = "%%MatrixMarket matrix coordinate real general\n";
    let path = scratch.cli_build("vectors", format!("{header}2 2 2\n1 1 1\n2 2 1\n")).path;
    assert_has(
        &update(&scratch, &path, "--add {}", &[&format!("{header}3 2 1\n2 1 5\n")]),
        &["1 item added", "1 replaced"],
    );
    assert_eq!(Index::open(&path).unwrap().sim("1", "2", &Query::new()).unwrap().score, 1.0);
}
