//! A crash, a full disk or an I/O error at any change to a file loses nothing.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use simforest::{Error, GraphBuilder, Index};

use crate::common::*;

static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let (source, folder) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faults.c"),
        Path::new(env!("CARGO_TARGET_TMPDIR")),
    );
    let (draft, library) =
        (folder.join(format!("faults-{}", std::process::id())), folder.join("faults.so"));
    assert!(
        Command::new("cc")
            .args(["-shared", "-fPIC", source, "-ldl", "-o"])
            .arg(&draft)
            .status()
            .unwrap()
            .success()
    );
    fs::rename(draft, &library).unwrap();
    library
});

/// A command whose last path is the index that it writes.
pub struct Job<'a> {
    pub words: &'a str,
    pub inputs: &'a [&'a Path],
    /// An index that is at the path before.
    pub old: Option<&'a Path>,
}

impl Job<'_> {
    fn run(&self, path: &Path, kind: &str, at: usize) -> Output {
        let mut command = simforest(self.words, &[self.inputs, &[path]].concat());
        command.env("LD_PRELOAD", &*LIBRARY).env("FAULT_FOLDER", path).env("FAULT_KIND", kind);
        command.env("FAULT_AT", at.to_string()).output().unwrap()
    }

    fn fresh_path(&self, scratch: &Scratch) -> PathBuf {
        let path = scratch.path();
        if let Some(old) = self.old {
            fs::create_dir(&path).unwrap();
            digest(old)
                .keys()
                .for_each(|name| assert!(fs::copy(old.join(name), path.join(name)).unwrap() > 0));
        }
        path
    }

    pub fn assert_survives_every_fault(&self) {
        const NEVER: usize = 1 << 30;
        let (scratch, manifest) =
            (Scratch::new(), |path: &Path| fs::read(path.join("simforest.json")).ok());
        let whole = self.fresh_path(&scratch);
        let calls = String::from_utf8(self.run(&whole, "once", NEVER).stdout).unwrap();
        assert_synced_before_published(&calls, &whole);
        let (old, new) = (self.old.and_then(manifest), manifest(&whole));
        for kind in ["kill", "once", "full"] {
            for (at, call) in calls.lines().enumerate() {
                let path = self.fresh_path(&scratch);
                let output = self.run(&path, kind, at);
                let (said, now) = (String::from_utf8_lossy(&output.stderr), manifest(&path));
                let case = format!("{kind} at call {at}, {call}: {said}");
                match output.status.code() {
                    None => assert_eq!((kind, output.status.signal()), ("kill", Some(9)), "{case}"),
                    // These have another way, or only tidy up.
                    Some(0) => assert!(
                        now == new
                            && ["link", "delete", "create"].iter().any(|it| call.starts_with(it)),
                        "{case}"
                    ),
                    Some(code) => {
                        let cause =
                            if kind == "full" { "No space left" } else { "Input/output error" };
                        assert!(
                            code == 1
                                && said.contains(cause)
                                && said.contains(path.to_str().unwrap()),
                            "{case}"
                        );
                    }
                }
                assert!(now == old || now == new, "{case}");
                if now.is_some() {
                    Index::open(&path).and_then(|index| index.verify(&())).expect(&case);
                }
                if now != new || path.join("unfinished").exists() {
                    let again = self.run(&path, "once", NEVER);
                    assert!(again.status.success(), "{case}: then {again:?}");
                }
                assert_eq!(digest(&path), digest(&whole), "{case}");
                fs::remove_dir_all(&path).unwrap();
            }
        }
    }
}

fn assert_synced_before_published(calls: &str, folder: &Path) {
    let calls: Vec<&str> = calls.lines().collect();
    let place = |call: String| {
        calls.iter().rposition(|own| *own == call).unwrap_or_else(|| panic!("no {call}"))
    };
    let (names, folder) = (digest(folder), folder.display());
    let swap = place(format!("rename {folder}/simforest.json"));
    for name in names.keys() {
        let sync = place(format!("sync {folder}/unfinished/{name}"));
        assert!(sync < place(format!("rename {folder}/{name}")) && sync < swap);
        assert!(!calls[sync..].contains(&format!("write {folder}/unfinished/{name}").as_str()));
    }
    assert_eq!([calls[swap - 1], calls[swap + 1]], [&format!("sync {folder}"); 2]);
}

fn named_graph() -> String {
    crawl(12).iter().map(|(source, target)| format!("n{source} n{target}\n")).collect()
}

