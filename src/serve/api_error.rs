//! Why a request gets no answer: a status, a code for programs and a message for people.

use std::path::Path;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};

use super::body::Body;
use crate::base::error::Error;
use crate::query::options;

/// An answer, or the error that is sent in its place.
pub type Reply<T = Body> = Result<T, ApiError>;

/// The error for a request, as its client reads it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ApiError {
    pub code: Code,
    pub message: String,
    /// For an unknown item, the names that may have been meant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub near: Vec<String>,
}

impl ApiError {
    /// Makes the error of a frontend that has nobody to ask.
    pub fn no_backend_is_up() -> Self {
        Code::NoBackend.with("no backend is up")
    }

    /// Says whether the request itself is wrong (4xx), so that another server would refuse it too.
    /// Every other error is the server's (5xx).
    pub fn is_the_clients(&self) -> bool {
        self.code.status().is_client_error()
    }
}

/// The kinds of error that a program can tell apart. `docs/serving.md` lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    Unauthorized,
    ForeignHost,
    UnknownItem,
    UnknownIndex,
    UnknownRoute,
    WrongMethod,
    TooLarge,
    Internal,
    Busy,
    Timeout,
    NoBackend,
}

impl Code {
    /// Makes an error of this kind.
    pub fn with(self, message: impl Into<String>) -> ApiError {
        ApiError { code: self, message: message.into(), near: Vec::new() }
    }

    /// Gives the HTTP status that goes with it.
    pub fn status(self) -> StatusCode {
        match self {
            Self::BadRequest => StatusCode::BAD_REQUEST,
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::ForeignHost => StatusCode::FORBIDDEN,
            Self::UnknownItem | Self::UnknownIndex | Self::UnknownRoute => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Busy | Self::Timeout | Self::NoBackend => StatusCode::SERVICE_UNAVAILABLE,
        }
    }
}

/// A library error gets its code, and its message loses any path of the server.
impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::UnknownItem { near, .. } => Self { code: Code::UnknownItem, message, near },
            Error::LeftOut { .. } => Code::UnknownItem.with(message),
            Error::Setting { name: flag, cause } => {
                Code::BadRequest.with(format!("{}: {cause}", parameter_for(flag)))
            }
            Error::WrongKind { path, .. } | Error::NotKept { path, .. } => {
                Code::BadRequest.with(replace_path(&message, &path, "this"))
            }
            Error::BadInput { .. } | Error::TooLargeForExact { .. } => {
                Code::BadRequest.with(message)
            }
            Error::Damaged { path, .. } | Error::Io { path, .. } => {
                let file_name = path.file_name().unwrap_or_default().to_string_lossy();
                Code::Internal.with(replace_path(&message, &path, &file_name))
            }
            _ => Code::Internal.with(message),
        }
    }
}

/// Gives the HTTP parameter for a flag, which is how the library's errors name a setting.
fn parameter_for(flag: &str) -> String {
    match options::ALL.iter().find(|option| option.flag == flag) {
        Some(option) => option.name.into(),
        None => flag.replace('-', "_"),
    }
}

/// Puts `name` where a message first shows `path`.
fn replace_path(message: &str, path: &Path, name: &str) -> String {
    message.replacen(&path.display().to_string(), name, 1)
}

/// The whole body of an answer that is an error.
#[derive(Serialize, Deserialize)]
pub struct Envelope {
    pub error: ApiError,
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let status = self.code.status();
        let mut response = (status, Body::of(&Envelope { error: self })).into_response();

        let headers = response.headers_mut();
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        } else if status == StatusCode::SERVICE_UNAVAILABLE {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
