//! `simforest index series` builds an index of counts over time, or says what that would take.

use std::path::PathBuf;

use super::{BuildFlags, CountNames, TableFlags, with_build_flags, with_table_flags};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::reading::SeriesFlags;
use crate::input::records::events::RowFilter;
use crate::{Missing, SeriesBuilder, TimeUnit};

/// The arguments of `simforest index series`.
#[derive(clap::Args)]
pub struct Args {
    /// Logs of time and item, tables with counts too, or wide tables; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The length of a unit, such as 3h, 1d, 1w or 1mo [default: the spacing of the times, or 3h]
    #[arg(long, value_name = "U")]
    unit: Option<TimeUnit>,
    /// The zone whose clock the units follow, such as Europe/Rome or +01:00
    #[arg(long, value_name = "ZONE", default_value = "UTC", allow_hyphen_values = true)]
    timezone: String,
    /// Take only rows with this value in this column; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = parse_filter)]
    filters: Vec<RowFilter>,
    /// Take values as they are, and do not divide them by their unit's total
    #[arg(long)]
    raw: bool,
    /// What no value means: zero, or skip to correlate over the times that both series have [default: skip for raw measurements]
    #[arg(long, value_name = "M")]
    missing: Option<Missing>,
    /// With gaps: the fewest units that two series must share [default: half of all, from 3 to 10]
    #[arg(long, value_name = "N")]
    min_overlap: Option<u32>,
    /// Leave out items with a lower total [default: 10, and 0 with --raw]
    #[arg(long, value_name = "N")]
    min_count: Option<f64>,
    /// Leave out items that occur in fewer units
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_units: u32,
    /// The correlation from which pairs are to be found
    #[arg(long, value_name = "A", default_value_t = 0.9)]
    threshold: f64,
    /// The bits of each item's sketch
    #[arg(long, value_name = "B", default_value_t = 128, visible_alias = "bits")]
    sketch_bits: u32,
    /// Keep the sketches alone, as the paper does; scores are then estimates
    #[arg(long)]
    sketch_only: bool,
    /// With --sketch-only: keep running sums too, so that the index can be extended
    #[arg(long, requires = "sketch_only")]
    keep_sums: bool,
    #[command(flatten)]
    build: BuildFlags,
    #[command(flatten)]
    tables: TableFlags,
    /// The bits of a key [default: tuned]
    #[arg(long, value_name = "K", help_heading = "Tables")]
    key_bits: Option<u32>,
    #[command(flatten)]
    input: SeriesFlags,
}

/// Parses a filter such as `Country=Italy`. Spaces around either part are dropped.
fn parse_filter(text: &str) -> Result<RowFilter, String> {
    match text.split_once('=') {
        Some((column, value)) => {
            Ok(RowFilter { column: column.trim().into(), value: value.trim().into() })
        }
        None => Err("write it like Country=Italy".into()),
    }
}

impl Args {
    /// Makes a builder with all that the flags say.
    fn builder(&self) -> Outcome<SeriesBuilder> {
        let mut builder = SeriesBuilder::new(&self.files)
            .reading(self.input.reading()?)
            .time_format(self.input.time_format.clone().unwrap_or_default())
            .timezone(&self.timezone)
            .raw(self.raw)
            .min_units(self.min_units)
            .threshold(self.threshold)
            .sketch_bits(self.sketch_bits)
            .sketch_only(self.sketch_only)
            .keep_sums(self.keep_sums);
        for filter in &self.filters {
            builder = builder.filter(&filter.column, &filter.value);
        }
        if let Some(unit) = self.unit {
            builder = builder.unit(unit);
        }
        if let Some(count) = self.min_count {
            builder = builder.min_count(count);
        }
        if let Some(bits) = self.key_bits {
            builder = builder.key_bits(bits);
        }
        builder = set(builder, self.missing, SeriesBuilder::missing);
        builder = set(builder, self.min_overlap, SeriesBuilder::min_overlap);
        builder = with_table_flags!(builder, self.tables);
        Ok(with_build_flags!(builder, self.build))
    }
}

/// Builds the index and announces it, or for a dry run shows the estimate.
pub fn run(args: &Args) -> Outcome {
    let names = CountNames { items: "items", records: "rows" };
    args.build.build_or_estimate(
        args.builder()?,
        SeriesBuilder::build,
        SeriesBuilder::estimate,
        names,
    )
}
