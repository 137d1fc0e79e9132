//! The file that says what an index is and which files make it up. See `formats/manifest.md`.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::FORMAT_VERSION;
use crate::base::error::{Error, IoContext, Result};

pub const FILE_NAME: &str = "simforest.json";

/// The folder inside an index in which a build works.
pub(super) const STAGING_FOLDER: &str = "unfinished";

/// Long enough that frames of up to 1024 bytes never straddle a page.
pub(super) const HEADER_BYTES: usize = 1024;

/// Where a frame starts, which is also the length of a file of that many frames.
pub(super) fn frame_offset(frame_bytes: u32, number: u64) -> u64 {
    number.saturating_mul(frame_bytes.into()).saturating_add(HEADER_BYTES as u64)
}

/// Far above any real manifest.
const MAX_BYTES: u64 = 64 << 20;

/// Identifies content by a hash of all that determines it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Id(pub u64);

impl Id {
    pub fn of(words: &[u64]) -> Self {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        Self(xxhash_rust::xxh3::xxh3_64(&bytes))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:016x}", self.0)
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl TryFrom<String> for Id {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> std::result::Result<Self, Self::Error> {
        u64::from_str_radix(&text, 16).map(Self)
    }
}

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Names,
    Members,
    Links,
    Forest,
    Rows,
    Array,
}

impl Role {
    const ALL: [Self; 6] =
        [Self::Names, Self::Members, Self::Links, Self::Forest, Self::Rows, Self::Array];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Names => "names",
            Self::Members => "members",
            Self::Links => "links",
            Self::Forest => "forest",
            Self::Rows => "rows",
            Self::Array => "array",
        }
    }
}

/// A published file, as the manifest lists it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileEntry {
    pub role: Role,
    pub id: Id,
    pub frame_bytes: u32,
    pub frames: u64,
}

impl FileEntry {
    pub fn name(&self) -> String {
        format!("{}.{}", self.id, self.role.extension())
    }

    /// Whether [`FileEntry::name`] could have given this name. No other file is ever deleted.
    pub fn could_be_named(name: &str) -> bool {
        name.split_once('.').is_some_and(|(id, extension)| {
            id.len() == 16
                && id.bytes().all(|byte| byte.is_ascii_hexdigit())
                && Role::ALL.iter().any(|role| role.extension() == extension)
        })
    }

    pub fn bytes(&self) -> u64 {
        frame_offset(self.frame_bytes, self.frames)
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format_version: u32,
    #[serde(flatten)]
    body: T,
}

/// The last member of the object, and its closing brace: a checksum of all the bytes before.
fn trailer(before: &[u8]) -> String {
    format!("  \"checksum\": \"{:08x}\"\n}}\n", crc32fast::hash(before))
}

pub fn to_bytes(body: &impl Serialize) -> io::Result<Vec<u8>> {
    let json = serde_json::to_string_pretty(&Versioned { format_version: FORMAT_VERSION, body })?;
    let members = format!("{},\n", json.trim_end_matches('}').trim_end());
    Ok(format!("{members}{}", trailer(members.as_bytes())).into_bytes())
}

/// Whether the folder's manifest starts as every version's does.
pub(super) fn is_ours(folder: &Path) -> bool {
    let mut start = [0; 20];
    let read = open_plain(&folder.join(FILE_NAME)).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == *b"{\n  \"format_version\""
}

/// Opening a pipe that has taken a file's place would wait for ever.
pub(super) fn open_plain(path: &Path) -> io::Result<File> {
    if path.metadata()?.is_file() {
        File::open(path)
    } else {
        Err(io::Error::other("it is not a plain file"))
    }
}

/// Reads and checks the manifest of a folder. Also returns its length in bytes.
pub fn read<T: DeserializeOwned>(folder: &Path) -> Result<(T, u64)> {
    let path = folder.join(FILE_NAME);
    let mut bytes = Vec::new();
    match open_plain(&path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes)) {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            return Err(Error::NotAnIndex { path: folder.into(), cause: why_missing(folder) });
        }
        other => other.while_to("read", &path)?,
    };
    let (before, end) = bytes.split_at(bytes.len().saturating_sub(trailer(b"").len()));
    if end != trailer(before).as_bytes() {
        return Err(Error::damaged(&path, "it fails its checksum"));
    }
    let unreadable = |error: serde_json::Error| Error::damaged(&path, error.to_string());
    #[derive(Deserialize)]
    struct Version {
        format_version: u32,
    }
    let found = serde_json::from_slice::<Version>(&bytes).map_err(unreadable)?.format_version;
    if found > FORMAT_VERSION {
        return Err(Error::NewerFormat { path: folder.into(), found, supported: FORMAT_VERSION });
    }
    Ok((serde_json::from_slice(&bytes).map_err(unreadable)?, bytes.len() as u64))
}

fn why_missing(folder: &Path) -> &'static str {
    if folder.join(STAGING_FOLDER).is_dir() {
        "its build has not finished; run the same build command again to resume it"
    } else if folder.is_dir() {
        "the folder has no simforest.json"
    } else if folder.exists() {
        "it is a file; make an index of it with `simforest index`"
    } else {
        "there is no such file or folder"
    }
}
