//! Writes an index folder so that a reader sees either the old index or the new one, whole.
//!
//! A build locks the folder and works in its *staging folder*, `INDEX/unfinished/`. It publishes
//! in three steps:
//!
//! 1. It syncs its files and links them into `INDEX`. A file's name follows from its content, so
//!    this takes nothing away from the old index.
//! 2. It renames the new manifest over the old one. From this moment readers see the new index.
//! 3. It deletes the old index's files, and then the staging folder.
//!
//! A crash at any point leaves a whole index or none, and a staging folder that tells the next job
//! that there is work to resume or to clean up. See `formats/manifest.md`.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::manifest::{FileEntry, Id, STAGING_FOLDER};
use super::{journal, manifest};
use crate::base::error::{Error, IoContext, Result};

/// The name of a file that tells our staging folder from a user's folder of the same name. It is empty, or
/// holds a receipt: see [`Destination::is_published_already`].
const MARKER: &str = "simforest-build";

/// The name that a hard link has in the staging folder, until it is renamed into the index.
const TEMPORARY_LINK: &str = "link";

/// What [`Destination::claim`] does if the folder holds a finished index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ExistingIndex {
    /// The claim fails.
    Refuse,
    /// The index stays until the new one is published in its place.
    Replace,
}

impl ExistingIndex {
    /// Returns what the user's `--force` asks for.
    pub fn from_force(force: bool) -> Self {
        if force { Self::Replace } else { Self::Refuse }
    }
}

/// The sole right to write an index folder, which lasts until the value is dropped.
pub struct Destination {
    /// The folder of the index.
    folder: PathBuf,
    /// The folder inside it in which the build works.
    staging_folder: PathBuf,
    /// The opened `folder`. It holds the lock, and serves to sync the folder's entries.
    locked_folder: File,
    /// Whether `folder` did not exist before this job.
    is_new_folder: bool,
    /// Whether the new manifest has taken the old one's place.
    has_published: AtomicBool,
    /// The id of the job, if doing it twice would do harm.
    job: Option<Id>,
}

impl Destination {
    /// Locks `folder` for writing, and makes its staging folder.
    ///
    /// The path must be free, an empty folder or an unfinished index. `existing` says whether it
    /// may also be a finished index. A path that holds anything else is always refused.
    pub fn claim(folder: &Path, existing: ExistingIndex) -> Result<Self> {
        let is_new_folder = !folder.exists();
        if !is_new_folder && !folder.is_dir() {
            let cause = "it is a file, and is never replaced; choose another output path";
            return Err(Error::NotAnIndex { path: folder.into(), cause });
        }
        fs::create_dir_all(folder).while_to("make the folder", folder)?;

        let destination = Self {
            folder: folder.into(),
            staging_folder: folder.join(STAGING_FOLDER),
            locked_folder: lock_folder(folder)?,
            is_new_folder,
            has_published: AtomicBool::new(false),
            job: None,
        };
        destination.check_contents(existing)?;

        fs::create_dir_all(&destination.staging_folder).while_to("write", folder)?;
        open_to_write(&destination.staging_folder.join(MARKER))?;
        Ok(destination)
    }

    /// Refuses a folder that holds a user's files and no index, and an index that must stay.
    fn check_contents(&self, existing: ExistingIndex) -> Result<()> {
        let names = file_names(&self.folder)?;
        let has_manifest = names.iter().any(|name| name == manifest::FILE_NAME);
        let has_index_files = names.iter().any(|name| FileEntry::is_index_file_name(name));
        let has_only_our_files =
            names.iter().all(|name| name == STAGING_FOLDER || FileEntry::is_index_file_name(name));

        // A damaged manifest is still ours if it lies among our files.
        let is_index = has_manifest && (has_index_files || manifest::is_ours(&self.folder));

        if self.has_foreign_staging_folder() || !(is_index || has_only_our_files) {
            let cause = "it holds other files, and is never replaced; choose another output path";
            return Err(Error::NotAnIndex { path: self.folder.clone(), cause });
        }
        if is_index && existing == ExistingIndex::Refuse {
            return Err(Error::IndexExists { path: self.folder.clone() });
        }
        Ok(())
    }

    /// Tells whether something of the user's has the staging folder's name.
    fn has_foreign_staging_folder(&self) -> bool {
        if !self.staging_folder.exists() || self.staging_folder.join(MARKER).exists() {
            return false;
        }
        // A crash just before the marker was made leaves an empty folder, which is ours.
        let is_empty = file_names(&self.staging_folder).is_ok_and(|names| names.is_empty());
        !is_empty
    }

