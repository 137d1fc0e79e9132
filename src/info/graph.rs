//! What the index of a graph tells its users.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Measure;

/// What the index of a graph holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GraphInfo {
    /// The items that have fingerprints: all that the build had, unless it had an `only` list.
    pub fingerprinted: u64,
    /// The distinct arcs, with the reverses if `links` is [`Links::Both`].
    pub arcs: u64,
    /// Which links count.
    pub links: Links,
    /// The sizes of its two sides, if no node is both a source and a target.
    pub sides: Option<Sides>,
    /// What its arcs weigh, if it was built with weights.
    pub weights: Option<Weights>,
    /// Whether it holds the links, which refining, explaining, extending and exact scores need.
    pub has_links: bool,
    /// The order in which it stores the nodes. It is never [`Order::Auto`].
    pub order: Order,
    /// The measures that it has fingerprints of.
    pub measures: Vec<Measure>,
    /// The measure of a query that names none. It is `None` if the index was built for several.
    pub default_measure: Option<Measure>,
    /// All measures that it can answer: those with fingerprints, and those from the links if it has any.
    pub available_measures: Vec<Measure>,
    /// The samples of each measure.
    pub samples: u32,
    /// The number of its first sample, from 0. Only a shard has another.
    pub first_sample: u32,
    /// The samples of all shards together.
    pub total_samples: u32,
    /// The length of each measure, in the same order.
    pub lengths: Vec<u32>,
    /// The size of its fingerprints and their inverted index.
    pub fingerprint_bytes: u64,
    /// Stands for its names and arcs as they were built, before any updates. Shards of one graph have the same.
    pub graph_id: String,
}

/// The two sides of a graph, such as its users and its items.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Sides {
    /// The nodes that arcs leave.
    pub sources: u64,
    /// All other nodes.
    pub targets: u64,
}

/// The weights of a graph's arcs, after their repeats have been added up and put on the scale.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Weights {
    /// The scale on which they are.
    pub scale: WeightScale,
    /// The least of them.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

/// What a build makes of the sum of an arc's weights in the input.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WeightScale {
    /// It is taken as it is.
    #[default]
    Linear,
    /// It becomes ln(1 + sum), which suits counts of which a few are huge.
    Log,
}

impl WeightScale {
    /// Puts a sum on this scale.
    pub(crate) fn apply(self, sum: f64) -> f64 {
        match self {
            Self::Linear => sum,
            Self::Log => libm::log1p(sum),
        }
    }
}

impl fmt::Display for WeightScale {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Linear => "linear",
            Self::Log => "log",
        })
    }
}

impl FromStr for WeightScale {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "linear" => Ok(Self::Linear),
            "log" => Ok(Self::Log),
            _ => Err("choose linear or log".into()),
        }
    }
}

/// Which links make two nodes similar.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Links {
    /// Nodes are similar if similar nodes link to them.
    #[default]
    In,
    /// Nodes are similar if they link to similar nodes: every arc is reversed first.
    Out,
    /// Direction does not matter: the reverse of every arc is added.
    Both,
}

impl fmt::Display for Links {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::In => "in",
            Self::Out => "out",
            Self::Both => "both",
        })
    }
}

impl FromStr for Links {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "in" => Ok(Self::In),
            "out" => Ok(Self::Out),
            "both" => Ok(Self::Both),
            _ => Err("choose in, out or both".into()),
        }
    }
}

/// The order in which an index stores the nodes of a graph. Linked nodes that lie together make the
/// index smaller, and its queries faster. Lists and ties go by name in any order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Order {
    /// The names' order if the graph is small or if that keeps linked nodes together, as it does
    /// for URLs. Otherwise the better of the two.
    #[default]
    Auto,
    /// The order of the names.
    Names,
    /// An order that is worked out from the links.
    Links,
}

impl fmt::Display for Order {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Auto => "auto",
            Self::Names => "names",
            Self::Links => "links",
        })
    }
}

impl FromStr for Order {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "names" => Ok(Self::Names),
            "links" => Ok(Self::Links),
            _ => Err("choose auto, names or links".into()),
        }
    }
}
