//! Writes and reads the manifest, which says what an index is and which files make it up. See
//! `formats/manifest.md`.
//!
//! The manifest is one JSON object. This module owns its first member and its last, and the caller
//! supplies the *body* between them:
//!
//! ```text
//! {
//!   "format_version": 2,
//!   ...the body's members...,
//!   "checksum": "0123abcd"
//! }
//! ```

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::FORMAT_VERSION;
use crate::base::error::{Error, IoContext, Result};

/// The name of the manifest in an index's folder.
pub const FILE_NAME: &str = "simforest.json";

/// What a manifest lists under `needs` if its index has segments of updates.
pub const NEEDS_UPDATES: &str = "updates";

/// The name of the folder inside an index in which a build works.
pub(super) const STAGING_FOLDER: &str = "unfinished";

/// The length of the header of every other file. It is long enough that frames of 256, 512 or 1024
/// bytes never straddle a page of memory.
pub(super) const HEADER_BYTES: usize = 1024;

/// No more than this is read of a manifest, so that a huge file in its place cannot use up the
/// memory. It is far above the size of any real manifest.
const MAX_MANIFEST_BYTES: u64 = 64 << 20;

/// The bytes that the manifest of every format version starts with.
const SIGNATURE: &[u8] = b"{\n  \"format_version\"";

/// Returns where a frame starts in its file, which is also the length of a file of `frame_number`
/// frames. It saturates, because a damaged index may give any numbers.
pub(super) fn frame_offset(frame_bytes: u32, frame_number: u64) -> u64 {
    frame_number.saturating_mul(frame_bytes.into()).saturating_add(HEADER_BYTES as u64)
}

/// Identifies content by a hash of all that determines it. It is written as 16 hex digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Id(pub u64);

impl Id {
    /// The number of hex digits that an id is written with.
    const DIGITS: usize = 16;

    /// Hashes some numbers into an id. This is the function H of `formats/manifest.md`.
    pub fn of(numbers: &[u64]) -> Self {
        let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        Self(xxhash_rust::xxh3::xxh3_64(&bytes))
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:0digits$x}", self.0, digits = Self::DIGITS)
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
    /// The dictionary of names (`formats/names.md`).
    Names,
    /// The list of the nodes that have fingerprints, if not all do (`formats/names.md`).
    Members,
    /// The stored links of one direction (`formats/links.md`).
    Links,
    /// The blocks of one measure's fingerprints (`formats/forest.md`).
    Forest,
    /// The rows that lead from each member to its blocks (`formats/forest.md`).
    Rows,
    /// Records of a fixed number of words (`formats/arrays.md`).
    Array,
    /// The arcs that updates have changed (`formats/updates.md`).
    Patches,
}

impl Role {
    /// Every role. The files of one that is missing here would never be cleaned up.
    const ALL: [Self; 7] = [
        Self::Names,
        Self::Members,
        Self::Links,
        Self::Forest,
        Self::Rows,
        Self::Array,
        Self::Patches,
    ];

    /// Returns the extension of such a file's name, which also stands in its header.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Names => "names",
            Self::Members => "members",
            Self::Links => "links",
            Self::Forest => "forest",
            Self::Rows => "rows",
            Self::Array => "array",
            Self::Patches => "patches",
        }
    }
}

/// A published file, as the manifest lists it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileEntry {
    /// What the file holds.
    pub role: Role,
    /// The hash of all that determines the file's content.
    pub id: Id,
    /// The size of each frame, with its checksum.
    pub frame_bytes: u32,
    /// The number of frames.
    pub frames: u64,
}

impl FileEntry {
    /// Returns the name of the file, such as `0123456789abcdef.forest`.
    pub fn name(&self) -> String {
        format!("{}.{}", self.id, self.role.extension())
    }

    /// Tells whether a name has the form that [`FileEntry::name`] gives. Publishing deletes no
    /// other file of an index's folder.
    pub fn is_index_file_name(name: &str) -> bool {
        let Some((id, extension)) = name.split_once('.') else { return false };
        let is_id = id.len() == Id::DIGITS && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_id && Role::ALL.iter().any(|role| role.extension() == extension)
    }

