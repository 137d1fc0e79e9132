//! Holds a sequence of records that is written once, and then read in order any number of times.
//!
//! A [`SpillWriter`] fills one page after another. A full page stays in memory while the
//! [`SpillPool`] allows that. Once a page has had to go to a scratch file, all later ones follow
//! it:
//!
//! ```text
//! | pages in memory | chunks on disk | the page that is being filled |
//! ```
//!
//! Finishing the writer gives a [`SpillBuffer`], and a [`SpillReader`] reads that. Code that is
//! written against these types is the same for a graph that fits in memory and one that does not.

use std::marker::PhantomData;

use super::extents::{SpillCursor, SpilledChunks};
use super::pool::SpillPool;
use crate::base::error::Result;
use crate::store::memory::Page;
use crate::store::record::Record;

/// A page that a spill buffer keeps in memory.
struct KeptPage {
    page: Page,
    /// The number of records at the front of the page.
    len: usize,
}

/// A finished sequence of records. Dropping it frees its pages and extents for other spill buffers.
pub struct SpillBuffer<R: Record> {
    spill_pool: SpillPool,
    /// The first records, which are in memory.
    kept_pages: Vec<KeptPage>,
    /// The records after those, if any had to go to the disk.
    spilled: Option<SpilledChunks>,
    /// The number of records in both parts.
    len: u64,
    record_type: PhantomData<R>,
}

impl<R: Record> SpillBuffer<R> {
    /// Returns the number of records.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Makes a reader that starts at the first record. Several readers may be open at once.
    pub fn reader(&self) -> SpillReader<'_, R> {
        SpillReader {
            spill_buffer: self,
            unread_kept_pages: self.kept_pages.iter(),
            cursor: SpillCursor::default(),
            unpacked_page: Page::default(),
            kept_page: None,
            page_start: 0,
            page_len: 0,
            next_in_page: 0,
        }
    }

    /// Passes all records to `visit`, at most a page at a time.
    pub fn scan(&self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        self.reader().read_pieces(self.len, &mut visit)
    }

    /// Works like [`SpillBuffer::scan`], but frees each page and extent as soon as it has been
    /// read. So records that are being copied to another spill buffer do not take space twice.
    pub fn drain(self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        for KeptPage { page, len } in self.kept_pages {
            visit(&R::from_words(&page)[..len])?;
        }

        let Some(mut spilled) = self.spilled else { return Ok(()) };
        let mut page = self.spill_pool.take_page()?;
        let records = R::from_words_mut(&mut page);
        let mut cursor = SpillCursor::default();
        loop {
            let count = spilled.read(&mut cursor, records)?;
            if count == 0 {
                return Ok(());
            }
            visit(&records[..count])?;
            spilled.free_passed(&cursor);
        }
    }

    /// Appends a page that stays in memory, and that has `len` records.
    fn append_in_memory(&mut self, page: Page, len: usize) {
        debug_assert!(self.spilled.is_none(), "the records in memory come before those on disk");
        self.kept_pages.push(KeptPage { page, len });
        self.len += len as u64;
    }

    /// Appends at most a page of records to the part on disk.
    fn append_on_disk(&mut self, records: &[R]) -> Result<()> {
        let spilled = match &mut self.spilled {
            Some(spilled) => spilled,
            None => self.spilled.insert(self.spill_pool.start_spilling()?),
        };
        self.len += records.len() as u64;
        spilled.write(records)
    }
}

/// Appends to a new spill buffer. It holds one page from its first record until it is finished.
pub struct SpillWriter<R: Record> {
    /// The page that is being filled. It is the empty page until a record needs it.
    open_page: Page,
    /// The number of records in `open_page`.
    open_len: usize,
    /// The records before those.
    spill_buffer: SpillBuffer<R>,
}

impl<R: Record> SpillWriter<R> {
    /// Starts an empty spill buffer, which takes nothing from the pool yet.
    pub fn new(spill_pool: &SpillPool) -> Self {
        let spill_buffer = SpillBuffer {
            spill_pool: spill_pool.clone(),
            kept_pages: Vec::new(),
            spilled: None,
            len: 0,
            record_type: PhantomData,
        };
        Self { open_page: Page::default(), open_len: 0, spill_buffer }
    }

