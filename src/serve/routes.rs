//! The routes, and the limits that a query must keep to before a source sees it.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{Method, header};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get};
use axum::{Router, middleware};
use serde_json::json;
use tokio::time::{Instant, timeout_at};

use super::api_error::{Code, Reply};
use super::body::Body;
use super::params::Params;
use super::verb::Verb;
use super::{Server, Source, guard, metrics, openapi};

type Shared = State<Arc<Server>>;

fn file(kind: &'static str, text: &'static str) -> MethodRouter<Arc<Server>> {
    get(move || async move { ([(header::CONTENT_TYPE, kind)], text) })
}

pub fn router(server: &Arc<Server>) -> Router {
    let with_verb = |router: Router<Arc<Server>>, verb: Verb| {
        let handler = move |State(server): Shared, request: Request| ask(server, verb, request);
        router.route(&verb.path(), get(handler).post(handler))
    };
    let script = |text| file("text/javascript; charset=utf-8", text);
    Verb::ALL
        .into_iter()
        .fold(Router::new(), with_verb)
        .route("/v1/info", get(info))
        .route("/healthz", get(health))
        .route("/metrics", get(show_metrics))
        .route("/openapi.json", get(async || Body::of(&openapi::document())))
        .route("/", file("text/html; charset=utf-8", include_str!("page/index.html")))
        .route("/style.css", file("text/css; charset=utf-8", include_str!("page/style.css")))
        .route("/icon.svg", file("image/svg+xml", include_str!("page/icon.svg")))
        .route("/app.js", script(include_str!("page/app.js")))
        .route("/draw.js", script(include_str!("page/draw.js")))
        .route("/complete.js", script(include_str!("page/complete.js")))
        .fallback(async || {
            Code::UnknownRoute.with("there is no such route; /openapi.json lists them")
        })
        .method_not_allowed_fallback(async || {
            Code::WrongMethod.with("this route does not take that method")
        })
        .layer(middleware::from_fn_with_state(server.clone(), guard::pass))
        .with_state(server.clone())
}

async fn params(server: &Server, request: Request) -> Reply<Params> {
    let (text, most) = (request.uri().query().unwrap_or(""), server.settings.limits.max_body);
    if request.method() != Method::POST {
        return Params::of_query_string(text);
    } else if !text.is_empty() {
        return Err(Code::BadRequest.with("a POST takes all its parameters in its body"));
    }
    let body = axum::body::to_bytes(request.into_body(), most).await;
    Params::of_json(&body.map_err(|_| {
        Code::TooLarge.with(format!("the body is cut off, or has over {most} bytes"))
    })?)
}

async fn ask(server: Arc<Server>, verb: Verb, request: Request) -> Reply {
    let place = server.places.clone().try_acquire_owned();
    let place = place
        .map_err(|_| Code::Busy.with("the server has too many requests in flight; try again"))?;
    let (timeout, start) = (server.settings.timeout, Instant::now());
    let answer = async {
        let mut params = params(&server, request).await?;
        params.top =
            params.top.or(Some(server.settings.limits.max_top).filter(|&most| most < params.top()));
        params.check(&server.settings.limits)?;
        match &server.source {
            Source::Local(local) => local.ask(verb, params, place).await,
            Source::Frontend(frontend) => {
                frontend.ask(verb, params, start, server.in_flight()).await
            }
        }
    };
    let late = |_| {
        Code::Timeout.with(format!("no answer within {} s; ask for less", timeout.as_secs_f64()))
    };
    timeout_at(start + timeout, answer).await.map_err(late)?
}

async fn info(State(server): Shared, request: Request) -> Reply {
    let (mut facts, id) = match (&server.source, params(&server, request).await?) {
        (Source::Local(local), params) => local.info(&params)?,
        (Source::Frontend(frontend), _) => (frontend.backends.info()?, None),
    };
    facts["limits"] = json!(server.settings.limits);
    let mut body = Body::of(&facts);
    body.1 = id;
    Ok(body)
}

fn backends_up(server: &Server) -> Option<usize> {
    if let Source::Frontend(frontend) = &server.source {
        Some(frontend.backends.up())
    } else {
        None
    }
}

async fn health(State(server): Shared) -> Reply {
    match backends_up(&server) {
        Some(0) => Err(Code::NoBackend.with("no backend is up")),
        _ => Ok(Body::of(&json!({"status": "ok"}))),
    }
}

async fn show_metrics(State(server): Shared) -> impl IntoResponse {
    server.metrics.in_flight.set(server.in_flight() as i64);
    server.metrics.backends_up.set(backends_up(&server).unwrap_or(0) as i64);
    ([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], server.metrics.text())
}
