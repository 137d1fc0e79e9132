//! Works out weighted PSimRank for all pairs of nodes, from the chances in [`super::coupling`].

use super::coupling::{Chances, Coupling, SharedNode};
use crate::base::error::Result;
use crate::graph::measures::exact::matrix::DenseGraph;
use crate::store::memory::Slab;

/// The matrices that [`iterate`] needs at once.
pub const MATRICES: u32 = 3;

/// Runs one round of the definition.
///
/// Were the walks independent, the outcome would be SimRank's mean over all pairs of in-neighbours. That is
/// worked out first, and then corrected for each two nodes by the in-neighbours that they share.
pub fn iterate(
    graph: &DenseGraph,
    decay: f64,
    scores: &mut [f64],
    spare: &mut [f64],
) -> Result<()> {
    let size = graph.node_count();
    let mut before = Slab::zeroed(scores.len())?;
    before.copy_from_slice(scores);

    graph.sum_in_neighbours(scores, spare, |degree| 1.0 / degree)?;
    graph.transpose(spare);
    graph.sum_in_neighbours(spare, scores, |degree| 1.0 / degree)?;
    // The entry for (w, v) is the mean score of w with the in-neighbours of v.
    let means = &*spare;

    graph.each_row(scores, |node, row| {
        let mut leads = Vec::new();
        for (sibling, shared) in shared_with_later_nodes(graph, node).iter_mut().enumerate() {
            if shared.is_empty() {
                continue;
            }
            leads.clear();
            let Coupling { meeting, max_lead } =
                Coupling::of(shared, |_, Chances { lead, .. }| leads.push(lead));

            let mut apart = max_lead * row[sibling];
            for (index, (source, &lead)) in shared.iter().zip(&leads).enumerate() {
                let first = source.label as usize * size;
                apart -= source.one * (max_lead - lead) * means[first + sibling];
                apart -= source.other * lead * means[first + node];
                // That has given a negative chance to the pairs whose second node has the higher lead.
                for (later, later_lead) in shared.iter().zip(&leads).skip(index + 1) {
                    apart += source.one
                        * later.other
                        * (later_lead - lead)
                        * before[first + later.label as usize];
                }
            }
            row[sibling] = meeting + apart.max(0.0);
        }
        row.iter_mut().for_each(|score| *score *= decay);
        row[node] = 1.0;
    })?;
    graph.make_symmetric(scores, |upper, _| upper);
    Ok(())
}

/// Lists, for every node, the in-neighbours that it shares with `node` if it comes after that.
fn shared_with_later_nodes(graph: &DenseGraph, node: usize) -> Vec<Vec<SharedNode>> {
    let mut shared = vec![Vec::new(); graph.node_count()];
    for (index, &source) in graph.inward[node].iter().enumerate() {
        for &sibling in
            graph.outward[source as usize].iter().filter(|&&sibling| sibling as usize > node)
        {
            let sibling = sibling as usize;
            if let Ok(other_index) = graph.inward[sibling].binary_search(&source) {
                shared[sibling].push(SharedNode::new(
                    graph.share(node, index),
                    graph.share(sibling, other_index),
                    source,
                ));
            }
        }
    }
    shared
}
