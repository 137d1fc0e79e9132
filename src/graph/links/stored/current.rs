//! Reads the lists of one direction as they are now: as they were built, and with any [patches](super::patches).
//!
//! A list without a patch goes straight to the [`BuiltReader`], so an index pays for its updates only with
//! one look at each segment's directory.

use std::ops::Range;

use super::fetch::fetch;
use super::patched::{Buffers, PatchedList};
use super::patches::{Patch, PatchReader};
use super::reader::BuiltReader;
use super::weights::{Form, ListWeights};
use super::{GROUP_NODES, Lists};
use crate::base::error::Result;
use crate::graph::links::{
    Comb, LinkReaders, LocatedList, NeighbourLists, Part, WeightSums, WeightedLists,
};
use crate::graph::weight::Weight;

/// The `start` of a located list that has a patch. Reading such a list looks both of its parts up again.
const PATCHED: u64 = u64::MAX;

/// One thread's reader of the lists of one direction.
pub struct ListReader<'a> {
    pub(super) built: BuiltReader<'a>,
    /// The readers of the segments of updates, the newest first.
    pub(super) segments: Vec<PatchReader<'a>>,
    buffers: Buffers,
}

impl<'a> ListReader<'a> {
    /// Makes a reader that has read nothing yet.
    pub(super) fn new(lists: &'a Lists, segments: Vec<PatchReader<'a>>) -> Self {
        Self { built: BuiltReader::new(lists), segments, buffers: Buffers::default() }
    }

    /// Returns whether any update has touched a node's list.
    pub fn is_touched(&mut self, node: u32) -> Result<bool> {
        Ok(self.find_patch(node)?.is_some())
    }

    /// Looks up the patch of a node that counts, with the position of its segment.
    #[inline(always)]
    pub(super) fn find_patch(&mut self, node: u32) -> Result<Option<(usize, Patch)>> {
        for (position, segment) in self.segments.iter_mut().enumerate() {
            if let Some(patch) = segment.find(node)? {
                return Ok(Some((position, patch)));
            }
        }
        Ok(None)
    }

    /// Turns a built list into the one that there is now.
    fn with_patch(&mut self, built: LocatedList) -> Result<LocatedList> {
        let Some((_, patch)) = self.find_patch(built.node)? else { return Ok(built) };
        if patch.changes == 0 {
            return Ok(built);
        }
        let mut weights = ListWeights::default();
        if self.built.has_weights() {
            weights = ListWeights { total: rounded_total(patch), form: Form::Full };
        }
        let bytes = built.bytes.saturating_add(patch.changes.into());
        Ok(LocatedList { degree: patch.degree, start: PATCHED, bytes, weights, ..built })
    }

    /// Returns a node's degree from its patch, if it has one.
    fn patched_degree(&mut self, node: u32) -> Result<Option<u32>> {
        Ok(self.find_patch(node)?.map(|(_, patch)| patch.degree))
    }

    /// Overwrites the values of the nodes on a page that have patches, the newest last.
    fn patch_page<T>(
        &mut self,
        page: u32,
        values: &mut [T; GROUP_NODES],
        value_of: impl Fn(Patch) -> T,
    ) -> Result<()> {
        let first = page.wrapping_mul(GROUP_NODES as u32);
        for segment in self.segments.iter_mut().rev() {
            segment.each_between(first, first + (GROUP_NODES as u32 - 1), |patch| {
                values[patch.node as usize % GROUP_NODES] = value_of(patch);
            })?;
        }
        Ok(())
    }

    /// Puts together the two parts of a list that has a patch.
    fn patched(&mut self, list: LocatedList) -> Result<PatchedList<'_, 'a>> {
        let built = self.built.locate(list.node)?;
        let Some((position, patch)) = self.find_patch(list.node)? else {
            return Err(self.built.lists.file.damaged("a list lies past its end"));
        };
        let segment = &mut self.segments[position];
        Ok(PatchedList::new(&mut self.built, built, segment, patch, &mut self.buffers))
    }

    /// Does the same, and selects the neighbours at some indexes.
    fn selected(&mut self, list: LocatedList, indexes: Range<u32>) -> Result<PatchedList<'_, 'a>> {
        let mut patched = self.patched(list)?;
        patched.select(indexes)?;
        Ok(patched)
    }
}

/// Returns the total weight of a patched list as a table of the built lists would have it.
fn rounded_total(patch: Patch) -> Weight {
    Weight::new(patch.sums.total.max(0.0))
}