    /// Appends one record.
    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        self.free_slots()?[0] = record;
        self.open_len += 1;
        Ok(())
    }

    /// Appends several records.
    pub fn extend(&mut self, records: &[R]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// Appends the record that `to_record` makes of each item, straight into the pages.
    #[inline(always)]
    pub fn extend_mapped<T>(
        &mut self,
        mut items: &[T],
        mut to_record: impl FnMut(&T) -> R,
    ) -> Result<()> {
        while !items.is_empty() {
            let slots = self.free_slots()?;
            let (fitting, rest) = items.split_at(slots.len().min(items.len()));
            for (slot, item) in slots.iter_mut().zip(fitting) {
                *slot = to_record(item);
            }
            self.open_len += fitting.len();
            items = rest;
        }
        Ok(())
    }

    /// Appends records to the disk at once. A writer that is used only in this way holds no page.
    pub fn write_through(&mut self, records: &[R]) -> Result<()> {
        self.store_open_page()?;
        let records_per_page = self.spill_buffer.spill_pool.page_bytes() / size_of::<R>();
        for page in records.chunks(records_per_page) {
            self.spill_buffer.append_on_disk(page)?;
        }
        Ok(())
    }

    /// Stores the last records, and returns the spill buffer for reading.
    pub fn finish(mut self) -> Result<SpillBuffer<R>> {
        self.store_open_page()?;
        Ok(self.spill_buffer)
    }

    /// Returns the free part of the open page, which has space for at least one record.
    #[inline(always)]
    fn free_slots(&mut self) -> Result<&mut [R]> {
        if self.open_len >= self.open_page.len() / R::WORDS {
            self.start_page()?;
        }
        Ok(&mut R::from_words_mut(&mut self.open_page)[self.open_len..])
    }

    /// Stores the records of the open page, and makes sure that there is a page for the next ones.
    #[cold]
    fn start_page(&mut self) -> Result<()> {
        self.store_open_page()?;
        if self.open_page.is_empty() {
            self.open_page = self.spill_buffer.spill_pool.take_page()?;
        }
        Ok(())
    }

    /// Moves the records of the open page into the spill buffer. If they stay in memory, the page
    /// goes with them. If they go to the disk, the writer keeps the page to fill it again.
    fn store_open_page(&mut self) -> Result<()> {
        let len = std::mem::take(&mut self.open_len);
        if len == 0 {
            return Ok(());
        }

        let spill_buffer = &mut self.spill_buffer;
        if spill_buffer.spilled.is_none() && spill_buffer.spill_pool.can_keep_page() {
            spill_buffer.append_in_memory(std::mem::take(&mut self.open_page), len);
            Ok(())
        } else {
            spill_buffer.append_on_disk(&R::from_words(&self.open_page)[..len])
        }
    }
}

/// Reads a spill buffer from its start, a page at a time. It holds one page of the pool once it
/// reaches the records on disk.
///
/// Callers know how many records they wrote, so asking for one past the end is a bug, and panics.
pub struct SpillReader<'a, R: Record> {
    spill_buffer: &'a SpillBuffer<R>,
    /// The pages in memory that come after the current page.
    unread_kept_pages: std::slice::Iter<'a, KeptPage>,
    /// The next chunk on disk.
    cursor: SpillCursor,
    /// The page that chunks from the disk are unpacked into.
    unpacked_page: Page,
    /// The current page, if it is one that the buffer keeps. Otherwise it is `unpacked_page`.
    kept_page: Option<&'a Page>,
    /// The index in the whole buffer of the current page's first record.
    page_start: u64,
    /// The number of records in the current page.
    page_len: usize,
    /// The index in the current page of the next record to read.
    next_in_page: usize,
}

