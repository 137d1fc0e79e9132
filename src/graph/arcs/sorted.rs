//! The distinct arcs of a graph in rising order, by target or by source, in a scratch file.
//!
//! The file has a name, so that an interrupted build can check it and go on from it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::ListedArc;
use super::ends::Ends;
use super::weighted::{WeightFacts, path_of_weights};
use crate::base::budget::Budget;
use crate::base::error::{IoContext, Result};
use crate::base::progress::{Progress, Unit};
use crate::base::random::mix;
use crate::graph::weight::Weight;
use crate::info::Links;
use crate::input::graph::NumberedArc;
use crate::names::numbering::Numbering;
use crate::store::memory::Slab;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::spill::scratch_file::{CHUNK_RECORDS, ScratchFile, ScratchFileReader};
use crate::store::spill::sort::pairs::PairSorter;
use crate::store::spill::sort::scatter::Scatter;
use crate::store::spill::table::Lookup;

/// The name of the file of the arcs by target.
pub const BY_TARGET_FILE: &str = "arcs";

/// The name of the file of the arcs by source.
pub const BY_SOURCE_FILE: &str = "reversed";

/// All that a later run needs in order to use a file of sorted arcs again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct ArcFacts {
    pub nodes: u32,
    /// The number of distinct arcs.
    pub count: u64,
    /// The sum of a hash of each arc, with any weight.
    pub digest: u64,
    /// The length of the file.
    pub bytes: u64,
    #[serde(default)]
    pub weights: Option<WeightFacts>,
}

/// Takes sorted arcs, a batch at a time.
pub type ArcSink<'a> = dyn FnMut(&[ListedArc]) -> Result<()> + Send + 'a;

/// A file of distinct arcs in rising order.
pub struct SortedArcs {
    pub facts: ArcFacts,
    pub(super) file: ScratchFile<ListedArc>,
    pub(super) weights: Option<ScratchFile<Weight>>,
}

/// What sorting the arcs may use, and where it writes them.
#[derive(Clone, Copy)]
pub struct SortContext<'a> {
    pub spill_pool: &'a SpillPool,
    pub budget: &'a Budget,
    pub folder: &'a Path,
    pub progress: &'a dyn Progress,
}

impl SortedArcs {
    /// Gives the arcs that were read their node numbers, and sorts them by target.
    ///
    /// With [`Links::Out`] each arc is reversed first, and with [`Links::Both`] its reverse is
    /// added. So everything after this stage can work with in-links alone. `ends` has one item for each thread,
    /// which is shown the arcs as they were read.
    pub fn by_target(
        numbering: Numbering,
        links: Links,
        ends: &mut [Ends],
        context: SortContext,
    ) -> Result<Self> {
        let SortContext { spill_pool, budget, folder, progress } = context;
        let nodes = numbering.names.count();
        let arcs_read = numbering.read_summary.arcs;
        let expected = if links == Links::Both { 2 * arcs_read } else { arcs_read };

        progress.stage("distributing arcs", Some(arcs_read), Unit::Count("arcs"));
        let sorter = PairSorter::new(spill_pool, budget, nodes, expected);
        let mut inputs: Vec<_> = ends.iter_mut().map(|ends| (sorter.scatter(), ends)).collect();
        numbering.renumber(&mut inputs, |(input, ends), arcs, _| {
            ends.add(arcs)?;
            if links != Links::Out {
                input.extend_mapped(arcs, |&NumberedArc { source, target }| ListedArc {
                    node: target,
                    neighbour: source,
                })?;
            }
            if links != Links::In {
                input.extend_mapped(arcs, |&NumberedArc { source, target }| ListedArc {
                    node: source,
                    neighbour: target,
                })?;
            }
            progress.advance(arcs.len() as u64);
            Ok(())
        })?;

        let inputs = inputs.into_iter().map(|(input, _)| input).collect();
        progress.stage("sorting arcs", Some(expected), Unit::Count("arcs"));
        Self::from_sorter(&folder.join(BY_TARGET_FILE), nodes, sorter, inputs, progress)
    }

