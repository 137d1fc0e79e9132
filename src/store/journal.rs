//! Keeps the list of what an unfinished build has done, so that a later run can resume it.
//!
//! Each entry is one line: the CRC-32 of a JSON value in eight hex digits, a space, and the value.
//!
//! Neither the journal nor the files that it speaks of are synced. An entry is only a claim, and
//! whoever resumes checks the claim against the checksums in the files. That costs a running build
//! nothing, and is still safe after a power cut.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::error::{IoContext, Result};

/// The name of the journal in a staging folder.
pub const FILE_NAME: &str = "journal";

/// The length of what [`checksum_prefix`] returns.
const PREFIX_BYTES: usize = "01234567 ".len();

/// A journal that is open for adding entries.
pub struct Journal {
    file: File,
    path: PathBuf,
}

impl Journal {
    /// Reads the entries up to the first that is cut off or damaged. A journal that is missing or
    /// cannot be read has no entries.
    pub fn read<T: DeserializeOwned>(path: &Path) -> Vec<T> {
        let text = fs::read(path).unwrap_or_default();
        text.split(|&byte| byte == b'\n').map_while(parse_line).collect()
    }

    /// Replaces the journal at `path`, in a single step, by one that has just these entries.
    pub fn start<T: Serialize>(path: &Path, entries: &[T]) -> Result<Self> {
        let draft = path.with_extension("draft");
        let file = File::create(&draft).while_to("write", &draft)?;

        let mut journal = Self { file, path: path.into() };
        for entry in entries {
            journal.add(entry)?;
        }

        fs::rename(&draft, path).while_to("write", path)?;
        Ok(journal)
    }

    /// Appends an entry.
    pub fn add(&mut self, entry: &impl Serialize) -> Result<()> {
        let line = format_line(entry).while_to("write", &self.path)?;
        self.file.write_all(line.as_bytes()).while_to("write", &self.path)
    }
}

/// Returns the line of an entry, with its line feed.
fn format_line(entry: &impl Serialize) -> io::Result<String> {
    let json = serde_json::to_string(entry)?;
    Ok(format!("{}{json}\n", checksum_prefix(json.as_bytes())))
}

/// Returns the entry of a line, or `None` if the line is cut off or damaged.
fn parse_line<T: DeserializeOwned>(line: &[u8]) -> Option<T> {
    let (prefix, json) = line.split_at_checked(PREFIX_BYTES)?;
    if prefix != checksum_prefix(json).as_bytes() {
        return None;
    }
    serde_json::from_slice(json).ok()
}

/// Returns what stands before a JSON value on its line.
fn checksum_prefix(json: &[u8]) -> String {
    format!("{:08x} ", crc32fast::hash(json))
}
