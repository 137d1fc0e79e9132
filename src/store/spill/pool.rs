//! Holds the memory and the scratch files that the spill buffers of one stage share.
//!
//! However many spill buffers there are, they spill into at most [`MAX_FILES`] files, which are cut
//! into [extents](super::extents). The files have no name, so that a crash leaves nothing behind.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::extents::{SpillFile, SpilledChunks};
use crate::base::error::{IoContext, Result};
use crate::base::parallel::lock;
use crate::store::WORD_BYTES;
use crate::store::memory::{Page, PagePool};

/// The number of files that a pool may open. A file takes one writer at a time, so threads are
/// spread over several. The number is a rule of thumb, which trades waiting against open files.
const MAX_FILES: usize = 8;

/// The smallest page that [`SpillPool::page_bytes_for`] chooses. An extent of such pages is one
/// system page, so the padding after a chunk never reaches into the next extent.
const MIN_PAGE_BYTES: usize = 256;

/// The largest page that [`SpillPool::page_bytes_for`] chooses. A page is written with one system
/// call, so this rule of thumb trades system calls against the memory of each open writer.
const MAX_PAGE_BYTES: usize = 64 << 10;

/// A handle to the pages and files of some spill buffers. Its clones share them all.
#[derive(Clone)]
pub struct SpillPool {
    shared: Arc<Shared>,
}

/// What the clones of a [`SpillPool`] share.
struct Shared {
    pages: Arc<PagePool>,
    /// Full pages stay in memory for as long as no more than this many bytes are in use.
    keep_bytes: usize,
    /// The folder in which the files are made.
    folder: PathBuf,
    /// The files, each of which is made when a thread first spills into it.
    files: [Mutex<Option<Arc<SpillFile>>>; MAX_FILES],
}

impl SpillPool {
    /// Makes a pool of pages of `page_bytes` bytes, which spills into files in `folder`.
    ///
    /// Spill buffers keep their full pages in memory for as long as no more than `keep_bytes` are
    /// in use. Beyond that, each open writer and each reader of spilled records needs one page.
    pub fn new(folder: &Path, page_bytes: usize, keep_bytes: usize) -> Self {
        let shared = Shared {
            pages: PagePool::new(page_bytes / WORD_BYTES),
            keep_bytes,
            folder: folder.into(),
            files: Default::default(),
        };
        Self { shared: Arc::new(shared) }
    }

    /// Returns the largest page size of which `page_count` pages fit in `bytes`. The size is a
    /// power of two from 256 bytes to 64 KiB, so the pages of a tiny budget may not all fit.
    pub fn page_bytes_for(bytes: usize, page_count: usize) -> usize {
        let bytes_per_page = (bytes / page_count).clamp(MIN_PAGE_BYTES, MAX_PAGE_BYTES);
        1 << bytes_per_page.ilog2()
    }

    /// Returns the size of each page.
    pub fn page_bytes(&self) -> usize {
        self.shared.pages.page_bytes()
    }

    /// Lends out a page, even if the pool is over its limit.
    pub(super) fn take_page(&self) -> Result<Page> {
        self.shared.pages.take()
    }

    /// Tells whether a full page may stay in memory, or has to go to the disk.
    pub(super) fn can_keep_page(&self) -> bool {
        self.shared.pages.lent_bytes() <= self.shared.keep_bytes
    }

    /// Starts the disk part of a spill buffer, in the file that belongs to the calling thread.
    pub(super) fn start_spilling(&self) -> Result<SpilledChunks> {
        let mut slot = lock(&self.shared.files[file_index_of_thread()]);
        if let Some(file) = &*slot {
            return Ok(SpilledChunks::new(file.clone()));
        }

        let folder = &self.shared.folder;
        let file = Arc::new(SpillFile::new(nameless_file(folder)?, folder, self.page_bytes()));
        *slot = Some(file.clone());
        Ok(SpilledChunks::new(file))
    }
}

/// Returns which of a pool's files the calling thread spills into. Threads get the files in turn.
fn file_index_of_thread() -> usize {
    static THREADS_SEEN: AtomicUsize = AtomicUsize::new(0);
    thread_local! {
        static FILE_INDEX: usize = THREADS_SEEN.fetch_add(1, Ordering::Relaxed) % MAX_FILES;
    }
    FILE_INDEX.with(|index| *index)
}

/// Makes a scratch file that has no name, and so vanishes when it is closed.
pub fn nameless_file(folder: &Path) -> Result<File> {
    tempfile::tempfile_in(folder).while_to("make a scratch file in", folder)
}
