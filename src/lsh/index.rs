//! The sketches and tables of an open index.

use std::path::Path;

use super::keys::Keys;
use super::planes::Planes;
use super::tables::Tables;
use super::{Duplicates, LshEntry};
use crate::base::error::{Error, Result};
use crate::store::array::Array;
use crate::store::frames::Frames;
use crate::store::manifest;

/// The mapped files that an [`LshEntry`] names, and what is needed to search them.
pub struct Lsh {
    pub entry: LshEntry,
    pub planes: Planes,
    /// A sketch for each item.
    pub sketches: Array,
    pub duplicates: Duplicates,
    pub(super) keys: Keys,
    pub(super) tables: Tables,
}

impl Lsh {
    /// Maps the files. A scheme that no build could have written is reported as damage.
    pub fn open(folder: &Path, entry: &LshEntry, seed: u64) -> Result<Self> {
        let sketch_bits = entry.sketch_bits();
        let keys = match Keys::new(entry.scheme, sketch_bits) {
            Ok(keys) if entry.scheme.allows_slot_bits(entry.slot_bits) => keys,
            _ => {
                let path = folder.join(manifest::FILE_NAME);
                return Err(Error::damaged(&path, "its tables cannot be"));
            }
        };

        Ok(Self {
            keys,
            planes: Planes::new(seed),
            sketches: Array::open(folder, &entry.sketches, sketch_bits as usize / 32)?,
            duplicates: Duplicates::open(folder, &entry.duplicates)?,
            tables: Tables::open(folder, entry)?,
            entry: entry.clone(),
        })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        [&self.sketches.file].into_iter().chain(self.tables.files()).chain(self.duplicates.file())
    }

    /// Returns the number of items, including those that are in no table.
    pub fn count(&self) -> u32 {
        self.sketches.len() as u32
    }

    /// Returns the length of a sketch.
    pub fn sketch_bits(&self) -> usize {
        self.entry.sketches.width as usize * 32
    }
}
