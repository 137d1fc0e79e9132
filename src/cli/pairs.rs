//! `simforest pairs` lists all pairs above a score, or groups of near-duplicates. A group goes by
//! the name of one of its items, which is its representative.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;

use crate::graph::measures;
use crate::{Basis, Index, Measure, Pair, Progress, Query, Searcher};

use super::Outcome;
use super::ask::ScoringFlags;
use super::optional::set;
use super::output::{Format, Rows};
use super::report::note_if_stale;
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
    scoring: ScoringFlags,
}

impl Args {
    /// Gives the query that the flags describe.
    pub(super) fn query(&self) -> Query {
        let query = self.scoring.query().negative(self.negative);
        set(query, self.min_score, Query::min_score)
    }
}

/// Writes the pairs as they are found, and then a note on how many there were.
pub fn run(args: &Args) -> Outcome {
    let index = args.scoring.open(&args.index)?;
    let searcher = index.searcher(&args.query())?;
    let count = write_pairs(args, &searcher)?;
    note_summary(args, &index, &searcher, count);
    Ok(())
}

/// Writes a row for each pair, or for each member of a cluster, and gives the number of rows.
fn write_pairs(args: &Args, searcher: &Searcher) -> Outcome<u64> {
    let mut rows = Rows::of_pairs(args.format);
    let mut written = Ok(());
    let mut count = 0;
    let visit = |pair: Pair| {
        written = rows.add([pair.a, pair.b], pair.score, 0.0);
        count += 1;
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };

    // On a terminal, the rows themselves show the progress.
    let bars = if io::stdout().is_terminal() { None } else { Some(Bars::without_log()) };
    let progress: &dyn Progress = match &bars {
        Some(bars) => &**bars,
        None => &(),
    };
    let searched = if args.clusters {
        searcher.clusters(progress, visit)
    } else {
        searcher.pairs(progress, visit)
    };
    drop(bars);

    // The rows so far go out even if the search failed.
    let flushed = rows.finish();
    written?;
    flushed?;
    searched?;
    Ok(count)
}

/// Says how many rows were written, from which score, and how surely none is missing.
fn note_summary(args: &Args, index: &Index, searcher: &Searcher, count: u64) {
    let min_score = searcher.pair_score();
    let basis = searcher.pair_basis();
    // A hub may cut short the search of a measure that is usually exact.
    let is_bounded = searcher.measure().is_some_and(Measure::is_from_links) && !args.query().exact;
    let lacks_tables = index.info().sketches.as_ref().is_some_and(|sketches| sketches.tables == 0);
    let how = match basis {
        _ if is_bounded => "from a bounded search of the links; --exact lifts the bounds",
        _ if basis == Basis::Exact || lacks_tables => "by an exact search, which misses none",
        Basis::Candidates => "from sketches, with exact scores; --exact misses none",
        Basis::Sketches => "from sketches alone",
        _ => "from estimated scores",
    };
    let found = if args.clusters {
        format!("{} under a representative", counted(count, "item"))
    } else {
        counted(count, "pair")
    };
    say(&format!("note: {found} from {min_score}, {how}"));

    if let Some(measure) = searcher.measure()
        && !measures::implementation(measure).is_symmetric()
    {
        say(&format!(
            "note: {measure} scores b for the query a, and only where a comes first by name; \
             `related --all` asks both ways"
        ));
    }
    note_if_stale(searcher.may_be_stale());
    if let Some(note) = ScoringFlags::below_threshold(index, min_score, basis) {
        say(&format!("note: {note}"));
    }
}
