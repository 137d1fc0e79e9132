//! From cells in any order to rows, duplicates, postings, sketches and tables.

use super::{Matrix, MatrixEntry, VectorSpace, VectorsContents, postings, rarity};
use crate::base::error::{Error, Result};
use crate::indexing::context::BuildContext;
use crate::input::Name;
use crate::input::records::cells::CellSink;
use crate::lsh::duplicates::{BLANK, DuplicateFinder, Duplicates, DuplicatesEntry, END, LEFT_OUT};
use crate::lsh::options::LshOptions;
use crate::lsh::planes::Planes;
use crate::lsh::scheme::Scheme;
use crate::lsh::sketched::{Subject, write_sketches};
use crate::lsh::write;
use crate::names::column::NameColumn;
use crate::store::array::{ArrayEntry, ArrayWriter, Ragged, RaggedEntry, RaggedWriter};
use crate::store::record::Keyed;
use crate::store::spill::buffer::{SpillBuffer, SpillWriter};
use crate::store::spill::sort::records::{number_of, words_of};

/// One row is held in memory, by the build and by a query.
const MAX_FEATURES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Settings {
    pub tf_idf: bool,
    pub min_features: u32,
    pub lsh_options: LshOptions,
    pub seed: u64,
}

impl Settings {
    pub fn sketch_bits(&self) -> u32 {
        sketch_bits(self.lsh_options.least())
    }
}

pub fn sketch_bits(scheme: Scheme) -> u32 {
    scheme.bits().min(1 << 16).next_multiple_of(256)
}

/// Weights are divided by the largest, so that multiples of one vector become duplicates.
pub fn scaled_row(cells: &[(u32, f64)], row: &mut Vec<[u32; 2]>) -> Result<()> {
    let largest = cells.iter().fold(0.0, |largest, cell| cell.1.abs().max(largest));
    row.clear();
    row.extend(
        cells.iter().map(|&(feature, weight)| [feature, ((weight / largest) as f32).to_bits()]),
    );
    if largest.is_finite() {
        Ok(())
    } else {
        Err(Error::bad_input("some weights add up to infinity", "scale them down"))
    }
}

/// The cells as they are read, column by column.
pub struct Intake<'a> {
    context: &'a BuildContext<'a>,
    items: NameColumn<'a>,
    features: NameColumn<'a>,
    /// NaN for an item that is only declared, and has no entry among the features.
    weights: SpillWriter<[u32; 2]>,
}

impl CellSink for Intake<'_> {
    #[inline]
    fn cell(&mut self, item: Name, feature: Name, weight: f64) -> Result<()> {
        self.items.push(item)?;
        self.features.push(feature)?;
        self.weights.push(words_of(weight))
    }

    fn numbered_items(&mut self, numbers: std::ops::RangeInclusive<u64>) -> Result<()> {
        numbers.into_iter().try_for_each(|number| {
            self.items.push(Name::Number(number))?;
            self.weights.push(words_of(f64::NAN))
        })
    }
}

impl<'a> Intake<'a> {
    pub fn new(context: &'a BuildContext<'a>) -> Self {
        Self {
            context,
            items: NameColumn::new(context),
            features: NameColumn::new(context),
            weights: context.spill_buffer(),
        }
    }

    pub fn build(self, settings: &Settings) -> Result<VectorsContents> {
        let (context, Settings { tf_idf, min_features, lsh_options, seed }) =
            (self.context, *settings);
        let ((names, item_nodes), (features, feature_nodes)) =
            (self.items.finish()?, self.features.finish()?);
        let [items, feature_count] = [names.count(), features.count()];
        let (cells, frequencies) = by_feature(
            context,
            [item_nodes, feature_nodes],
            self.weights.finish()?,
            feature_count,
        )?;
        let (rows, duplicates) = by_item(context, cells, &frequencies, items, settings)?;
        let frequencies = frequencies.1;
        let leaders = Duplicates::open(context.folder, &duplicates)?;
        let postings = postings::write(
            context,
            &Ragged::open(context.folder, &rows, 2)?,
            &leaders,
            [items, feature_count],
        )?;
        let entry =
            MatrixEntry { items, tf_idf, min_features, features, frequencies, rows, postings };
        if items > 1
            && entry.rows.values.records
                == u64::from(items - duplicates.blank - duplicates.left_out)
        {
            context
                .progress
                .note("every item has one feature; a row must be one cell, and not a whole vector");
        }
        context.note_count("zero vectors, which match nothing", duplicates.blank.into());
        context.note_count("items left out by --min-features", duplicates.left_out.into());

        let matrix = Matrix::open(context.folder, &entry)?;
        let subject = Subject::new(
            VectorSpace::new(&matrix),
            Planes::new(seed),
            settings.sketch_bits() as usize,
        );
        let sketches = write_sketches(context, subject, items, &leaders)?;
        let lsh = write::build(
            context,
            (VectorSpace::new(&matrix), true),
            (sketches, duplicates),
            &lsh_options,
            seed,
        )?;
        Ok(VectorsContents { seed, names, matrix: entry, lsh })
    }
}

type Frequencies = (SpillBuffer<[u32; 1]>, ArrayEntry);

