//! Writing an index folder, so that a reader sees the old index or the new one, whole.
//!
//! A build works in `INDEX/unfinished/`. To publish, it syncs its files, links them into `INDEX`
//! under names that follow from their content, and renames the manifest over the old one.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::manifest;
use super::manifest::{FileEntry, STAGING_FOLDER};
use crate::base::error::{Error, IoContext, Result};

/// An empty file that tells our staging folder from a user's folder of the same name.
const MARKER: &str = "simforest-build";

/// Opens or makes a file for reading and writing, keeping what it holds.
pub(super) fn open_to_write(path: &Path) -> Result<File> {
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(path);
    opened.while_to("write", path)
}

/// The sole right to write an index folder, until it is dropped.
pub struct Destination {
    folder: PathBuf,
    staging_folder: PathBuf,
    /// The folder itself, locked.
    handle: File,
    made_folder: bool,
    has_published: AtomicBool,
}

impl Destination {
    /// Takes a path that is free, an empty folder, an unfinished index or, with `force`, an index.
    pub fn claim(folder: &Path, force: bool) -> Result<Self> {
        let made_folder = !folder.exists();
        if !made_folder && !folder.is_dir() {
            let cause = "it is a file, and is never replaced; choose another output path";
            return Err(Error::NotAnIndex { path: folder.into(), cause });
        }
        fs::create_dir_all(folder).while_to("make the folder", folder)?;
        let handle = File::open(folder).while_to("open", folder)?;
        match handle.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(Error::Busy { path: folder.into() }),
            Err(TryLockError::Error(error)) => return Err(error).while_to("lock", folder),
        }
        let staging_folder = folder.join(STAGING_FOLDER);
        let destination = Self {
            folder: folder.into(),
            staging_folder,
            handle,
            made_folder,
            has_published: false.into(),
        };
        destination.check_contents(force)?;
        let marker = destination.staging_folder.join(MARKER);
        fs::create_dir_all(&destination.staging_folder).while_to("write", folder)?;
        open_to_write(&marker)?;
        Ok(destination)
    }

    fn check_contents(&self, force: bool) -> Result<()> {
        let names = file_names(&self.folder)?;
        // A damaged manifest is still ours if it lies among our files.
        let is_index = names.iter().any(|name| name == manifest::FILE_NAME)
            && (names.iter().any(|name| FileEntry::could_be_named(name))
                || manifest::is_ours(&self.folder));
        let foreign_staging_folder = self.staging_folder.exists()
            && !self.staging_folder.join(MARKER).exists()
            && !file_names(&self.staging_folder).is_ok_and(|names| names.is_empty());
        let is_ours = |name: &String| name == STAGING_FOLDER || FileEntry::could_be_named(name);
        if foreign_staging_folder || !(is_index || names.iter().all(is_ours)) {
            let cause = "it holds other files, and is never replaced; choose another output path";
            return Err(Error::NotAnIndex { path: self.folder.clone(), cause });
        }
        if is_index && !force {
            return Err(Error::IndexExists { path: self.folder.clone() });
        }
        Ok(())
    }

    /// Refuses an input that publishing to `folder` would delete.
    pub fn check_spares(folder: &Path, input: &Path) -> Result<()> {
        let (Ok(folder), Ok(file)) = (folder.canonicalize(), input.canonicalize()) else {
            return Ok(());
        };
        let name = file.strip_prefix(&folder).map_or("".into(), Path::to_string_lossy);
        if file.starts_with(folder.join(STAGING_FOLDER))
            || name == manifest::FILE_NAME
            || FileEntry::could_be_named(&name)
        {
            let (file, cause) = (input.display().to_string(), "the build would delete it".into());
            return Err(Error::BadInput {
                file,
                cause,
                remedy: "move it out of the index's folder",
            });
        }
        Ok(())
    }

    /// Whether a job was interrupted in this folder, or is running there.
    pub fn is_unfinished(folder: &Path) -> bool {
        folder.join(STAGING_FOLDER).exists()
    }

    /// Whether a folder is an index, finished or not.
    pub fn is_taken(folder: &Path) -> bool {
        manifest::is_ours(folder) || Self::is_unfinished(folder)
    }

    /// Where the build keeps its files until they are published.
    pub fn staging_folder(&self) -> &Path {
        &self.staging_folder
    }

    /// Deletes the files in the staging folder whose names `keep` does not accept.
    pub fn tidy(&self, keep: impl Fn(&str) -> bool) -> Result<()> {
        for name in file_names(&self.staging_folder)? {
            let path = self.staging_folder.join(&name);
            if name != MARKER && !keep(&name) {
                let removed =
                    if path.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
                removed.while_to("delete", &path)?;
            }
        }
        Ok(())
    }

    /// Makes `files`, which are in the staging folder, the index. Returns the index's size in bytes.
    pub fn publish(&self, files: &[&FileEntry], manifest: &impl Serialize) -> Result<u64> {
        let names: Vec<String> = files.iter().map(|file| file.name()).collect();
        for name in &names {
            self.install(name).while_to("write", &self.folder.join(name))?;
        }
        // Deleting large files takes a while, and an interruption after the swap would leave them.
        self.tidy(|name| name == super::journal::FILE_NAME || FileEntry::could_be_named(name))?;
        let manifest_bytes =
            self.swap_manifest(manifest).while_to("write the manifest of", &self.folder)?;
        self.sweep(files)?;
        Ok(manifest_bytes + files.iter().map(|file| file.bytes()).sum::<u64>())
    }

    /// Deletes the staging folder, and the files of earlier indexes. `files` are the published ones.
    pub fn sweep(&self, files: &[&FileEntry]) -> Result<()> {
        for name in file_names(&self.folder)? {
            if FileEntry::could_be_named(&name) && files.iter().all(|file| file.name() != name) {
                fs::remove_file(self.folder.join(&name))
                    .while_to("delete old files in", &self.folder)?;
            }
        }
        self.remove_staging_folder()
    }

    /// Removes every trace of a build that has nothing to resume from. Once it has published, the
    /// staging folder stays, as a sign that old files are left to delete.
    pub fn abandon(&self) {
        if !self.has_published.load(Ordering::Relaxed)
            && self.remove_staging_folder().is_ok()
            && self.made_folder
        {
            let _ = fs::remove_dir(&self.folder);
        }
    }

    /// Deletes the marker last, so that the next build knows what an interruption leaves.
    fn remove_staging_folder(&self) -> Result<()> {
        self.tidy(|_| false)?;
        fs::remove_dir_all(&self.staging_folder).while_to("delete", &self.staging_folder)
    }

    /// A link leaves the file in the staging folder too, so that a crash here loses no work.
    fn install(&self, name: &str) -> io::Result<()> {
        let (source, link) = (self.staging_folder.join(name), self.staging_folder.join("link"));
        File::open(&source)?.sync_all()?;
        let _ = fs::remove_file(&link);
        let linked = fs::hard_link(&source, &link).is_ok();
        fs::rename(if linked { &link } else { &source }, self.folder.join(name))
    }

    fn swap_manifest(&self, body: &impl Serialize) -> io::Result<u64> {
        let (bytes, draft) =
            (manifest::to_bytes(body)?, self.staging_folder.join(manifest::FILE_NAME));
        let mut file = File::create(&draft)?;
        file.write_all(&bytes)?;
        file.sync_all()?;
        self.handle.sync_all()?;
        fs::rename(&draft, self.folder.join(manifest::FILE_NAME))?;
        self.has_published.store(true, Ordering::Relaxed);
        self.handle.sync_all()?;
        if self.made_folder {
            File::open(self.folder.join(".."))?.sync_all()?;
        }
        Ok(bytes.len() as u64)
    }
}

impl Drop for Destination {
    /// Closing alone would keep the lock for as long as a forked child holds the descriptor.
    fn drop(&mut self) {
        let _ = self.handle.unlock();
    }
}

fn file_names(folder: &Path) -> Result<Vec<String>> {
    let name =
        |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    fs::read_dir(folder).and_then(|entries| entries.map(name).collect()).while_to("list", folder)
}
