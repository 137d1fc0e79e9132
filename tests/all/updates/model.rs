//! A graph in memory, with each measure from the links written out from its definition.

use std::collections::{BTreeMap, BTreeSet};

use simforest::{Links, Measure};

/// The decay with which the walks are asked.
pub const DECAY: f64 = 0.8;

/// The steps with which PageRank is asked.
pub const LENGTH: u32 = 5;

/// A number for each of some nodes.
type Values<'a> = BTreeMap<&'a str, f64>;

/// The arcs of a graph, in the direction of its files.
#[derive(Default)]
pub struct Model {
    /// The sum of the weights of each source and target. Without weights it is 1.
    pub arcs: BTreeMap<(String, String), f64>,
    /// The names, with those whose last arc has gone since the last compaction.
    pub names: BTreeSet<String>,
}

impl Model {
    /// Writes the arcs as a table.
    pub fn lines(&self, is_weighted: bool) -> String {
        let line = |((source, target), weight): (&(String, String), &f64)| match is_weighted {
            true => format!("{source}\t{target}\t{weight}\n"),
            false => format!("{source}\t{target}\n"),
        };
        self.arcs.iter().map(line).collect()
    }

    /// Forgets the names that no arc has.
    pub fn compact(&mut self) {
        self.names = self
            .arcs
            .keys()
            .flat_map(|(source, target)| [source.clone(), target.clone()])
            .collect();
    }

    /// Returns whether each arc has a reverse of the same weight.
    fn is_symmetric(&self) -> bool {
        self.arcs.iter().all(|((source, target), weight)| {
            self.arcs.get(&(target.clone(), source.clone())) == Some(weight)
        })
    }

    /// Lists the far end and the weight of each arc of each node. In a symmetric graph, one direction stands for both.
    pub fn lists(&self, links: Links) -> Lists<'_> {
        let links = if self.is_symmetric() { Links::In } else { links };
        let mut lists: BTreeMap<&str, Vec<_>> =
            self.names.iter().map(|name| (name.as_str(), Vec::new())).collect();
        for ((source, target), &weight) in &self.arcs {
            if links != Links::Out {
                lists.get_mut(target.as_str()).unwrap().push((source.as_str(), weight));
            }
            if links != Links::In {
                lists.get_mut(source.as_str()).unwrap().push((target.as_str(), weight));
            }
        }
        Lists(lists)
    }
}

/// The arcs of each node in one direction, or in both.
pub struct Lists<'a>(BTreeMap<&'a str, Vec<(&'a str, f64)>>);

impl<'a> Lists<'a> {
    /// Gives each neighbour of a node what `join` makes of the weights of its arcs.
    pub fn neighbours(&self, node: &str, join: fn(f64, f64) -> f64) -> Values<'a> {
        let mut neighbours = Values::new();
        for &(other, weight) in &self.0[node] {
            let joined = neighbours.entry(other).or_default();
            *joined = join(*joined, weight);
        }
        neighbours
    }

    /// Scores every node for a query.
    pub fn scores(&self, measure: Measure, query: &'a str) -> Values<'a> {
        match measure {
            Measure::PageRank => self.pagerank(query),
            Measure::Affinity => self.affinity(query),
            _ => {
                self.0.keys().map(|&other| (other, self.set_score(measure, query, other))).collect()
            }
        }
    }

    /// Scores a pair by a formula on their sets of neighbours.
    fn set_score(&self, measure: Measure, one: &str, other: &str) -> f64 {
        let [one, other] = [one, other].map(|node| self.neighbours(node, f64::max));
        let degree = |node: &str| {
            self.0.values().filter(|arcs| arcs.iter().any(|arc| arc.0 == node)).count() as f64
        };
        let shared = |term: &dyn Fn(&str, f64, f64) -> f64| {
            one.iter()
                .filter_map(|(node, &weight)| Some(term(node, weight, *other.get(node)?)))
                .sum::<f64>()
        };
        let common = shared(&|_, left, right| left.min(right));
        let sizes = [&one, &other].map(|set| set.values().sum::<f64>());
        let squares =
            [&one, &other].map(|set| set.values().map(|weight| weight * weight).sum::<f64>());
        match measure {
            _ if common == 0.0 => 0.0,
            Measure::Common => common,
            Measure::Jaccard => common / (sizes[0] + sizes[1] - common),
            Measure::Overlap => common / sizes[0].min(sizes[1]),
            Measure::Cosine => {
                shared(&|_, left, right| left * right) / (squares[0] * squares[1]).sqrt()
            }
            Measure::AdamicAdar => shared(&|node, left, right| left.min(right) / degree(node).ln()),
            _ => shared(&|node, left, right| left.min(right) / degree(node)),
        }
    }

    /// Returns the sum of a node's weights, and that of their squares.
    fn sums(&self, node: &str) -> (f64, f64) {
        self.0[node]
            .iter()
            .fold((0.0, 0.0), |(total, squares), arc| (total + arc.1, squares + arc.1 * arc.1))
    }

    /// Returns the mass that has arrived on each node in so many steps from the query.
    fn arrivals(&self, query: &'a str, steps: u32) -> Values<'a> {
        let mut arrived = Values::new();
        let mut masses = Values::from([(query, 1.0)]);
        for _ in 0..steps {
            for (node, mass) in std::mem::take(&mut masses) {
                for &(other, weight) in &self.0[node] {
                    let share = DECAY * mass * weight / self.sums(node).0;
                    *masses.entry(other).or_default() += share;
                    *arrived.entry(other).or_default() += share;
                }
            }
        }
        arrived
    }

    /// Returns each node's share of the visits of a walk that is cut after [`LENGTH`] steps.
    fn pagerank(&self, query: &'a str) -> Values<'a> {
        let arrived = self.arrivals(query, LENGTH);
        let visits = 1.0 + arrived.values().sum::<f64>();
        arrived.into_iter().map(|(node, mass)| (node, mass / visits)).collect()
    }

    /// Returns affinity, in a graph so small that no round leaves a node out.
    fn affinity(&self, query: &'a str) -> Values<'a> {
        let mut profile = self.arrivals(query, 3);
        let (total, squares) = self.sums(query);
        *profile.entry(query).or_default() +=
            if total > 0.0 { DECAY * squares / total / total } else { 1.0 };
        let norm = profile.values().map(|mass| mass * mass).sum::<f64>().sqrt();
        let value = |node: &str| profile.get(node).copied().unwrap_or(0.0);

        let score = |node: &'a str| {
            let (total, squares) = self.sums(node);
            let arcs = if total > 0.0 { total * total / squares } else { 0.0 };
            let shared: f64 = self.0[node]
                .iter()
                .map(|&(other, weight)| value(other) * weight * total / squares)
                .sum();
            (node, (shared + value(node)) / norm / (arcs + 5.0).powf(0.65))
        };
        self.0.keys().copied().map(score).collect()
    }
}
