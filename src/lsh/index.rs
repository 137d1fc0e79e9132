//! The sketches and tables of an open index.

use std::path::{Path, PathBuf};

use super::keys::{Keys, is_length_of_sketch};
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
    pub duplicates: Duplicates,
    /// This is `None` in an index that is always searched exactly.
    hashed: Option<Hashed>,
    /// The manifest's path, which errors name.
    manifest: PathBuf,
}

/// The sketches and the tables.
pub(super) struct Hashed {
    /// A sketch for each item.
    pub sketches: Array,
    pub keys: Keys,
    pub tables: Tables,
}

impl Lsh {
    /// Maps the files. A scheme that no build could have written is reported as damage.
    pub fn open(folder: &Path, entry: &LshEntry, seed: u64) -> Result<Self> {
        let manifest = folder.join(manifest::FILE_NAME);
        let sketch_bits = entry.sketch_bits();
        let keys = Keys::paired(entry.scheme, sketch_bits, entry.pairing);
        let hashed = match (&entry.sketches, &entry.tables, keys) {
            (Some(sketches), Some(tables), Ok(keys))
                if entry.scheme.allows_slot_bits(entry.slot_bits) =>
            {
                Some(Hashed {
                    sketches: Array::open(folder, sketches, sketch_bits as usize / 32)?,
                    keys,
                    tables: Tables::open(folder, tables, entry)?,
                })
            }
            (None, None, _) if is_length_of_sketch(sketch_bits) => None,
            _ => return Err(Error::damaged(&manifest, "its tables cannot be")),
        };

        Ok(Self {
            planes: Planes::new(seed),
            duplicates: Duplicates::open(folder, &entry.duplicates)?,
            entry: entry.clone(),
            hashed,
            manifest,
        })
    }

    /// Says whether the index has sketches and tables.
    #[inline]
    pub fn has_tables(&self) -> bool {
        self.hashed.is_some()
    }

    /// Returns the sketches and tables, to a caller that needs them whatever the index.
    #[inline]
    pub(super) fn hashed(&self) -> Result<&Hashed> {
        self.hashed.as_ref().ok_or_else(|| Error::damaged(&self.manifest, "it lists no sketches"))
    }

    /// Lists the mapped files.
    pub fn files(&self) -> impl Iterator<Item = &Frames> {
        let sketches = self.hashed.iter().map(|hashed| &hashed.sketches.file);
        let tables = self.hashed.iter().flat_map(|hashed| hashed.tables.files());
        sketches.chain(tables).chain(self.duplicates.file())
    }

    /// Returns the number of items, including those that are in no table.
    pub fn count(&self) -> u32 {
        self.entry.items()
    }

    /// Returns the length of a sketch.
    pub fn sketch_bits(&self) -> usize {
        self.entry.sketch_bits() as usize
    }
}
