//! The reasons why two items have their score: the [`Part`]s that they share, or for a graph the
//! [`Meetings`] of their walks.

use serde::Serialize;

use crate::info::Links;

/// The reasons for a score.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The score, as [`crate::Searcher::sim`] gives it.
    pub score: f64,
    /// The half-width of a 95% interval around the score.
    pub error: f64,
    /// Whether the score is above zero but within its error of zero, so that it may be chance.
    pub may_be_zero: bool,
    /// Whether the score leans on fingerprints that are older than the graph's updates.
    #[serde(rename = "stale", skip_serializing_if = "std::ops::Not::not")]
    pub is_stale: bool,
    /// What the two have in common, largest first: up to 20 features, time units or terms, or for a
    /// measure from the links, the nodes through which the score comes.
    pub parts: Vec<Part>,
    /// How many parts there are in all.
    pub part_count: u64,
    /// For PageRank and affinity, the paths from the first item to the second that carry most.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub routes: Vec<Route>,
    /// For a measure from the links, the links that counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<Links>,
    /// For a graph, its shared neighbours, and how the walks of a measure with fingerprints meet.
    #[serde(flatten)]
    pub meetings: Option<Meetings>,
}

impl Explanation {
    /// The most parts or shared neighbours that are named. It is about a screenful.
    pub(crate) const NAMED: usize = 20;
}

/// A feature that two vectors share, a time unit of two series, or a term near two others.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// The feature, the start of the unit, or the term.
    pub name: String,
    /// What it adds to the score. For a term, the lesser of its two values.
    pub score: f64,
    /// Its weight in each vector at length 1, each frequency, or its score with each term.
    pub values: [f64; 2],
}

/// A path along the links that carries a part of a score.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Route {
    /// The items on it, from the query to the other item.
    pub nodes: Vec<String>,
    /// What comes through its last step, by this path and by any others.
    pub score: f64,
}

/// How the walks from two nodes of a graph meet.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Meetings {
    /// What each step, or each of XJaccard's levels, adds to the score, from the first on.
    pub steps: Vec<f64>,
    /// The number of in-neighbours of each item, or of its neighbours for a measure from the links.
    pub in_links: [u64; 2],
    /// How many of those they share. It is `None` if both have over a million.
    pub shared_count: Option<u64>,
    /// The first of the shared ones, by name.
    pub shared: Vec<String>,
    /// If weights count, those with which the two items have each of `shared`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub weights: Vec<[f64; 2]>,
    /// Some pairs of paths along the links, from one node to each of the items, shortest first.
    pub paths: Vec<[Vec<String>; 2]>,
}
