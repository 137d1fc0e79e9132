//! Weighted scores are held to their definitions, which are written out here on dense matrices.

use proptest::prelude::*;
use simforest::{AccuracyTest, Index, Links, Measure, Query};

use super::{WeightedArc, weighted_lines, with_weights};
use crate::common::*;

const DECAY: f64 = 0.6;

/// The entry (v, w) is the weight of the arc from w to v.
type Matrix = Vec<Vec<f64>>;

/// Adds the arcs up into a matrix.
fn in_weights(arcs: &[WeightedArc]) -> Matrix {
    let nodes =
        arcs.iter().map(|&(source, target, _)| source.max(target)).max().unwrap() as usize + 1;
    let mut weights = vec![vec![0.0; nodes]; nodes];
    arcs.iter()
        .for_each(|&(source, target, weight)| weights[target as usize][source as usize] += weight);
    weights
}

/// Divides a row by its sum, unless that is zero.
fn shares(row: &[f64]) -> Vec<f64> {
    let total: f64 = row.iter().sum();
    row.iter().map(|weight| if total > 0.0 { weight / total } else { 0.0 }).collect()
}

/// Returns the chance that two coupled walks take `one` and `other`, from the race itself.
///
/// If the walks choose at the times s and r · s, each node k must take longer than max(α(k), β(k) · r) · s. The
/// integral over s leaves one over r, which is taken numerically on a logarithmic scale.
fn coupled_chance(alpha: &[f64], beta: &[f64], one: usize, other: usize) -> f64 {
    const POINTS: u32 = 1500;
    let rate = |ratio: f64| {
        alpha.iter().zip(beta).map(|(alpha, beta)| alpha.max(beta * ratio)).sum::<f64>()
    };
    if alpha[one] * beta[other] == 0.0 {
        return 0.0;
    }
    if one == other {
        return alpha[one] / rate(alpha[one] / beta[one]);
    }
    let [low, high] = [other, one].map(|node| (alpha[node] / beta[node]).clamp(1e-7, 1e7).ln());
    let width = (high - low).max(0.0) / f64::from(POINTS);
    let ratios = (0..POINTS).map(|point| (low + width * (f64::from(point) + 0.5)).exp());
    alpha[one] * beta[other] * ratios.map(|ratio| width * ratio / rate(ratio).powi(2)).sum::<f64>()
}

/// Iterates a measure's definition for so many steps.
fn by_definition(measure: Measure, weights: &Matrix, length: u32) -> Matrix {
    let nodes = weights.len();
    let pairs = || (0..nodes).flat_map(|one| (0..nodes).map(move |other| (one, other)));
    let chances: Vec<Vec<f64>> = pairs()
        .map(|(u, v)| {
            let [alpha, beta] = [u, v].map(|node| shares(&weights[node]));
            let chance = |(i, j): (usize, usize)| match measure {
                Measure::SimRank => alpha[i] * beta[j],
                _ => coupled_chance(&alpha, &beta, i, j),
            };
            pairs().map(chance).collect()
        })
        .collect();

    let mut scores: Vec<f64> = pairs().map(|(u, v)| f64::from(u8::from(u == v))).collect();
    for _ in 0..length {
        let next = |((u, v), chances): ((usize, usize), &Vec<f64>)| {
            if u == v {
                1.0
            } else {
                DECAY
                    * chances.iter().zip(&scores).map(|(chance, score)| chance * score).sum::<f64>()
            }
        };
        scores = pairs().zip(&chances).map(next).collect();
    }
    scores.chunks(nodes).map(Vec::from).collect()
}

