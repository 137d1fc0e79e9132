//! This module gives each test a temporary folder, and builds indexes in it.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};

use simforest::{GraphBuilder, Index, Measure};
use tempfile::TempDir;

use super::command::run;

/// A temporary folder that is deleted when it is dropped.
pub struct Scratch {
    folder: TempDir,
    /// This counts the paths that were handed out, and so names the next one.
    paths_used: AtomicU32,
}

/// An index that the command has built.
pub struct Built {
    pub path: PathBuf,
    /// This is what the build wrote to standard error.
    pub err: String,
}

impl Scratch {
    /// Creates an empty temporary folder.
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), paths_used: AtomicU32::new(0) }
    }

    /// Returns a path that has not been used, and creates nothing there.
    pub fn path(&self) -> PathBuf {
        let number = self.paths_used.fetch_add(1, Ordering::Relaxed);
        self.folder.path().join(format!("file{number}"))
    }

    /// Writes `content` to a new file and returns its path.
    pub fn file(&self, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path();
        fs::write(&path, content).unwrap();
        path
    }

    /// Creates a new, empty folder and returns its path.
    pub fn subfolder(&self) -> PathBuf {
        let path = self.path();
        fs::create_dir(&path).unwrap();
        path
    }

    /// Writes an edge list to a file, and returns a builder for it: SimRank, on two threads.
    pub fn builder(&self, edges: impl AsRef<[u8]>) -> GraphBuilder {
        GraphBuilder::new([self.file(edges)]).measures([Measure::SimRank]).threads(2)
    }

    /// Builds an index at a new path and returns the path.
    pub fn build(&self, builder: &GraphBuilder) -> PathBuf {
        let path = self.path();
        builder.build(&path).unwrap();
        path
    }

    /// Builds an index at a new path and opens it.
    pub fn index(&self, builder: &GraphBuilder) -> Index {
        Index::open(self.build(builder)).unwrap()
    }

    /// Returns the message of a build that must fail and leave nothing behind.
    pub fn error(&self, builder: &GraphBuilder) -> String {
        let path = self.path();
        let error = builder.build(&path).unwrap_err().to_string();
        assert!(!path.exists(), "a refused build leaves nothing behind");
        error
    }

    /// Runs `simforest index WORDS` on a file with this content. The command must succeed.
    #[track_caller]
    pub fn cli_build(&self, words: &str, content: impl AsRef<[u8]>) -> Built {
        let path = self.path();
        let ran = run(&format!("index {words} {{}} -o {{}}"), &[&self.file(content), &path]);
        assert_eq!(ran.code, 0, "{ran:?}");
        Built { path, err: ran.err }
    }

    /// Builds an index as [`Self::cli_build`] does, and opens it.
    #[track_caller]
    pub fn cli_index(&self, words: &str, content: impl AsRef<[u8]>) -> Index {
        Index::open(self.cli_build(words, content).path).unwrap()
    }

    /// Runs `simforest index WORDS` on a file with this content, and returns its standard error.
    /// The command must fail and leave nothing behind.
    #[track_caller]
    pub fn cli_error(&self, words: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path();
        let ran = run(&format!("index {words} {{}} -o {{}}"), &[&self.file(content), &path]);
        assert!(matches!(ran.code, 1 | 2), "{ran:?}");
        assert!(!path.exists(), "{ran:?}");
        ran.err
    }
}
