//! `simforest serve`

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::Outcome;
use super::terminal::Notes;
use crate::base::error::IoContext;
use crate::serve::{Limits, Settings, serve};
use crate::{Bytes, Error};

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

fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let whole = if text.parse::<u16>().is_ok() { format!("127.0.0.1:{text}") } else { text.into() };
    whole
        .to_socket_addrs()
        .ok()
        .and_then(|mut all| all.next())
        .ok_or_else(|| "write it like 127.0.0.1:7700".into())
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .trim_end_matches('s')
        .parse()
        .ok()
        .filter(|seconds| (1e-3..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "give seconds, from 0.001 to 86400".into())
}

/// An empty one is refused, so that a mistake in a script does not open the server.
fn token(args: &Args) -> crate::Result<Option<String>> {
    let (place, text) = match (&args.token_file, std::env::var_os("SIMFOREST_TOKEN")) {
        (Some(path), _) => {
            (path.display().to_string(), std::fs::read_to_string(path).while_to("read", path)?)
        }
        (_, Some(text)) => ("SIMFOREST_TOKEN".into(), text.to_string_lossy().into()),
        _ => return Ok(None),
    };
    match text.trim_start_matches('\u{FEFF}').trim() {
        token if !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()) => {
            Ok(Some(token.into()))
        }
        _ => Err(Error::BadInput {
            file: place,
            cause: "it holds no token".into(),
            remedy: "give one word of printable ASCII",
        }),
    }
}

pub fn run(args: &Args) -> Outcome {
    let threads = args.threads.unwrap_or(crate::Query::new().thread_count());
    let Args { max_top, max_batch, max_connections, thin_above, listen, .. } = *args;
    let (max_body, max_in_flight) =
        (args.max_body.0 as usize, args.max_in_flight.unwrap_or(64 * threads.clamp(1, 1024)));
    Ok(serve(Settings {
        listen,
        indexes: args.indexes.clone(),
        backends: args.backend.clone(),
        threads,
        limits: Limits { max_top, max_batch, max_body, max_in_flight, max_connections },
        timeout: args.timeout.unwrap_or(Duration::from_secs(if args.backend.is_empty() {
            10
        } else {
            2
        })),
        thin_above,
        token: token(args)?,
        origins: args.cors.clone(),
        hosts: args.allow_host.clone(),
        log: Arc::new(Notes),
    })?)
}