/// Yields each two different nodes of a graph, with their names.
fn pairs_of(nodes: usize) -> impl Iterator<Item = (usize, usize, [String; 2])> {
    let all = (0..nodes)
        .flat_map(move |u| (0..nodes).map(move |v| (u, v, [u.to_string(), v.to_string()])));
    all.filter(|(u, v, _)| u != v)
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn exact_refined_and_sampled_scores_follow_the_definitions(arcs in graphs(3..8), seed in 0..1000u64) {
        const SAMPLES: u32 = 2000;
        let scratch = Scratch::new();
        let mut arcs = with_weights(&compacted(&arcs), 1000 * seed);
        // Every second graph has weights that are close enough for the coupling to matter.
        arcs.iter_mut().filter(|_| seed % 2 == 0).for_each(|arc| arc.2 = arc.2.powf(0.2));
        let weights = in_weights(&arcs);
        let index = scratch.index(&scratch.builder(weighted_lines(&arcs)).weighted(true).measures(WALKED).samples(SAMPLES).length(4));

        for measure in WALKED {
            let truth = by_definition(measure, &weights, 4);
            let query = Query::new().measure(measure);
            let mut searchers = [query.clone().exact(true), query.clone().effort(30.0), query.refine(false)].map(|query| index.searcher(&query).unwrap());
            for (u, v, [one, other]) in pairs_of(weights.len()) {
                let [exact, refined, sampled] = searchers.each_mut().map(|searcher| searcher.sim(&one, &other).unwrap());
                let truth = truth[u][v];
                prop_assert!((exact.score - truth).abs() < 1e-5, "{measure} {u} {v}: {exact:?} {truth}");
                prop_assert!((refined.score - truth).abs() < 2.0 * refined.error + 2e-3, "{measure} {u} {v}: {refined:?} {truth}");
                let deviation = (truth * DECAY / f64::from(SAMPLES)).sqrt();
                prop_assert!((sampled.score - truth).abs() < 4.5 * deviation + 1e-3, "{measure} {u} {v}: {sampled:?} {truth}");
            }
        }
    }

    #[test]
    fn the_set_measures_take_minima_or_products(arcs in graphs(3..12), seed in 0..1000u64) {
        let scratch = Scratch::new();
        let arcs = with_weights(&compacted(&arcs), 1000 * seed);
        prop_assume!(arcs.len() > 1);
        let inward = in_weights(&arcs);
        let nodes = inward.len();
        let both: Matrix = (0..nodes).map(|v| (0..nodes).map(|w| inward[v][w].max(inward[w][v])).collect()).collect();
        let index = scratch.index(&scratch.builder(weighted_lines(&arcs)).weighted(true).measures([Measure::Jaccard]));

        for (links, sets) in [(Links::In, &inward), (Links::Both, &both)] {
            let degree = |w: usize| sets.iter().filter(|set| set[w] > 0.0).count().max(2) as f64;
            for (u, v, [one, other]) in pairs_of(nodes) {
                let sum = |term: &dyn Fn(f64, f64, usize) -> f64| (0..nodes).map(|w| term(sets[u][w], sets[v][w], w)).sum::<f64>();
                let common = sum(&|a, b, _| a.min(b));
                for (measure, expected) in [
                    (Measure::Common, common),
                    (Measure::Jaccard, common / sum(&|a, b, _| a.max(b))),
                    (Measure::Overlap, common / sum(&|a, _, _| a).min(sum(&|_, b, _| b))),
                    (Measure::Cosine, sum(&|a, b, _| a * b) / (sum(&|a, _, _| a * a) * sum(&|_, b, _| b * b)).sqrt()),
                    (Measure::AdamicAdar, sum(&|a, b, w| a.min(b) / degree(w).ln())),
                    (Measure::ResourceAllocation, sum(&|a, b, w| a.min(b) / degree(w))),
                ] {
                    let expected = if common > 0.0 { expected } else { 0.0 };
                    let query = Query::new().measure(measure).links(links).top(0);
                    let listed = index.related(&one, &query).unwrap().iter().find(|hit| hit.item == other).map_or(0.0, |hit| hit.score);
                    let is_listed_on_its_side = index.info().graph.as_ref().unwrap().sides.is_none();
                    prop_assert!((index.sim(&one, &other, &query).unwrap().score - expected).abs() <= 1e-5 * expected);
                    prop_assert!(!is_listed_on_its_side || (listed - expected).abs() <= 1e-5 * expected, "{measure}: {listed} {expected}");
                }
            }
        }
    }
}

