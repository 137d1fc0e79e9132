//! The distinct arcs as [target, source], in rising order, in a scratch file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Links;
use crate::budget::Budget;
use crate::error::Result;
use crate::names::numbering::Numbering;
use crate::progress::{Progress, Unit};
use crate::random::mix;
use crate::sort::pairs::PairSorter;
use crate::store::memory::Slab;
use crate::store::queue::{Queue, Writer};
use crate::store::spool::Spool;
use crate::store::tape::Tape;

pub const FILE_NAME: &str = "arcs";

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
    tape: Tape<2>,
}

impl SortedArcs {
    pub fn write(
        numbering: Numbering,
        links: Links,
        spool: &Spool,
        budget: &Budget,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let nodes = numbering.names.count();
        let expected = numbering.lines * if links == Links::Both { 2 } else { 1 };
        progress.stage("distributing arcs", Some(numbering.lines), Unit::Count("arcs"));
        let sorter = PairSorter::new(spool, budget, nodes, expected);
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
        let mut tape = Tape::open(&folder.join(FILE_NAME), 0)?;
        let (mut count, mut digest) = (0, 0u64);
        sorter.finish(inlets, |arcs| {
            let hash =
                |&[target, source]: &[u32; 2]| mix(u64::from(target) << 32 | u64::from(source));
            digest = arcs.iter().map(hash).fold(digest, u64::wrapping_add);
            count += arcs.len() as u64;
            progress.advance(arcs.len() as u64);
            tape.append(arcs)
        })?;
        Ok(Self { facts: ArcFacts { nodes, count, digest, bytes: tape.end() }, tape })
    }

    /// What an earlier run wrote, if it is all there.
    pub fn recover(folder: &Path, facts: ArcFacts) -> Option<Self> {
        let tape = Tape::open(&folder.join(FILE_NAME), facts.bytes).ok()?;
        tape.is_whole().then_some(Self { facts, tape })
    }

    pub fn scan(&self, visit: impl FnMut(&[[u32; 2]]) -> Result<()>) -> Result<()> {
        self.tape.scan(visit)
    }

    /// A bit for each node, 32 to a record: whether it has an out-link.
    /// Takes a pass over the arcs for each `memory` bytes of bits.
    pub fn linkers(&self, spool: &Spool, memory: usize) -> Result<Queue<1>> {
        let all_words = (self.facts.nodes as usize).div_ceil(32);
        let mut window = Slab::<[u32; 1]>::zeroed(all_words.min(memory / 4).max(1))?;
        let mut bits = Writer::new(spool);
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
