//! `simforest extend`

use std::path::PathBuf;

use crate::Extender;

use super::index::{Means, with_means};
use super::optional::set;
use super::reading::SeriesFlags;
use super::terminal::say;
use super::{Outcome, words};

#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
    /// For series, later rows; for text, more of it
    #[arg(value_name = "FILE", required_unless_present = "samples")]
    files: Vec<PathBuf>,
    /// For a graph: the number of samples that it is to have in all
    #[arg(long, value_name = "N", conflicts_with = "files")]
    samples: Option<u32>,
    #[command(flatten)]
    means: Means,
    #[command(flatten)]
    input: SeriesFlags,
}

pub fn run(args: &Args) -> Outcome {
    let extender = args.samples.map_or_else(|| Extender::files(&args.files), Extender::samples);
    let extender = set(
        extender.reading(args.input.reading()?),
        args.input.time_format.as_ref(),
        Extender::time_format,
    );
    let info = with_means!(extender, args.means).extend(&args.index)?;
    say(&format!("{}: {}", args.index.display(), words::in_brief(&info)));
    Ok(())
}
