//! Accepts a bounded number of connections, and lets them finish when the server is told to stop.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::Semaphore;

use super::{Server, routes};
use crate::base::error::{IoContext, Result};

/// A client that sends no request, or takes no answer, for this long loses its connection.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);

/// The most bytes of a request's URL and headers. It bounds the buffer of each connection.
const MAX_HEAD_BYTES: usize = 128 << 10;

/// The most connections that may wait in the kernel to be accepted. It is Linux's own default
/// limit.
const BACKLOG: u32 = 4096;

/// The pause after accepting has failed, so that the loop does not spin. It is a rule of thumb.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(10);

/// When the server stops, a request may take its timeout, and this much more to send its answer.
const SHUTDOWN_MARGIN: Duration = Duration::from_secs(1);

/// The body of the answer to a connection for which there is no room.
const TOO_MANY_CONNECTIONS: &str =
    r#"{"error":{"code":"busy","message":"the server has too many connections; try again"}}"#;

/// Serves until SIGTERM or SIGINT, and then until the requests in flight are answered. Another
/// SIGINT ends that wait.
pub async fn run(server: Arc<Server>) -> Result<()> {
    let settings = &server.settings;
    let Listening { listener, address, mut terminate, mut interrupt } =
        Listening::start(settings.listen)
            .while_to("listen on", Path::new(&settings.listen.to_string()))?;
    raise_open_file_limit();
    settings.log.note(&format!("listening on http://{address}"));
    if !address.ip().is_loopback() && settings.token.is_none() {
        settings.log.note("anyone who can reach that address can ask; --token-file restricts it");
    }

    let connections = Connections::new(&server);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = terminate.recv() => break,
            _ = interrupt.recv() => break,
        };
        match accepted {
            Ok((stream, _)) => connections.serve(stream),
            // The process has no file descriptor left, until a connection closes.
            Err(_) => tokio::time::sleep(ACCEPT_RETRY_DELAY).await,
        }
    }

    drop(listener);
    settings.log.note("stopping after the requests in flight");
    let all_closed = connections.open.shutdown();
    tokio::select! {
        _ = tokio::time::timeout(settings.timeout + SHUTDOWN_MARGIN, all_closed) => {}
        _ = interrupt.recv() => {}
    }
    Ok(())
}

/// A socket that listens, and the signals that end that.
struct Listening {
    listener: TcpListener,
    /// The address with its true port, even if port 0 was asked for.
    address: SocketAddr,
    terminate: Signal,
    interrupt: Signal,
}

impl Listening {
    /// Catches the signals first, so that a server which can be reached also stops in good order.
    fn start(address: SocketAddr) -> io::Result<Self> {
        let terminate = signal(SignalKind::terminate())?;
        let interrupt = signal(SignalKind::interrupt())?;

        let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        let listener = socket.listen(BACKLOG)?;
        Ok(Self { address: listener.local_addr()?, listener, terminate, interrupt })
    }
}

/// Lets the process open as many files as it may, because each connection is one.
fn raise_open_file_limit() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    let _ = setrlimit(Resource::Nofile, limit);
}

/// The open connections, and what a new one needs.
struct Connections {
    http: http1::Builder,
    service: TowerToHyperService<Router>,
    /// Each open connection holds one of these.
    permits: Arc<Semaphore>,
    /// It can tell them all to close after their current requests.
    open: GracefulShutdown,
}

impl Connections {
    /// Starts without any connection.
    fn new(server: &Arc<Server>) -> Self {
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new())
            .header_read_timeout(CLIENT_TIMEOUT)
            .max_buf_size(MAX_HEAD_BYTES);
        Self {
            http,
            service: TowerToHyperService::new(routes::router(server)),
            permits: Arc::new(Semaphore::new(server.settings.limits.max_connections)),
            open: GracefulShutdown::new(),
        }
    }

    /// Serves a new connection on a task of its own, or turns it away if too many are open.
    fn serve(&self, stream: TcpStream) {
        let Ok(permit) = self.permits.clone().try_acquire_owned() else {
            return turn_away(stream);
        };
        let _ = stream.set_nodelay(true);
        #[cfg(target_os = "linux")]
        let _ =
            rustix::net::sockopt::set_tcp_user_timeout(&stream, CLIENT_TIMEOUT.as_millis() as u32);

        let connection = self.http.serve_connection(TokioIo::new(stream), self.service.clone());
        let connection = self.open.watch(connection);
        tokio::spawn(async move {
            let _ = connection.await;
            drop(permit);
        });
    }
}

/// Answers 503 without reading the request, and closes the connection.
fn turn_away(stream: TcpStream) {
    let answer = format!(
        "HTTP/1.1 503 Service Unavailable\r\n\
         connection: close\r\n\
         retry-after: 1\r\n\
         content-type: application/json\r\n\
         content-length: {}\r\n\
         \r\n\
         {TOO_MANY_CONNECTIONS}",
        TOO_MANY_CONNECTIONS.len()
    );
    if let Ok(mut stream) = stream.into_std() {
        let _ = stream.write_all(answer.as_bytes());
    }
}
