//! The routes, and the limits that a request must keep to before a source sees it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{Method, header};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get};
use axum::{Router, middleware};
use serde_json::json;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::api_error::{ApiError, Code, Reply};
use super::body::Body;
use super::endpoint::Endpoint;
use super::params::Params;
use super::{Server, Source, guard, metrics, openapi};

/// How a handler gets at the server.
type ServerState = State<Arc<Server>>;

/// Makes the router, with the [`guard`] in front of every route.
pub fn router(server: &Arc<Server>) -> Router {
    let mut router = page_routes();
    for endpoint in Endpoint::ALL {
        let handler = move |State(server): ServerState, request| ask(server, endpoint, request);
        for path in endpoint.paths() {
            router = router.route(&path, get(handler).post(handler));
        }
    }
    router
        .route("/v1/info", get(info))
        .route("/healthz", get(health))
        .route("/metrics", get(show_metrics))
        .route("/openapi.json", get(async || Body::of(&openapi::document())))
        .fallback(unknown_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware::from_fn_with_state(server.clone(), guard::pass))
        .with_state(server.clone())
}

/// Serves the files of the page, which are compiled into the binary.
fn page_routes() -> Router<Arc<Server>> {
    const SCRIPT: &str = "text/javascript; charset=utf-8";
    Router::new()
        .route("/", file("text/html; charset=utf-8", include_str!("page/index.html")))
        .route("/style.css", file("text/css; charset=utf-8", include_str!("page/style.css")))
        .route("/icon.svg", file("image/svg+xml", include_str!("page/icon.svg")))
        .route("/app.js", file(SCRIPT, include_str!("page/app.js")))
        .route("/common.js", file(SCRIPT, include_str!("page/common.js")))
        .route("/complete.js", file(SCRIPT, include_str!("page/complete.js")))
        .route("/controls.js", file(SCRIPT, include_str!("page/controls.js")))
        .route("/draw.js", file(SCRIPT, include_str!("page/draw.js")))
        .route("/measures.js", file(SCRIPT, include_str!("page/measures.js")))
        .route("/views.js", file(SCRIPT, include_str!("page/views.js")))
        .route("/why.js", file(SCRIPT, include_str!("page/why.js")))
}

/// Answers a GET with a fixed text.
fn file(content_type: &'static str, text: &'static str) -> MethodRouter<Arc<Server>> {
    get(move || async move { ([(header::CONTENT_TYPE, content_type)], text) })
}

/// Answers a request for a path that is no route.
async fn unknown_route() -> ApiError {
    Code::UnknownRoute.with("there is no such route; /openapi.json lists them")
}

/// Answers a request with a method that its route does not have.
async fn wrong_method() -> ApiError {
    Code::WrongMethod.with("this route does not take that method")
}

/// Reads the parameters from the body of a POST, or from the URL of any other request.
async fn read_params(server: &Server, request: Request) -> Reply<Params> {
    let query_string = request.uri().query().unwrap_or("");
    if request.method() != Method::POST {
        return Params::from_query_string(query_string);
    }
    if !query_string.is_empty() {
        return Err(Code::BadRequest.with("a POST takes all its parameters in its body"));
    }

    let max_body = server.settings.limits.max_body;
    let Ok(body) = axum::body::to_bytes(request.into_body(), max_body).await else {
        let message = format!("the body is cut off, or has over {max_body} bytes");
        return Err(Code::TooLarge.with(message));
    };
    Params::from_json(&body)
}

/// Answers a request to an endpoint, unless too many are in flight or it takes too long.
async fn ask(server: Arc<Server>, endpoint: Endpoint, request: Request) -> Reply {
    let Ok(permit) = server.request_permits.clone().try_acquire_owned() else {
        return Err(Code::Busy.with("the server has too many requests in flight; try again"));
    };

    let timeout = server.settings.timeout;
    let start = Instant::now();
    let answer = ask_source(&server, endpoint, request, start, permit);
    match timeout_at(start + timeout, answer).await {
        Ok(reply) => reply,
        Err(_) => {
            let seconds = timeout.as_secs_f64();
            Err(Code::Timeout.with(format!("no answer within {seconds} s; ask for less")))
        }
    }
}

/// Reads and checks a request's parameters, and has the server's source answer them. The request
/// counts as in flight until its `permit` is dropped.
async fn ask_source(
    server: &Server,
    endpoint: Endpoint,
    request: Request,
    start: Instant,
    permit: OwnedSemaphorePermit,
) -> Reply {
    let mut params = read_params(server, request).await?;
    params.keep_to(&server.settings.limits)?;
    match &server.source {
        Source::Local(local) => local.ask(endpoint, params, permit).await,
        Source::Frontend(frontend) => {
            frontend.ask(endpoint, params, start, server.in_flight()).await
        }
    }
}

/// Answers `/v1/info`.
async fn info(State(server): ServerState, request: Request) -> Reply {
    let params = read_params(&server, request).await?;
    let limits = &server.settings.limits;
    match &server.source {
        Source::Local(local) => local.info(&params, limits),
        Source::Frontend(frontend) => frontend.info(limits),
    }
}

/// Counts the backends that are up, if the server is a frontend.
fn backends_up(server: &Server) -> Option<usize> {
    match &server.source {
        Source::Frontend(frontend) => Some(frontend.backends.count_up()),
        Source::Local(_) => None,
    }
}

/// Answers `/healthz`. A frontend is healthy as long as one backend is up.
async fn health(State(server): ServerState) -> Reply {
    if backends_up(&server) == Some(0) {
        return Err(ApiError::no_backend_is_up());
    }
    Ok(Body::of(&json!({"status": "ok"})))
}

/// Answers `/metrics`.
async fn show_metrics(State(server): ServerState) -> impl IntoResponse {
    server.metrics.in_flight.set(server.in_flight() as i64);
    server.metrics.backends_up.set(backends_up(&server).unwrap_or(0) as i64);
    ([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], server.metrics.text())
}

#[cfg(test)]
mod tests {
    use crate::graph::measures;
    use crate::info::Measure;
    use crate::query::Query;

    const MEASURES_SCRIPT: &str = include_str!("page/measures.js");

    #[test]
    fn the_page_starts_at_the_defaults_of_a_query() {
        let decay = format!("const FINGERPRINT_DECAY = {};", Query::DEFAULT_DECAY);
        assert!(MEASURES_SCRIPT.contains(&decay));
        for measure in [Measure::Affinity, Measure::PageRank] {
            let decay = measures::implementation(measure).default_decay().unwrap();
            assert!(MEASURES_SCRIPT.contains(&format!("const WALK_DECAY = {decay};")), "{measure}");
        }
        let top = format!("const DEFAULT_TOP = {};", Query::DEFAULT_TOP);
        assert!(include_str!("page/controls.js").contains(&top));
    }

    #[test]
    fn the_page_describes_every_measure_and_spells_it_as_the_library_does() {
        for measure in Measure::ALL {
            let entry = format!("\"{measure}\": {{");
            assert!(MEASURES_SCRIPT.contains(&entry), "page/measures.js lacks {measure}");
        }
        let has_levels = format!("measure === \"{}\"", Measure::XJaccard);
        assert!(include_str!("page/why.js").contains(&has_levels));
    }
}
