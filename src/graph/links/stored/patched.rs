//! Reads one list that has a [patch](super::patches), as a merge of the base list and its changes.

use std::ops::Range;

use super::CHUNK_BYTES;
use super::patches::{Change, Patch, PatchReader};
use super::reader::{BaseReader, Run};
use super::weights::BLOCK_WEIGHTS;
use crate::base::error::Result;
use crate::graph::links::{Comb, LocatedList, WeightedLists};

/// Weighted neighbours are decoded about so many at a time.
const WINDOW_NEIGHBOURS: u32 = 256;

/// The working space for reading patched lists.
pub struct Buffers {
    /// One run that was cut or added, and then runs of one chunk of the base list, each of which takes a byte.
    runs: Box<[Run; 1 + CHUNK_BYTES]>,
    weights: Vec<f64>,
    /// Some neighbours with their weights.
    arcs: Vec<(u32, f64)>,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { runs: Box::new([Run::default(); _]), weights: Vec::new(), arcs: Vec::new() }
    }
}

/// Some indexes of a patched list among which there is no change. They end at a change, or with the list.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    start: u32,
    end: u32,
    /// The index in the base list that corresponds to `end`.
    base_end: u32,
    /// The number of the change at the end.
    change_number: u32,
}

impl Stretch {
    /// Finds the stretch that starts at an index. It is empty if the neighbour there is a change.
    #[inline]
    pub fn from(
        start: u32,
        patches: &mut PatchReader,
        patch: Patch,
        base: LocatedList,
    ) -> Result<Self> {
        let change_number = patches.count_before(
            patch,
            #[inline(always)]
            |patches, number| {
                let end = |change: Change| change.index.wrapping_add(change.is_there().into());
                Ok(patches.change(patch, number)?.is_some_and(|change| end(change) <= start))
            },
        )?;
        let (base_end, end) = match patches.change(patch, change_number)? {
            Some(change) => (change.base_index, change.index),
            None => (base.degree, patch.degree),
        };
        Ok(Self { start, end, base_end, change_number })
    }

    /// Returns whether an index is in the stretch.
    #[inline(always)]
    pub fn contains(self, index: u32) -> bool {
        (self.start..self.end).contains(&index)
    }

    /// Returns where an index of the stretch is in the base list.
    #[inline(always)]
    fn base_index(self, index: u32) -> u32 {
        self.base_end.wrapping_sub(self.end.wrapping_sub(index))
    }

    /// Returns where some indexes are in the base list, if they start in the stretch and also end there.
    #[inline(always)]
    pub fn in_base(self, indexes: Range<u32>, base: LocatedList) -> Option<Range<u32>> {
        let in_base = self.base_index(indexes.start)..self.base_index(indexes.end);
        (indexes.end <= self.end && !in_base.is_empty() && in_base.end <= base.degree)
            .then_some(in_base)
    }
}

/// The next few neighbours of a patched list.
enum Piece {
    /// They are these runs of the buffer, which hold these indexes of the base list.
    Base { runs: Range<usize>, indexes: Range<u32> },
    /// It is the neighbour of the change with this number.
    Changed { neighbour: u32, number: u32 },
}

/// A patched list, and a place in it.
pub struct PatchedList<'r, 'a> {
    lists: &'r mut BaseReader<'a>,
    patches: &'r mut PatchReader<'a>,
    buffers: &'r mut Buffers,
    base: LocatedList,
    pub patch: Patch,
    /// The number of neighbours that are still wanted.
    left: u32,
    /// The next index of the base list.
    base_index: u32,
    /// The next change, and its number.
    change: Option<Change>,
    change_number: u32,
    /// The chunk whose runs are in the buffer, and the first of those that may still be needed.
    chunk: Option<u64>,
    next_run: usize,
    /// The end of those runs in the buffer.
    runs_end: usize,
    /// A stretch that is known already, which may spare a search.
    known: Stretch,
}

impl<'r, 'a> PatchedList<'r, 'a> {
    /// Puts a list and its patch together. [`Self::select`] chooses what to read.
    pub fn new(
        lists: &'r mut BaseReader<'a>,
        base: LocatedList,
        patches: &'r mut PatchReader<'a>,
        patch: Patch,
        known: Stretch,
        buffers: &'r mut Buffers,
    ) -> Self {
        Self {
            lists,
            patches,
            buffers,
            base,
            patch,
            left: 0,
            base_index: 0,
            change: None,
            change_number: 0,
            chunk: None,
            next_run: 1,
            runs_end: 1,
            known,
        }
    }

    /// Makes the neighbours at these indexes the next to be read.
    #[inline]
    pub fn select(&mut self, indexes: Range<u32>) -> Result<()> {
        self.left = indexes.len() as u32;
        self.chunk = None;
        self.next_run = self.runs_end;
        self.change_number = 0;
        self.base_index = 0;
        if indexes.start > 0 {
            if !self.known.contains(indexes.start) {
                self.known = Stretch::from(indexes.start, self.patches, self.patch, self.base)?;
            }
            self.change_number = self.known.change_number;
            self.base_index = self.known.base_index(indexes.start);
        }
        self.change = self.patches.change(self.patch, self.change_number)?;
        Ok(())
    }

