//! Sends one HTTP request to a backend, and reads its JSON answer.

use std::fmt::Display;
use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::http::{HeaderValue, Method, Request, header};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use serde::de::DeserializeOwned;

use super::api_error::{ApiError, Code, Envelope, Reply};
use super::body::INDEX_HEADER;
use super::params::Params;

/// The largest answer that is read. It bounds the memory that a broken backend can take.
const MAX_ANSWER_BYTES: usize = 256 << 20;

/// An unused connection is closed after this long, well before the backend would close it.
const IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// A client that keeps its connections to the backends open.
pub struct BackendClient {
    http: Client<HttpConnector, Body>,
    /// The frontend's own token, which its backends must share.
    token: Option<String>,
}

/// The answer of a backend.
pub struct Received<T> {
    pub answer: T,
    /// Identifies the index that gave it. Another frontend sends none.
    pub index_id: Option<HeaderValue>,
}

impl BackendClient {
    /// Makes a client that has no connection yet.
    pub fn new(token: Option<String>) -> Self {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let http = Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(IDLE_TIMEOUT)
            .build(connector);
        Self { http, token }
    }

    /// Sends a GET.
    pub async fn get<T: DeserializeOwned>(&self, url: String) -> Reply<Received<T>> {
        self.send(Method::GET, url, Vec::new()).await
    }

    /// Sends the parameters in a POST.
    pub async fn post<T: DeserializeOwned>(
        &self,
        url: String,
        params: &Params,
    ) -> Reply<Received<T>> {
        let body = serde_json::to_vec(params).unwrap_or_default();
        self.send(Method::POST, url, body).await
    }

    /// Sends a request. An error that the backend answers with is passed on as it is, and any other
    /// failure has the code [`Code::NoBackend`].
    async fn send<T: DeserializeOwned>(
        &self,
        method: Method,
        url: String,
        body: Vec<u8>,
    ) -> Reply<Received<T>> {
        let mut request = Request::builder().method(method).uri(url);
        if let Some(token) = &self.token {
            request = request.header(header::AUTHORIZATION, format!("Bearer {token}"));
        }
        let request = request.body(body.into()).map_err(unusable)?;

        let Ok(response) = self.http.request(request).await else {
            return Err(unusable("it cannot be reached"));
        };
        let (head, body) = response.into_parts();
        let body = to_bytes(Body::new(body), MAX_ANSWER_BYTES).await.map_err(unusable)?;

        let malformed = |_| unusable(format!("it answers {} as no simforest does", head.status));
        if !head.status.is_success() {
            let envelope: Envelope = serde_json::from_slice(&body).map_err(malformed)?;
            return Err(envelope.error);
        }
        let answer = serde_json::from_slice(&body).map_err(malformed)?;
        Ok(Received { answer, index_id: head.headers.get(INDEX_HEADER).cloned() })
    }
}

/// Makes the error for a backend that gave no answer that can be used.
fn unusable(cause: impl Display) -> ApiError {
    Code::NoBackend.with(cause.to_string())
}
