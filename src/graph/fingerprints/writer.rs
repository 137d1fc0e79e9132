//! The files of one measure while they are written: several columns at a time, resumably.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::block::{Encoded, Sequence};
use super::columns::Columns;
use super::plan::MemoryPlan;
use super::walk::{Step, Walker};
use super::{FingerprintSpec, ForestEntry};
use crate::base::budget::Budget;
use crate::base::error::{IoContext, Result};
use crate::base::parallel;
use crate::base::progress::{Progress, Unit};
use crate::graph::arcs::sorted::SortedArcs;
use crate::names::members::Members;
use crate::store::frames::FrameWriter;
use crate::store::manifest::Role;
use crate::store::spill::pool::SpillPool;

/// What a measure grows from.
#[derive(Clone, Copy)]
pub struct BuildInputs<'a> {
    /// By target for walks, and by source for min-hashes.
    pub arcs: &'a SortedArcs,
    pub members: &'a Members,
    pub memory_plan: MemoryPlan,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
}

/// Told the number of blocks of each column, in order, once it is written.
pub type Grown<'a> = &'a mut (dyn FnMut(u32) -> Result<()> + Send);

/// The names of its files start with the fingerprint spec's id.
pub struct FingerprintWriter {
    pub spec: FingerprintSpec,
    stem: PathBuf,
    forest: FrameWriter,
    columns: Columns,
    /// The number of blocks of each column that is written.
    blocks: Vec<u32>,
}

/// One thread's means to make columns.
pub struct ColumnBuilder<'a> {
    pub spill_pool: &'a SpillPool,
    walker: Walker,
    members: &'a Members,
    columns: &'a Columns,
    spec: &'a FingerprintSpec,
}

impl ColumnBuilder<'_> {
    /// Groups the members by where these steps take them, as one of a sample's columns.
    pub fn plant<S: Step>(
        &mut self,
        (sample, level): (u32, usize),
        steps: impl Iterator<Item = S>,
        mut sequence: impl Sequence,
    ) -> Result<Encoded> {
        let first =
            (sample - self.spec.samples.start) as usize * self.spec.layout.columns_per_sample();
        let mut column = self.columns.writer(first + level);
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
    /// `claimed` is what an earlier run reported as [`Grown`]. Samples that pass their checks are
    /// kept.
    pub fn open(spec: FingerprintSpec, folder: &Path, claimed: &[u32]) -> Result<Self> {
        let (stem, layout) = (folder.join(spec.id().to_string()), spec.layout);
        let forest = FrameWriter::open(&stem.with_extension("blocks"), layout.frame_bytes())?;
        let columns =
            Columns::open(&stem.with_extension("columns"), layout.members, spec.columns())?;
        let mut end = 0;
        let is_whole = |&(column, &count): &(usize, &u32)| {
            end += u64::from(count);
            forest.is_whole(end - u64::from(count)..end) && columns.is_whole(column)
        };
        let claimed = claimed.iter().take(spec.columns()).enumerate();
        let mut blocks: Vec<u32> = claimed.take_while(is_whole).map(|(_, &count)| count).collect();
        blocks.truncate(blocks.len() - blocks.len() % layout.columns_per_sample());
        Ok(Self { spec, stem, forest, columns, blocks })
    }

    pub fn written_columns(&self) -> usize {
        self.blocks.len()
    }

    /// The samples that have yet to grow.
    pub fn missing(&self) -> Range<u32> {
        let written = self.blocks.len() / self.spec.layout.columns_per_sample();
        self.spec.samples.start + written as u32..self.spec.samples.end
    }

    pub fn announce(&self, progress: &dyn Progress) {
        let name = format!("growing {} samples", self.spec.layout.measure);
        progress.stage(&name, Some(self.missing().len() as u64), Unit::Count("samples"));
    }

    /// Runs jobs in parallel. In their order, they must make all columns of the next samples.
    pub fn grow<J>(
        &mut self,
        build_inputs: &BuildInputs,
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut ColumnBuilder, J) -> Result<Vec<Encoded>> + Sync,
        grown: Grown,
    ) -> Result<()> {
        let MemoryPlan { walkers, shift, page_bytes, keep_bytes, .. } = build_inputs.memory_plan;
        let spill_pool = &SpillPool::new(&build_inputs.budget.tmp, page_bytes, keep_bytes);
        let Self { spec, forest, columns, blocks, .. } = self;
        let column_builder = |_| {
            let walker = Walker::new(spill_pool, build_inputs.arcs.facts.nodes, shift)?;
            Ok(ColumnBuilder { spill_pool, walker, members: build_inputs.members, columns, spec })
        };
        let mut column_builders = (0..walkers).map(column_builder).collect::<Result<Vec<_>>>()?;
        let mut written: u64 = blocks.iter().copied().map(u64::from).sum();
        let mut buffer = vec![[0]; 64 << 10];
        let mut append = |column: Encoded| {
            let mut reader = column.frames.reader();
            for done in (0..column.frames.len()).step_by(buffer.len()) {
                let len = buffer.len().min((column.frames.len() - done) as usize);
                reader.read_exact(&mut buffer[..len])?;
                forest.write(written, bytemuck::cast_slice_mut(&mut buffer[..len]))?;
                written += (4 * len / spec.layout.frame_bytes()) as u64;
            }
            blocks.push(column.blocks);
            if blocks.len().is_multiple_of(spec.layout.columns_per_sample()) {
                build_inputs.progress.advance(1);
            }
            grown(column.blocks)
        };
        parallel::in_order(
            &mut column_builders,
            |_| Ok(jobs.next()),
            work,
            |_, columns| columns.into_iter().try_for_each(&mut append),
        )
    }

    /// Writes the rows, and gives both files their names. `done` is told before the columns go.
    pub fn finish(
        self,
        build_inputs: &BuildInputs,
        done: impl FnOnce(&ForestEntry) -> Result<()>,
    ) -> Result<ForestEntry> {
        let Self { spec, stem, forest, columns, blocks } = self;
        let name = format!("inverting {} samples", spec.layout.measure);
        build_inputs.progress.stage(&name, Some(spec.layout.members.into()), Unit::Count("nodes"));
        let shape = spec.layout.row_shape(&blocks);
        let rows = FrameWriter::open(&stem.with_extension("draft"), shape.frame_bytes())?;
        columns.write_rows(
            &rows,
            shape,
            build_inputs.memory_plan.row_threads,
            build_inputs.progress,
        )?;
        let entry = spec.finish(blocks, forest, rows)?;
        done(&entry)?;
        let path = stem.with_extension("columns");
        std::fs::remove_file(&path).while_to("delete", &path)?;
        Ok(entry)
    }
}

impl FingerprintSpec {
    /// Gives the written files their headers and their names.
    pub(super) fn finish(
        &self,
        blocks: Vec<u32>,
        forest: FrameWriter,
        rows: FrameWriter,
    ) -> Result<ForestEntry> {
        let (layout, frames) = (self.layout, blocks.iter().copied().map(u64::from).sum());
        let rows =
            rows.finish(Role::Rows, self.id(), layout.row_shape(&blocks).frames(layout.members))?;
        let forest = forest.finish(Role::Forest, self.id(), frames)?;
        Ok(ForestEntry { measure: layout.measure, length: layout.length, blocks, forest, rows })
    }
}
