//! The body of a JSON response.

use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

/// The header that identifies the index which gave an answer. By it, a frontend notices that a
/// backend's index has been rebuilt.
pub const INDEX_HEADER: HeaderName = HeaderName::from_static("simforest-index");

/// JSON that is ready to be sent.
pub struct Body {
    json: Vec<u8>,
    /// The value of the [`INDEX_HEADER`], if the answer comes from an index on this machine.
    index_id: Option<HeaderValue>,
}

impl Body {
    /// Serialises a value.
    pub fn of(value: &impl Serialize) -> Self {
        Self { json: serde_json::to_vec(value).unwrap_or_default(), index_id: None }
    }

    /// Notes which index gave the answer.
    pub fn with_index_id(self, index_id: HeaderValue) -> Self {
        Self { index_id: Some(index_id), ..self }
    }
}

impl IntoResponse for Body {
    fn into_response(self) -> Response {
        let mut response = Response::new(self.json.into());
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
        if let Some(index_id) = self.index_id {
            headers.insert(INDEX_HEADER, index_id);
        }
        response
    }
}