/// Adds up repeated cells. Gives those that are not zero as [feature, item, weight], in order.
fn by_feature(
    context: &BuildContext,
    [items, features]: [SpillBuffer<[u32; 1]>; 2],
    weights: SpillBuffer<[u32; 2]>,
    count: u32,
) -> Result<(SpillBuffer<[u32; 4]>, Frequencies)> {
    context.stage("sorting by feature", 2 * features.len(), "cells");
    let mut sorter = context.sorter::<Keyed<[u32; 2]>>(count, features.len());
    let (mut item_reader, mut feature_reader) = (items.reader(), features.reader());
    weights.drain(|weights| {
        context.progress.advance(weights.len() as u64);
        for &[high, low] in weights {
            let [item] = item_reader.take()?;
            if !number_of([high, low]).is_nan() {
                sorter
                    .push(Keyed::new([feature_reader.take()?[0], item], number_of([high, low])))?;
            }
        }
        Ok(())
    })?;
    drop((item_reader, feature_reader));
    drop((items, features));

    let (mut cells, mut frequencies, mut feature, mut frequency) =
        (context.spill_buffer(), context.spill_buffer(), 0, 0);
    let mut repeats = 0;
    sorter.sums(context.progress, |[own, item], weight, rows| {
        if own != feature {
            frequencies.push([std::mem::take(&mut frequency)])?;
        }
        (feature, frequency, repeats) =
            (own, frequency + u32::from(weight != 0.0), repeats + rows - 1);
        let [high, low] = words_of(weight);
        if weight == 0.0 { Ok(()) } else { cells.push([feature, item, high, low]) }
    })?;
    frequencies.extend(&[[frequency]][..count.min(1) as usize])?;
    context.note_count("repeated cells that were added up", repeats);
    let (frequencies, mut array) =
        (frequencies.finish()?, ArrayWriter::create(&context.folder.join("frequencies"), 1)?);
    frequencies.scan(|some| array.write(some.as_flattened()))?;
    Ok((cells.finish()?, (frequencies, array.finish()?)))
}

fn by_item(
    context: &BuildContext,
    cells: SpillBuffer<[u32; 4]>,
    frequencies: &Frequencies,
    items: u32,
    settings: &Settings,
) -> Result<(RaggedEntry, DuplicatesEntry)> {
    context.stage("sorting by item", 2 * cells.len(), "cells");
    let (mut sorter, mut frequencies) =
        (context.sorter::<[u32; 5]>(items, cells.len()), frequencies.0.reader());
    let mut known = (END, 0, 1.0);
    cells.drain(|cells| {
        context.progress.advance(cells.len() as u64);
        cells.iter().try_for_each(|&[feature, item, high, low]| {
            if known.0 != feature {
                let [frequency] = frequencies.get(feature.into())?;
                known = (
                    feature,
                    frequency,
                    if settings.tf_idf { rarity(items, frequency) } else { 1.0 },
                );
            }
            let [high, low] = words_of(number_of([high, low]) * known.2);
            sorter.push([item, !known.1, feature, high, low])
        })
    })?;
    let mut rows = Rows {
        writer: RaggedWriter::create(&context.folder.join("rows"), 2)?,
        duplicates: DuplicateFinder::new(context, items),
        min_features: settings.min_features as usize,
        item: 0,
        cells: Vec::new(),
        words: Vec::new(),
    };
    sorter.finish(|cells| {
        context.progress.advance(cells.len() as u64);
        cells.iter().try_for_each(|&[item, _, feature, high, low]| {
            rows.push(item, feature, number_of([high, low]))
        })
    })?;
    rows.finish(context, items)
}

/// Takes cells in the order of their items.
struct Rows {
    writer: RaggedWriter,
    duplicates: DuplicateFinder,
    min_features: usize,
    item: u32,
    cells: Vec<(u32, f64)>,
    words: Vec<[u32; 2]>,
}

impl Rows {
    #[inline]
    fn push(&mut self, item: u32, feature: u32, weight: f64) -> Result<()> {
        while self.item < item {
            self.end_row()?;
        }
        if self.cells.len() == MAX_FEATURES {
            return Err(Error::bad_input(
                format!("an item has more than {MAX_FEATURES} features"),
                "leave it out, or swap the columns",
            ));
        }
        self.cells.push((feature, weight));
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        let state = if self.cells.len() < self.min_features {
            Some(LEFT_OUT)
        } else {
            self.cells.is_empty().then_some(BLANK)
        };
        scaled_row(&self.cells, &mut self.words)?;
        self.cells.clear();
        let item = self.item;
        self.item += 1;
        self.duplicates.push(item, state, self.words.as_flattened())?;
        if state.is_some() {
            Ok(())
        } else {
            self.writer.write(item.into(), self.words.as_flattened())
        }
    }

    fn finish(
        mut self,
        context: &BuildContext,
        items: u32,
    ) -> Result<(RaggedEntry, DuplicatesEntry)> {
        while self.item < items {
            self.end_row()?;
        }
        Ok((self.writer.finish(items.into())?, self.duplicates.finish(context)?))
    }
}
