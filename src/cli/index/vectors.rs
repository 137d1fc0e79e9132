//! `simforest index vectors` builds an index of sparse vectors, or says what that would take.

use std::path::PathBuf;

use super::{BuildFlags, CountNames, TableFlags, with_build_flags, with_table_flags};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::reading::{NumberFlags, with_column};
use crate::{Column, Tokens, VectorsBuilder};

/// The arguments of `simforest index vectors`.
#[derive(clap::Args)]
pub struct Args {
    /// Tables with a cell, a vector or a text in each row; libsvm, Matrix Market, .npy, GloVe or word2vec; - is standard input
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
    build: BuildFlags,
    #[command(flatten)]
    tables: TableFlags,
    /// The bits of a key [default: tuned]
    #[arg(long, value_name = "K", visible_alias = "bits", help_heading = "Tables")]
    key_bits: Option<u32>,
    /// The column of the items, by title or by number from 1
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    item: Option<String>,
    /// The column of the features
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    feature: Option<String>,
    /// The column of the weights, or none to count the rows
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    weight: Option<String>,
    /// The column of texts to compare, by their tokens weighted by TF-IDF
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["feature", "weight"], help_heading = "Input")]
    text: Option<String>,
    /// The tokens of a text: words, or chars for runs of three; without --text, each line is a text [default: words]
    #[arg(long, value_name = "T", conflicts_with_all = ["feature", "weight"], help_heading = "Input")]
    tokens: Option<Tokens>,
    #[command(flatten)]
    input: NumberFlags,
}

impl Args {
    /// Makes a builder with all that the flags say.
    fn builder(&self) -> Outcome<VectorsBuilder> {
        let mut reading = self.input.reading()?;
        reading = with_column(reading, Column::Item, self.item.as_deref());
        reading = with_column(reading, Column::Feature, self.feature.as_deref());
        reading = with_column(reading, Column::Weight, self.weight.as_deref());
        reading = with_column(reading, Column::Text, self.text.as_deref());

        let mut builder = VectorsBuilder::new(&self.files)
            .reading(reading)
            .threshold(self.threshold)
            .tf_idf(self.tf_idf)
            .min_features(self.min_features);
        if let Some(bits) = self.key_bits {
            builder = builder.key_bits(bits);
        }
        builder = set(builder, self.tokens, VectorsBuilder::tokens);
        builder = with_table_flags!(builder, self.tables);
        Ok(with_build_flags!(builder, self.build))
    }
}

/// Builds the index and announces it, or for a dry run shows the estimate.
pub fn run(args: &Args) -> Outcome {
    let names = CountNames { items: "items", records: "cells" };
    args.build.build_or_estimate(
        args.builder()?,
        VectorsBuilder::build,
        VectorsBuilder::estimate,
        names,
    )
}