    /// Checks that publishing to `folder` would not delete the input file `input`.
    pub fn check_input_survives(folder: &Path, input: &Path) -> Result<()> {
        // A path that cannot be resolved, such as a new folder, puts nothing at risk.
        let Ok(folder) = folder.canonicalize() else { return Ok(()) };
        let Ok(resolved_input) = input.canonicalize() else { return Ok(()) };
        let Ok(path_in_folder) = resolved_input.strip_prefix(&folder) else { return Ok(()) };

        let name = path_in_folder.to_string_lossy();
        let would_be_deleted = path_in_folder.starts_with(STAGING_FOLDER)
            || name == manifest::FILE_NAME
            || FileEntry::is_index_file_name(&name);
        if would_be_deleted {
            return Err(Error::BadInput {
                file: input.display().to_string(),
                cause: "the build would delete it".into(),
                remedy: "move it out of the index's folder",
            });
        }
        Ok(())
    }

    /// Tells whether a job was interrupted in this folder, or is running there.
    pub fn is_unfinished(folder: &Path) -> bool {
        folder.join(STAGING_FOLDER).exists()
    }

    /// Tells whether a folder is an index, finished or not.
    pub fn holds_index(folder: &Path) -> bool {
        manifest::is_ours(folder) || Self::is_unfinished(folder)
    }

    /// Returns the folder in which the build keeps its files until they are published.
    pub fn staging_folder(&self) -> &Path {
        &self.staging_folder
    }

    /// Deletes everything in the staging folder but the marker and the names that `keep` accepts.
    pub fn clear_staging_except(&self, keep: impl Fn(&str) -> bool) -> Result<()> {
        for name in file_names(&self.staging_folder)? {
            if name == MARKER || keep(&name) {
                continue;
            }
            let path = self.staging_folder.join(&name);
            if path.is_dir() {
                fs::remove_dir_all(&path).while_to("delete", &path)?;
            } else {
                fs::remove_file(&path).while_to("delete", &path)?;
            }
        }
        Ok(())
    }

    /// Tells whether the job with this id was interrupted after it had published the index that is there now.
    /// If it was not, publishing will first leave a *receipt* in the marker, by which a later run can tell.
    pub fn is_published_already(&mut self, job: Id) -> Result<bool> {
        self.job = Some(job);
        let path = self.folder.join(manifest::FILE_NAME);
        let manifest = manifest::read_limited(&path).while_to("read", &path)?;
        let marker = self.staging_folder.join(MARKER);
        Ok(fs::read(&marker).while_to("read", &marker)? == receipt(job, &manifest))
    }

    /// Moves staged files into the index's folder, where no reader sees them until a manifest lists them. It
    /// passes over those that are `installed` already.
    pub fn install_all(&self, files: &[&FileEntry], installed: &[&FileEntry]) -> Result<()> {
        for name in files.iter().filter(|file| !installed.contains(file)).map(|file| file.name()) {
            self.install(&name).while_to("write", &self.folder.join(&name))?;
        }
        Ok(())
    }

    /// Makes `files` the index that `manifest` describes. They are in the staging folder, except for those
    /// that are `installed` already. Returns the size of that index in bytes.
    pub fn publish(
        &self,
        files: &[&FileEntry],
        installed: &[&FileEntry],
        format_version: u32,
        manifest: &impl Serialize,
    ) -> Result<u64> {
        self.install_all(files, installed)?;

        // The scratch files go before the swap. Deleting large files takes a while, and an
        // interruption after the swap would leave them beside an index that looks finished.
        self.clear_staging_except(|name| {
            name == journal::FILE_NAME || FileEntry::is_index_file_name(name)
        })?;

        let manifest_bytes = self
            .swap_manifest(format_version, manifest)
            .while_to("write the manifest of", &self.folder)?;
        self.delete_old_files(files)?;

        let file_bytes: u64 = files.iter().map(|file| file.bytes()).sum();
        Ok(manifest_bytes + file_bytes)
    }

