//! These tests check that an interrupted build resumes and gives the same bytes.

use std::fs;
use std::io::{BufRead, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use simforest::{GraphBuilder, Index, Order, Progress, Unit, Updater};

use crate::common::*;

/// A progress listener that ends a build at one of its reports, with no chance to tidy up.
struct Interrupter {
    /// The countdown starts at a stage whose name starts so.
    stage: &'static str,
    /// This many reports pass from then on.
    delay: i64,
    /// This counts the reports that may still pass. It is below zero until the stage begins.
    countdown: AtomicI64,
}

impl Progress for Interrupter {
    fn stage(&self, name: &str, _: Option<u64>, _: Unit) {
        if name.starts_with(self.stage) {
            self.countdown.store(self.delay, Ordering::SeqCst);
        }
        self.advance(0);
    }

    fn advance(&self, _: u64) {
        if self.countdown.fetch_sub(1, Ordering::SeqCst) == 0 {
            // Unlike a panic, this unwinds without printing a message.
            resume_unwind(Box::new(()));
        }
    }
}

/// Starts a build and ends it `delay` reports after `stage` begins. It returns false if the build
/// finished first.
fn interrupt(builder: &GraphBuilder, path: &Path, stage: &'static str, delay: i64) -> bool {
    let interrupter = Interrupter { stage, delay, countdown: AtomicI64::new(-1) };
    let builder = builder.clone().progress(Arc::new(interrupter));
    catch_unwind(AssertUnwindSafe(|| builder.build(path).unwrap())).is_err()
}

/// Lists the scratch files of an unfinished build, sorted by name.
fn scratch_files(index: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(index.join("unfinished")).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
fn a_build_stopped_at_any_report_resumes_to_the_same_bytes() {
    let scratch = Scratch::new();
    let builder = scratch
        .builder(named_crawl(1500))
        .measures(ALL)
        .samples(4)
        .order(Order::Links)
        .only(scratch.file("n1\nn2\nn700\n"));
    let expected = digest(&scratch.build(&builder));

    for builder in [builder.clone(), builder.memory(48 << 10)] {
        let mut resumed = Vec::new();
        for delay in 0.. {
            let path = scratch.path();
            if !interrupt(&builder, &path, "reading arcs", delay) {
                break;
            }
            assert_has(&Index::open(&path).err().unwrap().to_string(), &["has not finished"]);
            resumed.push(builder.build(&path).unwrap().resumed_samples);
            assert_eq!(digest(&path), expected, "stopped at report {delay}");
        }

        // Each of the 4 samples of the 3 measures is a point that a build resumes from.
        assert!((0..=12).all(|samples| resumed.contains(&samples)), "{resumed:?}");
    }
}

#[test]
fn a_weighted_build_resumes_with_its_weights_or_notices_that_they_are_spoiled() {
    let scratch = Scratch::new();
    let edges = named_crawl(1500) + &named_crawl(700);
    let builder =
        scratch.builder(edges).weighted(true).measures(WALKED).samples(4).order(Order::Links);
    let expected = digest(&scratch.build(&builder));

    for is_spoiled in [false, true] {
        let path = scratch.path();
        assert!(interrupt(&builder, &path, "growing psimrank", 2));
        if is_spoiled {
            fs::write(path.join("unfinished/arcs.weights"), "").unwrap();
        }
        assert!(builder.build(&path).unwrap().resumed_samples >= 4);
        assert_eq!(digest(&path), expected);
    }
}

#[test]
fn a_process_killed_in_any_stage_resumes_to_the_same_bytes() {
    let scratch = Scratch::new();
    let words = "index graph {} -o {} --measure simrank,psimrank,xjaccard --samples 6 \
        --memory 512K -v --force";
    let edges = scratch.file(named_crawl(20_000));
    let whole = scratch.path();
    // A verbose build prints a line for each stage, and then a summary.
    let stages = run(words, &[&edges, &whole]).err.lines().count() - 1;
    assert!(stages >= 9);

    for stage in 0..stages {
        let path = scratch.path();
        let mut child = simforest(words, &[&edges, &path]).spawn().unwrap();
        BufReader::new(child.stderr.take().unwrap()).lines().nth(stage).unwrap().unwrap();
        child.kill().unwrap();
        child.wait().unwrap();

        let again = run(words, &[&edges, &path]);
        assert_eq!(digest(&path), digest(&whole), "killed in stage {stage}: {again:?}");
    }
}

#[test]
fn scratch_files_that_a_power_cut_spoiled_are_made_again() {
    let scratch = Scratch::new();
    let builder = scratch.builder(named_crawl(1500)).measures(ALL).samples(6);
    let expected = digest(&scratch.build(&builder));

    // A file may be cut short, have wrong bytes, or be empty.
    let spoilers: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.truncate(bytes.len() / 3),
        |bytes| bytes.iter_mut().skip(1100).take(40).for_each(|byte| *byte ^= 1),
        Vec::clear,
    ];
    for spoil in spoilers {
        for file_number in 0.. {
            let path = scratch.path();
            assert!(interrupt(&builder, &path, "growing xjaccard", 5));

            let files = scratch_files(&path);
            let Some(file) = files.get(file_number) else { break };
            let mut bytes = fs::read(file).unwrap();
            spoil(&mut bytes);
            fs::write(file, bytes).unwrap();

            builder.build(&path).unwrap();
            assert_eq!(digest(&path), expected, "{file:?}");
        }
    }
}

#[test]
fn a_changed_input_or_setting_is_noticed() {
    let scratch = Scratch::new();
    let notes = Notes::new();
    let edges = scratch.file(arrows(G));
    let path = scratch.path();
    let builder = GraphBuilder::new([&edges]).force(true).progress(notes.clone());

    // The input changes between the interruption and the next build.
    assert!(interrupt(&builder, &path, "growing", 50));
    fs::write(&edges, arrows("p>a p>b q>b q>c")).unwrap();
    assert_eq!(builder.build(&path).unwrap().resumed_samples, 0);
    assert_has(&notes.text(), &["the input has changed"]);
    assert_eq!(digest(&path), digest(&scratch.build(&builder)));

    // The seed changes between the interruption and the next build.
    assert!(interrupt(&builder, &path, "growing", 50));
    assert_eq!(Index::open(&path).unwrap().info().seed, 0, "the old index still answers");
    let other = builder.seed(1);
    assert_eq!(other.build(&path).unwrap().resumed_samples, 0);
    assert_has(&notes.text(), &["resuming"]);
    assert_eq!(digest(&path), digest(&scratch.build(&other)));
}

#[test]
fn an_interrupted_compaction_resumes_to_the_bytes_of_a_build() {
    let scratch = Scratch::new();
    let added = "n1 new\nnew n2\n";
    let expected = digest(&scratch.build(&scratch.builder(named_crawl(500) + added).samples(8)));
    let path = scratch.build(&scratch.builder(named_crawl(500)).samples(8));
    let updater = Updater::new().add([scratch.file(added)]).compact(true).memory(48 << 10);

    let interrupter = Interrupter { stage: "publishing", delay: 0, countdown: AtomicI64::new(-1) };
    let interrupted = updater.clone().progress(Arc::new(interrupter));
    assert!(catch_unwind(AssertUnwindSafe(|| interrupted.update(&path))).is_err());
    assert!(!Index::open(&path).unwrap().contains("new").unwrap());

    let notes = Notes::new();
    updater.progress(notes.clone()).update(&path).unwrap();
    assert_has(&notes.text(), &["resuming"]);
    assert_eq!(digest(&path), expected);
}
