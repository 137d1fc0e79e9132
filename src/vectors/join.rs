//! The steps of a self-join whose shuffling is done elsewhere, as by Spark. They give the pairs that
//! the tables of an index with the same settings give.

use std::collections::HashMap;

use super::space::{cosine, project_row, square_of};
use super::write::scaled_row;
use crate::base::error::{Error, Result};
use crate::info::Probe;
use crate::lsh::SLACK;
use crate::lsh::options::LshOptions;
use crate::lsh::planes::Planes;
use crate::lsh::scheme::{Keys, Scheme};
use crate::lsh::sketch;
use crate::lsh::sketch::SKETCH_SLACK;
use crate::lsh::tables::Cut;

/// The settings of one join.
pub struct Join {
    threshold: f64,
    planes: Planes,
    keys: Keys,
    cut: Cut,
    words: usize,
}

/// A bucket that an item probes: its table and key in one number, and whether it is stored there.
pub type Visit = (u64, bool);

impl Join {
    /// `distinct` is the number of different rows.
    pub fn new(
        threshold: f64,
        [key_bits, tables, flips]: [u32; 3],
        probe: Probe,
        seed: u64,
        distinct: u64,
    ) -> Result<Self> {
        let scheme = Scheme { key_bits, tables, probe, flips };
        let bits = super::write::sketch_bits(scheme);
        let keys = Keys::new(scheme, bits)?;
        LshOptions::new(threshold).check(bits)?;
        let cut =
            Cut::new(key_bits, scheme.slot_bits(distinct.saturating_mul(keys.copies() as u64)));
        Ok(Self { threshold, planes: Planes::new(seed), keys, cut, words: bits as usize / 32 })
    }

    /// From each feature's number, the items that have it, and its weight. Twins get the same row.
    pub fn row(mut cells: Vec<(u32, u32, f64)>) -> Result<Vec<u32>> {
        cells.sort_by_key(|cell| (!cell.1, cell.0));
        let (cells, mut row) =
            (cells.iter().map(|cell| (cell.0, cell.2)).collect::<Vec<_>>(), Vec::new());
        scaled_row(&cells, &mut row).map(|()| row.into_flattened())
    }

    /// The sketch followed by the row, and the buckets.
    pub fn sketch(&self, row: &[u32]) -> (Vec<u32>, Vec<Visit>) {
        let (cells, mut sums, mut record) =
            (row.as_chunks().0, vec![0.0; 32 * self.words], Vec::new());
        project_row(cells, square_of(cells), &self.planes, &mut Vec::new(), &mut sums);
        sketch::of_sums(&sums, &mut record);
        let (mut keys, mut visits) = (Vec::new(), Vec::new());
        for table in 0..self.keys.scheme.tables as usize {
            self.keys.probes(table, &record, &sums, &mut keys);
            let visit =
                |(place, key)| ((table as u64) << 32 | u64::from(key), place < self.keys.copies());
            visits.extend(keys.drain(..).enumerate().map(visit));
        }
        record.extend(row);
        (record, visits)
    }

    /// Takes the records of one bucket in the order of their items, each with whether it asks and
    /// whether it is stored. Gives the places of each that asks and a later one that it finds.
    pub fn verify(
        &self,
        bucket: u64,
        members: &[(Vec<u32>, bool, bool)],
    ) -> Result<Vec<(usize, usize, f64)>> {
        let table = (bucket >> 32) as usize;
        if table >= self.keys.scheme.tables as usize
            || members.iter().any(|member| member.0.len() < self.words)
        {
            return Err(Error::setting("tables", "the records are of another join"));
        }
        let most_tag = self.cut.most_distance(self.threshold, SKETCH_SLACK);
        let most = sketch::most_distance(self.threshold, 32 * self.words as u32, SKETCH_SLACK);
        let (mut pairs, mut weights) = (Vec::new(), HashMap::new());
        for (first, asking) in members.iter().enumerate().filter(|member| member.1.1) {
            let (own, row) = asking.0.split_at(self.words);
            weights.clear();
            for (second, stored) in
                members.iter().enumerate().skip(first + 1).filter(|member| member.1.2)
            {
                let (other, cells) = stored.0.split_at(self.words);
                if self.cut.distance(self.keys.tag(table, own), self.keys.tag(table, other))
                    > most_tag
                    || sketch::distance(own, other) > most
                {
                    continue;
                } else if weights.is_empty() {
                    weights.extend(
                        row.as_chunks()
                            .0
                            .iter()
                            .map(|&[feature, weight]| (feature, f64::from(f32::from_bits(weight)))),
                    );
                }
                let products = cells.as_chunks().0.iter().filter_map(|&[feature, weight]| {
                    Some(weights.get(&feature)? * f64::from(f32::from_bits(weight)))
                });
                let score =
                    cosine(products.sum(), [row, cells].map(|row| square_of(row.as_chunks().0)));
                pairs.extend((score >= self.threshold - SLACK).then_some((
                    first,
                    second,
                    score.max(self.threshold),
                )));
            }
        }
        Ok(pairs)
    }
}
