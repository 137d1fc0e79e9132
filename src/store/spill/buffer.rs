//! A sequence of records of `K` words: written once, then read in order any number of times.
//!
//! It stays in memory while its [`SpillPool`] has room and goes on in a scratch file after that.
//! Code written against spill buffers is therefore the same for a graph that fits and one that does not.

use crate::store::memory::Page;
use std::marker::PhantomData;

use super::pool::{Spill, SpillCursor, SpillPool};
use crate::base::error::Result;
use crate::store::record::Record;

/// A finished sequence. Dropping it frees its pages and extents for other spill buffers.
pub struct SpillBuffer<R: Record> {
    spill_pool: SpillPool,
    /// Pages and the number of records in each. They come before all that is spilled.
    held: Vec<(Page, usize)>,
    spill: Option<Spill>,
    len: u64,
    record: PhantomData<R>,
}

impl<R: Record> SpillBuffer<R> {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn reader(&self) -> SpillReader<'_, R> {
        SpillReader {
            spill_buffer: self,
            held: self.held.iter(),
            cursor: SpillCursor::default(),
            page: Page::default(),
            current: None,
            before: 0,
            at: 0,
            end: 0,
        }
    }

    /// Passes all records to `visit`, at most a page at a time.
    pub fn scan(&self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        self.reader().pass(self.len, &mut visit)
    }

    /// Like [`SpillBuffer::scan`], but frees each page and extent as soon as it has been passed, so
    /// that a spill buffer being rewritten does not take room twice.
    pub fn drain(self, mut visit: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        for (page, used) in self.held {
            visit(&R::from_words(&page)[..used])?;
        }
        let Some(mut spill) = self.spill else { return Ok(()) };
        let (mut page, mut cursor) = (self.spill_pool.page()?, SpillCursor::default());
        let records = R::from_words_mut(&mut page);
        loop {
            match spill.read(&mut cursor, records)? {
                0 => return Ok(()),
                count => visit(&records[..count])?,
            }
            spill.free_passed(&cursor);
        }
    }

    fn write_to_disk(&mut self, records: &[R]) -> Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(self.spill_pool.spill()?),
        };
        self.len += records.len() as u64;
        spill.write(records)
    }
}

/// Appends to a spill buffer. It holds one page from its first record until it is finished.
pub struct SpillWriter<R: Record> {
    tail: Page,
    used: usize,
    spill_buffer: SpillBuffer<R>,
}

impl<R: Record> SpillWriter<R> {
    pub fn new(spill_pool: &SpillPool) -> Self {
        let spill_buffer = SpillBuffer {
            spill_pool: spill_pool.clone(),
            held: Vec::new(),
            spill: None,
            len: 0,
            record: PhantomData,
        };
        Self { tail: Page::default(), used: 0, spill_buffer }
    }

    #[inline(always)]
    pub fn push(&mut self, record: R) -> Result<()> {
        self.room()?[0] = record;
        self.used += 1;
        Ok(())
    }

    pub fn extend(&mut self, records: &[R]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// Appends `map` of each item, straight into the pages.
    #[inline(always)]
    pub fn extend_mapped<T>(
        &mut self,
        mut items: &[T],
        mut map: impl FnMut(&T) -> R,
    ) -> Result<()> {
        while !items.is_empty() {
            let room = self.room()?;
            let (now, later) = items.split_at(room.len().min(items.len()));
            for (slot, item) in room.iter_mut().zip(now) {
                *slot = map(item);
            }
            self.used += now.len();
            items = later;
        }
        Ok(())
    }

    /// Appends to the disk at once. A writer that is only used this way holds no page.
    pub fn write_through(&mut self, records: &[R]) -> Result<()> {
        self.store_tail()?;
        let per_page = self.spill_buffer.spill_pool.page_bytes() / (4 * R::WORDS);
        records.chunks(per_page).try_for_each(|page| self.spill_buffer.write_to_disk(page))
    }

    pub fn finish(mut self) -> Result<SpillBuffer<R>> {
        self.store_tail()?;
        Ok(self.spill_buffer)
    }

    /// The free part of the tail page: at least one record.
    #[inline(always)]
    fn room(&mut self) -> Result<&mut [R]> {
        if self.used >= self.tail.len() / R::WORDS {
            self.turn_page()?;
        }
        Ok(&mut R::from_words_mut(&mut self.tail)[self.used..])
    }

    #[cold]
    fn turn_page(&mut self) -> Result<()> {
        self.store_tail()?;
        if self.tail.is_empty() {
            self.tail = self.spill_buffer.spill_pool.page()?;
        }
        Ok(())
    }

    fn store_tail(&mut self) -> Result<()> {
        let used = std::mem::take(&mut self.used);
        if used == 0 {
            return Ok(());
        }
        if self.spill_buffer.spill.is_some() || !self.spill_buffer.spill_pool.has_room() {
            return self.spill_buffer.write_to_disk(&R::from_words(&self.tail)[..used]);
        }
        self.spill_buffer.held.push((std::mem::take(&mut self.tail), used));
        self.spill_buffer.len += used as u64;
        Ok(())
    }
}

/// Reads a spill buffer from its start. It holds one page once it reaches spilled records.
pub struct SpillReader<'a, R: Record> {
    spill_buffer: &'a SpillBuffer<R>,
    held: std::slice::Iter<'a, (Page, usize)>,
    cursor: SpillCursor,
    page: Page,
    /// The held page that is being read, or none if it is `page`.
    current: Option<&'a Page>,
    /// The number of records on earlier pages.
    before: u64,
    at: usize,
    end: usize,
}

