//! `simforest index vectors`

use std::path::PathBuf;

use crate::{Column, VectorsBuilder};

use super::{BuildArgs, TableArgs, with_build, with_tables};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::reading::{NumberFlags, with_columns};

#[derive(clap::Args)]
pub struct Args {
    /// Tables of item, feature and weight; libsvm, Matrix Market or Parquet; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The cosine from which pairs are to be found
    #[arg(long, value_name = "A", default_value_t = 0.7)]
    threshold: f64,
    /// Weigh each feature by how rare it is
    #[arg(long, alias = "tfidf")]
    tf_idf: bool,
    /// Leave out items with fewer features; the paper's filter is 6
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_features: u32,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    tables: TableArgs,
    /// The bits of a key [default: tuned]
    #[arg(long, value_name = "K", visible_alias = "bits", help_heading = "Tables")]
    key_bits: Option<u32>,
    /// The column of the items, by title or by number from 1
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    item: Option<String>,
    /// The column of the features
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    feature: Option<String>,
    /// The column of the weights
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    weight: Option<String>,
    #[command(flatten)]
    input: NumberFlags,
}

pub fn run(args: &Args) -> Outcome {
    let columns = [
        (Column::Item, &args.item),
        (Column::Feature, &args.feature),
        (Column::Weight, &args.weight),
    ];
    let builder = VectorsBuilder::new(&args.files)
        .reading(with_columns(args.input.reading()?, &columns))
        .threshold(args.threshold)
        .tf_idf(args.tf_idf)
        .min_features(args.min_features);
    let builder = with_tables!(set(builder, args.key_bits, VectorsBuilder::key_bits), args.tables);
    args.build.run(
        with_build!(builder, args.build),
        VectorsBuilder::build,
        VectorsBuilder::estimate,
        ["items", "cells"],
    )
}
