//! Rows that are coded against their neighbours, in *groups* of up to 128.
//!
//! Members with nearby places mostly walk together, and so lie in the same few blocks. A group keeps
//! each distinct row once, sorted so that like rows follow each other. For each column it has a
//! *palette* of the values that occur, and an index into that for each *run* of equal values:
//!
//! ```text
//! column   7 7 7 0 9 9 7
//! palette  0 7 9             as "has zero", 7, and the step 2
//! runs     0 0 1 1 0 1       whether each row after the first starts one
//! indexes  1 0 2 1
//! ```
//!
//! Groups differ in size, so a directory at the end of the file says where each starts.
//! [`super::encode`] and [`super::decode`] have the code of one group.

use std::ops::Range;
use std::path::Path;

use byteorder::{ByteOrder, LittleEndian};
use serde::{Deserialize, Serialize};

use super::decode::Decoder;
use super::plain::RowShape;
use super::{WrittenRows, rows_at_once};
use crate::base::cpu::with_best_instructions;
use crate::base::error::Result;
use crate::names::members::Member;
use crate::store::frames::Frames;
use crate::store::manifest::{Id, Role};
use crate::store::record::SplitBits;
use crate::store::spill::buffer::SpillWriter;
use crate::store::spill::pool::SpillPool;
use crate::store::stream::{StreamWriter, unchecked_number};

/// A group starts with the number of its distinct rows, less one, in this many bits.
pub const DISTINCT_COUNT_BITS: u32 = 7;

/// The most rows in a group. Larger groups take less space, and longer to read.
pub const MAX_GROUP_ROWS: usize = 1 << DISTINCT_COUNT_BITS;

/// The bytes of an entry in the directory.
const OFFSET_BYTES: u64 = 8;

/// No field adds more than this to a group, even as the only one of its column.
const MAX_BYTES_PER_FIELD: u64 = 16;

/// The zeros that a reader puts after a group, so that it can load a word at any byte.
const PADDING_BYTES: usize = 8;

/// Grouped rows, as the manifest describes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowGroupsEntry {
    /// The rows in each group but the last.
    rows: u32,
    /// Where the directory starts in the file's stream.
    directory: u64,
}

/// The sizes that the code of a group depends on.
#[derive(Clone, Copy)]
pub struct GroupShape {
    pub columns: usize,
    pub field_bits: u32,
    pub group_rows: usize,
}

impl GroupShape {
    /// Chooses the groups for rows of this shape. Very long rows get small groups, to bound memory.
    pub fn for_writing(shape: RowShape) -> Self {
        let group_rows = rows_at_once(shape.columns).min(MAX_GROUP_ROWS);
        Self { columns: shape.columns, field_bits: shape.field_bits as u32, group_rows }
    }
}

/// Reads a file of grouped rows.
pub struct GroupedRows {
    shape: GroupShape,
    members: u32,
    directory: u64,
}

impl GroupedRows {
    /// Prepares to read the rows of so many members. Returns `None` if the entry is impossible.
    pub fn new(entry: RowGroupsEntry, shape: RowShape, members: u32) -> Option<Self> {
        let shape =
            GroupShape { group_rows: entry.rows as usize, ..GroupShape::for_writing(shape) };
        let is_possible = (1..=MAX_GROUP_ROWS).contains(&shape.group_rows);
        is_possible.then_some(Self { shape, members, directory: entry.directory })
    }

    /// Replaces `row` by a member's values, and returns the number of bytes that it read.
    pub fn read(
        &self,
        file: &Frames,
        member: Member,
        buffer: &mut Vec<u8>,
        row: &mut Vec<u32>,
    ) -> Result<u64> {
        let group = self.group_of(member);
        let members = self.members_of(group);
        row.clear();
        row.resize(self.shape.columns, 0);
        self.decode(
            file,
            group,
            buffer,
            #[inline(always)]
            |decoder| {
                let distinct_row = decoder.distinct_row((member.0 - members.start) as usize);
                for value in row {
                    decoder.next_column();
                    *value = decoder.value(distinct_row);
                }
            },
        )
    }

