//! `simforest recommend` lists the nodes that some seeds are most likely to link with next.
//!
//! A seed is a node from which the walk starts, and its weight is its share of the starts. The
//! typed items, or those of `--seeds`, are the seeds of one query. With `--queries` and `--all`,
//! each item is the only seed of a query of its own.

use std::path::PathBuf;

use crate::{Index, Measure, Query, Searcher, read_vector};

use super::Outcome;
use super::hits::{Answer, HitFlags, Printer};
use super::report::Questions;
use super::terminal::Notes;

/// The weight of each seed that is given without one. Only the ratios of weights matter.
const EVEN_WEIGHT: f64 = 1.0;

/// The seeds of one query, each with its weight.
type Seeds = Vec<(String, f64)>;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("what").required(true).args(["items", "seeds", "queries", "all"])))]
#[command(
    override_usage = "simforest recommend [OPTIONS] <INDEX> <ITEM...|--seeds <FILE>|--queries <FILE>|--all>"
)]
#[command(mut_arg("measure", |arg| arg.help("Any measure of `related` [default: pagerank]")))]
#[command(mut_arg("decay", |arg| arg.help(
    "What each further step keeps of a walk's worth [default: the best for recommending]"
)))]
#[command(mut_arg("length", |arg| arg.help(
    "The most steps of a walk [default: the best for recommending]"
)))]
#[command(mut_arg("min_score", |arg| arg.help("Leave out hits that score less")))]
#[command(mut_arg("lsh", |arg| arg.hide(true)))]
pub struct Args {
    /// The index of a graph, or an edge list to index for the moment
    index: PathBuf,
    /// The seeds: one walk starts from all of them
    #[arg(value_name = "ITEM", allow_negative_numbers = true)]
    items: Vec<String>,
    /// Take the seeds from this file: a name on each line, and perhaps a weight; - is standard input
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    /// Recommend for the item on each line of this file, one by one; - is standard input
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// Recommend for every item, one by one
    #[arg(long)]
    all: bool,
    /// Also list the nodes that are linked with a seed already
    #[arg(long)]
    keep_linked: bool,
    #[command(flatten)]
    hits: HitFlags,
}

impl Args {
    /// Gives the query that the flags describe, but for the lists, whose files are read later.
    pub(super) fn query(&self) -> Query {
        self.hits.query().keep_linked(self.keep_linked)
    }

    /// Lists the seeds of each query.
    fn questions<'a>(&self, index: &'a Index) -> Outcome<Questions<'a, Seeds>> {
        if let Some(file) = &self.queries {
            return Ok(Box::new(self.hits.names_in(file, index)?.map(only_seed)));
        }
        if self.all {
            return Ok(Box::new(index.items().map(only_seed)));
        }

        let seeds = match &self.seeds {
            Some(file) => read_vector(file, &self.hits.scoring.input.text.reading()?, &Notes)?,
            None => self.items.iter().map(|item| (item.clone(), EVEN_WEIGHT)).collect(),
        };
        Ok(Box::new(std::iter::once(Ok(seeds))))
    }

    /// Gives the likely reason for an answer without hits.
    fn likely_reason(&self) -> &'static str {
        if self.keep_linked {
            "nothing to recommend; the links lead to no node but the seeds"
        } else {
            "nothing new to recommend; --keep-linked also lists the nodes that are linked already"
        }
    }
}

/// Makes an item the only seed of a query.
fn only_seed(item: crate::Result<String>) -> crate::Result<Seeds> {
    Ok(vec![(item?, EVEN_WEIGHT)])
}

/// Answers one query, which goes by the name of its first seed.
fn ask(searcher: &mut Searcher, seeds: Seeds) -> Answer {
    let hits = searcher.recommend(&seeds).cloned();
    let item = seeds.into_iter().next().map(|(name, _)| name).unwrap_or_default();
    Answer { item, hits }
}

/// Answers every query, on all threads, and writes the hits in the order of the queries.
pub fn run(args: &Args) -> Outcome {
    let scoring = &args.hits.scoring;
    let index = scoring.open_for(&args.index, Some(Measure::PageRank))?;
    let searcher = index.recommender(&args.hits.add_lists(args.query(), &index)?)?;
    scoring.note_truncation(&index, &searcher);
    let questions = args.questions(&index)?;

    let mut report = args.hits.report(args.all.then(|| index.item_count()));
    let printer = Printer::new(&args.hits, &index, &searcher, args.likely_reason());
    let outcome = searcher.batch(questions, ask, |Answer { item, hits }| {
        report.add_answer(hits, |report, hits| printer.add(report, &item, &hits))
    });
    report.finish(outcome)
}
