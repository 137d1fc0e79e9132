//! What a manifest says about sketches and tables. See `formats/sketches.md`.

use serde::{Deserialize, Serialize};

use super::duplicates::DuplicatesEntry;
use super::keys::Pairing;
use super::scheme::Scheme;
use crate::info::{Probe, SketchInfo};
use crate::store::array::{ArrayEntry, RaggedEntry};
use crate::store::manifest::FileEntry;

/// The member `lsh` of a manifest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LshEntry {
    /// The score from which the tables are meant to find pairs.
    pub threshold: f64,
    /// The number of items and the length of a sketch, if there is no file of sketches to tell them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unsketched: Option<Unsketched>,
    /// A sketch for each item. An index that is always searched exactly has no sketches and no tables.
    pub sketches: Option<ArrayEntry>,
    #[serde(rename = "twins")]
    pub duplicates: DuplicatesEntry,
    pub scheme: Scheme,
    #[serde(default)]
    pub pairing: Pairing,
    /// Two vectors with a score of s have sketches as of a cosine of s times this. It is below 1 where gaps
    /// in series hide some of their likeness from the sketches.
    #[serde(default = "full_fidelity")]
    pub fidelity: f64,
    /// The standard deviations by which two tags may differ more than those of a pair at the
    /// threshold do on average.
    pub tag_slack: f64,
    /// The number of leading bits of a key that choose its list within a table.
    pub slot_bits: u32,
    /// The lists of all tables, one table after another.
    pub tables: Option<RaggedEntry>,
    /// The share of the sample's pairs that the tables found, if it had any.
    pub recall: Option<f64>,
    /// The number of true pairs that the sample's queries had.
    pub sampled_pairs: u64,
    /// This is `None` if the user chose any part of the scheme. The tables are then used unless
    /// a query asks to be exact.
    pub costs: Option<QueryCosts>,
}

/// The sizes of an index without sketches.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Unsketched {
    pub items: u32,
    /// The length that sketches would have, at which `eval` tries other methods.
    pub sketch_bits: u32,
}

/// Returns the [`LshEntry::fidelity`] of an index without gaps.
fn full_fidelity() -> f64 {
    1.0
}

impl LshEntry {
    /// Describes an index without sketches and tables. Its search is exact, and so has a recall of 1.
    pub(super) fn without_tables(
        threshold: f64,
        sizes: Unsketched,
        duplicates: DuplicatesEntry,
    ) -> Self {
        Self {
            threshold,
            unsketched: Some(sizes),
            sketches: None,
            duplicates,
            scheme: Scheme { key_bits: 0, tables: 0, probe: Probe::DistanceQuery, flips: 0 },
            pairing: Pairing::default(),
            fidelity: full_fidelity(),
            tag_slack: 0.0,
            slot_bits: 0,
            tables: None,
            recall: Some(1.0),
            sampled_pairs: 0,
            costs: None,
        }
    }

    /// Lists the files of the sketches, the tables and the duplicates.
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let sketches = self.sketches.iter().map(|array| &array.file);
        let tables = self.tables.iter().flat_map(RaggedEntry::files);
        let duplicates = self.duplicates.array.iter().map(|array| &array.file);
        sketches.chain(tables).chain(duplicates)
    }

    /// Returns the number of items, including those that are in no table.
    pub fn items(&self) -> u32 {
        match &self.sketches {
            Some(sketches) => sketches.records as u32,
            None => self.unsketched.map_or(0, |sizes| sizes.items),
        }
    }

    /// Returns the length of a sketch. It saturates, since the manifest may be damaged.
    pub fn sketch_bits(&self) -> u32 {
        match &self.sketches {
            Some(sketches) => sketches.width.saturating_mul(32),
            None => self.unsketched.map_or(0, |sizes| sizes.sketch_bits),
        }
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
