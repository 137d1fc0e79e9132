//! Lets many spill buffers share one file, by cutting it into *extents* of one size.
//!
//! A spill buffer writes its [chunks](super::chunk) into an extent until the next might not fit,
//! and then takes another. It gives its extents back when it is drained or dropped, and other
//! buffers use them again. So the file grows only to the peak of the data that is needed at once.
//!
//! ```text
//! extent    0   1   2      3   4
//! owner     A   B   free   A   B        buffer A is the chunks of extent 0, then those of 3
//! ```

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::chunk;
use crate::base::error::{IoContext, Result};
use crate::base::parallel::lock;
use crate::store::hints;
use crate::store::record::Record;

/// The size of an extent, in the pages of its spill pool, which are not those of the system. It is
/// a rule of thumb: long extents are read with few seeks and take little memory to list, and short
/// ones waste less at the end of each buffer.
const PAGES_PER_EXTENT: usize = 16;

/// The number of extents past the current one that a reader has asked the kernel to fetch. It is a
/// rule of thumb, which trades waiting for the disk against the page cache that each reader fills.
const READ_AHEAD_EXTENTS: usize = 2;

/// A nameless file that is cut into extents.
pub struct SpillFile {
    file: File,
    /// The folder that holds the file, which error messages name.
    folder: PathBuf,
    extent_bytes: u64,
    allocator: Mutex<ExtentAllocator>,
}

impl SpillFile {
    /// Takes over an empty file in `folder`, for a pool whose pages have `page_bytes` bytes.
    pub fn new(file: File, folder: &Path, page_bytes: usize) -> Self {
        hints::no_read_ahead(&file);
        let extent_bytes = (page_bytes * PAGES_PER_EXTENT) as u64;
        Self { file, folder: folder.into(), extent_bytes, allocator: Mutex::default() }
    }

    /// Returns the part of the file that the chunks of an extent take.
    fn used_range(&self, extent: Extent) -> Range<u64> {
        let start = u64::from(extent.number) * self.extent_bytes;
        start..start + u64::from(extent.used_bytes)
    }
}

/// Knows which extents of a file are free.
#[derive(Default)]
struct ExtentAllocator {
    /// The numbers of the extents that were given back. The last is used first.
    free: Vec<u32>,
    /// The number of extents in the file, free or not.
    extent_count: u32,
}

impl ExtentAllocator {
    /// Returns an empty extent: one that was given back, or else a new one at the end of the file.
    fn allocate(&mut self) -> Extent {
        if let Some(number) = self.free.pop() {
            return Extent { number, used_bytes: 0 };
        }
        let number = self.extent_count;
        self.extent_count += 1;
        Extent { number, used_bytes: 0 }
    }
}

/// An extent that belongs to a spill buffer.
#[derive(Clone, Copy)]
struct Extent {
    /// The place of the extent in its file, counted in extents.
    number: u32,
    /// The length of the chunks in it.
    used_bytes: u32,
}

/// The part of a spill buffer that is on disk. In memory it takes 8 bytes for each extent.
pub struct SpilledChunks {
    spill_file: Arc<SpillFile>,
    /// The extents, in the order in which they were written.
    extents: Vec<Extent>,
    /// The number of extents at the front that have been given back.
    freed_extents: usize,
}

/// How far a reader has come in some [`SpilledChunks`]. The default is their start.
#[derive(Default)]
pub struct SpillCursor {
    /// The index of the first extent that has not been begun.
    next_extent: usize,
    /// The chunks that are left in the extent before that one.
    chunks: chunk::Cursor,
}

impl SpilledChunks {
    /// Starts an empty series of chunks in a file.
    pub fn new(spill_file: Arc<SpillFile>) -> Self {
        Self { spill_file, extents: Vec::new(), freed_extents: 0 }
    }

    /// Appends at most a page of records, as one chunk.
    pub fn write<R: Record>(&mut self, records: &[R]) -> Result<()> {
        let spill_file = &*self.spill_file;
        let max_chunk_bytes = chunk::max_bytes(records.len() * R::WORDS);
        debug_assert!(max_chunk_bytes <= spill_file.extent_bytes);

        let fits_last_extent = self.extents.last().is_some_and(|last| {
            u64::from(last.used_bytes) + max_chunk_bytes <= spill_file.extent_bytes
        });
        if !fits_last_extent {
            self.extents.push(lock(&spill_file.allocator).allocate());
        }

        let last = self.extents.len() - 1;
        let offset = spill_file.used_range(self.extents[last]).end;
        let length = chunk::write(&spill_file.file, offset, records)
            .while_to("write scratch data in", &spill_file.folder)?;
        self.extents[last].used_bytes += length as u32;
        Ok(())
    }

    /// Reads the chunk at `cursor` into `out`, which must be a page long, and moves the cursor on.
    /// Returns the chunk's number of records, or 0 at the end.
    pub fn read<R: Record>(&self, cursor: &mut SpillCursor, out: &mut [R]) -> Result<usize> {
        if cursor.chunks.is_done() {
            let Some(&extent) = self.extents.get(cursor.next_extent) else { return Ok(0) };
            self.read_ahead(cursor.next_extent);
            cursor.chunks = chunk::Cursor::new(self.spill_file.used_range(extent));
            cursor.next_extent += 1;
        }
        let SpillFile { file, folder, .. } = &*self.spill_file;
        cursor.chunks.read(file, out).while_to("read scratch data in", folder)
    }

    /// Gives back the extents that `cursor` has left behind. They must never be read again.
    pub fn free_passed(&mut self, cursor: &SpillCursor) {
        let current_extent = cursor.next_extent.saturating_sub(1);
        self.free_before(current_extent);
    }

    /// Asks the kernel to fetch what a reader needs soon, when it begins the extent at the index
    /// `current`. After the first extent, all but the farthest have been asked for already.
    fn read_ahead(&self, current: usize) {
        let farthest = current + READ_AHEAD_EXTENTS;
        let nearest = if current == 0 { 0 } else { farthest };
        for index in nearest..=farthest {
            if let Some(&extent) = self.extents.get(index) {
                let bytes = self.spill_file.used_range(extent);
                hints::will_read(&self.spill_file.file, bytes.start, bytes.end - bytes.start);
            }
        }
    }

    /// Gives back the extents before the index `end` that have not been given back yet.
    fn free_before(&mut self, end: usize) {
        if self.freed_extents < end {
            // They are listed in reverse, so that their next owner gets them in the same order.
            let passed = self.extents[self.freed_extents..end].iter().rev();
            lock(&self.spill_file.allocator).free.extend(passed.map(|extent| extent.number));
            self.freed_extents = end;
        }
    }
}

impl Drop for SpilledChunks {
    fn drop(&mut self) {
        self.free_before(self.extents.len());
    }
}
