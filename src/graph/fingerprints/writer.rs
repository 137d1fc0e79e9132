//! Writes the files of one measure, several columns at a time, so that a later run can resume.
//!
//! 1. [`FingerprintWriter::open`] keeps the samples that an earlier run completed.
//! 2. [`FingerprintWriter::grow`] gives each thread a [`ColumnBuilder`]. A column's blocks are
//!    appended to their file in the order of the columns, and its marks go to a scratch file.
//! 3. [`FingerprintWriter::finish`] turns those marks into rows.
//!
//! Until then the files are `ID.blocks`, `ID.columns` and, for the rows, `ID.draft`. ID is that of
//! the [`FingerprintSpec`], so a build with other settings does not take them for its own.
//!
//! A member's *mark* is what its row will hold for one column: see [`Walker::walk`].

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::block::{Encoded, Sequence};
use super::columns::Columns;
use super::plan::MemoryPlan;
use super::rows::{RowsJob, WrittenRows};
use super::walk::{Step, Walker};
use super::{FingerprintSpec, ForestEntry};
use crate::base::budget::Budget;
use crate::base::error::{IoContext, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::base::random::Sample;
use crate::graph::arcs::sorted::SortedArcs;
use crate::names::members::Members;
use crate::store::frames::FrameWriter;
use crate::store::manifest::Role;
use crate::store::spill::pool::SpillPool;

/// The words of blocks that go to the file in one write. They make whole frames of either size.
/// The 256 KiB are a rule of thumb that trades memory against the number of writes.
const WORDS_PER_WRITE: usize = 64 << 10;

/// The graph that a measure's fingerprints are made from, and the resources for making them.
#[derive(Clone, Copy)]
pub struct BuildInputs<'a> {
    /// The arcs are sorted by target for walks, and by source for min-hashes.
    pub arcs: &'a SortedArcs,
    pub members: &'a Members,
    pub memory_plan: MemoryPlan,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
}

/// A callback that is given the number of blocks in each column, in order, once that is written.
pub type OnColumnWritten<'a> = &'a mut (dyn FnMut(u32) -> Result<()> + Send);

/// The files of one measure while they are being written.
pub struct FingerprintWriter {
    pub spec: FingerprintSpec,
    /// The path of the unfinished files, without an extension.
    stem: PathBuf,
    blocks_file: FrameWriter,
    columns: Columns,
    /// The number of blocks in each column that is written.
    block_counts: Vec<u32>,
}

/// What one thread needs to make columns.
pub struct ColumnBuilder<'a> {
    /// All threads share it, for their walks and for the blocks that wait to be appended.
    pub spill_pool: &'a SpillPool,
    walker: Walker,
    members: &'a Members,
    columns: &'a Columns,
    spec: &'a FingerprintSpec,
}

impl ColumnBuilder<'_> {
    /// Makes the column of a sample and a level, by grouping the members by where `steps` take
    /// them. It writes their marks to the scratch file, and returns the blocks that `sequence`
    /// made.
    ///
    /// Levels count from 0, which is the only one that a forest has.
    pub fn build_column<S: Step>(
        &mut self,
        Sample(sample): Sample,
        level: usize,
        steps: impl Iterator<Item = S>,
        mut sequence: impl Sequence,
    ) -> Result<Encoded> {
        let columns_per_sample = self.spec.layout.columns_per_sample();
        debug_assert!(self.spec.samples.contains(&sample) && level < columns_per_sample);
        let earlier_samples = (sample - self.spec.samples.start) as usize;
        let mut column = self.columns.writer(earlier_samples * columns_per_sample + level);

        self.walker.walk(
            self.members,
            steps,
            |entries| sequence.extend(entries),
            |marks| column.extend(marks),
        )?;
        sequence.finish()
    }
}

impl FingerprintWriter {
    /// Opens or makes the unfinished files in `folder`.
    ///
    /// `claimed` has the numbers of blocks that an earlier run reported through
    /// [`OnColumnWritten`]. Its samples are kept up to the first that is incomplete or fails a
    /// checksum.
    pub fn open(spec: FingerprintSpec, folder: &Path, claimed: &[u32]) -> Result<Self> {
        let stem = folder.join(spec.id().to_string());
        let layout = spec.layout;
        let blocks_file = FrameWriter::open(&stem.with_extension("blocks"), layout.frame_bytes())?;
        let columns =
            Columns::open(&stem.with_extension("columns"), layout.members, spec.columns())?;

        let mut block_counts = Vec::new();
        let mut start = 0;
        for (column, &count) in claimed.iter().take(spec.columns()).enumerate() {
            let end = start + u64::from(count);
            if !blocks_file.is_whole(start..end) || !columns.is_whole(column) {
                break;
            }
            block_counts.push(count);
            start = end;
        }
        let whole_samples = block_counts.len() / layout.columns_per_sample();
        block_counts.truncate(whole_samples * layout.columns_per_sample());

        Ok(Self { spec, stem, blocks_file, columns, block_counts })
    }

    /// Returns the number of columns that are written, those kept from an earlier run included.
    pub fn written_columns(&self) -> usize {
        self.block_counts.len()
    }

    /// Returns the samples that have yet to be written.
    pub fn missing_samples(&self) -> Range<u32> {
        let written_samples = self.block_counts.len() / self.spec.layout.columns_per_sample();
        self.spec.samples.start + written_samples as u32..self.spec.samples.end
    }