    /// Sorts the same arcs by source, into a second file.
    pub fn by_source(&self, context: SortContext) -> Result<Self> {
        let SortContext { spill_pool, budget, folder, progress } = context;
        let ArcFacts { nodes, count, .. } = self.facts;

        // Each arc is counted once on its way into the sorter, and once on its way out.
        progress.stage("reversing arcs", Some(2 * count), Unit::Count("arcs"));
        if self.weights.is_some() {
            return self.weighted_by_source(&folder.join(BY_SOURCE_FILE), context);
        }
        let sorter = PairSorter::new(spill_pool, budget, nodes, count);
        let mut input = sorter.scatter();
        self.scan(|arcs| {
            progress.advance(arcs.len() as u64);
            input.extend_mapped(arcs, |arc| arc.reversed())
        })?;
        Self::from_sorter(&folder.join(BY_SOURCE_FILE), nodes, sorter, vec![input], progress)
    }

    /// Gives both ends of each arc the numbers that `places` has for them, and sorts the arcs again,
    /// into a file at `path`.
    pub fn renumbered(
        &self,
        places: &SpillBuffer<u32>,
        path: &Path,
        context: SortContext,
    ) -> Result<Self> {
        let SortContext { spill_pool, budget, progress, .. } = context;
        let ArcFacts { nodes, count, .. } = self.facts;

        progress.stage("renumbering arcs", Some(2 * count), Unit::Count("arcs"));
        if self.weights.is_some() {
            return self.weighted_renumbered(places, path, context);
        }
        let sorter = PairSorter::new(spill_pool, budget, nodes, count);
        let mut input = sorter.scatter();
        let mut sort = |half_done: ListedArc, neighbour: u32| {
            input.push(ListedArc { node: half_done.neighbour, neighbour })
        };

        // The nodes come in order. Each neighbour is looked up, with its node's place beside it.
        let mut node_places = places.reader();
        let mut neighbour_places = Lookup::new(places, spill_pool, budget)?;
        let mut batch = Vec::new();
        self.scan(|arcs| {
            progress.advance(arcs.len() as u64);
            batch.clear();
            for arc in arcs {
                let place = node_places.get(arc.node.into())?;
                batch.push(ListedArc { node: arc.neighbour, neighbour: place });
            }
            neighbour_places.extend(&batch, &mut sort)
        })?;
        neighbour_places.finish(&mut sort)?;
        Self::from_sorter(path, nodes, sorter, vec![input], progress)
    }

    /// Closes the files and deletes them.
    pub fn delete(self) -> Result<()> {
        let paths = Self::paths(self.file.path(), self.facts);
        drop(self);
        paths.iter().try_for_each(|path| std::fs::remove_file(path).while_to("delete", path))
    }

    /// Closes the files, gives them other names, and opens them again.
    pub fn rename(self, path: &Path) -> Result<Self> {
        let facts = self.facts;
        let old_paths = Self::paths(self.file.path(), facts);
        drop(self);
        for (old, new) in old_paths.iter().zip(Self::paths(path, facts)) {
            std::fs::rename(old, &new).while_to("write", &new)?;
        }
        Self::open(path, facts)
    }

    /// Lists the file of the arcs at `path`, and that of any weights.
    fn paths(path: &Path, facts: ArcFacts) -> Vec<PathBuf> {
        [path.into()].into_iter().chain(facts.weights.map(|_| path_of_weights(path))).collect()
    }

    /// Opens files that have been written.
    fn open(path: &Path, facts: ArcFacts) -> Result<Self> {
        let open_weights =
            |weights: WeightFacts| ScratchFile::open(&path_of_weights(path), weights.bytes);
        let weights = facts.weights.map(open_weights).transpose()?;
        Ok(Self { facts, file: ScratchFile::open(path, facts.bytes)?, weights })
    }

    /// Finishes a sort, and writes its output to a new file.
    fn from_sorter(
        path: &Path,
        nodes: u32,
        sorter: PairSorter<ListedArc>,
        inputs: Vec<Scatter<ListedArc>>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::from_sorted(path, nodes, |sink| {
            sorter.finish(inputs, |arcs| {
                progress.advance(arcs.len() as u64);
                sink(arcs)
            })
        })
    }

