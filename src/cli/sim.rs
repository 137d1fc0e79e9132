//! `simforest sim`

use std::path::PathBuf;

use crate::{Score, Searcher, read_pairs};

use super::Outcome;
use super::ask::Asking;
use super::output::Format;
use super::report::{Jobs, Report};
use super::terminal::Notes;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// One item
    #[arg(allow_negative_numbers = true, required_unless_present = "pairs")]
    a: Option<String>,
    /// The other
    #[arg(allow_negative_numbers = true, required_unless_present = "pairs")]
    b: Option<String>,
    /// Score the two items on each line of this file; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "a")]
    pairs: Option<PathBuf>,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let searcher = index.searcher(&args.asking.query())?;
    args.asking.note_truncation(&index, &searcher);
    let pairs: Jobs<[String; 2]> = match &args.pairs {
        Some(file) => Box::new(read_pairs(file, &args.asking.input.text.for_lists()?, &Notes)?),
        None => {
            Box::new(args.a.clone().zip(args.b.clone()).map(|pair| Ok(pair.into())).into_iter())
        }
    };
    let mut report = Report::new(args.format, ["a", "b"], None);
    let ask = |searcher: &mut Searcher, [a, b]: [String; 2]| (searcher.sim(&a, &b), a, b);
    let outcome = searcher.batch(pairs, ask, |(answer, a, b)| {
        report.take(answer, |report, answer: Score| {
            report.note_basis(answer.basis, &a);
            report.rows.add([&a, &b], answer.score, answer.error)
        })
    });
    report.finish(outcome)
}
