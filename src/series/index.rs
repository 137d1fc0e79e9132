//! An open index of series.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::contents::TableEntry;
use super::row::{Row, UnitCount};
use super::running::RunningSums;
use super::units::{StoredUnit, Units};
use super::{SeriesContents, SeriesSpace};
use crate::base::error::{Error, Result};
use crate::lsh::Lsh;
use crate::lsh::finder::{Finder, Kept, SearchHints};
use crate::lsh::planes::Planes;
use crate::names::Node;
use crate::names::dictionary::Dictionary;
use crate::query::Query;
use crate::store::array::{Array, Ragged};
use crate::store::frames::Frames;
use crate::store::record::Record;

/// The mapped files of an index of series.
pub struct Series {
    /// The names of the items.
    pub dictionary: Dictionary,
    pub table: Table,
    pub lsh: Lsh,
}

impl Series {
    /// Maps the files that a manifest names, and reads the list of units.
    pub fn open(folder: &Path, contents: SeriesContents) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            table: Table::open(folder, &contents.table)?,
            lsh: Lsh::open(folder, &contents.lsh, contents.seed)?,
        })
    }

    /// Lists the mapped files.
    pub fn files(&self) -> Vec<&Frames> {
        let mut files = Vec::new();
        if let Some(rows) = &self.table.rows {
            files.extend(rows.files());
        }
        if let Some(sums) = &self.table.sums {
            files.push(&sums.file);
        }
        files.push(&self.table.unit_file.file);
        files.extend(self.dictionary.files());
        files.extend(self.lsh.files());
        files
    }

    /// Makes the engine that answers queries with these settings. Fails if they ask for exact
    /// answers from sketches alone.
    pub fn finder(&self, query: &Query) -> Result<Finder<'_, SeriesSpace<'_>>> {
        if query.exact {
            self.table.rows_for("--exact")?;
        }
        let kept = if self.table.rows.is_some() { Kept::Vectors } else { Kept::SketchesOnly };
        let hints = SearchHints::of(query, kept);
        Ok(Finder::new(&self.lsh, SeriesSpace::new(&self.table, hints.sign), hints))
    }

    /// Returns an item's frequency in each unit, which is NaN in a gap. Fails if the index has sketches alone.
    pub fn curve(&self, node: Node) -> Result<Vec<f64>> {
        self.table.rows_for("a curve")?;
        let mut counts = Vec::new();
        self.table.read_counts(node, &mut Vec::new(), &mut counts)?;

        let unlisted = if self.table.entry.settings.has_gaps() { f64::NAN } else { 0.0 };
        let mut curve = vec![unlisted; self.table.units.count()];
        for count in counts {
            curve[count.unit as usize] = self.table.units.frequency(count);
        }
        Ok(curve)
    }

    /// Returns the start of each unit, as users see it.
    pub fn times(&self) -> Vec<String> {
        (0..self.table.units.count()).map(|unit| self.table.format_unit(unit)).collect()
    }
}

/// The counts of all items in all units, or what is kept of them. See [`TableEntry`].
pub struct Table {
    /// The index's folder, which errors name.
    folder: PathBuf,
    pub entry: TableEntry,
    pub(super) units: Units,
    /// The file that `units` was read from. It stays mapped so that it can be verified.
    unit_file: Array,
    pub(super) rows: Option<Ragged>,
    pub(super) sums: Option<Array>,
    /// See [`Table::projected_ones`].
    projected_ones: OnceLock<Vec<f32>>,
}

impl Table {
    /// Maps the files of the table, and reads the list of units.
    pub(super) fn open(folder: &Path, entry: &TableEntry) -> Result<Self> {
        let unit_file = Array::open(folder, &entry.units, StoredUnit::WORDS)?;
        let units = Units::read(&unit_file)?;
        let sums_width = RunningSums::record_words(&entry.settings);
        let rows = entry.rows.as_ref().map(|rows| Ragged::open(folder, rows, 1)).transpose()?;
        let sums =
            entry.sums.as_ref().map(|sums| Array::open(folder, sums, sums_width)).transpose()?;

        Ok(Self {
            folder: folder.into(),
            entry: entry.clone(),
            units,
            unit_file,
            rows,
            sums,
            projected_ones: OnceLock::new(),
        })
    }

    /// Returns the rows, or an error which says that `job` needs them. The job "this" serves where
    /// the caller cannot know what the user asked for.
    pub fn rows_for(&self, job: &'static str) -> Result<&Ragged> {
        let remedy = "build it without --sketch-only";
        self.rows.as_ref().ok_or_else(|| Error::NotKept { path: self.folder.clone(), job, remedy })
    }

    /// Replaces `counts` by those that an item's row lists. Their units are checked, and so
    /// are safe to index with.
    pub(super) fn read_counts(
        &self,
        node: Node,
        read_buffer: &mut Vec<u32>,
        counts: &mut Vec<UnitCount>,
    ) -> Result<()> {
        let rows = self.rows_for("this")?;
        let words = rows.list(node.0.into(), read_buffer)?;
        let unit_count = self.units.count();
        counts.clear();
        Row::new(words, unit_count).decode(self.entry.settings.has_gaps(), counts);

        if counts.iter().any(|count| count.unit as usize >= unit_count) {
            return Err(unknown_unit(rows));
        }
        Ok(())
    }

    /// Returns [`Units::project_ones`], which is computed once, for the first caller. An index has
    /// only one set of planes and one length of sketch, so all callers want the same.
    pub(super) fn projected_ones(&self, planes: &Planes, sketch_bits: usize) -> &[f32] {
        self.projected_ones.get_or_init(|| self.units.project_ones(planes, sketch_bits))
    }

    /// Returns the start of a unit, as users see it.
    pub(super) fn format_unit(&self, unit: usize) -> String {
        self.entry.calendar.format_start(self.units.starts[unit])
    }
}

/// Makes the error for a row that names a unit past the last.
#[cold]
pub(super) fn unknown_unit(rows: &Ragged) -> Error {
    rows.values.file.damaged("it has a unit that the index lacks")
}
