//! Writes the patches of a new segment, in one pass over its changes and the segments that it replaces.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::reader::Position;
use super::{
    Bucket, Change, ChangeWeights, Directory, MASK_SHIFT, Patch, PatchReader, PatchesEntry,
    RecordBytes, Row, Sums,
};
use crate::base::error::{Error, Result};
use crate::graph::arcs::weighted::WeightedArc;
use crate::graph::links::stored::ListReader;
use crate::graph::links::{LocatedList, NeighbourLists, WeightSums, WeightedLists};
use crate::graph::weight::Weight;
use crate::store::manifest::{Id, Role};
use crate::store::spill::buffer::{SpillBuffer, SpillReader, SpillWriter};
use crate::store::spill::pool::SpillPool;
use crate::store::stream::StreamWriter;

/// A bucket has about this many patches or fewer. With fewer, the directory would grow; with more, its masks
/// would rule out fewer nodes.
const PATCHES_PER_BUCKET: u64 = 8;

/// The sums of a patched list come from those of the base one. If that leaves less than this share of the
/// squares, too many digits have cancelled, and the list is added up anew.
const MIN_SHARE_OF_SQUARES: f64 = 1e-3;

/// Adding up anew needs the patch's neighbours in memory, and is done for at most so many.
const MAX_REMEMBERED_CHANGES: usize = 1 << 18;

/// An arc with what it weighs after an update. That is 0 if it is gone, and else 1 in a graph without weights.
pub type ArcChange = WeightedArc;

/// Writes the file of one segment, a direction at a time.
pub struct PatchesWriter<'a> {
    stream: StreamWriter,
    /// The hash of the stream so far, which becomes the file's id.
    digest: Xxh3,
    spill_pool: &'a SpillPool,
    node_count: u32,
    has_weights: bool,
}

impl<'a> PatchesWriter<'a> {
    /// Starts a file in `folder`, for a graph that now has so many nodes.
    pub fn create(
        folder: &Path,
        node_count: u32,
        has_weights: bool,
        spill_pool: &'a SpillPool,
    ) -> Result<Self> {
        let stream = StreamWriter::create(&folder.join("patches"))?;
        Ok(Self { stream, digest: Xxh3::new(), spill_pool, node_count, has_weights })
    }

    /// Writes one direction: the patches of the `merged` newest segments of `lists`, with `changes` applied.
    /// Those are distinct and sorted.
    pub fn write_direction(
        &mut self,
        lists: &mut ListReader,
        merged: usize,
        changes: &SpillBuffer<ArcChange>,
    ) -> Result<Directory> {
        let merged = &mut lists.segments[..merged];
        let older_patches: u64 =
            merged.iter().map(|older| u64::from(older.directory.patches)).sum();
        let max_patches = older_patches + count_nodes(changes)?;
        let mut tables = Tables::new(self.node_count, max_patches, self.spill_pool);
        let mut older = Vec::new();
        for segment in merged {
            segment.will_read_all();
            let mut position = Position::default();
            older.push((segment.next_patch(&mut position)?, position));
        }

        let mut changes = changes.reader();
        loop {
            let changed = changes.peek()?.first().map(|change| change.arc.node);
            let patched = older.iter().filter_map(|(patch, _)| patch.map(|patch| patch.node));
            let Some(node) = patched.chain(changed).min() else { break };
            tables.start_patch(node, self)?;

            let mut is_written = changed == Some(node);
            if is_written {
                let (row, sums) = self.write_changed(node, lists, &mut changes)?;
                tables.add_row(row, sums);
            }
            // The newest segment comes first, and its patch replaces those of the others.
            for (segment, (next, position)) in lists.segments.iter_mut().zip(&mut older) {
                let Some(patch) = next.filter(|patch| patch.node == node) else { continue };
                if !std::mem::replace(&mut is_written, true) {
                    segment.copy_changes(patch, |bytes| self.write(bytes))?;
                    let Patch { degree, changes, sums, .. } = patch;
                    tables.add_row(Row { node, degree, changes, distance: 0 }, sums);
                }
                *next = segment.next_patch(position)?;
            }
        }
        tables.finish(self)
    }

    /// Writes a direction in which each of some nodes has an empty list and an empty patch. They are sorted.
    pub fn write_empty(&mut self, nodes: &SpillBuffer<u32>) -> Result<Directory> {
        let mut tables = Tables::new(self.node_count, nodes.len(), self.spill_pool);
        nodes.scan(|nodes| {
            for &node in nodes {
                tables.start_patch(node, self)?;
                tables.add_row(Row { node, degree: 0, changes: 0, distance: 0 }, Sums::default());
            }
            Ok(())
        })?;
        tables.finish(self)
    }

    /// Completes the file, given what [`Self::write_direction`] has returned.
    pub fn finish(self, inward: Directory, outward: Directory) -> Result<PatchesEntry> {
        let file = self.stream.finish(Role::Patches, Id(self.digest.digest()))?;
        Ok(PatchesEntry { inward, outward, file })
    }

