//! Says why two nodes have their score under a measure from the links: the neighbours through which
//! the score comes, and the paths that lead to those.

use super::GraphEngine;
use crate::base::error::Result;
use crate::graph::links::directed::DirectedReader;
use crate::graph::measures::{Contribution, Item, PairComparer};
use crate::names::Node;
use crate::query::{Explanation, Meetings, Part, Route};

/// The routes that are shown, which are about as many as a reader will look at.
const MAX_ROUTES: usize = 5;

/// The arcs that counting the shared neighbours may read.
const MAX_COMPARED_ARCS: u64 = 1 << 22;

/// A node through which a part of the score comes.
struct Carrier {
    node: Node,
    contribution: Contribution,
}

impl GraphEngine<'_> {
    /// Adds the reasons for the score of `other` for the query `one`.
    pub(super) fn explain_from_links(
        &mut self,
        one: Item,
        other: Item,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let contributions = self.scorer.contributions(one, other)?;
        let places: Vec<u32> = contributions.iter().map(|contribution| contribution.node).collect();
        let mut carriers: Vec<Carrier> = std::iter::zip(self.nodes_at(&places)?, contributions)
            .map(|(node, contribution)| Carrier { node, contribution })
            .collect();
        carriers.sort_by(|left, right| {
            right
                .contribution
                .score
                .total_cmp(&left.contribution.score)
                .then(left.node.cmp(&right.node))
        });
        explanation.part_count = carriers.len() as u64;
        for carrier in carriers.iter().take(Explanation::NAMED) {
            let name = self.index.dictionary.name_of(carrier.node)?;
            let Contribution { score, values, .. } = carrier.contribution;
            explanation.parts.push(Part { name, score, values });
        }

        for Carrier { contribution, .. } in carriers.iter().take(MAX_ROUTES) {
            let mut path = self.scorer.path_to(contribution.node)?;
            if path.is_empty() {
                continue;
            }
            if contribution.node != other.node.0 {
                path.push(other.node.0);
            }
            let nodes = self.names_at(&path)?;
            match explanation.routes.iter_mut().find(|route| route.nodes == nodes) {
                Some(route) => route.score += contribution.score,
                None => explanation.routes.push(Route { nodes, score: contribution.score }),
            }
        }
        explanation.routes.sort_by(|left, right| right.score.total_cmp(&left.score));

        explanation.links = Some(self.links);
        explanation.meetings = Some(self.shared_neighbours(one, other, &carriers)?);
        Ok(())
    }

    /// Counts the neighbours of two nodes and those that they share. The shared ones are named in
    /// the order of `carriers`, and then of their names.
    fn shared_neighbours(&self, one: Item, other: Item, carriers: &[Carrier]) -> Result<Meetings> {
        let direction = self.request.direction;
        let reader = DirectedReader::new(self.request.link_readers("explain")?);
        let mut comparer = PairComparer::new(reader, direction);
        comparer.work_left = MAX_COMPARED_ARCS;
        let one_lists = comparer.reader.locate(one.node.0, direction)?;
        let other_lists = comparer.reader.locate(other.node.0, direction)?;
        let uncounted = comparer.find_shared(one_lists, other_lists)?;
        let in_links = [comparer.size_of(one_lists)?.low, comparer.size_of(other_lists)?.low];

        let mut shared = self.nodes_at(comparer.shared())?;
        shared.sort_unstable();
        let carriers = carriers.iter().map(|carrier| carrier.node);
        let mut named = Vec::new();
        for node in carriers.chain(shared.iter().copied()) {
            if named.len() == Explanation::NAMED {
                break;
            }
            if shared.binary_search(&node).is_ok() && !named.contains(&node) {
                named.push(node);
            }
        }
        Ok(Meetings {
            steps: Vec::new(),
            in_links,
            shared_count: (uncounted == 0).then_some(shared.len() as u64),
            shared: self.names_of(&named)?,
            weights: self.weights_of_shared([one.node.0, other.node.0], &named, direction)?,
            paths: Vec::new(),
        })
    }
}
