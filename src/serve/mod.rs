//! The HTTP server. `docs/serving.md` describes it for its users.
//!
//! The [`listener`] accepts connections, the [`guard`] admits requests, and [`routes`] reads each
//! one's [`params`]. Then a [`Source`] answers:
//!
//! - With [`local`] indexes, a thread of the [`pool`] works out the [`answers`]. Nothing on the
//!   event loop touches an index's files.
//! - A [`frontend`] chooses [`shard`]s among its [`backends`], asks them through its [`client`],
//!   and merges what they say in [`scatter_gather`] and [`ranking`].

mod answers;
mod api_error;
mod backends;
mod body;
mod client;
mod endpoint;
mod frontend;
mod guard;
mod listener;
mod local;
mod metrics;
mod openapi;
mod params;
mod pool;
mod ranking;
mod refiner;
mod routes;
mod scatter_gather;
mod schema;
mod shard;
mod wire;

use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::Semaphore;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::query::Query;
use frontend::Frontend;
use local::Local;
use metrics::Metrics;

/// The highest value of a limit that counts things. It guards against a mistyped number.
const MAX_COUNT_LIMIT: usize = 1_000_000;

/// The values that the limit on a body may have. Any simple request fits in the lowest.
const BODY_LIMITS: RangeInclusive<usize> = 1024..=1 << 30;

/// One thread of the event loop serves this many that run queries. It is a rule of thumb: reading a
/// request takes far less time than answering it.
const QUERY_THREADS_PER_EVENT_THREAD: usize = 4;

/// What to serve, and how.
pub struct Settings {
    /// The address to listen on.
    pub listen: SocketAddr,
    /// The folders of the indexes. A request that names none gets the first.
    pub indexes: Vec<PathBuf>,
    /// The URLs of the backends. If there are any, the server is a frontend.
    pub backends: Vec<String>,
    /// The threads that run queries, or for a frontend those of the event loop.
    pub threads: usize,
    pub limits: Limits,
    /// How long a request may take.
    pub timeout: Duration,
    /// With more requests than this in flight, a frontend asks fewer shards.
    pub thin_above: usize,
    /// The bearer token that requests must carry, if any.
    pub token: Option<String>,
    /// The origins whose pages may call the API.
    pub origins: Vec<String>,
    /// The names that the `Host` header may have, beside loopback ones.
    pub hosts: Vec<String>,
    /// It is told where the server listens, and of indexes and backends that change.
    pub log: Arc<dyn Progress>,
}

impl Settings {
    /// Refuses a number that is out of range.
    fn check(&self) -> Result<()> {
        let limits = &self.limits;
        let check_count = |flag, count| Error::check_range(flag, count, 1..=MAX_COUNT_LIMIT);
        check_count("max-top", limits.max_top)?;
        check_count("max-batch", limits.max_batch)?;
        check_count("max-in-flight", limits.max_in_flight)?;
        check_count("max-connections", limits.max_connections)?;
        check_count("thin-above", self.thin_above)?;
        Error::check_range("max-body", limits.max_body, BODY_LIMITS)?;
        Error::check_range("threads", self.threads, 1..=Query::MAX_THREADS)
    }

    /// Says whether the server asks backends, and not indexes of its own.
    fn is_frontend(&self) -> bool {
        !self.backends.is_empty()
    }
}

/// The bounds on requests. `/v1/info` gives them, so that a frontend can keep to its backends'.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    /// The most hits, neighbours or suggestions of one query.
    pub max_top: usize,
    /// The most entries of a list in a request, such as `items`, `seeds` or `among`.
    pub max_batch: usize,
    /// The most bytes of a request's body.
    pub max_body: usize,
    /// The most requests that run or wait.
    pub max_in_flight: usize,
    /// The most open connections.
    pub max_connections: usize,
}

/// Where the answers come from.
enum Source {
    Local(Local),
    Frontend(Frontend),
}

/// What all requests share.
struct Server {
    settings: Settings,
    source: Source,
    /// Each request in flight holds one of these.
    request_permits: Arc<Semaphore>,
    metrics: Metrics,
}

impl Server {
    /// Opens the indexes, or connects to the backends.
    async fn start(settings: Settings) -> Result<Self> {
        let source = if settings.is_frontend() {
            Source::Frontend(Frontend::connect(&settings).await?)
        } else {
            Source::Local(Local::open(&settings)?)
        };
        let request_permits = Arc::new(Semaphore::new(settings.limits.max_in_flight));
        Ok(Self { settings, source, request_permits, metrics: Metrics::new() })
    }

    /// Counts the requests that run or wait.
    fn in_flight(&self) -> usize {
        self.settings.limits.max_in_flight - self.request_permits.available_permits()
    }
}

/// Serves until SIGTERM or SIGINT, and then until the requests in flight are answered.
pub fn serve(settings: Settings) -> Result<()> {
    settings.check()?;
    let event_threads = if settings.is_frontend() {
        settings.threads
    } else {
        settings.threads.div_ceil(QUERY_THREADS_PER_EVENT_THREAD)
    };
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(event_threads)
        .enable_all()
        .build()
        .map_err(|source| Error::Resources { what: "a thread".into(), source })?;

    runtime.block_on(async {
        let server = Server::start(settings).await?;
        listener::run(Arc::new(server)).await
    })
}
