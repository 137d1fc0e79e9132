//! Makes the calls of one transcript, in a scratch folder.
//!
//! The folder starts with copies of the release's `inputs`, and of `formats/frozen` as `frozen`.
//!
//! | call | does |
//! |---|---|
//! | `simforest WORDS [< FILE]` | runs the command |
//! | `simforest serve WORDS` | starts a server on loopback; `{1}` is the URL of the first one |
//! | `GET PATH [+ HEADER]`, `POST PATH BODY` | asks the server that was started last |
//! | `library WORDS` | calls the Rust library, as `library.rs` lists |

use std::fs;
use std::path::{Path, PathBuf};

use super::transcript::Outcome;
use super::{Release, entries, library, name_of, repository};
use crate::common::{Scratch, run_with, simforest};
use crate::server::Server;

pub struct Session {
    servers: Vec<Server>,
    folder: PathBuf,
    /// This deletes the folder when the session ends.
    _scratch: Scratch,
}

impl Session {
    pub fn new(release: &Release) -> Self {
        let scratch = Scratch::new();
        let folder = scratch.path();
        copy_folder(&release.folder.join("inputs"), &folder);
        copy_folder(&repository().join("formats/frozen"), &folder.join("frozen"));
        Self { servers: Vec::new(), folder, _scratch: scratch }
    }

    pub fn call(&mut self, words: &str) -> Outcome {
        if let Some(rest) = words.strip_prefix("simforest serve ") {
            return self.start_server(rest);
        }
        match words.split_once(' ') {
            Some(("simforest", rest)) => self.run_command(rest),
            Some(("library", rest)) => library::call(rest, &self.folder),
            Some((method, rest)) => self.send_request(method, rest),
            None => panic!("{words:?} is not a call"),
        }
    }

    fn run_command(&self, line: &str) -> Outcome {
        let (words, input) = match line.split_once(" < ") {
            Some((words, file)) => (words, fs::read(self.folder.join(file)).unwrap()),
            None => (line, Vec::new()),
        };
        let ran = run_with(simforest(words, &[]).current_dir(&self.folder), &input);
        Outcome { status: format!("exit {}", ran.code), output: ran.out, remarks: ran.err }
    }

    fn start_server(&mut self, line: &str) -> Outcome {
        let mut line = line.to_owned();
        for (number, server) in (1..).zip(&self.servers) {
            line = line.replace(&format!("{{{number}}}"), &format!("http://{}", server.address));
        }
        // A server does not run in the scratch folder, so it is given whole paths.
        let mut words = Vec::new();
        let mut paths = Vec::new();
        for word in line.split(' ') {
            let path = self.folder.join(word);
            if path.exists() {
                words.push("{}");
                paths.push(path);
            } else {
                words.push(word);
            }
        }
        let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
        // `Server::start` panics if the server ends at once, and that is one more break to report.
        let Ok(server) = std::panic::catch_unwind(|| Server::start(&words.join(" "), &paths))
        else {
            return Outcome { status: "no server".into(), ..Outcome::default() };
        };
        self.servers.push(server);
        Outcome { status: "listening".into(), ..Outcome::default() }
    }

    fn send_request(&self, method: &str, line: &str) -> Outcome {
        let Some(server) = self.servers.last() else {
            return Outcome { status: "no server".into(), ..Outcome::default() };
        };
        let mut parts = line.split(" + ");
        let request = parts.next().unwrap();
        let headers: String = parts.map(|header| format!("{header}\n")).collect();
        let (path, body) = request.split_once(' ').unwrap_or((request, ""));
        let answer = server.send(&format!("{method} {path}\n{headers}"), body);
        let (_, content) = answer.text.split_once("\r\n\r\n").unwrap();
        let output = if path == "/metrics" { metric_types(content) } else { content.into() };
        Outcome { status: format!("status {}", answer.status), output, remarks: String::new() }
    }
}

/// The type of each metric by its name, as a JSON object. The figures differ from run to run.
fn metric_types(text: &str) -> String {
    let declared = text.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split_once(' '));
    serde_json::Value::from_iter(declared).to_string()
}

fn copy_folder(source: &Path, target: &Path) {
    fs::create_dir(target).unwrap();
    for path in entries(source) {
        let copy = target.join(name_of(&path));
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(&path, &copy).unwrap();
        }
    }
}
