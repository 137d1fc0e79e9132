//! The list of what an unfinished build has done, one JSON value to a line.
//!
//! Nothing is synced for it. An entry is a claim, and whoever resumes checks the claim against
//! the checksums in the files. That costs a running build nothing and also survives a power cut.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::error::{IoContext, Result};

/// Its name in a staging folder.
pub const FILE_NAME: &str = "journal";

pub struct Journal {
    file: File,
    path: PathBuf,
}

impl Journal {
    /// The entries up to the first that is cut off or damaged; none if there is no journal.
    pub fn read<T: DeserializeOwned>(path: &Path) -> Vec<T> {
        let text = fs::read(path).unwrap_or_default();
        let parse = |line: &[u8]| {
            let (sum, json) = line.split_at_checked(9)?;
            (sum == Self::stamp(json).as_bytes()).then(|| serde_json::from_slice(json).ok())?
        };
        text.split(|&byte| byte == b'\n').map_while(parse).collect()
    }

    /// Replaces the journal by one with just these entries.
    pub fn start<T: Serialize>(path: &Path, entries: &[T]) -> Result<Self> {
        let draft = path.with_extension("draft");
        let file = File::create(&draft).while_to("write", &draft)?;
        let mut journal = Self { file, path: path.into() };
        entries.iter().try_for_each(|entry| journal.add(entry))?;
        fs::rename(&draft, path).while_to("write", path)?;
        Ok(journal)
    }

    pub fn add(&mut self, entry: &impl Serialize) -> Result<()> {
        let mut append = || -> io::Result<()> {
            let json = serde_json::to_string(entry)?;
            self.file.write_all(format!("{}{json}\n", Self::stamp(json.as_bytes())).as_bytes())
        };
        append().while_to("write", &self.path)
    }

    fn stamp(json: &[u8]) -> String {
        format!("{:08x} ", crc32fast::hash(json))
    }
}
