//! `simforest serve` turns its flags into the settings of the HTTP server, and runs that.

use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::Outcome;
use super::terminal::Notes;
use crate::base::error::IoContext;
use crate::serve::{Limits, Settings, serve};
use crate::{Bytes, Error, Query};

/// The variable that holds the token if no file does.
const TOKEN_VARIABLE: &str = "SIMFOREST_TOKEN";

/// A timeout may be from a millisecond to a day.
const TIMEOUT_SECONDS: RangeInclusive<f64> = 1e-3..=86_400.0;

/// The default timeout of a server with indexes of its own, whose reads may wait for a disk.
const LOCAL_TIMEOUT: Duration = Duration::from_secs(10);

/// The default timeout of a frontend. It is shorter because it also sets how long a slow shard is
/// waited for.
const FRONTEND_TIMEOUT: Duration = Duration::from_secs(2);

/// The default number of requests in flight for each thread. It is a rule of thumb: more ride out a
/// longer burst, and wait longer.
const IN_FLIGHT_PER_THREAD: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    /// The indexes to serve; a request names one by its folder, and else gets the first
    #[arg(value_name = "INDEX", required_unless_present = "backend")]
    indexes: Vec<PathBuf>,
    /// Be the frontend of these servers, which hold shards of one graph's index
    #[arg(long, value_name = "URL", num_args = 1.., conflicts_with = "indexes")]
    backend: Vec<String>,
    /// The address and the port; port 0 takes any that is free
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7700", value_parser = parse_address)]
    listen: SocketAddr,
    /// The threads that run queries [default: one for each core]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    /// Require the bearer token in this file [default: that in SIMFOREST_TOKEN, if it is set]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Let pages from this origin, or from any with *, call the API; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<String>,
    /// Accept this name in the Host header, as a proxy may send it; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// The most seconds for a request [default: 10, and 2 for a frontend]
    #[arg(long, value_name = "S", value_parser = parse_seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
    /// The largest top
    #[arg(long, value_name = "K", default_value_t = 1000, help_heading = "Limits")]
    max_top: usize,
    /// The most items or pairs in a request
    #[arg(long, value_name = "N", default_value_t = 1000, help_heading = "Limits")]
    max_batch: usize,
    /// The largest body
    #[arg(long, value_name = "SIZE", default_value = "1M", help_heading = "Limits")]
    max_body: Bytes,
    /// The most queries that run or wait [default: 64 for each thread]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_in_flight: Option<usize>,
    /// The most open connections
    #[arg(long, value_name = "N", default_value_t = 4096, help_heading = "Limits")]
    max_connections: usize,
    /// With more requests than this in flight, a frontend asks fewer shards
    #[arg(long, value_name = "N", default_value_t = 16, help_heading = "Limits")]
    thin_above: usize,
}

/// Reads a host and a port, or a port alone, which is then on the loopback address.
fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let is_port = text.parse::<u16>().is_ok();
    let address = if is_port { format!("127.0.0.1:{text}") } else { text.into() };
    let first = address.to_socket_addrs().ok().and_then(|mut all| all.next());
    first.ok_or_else(|| "write it like 127.0.0.1:7700".into())
}

/// Reads a number of seconds, which may end in `s`.
fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.trim_end_matches('s').parse() {
        Ok(seconds) if TIMEOUT_SECONDS.contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give seconds, from 0.001 to 86400".into()),
    }
}

/// Reads the token from its file, or else from the environment, if it is given in either way.
fn read_token(args: &Args) -> crate::Result<Option<String>> {
    if let Some(path) = &args.token_file {
        let text = std::fs::read_to_string(path).while_to("read", path)?;
        parse_token(&text, &path.display().to_string()).map(Some)
    } else if let Some(text) = std::env::var_os(TOKEN_VARIABLE) {
        parse_token(&text.to_string_lossy(), TOKEN_VARIABLE).map(Some)
    } else {
        Ok(None)
    }
}

/// Takes the token out of the text that came from `source`, without a byte order mark or spaces
/// around it. An empty one is refused, so that a mistake in a script does not open the server.
fn parse_token(text: &str, source: &str) -> crate::Result<String> {
    let token = text.trim_start_matches('\u{FEFF}').trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Error::BadInput {
            file: source.into(),
            cause: "it holds no token".into(),
            remedy: "give one word of printable ASCII",
        });
    }
    Ok(token.into())
}

/// Serves until the process is told to stop.
pub fn run(args: &Args) -> Outcome {
    let threads = args.threads.unwrap_or_else(|| Query::new().thread_count());
    // The server refuses a wrong number of threads, so that must not spoil this limit first.
    let default_in_flight = IN_FLIGHT_PER_THREAD * threads.clamp(1, Query::MAX_THREADS);
    let default_timeout = if args.backend.is_empty() { LOCAL_TIMEOUT } else { FRONTEND_TIMEOUT };

    let settings = Settings {
        listen: args.listen,
        indexes: args.indexes.clone(),
        backends: args.backend.clone(),
        threads,
        limits: Limits {
            max_top: args.max_top,
            max_batch: args.max_batch,
            max_body: args.max_body.0 as usize,
            max_in_flight: args.max_in_flight.unwrap_or(default_in_flight),
            max_connections: args.max_connections,
        },
        timeout: args.timeout.unwrap_or(default_timeout),
        thin_above: args.thin_above,
        token: read_token(args)?,
        origins: args.cors.clone(),
        hosts: args.allow_host.clone(),
        log: Arc::new(Notes),
    };
    Ok(serve(settings)?)
}
