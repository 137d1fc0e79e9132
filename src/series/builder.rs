//! The settings of a build of time series.

use std::path::{Path, PathBuf};

use super::intake::Intake;
use super::{Series, Settings, TimeUnit};
use crate::base::error::{Error, Result};
use crate::indexing::common::{Common, Estimate, Summary, build_setters, owned, table_setters};
use crate::indexing::context::BuildContext;
use crate::info::Probe;
use crate::input::Source;
use crate::input::records::events::{Rules, read_events};
use crate::lsh::options::LshOptions;
use crate::names::counter::RecordCounter;
use crate::series;

/// Indexes counts over time for their correlations, within a fixed amount of memory.
///
/// ```
/// use simforest::{Index, Query, SeriesBuilder};
///
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let folder = tempfile::tempdir()?;
/// let (table, path) = (folder.path().join("sales.csv"), folder.path().join("index"));
/// std::fs::write(&table, "month,ice,fans,coal\n2024-05,10,3,50\n2024-06,20,5,10\n2024-07,40,9,5\n")?;
/// SeriesBuilder::new([&table]).raw(true).build(&path)?;
///
/// let hits = Index::open(&path)?.related("ice", &Query::new())?;
/// assert_eq!((hits[0].item.as_str(), hits[0].score), ("fans", 1.0));
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
#[must_use]
pub struct SeriesBuilder {
    files: Vec<PathBuf>,
    settings: Settings,
    common: Common,
}

impl SeriesBuilder {
    /// For logs of time and item, tables with counts too, wide tables, web servers' logs or
    /// Parquet, with rows in any order. The path `-` is standard input.
    pub fn new(files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let settings = Settings {
            unit: None,
            timezone: "UTC".into(),
            time_format: String::new(),
            filters: Vec::new(),
            columns: Default::default(),
            raw: false,
            min_count: None,
            min_units: 0,
            bits: 128,
            sketch_only: false,
            keeps_sums: false,
            lsh_options: LshOptions::new(0.9),
        };
        Self { files: owned(files), settings, common: Common::default() }
    }

    /// The length of a unit. By default the spacing of the times, or three hours if they have none.
    pub fn unit(mut self, unit: TimeUnit) -> Self {
        self.settings.unit = Some(unit);
        self
    }

    /// The zone whose clock the units follow, such as `Europe/Rome` or `+01:00`. Times without a
    /// zone are taken to be in it. UTC by default.
    pub fn timezone(mut self, zone: impl Into<String>) -> Self {
        self.settings.timezone = zone.into();
        self
    }

    /// `dmy`, `mdy`, `ymd`, `epoch`, `excel`, `steps` or a pattern of `strftime`. Detected by default.
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.settings.time_format = format.into();
        self
    }

    /// Takes only rows with this value in a column, which is given by title or by number from 1.
    /// Several values for one column are alternatives.
    pub fn filter(mut self, column: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.filters.push((column.into(), value.into()));
        self
    }

    /// Takes values as they are, and does not divide them by their unit's total.
    pub fn raw(mut self, raw: bool) -> Self {
        self.settings.raw = raw;
        self
    }

    /// Leaves out items with a lower total. 10 by default, and 0 for raw values.
    pub fn min_count(mut self, count: f64) -> Self {
        self.settings.min_count = Some(count);
        self
    }

    /// Leaves out items that occur in fewer units.
    pub fn min_units(mut self, units: u32) -> Self {
        self.settings.min_units = units;
        self
    }

    /// The bits of each item's sketch, a multiple of 64; 128 by default.
    pub fn sketch_bits(mut self, bits: u32) -> Self {
        self.settings.bits = bits;
        self
    }

    /// Drops the series, and keeps the paper's sketches and buckets. Scores are then estimates.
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

    fn checked(&self) -> Result<Settings> {
        let mut settings =
            Settings { columns: self.common.reading.series_columns(), ..self.settings.clone() };
        Error::unless_within("min-count", settings.min_count.unwrap_or(0.0), 0.0..=1e30)?;
        if settings.sketch_only
            && *settings.lsh_options.probe.get_or_insert(Probe::Radius) != Probe::Radius
        {
            return Err(Error::setting("probe", "sketches alone can only be probed by radius"));
        }
        settings.lsh_options.check(settings.bits)?;
        settings.clock().map(|_| settings)
    }

    /// Writes the index folder.
    pub fn build(&self, index: impl AsRef<Path>) -> Result<Summary> {
        let (settings, sources) = (self.checked()?, self.common.sources(&self.files)?);
        self.common.build(index.as_ref(), &sources, |context| {
            run(context, &sources, None, &settings, self.common.seed)
        })
    }

    /// Says what [`SeriesBuilder::build`] would take. Reads the input once, and writes nothing.
    pub fn estimate(&self, index: impl AsRef<Path>) -> Result<Estimate> {
        let (settings, mut counter) = (self.checked()?, RecordCounter::new());
        read_events(
            &self.common.sources(&self.files)?,
            &rules(&settings)?,
            &mut counter,
            &*self.common.progress,
        )?;
        let ([items, rows], bits) = (counter.counts(), u64::from(settings.bits));
        let kept = if settings.sketch_only {
            u64::from(settings.keeps_sums) * items * (4 * bits + 32)
        } else {
            8 * (rows + items)
        };
        let each = 8 + bits / 8 + settings.lsh_options.bytes_per_item();
        self.common.estimate(
            index.as_ref(),
            [items, rows],
            40 * rows,
            counter.dictionary_bytes() + kept + items * each,
        )
    }
}

fn rules(settings: &Settings) -> Result<Rules<'_>> {
    Ok(Rules { clock: settings.clock()?, filters: &settings.filters, is_raw: settings.raw })
}

/// Builds from the files, and from the index that is extended if there is one.
pub fn run(
    context: &BuildContext,
    sources: &[Source],
    old: Option<&Series>,
    settings: &Settings,
    seed: u64,
) -> Result<(super::SeriesContents, Vec<String>)> {
    let mut intake = Intake::new(context, old)?;
    let events = read_events(sources, &rules(settings)?, &mut intake, context.progress)?;
    let contents =
        series::write::build(context, intake.count(settings, &events)?, old, settings, seed)?;
    Ok((contents, events.detected))
}
