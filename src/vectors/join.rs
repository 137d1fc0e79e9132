//! The steps of a self-join whose shuffling is done elsewhere, as by Spark. See `docs/spark.md`.
//!
//! 1. [`Join::row`] turns each item's cells into a row, so that equal rows can be grouped.
//! 2. [`Join::sketch`] gives each distinct row a record, and the buckets to send that to.
//! 3. [`Join::verify`] finds the pairs among the records of one bucket.
//!
//! Together they give the pairs that the tables of an index with the same settings give.
//!
//! [`crate::lsh`] defines sketches, buckets and tags.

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
use crate::lsh::{SCORE_SLACK, sketch};
use crate::store::record::Record;

/// The settings of one join.
///
/// # Examples
///
/// ```
/// use simforest::{Join, JoinCell, JoinMember, JoinPair, JoinTables, Probe};
///
/// # fn main() -> simforest::Result<()> {
/// let tables = JoinTables { key_bits: 16, tables: 10, flips: 2 };
/// let join = Join::new(0.7, tables, Probe::DistanceQuery, 0, 1)?;
/// let cell = |feature, weight| JoinCell { feature, frequency: 1, weight };
/// let sketched = join.sketch(&Join::row(vec![cell(0, 3.0), cell(1, 4.0)])?);
/// assert_eq!(sketched.visits.len(), 30);
///
/// // A record that meets a copy of itself in a bucket makes a pair with it.
/// let member = JoinMember { record: sketched.record, asks: true, is_stored: true };
/// let pairs = join.verify(sketched.visits[0].bucket, &[member.clone(), member])?;
/// assert_eq!(pairs, [JoinPair { first: 0, second: 1, score: 1.0 }]);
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

/// The sizes of a join's tables.
#[derive(Clone, Copy)]
pub struct JoinTables {
    /// The bits of a key.
    pub key_bits: u32,
    /// The number of tables.
    pub tables: u32,
    /// The other buckets to probe in each table, or the radius.
    pub flips: u32,
}

/// One feature of an item, as [`Join::row`] takes it.
#[derive(Clone, Copy)]
pub struct JoinCell {
    /// The feature's number.
    pub feature: u32,
    /// The number of items that have the feature.
    pub frequency: u32,
    /// The feature's weight in this item.
    pub weight: f64,
}

/// What [`Join::sketch`] makes of a row.
pub struct JoinSketch {
    /// The row's sketch, followed by the row.
    pub record: Vec<u32>,
    /// The buckets that the record is sent to.
    pub visits: Vec<Visit>,
}

/// A bucket that an item probes.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The bucket's number, which has the table in its high half and the key in its low half.
    pub bucket: u64,
    /// Whether the item is also stored there.
    pub is_stored: bool,
}

/// An item that has come to a bucket.
#[derive(Clone)]
pub struct JoinMember {
    /// Its record, from [`Join::sketch`].
    pub record: Vec<u32>,
    /// Whether it looks for pairs in this bucket.
    pub asks: bool,
    /// Whether others can find it in this bucket.
    pub is_stored: bool,
}

/// Two members of a bucket that reach the threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct JoinPair {
    /// The place among the members of one that asks.
    pub first: usize,
    /// The place of a later one that is stored.
    pub second: usize,
    /// Their cosine.
    pub score: f64,
}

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
        JoinTables { key_bits, tables, flips }: JoinTables,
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
            max_sketch_distance: sketch::max_distance(threshold, sketch_bits, SKETCH_SLACK),
        })
    }

    /// Makes an item's row. Positive multiples of one vector get the same row.
    ///
    /// # Errors
    ///
    /// Fails if a weight is infinite.
    pub fn row(mut cells: Vec<JoinCell>) -> Result<Vec<u32>> {
        cells.sort_by_key(|cell| (Reverse(cell.frequency), cell.feature));
        let unscaled: Vec<UnscaledCell> = cells
            .iter()
            .map(|&JoinCell { feature, weight, .. }| UnscaledCell { feature, weight })
            .collect();

        let mut row = Vec::new();
        scale_row(&unscaled, &mut row)?;
        Ok(bytemuck::cast_slice(&row).to_vec())
    }

    /// Returns a row's record, which is its sketch followed by the row, and the buckets it visits.
    pub fn sketch(&self, row: &[u32]) -> JoinSketch {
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
                visits.push(Visit { bucket, is_stored });
            }
        }

        let mut record = sketch;
        record.extend(row);
        JoinSketch { record, visits }
    }

    /// Finds the pairs in one bucket, in time that is quadratic in its members.
    ///
    /// The members are in the order of their items.
    ///
    /// # Errors
    ///
    /// Fails if the bucket or a record cannot have come from [`Join::sketch`] with these settings.
    pub fn verify(&self, bucket: u64, members: &[JoinMember]) -> Result<Vec<JoinPair>> {
        let table = (bucket >> 32) as usize;
        let has_short_record = members.iter().any(|member| member.record.len() < self.sketch_words);
        if table >= self.keys.scheme.tables as usize || has_short_record {
            return Err(Error::setting("tables", "the records are of another join"));
        }

        let mut pairs = Vec::new();
        let mut weights = HashMap::new();
        for (first, JoinMember { record, asks, .. }) in members.iter().enumerate() {
            if !asks {
                continue;
            }
            let query = self.split_record(record);
            weights.clear();

            for (second, JoinMember { record, is_stored, .. }) in
                members.iter().enumerate().skip(first + 1)
            {
                if !is_stored {
                    continue;
                }
                let other = self.split_record(record);
                if !self.are_near(table, query.sketch, other.sketch) {
                    continue;
                }
                let score = score_rows(query.row, other.row, &mut weights);
                if score >= self.threshold - SCORE_SLACK {
                    pairs.push(JoinPair { first, second, score: score.max(self.threshold) });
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