    /// Deletes the files of earlier indexes, which are all but `published`, and then the staging
    /// folder.
    pub fn delete_old_files(&self, published: &[&FileEntry]) -> Result<()> {
        for name in file_names(&self.folder)? {
            let is_published = published.iter().any(|file| file.name() == name);
            if FileEntry::is_index_file_name(&name) && !is_published {
                let path = self.folder.join(&name);
                fs::remove_file(path).while_to("delete old files in", &self.folder)?;
            }
        }
        self.remove_staging_folder()
    }

    /// Removes every trace of a failed build that has nothing to resume from. It ignores its own
    /// failures, since the caller has an error to report already.
    pub fn abandon(&self) {
        // After publishing, the staging folder stays as a sign that old files are left to delete.
        if self.has_published.load(Ordering::Relaxed) {
            return;
        }
        let removed = self.remove_staging_folder();
        if removed.is_ok() && self.is_new_folder {
            let _ = fs::remove_dir(&self.folder);
        }
    }

    /// Deletes the staging folder. The marker goes last, so that the next build recognises
    /// whatever an interruption leaves.
    fn remove_staging_folder(&self) -> Result<()> {
        self.clear_staging_except(|_| false)?;
        fs::remove_dir_all(&self.staging_folder).while_to("delete", &self.staging_folder)
    }

    /// Syncs a staged file and gives it the same name in the index's folder.
    ///
    /// A hard link leaves the file in the staging folder too, so that a crash loses no work. The
    /// link is renamed into place because, unlike linking, that can replace an existing file. On a
    /// file system without hard links, the file itself is moved.
    fn install(&self, name: &str) -> io::Result<()> {
        let staged = self.staging_folder.join(name);
        let link = self.staging_folder.join(TEMPORARY_LINK);
        let target = self.folder.join(name);

        File::open(&staged)?.sync_all()?;
        let _ = fs::remove_file(&link);
        match fs::hard_link(&staged, &link) {
            Ok(()) => fs::rename(&link, target),
            Err(_) => fs::rename(&staged, target),
        }
    }

    /// Writes the new manifest and renames it over the old one. Returns its length in bytes.
    fn swap_manifest(&self, format_version: u32, body: &impl Serialize) -> io::Result<u64> {
        let bytes = manifest::to_bytes(format_version, body)?;
        let draft = self.staging_folder.join(manifest::FILE_NAME);
        let mut file = File::create(&draft)?;
        file.write_all(&bytes)?;
        file.sync_all()?;
        if let Some(job) = self.job {
            let mut marker = File::create(self.staging_folder.join(MARKER))?;
            marker.write_all(&receipt(job, &bytes))?;
            marker.sync_all()?;
            File::open(&self.staging_folder)?.sync_all()?;
        }

        // The names of the new files must be on the disk before the manifest that lists them.
        self.locked_folder.sync_all()?;
        fs::rename(&draft, self.folder.join(manifest::FILE_NAME))?;
        self.has_published.store(true, Ordering::Relaxed);

        // The rename must be on the disk before the old files are deleted.
        self.locked_folder.sync_all()?;
        if self.is_new_folder {
            File::open(self.folder.join(".."))?.sync_all()?;
        }
        Ok(bytes.len() as u64)
    }
}

impl Drop for Destination {
    /// Releases the lock. Closing the folder alone would keep it locked for as long as a forked
    /// child holds the descriptor.
    fn drop(&mut self) {
        let _ = self.locked_folder.unlock();
    }
}

/// Returns the text which says that a job has published this manifest.
fn receipt(job: Id, manifest: &[u8]) -> Vec<u8> {
    Id::of(&[job.0, xxhash_rust::xxh3::xxh3_64(manifest)]).to_string().into()
}

/// Opens a folder and takes its exclusive lock. It fails at once if another job has the lock.
fn lock_folder(folder: &Path) -> Result<File> {
    let opened = File::open(folder).while_to("open", folder)?;
    match opened.try_lock() {
        Ok(()) => Ok(opened),
        Err(TryLockError::WouldBlock) => Err(Error::Busy { path: folder.into() }),
        Err(TryLockError::Error(error)) => Err(error).while_to("lock", folder),
    }
}

/// Opens or makes a file for reading and writing, and keeps what it holds.
pub(super) fn open_to_write(path: &Path) -> Result<File> {
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(path);
    opened.while_to("write", path)
}

/// Lists the names of the files and folders in a folder, in no particular order.
fn file_names(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).while_to("list", folder)? {
        let entry = entry.while_to("list", folder)?;
        names.push(entry.file_name().to_string_lossy().into_owned());
    }
    Ok(names)
}
