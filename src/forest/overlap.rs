//! PSimRank's first step, exactly: walks meet there with the Jaccard coefficient of the in-links.

use crate::error::Result;
use crate::graph::stored::LinkReaders;
use crate::names::Node;
use crate::scores::Scores;

/// The arcs that a query may follow, at effort 1.
const WORK: f64 = 80_000.0;

#[derive(Default)]
pub struct Overlap {
    sources: Scores,
    others: Scores,
}

impl Overlap {
    /// Every node whose coefficient with `node` is above zero, with it. None if that takes too long.
    pub fn with_all(
        &mut self,
        node: Node,
        effort: f64,
        links: &mut LinkReaders,
    ) -> Result<Option<&Scores>> {
        let degree = f64::from(links.inward.degree(node.0)?);
        let mut work = degree;
        if work > WORK * effort {
            return Ok(None);
        }
        self.sources.clear();
        links.inward.add_to(node.0, 1.0, &mut self.sources)?;
        self.others.clear();
        for (source, _) in self.sources.entries() {
            let place = links.outward.place(source)?;
            work += f64::from(place.degree);
            if work > WORK * effort {
                return Ok(None);
            }
            links.outward.spread(place, 1.0, &mut self.others)?;
        }
        for (number, page) in self.others.pages_mut() {
            for (shared, other) in page.iter_mut().zip(links.inward.degrees(number)?) {
                *shared /= degree + f64::from(other) - *shared;
            }
        }
        Ok(Some(&self.others))
    }

    /// What the last [`Overlap::with_all`] found for one node.
    pub fn found(&self, node: Node) -> f64 {
        self.others.get(node.0)
    }

    /// The coefficient of two nodes. None if that takes too long.
    pub fn of_pair(
        &mut self,
        pair: [Node; 2],
        effort: f64,
        links: &mut LinkReaders,
    ) -> Result<Option<f64>> {
        let degrees =
            f64::from(links.inward.degree(pair[0].0)?) + f64::from(links.inward.degree(pair[1].0)?);
        if degrees > WORK * effort {
            return Ok(None);
        }
        for (node, set) in pair.into_iter().zip([&mut self.sources, &mut self.others]) {
            set.clear();
            links.inward.add_to(node.0, 1.0, set)?;
        }
        let shared = self.sources.shared_with(&self.others) as f64;
        Ok(Some(shared / (degrees - shared).max(1.0)))
    }
}
