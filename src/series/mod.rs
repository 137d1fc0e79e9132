//! Series that rise and fall together. See `formats/series.md`.
//!
//! The [`intake`] sorts rows into the units of a [`calendar`]. [`build`] keeps each item's counts,
//! or only its [`running`] sums. The [`space`] centres frequencies, which makes their cosine
//! Pearson's correlation.

pub mod builder;
mod calendar;
pub mod intake;
mod running;
mod space;
pub mod write;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use calendar::Calendar;
pub use calendar::TimeUnit;
pub use space::SeriesSpace;

use crate::base::error::{Error, Result};
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, SeriesInfo};
use crate::input::values::times::Clock;
use crate::lsh::finder::{Finder, SearchHints};
use crate::lsh::options::LshOptions;
use crate::lsh::planes::Planes;
use crate::lsh::{Lsh, LshEntry};
use crate::names::Node;
use crate::names::dictionary::{Dictionary, NamesEntry};
use crate::query::Query;
use crate::store::array::{Array, ArrayEntry, Ragged, RaggedEntry, join};
use crate::store::frames::Frames;
use crate::store::manifest::FileEntry;

/// A query holds a number for each unit in memory.
const MAX_UNITS: usize = 1 << 18;

/// What the user chose, which an extension keeps to.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    pub unit: Option<TimeUnit>,
    pub timezone: String,
    pub time_format: String,
    pub filters: Vec<(String, String)>,
    /// Those of the times, the items and the counts, if the user chose them.
    #[serde(default)]
    pub columns: [Option<String>; 3],
    pub raw: bool,
    pub min_count: Option<f64>,
    pub min_units: u32,
    pub bits: u32,
    pub sketch_only: bool,
    pub keeps_sums: bool,
    #[serde(rename = "wish")]
    pub lsh_options: LshOptions,
}

impl Settings {
    /// Shares and prices have no total that says how rare an item is.
    fn least_total(&self) -> f64 {
        self.min_count.unwrap_or(if self.raw { 0.0 } else { 10.0 })
    }

