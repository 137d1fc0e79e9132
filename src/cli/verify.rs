//! `simforest verify`

use std::path::PathBuf;

use crate::{Bytes, Index};

use super::Outcome;
use super::terminal::{Bars, say};

#[derive(clap::Args)]
pub struct Args {
    /// The index
    index: PathBuf,
}

pub fn run(args: &Args) -> Outcome {
    let index = Index::open(&args.index)?;
    index.verify(&*Bars::new(false))?;
    say(&format!("{} is whole: {} checked", args.index.display(), Bytes(index.info().bytes)));
    Ok(())
}
