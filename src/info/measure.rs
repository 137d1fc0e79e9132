//! The public names of the measures of similarity between nodes.
//!
//! The code of each is in `src/graph/measures/`, whose dispatch fails to compile until it has an
//! arm for every name here.

use crate::base::choice::choice;

choice! {
    /// A measure of similarity between the nodes of a graph. `docs/measures.md` compares them.
    #[derive(PartialOrd, Ord)]
    pub enum Measure {
        /// The mean of decay^τ, where τ is the step at which two random backward walks first meet.
        SimRank = "simrank",
        /// The same with coupled walks, which meet with the Jaccard coefficient of their in-links.
        PSimRank = "psimrank",
        /// A weighted sum of the Jaccard coefficients of the nodes within 1, 2, … links before each.
        XJaccard = "xjaccard",
        /// How well a node's neighbours match the places that a short walk from the query visits. It
        /// agrees best with people, and has an answer for every node with a link.
        Affinity = "affinity",
        /// Personalised PageRank: the share of its time that a walk from the query spends on a node.
        PageRank = "pagerank",
        /// The number of neighbours that two nodes share.
        Common = "common",
        /// The shared neighbours over all neighbours of either.
        Jaccard = "jaccard",
        /// The shared neighbours over those of the node that has fewer.
        Overlap = "overlap",
        /// The shared neighbours over the geometric mean of the two numbers of neighbours.
        Cosine = "cosine",
        /// The sum over the shared neighbours of one over the logarithm of their degree.
        AdamicAdar = "adamic-adar",
        /// The sum over the shared neighbours of one over their degree.
        ResourceAllocation = "resource-allocation",
    }
}

/// Lists measures for a message, as in `simrank, psimrank`.
pub(crate) fn list(measures: &[Measure]) -> String {
    measures.iter().map(Measure::to_string).collect::<Vec<_>>().join(", ")
}
