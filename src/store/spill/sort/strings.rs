//! Sorts a stream of strings with the crate `extsort`, within limits that it does not keep itself.
//!
//! `extsort` sorts a fixed number of records at a time and writes them to a file, which it calls a
//! *segment*. In the end it opens all segments at once and merges them. So it limits neither its
//! memory in bytes nor its open files.
//!
//! This module therefore cuts the stream into *batches*, and gives each to a sorter of its own. A
//! batch ends when it has enough segments, or when long keys make a segment outgrow the memory.
//! Each sorted batch becomes one of the [`Runs`], which the caller merges.

use std::io::{self, Read, Write};
use std::path::Path;

use byteorder::{LittleEndian, ReadBytesExt, WriteBytesExt};
use extsort::{ExternalSorter, Sortable};

use super::runs::{Runs, Tag};
use crate::base::error::{IoContext, Result};

/// The maximum number of segments in a batch. Each is an open file, and `extsort` compares the
/// next records of all of them for every record that it yields. The number is a rule of thumb.
const MAX_SEGMENTS: usize = 16;

/// The bytes that the allocator is taken to add to each key, for its header and for rounding up.
const ALLOCATION_OVERHEAD_BYTES: usize = 24;

/// The fewest records in a segment, however long they are.
const MIN_SEGMENT_LEN: usize = 2;

/// The words for what has failed, in the message of an I/O error.
const ACTION: &str = "sort names in";

/// A string to sort, and the numbers that go with it. Records sort by key, and then by tag.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct StringRecord {
    /// The string, which must not be empty.
    pub key: Box<[u8]>,
    /// The numbers, which have a meaning only for the caller.
    pub tag: Tag,
}

impl StringRecord {
    /// Estimates the memory that the record takes while it waits to be sorted. Its slot counts
    /// twice, since the vector that holds it may be half empty.
    fn memory_bytes(&self) -> usize {
        self.key.len() + ALLOCATION_OVERHEAD_BYTES + 2 * size_of::<Self>()
    }
}

/// In a segment, a record is the length of its key, the key, and the tag.
impl Sortable for StringRecord {
    fn encode<W: Write>(&self, out: &mut W) -> io::Result<()> {
        out.write_u32::<LittleEndian>(self.key.len() as u32)?;
        out.write_all(&self.key)?;
        out.write_u64::<LittleEndian>(self.tag.first)?;
        out.write_u64::<LittleEndian>(self.tag.second)
    }

    fn decode<R: Read>(input: &mut R) -> io::Result<Self> {
        let key_len = input.read_u32::<LittleEndian>()? as usize;
        let mut key = vec![0; key_len].into_boxed_slice();
        input.read_exact(&mut key)?;

        let first = input.read_u64::<LittleEndian>()?;
        let second = input.read_u64::<LittleEndian>()?;
        Ok(Self { key, tag: Tag { first, second } })
    }
}

/// Sorts the records that `next_record` returns into runs, in about `memory` bytes. `next_record`
/// returns `None` at the end, and must keep doing so.
///
/// Segments have names, so they are made in `staging_folder`, which the next build clears after a
/// crash. The runs go to a nameless file in `tmp`.
pub fn sort_into_runs(
    memory: usize,
    staging_folder: &Path,
    tmp: &Path,
    mut next_record: impl FnMut() -> Result<Option<StringRecord>>,
) -> Result<Runs> {
    let mut runs = Runs::new(tmp)?;
    // The records of a batch are expected to be as large as those of the batch before.
    let mut mean_record_bytes = None;

    while let Some(first) = next_record()? {
        // A quarter of the memory is left for records that are larger than expected.
        let record_bytes = mean_record_bytes.unwrap_or(first.memory_bytes());
        let segment_len = (memory / record_bytes * 3 / 4).max(MIN_SEGMENT_LEN);

        let mut batch = Batch::new(memory, segment_len);
        batch.sort_into_run(first, &mut next_record, staging_folder, &mut runs)?;
        mean_record_bytes = Some(batch.total_bytes.div_ceil(batch.len));
    }
    Ok(runs)
}

/// The limits of one batch, and how much of them its records have used.
struct Batch {
    /// The memory that the records of one segment may take.
    max_buffered_bytes: usize,
    /// The number of records in each segment.
    segment_len: usize,
    /// The number of records so far.
    len: usize,
    /// The memory of the records that have not been written to a segment yet.
    buffered_bytes: usize,
    /// The sum of the memory of all records so far.
    total_bytes: usize,
}

