//! The JSON of answers, which a frontend also reads.

use serde::{Deserialize, Serialize};

use super::api_error::{ApiError, Code, Reply};
use crate::query::{Basis, Hit};

#[derive(Clone, Serialize, Deserialize)]
pub struct Related {
    pub hits: Vec<Hit>,
    /// None unless the index is of a graph.
    pub samples: Option<u32>,
    pub basis: Basis,
    pub cut_short: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Sim {
    pub score: f64,
    pub error: f64,
    pub samples: Option<u32>,
    pub basis: Basis,
}

#[derive(Serialize, Deserialize)]
pub struct Batch<T> {
    pub results: Vec<Outcome<T>>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Outcome<T> {
    Answer(T),
    Failure { failure: ApiError },
}

impl<T> Outcome<T> {
    /// An unknown item fails its own place in a batch. Any other fault fails the whole.
    pub fn of(reply: Reply<T>) -> Reply<Self> {
        match reply {
            Err(failure) if failure.code == Code::UnknownItem => Ok(Self::Failure { failure }),
            other => other.map(Self::Answer),
        }
    }

    pub fn reply(self) -> Reply<T> {
        match self {
            Self::Answer(answer) => Ok(answer),
            Self::Failure { failure } => Err(failure),
        }
    }
}