    /// Appends bytes to the stream.
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.digest.update(bytes);
        self.stream.write(bytes)
    }

    /// Writes the patch of a node that has the next `changes`, and returns its row without the distance.
    fn write_changed(
        &mut self,
        node: u32,
        lists: &mut ListReader,
        changes: &mut SpillReader<ArcChange>,
    ) -> Result<(Row, Sums)> {
        let base = lists.base.locate(node)?;
        let old_patch = lists.find_patch(node)?;
        let mut tally = Tally::new(base);
        let mut old_number = 0;
        loop {
            let new = changes.peek()?.first().copied().filter(|change| change.arc.node == node);
            let old = match old_patch {
                Some((segment, patch)) => {
                    self.read_old(&mut lists.segments[segment], patch, old_number)?
                }
                None => None,
            };
            let new = new.filter(|new| old.is_none_or(|old| new.arc.neighbour <= old.neighbour));
            let old = old.filter(|old| new.is_none_or(|new| old.neighbour <= new.arc.neighbour));
            old_number += u32::from(old.is_some());
            changes.skip(new.is_some().into());

            let edit = match (old, new) {
                (None, None) => break,
                (Some(old), None) => old,
                (Some(old), Some(new)) => Edit { weight: new.weight, ..old },
                (None, Some(new)) => self.edit_of(new, base, lists)?,
            };
            if edit.weight != edit.base_weight {
                let (change, weights) = tally.add(edit, self.has_weights);
                self.write(bytemuck::bytes_of(&change))?;
                if self.has_weights {
                    self.write(bytemuck::bytes_of(&weights))?;
                }
            }
        }
        let sums = if self.has_weights { tally.sums(base, lists)? } else { Sums::default() };
        Ok((Row { node, degree: tally.degree, changes: tally.changes, distance: 0 }, sums))
    }

    /// Reads a change of an earlier patch, or returns `None` past its last.
    fn read_old(
        &self,
        segment: &mut PatchReader,
        patch: Patch,
        number: u32,
    ) -> Result<Option<Edit>> {
        let Some(change) = segment.change(patch, number)? else { return Ok(None) };
        let one_if = |is_there: bool| Weight::new(u8::from(is_there).into());
        let weights = if self.has_weights {
            segment.weights(patch, number)?
        } else {
            let base = one_if(change.was_there());
            ChangeWeights { base, weight: one_if(change.is_there()), ..ChangeWeights::default() }
        };
        Ok(Some(Edit {
            neighbour: change.neighbour,
            base_index: change.base_index,
            base_before: weights.base_before,
            base_weight: weights.base,
            weight: weights.weight,
        }))
    }

    /// Finds where a change lies in the base list.
    fn edit_of(
        &self,
        change: ArcChange,
        base: LocatedList,
        lists: &mut ListReader,
    ) -> Result<Edit> {
        let neighbour = change.arc.neighbour;
        let found = lists.base.search(base, neighbour)?;
        let (Ok(base_index) | Err(base_index)) = found;
        let mut edit = Edit {
            neighbour,
            base_index,
            base_before: 0.0,
            base_weight: Weight::default(),
            weight: change.weight,
        };
        if found.is_ok() {
            edit.base_weight = Weight::new(lists.base.weight_at(base, base_index)?);
        }
        if self.has_weights {
            edit.base_before = lists.base.weight_before(base, base_index)?;
        }
        Ok(edit)
    }
}

/// Counts the distinct nodes of some sorted changes.
fn count_nodes(changes: &SpillBuffer<ArcChange>) -> Result<u64> {
    let mut count = 0;
    let mut last = None;
    changes.scan(|changes| {
        for node in changes.iter().map(|change| change.arc.node) {
            count += u64::from(last.replace(node) != Some(node));
        }
        Ok(())
    })?;
    Ok(count)
}

/// The part of a change that does not depend on the others of its patch.
#[derive(Clone, Copy)]
struct Edit {
    neighbour: u32,
    base_index: u32,
    base_before: f64,
    /// A list that lacks the neighbour gives it the weight 0.
    base_weight: Weight,
    weight: Weight,
}

/// What the changes of one patch so far have done to its list.
struct Tally {
    base_degree: u32,
    degree: u32,
    changes: u32,
    /// The sums of the weights that they have brought, and of those that they have taken away.
    brought: WeightSums,
    taken: WeightSums,
    /// Their neighbours, up to [`MAX_REMEMBERED_CHANGES`].
    neighbours: Vec<u32>,
}

impl Tally {
    /// Starts without changes.
    fn new(base: LocatedList) -> Self {
        Self {
            base_degree: base.degree,
            degree: base.degree,
            changes: 0,
            brought: WeightSums::default(),
            taken: WeightSums::default(),
            neighbours: Vec::new(),
        }
    }

