//! Starts `simforest serve` on loopback, and asks it over plain sockets.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Child;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::common::simforest;

pub struct Server {
    pub child: Child,
    pub address: String,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub text: String,
    pub json: Value,
}

impl Answer {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        // A server that refuses a request unread resets the connection after its answer.
        let _ = stream.read_to_string(&mut text);
        let json = serde_json::from_str(text.split_once("\r\n\r\n").unwrap().1).unwrap_or_default();
        Self { status: text[9..12].parse().unwrap(), text, json }
    }

    pub fn refusal(&self) -> (u16, &str) {
        (self.status, self.json["error"]["code"].as_str().unwrap_or(""))
    }
}

impl Server {
    pub fn start(words: &str, paths: &[&Path]) -> Self {
        Self::at("127.0.0.1:0", words, paths)
    }

    pub fn at(address: &str, words: &str, paths: &[&Path]) -> Self {
        let mut child =
            simforest(&format!("serve --listen {address} {words}"), paths).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address =
            lines.find_map(|line| Some(line.split_once("listening on http://")?.1.into()));
        std::thread::spawn(move || lines.count());
        Self { child, address: address.expect("it starts") }
    }

    /// Sends a head, whose lines end in line feeds, and the start of a body of this length.
    pub fn begin(&self, head: &str, length: usize, body: &str) -> TcpStream {
        let (mut stream, host) =
            (TcpStream::connect(&self.address).unwrap(), format!("Host: {}\n", self.address));
        let (first, rest) = head.split_once('\n').unwrap_or((head, ""));
        let host = if rest.contains("Host:") { "" } else { &host };
        let head = format!(
            "{first} HTTP/1.1\n{host}{rest}Connection: close\nContent-Length: {length}\n\n"
        );
        let _ = stream.write_all((head.replace('\n', "\r\n") + body).as_bytes());
        stream
    }

    pub fn send(&self, head: &str, body: &str) -> Answer {
        Answer::read(self.begin(head, body.len(), body))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        let answer = self.send(&format!("GET {path}"), "");
        assert_eq!(answer.status, 200, "{path}: {}", answer.text);
        answer.json
    }

    pub fn post(&self, path: &str, body: Value) -> Answer {
        self.send(&format!("POST {path}"), &body.to_string())
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it did not come about");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs `work` while two threads repeat `ask`, and fails if one of them did.
pub fn under_load(ask: impl Fn(usize) + Sync, work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        let work = scope.spawn(work);
        std::thread::scope(|inner| {
            for first in [0, 500] {
                let (ask, work) = (&ask, &work);
                inner.spawn(move || {
                    (first..).take_while(|&turn| turn == first || !work.is_finished()).for_each(ask)
                });
            }
        });
    });
}
