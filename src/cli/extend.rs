//! `simforest extend` adds to an index in place: samples to a graph, rows to series, or more text.

use std::path::PathBuf;

use super::Outcome;
use super::index::{ResourceFlags, with_resource_flags};
use super::reading::SeriesFlags;
use super::terminal::say;
use super::words::describe_index;
use crate::Extender;

/// The arguments of `simforest extend`.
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
    resources: ResourceFlags,
    #[command(flatten)]
    input: SeriesFlags,
}

impl Args {
    /// Makes an extender with all that the flags say.
    fn extender(&self) -> Outcome<Extender> {
        let mut extender = match self.samples {
            Some(samples) => Extender::samples(samples),
            None => Extender::files(&self.files),
        };
        extender = extender.reading(self.input.reading()?);
        if let Some(format) = &self.input.time_format {
            extender = extender.time_format(format);
        }
        Ok(with_resource_flags!(extender, self.resources))
    }
}

/// Extends the index, and describes the result in one line.
pub fn run(args: &Args) -> Outcome {
    let info = args.extender()?.extend(&args.index)?;
    say(&format!("{}: {}", args.index.display(), describe_index(&info)));
    Ok(())
}
