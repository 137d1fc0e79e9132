//! Reads the lists of one direction as they are now: the base lists, with any [patches](super::patches).
//!
//! A list without a patch goes straight to the [`BaseReader`], so an index pays for its updates only with
//! one look at each segment's directory.

use std::ops::Range;

use super::fetch::fetch;
use super::patched::{Buffers, PatchedList, Stretch};
use super::patches::{Patch, PatchReader};
use super::reader::BaseReader;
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
    pub(super) base: BaseReader<'a>,
    /// The readers of the segments of updates, the newest first.
    pub(super) segments: Vec<PatchReader<'a>>,
    buffers: Buffers,
    /// The patched list that was read last. The sample of a hub reads one list many times in a row.
    last: Option<Parts>,
}

/// The two parts of a list that has a patch.
#[derive(Clone, Copy)]
struct Parts {
    base: LocatedList,
    /// The position of the patch's segment.
    segment: usize,
    patch: Patch,
    /// The stretch without changes that was read last.
    unchanged: Stretch,
}

impl<'a> ListReader<'a> {
    /// Makes a reader that has read nothing yet.
    pub(super) fn new(lists: &'a Lists, segments: Vec<PatchReader<'a>>) -> Self {
        Self { base: BaseReader::new(lists), segments, buffers: Buffers::default(), last: None }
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

    /// Turns a base list into the one that there is now.
    fn with_patch(&mut self, base: LocatedList) -> Result<LocatedList> {
        let Some((_, patch)) = self.find_patch(base.node)? else { return Ok(base) };
        if patch.changes == 0 {
            return Ok(base);
        }
        let mut weights = ListWeights::default();
        if self.base.has_weights() {
            weights = ListWeights { total: rounded_total(patch), form: Form::Full };
        }
        let bytes = base.bytes.saturating_add(patch.changes.into());
        Ok(LocatedList { degree: patch.degree, start: PATCHED, bytes, weights, ..base })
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

    /// Looks up the two parts of a list that has a patch, unless they are those of the last.
    #[inline]
    fn parts(&mut self, list: LocatedList) -> Result<Parts> {
        if let Some(last) = self.last.filter(|last| last.patch.node == list.node) {
            return Ok(last);
        }
        let base = self.base.locate(list.node)?;
        let Some((segment, patch)) = self.find_patch(list.node)? else {
            return Err(self.base.lists.file.damaged("a list lies past its end"));
        };
        Ok(*self.last.insert(Parts { base, segment, patch, unchanged: Stretch::default() }))
    }

    /// Finds some indexes of a patched list in the base list, unless there is a change among them.
    fn find_unchanged(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
    ) -> Result<Option<(LocatedList, Range<u32>)>> {
        // A whole list has changes, and needs no search.
        if indexes.len() == list.degree as usize {
            return Ok(None);
        }
        let mut parts = self.parts(list)?;
        if !parts.unchanged.contains(indexes.start) {
            parts.unchanged = Stretch::from(
                indexes.start,
                &mut self.segments[parts.segment],
                parts.patch,
                parts.base,
            )?;
            self.last = Some(parts);
        }
        Ok(parts.unchanged.in_base(indexes, parts.base).map(|indexes| (parts.base, indexes)))
    }

    /// Puts together the two parts of a list that has a patch.
    #[inline]
    fn patched(&mut self, list: LocatedList) -> Result<PatchedList<'_, 'a>> {
        let Parts { base, segment, patch, unchanged } = self.parts(list)?;
        let patches = &mut self.segments[segment];
        Ok(PatchedList::new(&mut self.base, base, patches, patch, unchanged, &mut self.buffers))
    }

    /// Does the same, and selects the neighbours at some indexes.
    fn selected(&mut self, list: LocatedList, indexes: Range<u32>) -> Result<PatchedList<'_, 'a>> {
        let mut patched = self.patched(list)?;
        patched.select(indexes)?;
        Ok(patched)
    }
}

/// Returns the total weight of a patched list as a table of the base lists would have it.
fn rounded_total(patch: Patch) -> Weight {
    Weight::new(patch.sums.total.max(0.0))
}

impl NeighbourLists for ListReader<'_> {
    #[inline(always)]
    fn locate(&mut self, node: u32) -> Result<LocatedList> {
        let base = self.base.locate(node)?;
        if self.segments.is_empty() { Ok(base) } else { self.with_patch(base) }
    }

    #[inline]
    fn degree(&mut self, node: u32) -> Result<u32> {
        if !self.segments.is_empty()
            && let Some(degree) = self.patched_degree(node)?
        {
            return Ok(degree);
        }
        self.base.degree(node)
    }

    #[inline(always)]
    fn degrees_of_page(&mut self, page: u32) -> Result<[u32; GROUP_NODES]> {
        let mut degrees = self.base.degrees_of_page(page)?;
        if !self.segments.is_empty() {
            self.patch_page(page, &mut degrees, |patch| patch.degree)?;
        }
        Ok(degrees)
    }

    #[inline(always)]
    fn each_run(&mut self, list: LocatedList, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        if list.start != PATCHED {
            return self.base.each_run(list, visit);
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
            return self.base.neighbour_at(list, index);
        }
        match self.find_unchanged(list, index..index + 1)? {
            Some((base, indexes)) => self.base.neighbour_at(base, indexes.start),
            None => self.patched(list)?.neighbour_at(index),
        }
    }

    #[inline(always)]
    fn each_in_range(
        &mut self,
        list: LocatedList,
        indexes: Range<u32>,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        let unchanged = if list.start != PATCHED || indexes.is_empty() {
            Some((list, indexes.clone()))
        } else {
            self.find_unchanged(list, indexes.clone())?
        };
        if let Some((base, indexes)) = unchanged {
            return self.base.each_in_range(base, indexes, visit);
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
            return self.base.has_neighbour(list, node);
        }
        Ok(self.patched(list)?.weight_to(node)? > 0.0)
    }

    #[inline]
    fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part) {
        fetch([Some(self.base.lists), None], [&self.segments, &[]], nodes, part);
    }
}