    /// Tells `progress` that the stage of growing the missing samples begins.
    pub fn announce(&self, progress: &dyn Progress) {
        let name = format!("growing {} samples", self.spec.layout.measure);
        progress.stage(&name, Some(self.missing_samples().len() as u64), Unit::Count("samples"));
    }

    /// Runs `work` on the jobs in parallel, and appends the columns that it returns in the order of
    /// the jobs. In that order they must be all columns of the next missing samples.
    pub fn grow<J>(
        &mut self,
        inputs: &BuildInputs,
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut ColumnBuilder, J) -> Result<Vec<Encoded>> + Sync,
        on_column_written: OnColumnWritten,
    ) -> Result<()> {
        let MemoryPlan { walkers, shift, page_bytes, keep_bytes, .. } = inputs.memory_plan;
        let spill_pool = SpillPool::new(&inputs.budget.tmp, page_bytes, keep_bytes);
        let mut builders = Vec::new();
        for _ in 0..walkers {
            builders.push(ColumnBuilder {
                spill_pool: &spill_pool,
                walker: Walker::new(&spill_pool, inputs.arcs.facts.nodes, shift)?,
                members: inputs.members,
                columns: &self.columns,
                spec: &self.spec,
            });
        }

        let layout = self.spec.layout;
        let mut appender = BlockAppender {
            file: &self.blocks_file,
            frame_bytes: layout.frame_bytes(),
            next_frame: total_blocks(&self.block_counts),
            buffer: vec![0; WORDS_PER_WRITE],
        };
        let commit = |_: &mut ColumnBuilder, columns: Vec<Encoded>| {
            for column in columns {
                appender.append(&column)?;
                self.block_counts.push(column.blocks);
                if self.block_counts.len().is_multiple_of(layout.columns_per_sample()) {
                    inputs.progress.advance(1);
                }
                on_column_written(column.blocks)?;
            }
            Ok(())
        };
        parallel::in_order(&mut builders, |_| Ok(jobs.next()), work, commit)
    }

    /// Writes the rows, gives both files their final names, and deletes the scratch file.
    ///
    /// `on_finished` gets the files' entry before the scratch file goes, so that a run which is
    /// killed at any point leaves either the columns or a record of the finished files.
    pub fn finish(
        self,
        inputs: &BuildInputs,
        on_finished: impl FnOnce(&ForestEntry) -> Result<()>,
    ) -> Result<ForestEntry> {
        let Self { spec, stem, blocks_file, columns, block_counts } = self;
        let name = format!("inverting {} samples", spec.layout.measure);
        inputs.progress.stage(&name, Some(spec.layout.members.into()), Unit::Count("nodes"));

        let MemoryPlan { page_bytes, keep_bytes, row_threads, .. } = inputs.memory_plan;
        let job = RowsJob {
            spec: &spec,
            block_counts: &block_counts,
            path: &stem.with_extension("draft"),
            threads: row_threads,
            // The threads have half of the budget, and the rows that they have coded at most a quarter.
            spill_pool: &SpillPool::new(&inputs.budget.tmp, page_bytes, keep_bytes / 4),
        };
        let rows = columns.write_rows(&job, inputs.progress)?;
        let entry = spec.finish_files(block_counts, blocks_file, rows)?;
        on_finished(&entry)?;

        let columns_path = stem.with_extension("columns");
        std::fs::remove_file(&columns_path).while_to("delete", &columns_path)?;
        Ok(entry)
    }
}

/// Copies the blocks of one column after another to the end of the file of blocks.
struct BlockAppender<'a> {
    file: &'a FrameWriter,
    frame_bytes: usize,
    /// The number of frames that the file has so far.
    next_frame: u64,
    buffer: Vec<u32>,
}

impl BlockAppender<'_> {
    /// Appends all blocks of a column, a buffer at a time.
    fn append(&mut self, column: &Encoded) -> Result<()> {
        let total_words = column.frames.len();
        let mut reader = column.frames.reader();
        for copied in (0..total_words).step_by(self.buffer.len()) {
            let len = self.buffer.len().min((total_words - copied) as usize);
            let words = &mut self.buffer[..len];
            reader.read_exact(words)?;

            let frames: &mut [u8] = bytemuck::cast_slice_mut(words);
            debug_assert!(frames.len().is_multiple_of(self.frame_bytes));
            self.file.write(self.next_frame, frames)?;
            self.next_frame += (frames.len() / self.frame_bytes) as u64;
        }
        Ok(())
    }
}

/// Adds up the numbers of blocks in some columns.
fn total_blocks(block_counts: &[u32]) -> u64 {
    block_counts.iter().copied().map(u64::from).sum()
}

impl FingerprintSpec {
    /// Gives the file of blocks its header and its final name, and returns the entry of both files for
    /// the manifest. `block_counts` has the number of blocks in each column.
    pub(super) fn finish_files(
        &self,
        block_counts: Vec<u32>,
        blocks_file: FrameWriter,
        rows: WrittenRows,
    ) -> Result<ForestEntry> {
        let layout = self.layout;
        let forest = blocks_file.finish(Role::Forest, self.id(), total_blocks(&block_counts))?;
        Ok(ForestEntry {
            measure: layout.measure,
            length: layout.length,
            blocks: block_counts,
            forest,
            rows: rows.file,
            row_groups: rows.groups,
        })
    }
}
