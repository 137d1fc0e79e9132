//! `simforest pairs`

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::{Basis, Pair, Progress, Query};

use super::Outcome;
use super::ask::Asking;
use super::optional::set;
use super::output::{Format, Rows};
use super::terminal::{Bars, say};
use super::words::counted;

#[derive(clap::Args)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// The least score [default: the threshold of vectors and series, 0.5 for a graph, 0.8 for text]
    #[arg(long, value_name = "A")]
    min_score: Option<f64>,
    /// Group near-duplicates: each row is a representative and one of its items
    #[arg(long)]
    clusters: bool,
    /// For series: list those that move the opposite way
    #[arg(long, conflicts_with = "clusters")]
    negative: bool,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(args: &Args) -> Outcome {
    let index = args.asking.open(&args.index)?;
    let searcher = index.searcher(&set(
        args.asking.query().negative(args.negative),
        args.min_score,
        Query::min_score,
    ))?;
    let (mut rows, mut written, mut count) = (Rows::of_pairs(args.format), Ok(()), 0u64);
    let visit = |pair: Pair| {
        (written, count) = (rows.add([pair.a, pair.b], pair.score, 0.0), count + 1);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let bars = (!io::stdout().is_terminal()).then(|| Bars::new(false));
    let progress = bars.as_deref().map_or(&() as &dyn Progress, |bars| bars);
    let outcome = if args.clusters {
        searcher.clusters(progress, visit)
    } else {
        searcher.pairs(progress, visit)
    };
    drop(bars);
    written.and(rows.finish())?;
    outcome?;
    let (least, basis) = (searcher.pair_score(), searcher.pair_basis());
    let how = match basis {
        Basis::Exact => "by an exact search, which misses none",
        Basis::Candidates => "from sketches, with exact scores; --exact misses none",
        Basis::Sketches => "from sketches alone",
        _ => "from estimated scores",
    };
    let found = if args.clusters {
        format!("{} under a representative", counted(count, "item"))
    } else {
        counted(count, "pair")
    };
    say(&format!("note: {found} from {least}, {how}"));
    Asking::below_threshold(&index, least, basis)
        .iter()
        .for_each(|note| say(&format!("note: {note}")));
    Ok(())
}
