//! The random in-edge sets of many samples and all their steps, drawn in one scan of the arcs.
//!
//! An *in-edge set* says which in-neighbour each node picks in one step of one sample. It is how
//! walks move when the graph does not fit the memory: they read it from front to back.
//!
//! A set holds a pick only for the nodes that have many in-links and that a walk can stand on. A
//! short list is cheaper to read at every step than to draw from, write and read back. So the
//! [`shape`], which all sets share, holds the short lists whole, and a [`step`] reads both.
//!
//! A *tile* and a *hub* are the two kinds of piece in which [`tiles`] passes on the arcs.

mod shape;
mod step;

use std::ops::Range;

use shape::{Shape, ShapeWriter};
use step::StoredStep;

use super::pick::{Choice, StepRule};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::random::Sample;
use crate::graph::arcs::sorted::SortedArcs;
use crate::graph::arcs::tiles::{self, Piece};
use crate::graph::fingerprints::FingerprintSpec;
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// What a scan of the arcs works with.
pub struct Scan<'a> {
    /// The arcs, by target.
    pub arcs: &'a SortedArcs,
    /// Their [guides](super::weighted), if they have weights.
    pub guides: Option<&'a SpillBuffer<u32>>,
    /// What [`SortedArcs::out_link_bitmap`] gave for them.
    pub out_link_bitmap: &'a SpillBuffer<u32>,
    pub spill_pool: SpillPool,
    /// The arcs that are drawn from at once.
    pub tile_arcs: usize,
    pub threads: usize,
}

/// One thing for the first step, and one for all later steps. After its first step a walk stands
/// only on nodes that have an out-link, so later steps need fewer lists.
struct ByStep<T> {
    first: T,
    later: T,
}

impl<T> ByStep<T> {
    /// Returns the thing for a step, counted from 0.
    fn get(&self, step: usize) -> &T {
        if step == 0 { &self.first } else { &self.later }
    }
}

/// The sets of all steps of a batch of samples.
pub struct InEdgeSets {
    shapes: ByStep<Shape>,
    /// The picks from the long lists, by sample and then by step.
    picks: Vec<SpillBuffer<u32>>,
    first_sample: u32,
    rule: StepRule,
    spec: FingerprintSpec,
}

impl InEdgeSets {
    /// Draws the sets of these samples. The threads share out the sets, and all see every tile.
    pub fn draw(
        scan: &Scan,
        rule: StepRule,
        spec: &FingerprintSpec,
        samples: Range<u32>,
    ) -> Result<Self> {
        let mut drawers = share_out_sets(scan, rule, spec, samples.clone());
        let mut shapes = ByStep {
            first: ShapeWriter::new(&scan.spill_pool, scan.guides.is_some()),
            later: ShapeWriter::new(&scan.spill_pool, scan.guides.is_some()),
        };
        let mut bitmap = scan.out_link_bitmap.reader();
        let mut has_out_link =
            |node: u32| Ok(bitmap.get((node / 32).into())? >> (node % 32) & 1 == 1);

        let mut guide_reader = scan.guides.map(SpillBuffer::reader);

        tiles::scan(scan.arcs, scan.tile_arcs, &scan.spill_pool, |piece| {
            shapes.first.add(&piece, |_| Ok(true))?;
            shapes.later.add(&piece, &mut has_out_link)?;
            let guides = guide_reader
                .as_mut()
                .map(|reader| PieceGuides::read(reader, &piece, &scan.spill_pool))
                .transpose()?;
            parallel::each(&mut drawers, |drawer| drawer.draw(&piece, guides.as_ref(), &shapes))
        })?;

        let nodes = scan.arcs.facts.nodes;
        let shapes =
            ByStep { first: shapes.first.finish(nodes)?, later: shapes.later.finish(nodes)? };
        let sets = drawers.into_iter().flat_map(|drawer| drawer.sets);
        let picks = sets.map(|set| set.picks.finish()).collect::<Result<_>>()?;
        Ok(Self { shapes, picks, first_sample: samples.start, rule, spec: spec.clone() })
    }

