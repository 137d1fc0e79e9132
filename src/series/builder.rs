//! The public way to build an index of time series, and to estimate what that takes.

use std::path::{Path, PathBuf};

use super::assumptions::note_assumptions;
use super::intake::Intake;
use super::running::RunningSums;
use super::settings::Settings;
use super::units::MAX_UNITS;
use super::write::write_index;
use super::{Series, SeriesContents, TimeUnit};
use crate::base::error::{Error, Result};
use crate::indexing::common::{
    BuildOptions, Estimate, Summary, Written, build_setters, table_setters, to_path_bufs,
};
use crate::indexing::context::BuildContext;
use crate::info::{Missing, Probe};
use crate::input::Source;
use crate::input::records::events::{RowFilter, read_events};
use crate::names::counter::{InputCounts, RecordCounter};

/// The highest `min_count` that is accepted. It only keeps out infinity and absurd values.
const MAX_MIN_COUNT: f64 = 1e30;

/// A count in a sparse row takes two words, and so do a measurement in a dense row and the start of a row.
const ROW_BYTES_PER_ENTRY: u64 = 8;

/// An item's link among the duplicates takes two words.
const LINK_BYTES_PER_ITEM: u64 = 8;

/// The sort holds an event twice: in 24 bytes as it was read, and in 16 as it is sorted.
const SORTED_BYTES_PER_EVENT: u64 = 40;

/// Indexes counts over time for their correlations, within a fixed amount of memory.
///
/// # Examples
///
/// ```
/// use simforest::{Index, Query, SeriesBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let table = folder.path().join("sales.csv");
/// std::fs::write(&table, "month,ice,fans,coal\n2024-05,10,3,50\n2024-06,20,5,10\n2024-07,40,9,5\n")?;
///
/// let path = folder.path().join("index");
/// SeriesBuilder::new([&table]).raw(true).build(&path)?;
///
/// let hits = Index::open(&path)?.related("ice", &Query::new())?;
/// assert_eq!(hits[0].item, "fans");
/// assert_eq!(hits[0].score, 1.0);
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct SeriesBuilder {
    files: Vec<PathBuf>,
    settings: Settings,
    options: BuildOptions,
}

