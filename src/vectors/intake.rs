//! The first part of a build: from cells in any order to distinct cells in the order of features.
//!
//! Names get their numbers only when all have been read. So the cells are first kept as three
//! columns, of items, features and weights. These are then read side by side and sorted by
//! feature, which brings repeated cells together and shows how many items have each feature.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use crate::base::error::Result;
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::cells::CellSink;
use crate::names::column::NameColumn;
use crate::names::dictionary::NamesEntry;
use crate::store::record::{Keyed, SplitFloat};
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::Sorter;

/// The place of a cell in the matrix. It sorts by feature first.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct FeatureAndItem {
    pub feature: u32,
    pub item: u32,
}

/// The matrix as it was read, with names turned into numbers.
pub struct NumberedMatrix {
    pub item_names: NamesEntry,
    pub feature_names: NamesEntry,
    /// The weights that are not zero, each place once, in order.
    pub cells: SpillBuffer<Keyed<FeatureAndItem>>,
    /// For each feature, the number of its cells.
    pub frequencies: SpillBuffer<u32>,
    /// See [`super::contents::MatrixEntry::columns`].
    pub columns: Vec<String>,
}

/// Takes the cells as they are read.
pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    items: NameColumn<'a>,
    features: NameColumn<'a>,
    /// There is one for each entry of `items`. It is NaN for an item that a file only declares,
    /// and `features` then has no entry.
    weights: SpillWriter<SplitFloat>,
    /// The titles of the features in the first table that has a vector in each row.
    columns: Option<Vec<String>>,
}

impl CellSink for Intake<'_> {
    #[inline]
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()> {
        self.items.push(item)?;
        self.features.push(feature)?;
        self.weights.push(SplitFloat::new(weight))
    }

    fn numbered_items(&mut self, numbers: RangeInclusive<u64>) -> Result<()> {
        numbers.map(Name::Number).try_for_each(|item| self.item(item))
    }

    fn item(&mut self, item: Name) -> Result<()> {
        self.items.push(item)?;
        self.weights.push(SplitFloat::new(f64::NAN))
    }

    fn order_of_features(&mut self, titles: &[String]) {
        let has_numbers = titles.iter().any(|title| title.parse::<usize>().is_ok());
        self.columns.get_or_insert_with(|| if has_numbers { Vec::new() } else { titles.to_vec() });
    }
}

impl<'a> Intake<'a> {
    /// Starts with no cells.
    pub fn new(context: &'a BuildContext<'a>) -> Self {
        Self {
            context,
            items: context.name_column(),
            features: context.name_column(),
            weights: context.spill_buffer(),
            columns: None,
        }
    }

    /// Numbers the names, sorts the cells by feature, and adds up the repeated ones.
    pub fn finish(self) -> Result<NumberedMatrix> {
        let context = self.context;
        let (item_names, items) = self.items.finish()?;
        let (feature_names, features) = self.features.finish()?;
        let weights = self.weights.finish()?;

        // Each cell is counted once on its way into the sort, and once on its way out.
        context.stage("sorting by feature", 2 * features.len(), "cells");
        let mut sorter = context.sorter(feature_names.count(), features.len());
        let mut item_reader = items.reader();
        let mut feature_reader = features.reader();
        weights.drain(|weights| {
            context.progress.advance(weights.len() as u64);
            for weight in weights {
                let item = item_reader.take()?;
                if !weight.get().is_nan() {
                    let feature = feature_reader.take()?;
                    sorter.push(Keyed::new(FeatureAndItem { feature, item }, weight.get()))?;
                }
            }
            Ok(())
        })?;

        // The columns give their memory back before the sort needs it.
        drop((item_reader, feature_reader));
        drop((items, features));
        add_up_cells(context, sorter, item_names, feature_names, self.columns.unwrap_or_default())
    }
}

/// Sums the weights at each place, drops those that come to zero, and counts each feature's cells.
fn add_up_cells(
    context: &BuildContext,
    sorter: Sorter<Keyed<FeatureAndItem>>,
    item_names: NamesEntry,
    feature_names: NamesEntry,
    columns: Vec<String>,
) -> Result<NumberedMatrix> {
    let mut cells = context.spill_buffer();
    let mut frequencies = context.spill_buffer();
    let mut feature = 0;
    let mut frequency = 0u32;
    let mut repeats = 0;

    sorter.sums(context.progress, |place, weight, occurrences| {
        if place.feature != feature {
            debug_assert_eq!(place.feature, feature + 1, "every feature was read in some cell");
            frequencies.push(frequency)?;
            feature = place.feature;
            frequency = 0;
        }
        repeats += occurrences - 1;
        if weight != 0.0 {
            frequency += 1;
            cells.push(Keyed::new(place, weight))?;
        }
        Ok(())
    })?;
    if feature_names.count() > 0 {
        frequencies.push(frequency)?;
    }
    context.note_count("repeated cells that were added up", repeats);

    let frequencies = frequencies.finish()?;
    Ok(NumberedMatrix { item_names, feature_names, cells: cells.finish()?, frequencies, columns })
}
