//! The release guards: what worked in a release must work in the same way now.
//!
//! Each release has a folder of records in `tests/releases`, and every test here goes through all
//! of those folders. `CONTRIBUTING.md` says how records are made and amended.

mod answers;
mod calls;
mod flags;
mod help;
mod library;
mod programs;
mod session;
mod transcript;

use std::fs;
use std::path::{Path, PathBuf};

/// The folder of records of one release.
struct Release {
    version: String,
    folder: PathBuf,
}

impl Release {
    fn all() -> Vec<Self> {
        let releases: Vec<Self> = entries(&repository().join("tests/releases"))
            .into_iter()
            .filter(|path| path.is_dir())
            .map(|folder| Self { version: name_of(&folder), folder })
            .collect();
        assert!(!releases.is_empty(), "tests/releases holds no release");
        releases
    }

    /// Whether `tools/release/record` has asked for these records to be written and not checked.
    fn is_being_recorded(&self) -> bool {
        std::env::var("SIMFOREST_RECORD").is_ok_and(|version| version == self.version)
    }

    fn read(&self, file: &str) -> String {
        let path = self.folder.join(file);
        fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.folder.join(file), text).unwrap();
    }
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// What a folder holds, sorted by name.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(folder).unwrap();
    let mut paths: Vec<PathBuf> = listing.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

/// Fails with all the breaks at once, so that one run shows the whole damage.
#[track_caller]
fn assert_no_breaks(breaks: &[String]) {
    assert!(
        breaks.is_empty(),
        "a release is broken; see \"The release guards\" in CONTRIBUTING.md\n\n{}\n",
        breaks.join("\n")
    );
}
