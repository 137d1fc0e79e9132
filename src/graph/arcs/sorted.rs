//! The distinct arcs in rising order, in a scratch file: as [target, source], or reversed.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::{Progress, Unit};
use crate::base::random::mix;
use crate::info::Links;
use crate::names::numbering::Numbering;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::scratch_file::{CHUNK_RECORDS, ScratchFile, ScratchFileReader};
use crate::store::spill::sort::pairs::PairSorter;
use crate::store::spill::sort::scatter::Scatter;

/// The names of the files by target and by source.
pub const FILE_NAMES: [&str; 2] = ["arcs", "reversed"];

/// All that a later run needs to use the file again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ArcFacts {
    pub nodes: u32,
    pub count: u64,
    /// The sum of a hash of each arc.
    pub digest: u64,
    pub bytes: u64,
}

pub struct SortedArcs {
    pub facts: ArcFacts,
    scratch_file: ScratchFile<[u32; 2]>,
}

impl SortedArcs {
    pub fn write(
        numbering: Numbering,
        links: Links,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let nodes = numbering.names.count();
        let expected = numbering.intake.arcs * if links == Links::Both { 2 } else { 1 };
        progress.stage("distributing arcs", Some(numbering.intake.arcs), Unit::Count("arcs"));
        let sorter = PairSorter::new(spill_pool, budget, nodes, expected);
        let mut inlets: Vec<_> = (0..budget.threads).map(|_| sorter.inlet()).collect();
        numbering.renumber(&mut inlets, |inlet, arcs| {
            if links != Links::Out {
                inlet.extend_mapped(arcs, |&[source, target]| [target, source])?;
            }
            if links != Links::In {
                inlet.extend(arcs)?;
            }
            progress.advance(arcs.len() as u64);
            Ok(())
        })?;

        progress.stage("sorting arcs", Some(expected), Unit::Count("arcs"));
        Self::from_sorter(&folder.join(FILE_NAMES[0]), nodes, sorter, inlets, progress)
    }

    /// The same arcs with their two words swapped.
    pub fn reversed(
        &self,
        spill_pool: &SpillPool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let ArcFacts { nodes, count, .. } = self.facts;
        progress.stage("reversing arcs", Some(2 * count), Unit::Count("arcs"));
        let sorter = PairSorter::new(spill_pool, budget, nodes, count);
        let mut inlet = sorter.inlet();
        self.scan(|arcs| {
            progress.advance(arcs.len() as u64);
            inlet.extend_mapped(arcs, |&[first, second]| [second, first])
        })?;
        Self::from_sorter(&folder.join(FILE_NAMES[1]), nodes, sorter, vec![inlet], progress)
    }

    fn from_sorter(
        path: &Path,
        nodes: u32,
        sorter: PairSorter,
        inlets: Vec<Scatter<[u32; 2]>>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::from_sorted(path, nodes, |sink| {
            sorter.finish(inlets, |arcs| {
                progress.advance(arcs.len() as u64);
                sink(arcs)
            })
        })
    }

    /// `give` passes distinct arcs to its argument, in rising order.
    pub fn from_sorted(
        path: &Path,
        nodes: u32,
        give: impl FnOnce(&mut (dyn FnMut(&[[u32; 2]]) -> Result<()> + Send)) -> Result<()>,
    ) -> Result<Self> {
        let (mut scratch_file, mut count, mut digest) = (ScratchFile::open(path, 0)?, 0, 0u64);
        give(&mut |arcs| {
            let hash =
                |&[first, second]: &[u32; 2]| mix(u64::from(first) << 32 | u64::from(second));
            digest = arcs.iter().map(hash).fold(digest, u64::wrapping_add);
            count += arcs.len() as u64;
            scratch_file.append(arcs)
        })?;
        Ok(Self {
            facts: ArcFacts { nodes, count, digest, bytes: scratch_file.end() },
            scratch_file,
        })
    }

    /// What an earlier run wrote, if it is all there.
    pub fn recover(path: &Path, facts: ArcFacts) -> Option<Self> {
        let scratch_file = ScratchFile::open(path, facts.bytes).ok()?;
        scratch_file.is_whole().then_some(Self { facts, scratch_file })
    }

    pub fn reader(&self) -> ArcReader<'_> {
        ArcReader {
            scratch_file: self.scratch_file.reader(0..self.scratch_file.end()),
            chunk: vec![[0; 2]; CHUNK_RECORDS],
            rest: 0..0,
        }
    }

    pub fn scan(&self, visit: impl FnMut(&[[u32; 2]]) -> Result<()>) -> Result<()> {
        self.scratch_file.scan(visit)
    }

    /// A bit for each node, 32 to a record: whether it has an out-link.
    /// Takes a pass over the arcs for each `memory` bytes of bits.
    pub fn linkers(&self, spill_pool: &SpillPool, memory: usize) -> Result<SpillBuffer<[u32; 1]>> {
        let all_words = (self.facts.nodes as usize).div_ceil(32);
        let mut window = Slab::<[u32; 1]>::zeroed(all_words.min(memory / 4).max(1))?;
        let mut bits = SpillWriter::new(spill_pool);
        for first in (0..all_words).step_by(window.len()) {
            let len = window.len().min(all_words - first);
            let words = &mut window[..len];
            words.fill([0]);
            self.scan(|arcs| {
                for &[_, source] in arcs {
                    if let Some([word]) = words.get_mut((source as usize / 32).wrapping_sub(first))
                    {
                        *word |= 1 << (source % 32);
                    }
                }
                Ok(())
            })?;
            bits.extend(words)?;
        }
        bits.finish()
    }
}

/// Reads the arcs in order, up to a node at a time.
pub struct ArcReader<'a> {
    scratch_file: ScratchFileReader<'a, [u32; 2]>,
    chunk: Vec<[u32; 2]>,
    rest: std::ops::Range<usize>,
}

impl ArcReader<'_> {
    /// Some of the next arcs whose first word is below `end`. Empty only if there are none.
    pub fn take_below(&mut self, end: u32) -> Result<&[[u32; 2]]> {
        if self.rest.is_empty() {
            self.rest = 0..self.scratch_file.read(&mut self.chunk)?;
        }
        let rest = &self.chunk[self.rest.clone()];
        let count = rest.partition_point(|arc| arc[0] < end);
        self.rest.start += count;
        Ok(&rest[..count])
    }
}
