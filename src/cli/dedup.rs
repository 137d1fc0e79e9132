//! `simforest dedup`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use crate::{Query, read_names};

use super::Outcome;
use super::ask::Asking;
use super::optional::set;
use super::output::{Format, Rows};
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
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let items = read_names(&args.list, &args.asking.input.text.for_lists()?, &Notes)?
        .collect::<Result<Vec<_>, _>>()?;
    let verdicts = index
        .searcher(&set(args.asking.query(), args.min_score, Query::min_score))?
        .dedup(&items)?;
    let (mut rows, mut out, is_shown) =
        (Rows::of_pairs(args.format), BufWriter::new(io::stdout()), io::stdout().is_terminal());
    let mut unknown = 0;
    for (item, verdict) in items.iter().zip(&verdicts) {
        unknown += usize::from(!index.contains(item)?);
        match *verdict {
            Some((above, score)) if args.dropped => rows.add([&items[above], item], score, 0.0)?,
            None if !args.dropped => {
                writeln!(out, "{}", if is_shown { printable(item) } else { item.into() })?
            }
            _ => {}
        }
    }
    rows.finish().and(out.flush())?;
    say(&format!(
        "note: dropped {} of {}; not in the index, and kept: {unknown}",
        verdicts.iter().flatten().count(),
        items.len()
    ));
    Ok(())
}
