//! These tests run the commands in the README, in the docs and in the frozen indexes' answers.
//!
//! A `sh` block's commands must succeed. In a `console` block they follow `$ `, and the lines below
//! each must be its output on a terminal; a last line of `…` stands for any more.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, Command, Stdio};

use crate::common::*;

/// Commands that start so install or test the project. They are not run.
const SKIPPED_PREFIXES: [&str; 4] = ["cargo ", "pip ", "tools/", "git "];

/// Returns the root of the repository.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A command that a page shows.
struct Example<'a> {
    command: &'a str,
    /// These are the lines that it must print. A `sh` block shows none, and any output will do.
    output: Option<Vec<&'a str>>,
}

impl Example<'_> {
    /// Tells whether the page shows a table that the command prints only on a terminal.
    fn shows_table(&self) -> bool {
        let prints_rows = ["related", "recommend", "neighbours", "sim", "pairs"]
            .iter()
            .any(|verb| self.command.starts_with(&format!("simforest {verb} ")));
        let has_pipe_or_comment = self.command.contains(['|', '#']);
        let chooses_format = self.command.contains("--format");
        self.output.is_some() && prints_rows && !has_pipe_or_comment && !chooses_format
    }

    /// Runs the command in `folder`, and checks that it succeeds and prints what `page` shows.
    fn check(&self, page: &Path, folder: &Path) {
        let command = self.command;
        let format_flag = if self.shows_table() { " --format table" } else { "" };
        let ran = shell(&format!("{command}{format_flag}"), folder).output().unwrap();
        let stderr = String::from_utf8_lossy(&ran.stderr);
        assert!(ran.status.success(), "{page:?}: {command}: {stderr}");

        let Some(mut expected) = self.output.clone() else { return };
        let stdout = String::from_utf8_lossy(&ran.stdout);
        let mut printed: Vec<&str> = stdout.lines().collect();
        if expected.last() == Some(&"…") {
            expected.pop();
            printed.truncate(expected.len());
        }
        assert_eq!(printed, expected, "{page:?}: {command}\n{stdout}");
    }
}

/// Finds the commands to run in the `sh` and `console` blocks of a Markdown page.
fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples = Vec::new();
    // A closing fence names no language, so this is empty between blocks.
    let mut language = "";
    for line in page.lines() {
        if let Some(after_fence) = line.strip_prefix("```") {
            language = after_fence;
        } else if language == "sh" {
            examples.push(Example { command: line, output: None });
        } else if language == "console" {
            if let Some(command) = line.strip_prefix("$ ") {
                examples.push(Example { command, output: Some(Vec::new()) });
            } else {
                let current = examples.last_mut().unwrap();
                current.output.as_mut().unwrap().push(line);
            }
        }
    }

    examples.retain(|example| {
        !SKIPPED_PREFIXES.iter().any(|prefix| example.command.starts_with(prefix))
    });
    examples
}

/// Prepares a shell that runs `line` in `folder`, with the `simforest` under test first on its
/// path.
fn shell(line: &str, folder: &Path) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_simforest")).parent().unwrap().display();
    let mut shell = Command::new("bash");
    shell.args(["-o", "pipefail", "-c", line]).current_dir(folder).stdin(Stdio::null());
    shell.env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()));
    shell.env("no_proxy", "*");
    shell
}

/// A server that a page has started. It is killed when it is dropped.
struct BackgroundServer {
    child: Child,
    /// The log stays open so that the server can go on writing to it.
    log: Lines<BufReader<ChildStderr>>,
}

impl BackgroundServer {
    /// Runs a `simforest serve` command of `page` in `folder`, and waits until the server listens.
    fn start(command: &str, page: &Path, folder: &Path) -> Self {
        let without_comment = command.split(" #").next().unwrap();
        let command = without_comment.trim_end_matches([' ', '&']);
        // With `exec` the child is the server itself, so killing the child stops the server.
        let mut child =
            shell(&format!("exec {command}"), folder).stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap()).lines();