impl WeightedLists for ListReader<'_> {
    #[inline(always)]
    fn sums(&mut self, list: LocatedList) -> Result<WeightSums> {
        if list.start != PATCHED || !self.base.has_weights() {
            return self.base.sums(list);
        }
        let sums = self.patched(list)?.patch.sums;
        Ok(WeightSums { total: sums.total, squares: sums.squares })
    }

    #[inline(always)]
    fn totals_of_page(&mut self, page: u32) -> Result<[f64; GROUP_NODES]> {
        if !self.base.has_weights() {
            return Ok(self.degrees_of_page(page)?.map(f64::from));
        }
        let mut totals = self.base.totals_of_page(page)?;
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
            return self.base.each_weighted_in_range(list, indexes, visit);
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
            return self.base.each_by_weight(list, comb, visit);
        }
        self.patched(list)?.each_by_weight(comb, &mut visit)
    }

    fn weight_to(&mut self, list: LocatedList, node: u32) -> Result<f64> {
        if list.start != PATCHED {
            return self.base.weight_to(list, node);
        }
        self.patched(list)?.weight_to(node)
    }
}

impl LinkReaders<'_> {
    /// Returns whether an update has removed the last arc of a node.
    pub fn has_lost_all_arcs(&mut self, node: u32) -> Result<bool> {
        let Self { inward, outward } = self;
        let is_touched = inward.find_patch(node)?.is_some() || outward.find_patch(node)?.is_some();
        Ok(is_touched && inward.degree(node)? == 0 && outward.degree(node)? == 0)
    }

    /// Makes one round of the reads of these nodes' in-degrees, before a round of their out-links.
    pub fn fetch_in_degrees_before_out_links(&self, nodes: impl Iterator<Item = u32> + Clone) {
        self.outward.base.lists.expect(nodes.clone());
        self.inward.fetch(nodes, Part::Degrees);
    }

    /// Does the work of [`NeighbourLists::fetch`] for both directions in one round.
    pub fn fetch_both(&self, nodes: impl Iterator<Item = u32> + Clone, part: Part) {
        let files = [Some(self.inward.base.lists), Some(self.outward.base.lists)];
        fetch(files, [&self.inward.segments, &self.outward.segments], nodes, part);
    }
}
