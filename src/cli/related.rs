//! `simforest related`

use std::path::PathBuf;

use simforest::Error;

use super::ask::Asking;
use super::output::Rows;
use super::terminal::say;
use super::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// The items to ask about
    #[arg(required = true, value_name = "ITEM", allow_negative_numbers = true)]
    items: Vec<String>,
    /// The most hits for each item; 0 for no limit
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// Leave out hits that score less
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    min_score: f64,
    #[command(flatten)]
    asking: Asking,
}

/// An unknown item fails the command, after the others have been answered.
pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let mut searcher =
        index.searcher(&args.asking.query().top(args.top).min_score(args.min_score))?;
    args.asking.note_truncation(&searcher);
    let mut rows = Rows::new(args.asking.format, ["query", "item"]);
    let mut outcome = Ok(());
    for item in &args.items {
        match searcher.related(item) {
            Ok([]) if args.min_score > 0.0 => {
                say(&format!(
                    "note: nothing related to {item:?} scores {} or more",
                    args.min_score
                ));
            }
            Ok([]) => say(&format!(
                "note: nothing is related to {item:?}: it has no in-links, or its walks met no others"
            )),
            Ok(hits) => {
                hits.iter().try_for_each(|hit| rows.add([item, &hit.item], hit.score, hit.error))?
            }
            Err(error @ (Error::UnknownItem { .. } | Error::LeftOut { .. })) => {
                say(&format!("error: {error}"));
                outcome = Err(Failure::Reported);
            }
            Err(error) => return Err(error.into()),
        }
    }
    rows.finish()?;
    outcome
}
