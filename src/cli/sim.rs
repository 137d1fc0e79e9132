//! `simforest sim` says how alike two items are, or the two on each line of a file.

use std::path::PathBuf;

use crate::{Query, Reads, Score, Searcher, read_pairs};

use super::Outcome;
use super::ask::ScoringFlags;
use super::output::Format;
use super::report::{Questions, Report, say_reads};
use super::terminal::Notes;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// One item; for affinity and pagerank, the one from which the walk starts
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
    /// Say what each query of a graph has read: its rounds, requests and bytes
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    scoring: ScoringFlags,
}

impl Args {
    /// Gives the query that the flags describe.
    pub(super) fn query(&self) -> Query {
        self.scoring.query()
    }

    /// Lists the pairs to score: those in the file, or else the one that was typed.
    fn pairs(&self) -> Outcome<Questions<'static, [String; 2]>> {
        if let Some(file) = &self.pairs {
            let reading = self.scoring.input.text.for_lists()?;
            return Ok(Box::new(read_pairs(file, &reading, &Notes)?));
        }
        let typed = self.a.clone().zip(self.b.clone());
        Ok(Box::new(typed.into_iter().map(|(a, b)| Ok([a, b]))))
    }
}

/// The score of one pair, or why it has none.
struct Answer {
    a: String,
    b: String,
    score: crate::Result<Score>,
    reads: Reads,
}

/// Scores the pairs on all threads, and writes a row for each, in their order.
pub fn run(args: &Args) -> Outcome {
    let index = args.scoring.open(&args.index)?;
    let searcher = index.searcher(&args.query())?;
    args.scoring.note_truncation(&index, &searcher);
    let pairs = args.pairs()?;

    let mut report = Report::new(args.format, ["a", "b"], None);
    let ask = |searcher: &mut Searcher, [a, b]: [String; 2]| {
        let score = searcher.sim(&a, &b);
        // An item's score with itself is known without reading anything.
        let reads = if a == b { Reads::default() } else { searcher.reads() };
        Answer { a, b, score, reads }
    };
    let outcome = searcher.batch(pairs, ask, |Answer { a, b, score, reads }| {
        report.add_answer(score, |report, Score { score, error, basis, is_stale }| {
            report.note_basis(basis, &a);
            report.note_if_stale(is_stale, &a);
            if args.verbose && index.info().graph.is_some() {
                say_reads(&a, reads);
            }
            report.rows.add([&a, &b], score, error)
        })
    });
    report.finish(outcome)
}
