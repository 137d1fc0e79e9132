//! `simforest index text` learns related terms from plain text, or says what that would take.

use std::path::PathBuf;

use super::{BuildFlags, CountNames, with_build_flags};
use crate::cli::Outcome;
use crate::cli::reading::ListFlags;
use crate::cli::terminal::Notes;
use crate::{Distribution, TextBuilder, Variant, Weighting, read_names};

/// The arguments of `simforest index text`.
#[derive(clap::Args)]
pub struct Args {
    /// Files of plain text or JSON Lines, packed or not, or folders of them; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The numbers in a vector [default: 300 if reflective, and else 2000]
    #[arg(long, value_name = "D")]
    dimensions: Option<u32>,
    /// Choose the dimensions so that squared distances stay within a factor 1 ± E
    #[arg(long, value_name = "E", conflicts_with = "dimensions")]
    epsilon: Option<f64>,
    /// With --epsilon: how likely that is to hold for all pairs at once
    #[arg(long, value_name = "P", default_value_t = 0.95, requires = "epsilon")]
    confidence: f64,
    /// The words on each side that are a word's context
    #[arg(long, value_name = "W", default_value_t = 8)]
    window: u32,
    /// The paper's contexts, which are --window 1
    #[arg(long, conflicts_with = "window")]
    bigrams: bool,
    /// Leave out words that occur less often
    #[arg(long, value_name = "N", default_value_t = 5)]
    min_count: u64,
    /// ppmi, or the paper's count
    #[arg(long, value_name = "W", default_value = "ppmi")]
    weighting: Weighting,
    /// Of the index vectors: dense, achlioptas or ternary
    #[arg(long, value_name = "D", default_value = "dense")]
    distribution: Distribution,
    /// plain, directional, permuted or reflective [default: reflective; plain with counts or --epsilon]
    #[arg(long, value_name = "V")]
    variant: Option<Variant>,
    /// A list of words that are no context
    #[arg(long, value_name = "FILE")]
    stop_words: Option<PathBuf>,
    /// Make so many of the commonest terms stop words [default: without a list, 1% and at most 100]
    #[arg(long, value_name = "N")]
    stop_top: Option<u32>,
    /// Make one term of two words that mostly occur together
    #[arg(long)]
    phrases: bool,
    /// Take each line for a paragraph
    #[arg(long)]
    lines: bool,
    /// Chinese, Japanese and Thai have spaces between their words [default: detected]
    #[arg(long)]
    spaced: bool,
    /// Keep the counts, so that the index can be extended; --weighting count always does
    #[arg(long)]
    keep_counts: bool,
    #[command(flatten)]
    build: BuildFlags,
    #[command(flatten)]
    input: ListFlags,
}

impl Args {
    /// Makes a builder with all that the flags say. It reads the file of stop words.
    fn builder(&self) -> Outcome<TextBuilder> {
        let reading = self.input.reading()?;
        let stop_words: Vec<String> = match &self.stop_words {
            Some(file) => read_names(file, &reading, &Notes)?.collect::<crate::Result<_>>()?,
            None => Vec::new(),
        };

        let mut builder = TextBuilder::new(&self.files)
            .reading(reading)
            .window(if self.bigrams { 1 } else { self.window })
            .min_count(self.min_count)
            .weighting(self.weighting)
            .distribution(self.distribution)
            .stop_words(stop_words)
            .phrases(self.phrases)
            .lines(self.lines)
            .spaced(self.spaced)
            .keep_counts(self.keep_counts);
        if let Some(dimensions) = self.dimensions {
            builder = builder.dimensions(dimensions);
        }
        if let Some(variant) = self.variant {
            builder = builder.variant(variant);
        }
        if let Some(epsilon) = self.epsilon {
            builder = builder.distortion(epsilon, self.confidence);
        }
        if let Some(count) = self.stop_top {
            builder = builder.stop_top(count);
        }
        Ok(with_build_flags!(builder, self.build))
    }
}

/// Builds the index and announces it, or for a dry run shows the estimate.
pub fn run(args: &Args) -> Outcome {
    let names = CountNames { items: "distinct words", records: "words" };
    args.build.build_or_estimate(args.builder()?, TextBuilder::build, TextBuilder::estimate, names)
}
