//! These tests check that a crash, a full disk or an I/O error at any change to a file loses
//! nothing.
//!
//! `tests/faults.c` is preloaded into the command. A first run, without a fault, lists the calls
//! that change files. The command is then run again for each call and each kind of fault.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use simforest::{Error, GraphBuilder, Index, Order};

use crate::common::*;

/// This is the path of the fault injector, which is compiled on first use.
static INJECTOR: LazyLock<PathBuf> = LazyLock::new(compile_injector);

/// No run makes this many calls, so a fault at this call never happens.
const NEVER: usize = 1 << 30;

/// Compiles `tests/faults.c` to a shared library and returns its path.
fn compile_injector() -> PathBuf {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faults.c");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let draft = folder.join(format!("faults-{}", std::process::id()));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", source, "-ldl", "-o"]).arg(&draft);
    assert!(compiler.status().unwrap().success());

    // Renaming keeps another test process from loading a library that is half written.
    let library = folder.join("faults.so");
    fs::rename(draft, &library).unwrap();
    library
}

/// What the injector does to the chosen call.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    /// The process is killed before the call.
    Kill,
    /// This call alone fails, with an I/O error.
    IoError,
    /// From this call on, every call that needs disk space fails.
    DiskFull,
}

impl Fault {
    /// Returns the value of `FAULT_KIND` that asks the injector for this fault.
    fn keyword(self) -> &'static str {
        match self {
            Self::Kill => "kill",
            Self::IoError => "once",
            Self::DiskFull => "full",
        }
    }

    /// Returns what the command must name as the cause when it exits with an error.
    fn cause(self) -> &'static str {
        match self {
            Self::DiskFull => "No space left",
            Self::Kill | Self::IoError => "Input/output error",
        }
    }
}

/// A command that writes an index.
struct Job<'a> {
    /// These are the arguments. The last `{}` stands for the index, and the others for `inputs`.
    words: &'a str,
    inputs: &'a [&'a Path],
    /// A copy of this index is at the output path before the command runs.
    old: Option<&'a Path>,
}

impl Job<'_> {
    /// Runs the command on `path`, with a fault at the call of this number. The output lists the
    /// calls.
    fn run(&self, path: &Path, fault: Fault, call_number: usize) -> Output {
        let mut command = simforest(self.words, &[self.inputs, &[path]].concat());
        command.env("LD_PRELOAD", &*INJECTOR);
        command.env("FAULT_FOLDER", path);
        command.env("FAULT_KIND", fault.keyword());
        command.env("FAULT_AT", call_number.to_string());
        command.output().unwrap()
    }

    /// Runs the command on `path`, and lets every call through. The output lists the calls.
    fn run_without_fault(&self, path: &Path) -> Output {
        self.run(path, Fault::IoError, NEVER)
    }

    /// Returns a new output path, which holds a copy of the old index if the job has one.
    fn fresh_path(&self, scratch: &Scratch) -> PathBuf {
        let Some(old) = self.old else { return scratch.path() };
        let path = scratch.subfolder();
        for name in digest(old).keys() {
            assert!(fs::copy(old.join(name), path.join(name)).unwrap() > 0);
        }
        path
    }

    /// Injects each kind of fault at each call. The old index or the new one must be left whole,
    /// and running the command again must give the bytes of an undisturbed run.
    fn assert_survives_every_fault(&self) {
        let scratch = Scratch::new();
        let undisturbed = self.fresh_path(&scratch);
        let calls = String::from_utf8(self.run_without_fault(&undisturbed).stdout).unwrap();
        assert_synced_before_published(&calls, &undisturbed, self.old);
        let old_manifest = self.old.and_then(read_manifest);
        let new_manifest = read_manifest(&undisturbed);

        for fault in [Fault::Kill, Fault::IoError, Fault::DiskFull] {
            for (call_number, call) in calls.lines().enumerate() {
                let path = self.fresh_path(&scratch);
                let output = self.run(&path, fault, call_number);
                let stderr = String::from_utf8_lossy(&output.stderr);
                let manifest = read_manifest(&path);
                let case = format!("{fault:?} at call {call_number}, {call}: {stderr}");

                // The way that the command ends tells the truth.
                match output.status.code() {
                    None => {
                        assert_eq!(fault, Fault::Kill, "{case}");
                        assert_eq!(output.status.signal(), Some(libc::SIGKILL), "{case}");
                    }
                    Some(0) => {
                        assert!(manifest == new_manifest, "{case}");
                        assert!(may_fail_harmlessly(call), "{case}");
                    }
                    Some(code) => {
                        assert_eq!(code, 1, "{case}");
                        assert!(stderr.contains(fault.cause()), "{case}");
                        assert!(stderr.contains(path.to_str().unwrap()), "{case}");
                    }
                }

                // What was there before or the new index is there, whole.
                assert!(manifest == old_manifest || manifest == new_manifest, "{case}");
                if manifest.is_some() {
                    Index::open(&path).and_then(|index| index.verify(&())).expect(&case);
                }

                // A second run finishes the job.
                // An update that would do harm twice cannot tell that it is done once its staging folder is
                // empty.
                let is_staging_empty = fs::read_dir(path.join("unfinished"))
                    .is_ok_and(|mut names| names.next().is_none());
                if is_staging_empty && manifest == new_manifest && self.words.starts_with("update")
                {
                    fs::remove_dir(path.join("unfinished")).unwrap();
                }
                if manifest != new_manifest || path.join("unfinished").exists() {
                    let again = self.run_without_fault(&path);
                    assert!(again.status.success(), "{case}: then {again:?}");
                }
                assert_eq!(digest(&path), digest(&undisturbed), "{case}");
                fs::remove_dir_all(&path).unwrap();
            }
        }
    }
}