    /// Does the work of [`super::Rows::read_as_columns`].
    pub fn read_as_columns(
        &self,
        file: &Frames,
        members: Range<u32>,
        table: &mut [u32],
        stride: usize,
    ) -> Result<()> {
        self.fetch(file, members.clone().step_by(self.shape.group_rows).map(Member));
        let mut buffer = Vec::new();
        for group in self.group_of(Member(members.start))..=self.group_of(Member(members.end - 1)) {
            let in_group = self.members_of(group);
            let wanted = members.start.max(in_group.start)..members.end.min(in_group.end);
            self.decode(
                file,
                group,
                &mut buffer,
                #[inline(always)]
                |decoder| {
                    let rows = wanted.clone().map(|member| (member - in_group.start) as usize);
                    let distinct_rows: Vec<u32> =
                        rows.map(|row| decoder.distinct_row(row)).collect();
                    for column in table.chunks_exact_mut(stride) {
                        decoder.next_column();
                        let values = &mut column[(wanted.start - members.start) as usize..];
                        for (value, &distinct_row) in values.iter_mut().zip(&distinct_rows) {
                            *value = decoder.value(distinct_row);
                        }
                    }
                },
            )?;
        }
        Ok(())
    }

    /// Brings these members' groups from the disk: first their entries in the directory, and then the
    /// groups themselves.
    #[cold]
    pub fn fetch(&self, file: &Frames, members: impl Iterator<Item = Member> + Clone) {
        let entries = members.map(|member| self.entries_of(self.group_of(member)));
        file.request(entries.clone().map(|bytes| file.frames_of(bytes))).wait();

        let offset_at = |position| unchecked_number(file, position, OFFSET_BYTES as usize);
        let groups = entries.map(|entries| {
            let start = offset_at(entries.start);
            start
                ..offset_at(entries.end - OFFSET_BYTES)
                    .min(start.saturating_add(self.max_group_bytes()))
        });
        file.request(groups.map(|bytes| file.frames_of(bytes))).wait();
    }

    /// Reads a group into `buffer`, and has `visit` go through all its columns. Returns its length.
    #[inline(always)]
    fn decode(
        &self,
        file: &Frames,
        group: u32,
        buffer: &mut Vec<u8>,
        visit: impl FnOnce(&mut Decoder),
    ) -> Result<u64> {
        let malformed = || file.damaged(format!("group {group} of its rows is malformed"));
        file.read(self.entries_of(group), buffer)?;
        let (start, end) = buffer.split_at(OFFSET_BYTES as usize);
        let bytes = LittleEndian::read_u64(start)..LittleEndian::read_u64(end);
        if bytes.end.wrapping_sub(bytes.start) > self.max_group_bytes() {
            return Err(malformed());
        }
        file.probe(file.frames_of(bytes.clone()).start);
        file.read(bytes, buffer)?;
        let len = buffer.len();
        buffer.extend([0; PADDING_BYTES]);

        let rows = self.members_of(group).len();
        let bytes_passed = with_best_instructions(
            #[inline(always)]
            || {
                let mut decoder = Decoder::new(buffer, rows, self.shape.field_bits);
                visit(&mut decoder);
                decoder.bytes_passed()
            },
        );
        if bytes_passed != len {
            return Err(malformed());
        }
        Ok(len as u64)
    }

    /// Returns the number of the group that has a member's row.
    fn group_of(&self, member: Member) -> u32 {
        member.0 / self.shape.group_rows as u32
    }

    /// Returns the members whose rows are in a group.
    fn members_of(&self, group: u32) -> Range<u32> {
        let first = group * self.shape.group_rows as u32;
        first..self.members.min(first.saturating_add(self.shape.group_rows as u32))
    }

    /// Returns the bytes of the directory that say where a group starts, and where the next does.
    fn entries_of(&self, group: u32) -> Range<u64> {
        // The limit keeps a forged manifest from making the sum overflow.
        let start = self.directory.min(u64::MAX / 2) + OFFSET_BYTES * u64::from(group);
        start..start + 2 * OFFSET_BYTES
    }

    /// Returns a length that no sound group exceeds.
    fn max_group_bytes(&self) -> u64 {
        MAX_BYTES_PER_FIELD * (self.shape.group_rows * self.shape.columns) as u64
    }
}

/// The groups of one band, while they wait to be written.
pub struct CodedBand {
    words: SpillWriter<u32>,
    /// The number of words in each group.
    lengths: SpillWriter<u32>,
}

impl CodedBand {
    /// Starts a band without groups.
    pub fn new(spill_pool: &SpillPool) -> Self {
        Self { words: SpillWriter::new(spill_pool), lengths: SpillWriter::new(spill_pool) }
    }

