//! From cells in any order to rows, twins, postings, sketches and tables.

use super::{Matrix, MatrixEntry, VectorSpace, VectorsContents, postings, rarity};
use crate::error::{Error, Result};
use crate::input::Name;
use crate::input::cells::CellSink;
use crate::lsh::build;
use crate::lsh::planes::Planes;
use crate::lsh::scheme::Scheme;
use crate::lsh::sketched::{Subject, write_sketches};
use crate::lsh::twins::{BLANK, END, LEFT_OUT, TwinFinder, Twins, TwinsEntry};
use crate::lsh::wish::Wish;
use crate::names::column::NameColumn;
use crate::site::Site;
use crate::sort::records::{number_of, words_of};
use crate::store::array::{ArrayEntry, ArrayWriter, Ragged, RaggedEntry, RaggedWriter};
use crate::store::queue::{Queue, Writer};

/// One row is held in memory, by the build and by a query.
const MOST_FEATURES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Settings {
    pub tf_idf: bool,
    pub min_features: u32,
    pub wish: Wish,
    pub seed: u64,
}

impl Settings {
    pub fn sketch_bits(&self) -> u32 {
        sketch_bits(self.wish.least())
    }
}

pub fn sketch_bits(scheme: Scheme) -> u32 {
    scheme.bits().min(1 << 16).next_multiple_of(256)
}

/// Weights are divided by the largest, so that multiples of one vector become twins.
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
    site: &'a Site<'a>,
    items: NameColumn<'a>,
    features: NameColumn<'a>,
    /// NaN for an item that is only declared, and has no entry among the features.
    weights: Writer<2>,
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
    pub fn new(site: &'a Site<'a>) -> Self {
        Self {
            site,
            items: NameColumn::new(site),
            features: NameColumn::new(site),
            weights: site.queue(),
        }
    }

    pub fn build(self, settings: &Settings) -> Result<VectorsContents> {
        let (site, Settings { tf_idf, min_features, wish, seed }) = (self.site, *settings);
        let ((names, item_nodes), (features, feature_nodes)) =
            (self.items.finish()?, self.features.finish()?);
        let [items, feature_count] = [names.count(), features.count()];
        let (cells, frequencies) =
            by_feature(site, [item_nodes, feature_nodes], self.weights.finish()?, feature_count)?;
        let (rows, twins) = by_item(site, cells, &frequencies, items, settings)?;
        let frequencies = frequencies.1;
        let leaders = Twins::open(site.folder, &twins)?;
        let postings = postings::write(
            site,
            &Ragged::open(site.folder, &rows, 2)?,
            &leaders,
            [items, feature_count],
        )?;
        let entry =
            MatrixEntry { items, tf_idf, min_features, features, frequencies, rows, postings };
        if items > 1 && entry.rows.values.records == u64::from(items - twins.blank - twins.left_out)
        {
            site.progress
                .note("every item has one feature; a row must be one cell, and not a whole vector");
        }
        site.note_count("zero vectors, which match nothing", twins.blank.into());
        site.note_count("items left out by --min-features", twins.left_out.into());

        let matrix = Matrix::open(site.folder, &entry)?;
        let subject = Subject::new(
            VectorSpace::new(&matrix),
            Planes::new(seed),
            settings.sketch_bits() as usize,
        );
        let sketches = write_sketches(site, subject, items, &leaders)?;
        let lsh =
            build::build(site, (VectorSpace::new(&matrix), true), (sketches, twins), &wish, seed)?;
        Ok(VectorsContents { seed, names, matrix: entry, lsh })
    }
}

type Frequencies = (Queue<1>, ArrayEntry);

/// Adds up repeated cells. Gives those that are not zero as [feature, item, weight], in order.
fn by_feature(
    site: &Site,
    [items, features]: [Queue<1>; 2],
    weights: Queue<2>,
    count: u32,
) -> Result<(Queue<4>, Frequencies)> {
    site.stage("sorting by feature", 2 * features.len(), "cells");
    let mut sorter = site.sorter::<4>(count, features.len());
    let (mut item_reader, mut feature_reader) = (items.reader(), features.reader());
    weights.drain(|weights| {
        site.progress.advance(weights.len() as u64);
        for &[high, low] in weights {
            let [item] = item_reader.take()?;
            if !number_of([high, low]).is_nan() {
                sorter.push([feature_reader.take()?[0], item, high, low])?;
            }
        }
        Ok(())
    })?;
    drop((item_reader, feature_reader));
    drop((items, features));

    let (mut cells, mut frequencies, mut feature, mut frequency) =
        (site.queue(), site.queue(), 0, 0);
    let mut repeats = 0;
    sorter.sums(site.progress, |[own, item], weight, rows| {
        if own != feature {
            frequencies.push([std::mem::take(&mut frequency)])?;
        }
        (feature, frequency, repeats) =
            (own, frequency + u32::from(weight != 0.0), repeats + rows - 1);
        let [high, low] = words_of(weight);
        if weight == 0.0 { Ok(()) } else { cells.push([feature, item, high, low]) }
    })?;
    frequencies.extend(&[[frequency]][..count.min(1) as usize])?;
    site.note_count("repeated cells that were added up", repeats);
    let (frequencies, mut array) =
        (frequencies.finish()?, ArrayWriter::create(&site.folder.join("frequencies"), 1)?);
    frequencies.scan(|some| array.write(some.as_flattened()))?;
    Ok((cells.finish()?, (frequencies, array.finish()?)))
}

fn by_item(
    site: &Site,
    cells: Queue<4>,
    frequencies: &Frequencies,
    items: u32,
    settings: &Settings,
) -> Result<(RaggedEntry, TwinsEntry)> {
    site.stage("sorting by item", 2 * cells.len(), "cells");
    let (mut sorter, mut frequencies) =
        (site.sorter::<5>(items, cells.len()), frequencies.0.reader());
    let mut known = (END, 0, 1.0);
    cells.drain(|cells| {
        site.progress.advance(cells.len() as u64);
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
        writer: RaggedWriter::create(&site.folder.join("rows"), 2)?,
        twins: TwinFinder::new(site, items),
        min_features: settings.min_features as usize,
        item: 0,
        cells: Vec::new(),
        words: Vec::new(),
    };
    sorter.finish(|cells| {
        site.progress.advance(cells.len() as u64);
        cells.iter().try_for_each(|&[item, _, feature, high, low]| {
            rows.push(item, feature, number_of([high, low]))
        })
    })?;
    rows.finish(site, items)
}

/// Takes cells in the order of their items.
struct Rows {
    writer: RaggedWriter,
    twins: TwinFinder,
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
        if self.cells.len() == MOST_FEATURES {
            return Err(Error::bad_input(
                format!("an item has more than {MOST_FEATURES} features"),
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
        self.twins.push(item, state, self.words.as_flattened())?;
        if state.is_some() {
            Ok(())
        } else {
            self.writer.write(item.into(), self.words.as_flattened())
        }
    }

    fn finish(mut self, site: &Site, items: u32) -> Result<(RaggedEntry, TwinsEntry)> {
        while self.item < items {
            self.end_row()?;
        }
        Ok((self.writer.finish(items.into())?, self.twins.finish(site)?))
    }
}
