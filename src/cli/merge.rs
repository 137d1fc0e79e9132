//! `simforest merge`

use std::path::PathBuf;

use crate::Merger;

use super::terminal::{Bars, say};
use super::{Outcome, words};

#[derive(clap::Args)]
pub struct Args {
    /// Indexes built with --shard, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// The index folder to write
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// Replace an index that is already there
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args) -> Outcome {
    let info = Merger::new(&args.shards)
        .force(args.force)
        .progress(Bars::new(false))
        .merge(&args.output)?;
    say(&format!("{}: {}", args.output.display(), words::in_brief(&info)));
    Ok(())
}
