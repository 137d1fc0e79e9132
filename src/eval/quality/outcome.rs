//! The results of judging an index against categories. They are also the JSON of `eval
//! --categories`.

use serde::Serialize;

use super::{Agreement, Labelling};
use crate::info::{Links, Measure};

/// The outcome of a [`QualityTest`](super::QualityTest).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quality {
    /// The measure with the highest precision at 10, at the query's settings.
    #[serde(flatten)]
    pub best: Trial,
    /// The labelled nodes that were asked about.
    pub queries: u64,
    /// What became of the file of categories.
    pub labels: Labelling,
    /// A trial of the query's measure, or else of each that the index was built for.
    pub measures: Vec<Trial>,
    /// Co-citation and one-step Jaccard, if the index has its links.
    pub baselines: Vec<Baseline>,
    /// A sweep for each measure, if sweeps were asked for.
    pub sweeps: Vec<Sweep>,
    /// The settings that did best in the sweeps, tried on all the queries.
    pub recommended: Option<Trial>,
}

/// A measure at some settings, and how it did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trial {
    /// The measure that ranked the nodes.
    pub measure: Measure,
    /// The direction of the links, for a measure from the links. Fingerprints have the index's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<Links>,
    /// The share of a meeting's worth that each further step kept, or 0 if the measure has no decay.
    pub decay: f64,
    /// The steps within which meetings counted, or 0 if no length was set for a measure from the
    /// links.
    pub length: u32,
    /// The number of samples that were used, which is 0 for a measure from the links.
    pub samples: u32,
    /// How well its rankings agreed with the categories.
    #[serde(flatten)]
    pub agreement: Agreement,
}

/// A measure that needs no fingerprints, and how it did.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The name of the measure, which is `co-citation` or `jaccard`.
    pub measure: &'static str,
    /// How well its rankings agreed with the categories.
    #[serde(flatten)]
    pub agreement: Agreement,
}

/// One measure's trials, each with one setting changed. A setting that the measure lacks has none.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The measure whose settings were varied.
    pub measure: Measure,
    /// The number of queries in each trial.
    pub queries: u64,
    /// The trials that vary the length, by rising length.
    pub lengths: Vec<Trial>,
    /// The trials that vary the decay, by rising decay.
    pub decays: Vec<Trial>,
    /// The trials that vary the number of samples, by rising number.
    pub samples: Vec<Trial>,
    /// The sizes of the trees, by rising length. XJaccard has no trees.
    pub trees: Vec<TreeSize>,
}

/// The sizes of the trees at one length. A tree is the fingerprinted nodes whose walks have met
/// within that length, and a query has to read its own tree in each sample.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TreeSize {
    /// The steps within which the walks have met.
    pub length: u32,
    /// The mean size of the tree that a node finds itself in.
    pub mean: f64,
    /// The size of the largest tree.
    pub largest: u64,
}
