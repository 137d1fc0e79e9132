//! The measures that look one step back, exactly and without a bound on their work.

use super::agreement::LISTED;
use super::classes::Classes;
use crate::base::error::Result;
use crate::base::scores::Scores;
use crate::graph::links::stored::LinkReaders;
use crate::names::Node;

pub struct OneStep<'a> {
    links: LinkReaders<'a>,
    /// Whether shared in-neighbours are divided by all of both, which gives Jaccard's coefficient.
    divides: bool,
    sources: Vec<u32>,
    shared: Scores,
    best: Vec<(f64, u32)>,
}

impl<'a> OneStep<'a> {
    pub fn new(links: LinkReaders<'a>, divides: bool) -> Self {
        Self { links, divides, sources: Vec::new(), shared: Scores::default(), best: Vec::new() }
    }

    /// Adds the best labelled nodes to `hits`.
    pub fn rank(
        &mut self,
        query: Node,
        classes: &Classes,
        hits: &mut Vec<(Node, f64)>,
    ) -> Result<()> {
        self.sources.clear();
        self.shared.clear();
        self.links.inward.each(query.0, |source| self.sources.push(source))?;
        for &source in &self.sources {
            self.links.outward.add_to(source, 1.0, &mut self.shared)?;
        }
        for (number, page) in self.shared.pages_mut().filter(|_| self.divides) {
            for (shared, degree) in page.iter_mut().zip(self.links.inward.degrees(number)?) {
                *shared /= self.sources.len() as f64 + f64::from(degree) - *shared;
            }
        }
        self.shared.best(
            LISTED,
            |_, node| Ok(node != query.0 && classes.has(Node(node))),
            &mut self.best,
        )?;
        hits.extend(self.best.iter().map(|&(score, node)| (Node(node), score)));
        Ok(())
    }
}
