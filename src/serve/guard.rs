//! The checks that every request must pass, and the headers that every answer gets.
//!
//! A request must name this machine as its host, and carry the token if the server has one. A page
//! from another origin may read the answer only if that origin is allowed.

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

/// The page may load only its own files, and may not turn strings into markup.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'self'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'";

/// For how many seconds a browser may remember that its origin is allowed.
const PREFLIGHT_MAX_AGE: &str = "600";

/// Checks a request, passes it on to its route, adds the common headers, and counts it.
pub async fn pass(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let start = Instant::now();
    let settings = &server.settings;
    let matched_path = request.extensions().get::<MatchedPath>();
    let route = matched_path.map_or("other", MatchedPath::as_str).to_owned();
    let origin = allowed_origin(settings, request.headers());
    let is_preflight = origin.is_some() && request.method() == Method::OPTIONS;

    let mut response = if let Err(error) = check_host(settings, request.headers()) {
        error.into_response()
    } else if is_preflight {
        // A browser sends no token when it asks whether it may send a request.
        preflight_response()
    } else if let Err(error) = check_token(settings, &request) {
        error.into_response()
    } else {
        next.run(request).await
    };

    add_common_headers(response.headers_mut(), settings, origin);
    server.metrics.count(route, response.status(), start.elapsed());
    response
}

/// Refuses a request whose `Host` header names another machine. A page elsewhere can point its own
/// name at 127.0.0.1, but the browser then sends that name.
fn check_host(settings: &Settings, headers: &HeaderMap) -> Reply<()> {
    let Some(host) = headers.get(header::HOST) else { return Ok(()) };
    let listens_on_loopback = settings.listen.ip().to_canonical().is_loopback();
    let takes_any_host = !listens_on_loopback && settings.hosts.is_empty();
    if takes_any_host || is_known_host(settings, host) {
        return Ok(());
    }
    Err(Code::ForeignHost
        .with("the Host header names another machine; start the server with --allow-host for it"))
}

/// Says whether a `Host` header, whatever its port, is a loopback address or an allowed name.
fn is_known_host(settings: &Settings, host: &HeaderValue) -> bool {
    let Ok(authority) = Authority::try_from(host.as_bytes()) else { return false };
    let name = authority.host();
    // An IPv6 address stands in brackets.
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();

    address.is_ok_and(|address| address.is_loopback())
        || name.eq_ignore_ascii_case("localhost")
        || settings.hosts.iter().any(|allowed| name.eq_ignore_ascii_case(allowed))
}

/// Refuses a request to the API or the metrics that lacks the server's token, if it has one.
fn check_token(settings: &Settings, request: &Request) -> Reply<()> {
    let Some(token) = &settings.token else { return Ok(()) };
    let path = request.uri().path();
    let is_protected = path.starts_with("/v1/") || path == "/metrics";
    if !is_protected {
        return Ok(());
    }

    match bearer_token(request.headers()) {
        // The comparison takes constant time, so that its timing gives nothing away.
        Some(given) if given.as_bytes().ct_eq(token.as_bytes()).into() => Ok(()),
        _ => Err(Code::Unauthorized.with("send the header Authorization: Bearer TOKEN")),
    }
}

/// Gives the token of an `Authorization: Bearer TOKEN` header.
fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let authorization = headers.get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, token) = authorization.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Gives the request's `Origin` header, if pages from there may call the API.
fn allowed_origin(settings: &Settings, headers: &HeaderMap) -> Option<HeaderValue> {
    let origin = headers.get(header::ORIGIN)?;
    let matches = |allowed: &String| allowed == "*" || allowed.trim_end_matches('/') == origin;
    settings.origins.iter().any(matches).then(|| origin.clone())
}

/// Tells a browser which headers a page from an allowed origin may send.
fn preflight_response() -> Response {
    let headers = [
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
        (header::ACCESS_CONTROL_MAX_AGE, PREFLIGHT_MAX_AGE),
    ];
    (StatusCode::NO_CONTENT, headers).into_response()
}

/// Adds the headers that every answer has. `origin` is the request's, if that is allowed.
fn add_common_headers(headers: &mut HeaderMap, settings: &Settings, origin: Option<HeaderValue>) {
    let policy = HeaderValue::from_static(CONTENT_SECURITY_POLICY);
    headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    if !settings.origins.is_empty() {
        headers.append(header::VARY, HeaderValue::from_static("origin"));
    }
    if let Some(origin) = origin {
        headers.append(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
}
