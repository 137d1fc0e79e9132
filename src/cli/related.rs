//! `simforest related` lists the items most like the given ones, or most like a vector.

use std::io;
use std::path::{Path, PathBuf};

use crate::{Hits, Index, Query, Searcher, read_names, read_vector};

use super::Outcome;
use super::ask::ScoringFlags;
use super::curves::{Plot, sparkline};
use super::optional::set;
use super::output::Format;
use super::report::{Questions, Report};
use super::terminal::{Notes, say};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("what").required(true).args(["items", "queries", "all", "vector"])))]
#[command(
    override_usage = "simforest related [OPTIONS] <INDEX> <ITEM...|--queries <FILE>|--all|--vector <FILE>>"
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
    /// The most hits for each item; 0 for no limit
    #[arg(long, value_name = "K", default_value_t = Query::DEFAULT_TOP)]
    top: usize,
    /// Leave out hits that score less [default: the threshold of vectors and series]
    #[arg(long, value_name = "A")]
    min_score: Option<f64>,
    /// For series: list those that move the opposite way
    #[arg(long)]
    negative: bool,
    /// For series: draw the curves over each other
    #[arg(long, value_name = "FILE.svg", conflicts_with_all = ["queries", "all"])]
    plot: Option<PathBuf>,
    /// Leave out hits that are not named in this file
    #[arg(long, value_name = "FILE")]
    among: Option<PathBuf>,
    /// Leave out hits whose names do not start with this
    #[arg(long, value_name = "P")]
    prefix: Option<String>,
    /// How to write the answer
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    scoring: ScoringFlags,
}

impl Args {
    /// Gives the query that the flags describe, but for `--among`, whose file is read later.
    pub(super) fn query(&self) -> Query {
        let mut query = self.scoring.query().top(self.top).negative(self.negative);
        query = set(query, self.min_score, Query::min_score);
        set(query, self.prefix.clone(), Query::prefix)
    }

    /// Reads the name on each line of a file, as they are needed.
    fn names_in(&self, file: &Path) -> Outcome<Questions<'static, String>> {
        let reading = self.scoring.input.text.for_lists()?;
        Ok(Box::new(read_names(file, &reading, &Notes)?))
    }

    /// Reads the file of `--among`, and notes how many of its names the index lacks.
    fn read_among(&self, file: &Path, index: &Index) -> Outcome<Vec<String>> {
        let names: Vec<String> = self.names_in(file)?.collect::<Result<_, _>>()?;
        let mut unknown = Vec::new();
        for name in &names {
            if !index.contains(name)? {
                unknown.push(name);
            }
        }
        if let Some(example) = unknown.first() {
            let count = unknown.len();
            say(&format!(
                "note: --among: names that are not in the index: {count}, such as {example:?}"
            ));
        }
        Ok(names)
    }

    /// Lists what to ask about. A vector goes by the name of its file.
    fn subjects<'a>(&'a self, index: &'a Index) -> Outcome<Questions<'a, String>> {
        if let Some(file) = &self.queries {
            self.names_in(file)
        } else if let Some(file) = &self.vector {
            Ok(Box::new(std::iter::once(Ok(file.display().to_string()))))
        } else if self.all {
            Ok(Box::new(index.items()))
        } else {
            Ok(Box::new(self.items.iter().cloned().map(Ok)))
        }
    }

    /// Gives the likely reason for an answer without hits, for when the index gives none.
    fn why_empty(&self, index: &Index, min_score: f64) -> String {
        if min_score > 0.0 {
            let hint =
                if self.min_score.is_none() { "; a lower --min-score gives more" } else { "" };
            format!("nothing related scores {min_score} or more{hint}")
        } else if self.among.is_some() || self.prefix.is_some() {
            "nothing related passes the filter".into()
        } else if index.info().graph.is_some() {
            "nothing is related; it has no in-links, or none that lead near another node's".into()
        } else {
            "nothing scores above zero".into()
        }
    }
}

/// The hits for one item, or why it has none.
struct Answer {
    item: String,
    hits: crate::Result<Hits>,
}

/// Turns each answer into rows and notes.
struct Printer<'a> {
    index: &'a Index,
    min_score: f64,
    /// The note for an answer without hits, unless it has a reason of its own.
    why_empty: String,
    /// Whether each row shows the curve of its series.
    draws_curves: bool,
}

impl Printer<'_> {
    /// Adds the notes on an item's hits to the report.
    fn add_notes(&self, report: &mut Report, item: &str, hits: &Hits) {
        report.note_basis(hits.basis(), item);
        if hits.is_cut_short() {
            let note = "too many candidates to score all, so a better hit may be missing; \
                        --top 0 lifts the bound";
            report.note(note, item);
        }
        if hits.is_empty() {
            report.note(hits.why_empty().unwrap_or(&self.why_empty), item);
        }
        if hits.unmatched() > 0 {
            let note = format!("rows that the index has nothing for: {}", hits.unmatched());
            report.note(&note, item);
        }
        if let Some(note) = ScoringFlags::below_threshold(self.index, self.min_score, hits.basis())
        {
            report.note(&note, item);
        }
    }

    /// Adds a row for each of an item's hits to the report.
    fn add_rows(&self, report: &mut Report, item: &str, hits: &Hits) -> io::Result<()> {
        for hit in hits {
            report.rows.add_drawn(
                [item, &hit.item],
                hit.score,
                hit.error,
                self.curve(&hit.item),
            )?;
        }
        Ok(())
    }

    /// Draws an item's curve in a few characters. It is empty if none is wanted, or none was kept.
    fn curve(&self, item: &str) -> String {
        if !self.draws_curves {
            return String::new();
        }
        sparkline(&self.index.values(item).unwrap_or_default())
    }
}

/// Asks about every subject, on all threads, and writes the hits in the order of the subjects.
pub fn run(args: &Args) -> Outcome {
    let index = args.scoring.open(&args.index)?;
    let mut query = args.query();
    if let Some(file) = &args.among {
        query = query.among(args.read_among(file, &index)?);
    }
    let searcher = index.searcher(&query)?;
    args.scoring.note_truncation(&index, &searcher);

    let mut plot = match &args.plot {
        Some(path) => Some(Plot::new(&index, path)?),
        None => None,
    };
    let reading = args.scoring.input.text.reading()?;
    let vector = match &args.vector {
        Some(file) => Some(read_vector(file, &reading, &Notes)?),
        None => None,
    };
    let subjects = args.subjects(&index)?;

    let total = args.all.then(|| index.item_count());
    let mut report = Report::new(args.format, ["query", "item"], total);
    let printer = Printer {
        index: &index,
        min_score: searcher.min_score(),
        why_empty: args.why_empty(&index, searcher.min_score()),
        draws_curves: report.rows.is_table() && index.info().series.is_some(),
    };

    let ask = |searcher: &mut Searcher, item: String| {
        let hits = match &vector {
            Some(vector) => searcher.related_to(vector).cloned(),
            None => searcher.related(&item).cloned(),
        };
        Answer { item, hits }
    };
    let outcome = searcher.batch(subjects, ask, |Answer { item, hits }| {
        report.add_answer(hits, |report, hits| {
            printer.add_notes(report, &item, &hits);
            if let Some(plot) = &mut plot {
                // A given vector is not in the index, so it has no curve to draw.
                let own_curve = if vector.is_none() { Some(&item) } else { None };
                plot.add(own_curve, &hits);
            }
            printer.add_rows(report, &item, &hits)
        })
    });
    report.finish(outcome)?;

    plot.map_or(Ok(()), Plot::save)
}
