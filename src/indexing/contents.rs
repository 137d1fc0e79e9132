//! Describes the part of a manifest that each kind of index writes for itself, and publishes and
//! reads it.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::error::{Error, Result};
use crate::info::{Info, Kind};
use crate::store::FIRST_FORMAT_VERSION;
use crate::store::folder::Destination;
use crate::store::manifest::{self, FileEntry};

/// How often opening starts again before a missing file counts as damage. Each further attempt
/// would take one more rebuild at just the wrong moment.
const MAX_OPEN_RETRIES: u32 = 4;

/// What the manifest of one kind of index says. See `formats/manifest.md`.
pub trait Contents: Serialize + DeserializeOwned {
    /// The kind whose name stands in the manifest beside these contents.
    const KIND: Kind;

    /// Returns the version of the format that these contents are in.
    fn format_version(&self) -> u32 {
        FIRST_FORMAT_VERSION
    }

    /// Says whether the index has segments of updates.
    fn has_updates(&self) -> bool {
        false
    }

    /// Lists the file of each part. Two parts with the same content name the same file.
    fn files(&self) -> Vec<&FileEntry>;

    /// Describes the index for its users, given the size of its files and its manifest in bytes.
    fn describe(&self, bytes: u64) -> Info;

    /// Describes an index that is on disk with a manifest of `manifest_bytes` bytes.
    fn describe_stored(&self, manifest_bytes: u64) -> Info {
        // The sizes come from the manifest, which may claim anything, so the sum must not overflow.
        let file_sizes = self.distinct_files().into_iter().map(FileEntry::bytes);
        let total_bytes = file_sizes.fold(manifest_bytes, u64::saturating_add);
        self.describe(total_bytes)
    }

    /// Lists each file once, in the order of their names.
    fn distinct_files(&self) -> Vec<&FileEntry> {
        let mut files = self.files();
        files.sort_by_key(|file| file.name());
        files.dedup();
        files
    }
}

/// The body of a manifest, which is the name of a kind followed by that kind's own JSON members.
#[derive(Serialize)]
struct ManifestBody<'a, C> {
    #[serde(skip_serializing_if = "Option::is_none")]
    needs: Option<[&'static str; 1]>,
    kind: Kind,
    #[serde(flatten)]
    contents: &'a C,
}

/// Makes the staged files the index of their folder, and describes that index.
pub fn publish<C: Contents>(destination: &Destination, contents: &C) -> Result<Info> {
    publish_beside(destination, contents, &[])
}

/// Does the same for an index that keeps some files which are `installed` in its folder already.
pub fn publish_beside<C: Contents>(
    destination: &Destination,
    contents: &C,
    installed: &[&FileEntry],
) -> Result<Info> {
    let needs = contents.has_updates().then_some([manifest::NEEDS_UPDATES]);
    let body = ManifestBody { needs, kind: C::KIND, contents };
    let files = contents.distinct_files();
    let bytes = destination.publish(&files, installed, contents.format_version(), &body)?;
    Ok(contents.describe(bytes))
}

/// Reads the manifest of a folder, and lets `open` map the files that its body lists. `open` is also
/// given the length of the manifest in bytes.
///
/// A rebuild may delete those files after the manifest has been read. So whenever `open` reports
/// damage, the manifest is read again, up to [`MAX_OPEN_RETRIES`] times.
pub fn open_published<Body: DeserializeOwned, T>(
    folder: &Path,
    open: impl Fn(Body, u64) -> Result<T>,
) -> Result<T> {
    let mut retries_left = MAX_OPEN_RETRIES;
    loop {
        let (body, manifest_bytes) = manifest::read(folder)?;
        match open(body, manifest_bytes) {
            Err(Error::Damaged { .. }) if retries_left > 0 => retries_left -= 1,
            outcome => return outcome,
        }
    }
}

/// Takes the body of a manifest as the contents of one kind of index. If it is of another kind, the
/// error says that `job` needs this one, which is called `needed`.
pub fn contents_of_kind<C: Contents>(
    folder: &Path,
    body: serde_json::Value,
    job: &'static str,
    needed: &'static str,
) -> Result<C> {
    if let Some(kind) = body["kind"].as_str()
        && kind != C::KIND.to_string()
    {
        return Err(Error::WrongKind { path: folder.into(), kind: kind.into(), job, needed });
    }
    serde_json::from_value(body)
        .map_err(|error| Error::damaged(&folder.join(manifest::FILE_NAME), error.to_string()))
}
