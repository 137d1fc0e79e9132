//! The random in-edge sets of many samples and all their steps, made in one scan of the arcs.
//!
//! A set holds a pick only for the nodes that have a choice and that a walk can stand on. All sets
//! share a [`Shape`], which says which nodes those are and where the others lead.

use std::ops::Range;

use super::Recipe;
use super::pick::{Choice, Step};
use crate::error::Result;
use crate::graph::List;
use crate::graph::sorted::SortedArcs;
use crate::graph::tiles::{self, Piece};
use crate::parallel;
use crate::random::Sample;
use crate::store::queue::{Queue, Reader, Writer};
use crate::store::spool::Spool;

struct Shape {
    /// For every 32 nodes: which have one in-link, which have a choice, and how many of each kind
    /// come before.
    kinds: Queue<4>,
    /// The in-neighbour of each node that has just one.
    fixed: Queue<1>,
}

struct ShapeWriter {
    kinds: Writer<4>,
    fixed: Writer<1>,
    /// The record being filled, and its number.
    record: [u32; 4],
    number: u32,
    /// The lists of the current tile that leave a choice.
    choosers: Vec<List>,
}

impl ShapeWriter {
    fn new(spool: &Spool) -> Self {
        let (kinds, fixed) = (Writer::new(spool), Writer::new(spool));
        Self { kinds, fixed, record: [0; 4], number: 0, choosers: Vec::new() }
    }

    #[inline(always)]
    fn skip_to(&mut self, number: u32) -> Result<()> {
        while self.number < number {
            self.kinds.push(self.record)?;
            let [fixed, choosers, fixed_before, choosers_before] = self.record;
            let before =
                [fixed_before + fixed.count_ones(), choosers_before + choosers.count_ones()];
            (self.record, self.number) = ([0, 0, before[0], before[1]], self.number + 1);
        }
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, list: List, first: u32) -> Result<()> {
        self.skip_to(list.node / 32)?;
        self.record[usize::from(list.len > 1)] |= 1 << (list.node % 32);
        if list.len == 1 {
            return self.fixed.push([first]);
        }
        self.choosers.push(list);
        Ok(())
    }

    fn finish(mut self, nodes: u32) -> Result<Shape> {
        self.skip_to(nodes.div_ceil(32))?;
        Ok(Shape { kinds: self.kinds.finish()?, fixed: self.fixed.finish()? })
    }
}

/// One thread's share of the sets.
struct Drawer {
    choices: Vec<Choice>,
    /// For each choice: which of the two shapes it has, and its picks so far.
    sets: Vec<(usize, Writer<1>)>,
    picks: Vec<u32>,
}

impl Drawer {
    fn draw(&mut self, piece: &Piece, shapes: &[ShapeWriter; 2]) -> Result<()> {
        if let Piece::Hub { node, sources } = *piece {
            self.picks = Choice::of_hub(&self.choices, node, sources)?;
        }
        for (index, (choice, (shape, set))) in self.choices.iter().zip(&mut self.sets).enumerate() {
            let lists = &shapes[*shape].choosers;
            let picks = match piece {
                Piece::Hub { .. } => &self.picks[index..index + lists.len()],
                Piece::Tile { sources, .. } => {
                    self.picks.resize(lists.len(), 0);
                    choice.of_lists(lists, sources, &mut self.picks);
                    &self.picks
                }
            };
            set.write_through(picks.as_chunks().0)?;
        }
        Ok(())
    }
}

/// What a scan needs beside the recipe.
pub struct Scan<'a> {
    pub arcs: &'a SortedArcs,
    /// From [`SortedArcs::linkers`].
    pub linkers: &'a Queue<1>,
    pub spool: Spool,
    pub tile_arcs: usize,
    pub threads: usize,
}

pub struct Sets {
    /// That of step 1, and that of later steps, when no walk stands on a node without out-links.
    shapes: [Shape; 2],
    /// By sample, then by step.
    picks: Vec<Queue<1>>,
    first: u32,
    length: usize,
}

impl Sets {
    pub fn draw(scan: &Scan, recipe: &Recipe, samples: Range<u32>) -> Result<Self> {
        let steps_of = |sample| Choice::steps(recipe, Sample(sample)).enumerate();
        let all: Vec<(usize, Choice)> = samples.clone().flat_map(steps_of).collect();
        let drawer = |share: &[(usize, Choice)]| Drawer {
            choices: share.iter().map(|&(_, choice)| choice).collect(),
            sets: share.iter().map(|&(step, _)| (step.min(1), Writer::new(&scan.spool))).collect(),
            picks: Vec::new(),
        };
        let mut drawers: Vec<_> =
            all.chunks(all.len().div_ceil(scan.threads)).map(drawer).collect();
        let mut shapes = [(); 2].map(|()| ShapeWriter::new(&scan.spool));
        let mut linkers = scan.linkers.reader();
        tiles::scan(scan.arcs, scan.tile_arcs, &scan.spool, |piece| {
            shapes.iter_mut().for_each(|shape| shape.choosers.clear());
            let mut add = |list: List, first: u32| {
                shapes[0].add(list, first)?;
                let [bits] = linkers.get((list.node / 32).into())?;
                if bits >> (list.node % 32) & 1 == 1 { shapes[1].add(list, first) } else { Ok(()) }
            };
            match piece {
                Piece::Hub { node, sources } => {
                    add(List { node, len: sources.len() as u32, start: 0 }, 0)?
                }
                Piece::Tile { lists, sources } => {
                    lists.iter().try_for_each(|&list| add(list, sources[list.start]))?;
                }
            }
            parallel::each(&mut drawers, |drawer| drawer.draw(&piece, &shapes))
        })?;
        let [first, later] = shapes.map(|shape| shape.finish(scan.arcs.facts.nodes));
        let sets = drawers.into_iter().flat_map(|drawer| drawer.sets);
        let picks = sets.map(|(_, set)| set.finish()).collect::<Result<_>>()?;
        let length = recipe.length as usize;
        Ok(Self { shapes: [first?, later?], picks, first: samples.start, length })
    }

    /// Steps 1 to the length.
    pub fn steps(&self, sample: Sample) -> impl Iterator<Item = StoredStep<'_>> {
        let sets = &self.picks[(sample.0 - self.first) as usize * self.length..][..self.length];
        sets.iter().enumerate().map(|(step, picks)| {
            let Shape { kinds, fixed } = &self.shapes[step.min(1)];
            StoredStep { kinds: kinds.reader(), picks: [fixed.reader(), picks.reader()] }
        })
    }
}

/// A step that reads its set from front to back.
pub struct StoredStep<'a> {
    kinds: Reader<'a, 4>,
    /// The fixed ones, and the chosen ones.
    picks: [Reader<'a, 1>; 2],
}

impl Step for StoredStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        for node in nodes {
            let (record, bit) = (self.kinds.get((*node / 32).into())?, 1 << (*node % 32));
            let kind = usize::from(record[1] & bit != 0);
            let index = record[2 + kind] + (record[kind] & (bit - 1)).count_ones();
            *node = if record[kind] & bit == 0 {
                nowhere
            } else {
                self.picks[kind].get(index.into())?[0]
            };
        }
        Ok(())
    }
}
