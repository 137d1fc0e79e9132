//! Holds random runs of adds, removes, compactions and reopenings to the model, and to new builds.

use std::collections::BTreeSet;
use std::path::Path;

use proptest::prelude::*;
use simforest::{GraphBuilder, Index, Links, Measure, Order, Query, Reading, Updater, WeightScale};

use super::model::{DECAY, LENGTH, Model};
use crate::common::*;

/// Numbers and texts, so that new names sort before, among and after the old ones.
const NAMES: [&str; 12] = ["1", "2", "3", "40", "500", "007", "a", "ab", "b", "c", "page/1", "z"];

/// The ends of an arc among the [`NAMES`], and its weight in tenths.
type Arc = (usize, usize, u32);

#[derive(Debug, Clone)]
struct Step {
    to_remove: Vec<Arc>,
    to_add: Vec<Arc>,
    compacts: bool,
}

#[derive(Debug, Clone, Copy)]
struct Settings {
    is_weighted: bool,
    links: Links,
    order: Order,
    memory: u64,
}

/// Generates so many arcs among the first `names`.
fn arcs(names: usize, count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Arc>> {
    prop::collection::vec((0..names, 0..names, 1..40u32), count)
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = (arcs(NAMES.len(), 0..40), arcs(NAMES.len(), 0..12), prop::bool::weighted(0.2));
    prop::collection::vec(
        step.prop_map(|(to_remove, to_add, compacts)| Step { to_remove, to_add, compacts }),
        1..7,
    )
}

fn settings() -> impl Strategy<Value = Settings> {
    let links = prop::sample::select(vec![Links::In, Links::Out, Links::Both]);
    let order = prop::sample::select(vec![Order::Auto, Order::Links]);
    let memory = prop::sample::select(vec![16 << 10, 64 << 20]);
    (any::<bool>(), links, order, memory).prop_map(|(is_weighted, links, order, memory)| Settings {
        is_weighted,
        links,
        order,
        memory,
    })
}

/// An index and its model, which go through the same changes.
struct Run {
    scratch: Scratch,
    settings: Settings,
    model: Model,
}

impl Run {
    /// Returns an arc of the files with its reverse, if the index adds that.
    fn stored_arcs(&self, &(source, target, _): &Arc) -> BTreeSet<(String, String)> {
        // The last names come first, so that those of the first build are not the lowest.
        let [source, target] =
            [source, target].map(|end| NAMES[(5 * end + 7) % NAMES.len()].to_string());
        let reverse =
            (self.settings.links == Links::Both).then(|| (target.clone(), source.clone()));
        [(source, target)].into_iter().chain(reverse).collect()
    }

    /// Writes arcs to a file.
    fn file(&self, arcs: &[Arc]) -> std::path::PathBuf {
        let line = |arc: &Arc| {
            let (source, target) = self.stored_arcs(arc).pop_first().unwrap();
            format!("{source}\t{target}\t{}\n", f64::from(arc.2) / 10.0)
        };
        self.scratch
            .file(format!("source\ttarget\tweight\n{}", arcs.iter().map(line).collect::<String>()))
    }

    /// Changes the model. Returns how many arcs were added and how many were removed.
    fn change(&mut self, to_remove: &[Arc], to_add: &[Arc]) -> [u64; 2] {
        let mut counts = [0, 0];
        for arc in to_remove {
            let removed =
                self.stored_arcs(arc).iter().filter_map(|arc| self.model.arcs.remove(arc)).count();
            counts[1] += u64::from(removed > 0);
        }
        for arc in to_add {
            let stored = self.stored_arcs(arc);
            counts[0] += u64::from(!self.model.arcs.contains_key(stored.first().unwrap()));
            for (source, target) in stored {
                self.model.names.extend([source.clone(), target.clone()]);
                let weight = self.model.arcs.entry((source, target)).or_default();
                *weight = if self.settings.is_weighted {
                    (10.0 * *weight + f64::from(arc.2)).round() / 10.0
                } else {
                    1.0
                };
            }
        }
        counts
    }

    /// Returns the builder of the model's graph.
    fn builder(&self) -> GraphBuilder {
        let Settings { is_weighted, links, order, .. } = self.settings;
        let mut arcs = self.model.arcs.clone();
        arcs.retain(|(source, target), _| links != Links::Both || source <= target);
        let edges = Model { arcs, ..Model::default() }.lines(is_weighted);
        let builder =
            self.scratch.builder(edges).reading(Reading::new().header(false).two_sided(false));
        builder
            .measures(WALKED)
            .samples(3)
            .length(3)
            .weighted(is_weighted)
            .links(links)
            .order(order)
    }

    /// Checks all that comes from the links.
    fn assert_matches(&self, path: &Path) {
        let index = Index::open(path).unwrap();
        let names: BTreeSet<String> = index.items().map(Result::unwrap).collect();
        assert_eq!(names, self.model.names);
        assert_eq!(index.graph_info().arcs, self.model.arcs.len() as u64);

        let is_directed = self.settings.links != Links::Both;
        for links in [Links::In, Links::Out, Links::Both]
            .into_iter()
            .filter(|&links| is_directed || links == Links::Both)
        {
            let lists = self.model.lists(links);
            for name in &names {
                assert_eq!(index.suggest_like(name, 1).unwrap(), std::slice::from_ref(name));
                let expected = lists.neighbours(name, |one, other| one + other);
                let found: Vec<_> = index
                    .neighbours(name, links)
                    .unwrap()
                    .with_weights()
                    .map(Result::unwrap)
                    .collect();
                assert_eq!(found.len(), expected.len());
                assert!(
                    found
                        .iter()
                        .all(|(other, weight)| (weight - expected[other.as_str()]).abs() < 1e-5)
                );
            }
            for measure in index
                .graph_info()
                .available_measures
                .clone()
                .into_iter()
                .filter(|measure| measure.is_from_links())
            {
                let query = match measure {
                    Measure::PageRank => Query::new().decay(DECAY).length(LENGTH).exact(true),
                    Measure::Affinity => Query::new().decay(DECAY),
                    _ => Query::new(),
                };
                let mut searcher =
                    index.searcher(&query.measure(measure).links(links).top(0)).unwrap();
                for name in &names {
                    let expected = lists.scores(measure, name);
                    let hits = searcher.related(name).unwrap().clone();
                    assert!(!hits.is_stale());
                    for other in names.iter().filter(|other| *other != name) {
                        let expected = expected.get(other.as_str()).copied().unwrap_or(0.0);
                        let score = searcher.sim(name, other).unwrap().score;
                        assert!(
                            (score - expected).abs() <= 1e-5 * expected,
                            "{measure} {links} {name} {other}: {score}, not {expected}"
                        );
                        // Affinity lists only the nodes that its walk has reached.
                        let listed =
                            hits.iter().find(|hit| hit.item == *other).map(|hit| hit.score);
                        let unlisted = if measure == Measure::Affinity { score } else { 0.0 };
                        assert!((listed.unwrap_or(unlisted) - score).abs() <= 1e-9 * score);
                    }
                }
            }
        }
    }

    /// Checks the exact scores of the measures with fingerprints against those of a new build.
    fn assert_exact_scores_are_current(&self, path: &Path, built: &Path) {
        let indexes = [path, built].map(|path| Index::open(path).unwrap());
        let names: Vec<String> = indexes[1].items().map(Result::unwrap).collect();
        for measure in WALKED {
            let query = Query::new().measure(measure).exact(true);
            let mut searchers = indexes.each_ref().map(|index| index.searcher(&query).unwrap());
            for pair in names.windows(2) {
                let [found, expected] =
                    searchers.each_mut().map(|searcher| searcher.sim(&pair[0], &pair[1]).unwrap());
                assert!((found.score - expected.score).abs() < 1e-9 && !found.is_stale);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]
    #[test]
    fn any_run_of_updates_matches_the_model_and_compacts_to_a_new_build(
        settings in settings(),
        first in arcs(7, 1..25),
        steps in steps(),
    ) {
        let mut run = Run { scratch: Scratch::new(), settings, model: Model::default() };
        // Two arcs are never removed, so the graph is never empty, and its weights always differ.
        for (name, weight) in [("kept", 1.0), ("kept too", if settings.is_weighted { 2.0 } else { 1.0 })] {
            run.model.arcs.insert((name.into(), name.into()), weight);
        }
        run.change(&[], &first);
        run.model.compact();
        let path = run.scratch.build(&run.builder());

        let last = Step { to_remove: Vec::new(), to_add: Vec::new(), compacts: true };
        for Step { to_remove, to_add, compacts } in steps.into_iter().chain([last]) {
            let updater = Updater::new().remove([run.file(&to_remove)]).add([run.file(&to_add)]);
            let summary = updater.compact(compacts).memory(settings.memory).update(&path).unwrap();
            prop_assert_eq!([summary.added, summary.removed], run.change(&to_remove, &to_add));
            prop_assert_eq!(summary.added + summary.already_there, to_add.len() as u64);
            prop_assert_eq!(summary.removed + summary.not_found, to_remove.len() as u64);

            let built = run.scratch.build(&run.builder());
            if compacts {
                run.model.compact();
                prop_assert_eq!(digest(&path), digest(&built));
            }
            run.assert_matches(&path);
            run.assert_exact_scores_are_current(&path, &built);
        }
    }
}

#[test]
fn counts_on_a_log_scale_add_up_as_in_a_build() {
    let scratch = Scratch::new();
    let lines = |factor: u32| {
        (1..300).map(|node| format!("0\t{node}\t{}\n", node * factor)).collect::<String>()
    };
    let builder = |edges: String| scratch.builder(edges).samples(2).weight_scale(WeightScale::Log);
    let path = scratch.build(&builder(lines(7)));
    for factor in [1, 30] {
        Updater::new().add([scratch.file(lines(factor))]).update(&path).unwrap();
    }
    Updater::new().compact(true).update(&path).unwrap();
    assert_eq!(digest(&path), digest(&scratch.build(&builder(lines(38)))));
}

#[test]
fn a_graph_that_gains_all_its_reverses_is_scored_as_a_build_would() {
    let scratch = Scratch::new();
    let builder = |edges: &str| scratch.builder(arrows(edges)).measures([Measure::Affinity]);
    let path = scratch.build(&builder("a>b b>c"));
    Updater::new().add([scratch.file(arrows("b>a c>b"))]).update(&path).unwrap();
    let built = scratch.index(&builder("a>b b>c b>a c>b"));
    assert_eq!(
        Index::open(&path).unwrap().related("a", &Query::new()).unwrap(),
        built.related("a", &Query::new()).unwrap()
    );
}
