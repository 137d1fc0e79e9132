//! Why a request gets no answer: a status, a code for programs and a message for people.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};

use super::body::Body;
use crate::base::error::Error;

pub type Reply<T = Body> = Result<T, ApiError>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ApiError {
    pub code: Code,
    pub message: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub near: Vec<String>,
}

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
    pub fn with(self, message: impl Into<String>) -> ApiError {
        ApiError { code: self, message: message.into(), near: Vec::new() }
    }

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

/// No message shows a path of the server.
impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let without = |path: &std::path::Path, name: &str| {
            error.to_string().replacen(&path.display().to_string(), name, 1)
        };
        match &error {
            Error::UnknownItem { near, .. } => {
                Self { near: near.clone(), ..Code::UnknownItem.with(error.to_string()) }
            }
            Error::LeftOut { .. } => Code::UnknownItem.with(error.to_string()),
            Error::Setting { name: "no-refine", cause } => {
                Code::BadRequest.with(format!("refine: {cause}"))
            }
            Error::Setting { name, cause } => {
                Code::BadRequest.with(format!("{}: {cause}", name.replace('-', "_")))
            }
            Error::WrongKind { path, .. } | Error::NotKept { path, .. } => {
                Code::BadRequest.with(without(path, "this"))
            }
            Error::BadInput { .. } | Error::TooLargeForExact { .. } => {
                Code::BadRequest.with(error.to_string())
            }
            Error::Damaged { path, .. } | Error::Io { path, .. } => Code::Internal
                .with(without(path, &path.file_name().unwrap_or_default().to_string_lossy())),
            _ => Code::Internal.with(error.to_string()),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Envelope {
    pub error: ApiError,
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let status = self.code.status();
        let mut response = (status, Body::of(&Envelope { error: self })).into_response();
        response.headers_mut().extend(match status {
            StatusCode::UNAUTHORIZED => {
                Some((header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")))
            }
            StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, HeaderValue::from(1))),
            _ => None,
        });
        response
    }
}
