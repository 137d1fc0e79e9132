//! Counts and times the requests, for Prometheus to read at `/metrics`.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::encoding::{EncodeLabelSet, text::encode};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

/// The media type of [`Metrics::text`].
pub const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// The upper end of the first bucket of the histogram of times, in seconds. Each further one
/// doubles.
const FIRST_BUCKET_SECONDS: f64 = 1e-4;

/// With this many buckets, the last ends at 13 s, which is past the default timeout.
const BUCKET_COUNT: u16 = 18;

/// Requests are counted apart by these.
#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Labels {
    route: String,
    status: u16,
}

/// The server's figures. The registry shares each of them, and has its description.
pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Histogram,
    pub in_flight: Gauge,
    pub backends_up: Gauge,
}

impl Metrics {
    /// Registers all figures, at zero.
    pub fn new() -> Self {
        let requests = Family::default();
        let seconds = Histogram::new(exponential_buckets(FIRST_BUCKET_SECONDS, 2.0, BUCKET_COUNT));
        let in_flight = Gauge::default();
        let backends_up = Gauge::default();

        let mut registry = Registry::with_prefix("simforest");
        registry.register("requests", "Requests by route and status", requests.clone());
        registry.register(
            "request_seconds",
            "The time of a request that succeeded",
            seconds.clone(),
        );
        registry.register("in_flight", "Queries that are running or waiting", in_flight.clone());
        registry.register(
            "backends_up",
            "The backends that a frontend can use",
            backends_up.clone(),
        );
        Self { registry, requests, seconds, in_flight, backends_up }
    }

    /// Counts a request that has been answered, and its time if it succeeded.
    pub fn count(&self, route: String, status: StatusCode, time: Duration) {
        self.requests.get_or_create(&Labels { route, status: status.as_u16() }).inc();
        if status.is_success() {
            self.seconds.observe(time.as_secs_f64());
        }
    }

    /// Writes all figures in the OpenMetrics format.
    pub fn text(&self) -> String {
        let mut text = String::new();
        let _ = encode(&mut text, &self.registry);
        text
    }
}