    /// Appends a group.
    pub fn add_group(&mut self, words: &[u32]) -> Result<()> {
        self.lengths.push(words.len() as u32)?;
        self.words.extend(words)
    }
}

/// Writes a file of grouped rows, band after band.
pub struct GroupedWriter {
    stream: StreamWriter,
    group_rows: usize,
    /// The start of each group. The directory waits here until the last group is written.
    directory: SpillWriter<SplitBits>,
}

impl GroupedWriter {
    /// Starts a file that is called `path` until it is finished.
    pub fn create(path: &Path, shape: GroupShape, spill_pool: &SpillPool) -> Result<Self> {
        let stream = StreamWriter::create(path)?;
        Ok(Self { stream, group_rows: shape.group_rows, directory: SpillWriter::new(spill_pool) })
    }

    /// Appends the groups of the next band.
    pub fn append(&mut self, band: CodedBand) -> Result<()> {
        let mut start = self.stream.position();
        band.lengths.finish()?.drain(|lengths| {
            for &words in lengths {
                self.directory.push(SplitBits::new(start))?;
                start += u64::from(words) * size_of::<u32>() as u64;
            }
            Ok(())
        })?;
        band.words.finish()?.drain(|words| self.stream.write(bytemuck::cast_slice(words)))
    }

    /// Appends the directory, whose last entry is the end of the last group, and names the file.
    pub fn finish(mut self, id: Id) -> Result<WrittenRows> {
        let directory = self.stream.position();
        self.directory.push(SplitBits::new(directory))?;
        self.directory.finish()?.drain(|starts| self.stream.write(bytemuck::cast_slice(starts)))?;
        let groups = RowGroupsEntry { rows: self.group_rows as u32, directory };
        Ok(WrittenRows { file: self.stream.finish(Role::Rows, id)?, groups: Some(groups) })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::encode::Encoder;
    use super::*;

    /// Makes rows with repeats, runs, zeros, and values of any size.
    fn rows_of(columns: usize) -> impl Strategy<Value = Vec<Vec<u32>>> {
        let value = prop_oneof![0..3u32, 900..920u32, any::<u32>()];
        let change = prop::collection::vec(prop::option::weighted(0.3, value), columns);
        prop::collection::vec(change, 1..400).prop_map(move |changes| {
            let mut row = vec![0; columns];
            let apply = |change: Vec<Option<u32>>| {
                row.iter_mut().zip(change).for_each(|(old, new)| *old = new.unwrap_or(*old));
                row.clone()
            };
            changes.into_iter().map(apply).collect()
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn rows_come_back_one_by_one_and_as_columns(rows in (1..14usize).prop_flat_map(rows_of)) {
            let folder = tempfile::tempdir().unwrap();
            let spill_pool = SpillPool::new(folder.path(), 256, 1024);
            let columns = rows[0].len();
            let row_shape = RowShape::of(columns, u32::MAX);
            let shape = GroupShape::for_writing(row_shape);

            let mut band = CodedBand::new(&spill_pool);
            let read_column = |column: usize, values: &mut [u32]| {
                values.iter_mut().zip(&rows).for_each(|(value, row)| *value = row[column]);
                Ok(())
            };
            Encoder::new(shape).encode(rows.len(), read_column, |words| band.add_group(words)).unwrap();
            let mut writer = GroupedWriter::create(&folder.path().join("draft"), shape, &spill_pool).unwrap();
            writer.append(band).unwrap();
            let written = writer.finish(Id(1)).unwrap();

            let file = Frames::open(folder.path(), &written.file).unwrap();
            let count = rows.len() as u32;
            let reader = GroupedRows::new(written.groups.unwrap(), row_shape, count).unwrap();
            let mut row = Vec::new();
            for (member, expected) in (0..).zip(&rows) {
                reader.read(&file, Member(member), &mut Vec::new(), &mut row).unwrap();
                prop_assert_eq!(&row, expected);
            }

            let wanted = count / 3..count;
            let mut table = vec![0; columns * wanted.len()];
            reader.read_as_columns(&file, wanted.clone(), &mut table, wanted.len()).unwrap();
            for (index, &value) in table.iter().enumerate() {
                let row = &rows[wanted.start as usize + index % wanted.len()];
                prop_assert_eq!(value, row[index / wanted.len()]);
            }
        }
    }
}
