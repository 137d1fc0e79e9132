//! Writes several layers as one, by passing their current items through the stages of a build.

use super::layers::Holder;
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::indexing::update::segments_to_keep;
use crate::input::Name;
use crate::input::records::cells::CellSink;
use crate::names::Node;
use crate::names::dictionary::{LookupBuffers, NamesEntry};
use crate::names::inserted;
use crate::store::manifest::FileEntry;
use crate::vectors::contents::SegmentEntry;
use crate::vectors::intake::Intake;
use crate::vectors::write::{write_index, write_layer};
use crate::vectors::{Vectors, VectorsContents};

/// The least of a row's weights before tf-idf is tried as each whole number up to this.
const MAX_LEAST_COUNT: u32 = 64;

/// A stored weight is off by up to 2⁻²⁴ of its size, and the ratio of two by twice that. This allows a bit more.
const RATIO_ROUNDING: f64 = 1.5e-7;

/// Writes the index that a build of the current items would, into the staging folder.
pub fn compact(
    vectors: &Vectors,
    contents: &VectorsContents,
    context: &BuildContext,
) -> Result<VectorsContents> {
    context.stage("unpacking items", vectors.dictionary.count(), "items");
    let mut intake = Intake::new(context);
    intake.order_of_features(&vectors.matrix.columns);
    let mut buffers = LookupBuffers::default();
    let mut has_cells = false;
    each_current_item(vectors, 0, |name, mut cells| {
        context.progress.advance(1);
        if vectors.matrix.tf_idf {
            for (feature, weight) in &mut cells {
                *weight /= vectors.factor_of(Name::of(feature.as_bytes()), &mut buffers)?;
            }
            restore_counts(&mut cells);
        }
        if !has_cells && !cells.is_empty() {
            has_cells = true;
            pass_unused_features(vectors, name, &mut intake)?;
        }
        pass_item(name, &cells, &mut intake)
    })?;
    if !has_cells {
        return Err(Error::bad_input(
            "no cell is left, and an index needs one",
            "add some before compacting",
        ));
    }
    write_index(context, intake.finish()?, &contents.settings(), contents.seed)
}

/// Merges the last segment of `contents` with those before it that are too small to stay apart. `vectors` has
/// all of them open.
pub fn merge_small_segments(
    vectors: Vectors,
    contents: &mut VectorsContents,
    context: &BuildContext,
) -> Result<()> {
    let settings = contents.settings().for_segment();
    let Some(updates) = &mut contents.updates else { return Ok(()) };
    let size_of = |segment: &SegmentEntry| segment.files().into_iter().map(FileEntry::bytes).sum();
    let mut sizes: Vec<u64> = updates.segments.iter().map(size_of).collect();
    let new_bytes = sizes.pop().unwrap_or_default();
    let kept = segments_to_keep(&sizes, new_bytes);
    updates.counts.segments = kept as u32 + 1;
    if kept == sizes.len() {
        return Ok(());
    }

    // The user has had the notes on these items already.
    let context =
        &BuildContext { progress: &(), spill_pool: context.spill_pool.clone(), ..*context };
    let mut intake = Intake::new(context);
    each_current_item(&vectors, kept + 1, |name, cells| pass_item(name, &cells, &mut intake))?;
    let cells = intake.finish()?;
    let has_items = cells.item_names.count() > 0;
    let items =
        has_items.then(|| write_layer(context, cells, &settings, contents.seed)).transpose()?;
    let removed = merge_removed(&vectors, kept, context)?;

    let new_names = updates.segments.drain(kept..).filter_map(|segment| segment.names).collect();
    let BuildContext { budget, spill_pool, folder, .. } = context;
    let names =
        inserted::merge(new_names, None, || Ok(vectors.dictionary), folder, spill_pool, budget)?;
    updates.segments.push(SegmentEntry { items, removed, names });
    Ok(())
}

/// Writes the names that the segments after the `kept` ones have removed, and that are still gone.
fn merge_removed(
    vectors: &Vectors,
    kept: usize,
    context: &BuildContext,
) -> Result<Option<NamesEntry>> {
    let mut names = context.name_column();
    let mut buffers = LookupBuffers::default();
    for removed in vectors.segments[kept..].iter().filter_map(|segment| segment.removed.as_ref()) {
        removed.each(|_, name| match vectors.holder_of_name(name, &mut buffers)? {
            Some(_) => Ok(()),
            None => names.push(name),
        })?;
    }
    Ok(Some(names.finish()?.0).filter(|names| names.count() > 0))
}

/// Passes each item that a layer from `first_layer` on holds to `visit`, with its stored cells.
fn each_current_item(
    vectors: &Vectors,
    first_layer: usize,
    mut visit: impl FnMut(Name, Vec<(String, f64)>) -> Result<()>,
) -> Result<()> {
    /// The rows that are asked of the disk together.
    const CHUNK_ITEMS: u32 = 4096;

    let mut buffers = LookupBuffers::default();
    for layer in vectors.layers().filter(|layer| layer.number >= first_layer) {
        layer.names.each(|node, name| {
            if node.0.is_multiple_of(CHUNK_ITEMS) {
                let end = node.0.saturating_add(CHUNK_ITEMS).min(layer.names.count());
                layer.matrix.rows.will_read(node.0.into()..end.into())?;
            }
            if !vectors.is_current(layer, name, &mut buffers)? {
                return Ok(());
            }
            visit(name, Holder { layer, node }.cells()?)
        })?;
    }
    Ok(())
}

/// Passes an item with its cells to the intake.
fn pass_item(name: Name, cells: &[(String, f64)], intake: &mut Intake) -> Result<()> {
    intake
        .vector(name, cells.iter().map(|(feature, weight)| (Name::of(feature.as_bytes()), *weight)))
}

/// Keeps the features that the build knew only with weights of zero, by giving an item such cells.
fn pass_unused_features(vectors: &Vectors, item: Name, intake: &mut Intake) -> Result<()> {
    let matrix = &vectors.matrix;
    matrix.features.each(|Node(feature), name| {
        let is_unused = matrix.frequencies.get(feature.into())?[0] == 0;
        if is_unused { intake.cell(item, name, 0.0) } else { Ok(()) }
    })
}

/// Replaces weights that are in the ratios of small whole numbers, but for rounding, by those numbers. So the
/// counts of a text come back exactly, although only their rounded tf-idf was stored.
fn restore_counts(cells: &mut [(String, f64)]) {
    let least = cells.iter().map(|(_, weight)| weight.abs()).fold(f64::INFINITY, f64::min);
    let is_whole = |number: f64| (number - number.round()).abs() <= RATIO_ROUNDING * number.abs();
    let mut scales = (1..=MAX_LEAST_COUNT).map(|count| f64::from(count) / least);
    if let Some(scale) =
        scales.find(|scale| cells.iter().all(|(_, weight)| is_whole(weight * scale)))
    {
        cells.iter_mut().for_each(|(_, weight)| *weight = (*weight * scale).round());
    }
}