impl NeighbourLists for ListReader<'_> {
    #[inline(always)]
    fn locate(&mut self, node: u32) -> Result<LocatedList> {
        let built = self.built.locate(node)?;
        if self.segments.is_empty() { Ok(built) } else { self.with_patch(built) }
    }

    #[inline]
    fn degree(&mut self, node: u32) -> Result<u32> {
        if !self.segments.is_empty()
            && let Some(degree) = self.patched_degree(node)?
        {
            return Ok(degree);
        }
        self.built.degree(node)
    }

    #[inline(always)]
    fn degrees_of_page(&mut self, page: u32) -> Result<[u32; GROUP_NODES]> {
        let mut degrees = self.built.degrees_of_page(page)?;
        if !self.segments.is_empty() {
            self.patch_page(page, &mut degrees, |patch| patch.degree)?;
        }
        Ok(degrees)
    }

    #[inline(always)]
    fn each_run(&mut self, list: LocatedList, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        if list.start != PATCHED {
            return self.built.each_run(list, visit);
        }
        let mut patched = self.selected(list, 0..list.degree)?;
        while let runs @ [_, ..] = patched.next_runs()? {
            for run in runs {
                visit(run.first, run.count);
            }
        }
        Ok(())
    }

    fn neighbour_at(&mut self, list: LocatedList, index: u32) -> Result<u32> {
        if list.start != PATCHED {
            return self.built.neighbour_at(list, index);
        }
        self.patched(list)?.neighbour_at(index)
    }

    #[inline(always)]
    fn each_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        if list.start != PATCHED || indexes.is_empty() {
            return self.built.each_in_range(list, indexes, visit);
        }
        let mut patched = self.selected(list, indexes)?;
        while let runs @ [_, ..] = patched.next_runs()? {
            for run in runs {
                for node in run.nodes() {
                    visit(node);
                }
            }
        }
        Ok(())
    }

    fn has_neighbour(&mut self, list: LocatedList, node: u32) -> Result<bool> {
        if list.start != PATCHED {
            return self.built.has_neighbour(list, node);
        }
        Ok(self.patched(list)?.weight_to(node)? > 0.0)
    }

    #[inline]
    fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part) {
        fetch([Some(self.built.lists), None], [&self.segments, &[]], nodes, part);
    }
}

impl WeightedLists for ListReader<'_> {
    #[inline(always)]
    fn sums(&mut self, list: LocatedList) -> Result<WeightSums> {
        if list.start != PATCHED || !self.built.has_weights() {
            return self.built.sums(list);
        }
        let sums = self.patched(list)?.patch.sums;
        Ok(WeightSums { total: sums.total, squares: sums.squares })
    }

    #[inline(always)]
    fn totals_of_page(&mut self, page: u32) -> Result<[f64; GROUP_NODES]> {
        if !self.built.has_weights() {
            return Ok(self.degrees_of_page(page)?.map(f64::from));
        }
        let mut totals = self.built.totals_of_page(page)?;
        if !self.segments.is_empty() {
            self.patch_page(page, &mut totals, |patch| rounded_total(patch).get())?;
        }
        Ok(totals)
    }

    #[inline(always)]
    fn each_weighted_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        if list.start != PATCHED {
            return self.built.each_weighted_in_range(list, indexes, visit);
        }
        let mut patched = self.selected(list, indexes)?;
        while let arcs @ [_, ..] = patched.next_arcs()? {
            for &(node, weight) in arcs {
                visit(node, weight);
            }
        }
        Ok(())
    }

    fn each_by_weight(
        &mut self,
        list: LocatedList,
        comb: Comb,
        mut visit: impl FnMut(u32, f64),
    ) -> Result<()> {
        if list.start != PATCHED {
            return self.built.each_by_weight(list, comb, visit);
        }
        self.patched(list)?.each_by_weight(comb, &mut visit)
    }

    fn weight_to(&mut self, list: LocatedList, node: u32) -> Result<f64> {
        if list.start != PATCHED {
            return self.built.weight_to(list, node);
        }
        self.patched(list)?.weight_to(node)
    }
}

impl LinkReaders<'_> {
    /// Makes one round of the reads of these nodes' in-degrees, before a round of their out-links.
    pub fn fetch_in_degrees_before_out_links(&self, nodes: impl Iterator<Item = u32> + Clone) {
        self.outward.built.lists.expect(nodes.clone());
        self.inward.fetch(nodes, Part::Degrees);
    }

    /// Does the work of [`NeighbourLists::fetch`] for both directions in one round.
    pub fn fetch_both(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part) {
        let files = [Some(self.inward.built.lists), Some(self.outward.built.lists)];
        fetch(files, [&self.inward.segments, &self.outward.segments], nodes, part);
    }
}