    /// Yields the steps of one of the samples, from 1 to the length.
    pub fn steps(&self, sample: Sample) -> impl Iterator<Item = StoredStep<'_>> {
        let first_set = (sample.0 - self.first_sample) * self.spec.layout.length;
        let sets = &self.picks[first_set as usize..];
        let choices = Choice::of_all_steps(self.rule, &self.spec, sample);
        choices
            .enumerate()
            .map(|(step, choice)| StoredStep::new(self.shapes.get(step), &sets[step], choice))
    }
}

/// Makes a drawer for each thread, with consecutive shares of the sets of these samples.
fn share_out_sets(
    scan: &Scan,
    rule: StepRule,
    spec: &FingerprintSpec,
    samples: Range<u32>,
) -> Vec<Drawer> {
    let steps_of = |sample| Choice::of_all_steps(rule, spec, Sample(sample)).enumerate();
    let all_steps: Vec<(usize, Choice)> = samples.flat_map(steps_of).collect();
    let sets_per_thread = all_steps.len().div_ceil(scan.threads);

    let mut drawers = Vec::new();
    for share in all_steps.chunks(sets_per_thread) {
        let mut drawer = Drawer::default();
        for &(step, choice) in share {
            drawer.choices.push(choice);
            drawer.sets.push(OpenSet { step, picks: SpillWriter::new(&scan.spill_pool) });
        }
        drawers.push(drawer);
    }
    drawers
}

/// The guides of the arcs of one piece.
struct PieceGuides {
    /// Those of a tile, beside its sources, and those of a hub. One of the two is empty.
    of_tile: Vec<u32>,
    of_hub: SpillBuffer<u32>,
}

impl PieceGuides {
    /// Takes the guides of the next piece.
    fn read(reader: &mut SpillReader<u32>, piece: &Piece, spill_pool: &SpillPool) -> Result<Self> {
        let mut of_tile = Vec::new();
        let mut of_hub = SpillWriter::new(spill_pool);
        match *piece {
            Piece::Tile { lists, sources } => {
                of_tile.resize(sources.len(), 0);
                let end = lists.last().map_or(0, |last| last.start + last.len as usize);
                reader.read_exact(&mut of_tile[..end])?;
            }
            Piece::Hub { sources, .. } => {
                reader.read_pieces(sources.len(), |guides| of_hub.extend(guides))?
            }
        }
        Ok(Self { of_tile, of_hub: of_hub.finish()? })
    }
}

/// A set that is being drawn.
struct OpenSet {
    /// Its step, counted from 0.
    step: usize,
    picks: SpillWriter<u32>,
}

/// Draws one thread's share of the sets.
#[derive(Default)]
struct Drawer {
    /// The choice of each set.
    choices: Vec<Choice>,
    sets: Vec<OpenSet>,
    /// Working space for the picks from one piece.
    picks: Vec<u32>,
}

impl Drawer {
    /// Appends to each set its picks from the long lists of a piece, which `shapes` have just taken.
    fn draw(
        &mut self,
        piece: &Piece,
        guides: Option<&PieceGuides>,
        shapes: &ByStep<ShapeWriter>,
    ) -> Result<()> {
        match *piece {
            Piece::Tile { sources, .. } => {
                for (choice, set) in self.choices.iter().zip(&mut self.sets) {
                    let lists = shapes.get(set.step).long_lists();
                    self.picks.resize(lists.len(), 0);
                    match guides {
                        Some(guides) => choice.pick_from_weighted_lists(
                            lists,
                            sources,
                            &guides.of_tile,
                            &mut self.picks,
                        ),
                        None => choice.pick_from_lists(lists, sources, &mut self.picks),
                    }
                    set.picks.write_through(&self.picks)?;
                }
            }
            Piece::Hub { node, sources } => {
                let picks = match guides {
                    Some(guides) => Choice::pick_from_weighted_hub(
                        &self.choices,
                        node,
                        sources,
                        &guides.of_hub,
                    )?,
                    None => Choice::pick_from_hub(&self.choices, node, sources)?,
                };
                for (pick, set) in picks.into_iter().zip(&mut self.sets) {
                    let is_in_shape = !shapes.get(set.step).long_lists().is_empty();
                    if is_in_shape {
                        set.picks.write_through(&[pick])?;
                    }
                }
            }
        }
        Ok(())
    }
}
