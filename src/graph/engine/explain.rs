//! Why two nodes have their score.

use super::GraphEngine;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::paths::meeting_paths;
use crate::info::Measure;
use crate::names::Node;
use crate::query::{Engine, Explanation, Meetings};

/// The pairs of paths that are looked for.
const PATHS: usize = 5;

/// The most members of one list that are compared with the other.
const COMPARED: u32 = 1 << 20;

impl GraphEngine<'_> {
    pub(super) fn meetings(&self, nodes: [Node; 2], score: f64) -> Result<Meetings> {
        let (index, pair) = (self.scorer.method.index, nodes.map(|node| node.0));
        let mut links = index.links_for("explain")?;
        let degrees = [links.inward.degree(pair[0])?, links.inward.degree(pair[1])?];
        let (fewer, mut own, mut shared, mut count) =
            (usize::from(degrees[1] < degrees[0]), Scores::default(), Vec::new(), 0);
        let is_counted = degrees[fewer] <= COMPARED;
        if is_counted {
            links.inward.add_to(pair[fewer], 1.0, &mut own)?;
            links.inward.each(pair[1 - fewer], |source| {
                if own.get(source) > 0.0 {
                    shared.extend((shared.len() < Explanation::NAMED).then_some(source));
                    count += 1;
                }
            })?;
        }
        let may_wait = self.scorer.method.fingerprints.layout.measure == Measure::XJaccard;
        let paths = meeting_paths(pair, self.length.min(16), may_wait, PATHS, &mut links.inward)?;
        let names = |nodes: &[u32]| -> Result<Vec<String>> {
            nodes.iter().map(|&node| index.dictionary.name_of(Node(node))).collect()
        };
        Ok(Meetings {
            steps: self.steps(nodes, score)?,
            in_links: degrees.map(u64::from),
            shared_count: is_counted.then_some(count),
            shared: names(&shared)?,
            paths: paths
                .iter()
                .map(|[left, right]| Ok([names(left)?, names(right)?]))
                .collect::<Result<_>>()?,
        })
    }

    /// A step adds the difference between the scores with it and without it. Those are estimated
    /// apart, so they are made to rise towards the whole.
    fn steps(&self, pair: [Node; 2], whole: f64) -> Result<Vec<f64>> {
        let mut so_far = 0.0;
        let step = |length| {
            let shorter =
                || Self::new(self.scorer.method.index, &self.query.clone().length(length));
            let score = if length < self.length { shorter()?.sim(pair)?.score } else { whole };
            let before = so_far;
            so_far = score.clamp(before, whole);
            Ok(so_far - before)
        };
        (1..=self.length).map(step).collect()
    }
}
