//! Reads the files of an update, and writes them as a segment.

use std::ops::RangeInclusive;

use super::layers::Holder;
use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::indexing::update::{UpdateJob, UpdateSummary};
use crate::info::Updates;
use crate::input::records::categories::each_item;
use crate::input::records::cells::{CellSink, read_more_cells};
use crate::input::{Name, Source};
use crate::names::Node;
use crate::names::dictionary::{Dictionary, LookupBuffers};
use crate::names::inserted::Inserter;
use crate::vectors::contents::{LayerEntry, SegmentEntry, UpdatesEntry};
use crate::vectors::intake::Intake;
use crate::vectors::write::write_layer;
use crate::vectors::{Vectors, VectorsContents};

/// Writes the segment of a job, and counts its items in the summary. Returns what the manifest says of all
/// updates, with the new segment last, unless the job changes nothing.
pub fn write(
    job: &UpdateJob,
    vectors: &Vectors,
    contents: &VectorsContents,
    context: &BuildContext,
    summary: &mut UpdateSummary,
) -> Result<Option<UpdatesEntry>> {
    let items = write_items(job, vectors, contents, context, summary)?;
    let added = items
        .as_ref()
        .map(|items| Vectors::open_layer(context.folder, items, contents.seed))
        .transpose()?;
    let listed = read_list(&job.to_remove, context)?;

    let mut entry = contents.updates.clone().unwrap_or_else(|| UpdatesEntry::new(contents));
    let buffers = &mut LookupBuffers::default();
    let removed = listed.subset(context.folder, |node| {
        let name = listed.name_of(node)?;
        let name = Name::of(name.as_bytes());
        let Some(old) = vectors.holder_of_name(name, buffers)? else {
            summary.not_found += 1;
            return Ok(false);
        };
        summary.removed += 1;
        if added.as_ref().map_or(Ok(None), |added| added.holder_of_name(name, buffers))?.is_some() {
            return Ok(false);
        }
        let was_built = vectors.dictionary.built().search(name, buffers)?.is_ok();
        count_change(&mut entry, was_built, Some(old), None)?;
        Ok(true)
    })?;

    let mut inserter = Inserter::new(&vectors.dictionary, context.folder, &context.spill_pool);
    for layer in added.iter().flat_map(Vectors::layers) {
        layer.names.each(|node, name| {
            inserter.push(name)?;
            let old = vectors.holder_of_name(name, buffers)?;
            let is_replaced = old.is_some() && listed.search(name, buffers)?.is_err();
            summary.already_there += u64::from(is_replaced);
            summary.added += u64::from(!is_replaced);
            let was_built = vectors.dictionary.built().search(name, buffers)?.is_ok();
            count_change(&mut entry, was_built, old, Some(Holder { layer, node }))
        })?;
    }
    let names = inserter.finish()?;
    summary.new_names = names.as_ref().map_or(0, |new| new.names.count().into());

    let removed = Some(removed).filter(|names| names.count() > 0);
    if items.is_none() && removed.is_none() {
        return Ok(None);
    }
    entry.counts.count += 1;
    entry.counts.new_names += summary.new_names;
    entry.segments.push(SegmentEntry { items, removed, names });
    Ok(Some(entry))
}

/// Writes the names in some lists as a dictionary, and opens that.
fn read_list(lists: &[Source], context: &BuildContext) -> Result<Dictionary> {
    let mut names = context.name_column();
    for list in lists {
        let list = Source::new(list.path(), &list.reading.for_lists());
        each_item(&list, context.progress, |name| names.push(name))?;
    }
    Dictionary::open(context.folder, &names.finish()?.0)
}

/// Brings the counts of the manifest up to date, when an item's `old` vector gives way to a `new` one.
fn count_change(
    entry: &mut UpdatesEntry,
    was_built: bool,
    old: Option<Holder>,
    new: Option<Holder>,
) -> Result<()> {
    let is_as_built = old.is_some_and(|old| old.layer.number == 0);
    if let Some(count) =
        difference(&mut entry.counts, was_built, old.is_some()).filter(|_| !is_as_built)
    {
        *count = count.saturating_sub(1);
    }
    if let Some(count) = difference(&mut entry.counts, was_built, new.is_some()) {
        *count += 1;
    }

    for (holder, sign) in [(old, -1), (new, 1)] {
        let Some(holder) = holder else { continue };
        let duplicates = &holder.layer.lsh.duplicates;
        entry.cells = entry.cells.saturating_add_signed(sign * holder.cell_count()? as i64);
        if duplicates.is_left_out(holder.node)? {
            entry.left_out = entry.left_out.saturating_add_signed(sign);
        } else if duplicates.is_excluded(holder.node)? {
            entry.blank = entry.blank.saturating_add_signed(sign);
        }
    }
    Ok(())
}

/// Returns the count that an item belongs to which updates have touched.
fn difference(counts: &mut Updates, was_built: bool, is_there: bool) -> Option<&mut u64> {
    match (was_built, is_there) {
        (true, true) => Some(&mut counts.changed),
        (true, false) => Some(&mut counts.removed),
        (false, true) => Some(&mut counts.added),
        (false, false) => None,
    }
}

/// Reads the files to add, and writes their items as a layer if there are any.
fn write_items(
    job: &UpdateJob,
    vectors: &Vectors,
    contents: &VectorsContents,
    context: &BuildContext,
    summary: &mut UpdateSummary,
) -> Result<Option<LayerEntry>> {
    if job.to_add.is_empty() {
        return Ok(None);
    }
    let mut sink =
        LikeTheBuild { vectors, intake: Intake::new(context), buffers: LookupBuffers::default() };
    let last_number = highest_number(&vectors.dictionary)?;
    summary.add_detected(read_more_cells(
        &job.to_add,
        contents.matrix.tokens,
        last_number,
        &mut sink,
        context.progress,
    )?);
    let cells = sink.intake.finish()?;
    let settings = contents.settings().for_segment();
    (cells.item_names.count() > 0)
        .then(|| write_layer(context, cells, &settings, contents.seed))
        .transpose()
}

/// Returns the highest name that is a number, if any is.
fn highest_number(names: &Dictionary) -> Result<Option<u64>> {
    let numbers = match names.search(Name::Number(u64::MAX), &mut LookupBuffers::default())? {
        Ok(Node(last)) => last + 1,
        Err(count) => count,
    };
    let name = numbers.checked_sub(1).map(|last| names.name_of(Node(last))).transpose()?;
    Ok(name.and_then(|name| name.parse().ok()))
}

/// Gives cells the features and the tf-idf of the built index.
struct LikeTheBuild<'a> {
    vectors: &'a Vectors,
    intake: Intake<'a>,
    buffers: LookupBuffers,
}

impl CellSink for LikeTheBuild<'_> {
    /// If the built columns had titles, a column without one takes the title of its place.
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()> {
        let vectors = self.vectors;
        let title = match feature {
            Name::Number(place) => vectors.matrix.columns.get(place as usize),
            Name::Text(_) => None,
        };
        let feature = title.map_or(feature, |title| Name::of(title.as_bytes()));
        self.intake.cell(item, feature, weight * vectors.factor_of(feature, &mut self.buffers)?)
    }

    /// The size of a matrix declares all its rows. An empty one among them replaces no item.
    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()> {
        for item in numbers.map(Name::Number) {
            if self.vectors.dictionary.search(item, &mut self.buffers)?.is_err() {
                self.intake.item(item)?;
            }
        }
        Ok(())
    }

    fn item(&mut self, item: Name) -> Result<()> {
        self.intake.item(item)
    }
}