impl<R: Record> SpillReader<'_, R> {
    /// The next records, without passing them. Empty only at the end.
    #[inline(always)]
    pub fn peek(&mut self) -> Result<&[R]> {
        if self.at == self.end {
            self.next_page()?;
        }
        Ok(&R::from_words(self.current.unwrap_or(&self.page))[self.at..self.end])
    }

    /// Passes `count` of the records that [`SpillReader::peek`] gave.
    #[inline(always)]
    pub fn skip(&mut self, count: usize) {
        self.at += count;
    }

    /// Hands the next `count` records, which must exist, to `visit` in one or more pieces.
    #[inline(always)]
    pub fn pass(
        &mut self,
        mut count: u64,
        mut visit: impl FnMut(&[R]) -> Result<()>,
    ) -> Result<()> {
        while count > 0 {
            let records = self.peek()?;
            assert!(!records.is_empty(), "a queue is shorter than its reader expects");
            let taken = count.min(records.len() as u64) as usize;
            visit(&records[..taken])?;
            self.skip(taken);
            count -= taken as u64;
        }
        Ok(())
    }

    /// Fills `out` with the next records, which must exist.
    #[inline(always)]
    pub fn read_exact(&mut self, out: &mut [R]) -> Result<()> {
        let mut filled = 0;
        self.pass(out.len() as u64, |records| {
            out[filled..filled + records.len()].copy_from_slice(records);
            filled += records.len();
            Ok(())
        })
    }

    /// The record at `index`, which must exist and not lie on a page that was left behind.
    #[inline(always)]
    pub fn get(&mut self, index: u64) -> Result<R> {
        while index - self.before >= self.end as u64 {
            self.next_page()?;
            assert!(self.end > 0, "a queue is shorter than its reader expects");
        }
        Ok(R::from_words(self.current.unwrap_or(&self.page))[(index - self.before) as usize])
    }

    /// Goes on to the record at `index`, under the same terms.
    pub fn seek(&mut self, index: u64) -> Result<()> {
        self.get(index)?;
        self.at = (index - self.before) as usize;
        Ok(())
    }

    /// The next record, which must exist.
    #[inline(always)]
    pub fn take(&mut self) -> Result<R> {
        let record = self.peek()?[0];
        self.skip(1);
        Ok(record)
    }

    #[cold]
    fn next_page(&mut self) -> Result<()> {
        self.before += self.end as u64;
        (self.current, self.at, self.end) = (None, 0, 0);
        if let Some((page, used)) = self.held.next() {
            (self.current, self.end) = (Some(page), *used);
        } else if let Some(spill) = &self.spill_buffer.spill {
            if self.page.is_empty() {
                self.page = self.spill_buffer.spill_pool.page()?;
            }
            self.end = spill.read::<R>(&mut self.cursor, R::from_words_mut(&mut self.page))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn queues_that_share_a_spool_each_return_what_was_written(
            keep in 0..5000usize,
            writes in prop::collection::vec((0..3usize, 0..3u8, 0..400u32), 0..30),
        ) {
            let spill_pool = SpillPool::new(&std::env::temp_dir(), 256, keep);
            // The second round reuses the pages and extents of the first.
            for round in 0..2 {
                let mut writers: Vec<SpillWriter<[u32; 3]>> = (0..3).map(|_| SpillWriter::new(&spill_pool)).collect();
                let mut models = vec![Vec::new(); 3];
                for &(which, how, count) in &writes {
                    let records: Vec<_> =
                        (0..count).map(|i| [i, i.wrapping_mul(0x9E37_79B1), round]).collect();
                    let writer = &mut writers[which];
                    match how {
                        0 => records.iter().try_for_each(|&record| writer.push(record)),
                        1 => writer.extend(&records),
                        _ => writer.write_through(&records),
                    }.unwrap();
                    models[which].extend(records);
                }
                for (writer, model) in writers.into_iter().zip(models) {
                    let spill_buffer = writer.finish().unwrap();
                    let mut back = vec![[0; 3]; spill_buffer.len() as usize];
                    let mut reader = spill_buffer.reader();
                    reader.read_exact(&mut back).unwrap();
                    prop_assert!(reader.peek().unwrap().is_empty());
                    prop_assert_eq!(back, model);
                }
            }
        }
    }
}
