//! The random in-edge sets of many samples and all their steps, made in one scan of the arcs.
//!
//! A set holds a pick only for the nodes that have many in-links and that a walk can stand on.
//! A short list is cheaper to read for every step than to draw from, write and read back, so the
//! [`Shape`] that all sets share holds those whole.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::pick::{Choice, Chooser};
use crate::base::cpu::tuned;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::random::Sample;
use crate::graph::arcs::sorted::SortedArcs;
use crate::graph::arcs::tiles;
use crate::graph::arcs::tiles::Piece;
use crate::graph::fingerprints::FingerprintSpec;
use crate::graph::fingerprints::walk::Step;
use crate::graph::{List, PADDING};
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;

/// The longest list that a shape holds.
const SHORT: u32 = 7;

/// The code of a longer list.
const LONG: u32 = 8;

/// The nodes whose lists a step unpacks at once, and the words that their codes take.
const SEGMENT: u32 = 2048;
const SEGMENT_WORDS: usize = SEGMENT as usize / 8;

struct Shape {
    /// Four bits for each node, in whole segments: the length of its list, or [`LONG`].
    codes: SpillBuffer<[u32; 1]>,
    /// The members of the short lists.
    short: SpillBuffer<[u32; 1]>,
}

/// The members of short lists, and the long lists, among the eight codes of a word.
#[inline(always)]
fn count(codes: u32) -> [u32; 2] {
    let sum =
        |digits: u32| ((digits + (digits >> 4)) & 0x0F0F_0F0F).wrapping_mul(0x0101_0101) >> 24;
    [sum(codes & 0x7777_7777), sum(codes >> 3 & 0x1111_1111)]
}

struct ShapeWriter {
    codes: SpillWriter<[u32; 1]>,
    short: SpillWriter<[u32; 1]>,
    /// The word being filled, and its number.
    word: u32,
    number: u32,
    /// The long lists of the current tile.
    long: Vec<List>,
    members: Vec<u32>,
}

impl ShapeWriter {
    fn new(spill_pool: &SpillPool) -> Self {
        let (codes, short) = (SpillWriter::new(spill_pool), SpillWriter::new(spill_pool));
        Self { codes, short, word: 0, number: 0, long: Vec::new(), members: Vec::new() }
    }

    #[inline(always)]
    fn skip_to(&mut self, number: u32) -> Result<()> {
        while self.number < number {
            self.codes.push([std::mem::take(&mut self.word)])?;
            self.number += 1;
        }
        Ok(())
    }

    /// Takes those lists of a piece that are `wanted`.
    fn add(&mut self, piece: &Piece, mut wanted: impl FnMut(u32) -> Result<bool>) -> Result<()> {
        let (lists, sources): (&[List], &[u32]) = match *piece {
            Piece::Tile { lists, sources } => (lists, sources),
            Piece::Hub { node, .. } => (&[List { node, len: LONG, start: 0 }], &[0; 8]),
        };
        self.members.resize(sources.len(), 0);
        self.long.resize(lists.len(), List::default());
        let (mut members, mut long) = (0, 0);
        for &list in lists {
            let len = if wanted(list.node)? { list.len } else { 0 };
            let code = select_unpredictable(len > SHORT, LONG, len);
            self.skip_to(list.node / 8)?;
            self.word |= code << (4 * (list.node % 8));
            self.members[members..][..8].copy_from_slice(&sources[list.start..][..8]);
            self.long[long] = list;
            (members, long) = (members + (code % LONG) as usize, long + (code / LONG) as usize);
        }
        self.long.truncate(long);
        self.short.extend(self.members[..members].as_chunks().0)
    }

    fn finish(mut self, nodes: u32) -> Result<Shape> {
        self.skip_to(nodes.div_ceil(SEGMENT) * SEGMENT_WORDS as u32)?;
        Ok(Shape { codes: self.codes.finish()?, short: self.short.finish()? })
    }
}

/// One thread's share of the sets.
struct Drawer {
    choices: Vec<Choice>,
    /// For each choice: which of the two shapes it has, and its picks so far.
    sets: Vec<(usize, SpillWriter<[u32; 1]>)>,
    picks: Vec<u32>,
}

