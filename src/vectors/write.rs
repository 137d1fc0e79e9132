//! The second part of a build: from cells in the order of features to the files of an index.
//!
//! A sort by item gives the rows, and shows which of them are duplicates. The postings and the
//! sketches are then made from the written rows, and the tables from the sketches.

use bytemuck::{Pod, Zeroable};

use super::contents::{LayerEntry, MatrixEntry};
use super::index::Matrix;
use super::intake::{FeatureAndItem, NumberedMatrix};
use super::row::{Cell, UnscaledCell, inverse_document_frequency, scale_row};
use super::settings::Settings;
use super::{VectorSpace, VectorsContents, postings};
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::lsh::duplicates::{DuplicateFinder, Duplicates, DuplicatesEntry, Exclusion};
use crate::lsh::options::LshOptions;
use crate::lsh::write::{StoredItems, TableInputs, write_tables};
use crate::store::FORMAT_VERSION;
use crate::store::array::{ArrayEntry, ArrayWriter, Ragged, RaggedEntry, RaggedWriter};
use crate::store::record::{Keyed, Record, SplitFloat};
use crate::store::spill::buffer::SpillBuffer;
use crate::store::spill::sort::records::Sorter;

/// The most features of one item. The build and a query each hold a whole row in memory.
const MAX_FEATURES: usize = 1 << 20;

/// Writes all files but the names, and returns the body of the manifest.
pub fn write_index(
    context: &BuildContext,
    numbered: NumberedMatrix,
    settings: &Settings,
    seed: u64,
) -> Result<VectorsContents> {
    let LayerEntry { names, matrix, lsh } = write_layer(context, numbered, settings, seed)?;
    let options = settings.lsh_options;
    let lsh_options = (options != LshOptions::new(options.threshold)).then_some(options);
    Ok(VectorsContents {
        format_version: FORMAT_VERSION,
        seed,
        names,
        matrix,
        lsh,
        lsh_options,
        updates: None,
    })
}

/// Writes the files of an index, or of a segment of its updates.
pub fn write_layer(
    context: &BuildContext,
    numbered: NumberedMatrix,
    settings: &Settings,
    seed: u64,
) -> Result<LayerEntry> {
    let NumberedMatrix { item_names, feature_names, cells, frequencies, columns } = numbered;
    let item_count = item_names.count();
    let feature_count = feature_names.count();

    let frequencies_entry = write_frequencies(context, &frequencies)?;
    let sorter = sort_by_item(context, cells, &frequencies, item_count, settings)?;
    let written = write_rows(context, sorter, item_count, settings)?;

    let duplicates = Duplicates::open(context.folder, &written.duplicates)?;
    let postings = {
        let rows = Ragged::open(context.folder, &written.rows, Cell::WORDS)?;
        postings::write(context, &rows, &duplicates, item_count, feature_count)?
    };
    note_oddities(context, &written, item_count, settings);
    let entry = MatrixEntry {
        items: item_count,
        tf_idf: settings.tf_idf,
        tokens: settings.tokens,
        columns,
        min_features: settings.min_features,
        features: feature_names,
        frequencies: frequencies_entry,
        rows: written.rows,
        postings,
    };

    let matrix = Matrix::open(context.folder, &entry)?;
    let space = VectorSpace::new(&matrix);
    let inputs = TableInputs {
        space,
        items: item_count,
        stored: StoredItems::Vectors { values: entry.rows.values.records },
        sketch_bits: settings.sketch_bits(),
        duplicates: written.duplicates,
        seed,
    };
    let lsh = write_tables(context, inputs, &settings.lsh_options)?;
    Ok(LayerEntry { names: item_names, matrix: entry, lsh })
}

/// Writes the number of items that have each feature.
fn write_frequencies(context: &BuildContext, frequencies: &SpillBuffer<u32>) -> Result<ArrayEntry> {
    let mut writer = ArrayWriter::create(&context.folder.join("frequencies"), 1)?;
    frequencies.scan(|some| writer.write(some))?;
    writer.finish()
}

/// Tells the user of items that can have no hits, and of input that was probably misread.
fn note_oddities(
    context: &BuildContext,
    written: &WrittenRows,
    item_count: u32,
    settings: &Settings,
) {
    let DuplicatesEntry { blank, left_out, .. } = written.duplicates;
    let stored_rows = u64::from(item_count - blank - left_out);
    // Every stored row has a cell, so with as many cells as rows each has just one.
    if item_count > 1 && written.rows.values.records == stored_rows {
        context.progress.note(if settings.tokens.is_some() {
            "every text has one token; --tokens chars compares their spellings"
        } else {
            "every item has one feature; pass --input-format wide if a row is a whole vector, or --text if it has a text"
        });
    }
    context.note_count("zero vectors, which match nothing", blank.into());
    context.note_count("items left out by --min-features", left_out.into());
}

