//! Accepts a bounded number of connections, and drains them when told to stop.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Semaphore;

use super::{Server, routes};
use crate::base::error::{IoContext, Result};

/// A client that sends no request, or takes no answer, for this long loses its connection.
const PATIENCE: Duration = Duration::from_secs(30);

const MAX_HEAD_BYTES: usize = 128 << 10;

const FULL: &str =
    r#"{"error":{"code":"busy","message":"the server has too many connections; try again"}}"#;

fn bind(server: &Server) -> std::io::Result<TcpListener> {
    let address = server.settings.listen;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

pub async fn run(server: Arc<Server>) -> Result<()> {
    let (settings, address) = (&server.settings, server.settings.listen.to_string());
    let listen = || {
        let stops = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        bind(&server).and_then(|listener| Ok((listener.local_addr()?, listener, stops)))
    };
    let (address, listener, (mut terminate, mut interrupt)) =
        listen().while_to("listen on", Path::new(&address))?;
    let mut files = getrlimit(Resource::Nofile);
    files.current = files.maximum;
    let _ = setrlimit(Resource::Nofile, files);
    settings.log.note(&format!("listening on http://{address}"));
    if !address.ip().is_loopback() && settings.token.is_none() {
        settings.log.note("anyone who can reach that address can ask; --token-file restricts it");
    }

    let (service, open) =
        (TowerToHyperService::new(routes::router(&server)), GracefulShutdown::new());
    let (places, mut http) =
        (Arc::new(Semaphore::new(settings.limits.max_connections)), http1::Builder::new());
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(MAX_HEAD_BYTES);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = terminate.recv() => break,
            _ = interrupt.recv() => break,
        };
        match (accepted, places.clone().try_acquire_owned()) {
            // The process has no file left, until a connection closes.
            (Err(_), _) => tokio::time::sleep(Duration::from_millis(10)).await,
            (Ok((stream, _)), Err(_)) => turn_away(stream),
            (Ok((stream, _)), Ok(place)) => {
                let _ = stream.set_nodelay(true);
                #[cfg(target_os = "linux")]
                let _ = rustix::net::sockopt::set_tcp_user_timeout(
                    &stream,
                    PATIENCE.as_millis() as u32,
                );
                let connection =
                    open.watch(http.serve_connection(TokioIo::new(stream), service.clone()));
                tokio::spawn(async move { drop((connection.await, place)) });
            }
        }
    }
    drop(listener);
    settings.log.note("stopping after the requests in flight");
    tokio::select! {
        _ = tokio::time::timeout(settings.timeout + Duration::from_secs(1), open.shutdown()) => {}
        _ = interrupt.recv() => {}
    }
    Ok(())
}

fn turn_away(stream: TcpStream) {
    let head = "HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\nretry-after: 1\r\ncontent-type: application/json";
    let answer = format!("{head}\r\ncontent-length: {}\r\n\r\n{FULL}", FULL.len());
    let _ = stream.into_std().and_then(|mut stream| stream.write_all(answer.as_bytes()));
}
