//! `simforest dedup` drops the items of a ranked list that nearly repeat one above them.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use crate::{Query, read_names};

use super::Outcome;
use super::ask::ScoringFlags;
use super::optional::set;
use super::output::{Format, Rows};
use super::report::note_if_stale;
use super::terminal::{Notes, say};
use super::words::printable;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// A ranked list with an item on each line, best first; - is standard input
    list: PathBuf,
    /// The score from which an item repeats one above it [default: as for pairs]
    #[arg(long, value_name = "A")]
    min_score: Option<f64>,
    /// List the dropped items instead, each after the one that it repeats
    #[arg(long)]
    dropped: bool,
    /// With --dropped: how to write the answer
    #[arg(long, requires = "dropped")]
    format: Option<Format>,
    #[command(flatten)]
    scoring: ScoringFlags,
}

impl Args {
    /// Gives the query that the flags describe.
    pub(super) fn query(&self) -> Query {
        set(self.scoring.query(), self.min_score, Query::min_score)
    }
}

/// Writes the items that are kept, or with `--dropped` the others, and then a note with the counts.
pub fn run(args: &Args) -> Outcome {
    let index = args.scoring.open(&args.index)?;
    let reading = args.scoring.input.text.for_lists()?;
    let items: Vec<String> = read_names(&args.list, &reading, &Notes)?.collect::<Result<_, _>>()?;
    let mut searcher = index.searcher(&args.query())?;
    let verdicts = searcher.dedup(&items)?;
    note_if_stale(searcher.may_be_stale());

    // An item's verdict is none if it is kept, or else the place of the item that it repeats and
    // their score.
    let mut dropped_rows = Rows::of_pairs(args.format);
    let mut kept_lines = BufWriter::new(io::stdout());
    let is_terminal = io::stdout().is_terminal();
    let mut unknown = 0;
    for (item, verdict) in items.iter().zip(&verdicts) {
        if !index.contains(item)? {
            unknown += 1;
        }
        match *verdict {
            Some((repeated, score)) if args.dropped => {
                dropped_rows.add([&items[repeated], item], score, 0.0)?;
            }
            None if !args.dropped => {
                let line = if is_terminal { printable(item) } else { item.into() };
                writeln!(kept_lines, "{line}")?;
            }
            _ => {}
        }
    }
    dropped_rows.finish().and(kept_lines.flush())?;

    let dropped = verdicts.iter().flatten().count();
    let total = items.len();
    say(&format!("note: dropped {dropped} of {total}; not in the index, and kept: {unknown}"));
    Ok(())
}
