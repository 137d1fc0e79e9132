//! Runs the commands in the README, the docs and the frozen indexes' answers.
//!
//! A `sh` block's commands must succeed. In a `console` block they follow `$ `, and the lines below
//! each must be its output on a terminal; a last line of `…` stands for any more.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::common::*;

/// What a reader runs to install or to test, and not to use the command.
const LEFT_ALONE: [&str; 4] = ["cargo ", "pip ", "tools/", "git "];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn commands(page: &str) -> Vec<(String, Option<Vec<&str>>)> {
    let (mut all, mut block) = (Vec::<(String, Option<Vec<&str>>)>::new(), "");
    for line in page.lines() {
        match (line.strip_prefix("```"), block, line.strip_prefix("$ ")) {
            (Some(language), ..) => block = language,
            (_, "sh", _) => all.push((line.into(), None)),
            (_, "console", Some(command)) => all.push((command.into(), Some(Vec::new()))),
            (_, "console", _) => all.last_mut().unwrap().1.as_mut().unwrap().push(line),
            _ => {}
        }
    }
    all.retain(|command| !LEFT_ALONE.iter().any(|start| command.0.starts_with(start)));
    all
}

struct Background(Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// Returns how many commands it ran.
fn run_page(page: &Path, folder: &Path) -> usize {
    let binaries = Path::new(env!("CARGO_BIN_EXE_simforest")).parent().unwrap().display();
    let shell = |line: &str| {
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", line]).current_dir(folder).stdin(Stdio::null());
        shell
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
            .env("no_proxy", "*");
        shell
    };
    let (text, mut servers) = (fs::read_to_string(page).unwrap(), Vec::new());
    for (line, expected) in commands(&text) {
        if line.starts_with("simforest serve") {
            let line = line.split(" #").next().unwrap().trim_end_matches([' ', '&']);
            let mut server =
                Background(shell(&format!("exec {line}")).stderr(Stdio::piped()).spawn().unwrap());
            let mut log = BufReader::new(server.0.stderr.take().unwrap()).lines();
            assert!(log.any(|said| said.unwrap().contains("listening on")), "{page:?}: {line}");
            servers.push((server, log));
            continue;
        }
        let has_rows = ["related", "sim", "pairs"]
            .iter()
            .any(|verb| line.starts_with(&format!("simforest {verb} ")));
        let is_shown = expected.is_some()
            && has_rows
            && !line.contains(['|', '#'])
            && !line.contains("--format");
        let ran = shell(&format!("{line}{}", if is_shown { " --format table" } else { "" }))
            .output()
            .unwrap();
        assert!(ran.status.success(), "{page:?}: {line}: {}", String::from_utf8_lossy(&ran.stderr));
        let (Some(mut expected), out) = (expected, String::from_utf8_lossy(&ran.stdout)) else {
            continue;
        };
        let shown = if expected.pop_if(|last| *last == "…").is_some() {
            expected.len()
        } else {
            usize::MAX
        };
        assert_eq!(
            out.lines().take(shown).collect::<Vec<_>>(),
            expected,
            "{page:?}: {line}\n{out}"
        );
    }
    commands(&text).len()
}

fn folder_with(scratch: &Scratch, links: &[(&str, PathBuf)]) -> PathBuf {
    let folder = scratch.path();
    fs::create_dir(&folder).unwrap();
    links
        .iter()
        .for_each(|(name, target)| std::os::unix::fs::symlink(target, folder.join(name)).unwrap());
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
    let current = Scratch::new().opened("graph", "a b").info().format_version;
    for folder in (1..=current).map(|version| root().join(format!("formats/frozen/{version}"))) {
        assert!(run_page(&folder.join("answers.md"), &folder) > 10);
    }
}

#[test]
#[ignore = "needs real data"]
fn the_commands_in_the_docs_work() {
    let scratch = Scratch::new();
    let data = [
        ("links.tsv.gz", "graphs/wikispeedia/links.tsv.gz"),
        ("topics.tsv", "graphs/wikispeedia/categories.tsv"),
        ("plays.tsv.gz", "vectors/lastfm-artist-listener-plays.tsv.gz"),
        ("views.tsv.gz", "series/itwiki-weekly-views.tsv.gz"),
        ("queries.tsv.gz", "series/bing-QueriesByCountry_2020-01.tsv.gz"),
        ("quijote.txt.gz", "text/quijote-es.txt.gz"),
        ("ratings.txt", "text/es-simlex.txt"),
    ];
    let sites = "http://hub.example/ http://a.example/\nhttp://hub.example/ http://b.example/\n";
    let dump: String = ["a", "b"].map(|site| format!("<ExternalPage about=\"http://{site}.example/\"><topic>Top/Arts/{site}</topic></ExternalPage>\n")).concat();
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
    let mut links: Vec<_> = data.map(|(name, path)| (name, public(path))).into();
    links.extend(stand_ins.map(|(name, text)| (name, scratch.file(text))));
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md"));
    assert!(pages.map(|page| run_page(&page, &folder_with(&scratch, &links))).sum::<usize>() > 30);
}
