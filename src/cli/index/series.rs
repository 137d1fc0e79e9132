//! `simforest index series`

use std::path::PathBuf;

use crate::{SeriesBuilder, TimeUnit};

use super::{BuildArgs, TableArgs, with_build, with_tables};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::reading::SeriesFlags;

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
    filters: Vec<(String, String)>,
    /// Take values as they are, and do not divide them by their unit's total
    #[arg(long)]
    raw: bool,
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
    build: BuildArgs,
    #[command(flatten)]
    tables: TableArgs,
    /// The bits of a key [default: tuned]
    #[arg(long, value_name = "K", help_heading = "Tables")]
    key_bits: Option<u32>,
    #[command(flatten)]
    input: SeriesFlags,
}

fn parse_filter(text: &str) -> Result<(String, String), String> {
    let parts =
        text.split_once('=').map(|(column, value)| (column.trim().into(), value.trim().into()));
    parts.ok_or_else(|| "write it like Country=Italy".into())
}

pub fn run(args: &Args) -> Outcome {
    let builder = SeriesBuilder::new(&args.files)
        .reading(args.input.reading()?)
        .time_format(args.input.time_format.clone().unwrap_or_default())
        .timezone(&args.timezone)
        .raw(args.raw)
        .min_units(args.min_units)
        .threshold(args.threshold)
        .sketch_bits(args.sketch_bits)
        .sketch_only(args.sketch_only)
        .keep_sums(args.keep_sums);
    let builder = args.filters.iter().fold(builder, |it, (column, value)| it.filter(column, value));
    let builder =
        set(set(builder, args.unit, SeriesBuilder::unit), args.min_count, SeriesBuilder::min_count);
    let builder = with_tables!(set(builder, args.key_bits, SeriesBuilder::key_bits), args.tables);
    args.build.run(
        with_build!(builder, args.build),
        SeriesBuilder::build,
        SeriesBuilder::estimate,
        ["items", "rows"],
    )
}