/// A cell that sorts into its place in its item's row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RowCell {
    item: u32,
    /// The feature's frequency with all bits flipped, so that the commonest comes first.
    rarity: u32,
    feature: u32,
    weight: SplitFloat,
}

/// Gives each cell its feature's frequency, applies tf-idf if asked, and pushes it into a sort.
fn sort_by_item(
    context: &BuildContext,
    cells: SpillBuffer<Keyed<FeatureAndItem>>,
    frequencies: &SpillBuffer<u32>,
    item_count: u32,
    settings: &Settings,
) -> Result<Sorter<RowCell>> {
    // Each cell is counted once on its way into the sort, and once on its way out.
    context.stage("sorting by item", 2 * cells.len(), "cells");
    let mut sorter = context.sorter(item_count, cells.len());
    let mut frequencies = frequencies.reader();

    // The cells come feature by feature, so these change only now and then.
    let mut current_feature = None;
    let mut frequency = 0;
    let mut factor = 1.0;
    cells.drain(|cells| {
        context.progress.advance(cells.len() as u64);
        for cell in cells {
            let FeatureAndItem { feature, item } = cell.key;
            if current_feature != Some(feature) {
                current_feature = Some(feature);
                frequency = frequencies.get(feature.into())?;
                if settings.tf_idf {
                    factor = inverse_document_frequency(item_count, frequency);
                }
            }
            let weight = SplitFloat::new(cell.amount() * factor);
            sorter.push(RowCell { item, rarity: !frequency, feature, weight })?;
        }
        Ok(())
    })?;
    Ok(sorter)
}

/// The file of rows, and what writing it showed about duplicates.
struct WrittenRows {
    rows: RaggedEntry,
    duplicates: DuplicatesEntry,
}

/// Finishes the sort by item, and writes a row for every item.
fn write_rows(
    context: &BuildContext,
    sorter: Sorter<RowCell>,
    item_count: u32,
    settings: &Settings,
) -> Result<WrittenRows> {
    let mut writer = RowWriter {
        file: RaggedWriter::create(&context.folder.join("rows"), Cell::WORDS)?,
        duplicates: DuplicateFinder::new(context, item_count),
        min_features: settings.min_features as usize,
        item: 0,
        cells: Vec::new(),
        scaled: Vec::new(),
    };
    sorter.finish(|cells| {
        context.progress.advance(cells.len() as u64);
        for cell in cells {
            writer.push(cell)?;
        }
        Ok(())
    })?;
    writer.end_rows_before(item_count)?;

    let rows = writer.file.finish(item_count.into())?;
    Ok(WrittenRows { rows, duplicates: writer.duplicates.finish(context)? })
}

/// Gathers cells, which come in the order of their items, into rows.
struct RowWriter {
    file: RaggedWriter,
    duplicates: DuplicateFinder,
    min_features: usize,
    /// The item whose row is being gathered, and its cells so far.
    item: u32,
    cells: Vec<UnscaledCell>,
    /// A buffer for the row as it is stored.
    scaled: Vec<Cell>,
}

impl RowWriter {
    /// Adds a cell to its row. Fails if that row is too long.
    #[inline]
    fn push(&mut self, cell: &RowCell) -> Result<()> {
        debug_assert!(cell.item >= self.item);
        self.end_rows_before(cell.item)?;
        if self.cells.len() == MAX_FEATURES {
            return Err(Error::bad_input(
                format!("an item has more than {MAX_FEATURES} features"),
                "leave it out, or swap the columns",
            ));
        }
        self.cells.push(UnscaledCell { feature: cell.feature, weight: cell.weight.get() });
        Ok(())
    }

    /// Ends the rows of all items before this one, including those that have no cells.
    #[inline(always)]
    fn end_rows_before(&mut self, item: u32) -> Result<()> {
        while self.item < item {
            self.end_row()?;
        }
        Ok(())
    }

    /// Writes the gathered row, or none for an excluded item, and moves on to the next item.
    fn end_row(&mut self) -> Result<()> {
        let exclusion = if self.cells.len() < self.min_features {
            Some(Exclusion::LeftOut)
        } else if self.cells.is_empty() {
            Some(Exclusion::Blank)
        } else {
            None
        };

        scale_row(&self.cells, &mut self.scaled)?;
        let words = bytemuck::cast_slice(&self.scaled);
        self.duplicates.push(self.item, exclusion, words)?;
        if exclusion.is_none() {
            self.file.write(self.item.into(), words)?;
        }

        self.cells.clear();
        self.item += 1;
        Ok(())
    }
}