    /// Returns the index of the next change in the base list and in the patched one, or else their lengths.
    #[inline(always)]
    fn next_change_in_both(&self) -> (u32, u32) {
        match self.change {
            Some(change) => (change.base_index, change.index),
            None => (self.base.degree, self.patch.degree),
        }
    }

    /// Takes the next piece, which has at most `max_len` neighbours.
    #[inline(always)]
    fn next_piece(&mut self, max_len: u32) -> Result<Option<Piece>> {
        while self.left > 0 {
            let unchanged = self.next_change_in_both().0.saturating_sub(self.base_index);
            if unchanged > 0 {
                return self.take_base(unchanged.min(self.left).min(max_len)).map(Some);
            }
            let Some(change) = self.change else {
                return Err(self.patches.misfit(self.patch.node));
            };
            self.base_index = change.base_index.wrapping_add(change.was_there().into());
            self.change_number += 1;
            self.change = self.patches.change(self.patch, self.change_number)?;
            if change.is_there() {
                self.left -= 1;
                let number = self.change_number - 1;
                return Ok(Some(Piece::Changed { neighbour: change.neighbour, number }));
            }
        }
        Ok(None)
    }

    /// Takes from 1 to `max_len` neighbours of the base list.
    #[inline(always)]
    fn take_base(&mut self, max_len: u32) -> Result<Piece> {
        let start = self.base_index;
        let max_end = start + max_len;
        self.find_run()?;

        let runs = &mut self.buffers.runs[..self.runs_end];
        let first = self.next_run;
        let passed = start.wrapping_sub(runs[first].index);
        runs[first] = Run {
            first: runs[first].first.wrapping_add(passed),
            count: runs[first].count.wrapping_sub(passed),
            index: start,
        };
        let whole_runs = match runs.last() {
            Some(last) if last.end() <= max_end => runs.len() - first,
            _ => runs[first..].iter().take_while(|run| run.end() <= max_end).count(),
        };
        let taken = if whole_runs == 0 {
            runs[0] = Run { count: max_len, ..runs[first] };
            0..1
        } else {
            first..first + whole_runs
        };

        let end = runs[taken.end - 1].end().clamp(start + 1, max_end);
        self.next_run += whole_runs;
        self.base_index = end;
        self.left -= end - start;
        Ok(Piece::Base { runs: taken, indexes: start..end })
    }

    /// Moves on to the run that holds the next index of the base list.
    #[inline(always)]
    fn find_run(&mut self) -> Result<()> {
        loop {
            match self.buffers.runs[..self.runs_end].get(self.next_run) {
                Some(run) if run.end() > self.base_index => return Ok(()),
                Some(_) => self.next_run += 1,
                None => self.decode_next_chunk()?,
            }
        }
    }

    /// Replaces the runs in the buffer by those of the next chunk that is needed.
    fn decode_next_chunk(&mut self) -> Result<()> {
        let chunk = match self.chunk {
            Some(last) => last + 1,
            None if self.base_index == 0 => 0,
            None => self.lists.chunk_with(self.base, self.base_index)?,
        };
        if chunk >= self.base.bytes.div_ceil(CHUNK_BYTES as u64) {
            return Err(self.patches.misfit(self.patch.node));
        }
        self.chunk = Some(chunk);
        self.next_run = 1;

        // No index past this is needed, even if all changes that are left remove a neighbour.
        let changes_left = self.patch.changes.saturating_sub(self.change_number);
        let max_end = self.base_index.saturating_add(self.left).saturating_add(changes_left);
        let first_index = self.base_index;
        let runs = &mut *self.buffers.runs;
        let mut len = 1;
        self.lists.read_chunk(
            self.base,
            chunk,
            #[inline(always)]
            |run| {
                runs[len.min(CHUNK_BYTES)] = run;
                len += usize::from(run.end() > first_index);
                run.end() < max_end
            },
        )?;
        self.runs_end = len;
        Ok(())
    }

    /// Takes the next few runs of the selected neighbours. There are none after the last.
    pub fn next_runs(&mut self) -> Result<&[Run]> {
        let runs = match self.next_piece(u32::MAX)? {
            None => 0..0,
            Some(Piece::Base { runs, .. }) => runs,
            Some(Piece::Changed { neighbour, .. }) => {
                self.buffers.runs[0] = Run { first: neighbour, count: 1, index: 0 };
                0..1
            }
        };
        Ok(&self.buffers.runs[runs])
    }

