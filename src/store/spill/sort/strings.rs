//! Sorts a stream of strings with `extsort`, within limits that it does not keep by itself.
//!
//! `extsort` counts its buffer in records and opens every segment at once. So the stream is cut
//! into batches of few enough segments, each of few enough bytes, and the sorted batches become
//! [`Runs`].

use std::io::{self, Read, Write};
use std::path::Path;

use byteorder::{LittleEndian, ReadBytesExt, WriteBytesExt};
use extsort::{ExternalSorter, Sortable};

use super::runs::{Runs, Tag};
use crate::base::error::{IoContext, Result};

/// Open files per batch. `extsort` compares the heads of all of them for each record.
const SEGMENTS: usize = 16;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record {
    pub key: Box<[u8]>,
    pub tag: Tag,
}

impl Record {
    /// With the allocator's overhead, and a slot in a vector that may be half empty.
    fn memory(&self) -> usize {
        self.key.len() + 24 + 2 * size_of::<Self>()
    }
}

impl Sortable for Record {
    fn encode<W: Write>(&self, out: &mut W) -> io::Result<()> {
        out.write_u32::<LittleEndian>(self.key.len() as u32)?;
        out.write_all(&self.key)?;
        self.tag.iter().try_for_each(|&word| out.write_u64::<LittleEndian>(word))
    }

    fn decode<R: Read>(input: &mut R) -> io::Result<Self> {
        let mut key = vec![0; input.read_u32::<LittleEndian>()? as usize].into_boxed_slice();
        input.read_exact(&mut key)?;
        let mut tag = [0; 2];
        input.read_u64_into::<LittleEndian>(&mut tag)?;
        Ok(Self { key, tag })
    }
}

/// Sorts what `next` gives into runs. Segments are made in `named`, which the next build clears;
/// the runs go to a nameless file in `tmp`.
pub fn sort_into_runs(
    memory: usize,
    named: &Path,
    tmp: &Path,
    mut next: impl FnMut() -> Result<Option<Record>>,
) -> Result<Runs> {
    let mut runs = Runs::new(tmp)?;
    let mut usual_size = 0;
    while let Some(first) = next()? {
        if usual_size == 0 {
            usual_size = first.memory();
        }
        let per_segment = (memory / usual_size * 3 / 4).max(2);
        let folder = tempfile::tempdir_in(named).while_to("make a scratch folder in", named)?;
        let failed = |error: io::Error| Err(error).while_to("sort names in", named);
        // A segment is written when the buffer holds one record more than the given size.
        let sorter = ExternalSorter::new().with_segment_size(per_segment - 1);
        let mut sorter = sorter.with_sort_dir(folder.path().into()).pushed::<Record>();

        let (mut count, mut buffered, mut total) = (0, 0, 0);
        let mut record = Some(first);
        while let Some(current) = record {
            (count, buffered, total) =
                (count + 1, buffered + current.memory(), total + current.memory());
            sorter.push(current).or_else(failed)?;
            if count % per_segment == 0 {
                buffered = 0;
            }
            let is_full = buffered > memory || count == SEGMENTS * per_segment - 1;
            record = if is_full { None } else { next()? };
        }
        // With an empty buffer, extsort 0.5 would return that and forget its segments. The filler
        // sorts first, since no real key is empty.
        let fillers = usize::from(count % per_segment == 0);
        if fillers > 0 {
            sorter.push(Record { key: Box::default(), tag: [0; 2] }).or_else(failed)?;
        }

        let before = runs.records();
        for record in sorter.done().while_to("sort names in", named)?.skip(fillers) {
            let record = record.while_to("sort names in", named)?;
            runs.push(&record.key, record.tag)?;
        }
        runs.end_run()?;
        // extsort takes a cut-off segment for a finished one.
        if runs.records() - before != count as u64 {
            failed(io::Error::other("a scratch file was cut off"))?;
        }
        usual_size = total.div_ceil(count);
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_count_of_records_comes_out_whole_and_in_order() {
        let folder = tempfile::tempdir().unwrap();
        // Segments hold about five records, so this passes every edge of a segment and a batch.
        for count in (0..100u64).chain([1000]) {
            let record = |i: u64| {
                let key = format!("k{}", i * 7919 % 61).repeat(if i % 50 == 49 { 300 } else { 1 });
                Record { key: key.into_bytes().into(), tag: [i, 1] }
            };
            let mut expected: Vec<Record> = (0..count).map(record).collect();
            let mut input = expected.clone().into_iter();
            let runs =
                sort_into_runs(700, folder.path(), folder.path(), || Ok(input.next())).unwrap();
            let mut found = Vec::new();
            runs.merge(0, &(), |key, tag| {
                found.push(Record { key: key.into(), tag });
                Ok(())
            })
            .unwrap();
            expected.sort();
            assert!(found == expected, "{count} records");
        }
    }
}
