//! What `/metrics` tells Prometheus.

use std::time::Duration;

use axum::http::StatusCode;
use prometheus_client::encoding::{EncodeLabelSet, text::encode};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

pub const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Labels {
    route: String,
    status: u16,
}

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Histogram,
    pub in_flight: Gauge,
    pub backends_up: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let (requests, in_flight, backends_up) =
            (Family::default(), Gauge::default(), Gauge::default());
        let (mut registry, seconds) = (
            Registry::with_prefix("simforest"),
            Histogram::new(exponential_buckets(1e-4, 2.0, 18)),
        );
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

    pub fn count(&self, route: String, status: StatusCode, time: Duration) {
        self.requests.get_or_create(&Labels { route, status: status.as_u16() }).inc();
        if status.is_success() {
            self.seconds.observe(time.as_secs_f64());
        }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        let _ = encode(&mut text, &self.registry);
        text
    }
}
