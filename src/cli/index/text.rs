//! `simforest index text`

use std::path::PathBuf;

use crate::{Distribution, TextBuilder, Variant, Weighting, read_names};

use super::{BuildArgs, with_build};
use crate::cli::Outcome;
use crate::cli::optional::set;
use crate::cli::reading::ListFlags;
use crate::cli::terminal::Notes;

#[derive(clap::Args)]
pub struct Args {
    /// Files of plain text, packed or not, or folders of them; - is standard input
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
    /// Keep the counts, so that the index can be extended; --weighting count always does
    #[arg(long)]
    keep_counts: bool,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    input: ListFlags,
}

pub fn run(args: &Args) -> Outcome {
    let reading = args.input.reading()?;
    let stop_words = args
        .stop_words
        .as_ref()
        .map(|file| read_names(file, &reading, &Notes)?.collect::<Result<Vec<_>, _>>());
    let builder = TextBuilder::new(&args.files)
        .reading(reading)
        .window(if args.bigrams { 1 } else { args.window })
        .min_count(args.min_count)
        .weighting(args.weighting)
        .distribution(args.distribution)
        .stop_words(stop_words.transpose()?.unwrap_or_default())
        .phrases(args.phrases)
        .lines(args.lines)
        .keep_counts(args.keep_counts);
    let builder = set(
        set(builder, args.dimensions, TextBuilder::dimensions),
        args.variant,
        TextBuilder::variant,
    );
    let builder = set(builder, args.epsilon, |it, epsilon| it.distortion(epsilon, args.confidence));
    let builder = set(builder, args.stop_top, TextBuilder::stop_top);
    args.build.run(
        with_build!(builder, args.build),
        TextBuilder::build,
        TextBuilder::estimate,
        ["distinct words", "words"],
    )
}