/// Returns the bytes of an index's manifest, if it has one.
fn read_manifest(index: &Path) -> Option<Vec<u8>> {
    fs::read(index.join("simforest.json")).ok()
}

/// Tells whether the command may succeed though this call fails: such calls have a fallback, or
/// only tidy up.
fn may_fail_harmlessly(call: &str) -> bool {
    ["link", "delete", "create"].iter().any(|verb| call.starts_with(verb))
}

/// Checks that the order of the calls would survive a power cut. Each file is synced after its last
/// write and before it is published, and the folder is synced on both sides of the manifest's
/// rename.
fn assert_synced_before_published(calls: &str, folder: &Path, old: Option<&Path>) {
    let calls: Vec<&str> = calls.lines().collect();
    let last_position = |wanted: String| {
        calls.iter().rposition(|call| *call == wanted).unwrap_or_else(|| panic!("no {wanted}"))
    };
    let files = digest(folder);
    let folder = folder.display();

    let commit = last_position(format!("rename {folder}/simforest.json"));
    // A file of the old index that is kept as it was needs no sync.
    let old_files = old.map(digest).unwrap_or_default();
    let is_touched = |name: &str| calls.iter().any(|call| call.ends_with(name));
    for name in files.keys().filter(|name| is_touched(name) || !old_files.contains_key(*name)) {
        let sync = last_position(format!("sync {folder}/unfinished/{name}"));
        let rename = last_position(format!("rename {folder}/{name}"));
        assert!(sync < rename);
        assert!(sync < commit);
        assert!(!calls[sync..].contains(&format!("write {folder}/unfinished/{name}").as_str()));
    }

    let folder_sync = format!("sync {folder}");
    assert_eq!(calls[commit - 1], folder_sync);
    assert_eq!(calls[commit + 1], folder_sync);
}

#[test]
fn a_first_build_that_spills_survives_every_fault() {
    let scratch = Scratch::new();
    let names = scratch.file((0..90).map(|id| format!("{id}\tnode{id}\n")).collect::<String>());
    let edges = scratch.file(lines(&crawl(90)));
    let only = scratch.file("node1\nnode2\n");
    let words = "index graph {} --names {} --only {} --samples 1 --length 2 \
        --memory 16K --threads 1 --force -o {}";
    Job { words, inputs: &[&edges, &names, &only], old: None }.assert_survives_every_fault();
}

#[test]
fn a_rebuild_survives_every_fault() {
    let scratch = Scratch::new();
    let old = scratch.build(&scratch.builder(arrows(G)));
    let edges = scratch.file(named_crawl(12));
    let words = "index graph {} --measure simrank,xjaccard --samples 2 --length 2 \
        --order links --threads 1 --force -o {}";
    Job { words, inputs: &[&edges], old: Some(&old) }.assert_survives_every_fault();
}

#[test]
fn extending_and_merging_survive_every_fault() {
    let scratch = Scratch::new();
    let builder = scratch.builder(named_crawl(12)).samples(2).order(Order::Links);
    let first = scratch.build(&builder.clone().shard(1, 2));
    let second = scratch.build(&builder.clone().shard(2, 2));
    let smaller = scratch.build(&builder.samples(1));
    let old = Some(smaller.as_path());

    Job { words: "extend --samples 2 --threads 1 {}", inputs: &[], old }
        .assert_survives_every_fault();
    Job { words: "merge {} {} --force -o {}", inputs: &[&first, &second], old }
        .assert_survives_every_fault();
}