#[test]
fn the_first_step_of_psimrank_meets_as_a_race_does() {
    const RACES: u32 = 200_000;
    let of_a = [5.0, 1.0, 0.5, 2.0, 0.0];
    let of_b = [1.0, 3.0, 0.5, 0.0, 1.5];
    let mut rng = TestRng::new(0);
    let mut meetings = 0;
    for _ in 0..RACES {
        let times = [(); 5].map(|()| -(1.0 - rng.fraction()).ln());
        let winner = |weights: [f64; 5]| {
            (0..5).min_by(|&i, &j| (times[i] / weights[i]).total_cmp(&(times[j] / weights[j])))
        };
        meetings += u32::from(winner(of_a) == winner(of_b));
    }
    // On paper, a shared node i wins both races with the chance one over the sum, for all k, of
    // max(a(k) / a(i), b(k) / b(i)).
    let on_paper = 1.0 / (1.0 + 3.0 + 0.5 + 0.4 + 1.5)
        + 1.0 / (5.0 + 1.0 + 0.5 + 2.0 + 0.5)
        + 1.0 / (10.0 + 6.0 + 1.0 + 4.0 + 3.0);
    assert!((f64::from(meetings) / f64::from(RACES) - on_paper).abs() < 0.004);

    let scratch = Scratch::new();
    let edges: String = (0..5)
        .map(|node| format!("w{node} a {}\nw{node} b {}\n", of_a[node], of_b[node]))
        .collect();
    let index = scratch.cli_index("graph --weighted --samples 20000 --length 1", edges);
    for (query, tolerance) in
        [(Query::new().exact(true), 1e-9), (Query::new(), 1e-9), (plain(), 0.012)]
    {
        assert!((index.sim("a", "b", &query).unwrap().score / DECAY - on_paper).abs() < tolerance);
    }
}

#[test]
fn equal_weights_give_the_unweighted_values() {
    let scratch = Scratch::new();
    let arcs = compacted(&crawl(150));
    let arcs = Vec::from_iter(std::collections::BTreeSet::from_iter(arcs));
    let plain_index = scratch.index(&scratch.builder(lines(&arcs)).measures(WALKED));
    let weighted = |weight: f64, more: &str| {
        let arcs: Vec<WeightedArc> =
            arcs.iter().map(|&(source, target)| (source, target, weight)).collect();
        scratch
            .index(&scratch.builder(weighted_lines(&arcs) + more).weighted(true).measures(WALKED))
    };
    // One other weight, in a corner of its own, makes the scorers read all weights.
    for index in [weighted(0.3, ""), weighted(1.0, "900\t901\t7\n")] {
        for &measure in &plain_index.info().graph.as_ref().unwrap().available_measures {
            let mut queries = vec![Query::new().measure(measure).exact(true)];
            queries.extend((!measure.is_from_links()).then(|| plain().measure(measure)));
            for query in queries {
                let [mut expected, mut found] =
                    [&plain_index, &index].map(|index| index.searcher(&query).unwrap());
                for node in 1..100 {
                    let [one, other] = [node - 1, node].map(|node: u32| node.to_string());
                    let difference = expected.sim(&one, &other).unwrap().score
                        - found.sim(&one, &other).unwrap().score;
                    assert!(difference.abs() < 1e-9, "{measure} {node}: {difference}");
                }
            }
        }
    }
}

/// Checks the default answers of both measures against the exact ones.
fn assert_precise(index: &Index, min_precision: f64) {
    for measure in WALKED {
        let accuracy =
            AccuracyTest::new(&Query::new().measure(measure)).queries(100).run(index).unwrap();
        assert!(
            accuracy.precision_at_k >= Some(min_precision) && accuracy.coverage >= Some(0.9),
            "{measure}: {accuracy:?}"
        );
    }
}

#[test]
fn default_answers_are_precise() {
    let scratch = Scratch::new();
    let edges = weighted_lines(&with_weights(&crawl(500), 4));
    assert_precise(&scratch.index(&scratch.builder(edges).weighted(true).measures(WALKED)), 0.95);
}

#[test]
#[ignore = "needs real data"]
fn default_answers_on_a_food_web_are_precise() {
    let scratch = Scratch::new();
    let edges = std::fs::read(public_data("graphs/dialects/foodweb-baydry.konect")).unwrap();
    assert_precise(&scratch.index(&scratch.builder(edges).weighted(true).measures(WALKED)), 0.96);
}