#[test]
fn a_first_build_that_spills_survives_every_fault() {
    let scratch = Scratch::new();
    let names = scratch.file((0..90).map(|id| format!("{id}\tnode{id}\n")).collect::<String>());
    let inputs = [scratch.file(lines(&crawl(90))), names, scratch.file("node1\nnode2\n")];
    let words = "index graph {} --names {} --only {} --samples 1 --length 2 --memory 16K --threads 1 --force -o {}";
    Job { words, inputs: &inputs.each_ref().map(PathBuf::as_path), old: None }
        .assert_survives_every_fault();
}

#[test]
fn a_rebuild_survives_every_fault() {
    let scratch = Scratch::new();
    let (old, edges) = (scratch.build(&scratch.builder(arrows(G))), scratch.file(named_graph()));
    let words = "index graph {} --measure simrank,xjaccard --samples 2 --length 2 --threads 1 --force -o {}";
    Job { words, inputs: &[&edges], old: Some(&old) }.assert_survives_every_fault();
}

#[test]
fn extending_and_merging_survive_every_fault() {
    let scratch = Scratch::new();
    let builder = scratch.builder(named_graph()).samples(2);
    let [first, second] = [1, 2].map(|shard| scratch.build(&builder.clone().shard(shard, 2)));
    let old = Some(&*scratch.build(&builder.samples(1)));
    Job { words: "extend --samples 2 --threads 1 {}", inputs: &[], old }
        .assert_survives_every_fault();
    Job { words: "merge {} {} --force -o {}", inputs: &[&first, &second], old }
        .assert_survives_every_fault();
}

#[test]
fn builds_of_the_other_kinds_survive_every_fault() {
    let scratch = Scratch::new();
    let (old, rows) =
        (scratch.build(&scratch.builder(arrows(G))), scratch.file("1 a 1\n2 a 5\n1 b 2\n2 b 9\n"));
    for kind in ["vectors", "series --raw", "text --min-count 1 --dimensions 8 --keep-counts"] {
        let words = &format!("index {kind} {{}} --threads 1 --force -o {{}}");
        Job { words, inputs: &[&rows], old: Some(&old) }.assert_survives_every_fault();
    }
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_and_not_a_signal() {
    let scratch = Scratch::new();
    let mut command = Command::new("sh");
    command.args([
        "-c",
        "ulimit -f 1; exec \"$0\" index graph \"$1\" -o \"$2\"",
        env!("CARGO_BIN_EXE_simforest"),
    ]);
    let output = command.args([scratch.file(named_graph()), scratch.path()]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["File too large"]);
}

#[test]
fn a_second_build_is_turned_away_and_an_interrupt_ends_the_first() {
    let scratch = Scratch::new();
    let (path, builder) = (scratch.path(), scratch.builder(arrows(G)));
    let mut first = simforest("index graph - -v -o {}", &[&path]).spawn().unwrap();
    let _open = first.stdin.take();
    BufReader::new(first.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(matches!(builder.clone().force(true).build(&path), Err(Error::Busy { .. })));
    // A shell that runs the tests in the background has them ignore Ctrl-C itself.
    Command::new("sh").arg("-c").arg(format!("kill -TERM {}", first.id())).status().unwrap();
    assert_eq!(first.wait().unwrap().signal(), Some(15));
    builder.build(&path).unwrap();
}

#[test]
fn an_interrupt_leaves_no_temporary_index() {
    let scratch = Scratch::new();
    let folder = scratch.path();
    fs::create_dir(&folder).unwrap();
    let mut child = simforest("related - a", &[]).env("TMPDIR", &folder).spawn().unwrap();
    let _open = child.stdin.take();
    while !fs::read_dir(&folder)
        .unwrap()
        .any(|entry| entry.unwrap().path().join("unfinished/journal").exists())
    {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    assert_eq!(
        (child.wait().unwrap().signal(), fs::read_dir(&folder).unwrap().count()),
        (Some(2), 0)
    );
}

#[test]
fn force_spares_the_input_and_a_manifest_that_is_not_ours() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));
    fs::create_dir(path.join("unfinished")).unwrap();
    fs::write(path.join("unfinished/simforest-build"), "").unwrap();
    for (name, is_safe) in
        [("unfinished/edges", false), ("0123456789abcdef.links", false), ("edges.tsv", true)]
    {
        fs::write(path.join(name), "p a\n").unwrap();
        assert_eq!(GraphBuilder::new([path.join(name)]).force(true).build(&path).is_ok(), is_safe);
        assert_eq!(fs::read(path.join(name)).unwrap(), b"p a\n");
    }
    let folder = scratch.path();
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("simforest.json"), "{\"my\": \"settings\"}").unwrap();
    assert!(matches!(
        scratch.builder(arrows(G)).force(true).build(&folder),
        Err(Error::NotAnIndex { .. })
    ));
}
