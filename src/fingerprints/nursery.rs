//! The files of one measure while they are written: several columns at a time, resumably.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::block::{Encoded, Sequence};
use super::columns::Columns;
use super::plan::Division;
use super::walk::{Step, Walker};
use super::{ForestEntry, Recipe};
use crate::budget::Budget;
use crate::error::{IoContext, Result};
use crate::graph::sorted::SortedArcs;
use crate::names::members::Members;
use crate::parallel;
use crate::progress::{Progress, Unit};
use crate::store::frames::FrameWriter;
use crate::store::manifest::Role;
use crate::store::spool::Spool;

/// What a measure grows from.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    /// By target for walks, and by source for min-hashes.
    pub arcs: &'a SortedArcs,
    pub members: &'a Members,
    pub division: Division,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
}

/// Told the number of blocks of each column, in order, once it is written.
pub type Grown<'a> = &'a mut (dyn FnMut(u32) -> Result<()> + Send);

/// The names of its files start with the recipe's id.
pub struct Nursery {
    pub recipe: Recipe,
    stem: PathBuf,
    forest: FrameWriter,
    columns: Columns,
    /// The number of blocks of each column that is written.
    blocks: Vec<u32>,
}

/// One thread's means to make columns.
pub struct Planter<'a> {
    pub spool: &'a Spool,
    walker: Walker,
    members: &'a Members,
    columns: &'a Columns,
    recipe: &'a Recipe,
}

impl Planter<'_> {
    /// Groups the members by where these steps take them, as one of a sample's columns.
    pub fn plant<S: Step>(
        &mut self,
        (sample, level): (u32, usize),
        steps: impl Iterator<Item = S>,
        mut sequence: impl Sequence,
    ) -> Result<Encoded> {
        let first =
            (sample - self.recipe.samples.start) as usize * self.recipe.layout.columns_per_sample();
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

impl Nursery {
    /// `claimed` is what an earlier run reported as [`Grown`]. Samples that pass their checks are
    /// kept.
    pub fn open(recipe: Recipe, folder: &Path, claimed: &[u32]) -> Result<Self> {
        let (stem, layout) = (folder.join(recipe.id().to_string()), recipe.layout);
        let forest = FrameWriter::open(&stem.with_extension("blocks"), layout.frame_bytes())?;
        let columns =
            Columns::open(&stem.with_extension("columns"), layout.members, recipe.columns())?;
        let mut end = 0;
        let is_whole = |&(column, &count): &(usize, &u32)| {
            end += u64::from(count);
            forest.is_whole(end - u64::from(count)..end) && columns.is_whole(column)
        };
        let claimed = claimed.iter().take(recipe.columns()).enumerate();
        let mut blocks: Vec<u32> = claimed.take_while(is_whole).map(|(_, &count)| count).collect();
        blocks.truncate(blocks.len() - blocks.len() % layout.columns_per_sample());
        Ok(Self { recipe, stem, forest, columns, blocks })
    }

    pub fn written_columns(&self) -> usize {
        self.blocks.len()
    }

    /// The samples that have yet to grow.
    pub fn missing(&self) -> Range<u32> {
        let written = self.blocks.len() / self.recipe.layout.columns_per_sample();
        self.recipe.samples.start + written as u32..self.recipe.samples.end
    }

    pub fn announce(&self, progress: &dyn Progress) {
        let name = format!("growing {} samples", self.recipe.layout.measure);
        progress.stage(&name, Some(self.missing().len() as u64), Unit::Count("samples"));
    }

    /// Runs jobs in parallel. In their order, they must make all columns of the next samples.
    pub fn grow<J>(
        &mut self,
        ground: &Ground,
        mut jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(&mut Planter, J) -> Result<Vec<Encoded>> + Sync,
        grown: Grown,
    ) -> Result<()> {
        let Division { walkers, shift, page_bytes, keep_bytes, .. } = ground.division;
        let spool = &Spool::new(&ground.budget.tmp, page_bytes, keep_bytes);
        let Self { recipe, forest, columns, blocks, .. } = self;
        let planter = |_| {
            let walker = Walker::new(spool, ground.arcs.facts.nodes, shift)?;
            Ok(Planter { spool, walker, members: ground.members, columns, recipe })
        };
        let mut planters = (0..walkers).map(planter).collect::<Result<Vec<_>>>()?;
        let mut written: u64 = blocks.iter().copied().map(u64::from).sum();
        let mut buffer = vec![[0]; 64 << 10];
        let mut append = |column: Encoded| {
            let mut reader = column.frames.reader();
            for done in (0..column.frames.len()).step_by(buffer.len()) {
                let len = buffer.len().min((column.frames.len() - done) as usize);
                reader.read_exact(&mut buffer[..len])?;
                forest.write(written, bytemuck::cast_slice_mut(&mut buffer[..len]))?;
                written += (4 * len / recipe.layout.frame_bytes()) as u64;
            }
            blocks.push(column.blocks);
            if blocks.len().is_multiple_of(recipe.layout.columns_per_sample()) {
                ground.progress.advance(1);
            }
            grown(column.blocks)
        };
        parallel::in_order(
            &mut planters,
            |_| Ok(jobs.next()),
            work,
            |_, columns| columns.into_iter().try_for_each(&mut append),
        )
    }

    /// Writes the rows, and gives both files their names. `done` is told before the columns go.
    pub fn finish(
        self,
        ground: &Ground,
        done: impl FnOnce(&ForestEntry) -> Result<()>,
    ) -> Result<ForestEntry> {
        let Self { recipe, stem, forest, columns, blocks } = self;
        let name = format!("inverting {} samples", recipe.layout.measure);
        ground.progress.stage(&name, Some(recipe.layout.members.into()), Unit::Count("nodes"));
        let shape = recipe.layout.row_shape(&blocks);
        let rows = FrameWriter::open(&stem.with_extension("draft"), shape.frame_bytes())?;
        columns.write_rows(&rows, shape, ground.division.row_threads, ground.progress)?;
        let entry = recipe.finish(blocks, forest, rows)?;
        done(&entry)?;
        let path = stem.with_extension("columns");
        std::fs::remove_file(&path).while_to("delete", &path)?;
        Ok(entry)
    }
}

impl Recipe {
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
