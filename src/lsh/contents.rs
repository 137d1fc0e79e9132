//! What a manifest says about sketches and tables. See `formats/sketches.md`.

use serde::{Deserialize, Serialize};

use super::duplicates::DuplicatesEntry;
use super::scheme::Scheme;
use crate::info::SketchInfo;
use crate::store::array::{ArrayEntry, RaggedEntry};
use crate::store::manifest::FileEntry;

/// The member `lsh` of a manifest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LshEntry {
    /// The score from which the tables are meant to find pairs.
    pub threshold: f64,
    /// A sketch for each item.
    pub sketches: ArrayEntry,
    #[serde(rename = "twins")]
    pub duplicates: DuplicatesEntry,
    pub scheme: Scheme,
    /// The standard deviations by which two tags may differ more than those of a pair at the
    /// threshold do on average.
    pub tag_slack: f64,
    /// The number of leading bits of a key that choose its list within a table.
    pub slot_bits: u32,
    /// The lists of all tables, one table after another.
    pub tables: RaggedEntry,
    /// The share of the sample's pairs that the tables found, if it had any.
    pub recall: Option<f64>,
    /// The number of true pairs that the sample's queries had.
    pub sampled_pairs: u64,
    /// This is `None` if the user chose any part of the scheme. The tables are then used unless
    /// a query asks to be exact.
    pub costs: Option<QueryCosts>,
}

impl LshEntry {
    /// Lists the files of the sketches, the tables and the duplicates.
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let duplicates = self.duplicates.array.iter().map(|array| &array.file);
        [&self.sketches.file].into_iter().chain(self.tables.files()).chain(duplicates)
    }

    /// Returns the length of a sketch. It saturates, since the manifest may be damaged.
    pub fn sketch_bits(&self) -> u32 {
        self.sketches.width.saturating_mul(32)
    }

    /// Describes the sketches and tables for users.
    pub fn info(&self) -> SketchInfo {
        SketchInfo {
            threshold: self.threshold,
            recall: self.recall,
            sampled_pairs: self.sampled_pairs,
            sketch_bits: self.sketch_bits(),
            key_bits: self.scheme.key_bits,
            tables: self.scheme.tables,
            probe: self.scheme.probe,
            flips: self.scheme.flips,
            blank: self.duplicates.blank.into(),
            left_out: self.duplicates.left_out.into(),
        }
    }
}

/// The mean nanoseconds of a query in each of the two ways, as modelled from counts.
/// A manifest holds them as a list of two numbers.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct QueryCosts {
    pub by_tables: f64,
    pub exact: f64,
}

impl From<[f64; 2]> for QueryCosts {
    fn from([by_tables, exact]: [f64; 2]) -> Self {
        Self { by_tables, exact }
    }
}

impl From<QueryCosts> for [f64; 2] {
    fn from(costs: QueryCosts) -> Self {
        [costs.by_tables, costs.exact]
    }
}