    /// Writes a new file of the arcs that `produce` passes to its argument. They must be distinct,
    /// and come in rising order.
    pub fn from_sorted(
        path: &Path,
        nodes: u32,
        produce: impl FnOnce(&mut ArcSink) -> Result<()>,
    ) -> Result<Self> {
        let mut file = ScratchFile::open(path, 0)?;
        let mut count = 0;
        let mut digest = 0u64;
        produce(&mut |arcs| {
            digest = arcs.iter().map(hash_of).fold(digest, u64::wrapping_add);
            count += arcs.len() as u64;
            file.append(arcs)
        })?;
        let facts = ArcFacts { nodes, count, digest, bytes: file.end(), weights: None };
        Ok(Self { facts, file, weights: None })
    }

    /// Opens what an earlier run wrote. Returns `None` if any of it is missing or damaged.
    pub fn recover(path: &Path, facts: ArcFacts) -> Option<Self> {
        let arcs = Self::open(path, facts).ok()?;
        (arcs.file.is_whole() && arcs.weights.iter().all(ScratchFile::is_whole)).then_some(arcs)
    }

    /// Starts reading the arcs from the first, at the caller's pace.
    pub fn reader(&self) -> ArcReader<'_> {
        ArcReader {
            file: self.file.reader(0..self.file.end()),
            chunk: vec![ListedArc::default(); CHUNK_RECORDS],
            unread: 0..0,
        }
    }

    /// Passes all arcs to `visit` in order, a chunk at a time.
    pub fn scan(&self, visit: impl FnMut(&[ListedArc]) -> Result<()>) -> Result<()> {
        self.file.scan(visit)
    }

    /// For arcs by target, makes a bitmap of the nodes that have an out-link, with 32 nodes to a
    /// word. It takes one pass over the arcs for each `memory` bytes of the bitmap.
    pub fn out_link_bitmap(
        &self,
        spill_pool: &SpillPool,
        memory: usize,
    ) -> Result<SpillBuffer<u32>> {
        let total_words = (self.facts.nodes as usize).div_ceil(32);
        let mut window = Slab::<u32>::zeroed(total_words.min(memory / size_of::<u32>()).max(1))?;
        let mut bitmap = SpillWriter::new(spill_pool);
        for first_word in (0..total_words).step_by(window.len()) {
            let len = window.len().min(total_words - first_word);
            let words = &mut window[..len];
            words.fill(0);
            self.scan(|arcs| {
                for arc in arcs {
                    // A source before the window wraps round to an index past its end.
                    let index = (arc.neighbour as usize / 32).wrapping_sub(first_word);
                    if let Some(word) = words.get_mut(index) {
                        *word |= 1 << (arc.neighbour % 32);
                    }
                }
                Ok(())
            })?;
            bitmap.extend(words)?;
        }
        bitmap.finish()
    }
}

/// Hashes an arc for [`ArcFacts::digest`]. The digest goes into the ids of files, so this is part
/// of the format.
#[inline(always)]
pub fn hash_of(arc: &ListedArc) -> u64 {
    mix(u64::from(arc.node) << 32 | u64::from(arc.neighbour))
}

/// Reads sorted arcs in order, stopping at any node that the caller names.
pub struct ArcReader<'a> {
    file: ScratchFileReader<'a, ListedArc>,
    chunk: Vec<ListedArc>,
    /// The part of `chunk` that has not been handed out.
    unread: Range<usize>,
}

impl ArcReader<'_> {
    /// Takes some of the next arcs whose node is below `end`. Returns an empty slice only if no
    /// such arc is left.
    pub fn take_below(&mut self, end: u32) -> Result<&[ListedArc]> {
        if self.unread.is_empty() {
            self.unread = 0..self.file.read(&mut self.chunk)?;
        }
        let unread = &self.chunk[self.unread.clone()];
        let count = unread.partition_point(|arc| arc.node < end);
        self.unread.start += count;
        Ok(&unread[..count])
    }
}
