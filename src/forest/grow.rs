//! Grows the forests of one measure, several samples at a time, and writes their files.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::block::{Encoder, frame_bytes};
use super::columns::Columns;
use super::pick::{Choice, ResidentStep, Step};
use super::plan::{Division, Plan};
use super::rows::RowShape;
use super::sets::{Scan, Sets};
use super::walk::Walker;
use super::{ForestEntry, Recipe};
use crate::budget::Budget;
use crate::error::{IoContext, Result};
use crate::graph::resident::Resident;
use crate::graph::sorted::SortedArcs;
use crate::names::members::Members;
use crate::parallel;
use crate::progress::{Progress, Unit};
use crate::random::Sample;
use crate::store::frames::FrameWriter;
use crate::store::manifest::Role;
use crate::store::queue::{Queue, Writer};
use crate::store::spool::Spool;

/// What the forests of all measures grow from.
pub struct Ground<'a> {
    pub arcs: &'a SortedArcs,
    pub members: &'a Members,
    pub division: Division,
    pub budget: &'a Budget,
    pub progress: &'a dyn Progress,
}

/// Told the number of blocks of each sample, in order, once it is written.
pub type Grown<'a> = &'a mut (dyn FnMut(u32) -> Result<()> + Send);

/// The files of one measure, unfinished. Their names start with the recipe's id.
pub struct Nursery {
    recipe: Recipe,
    stem: PathBuf,
    forest: FrameWriter,
    columns: Columns,
    /// The number of blocks of each sample that is written.
    blocks: Vec<u32>,
}

impl Nursery {
    /// `claimed` is what an earlier run reported as [`Grown`]. Samples that pass their checks are kept.
    pub fn open(recipe: Recipe, folder: &Path, claimed: &[u32]) -> Result<Self> {
        let stem = folder.join(recipe.id().to_string());
        let frame_bytes = frame_bytes(recipe.members, recipe.length);
        let forest = FrameWriter::open(&stem.with_extension("blocks"), frame_bytes)?;
        let columns =
            Columns::open(&stem.with_extension("columns"), recipe.members, recipe.samples.len())?;
        let mut end = 0;
        let is_whole = |&(sample, &count): &(usize, &u32)| {
            end += u64::from(count);
            forest.is_whole(end - u64::from(count)..end) && columns.is_whole(sample)
        };
        let claimed = claimed.iter().take(recipe.samples.len()).enumerate();
        let blocks = claimed.take_while(is_whole).map(|(_, &count)| count).collect();
        Ok(Self { recipe, stem, forest, columns, blocks })
    }

    pub fn blocks(&self) -> &[u32] {
        &self.blocks
    }

    fn missing(&self) -> Range<u32> {
        self.recipe.samples.start + self.blocks.len() as u32..self.recipe.samples.end
    }

    /// Grows the samples that are missing. Returns the number of scans that drew their steps.
    pub fn grow(&mut self, ground: &Ground, samples_per_scan: u32, grown: Grown) -> Result<u32> {
        let Ground { arcs, division, budget, progress, .. } = *ground;
        let (recipe, missing) = (self.recipe.clone(), self.missing());
        let begin = || {
            let name = format!("growing {} forests", recipe.measure);
            progress.stage(&name, Some(missing.len() as u64), Unit::Count("samples"));
        };
        if missing.is_empty() {
            return Ok(0);
        }
        if division.plan == Plan::Graph {
            let graph = &Resident::load(arcs, progress)?;
            let steps = |sample| {
                Choice::steps(&recipe, sample).map(|choice| ResidentStep::new(graph, choice))
            };
            begin();
            return self.grow_batch(ground, missing, steps, grown).map(|()| 0);
        }
        begin();
        let new_spool = || Spool::new(&budget.tmp, division.set_page_bytes, 0);
        let linkers = &arcs.linkers(&new_spool(), budget.memory / 2)?;
        for first in missing.clone().step_by(samples_per_scan as usize) {
            let batch = first..missing.end.min(first + samples_per_scan);
            let (tile_arcs, threads) = (division.tile_arcs, budget.threads);
            let scan = Scan { arcs, linkers, spool: new_spool(), tile_arcs, threads };
            let sets = Sets::draw(&scan, &recipe, batch.clone())?;
            self.grow_batch(ground, batch, |sample| sets.steps(sample), grown)?;
        }
        Ok((missing.len() as u32).div_ceil(samples_per_scan))
    }

    fn grow_batch<I: Iterator<Item: Step>>(
        &mut self,
        ground: &Ground,
        mut batch: Range<u32>,
        steps: impl Fn(Sample) -> I + Sync,
        grown: Grown,
    ) -> Result<()> {
        let Division { walkers, shift, page_bytes, keep_bytes, .. } = ground.division;
        let spool = Spool::new(&ground.budget.tmp, page_bytes, keep_bytes);
        let walker = |_| Walker::new(&spool, ground.arcs.facts.nodes, shift);
        let mut walkers = (0..walkers).map(walker).collect::<Result<Vec<_>>>()?;
        let Self { recipe, forest, columns, blocks, .. } = self;
        let frame_bytes = frame_bytes(recipe.members, recipe.length);
        let mut written: u64 = blocks.iter().copied().map(u64::from).sum();
        let mut buffer = vec![[0]; 64 << 10];
        parallel::in_order(
            &mut walkers,
            |_| Ok(batch.next()),
            |walker, sample| {
                let mut frames = Writer::new(&spool);
                let mut encoder = Encoder::new(frame_bytes, |frame: &[u8]| {
                    frames.extend_mapped(frame.as_chunks().0, |&word| [u32::from_ne_bytes(word)])
                });
                let mut column = columns.writer((sample - recipe.samples.start) as usize);
                let sequence = |entries: &mut [[u32; 2]]| encoder.extend(entries);
                walker.walk(ground.members, steps(Sample(sample)), sequence, |marks| {
                    column.extend(marks)
                })?;
                Ok((encoder.finish()?, frames.finish()?))
            },
            |_, (count, frames): (u32, Queue<1>)| {
                let mut reader = frames.reader();
                for done in (0..frames.len()).step_by(buffer.len()) {
                    let len = buffer.len().min((frames.len() - done) as usize);
                    reader.read_exact(&mut buffer[..len])?;
                    forest.write(written, bytemuck::cast_slice_mut(&mut buffer[..len]))?;
                    written += (4 * len / frame_bytes) as u64;
                }
                blocks.push(count);
                ground.progress.advance(1);
                grown(count)
            },
        )
    }

    /// Writes the rows, and gives both files their names. `done` is told before the columns go.
    pub fn finish(
        self,
        ground: &Ground,
        done: impl FnOnce(&ForestEntry) -> Result<()>,
    ) -> Result<ForestEntry> {
        let Self { recipe, stem, forest, columns, blocks } = self;
        let name = format!("inverting {} forests", recipe.measure);
        ground.progress.stage(&name, Some(recipe.members.into()), Unit::Count("nodes"));
        let shape = RowShape::new(&blocks);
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
        let frames = blocks.iter().copied().map(u64::from).sum();
        let rows =
            rows.finish(Role::Rows, self.id(), RowShape::new(&blocks).frames(self.members))?;
        let forest = forest.finish(Role::Forest, self.id(), frames)?;
        Ok(ForestEntry { measure: self.measure, length: self.length, blocks, forest, rows })
    }
}