impl Drawer {
    fn draw(&mut self, piece: &Piece, shapes: &[ShapeWriter; 2]) -> Result<()> {
        if let Piece::Hub { node, sources } = *piece {
            self.picks = Choice::of_hub(&self.choices, node, sources)?;
        }
        for (index, (choice, (shape, set))) in self.choices.iter().zip(&mut self.sets).enumerate() {
            let lists = &shapes[*shape].long;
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

/// What a scan needs beside the fingerprint spec.
pub struct Scan<'a> {
    pub arcs: &'a SortedArcs,
    /// From [`SortedArcs::linkers`].
    pub linkers: &'a SpillBuffer<[u32; 1]>,
    pub spill_pool: SpillPool,
    pub tile_arcs: usize,
    pub threads: usize,
}

pub struct Sets {
    /// That of step 1, and that of later steps, when no walk stands on a node without out-links.
    shapes: [Shape; 2],
    /// By sample, then by step.
    picks: Vec<SpillBuffer<[u32; 1]>>,
    first: u32,
    spec: FingerprintSpec,
}

impl Sets {
    pub fn draw(scan: &Scan, spec: &FingerprintSpec, samples: Range<u32>) -> Result<Self> {
        let steps_of = |sample| Choice::steps(spec, Sample(sample)).enumerate();
        let all: Vec<(usize, Choice)> = samples.clone().flat_map(steps_of).collect();
        let drawer = |share: &[(usize, Choice)]| Drawer {
            choices: share.iter().map(|&(_, choice)| choice).collect(),
            sets: share
                .iter()
                .map(|&(step, _)| (step.min(1), SpillWriter::new(&scan.spill_pool)))
                .collect(),
            picks: Vec::new(),
        };
        let mut drawers: Vec<_> =
            all.chunks(all.len().div_ceil(scan.threads)).map(drawer).collect();
        let mut shapes = [(); 2].map(|()| ShapeWriter::new(&scan.spill_pool));
        let mut linkers = scan.linkers.reader();
        tiles::scan(scan.arcs, scan.tile_arcs, &scan.spill_pool, |piece| {
            shapes[0].add(&piece, |_| Ok(true))?;
            shapes[1].add(&piece, |node| {
                Ok(linkers.get((node / 32).into())?[0] >> (node % 32) & 1 == 1)
            })?;
            parallel::each(&mut drawers, |drawer| drawer.draw(&piece, &shapes))
        })?;
        let [first, later] = shapes.map(|shape| shape.finish(scan.arcs.facts.nodes));
        let sets = drawers.into_iter().flat_map(|drawer| drawer.sets);
        let picks = sets.map(|(_, set)| set.finish()).collect::<Result<_>>()?;
        Ok(Self { shapes: [first?, later?], picks, first: samples.start, spec: spec.clone() })
    }

    /// Steps 1 to the length.
    pub fn steps(&self, sample: Sample) -> impl Iterator<Item = StoredStep<'_>> {
        let sets = &self.picks[((sample.0 - self.first) * self.spec.layout.length) as usize..];
        let choices = Choice::steps(&self.spec, sample);
        sets.iter().zip(choices).enumerate().map(|(step, (picks, choice))| {
            let Shape { codes, short } = &self.shapes[step.min(1)];
            StoredStep {
                readers: [codes, short, picks].map(SpillBuffer::reader),
                chooser: Chooser::new(choice),
                next_segment: 0,
                codes: [0; _],
                starts: [[0; 2]; _],
                sources: vec![0; (SHORT * SEGMENT) as usize + PADDING],
            }
        })
    }
}

/// A step that reads its shape and its set from front to back.
pub struct StoredStep<'a> {
    /// Of the codes, the short lists and the picks.
    readers: [SpillReader<'a, [u32; 1]>; 3],
    chooser: Chooser,
    next_segment: u32,
    /// The last segment's codes, and for each word of them where its lists and its picks start.
    codes: [u32; SEGMENT_WORDS],
    starts: [[u32; 2]; SEGMENT_WORDS],
    /// Its short lists, and then its picks, each of which is a list of one.
    sources: Vec<u32>,
}

impl StoredStep<'_> {
    #[inline(always)]
    fn read_segment(&mut self) -> Result<()> {
        let [codes, short, picks] = &mut self.readers;
        codes.read_exact(self.codes.as_chunks_mut().0)?;
        let counts = self.codes.map(count);
        let members = counts.iter().map(|count| count[0]).sum();
        let mut ends = [0, members];
        for (start, count) in self.starts.iter_mut().zip(counts) {
            (*start, ends) = (ends, [ends[0] + count[0], ends[1] + count[1]]);
        }
        let sources = self.sources[..ends[1] as usize].as_chunks_mut().0;
        short.read_exact(&mut sources[..members as usize])?;
        picks.read_exact(&mut sources[members as usize..])?;
        self.next_segment += 1;
        Ok(())
    }

    #[inline(always)]
    fn look_up(&mut self, mut nodes: &mut [u32], nowhere: u32) -> Result<()> {
        while let Some(segment) = nodes.first().map(|node| node / SEGMENT) {
            while self.next_segment <= segment {
                self.read_segment()?;
            }
            let (now, later) =
                nodes.split_at_mut(nodes.partition_point(|node| node / SEGMENT == segment));
            let list = |&node: &u32| {
                let (word, shift) = ((node % SEGMENT / 8) as usize, 4 * (node % 8));
                let (code, before) =
                    (self.codes[word] >> shift & 15, count(self.codes[word] & !(!0 << shift)));
                let [short, long] = [0, 1].map(|kind| self.starts[word][kind] + before[kind]);
                let (start, len) = select_unpredictable(code == LONG, (long, 1), (short, code));
                List { node, len, start: start as usize }
            };
            self.chooser.aim(now.iter().map(list), &self.sources);
            self.chooser.pick(&self.sources, nowhere, now);
            nodes = later;
        }
        Ok(())
    }
}

impl Step for StoredStep<'_> {
    fn advance(&mut self, nodes: &mut [u32], nowhere: u32) -> Result<()> {
        tuned(
            #[inline(always)]
            || self.look_up(nodes, nowhere),
        )
    }
}
