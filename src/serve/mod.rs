//! The HTTP server. See `docs/serving.md`.
//!
//! [`listener`] accepts connections, [`guard`] admits requests, and [`routes`] turns each into
//! [`params`]. A [`Source`] answers: [`local`] indexes by way of a [`pool`] of threads, or a
//! [`frontend`] that asks [`backends`]. Nothing on the event loop touches an index's files.

pub mod api_error;
mod backends;
mod body;
mod frontend;
mod guard;
mod listener;
mod local;
mod metrics;
mod openapi;
mod params;
mod pool;
mod ranking;
mod routes;
pub mod scatter_gather;
mod verb;
mod wire;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::Semaphore;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use frontend::Frontend;
use local::Local;
use metrics::Metrics;

pub struct Settings {
    pub listen: SocketAddr,
    pub indexes: Vec<PathBuf>,
    pub backends: Vec<String>,
    pub threads: usize,
    pub limits: Limits,
    pub timeout: Duration,
    /// With more requests than this in flight, a frontend asks fewer shards.
    pub thin_above: usize,
    pub token: Option<String>,
    pub origins: Vec<String>,
    pub hosts: Vec<String>,
    /// Is told where the server listens, and of indexes and backends that change.
    pub log: Arc<dyn Progress>,
}

/// `/v1/info` gives these, so that a frontend keeps to them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub max_top: usize,
    pub max_batch: usize,
    pub max_body: usize,
    pub max_in_flight: usize,
    pub max_connections: usize,
}

enum Source {
    Local(Local),
    Frontend(Frontend),
}

struct Server {
    settings: Settings,
    source: Source,
    places: Arc<Semaphore>,
    metrics: Metrics,
}

impl Server {
    fn in_flight(&self) -> usize {
        self.settings.limits.max_in_flight - self.places.available_permits()
    }
}

/// Serves until SIGTERM or SIGINT, and then until the requests in flight are answered.
pub fn serve(settings: Settings) -> Result<()> {
    let Limits { max_top, max_batch, max_body, max_in_flight, max_connections } = settings.limits;
    for (name, value) in [
        ("max-top", max_top),
        ("max-batch", max_batch),
        ("max-in-flight", max_in_flight),
        ("max-connections", max_connections),
        ("thin-above", settings.thin_above),
    ] {
        Error::unless_within(name, value, 1..=1_000_000)?;
    }
    Error::unless_within("max-body", max_body, 1024..=1 << 30)?;
    Error::unless_within("threads", settings.threads, 1..=1024)?;
    let loops =
        if settings.backends.is_empty() { settings.threads.div_ceil(4) } else { settings.threads };
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(loops).enable_all().build();
    let runtime = runtime.map_err(|source| Error::Resources { what: "a thread".into(), source })?;
    runtime.block_on(async {
        let source = match settings.backends.is_empty() {
            true => Source::Local(Local::open(&settings)?),
            false => Source::Frontend(Frontend::connect(&settings).await?),
        };
        let places = Arc::new(Semaphore::new(max_in_flight));
        listener::run(Arc::new(Server { settings, source, places, metrics: Metrics::new() })).await
    })
}
