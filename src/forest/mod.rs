//! SimRank and PSimRank: forests of backward walks that merge when they meet.
//!
//! One sample is one forest, stored as a sequence in which every group of walks that has met is
//! contiguous. Each node is labelled with the step at which it met its left neighbour, so the
//! meeting time of two nodes is the largest label between them.
//!
//! Building: [`plan`] divides the memory, [`pick`] and [`sets`] say where each walk goes, [`walk`]
//! turns that into the sequence, [`block`] encodes it, and [`columns`] and [`rows`] invert it.
//! [`grow`] runs all that. Asking: [`search`].

mod block;
mod columns;
pub mod grow;
pub mod merge;
mod minhash;
mod pick;
pub mod plan;
mod rows;
pub mod scores;
pub mod search;
mod sets;
mod walk;

use serde::{Deserialize, Serialize};

use crate::measure::Measure;
use crate::store::manifest::{FileEntry, Id};

/// The most steps in a walk. A label takes a byte, and a block must hold one for each step.
pub const MOST_LENGTH: u32 = 128;

/// The label of a node that never met its left neighbour: the first of a tree.
const NEVER: u8 = u8::MAX;

/// All that determines the files of one measure.
#[derive(Debug, Clone)]
pub struct Recipe {
    /// Stands for the graph and its members.
    pub graph: Id,
    pub members: u32,
    pub measure: Measure,
    pub seed: u64,
    pub length: u32,
    pub samples: std::ops::Range<u32>,
}

impl Recipe {
    pub fn id(&self) -> Id {
        let numbers = [self.measure.code(), self.length, self.samples.start, self.samples.end];
        let [measure, length, start, end] = numbers.map(u64::from);
        Id::of(&[self.graph.0, self.seed, measure, length, start, end])
    }
}

/// The files of one measure, as the manifest describes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ForestEntry {
    pub measure: Measure,
    pub length: u32,
    /// The number of blocks of each sample.
    pub blocks: Vec<u32>,
    pub forest: FileEntry,
    pub rows: FileEntry,
}

impl ForestEntry {
    pub fn files(&self) -> [&FileEntry; 2] {
        [&self.forest, &self.rows]
    }
}
