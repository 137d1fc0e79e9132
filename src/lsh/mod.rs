//! Finds vectors at small angles by locality-sensitive hashing, for any [`Space`] of them.
//!
//! Random [`planes`] turn a vector into a sketch of bits. A [`scheme`] cuts keys from a sketch and
//! says which other buckets of the [`tables`] to probe; [`tune`] chooses one for a recall. A
//! [`finder`] filters what the buckets hold by the whole sketch, and scores the rest exactly.
//! Identical vectors are [`duplicates`], of which only the first is in the tables. A [`survey`]
//! tries other schemes.

pub mod duplicates;
pub mod finder;
pub mod options;
pub mod planes;
pub mod scheme;
pub mod seen;
pub mod sketch;
pub mod sketched;
pub mod survey;
pub mod tables;
mod tune;
pub mod write;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use duplicates::Duplicates;
use planes::Planes;
use scheme::{Keys, Scheme};
use tables::Tables;
pub use tune::QUERIES as TUNING_QUERIES;

use crate::base::error::{Error, Result};
use crate::info::SketchInfo;
use crate::names::Node;
use crate::query::Explanation;
use crate::store::array::{Array, ArrayEntry, RaggedEntry};
use crate::store::frames::Frames;
use crate::store::manifest;
use crate::store::manifest::FileEntry;

/// Weights are stored in 32 bits, so a score this far below a threshold counts as reaching it.
pub const SLACK: f64 = 2e-7;

/// A node and its score with the subject.
pub type Found = (Node, f64);

/// Reads the vectors of an index, and compares them with one subject at a time.
pub trait Space: Clone + Send + Sync {
    /// What is said of a vector that has no direction.
    const BLANK: &'static str;

    /// Makes a stored vector the subject.
    fn load(&mut self, node: Node) -> Result<()>;

    /// Makes another vector the subject. Returns the number of its names that mean nothing here,
    /// and whether it has a direction.
    fn load_given(&mut self, cells: &[(String, f64)]) -> Result<(usize, bool)>;

    /// Sets `sums` to the distances of the subject, at length 1, from the hyperplanes.
    fn project(&mut self, planes: &Planes, sums: &mut [f32]);

    /// The cosine of the subject and a stored vector.
    fn score(&mut self, node: Node) -> Result<f64>;

    /// Starts bringing in where a vector lies, or if `is_located` the vector itself.
    fn prefetch(&self, node: Node, is_located: bool);

    /// About how many nanoseconds [`Space::exact`] would take.
    fn exact_cost(&mut self, least: f64) -> Result<f64>;

    /// Passes every leading node from `from` on that may score `least` to `visit`, once, with its
    /// score. It may pass others too.
    fn exact(
        &mut self,
        least: f64,
        from: u32,
        duplicates: &Duplicates,
        visit: impl FnMut(Found),
    ) -> Result<()>;

    /// Adds the parts of the subject's score with a stored vector.
    fn explain(&mut self, node: Node, explanation: &mut Explanation) -> Result<()>;

    /// Reads ahead for nodes that are about to be loaded in order.
    fn will_read(&self, nodes: std::ops::Range<u32>) -> Result<()>;
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LshEntry {
    pub threshold: f64,
    pub sketches: ArrayEntry,
    #[serde(rename = "twins")]
    pub duplicates: duplicates::DuplicatesEntry,
    pub scheme: Scheme,
    /// How many standard deviations a tag may be from that of a pair at the threshold.
    pub tag_slack: f64,
    pub slot_bits: u32,
    pub tables: RaggedEntry,
    pub recall: Option<f64>,
    pub sampled_pairs: u64,
    /// Mean nanoseconds of a query by the tables and of an exact one, as modelled from counts.
    /// None if the user chose the scheme, which is then always used.
    pub costs: Option<[f64; 2]>,
}

impl LshEntry {
    pub fn files(&self) -> impl Iterator<Item = &FileEntry> {
        let duplicates = self.duplicates.array.iter().map(|array| &array.file);
        [&self.sketches.file].into_iter().chain(self.tables.files()).chain(duplicates)
    }

    pub fn info(&self) -> SketchInfo {
        let Scheme { key_bits, tables, probe, flips } = self.scheme;
        SketchInfo {
            threshold: self.threshold,
            recall: self.recall,
            sampled_pairs: self.sampled_pairs,
            sketch_bits: self.sketches.width.saturating_mul(32),
            key_bits,
            tables,
            probe,
            flips,
            blank: self.duplicates.blank.into(),
            left_out: self.duplicates.left_out.into(),
        }
    }
}

pub struct Lsh {
    pub entry: LshEntry,
    pub planes: Planes,
    pub sketches: Array,
    pub duplicates: Duplicates,
    keys: Keys,
    tables: Tables,
}

impl Lsh {
    pub fn open(folder: &Path, entry: &LshEntry, seed: u64) -> Result<Self> {
        let bits = entry.sketches.width.saturating_mul(32);
        let keys =
            Keys::new(entry.scheme, bits).ok().filter(|_| entry.scheme.suits(entry.slot_bits));
        let impossible =
            || Error::damaged(&folder.join(manifest::FILE_NAME), "its tables cannot be");
        Ok(Self {
            keys: keys.ok_or_else(impossible)?,
            planes: Planes::new(seed),
            sketches: Array::open(folder, &entry.sketches, bits as usize / 32)?,
            duplicates: Duplicates::open(folder, &entry.duplicates)?,
            tables: Tables::open(folder, entry)?,
            entry: entry.clone(),
        })
    }

    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        [&self.sketches.file]
            .into_iter()
            .chain(self.tables.lists.files())
            .chain(self.duplicates.file())
    }

    pub fn count(&self) -> u32 {
        self.sketches.len() as u32
    }

    pub fn bits(&self) -> usize {
        self.entry.sketches.width as usize * 32
    }
}
