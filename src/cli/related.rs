//! `simforest related` lists the items most like the given ones, or most like a vector or a text.

use std::path::PathBuf;

use crate::{Index, Query, Searcher, read_vector};

use super::Outcome;
use super::curves::Plot;
use super::hits::{Answer, HitFlags, Printer};
use super::report::Questions;
use super::terminal::Notes;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("what").required(true).args(["items", "queries", "all", "vector", "text"])))]
#[command(
    override_usage = "simforest related [OPTIONS] <INDEX> <ITEM...|--queries <FILE>|--all|--vector <FILE>|--text <TEXT>>"
)]
pub struct Args {
    /// An index, or an edge list to index for the moment
    index: PathBuf,
    /// The items to ask about
    #[arg(value_name = "ITEM", allow_negative_numbers = true)]
    items: Vec<String>,
    /// Ask about the item on each line of this file; - is standard input
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// Ask about every item
    #[arg(long)]
    all: bool,
    /// Ask about a vector or a curve: a feature, time or term and its value on each line
    #[arg(long, value_name = "FILE", visible_alias = "curve")]
    vector: Option<PathBuf>,
    /// Ask about a new text, in an index that was built from texts
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<String>,
    /// For series: list those that move the opposite way
    #[arg(long)]
    negative: bool,
    /// For series: draw the curves over each other
    #[arg(long, value_name = "FILE.svg", conflicts_with_all = ["queries", "all"])]
    plot: Option<PathBuf>,
    #[command(flatten)]
    hits: HitFlags,
}

impl Args {
    /// Gives the query that the flags describe, but for the lists, whose files are read later.
    pub(super) fn query(&self) -> Query {
        self.hits.query().negative(self.negative)
    }

    /// Lists what to ask about. A vector goes by the name of its file.
    fn subjects<'a>(&'a self, index: &'a Index) -> Outcome<Questions<'a, String>> {
        if let Some(file) = &self.queries {
            self.hits.names_in(file, index)
        } else if let Some(file) = &self.vector {
            Ok(Box::new(std::iter::once(Ok(file.display().to_string()))))
        } else if let Some(text) = &self.text {
            Ok(Box::new(std::iter::once(Ok(text.clone()))))
        } else if self.all {
            Ok(Box::new(index.items()))
        } else {
            Ok(Box::new(self.items.iter().cloned().map(Ok)))
        }
    }
}

/// Gives the likely reason for an answer without hits.
fn likely_reason(searcher: &Searcher) -> &'static str {
    match searcher.measure() {
        Some(measure) if measure.is_from_links() => {
            "nothing is related by this measure and these --links"
        }
        Some(_) => "nothing is related; it has no in-links, or none that lead near another node's",
        None => "nothing scores above zero",
    }
}

/// Asks about every subject, on all threads, and writes the hits in the order of the subjects.
pub fn run(args: &Args) -> Outcome {
    let scoring = &args.hits.scoring;
    let index = scoring.open(&args.index)?;
    let searcher = index.searcher(&args.hits.add_lists(args.query(), &index)?)?;
    scoring.note_truncation(&index, &searcher);

    let mut plot = match &args.plot {
        Some(path) => Some(Plot::new(&index, path)?),
        None => None,
    };
    let reading = scoring.input.text.reading()?;
    let vector = match &args.vector {
        Some(file) => Some(read_vector(file, &reading, &Notes)?),
        None => None,
    };
    let subjects = args.subjects(&index)?;

    let mut report = args.hits.report(args.all.then(|| index.item_count()));
    let printer = Printer::new(&args.hits, &index, &searcher, likely_reason(&searcher));

    let ask = |searcher: &mut Searcher, item: String| {
        let hits = match &vector {
            Some(vector) => searcher.related_to(vector).cloned(),
            None if args.text.is_some() => searcher.related_to_text(&item).cloned(),
            None => searcher.related(&item).cloned(),
        };
        Answer { item, hits }
    };
    let outcome = searcher.batch(subjects, ask, |Answer { item, hits }| {
        report.add_answer(hits, |report, hits| {
            if let Some(plot) = &mut plot {
                // A given vector is not in the index, so it has no curve to draw.
                let own_curve = if vector.is_none() { Some(&item) } else { None };
                plot.add(own_curve, &hits);
            }
            printer.add(report, &item, &hits)
        })
    });
    report.finish(outcome)?;

    plot.map_or(Ok(()), Plot::save)
}
