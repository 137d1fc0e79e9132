//! `simforest merge` joins the shards of a graph's index, which each hold some of its samples.

use std::path::PathBuf;

use crate::Merger;

use super::Outcome;
use super::terminal::{Bars, say};
use super::words::describe_index;

/// The arguments of `simforest merge`.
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

/// Merges the shards, and describes the new index in one line.
pub fn run(args: &Args) -> Outcome {
    let info = Merger::new(&args.shards)
        .force(args.force)
        .progress(Bars::without_log())
        .merge(&args.output)?;
    say(&format!("{}: {}", args.output.display(), describe_index(&info)));
    Ok(())
}
