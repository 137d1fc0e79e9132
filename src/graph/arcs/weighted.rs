//! Sorts arcs that have weights. The weights of [`SortedArcs`] are in a second file, in the order of the arcs.
//!
//! Each function here is the counterpart of one in [`super::sorted`], whose faster sort takes pairs alone.

use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::ListedArc;
use super::ends::Ends;
use super::sorted::{ArcFacts, BY_TARGET_FILE, SortContext, SortedArcs, hash_of};
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::base::random::mix;
use crate::graph::weight::Weight;
use crate::info::{Links, WeightScale};
use crate::input::graph::NumberedArc;
use crate::names::numbering::Numbering;
use crate::store::record::Keyed;
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::scratch_file::{CHUNK_RECORDS, ScratchFile};
use crate::store::spill::sort::records::Sorter;
use crate::store::spill::table::Lookup;

/// What is known of the weights of some sorted arcs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct WeightFacts {
    pub min: Weight,
    pub max: Weight,
    /// The length of their file.
    pub bytes: u64,
}

/// An arc with its weight. It sorts as the arc does.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct WeightedArc {
    pub arc: ListedArc,
    pub weight: Weight,
}

/// Hashes an arc for [`ArcFacts::digest`], which is part of the format.
#[inline(always)]
pub fn hash_with_weight(WeightedArc { arc, weight }: WeightedArc) -> u64 {
    mix(hash_of(&arc) ^ u64::from(weight.0))
}

/// Returns where the weights are kept whose arcs are at `arcs`.
pub fn path_of_weights(arcs: &Path) -> PathBuf {
    arcs.with_extension("weights")
}

/// Writes a new file of arcs, and one of their weights. The arcs must be distinct, and come in rising order.
pub struct WeightedArcsWriter {
    sorted: SortedArcs,
    weights_file: ScratchFile<Weight>,
    facts: WeightFacts,
    /// The next chunk of each file. The two are cut alike, so they can be read in step.
    arcs: Vec<ListedArc>,
    weights: Vec<Weight>,
}

impl WeightedArcsWriter {
    /// Starts the arcs of a graph with so many nodes at `path`.
    pub fn create(path: &Path, nodes: u32) -> Result<Self> {
        let facts = ArcFacts { nodes, count: 0, digest: 0, bytes: 0, weights: None };
        Ok(Self {
            sorted: SortedArcs { facts, file: ScratchFile::open(path, 0)?, weights: None },
            weights_file: ScratchFile::open(&path_of_weights(path), 0)?,
            facts: WeightFacts { min: Weight(u32::MAX), max: Weight(0), bytes: 0 },
            arcs: Vec::new(),
            weights: Vec::new(),
        })
    }

    /// Appends an arc.
    #[inline]
    pub fn push(&mut self, WeightedArc { arc, weight }: WeightedArc) -> Result<()> {
        let digest = &mut self.sorted.facts.digest;
        *digest = digest.wrapping_add(hash_with_weight(WeightedArc { arc, weight }));
        self.facts.min = self.facts.min.min(weight);
        self.facts.max = self.facts.max.max(weight);
        self.arcs.push(arc);
        self.weights.push(weight);
        if self.arcs.len() == CHUNK_RECORDS { self.flush() } else { Ok(()) }
    }

    /// Writes a chunk to each file.
    fn flush(&mut self) -> Result<()> {
        self.sorted.facts.count += self.arcs.len() as u64;
        self.sorted.file.append(&self.arcs)?;
        self.weights_file.append(&self.weights)?;
        self.arcs.clear();
        self.weights.clear();
        Ok(())
    }

    /// Returns the arcs.
    pub fn finish(mut self) -> Result<SortedArcs> {
        self.flush()?;
        let Self { mut sorted, weights_file, facts, .. } = self;
        sorted.facts.bytes = sorted.file.end();
        sorted.facts.weights = Some(WeightFacts { bytes: weights_file.end(), ..facts });
        sorted.weights = Some(weights_file);
        Ok(sorted)
    }
}