#[test]
fn updates_and_compactions_survive_every_fault() {
    let scratch = Scratch::new();
    let added = scratch.file("user,item,rating\n1,1,2\n0,new,3\n");
    let removed = scratch.file("user,item\n2,2\n");
    let earlier = scratch.file("user,item,rating\n5,earlier,1\n");
    let table = "user,item,rating\n1,1,4\n1,2,5\n2,2,1\n";
    let old = scratch.cli_build("graph --weighted --samples 1 --length 2", table).path;
    assert_eq!(run("update {} --add {}", &[&old, &earlier]).code, 0);
    for flags in ["--threads 1", "--compact --threads 1"] {
        let words = &format!("update --add {{}} --remove {{}} {flags} {{}}");
        Job { words, inputs: &[&added, &removed], old: Some(&old) }.assert_survives_every_fault();
    }
}

#[test]
fn an_update_that_is_folded_into_the_links_survives_every_fault() {
    let scratch = Scratch::new();
    let old = scratch.cli_build("graph --measure affinity", "0 1\n1 2\n").path;
    let added = scratch.file(lines(&crawl(2200)));
    let job = Job { words: "update --add {} --threads 1 {}", inputs: &[&added], old: Some(&old) };
    let output = job.run_without_fault(&job.fresh_path(&scratch));
    assert_has(&String::from_utf8_lossy(&output.stdout), &[".links"]);
    job.assert_survives_every_fault();
}

#[test]
fn updates_of_vectors_survive_every_fault() {
    let scratch = Scratch::new();
    let old = scratch.cli_build("vectors", "1 1:1 2:2\n1 2:1\n1 1:3\n").path;
    let added = scratch.file("0 1:5 3:1\n");
    let removed = scratch.file("2\n");
    for flags in ["--threads 1", "--compact --threads 1"] {
        let words = &format!("update --add {{}} --remove {{}} {flags} {{}}");
        Job { words, inputs: &[&added, &removed], old: Some(&old) }.assert_survives_every_fault();
    }
}

#[test]
fn builds_of_the_other_kinds_survive_every_fault() {
    let scratch = Scratch::new();
    let old = scratch.build(&scratch.builder(arrows(G)));
    let rows = scratch.file("1 a 1\n2 a 5\n1 b 2\n2 b 9\n");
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
    let output = command.args([scratch.file(named_crawl(12)), scratch.path()]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["File too large"]);
}

#[test]
fn a_second_build_is_turned_away_and_an_interrupt_ends_the_first() {
    let scratch = Scratch::new();
    let path = scratch.path();
    let builder = scratch.builder(arrows(G));

    // The first build waits for input. It holds the lock once it has printed a line.
    let mut first = simforest("index graph - -v -o {}", &[&path]).spawn().unwrap();
    let _open_stdin = first.stdin.take();
    BufReader::new(first.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(matches!(builder.clone().force(true).build(&path), Err(Error::Busy { .. })));

    // A shell that runs the tests in the background has them ignore Ctrl-C itself.
    Command::new("sh").arg("-c").arg(format!("kill -TERM {}", first.id())).status().unwrap();
    assert_eq!(first.wait().unwrap().signal(), Some(libc::SIGTERM));
    builder.build(&path).unwrap();
}

#[test]
fn an_interrupt_leaves_no_temporary_index() {
    let scratch = Scratch::new();
    let folder = scratch.subfolder();
    let mut child = simforest("related - a", &[]).env("TMPDIR", &folder).spawn().unwrap();
    let _open_stdin = child.stdin.take();

    // The command has begun its temporary index once there is a journal.
    let has_journal = || {
        let mut entries = fs::read_dir(&folder).unwrap();
        entries.any(|entry| entry.unwrap().path().join("unfinished/journal").exists())
    };
    while !has_journal() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }

    Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn force_spares_the_input_and_a_manifest_that_is_not_ours() {
    let scratch = Scratch::new();
    let path = scratch.build(&scratch.builder(arrows(G)));
    fs::create_dir(path.join("unfinished")).unwrap();
    fs::write(path.join("unfinished/simforest-build"), "").unwrap();

    // A build refuses an input that lies where it would delete it.
    for (name, is_safe) in
        [("unfinished/edges", false), ("0123456789abcdef.links", false), ("edges.tsv", true)]
    {
        fs::write(path.join(name), "p a\n").unwrap();
        assert_eq!(GraphBuilder::new([path.join(name)]).force(true).build(&path).is_ok(), is_safe);
        assert_eq!(fs::read(path.join(name)).unwrap(), b"p a\n");
    }

    // A file with the manifest's name does not make a folder an index.
    let folder = scratch.subfolder();
    fs::write(folder.join("simforest.json"), "{\"my\": \"settings\"}").unwrap();
    assert!(matches!(
        scratch.builder(arrows(G)).force(true).build(&folder),
        Err(Error::NotAnIndex { .. })
    ));
}
