//! The steps of a self-join whose shuffling is done elsewhere, as by Spark. See `docs/spark.md`.
//!
//! 1. [`Join::row`] turns each item's cells into a row, so that equal rows can be grouped.
//! 2. [`Join::sketch`] gives each distinct row a record, and the buckets to send that to.
//! 3. [`Join::verify`] finds the pairs among the records of one bucket.
//!
//! Together they give the pairs that the tables of an index with the same settings give.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::row::{Cell, UnscaledCell, cosine, project_row, scale_row, squared_norm};
use super::settings::sketch_bits_for;
use crate::base::error::{Error, Result};
use crate::info::Probe;
use crate::lsh::keys::Keys;
use crate::lsh::options::LshOptions;
use crate::lsh::planes::Planes;
use crate::lsh::scheme::Scheme;
use crate::lsh::sketch::SKETCH_SLACK;
use crate::lsh::tables::KeySplit;
use crate::lsh::{SLACK, sketch};
use crate::store::record::Record;

/// The settings of one join.
///
/// # Examples
///
/// ```
/// use simforest::{Join, Probe};
///
/// # fn main() -> simforest::Result<()> {
/// let join = Join::new(0.7, [16, 10, 2], Probe::DistanceQuery, 0, 1)?;
/// let row = Join::row(vec![(0, 1, 3.0), (1, 1, 4.0)])?;
/// let (record, visits) = join.sketch(&row);
/// assert_eq!(visits.len(), 30);
///
/// // A record that meets a copy of itself in a bucket makes a pair with it.
/// let (bucket, _) = visits[0];
/// let members = [(record.clone(), true, true), (record, true, true)];
/// assert_eq!(join.verify(bucket, &members)?, [(0, 1, 1.0)]);
/// # Ok(())
/// # }
/// ```
pub struct Join {
    threshold: f64,
    planes: Planes,
    keys: Keys,
    split: KeySplit,
    sketch_words: usize,
    /// The greatest distances of their tags and of their sketches at which two rows are scored.
    max_tag_distance: u32,
    max_sketch_distance: u32,
}

/// A bucket that an item probes, and whether the item is also stored there. A bucket's number has
/// the table in its high half and the key in its low half.
pub type Visit = (u64, bool);

/// The two parts of a record that [`Join::sketch`] made.
#[derive(Clone, Copy)]
struct SketchedRow<'a> {
    sketch: &'a [u32],
    row: &'a [Cell],
}

impl Join {
    /// Prepares a join of `distinct` different rows. That number decides how long the tags are.
    ///
    /// # Errors
    ///
    /// Fails if a setting is out of range.
    pub fn new(
        threshold: f64,
        [key_bits, tables, flips]: [u32; 3],
        probe: Probe,
        seed: u64,
        distinct: u64,
    ) -> Result<Self> {
        let scheme = Scheme { key_bits, tables, probe, flips };
        let sketch_bits = sketch_bits_for(scheme);
        let keys = Keys::new(scheme, sketch_bits)?;
        LshOptions::new(threshold).check(sketch_bits)?;

        let entries_per_table = distinct.saturating_mul(keys.copies() as u64);
        let split = KeySplit::new(key_bits, scheme.slot_bits(entries_per_table));
        Ok(Self {
            threshold,
            planes: Planes::new(seed),
            keys,
            split,
            sketch_words: sketch_bits as usize / 32,
            max_tag_distance: split.max_tag_distance(threshold, SKETCH_SLACK),
            max_sketch_distance: sketch::most_distance(threshold, sketch_bits, SKETCH_SLACK),
        })
    }

    /// Makes an item's row. Each cell is a feature's number, the number of items that have that
    /// feature, and its weight. Positive multiples of one vector get the same row.
    ///
    /// # Errors
    ///
    /// Fails if a weight is infinite.
    pub fn row(mut cells: Vec<(u32, u32, f64)>) -> Result<Vec<u32>> {
        cells.sort_by_key(|&(feature, frequency, _)| (Reverse(frequency), feature));
        let unscaled: Vec<UnscaledCell> =
            cells.iter().map(|&(feature, _, weight)| UnscaledCell { feature, weight }).collect();

        let mut row = Vec::new();
        scale_row(&unscaled, &mut row)?;
        Ok(bytemuck::cast_slice(&row).to_vec())
    }

