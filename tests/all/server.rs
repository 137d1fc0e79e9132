//! This module starts `simforest serve` on loopback, and sends it requests over plain sockets.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Child;
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::common::simforest;

/// `eventually` gives up after this long. It is generous so that a busy machine fails no test.
const MAX_WAIT: Duration = Duration::from_secs(60);

/// `eventually` sleeps this long between tries, to leave the processor to the server.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A running server, which is killed when it is dropped.
pub struct Server {
    pub child: Child,
    /// This is the `host:port` that it listens on.
    pub address: String,
}

/// An HTTP response.
#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    /// This is the whole response, with its status line and headers.
    pub text: String,
    /// This is the body, or null if the body is not JSON.
    pub json: Value,
}

impl Answer {
    /// Reads a response until the server closes the connection.
    pub fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        // A server that refuses a request unread resets the connection after its answer.
        let _ = stream.read_to_string(&mut text);

        let (_head, body) = text.split_once("\r\n\r\n").unwrap();
        let json = serde_json::from_str(body).unwrap_or_default();
        let status = text["HTTP/1.1 ".len()..][..3].parse().unwrap();
        Self { status, text, json }
    }

    /// Fails unless this is an API error with this status and this error code.
    #[track_caller]
    pub fn assert_error(&self, status: u16, code: &str) {
        assert_eq!(self.status, status, "{}", self.text);
        assert_eq!(self.json["error"]["code"], code, "{}", self.text);
    }
}

impl Server {
    /// Starts `simforest serve WORDS` on a free port, and waits until it listens.
    pub fn start(words: &str, paths: &[&Path]) -> Self {
        Self::at("127.0.0.1:0", words, paths)
    }

    /// Starts `simforest serve WORDS` at `address`, and waits until it listens.
    pub fn at(address: &str, words: &str, paths: &[&Path]) -> Self {
        let words = format!("serve --listen {address} {words}");
        let mut child = simforest(&words, paths).spawn().unwrap();

        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address = log.find_map(|line| {
            let (_, address) = line.split_once("listening on http://")?;
            Some(address.to_owned())
        });
        // The rest of the log is read and discarded, or a full pipe would block the server.
        thread::spawn(move || log.count());

        Self { child, address: address.expect("the server starts") }
    }

    /// Starts a request that announces a body of `length` bytes, of which it sends `body`. The
    /// caller may send the rest later, or hold the request open.
    ///
    /// `head` is a method and a path, such as `GET /v1/info`. A line feed and headers may follow,
    /// each of which ends in a line feed. A `Host` header is added unless there is one.
    pub fn begin(&self, head: &str, length: usize, body: &str) -> TcpStream {
        let (request_line, headers) = head.split_once('\n').unwrap_or((head, ""));
        let mut full_head = format!("{request_line} HTTP/1.1\n");
        if !headers.contains("Host:") {
            full_head += &format!("Host: {}\n", self.address);
        }
        full_head += &format!("{headers}Connection: close\nContent-Length: {length}\n\n");
        let request = full_head.replace('\n', "\r\n") + body;

        let mut stream = TcpStream::connect(&self.address).unwrap();
        // The write fails if the server refuses the request before it has read all of it.
        let _ = stream.write_all(request.as_bytes());
        stream
    }

    /// Sends a whole request and reads the response. [`Self::begin`] explains `head`.
    pub fn send(&self, head: &str, body: &str) -> Answer {
        Answer::read(self.begin(head, body.len(), body))
    }

    /// Sends a GET request that must succeed, and returns the JSON of the response.
    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        let answer = self.send(&format!("GET {path}"), "");
        assert_eq!(answer.status, 200, "{path}: {}", answer.text);
        answer.json
    }

    /// Sends a POST request with a JSON body, and reads the response.
    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.send(&format!("POST {path}"), &body.to_string())
    }

    /// Returns the text of the server's metrics.
    pub fn metrics(&self) -> String {
        self.send("GET /metrics", "").text
    }

    /// Sends a signal to the server's process.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Waits until `condition` holds, and fails if that takes longer than [`MAX_WAIT`].
#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < MAX_WAIT, "the condition never held");
        thread::sleep(POLL_INTERVAL);
    }
}

/// Runs `work` while two threads repeat `ask`, and fails if any of the three panics.
///
/// Each thread asks at least once, and passes `ask` a counter. The two counters start far apart, so
/// that the threads can ask about different items.
pub fn under_load(ask: impl Fn(usize) + Sync, work: impl FnOnce() + Send) {
    thread::scope(|outer| {
        let worker = outer.spawn(work);
        let keep_asking = |mut turn: usize| {
            ask(turn);
            while !worker.is_finished() {
                turn += 1;
                ask(turn);
            }
        };
        thread::scope(|inner| {
            inner.spawn(|| keep_asking(0));
            inner.spawn(|| keep_asking(500));
        });
    });
}