    /// Takes the next few of the selected neighbours, with their weights. There are none after the last.
    pub fn next_arcs(&mut self) -> Result<&[(u32, f64)]> {
        self.buffers.arcs.clear();
        while self.buffers.arcs.len() < WINDOW_NEIGHBOURS as usize {
            match self.next_piece(WINDOW_NEIGHBOURS)? {
                None => break,
                Some(Piece::Changed { neighbour, number }) => {
                    let weight = self.weight_of_change(number)?;
                    self.buffers.arcs.push((neighbour, weight));
                }
                Some(Piece::Base { runs: taken, indexes }) => {
                    let Buffers { runs, weights, arcs } = &mut *self.buffers;
                    weights.resize(indexes.len(), 0.0);
                    self.lists.fill_weights(self.base, indexes.start, weights)?;
                    let nodes = runs[taken].iter().flat_map(|run| run.nodes());
                    arcs.extend(nodes.zip(weights.iter().copied()));
                }
            }
        }
        Ok(&self.buffers.arcs)
    }

    /// Returns the weight of a change whose neighbour is there.
    fn weight_of_change(&mut self, number: u32) -> Result<f64> {
        if !self.lists.has_weights() {
            return Ok(1.0);
        }
        Ok(self.patches.weights(self.patch, number)?.weight.get())
    }

    /// Returns the neighbour at an index below the degree, with its weight.
    fn arc_at(&mut self, index: u32) -> Result<(u32, f64)> {
        self.select(index..index + 1)?;
        let arc = self.next_arcs()?.first().copied();
        arc.ok_or_else(|| self.patches.misfit(self.patch.node))
    }

    /// Returns the neighbour at an index below the degree.
    pub fn neighbour_at(&mut self, index: u32) -> Result<u32> {
        self.select(index..index + 1)?;
        let neighbour = self.next_runs()?.first().map(|run| run.first);
        neighbour.ok_or_else(|| self.patches.misfit(self.patch.node))
    }

    /// Returns the weight that the list gives a node, which is 0 if it lacks the node.
    pub fn weight_to(&mut self, node: u32) -> Result<f64> {
        let patch = self.patch;
        let number = self.patches.count_before(patch, |patches, number| {
            Ok(patches.change(patch, number)?.is_some_and(|change| change.neighbour < node))
        })?;
        match self.patches.change(patch, number)?.filter(|change| change.neighbour == node) {
            Some(change) if change.is_there() => self.weight_of_change(number),
            Some(_) => Ok(0.0),
            None => self.lists.weight_to(self.base, node),
        }
    }

    /// Does the work of [`WeightedLists::each_by_weight`].
    pub fn each_by_weight(&mut self, comb: Comb, visit: &mut dyn FnMut(u32, f64)) -> Result<()> {
        let degree = self.patch.degree;
        if degree == 0 {
            return Ok(());
        }
        // A search for one tooth costs about as much as reading a block.
        if degree / BLOCK_WEIGHTS < comb.teeth {
            return self.comb_whole_list(comb, visit);
        }
        let mut last_index = None;
        for tooth in 0..comb.teeth {
            let index = self.index_at_weight(comb.point(tooth))?.min(degree - 1);
            if last_index < Some(index) {
                last_index = Some(index);
                let (neighbour, weight) = self.arc_at(index)?;
                visit(neighbour, weight.max(comb.spacing));
            }
        }
        Ok(())
    }

    /// Does the same by reading all neighbours up to the last that is hit.
    fn comb_whole_list(&mut self, comb: Comb, visit: &mut dyn FnMut(u32, f64)) -> Result<()> {
        let mut left = self.patch.degree;
        let mut sum = 0.0;
        let mut teeth = 0;
        self.select(0..left)?;
        while teeth < comb.teeth
            && let arcs @ [_, ..] = self.next_arcs()?
        {
            for &(neighbour, weight) in arcs {
                sum += weight;
                left -= 1;
                // Rounding may have put a point just past the last neighbour.
                let teeth_so_far = if left == 0 { comb.teeth } else { comb.teeth_below(sum) };
                if teeth_so_far > teeth {
                    teeth = teeth_so_far;
                    visit(neighbour, weight.max(comb.spacing));
                }
            }
        }
        Ok(())
    }

    /// Returns the index at which the sum of the weights passes `point`.
    fn index_at_weight(&mut self, point: f64) -> Result<u32> {
        if !self.lists.has_weights() {
            return Ok(point as u32);
        }
        let patch = self.patch;
        let number = self.patches.count_before(patch, |patches, number| {
            let weights = patches.weights(patch, number)?;
            Ok(weights.before + weights.weight.get() <= point)
        })?;

        // The point is on the next change, or as far before it as in the base list.
        self.change = self.patches.change(patch, number)?;
        let (base_end, end) = self.next_change_in_both();
        let (base_before, before) = match self.change {
            Some(_) => self.patches.weights(patch, number).map(|of| (of.base_before, of.before))?,
            None => (self.lists.sums(self.base)?.total, patch.sums.total),
        };
        if point >= before || base_end == 0 {
            return Ok(end);
        }
        let base_index = self.lists.index_at_weight(self.base, base_before - (before - point))?;
        Ok(end.saturating_sub(base_end - base_index.min(base_end - 1)))
    }
}