    /// Returns a row's record, which is its sketch followed by the row, and the buckets it visits.
    pub fn sketch(&self, row: &[u32]) -> (Vec<u32>, Vec<Visit>) {
        let cells = Cell::from_words(row);
        let mut projections = vec![0.0; 32 * self.sketch_words];
        project_row(cells, squared_norm(cells), &self.planes, &mut Vec::new(), &mut projections);
        let mut sketch = Vec::new();
        sketch::from_projections(&projections, &mut sketch);

        let mut visits = Vec::new();
        let mut keys = Vec::new();
        for table in 0..self.keys.scheme.tables as usize {
            self.keys.probes(table, &sketch, &projections, &mut keys);
            for (probe, key) in keys.drain(..).enumerate() {
                let bucket = (table as u64) << 32 | u64::from(key);
                let is_stored = probe < self.keys.copies();
                visits.push((bucket, is_stored));
            }
        }

        let mut record = sketch;
        record.extend(row);
        (record, visits)
    }

    /// Finds the pairs in one bucket, in time that is quadratic in its members.
    ///
    /// The members are in the order of their items. Each is a record, whether it asks, and whether
    /// it is stored. A pair is the place of one that asks, that of a later one that is stored, and
    /// their score.
    ///
    /// # Errors
    ///
    /// Fails if the bucket or a record cannot have come from [`Join::sketch`] with these settings.
    pub fn verify(
        &self,
        bucket: u64,
        members: &[(Vec<u32>, bool, bool)],
    ) -> Result<Vec<(usize, usize, f64)>> {
        let table = (bucket >> 32) as usize;
        let has_short_record = members.iter().any(|(record, ..)| record.len() < self.sketch_words);
        if table >= self.keys.scheme.tables as usize || has_short_record {
            return Err(Error::setting("tables", "the records are of another join"));
        }

        let mut pairs = Vec::new();
        let mut weights = HashMap::new();
        for (first, (record, asks, _)) in members.iter().enumerate() {
            if !asks {
                continue;
            }
            let query = self.split_record(record);
            weights.clear();

            for (second, (record, _, is_stored)) in members.iter().enumerate().skip(first + 1) {
                if !is_stored {
                    continue;
                }
                let other = self.split_record(record);
                if !self.are_near(table, query.sketch, other.sketch) {
                    continue;
                }
                let score = score_rows(query.row, other.row, &mut weights);
                if score >= self.threshold - SLACK {
                    pairs.push((first, second, score.max(self.threshold)));
                }
            }
        }
        Ok(pairs)
    }

    /// Splits a record that is at least as long as a sketch.
    #[inline]
    fn split_record<'a>(&self, record: &'a [u32]) -> SketchedRow<'a> {
        let (sketch, row) = record.split_at(self.sketch_words);
        SketchedRow { sketch, row: Cell::from_words(row) }
    }

    /// Says whether two sketches in one bucket of a table pass the filters of a query in an index.
    #[inline]
    fn are_near(&self, table: usize, one: &[u32], other: &[u32]) -> bool {
        let tag_distance = self
            .split
            .tag_distance(self.keys.tag_word(table, one), self.keys.tag_word(table, other));
        tag_distance <= self.max_tag_distance
            && sketch::distance(one, other) <= self.max_sketch_distance
    }
}

/// Returns the cosine of two rows. `query_weights` holds the first by feature. It is filled here if
/// it is empty, so that a query without candidates never pays for it.
fn score_rows(query: &[Cell], other: &[Cell], query_weights: &mut HashMap<u32, f64>) -> f64 {
    if query_weights.is_empty() {
        query_weights.extend(query.iter().map(|cell| (cell.feature, f64::from(cell.weight))));
    }

    let mut product = 0.0;
    for cell in other {
        if let Some(weight) = query_weights.get(&cell.feature) {
            product += weight * f64::from(cell.weight);
        }
    }
    cosine(product, squared_norm(query), squared_norm(other))
}