    /// Counts the next change, and returns it as it is stored.
    fn add(&mut self, edit: Edit, has_weights: bool) -> (Change, ChangeWeights) {
        let Edit { neighbour, base_index, base_before, base_weight, weight } = edit;
        let is_there = weight != Weight::default();
        let was_there = base_weight != Weight::default();
        let kind = u8::from(is_there) * Change::IS_THERE + u8::from(was_there) * Change::WAS_THERE;
        let index = base_index.wrapping_add(self.degree).wrapping_sub(self.base_degree);
        let before = (base_before - self.taken.total).max(0.0) + self.brought.total;

        self.changes += 1;
        self.degree = self.degree.wrapping_add(is_there.into()).wrapping_sub(was_there.into());
        self.brought = self.brought.plus(WeightSums::of_one(weight.get()));
        self.taken = self.taken.plus(WeightSums::of_one(base_weight.get()));
        if has_weights && self.neighbours.len() < MAX_REMEMBERED_CHANGES {
            self.neighbours.push(neighbour);
        }
        let weights = ChangeWeights { base: base_weight, weight, base_before, before };
        (Change { neighbour, base_index, index, kind }, weights)
    }

    /// Works out the sums of the patched list, once all changes have been counted.
    fn sums(&self, base: LocatedList, lists: &mut ListReader) -> Result<Sums> {
        let whole = lists.base.sums(base)?;
        let mut kept = WeightSums {
            total: (whole.total - self.taken.total).max(0.0),
            squares: (whole.squares - self.taken.squares).max(0.0),
        };
        let has_cancelled = kept.squares < MIN_SHARE_OF_SQUARES * whole.squares;
        if has_cancelled && self.neighbours.len() == self.changes as usize {
            kept = WeightSums::default();
            lists.base.each_weighted(base, |neighbour, weight| {
                if self.neighbours.binary_search(&neighbour).is_err() {
                    kept = kept.plus(WeightSums::of_one(weight));
                }
            })?;
        }
        let WeightSums { total, squares } = kept.plus(self.brought);
        Ok(Sums { total, squares })
    }
}

/// Writes the table of each bucket after its patches, and the directory after all.
struct Tables {
    /// Its `buckets` are those that have been closed.
    directory: Directory,
    buckets: SpillWriter<Bucket>,
    /// The rows of the open bucket. They are at most the square root of some times the nodes.
    rows: Vec<(Row, Sums)>,
}

impl Tables {
    /// Chooses the width of the buckets for at most so many patches.
    fn new(node_count: u32, max_patches: u64, spill_pool: &SpillPool) -> Self {
        let width = u64::from(node_count) * PATCHES_PER_BUCKET / max_patches.max(1);
        let shift = width.max(1).ilog2().clamp(MASK_SHIFT, u32::BITS - 1);
        Self {
            directory: Directory { start: 0, buckets: 0, shift, patches: 0 },
            buckets: SpillWriter::new(spill_pool),
            rows: Vec::new(),
        }
    }

    /// Closes the buckets before that of a node whose patch is about to be written.
    fn start_patch(&mut self, node: u32, file: &mut PatchesWriter) -> Result<()> {
        while self.directory.buckets < node >> self.directory.shift {
            self.close_bucket(file)?;
        }
        Ok(())
    }

    /// Notes the patch that has just been written.
    fn add_row(&mut self, row: Row, sums: Sums) {
        self.directory.patches += 1;
        self.rows.push((row, sums));
    }

    /// Writes the table of the open bucket.
    fn close_bucket(&mut self, file: &mut PatchesWriter) -> Result<()> {
        let changes: u64 = self.rows.iter().map(|(row, _)| u64::from(row.changes)).sum();
        let mut distance = u32::try_from(changes).map_err(|_| {
            Error::bad_input("it has too many changes for an update", "build the index again")
        })?;
        let mut bucket =
            Bucket { mask: 0, table: file.stream.position(), rows: self.rows.len() as u32 };
        for (row, sums) in self.rows.drain(..) {
            bucket.mask |= 1 << self.directory.bit_of(row.node);
            file.write(bytemuck::bytes_of(&Row { distance, ..row }))?;
            if file.has_weights {
                file.write(bytemuck::bytes_of(&sums))?;
            }
            distance -= row.changes;
        }
        debug_assert_eq!(
            file.stream.position() - bucket.table,
            u64::from(bucket.rows) * RecordBytes::new(file.has_weights).row
        );
        self.directory.buckets += 1;
        self.buckets.push(bucket)
    }

    /// Closes the last bucket, and writes the directory. It ends with the last bucket that has a patch.
    fn finish(mut self, file: &mut PatchesWriter) -> Result<Directory> {
        self.close_bucket(file)?;
        self.directory.start = file.stream.position();
        self.buckets.finish()?.scan(|buckets| file.write(bytemuck::cast_slice(buckets)))?;
        Ok(self.directory)
    }
}
