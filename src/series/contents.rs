//! What the manifest of an index of series says. See `formats/series.md`.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::settings::Settings;
use crate::indexing::contents::Contents;
use crate::info::{Info, Kind, Missing, SeriesInfo};
use crate::lsh::LshEntry;
use crate::names::dictionary::NamesEntry;
use crate::store::array::{ArrayEntry, RaggedEntry};
use crate::store::manifest::FileEntry;

/// The body of the manifest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SeriesContents {
    /// The manifest has this beside its body, and writes it itself.
    #[serde(skip_serializing)]
    pub format_version: u32,
    /// The seed of the hyperplanes.
    pub seed: u64,
    /// The names of the items.
    pub names: NamesEntry,
    pub table: TableEntry,
    pub lsh: LshEntry,
}

/// The files that hold the counts by item and unit, and the settings that shaped them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TableEntry {
    pub settings: Settings,
    pub calendar: Calendar,
    #[serde(rename = "ends")]
    pub span: Span,
    /// The start and the factor of each unit that had events.
    pub units: ArrayEntry,
    /// Each item's counts. This is `None` if the index has sketches alone.
    pub rows: Option<RaggedEntry>,
    /// Each item's running sums, if those are kept in place of the rows.
    pub sums: Option<ArrayEntry>,
}

/// The starts of an index's first unit and of its last. A manifest holds them as a list of two.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(from = "[i64; 2]", into = "[i64; 2]")]
pub struct Span {
    pub first: i64,
    pub last: i64,
}

impl From<[i64; 2]> for Span {
    fn from([first, last]: [i64; 2]) -> Self {
        Self { first, last }
    }
}

impl From<Span> for [i64; 2] {
    fn from(span: Span) -> Self {
        [span.first, span.last]
    }
}

impl Contents for SeriesContents {
    const KIND: Kind = Kind::Series;

    fn format_version(&self) -> u32 {
        self.format_version
    }

    fn files(&self) -> Vec<&FileEntry> {
        let mut files = Vec::new();
        if let Some(rows) = &self.table.rows {
            files.extend(rows.files());
        }
        if let Some(sums) = &self.table.sums {
            files.push(&sums.file);
        }
        files.push(&self.table.units.file);
        files.extend(self.names.file());
        files.extend(self.lsh.files());
        files
    }

    fn describe(&self, bytes: u64) -> Info {
        Info {
            format_version: self.format_version,
            series: Some(self.table.info()),
            sketches: Some(self.lsh.info()),
            ..Info::new(Self::KIND, self.names.count(), self.seed, bytes)
        }
    }
}

impl TableEntry {
    /// Counts the units between the first and the last that had no events, and so are not in the
    /// list of units.
    pub fn empty_units(&self) -> u64 {
        let first = self.calendar.unit_number(self.span.first);
        let last = self.calendar.unit_number(self.span.last);
        let spanned = last.abs_diff(first).saturating_add(1);
        spanned.saturating_sub(self.units.records)
    }

    /// Describes the series for users.
    fn info(&self) -> SeriesInfo {
        let min_overlap = self.settings.least_overlap(self.units.records as usize) as u32;
        SeriesInfo {
            unit: self.calendar.unit_name(),
            units: self.units.records,
            empty_units: self.empty_units(),
            first_unit: self.calendar.format_start(self.span.first),
            last_unit: self.calendar.format_start(self.span.last),
            timezone: self.settings.timezone.clone(),
            raw: self.settings.raw,
            missing: self.settings.missing.unwrap_or(Missing::Zero),
            min_overlap: self.settings.has_gaps().then_some(min_overlap),
            min_count: self.settings.min_total(),
            min_units: self.settings.min_units,
            sketch_only: self.rows.is_none(),
            can_extend: self.rows.is_some() || self.sums.is_some(),
        }
    }
}
