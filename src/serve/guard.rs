//! What every request passes: its host, its token and its origin. Sets the headers of every answer.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::api_error::{Code, Reply};
use super::{Server, Settings};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
    base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'";

/// A page elsewhere can point its own name at 127.0.0.1, but the browser then sends that name.
fn check_host(settings: &Settings, headers: &HeaderMap) -> Reply<()> {
    let Some(host) = headers.get(header::HOST) else { return Ok(()) };
    let is_known = |authority: Authority| {
        let name = authority.host();
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
            || settings
                .hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|known| known.eq_ignore_ascii_case(name))
    };
    let is_open = !settings.listen.ip().to_canonical().is_loopback() && settings.hosts.is_empty();
    match is_open || Authority::try_from(host.as_bytes()).is_ok_and(is_known) {
        true => Ok(()),
        false => Err(Code::ForeignHost.with(
            "the Host header names another machine; start the server with --allow-host for it",
        )),
    }
}

fn check_token(settings: &Settings, request: &Request) -> Reply<()> {
    let path = request.uri().path();
    let Some(token) =
        settings.token.as_ref().filter(|_| path.starts_with("/v1/") || path == "/metrics")
    else {
        return Ok(());
    };
    let given = request
        .headers()
        .get(header::AUTHORIZATION)
        .and_then(|value| value.to_str().ok()?.split_once(' '));
    let is_right = |(scheme, given): (&str, &str)| {
        scheme.eq_ignore_ascii_case("bearer")
            && given.trim().as_bytes().ct_eq(token.as_bytes()).into()
    };
    match given.is_some_and(is_right) {
        true => Ok(()),
        false => Err(Code::Unauthorized.with("send the header Authorization: Bearer TOKEN")),
    }
}

pub async fn pass(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let (settings, start) = (&server.settings, Instant::now());
    let route =
        request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let is_allowed = |origin: &&HeaderValue| {
        settings.origins.iter().any(|it| it == "*" || it.trim_end_matches('/') == *origin)
    };
    let origin = request.headers().get(header::ORIGIN).filter(is_allowed).cloned();
    let mut response = match check_host(settings, request.headers()) {
        Ok(()) if origin.is_some() && request.method() == Method::OPTIONS => {
            let allowed = [
                (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
                (header::ACCESS_CONTROL_MAX_AGE, "600"),
            ];
            (StatusCode::NO_CONTENT, allowed).into_response()
        }
        checked => match checked.and_then(|()| check_token(settings, &request)) {
            Ok(()) => next.run(request).await,
            Err(api_error) => api_error.into_response(),
        },
    };
    let (status, headers) = (response.status(), response.headers_mut());
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    headers.extend(
        (!settings.origins.is_empty()).then(|| (header::VARY, HeaderValue::from_static("origin"))),
    );
    headers.extend(origin.map(|origin| (header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    server.metrics.count(route, status, start.elapsed());
    response
}
