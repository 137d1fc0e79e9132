//! `simforest sim`

use std::path::PathBuf;

use super::Outcome;
use super::ask::Asking;
use super::output::Rows;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// One item
    #[arg(allow_negative_numbers = true)]
    a: String,
    /// The other
    #[arg(allow_negative_numbers = true)]
    b: String,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let mut searcher = index.searcher(&args.asking.query())?;
    args.asking.note_truncation(&searcher);
    let answer = searcher.sim(&args.a, &args.b)?;
    let mut rows = Rows::new(args.asking.format, ["a", "b"]);
    rows.add([&args.a, &args.b], answer.score, answer.error)?;
    Ok(rows.finish()?)
}