impl<R: Record> SpillReader<'_, R> {
    /// Returns the next records, up to the end of their page, without consuming them. The slice is
    /// empty only at the end of the buffer.
    #[inline(always)]
    pub fn peek(&mut self) -> Result<&[R]> {
        if self.next_in_page == self.page_len {
            self.next_page()?;
        }
        Ok(&self.current_page()[self.next_in_page..self.page_len])
    }

    /// Consumes the first `count` of the records that [`SpillReader::peek`] returned.
    #[inline(always)]
    pub fn skip(&mut self, count: usize) {
        debug_assert!(self.next_in_page + count <= self.page_len);
        self.next_in_page += count;
    }

    /// Consumes and returns the next record, which must exist.
    #[inline(always)]
    pub fn take(&mut self) -> Result<R> {
        let record = self.peek()?[0];
        self.skip(1);
        Ok(record)
    }

    /// Consumes the next `count` records, which must exist, and passes them to `visit` in one piece
    /// for each page that they lie in.
    #[inline(always)]
    pub fn read_pieces(
        &mut self,
        mut count: u64,
        mut visit: impl FnMut(&[R]) -> Result<()>,
    ) -> Result<()> {
        while count > 0 {
            let records = self.peek()?;
            assert!(!records.is_empty(), "a spill buffer is shorter than its reader expects");
            let piece_len = count.min(records.len() as u64) as usize;
            visit(&records[..piece_len])?;
            self.skip(piece_len);
            count -= piece_len as u64;
        }
        Ok(())
    }

    /// Consumes as many records as `out` has, which must exist, and copies them there.
    #[inline(always)]
    pub fn read_exact(&mut self, out: &mut [R]) -> Result<()> {
        let mut filled = 0;
        self.read_pieces(out.len() as u64, |records| {
            out[filled..filled + records.len()].copy_from_slice(records);
            filled += records.len();
            Ok(())
        })
    }

    /// Returns the record at `index` of the whole buffer, and reads on to its page. The record must
    /// exist, and must not lie on a page before the current one. Rising indices are always safe. It
    /// consumes nothing, but on a later page it moves the next record to read to the start of that
    /// page.
    #[inline(always)]
    pub fn get(&mut self, index: u64) -> Result<R> {
        debug_assert!(index >= self.page_start, "a reader cannot go back to an earlier page");
        while index - self.page_start >= self.page_len as u64 {
            self.next_page()?;
            assert!(self.page_len > 0, "a spill buffer is shorter than its reader expects");
        }
        Ok(self.current_page()[(index - self.page_start) as usize])
    }

    /// Makes the record at `index` the next to be read. The conditions are those of
    /// [`SpillReader::get`].
    pub fn seek(&mut self, index: u64) -> Result<()> {
        self.get(index)?;
        self.next_in_page = (index - self.page_start) as usize;
        Ok(())
    }

    /// Views the current page as records. Only the first `page_len` of them are the buffer's.
    #[inline(always)]
    fn current_page(&self) -> &[R] {
        R::from_words(self.kept_page.unwrap_or(&self.unpacked_page))
    }

    /// Moves to the start of the next page. At the end of the buffer, that page has no records.
    #[cold]
    fn next_page(&mut self) -> Result<()> {
        self.page_start += self.page_len as u64;
        self.kept_page = None;
        self.page_len = 0;
        self.next_in_page = 0;

        if let Some(kept) = self.unread_kept_pages.next() {
            self.kept_page = Some(&kept.page);
            self.page_len = kept.len;
        } else if let Some(spilled) = &self.spill_buffer.spilled {
            if self.unpacked_page.is_empty() {
                self.unpacked_page = self.spill_buffer.spill_pool.take_page()?;
            }
            let records = R::from_words_mut(&mut self.unpacked_page);
            self.page_len = spilled.read(&mut self.cursor, records)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::{Pod, Zeroable};
    use proptest::prelude::*;

    use super::*;

    /// The number of spill buffers that share the pool.
    const BUFFERS: usize = 3;

    /// A record whose size does not divide a page, with words that pack well and badly.
    #[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
    #[repr(C)]
    struct Entry {
        index: u32,
        scrambled: u32,
        round: u32,
    }

    /// The ways to append to a spill buffer.
    #[derive(Debug, Clone, Copy)]
    enum Method {
        Push,
        Extend,
        WriteThrough,
    }

    /// One write of `count` records to one of the spill buffers.
    #[derive(Debug, Clone)]
    struct Write {
        buffer: usize,
        method: Method,
        count: u32,
    }

    prop_compose! {
        /// Makes a write of up to several pages.
        fn write()(
            buffer in 0..BUFFERS,
            method in prop::sample::select(&[Method::Push, Method::Extend, Method::WriteThrough]),
            count in 0..400u32,
        ) -> Write {
            Write { buffer, method, count }
        }
    }

    /// Makes the writes to new spill buffers and to plain vectors, and checks that they agree.
    fn check_round(spill_pool: &SpillPool, writes: &[Write], round: u32) -> Result<()> {
        let mut writers: Vec<_> = (0..BUFFERS).map(|_| SpillWriter::new(spill_pool)).collect();
        let mut models = vec![Vec::new(); BUFFERS];
        for write in writes {
            let records: Vec<Entry> = (0..write.count)
                .map(|index| Entry { index, scrambled: index.wrapping_mul(0x9E37_79B1), round })
                .collect();
            let writer = &mut writers[write.buffer];
            match write.method {
                Method::Push => records.iter().try_for_each(|&record| writer.push(record))?,
                Method::Extend => writer.extend(&records)?,
                Method::WriteThrough => writer.write_through(&records)?,
            }
            models[write.buffer].extend(records);
        }

        for (writer, model) in writers.into_iter().zip(models) {
            let spill_buffer = writer.finish()?;
            let mut found = vec![Entry::zeroed(); spill_buffer.len() as usize];
            let mut reader = spill_buffer.reader();
            reader.read_exact(&mut found)?;
            assert!(reader.peek()?.is_empty());
            assert_eq!(found, model);
        }
        Ok(())
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn buffers_that_share_a_pool_each_return_what_was_written(
            keep_bytes in 0..5000usize,
            writes in prop::collection::vec(write(), 0..30),
        ) {
            let spill_pool = SpillPool::new(&std::env::temp_dir(), 256, keep_bytes);
            // The second round reuses the pages and extents of the first.
            for round in 0..2 {
                check_round(&spill_pool, &writes, round).unwrap();
            }
        }
    }
}
