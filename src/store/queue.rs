//! A sequence of records of `K` words: written once, then read in order any number of times.
//!
//! It stays in memory while its [`Spool`] has room and goes on in a scratch file after that.
//! Code written against queues is therefore the same for a graph that fits and one that does not.

use super::memory::Page;
use super::spool::{Spill, SpillCursor, Spool};
use crate::error::Result;

/// A finished sequence. Dropping it frees its pages and extents for other queues.
pub struct Queue<const K: usize> {
    spool: Spool,
    /// Pages and the number of records in each. They come before all that is spilled.
    held: Vec<(Page, usize)>,
    spill: Option<Spill>,
    len: u64,
}

impl<const K: usize> Queue<K> {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn reader(&self) -> Reader<'_, K> {
        Reader {
            queue: self,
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
    pub fn scan(&self, mut visit: impl FnMut(&[[u32; K]]) -> Result<()>) -> Result<()> {
        self.reader().pass(self.len, &mut visit)
    }

    /// Like [`Queue::scan`], but frees each page and extent as soon as it has been passed, so
    /// that a queue being rewritten does not take room twice.
    pub fn drain(self, mut visit: impl FnMut(&[[u32; K]]) -> Result<()>) -> Result<()> {
        for (page, used) in self.held {
            visit(&page.as_chunks().0[..used])?;
        }
        let Some(mut spill) = self.spill else { return Ok(()) };
        let (mut page, mut cursor) = (self.spool.page()?, SpillCursor::default());
        let records = page.as_chunks_mut().0;
        loop {
            match spill.read(&mut cursor, records)? {
                0 => return Ok(()),
                count => visit(&records[..count])?,
            }
            spill.free_passed(&cursor);
        }
    }

    fn write_to_disk(&mut self, records: &[[u32; K]]) -> Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(self.spool.spill()?),
        };
        self.len += records.len() as u64;
        spill.write(records)
    }
}

/// Appends to a queue. It holds one page from its first record until it is finished.
pub struct Writer<const K: usize> {
    tail: Page,
    used: usize,
    queue: Queue<K>,
}

impl<const K: usize> Writer<K> {
    pub fn new(spool: &Spool) -> Self {
        let queue = Queue { spool: spool.clone(), held: Vec::new(), spill: None, len: 0 };
        Self { tail: Page::default(), used: 0, queue }
    }

    #[inline(always)]
    pub fn push(&mut self, record: [u32; K]) -> Result<()> {
        self.room()?[0] = record;
        self.used += 1;
        Ok(())
    }

    pub fn extend(&mut self, records: &[[u32; K]]) -> Result<()> {
        self.extend_mapped(records, |record| *record)
    }

    /// Appends `map` of each item, straight into the pages.
    #[inline(always)]
    pub fn extend_mapped<T>(
        &mut self,
        mut items: &[T],
        mut map: impl FnMut(&T) -> [u32; K],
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
    pub fn write_through(&mut self, records: &[[u32; K]]) -> Result<()> {
        self.store_tail()?;
        let per_page = self.queue.spool.page_bytes() / (4 * K);
        records.chunks(per_page).try_for_each(|page| self.queue.write_to_disk(page))
    }

    pub fn finish(mut self) -> Result<Queue<K>> {
        self.store_tail()?;
        Ok(self.queue)
    }

    /// The free part of the tail page: at least one record.
    #[inline(always)]
    fn room(&mut self) -> Result<&mut [[u32; K]]> {
        if self.used >= self.tail.len() / K {
            self.turn_page()?;
        }
        Ok(&mut self.tail.as_chunks_mut().0[self.used..])
    }

    #[cold]
    fn turn_page(&mut self) -> Result<()> {
        self.store_tail()?;
        if self.tail.is_empty() {
            self.tail = self.queue.spool.page()?;
        }
        Ok(())
    }

    fn store_tail(&mut self) -> Result<()> {
        let used = std::mem::take(&mut self.used);
        if used == 0 {
            return Ok(());
        }
        if self.queue.spill.is_some() || !self.queue.spool.has_room() {
            return self.queue.write_to_disk(&self.tail.as_chunks().0[..used]);
        }
        self.queue.held.push((std::mem::take(&mut self.tail), used));
        self.queue.len += used as u64;
        Ok(())
    }
}

/// Reads a queue from its start. It holds one page once it reaches spilled records.
pub struct Reader<'a, const K: usize> {
    queue: &'a Queue<K>,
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

impl<const K: usize> Reader<'_, K> {
    /// The next records, without passing them. Empty only at the end.
    #[inline(always)]
    pub fn peek(&mut self) -> Result<&[[u32; K]]> {
        if self.at == self.end {
            self.next_page()?;
        }
        Ok(&self.current.unwrap_or(&self.page).as_chunks().0[self.at..self.end])
    }

    /// Passes `count` of the records that [`Reader::peek`] gave.
    #[inline(always)]
    pub fn skip(&mut self, count: usize) {
        self.at += count;
    }

    /// Hands the next `count` records, which must exist, to `visit` in one or more pieces.
    #[inline(always)]
    pub fn pass(
        &mut self,
        mut count: u64,
        mut visit: impl FnMut(&[[u32; K]]) -> Result<()>,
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
    pub fn read_exact(&mut self, out: &mut [[u32; K]]) -> Result<()> {
        let mut filled = 0;
        self.pass(out.len() as u64, |records| {
            out[filled..filled + records.len()].copy_from_slice(records);
            filled += records.len();
            Ok(())
        })
    }

    /// The record at `index`, which must exist and not lie on a page that was left behind.
    #[inline(always)]
    pub fn get(&mut self, index: u64) -> Result<[u32; K]> {
        while index - self.before >= self.end as u64 {
            self.next_page()?;
            assert!(self.end > 0, "a queue is shorter than its reader expects");
        }
        Ok(self.current.unwrap_or(&self.page).as_chunks().0[(index - self.before) as usize])
    }

    /// Goes on to the record at `index`, under the same terms.
    pub fn seek(&mut self, index: u64) -> Result<()> {
        self.get(index)?;
        self.at = (index - self.before) as usize;
        Ok(())
    }

    /// The next record, which must exist.
    #[inline(always)]
    pub fn take(&mut self) -> Result<[u32; K]> {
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
        } else if let Some(spill) = &self.queue.spill {
            if self.page.is_empty() {
                self.page = self.queue.spool.page()?;
            }
            self.end = spill.read::<K>(&mut self.cursor, self.page.as_chunks_mut().0)?;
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
            let spool = Spool::new(&std::env::temp_dir(), 256, keep);
            // The second round reuses the pages and extents of the first.
            for round in 0..2 {
                let mut writers: Vec<Writer<3>> = (0..3).map(|_| Writer::new(&spool)).collect();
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
                    let queue = writer.finish().unwrap();
                    let mut back = vec![[0; 3]; queue.len() as usize];
                    let mut reader = queue.reader();
                    reader.read_exact(&mut back).unwrap();
                    prop_assert!(reader.peek().unwrap().is_empty());
                    prop_assert_eq!(back, model);
                }
            }
        }
    }
}
