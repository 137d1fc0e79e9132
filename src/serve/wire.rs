//! The JSON of answers, which a frontend also reads.

use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};

use super::refusal::{Refusal, Reply};
use crate::query::{Basis, Hit};

/// Stands for the index that gave an answer.
pub const INDEX_HEADER: HeaderName = HeaderName::from_static("simforest-index");

pub struct Body(Vec<u8>, pub Option<HeaderValue>);

impl Body {
    pub fn of(value: &impl Serialize) -> Self {
        Self(serde_json::to_vec(value).unwrap_or_default(), None)
    }
}

impl IntoResponse for Body {
    fn into_response(self) -> Response {
        let mut response = Response::new(self.0.into());
        response
            .headers_mut()
            .insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
        response.headers_mut().extend(self.1.map(|id| (INDEX_HEADER, id)));
        response
    }
}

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
    Failure { failure: Refusal },
}

impl<T> Outcome<T> {
    /// An unknown item fails its own place in a batch. Any other fault fails the whole.
    pub fn of(reply: Reply<T>) -> Reply<Self> {
        match reply {
            Err(failure) if failure.code == super::refusal::Code::UnknownItem => {
                Ok(Self::Failure { failure })
            }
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
