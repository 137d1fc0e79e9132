//! These tests check `update`: against a plain [`model`], against new builds, and as a user meets it.

mod command;
mod long_lists;
mod model;
mod random_runs;
mod vectors;

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::*;

/// Copies an index to a new path.
fn copy_of(scratch: &Scratch, index: &Path) -> PathBuf {
    let copy = scratch.subfolder();
    for name in digest(index).keys() {
        fs::write(copy.join(name), fs::read(index.join(name)).unwrap()).unwrap();
    }
    copy
}

/// Runs `simforest update INDEX WORDS`, with a file of each of the `contents` for each `{}`.
fn try_update(scratch: &Scratch, index: &Path, words: &str, contents: &[&str]) -> Ran {
    let files: Vec<PathBuf> = contents.iter().map(|content| scratch.file(content)).collect();
    let paths: Vec<&Path> = [index].into_iter().chain(files.iter().map(PathBuf::as_path)).collect();
    run(&format!("update {{}} {words}"), &paths)
}

/// Does the same for a command that must succeed, and returns its standard error.
#[track_caller]
fn update(scratch: &Scratch, index: &Path, words: &str, contents: &[&str]) -> String {
    let ran = try_update(scratch, index, words, contents);
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.err
}
