//! Why two items have their score.

use serde::Serialize;

use super::{Score, Searcher};
use crate::error::{Error, Result};
use crate::graph::paths::meeting_paths;
use crate::measure::Measure;
use crate::names::Node;
use crate::scores::Scores;

/// The shared in-neighbours that are named, and the pairs of paths that are looked for.
const NAMED: usize = 20;
const PATHS: usize = 5;

/// The most members of one list that are compared with the other.
const COMPARED: u32 = 1 << 20;

/// The reasons for a score.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// As [`Searcher::sim`] gives it.
    pub score: f64,
    /// The half-width of a 95% interval around the score.
    pub error: f64,
    /// What each step, or each of XJaccard's levels, adds to the score, from the first on.
    pub steps: Vec<f64>,
    /// The number of in-neighbours of each item.
    pub in_links: [u64; 2],
    /// How many of those they share. None if both have over a million.
    pub shared_count: Option<u64>,
    /// The first of the shared ones, by name.
    pub shared: Vec<String>,
    /// Some pairs of paths along the links, from one node to each of the items, shortest first.
    pub paths: Vec<[Vec<String>; 2]>,
}

impl Searcher<'_> {
    /// The reasons for the score of two different items. Needs the stored links.
    pub fn explain(&mut self, a: &str, b: &str) -> Result<Explanation> {
        let (mut links, pair) =
            (self.index().links_for("explain")?, [self.item(a)?.node.0, self.item(b)?.node.0]);
        if pair[0] == pair[1] {
            let (file, cause) =
                (format!("{a:?}"), "an item scores 1 with itself by definition".into());
            return Err(Error::BadInput { file, cause, remedy: "name two different items" });
        }
        let Score { score, error, .. } = self.sim(a, b)?;
        let steps = self.steps(a, b, score)?;

        let degrees = [links.inward.degree(pair[0])?, links.inward.degree(pair[1])?];
        let (fewer, mut own, mut shared, mut count) =
            (usize::from(degrees[1] < degrees[0]), Scores::default(), Vec::new(), 0);
        let is_counted = degrees[fewer] <= COMPARED;
        if is_counted {
            links.inward.add_to(pair[fewer], 1.0, &mut own)?;
            links.inward.each(pair[1 - fewer], |source| {
                if own.get(source) > 0.0 {
                    shared.extend((shared.len() < NAMED).then_some(source));
                    count += 1;
                }
            })?;
        }
        let may_wait = self.scorer.method.fingerprints.layout.measure == Measure::XJaccard;
        let paths = meeting_paths(pair, self.length.min(16), may_wait, PATHS, &mut links.inward)?;
        let paths = paths
            .iter()
            .map(|[left, right]| Ok([self.names(left)?, self.names(right)?]))
            .collect::<Result<_>>()?;
        let (in_links, shared_count) = (degrees.map(u64::from), is_counted.then_some(count));
        Ok(Explanation {
            score,
            error,
            steps,
            in_links,
            shared_count,
            shared: self.names(&shared)?,
            paths,
        })
    }

    /// A step adds the difference between the scores with it and without it. Those are estimated
    /// apart, so they are made to rise towards the whole.
    fn steps(&self, a: &str, b: &str, whole: f64) -> Result<Vec<f64>> {
        let mut so_far = 0.0;
        let step = |length| {
            let score = match length < self.length {
                true => self.index().sim(a, b, &self.query.clone().length(length))?.score,
                false => whole,
            };
            let before = so_far;
            so_far = score.clamp(before, whole);
            Ok(so_far - before)
        };
        (1..=self.length).map(step).collect()
    }

    fn names(&mut self, nodes: &[u32]) -> Result<Vec<String>> {
        let name = |&node: &u32| {
            let mut name = String::new();
            self.index().dictionary.name(Node(node), &mut self.buffers, &mut name).map(|()| name)
        };
        nodes.iter().map(name).collect()
    }
}