    /// Returns the length of the file, with its header.
    pub fn bytes(&self) -> u64 {
        frame_offset(self.frame_bytes, self.frames)
    }
}

/// A manifest without its checksum, as it is written.
#[derive(Serialize)]
struct Versioned<T> {
    format_version: u32,
    #[serde(flatten)]
    body: T,
}

/// The members that can be read from a manifest of any version.
#[derive(Deserialize)]
struct Version {
    format_version: u32,
    /// The additions to that version which a reader must know.
    #[serde(default)]
    needs: Vec<String>,
}

/// Returns the whole text of the manifest that has this version and this body.
pub fn to_bytes(format_version: u32, body: &impl Serialize) -> io::Result<Vec<u8>> {
    let json = serde_json::to_string_pretty(&Versioned { format_version, body })?;

    // The object is opened again, so that the checksum can be its last member.
    let mut text = json.trim_end_matches('}').trim_end().to_owned();
    text.push_str(",\n");
    text.push_str(&trailer(text.as_bytes()));
    Ok(text.into_bytes())
}

/// Reads and checks the manifest of a folder. Returns its body, and its length in bytes.
pub fn read<T: DeserializeOwned>(folder: &Path) -> Result<(T, u64)> {
    let path = folder.join(FILE_NAME);
    let bytes = match read_limited(&path) {
        Ok(bytes) => bytes,
        Err(error) if is_missing(&error) => {
            return Err(Error::NotAnIndex { path: folder.into(), cause: why_missing(folder) });
        }
        Err(error) => return Err(error).while_to("read", &path),
    };
    if !passes_checksum(&bytes) {
        return Err(Error::damaged(&path, "it fails its checksum"));
    }

    // The version is read first, since the body of a later one would look like damage.
    let Version { format_version: found, needs } = parse(&bytes, &path)?;
    if found > FORMAT_VERSION {
        return Err(Error::NewerFormat { path: folder.into(), found, supported: FORMAT_VERSION });
    }
    if needs.iter().any(|need| need != NEEDS_UPDATES) {
        let cause = "it uses a feature of a later release; upgrade simforest";
        return Err(Error::NotAnIndex { path: folder.into(), cause });
    }

    let body = parse(&bytes, &path)?;
    Ok((body, bytes.len() as u64))
}

/// Tells whether the folder has a manifest that starts as ours do. The rest may be damaged.
pub(super) fn is_ours(folder: &Path) -> bool {
    let Ok(mut file) = open_regular_file(&folder.join(FILE_NAME)) else { return false };
    let mut start = [0; SIGNATURE.len()];
    file.read_exact(&mut start).is_ok() && start == SIGNATURE
}

/// Opens a file for reading, and refuses anything but a regular file. Opening a pipe that has taken
/// a file's place would wait for ever.
pub(super) fn open_regular_file(path: &Path) -> io::Result<File> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    File::open(path)
}

/// Reads a file up to [`MAX_MANIFEST_BYTES`].
pub(super) fn read_limited(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_regular_file(path)?.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Parses the JSON of the manifest at `path`, and reports a failure as damage.
fn parse<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|error| Error::damaged(path, error.to_string()))
}

/// Returns the end of a manifest that starts with `covered`: the member that holds the checksum of
/// those bytes, and the closing brace. Its length is always the same.
fn trailer(covered: &[u8]) -> String {
    format!("  \"checksum\": \"{:08x}\"\n}}\n", crc32fast::hash(covered))
}

/// Tells whether a manifest ends with the trailer that belongs to the bytes before it.
fn passes_checksum(manifest: &[u8]) -> bool {
    let trailer_bytes = trailer(b"").len();
    let (covered, end) = manifest.split_at(manifest.len().saturating_sub(trailer_bytes));
    end == trailer(covered).as_bytes()
}

/// Tells whether an error means that there is nothing at a path.
fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Explains to the user why there is no manifest in `folder`.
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
