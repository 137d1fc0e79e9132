//! `simforest verify` reads a whole index and checks it against its checksums.

use std::path::PathBuf;

use crate::{Bytes, Index};

use super::Outcome;
use super::terminal::{Bars, say};

/// The arguments of `simforest verify`.
#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
}

/// Verifies the index, and says how much was checked.
pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    index.verify(&*Bars::without_log())?;

    say(&format!("{} is whole: {} checked", args.index.display(), Bytes(index.info().bytes)));
    Ok(())
}