impl Batch {
    /// Makes a batch that has no records yet.
    fn new(max_buffered_bytes: usize, segment_len: usize) -> Self {
        Self { max_buffered_bytes, segment_len, len: 0, buffered_bytes: 0, total_bytes: 0 }
    }

    /// Takes `first` and further records until the batch is full or the stream ends. Sorts them,
    /// and appends them to `runs` as one run.
    fn sort_into_run(
        &mut self,
        first: StringRecord,
        mut next_record: impl FnMut() -> Result<Option<StringRecord>>,
        staging_folder: &Path,
        runs: &mut Runs,
    ) -> Result<()> {
        let segment_folder = tempfile::tempdir_in(staging_folder)
            .while_to("make a scratch folder in", staging_folder)?;
        // `extsort` writes a segment when it holds one record more than the size that it is given.
        let mut sorter = ExternalSorter::new()
            .with_segment_size(self.segment_len - 1)
            .with_sort_dir(segment_folder.path().into())
            .pushed::<StringRecord>();

        let mut upcoming = Some(first);
        while let Some(record) = upcoming {
            self.count(&record);
            sorter.push(record).while_to(ACTION, staging_folder)?;
            upcoming = if self.is_full() { None } else { next_record()? };
        }

        // If its buffer is empty at the end, `extsort` 0.5 returns that and forgets its segments. A
        // filler prevents this. It sorts first, since no real key is empty, and is then skipped.
        let needs_filler = self.has_just_ended_segment();
        if needs_filler {
            let filler = StringRecord { key: Box::default(), tag: Tag::default() };
            sorter.push(filler).while_to(ACTION, staging_folder)?;
        }
        let sorted = sorter.done().while_to(ACTION, staging_folder)?;

        let records_before = runs.records();
        for record in sorted.skip(usize::from(needs_filler)) {
            let record = record.while_to(ACTION, staging_folder)?;
            runs.push(&record.key, record.tag)?;
        }
        runs.end_run()?;

        // `extsort` takes a segment that was cut off for a finished one, so the records are
        // counted.
        if runs.records() - records_before != self.len as u64 {
            let error = io::Error::other("a scratch file was cut off");
            return Err(error).while_to(ACTION, staging_folder);
        }
        Ok(())
    }

    /// Accounts for one more record.
    fn count(&mut self, record: &StringRecord) {
        self.len += 1;
        self.total_bytes += record.memory_bytes();
        self.buffered_bytes += record.memory_bytes();
        if self.has_just_ended_segment() {
            self.buffered_bytes = 0;
        }
    }

    /// Tells whether the last record completed a segment, which leaves the sorter's buffer empty.
    fn has_just_ended_segment(&self) -> bool {
        self.len.is_multiple_of(self.segment_len)
    }

    /// Tells whether the batch must end. It stops one record short of completing its last segment,
    /// so that it needs no filler.
    fn is_full(&self) -> bool {
        self.buffered_bytes > self.max_buffered_bytes
            || self.len == MAX_SEGMENTS * self.segment_len - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes up a record. The keys repeat, and every fiftieth is longer than the whole memory.
    fn sample_record(index: u64) -> StringRecord {
        let repeats = if index % 50 == 49 { 300 } else { 1 };
        let key = format!("k{}", index * 7919 % 61).repeat(repeats);
        StringRecord { key: key.into_bytes().into(), tag: Tag { first: index, second: 1 } }
    }

    #[test]
    fn every_count_of_records_comes_out_whole_and_in_order() {
        let folder = tempfile::tempdir().unwrap();
        // Segments hold about five records, so this passes every edge of a segment and a batch.
        for count in (0..100u64).chain([1000]) {
            let mut expected: Vec<StringRecord> = (0..count).map(sample_record).collect();
            let mut input = expected.clone().into_iter();
            let runs =
                sort_into_runs(700, folder.path(), folder.path(), || Ok(input.next())).unwrap();

            let mut found = Vec::new();
            runs.merge(0, &(), |key, tag| {
                found.push(StringRecord { key: key.into(), tag });
                Ok(())
            })
            .unwrap();

            expected.sort();
            assert!(found == expected, "{count} records");
        }
    }
}