    pub fn clock(&self) -> Result<Clock> {
        Clock::new(&self.timezone, &self.time_format)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SeriesContents {
    pub seed: u64,
    pub names: NamesEntry,
    pub table: TableEntry,
    pub lsh: LshEntry,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TableEntry {
    pub settings: Settings,
    pub calendar: Calendar,
    /// The starts of the first unit and the last.
    pub ends: [i64; 2],
    pub units: ArrayEntry,
    pub rows: Option<RaggedEntry>,
    pub sums: Option<ArrayEntry>,
}

impl Contents for SeriesContents {
    const KIND: Kind = Kind::Series;

    fn files(&self) -> Vec<&FileEntry> {
        let TableEntry { units, rows, sums, .. } = &self.table;
        let own = rows
            .iter()
            .flat_map(RaggedEntry::files)
            .chain(sums.iter().chain([units]).map(|array| &array.file));
        own.chain(self.names.file()).chain(self.lsh.files()).collect()
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            series: Some(self.info()),
            sketches: Some(self.lsh.info()),
            ..Info::new(Self::KIND, self.names.count(), self.seed, bytes)
        }
    }
}

impl SeriesContents {
    pub fn info(&self) -> SeriesInfo {
        let TableEntry { settings, calendar, ends, units, rows, sums } = &self.table;
        let spanned = calendar.number(ends[1]).abs_diff(calendar.number(ends[0])).saturating_add(1);
        SeriesInfo {
            unit: calendar.unit_name(),
            units: units.records,
            empty_units: spanned.saturating_sub(units.records),
            first_unit: calendar.spell(ends[0]),
            last_unit: calendar.spell(ends[1]),
            timezone: settings.timezone.clone(),
            raw: settings.raw,
            min_count: settings.least_total(),
            min_units: settings.min_units,
            sketch_only: rows.is_none(),
            can_extend: rows.is_some() || sums.is_some(),
        }
    }
}

/// The units that had rows, in order.
#[derive(Clone, Default)]
pub struct Units {
    starts: Vec<i64>,
    /// What a count is multiplied by to give a frequency.
    factors: Vec<f64>,
}

impl Units {
    /// The sum of each hyperplane's entries, by which a mean moves a projection.
    fn plane_sums(&self, planes: &Planes, bits: usize) -> Vec<f32> {
        let (cells, mut sums) = (
            self.starts.iter().map(|&start| (start as u64, 1.0)).collect::<Vec<_>>(),
            vec![0.0; bits],
        );
        planes.add(&cells, &mut sums);
        sums
    }
}

/// The counts of all items.
pub struct Table {
    folder: PathBuf,
    pub entry: TableEntry,
    units: Units,
    unit_file: Array,
    rows: Option<Ragged>,
    sums: Option<Array>,
    plane_sums: OnceLock<Vec<f32>>,
}

impl Table {
    fn open(folder: &Path, entry: &TableEntry) -> Result<Self> {
        let (unit_file, mut units) = (Array::open(folder, &entry.units, 4)?, Units::default());
        if !(1..=MAX_UNITS as u64).contains(&unit_file.len()) {
            return Err(unit_file.file.damaged("it has no units, or too many"));
        }
        for unit in unit_file.slice(0..unit_file.len(), &mut Vec::new())?.chunks(4) {
            units.starts.push(join(unit[0], unit[1]) as i64);
            units.factors.push(f64::from_bits(join(unit[2], unit[3])));
        }
        let width = running::width(entry.settings.bits as usize);
        Ok(Self {
            folder: folder.into(),
            entry: entry.clone(),
            units,
            unit_file,
            rows: entry.rows.as_ref().map(|rows| Ragged::open(folder, rows, 1)).transpose()?,
            sums: entry.sums.as_ref().map(|sums| Array::open(folder, sums, width)).transpose()?,
            plane_sums: OnceLock::new(),
        })
    }

    pub fn rows_for(&self, job: &'static str) -> Result<&Ragged> {
        let remedy = "build it without --sketch-only";
        self.rows.as_ref().ok_or_else(|| Error::NotKept { path: self.folder.clone(), job, remedy })
    }

    /// Replaces `cells` by the units and counts of an item that are not zero.
    fn counts(&self, node: Node, room: &mut Vec<u32>, cells: &mut Vec<(u32, f32)>) -> Result<()> {
        let rows = self.rows_for("this")?;
        let (row, units) = (rows.list(node.0.into(), room)?, self.units.starts.len());
        cells.clear();
        if row.len() == units {
            cells.extend(
                (0..)
                    .zip(row.iter().map(|&count| f32::from_bits(count)))
                    .filter(|cell| cell.1 != 0.0),
            );
        } else {
            cells.extend(
                row.as_chunks().0.iter().map(|&[unit, count]| (unit, f32::from_bits(count))),
            );
        }
        let is_sound = cells.iter().all(|cell| (cell.0 as usize) < units);
        if is_sound {
            Ok(())
        } else {
            Err(rows.values.file.damaged("it has a unit that the index lacks"))
        }
    }
}

pub struct Series {
    pub dictionary: Dictionary,
    pub table: Table,
    pub lsh: Lsh,
}

impl Series {
    pub fn open(folder: &Path, contents: SeriesContents) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(folder, &contents.names)?,
            table: Table::open(folder, &contents.table)?,
            lsh: Lsh::open(folder, &contents.lsh, contents.seed)?,
        })
    }

    pub fn files(&self) -> Vec<&Frames> {
        let Table { unit_file, rows, sums, .. } = &self.table;
        let own = rows
            .iter()
            .flat_map(Ragged::files)
            .chain(sums.iter().chain([unit_file]).map(|array| &array.file));
        own.chain(self.dictionary.file()).chain(self.lsh.files()).collect()
    }

    pub fn finder(&self, query: &Query) -> Result<Finder<'_, SeriesSpace<'_>>> {
        if query.exact {
            self.table.rows_for("--exact")?;
        }
        let hints = SearchHints::of(query, self.table.rows.is_some());
        Ok(Finder::new(&self.lsh, SeriesSpace::new(&self.table, hints.sign), hints))
    }

    pub fn curve(&self, node: Node) -> Result<Vec<f64>> {
        let (factors, mut cells) = (&self.table.units.factors, Vec::new());
        self.table.rows_for("a curve")?;
        self.table.counts(node, &mut Vec::new(), &mut cells)?;
        let mut curve = vec![0.0; factors.len()];
        cells.iter().for_each(|&(unit, count)| {
            curve[unit as usize] = f64::from(count) * factors[unit as usize]
        });
        Ok(curve)
    }

    pub fn times(&self) -> Vec<String> {
        self.table
            .units
            .starts
            .iter()
            .map(|&start| self.table.entry.calendar.spell(start))
            .collect()
    }
}
