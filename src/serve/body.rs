//! A response of JSON.

use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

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
