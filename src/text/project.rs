//! Multiplies the sparse matrix by dense ones, a few of their columns at a time.
//!
//! Columns do not touch each other, so the result does not depend on how many are taken at once.

use super::contexts::Matrix;
use super::corpus::check_memory;
use super::index_vectors::IndexVectors;
use crate::base::cpu::{prefetch, tuned};
use crate::base::error::Result;
use crate::base::parallel;
use crate::indexing::context::BuildContext;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};

/// The columns of a strip.
pub const STRIP: usize = 16;

/// A dense matrix in memory or on disk.
#[derive(Default)]
pub struct Strips(Vec<SpillBuffer<[u32; STRIP]>>);

impl Strips {
    /// A multiple of [`STRIP`].
    pub fn width(&self) -> usize {
        STRIP * self.0.len()
    }

    pub fn rows(&self) -> usize {
        self.0.first().map_or(0, |strip| strip.len() as usize)
    }

    pub fn reader(&self) -> Tiles<'_> {
        Tiles { readers: self.0.iter().map(SpillBuffer::reader).collect(), left: self.rows() }
    }
}

pub struct Tiles<'a> {
    readers: Vec<SpillReader<'a, [u32; STRIP]>>,
    left: usize,
}

impl Tiles<'_> {
    /// Replaces `tile` by up to so many more rows, one after the other. False at the end.
    pub fn next(&mut self, most: usize, tile: &mut Vec<[f32; STRIP]>) -> Result<bool> {
        let (rows, strips) = (most.min(self.left), self.readers.len());
        tile.resize(rows * strips, [0.0; STRIP]);
        for (strip, reader) in self.readers.iter_mut().enumerate() {
            for row in 0..rows {
                tile[row * strips + strip] = reader.take()?.map(f32::from_bits);
            }
        }
        self.left -= rows;
        Ok(rows > 0)
    }
}

#[derive(Default)]
pub struct Projection {
    /// M·R, or M·Z.
    pub terms: Strips,
    /// Z = Mᵀ·M·R, if reflected.
    pub contexts: Strips,
    /// The rows of M·R for the watched terms.
    pub watched: Vec<Vec<f32>>,
}

/// `watched` is in rising order.
pub fn project(
    context: &BuildContext,
    matrix: &Matrix,
    vectors: &IndexVectors,
    reflects: bool,
    watched: &[u32],
) -> Result<Projection> {
    let (job, per_lane) = (
        Job { context, matrix, vectors, reflects, watched },
        4 * matrix.columns() * (1 + usize::from(reflects)),
    );
    check_memory(context, (STRIP * per_lane) as u64, "terms")?;
    let fitting = |lanes: usize| {
        (context.budget.memory / 2 / (lanes * per_lane).max(1)).min(context.budget.threads)
    };
    if fitting(64) == context.budget.threads {
        job.run::<64>(fitting(64))
    } else {
        job.run::<STRIP>(fitting(STRIP).max(1))
    }
}

struct Job<'a> {
    context: &'a BuildContext<'a>,
    matrix: &'a Matrix,
    vectors: &'a IndexVectors,
    reflects: bool,
    watched: &'a [u32],
}

/// How many cells ahead a row of the dense matrix is asked for.
const AHEAD: usize = 6;

#[inline(always)]
fn fetch<const L: usize>(row: &[[u32; 2]], place: usize, dense: &[[f32; L]]) {
    if let Some(cell) = row.get(place + AHEAD) {
        (0..L)
            .step_by(16)
            .for_each(|lane| prefetch(dense.as_flattened(), cell[0] as usize * L + lane));
    }
}

#[inline(always)]
fn gather<const L: usize>(row: &[[u32; 2]], dense: &[[f32; L]]) -> [f32; L] {
    let mut sums = [0.0; L];
    for (place, &[column, weight]) in row.iter().enumerate() {
        fetch(row, place, dense);
        sums.iter_mut()
            .zip(&dense[column as usize])
            .for_each(|(sum, entry)| *sum += f32::from_bits(weight) * entry);
    }
    sums
}

#[inline(always)]
fn scatter<const L: usize>(row: &[[u32; 2]], sums: [f32; L], dense: &mut [[f32; L]]) {
    for (place, &[column, weight]) in row.iter().enumerate() {
        fetch(row, place, dense);
        dense[column as usize]
            .iter_mut()
            .zip(sums)
            .for_each(|(entry, sum)| *entry += f32::from_bits(weight) * sum);
    }
}

fn push(strips: &mut [SpillWriter<[u32; STRIP]>], row: &[f32]) -> Result<()> {
    strips
        .iter_mut()
        .zip(row.as_chunks::<STRIP>().0)
        .try_for_each(|(strip, part)| strip.push(part.map(f32::to_bits)))
}

impl Job<'_> {
    fn run<const L: usize>(&self, threads: usize) -> Result<Projection> {
        let (dimensions, columns) = (self.vectors.dimensions, self.matrix.columns());
        self.context.stage("projecting", dimensions as u64, "dimensions");
        let mut firsts = (0..dimensions).step_by(L);
        let desk = |_| {
            Ok([
                Slab::<[f32; L]>::zeroed(columns)?,
                Slab::zeroed(columns * usize::from(self.reflects))?,
            ])
        };
        let mut all =
            Projection { watched: vec![Vec::new(); self.watched.len()], ..Projection::default() };
        parallel::in_order(
            &mut (0..threads.min(firsts.len())).map(desk).collect::<Result<Vec<_>>>()?,
            |_| Ok(firsts.next()),
            |[index, reflected], first| self.block(first, index, reflected),
            |_, part| {
                self.context.progress.advance(part.terms.width() as u64);
                all.terms.0.extend(part.terms.0);
                all.contexts.0.extend(part.contexts.0);
                all.watched.iter_mut().zip(part.watched).for_each(|(row, more)| row.extend(more));
                Ok(())
            },
        )?;
        Ok(all)
    }

    fn block<const L: usize>(
        &self,
        first: usize,
        index: &mut [[f32; L]],
        reflected: &mut [[f32; L]],
    ) -> Result<Projection> {
        let lanes = L.min(self.vectors.dimensions - first);
        let writers =
            || (0..lanes.div_ceil(STRIP)).map(|_| self.context.spill_buffer()).collect::<Vec<_>>();
        let finish = |strips: Vec<SpillWriter<[u32; STRIP]>>| {
            strips.into_iter().map(SpillWriter::finish).collect::<Result<_>>().map(Strips)
        };
        index
            .iter_mut()
            .enumerate()
            .for_each(|(column, row)| self.vectors.fill(column, first, row));
        reflected.fill([0.0; L]);
        let (mut terms, mut contexts, mut watched) = (writers(), Strips::default(), Vec::new());
        self.matrix.each_row(|term, row| {
            let sums = tuned(
                #[inline(always)]
                || {
                    let sums = gather(row, index);
                    scatter(if self.reflects { row } else { &[] }, sums, reflected);
                    sums
                },
            );
            if self.watched.get(watched.len()) == Some(&(term as u32)) {
                watched.push(sums[..lanes].to_vec());
            }
            if self.reflects { Ok(()) } else { push(&mut terms, &sums) }
        })?;
        if self.reflects {
            let mut strips = writers();
            reflected.iter().try_for_each(|row| push(&mut strips, row))?;
            contexts = finish(strips)?;
            self.matrix.each_row(|_, row| {
                let sums = tuned(
                    #[inline(always)]
                    || gather(row, reflected),
                );
                push(&mut terms, &sums)
            })?;
        }
        Ok(Projection { terms: finish(terms)?, contexts, watched })
    }
}