impl SortedArcs {
    /// Does the work of [`Self::by_target`]. The weights of an arc's repeats are added up, and then put on
    /// the `scale`. A loop is its own reverse, and so keeps its weight with [`Links::Both`].
    pub fn weighted_by_target(
        numbering: Numbering,
        links: Links,
        scale: WeightScale,
        ends: &mut Ends,
        context: SortContext,
    ) -> Result<Self> {
        let SortContext { spill_pool, budget, folder, progress } = context;
        let nodes = numbering.names.count();
        let arcs_read = numbering.read_summary.arcs;
        let expected = if links == Links::Both { 2 * arcs_read } else { arcs_read };

        progress.stage("distributing arcs", Some(arcs_read), Unit::Count("arcs"));
        let mut input = [(Sorter::new(spill_pool, budget, nodes.into(), expected), ends)];
        numbering.renumber(&mut input, |(sorter, ends), arcs, weights| {
            ends.add(arcs)?;
            for (&NumberedArc { source, target }, &weight) in arcs.iter().zip(weights) {
                let arc = ListedArc { node: target, neighbour: source };
                arc.as_stored(links).try_for_each(|arc| sorter.push(Keyed::new(arc, weight)))?;
            }
            progress.advance(arcs.len() as u64);
            Ok(())
        })?;

        let [(sorter, _)] = input;
        progress.stage("sorting arcs", Some(expected), Unit::Count("arcs"));
        let mut writer = WeightedArcsWriter::create(&folder.join(BY_TARGET_FILE), nodes)?;
        sorter.sums(progress, |arc, sum, _| {
            writer.push(WeightedArc { arc, weight: Weight::new(scale.apply(sum)) })
        })?;
        writer.finish()
    }

    /// Does the work of [`Self::by_source`], into a file at `path`.
    pub(super) fn weighted_by_source(&self, path: &Path, context: SortContext) -> Result<Self> {
        let mut sorter = self.weighted_sorter(context);
        self.scan_weighted(|arcs, weights| {
            context.progress.advance(arcs.len() as u64);
            let mut pairs = arcs.iter().zip(weights);
            pairs.try_for_each(|(arc, &weight)| {
                sorter.push(WeightedArc { arc: arc.reversed(), weight })
            })
        })?;
        self.finish_weighted_sort(sorter, path, context)
    }

    /// Does the work of [`Self::renumbered`].
    pub(super) fn weighted_renumbered(
        &self,
        places: &SpillBuffer<u32>,
        path: &Path,
        context: SortContext,
    ) -> Result<Self> {
        let mut sorter = self.weighted_sorter(context);
        let mut sort = |half_done: WeightedArc, neighbour: u32| {
            sorter.push(WeightedArc {
                arc: ListedArc { node: half_done.arc.neighbour, neighbour },
                ..half_done
            })
        };

        let mut node_places = places.reader();
        let mut neighbour_places = Lookup::new(places, context.spill_pool, context.budget)?;
        let mut batch = Vec::new();
        self.scan_weighted(|arcs, weights| {
            context.progress.advance(arcs.len() as u64);
            batch.clear();
            for (arc, &weight) in arcs.iter().zip(weights) {
                let place = node_places.get(arc.node.into())?;
                batch.push(WeightedArc {
                    arc: ListedArc { node: arc.neighbour, neighbour: place },
                    weight,
                });
            }
            neighbour_places.extend(&batch, &mut sort)
        })?;
        neighbour_places.finish(&mut sort)?;
        self.finish_weighted_sort(sorter, path, context)
    }

    /// Makes a sorter for as many arcs as these.
    fn weighted_sorter(&self, context: SortContext) -> Sorter<WeightedArc> {
        Sorter::new(context.spill_pool, context.budget, self.facts.nodes.into(), self.facts.count)
    }

    /// Finishes such a sort, and writes its output to new files.
    fn finish_weighted_sort(
        &self,
        sorter: Sorter<WeightedArc>,
        path: &Path,
        context: SortContext,
    ) -> Result<Self> {
        let mut writer = WeightedArcsWriter::create(path, self.facts.nodes)?;
        sorter.finish(|arcs| {
            context.progress.advance(arcs.len() as u64);
            arcs.iter().try_for_each(|&arc| writer.push(arc))
        })?;
        writer.finish()
    }

    /// Passes all arcs to `visit` in order, a chunk at a time, with their weights if they have any.
    pub fn scan_weighted(
        &self,
        mut visit: impl FnMut(&[ListedArc], &[Weight]) -> Result<()>,
    ) -> Result<()> {
        let Some(file) = &self.weights else { return self.scan(|arcs| visit(arcs, &[])) };
        let mut reader = file.reader(0..file.end());
        let mut weights = vec![Weight::default(); CHUNK_RECORDS];
        self.scan(|arcs| {
            let count = reader.read(&mut weights)?;
            debug_assert_eq!(count, arcs.len());
            visit(arcs, &weights[..count])
        })
    }
}
