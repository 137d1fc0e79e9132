//! The JSON of answers. A server writes these, and a frontend also reads them from its backends.

use serde::{Deserialize, Serialize};

use super::api_error::{ApiError, Code, Reply};
use crate::info::{Links, Measure};
use crate::query::{Basis, Hit};

/// The answer of `/v1/related` for one item or vector, and of `/v1/recommend` for one list of seeds.
#[derive(Clone, Serialize, Deserialize)]
pub struct Related {
    /// The hits, best first.
    pub hits: Vec<Hit>,
    /// The samples that the scores come from. It is `None` unless the measure has fingerprints.
    pub samples: Option<u32>,
    pub basis: Basis,
    /// Whether a bound ended the search, so that a better hit may be missing.
    pub cut_short: bool,
    /// Whether the answer leans on fingerprints that are older than the graph's updates.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stale: bool,
    /// Something that a person should know about the answer, such as why it is empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// For an empty answer, a measure that gives one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub better_measure: Option<Measure>,
    /// What the query has read, if the request asked for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reads: Option<ReadCounts>,
}

/// The counts of a [`crate::Reads`] that cover all files of a graph.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ReadCounts {
    pub rounds: u64,
    pub requests: u64,
    pub bytes: u64,
}

/// The answer of `/v1/neighbours`.
#[derive(Serialize)]
pub struct Neighbours {
    /// The first neighbours in the order of names, each once.
    pub items: Vec<String>,
    /// The weight of each, if the graph has weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Vec<f64>>,
    /// The direction of the links.
    pub links: Links,
    /// The number of arcs in that direction. For `both`, a pair linked both ways counts twice.
    pub degree: u64,
    /// Whether the item has more neighbours than those in `items`.
    pub has_more: bool,
}

/// The answer of `/v1/sim` for one pair.
#[derive(Serialize, Deserialize)]
pub struct Sim {
    pub score: f64,
    /// The half-width of a 95% interval around the score.
    pub error: f64,
    /// The samples that the score comes from. It is `None` unless the measure has fingerprints.
    pub samples: Option<u32>,
    pub basis: Basis,
    /// Whether the answer leans on fingerprints that are older than the graph's updates.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stale: bool,
}

/// The answers to a batch, in the order of its questions.
#[derive(Serialize, Deserialize)]
pub struct Batch<T> {
    pub results: Vec<BatchEntry<T>>,
}

/// The answer to one question of a batch, or why it has none.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum BatchEntry<T> {
    Answer(T),
    Failure { failure: ApiError },
}

impl<T> BatchEntry<T> {
    /// Makes an entry from a reply. An unknown item fails only its own entry. Any other error is
    /// returned, and fails the whole batch.
    pub fn of(reply: Reply<T>) -> Reply<Self> {
        match reply {
            Ok(answer) => Ok(Self::Answer(answer)),
            Err(failure) if failure.code == Code::UnknownItem => Ok(Self::Failure { failure }),
            Err(error) => Err(error),
        }
    }

    /// Turns the entry back into the reply to a single question.
    pub fn into_reply(self) -> Reply<T> {
        match self {
            Self::Answer(answer) => Ok(answer),
            Self::Failure { failure } => Err(failure),
        }
    }
}