impl SeriesBuilder {
    /// Prepares a build from logs of time and item, tables with counts too, wide tables, web
    /// servers' logs or Parquet, with rows in any order. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        Self {
            files: to_path_bufs(files),
            settings: Settings::default(),
            options: BuildOptions::default(),
        }
    }

    /// Sets the length of a unit. By default it is the spacing of the times, or three hours if they
    /// have none.
    pub fn unit(mut self, unit: TimeUnit) -> Self {
        self.settings.unit = Some(unit);
        self
    }

    /// Sets the zone whose clock the units follow, such as `Europe/Rome` or `+01:00`. Times without
    /// a zone are taken to be in it. The default is UTC.
    pub fn timezone(mut self, zone: impl Into<String>) -> Self {
        self.settings.timezone = zone.into();
        self
    }

    /// Says how times are written: `dmy`, `mdy`, `ymd`, `epoch`, `excel`, `steps` or a pattern of
    /// `strftime`. By default this is detected.
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.settings.time_format = format.into();
        self
    }

    /// Takes only rows with this value in a column, which is given by title or by number from 1.
    /// Several values for one column are alternatives.
    pub fn filter(mut self, column: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.filters.push(RowFilter { column: column.into(), value: value.into() });
        self
    }

    /// Takes values as they are, and does not divide them by their unit's total.
    pub fn raw(mut self, raw: bool) -> Self {
        self.settings.raw = raw;
        self
    }

    /// Says what it means that a series has no value at some time. By default that is zero, unless the values are
    /// raw and look like measurements. With [`Missing::Skip`], raw values that share a unit are averaged.
    pub fn missing(mut self, missing: Missing) -> Self {
        self.settings.missing = Some(missing);
        self
    }

    /// Sets the fewest units that two series with gaps must share to have a score. The default is half of all
    /// units, but at least 3 and at most 10.
    pub fn min_overlap(mut self, units: u32) -> Self {
        self.settings.min_overlap = Some(units);
        self
    }

    /// Leaves out items with a lower total. The default is 10, and 0 for raw values.
    pub fn min_count(mut self, count: f64) -> Self {
        self.settings.min_count = Some(count);
        self
    }

    /// Leaves out items that occur in fewer units.
    pub fn min_units(mut self, units: u32) -> Self {
        self.settings.min_units = units;
        self
    }

    /// Sets the bits of each item's sketch, a multiple of 64. The default is 128.
    pub fn sketch_bits(mut self, bits: u32) -> Self {
        self.settings.sketch_bits = bits;
        self
    }

    /// Drops the series, and keeps only sketches and buckets, as Chien and Immorlica do. Scores are
    /// then estimates.
    pub fn sketch_only(mut self, sketch_only: bool) -> Self {
        self.settings.sketch_only = sketch_only;
        self
    }

    /// Keeps running sums beside sketches alone, so that the index can be extended.
    pub fn keep_sums(mut self, keeps_sums: bool) -> Self {
        self.settings.keeps_sums = keeps_sums;
        self
    }

    table_setters!();
    build_setters!();

    /// Returns the settings as the manifest will hold them, or an error for one that is invalid.
    fn checked_settings(&self) -> Result<Settings> {
        let mut settings = self.settings.clone();
        settings.columns = self.options.reading.series_columns();
        Error::check_range("min-count", settings.min_count.unwrap_or(0.0), 0.0..=MAX_MIN_COUNT)?;
        Error::check_range("min-overlap", settings.min_overlap.unwrap_or(2), 2..=MAX_UNITS as u32)?;

        if settings.sketch_only {
            let probe = *settings.lsh_options.probe.get_or_insert(Probe::Radius);
            if probe != Probe::Radius {
                return Err(Error::setting("probe", "sketches alone can only be probed by radius"));
            }
        }
        settings.lsh_options.check(settings.sketch_bits)?;

        // A wrong zone or format of time is refused before any file is touched.
        settings.event_options()?;
        Ok(settings)
    }

    /// Writes the index folder. [`SeriesBuilder`] has an example.
    ///
    /// # Errors
    ///
    /// Fails if a setting is invalid, if a file cannot be read or understood, if all counts are
    /// zero, or if there are more than 2¹⁸ units. It also fails if the folder is in use, cannot be
    /// written, or holds an index that may not be replaced.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        let settings = self.checked_settings()?;
        let sources = self.options.sources(&self.files)?;
        self.options.build(index.as_ref(), &sources, |context| {
            build_from_sources(context, &sources, None, &settings, self.options.seed)
        })
    }

    /// Says what [`SeriesBuilder::build`] would take. Reads the input once, and writes nothing.
    ///
    /// # Errors
    ///
    /// Fails if a setting is invalid, or if a file cannot be read or understood.
    ///
    /// # Examples
    ///
    /// ```
    /// # fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// let folder = tempfile::tempdir()?;
    /// let table = folder.path().join("sales.csv");
    /// std::fs::write(&table, "month,ice,fans\n2024-05,10,3\n2024-06,20,5\n")?;
    ///
    /// let path = folder.path().join("index");
    /// let estimate = simforest::SeriesBuilder::new([&table]).estimate(&path)?;
    /// assert_eq!(estimate.records, 4);
    /// assert!(!path.exists());
    /// # Ok(())
    /// # }
    /// ```
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        let settings = self.checked_settings()?;
        let sources = self.options.sources(&self.files)?;
        let mut counter = RecordCounter::new();
        read_events(&sources, &settings.event_options()?, &mut counter, &*self.options.progress)?;
        let counts = counter.counts();
        let InputCounts { items, records: events } = counts;

        let sketch_bits = u64::from(settings.sketch_bits);
        let table_bytes = if !settings.sketch_only {
            ROW_BYTES_PER_ENTRY * (events + items)
        } else if settings.keeps_sums {
            // Each record has a word more, for its checksum.
            items * (size_of::<u32>() * (RunningSums::record_words(&settings) + 1)) as u64
        } else {
            0
        };
        let item_bytes =
            LINK_BYTES_PER_ITEM + sketch_bits / 8 + settings.lsh_options.bytes_per_item();
        let index_bytes = counter.dictionary_bytes() + table_bytes + items * item_bytes;
        let sorted_bytes = SORTED_BYTES_PER_EVENT * events;
        self.options.estimate(index.as_ref(), counts, sorted_bytes, index_bytes)
    }
}

/// Writes the files of an index from the sources, and from `old` if that is being extended.
/// Returns the body of the manifest, and how the input was understood.
pub fn build_from_sources(
    context: &BuildContext,
    sources: &[Source],
    old: Option<&Series>,
    settings: &Settings,
    seed: u64,
) -> Result<Written<SeriesContents>> {
    let mut intake = Intake::new(context, old)?;
    let events = read_events(sources, &settings.event_options()?, &mut intake, context.progress)?;
    let settled = if old.is_some() { settings.clone() } else { settings.settled_by(&events) };
    let counts = intake.finish(&settled, &events)?;
    note_assumptions(context.progress, settings, &settled, &events, &counts);
    let contents = write_index(context, counts, old, &settled, seed)?;
    Ok(Written { contents, detected: events.detected })
}
