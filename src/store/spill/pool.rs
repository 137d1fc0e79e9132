//! The memory and the scratch files that the spill buffers of one stage share.
//!
//! However many spill buffers there are, they spill into at most [`FILES`] files, cut into extents that
//! are reused. The files have no name, so that a crash leaves nothing behind.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::chunk;
use crate::base::error::{IoContext, Result};
use crate::base::parallel::lock;
use crate::store::hints;
use crate::store::memory::{Page, Pool};
use crate::store::record::Record;

/// A file takes one writer at a time, so threads get different ones.
const FILES: usize = 8;

const PAGES_PER_EXTENT: usize = 16;

/// A handle; clones share everything.
#[derive(Clone)]
pub struct SpillPool(Arc<Shared>);

struct Shared {
    pool: Arc<Pool>,
    keep_bytes: usize,
    folder: PathBuf,
    files: [Mutex<Option<Arc<SpillFile>>>; FILES],
}

impl SpillPool {
    /// Spill buffers keep full pages in memory while fewer than `keep_bytes` are in use. Beyond that,
    /// each open writer and each reader of spilled records needs one page.
    pub fn new(folder: &Path, page_bytes: usize, keep_bytes: usize) -> Self {
        let pool = Pool::new(page_bytes / 4);
        Self(Arc::new(Shared {
            pool,
            keep_bytes,
            folder: folder.into(),
            files: Default::default(),
        }))
    }

    /// The largest usual page size of which `count` fit in `bytes`.
    pub fn page_bytes_for(bytes: usize, count: usize) -> usize {
        1 << (bytes / count).clamp(256, 64 << 10).ilog2()
    }

    pub fn page_bytes(&self) -> usize {
        self.0.pool.page_words() * 4
    }

    pub(super) fn page(&self) -> Result<Page> {
        self.0.pool.take()
    }

    pub(super) fn has_room(&self) -> bool {
        self.0.pool.lent_bytes() <= self.0.keep_bytes
    }

    /// An empty run of chunks in this thread's file.
    pub(super) fn spill(&self) -> Result<Spill> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static SLOT: usize = THREADS.fetch_add(1, Ordering::Relaxed) % FILES);
        let slot = &mut *lock(&self.0.files[SLOT.with(|slot| *slot)]);
        let file = match slot {
            Some(file) => file,
            None => slot.insert(Arc::new(SpillFile::create(&self.0.folder, self.page_bytes())?)),
        };
        Ok(Spill { file: file.clone(), extents: Vec::new(), freed: 0 })
    }
}

/// Makes a scratch file that has no name.
pub fn nameless_file(folder: &Path) -> Result<File> {
    tempfile::tempfile_in(folder).while_to("make a scratch file in", folder)
}

struct SpillFile {
    file: File,
    folder: PathBuf,
    extent_bytes: u64,
    /// The extents that are free, and how many there are in all.
    extents: Mutex<(Vec<u32>, u32)>,
}

impl SpillFile {
    fn create(folder: &Path, page_bytes: usize) -> Result<Self> {
        let file = nameless_file(folder)?;
        hints::no_read_ahead(&file);
        let extent_bytes = (page_bytes * PAGES_PER_EXTENT) as u64;
        Ok(Self { file, folder: folder.into(), extent_bytes, extents: Mutex::default() })
    }

    fn allot(&self) -> Extent {
        let (free, count) = &mut *lock(&self.extents);
        let number = free.pop().unwrap_or_else(|| std::mem::replace(count, *count + 1));
        Extent { number, used: 0 }
    }
}

#[derive(Clone, Copy)]
struct Extent {
    number: u32,
    used: u32,
}

/// The part of a spill buffer that is on disk. In memory it takes 8 bytes for every 16 pages.
pub(super) struct Spill {
    file: Arc<SpillFile>,
    extents: Vec<Extent>,
    /// The number of extents at the front that have been given back.
    freed: usize,
}

/// How far a reader has come in a [`Spill`].
#[derive(Default)]
pub(super) struct SpillCursor {
    next_extent: usize,
    chunks: chunk::Cursor,
}

impl Spill {
    /// Extents whose reading is started before they are needed.
    const READ_AHEAD: usize = 2;

    fn range(&self, index: usize) -> Option<Range<u64>> {
        let extent = self.extents.get(index)?;
        let start = u64::from(extent.number) * self.file.extent_bytes;
        Some(start..start + u64::from(extent.used))
    }

    /// Appends at most a page of records.
    pub fn write<R: Record>(&mut self, records: &[R]) -> Result<()> {
        let room = self.file.extent_bytes - chunk::bound(records.len() * R::WORDS);
        if self.extents.last().is_none_or(|last| u64::from(last.used) > room) {
            self.extents.push(self.file.allot());
        }
        let last = self.extents.len() - 1;
        let end = self.range(last).unwrap_or_default().end;
        let written = chunk::write(&self.file.file, end, records);
        self.extents[last].used += self.context(written, "write scratch data in")? as u32;
        Ok(())
    }

    /// Reads the next chunk into `out`, a page, and returns its number of records: 0 at the end.
    pub fn read<R: Record>(&self, at: &mut SpillCursor, out: &mut [R]) -> Result<usize> {
        if at.chunks.is_done() {
            let Some(range) = self.range(at.next_extent) else { return Ok(0) };
            let ahead = at.next_extent + Self::READ_AHEAD;
            let first = if at.next_extent == 0 { 0 } else { ahead };
            for soon in (first..=ahead).filter_map(|index| self.range(index)) {
                hints::will_read(&self.file.file, soon.start, soon.end - soon.start);
            }
            at.chunks = chunk::Cursor::new(range);
            at.next_extent += 1;
        }
        self.context(at.chunks.read(&self.file.file, out), "read scratch data in")
    }

    /// Gives back the extents that `at` has left behind. They can never be read again.
    pub fn free_passed(&mut self, at: &SpillCursor) {
        self.free_before(at.next_extent.saturating_sub(1));
    }

    fn free_before(&mut self, end: usize) {
        if self.freed < end {
            let numbers = self.extents[self.freed..end].iter().rev().map(|extent| extent.number);
            lock(&self.file.extents).0.extend(numbers);
            self.freed = end;
        }
    }

    fn context<T>(&self, outcome: io::Result<T>, action: &'static str) -> Result<T> {
        outcome.while_to(action, &self.file.folder)
    }
}

impl Drop for Spill {
    fn drop(&mut self) {
        self.free_before(self.extents.len());
    }
}