        let mut server = Self { child, log };
        let listens = server.log.any(|line| line.unwrap().contains("listening on"));
        assert!(listens, "{page:?}: {command}");
        server
    }
}

impl Drop for BackgroundServer {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Runs a page's commands in `folder`, in order, and returns how many there were. Servers keep
/// running until the end of the page.
fn run_page(page: &Path, folder: &Path) -> usize {
    let text = fs::read_to_string(page).unwrap();
    let examples = examples(&text);
    let mut servers = Vec::new();
    for example in &examples {
        if example.command.starts_with("simforest serve") {
            servers.push(BackgroundServer::start(example.command, page, folder));
        } else {
            example.check(page, folder);
        }
    }
    examples.len()
}

/// Creates a folder that holds a symbolic link for each `(name, target)`.
fn folder_with(scratch: &Scratch, links: &[(&str, PathBuf)]) -> PathBuf {
    let folder = scratch.subfolder();
    for (name, target) in links {
        std::os::unix::fs::symlink(target, folder.join(name)).unwrap();
    }
    folder
}

#[test]
fn the_readme_shows_what_its_commands_print() {
    let scratch = Scratch::new();
    let folder = folder_with(&scratch, &[("examples", root().join("examples"))]);
    assert!(run_page(&root().join("README.md"), &folder) > 3);
}

#[test]
fn the_frozen_indexes_of_every_format_version_give_their_answers() {
    let current = Scratch::new().cli_index("graph", "a b").info().format_version;
    for version in 1..=current {
        let folder = root().join(format!("formats/frozen/{version}"));
        assert!(run_page(&folder.join("answers.md"), &folder) > 10);
    }
}

#[test]
#[ignore = "needs real data"]
fn the_commands_in_the_docs_work() {
    let scratch = Scratch::new();

    // The docs use these names for files of the public data.
    let data = [
        ("links.tsv.gz", "graphs/wikispeedia/links.tsv.gz"),
        ("topics.tsv", "graphs/wikispeedia/categories.tsv"),
        ("plays.tsv.gz", "vectors/lastfm-artist-listener-plays.tsv.gz"),
        ("views.tsv.gz", "series/itwiki-weekly-views.tsv.gz"),
        ("queries.tsv.gz", "series/bing-QueriesByCountry_2020-01.tsv.gz"),
        ("quijote.txt.gz", "text/quijote-es.txt.gz"),
        ("ratings.txt", "text/es-simlex.txt"),
    ];

    // Tiny files stand in for the other inputs that the docs mention.
    let sites = "http://hub.example/ http://a.example/\nhttp://hub.example/ http://b.example/\n";
    let mut dump = String::new();
    for site in ["a", "b"] {
        dump += &format!("<ExternalPage about=\"http://{site}.example/\">");
        dump += &format!("<topic>Top/Arts/{site}</topic></ExternalPage>\n");
    }
    let stand_ins = [
        ("crawl.gz", sites.into()),
        (
            "content.rdf.u8.gz",
            format!("<RDF xmlns:r=\"http://www.w3.org/TR/RDF/\">\n{dump}</RDF>\n"),
        ),
        ("edges.tsv", "p\tA\np\tB\n".into()),
        ("edges-0.gz", "0\t1\n0\t2\n".into()),
        ("vertices-0.gz", "0\tcom.a\n1\tcom.b\n2\tcom.c\n".into()),
        ("next-week.tsv", "2026-06-01\tNatale\t7\n2026-06-01\tPasqua\t9\n".into()),
    ];
    let mut links: Vec<_> = data.map(|(name, path)| (name, public_data(path))).into();
    links.push(("examples", root().join("examples")));
    links.extend(stand_ins.map(|(name, text)| (name, scratch.file(text))));

    // Each page runs in a folder of its own.
    let mut command_count = 0;
    for entry in fs::read_dir(root().join("docs")).unwrap() {
        let page = entry.unwrap().path();
        if page.extension().is_some_and(|extension| extension == "md") {
            command_count += run_page(&page, &folder_with(&scratch, &links));
        }
    }
    assert!(command_count > 30);
}
