//! The inverted index, which says for each member where it is in each column.
//! `formats/forest.md` specifies it.
//!
//! A member's *row* has a field for each column. There are two ways to store rows:
//!
//! - [`grouped`] rows are coded against their neighbours, in a quarter of the space. Forests have
//!   these, since a query mostly reads one row of them.
//! - [`plain`] rows are found by arithmetic, and are several times as quick to read. The levels of
//!   XJaccard have these, since a query reads hundreds. So has every measure in format 1.
//!
//! [`Rows`] reads either sort, and [`write_rows`] writes it.

mod bits;
mod decode;
mod encode;
mod grouped;
mod plain;

use std::ops::Range;
use std::path::Path;

pub use grouped::RowGroupsEntry;
pub use plain::RowShape;

use super::{FingerprintSpec, ForestEntry, Layout};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::names::members::Member;
use crate::store::frames::{FrameWriter, Frames};
use crate::store::manifest::{FileEntry, Role};
use crate::store::spill::pool::SpillPool;
use crate::store::traffic;
use grouped::{GroupShape, GroupedRows, GroupedWriter};
use plain::RowWriter;

/// The most fields, and the most rows, that are made at once. Both are rules of thumb: the frames
/// being filled should stay in the cache, and 512 Ki fields of two bytes are a megabyte.
const MAX_FIELDS_AT_ONCE: usize = 512 << 10;
const MAX_ROWS_AT_ONCE: usize = 4096;

/// Returns the number of rows to make at once. It is a power of two, and makes whole frames or whole
/// groups.
pub fn rows_at_once(columns: usize) -> usize {
    let fitting_rows = MAX_FIELDS_AT_ONCE / columns.max(1);
    1 << fitting_rows.clamp(plain::MAX_ROWS_PER_FRAME, MAX_ROWS_AT_ONCE).ilog2()
}

/// The mapped rows of one measure.
pub struct Rows {
    pub file: Frames,
    coding: Coding,
}

/// How the rows of a file are stored.
enum Coding {
    Plain(RowShape),
    Grouped(GroupedRows),
}

impl Rows {
    /// Maps the rows of `entry`, after checking that their sizes suit the layout.
    pub fn open(folder: &Path, entry: &ForestEntry, layout: Layout) -> Result<Self> {
        let shape = layout.row_shape(&entry.blocks);
        let coding = match entry.row_groups {
            Some(groups) => GroupedRows::new(groups, shape, layout.members).map(Coding::Grouped),
            None => shape.describes(&entry.rows, layout.members).then_some(Coding::Plain(shape)),
        };
        let Some(coding) = coding else {
            return Err(Error::damaged(folder, "the sizes in its manifest do not agree"));
        };
        Ok(Self { file: Frames::open(folder, &entry.rows)?, coding })
    }

    /// Replaces `row` by a member's values, and returns the number of bytes that it read. `buffer` is
    /// working space.
    pub fn read(&self, member: Member, buffer: &mut Vec<u8>, row: &mut Vec<u32>) -> Result<u64> {
        match &self.coding {
            Coding::Plain(shape) => shape.read(&self.file, member, row),
            Coding::Grouped(groups) => groups.read(&self.file, member, buffer, row),
        }
    }

    /// Makes one round of the reads of these members' rows.
    pub fn fetch(&self, members: impl Iterator<Item = Member> + Clone) {
        traffic::count_round();
        if !self.file.is_cold() {
            return;
        }
        match &self.coding {
            Coding::Plain(shape) => {
                let frames = members.map(|member| shape.frame_of(member));
                self.file.request(frames.map(|frame| frame..frame + 1)).wait();
            }
            Coding::Grouped(groups) => groups.fetch(&self.file, members),
        }
    }

    /// Reads the rows of a batch of members, which starts at a multiple of a [`rows_at_once`]. It
    /// puts the value of its row r for column c at `table[c * stride + r]`.
    pub fn read_as_columns(
        &self,
        members: Range<u32>,
        table: &mut [u32],
        stride: usize,
    ) -> Result<()> {
        match &self.coding {
            Coding::Plain(shape) => shape.read_as_columns(&self.file, members, table, stride),
            Coding::Grouped(groups) => groups.read_as_columns(&self.file, members, table, stride),
        }
    }
}

/// What [`write_rows`] is to write, and what it may use.
pub struct RowsJob<'a> {
    pub spec: &'a FingerprintSpec,
    /// The number of blocks in each column.
    pub block_counts: &'a [u32],
    /// The name of the file until it is finished.
    pub path: &'a Path,
    pub threads: usize,
    /// It holds the coded rows that wait for their turn to be written.
    pub spill_pool: &'a SpillPool,
}

/// A finished file of rows.
pub struct WrittenRows {
    pub file: FileEntry,
    pub groups: Option<RowGroupsEntry>,
}

/// Writes the rows of all members. Each thread takes one of the `bands` at a time, which are ranges
/// of members that start at multiples of [`rows_at_once`].
///
/// `open_band` gives a reader for a band. That is called for one batch of members after another, and
/// within a batch for each column in turn, with a slice to fill with their values.
pub fn write_rows<R: FnMut(&Range<u32>, usize, &mut [u32]) -> Result<()>>(
    job: &RowsJob,
    mut bands: impl Iterator<Item = Range<u32>> + Send,
    open_band: impl Fn(&Range<u32>) -> R + Sync,
) -> Result<WrittenRows> {
    let layout = job.spec.layout;
    let shape = layout.row_shape(job.block_counts);
    let batch_len = rows_at_once(job.block_counts.len()) as u32;
    let batches_of = |band: Range<u32>| {
        let starts = band.clone().step_by(batch_len as usize);
        starts.map(move |start| start..band.end.min(start.saturating_add(batch_len)))
    };

    if !layout.has_grouped_rows() {
        let file = FrameWriter::open(job.path, shape.frame_bytes())?;
        let mut writers: Vec<_> = (0..job.threads).map(|_| RowWriter::new(&file, shape)).collect();
        let write_band = |writer: &mut RowWriter, band: Range<u32>| {
            let mut read = open_band(&band);
            batches_of(band).try_for_each(|batch| {
                writer
                    .write(batch.start, batch.len(), |column, values| read(&batch, column, values))
            })
        };
        parallel::share(&mut writers, |_| Ok(bands.next()), write_band)?;
        let file = file.finish(Role::Rows, job.spec.id(), shape.frames(layout.members))?;
        return Ok(WrittenRows { file, groups: None });
    }

    let shape = GroupShape::for_writing(shape);
    let mut writer = GroupedWriter::create(job.path, shape, job.spill_pool)?;
    let mut encoders: Vec<_> = (0..job.threads).map(|_| encode::Encoder::new(shape)).collect();
    let encode_band = |encoder: &mut encode::Encoder, band: Range<u32>| {
        let mut read = open_band(&band);
        let mut coded = grouped::CodedBand::new(job.spill_pool);
        for batch in batches_of(band) {
            let read_column = |column, values: &mut [u32]| read(&batch, column, values);
            encoder.encode(batch.len(), read_column, |words| coded.add_group(words))?;
        }
        Ok(coded)
    };
    parallel::in_order(
        &mut encoders,
        |_| Ok(bands.next()),
        encode_band,
        |_, band| writer.append(band),
    )?;
    writer.finish(job.spec.id())
}
